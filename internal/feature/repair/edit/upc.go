package edit

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// strict is UPC's one kind of access that synchronises.
var strict = Strength{Features: atomic | ordering(program.SeqCst)}

var upcFence = Strength{Features: fence | ordering(program.SeqCst)}

// isTrace tells a UPC test that lists its operations from one whose threads are in C.
func isTrace(p *program.Program) bool {
	return p.Dialect == program.UPC && len(p.Threads) > 0 && !strings.HasSuffix(p.Threads[0].Span.Text(), "}")
}

func (s *survey) surveyTrace() {
	var gaps []gap
	for i, thread := range s.Program.Threads {
		for _, instr := range thread.Code {
			op, ok := instr.(program.Operation)
			if !ok {
				continue
			}
			at := op.Pos()
			s.keep(s.draftTraceOperation(op))
			gaps = append(gaps,
				gap{at: at, thread: i, layOut: func(text string) []Piece { return []Piece{closing(at.File, at.End, 0, "; "+text)} }},
				gap{at: at, thread: i, layOut: func(text string) []Piece { return []Piece{opening(at.File, at.Start, 0, text+"; ")} }})
		}
	}
	if s.Weaken {
		return
	}
	for _, g := range s.distinctGaps(gaps, "upc_fence") {
		s.addPlainFence(g, "upc_fence")
		if s.wantsBarriers() {
			s.addPlainBarrier(g, "upc_barrier")
		}
	}
}

func (s *survey) draftTraceOperation(op program.Operation) *draft {
	at := op.Pos()
	letter := at.File.Span(at.Start, at.Start+1)
	if isFence(op) {
		d := s.draft(Mend, at, upcFence)
		_, after := around(at)
		at.End += len(after) - len(strings.TrimLeft(after, "; "))
		if !strings.Contains(at.Text(), ";") { // the last operation takes the semicolon before it along
			before, _ := around(at)
			at.Start -= len(before) - len(strings.TrimRight(before, "; "))
		}
		d.offer(Strength{}, replace(at, ""))
		return d
	}
	if letter.Text() == "S" {
		d := s.draft(Mend, at, strict)
		d.offer(Strength{}, replace(letter, "R"))
		return d
	}
	d := s.draft(MakeAtomic, at, Strength{})
	if letter.Text() == "R" || letter.Text() == "P" {
		d.offer(strict, replace(letter, "S"))
	}
	return d
}

// findUPC makes a site of a fence, or of the qualifier of a pointer to shared data.
func (c *cSurvey) findUPC(p *passage, i int) {
	if c.Program.Dialect != program.UPC {
		return
	}
	at, near := p.tokens[i].Span, []string{p.text(i - 1), p.text(i + 1), p.text(i + 2)}
	var d *draft
	switch p.text(i) {
	case "upc_fence":
		d = c.draft(Mend, at, upcFence)
		if s := c.statementAround(p, i); s != nil {
			d.offer(Strength{}, s.remove()...)
		}
	case "strict":
		d = c.draft(Mend, at, strict)
		d.offer(Strength{}, replace(at, "relaxed"))
	case "relaxed":
		d = c.draft(MakeAtomic, at, Strength{})
		d.offer(strict, replace(at, "strict"))
	case "shared":
		if d = c.draft(MakeAtomic, at, Strength{}); !slices.Contains(near, "strict") && !slices.Contains(near, "relaxed") {
			d.offer(strict, replace(at, "strict shared"))
		}
	default:
		return
	}
	c.keepIfRun(d)
}
