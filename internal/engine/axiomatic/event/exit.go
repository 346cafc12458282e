package event

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/term"
)

// endsWithout returns whether another thread ends while a's thread waits at a.
//
// That thread's own Finished would say so, but in terms of barriers that in turn wait for a's
// thread, and unravelling such cycles takes time exponential in the threads. There is no need:
// while a's thread waits, the other can pass a barrier that is for both of them only if a's
// thread has been there already.
func (u *unfolder) endsWithout(a *arrival, thread int) term.ID {
	if u.alwaysComes(a, thread) {
		return term.False
	}
	t, theirs := u.Terms, map[term.ID]*arrival{}
	first := term.ID(t.Len())
	for _, b := range u.arrivalsOf(thread) {
		if !b.barrier.Arrive && !b.barrier.Named && u.Program.Invites(b.barrier, thread, a.thread) {
			theirs[b.passes], first = &b, min(first, b.passes)
		}
	}
	known := map[term.ID]term.ID{}
	var meanwhile func(term.ID) term.ID
	meanwhile = func(id term.ID) term.ID {
		result, ok := known[id]
		switch b := theirs[id]; {
		case ok:
			return result
		case b != nil:
			result = u.passedBefore(a, b, meanwhile(b.count))
		case id < first || t.At(id).Op == program.OpReg:
			return id
		default:
			result = t.Rebuild(t, id, meanwhile)
		}
		known[id] = result
		return result
	}
	return meanwhile(u.Finished[thread])
}

// passedBefore returns whether a's thread has passed, before a, the barrier that b is after so many others like it.
func (u *unfolder) passedBefore(a, b *arrival, count term.ID) term.ID {
	passed := term.False
	for _, c := range u.arrivalsOf(a.thread) {
		if c.event < a.event && c.barrier.Label == b.barrier.Label && c.barrier.Group == b.barrier.Group {
			passes := c.passes
			if c.barrier.Arrive {
				passes = b.passes
			}
			passed = u.Terms.Or(passed, u.Terms.All(u.Terms.Equal(c.count, count), c.reached, passes))
		}
	}
	return passed
}

// alwaysComes tells whether a thread plainly cannot end without coming to a barrier that matches a.
func (u *unfolder) alwaysComes(a *arrival, thread int) bool {
	total, isKnown := u.Terms.Constant(u.totals[thread][tallyOf(a.barrier)])
	count, isConstant := u.Terms.Constant(a.count)
	return isKnown && isConstant && count < total
}

// arrivalsOf returns a thread's arrivals, in order.
func (u *unfolder) arrivalsOf(thread int) []arrival {
	byThread := func(a arrival, thread int) int { return a.thread - thread }
	start, _ := slices.BinarySearchFunc(u.arrivals, thread, byThread)
	end, _ := slices.BinarySearchFunc(u.arrivals, thread+1, byThread)
	return u.arrivals[start:end]
}
