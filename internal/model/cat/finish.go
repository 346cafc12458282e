package cat

import (
	"maps"
	"slices"

	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// finish turns what a symbolic run has gathered into a plan.
func (e *evaluator) finish() (p *plan.Plan, err error) {
	defer e.catch(&err)
	b, m := e.builder, e.model
	p = &plan.Plan{Name: m.name, SplitUpdates: e.graph != Herd, Declared: m.files.graph != nil}
	p.Mentions = slices.Sorted(maps.Keys(b.bases))
	used := b.used()
	coherence := b.coherence(used)
	b.orders = slices.DeleteFunc(b.orders, func(o *order) bool { return o.given && o != coherence && !used.has(o.chosen) })
	if b.interpreted || m.config.Interpret {
		in := &interpreter{model: m, graph: e.graph}
		if coherence != nil {
			in.coherence = coherence.with
		}
		p.Interpret = in.run
		b.dropChoices()
	} else {
		if coherence != nil {
			coherence.chosen.Order.Coherence, coherence.chosen.Order.HasCo0 = true, coherence.contain.hasCo0
		}
		for _, o := range slices.Backward(b.orders) {
			b.axioms = slices.Insert(b.axioms, o.place, e.implicitAxioms(o)...)
		}
	}
	b.fill(p)
	return p, nil
}

// A termSet holds terms with all their operands, by ID.
type termSet []bool

func (s termSet) has(t *term) bool { return t != nil && s[t.ID] }

func (s termSet) add(t *term) {
	for ; t != nil && t != unknown && !s[t.ID]; t = t.x {
		s[t.ID] = true
		s.add(t.y)
	}
}

// used returns the terms that the model's own statements need.
func (b *builder) used() termSet {
	used := make(termSet, len(b.terms))
	for _, c := range b.axioms {
		used.add(c.of)
	}
	for _, c := range b.flags {
		used.add(c.of)
	}
	for _, s := range b.shown {
		used.add(s.term)
	}
	for _, o := range b.orders {
		if !o.given && o.choice != nil {
			used.add(o.pairs)
			used.add(o.contain)
		}
	}
	return used
}

// coherence picks the order that tells executions apart: one that is built on co0,
// or else is named co or mo. Of several it prefers one that is used, and then the last.
func (b *builder) coherence(used termSet) (best *order) {
	bestRank := 0
	for _, o := range b.orders {
		rank := 0
		switch named := o.with.Name == "co" || o.with.Name == "mo"; {
		case o.choice != nil && o.contain.hasCo0 && named:
			rank = 3
		case o.choice != nil && o.contain.hasCo0:
			rank = 2
		case named:
			rank = 1
		default:
			continue
		}
		if used.has(o.chosen) || o.choice == nil {
			rank += 6
		} else if !o.given {
			rank += 3
		}
		if rank >= bestRank {
			best, bestRank = o, rank
		}
	}
	return best
}

// dropChoices keeps only what holds whatever an interpreter chooses, and whatever
// classes it finds in an execution.
func (b *builder) dropChoices() {
	b.orders = nil
	usesClass := make(termSet, len(b.terms))
	for grew := true; grew; { // more than once only for recursion
		grew = false
		for _, t := range b.terms {
			if !usesClass.has(t) && (t.Op == plan.Class || usesClass.has(t.x) || usesClass.has(t.y)) {
				usesClass[t.ID], grew = true, true
			}
		}
	}
	b.axioms = slices.DeleteFunc(b.axioms, func(c check) bool { return c.of.chosen || usesClass.has(c.of) })
	b.shown = slices.DeleteFunc(b.shown, func(s shown) bool { return s.chosen })
	for i := range b.flags {
		b.flags[i].of = nil
	}
}

// fill gives a plan its parts, and the nodes that they need.
func (b *builder) fill(p *plan.Plan) {
	needed := make(termSet, len(b.terms))
	keep := func(t *term) *plan.Node {
		if t == nil {
			return nil
		}
		needed.add(t)
		return &t.Node
	}
	for _, o := range b.orders {
		p.Orders = append(p.Orders, keep(o.chosen).Order)
	}
	for _, c := range b.axioms {
		c.Of = keep(c.of)
		p.Axioms = append(p.Axioms, &c.Axiom)
	}
	for _, c := range b.flags {
		c.Of = keep(c.of)
		p.Flags = append(p.Flags, &c.Flag)
	}
	for _, r := range b.refusals {
		list := &p.Refusals
		if r.warns {
			list = &p.Warnings
		}
		*list = append(*list, plan.Refusal{Events: keep(r.events), What: r.what})
	}
	for _, s := range b.shown {
		p.Shown = append(p.Shown, keep(s.term))
	}
	p.Nodes = make([]*plan.Node, 0, len(needed))
	for _, t := range b.terms {
		if needed.has(t) {
			t.ID = len(p.Nodes)
			p.Nodes = append(p.Nodes, &t.Node)
		}
	}
}
