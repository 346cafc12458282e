package bounds

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// A Formula is a model for one program and one question, folded as a Circuit is,
// but not wired. It is for an engine that evaluates in a way of its own.
type Formula struct {
	Exprs           []*Expr // operands first, but for the X of a Recursive
	Empty, Nonempty []*Expr // the axioms
	Orders          []Choice
}

// An Operator says how an Expr is computed.
type Operator uint8

// The operators.
const (
	Static   Operator = iota // May
	Sources                  // the inverse of rf
	Finals                   // the identity on FW
	ByValues                 // the Pairs whose guards are true
	Chosen                   // the order Formula.Orders[Order], of which only the Pairs matter
	Mask                     // X within May
	Union
	Intersection
	Difference
	Sequence // X ; [Via] ; Y
	Inverse
	Closure   // the paths of X through Via
	Recursive // the least solution of itself = X
)

// An Expr is a relation on the executed events.
type Expr struct {
	Index int // in Formula.Exprs
	Op    Operator
	X, Y  *Expr
	// It has no pair but those of May, and each of Must whose events are executed.
	May, Must relation.Matrix
	Via       relation.Set
	Pairs     []event.Pair
	Order     int
}

// A Choice is one instance of an order of the plan.
type Choice struct {
	*plan.Order
	Class relation.Set // the innermost class that it stands for, if any
	Pairs *Expr
}

// NewFormula specialises a plan to a graph. It returns nil if cfg.Done is closed first.
func NewFormula(p *plan.Plan, g *event.Graph, cfg Config) *Formula {
	b := NewCache(p, g).binder(cfg.Certain, cfg.NoFolding)
	b.done = cfg.Done
	defer func() {
		if failure := recover(); failure != nil && failure != (abandoned{}) {
			panic(failure)
		}
	}()
	e := &exporter{binder: b, Formula: &Formula{}, made: map[*node]*Expr{}}
	instances := func(axiom *plan.Axiom) (all []*node) {
		b.forEach(b.freeClasses(axiom.Of), func() { all = append(all, b.violations(axiom)) })
		return all
	}
	for _, order := range b.plan.Orders {
		b.forEach(b.freeClasses(order.Pairs), func() { b.order(order) })
	}
	for _, axiom := range b.plan.Axioms {
		for _, violations := range instances(axiom) {
			e.demand(violations, axiom.Negated)
		}
	}
	for _, goal := range cfg.Goals {
		if all := instances(goal); len(all) == 1 {
			e.demand(all[0], goal.Negated)
		} else {
			e.demand(b.someInstance(all, goal.Negated), true)
		}
	}
	for _, o := range b.orders {
		e.Orders = append(e.Orders, Choice{o.Order, o.class, e.export(o.pairs)})
	}
	return e.Formula
}

type exporter struct {
	*binder
	*Formula
	made map[*node]*Expr
}

func (e *exporter) demand(n *node, somePair bool) {
	if somePair {
		e.Nonempty = append(e.Nonempty, e.export(n))
		return
	}
	for _, part := range e.require(nil, n) {
		e.Empty = append(e.Empty, e.export(part))
	}
}

var operators = [...]Operator{
	opStatic: Static, opMask: Mask, opUnion: Union, opInter: Intersection, opDiff: Difference,
	opSeq: Sequence, opInverse: Inverse, opClosure: Closure, opRecursive: Recursive,
}

func (e *exporter) export(n *node) *Expr {
	if n == nil || e.made[n] != nil {
		return e.made[n]
	}
	if n.op == opOrder {
		return e.export(n.x)
	}
	x := &Expr{Op: operators[n.op], May: n.may, Must: e.must(n), Via: n.via}
	if n.op == opInput {
		e.describeInput(x, n)
	} else if n.op != opRecursive {
		x.X, x.Y = e.export(n.x), e.export(n.y)
	}
	if e.made[n] != nil { // by way of a recursion
		return e.made[n]
	}
	x.Index, e.made[n], e.Exprs = len(e.Exprs), x, append(e.Exprs, x)
	if n.op == opRecursive {
		x.X = e.export(n.x)
	}
	return x
}

func (e *exporter) describeInput(x *Expr, input *node) {
	guarded := slices.IndexFunc(e.guarded, func(g guardedInput) bool { return g.input == input })
	switch {
	case input == e.sources:
		x.Op = Sources
	case input == e.finals:
		x.Op = Finals
	case guarded >= 0:
		x.Op, x.Pairs = ByValues, e.guarded[guarded].relation.Guarded
	default:
		x.Op, x.Order = Chosen, slices.IndexFunc(e.orders, func(o *boundOrder) bool { return o.input == input })
	}
}
