package block

import (
	"context"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/cohort"
	"github.com/lakmus-project/lakmus/internal/engine/simt/footprint"
	"github.com/lakmus-project/lakmus/internal/engine/simt/handover"
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/engine/simt/memory"
	"github.com/lakmus-project/lakmus/internal/engine/simt/race"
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
	relay    *relay
	facts    *facts

	firstWarp int // to get a turn
	patience  patience
}

// NewRunner returns one for a plan.
func NewRunner(ctx context.Context, plan *Plan) *Runner {
	return newRunner(ctx, plan, new(lanes.Unit), nil)
}

func newRunner(ctx context.Context, plan *Plan, unit *lanes.Unit, w *world) *Runner {
	r := &Runner{state: state{Plan: plan, Inputs: memory.Inputs{Map: plan.Memory, Unit: unit}, ctx: ctx, world: w}}
	s := &r.state
	for index := 0; int64(index*lanes.Count) < s.Launch.Block.Count(); index++ {
		r.warps = append(r.warps, newWarp(s, index))
	}
	unit.Spread, r.races, r.data = plan.Spread, newDetector(s, len(r.warps)), newTransfer(s)
	r.facts = &facts{state: s, log: &r.races.spaces[0].log}
	r.data.facts = r.facts
	r.relay = &relay{state: s, data: r.data, rounds: make([]pollRound, len(r.warps))}
	r.races.relay, r.barriers = r.relay, barriers{state: s, facts: r.facts, races: r.races, warps: r.warps}
	r.executor = executor{
		state: s, calculator: calculator{state: s}, relay: r.relay, facts: r.facts,
		loops:       &loops{s, r.relay, r.facts, inductor{state: s, races: r.races, jumps: map[jumpKey]bitvec.Term{}}},
		memory:      &accessor{state: s, bounds: bounds{s}, races: r.races, data: r.data, relay: r.relay},
		collectives: &collectives{state: s, facts: r.facts, races: r.races, exchange: exchange{state: s}},
	}
	if w != nil {
		r.join(w)
	}
	return r
}

// join makes the runner share global memory with the others of a world.
func (r *Runner) join(w *world) {
	r.state.Model, r.state.outcome = w.Model, w.outcome
	r.races.reset()
	r.relay.fences = handover.Fences{Rules: &w.rules, Clocks: [2]*race.Clocks{r.races.spaces[0].Clocks, r.races.spaces[1].Clocks}}
	if w.history == nil {
		w.history, w.contents = r.races.spaces[0].History, r.data.contents
		r.data.reset(false)
	}
	r.races.spaces[0].History = w.history
	for i, c := range w.contents {
		if c != nil && c.Space == kernel.Global {
			r.data.contents[i] = c
		}
	}
}

// enter prepares to run one of the blocks of a world.
func (r *Runner) enter(block int) {
	r.relay.reset(block)
	r.races.spaces[1].Forget()
	r.data.reset(true)
	r.patience = patience{}
	r.start(r.state.world.Blocks[block])
}

// Run runs the origin of a cohort. The box then says which other blocks behave like it, and
// the recorder has their footprint. Both are valid until the next run.
func (r *Runner) Run(c cohort.Cohort) (*Outcome, *cohort.Box, *footprint.Recorder) {
	s := &r.state
	s.outcome = &Outcome{}
	s.Reset(c)
	r.runAlone(false)
	r.facts.finish(len(r.warps) * lanes.Count)
	r.races.finish()
	if s.TermCount() > 0 {
		s.solver()
		s.outcome.Holds, s.outcome.Block = s.InBox(c), s.blockTerm()
		s.outcome.Excerpt = r.races.spaces[0].log.Excerpt(s.outcome.Block, s.outcome.Holds)
	}
	return s.outcome, &s.Box, &r.races.footprint
}

