package block

import (
	"context"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/cohort"
	"github.com/lakmus-project/lakmus/internal/engine/simt/footprint"
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/engine/simt/memory"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// MaxThreads is how many threads a block can have.
const MaxThreads = maxWarps * lanes.Count

// A Runner runs blocks, one at a time, and keeps its memory from each run for the next.
type Runner struct {
	state    state
	warps    []*warp
	executor executor
	barriers barriers
	races    *detector
	data     *transfer
}

// NewRunner returns one for a plan.
func NewRunner(ctx context.Context, plan *Plan) *Runner {
	r := &Runner{state: state{Plan: plan, Inputs: memory.Inputs{Map: plan.Memory, Unit: &lanes.Unit{Spread: plan.Spread}}, ctx: ctx}}
	s := &r.state
	for index := 0; int64(index*lanes.Count) < s.Launch.Block.Count(); index++ {
		r.warps = append(r.warps, newWarp(s, index))
	}
	r.races, r.data = newDetector(s, len(r.warps)), newTransfer(s)
	r.barriers = barriers{state: s, races: r.races, warps: r.warps}
	r.executor = executor{
		state: s, calculator: calculator{state: s}, loops: &loops{s, inductor{state: s, races: r.races, jumps: map[jumpKey]bitvec.Term{}}},
		memory:      &accessor{state: s, bounds: bounds{s}, races: r.races, data: r.data},
		collectives: &collectives{state: s, races: r.races, exchange: exchange{state: s}},
	}
	return r
}

// Run runs the origin of a cohort. The box then says which other blocks behave like it, and
// the recorder has their footprint. Both are valid until the next run.
func (r *Runner) Run(c cohort.Cohort) (*Outcome, *cohort.Box, *footprint.Recorder) {
	s := &r.state
	r.begin(nil, 1)
	s.Reset(c)
	r.data.reset(false)
	r.runBlock()
	r.races.finish()
	if s.TermCount() > 0 {
		s.solver()
		s.outcome.Holds, s.outcome.Block = s.InBox(c), r.blockTerm()
		s.outcome.Excerpt = r.races.spaces[0].log.Excerpt(s.outcome.Block, s.outcome.Holds)
	}
	return s.outcome, &s.Box, &r.races.footprint
}

func (r *Runner) blockTerm() bitvec.Term {
	s, index := &r.state, r.state.Terms().Int(0)
	for dim := 2; dim >= 0; dim-- {
		index = s.Terms().Add(s.Terms().Times(index, s.Grid[dim]), s.Term(kernel.I64, s.blockIndex(dim)))
	}
	return index
}

// Replay runs some blocks, one after the other, on the input of a model. If visit is not
// nil, it gets each access to shared or global memory and each barrier, until it returns false.
func (r *Runner) Replay(model *bitvec.Model, blocks []kernel.Dim, sought Sought, visit func(event fault.Event, phase int) bool) *Outcome {
	s := &r.state
	r.begin(model, len(blocks))
	s.visit, r.races.sought = visit, sought
	for i, block := range blocks {
		if i > 0 {
			r.races.nextBlock()
		}
		s.Reset(cohort.Single(block))
		r.data.reset(i > 0)
		r.runBlock()
	}
	return s.outcome
}

// Observe runs all blocks, one after the other, and returns what some places of global
// memory then hold. A value is symbolic unless it is the same for all inputs and schedules.
func (r *Runner) Observe(places []fault.Place) (*Outcome, []lanes.Scalar) {
	s := &r.state
	r.begin(nil, 1)
	s.Reset(cohort.Single(kernel.Dim{}))
	for n := int64(0); n < s.Grid.Count() && len(s.outcome.Doubts) == 0; n++ {
		s.Box.Reset(cohort.Single(s.Grid.Position(n)))
		s.blocks, s.outcome.Steps = s.blocks[:0], 0
		r.races.reset(1)
		r.data.reset(n > 0)
		r.runBlock()
	}
	values := make([]lanes.Scalar, len(places))
	for i, p := range places {
		o, offset := s.Named(p.Object), lanes.Number(uint64(p.Offset))
		if c := r.data.contents[o.ID]; c != nil {
			values[i] = c.Load(0, offset, int(p.Size), true).Value
		} else {
			values[i] = s.Initial(o, offset, int(p.Size))
		}
	}
	return s.outcome, values
}

func (r *Runner) begin(model *bitvec.Model, blocks int) {
	s := &r.state
	s.Model, s.outcome, s.blocks, s.handOver, s.visit = model, &Outcome{}, s.blocks[:0], false, nil
	r.races.reset(blocks)
}

// Admissible returns the condition that the arguments satisfy the launch's assumptions.
func Admissible(in *memory.Inputs) bitvec.Term {
	holds := bitvec.True
	for _, f := range in.Launch.Assumptions {
		holds = in.And(holds, in.NonZero(in.Formula(f)))
	}
	return holds
}

func (r *Runner) runBlock() {
	s := &r.state
	s.blocks, s.ended, s.phase, r.executor.nextCheck = append(s.blocks, s.Box.Origin()), false, 0, s.outcome.Steps
	s.assumed = Admissible(&s.Inputs)
	for dim, f := range s.Launch.GridFormulas {
		if f != nil {
			s.exclude(s.Not(s.compare(kernel.SLess, kernel.I64, s.blockIndex(dim), s.Formula(f))))
		}
	}
	r.barriers.reset()
	clear(r.executor.loops.inductor.jumps)
	for _, w := range r.warps {
		w.reset()
	}
	for s.ended = s.assumed == bitvec.False; !s.ended; {
		if !r.runWarps() && !s.ended && !r.unblock() {
			r.diagnose()
			return
		}
	}
}

// runWarps gives each warp a turn, and tells whether any may have more to do.
func (r *Runner) runWarps() (more bool) {
	for _, w := range r.warps {
		if !w.arrived {
			r.executor.runWarp(w)
			more = !r.state.ended && r.barriers.arrive(w) || more
		}
	}
	for _, w := range r.warps {
		for _, g := range w.groups {
			if g.status == yielded || g.status == stuck && w.loops[r.state.Program.Ops[g.pc-1].Loop.Index].effects != r.state.effects {
				g.status, more = runnable, true
			}
		}
	}
	return more
}

// unblock finds a way on when all groups wait. Those that assume least come first.
func (r *Runner) unblock() bool {
	if r.barriers.completeAny() || r.completeGuarded(false) {
		return true
	}
	held := false
	for _, w := range r.warps {
		if !w.impatient && slices.ContainsFunc(w.groups, func(g *group) bool { return g.status == runnable }) {
			w.impatient, held = true, true
		}
	}
	return held || r.completeGuarded(true)
}

func (r *Runner) completeGuarded(force bool) bool {
	done := false
	for _, w := range r.warps {
		guarded := slices.ContainsFunc(w.groups, func(g *group) bool { return g.guards != nil || atWarpOperation(g) && !isKnown(g) })
		if at := slices.IndexFunc(w.groups, atWarpOperation); at >= 0 && guarded {
			w.focus()
			done = r.executor.collectives.completeGuarded(w.groups[at], force) || done
		}
	}
	return done || r.barriers.completeGuarded(force)
}

// diagnose says why the threads that are left cannot go on.
func (r *Runner) diagnose() {
	s := &r.state
	var left []*group
	s.unchecked = false
	for _, w := range r.warps {
		if w.induction != nil {
			s.giveUp(w.induction.loop.Site, "threads may wait for each other in this loop")
		}
		left = append(left, w.groups...)
	}
	if len(left) == 0 || s.ended {
		return
	}
	if at := slices.IndexFunc(left, func(g *group) bool { return g.status == stuck }); at >= 0 {
		r.executor.loops.diagnose(left[at])
		return
	}
	// Lanes that wait for each other explain why the rest of the block waits for them.
	for _, g := range left {
		if atWarpOperation(g) {
			s.outcome.Stopped = new(r.executor.collectives.diagnose(g))
		}
	}
	if s.outcome.Stopped == nil {
		s.outcome.Stopped = new(r.barriers.diagnose(left))
	}
}
