package event

import (
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/logic/term"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A Graph is a program unfolded. Asking it for a relation or a term may add to
// Terms, so it is not for concurrent use.
type Graph struct {
	Program *program.Program
	Space   *relation.Space
	Terms   *term.Table

	Events    []Event // thread by thread in program order, then the initial writes
	Locations []Location
	Sites     []Site
	Choices   []Choice
	Stops     []Stop

	Assumed  []term.ID // true in every execution
	Finished []term.ID // for each thread, whether it runs to its end
	Observed []term.ID // the final value of each of the program's Observed
	// Genuine is false in the executions that only probe whether a bound matters.
	Genuine term.ID
	// Diverged is true where a barrier waits for a thread that will never come.
	Diverged term.ID

	updates          []Pair // the halves of split read-modify-writes
	addr, data, ctrl []Pair
	barriers         []Pair
	relations        map[string]Relation
	sets             map[string]relation.Set
}

// A Site is one run of an instruction that reads. It has an event for each
// address that it may read, and for each outcome of a compare-exchange; at most
// one of them is executed.
type Site struct {
	Guard  term.ID
	Value  term.ID // a variable; 0 where no event is executed
	Events []int
	// Wasted is true where the site is in the failed round that its thread stops in.
	Wasted term.ID

	address term.ID // for unfolding only
}

// A Choice is a Boolean variable that the execution is free to set, such as the
// spurious failure of a weak compare-exchange. It is 0 where Guard is false.
type Choice struct {
	Guard, Value term.ID
	Thread       int

	spurious bool // it makes a compare-exchange fail
}

// A Pair is in a relation where both its events are executed and Guard is true.
type Pair struct {
	From, To int
	Guard    term.ID
}

// A Stop is a place where a thread may stop short of its end.
type Stop struct {
	Kind   StopKind
	Thread int
	Guard  term.ID
	Span   source.Span
	Flag   string // for a Fault
	// For Spinning: the sites of the failed round, and whether it fails by what
	// they read rather than spuriously.
	Sites []int
	Fair  term.ID
	// For LoopBound: the range of the events of the last round that was unfolded in full.
	Round [2]int
}

// A StopKind says why a thread stops.
type StopKind uint8

// The reasons.
const (
	// Spinning: a round of a loop changed nothing, so it stands for any number of them.
	Spinning StopKind = iota
	// Retrying: more rounds would show nothing that an execution with fewer does not.
	Retrying
	// Waiting at a barrier that never opens.
	Waiting
	// AssertFailed: an assertion is false.
	AssertFailed
	// Fault: an access out of bounds, or a failed Require.
	Fault
	// LoopBound: a loop goes on past the rounds that were unfolded.
	LoopBound
	// Stray: an access goes to an address that unfolding did not foresee.
	Stray
	// Recurring: the thread is where it was when its period began.
	Recurring
	// Unstarted: the scheduler never runs the thread.
	Unstarted
	// Preempted: the scheduler does not run the thread again.
	Preempted
)

// Stopped returns the term that is true where some thread stops for one of some reasons.
func (g *Graph) Stopped(kinds ...StopKind) term.ID {
	stopped := term.False
	for _, stop := range g.Stops {
		for _, kind := range kinds {
			if stop.Kind == kind {
				stopped = g.Terms.Or(stopped, stop.Guard)
			}
		}
	}
	return stopped
}

// Completed returns the terms that are all true where an execution has a final state.
func (g *Graph) Completed() []term.ID {
	goal := append([]term.ID{g.Genuine}, g.Finished...)
	for _, stop := range g.Stops {
		goal = append(goal, g.Terms.Not(stop.Guard))
	}
	return goal
}

// Prop returns a condition or filter as a term. A nil one is true.
func (g *Graph) Prop(e *program.Expr) term.ID {
	if e == nil {
		return term.True
	}
	return g.Terms.Truth(g.Terms.Expr(e, g.Observed))
}

// Loaded returns the value that a read returns.
func (g *Graph) Loaded(read int) term.ID { return g.Sites[g.Events[read].Site].Value }

// HeldTerms returns the terms that the graph's events, sites, stops and results have.
func (g *Graph) HeldTerms() []term.ID {
	held := make([]term.ID, 0, 2*len(g.Events))
	g.eachTerm(func(id *term.ID) {
		if *id > term.True {
			held = append(held, *id)
		}
	})
	return held
}

// eachTerm visits every term that the graph holds.
func (g *Graph) eachTerm(visit func(*term.ID)) {
	for i := range g.Sites {
		visit(&g.Sites[i].Value)
		visit(&g.Sites[i].Guard)
		visit(&g.Sites[i].Wasted)
	}
	for i := range g.Events {
		visit(&g.Events[i].Guard)
		visit(&g.Events[i].Stored)
		visit(&g.Events[i].Repeats)
	}
	for i := range g.Locations {
		visit(&g.Locations[i].Final)
	}
	for i := range g.Choices {
		visit(&g.Choices[i].Value)
		visit(&g.Choices[i].Guard)
	}
	for i := range g.Stops {
		visit(&g.Stops[i].Guard)
		visit(&g.Stops[i].Fair)
	}
	for _, terms := range [][]term.ID{g.Assumed, g.Finished, g.Observed} {
		for i := range terms {
			visit(&terms[i])
		}
	}
	for _, pairs := range [][]Pair{g.addr, g.data, g.ctrl, g.barriers} {
		for i := range pairs {
			visit(&pairs[i].Guard)
		}
	}
	visit(&g.Genuine)
	visit(&g.Diverged)
}