// Observe runs all blocks, one after the other, and returns what some places of global
// memory then hold. A value is symbolic unless it is the same for all inputs and schedules.
func (r *Runner) Observe(places []fault.Place) (*Outcome, []lanes.Scalar) {
	s := &r.state
	s.outcome = &Outcome{}
	s.Reset(cohort.Single(kernel.Dim{}))
	for n := int64(0); n < s.Grid.Count() && len(s.outcome.Doubts) == 0; n++ {
		s.Box.Reset(cohort.Single(s.Grid.Position(n)))
		s.outcome.Steps = 0
		r.runAlone(n > 0)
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

// Admissible returns the condition that the arguments satisfy the launch's assumptions.
func Admissible(in *memory.Inputs) bitvec.Term {
	holds := bitvec.True
	for _, f := range in.Launch.Assumptions {
		holds = in.And(holds, in.NonZero(in.Formula(f)))
	}
	return holds
}

func (r *Runner) runAlone(keepGlobal bool) {
	r.races.reset()
	r.data.reset(keepGlobal)
	clear(r.relay.rounds)
	if len(r.state.Facts) > 0 {
		r.facts.reset()
	}
	r.start(r.state.Box.Origin())
	for r.advance(); !r.state.ended && r.wake(); {
		r.advance()
	}
	r.diagnose()
}

func (r *Runner) start(block kernel.Dim) {
	s := &r.state
	s.block, s.ended, s.phase, r.executor.nextCheck = block, false, 0, s.outcome.Steps
	s.assumed = Admissible(&s.Inputs)
	exists := bitvec.True
	for dim, f := range s.Launch.GridFormulas {
		if f != nil {
			exists = s.And(exists, s.compare(kernel.SLess, kernel.I64, s.blockIndex(dim), s.Formula(f)))
		}
	}
	r.barriers.reset()
	clear(r.executor.loops.inductor.jumps)
	for _, w := range r.warps {
		if w.reset(); exists == bitvec.False {
			w.exit(w.next())
		}
	}
	if exists != bitvec.False {
		s.exclude(s.Not(exists))
	}
}

// advance runs the block until all its threads have ended, wait or have yielded.
func (r *Runner) advance() {
	for s := &r.state; !s.ended && !s.paused; {
		more := false
		for i := range r.warps {
			if w := r.warps[(r.firstWarp+i)%len(r.warps)]; !w.arrived && !s.paused {
				r.executor.runWarp(w)
				more = !s.ended && !s.paused && r.barriers.arrive(w) || more
			}
		}
		if !more && (s.ended || s.paused || r.any(func(g *group) bool { return g.status == yielded }) || !r.unblock()) {
			return
		}
	}
}

func (r *Runner) any(test func(*group) bool) bool {
	return slices.ContainsFunc(r.warps, func(w *warp) bool { return slices.ContainsFunc(w.groups, test) })
}

func (r *Runner) finished() bool {
	return !slices.ContainsFunc(r.warps, func(w *warp) bool { return len(w.groups) > 0 || w.running != nil })
}

// wake lets the groups that have yielded run again, and tells whether there are any.
func (r *Runner) wake() (woken bool) {
	for _, w := range r.warps {
		for _, g := range w.groups {
			if g.status == yielded || g.status == stuck && w.loops[r.state.Program.Ops[g.pc-1].Loop.Index].effects != r.state.effects {
				g.status, woken = runnable, true
			}
		}
	}
	return woken
}

// digest returns a hash of where the block's threads are, and of their registers.
func (r *Runner) digest() (sum uint64) {
	for _, w := range r.warps {
		for _, g := range w.groups {
			sum = (sum ^ sum>>31 + uint64(g.pc) + digest(g)) * 0x9e3779b97f4a7c15
		}
	}
	return sum
}

// waitingAt returns a group that keeps the block from ending: one in a loop, if there is any.
func (r *Runner) waitingAt() (waiter *group) {
	for _, w := range r.warps {
		for _, g := range w.groups {
			if waiter == nil || waiter.status == waiting && g.status != waiting {
				waiter = g
			}
		}
	}
	return waiter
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
