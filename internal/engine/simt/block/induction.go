package block

import (
	"math"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/code"
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// An induction checks all remaining rounds of a loop by running a few whose numbers are unknowns.
//
// Two real rounds suggest what each register gains in a round, and a round K confirms that
// for every K. Registers that gain no fixed amount may then hold anything. A race is between
// two rounds, so it is enough to check any round, the next one, and any later one. Each
// jump lands on a round that is not checked, which supplies the loop's test as a guard.
type induction struct {
	loop  *code.Loop
	stage stage
	outer *induction

	// The group as it was when the last real round ended.
	lanes  lanes.Mask
	guards *lanes.Guards
	file   *file

	counters []counter
	tests    *lanes.Guards // when each lane gets through an unknown round
	bound    int64         // on the rounds that it can jump
	jump     bitvec.Term   // the last number of rounds that it has jumped
	left     bitvec.Term   // the condition that some lane has left the loop in these rounds
}

// A stage is one round of an induction.
type stage uint8

const (
	measuring stage = iota // finds the counters and the bound
	beforeAny
	anyRound
	nextRound
	beforeLater
	laterRound
	// The last two are needed only if the code after the loop uses the counters.
	beforeLast
	lastRound // lanes leave from here
)

func (s stage) checked() bool { return s == anyRound || s == nextRound || s == laterRound }

// meets tells whether threads meet at barriers in a stage.
func (s stage) meets() bool { return s > measuring && s < beforeLast }

// A counter is a register that changes in a loop.
type counter struct {
	slot  code.Slot
	typ   kernel.Type
	start [lanes.Count]bitvec.Term
	gain  [lanes.Count]bitvec.Term
	wild  bool // whether it gains no fixed amount
}

// at returns what a counter holds in a lane after some more rounds.
func (c *counter) at(b *bitvec.Table, lane int, rounds bitvec.Term) bitvec.Term {
	if c.typ == kernel.Pred {
		return c.start[lane]
	}
	return b.Add(c.start[lane], b.Apply(kernel.Arithmetic{Op: kernel.Mul, Type: c.typ}, b.Extend(rounds, c.typ, false), c.gain[lane]))
}

// gained returns what a counter has gained since it held a value. For a Pred that is only whether it has changed.
func (c *counter) gained(s *state, g *group, lane int, since bitvec.Term) bitvec.Term {
	now := s.Term(c.typ, g.value(c.slot).Lane(lane))
	if c.typ == kernel.Pred {
		return bitvec.Bool(now != since)
	}
	return s.Terms().Sub(now, since)
}

func (in *induction) contains(pc int32) bool { return in.loop.Enter < pc && pc <= in.loop.Repeat }

// inStepWith tells whether two inductions, and those around them, are in the same round of the same loop.
func (in *induction) inStepWith(other *induction) bool {
	if in == nil || other == nil {
		return in == other
	}
	return in.loop == other.loop && in.stage == other.stage && in.jump == other.jump && in.outer.inStepWith(other.outer)
}

// An inductor takes warps through inductions.
type inductor struct {
	*state
	races *detector
	// jumps are shared by the warps, so that those which meet at barriers are in the same round.
	jumps  map[jumpKey]bitvec.Term
	result lanes.Value
}

type jumpKey struct {
	loop, instance int
	stage          stage
	bound          int64
	test           bitvec.Term
}

func (n *inductor) variable(key jumpKey) bitvec.Term {
	if _, ok := n.jumps[key]; !ok {
		n.jumps[key] = n.Terms().Extend(n.FreshIn(kernel.I32, bitvec.Interval{High: key.bound}), kernel.I64, false)
	}
	return n.jumps[key]
}

// observe studies the real rounds of a loop, and starts an induction after the third.
func (n *inductor) observe(g *group, loop *code.Loop, s *loopState) {
	w := g.warp
	if w.inside(loop, g) {
		s.counters, s.observed = nil, 0
		return
	}
	switch s.observed++; s.observed {
	case 1:
		s.counters = make([]counter, len(loop.Changed))
		for i, slot := range loop.Changed {
			c := &s.counters[i]
			c.slot, c.typ = slot, g.value(slot).Type()
			for lane := range g.lanes.Each {
				c.start[lane] = n.Term(c.typ, g.value(slot).Lane(lane))
			}
		}
	case 2:
		for i := range s.counters {
			c := &s.counters[i]
			for lane := range g.lanes.Each {
				c.gain[lane] = c.gained(n.state, g, lane, c.start[lane])
				c.wild = c.wild || c.gain[lane] == bitvec.True
			}
		}
	default:
		s.tried = true
		in := &induction{loop: loop, outer: w.induction, lanes: g.lanes, guards: g.guards, counters: s.counters}
		in.file = w.files.clone(g.file, g.op().Live)
		in.file.users++
		w.induction, in.bound = in, n.room(in)
		n.restart(g, measuring)
	}
}

// room returns how many rounds the counters can take without overflow.
func (n *inductor) room(in *induction) int64 {
	b, room := n.Terms(), int64(math.MaxInt32)
	for _, c := range in.counters {
		for lane := 0; lane < lanes.Count && c.typ != kernel.Pred && !c.wild; lane++ {
			if !in.lanes.Has(lane) {
				continue
			}
			start, gain, limit := b.Signed(c.start[lane]), b.Signed(c.gain[lane]), int64(c.typ.Mask()>>1)
			if step, used := max(gain.High, -gain.Low), max(start.High, -start.Low); step > 0 && used >= 0 && (limit-used)/step > 2*margin {
				room = min(room, (limit-used)/step-margin)
			}
		}
	}
	return room
}

// margin is how many rounds an induction runs past a jump.
const margin = 4

// restart puts a group back where the induction began, and jumps.
func (n *inductor) restart(g *group, to stage) {
	in := g.warp.induction
	g.lanes, g.guards, in.left = in.lanes, in.guards, bitvec.False
	n.jump(g, to)
}

// jump sets the counters to those of an unknown round.
func (n *inductor) jump(g *group, to stage) {
	w, b := g.warp, n.Terms()
	in, earlier := w.induction, w.induction.jump
	w.restore(g, in.file)
	key := jumpKey{loop: in.loop.Index, instance: w.inductions[in.loop.Index], stage: to, bound: in.bound}
	in.stage, in.jump = to, n.variable(key)
	var jumps [lanes.Count]bitvec.Term
	for lane := range g.lanes.Each {
		if jumps[lane] = in.jump; to == beforeLast && !in.loop.Meets {
			// Lanes with the same test leave in the same round.
			key.test = in.tests.At(lane)
			jumps[lane] = n.variable(key)
		}
	}
	var values [lanes.Count]lanes.Scalar
	for _, c := range in.counters {
		for lane := range g.lanes.Each {
			if c.wild {
				values[lane] = n.Fresh(c.typ)
			} else {
				values[lane] = n.Scalar(c.at(b, lane, jumps[lane]))
			}
		}
		n.Gather(c.typ, &n.result, &values, g.lanes)
		g.set(c.slot, &n.result)
	}
	if before := g.guards; to == beforeLater {
		later := b.Less(b.Plus(earlier, 1), in.jump, true)
		g.guards, g.lanes = lanes.MakeGuards(g.lanes, func(lane int) bitvec.Term { return b.And(before.At(lane), later) })
	}
	w.focus()
}

// advance goes on to the next stage once a group has finished a round, and tells whether the group runs on.
func (n *inductor) advance(g *group) bool {
	w := g.warp
	in := w.induction
	if w.inside(in.loop, g) {
		n.giveUp(in.loop.Site, "the lanes of a warp part in this loop in a way that unknown data decides")
		return false
	}
	switch in.stage {
	case measuring:
		n.measure(g)
	case nextRound:
		n.jump(g, beforeLater)
	case laterRound, lastRound:
		if in.stage == lastRound {
			in.left = n.Or(in.left, n.anyOf(g.lanes, g.guards))
		}
		g.lanes = 0
	default:
		in.stage++
		w.focus()
	}
	if g.lanes == 0 {
		w.discard(g)
		return false
	}
	return true
}

// A loop that is known to end within fewRounds is quicker to run.
const fewRounds = 8

// measure confirms the counters and bounds the rounds. If it cannot, the loop goes on as it was.
func (n *inductor) measure(g *group) {
	w, b := g.warp, n.Terms()
	in, confirmed, most := w.induction, true, int64(0)
	for lane := range g.lanes.Each {
		for i := range in.counters {
			if c := &in.counters[i]; !c.wild && c.gained(n.state, g, lane, c.at(b, lane, in.jump)) != c.gain[lane] {
				c.wild, confirmed = true, false
			}
		}
		most = max(most, b.Most(in.jump, g.guards.At(lane)))
	}
	worth, known := int64(fewRounds), w.loops[in.loop.Index].forks == 0 && !n.Needs.Long[in.loop.Index]
	if s := &w.loops[in.loop.Index]; known && s.rounds < n.LongLoop {
		worth = 4 * (fewRounds + s.rounds)
	} else if known {
		worth = 16 * n.LongLoop
	}
	switch {
	case !confirmed:
		n.restart(g, measuring)
	case most == in.bound && most>>4 >= worth:
		// The loop's test may overflow in so many rounds, though its counters do not.
		in.bound >>= 4
		n.restart(g, measuring)
	case most == in.bound || most < worth:
		g.lanes, g.guards = in.lanes, in.guards
		w.restore(g, in.file)
		n.end(w)
	case known:
		// The rounds so far would have to be logged too, so it is better to start anew.
		include(&n.outcome.Needs.Long, in.loop.Index)
		n.ended = true
	default:
		n.outcome.Induced, n.races.guardedSync, in.bound, in.tests = true, true, most, g.guards
		if w.muted(in.outer) {
			g.lanes, in.stage = 0, laterRound
		} else {
			n.restart(g, beforeAny)
		}
	}
}

// resume goes on once no group of a warp is left in the loop of its induction.
func (n *inductor) resume(w *warp) {
	in := w.induction
	if in.stage >= beforeLast {
		// Each lane leaves in some round, and that is the one that its jump stands for.
		n.exclude(in.left)
		n.end(w)
		return
	}
	g := w.newGroup(in.loop.Enter+1, in.lanes, in.guards, w.files.clone(in.file, w.Program.Ops[in.loop.Enter+1].Live))
	if in.loop.Exit < 0 {
		n.restart(g, beforeLast)
	} else {
		g.pc = in.loop.Exit
		n.end(w)
	}
	w.park(g)
}

func (n *inductor) end(w *warp) {
	in := w.induction
	w.files.release(in.file)
	w.inductions[in.loop.Index]++
	w.induction = in.outer
	w.focus()
}

// muted tells whether an induction, or one around it, is in a round that is not checked.
func (w *warp) muted(in *induction) bool {
	return in != nil && (!in.stage.checked() || w.muted(in.outer))
}

// focus tells the run what the warp's present round is for.
func (w *warp) focus() {
	w.unchecked, w.alone = w.muted(w.induction), false
	for in := w.induction; in != nil; in = in.outer {
		w.alone = w.alone || !in.stage.meets()
	}
}

// inside tells whether another group than one is in a loop.
func (w *warp) inside(loop *code.Loop, beside *group) bool {
	return slices.ContainsFunc(w.groups, func(g *group) bool { return g != beside && loop.Enter < g.pc && g.pc <= loop.Repeat })
}

// escapes drops a group that leaves a loop in a round which only stands for others.
func (w *warp) escapes(g *group) bool {
	for in := w.induction; in != nil && !in.contains(g.pc); in = in.outer {
		if in.stage != lastRound {
			in.left = w.Or(in.left, w.anyOf(g.lanes, g.guards))
			w.discard(g)
			return true
		}
	}
	return false
}

// restore gives a group at the start of a round a copy of some registers.
func (w *warp) restore(g *group, from *file) {
	own := w.files.clone(from, g.op().Live)
	w.files.release(g.file)
	g.file, own.users = own, 1
}
