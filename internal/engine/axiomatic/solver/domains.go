package solver

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/logic/term"
)

// Values flow from terms to the locations that they are stored in, and on to the
// reads. Where that goes round, a value passes each read at most once, unless it
// justifies itself. So a cycle with k reads is followed k times, and n increments of
// a counter read 0 to n-1. A value out of thin air is a further start only if
// the operations on the cycle can lead back to it.

// A domain has the values that a term may take, sorted.
type domain struct {
	values []int64
	wide   bool // they are too many to list
}

// Limits, beyond which a domain is wide.
const (
	maxValues = 600
	maxLinks  = 1 << 21 // of a location: its values, times its writes, times its reads
	maxWork   = 1 << 24 // operations on values, for all domains
)

// An analysis finds domains. Its vertices are the terms, and then the locations.
type analysis struct {
	*problem
	known    *term.Store // what the assumptions alone decide
	operands [][]int
	domains  []domain
	work     int

	seeds          []int64 // the values that a cycle may justify
	cyclic, seeded bool    // there is a cycle, and one that can lead back to a seed
}

func (p *problem) findDomains(seeds []int64) *analysis {
	g := p.graph
	vertices := g.Terms.Len() + len(g.Locations)
	a := &analysis{problem: p, seeds: seeds, known: g.Terms.Network().NewStore(), operands: make([][]int, vertices), domains: make([]domain, vertices)}
	for _, id := range p.query.Assume {
		a.known.Set(id, 1) // if they contradict each other, any domains will do
	}
	a.known.Propagate()
	for v := range vertices {
		a.operands[v] = a.operandsOf(v)
	}
	for _, component := range relation.Components(vertices, func(v int) []int { return a.operands[v] }) {
		if len(component) == 1 {
			a.domains[component[0]] = a.compute(component[0], a.domainOf)
		} else {
			a.solveCycle(component)
		}
	}
	return a
}

func (a *analysis) domainOf(v int) domain { return a.domains[v] }

// termAt returns nil for a location.
func (a *analysis) termAt(v int) *term.Term {
	if v >= a.graph.Terms.Len() {
		return nil
	}
	return a.graph.Terms.At(term.ID(v))
}

func (a *analysis) operandsOf(v int) (operands []int) {
	g := a.graph
	switch t := a.termAt(v); {
	case t == nil:
		for _, write := range g.Locations[v-g.Terms.Len()].Writes {
			operands = append(operands, int(g.Events[write].Stored))
		}
	case t.Boolean, t.Op == program.OpConst:
	case t.Op == program.OpReg:
		reader := a.values.readers[term.ID(v)]
		for _, e := range reader.events {
			operands = append(operands, g.Terms.Len()+g.Events[e].Location)
		}
		if !a.known.Is(reader.guard, 1) {
			operands = append(operands, int(term.False))
		}
	case t.Op == program.OpSelect:
		operands = []int{int(t.Y), int(t.Z)}
	default:
		operands = []int{int(t.X), int(t.Y)} // a cast's Y is a constant
	}
	return operands
}

func unites(t *term.Term) bool { return t == nil || t.Op == program.OpReg || t.Op == program.OpSelect }

// compute returns the domain of a vertex from those of its operands.
func (a *analysis) compute(v int, of func(int) domain) (d domain) {
	t, operands := a.termAt(v), a.operands[v]
	switch {
	case t != nil && t.Op == program.OpConst:
		return domain{values: []int64{t.Value}}
	case t != nil && t.Boolean:
		return domain{values: []int64{0, 1}}
	case a.work > maxWork || a.techniques.NoDomains && t == nil && len(operands) > 2:
		return domain{wide: true}
	case slices.ContainsFunc(operands, func(operand int) bool { return of(operand).wide }):
		return domain{wide: true}
	case unites(t):
		for _, operand := range operands {
			d.values = append(d.values, of(operand).values...)
		}
	case len(of(operands[0]).values)*len(of(operands[1]).values) > 16*maxValues:
		return domain{wide: true}
	default:
		for _, x := range of(operands[0]).values {
			for _, y := range of(operands[1]).values {
				d.values = append(d.values, apply(t, x, y))
			}
		}
	}
	a.work += 1 + len(d.values)
	slices.Sort(d.values)
	if d.values = slices.Compact(d.values); len(d.values) > a.limit(v) {
		return domain{wide: true}
	}
	return domain{values: slices.Clone(d.values)}
}

