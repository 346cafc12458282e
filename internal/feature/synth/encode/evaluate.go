package encode

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/feature/synth/sketch"
	"github.com/lakmus-project/lakmus/internal/logic/gates"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// An instance is a node, with an element of each class that it mentions.
type instance struct {
	node    int
	classes uint64
}

// A memo has the values of instances. Those without classes, which are most, need no map.
type memo struct {
	plain []*matrix
	known []bool
	bound map[instance]*matrix
}

func newMemo(m *Model) *memo {
	return &memo{plain: make([]*matrix, len(m.Nodes)), known: make([]bool, len(m.Nodes))}
}

func (m *memo) get(at instance) (value *matrix, known bool) {
	if at.classes == 0 {
		return m.plain[at.node], m.known[at.node]
	}
	value, known = m.bound[at]
	return value, known
}

func (m *memo) put(at instance, value *matrix) {
	switch {
	case at.classes == 0:
		m.plain[at.node], m.known[at.node] = value, true
	case m.bound == nil:
		m.bound = map[instance]*matrix{at: value}
	default:
		m.bound[at] = value
	}
}

// An evaluation applies a model to an execution.
type evaluation struct {
	*view
	model *Model
	x     *execution

	fixed, varying *memo
	classes        map[*plan.Node]int // the element whose row each class is at present
	recursions     map[int]*recursion // those being solved
	required       []gates.Lit
}

// A verdict is what a model says of an execution.
type verdict struct{ consistent, faulty gates.Lit }

func (p *Program) evaluate(model *Model, x *execution) *evaluation {
	e := &evaluation{view: p.view(model.SplitUpdates), model: model, x: x, varying: newMemo(model), fixed: p.fixed[model]}
	if slices.ContainsFunc(x.runs, func(l gates.Lit) bool { return l != gates.True }) {
		e.fixed = e.varying
	} else if e.fixed == nil {
		e.fixed = newMemo(model)
		p.fixed[model] = e.fixed
	}
	return e
}

// accept rules out the tests that a model refuses.
func (p *Program) accept(model *Model) {
	e := p.evaluate(model, &execution{runs: slices.Repeat([]gates.Lit{gates.True}, p.n)})
	for _, refusal := range model.Refusals {
		e.forEach(model.classes[refusal.Events.ID], gates.True, func(present gates.Lit) {
			p.Require(present.Not(), e.nonempty(e.value(refusal.Events)).Not())
		})
	}
}

func (p *Program) judge(model *Model, x *execution) verdict {
	e := p.evaluate(model, x)
	e.required = append(e.required, x.valid)
	if !model.SplitUpdates { // one event cannot read itself
		e.required = append(e.required, p.some(func(i int) gates.Lit { return x.sources[i][sketch.From(i)] }).Not())
	}
	for _, n := range model.Nodes {
		if n.Op == plan.Chosen { // even an order that no axiom names must exist
			e.forEach(model.classes[n.ID], gates.True, func(present gates.Lit) { e.require(present, e.isOrder(n.Order, e.value(n))) })
		}
	}
	for _, axiom := range model.Axioms {
		e.forEach(model.classes[axiom.Of.ID], gates.True, func(present gates.Lit) { e.require(present, e.holds(axiom)) })
		if slices.Contains(e.required, gates.False) {
			return verdict{}
		}
	}
	var raised []gates.Lit
	for _, flag := range model.faults {
		e.forEach(model.classes[flag.Of.ID], gates.True, func(present gates.Lit) { raised = append(raised, e.And(present, e.holds(&flag.Axiom))) })
	}
	return verdict{p.All(e.required...), p.Any(raised...)}
}

func (e *evaluation) require(where, l gates.Lit) {
	e.required = append(e.required, e.Or(where.Not(), l))
}

func (e *evaluation) holds(axiom *plan.Axiom) gates.Lit {
	var fails gates.Lit
	switch axiom.Test {
	case plan.IsEmpty:
		fails = e.nonempty(e.value(axiom.Of))
	case plan.Irreflexive:
		fails = e.hasLoop(axiom.Of)
	case plan.Acyclic:
		fails = e.cyclic(e.value(axiom.Of))
	}
	if axiom.Negated {
		return fails
	}
	return fails.Not()
}

// hasLoop builds no more of a relation than its diagonal needs.
func (e *evaluation) hasLoop(n *plan.Node) gates.Lit {
	if n.Op != plan.Sequence {
		return e.reflexive(e.value(n))
	}
	x := e.value(n.X)
	if x == nil {
		return gates.False
	}
	return e.nonempty(e.intersection(x, e.inverse(e.value(n.Y))))
}

