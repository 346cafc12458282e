package event

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/term"
)

// An arrival is a thread reaching a barrier. Whether it passes depends on threads
// that are not unfolded yet, so a placeholder stands for that until they are.
type arrival struct {
	barrier *program.Barrier
	thread  int
	event   int

	reached, passes   term.ID
	count, id, quorum term.ID
	joins             term.ID // with a quorum, whether it is among those who synchronise
}

// A tally is the barriers that a thread counts together.
type tally struct {
	label string
	await bool
}

func tallyOf(b *program.Barrier) tally { return tally{b.Label, b.Await} }

func (w *walker) barrier(p *path, in *program.Barrier) *path {
	counter := w.labels[tallyOf(in)]
	a := arrival{
		barrier: in, thread: w.id, reached: p.guard, passes: term.True, joins: term.True,
		count: p.registers[counter], id: w.value(p, in.ID), quorum: w.value(p, in.Quorum),
	}
	p.registers[counter] = w.Terms.Binary(program.OpAdd, program.Long, a.count, term.True)
	if !in.Arrive {
		a.passes = w.Terms.Variable(true)
		p = w.stopIf(p, w.Terms.Not(a.passes), Stop{Kind: Waiting, Span: in.Span})
	}
	if in.Named || in.Quorum != nil { // whom it waits for may differ from one period to the next
		w.keepOutOfPeriod(p.guard)
	}
	if in.Quorum != nil {
		a.joins = w.choose(p.guard)
	}
	a.event = w.emit(p, Event{Kind: Barrier, Location: None, Op: in, Order: in.Order, Guard: p.guard})
	w.arrivals = append(w.arrivals, a)
	return p
}

// matchBarriers relates the barriers that match, and returns when each is passed.
func (u *unfolder) matchBarriers() map[term.ID]term.ID {
	type meeting struct {
		label string
		group program.Scope
		place program.Place
	}
	at := func(a *arrival) meeting {
		return meeting{a.barrier.Label, a.barrier.Group, u.Program.Threads[a.thread].Place.Instance(a.barrier.Group)}
	}
	meetings := map[meeting][]*arrival{}
	for i := range u.arrivals {
		if a := &u.arrivals[i]; !a.barrier.Await {
			meetings[at(a)] = append(meetings[at(a)], a)
		}
	}

	passes, atRest := map[term.ID]term.ID{}, u.atRest()
	for i := range u.arrivals {
		a := &u.arrivals[i]
		if a.barrier.Arrive {
			continue
		}
		peers := meetings[at(a)]
		if a.barrier.OneWay {
			passes[a.passes] = u.signalled(a, peers)
			continue
		}
		peers = u.possibleMatches(a, peers)
		for _, b := range peers {
			if meets := u.matches(a, b); b.thread != a.thread && meets != term.False {
				u.barriers = append(u.barriers, Pair{b.event, a.event, u.Terms.And(meets, b.joins)})
			}
		}
		switch {
		case a.barrier.Quorum != nil:
			passes[a.passes] = u.quorumMet(a, peers)
		case a.barrier.Named:
			passes[a.passes] = u.namedArrive(a, peers)
		default:
			passes[a.passes] = u.groupArrives(a, peers)
			u.Diverged = u.Terms.Or(u.Diverged, u.diverges(a, atRest))
		}
	}
	return passes
}

// signalled relates a one-way barrier to the arrivals that it waits for, and returns whether all come.
func (u *unfolder) signalled(a *arrival, peers []*arrival) term.ID {
	all := term.True
	for _, thread := range a.barrier.From {
		arrives := term.False
		for _, b := range peers {
			if b.thread == thread && b.barrier.Arrive {
				u.barriers = append(u.barriers, Pair{b.event, a.event, term.True})
				arrives = u.Terms.Or(arrives, b.reached)
			}
		}
		all = u.Terms.And(all, arrives)
	}
	return all
}

