package block

import (
	"fmt"

	"github.com/lakmus-project/lakmus/internal/engine/simt/code"
)

// A loopState is how far a warp has got in a loop since it entered it.
type loopState struct {
	rounds int64
	forks  int64 // the rounds in which unknown data could have ended it
	forked bool  // whether the present one is such a round

	terms    int // how many the run had when the warp entered it
	observed int // how many rounds have been studied for an induction
	counters []counter
	tried    bool

	// The registers and the block's effects when the warp last yielded.
	digest  uint64
	effects int64
}

// loops bounds the loops whose end is not known, and keeps long ones from starving other threads.
type loops struct {
	*state
	relay    *relay
	facts    *facts
	inductor inductor
}

// roundsBetweenYields is rare enough that the warps of ordinary loops keep their order.
const roundsBetweenYields = 1 << 12

// waitingDepth is how many rounds of a spin loop are followed. The second shows what a failed attempt does.
const waitingDepth = 2

// fork notes that unknown data decides whether a group leaves a loop and those in it.
func (l *loops) fork(g *group, outermost *code.Loop) {
	for loop := outermost; loop != nil; {
		g.warp.loops[loop.Index].forked = true
		inner := loop.Inner
		loop = nil
		for _, candidate := range inner {
			if candidate.Enter < g.pc && g.pc < candidate.Repeat {
				loop = candidate
			}
		}
	}
}

// repeat starts another round, and tells whether the group runs on.
func (l *loops) repeat(g *group, op *code.Op) bool {
	w, loop := g.warp, op.Loop
	s := &w.loops[loop.Index]
	g.pc = op.Targets[0]
	round := l.relay.rounds[w.index]
	l.relay.startRound(w, loop)
	if round.loop == loop && round.attempts == 1 && !round.impure && !l.replaying() && l.facts.retries(g) {
		w.drop(g)
		return false
	}
	if w.induction != nil && w.induction.loop == loop {
		return l.inductor.advance(g)
	}
	s.rounds++
	if s.forked {
		s.forked = false
		if s.forks++; !l.goesOn(g, loop, s.forks) {
			w.drop(g)
			return false
		}
	}
	if l.Unroll > 0 && s.rounds > l.Unroll {
		l.cut(g, loop, fmt.Sprintf("this loop can run for more than the %d rounds that --unroll allows", l.Unroll), false)
		w.drop(g)
		return false
	}
	if loop.Inductive && !s.tried && !l.replaying() && l.Unroll == 0 && (l.Induction && s.forks > 0 || l.LongLoop > 0 && (s.rounds >= l.LongLoop || l.costly(s) || l.Needs.Long[loop.Index])) {
		l.inductor.observe(g, loop, s)
		return true
	}
	if s.rounds%roundsBetweenYields != 0 && (!loop.Waits || !l.replaying()) {
		return true
	}
	digest := digest(g)
	if g.status = yielded; digest == s.digest && l.effects == s.effects && !l.replaying() {
		g.status = stuck
	}
	s.digest, s.effects = digest, l.effects
	w.park(g)
	return false
}

// costly tells whether a loop has made so many terms that few rounds are worth an induction.
func (s *state) costly(loop *loopState) bool { return int64(s.TermCount()-loop.terms) > 4*s.LongLoop }

// goesOn tells whether to follow a loop whose end depends on unknown data any further.
func (l *loops) goesOn(g *group, loop *code.Loop, forks int64) bool {
	switch {
	case loop.Waits && len(loop.Changed) == 0 && l.outcome.HandsOver && forks >= waitingDepth:
		l.cut(g, loop, "this loop waits for another thread, and whether that orders their accesses is not decided", false)
	case l.Unroll == 0 && forks > l.Depth:
		l.cut(g, loop, fmt.Sprintf("unknown data decides how long this loop runs, and only %d rounds were checked; give the data a range with --arg", l.Depth), true)
	default:
		return forks&(forks-1) != 0 || l.possible(l.anyOf(g.lanes, g.guards))
	}
	return false
}

func (l *loops) cut(g *group, loop *code.Loop, reason string, shallow bool) {
	reached := l.anyOf(g.lanes, g.guards)
	if l.possible(reached) {
		l.doubt(loop.Site, reason, reached).Shallow = shallow
		l.exclude(reached)
	}
}

// digest returns a hash of the registers that a group still needs.
func digest(g *group) uint64 {
	sum := uint64(g.lanes)
	for slot := range g.op().Live.Each {
		for lane := range g.lanes.Each {
			sum = (sum ^ sum>>29 ^ g.value(slot).Bits(lane)) * 0x9e3779b97f4a7c15
		}
	}
	return sum
}

// diagnose reports a group that goes round a loop for ever, unless another block can end that.
func (l *loops) diagnose(g *group) {
	loop := l.Program.Ops[g.pc-1].Loop
	for axis := range l.Box.Extent {
		l.Box.Extent[axis] = 1
	}
	if loop.Test(l.Program).Op.IsAccess() {
		l.outcome.HandsOver = true
		l.doubt(loop.Site, "this loop waits for another thread, and whether it ends is not decided", l.anyOf(g.lanes, g.guards))
	} else {
		l.hang(g, "this loop never ends")
	}
}
