package explain

import (
	"errors"
	"fmt"
	"slices"
	"unicode"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/testkit/reference"
)

// A replay checks explanations of one program with the reference evaluator.
type replay struct {
	model      *reference.Model
	candidates []*reference.Execution
	counts     map[string]int
}

// A match is a candidate of the reference that is a shown execution, with each way
// through the model's choices.
type match struct {
	*reference.Execution
	index map[*Event]int
	runs  []*reference.Run
}

func (r *replay) explanation(e *Explanation) error {
	r.counts[string(e.Kind)]++
	var errs []error
	if e.Execution != nil {
		errs = append(errs, r.some(e.Execution, func(m *match) error { return r.witness(e, m) }))
	}
	if e.Ordered != nil {
		errs = append(errs, r.some(e.OrderedIn, func(m *match) error { return r.inOneRun(m, m.consistent(e.OrderedIn), []Edge{*e.Ordered}) }))
	}
	for _, reason := range e.Reasons {
		errs = append(errs, r.some(reason.Execution, func(m *match) error { return r.reason(e, reason, m) }))
	}
	if e.Besides != nil {
		errs = append(errs, r.explanation(e.Besides))
	}
	return errors.Join(errs...)
}

// some checks the candidates with the events of x. They differ in where threads stop.
func (r *replay) some(x *Execution, check func(*match) error) error {
	err := errors.New("the reference has no such candidate")
	for _, candidate := range r.candidates {
		m := matchOf(x, candidate)
		if m == nil {
			continue
		}
		if err := r.model.Runs(candidate, func(run *reference.Run) { m.runs = append(m.runs, run) }); err != nil {
			return err
		}
		if err = check(m); err == nil {
			break
		}
	}
	return err
}

func matchOf(x *Execution, candidate *reference.Execution) *match {
	m := &match{Execution: candidate, index: map[*Event]int{}}
	first := slices.IndexFunc(candidate.Events, func(e reference.Event) bool { return e.Thread != reference.NoThread })
	if first < 0 {
		first = len(candidate.Events)
	}
	events := x.Events[:len(x.Events)-len(x.Of(nil))]
	if len(events) != len(candidate.Events)-first || candidate.Finished() != (x.State != nil) || x.State != nil && !slices.Equal(x.State, candidate.State) {
		return nil
	}
	for i, e := range events {
		m.index[e] = first + i
	}
	for _, e := range events {
		c := candidate.Events[m.index[e]]
		if c.Op != e.Op || x.Program.Threads[c.Thread] != e.Thread || c.Reads != e.Reads() || c.Writes != e.Writes() || c.Final != e.Final ||
			c.Reads && (c.Loaded != e.Loaded || c.Source != m.resolve(e.Source, e)) || c.Writes && c.Stored != e.Stored {
			return nil
		}
	}
	return m
}

// resolve returns an event's number, or -1. Of the copies of an initial write it takes
// the one at the location of another event.
func (m *match) resolve(e, other *Event) int {
	if e.Thread != nil {
		return m.index[e]
	}
	found := -1
	for i, c := range m.Events {
		if c.Thread == reference.NoThread && c.Location.Object.CellName(c.Location.Cell) == e.Location &&
			(found < 0 || other.Thread != nil && c.Location == m.Events[m.index[other]].Location) {
			found = i
		}
	}
	return found
}

// has tells whether a run has an edge, and whether the edge's relation has a name there at
// all. An expression has none, nor has a name that is local to a function.
func (m *match) has(run *reference.Run, e Edge) (has, named bool) {
	// The reference takes any unknown name with a capital for a set.
	if e.Relation == "" || unicode.IsUpper(rune(e.Relation[0])) {
		return false, false
	}
	pairs, named := run.Relation(e.Relation)
	a, b := m.resolve(e.From, e.To), m.resolve(e.To, e.From)
	if e.Inverse {
		a, b = b, a
	}
	if !named || a < 0 || b < 0 {
		return false, false
	}
	return pairs.Has(a, b), true
}

func (m *match) hasAll(run *reference.Run, edges []Edge) bool {
	return !slices.ContainsFunc(edges, func(e Edge) bool {
		has, named := m.has(run, e)
		return named && !has
	})
}

