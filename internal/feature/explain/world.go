package explain

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/bounds"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/search"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// A world is a plan evaluated on one execution. Unlike a circuit it keeps the
// model's own shape and names. Its orders may be decided in part only, so each term
// has two bounds. A set is held as the identity on it.
type world struct {
	*relation.Space
	found   *search.Execution
	shown   *Execution
	classes bounds.Classes

	terms  map[instance]*term
	groups [][]*term // strongly connected, operands first
	orders []*order
	visits int
	stack  []*term
}

type instance struct {
	node    *plan.Node
	classes string
}

// A term is a node of the plan, with values for the classes that it mentions.
type term struct {
	*plan.Node
	operands []*term
	lo, hi   relation.Matrix // the pairs that it surely has, and those that it may have
	order    *order
	nature   nature

	index, low int // for finding groups
	group      []*term
}

// A nature says what a term is made from, at most.
type nature uint8

const (
	condition     nature = iota // attributes and places of events
	structure                   // program order and its like
	communication               // what reads return, and barriers
	choice                      // orders
)

// An order is one instance of a chosen order.
type order struct {
	*plan.Order
	class   *plan.Node
	members relation.Set
	term    *term
	value   relation.Matrix // as the search has found it
	// The pairs that it is known to have, transitively, and known to lack.
	has, lacks relation.Matrix
}

// worldBytes is about what a world takes: two matrices for each node.
func worldBytes(model *plan.Plan, events int) int64 {
	return 2 * int64(len(model.Nodes)) * int64(events) * int64(events) / 8
}

func newWorld(model *plan.Plan, found *search.Execution, shown *Execution) *world {
	w := &world{
		Space: found.Graph.Space, found: found, shown: shown,
		classes: bounds.NewClasses(model, found.Graph), terms: make(map[instance]*term, len(model.Nodes)),
	}
	for _, n := range model.Nodes {
		if n.Op == plan.Chosen {
			w.instances(n)
		}
	}
	return w
}

// instances evaluates a node for each value of the classes that it mentions.
func (w *world) instances(n *plan.Node) (terms []*term) {
	w.classes.Each(n, func() { terms = append(terms, w.settled(w.bind(n))) })
	return terms
}

// derived returns a term that the model does not have.
func (w *world) derived(op plan.Op, of *term) *term {
	return w.settled(w.newTerm(&plan.Node{Op: op, Kind: plan.Relation, X: of.Node}, of))
}

// given returns a term for some pairs, which is not opened any further.
func (w *world) given(name string, pairs relation.Matrix) *term {
	t := w.newTerm(&plan.Node{Op: plan.Base, Kind: plan.Relation, Name: name})
	copy(t.lo, pairs)
	copy(t.hi, pairs)
	t.nature = communication
	return t
}

func (w *world) newTerm(n *plan.Node, operands ...*term) *term {
	return &term{Node: n, operands: operands, lo: w.New(), hi: w.New()}
}

func (w *world) bind(n *plan.Node) *term {
	key := instance{n, w.classes.Key(n)}
	if t := w.terms[key]; t != nil {
		return t
	}
	t := w.newTerm(n)
	w.terms[key] = t
	switch n.Op {
	case plan.Base, plan.Universe, plan.Class:
		w.fillLeaf(t)
	case plan.Chosen:
		t.operands, t.nature = []*term{w.bind(n.Order.Pairs)}, choice
		t.order = w.newOrder(t)
	case plan.UnionOver:
		w.classes.Over(n.Y, func() { t.operands = append(t.operands, w.bind(n.X)) })
	default:
		for _, operand := range []*plan.Node{n.X, n.Y} {
			if operand != nil {
				t.operands = append(t.operands, w.bind(operand))
			}
		}
	}
	return t
}

func (w *world) fillLeaf(t *term) {
	switch {
	case t.Op == plan.Universe:
		w.Identity(t.lo, w.found.Executed)
	case t.Op == plan.Class:
		_, class := w.classes.Innermost(t.Node)
		members := w.NewSet()
		relation.Intersect(members, class, w.found.Executed)
		w.Identity(t.lo, members)
	case t.Kind == plan.Set:
		w.Identity(t.lo, w.found.Set(t.Name))
	default:
		t.lo = w.found.Relation(t.Name)
		switch t.Name {
		case event.ReadsFrom, event.Co0, "syncbar", "same-value":
			t.nature = communication
		case "po", "addr", "data", "ctrl", "rmw", "amo", "ssw":
			t.nature = structure
		}
	}
	t.hi = t.lo
}

// newOrder takes the first of the execution's orders that fits and is not taken.
func (w *world) newOrder(t *term) *order {
	o := &order{Order: t.Order, term: t, value: w.New(), lacks: w.New()}
	o.class, o.members = w.classes.Innermost(t.Order.Pairs)
	taken := 0
	for _, other := range w.orders {
		if other.Order == o.Order && slices.Equal(other.members, o.members) {
			taken++
		}
	}
	for _, found := range w.found.Orders {
		if found.Order == o.Order && slices.Equal(found.Class, o.members) {
			if taken--; taken == -1 {
				o.value = found.Pairs
			}
		}
	}
	w.orders = append(w.orders, o)
	w.decide(o)
	return o
}