// forEach calls do for each way to give values to classes, with the condition that these are classes.
func (e *evaluation) forEach(classes []*plan.Node, present gates.Lit, do func(present gates.Lit)) {
	if len(classes) == 0 {
		do(present)
		return
	}
	if e.classes == nil {
		e.classes = map[*plan.Node]int{}
	}
	class, outer := classes[0], e.classes[classes[0]]
	equivalence := e.value(class.X)
	for a := range e.size {
		isFirst := e.And(present, equivalence.at(a, a))
		for b := 0; b < a && isFirst != gates.False; b++ {
			isFirst = e.And(isFirst, equivalence.at(b, a).Not())
		}
		if isFirst != gates.False {
			e.classes[class] = a
			e.forEach(classes[1:], isFirst, do)
		}
	}
	e.classes[class] = outer
}

func (e *evaluation) instance(n *plan.Node) instance {
	at := instance{node: n.ID}
	for _, class := range e.model.classes[n.ID] {
		at.classes = at.classes*(maxElements+1) + uint64(e.classes[class]) + 1
	}
	return at
}

func (e *evaluation) value(n *plan.Node) *matrix {
	at, values := e.instance(n), e.fixed
	if e.model.varies[n.ID] {
		values = e.varying
	}
	value, known := values.get(at)
	switch cycle := e.model.cycle[n.ID]; {
	case known:
		return value
	case cycle == noCycle || n.Op != plan.Recursive && e.recursions[cycle] == nil:
		value = e.apply(n)
	case e.recursions[cycle] != nil:
		return e.step(e.recursions[cycle], n, at)
	default:
		value = e.solve(n, at)
	}
	values.put(at, value)
	return value
}

func (e *evaluation) apply(n *plan.Node) *matrix {
	switch n.Op {
	case plan.Base:
		return e.given(n.Name, n.Kind)
	case plan.Empty:
		return nil
	case plan.Universe:
		return e.given("id", plan.Relation)
	case plan.Chosen:
		return e.order(n)
	case plan.UnionOver:
		var all *matrix
		e.forEach([]*plan.Node{n.Y}, gates.True, func(present gates.Lit) {
			x := e.value(n.X)
			all = e.union(all, e.each(x, func(a, b int) gates.Lit { return e.And(present, x.at(a, b)) }))
		})
		return all
	}
	x := e.value(n.X)
	if x == nil && n.Op != plan.Union {
		return nil
	}
	switch n.Op {
	case plan.Union:
		return e.union(x, e.value(n.Y))
	case plan.Intersection:
		return e.intersection(x, e.value(n.Y))
	case plan.Difference:
		return e.difference(x, e.value(n.Y))
	case plan.Sequence:
		return e.sequence(x, e.value(n.Y))
	case plan.Product:
		return e.product(x, e.value(n.Y))
	case plan.Inverse:
		return e.inverse(x)
	case plan.Closure:
		return e.closure(x)
	case plan.Domain:
		return e.domain(x)
	case plan.Range:
		return e.domain(e.inverse(x))
	case plan.Nonempty:
		some, all := e.nonempty(x), e.given("id", plan.Relation)
		return e.each(all, func(a, _ int) gates.Lit { return e.And(some, all.at(a, a)) })
	case plan.Class:
		return e.each(e.base("id", plan.Relation), func(a, _ int) gates.Lit { return x.at(e.classes[n], a) })
	}
	return x // Identity
}

// given returns a base set or relation, which has only events that run.
func (e *evaluation) given(name string, kind plan.Kind) *matrix {
	switch name {
	case event.ReadsFrom:
		return e.relationOf(func(write, read element) gates.Lit { return e.readsFrom(e.x, read, write) })
	case event.FinalWrites:
		return e.setOf(func(write element) gates.Lit { return e.isFinal(e.x, write) })
	case event.Co0:
		first, last := e.coherenceBounds()
		return e.union(first, last)
	case sameValue:
		return e.onRunning(e.relationOf(func(a, b element) gates.Lit { return e.sameValue(e.x, a, b) }))
	}
	return e.onRunning(e.base(name, kind))
}

func (e *evaluation) onRunning(m *matrix) *matrix {
	if e.fixed != e.varying {
		return m
	}
	return e.each(m, func(a, b int) gates.Lit {
		return e.All(m.at(a, b), e.x.has(e.elements[a]), e.x.has(e.elements[b]))
	})
}

// coherenceBounds returns the pairs of co0 from initial writes, and those to final writes.
func (e *evaluation) coherenceBounds() (first, last *matrix) {
	writes, initial, final := e.given("W", plan.Set), e.given("IW", plan.Set), e.given(event.FinalWrites, plan.Set)
	location := e.base("loc", plan.Relation)
	return e.intersection(e.product(initial, e.difference(writes, initial)), location),
		e.intersection(e.product(e.difference(writes, final), final), location)
}
