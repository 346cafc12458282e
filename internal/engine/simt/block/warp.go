package block

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/code"
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// A status says why a group does not run.
type status uint8

const (
	runnable status = iota
	waiting         // at a collective
	yielded         // in a long loop, to let others make progress
	stuck           // in a loop that repeats itself until another thread does something
)

// A group is lanes of a warp at one place in the program. A lane is in several groups if
// its path depends on unknown data, and their guards then exclude each other.
type group struct {
	warp   *warp
	pc     int32
	lanes  lanes.Mask
	guards *lanes.Guards
	status status
	file   *file
}

func (g *group) thread(lane int) int { return g.warp.index*lanes.Count + lane }

func (g *group) op() *code.Op { return &g.warp.files.program.Ops[g.pc] }

// A warp schedules its groups. It always runs the one that is furthest behind, so that
// lanes which have parted meet again as early as they can.
type warp struct {
	*state
	index   int
	present lanes.Mask     // the lanes that the block has
	ids     [3]lanes.Value // threadIdx

	live    lanes.Mask    // the lanes that may not have exited
	alive   *lanes.Guards // when each of those has not
	running *group
	groups  []*group // the others, by rising pc
	loops   []loopState

	induction  *induction // the innermost that is under way
	inductions []int      // how many each loop has had

	// impatient lets guarded groups run past one that waits. Mostly that is wasted work,
	// since the one that waits would soon catch up.
	impatient bool
	arrived   bool // whether a barrier has counted it

	files       files
	spareGroups []*group
}

func newWarp(s *state, index int) *warp {
	w := &warp{state: s, index: index, loops: make([]loopState, len(s.Program.Loops)), inductions: make([]int, len(s.Program.Loops)), files: files{program: s.Program}}
	size, first := s.Launch.Block, int64(index*lanes.Count)
	w.present = lanes.All >> max(0, first+lanes.Count-size.Count())
	for dim := range w.ids {
		at := func(lane int) uint64 { return uint64(size.Position(first + int64(lane))[dim]) }
		vector, affine := w.ids[dim].Overwrite(kernel.I32), true
		for lane := range w.present.Each {
			vector[lane] = at(lane)
			affine = affine && vector[lane] == at(0)+uint64(lane)*(at(1)-at(0))
		}
		if affine {
			w.ids[dim].SetAffine(kernel.I32, at(0), at(1)-at(0))
		}
	}
	return w
}

func (w *warp) reset() {
	for _, g := range append(w.groups, w.running) {
		if g != nil {
			w.discard(g)
		}
	}
	clear(w.inductions)
	w.induction = nil
	w.live, w.alive, w.running, w.impatient, w.arrived = w.present, nil, nil, false, false
	w.groups = append(w.groups[:0], w.newGroup(0, w.present, nil, w.files.take()))
}

func (w *warp) newGroup(pc int32, among lanes.Mask, guards *lanes.Guards, f *file) *group {
	var g *group
	if n := len(w.spareGroups) - 1; n >= 0 {
		g, w.spareGroups = w.spareGroups[n], w.spareGroups[:n]
	} else {
		g = new(group)
	}
	f.users++
	*g = group{warp: w, pc: pc, lanes: among, guards: guards, file: f}
	return g
}

func (w *warp) discard(g *group) {
	if w.running == g {
		w.running = nil
	}
	w.files.release(g.file)
	w.spareGroups = append(w.spareGroups, g)
}

// aliveAt returns the condition that a lane has not exited.
func (w *warp) aliveAt(lane int) bitvec.Term {
	if !w.live.Has(lane) {
		return bitvec.False
	}
	return w.alive.At(lane)
}

// others iterates over all groups but one.
func (w *warp) others(g *group) func(yield func(*group) bool) {
	return func(yield func(*group) bool) {
		if w.running != nil && w.running != g && !yield(w.running) {
			return
		}
		for _, other := range w.groups {
			if other != g && !yield(other) {
				return
			}
		}
	}
}

func (w *warp) lanesBeside(g *group) (among lanes.Mask) {
	for other := range w.others(g) {
		among |= other.lanes
	}
	return among
}

// next takes the group to run, or returns nil if none can.
func (w *warp) next() *group {
	for i, g := range w.groups {
		if g.status == runnable && !w.holds(g) {
			w.groups, w.running = slices.Delete(w.groups, i, i+1), g
			w.simplify(g)
			w.focus()
			return g
		}
	}
	return nil
}

