package solver

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/sat"
	"github.com/lakmus-project/lakmus/internal/logic/term"
)

// A flow is the values of a candidate that the model allows. Three things are left
// to check on it: the terms that have no literals have values at all, the comparisons
// of wide terms are right, and each cycle of values has a read of a thin-air value.
type flow struct {
	values []int64
	marks  []walkMark
	path   []term.ID
	// doubt is set once a cycle has been ruled out that the search might allow.
	// The solver can then still find an execution, but not say that there is none.
	doubt error
}

var errCompared = decline("values out of thin air that only a comparison justifies")

type walkMark uint8

const (
	unvisited walkMark = iota
	onPath
	visited
)

func (p *problem) checkFlow() (ok bool, err error) {
	f := &p.flow
	f.values = make([]int64, p.graph.Terms.Len())
	if cycle := p.walk(p.evaluateTerm); cycle != nil {
		return false, p.encodeCycle(cycle)
	}
	ok = true
	for _, id := range p.values.opaque {
		t := p.graph.Terms.At(id)
		if right := apply(t, f.values[t.X], f.values[t.Y]); right != f.values[id] {
			p.Add(append(p.otherValues(t.X, t.Y), p.encodeValue(id).is(right))...)
			ok = false
		}
	}
	if !ok {
		return false, nil
	}
	if cycle := p.walk(p.followUnjustified); cycle != nil {
		p.forbid(cycle)
		return false, nil
	}
	return true, nil
}

// walk calls step once for each term. It gives it a function that does the same for
// another term first, and that reports false on a cycle, which walk then returns.
func (p *problem) walk(step func(id term.ID, enter func(term.ID) bool) bool) (cycle []term.ID) {
	f := &p.flow
	f.marks, f.path = make([]walkMark, len(f.values)), f.path[:0]
	var enter func(term.ID) bool
	enter = func(id term.ID) bool {
		switch f.marks[id] {
		case onPath:
			cycle = f.path[slices.Index(f.path, id):]
		case unvisited:
			if f.marks[id], f.path = onPath, append(f.path, id); step(id, enter) {
				f.marks[id], f.path = visited, f.path[:len(f.path)-1]
			}
		}
		return cycle == nil
	}
	for id := term.False; int(id) < len(f.values) && enter(id); {
		id++
	}
	return cycle
}

// executedRead returns the event by which a variable gets its value in the candidate, if any.
func (p *problem) executedRead(variable term.ID) int {
	for _, e := range p.values.readers[variable].events {
		if p.executed.Has(e) {
			return e
		}
	}
	return event.None
}

// inputs returns the terms that a term's value is computed from in the candidate.
// Of a selection that is one arm, so the value of its condition has to be known.
func (p *problem) inputs(id term.ID) []term.ID {
	switch t := p.graph.Terms.At(id); {
	case t.Op == program.OpConst:
	case t.Op == program.OpSelect && p.flow.values[t.X] != 0:
		return []term.ID{t.Y}
	case t.Op == program.OpSelect:
		return []term.ID{t.Z}
	case t.Op != program.OpReg:
		return []term.ID{t.X, t.Y}
	case p.executedRead(id) != event.None:
		return []term.ID{p.graph.Events[p.source[p.executedRead(id)]].Stored}
	}
	return nil
}

func (p *problem) evaluateTerm(id term.ID, enter func(term.ID) bool) bool {
	t, values := p.graph.Terms.At(id), p.flow.values
	if v, ok := p.values.encoded[id]; ok {
		values[id] = v.numbers[slices.IndexFunc(v.lits, p.Value)]
		return true
	}
	if t.Op == program.OpSelect && !enter(t.X) {
		return false
	}
	inputs := p.inputs(id)
	switch {
	case slices.ContainsFunc(inputs, func(input term.ID) bool { return !enter(input) }):
		return false
	case t.Op == program.OpConst:
		values[id] = t.Value
	case len(inputs) == 1:
		values[id] = values[inputs[0]]
	case len(inputs) == 2:
		values[id] = apply(t, values[t.X], values[t.Y])
	}
	return true
}

// encodeCycle gives literals to terms that wait for each other, so that the clauses decide their values.
func (p *problem) encodeCycle(cycle []term.ID) error {
	before := len(p.values.encoded)
	for _, id := range cycle {
		p.encodeValue(id)
	}
	if len(p.values.encoded) == before {
		return decline("values out of thin air where a location can hold very many")
	}
	return p.linkValues()
}

func (p *problem) followUnjustified(id term.ID, enter func(term.ID) bool) bool {
	if p.graph.Terms.At(id).Op == program.OpReg && slices.Contains(p.values.thinAir, p.flow.values[id]) {
		return true
	}
	return !slices.ContainsFunc(p.inputs(id), func(input term.ID) bool { return !enter(input) })
}

// forbid rules out a cycle with its present values.
func (p *problem) forbid(cycle []term.ID) {
	terms, fixed := p.graph.Terms, slices.Clone(cycle)
	var clause []sat.Lit
	for _, id := range cycle {
		if t := terms.At(id); t.Op == program.OpSelect {
			fixed = append(fixed, t.X)
		} else if t.Op == program.OpReg {
			clause = append(clause, p.otherSource(id))
		}
	}
	p.Add(append(clause, p.otherValues(fixed...)...)...)

	// The search may decide a condition outright, and so justify the cycle.
	for id := range term.ID(terms.Len()) {
		t := terms.At(id)
		compares := t.Op == program.OpEq && p.flow.values[id] == 1 &&
			slices.ContainsFunc(cycle, func(member term.ID) bool { return p.flow.values[member] == p.flow.values[t.X] })
		if compares || t.Boolean && slices.Contains(cycle, id) {
			p.flow.doubt = errCompared
		}
	}
}

// otherSource returns a literal, false in the candidate, without which a variable has the same source or lack of one.
func (p *problem) otherSource(variable term.ID) sat.Lit {
	if read := p.executedRead(variable); read != event.None {
		return p.takes(read, p.source[read]).Not()
	}
	var executes []sat.Lit
	for _, e := range p.values.readers[variable].events {
		executes = append(executes, p.executes[e])
	}
	return p.any(executes)
}

// otherValues returns a clause, false in the candidate, that is true wherever one of some terms has another value.
func (p *problem) otherValues(terms ...term.ID) (clause []sat.Lit) {
	seen := map[term.ID]bool{}
	for todo := slices.Clone(terms); len(todo) > 0; todo = todo[1:] {
		id := todo[0]
		if seen[id] {
			continue
		}
		seen[id] = true
		if v, ok := p.values.encoded[id]; ok {
			clause = append(clause, v.is(p.flow.values[id]).Not())
			continue
		}
		if t := p.graph.Terms.At(id); t.Op == program.OpSelect {
			todo = append(todo, t.X)
		} else if t.Op == program.OpReg {
			clause = append(clause, p.otherSource(id))
		}
		todo = append(todo, p.inputs(id)...)
	}
	return clause
}
