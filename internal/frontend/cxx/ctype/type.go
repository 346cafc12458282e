// Package ctype has the types of CUDA C++ and OpenCL C as a GPU lays them out in bytes,
// and the rules by which arithmetic converts them.
package ctype

import (
	"fmt"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// A Kind is a class of types.
type Kind uint8

// The kinds. An enumeration is an Integer with an Enum.
const (
	KindVoid Kind = iota
	KindBool
	KindInteger
	KindFloat
	KindPointer
	KindNull // the type of nullptr
	KindReference
	KindArray
	KindVector // OpenCL's; CUDA's float4 is a struct
	KindStruct
	KindAuto
)

// Qualifiers are the words that qualify a type.
type Qualifiers uint8

// The qualifiers. Global and Local are OpenCL's address spaces.
const (
	Const Qualifiers = 1 << iota
	Volatile
	Atomic
	Global
	Local

	CV = Const | Volatile
)

// A Type is that of a value or an object. It is not changed once built.
type Type struct {
	Kind       Kind
	Qualifiers Qualifiers  // those of an array are its elements'
	Machine    kernel.Type // of a scalar in a register
	Signed     bool
	Rvalue     bool  // of a reference
	rank       uint8 // orders the integers
	name       string

	Elem   *Type
	Len    int64 // of a vector or array; 0 if it is unknown
	Record *Record
	Enum   *Enum
}

// An Enum is the identity of an enumeration.
type Enum struct {
	Name       string
	Scoped     bool
	Underlying *Type
	Promoted   *Type
	Owner      any // what declared it
}

func integer(name string, rank uint8, machine kernel.Type, signed bool) *Type {
	return &Type{Kind: KindInteger, name: name, rank: rank, Machine: machine, Signed: signed}
}

// The types that have names of their own.
var (
	Void      = &Type{Kind: KindVoid, name: "void"}
	Auto      = &Type{Kind: KindAuto, name: "auto"}
	Null      = &Type{Kind: KindNull, name: "nullptr_t", Machine: kernel.I64}
	Bool      = &Type{Kind: KindBool, name: "bool", Machine: kernel.Pred}
	Char      = integer("char", 1, kernel.I8, true)
	Schar     = integer("signed char", 1, kernel.I8, true)
	Uchar     = integer("unsigned char", 1, kernel.I8, false)
	Short     = integer("short", 2, kernel.I16, true)
	Ushort    = integer("unsigned short", 2, kernel.I16, false)
	Int       = integer("int", 3, kernel.I32, true)
	Uint      = integer("unsigned int", 3, kernel.I32, false)
	Long      = integer("long", 4, kernel.I64, true)
	Ulong     = integer("unsigned long", 4, kernel.I64, false)
	LongLong  = integer("long long", 5, kernel.I64, true)
	UlongLong = integer("unsigned long long", 5, kernel.I64, false)
	Half      = &Type{Kind: KindFloat, name: "half", Machine: kernel.F16}
	Bfloat    = &Type{Kind: KindFloat, name: "__nv_bfloat16", Machine: kernel.BF16}
	Float     = &Type{Kind: KindFloat, name: "float", Machine: kernel.F32}
	Double    = &Type{Kind: KindFloat, name: "double", Machine: kernel.F64}
)

// PointerTo returns the type of pointers to elem.
func PointerTo(elem *Type) *Type { return &Type{Kind: KindPointer, Machine: kernel.I64, Elem: elem} }

// ReferenceTo returns elem& or elem&&. A reference to a reference collapses.
func ReferenceTo(elem *Type, rvalue bool) *Type {
	if elem.Kind == KindReference {
		elem, rvalue = elem.Elem, rvalue && elem.Rvalue
	}
	return &Type{Kind: KindReference, Machine: kernel.I64, Elem: elem, Rvalue: rvalue}
}

// ArrayOf returns the type of arrays of n elements, or of an unknown number if n is 0.
func ArrayOf(elem *Type, n int64) *Type {
	return &Type{Kind: KindArray, Elem: elem, Len: n, Qualifiers: elem.Qualifiers}
}

// VectorOf returns OpenCL's vector of n elements, or elem itself if n is 1.
func VectorOf(elem *Type, n int64) *Type {
	if n == 1 {
		return elem
	}
	return &Type{Kind: KindVector, Elem: elem, Len: n}
}

// EnumOf returns the type of an enumeration.
func EnumOf(e *Enum) *Type {
	t := *e.Underlying.Bare()
	t.Enum = e
	return &t
}

// Is tells whether t has any of some qualifiers.
func (t *Type) Is(q Qualifiers) bool { return t.Qualifiers&q != 0 }

// With returns t with more qualifiers.
func (t *Type) With(q Qualifiers) *Type { return t.qualified(t.Qualifiers | q) }

// Without returns t with fewer qualifiers.
func (t *Type) Without(q Qualifiers) *Type { return t.qualified(t.Qualifiers &^ q) }

// Bare returns t without its qualifiers.
func (t *Type) Bare() *Type { return t.qualified(0) }

func (t *Type) qualified(q Qualifiers) *Type {
	if t.Qualifiers == q || t.Kind == KindReference {
		return t
	}
	changed := *t
	if changed.Qualifiers = q; t.Kind == KindArray {
		changed.Elem = t.Elem.qualified(q)
	}
	return &changed
}

// Decayed returns the type of the value that an expression of type t gives.
func (t *Type) Decayed() *Type {
	if t.Kind == KindArray {
		return PointerTo(t.Elem)
	}
	return t.Bare()
}

// Referent returns what a reference refers to, and any other type as it is.
func (t *Type) Referent() *Type {
	if t.Kind == KindReference {
		return t.Elem
	}
	return t
}

// Lane returns the type of a vector's elements, and any other type as it is.
func (t *Type) Lane() *Type {
	if t.Kind == KindVector {
		return t.Elem
	}
	return t
}

// IsInteger tells whether t is an integer, an enumeration or bool.
func (t *Type) IsInteger() bool { return t.Kind == KindInteger || t.Kind == KindBool }

// IsArithmetic tells whether t is an integer or floating-point type.
func (t *Type) IsArithmetic() bool { return t.IsInteger() || t.Kind == KindFloat }

// IsScalar tells whether a t fits in one register.
func (t *Type) IsScalar() bool { return t.Kind >= KindBool && t.Kind <= KindNull }

// IsHalf tells whether t is one of the floating-point types of 16 bits.
func (t *Type) IsHalf() bool { return t.Kind == KindFloat && t.Machine.Bits() == 16 }

// String spells t without its own qualifiers.
func (t *Type) String() string {
	switch {
	case t.Enum != nil:
		return t.Enum.Name
	case t.Kind == KindPointer:
		return Spell(t.Elem) + "*"
	case t.Kind == KindReference && t.Rvalue:
		return Spell(t.Elem) + "&&"
	case t.Kind == KindReference:
		return Spell(t.Elem) + "&"
	case t.Kind == KindArray:
		return fmt.Sprintf("%s[%d]", t.Elem, t.Len)
	case t.Kind == KindVector && t.Elem.IsInteger() && !t.Elem.Signed:
		return fmt.Sprintf("u%s%d", WithSign(t.Elem, true), t.Len)
	case t.Kind == KindVector:
		return fmt.Sprintf("%s%d", t.Elem, t.Len)
	case t.Kind == KindStruct:
		return t.Record.Name
	}
	return t.name
}

// Spell returns the name of t with its const and volatile.
func Spell(t *Type) string {
	words := [...]string{Const: "const ", Volatile: "volatile ", CV: "const volatile "}[t.Qualifiers&CV]
	if t.Kind == KindPointer && words != "" {
		return t.String() + " " + words[:len(words)-1]
	}
	return words + t.String()
}

// Same tells whether two types are equal.
func Same(a, b *Type) bool { return a.Qualifiers == b.Qualifiers && SameBare(a, b) }

// SameBare tells whether two types are equal but for their own qualifiers.
func SameBare(a, b *Type) bool {
	switch {
	case a == b:
		return true
	case a.Kind != b.Kind || a.name != b.name || a.Len != b.Len || a.Record != b.Record || a.Enum != b.Enum || a.Rvalue != b.Rvalue:
		return false
	case a.Kind == KindArray:
		return SameBare(a.Elem, b.Elem)
	}
	return a.Elem == nil || Same(a.Elem, b.Elem)
}
