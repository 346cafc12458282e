// Package machine runs programs on operational memory models. One explorer visits
// every state that a machine can reach, and each machine is a file of named rules.
//
// A state is a row of words. Threads (thread.go) run their code up to the
// operations that need memory, and offer those; a memory's rules (ugpu.go, hrf0.go,
// hrf.go) say what performing an offer does, and what may happen unprompted.
package machine

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A Machine is an operational model. It is safe for concurrent use.
type Machine struct {
	name, summary string
	about         string // its structure, and where it is from
	oneDevice     bool
	// reorders says that a thread goes on while its accesses wait. Otherwise only
	// unsequenced operands overtake one another.
	reorders  bool
	loadArray bool // whether loads of one cell overtake one another
	newMemory func() memory

	noReduction bool // explore every interleaving, and forget nothing
	memoryLimit int  // in bytes; 0 leaves it to the options
}

// A memory is the part of a machine that holds values.
type memory interface {
	// layOut adds the memory's words to the initial state.
	layOut(w *world, s *state)
	rules() []rule
	// final returns the value that a cell ends with, or false while that is open.
	final(s *state, cell int) (int64, bool)
	// private tells whether no step of anyone else, now or later, can tell when op
	// was performed. It must say no if op can be performed in several ways.
	private(s *state, threads []*node, op *offer) bool
	// forget clears what no thread will look at again, so that more states are equal.
	forget(s *state, threads []*node)
	// describe lists the same parts for every state.
	describe(s *state, threads []*node) []part
}

// A rule is one kind of step. It performs the offers that on accepts, or, if on is
// nil, acts unprompted and gets a nil offer. For each way to take the step, fire
// calls m.begin, changes that state, and commits it.
type rule struct {
	name, text string
	on         func(op *offer) bool
	fire       func(m *mover, op *offer)
}

// A part is a queue, cache or view, and what it holds.
type part struct{ name, content string }

// All returns the built-in machines.
func All() []*Machine {
	return []*Machine{ugpu(), ugpuCoherent(), hrf0Machine(), hrf0WriteThrough(), hrf0ThreadFlush(), hrfMachine()}
}

// Find returns the built-in machine of that name, or nil.
func Find(name string) *Machine {
	for _, m := range All() {
		if m.name == name {
			return m
		}
	}
	return nil
}

// limit returns the bytes that the states may take. Growing tables and garbage need the rest.
func (m *Machine) limit(opts outcome.Options) int {
	return cmp.Or(m.memoryLimit, int(min(opts.Memory/4, maxMemory)), defaultMemory)
}

// Name returns the name by which users select m.
func (m *Machine) Name() string { return m.name }

// Summary describes m in one line.
func (m *Machine) Summary() string { return m.summary }

// Rules returns the text that defines m: its structure, then each rule by the name
// that the steps of a Run carry.
func (m *Machine) Rules() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s: %s\n\n", m.name, m.summary)
	wrap(&b, "", m.about)
	for _, r := range append(m.newMemory().rules(), threadRules()...) {
		fmt.Fprintf(&b, "\n%s\n", r.name)
		wrap(&b, "    ", r.text)
	}
	return b.String()
}

func wrap(b *strings.Builder, indent, text string) {
	const width = 80
	line := indent
	for word := range strings.FieldsSeq(text) {
		if len(line)+len(word) > width {
			b.WriteString(strings.TrimRight(line, " ") + "\n")
			line = indent
		}
		line += word + " "
	}
	b.WriteString(strings.TrimRight(line, " ") + "\n")
}

// Check explores p. A machine gives every program a meaning and defines no races,
// so Racy is No, as for a cat file without a race flag.
func (m *Machine) Check(ctx context.Context, p *program.Program, opts outcome.Options) (*outcome.Result, error) {
	if opts.Count {
		reason := source.Errorf(source.Span{}, "%s cannot count executions: a machine has runs, not choices of rf and co", m.name)
		return nil, &outcome.Refusal{Reason: reason.WithHint("leave out --count and --format herd")}
	}
	if opts.Engine == outcome.Solver {
		reason := source.Errorf(source.Span{}, "the solver does not support %s: it is a machine, not a cat model", m.name)
		return nil, &outcome.Refusal{Reason: reason.WithHint("leave out --engine solver")}
	}
	if err := m.refuse(p); err != nil {
		return nil, err
	}
	return m.explore(ctx, p, opts, noGoal).result(), nil
}
