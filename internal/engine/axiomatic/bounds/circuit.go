package bounds

import (
	"slices"
	"time"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// A Gate holds one bound of one relation.
type Gate int32

const noGate Gate = -1

// Bounds are the gates of an input, which the search sets.
type Bounds struct{ Lower, Upper Gate }

// An Output is a gate that the search reads, with all that it depends on.
type Output struct {
	gate Gate
	cone relation.Set
}

// Exists tells whether the output can ever have a pair.
func (o *Output) Exists() bool { return o.cone != nil }

// A Circuit is a model for one program, and one question. It is not changed once built.
type Circuit struct {
	Space *relation.Space
	// Impossible says that the axioms fail on every execution. Nothing else is then set.
	Impossible bool

	Executed Bounds // all pairs of executed events
	Sources  Bounds // the inverse of rf
	Finals   Bounds // the identity on FW
	Guarded  []Guarded
	Orders   []Order

	// Wanted has the pairs that may yet meet the first goal that asks for a pair,
	// such as a race, and that are in Focus, an input that starts with all pairs.
	Wanted Output
	Focus  Gate

	// The pairs that Sources and Finals cannot gain without failing an axiom.
	BarredSources, BarredFinals Output

	empty, nonempty []Output // the axioms
	read            []Gate   // the gates of all outputs
	gates           []gate
	users           []relation.Set
}

// Uses tells whether anything depends on an input.
func (c *Circuit) Uses(input Bounds) bool {
	used := func(g Gate) bool { return !relation.IsEmpty(c.users[g]) || slices.Contains(c.read, g) }
	return used(input.Lower) || used(input.Upper)
}

// Guarded is an input that the values of terms decide.
type Guarded struct {
	Bounds
	Pairs []event.Pair
}

// An Order is one instance of an order of the plan. The search keeps its Lower
// transitive. Its Upper need only lose the pairs that a partial order goes without.
type Order struct {
	*plan.Order
	Class relation.Set // the innermost class that it stands for, if any
	Bounds
	Pairs    Output // those that it is known to have to decide
	Open     Output // those of them that it has neither way round
	Required Output // pairs that it must have
	Barred   Output // pairs whose inverse it cannot gain without failing an axiom
}

// Config says what to build.
type Config struct {
	// Certain has events that every execution of interest executes.
	Certain relation.Set
	// Goals are axioms beyond the plan's. One that mentions a class need hold for only one value.
	Goals []*plan.Axiom

	// Done, if it is closed in time, makes Build give up and return nil.
	Done <-chan struct{}

	NoFolding, NoInference, NoIncrement bool
}

// Build specialises the plan to the graph.
func (c *Cache) Build(cfg Config) *Circuit {
	start := time.Now()
	b := c.binder(cfg.Certain, cfg.NoFolding)
	b.done = cfg.Done
	defer func() {
		b.done = nil
		c.Spent += time.Since(start)
		if failure := recover(); failure == (abandoned{}) {
			c.binders = nil // they may have half a node
		} else if failure != nil {
			panic(failure)
		}
	}()
	return b.build(cfg)
}

func (b *binder) build(cfg Config) *Circuit {
	hasClasses := slices.ContainsFunc(b.plan.Nodes, func(n *plan.Node) bool { return n.Op == plan.Class })
	forEach := func(n *plan.Node, do func()) {
		if hasClasses {
			b.forEach(b.freeClasses(n), do)
		} else {
			do()
		}
	}

	var empty, nonempty []*node
	var focus *node
	for _, goal := range cfg.Goals {
		var instances []*node
		forEach(goal.Of, func() { instances = append(instances, b.violations(goal)) })
		if !goal.Negated && len(instances) == 1 {
			empty = b.require(empty, instances[0])
			continue
		}
		reached := b.someInstance(instances, goal.Negated)
		if reached == b.none {
			return &Circuit{Impossible: true}
		}
		if focus == nil {
			focus = b.input(b.all.may)
			reached = b.dynamic(opInter, reached, focus, reached.may, nil)
		}
		nonempty = append(nonempty, reached)
	}
	for _, order := range b.plan.Orders {
		forEach(order.Pairs, func() { b.order(order) })
	}
	for _, axiom := range b.plan.Axioms {
		forEach(axiom.Of, func() {
			if violations := b.violations(axiom); axiom.Negated {
				nonempty = append(nonempty, violations)
			} else {
				empty = b.require(empty, violations)
			}
		})
	}
	// An order's pairs may mention earlier orders only.
	slices.SortStableFunc(b.orders, func(x, y *boundOrder) int {
		return slices.Index(b.plan.Orders, x.Order) - slices.Index(b.plan.Orders, y.Order)
	})
	inferFrom := empty
	if cfg.NoInference {
		inferFrom = nil
	}
	bars := b.bars(inferFrom)
	w := newWiring(b, cfg.NoIncrement)
	circuit := w.circuit(empty, nonempty, bars)
	if focus != nil {
		circuit.Wanted, circuit.Focus = circuit.nonempty[0], w.gate(focus, upper)
	}
	return circuit
}

// someInstance returns a relation that has a pair exactly if one of the
// instances has, or with wantPairs unset, if one of them has none.
func (b *binder) someInstance(instances []*node, wantPairs bool) *node {
	some := b.none
	for _, n := range instances {
		if !wantPairs {
			n = b.diff(b.all, b.product(b.seq(b.all, n), b.identity))
		}
		some = b.union(some, n)
	}
	return some
}

// require adds to the relations that must be empty. It splits unions, so that
// each part is checked as soon as it is known.
func (b *binder) require(empty []*node, n *node) []*node {
	switch {
	case n == b.none || slices.Contains(empty, n):
		return empty
	case n.op == opUnion:
		return b.require(b.require(empty, n.x), n.y)
	}
	return append(empty, n)
}

// required returns the pairs that an order must have, if some relations are to be empty.
func (b *binder) required(o *boundOrder, empty []*node) *node {
	required := o.co0
	for _, n := range empty {
		if n.op == opDiff && (n.y == o.value || n.y == o.order) {
			required = b.union(required, b.inter(n.x, o.pairs))
		}
	}
	return required
}
