package bounds

import (
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// A binder turns a plan's nodes into those of one program.
type binder struct {
	*algebra
	graph *event.Graph

	plan  *plan.Plan
	plain []*node // by ID, the plan's nodes outside any class
	bound map[instance]*node

	classes map[*plan.Node]classValue // the value that each Class has at present
	cache   *Cache

	sources, finals *node // the inputs for the inverse of rf, and for FW
	guarded         []guardedInput
	orders          []*boundOrder
}

// An instance is a node of the plan, or an order, with values for the classes that it mentions.
type instance struct {
	node    *plan.Node
	order   *plan.Order
	classes string
}

type classValue struct {
	index   int
	members relation.Set
}

type guardedInput struct {
	input    *node
	relation event.Relation
}

type boundOrder struct {
	*plan.Order
	class               relation.Set
	input, order, value *node
	pairs, co0          *node
}

func newBinder(p *plan.Plan, g *event.Graph, certain relation.Set, unfolded bool) *binder {
	b := &binder{algebra: newAlgebra(g.Space, certain, unfolded), graph: g, plan: p, plain: make([]*node, len(p.Nodes)), bound: map[instance]*node{}}
	sources, finals := b.matrix(), b.matrix()
	for _, l := range g.Locations {
		for _, write := range l.Writes {
			for _, read := range l.Reads {
				if read != write {
					g.Space.Add(sources, read, write)
				}
			}
			if l.IsObserved() {
				g.Space.Add(finals, write, write)
			}
		}
	}
	b.sources, b.finals = b.input(sources), b.input(finals)
	return b
}

func (b *binder) bind(n *plan.Node) *node {
	key := instance{node: n, classes: b.classKey(n)}
	isPlain := key.classes == "" && n.ID < len(b.plain) && b.plan.Nodes[n.ID] == n
	remember := func(bound *node) *node {
		if isPlain {
			b.plain[n.ID] = bound
		} else {
			b.bound[key] = bound
		}
		return bound
	}
	switch {
	case isPlain && b.plain[n.ID] != nil:
		return b.plain[n.ID]
	case !isPlain && b.bound[key] != nil:
		return b.bound[key]
	case n.Op != plan.Recursive:
		return remember(b.apply(n))
	}
	variable := remember(b.add(node{op: opRecursive, may: b.all.may}))
	if n.Kind == plan.Set {
		variable.may = b.identity.may
	}
	variable.x = b.bind(n.X)
	variable.may = variable.x.may
	return variable
}

// fixedValue returns, of a binder that takes every event as executed, the value of a node that depends on the program alone.
func (b *binder) fixedValue(n *plan.Node) relation.Matrix {
	root := b.bind(n)
	if !root.recursive {
		return root.may
	}
	return newSolver(b.space, root, upper, func(n *node, _ bound) relation.Matrix { return n.may }).solve()
}

func (b *binder) apply(n *plan.Node) *node {
	switch n.Op {
	case plan.Base:
		return b.base(n.Name, n.Kind)
	case plan.Empty:
		return b.none
	case plan.Universe:
		return b.identity
	case plan.Chosen:
		return b.order(n.Order).value
	case plan.Class:
		return b.set(b.classes[n].members)
	case plan.UnionOver:
		all := b.none
		b.forEach([]*plan.Node{n.Y}, func() { all = b.union(all, b.bind(n.X)) })
		return all
	}
	x := b.bind(n.X)
	if x == b.none && n.Op != plan.Union {
		return x
	}
	switch n.Op {
	case plan.Union:
		return b.union(x, b.bind(n.Y))
	case plan.Intersection:
		return b.inter(x, b.bind(n.Y))
	case plan.Difference:
		return b.diff(x, b.bind(n.Y))
	case plan.Sequence:
		return b.seq(x, b.bind(n.Y))
	case plan.Product:
		return b.product(x, b.bind(n.Y))
	case plan.Inverse:
		return b.inverse(x)
	case plan.Closure:
		return b.closure(x)
	case plan.Domain:
		return b.mask(b.seq(x, b.all), b.identity.may)
	case plan.Range:
		return b.mask(b.seq(b.all, x), b.identity.may)
	case plan.Nonempty:
		return b.mask(b.product(b.seq(b.all, x), b.identity), b.identity.may)
	}
	return x // Identity
}

func (b *binder) product(from, to *node) *node { return b.seq(b.seq(from, b.all), to) }

func (b *binder) base(name string, kind plan.Kind) *node {
	switch {
	case name == event.ReadsFrom:
		return b.inverse(b.sources)
	case name == event.FinalWrites && relation.IsEmpty(b.finals.may):
		return b.none
	case name == event.FinalWrites:
		return b.finals
	case kind == plan.Set:
		return b.set(b.graph.Set(name))
	}
	r := b.graph.Relation(name)
	fixed := b.static(r.Fixed)
	if name == event.Co0 {
		final := b.base(event.FinalWrites, plan.Set)
		others := b.diff(b.base("W", plan.Set), final)
		return b.union(fixed, b.seq(b.seq(others, b.base("loc", plan.Relation)), final))
	}
	if len(r.Guarded) == 0 {
		return fixed
	}
	may := b.matrix()
	for _, pair := range r.Guarded {
		b.space.Add(may, pair.From, pair.To)
	}
	input := b.input(may)
	b.guarded = append(b.guarded, guardedInput{input, r})
	return b.union(input, fixed)
}

// order returns the instance of an order for the classes' present values.
func (b *binder) order(o *plan.Order) *boundOrder {
	key := instance{order: o, classes: b.classKey(o.Pairs)}
	if input := b.bound[key]; input != nil {
		return b.orders[slices.IndexFunc(b.orders, func(o *boundOrder) bool { return o.input == input })]
	}
	// The input is transitive, so it may have more than the pairs.
	pairs := b.bind(o.Pairs)
	may := b.closed(pairs.may, b.everyone)
	relation.Subtract(may, may, b.identity.may)

	bound := &boundOrder{Order: o, input: b.input(may), pairs: pairs, co0: b.none}
	bound.order = b.dynamic(opOrder, bound.input, nil, may, nil)
	bound.value = b.inter(bound.order, pairs)
	if free := b.freeClasses(o.Pairs); len(free) > 0 {
		bound.class = b.classes[free[len(free)-1]].members
	}
	if o.HasCo0 {
		bound.co0 = b.inter(b.static(b.graph.Relation(event.Co0).Fixed), pairs)
	}
	b.bound[key] = bound.input
	b.orders = append(b.orders, bound)
	return bound
}

// violations returns a relation that is empty exactly if an axiom's test passes,
// for the classes' present values.
func (b *binder) violations(axiom *plan.Axiom) *node {
	of := b.bind(axiom.Of)
	switch axiom.Test {
	case plan.Irreflexive:
		return b.loops(of)
	case plan.Acyclic:
		return b.loops(b.closure(of))
	}
	return of
}

// forEach calls do for each way to give values to classes, outermost first.
func (b *binder) forEach(classes []*plan.Node, do func()) {
	if len(classes) == 0 {
		do()
		return
	}
	if b.classes == nil {
		b.classes = map[*plan.Node]classValue{}
	}
	class := classes[0]
	outer := b.classes[class]
	for index, members := range b.rows(class) {
		b.classes[class] = classValue{index, members}
		b.forEach(classes[1:], do)
	}
	b.classes[class] = outer
}

// rows returns the values of a class.
func (b *binder) rows(class *plan.Node) []relation.Set {
	exact := b.cache.exact()
	exact.classes = b.classes
	of := exact.fixedValue(class.X)
	var rows []relation.Set
	row := b.newSet()
	for e := range b.space.Events() {
		b.space.Row(row, of, e)
		if !relation.IsEmpty(row) && !slices.ContainsFunc(rows, func(r relation.Set) bool { return relation.Equal(r, row) }) {
			rows, row = append(rows, row), b.newSet()
		}
	}
	return rows
}

func (b *binder) classKey(n *plan.Node) string {
	if len(b.classes) == 0 {
		return ""
	}
	var key []byte
	for _, class := range b.freeClasses(n) {
		key = fmt.Append(key, b.classes[class].index, " ")
	}
	return string(key)
}

// FreeClasses returns the classes that a node needs values for, outermost first.
func FreeClasses(n *plan.Node) []*plan.Node {
	return (&binder{cache: NewCache(nil, nil)}).freeClasses(n)
}

// freeClasses returns the classes that a node needs values for, outermost first.
func (b *binder) freeClasses(n *plan.Node) []*plan.Node {
	free, known := b.cache.free[n]
	if known {
		return free
	}
	seen := map[*plan.Node]bool{}
	var visit func(*plan.Node)
	visit = func(n *plan.Node) {
		if n == nil || seen[n] {
			return
		}
		seen[n] = true
		switch n.Op {
		case plan.Chosen:
			visit(n.Order.Pairs)
		case plan.UnionOver:
			visit(n.Y.X)
			for _, class := range b.freeClasses(n.X) {
				if class != n.Y {
					visit(class)
				}
			}
		case plan.Class:
			visit(n.X)
			free = append(free, n)
		default:
			visit(n.X)
			visit(n.Y)
		}
	}
	if b.cache.free == nil {
		b.cache.free = map[*plan.Node][]*plan.Node{}
	}
	b.cache.free[n] = nil // ends a recursion through a union over classes
	visit(n)
	b.cache.free[n] = free
	return free
}