func (u *unfolder) matches(a, b *arrival) term.ID {
	return u.Terms.And(u.Terms.Equal(a.count, b.count), u.Terms.Equal(a.id, b.id))
}

// possibleMatches leaves out the peers that are plainly at an earlier or a later barrier than a.
func (u *unfolder) possibleMatches(a *arrival, peers []*arrival) (possible []*arrival) {
	for _, b := range peers {
		if a.count == b.count || !u.Terms.IsConstant(a.count) || !u.Terms.IsConstant(b.count) {
			possible = append(possible, b)
		}
	}
	return possible
}

// attendance returns whether a thread has a barrier that matches a, and whether it reaches one.
// Peers are in the order of their threads.
func (u *unfolder) attendance(a *arrival, thread int, peers []*arrival) (expected, arrives term.ID) {
	i, _ := slices.BinarySearchFunc(peers, thread, func(b *arrival, thread int) int { return b.thread - thread })
	for ; i < len(peers) && peers[i].thread == thread; i++ {
		meets := u.matches(a, peers[i])
		expected = u.Terms.Or(expected, meets)
		arrives = u.Terms.Or(arrives, u.Terms.And(peers[i].reached, meets))
	}
	return expected, arrives
}

// others returns the other threads that a barrier is for.
func (u *unfolder) others(a *arrival) []int {
	var threads []int
	for i := range u.Program.Threads {
		if i != a.thread && u.Program.Invites(a.barrier, a.thread, i) {
			threads = append(threads, i)
		}
	}
	return threads
}

func (u *unfolder) groupArrives(a *arrival, peers []*arrival) term.ID {
	all := term.True
	if a.barrier.Await {
		_, all = u.attendance(a, a.thread, peers)
	}
	for _, thread := range u.others(a) {
		_, arrives := u.attendance(a, thread, peers)
		if a.barrier.SkipsEnded && arrives != term.True {
			arrives = u.Terms.Or(arrives, u.endsWithout(a, thread))
		}
		all = u.Terms.And(all, arrives)
	}
	return all
}

func (u *unfolder) namedArrive(a *arrival, peers []*arrival) term.ID {
	all := term.True
	for _, thread := range u.others(a) {
		expected, arrives := u.attendance(a, thread, peers)
		all = u.Terms.And(all, u.Terms.Or(u.Terms.Not(expected), arrives))
	}
	return all
}

// quorumMet returns whether enough threads arrive. If they do, any set of them
// that is large enough may be the one that synchronises.
func (u *unfolder) quorumMet(a *arrival, peers []*arrival) term.ID {
	t := u.Terms
	arrived, joined := term.True, a.joins
	for _, b := range peers {
		if b.thread != a.thread {
			there := t.And(b.reached, u.matches(a, b))
			arrived = t.Binary(program.OpAdd, program.Long, arrived, there)
			joined = t.Binary(program.OpAdd, program.Long, joined, t.And(there, b.joins))
		}
	}
	tooFew := func(n term.ID) term.ID { return t.Binary(program.OpLess, program.Long, n, a.quorum) }
	u.Assumed = append(u.Assumed, t.Not(t.And(u.Events[a.event].Guard, tooFew(joined))))
	return t.Not(tooFew(arrived))
}

// diverges returns whether a waits while each other thread of its group has ended
// or waits too. A thread that still spins may yet come.
func (u *unfolder) diverges(a *arrival, atRest []term.ID) term.ID {
	diverges := u.Terms.And(a.reached, u.Terms.Not(a.passes))
	for _, thread := range u.others(a) {
		diverges = u.Terms.And(diverges, atRest[thread])
	}
	return diverges
}

// atRest returns, for each thread, whether it has ended or waits at a barrier.
func (u *unfolder) atRest() []term.ID {
	atRest := slices.Clone(u.Finished)
	for _, stop := range u.Stops {
		if stop.Kind == Waiting {
			atRest[stop.Thread] = u.Terms.Or(atRest[stop.Thread], stop.Guard)
		}
	}
	return atRest
}
