package witness

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/check/verify"
	"github.com/lakmus-project/lakmus/internal/engine/simt"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/output/report"
)

type step = simt.Step

// A run is the steps of one thread that takes part in a fault.
type run struct {
	events []fault.Event // its part in the fault
	steps  []step
	at     int // the step of its first event, or -1
}

const (
	maxThreads = 4
	maxSteps   = 1 << 16 // of one thread
	nearby     = 2       // steps that are shown on each side of the fault
)

// follow runs the blocks of a fault's threads again, to see what else those do.
func follow(ctx context.Context, t *verify.Target, f *fault.Fault) (runs []*run) {
	for _, e := range f.Events {
		if i := slices.IndexFunc(runs, func(r *run) bool { return r.is(e) }); i >= 0 {
			runs[i].events = append(runs[i].events, e)
		} else if len(runs) < maxThreads {
			runs = append(runs, &run{events: []fault.Event{e}, at: -1})
		}
	}
	for _, block := range blocksOf(runs) {
		// Without a trace there are still the fault's own events.
		_ = simt.Trace(ctx, t.Kernel, t.Launch, block, f.Input, func(s step) bool {
			for _, r := range runs {
				if r.is(s.Event) {
					r.steps = append(r.steps, s)
					return len(r.steps) < maxSteps
				}
			}
			return true
		})
	}
	for _, r := range runs {
		r.at = slices.IndexFunc(r.steps, func(s step) bool { return matches(s, r.events[0]) })
	}
	if len(runs) == 2 && IsRace(string(f.Kind)) && runs[0].events[0].Block == runs[1].events[0].Block {
		meet(runs[0], runs[1])
	}
	return runs
}

// meet picks, of the rounds in which two threads make their accesses, the first with no barrier between them.
func meet(a, b *run) {
	inPhase := map[int]int{}
	for i, s := range slices.Backward(b.steps) {
		if matches(s, b.events[0]) {
			inPhase[s.Phase] = i
		}
	}
	for i, s := range a.steps {
		if other, ok := inPhase[s.Phase]; ok && matches(s, a.events[0]) {
			a.at, b.at = i, other
			return
		}
	}
}

func blocksOf(runs []*run) (blocks []kernel.Dim) {
	for _, r := range runs {
		if block := r.events[0].Block; !slices.Contains(blocks, block) {
			blocks = append(blocks, block)
		}
	}
	return blocks
}

func (r *run) is(e fault.Event) bool {
	return r.events[0].Block == e.Block && r.events[0].Thread == e.Thread
}

func matches(s step, e fault.Event) bool {
	overlaps := s.Place.Object == e.Place.Object && s.Place.Offset < e.Place.Offset+e.Place.Size && e.Place.Offset < s.Place.Offset+s.Place.Size
	return s.Instr.Op == e.Instr.Op && (overlaps || e.Place.Size == 0) && sameLines(s.Instr.Site, e.Instr.Site)
}

func sameLines(a, b *kernel.Site) bool {
	if a == nil || b == nil {
		return a == b
	}
	return a.Line == b.Line && a.File == b.File && sameLines(a.Caller, b.Caller)
}

func (r *run) isTraced() bool { return r.at >= 0 }

func (r *run) phase() int {
	if !r.isTraced() {
		return -1
	}
	return r.steps[r.at].Phase
}

func isBarrier(in *kernel.Instr) bool { return in.Sync != nil }

func isBlockBarrier(in *kernel.Instr) bool { return in.Op == kernel.Barrier && in.Sync.Aligned }

// find returns the index of the nearest step before or after the fault that passes a test, or -1.
func (r *run) find(direction int, test func(*kernel.Instr) bool) int {
	for i := r.at + direction; r.isTraced() && i >= 0 && i < len(r.steps); i += direction {
		if test(r.steps[i].Instr) {
			return i
		}
	}
	return -1
}

func (r *run) barrier(direction int, test func(*kernel.Instr) bool) *step {
	if i := r.find(direction, test); i >= 0 {
		return &r.steps[i]
	}
	return nil
}

// show keeps the fault's steps, their neighbours and the barriers around them.
func (r *run) show(t *verify.Target) Thread {
	e := r.events[0]
	shown := Thread{Block: "block " + t.Launch.Grid.Name(e.Block), Warp: fmt.Sprint("warp ", warpOf(t, e.Thread)), Name: "thread " + t.Launch.Block.Name(e.Thread)}
	addEvents := func(events []fault.Event) {
		for _, e := range events {
			shown.Steps = append(shown.Steps, describe(t, step{Event: e}))
			last := &shown.Steps[len(shown.Steps)-1]
			last.Culprit, last.Barrier = true, 0
		}
	}
	if !r.isTraced() {
		addEvents(r.events)
		return shown
	}
	first, last := max(r.find(-1, isBlockBarrier), 0), r.find(+1, isBlockBarrier)
	if last < 0 {
		last = len(r.steps) - 1
	}
	if len(r.events) > 1 || isBlockBarrier(e.Instr) { // what follows is part of the fault, or never happens
		last = r.at
	}
	kept := []int{r.find(-1, isBarrier), r.find(+1, isBarrier), r.find(-1, isBlockBarrier), r.find(+1, isBlockBarrier)}
	omitted := first
	omit := func() {
		if omitted > 0 {
			shown.Steps = append(shown.Steps, Step{Label: report.Count(omitted, "other step")})
		}
		omitted = 0
	}
	for i := first; i <= last; i++ {
		switch {
		case i == r.at:
			omit()
			addEvents(r.events)
		case slices.Contains(kept, i) || r.at-nearby <= i && i <= r.at+nearby:
			omit()
			shown.Steps = append(shown.Steps, describe(t, r.steps[i]))
		default:
			omitted++
		}
	}
	omit()
	return shown
}

func describe(t *verify.Target, s step) Step {
	at := t.Location(s.Instr.Site.InUserCode())
	shown := Step{Label: cmp.Or(s.Instr.Name, strings.TrimPrefix(s.Role, "the "), s.Instr.Op.String()), File: at.File, Line: at.Line, Text: strings.TrimSpace(at.Text)}
	if verb, ok := map[kernel.Op]string{kernel.Load: "read", kernel.Store: "write", kernel.Atomic: "update"}[s.Instr.Op]; ok && s.Place.Cell != "" {
		shown.Label = verb + " " + s.Place.Cell
	}
	if isBlockBarrier(s.Instr) {
		shown.Barrier = s.Phase + 1
	}
	return shown
}