// decide gives an order the value that the search has found.
func (w *world) decide(o *order) {
	o.has = slices.Clone(o.value)
	w.Product(o.lacks, w.found.Executed, w.found.Executed)
	relation.Subtract(o.lacks, o.lacks, o.has)
}

// settled evaluates what is new below t, by Tarjan's algorithm, and returns t.
func (w *world) settled(t *term) *term {
	if t.index != 0 {
		return t
	}
	w.visits++
	t.index, t.low = w.visits, w.visits
	at := len(w.stack)
	w.stack = append(w.stack, t)
	for _, operand := range t.operands {
		if w.settled(operand); operand.group == nil {
			t.low = min(t.low, operand.low)
		}
		t.nature = max(t.nature, operand.nature)
	}
	if t.low == t.index {
		group := slices.Clone(w.stack[at:])
		slices.Reverse(group)
		for _, member := range group {
			member.group, member.nature = group, t.nature
		}
		w.stack, w.groups = w.stack[:at], append(w.groups, group)
		w.solve(group)
	}
	return t
}

// update evaluates anew what depends on the orders.
func (w *world) update() {
	for _, group := range w.groups {
		if group[0].nature == choice {
			w.solve(group)
		}
	}
}

func (w *world) solve(group []*term) {
	if len(group) == 1 {
		w.evaluate(group[0])
		return
	}
	for _, t := range group {
		clear(t.lo)
		clear(t.hi)
	}
	for changed := true; changed; {
		changed = false
		for _, t := range group {
			before := relation.Count(t.lo) + relation.Count(t.hi)
			w.evaluate(t)
			changed = changed || before != relation.Count(t.lo)+relation.Count(t.hi)
		}
	}
}

func (w *world) evaluate(t *term) {
	switch {
	case t.operands == nil:
	case t.Op == plan.Chosen:
		relation.Intersect(t.lo, t.operands[0].lo, t.order.has)
		relation.Subtract(t.hi, t.operands[0].hi, t.order.lacks)
	case t.Op == plan.Difference:
		relation.Subtract(t.lo, t.operands[0].lo, t.operands[1].hi)
		relation.Subtract(t.hi, t.operands[0].hi, t.operands[1].lo)
	case t.Op == plan.Union || t.Op == plan.UnionOver || t.Op == plan.Recursive:
		clear(t.lo)
		clear(t.hi)
		for _, operand := range t.operands {
			relation.Union(t.lo, t.lo, operand.lo)
			relation.Union(t.hi, t.hi, operand.hi)
		}
	default:
		x, y := t.operands[0], t.operands[len(t.operands)-1]
		w.apply(t.Op, t.lo, x.lo, y.lo)
		w.apply(t.Op, t.hi, x.hi, y.hi)
	}
}

func (w *world) apply(op plan.Op, dst, x, y relation.Matrix) {
	all := w.found.Executed
	switch op {
	case plan.Intersection:
		relation.Intersect(dst, x, y)
	case plan.Sequence:
		w.Compose(dst, x, y, all)
	case plan.Inverse:
		w.Transpose(dst, x)
	case plan.Closure:
		copy(dst, x)
		w.Close(dst, all)
	case plan.Product:
		w.Product(dst, w.domain(x), w.domain(y))
	case plan.Identity:
		copy(dst, x)
	case plan.Domain:
		w.Identity(dst, w.domain(x))
	case plan.Range:
		set := w.NewSet()
		w.Range(set, x)
		w.Identity(dst, set)
	case plan.Nonempty:
		if clear(dst); !relation.IsEmpty(x) {
			w.Identity(dst, all)
		}
	}
}

func (w *world) domain(m relation.Matrix) relation.Set {
	set := w.NewSet()
	w.Domain(set, m)
	return set
}

func (w *world) row(m relation.Matrix, a int) relation.Set {
	set := w.NewSet()
	w.Row(set, m, a)
	return set
}

// A rule is an axiom or flag for one value of its classes.
type rule struct {
	*plan.Axiom
	of *term // for an acyclicity test, the closure
}

func (w *world) rules(axioms ...*plan.Axiom) (rules []*rule) {
	for _, axiom := range axioms {
		for _, t := range w.instances(axiom.Of) {
			rules = append(rules, w.newRule(axiom, t))
		}
	}
	return rules
}

func (w *world) newRule(axiom *plan.Axiom, t *term) *rule {
	if axiom.Test == plan.Acyclic {
		t = w.derived(plan.Closure, t)
	}
	return &rule{axiom, t}
}

// fails tells whether a rule is false, however the orders are completed.
func (w *world) fails(r *rule) bool {
	bound := r.of.lo
	if r.Negated {
		bound = r.of.hi
	}
	if r.Test == plan.IsEmpty {
		return relation.IsEmpty(bound) == r.Negated
	}
	return w.HasLoop(bound) != r.Negated
}

func (w *world) firstFailure(rules []*rule) *rule {
	if i := slices.IndexFunc(rules, w.fails); i >= 0 {
		return rules[i]
	}
	return nil
}
