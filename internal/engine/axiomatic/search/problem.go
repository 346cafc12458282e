package search

import (
	"cmp"
	"context"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/bounds"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/symmetry"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/logic/term"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// A problem is a query made ready. Its workers share it, and none changes it.
type problem struct {
	Query
	what    What
	space   *relation.Space
	circuit *bounds.Circuit
	network *term.Network

	guard, stored, loaded []term.ID // by event; an initial write "loads" its location's final value
	reads                 relation.Set
	writes                []relation.Set // by location
	watched               []int          // the locations that have a final write
	switched              []event.Choice // the variables that are 0 where a guard is false
	agenda                []appointment
	readerOf              map[term.ID]int // from a variable to its site

	state    []term.ID // the values of a final state; False for a hidden one
	positive term.ID

	swaps     []symmetry.Swap
	renamings [][]int // swaps that hold for the model, whatever they do to values
	movers    [][]int // by event, the renamings that move it

	apart []bool // by order; nil if there is no jumping back

	usesExecuted, usesFinals bool
	// repeats says that decisions which tell executions apart cannot all come first.
	repeats bool
}

// An appointment is a site's place in the order in which sites are decided.
type appointment struct {
	*event.Site
	thread int
	// A site that no final state depends on waits until the state is known.
	irrelevant bool
	phase      int // the barriers before it
	depth      int // the sites before it
}

// newProblem returns nil if there is plainly no execution, or if ctx has ended.
func newProblem(ctx context.Context, q Query, what What) *problem {
	g := q.Graph
	if slices.Contains(q.Assume, term.False) {
		return nil
	}
	p := &problem{Query: q, what: what, space: g.Space}
	p.Assume = slices.Concat(q.Assume, g.Assumed)
	certain, ok := p.certainEvents()
	if !ok {
		return nil
	}
	if !p.Circuits.Serves(q.Plan, g) {
		p.Circuits = bounds.NewCache(q.Plan, g)
	}
	p.circuit = p.Circuits.Build(bounds.Config{
		Certain: certain, Goals: q.Goals, Done: ctx.Done(), NoFolding: q.Techniques.NoFolding,
		NoInference: q.Techniques.NoInference || q.Techniques.NoPruning, NoIncrement: q.Techniques.NoIncrement,
	})
	if p.circuit == nil || p.circuit.Impossible {
		return nil
	}
	p.usesExecuted, p.usesFinals = p.circuit.Uses(p.circuit.Executed), p.circuit.Uses(p.circuit.Finals)
	p.repeats = q.Plan.Interpret != nil || slices.ContainsFunc(q.Plan.Orders, func(o *plan.Order) bool {
		return o.Coherence && dependsOnOrders(o.Pairs, map[*plan.Node]bool{})
	})
	p.findApart()
	p.indexEvents()
	p.chooseState()
	p.planAgenda()
	switch {
	case q.Techniques.NoSymmetry || q.Plan.Interpret != nil:
	case what&Count == 0:
		p.swaps = symmetry.Find(ctx, g, q.Plan, q.Goals, p.Assume, p.state)
	case !p.repeats:
		p.swaps = symmetry.Find(ctx, g, q.Plan, q.Goals, p.Assume, append(slices.Clip(p.state), p.positive))
		p.findRenamings(ctx)
	}
	if asked := p.askedTerms(); p.network.Len() != g.Terms.Len() || !p.network.Follows(asked) {
		p.connect(asked)
	}
	return p
}

// connect makes the network of the graph's terms, the assumed ones, and some more.
func (p *problem) connect(more []term.ID) {
	if p.Techniques.NoSlicing {
		p.network = p.Graph.Terms.Network()
	} else {
		p.network = p.Graph.Terms.NetworkFor(slices.Concat(p.Graph.HeldTerms(), p.Assume, more))
	}
}

// askedTerms returns the terms that the search looks at besides the graph's.
func (p *problem) askedTerms() []term.ID {
	asked := append(slices.Clip(p.state), p.positive)
	for _, input := range p.circuit.Guarded {
		for _, pair := range input.Pairs {
			asked = append(asked, pair.Guard)
		}
	}
	return asked
}

func (p *problem) certainEvents() (relation.Set, bool) {
	p.connect(nil)
	store := p.network.NewStore()
	if !p.assume(store) {
		return nil, false
	}
	certain := p.space.NewSet()
	for e := range p.Graph.Events {
		if store.Is(p.Graph.Events[e].Guard, 1) {
			certain.Add(e)
		}
	}
	return certain, true
}

func (p *problem) assume(store *term.Store) bool {
	for _, id := range p.Assume {
		if !store.Set(id, 1) {
			return false
		}
	}
	return store.Propagate()
}

// dependsOnOrders tells whether a node mentions an order or the final writes.
func dependsOnOrders(n *plan.Node, seen map[*plan.Node]bool) bool {
	if n == nil || seen[n] {
		return false
	}
	seen[n] = true
	return n.Op == plan.Chosen || n.Op == plan.Base && (n.Name == event.FinalWrites || n.Name == event.Co0) ||
		dependsOnOrders(n.X, seen) || dependsOnOrders(n.Y, seen)
}

func (p *problem) indexEvents() {
	g, n := p.Graph, len(p.Graph.Events)
	terms := make([]term.ID, 3*n)
	p.guard, p.stored, p.loaded = terms[:n], terms[n:2*n], terms[2*n:]
	p.reads = p.space.NewSet()
	for i := range g.Events {
		e := &g.Events[i]
		p.guard[i], p.stored[i] = e.Guard, e.Stored
		if e.Is(event.Read) {
			p.loaded[i] = g.Loaded(i)
			p.reads.Add(i)
		}
	}
	p.writes = make([]relation.Set, len(g.Locations))
	for i := range g.Locations {
		if l := &g.Locations[i]; l.IsObserved() {
			p.watched, p.loaded[l.Init] = append(p.watched, i), l.Final
			p.writes[i] = p.space.NewSet()
			for _, write := range l.Writes {
				p.writes[i].Add(write)
			}
		}
	}
	p.switched = slices.Clone(g.Choices)
	p.readerOf = make(map[term.ID]int, len(g.Sites))
	for i, site := range g.Sites {
		p.readerOf[site.Value] = i
		if site.Guard != term.True {
			p.switched = append(p.switched, event.Choice{Guard: site.Guard, Value: site.Value})
		}
	}
}

func (p *problem) chooseState() {
	g := p.Graph
	if p.what&States != 0 {
		p.state = slices.Clone(g.Observed)
		for i, o := range g.Program.Observed {
			if o.Hidden {
				p.state[i] = term.False
			}
		}
	}
	p.positive = term.True
	if p.what&Count != 0 && g.Program.Condition != nil {
		p.positive = g.Prop(g.Program.Condition.Prop)
	}
}

// planAgenda orders the sites as a run of the program might come to them.
func (p *problem) planAgenda() {
	g := p.Graph
	var relevant []bool
	if p.what == States {
		relevant = p.relevantTerms()
	}
	p.agenda = make([]appointment, 0, len(g.Sites))
	next := appointment{thread: event.None}
	for i := range g.Events {
		e := &g.Events[i]
		if e.Thread != next.thread {
			next = appointment{thread: e.Thread}
		}
		if e.Is(event.Barrier) {
			next.phase++
		}
		if e.Is(event.Read) && g.Sites[e.Site].Events[0] == i {
			next.Site = &g.Sites[e.Site]
			next.irrelevant = relevant != nil && !relevant[next.Value]
			p.agenda = append(p.agenda, next)
			next.depth++
		}
	}
	slices.SortStableFunc(p.agenda, func(a, b appointment) int {
		if a.irrelevant != b.irrelevant {
			if a.irrelevant {
				return 1
			}
			return -1
		}
		return cmp.Or(a.phase-b.phase, a.depth-b.depth)
	})
}

// relevantTerms marks what the final state is computed from, through any rf.
func (p *problem) relevantTerms() []bool {
	g := p.Graph
	relevant := make([]bool, g.Terms.Len())
	todo := slices.Clone(p.state)
	addWrites := func(location int) {
		for _, write := range g.Locations[location].Writes {
			todo = append(todo, p.stored[write], p.guard[write])
		}
	}
	for _, location := range p.watched {
		addWrites(location)
	}
	for len(todo) > 0 {
		id := todo[len(todo)-1]
		todo = todo[:len(todo)-1]
		if relevant[id] {
			continue
		}
		relevant[id] = true
		operands, n := g.Terms.At(id).Operands()
		todo = append(todo, operands[:n]...)
		if site, ok := p.readerOf[id]; ok {
			for _, read := range g.Sites[site].Events {
				todo = append(todo, p.guard[read])
				addWrites(g.Events[read].Location)
			}
		}
	}
	return relevant
}
