// Package types has the specifiers of the C family, and the types of its litmus tests: their
// layout in cells, and the rules by which arithmetic converts them. Those of kernels are in ctype.
package types

import (
	"strconv"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A Kind is a class of types.
type Kind uint8

// The kinds.
const (
	KindVoid Kind = iota
	KindBool
	KindInteger
	KindFloat
	KindPointer
	KindArray
	KindAuto // whatever the initialiser has
)

// Specifiers is a set of the words that qualify a type or a declaration.
type Specifiers uint32

// The specifiers. Those in Qualifiers are part of a type.
const (
	Const Specifiers = 1 << iota
	Volatile
	Atomic
	Global
	FineGrain   // OpenCL's global_fga
	CoarseGrain // global_cg
	Local
	Strict // UPC's, as is Relaxed; its shared is Global
	Relaxed

	Shared // CUDA's __shared__, which places the variable and not what it points to
	Device // CUDA's __device__
	Kernel
	Static
	Extern
	Typedef
	Constexpr
	ConstantSpace // CUDA's __constant__ and OpenCL's constant
	Explicit
	Mutable
	Friend
	Hint // has no bearing on what a program does

	Qualifiers = Shared - 1
)

// A Type is the type of a value or an object. It is not changed once built.
type Type struct {
	Kind       Kind
	Bits       uint8 // of a scalar
	Unsigned   bool
	Qualifiers Specifiers
	Elem       *Type
	Len        int    // of an array, or program.Unbounded
	Name       string // of a built-in type that is held as an integer
	// Actual is what a pointer to this type really points to, if a cast has hidden that.
	Actual *Type
}

// The types that have names of their own.
var (
	Void   = &Type{Kind: KindVoid}
	Auto   = &Type{Kind: KindAuto}
	Bool   = &Type{Kind: KindBool, Bits: 8, Unsigned: true}
	Char   = &Type{Kind: KindInteger, Bits: 8}
	Uchar  = &Type{Kind: KindInteger, Bits: 8, Unsigned: true}
	Short  = &Type{Kind: KindInteger, Bits: 16}
	Ushort = &Type{Kind: KindInteger, Bits: 16, Unsigned: true}
	Int    = &Type{Kind: KindInteger, Bits: 32}
	Uint   = &Type{Kind: KindInteger, Bits: 32, Unsigned: true}
	Long   = &Type{Kind: KindInteger, Bits: 64}
	Ulong  = &Type{Kind: KindInteger, Bits: 64, Unsigned: true}
	Half   = &Type{Kind: KindFloat, Bits: 16}
	Float  = &Type{Kind: KindFloat, Bits: 32}
	Double = &Type{Kind: KindFloat, Bits: 64}
)

// PointerTo returns the type of pointers to elem.
func PointerTo(elem *Type) *Type { return &Type{Kind: KindPointer, Bits: 64, Elem: elem} }

// ArrayOf returns the type of arrays of n elements.
func ArrayOf(elem *Type, n int) *Type { return &Type{Kind: KindArray, Elem: elem, Len: n} }

// With returns t with more qualifiers. Those of an array go to its elements.
func (t *Type) With(s Specifiers) *Type {
	if s &= Qualifiers; t.Qualifiers&s == s {
		return t
	}
	qualified := *t
	qualified.Qualifiers |= s
	if t.Kind == KindArray {
		qualified.Elem = t.Elem.With(s)
	}
	return &qualified
}

// Is tells whether t has any of some qualifiers.
func (t *Type) Is(s Specifiers) bool {
	return t.Qualifiers&s != 0 || t.Kind == KindArray && t.Elem.Is(s)
}

// Bare returns the type that a value read from an object of type t has.
func (t *Type) Bare() *Type {
	switch {
	case t.Qualifiers == 0 && t.Actual == nil:
		return t
	case t.Kind == KindInteger && t.Name == "" && t.Bits >= Int.Bits:
		return t.Promoted()
	}
	bare := *t
	bare.Qualifiers, bare.Actual = 0, nil
	return &bare
}

// Stored returns the type of the object that is accessed as a t.
func (t *Type) Stored() *Type {
	if t.Actual != nil {
		return t.Actual
	}
	return t
}

// IsInteger tells whether t is an integer or bool.
func (t *Type) IsInteger() bool { return t.Kind == KindInteger || t.Kind == KindBool }

// IsArithmetic tells whether t is an integer or floating-point type.
func (t *Type) IsArithmetic() bool { return t.IsInteger() || t.Kind == KindFloat }

// IsScalar tells whether an object of type t is one cell.
func (t *Type) IsScalar() bool { return t.Kind >= KindBool && t.Kind <= KindPointer }

// Machine returns the type that a scalar is held in.
func (t *Type) Machine() program.Type {
	if !t.IsInteger() {
		return program.Long
	}
	return program.Type{Bits: t.Bits, Unsigned: t.Unsigned}
}

// Promoted returns the type in which arithmetic on a t is done.
func (t *Type) Promoted() *Type {
	switch {
	case !t.IsInteger():
		return t
	case t.Bits == Long.Bits && t.Unsigned:
		return Ulong
	case t.Bits == Long.Bits:
		return Long
	case t.Bits == Int.Bits && t.Unsigned:
		return Uint
	}
	return Int
}

// Common returns the type that the usual arithmetic conversions give two operands.
func Common(a, b *Type) *Type {
	a, b = a.Promoted(), b.Promoted()
	switch {
	case a.Kind != b.Kind && a.Kind == KindFloat:
		return a
	case a.Kind != b.Kind, b.Bits > a.Bits, b.Bits == a.Bits && b.Unsigned:
		return b
	}
	return a
}

// Same tells whether two types are equal but for their qualifiers.
func Same(a, b *Type) bool {
	return a == b || a.Kind == b.Kind && a.Bits == b.Bits && a.Unsigned == b.Unsigned && a.Len == b.Len &&
		(a.Elem == nil || Same(a.Elem, b.Elem))
}

// Cells returns how many cells an object of type t has: none if its size is unknown.
func (t *Type) Cells() int {
	switch {
	case t.IsScalar():
		return 1
	case t.Kind == KindArray:
		return max(t.Len, 0) * t.Elem.Cells()
	}
	return 0
}

// EachCell calls visit on the cells of a t in order, with names such as "[2]" after prefix.
func (t *Type) EachCell(prefix string, visit func(name string, cell *Type)) {
	switch {
	case t.IsScalar():
		visit(prefix, t)
	case t.Cells() == 0:
	case t.Kind == KindArray:
		for i := range t.Len {
			t.Elem.EachCell(prefix+"["+strconv.Itoa(i)+"]", visit)
		}
	}
}

// Fields describes the cells of a t.
func (t *Type) Fields() []program.Field {
	fields := make([]program.Field, 0, t.Cells())
	t.EachCell("", func(name string, cell *Type) {
		fields = append(fields, program.Field{Name: name, Type: cell.Machine(), Atomic: cell.Is(Atomic)})
	})
	return fields
}

// Size returns how many bytes a t has. It is negative for an array of unknown length.
func (t *Type) Size() int {
	if t.Kind == KindArray {
		return t.Len * t.Elem.Size()
	}
	return max(int(t.Bits/8), 1)
}

// String names t for messages, without its qualifiers.
func (t *Type) String() string {
	switch t.Kind {
	case KindInteger:
		return t.integerName()
	case KindFloat:
		return [...]string{1: "half", 2: "float", 4: "double"}[t.Bits/16]
	case KindPointer:
		return t.Elem.String() + "*"
	case KindArray:
		return t.Elem.String() + "[]"
	}
	return [...]string{KindVoid: "void", KindBool: "bool", KindAuto: "auto"}[t.Kind]
}

func (t *Type) integerName() string {
	name := [...]string{1: "char", 2: "short", 4: "int", 8: "long"}[t.Bits/8]
	switch {
	case t.Name != "":
		return t.Name
	case t.Unsigned:
		return "unsigned " + name
	}
	return name
}
