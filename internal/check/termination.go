package check

import (
	"context"
	"maps"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/search"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/term"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// Stuck finds an execution that the program's scheduler need never get out of. Each thread
// has ended, waits at a barrier, spins, has come full circle in a loop that changes
// something, or is not sure to run. The execution may be of another unfolding than s.Graph.
func (s *Subject) Stuck(ctx context.Context) (*search.Execution, error) {
	if s.Graph.Program.Scheduler != program.Fair && !s.unfolding.Starve {
		return s.stuckByStarving(ctx)
	}
	if x, err := s.standstill(ctx); x != nil || err != nil {
		return x, err
	}
	if ends, err := s.surelyEnds(ctx); ends || err != nil {
		return nil, err
	}
	if cut, err := s.Find(ctx, s.pastBound()); cut == nil {
		return nil, err
	}
	if x, err := s.lasso(ctx); x != nil || err != nil {
		return x, err
	}
	ends, err := s.hasNoTail(ctx)
	if ends {
		s.ends = outcome.Yes
	}
	return nil, err
}

// stuckByStarving asks an unfolding in which threads may be kept from running. All other
// questions do without it: such an execution is a part of one under a fair scheduler.
func (s *Subject) stuckByStarving(ctx context.Context) (*search.Execution, error) {
	unfolding := s.unfolding
	unfolding.Starve = true
	g, err := event.Unfold(s.Graph.Program, unfolding)
	if err != nil {
		return nil, err
	}
	s.starving = s.withGraph(g, unfolding)
	s.starving.anyWitness = s.anyWitness
	x, err := s.starving.Stuck(ctx)
	s.ends = s.starving.ends
	return x, err
}

// standstill finds an execution in which the threads that have not ended wait, or
// spin on values that nothing has overwritten.
func (s *Subject) standstill(ctx context.Context) (*search.Execution, error) {
	q := s.resting(event.Spinning, event.Waiting)
	if s.Graph.Stopped(event.Spinning) != term.False {
		s.require(&q, missedWrites)
	}
	return s.Find(ctx, q)
}

// lasso finds an execution that ends with a period that can be repeated for ever.
func (s *Subject) lasso(ctx context.Context) (*search.Execution, error) {
	unfolding := s.unfolding
	unfolding.Periods = true
	periodic, err := s.variant(s.Graph.Program, unfolding)
	if periodic == nil {
		return nil, err
	}
	q := periodic.resting(event.Recurring)
	periodic.require(&q, obstaclesToRepeating)
	return periodic.Find(ctx, q)
}

// resting returns the query for the executions in which some thread stops for one of
// some reasons, and none is cut off, fails, or spins only by spurious failure.
func (s *Subject) resting(kinds ...event.StopKind) search.Query {
	g, t := s.Graph, s.Graph.Terms
	assume := []term.ID{g.Stopped(kinds...), t.Not(g.Stopped(event.Retrying, event.LoopBound, event.AssertFailed, event.Fault))}
	for _, stop := range g.Stops {
		if stop.Kind == event.Spinning {
			assume = append(assume, t.Not(t.And(stop.Guard, t.Not(stop.Fair))))
		}
	}
	return s.Counting(assume...)
}

// pastBound returns the query for the executions that unfolding has cut short. All
// shards must agree on whether there is one.
func (s *Subject) pastBound() search.Query {
	q := s.Query(s.Graph.Stopped(event.LoopBound, event.Stray))
	q.Shard = outcome.Shard{}
	return q
}

// surelyEnds tries to show that every thread ends, although some loop can run past
// any bound. It havocs the cells that such loops keep changing, until spin loops are
// all that is left. If the threads end whatever those cells hold, they end.
func (s *Subject) surelyEnds(ctx context.Context) (bool, error) {
	if s.ends == outcome.Unknown {
		ends, err := s.endsUnderHavoc(ctx)
		if err != nil {
			return false, err
		}
		s.ends = outcome.Known(ends)
	}
	return s.ends == outcome.Yes, nil
}

func (s *Subject) endsUnderHavoc(ctx context.Context) (bool, error) {
	cells := map[event.Cell]bool{}
	for abstract := s; ; {
		cut, err := abstract.Alone().Find(ctx, abstract.Alone().pastBound())
		switch {
		case err != nil || cut == nil && abstract == s:
			return false, err
		case cut == nil:
			return abstract.neverRests(ctx)
		}
		changing := changingCells(cut)
		if len(changing) == 0 { // a register changes, perhaps only to be stored afterwards
			changing = unreadCells(abstract.Graph)
		}
		if len(changing) == 0 {
			return false, nil
		}
		maps.Copy(cells, changing)
		havocked := event.Havoc(s.Graph.Program, cells)
		if havocked == nil {
			return false, nil
		}
		unfolding := s.unfolding
		unfolding.Free = havocked.Free
		if abstract, err = s.variant(havocked.Program, unfolding); abstract == nil || !havocked.Avoids(abstract.Graph) {
			return false, err
		}
		abstract.opts.Shard = outcome.Shard{}
	}
}

// changingCells returns the cells that threads change in the last round before their bound.
func changingCells(x *search.Execution) map[event.Cell]bool {
	g, cells := x.Graph, map[event.Cell]bool{}
	for _, stop := range x.Stops(event.LoopBound) {
		for id := stop.Round[0]; id < stop.Round[1]; id++ {
			e := &g.Events[id]
			if x.Executed.Has(id) && e.Is(event.Write) && (!e.Update || x.Value(e.Stored) != x.Value(g.Loaded(id))) {
				cells[g.CellOf(id)] = true
			}
		}
	}
	return cells
}

func unreadCells(g *event.Graph) map[event.Cell]bool {
	cells := map[event.Cell]bool{}
	for _, l := range g.Locations {
		if len(l.Reads) == 0 {
			cells[g.CellOf(l.Init)] = true
		}
	}
	return cells
}

// neverRests tells whether a havocked program cannot come to a standstill. Havoc takes
// synchronisation away. That only adds to what a read may return, unless it makes a race
// that the model leaves undefined.
func (s *Subject) neverRests(ctx context.Context) (bool, error) {
	if x, err := s.standstill(ctx); x != nil || err != nil {
		return false, err
	}
	for _, name := range s.FlagNames() {
		if !slices.ContainsFunc(s.Plan.Flags, func(f *plan.Flag) bool { return f.Name == name && f.Undefined }) {
			continue
		}
		if x, _, err := s.Raised(ctx, name); x != nil || err != nil {
			return false, err
		}
	}
	return true, nil
}

// beyondBound is what is known of the rounds past any bound.
type beyondBound struct {
	ends     bool        // every thread does
	livelock *event.Stop // a loop that can change something for ever
}

// decideTermination sets r.Terminates, unless an earlier unfolding has settled it.
func (s *Subject) decideTermination(ctx context.Context, r *outcome.Result, known *beyondBound) error {
	if r.Terminates == outcome.No || known.ends {
		return nil
	}
	x, err := s.Stuck(ctx)
	if err != nil {
		return err
	}
	r.Terminates, known.ends = outcome.Known(x == nil), s.ends == outcome.Yes
	if x == nil {
		return nil
	}
	// Another shard may not see the livelock, and all must end at the same bound.
	if recurring := x.Stops(event.Recurring); recurring != nil && !r.Partial {
		known.livelock = &recurring[0]
	}
	return nil
}
