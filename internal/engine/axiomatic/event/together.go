package event

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/term"
)

// A group can spin together, as in "while (__syncthreads_and(state != turn)) poll();".
// One thread's round with a barrier cannot be left out, since the others count on it.
// But if each thread of the group has a round that changes nothing, and these pass
// the same barriers, they can all be left out at once.

// A quietRound changes nothing, but passes barriers. Whether the others' rounds do
// so too depends on threads that are not unfolded yet, so a placeholder stands for that.
type quietRound struct {
	thread          int
	group           program.Scope
	quiet, together term.ID
	passed          map[tally][2]term.ID // the counts of barriers, before and after
}

// idleTogether returns the condition under which a round is quiet in a whole group.
func (w *walker) idleTogether(r *round, again *path) term.ID {
	q := quietRound{thread: w.id, passed: map[tally][2]term.ID{}}
	for _, a := range w.arrivals[r.arrivals:] {
		b := a.barrier
		if b.Named || b.Arrive || b.Await || b.ID != nil || b.Quorum != nil {
			return term.False
		}
		counter := w.labels[tallyOf(b)]
		q.group, q.passed[tallyOf(b)] = max(q.group, b.Group), [2]term.ID{r.start.registers[counter], again.registers[counter]}
	}
	if len(q.passed) == 0 {
		return term.False
	}
	quiet := w.Terms.And(w.effectless(r, again, Write), w.restores(r, again))
	if q.quiet = w.Terms.And(again.guard, quiet); q.quiet == term.False {
		return term.False
	}
	q.together = w.Terms.Variable(true)
	w.quietRounds = append(w.quietRounds, q)
	return w.Terms.And(quiet, q.together)
}

// matchQuietRounds adds the definitions of their placeholders.
func (u *unfolder) matchQuietRounds(definitions map[term.ID]term.ID) {
	for _, q := range u.quietRounds {
		all := term.True
		for thread, t := range u.Program.Threads {
			if thread == q.thread || !t.Place.Shares(u.Program.Threads[q.thread].Place, q.group) {
				continue
			}
			joins := term.False
			for _, other := range u.quietRounds {
				if other.thread == thread && other.group == q.group {
					joins = u.Terms.Or(joins, u.Terms.And(u.passSameBarriers(q, other), other.quiet))
				}
			}
			all = u.Terms.And(all, joins)
		}
		definitions[q.together] = all
	}
}

func (u *unfolder) passSameBarriers(a, b quietRound) term.ID {
	var conds []term.ID
	for _, pair := range [][2]quietRound{{a, b}, {b, a}} {
		for barriers, counts := range pair[0].passed {
			if others, ok := pair[1].passed[barriers]; ok {
				conds = append(conds, counts[0], others[0], counts[1], others[1])
			} else {
				conds = append(conds, counts[0], counts[1])
			}
		}
	}
	same := term.True
	for _, sides := range slices.SortedFunc(slices.Chunk(conds, 2), slices.Compare) { // a map has no order
		same = u.Terms.And(same, u.Terms.Equal(sides[0], sides[1]))
	}
	return same
}
