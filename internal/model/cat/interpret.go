package cat

import (
	"errors"
	"iter"
	"slices"

	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
	"github.com/lakmus-project/lakmus/internal/model/cat/syntax"
)

// An interpreter runs a model on one execution at a time.
type interpreter struct {
	model     *Model
	graph     Graph
	coherence *syntax.With // or nil
}

// errEnough unwinds a run whose caller wants no more.
var errEnough = errors.New("no more runs are wanted")

func (in *interpreter) run(x plan.Execution, accept func(plan.Run) bool) error {
	state := &execution{Execution: x, space: x.Space(), bases: map[string]*term{}, coherenceChoice: in.coherence}
	e := &evaluator{model: in.model, graph: in.graph, execution: state}
	err := e.run(func() {
		run := plan.Run{Flags: slices.Compact(slices.Sorted(slices.Values(state.flags)))}
		if state.coherence != nil {
			run.Coherence = slices.Clone(state.coherence.bits)
		}
		if !accept(run) {
			panic(fatal{errEnough})
		}
	})
	if errors.Is(err, errEnough) {
		return nil
	}
	return err
}

// An execution computes terms as bits, and holds what the current choices have led to.
type execution struct {
	plan.Execution
	space           *relation.Space
	bases           map[string]*term
	coherenceChoice *syntax.With

	coherence *term
	flags     []string
}

func (x *execution) blank(kind plan.Kind) *term {
	t := &term{Node: plan.Node{Kind: kind}}
	if kind == plan.Set {
		t.bits = x.space.NewSet()
	} else {
		t.bits = x.space.New()
	}
	return t
}

func (x *execution) base(name string, kind plan.Kind) *term {
	t := x.bases[name]
	if t == nil {
		t = x.blank(kind)
		if t.hasCo0 = name == co0; kind == plan.Set {
			copy(t.bits, x.Set(name))
		} else {
			copy(t.bits, x.Relation(name))
		}
		x.bases[name] = t
	}
	return t
}

func (x *execution) compute(op plan.Op, kind plan.Kind, a, b *term) *term {
	t := x.blank(kind)
	switch t.Op = op; op {
	case plan.Universe:
		copy(t.bits, x.Events())
	case plan.Union:
		relation.Union(t.bits, a.bits, b.bits)
		if t.hasCo0 = a.hasCo0 || b.hasCo0; t.hasCo0 {
			t.x, t.y = a, b
		}
	case plan.Intersection:
		relation.Intersect(t.bits, a.bits, b.bits)
	case plan.Difference:
		relation.Subtract(t.bits, a.bits, b.bits)
	case plan.Sequence:
		x.space.Compose(t.bits, a.bits, b.bits, x.Events())
	case plan.Inverse:
		x.space.Transpose(t.bits, a.bits)
	case plan.Closure:
		copy(t.bits, a.bits)
		x.space.Close(t.bits, x.Events())
	case plan.Product:
		x.space.Product(t.bits, a.bits, b.bits)
	case plan.Identity:
		x.space.Identity(t.bits, a.bits)
	case plan.Domain:
		x.space.Domain(t.bits, a.bits)
	case plan.Range:
		x.space.Range(t.bits, a.bits)
	case plan.Nonempty:
		if !relation.IsEmpty(a.bits) {
			copy(t.bits, x.Events())
		}
	}
	return t
}

func (x *execution) passes(test plan.Test, t *term) bool {
	switch test {
	case plan.IsEmpty:
		return relation.IsEmpty(t.bits)
	case plan.Acyclic:
		t = x.compute(plan.Closure, plan.Relation, t, nil)
	}
	return !x.space.HasLoop(t.bits)
}

// members returns the events of a set, or the pairs of a relation.
func (x *execution) members(t *term) (members []value) {
	if t.Kind == plan.Set {
		for a := range relation.Set(t.bits).All() {
			members = append(members, event(a))
		}
		return members
	}
	for a, b := range x.space.Pairs(t.bits) {
		members = append(members, tuple{event(a), event(b)})
	}
	return members
}

// rows returns the classes of an equivalence.
func (x *execution) rows(equivalence *term) (classes []value) {
	for a := range x.Events().All() {
		class := x.blank(plan.Set)
		if x.space.Row(class.bits, equivalence.bits, a); relation.Set(class.bits).Next(0) == a {
			classes = append(classes, class)
		}
	}
	return classes
}

// tryEach runs the rest of the model with each member of a set.
func (e *evaluator) tryEach(stmt *syntax.With, set operand, rest func(value)) {
	x := e.execution
	isCoherence, flags, coherence := stmt == x.coherenceChoice, len(x.flags), x.coherence
	try := func(v value) {
		x.flags, x.coherence = x.flags[:flags], coherence
		if t, ok := v.(*term); isCoherence && (v == nothing{} || ok && t.Kind == plan.Relation) {
			if x.coherence = e.relation(operand{v, set.at}); coherence != nil { // one for each class
				x.coherence = e.union(coherence, x.coherence)
			}
		}
		rest(v)
	}
	if c, ok := set.value.(*choice); ok {
		for order := range e.orders(c, isCoherence) {
			try(order)
		}
		return
	}
	members, _ := e.members(set)
	for _, member := range members {
		try(member)
	}
}

// orders yields the members of a choice.
func (e *evaluator) orders(c *choice, isCoherence bool) iter.Seq[*term] {
	return func(yield func(*term) bool) {
		contain, banned := c.contain, e.loops()
		if c.events != nil && relation.Overlap(contain.bits, e.identity(c.events).bits) {
			return
		}
		if isCoherence && c.partial && contain.hasCo0 { // a final write need only be maximal
			from := func(set string) *term {
				return e.make(plan.Product, plan.Relation, e.base(set, plan.Set), e.full(plan.Set))
			}
			contain = e.intersect(e.base(co0, plan.Relation), from("IW"))
			if others := e.withoutCo0(c.contain); others != nil {
				contain = e.union(contain, others)
			}
			banned = e.union(banned, e.intersect(from("FW"), c.pairs))
		}
		e.extend(c, e.closure(e.intersect(contain, c.pairs)), banned, yield)
	}
}

// extend yields each way to settle the pairs that a transitive relation leaves
// open, without making it relate any that are banned.
func (e *evaluator) extend(c *choice, reached, banned *term, yield func(*term) bool) bool {
	e.step(e.at)
	if relation.Overlap(reached.bits, banned.bits) {
		return true
	}
	open := e.subtract(c.pairs, e.union(e.symmetric(reached), e.intersect(banned, e.inverse(banned))))
	a, b, found := e.execution.space.First(open.bits)
	if !found {
		return yield(e.intersect(reached, c.pairs))
	}
	forward := e.singleton(tuple{event(a), event(b)})
	return e.extend(c, e.closure(e.union(reached, forward)), banned, yield) &&
		e.extend(c, e.closure(e.union(reached, e.inverse(forward))), banned, yield) &&
		(!c.partial || e.extend(c, reached, e.union(banned, e.symmetric(forward)), yield))
}
