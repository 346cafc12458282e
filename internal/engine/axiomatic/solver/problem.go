package solver

import (
	"context"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/bounds"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/search"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/logic/sat"
	"github.com/lakmus-project/lakmus/internal/logic/term"
)

// A problem is a query as a formula, with the candidate that was looked at last.
type problem struct {
	gates
	ctx        context.Context
	query      search.Query
	techniques Techniques
	graph      *event.Graph
	space      *relation.Space
	terms      int       // how many the query's own graph is sure to have
	state      []term.ID // the values of a final state, if states are wanted

	values   valueEncoding
	executes []sat.Lit  // by event
	sources  [][]option // by event: the writes that a read may take, or for an initial write, those that may be final
	orders   []*order
	counters []counter // over which no induction has been tried

	formula      *bounds.Formula
	nodes        []*node // by the index of an expression
	goals        [][]goal
	askedByGoals int // the first of the asked facts

	candidate
	flow flow
}

// An option is a write, and the literal that chooses it.
type option struct {
	write int
	lit   sat.Lit
}

func newProblem(ctx context.Context, q search.Query, options Options) *problem {
	q.Assume = slices.Concat(q.Assume, q.Graph.Assumed)
	p := &problem{
		gates: newGates(), ctx: ctx, query: q, techniques: options.Techniques,
		graph: q.Graph, space: q.Graph.Space, terms: q.Graph.Terms.Len(),
	}
	p.MaxBytes, p.Theory = options.MaxBytes, p.judge
	return p
}

// halted returns why encoding should go no further, if it should not.
func (p *problem) halted() error {
	if p.Full() {
		return sat.ErrTooLarge
	}
	return context.Cause(p.ctx)
}

func (p *problem) encode(states bool) error {
	for i, o := range p.graph.Program.Observed {
		if states && o.Hidden {
			p.state = append(p.state, term.False)
		} else if states {
			p.state = append(p.state, p.graph.Observed[i])
		}
	}
	for _, step := range []func() error{p.encodeProgram, p.bindModel, p.encodeOrders, p.encodeGoals, p.breakSymmetry, p.linkValues, p.encodeChains} {
		if err := p.halted(); err != nil || p.Refuted() {
			return err
		}
		if err := step(); err != nil {
			return err
		}
	}
	return p.halted()
}

func (p *problem) encodeProgram() error {
	g := p.graph
	p.sources = make([][]option, len(g.Events))
	for _, l := range g.Locations {
		for _, read := range l.Reads {
			if err := p.halted(); err != nil {
				return err
			}
			p.offer(read, l.Writes)
		}
		if l.IsObserved() {
			p.offer(l.Init, l.Writes)
		}
	}
	p.analyseValues()
	for _, id := range p.query.Assume {
		p.Add(p.truth(id))
	}
	for _, choice := range g.Choices {
		p.Add(p.truth(choice.Guard), p.truth(choice.Value).Not())
	}
	for e := range g.Events {
		p.executes = append(p.executes, p.truth(g.Events[e].Guard))
	}
	for reader, options := range p.sources {
		if options == nil {
			continue
		}
		lits := make([]sat.Lit, len(options))
		for i, o := range options {
			lits[i] = o.lit
			p.Add(o.lit.Not(), p.executes[reader])
			p.Add(o.lit.Not(), p.executes[o.write])
		}
		p.atMostOne(lits)
		p.Add(append(lits, p.executes[reader].Not())...)
	}
	for _, id := range p.state {
		p.encodeValue(id)
	}
	return nil
}

func (p *problem) offer(reader int, writes []int) {
	for _, write := range writes {
		if write != reader || p.graph.Events[reader].Thread == event.None {
			p.sources[reader] = append(p.sources[reader], option{write, p.NewVar()})
		}
	}
}

// takes returns whether a read has a source, or a location's initial write a final one.
func (p *problem) takes(reader, write int) sat.Lit {
	for _, o := range p.sources[reader] {
		if o.write == write {
			return o.lit
		}
	}
	return sat.False
}

func (p *problem) isFinal(write int) sat.Lit {
	return p.takes(p.graph.Locations[p.graph.Events[write].Location].Init, write)
}

func (p *problem) bindModel() error {
	certain := p.space.NewSet()
	for e, lit := range p.executes {
		if p.Simplify(lit) == sat.True {
			certain.Add(e)
		}
	}
	p.formula = bounds.NewFormula(p.query.Plan, p.graph, bounds.Config{
		Certain: certain, Goals: p.query.Goals, NoFolding: p.query.Techniques.NoFolding, Done: p.ctx.Done(),
	})
	if p.formula == nil {
		return p.halted()
	}
	p.nodes = make([]*node, len(p.formula.Exprs))
	for i, expr := range p.formula.Exprs {
		p.nodes[i] = &node{Expr: expr, value: p.space.New(), facts: map[pair]*fact{}}
	}
	for _, n := range p.nodes {
		if n.X != nil {
			n.x = p.nodes[n.X.Index]
		}
		if n.Y != nil {
			n.y = p.nodes[n.Y.Index]
		}
		for _, guarded := range n.Pairs {
			f := n.fact(pairOf(guarded.From, guarded.To))
			f.lit = p.or(f.lit, p.truth(guarded.Guard))
		}
	}
	p.candidate = newCandidate(p.space)
	return p.findRecursions()
}

// execution returns the candidate as one of the query's own graph.
func (p *problem) execution(g *event.Graph) *search.Execution {
	x := search.Execution{Graph: g, Executed: slices.Clone(p.executed), Source: slices.Clone(p.source), Finals: p.space.NewSet()}
	for _, l := range g.Locations {
		if l.IsObserved() {
			x.Finals.Add(x.Source[l.Init])
			x.Source[l.Init] = event.None
		}
	}
	for _, o := range p.orders {
		x.Orders = append(x.Orders, search.Order{Order: o.Order, Class: o.Class, Pairs: p.valueOfOrder(o)})
	}
	return x.WithValues(slices.Clone(p.flow.values[:p.terms]))
}