// consistent returns the consistent runs that have the orders which x shows.
func (m *match) consistent(x *Execution) []*reference.Run {
	var pairs []Edge
	for _, o := range x.Orders {
		for _, chain := range o.Chains {
			for i := range chain[1:] {
				pairs = append(pairs, Edge{From: chain[i], To: chain[i+1], Relation: o.Name})
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(m.runs), func(run *reference.Run) bool { return run.Failed != nil || !m.hasAll(run, pairs) })
}

func (r *replay) witness(e *Explanation, m *match) error {
	runs := m.consistent(e.Execution)
	if e.Race != nil || e.Raising != nil {
		runs = slices.DeleteFunc(runs, func(run *reference.Run) bool { return !slices.Contains(run.Flags, e.Flag) })
	}
	if len(runs) == 0 {
		return errors.New("the execution is not consistent, or lacks its flag")
	}
	if e.Kind == Witness && e.Flag == "" && !e.Assertion && !satisfies(e, m) {
		return errors.New("the witness has another outcome")
	}
	var edges []Edge
	if e.Raising != nil {
		edges = e.Raising.Path
	}
	if race := e.Race; race != nil && race.Miss != nil {
		r.counts["miss"]++
		for _, path := range [][]Edge{race.Miss.Links, race.Miss.Path} {
			if path != nil && (path[0].From != race.First || path[len(path)-1].To != race.Second || !isConnected(path)) {
				return errors.New("the nearest miss does not lead from one access to the other")
			}
		}
		// A would-be path is made of edges that are there, though what they make up is not.
		isBase := func(e Edge) bool { return e.Chosen || relationNames[e.Relation] != "" }
		edges = slices.Concat(race.Miss.Links, slices.DeleteFunc(leaves(race.Miss.Path), func(e Edge) bool { return !isBase(e) }))
	}
	if race := e.Race; race != nil {
		runs = slices.DeleteFunc(runs, func(run *reference.Run) bool {
			forward, _ := m.has(run, Edge{From: race.First, To: race.Second, Relation: race.Order})
			return forward
		})
	}
	return r.inOneRun(m, runs, edges)
}

func satisfies(e *Explanation, m *match) bool {
	sought := e.Asked
	if sought == nil && e.Program.Condition != nil {
		sought = e.Program.Condition.Sought()
	}
	holds := func(prop *program.Expr) bool { return prop == nil || prop.Eval(m.State) != 0 }
	return holds(sought) && holds(e.Program.Filter)
}

func (r *replay) reason(e *Explanation, reason *Reason, m *match) error {
	if !e.Assertion && !satisfies(e, m) {
		return errors.New("the candidate has another outcome")
	}
	if slices.ContainsFunc(m.runs, func(run *reference.Run) bool { return run.Failed == nil }) {
		return errors.New("the candidate is consistent")
	}
	errs := []error{r.breach(&reason.Breach, m)}
	for _, f := range reason.Forced {
		r.counts["forced"]++
		errs = append(errs, r.breach(&f.Otherwise, m))
	}
	return errors.Join(errs...)
}

func (r *replay) breach(b *Breach, m *match) error {
	for _, path := range append([][]Edge{b.Path}, b.Beside...) {
		if !isConnected(path) {
			return errors.New("a path has a gap")
		}
	}
	if b.Cycle {
		if r.counts["cycle"]++; b.Path[0].From != b.Path[len(b.Path)-1].To {
			return errors.New("a cycle does not close")
		}
	}
	edges := b.paths()
	if len(m.runs) == 0 {
		return nil
	}
	// The reference lists only orders that keep their definitions, so it may have no run
	// with a pair that was supposed. All else must hold in every run.
	failing := slices.DeleteFunc(slices.Clone(m.runs), func(run *reference.Run) bool { return !slices.Contains(run.Failed, b.Axiom) })
	if !b.OfOrder && (r.inOneRun(m, failing, edges) == nil) {
		return nil
	}
	supposed := slices.DeleteFunc(leaves(edges), func(e Edge) bool { return !e.Chosen })
	if !b.OfOrder && slices.ContainsFunc(m.runs, func(run *reference.Run) bool { return m.hasAll(run, supposed) }) && !hasLocalOrder(m, supposed) {
		return fmt.Errorf("no run breaks %s with these edges", b.Axiom)
	}
	return r.inOneRun(m, m.runs, slices.DeleteFunc(leaves(edges), func(e Edge) bool { return e.Chosen }))
}

func hasLocalOrder(m *match, edges []Edge) bool {
	return slices.ContainsFunc(edges, func(e Edge) bool { _, named := m.has(m.runs[0], e); return !named })
}

// inOneRun checks that some run has all edges of a path, and all that they open into.
func (r *replay) inOneRun(m *match, runs []*reference.Run, path []Edge) error {
	var all []Edge
	for ; len(path) > 0; path = slices.Concat(path[1:], path[0].Steps) {
		all = append(all, path[0])
	}
	i := slices.IndexFunc(runs, func(run *reference.Run) bool { return m.hasAll(run, all) })
	if i < 0 {
		return errors.New("no run has all the edges")
	}
	for _, e := range all {
		if _, named := m.has(runs[i], e); named {
			r.counts["edge"]++
		} else {
			r.counts["unnamed edge"]++
		}
	}
	return nil
}

// isConnected tells whether each edge starts where the last one ends, at every level.
func isConnected(path []Edge) bool {
	for i, e := range path {
		if i > 0 && path[i-1].To != e.From {
			return false
		}
		if n := len(e.Steps); n > 0 && (e.Steps[0].From != e.From || e.Steps[n-1].To != e.To || !isConnected(e.Steps)) {
			return false
		}
	}
	return true
}
