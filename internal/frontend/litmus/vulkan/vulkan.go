// Package vulkan reads Vulkan litmus tests in Dartagnan's column syntax.
package vulkan

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/frontend/litmus"
	"github.com/lakmus-project/lakmus/internal/frontend/litmus/column"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// What hints can suggest.
const (
	opcodes    = "ld st rmw membar cbar avdevice visdevice"
	qualifiers = "atom nonpriv av vis acq rel acq_rel sg wg qf dv sc0 sc1 sc2 sc3 " +
		"semsc0 semsc1 semsc2 semsc3 semav semvis"
)

var levels = []column.Level{
	{Word: "sg", Name: "subgroup", Scope: program.SubGroup},
	{Word: "wg", Name: "workgroup", Scope: program.WorkGroup},
	{Word: "qf", Name: "queue family", Scope: program.QueueFamily},
}

type parser struct{ *column.Parser }

// Parse reads a test.
func Parse(file *source.File) (*program.Program, error) {
	p := parser{column.Open(file, program.Vulkan)}
	p.SkipToInitial()
	p.ReadInitial(p.readAlias)
	pairs := p.readThreadOrder()
	p.ReadThreads(func(thread *program.Thread) { p.ReadPlace(thread, levels) })
	p.orderThreads(pairs)
	p.ReadRows(p.readInstruction, p.AtQuestion)
	test, err := p.Finish()
	if err == nil {
		warnOfSplitBarriers(test)
	}
	return test, err
}

// warnOfSplitBarriers tells of a barrier whose scope reaches another workgroup that names it too.
func warnOfSplitBarriers(test *program.Program) {
	first := map[string]*program.Thread{}
	for _, thread := range test.Threads {
		for _, instr := range thread.Code {
			b, ok := instr.(*program.Barrier)
			if !ok || b.Scope <= program.WorkGroup {
				continue
			}
			if other := first[b.Label]; other == nil {
				first[b.Label] = thread
			} else if !other.Place.Shares(thread.Place, program.WorkGroup) {
				test.Warnings = append(test.Warnings, source.Errorf(b.Span, "%s and %s name barrier %s, but do not meet there", other.Name, thread.Name, b.Label).
					WithHint("a control barrier joins one workgroup, whatever its scope"))
				return
			}
		}
	}
}

// alias = name "aliases" name
func (p parser) readAlias(name string, at source.Span) bool {
	if !p.AcceptWord("aliases") {
		return false
	}
	target, targetAt := p.Name("a location")
	p.Alias(name, at, target, targetAt, false)
	return true
}

// An orderedPair has the numbers of two threads, of which the first system-synchronizes-with the second.
type orderedPair struct {
	numbers [2]int
	at      source.Span
}

// order = "{" { [ "ssw" thread thread ] ";" } "}" [ ";" ]
func (p parser) readThreadOrder() []orderedPair {
	if !p.Accept("{") {
		return nil
	}
	var pairs []orderedPair
	for !p.AtEnd() && p.Peek() != '}' {
		if p.Accept(";") {
			continue
		}
		start := p.Offset()
		p.ExpectWord("ssw")
		numbers := [2]int{p.ThreadNumber(), p.ThreadNumber()}
		pairs = append(pairs, orderedPair{numbers, p.From(start)})
	}
	p.Expect("}")
	p.Accept(";")
	return pairs
}

func (p parser) orderThreads(pairs []orderedPair) {
	later := map[int][]int{}
	for _, pair := range pairs {
		var threads [2]int
		for i, number := range pair.numbers {
			if threads[i] = litmus.FindThread(p.Program, number); threads[i] < 0 {
				p.Failf(pair.at, "there is no thread %d", number)
				return
			}
		}
		switch {
		case slices.Contains(later[threads[0]], threads[1]):
			continue
		case len(p.Program.ThreadOrder) == litmus.MaxThreads:
			p.Failf(pair.at, "the test orders more than %d pairs of threads", litmus.MaxThreads)
			return
		case reaches(later, threads[1], threads[0], map[int]bool{}):
			p.Failf(pair.at, "this orders thread %d before itself", pair.numbers[0])
			return
		}
		later[threads[0]] = append(later[threads[0]], threads[1])
		p.Program.ThreadOrder = append(p.Program.ThreadOrder, threads)
	}
}

func reaches(later map[int][]int, from, to int, seen map[int]bool) bool {
	if from == to || seen[from] {
		return from == to
	}
	seen[from] = true
	return slices.ContainsFunc(later[from], func(next int) bool { return reaches(later, next, to, seen) })
}
