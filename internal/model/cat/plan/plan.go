// Package plan is a compiled cat model: a DAG of relational operators with the
// axioms and choices over it. A plan knows no test; functions, procedures and
// includes are gone, and equal subterms are one node.
package plan

import (
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A Kind tells sets of events from relations.
type Kind uint8

// The kinds.
const (
	Set Kind = iota
	Relation
)

// An Op is an operator. The others of cat are spelled with these: r? is r | [_],
// r* is r+ | [_], and ~x is a difference from _ or from _ * _.
type Op uint8

// The operators, on the operands X and Y of a Node.
const (
	Base     Op = iota // the set or relation of an execution that is called Name
	Empty              // of either kind
	Universe           // the set of all events
	Union
	Intersection
	Difference
	Sequence
	Inverse
	Closure  // X+
	Product  // X * Y, of sets
	Identity // [X]
	Domain
	Range
	Nonempty // the set of all events if X, of either kind, has a member, else the empty set

	Chosen // the value of Order

	// Recursive is a name of a "let rec": the least solution of itself = X.
	// Only here is the graph cyclic. X must be monotone in the names of its group.
	Recursive

	// Class is a variable set. It ranges over the distinct rows of the relation X,
	// which for an equivalence are its classes. X must depend on the program alone.
	// An Axiom or Order that mentions a Class stands once for each of its values.
	// The rows are those of all events that the program may execute, so in a
	// given execution some may be empty.
	Class
	UnionOver // the union of X over all values of the Class Y
)

// A Node is a set or relation. Nodes are compared by identity.
type Node struct {
	ID    int // its index in Plan.Nodes
	Op    Op
	Kind  Kind
	X, Y  *Node
	Order *Order // for Chosen
	// Name is the name of a Base, or else the first name that a let gave to the node, if any.
	Name string
	Span source.Span // where the model defines it
}

// An Order is a strict order that an execution chooses: "with NAME from …".
// What it must contain is said by axioms of the form "empty X \ order".
type Order struct {
	Name string
	// Pairs is a symmetric relation without loops, and may depend on earlier choices.
	// The order is an acyclic choice of one direction for each of the pairs.
	Pairs *Node
	// Partial lets it leave pairs unordered. It is then transitive within Pairs.
	Partial bool
	// Coherence marks the order that tells executions apart, with path and rf. Any
	// other only has to exist. It must also contain co0 where co0 lies in Pairs, if
	// HasCo0 is set; the engine sees to that without an axiom. Under a Partial order
	// a final write need only be maximal.
	Coherence, HasCo0 bool
	Span              source.Span
}

// A Test is the property that an axiom asks for.
type Test uint8

// The tests. Only IsEmpty applies to sets too.
const (
	IsEmpty Test = iota
	Irreflexive
	Acyclic
)

// An Axiom is a test of a node: a condition for consistency, or for a flag.
type Axiom struct {
	Name    string // as the model names it, or else made from its line
	Test    Test
	Negated bool // the axiom is true where the test fails
	Of      *Node
	// Implicit marks an axiom that a "with" stands for, and no line of the model states.
	Implicit bool
	Span     source.Span
}

// A Flag is raised by a consistent execution in which its axiom is true. The
// axiom of an undefined_unless is held negated. Several flags may share a name.
type Flag struct {
	Axiom
	Undefined bool
}

// A Refusal names operations that the model gives no meaning to.
type Refusal struct {
	Events *Node  // a set that depends on the program alone
	What   string // completes "MODEL gives no meaning to …"
}

// A Plan is a compiled model.
type Plan struct {
	Name string
	// SplitUpdates says that the model sees a read-modify-write as a read and a write
	// joined by rmw, as Dartagnan's models do, and not as one event, as herd7's do.
	SplitUpdates bool
	// Declared says that the model chose SplitUpdates itself.
	Declared bool

	Nodes    []*Node  // operands first, but for the X of a Recursive
	Orders   []*Order // in the order of the model's text
	Axioms   []*Axiom
	Flags    []*Flag
	Refusals []Refusal
	Warnings []Refusal // of each, What follows the name of the model
	Mentions []string  // the base names in the model's text, used or not, sorted
	Shown    []*Node   // what the model's show statements name

	// Interpret is nil but for a model that computes with single events or with
	// sets of relations in ways that the operators cannot express. Orders is then
	// empty, Axioms has only some of the axioms, and Flags have no Of. Interpret
	// runs the whole model on one execution, and calls accept for each way through
	// its choices that is consistent, until accept returns false.
	Interpret func(x Execution, accept func(Run) bool) error
}

// An Execution gives the base sets and relations of one candidate, with rf and FW
// decided. They hold only events that are executed.
type Execution interface {
	Space() *relation.Space
	Events() relation.Set
	Set(name string) relation.Set
	Relation(name string) relation.Matrix
	// Err is not nil once the search has been told to stop.
	Err() error
}

// An Observer is an Execution that wants to hear of each axiom that fails and each
// flag that is raised, with the set or relation that was tested.
type Observer interface {
	Observe(axiom *Axiom, isFlag bool, kind Kind, tested []uint64)
}

// A Run is one consistent way through the choices of an interpreted model.
type Run struct {
	Coherence relation.Matrix // nil if the model has none
	Flags     []string
}
