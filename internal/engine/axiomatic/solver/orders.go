package solver

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/bounds"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/logic/sat"
)

// A total order has one variable for each two events that it may have to order, and
// no cycle among all of them: whichever of the pairs an execution has, an order of
// those extends to the rest. A partial order has a variable for each direction.
type order struct {
	bounds.Choice
	pairs  *node
	before map[pair]sat.Lit
	chosen relation.Matrix // in the candidate, whether or not the events are executed
}

// maxTriangles is the most cycles of three that are forbidden from the start, over all orders.
const maxTriangles = 1 << 17

func (p *problem) encodeOrders() error {
	for _, choice := range p.formula.Orders {
		o := &order{Choice: choice, pairs: p.nodes[choice.Pairs.Index], before: map[pair]sat.Lit{}, chosen: p.space.New()}
		p.orders = append(p.orders, o)
		for a, b := range p.space.Pairs(o.pairs.May) {
			if _, made := o.before[pairOf(a, b)]; made || a == b {
				continue
			}
			if err := p.halted(); err != nil {
				return err
			}
			forward := p.NewVar()
			backward := forward.Not()
			if o.Partial {
				backward = p.NewVar()
				p.Add(forward.Not(), backward.Not())
			} else {
				p.Prefer(forward)
			}
			o.before[pairOf(a, b)], o.before[pairOf(b, a)] = forward, backward
		}
	}
	budget := maxTriangles
	for _, o := range p.orders {
		if o.HasCo0 {
			p.encodeEnds(o)
		}
		if !o.Partial && !p.techniques.NoTriangles {
			budget = p.forbidTriangles(o, budget)
		}
	}
	return nil
}

// isTotalOn tells whether an order has to order all that are executed of some events.
func (p *problem) isTotalOn(o *order, events []int) bool {
	return !o.Partial && !slices.ContainsFunc(events, func(a int) bool {
		return slices.ContainsFunc(events, func(b int) bool { return a != b && !p.space.Has(o.pairs.Must, a, b) })
	})
}

// omits returns a clause that is true where an order need not decide a pair.
func (p *problem) omits(o *order, a, b int, or ...sat.Lit) []sat.Lit {
	return append(or, p.executes[a].Not(), p.executes[b].Not(), p.holds(o.pairs, a, b).Not())
}

// encodeEnds puts each initial write first, and each final write last.
func (p *problem) encodeEnds(o *order) {
	for _, l := range p.graph.Locations {
		for _, write := range l.Writes {
			if first, ok := o.before[pairOf(l.Init, write)]; ok {
				p.Add(p.omits(o, l.Init, write, first)...)
			}
		}
		for _, final := range p.sources[l.Init] {
			if p.halted() != nil {
				return
			}
			for _, other := range l.Writes {
				if overwritten, ok := o.before[pairOf(final.write, other)]; ok {
					p.Add(p.omits(o, final.write, other, final.lit.Not(), overwritten.Not())...)
				}
			}
		}
	}
}

func (p *problem) forbidTriangles(o *order, budget int) (left int) {
	row, common := p.space.NewSet(), p.space.NewSet()
	each := func(visit func(a, b int, common relation.Set)) {
		for a, b := range p.space.Pairs(o.pairs.May) {
			if a < b {
				p.space.Row(row, o.pairs.May, a)
				p.space.Row(common, o.pairs.May, b)
				relation.Intersect(common, common, row)
				visit(a, b, common)
			}
		}
	}
	corners := 0
	each(func(_, _ int, common relation.Set) { corners += relation.Count(common) })
	if corners/3 > budget {
		return budget
	}
	each(func(a, b int, common relation.Set) {
		for c := common.Next(b + 1); c >= 0; c = common.Next(c + 1) {
			x, y, z := o.before[pairOf(a, b)], o.before[pairOf(b, c)], o.before[pairOf(c, a)]
			p.Add(x, y, z)
			p.Add(x.Not(), y.Not(), z.Not())
		}
	})
	return budget - corners/3
}

func (p *problem) valueOfOrder(o *order) relation.Matrix {
	value := p.space.New()
	relation.Intersect(value, o.chosen, o.pairs.value)
	return value
}

// checkOrder rules out the cycles of an order, and the paths of a partial one whose ends it leaves unordered.
func (p *problem) checkOrder(o *order) (ok bool) {
	steps := o.chosen
	if o.Partial {
		steps = p.valueOfOrder(o)
	} else if !p.space.HasCycle(steps, p.scratch) {
		return true
	}
	wrong := p.space.New()
	copy(wrong, steps)
	p.space.Close(wrong, p.everyone)
	ok = true
	for a := range p.everyone.All() {
		var tree []int
		p.space.Row(p.row, wrong, a)
		for _, b := range members(p.row) {
			if a != b && (!o.Partial || !p.space.Has(o.pairs.value, a, b) || p.space.Has(steps, a, b)) {
				continue
			}
			if tree == nil {
				tree = p.shortestPaths(steps, a, nil)
			}
			p.forbidPath(o, tree, a, b)
			ok = false
		}
	}
	return ok
}

// forbidPath rules out a cycle, or a path without the pair of its ends.
func (p *problem) forbidPath(o *order, tree []int, a, b int) {
	var clause []sat.Lit
	mention := func(from, to int, lit sat.Lit) {
		clause = append(clause, lit)
		if o.Partial {
			clause = p.omits(o, from, to, clause...)
			p.settle(o.pairs, from, to)
		}
	}
	if a != b {
		mention(a, b, o.before[pairOf(a, b)])
	}
	for to := b; ; to = tree[to] {
		if mention(tree[to], to, o.before[pairOf(tree[to], to)].Not()); tree[to] == a {
			break
		}
	}
	p.lemma(clause...)
}

// checkEnds settles the pairs by which the candidate has escaped encodeEnds.
func (p *problem) checkEnds(o *order) (ok bool) {
	ok = true
	expect := func(a, b int, chosen bool) {
		if a != b && p.space.Has(o.pairs.value, a, b) && p.space.Has(o.chosen, a, b) != chosen {
			p.settle(o.pairs, a, b)
			ok = false
		}
	}
	for _, l := range p.graph.Locations {
		for _, write := range l.Writes {
			if expect(l.Init, write, true); l.IsObserved() {
				expect(p.source[l.Init], write, false)
			}
		}
	}
	return ok
}
