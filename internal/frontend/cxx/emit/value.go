// Package emit turns operations on typed values into instructions of the kernel IR. It
// knows the arithmetic and the memory of CUDA and OpenCL, and nothing of their syntax.
//
// Like the parser, it gives up by a panic with a *source.Error.
package emit

import (
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A Category says whether a value names an object, as in C++.
type Category uint8

// The categories.
const (
	Prvalue Category = iota
	Lvalue
	Xvalue
)

// A Value is what an expression gives. The registers that it names never change.
type Value struct {
	Type     *ctype.Type
	Category Category
	// X is a scalar's bits, or the address of an object. A struct is always an object.
	X     kernel.Operand
	Lanes []kernel.Operand // of a vector that is no object

	Local   *Local  // the variable that it names, if that is in a register
	Swizzle []int64 // the lanes that it names, of the vector at X

	// These are about the object, or about what a pointer points to.
	Space    kernel.Space
	InBounds bool // whether it surely lies within a private variable

	Text string // of a string literal, in its quotes
}

// Nothing is the value of type void.
var Nothing = Value{Type: ctype.Void, X: kernel.Const(0)}

// Scalar returns a scalar that is no object.
func Scalar(t *ctype.Type, x kernel.Operand) Value { return Value{Type: t.Bare(), X: x} }

// Integer returns a constant.
func Integer(t *ctype.Type, n int64) Value {
	return Scalar(t, kernel.Const(uint64(n)&t.Machine.Mask()))
}

// Real returns a floating-point constant.
func Real(t *ctype.Type, x float64) Value {
	return Scalar(t, kernel.Const(t.Machine.FloatBits(x, kernel.ToNearestEven)))
}

// Zero returns the zero of a scalar or vector type.
func Zero(t *ctype.Type) Value { return Splat(t, Scalar(t.Lane(), kernel.Const(0))) }

// Splat returns the vector of type t whose lanes are all v, or v if t is a scalar type.
func Splat(t *ctype.Type, v Value) Value {
	return Build(t, func(int) Value { return v })
}

// Build returns the vector of type t whose lanes a function gives, or its first if t is a scalar type.
func Build(t *ctype.Type, lane func(i int) Value) Value {
	if t.Kind != ctype.KindVector {
		return lane(0)
	}
	v := Value{Type: t.Bare(), X: kernel.Const(0), Lanes: make([]kernel.Operand, t.Len)}
	for i := range v.Lanes {
		v.Lanes[i] = lane(i).X
	}
	return v
}

// Lane returns an element of a vector that is no object. A scalar is all of its lanes.
func (v Value) Lane(i int) Value {
	if v.Lanes == nil {
		return v
	}
	return Scalar(v.Type.Elem, v.Lanes[i])
}

// IsObject tells whether v is in memory or in a variable.
func (v Value) IsObject() bool {
	return v.Category != Prvalue || v.Type.Kind == ctype.KindStruct || v.Type.Kind == ctype.KindArray
}

// Constant returns the number that v is, if it is an integer constant.
func (v Value) Constant() (n int64, ok bool) {
	if v.IsObject() || !v.Type.IsInteger() || !v.X.IsConst() {
		return 0, false
	}
	return int64(ctype.Widen(v.Type, v.X.Value)), true
}

// As returns v in another category.
func (v Value) As(c Category) Value {
	v.Category = c
	return v
}

// Typed returns the same bits or the same place with another type.
func (v Value) Typed(t *ctype.Type) Value {
	v.Type = t
	return v
}

// An Emitter builds one kernel.
type Emitter struct {
	*Code
	Math
	Memory
	Objects
	Locals
	Atomics
}

// New starts a kernel. Its locals are kept as the facts say.
func New(language program.Dialect, facts *Facts) *Emitter {
	c := &Code{Builder: kernel.NewBuilder(&kernel.Kernel{Language: language}), facts: facts}
	memory := Memory{c}
	return &Emitter{c, Math{c}, memory, Objects{memory}, Locals{memory}, Atomics{memory}}
}