// holds tells whether a group should stay where it is until its lanes' other paths catch up.
func (w *warp) holds(g *group) bool {
	if w.induction != nil && !w.induction.contains(g.pc) {
		return true
	}
	return g.guards != nil && !w.impatient && slices.ContainsFunc(w.groups, func(other *group) bool {
		return other.status == waiting && other.pc < g.pc && other.lanes&g.lanes != 0
	})
}

// simplify gives the lanes that are in no other group the plainest guard that means the same.
func (w *warp) simplify(g *group) {
	if g.guards == nil || g.guards == w.alive || w.induction != nil {
		return
	}
	if elsewhere := w.lanesBeside(g); g.lanes&elsewhere == 0 {
		g.guards = w.alive
	} else if g.lanes&^elsewhere != 0 {
		before := g.guards
		g.guards, _ = lanes.MakeGuards(g.lanes, func(lane int) bitvec.Term {
			if elsewhere.Has(lane) {
				return before[lane]
			}
			return w.alive.At(lane)
		})
	}
	if g.guards != nil && !slices.ContainsFunc(slices.Collect(g.lanes.Each), func(lane int) bool { return g.guards[lane] != bitvec.True }) {
		g.guards = nil
	}
}

// behind tells whether another group is at or before the place of the one that runs, or an induction is.
func (w *warp) behind(g *group) bool {
	return len(w.groups) > 0 && w.groups[0].pc <= g.pc || w.induction != nil && !w.induction.contains(g.pc)
}

// park puts a group among those that do not run, and joins it with one at the same place.
func (w *warp) park(g *group) {
	if w.running == g {
		w.running = nil
	}
	if w.escapes(g) {
		return
	} else if g.op().Op == kernel.Exit {
		w.exit(g)
		return
	}
	at := 0
	for at < len(w.groups) && w.groups[at].pc < g.pc {
		at++
	}
	if at == len(w.groups) || w.groups[at].pc != g.pc {
		w.groups = slices.Insert(w.groups, at, g)
		return
	}
	into := w.groups[at]
	if into.file != g.file {
		w.mergeRegisters(into, g)
	}
	if mine, both := into.guards, into.lanes; mine != nil || g.guards != nil {
		into.guards, _ = lanes.MakeGuards(both|g.lanes, func(lane int) bitvec.Term {
			return w.Or(w.And(bitvec.Bool(both.Has(lane)), mine.At(lane)), w.And(bitvec.Bool(g.lanes.Has(lane)), g.guards.At(lane)))
		})
	}
	into.lanes, into.status = into.lanes|g.lanes, runnable
	w.discard(g)
}

// remove takes a group from among those that do not run.
func (w *warp) remove(g *group) {
	if at := slices.Index(w.groups, g); at >= 0 {
		w.groups = slices.Delete(w.groups, at, at+1)
	}
}

// split moves some lanes of a group that does not run to a new one, which is not parked.
func (w *warp) split(g *group, among lanes.Mask) *group {
	if among == g.lanes {
		w.remove(g)
		return g
	}
	g.lanes &^= among
	return w.newGroup(g.pc, among, g.guards, g.file)
}

// exit ends the threads of a group.
func (w *warp) exit(g *group) {
	if before := w.alive; g.guards == nil {
		w.live &^= g.lanes
	} else if w.induction != nil {
		w.alive, w.live = lanes.MakeGuards(w.live, func(lane int) bitvec.Term {
			return w.And(before.At(lane), w.Not(w.And(bitvec.Bool(g.lanes.Has(lane)), g.guards.At(lane))))
		})
	} else {
		w.alive, w.live = lanes.MakeGuards(w.live, func(lane int) bitvec.Term {
			if !g.lanes.Has(lane) {
				return before.At(lane)
			}
			alive := bitvec.False
			for other := range w.others(g) {
				if other.lanes.Has(lane) {
					alive = w.Or(alive, other.guards.At(lane))
				}
			}
			return alive
		})
	}
	w.effects++
	w.discard(g)
}

// drop removes a group that no input which is still considered leads to.
func (w *warp) drop(g *group) {
	if w.induction == nil {
		w.live &^= g.lanes &^ w.lanesBeside(g)
	}
	w.discard(g)
}
