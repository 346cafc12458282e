// Package bitvec holds terms over unknown bit-vectors, and decides them.
//
// Terms are simplified as they are made: integer arithmetic becomes sums of multiples,
// and each term knows an interval and which of its bits can be set. That answers most
// questions about addresses. The rest go to a Solver.
package bitvec

import (
	"math"
	"math/bits"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// A Term is an expression in a Table. Equal expressions are the same Term.
type Term uint32

// The truth values, which are the same in every table.
const (
	False Term = iota
	True
)

// The kinds of term beside the arithmetic of kernels. A negation is the Xor with True.
const (
	opConst    = kernel.Unsupported + 1 + iota // value
	opVariable                                 // the one whose ID is value
	opElement                                  // of the array number value, at args[0]
	opSum                                      // of the addends, whose list has the number value
	opOffset                                   // args[0] + value
)

// A shape is what makes a term differ from others.
type shape struct {
	kernel.Arithmetic
	args  [3]Term
	value uint64
}

type node struct {
	shape
	result kernel.Type // an integer type or Pred: a float is its bits
	arity  uint8
	not    Term // its negation, once that is made
	// The term is congruent to an integer in span. That is its representative.
	span Interval
	ones uint64 // the bits that can be set
}

// A Table holds terms. It is for one goroutine at a time.
type Table struct {
	nodes []node
	terms map[shape]Term

	sums      [][]Addend
	sumByKey  map[string]uint64
	arrays    []*Array
	functions []string
	scratch   []byte
}

// NewTable returns a table that has only False and True.
func NewTable() *Table {
	b := &Table{terms: map[shape]Term{}, sumByKey: map[string]uint64{}}
	b.Const(kernel.Pred, 0)
	b.Const(kernel.Pred, 1)
	b.nodes[False].not = True
	return b
}

// Len returns how many terms there are.
func (b *Table) Len() int { return len(b.nodes) }

// Type returns the integer type, or Pred, that has the width of x.
func (b *Table) Type(x Term) kernel.Type { return b.nodes[x].result }

// Value returns the bits of x, if it is a constant.
func (b *Table) Value(x Term) (uint64, bool) {
	n := &b.nodes[x]
	return n.value, n.Op == opConst
}

func integer(t kernel.Type) kernel.Type {
	if t.IsFloat() {
		return kernel.IntOfSize(t.Size())
	}
	return t
}

// Const returns a constant.
func (b *Table) Const(t kernel.Type, value uint64) Term {
	t = integer(t)
	return b.intern(shape{Arithmetic: kernel.Arithmetic{Op: opConst, Type: t}, value: value & t.Mask()}, 0)
}

// Int returns a constant of 64 bits.
func (b *Table) Int(value int64) Term { return b.Const(kernel.I64, uint64(value)) }

// Bool returns False or True.
func Bool(value bool) Term { return Term(kernel.Truth(value)) }

// An ID tells a variable from the others. It means the same in all tables and models.
type ID uint64

// Variable returns an unknown that is congruent to a number in span. The first
// span that is given for an id holds.
func (b *Table) Variable(id ID, t kernel.Type, span Interval) Term {
	if span.Low == span.High {
		return b.Const(t, uint64(span.Low))
	}
	s := shape{Arithmetic: kernel.Arithmetic{Op: opVariable, Type: integer(t)}, value: uint64(id)}
	if x, ok := b.terms[s]; ok {
		return x
	}
	return b.add(s, 0, span, t.Mask())
}

// Function returns the result of a function that is known only by its name.
func (b *Table) Function(name string, t kernel.Type, args ...Term) Term {
	if len(args) > 3 {
		first := b.Function(name+"'", kernel.I64, args[:3]...)
		return b.Function(name, t, append([]Term{first}, args[3:]...)...)
	}
	s := shape{Arithmetic: kernel.Arithmetic{Op: kernel.Function, Type: t}, value: uint64(indexOf(&b.functions, name))}
	return b.intern(s, copy(s.args[:], args))
}

// indexOf finds x in a list, where it adds it if need be.
func indexOf[T comparable](list *[]T, x T) int {
	for i, y := range *list {
		if x == y {
			return i
		}
	}
	*list = append(*list, x)
	return len(*list) - 1
}

// operation returns a term as it stands, without simplifying it.
func (b *Table) operation(a kernel.Arithmetic, args ...Term) Term {
	s := shape{Arithmetic: a}
	arity := copy(s.args[:], args)
	return b.intern(s, arity)
}

func (b *Table) intern(s shape, arity int) Term {
	if x, ok := b.terms[s]; ok {
		return x
	}
	span, ones := b.bounds(&s)
	return b.add(s, arity, span, ones)
}

// add makes a new term. Its interval and its bits each narrow the other.
func (b *Table) add(s shape, arity int, span Interval, ones uint64) Term {
	t := integer(s.Type)
	if s.Op.IsComparison() {
		t = kernel.Pred
	}
	span, ones = span.normal(t), ones&t.Mask()
	if ones <= math.MaxInt64 && ones != t.Mask() {
		unsigned, _ := span.window(t, false)
		if tighter := (Interval{max(unsigned.Low, 0), min(unsigned.High, int64(ones))}); unsigned.Low < 0 {
			span = Interval{0, int64(ones)}
		} else if tighter.Low <= tighter.High {
			span = tighter
		}
	}
	if span.Low >= 0 {
		ones &= 1<<bits.Len64(uint64(span.High)) - 1
	}
	if s.Op != opConst && span.Low == span.High {
		x := b.Const(t, uint64(span.Low))
		b.terms[s] = x
		return x
	}
	x := Term(len(b.nodes))
	b.nodes = append(b.nodes, node{shape: s, result: t, arity: uint8(arity), span: span, ones: ones})
	b.terms[s] = x
	return x
}

// eachOperand visits the terms that x is made of.
func (b *Table) eachOperand(x Term, visit func(Term)) {
	n := b.nodes[x]
	if n.Op == opSum {
		for _, a := range b.sums[n.value] {
			visit(a.Term)
		}
	}
	for _, arg := range n.args[:n.arity] {
		visit(arg)
	}
}

// An Importer copies terms from one table to another, or within one.
type Importer struct {
	From, To *Table
	// Rename gives the ID that a variable has in To.
	Rename func(ID) ID
	// replace, if it is not nil, may give a term that takes the place of a copy.
	replace func(*node) (Term, bool)
	copies  map[Term]Term
}

// Import returns the copy of x.
func (im *Importer) Import(x Term) Term {
	if x <= True {
		return x
	}
	if y, ok := im.copies[x]; ok {
		return y
	}
	if im.copies == nil {
		im.copies = map[Term]Term{}
	}
	y := im.copy(im.From.nodes[x])
	im.copies[x] = y
	return y
}

func (im *Importer) copy(n node) Term {
	if im.replace != nil {
		if x, ok := im.replace(&n); ok {
			return x
		}
	}
	var args [3]Term
	for i, arg := range n.args[:n.arity] {
		args[i] = im.Import(arg)
	}
	to := im.To
	switch n.Op {
	case opConst:
		return to.Const(n.Type, n.value)
	case opVariable:
		return to.Variable(im.Rename(ID(n.value)), n.Type, n.span)
	case opElement:
		return to.Element(im.From.arrays[n.value], args[0])
	case opOffset:
		return to.Plus(args[0], int64(n.value))
	case opSum:
		sum := to.Const(n.Type, 0)
		for _, a := range im.From.sums[n.value] {
			sum = to.combine(sum, 1, im.Import(a.Term), a.Factor)
		}
		return sum
	case kernel.Function:
		return to.Function(im.From.functions[n.value], n.Type, args[:n.arity]...)
	}
	return to.Apply(n.Arithmetic, args[:n.arity]...)
}

// Variables returns those that x is made of.
func (b *Table) Variables(x Term) (variables []Term) {
	seen := map[Term]bool{}
	var visit func(Term)
	visit = func(x Term) {
		if !seen[x] {
			if seen[x] = true; b.nodes[x].Op == opVariable {
				variables = append(variables, x)
			}
			b.eachOperand(x, visit)
		}
	}
	visit(x)
	return variables
}