func (a *analysis) limit(v int) int {
	if a.termAt(v) != nil {
		return maxValues
	}
	l := &a.graph.Locations[v-a.graph.Terms.Len()]
	return min(maxValues, max(2, maxLinks/(len(l.Writes)*(len(l.Reads)+1))))
}

// apply computes an operator that has no condition.
func apply(t *term.Term, x, y int64) int64 {
	if t.Op == program.OpCast {
		return t.Type.Wrap(x)
	}
	return program.Apply(t.Op, t.Type, x, y)
}

// A cycle is a component of the flow of values.
type cycle struct {
	reads, others []int // the others are in the order in which they can be computed
	members       map[int]bool
}

func (a *analysis) solveCycle(component []int) {
	c := cycle{members: map[int]bool{}}
	for _, v := range component {
		c.members[v] = true
		if a.termAt(v) != nil && a.termAt(v).Op == program.OpReg {
			c.reads = append(c.reads, v)
		} else {
			c.others = append(c.others, v)
		}
	}
	seeds := slices.DeleteFunc(slices.Clone(a.seeds), func(seed int64) bool { return !a.mayReturn(c, seed) })
	a.cyclic, a.seeded = true, a.seeded || len(seeds) > 0
	for range c.reads {
		a.computeAll(c.others)
		grew := false
		for _, read := range c.reads {
			old, d := a.domains[read], a.compute(read, a.domainOf)
			if !d.wide {
				d.values = slices.Compact(slices.Sorted(slices.Values(slices.Concat(d.values, seeds))))
			}
			a.domains[read], grew = d, grew || d.wide != old.wide || len(d.values) > len(old.values)
		}
		if !grew {
			break
		}
	}
	a.computeAll(c.others)
	// A read that has literals needs them of each of its sources.
	if slices.ContainsFunc(component, func(v int) bool { return a.domains[v].wide }) {
		for _, v := range component {
			a.domains[v] = domain{wide: true}
		}
	}
}

func (a *analysis) computeAll(vertices []int) {
	for _, v := range vertices {
		a.domains[v] = a.compute(v, a.domainOf)
	}
}

// mayReturn tells whether a read can get a value by a way that starts with a read of that value.
func (a *analysis) mayReturn(c cycle, seed int64) bool {
	defer func() {
		for v := range c.members {
			a.domains[v] = domain{}
		}
	}()
	for _, read := range c.reads {
		a.domains[read] = domain{values: []int64{seed}}
	}
	inside := func(v int) domain {
		if c.members[v] {
			return a.domains[v]
		}
		return domain{}
	}
	for range c.reads {
		for _, v := range slices.Concat(c.others, c.reads) {
			switch operands := a.operands[v]; {
			case unites(a.termAt(v)):
				a.domains[v] = a.compute(v, inside)
			case c.members[operands[0]] && c.members[operands[1]]:
				return true // one of the two may have come another way
			default:
				a.domains[v] = a.compute(v, a.domainOf)
			}
		}
		if slices.ContainsFunc(c.reads, func(read int) bool {
			return a.domains[read].wide || slices.Contains(a.domains[read].values, seed)
		}) {
			return true
		}
	}
	return false
}

// A reader is what a variable stands for: a site, or a location's final value.
type reader struct {
	guard  term.ID
	events []int // for a final value, the initial write
}

func readersOf(g *event.Graph) map[term.ID]reader {
	readers := map[term.ID]reader{}
	for _, site := range g.Sites {
		readers[site.Value] = reader{site.Guard, site.Events}
	}
	for _, l := range g.Locations {
		if l.IsObserved() {
			readers[l.Final] = reader{term.True, []int{l.Init}}
		}
	}
	return readers
}
