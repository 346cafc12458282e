package block

import (
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/code"
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// barriers matches the warps of a block at its barriers. As in PTX, a warp arrives once all
// its threads that have not exited are there, and then counts as 32.
type barriers struct {
	*state
	races  *detector
	facts  *facts
	warps  []*warp
	open   [barrierCount]barrier
	phases phases
	result lanes.Value
	// atGrid says that all threads wait for the other blocks, and gridOpen that those have come.
	atGrid, gridOpen bool
}

// barrierCount is how many numbered barriers a block has.
const barrierCount = 16

// A barrier is the present phase of one.
type barrier struct {
	count    int64 // the threads that it waits for; 0 is all
	arrived  int   // how many warps have
	waiting  []*group
	order    gathering
	signaled bool // whether a warp has arrived without waiting
}

func (b *barriers) reset() {
	for i := range b.open {
		b.open[i] = barrier{waiting: b.open[i].waiting[:0]}
	}
	b.phases, b.atGrid, b.gridOpen = phases{}, false, false
}

func atBarrier(g *group) bool { return g.status == waiting && g.op().Op == kernel.Barrier }

// operands returns the number and the count of a group's barrier. It ends the run if they are not known.
func (b *barriers) operands(g *group) (number, count int64, ok bool) {
	op := g.op()
	x, sameNumber := g.value(op.Args[0]).Same(g.lanes)
	y, sameCount := g.value(op.Args[1]).Same(g.lanes)
	b.Box.Flatten(x.Slope)
	b.Box.Flatten(y.Slope)
	switch {
	case op.Instr.Sync.Grid && !b.replaying() && (g.guards != nil || g.warp.live != g.warp.present || g.warp.induction != nil):
		b.outcome.HandsOver = true
		b.giveUp(op.Instr.Site, "it is not decided whether all threads reach this barrier of the whole grid")
	case x.Symbolic || y.Symbolic:
		b.giveUp(op.Instr.Site, "unknown data decides the number or the count of this barrier")
	case !sameNumber || !sameCount:
		b.refuse(op.Instr.Site, "a barrier whose number or count differs within a warp", bitvec.True)
	case x.Bits >= barrierCount:
		b.refuse(op.Instr.Site, fmt.Sprintf("barrier number %d", x.Bits), b.anyOf(g.lanes, g.guards))
	case y.Bits%lanes.Count != 0 && int64(y.Bits) != b.Launch.Block.Count():
		b.refuse(op.Instr.Site, fmt.Sprintf("a barrier for %d threads, which are not whole warps,", y.Bits), b.anyOf(g.lanes, g.guards))
	default:
		return int64(x.Bits), int64(y.Bits), true
	}
	b.ended = true
	return 0, 0, false
}

// arrive counts a warp if it is at a barrier as a whole, and tells whether that lets any thread go on.
func (b *barriers) arrive(w *warp) bool {
	if w.arrived || w.running != nil || len(w.groups) == 0 || w.induction != nil {
		return false
	}
	var number, count int64
	for i, g := range w.groups {
		if !atBarrier(g) || g.guards != nil {
			return false
		}
		n, c, ok := b.operands(g)
		if !ok || i > 0 && (n != number || g.op().Instr.Sync.Arrive != w.groups[0].op().Instr.Sync.Arrive) {
			return false
		}
		number, count = n, c
	}
	bar, op := &b.open[number], w.groups[0].op()
	if bar.arrived > 0 && bar.count != count {
		b.refuse(op.Instr.Site, "a barrier that threads reach with different counts", bitvec.True)
		return false
	}
	bar.count = count
	bar.arrived++
	if count != 0 || b.phases.counted {
		if !b.phases.arrive(int(number), w.index, count != 0) {
			b.doubt(op.Instr.Site, "a warp can arrive at this barrier before its last phase is over, so which threads meet depends on the schedule", bitvec.True)
		}
	}
	if !op.Instr.Sync.Arrive {
		w.arrived, bar.waiting = true, append(bar.waiting, w.groups...)
		return b.complete(int(number))
	}
	bar.signaled = true
	groups := slices.Clone(w.groups)
	for _, g := range groups {
		b.races.signal(&bar.order, g)
	}
	b.resume(groups)
	b.complete(int(number))
	return true
}

// completeAny releases a barrier for which enough threads have exited.
func (b *barriers) completeAny() bool {
	for number := range b.open {
		if b.open[number].arrived > 0 && b.complete(number) {
			return true
		}
	}
	return false
}

func (b *barriers) complete(number int) bool {
	bar, threads := &b.open[number], b.Launch.Block.Count()
	if bar.count == 0 || int64(bar.arrived*lanes.Count) < bar.count {
		// Only a barrier for all threads stops waiting for those that exit.
		if bar.count != 0 && (bar.count < threads || bar.count >= threads+lanes.Count || bar.signaled) {
			return false
		}
		for _, w := range b.warps {
			if w.expected() != 0 && (!w.arrived || w.expected() != w.live) {
				return false
			}
		}
		waiting := 0
		for _, w := range b.warps {
			waiting += len(w.groups)
		}
		if waiting != len(bar.waiting) {
			return false
		}
	}
	for _, g := range bar.waiting {
		if !meets(g.op(), bar.waiting[0].op()) {
			return false
		}
	}
	if len(bar.waiting) > 0 && bar.waiting[0].op().Instr.Sync.Grid && !b.passGrid(bar.waiting[0].op()) {
		return false
	}
	b.races.barrier(&bar.order, bar.waiting, b.warps)
	if b.phases.counted {
		b.phases.complete(number, bar.waiting)
	}
	b.pass(bar.waiting, bar.count == 0 || bar.count >= threads)
	*bar = barrier{waiting: bar.waiting[:0]}
	return true
}

// passGrid tells whether the block gets past a barrier of the whole grid. Outside a simulation it
// does, and the pass checks afterwards that all blocks have come to the same ones.
func (b *barriers) passGrid(op *code.Op) bool {
	if b.replaying() {
		b.atGrid, b.gridOpen = !b.gridOpen, false
		return !b.atGrid
	}
	b.outcome.HandsOver, b.outcome.GridBarriers = true, append(b.outcome.GridBarriers, op.Place)
	b.races.spaces[0].log.Epoch++
	if slices.ContainsFunc(b.warps, func(w *warp) bool { return w.live != w.present }) {
		b.giveUp(op.Instr.Site, "some threads end without reaching this barrier of the whole grid")
	}
	return true
}

// meets tells whether threads at two barriers with one number can meet.
func meets(a, b *code.Op) bool {
	return a == b || a.Place == b.Place || !a.Instr.Sync.Aligned && !b.Instr.Sync.Aligned
}

// pass lets the groups that have met go on.
func (b *barriers) pass(groups []*group, wholeBlock bool) {
	for _, g := range groups {
		b.facts.meet(g)
		for lane := 0; b.traced() && lane < lanes.Count; lane++ {
			if g.lanes.Has(lane) {
				b.visit(b.event(g.op().Instr, g.thread(lane), "the barrier"))
			}
		}
	}
	if wholeBlock {
		b.phase++
	}
	if slices.ContainsFunc(groups, func(g *group) bool { return setsRegisters(g.op()) }) {
		b.reduce(groups)
	}
	b.resume(groups)
}

func (b *barriers) resume(groups []*group) {
	b.effects++
	for _, g := range groups {
		if w := g.warp; len(w.groups) > 1 {
			w.remove(g)
		}
	}
	for _, g := range groups {
		w := g.warp
		w.remove(g)
		g.pc, g.status, w.arrived, w.impatient = g.pc+1, runnable, false, false
		w.park(g)
	}
}
