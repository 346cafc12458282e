package solver

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/bounds"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/symmetry"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// A scoped model names work-groups, so package symmetry keeps two threads of one
// group together. But where all atomics have device scope, the groups fold away.
// The formula then has more symmetry than the model: any two threads can be swapped.

// unnoticedSwaps returns swaps that keep the program, and each fixed relation that is left in the formula.
func (p *problem) unnoticedSwaps() []symmetry.Swap {
	swaps := symmetry.Generators(p.ctx, p.graph, &plan.Plan{Axioms: p.basesWithGuards()}, nil, p.query.Assume, p.state)
	if len(swaps) == 0 {
		return nil
	}
	fixed := p.fixedRelations()
	return slices.DeleteFunc(swaps, func(swap symmetry.Swap) bool {
		return slices.ContainsFunc(fixed, func(m relation.Matrix) bool { return p.ctx.Err() != nil || !symmetry.Keeps(p.space, m, swap.Event) })
	})
}

// basesWithGuards names, each by an axiom, the base relations that values decide.
func (p *problem) basesWithGuards() (axioms []*plan.Axiom) {
	seen := map[*plan.Node]bool{}
	var visit func(*plan.Node)
	visit = func(n *plan.Node) {
		if n == nil || seen[n] {
			return
		}
		seen[n] = true
		if n.Op == plan.Base && n.Kind == plan.Relation && n.Name != event.ReadsFrom && len(p.graph.Relation(n.Name).Guarded) > 0 {
			axioms = append(axioms, &plan.Axiom{Of: n})
		}
		visit(n.X)
		visit(n.Y)
	}
	for _, n := range p.query.Plan.Nodes {
		visit(n)
	}
	for _, goal := range p.query.Goals {
		visit(goal.Of)
	}
	return axioms
}

// fixedRelations returns relations that, with the operators, make up the formula.
// It takes each tree of unions and masks as a whole, since two masks of one node
// may each tell threads apart, and their union not.
func (p *problem) fixedRelations() (fixed []relation.Matrix) {
	seen := map[*bounds.Expr]bool{nil: true}
	var visit func(*bounds.Expr)
	visit = func(root *bounds.Expr) {
		if seen[root] {
			return
		}
		seen[root] = true
		static := p.space.New()
		masks := p.masksBelow(root)
		for i, mask := range masks {
			if mask != nil && p.formula.Exprs[i].Op == bounds.Static {
				relation.Union(static, static, mask)
			}
		}
		fixed = append(fixed, static)
		for i, mask := range masks {
			if leaf := p.formula.Exprs[i]; mask != nil && leaf.Op != bounds.Static {
				relation.Subtract(mask, mask, static)
				fixed = append(fixed, mask)
				visit(leaf.X)
				visit(leaf.Y)
			}
		}
	}
	for _, root := range slices.Concat(p.formula.Empty, p.formula.Nonempty) {
		visit(root)
	}
	for _, o := range p.orders {
		visit(o.Pairs)
	}
	return fixed
}

// masksBelow returns, by index, the pairs that each leaf of a tree of unions and masks gives to its root.
func (p *problem) masksBelow(root *bounds.Expr) []relation.Matrix {
	masks := make([]relation.Matrix, root.Index+1)
	masks[root.Index] = slices.Clone(root.May)
	for i := root.Index; i >= 0; i-- {
		n := p.formula.Exprs[i]
		if masks[i] == nil || n.Op != bounds.Union && n.Op != bounds.Mask {
			continue
		}
		for _, operand := range [...]*bounds.Expr{n.X, n.Y} {
			if operand == nil {
				continue
			}
			if masks[operand.Index] == nil {
				masks[operand.Index] = p.space.New()
			}
			relation.Intersect(p.scratch, masks[i], operand.May)
			relation.Union(masks[operand.Index], masks[operand.Index], p.scratch)
		}
		masks[i] = nil
	}
	return masks
}
