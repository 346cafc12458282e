package cat

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
	"github.com/lakmus-project/lakmus/internal/source"
)

// facts are what compiling knows of a term. A class variable has the bit of its depth.
type facts struct {
	dynamic   bool  // it depends on what the reads return, or on a choice
	chosen    bool  // it depends on a choice
	indirect  bool  // whether it has an event or pair depends on which others are executed
	classes   uint8 // the class variables that are free in it
	strict    uint8 // those whose being empty makes it empty
	hasCo0    bool  // it is co0, or a union with co0 in it
	withinLoc bool  // it never relates two locations
}

// A builder gathers the parts of a plan. It makes one node for equal terms.
type builder struct {
	terms []*term
	nodes map[nodeKey]*term
	bases map[string]*term

	orders      []*order
	axioms      []check
	flags       []check
	refusals    []refusal
	shown       []shown
	interpreted bool // a check or choice met an unknown value
}

type nodeKey struct {
	x, y     uint32 // IDs, or 0 for an operand that the operator lacks
	op, kind uint32
}

func (t *term) id() uint32 {
	if t == nil {
		return 0
	}
	return uint32(t.ID)
}

// A check is an axiom or flag, with its term.
type check struct {
	plan.Flag
	of *term
}

type refusal struct {
	events *term
	what   string
	warns  bool
}

type shown struct {
	name string
	*term
}

func newBuilder() *builder {
	const usual = 200
	return &builder{terms: make([]*term, 0, usual), nodes: make(map[nodeKey]*term, usual), bases: make(map[string]*term, usual/4)}
}

// fresh makes a term that equals no other.
func (b *builder) fresh(op plan.Op, kind plan.Kind, x, y *term, at source.Span) *term {
	if len(b.terms) == maxNodes {
		abort(at, "the model is too large: the limit is %d sets and relations", maxNodes)
	}
	t := &term{Node: plan.Node{ID: len(b.terms), Op: op, Kind: kind, Span: at}, x: x, y: y}
	if x != nil {
		t.X = &x.Node
	}
	if y != nil {
		t.Y = &y.Node
	}
	t.inherit()
	b.terms = append(b.terms, t)
	return t
}

func (b *builder) base(name string, kind plan.Kind) *term {
	t := b.bases[name]
	if t == nil {
		t = b.fresh(plan.Base, kind, nil, nil, source.Span{})
		t.Name, t.hasCo0 = name, name == co0
		t.dynamic = name == "rf" || name == "FW" || name == co0 || name == sameValue
		t.withinLoc = slices.Contains([]string{"loc", "vloc", "rf", "rmw", "id", co0, sameValue}, name)
		b.bases[name] = t
	}
	return t
}

func (b *builder) node(op plan.Op, kind plan.Kind, x, y *term, at source.Span) *term {
	key := nodeKey{x.id(), y.id(), uint32(op), uint32(kind)}
	t := b.nodes[key]
	if t == nil {
		t = b.fresh(op, kind, x, y, at)
		t.strict, t.hasCo0 = strictness(t), op == plan.Union && (x.hasCo0 || y.hasCo0)
		t.withinLoc = staysWithinLoc(t)
		b.nodes[key] = t
	}
	return t
}

func (b *builder) recursive(kind plan.Kind, name string, at source.Span) *term {
	t := b.fresh(plan.Recursive, kind, nil, nil, at)
	t.Name, t.indirect = name, true
	return t
}

// inherit adds to t what its operands depend on.
func (t *term) inherit() {
	var classes uint8
	for _, operand := range [...]*term{t.x, t.y} {
		if operand != nil {
			t.dynamic = t.dynamic || operand.dynamic
			t.chosen = t.chosen || operand.chosen
			t.indirect = t.indirect || operand.indirect
			classes |= operand.classes
		}
	}
	switch t.Op {
	case plan.UnionOver:
		classes &^= t.y.classes
	case plan.Sequence:
		t.indirect = t.indirect || t.x.Op != plan.Identity && t.y.Op != plan.Identity
	case plan.Closure, plan.Domain, plan.Range, plan.Nonempty:
		t.indirect = true
	}
	t.classes |= classes
}

func strictness(t *term) uint8 {
	switch t.Op {
	case plan.Empty:
		return ^uint8(0)
	case plan.Universe:
		return 0
	case plan.Union:
		return t.x.strict & t.y.strict
	case plan.Intersection, plan.Sequence, plan.Product:
		return t.x.strict | t.y.strict
	case plan.UnionOver:
		return t.x.strict &^ t.y.classes
	default:
		return t.x.strict
	}
}

func staysWithinLoc(t *term) bool {
	switch t.Op {
	case plan.Empty, plan.Identity:
		return true
	case plan.Union, plan.Sequence:
		return t.x.withinLoc && t.y.withinLoc
	case plan.Intersection:
		return t.x.withinLoc || t.y.withinLoc
	case plan.Difference, plan.Inverse, plan.Closure, plan.UnionOver:
		return t.x.withinLoc
	default:
		return false
	}
}

// admit counts one more axiom, flag, refusal or choice.
func (b *builder) admit(at source.Span) {
	if len(b.axioms)+len(b.flags)+len(b.refusals)+len(b.orders) >= maxChecks {
		abort(at, "the model is too large: the limit is %d axioms, flags and choices", maxChecks)
	}
}
