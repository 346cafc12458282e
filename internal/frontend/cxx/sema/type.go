package sema

import (
	"fmt"
	"math/bits"
	"slices"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/source"
)

// MaxObjectBytes bounds the size of an array.
const MaxObjectBytes = 1 << 36

// QualifiersOf returns those among some specifiers.
func QualifiersOf(s types.Specifiers) (q ctype.Qualifiers) {
	for i, specifier := range [...]types.Specifiers{types.Const, types.Volatile, types.Atomic, types.Global, types.Local} {
		if s&specifier != 0 {
			q |= ctype.Const << i
		}
	}
	return q
}

// Resolve returns the type that a node spells.
func Resolve(s *Scope, n syntax.Type) *ctype.Type {
	switch n := n.(type) {
	case *syntax.Name:
		if syntax.IsBasic(n) {
			return typeFrom(s, n, s.table.builtin(n.Text))
		}
		return typeFrom(s, n, lookupType(s, n))
	case *syntax.Qualified:
		return Resolve(s, n.Elem).With(QualifiersOf(n.Qualifiers))
	case *syntax.Pointer:
		if n.Reference {
			return ctype.ReferenceTo(Resolve(s, n.Elem), n.Rvalue)
		}
		return ctype.PointerTo(Resolve(s, n.Elem))
	case *syntax.Array:
		return resolveArray(s, n)
	case *syntax.TypeOf:
		if IsDecltypeAuto(n) {
			return ctype.Auto
		}
		if s.table.decltypes++; !s.table.cpp {
			return s.table.env.TypeOf(n.X, s).Referent()
		}
		return s.table.env.TypeOf(n.X, s)
	case *syntax.Record, *syntax.Enum:
		if found := s.Find(keyOf(n)); found != nil {
			return found[0].(*ctype.Type)
		}
		panic(Fail(n, "defining a type here is not supported"))
	}
	panic(Fail(n, "expected a type"))
}

// keyOf returns the name under which a scope keeps the type that a node defines.
func keyOf(definition syntax.Node) string { return fmt.Sprintf("__%p", definition) }

// IsDecltypeAuto tells whether a type is spelled decltype(auto).
func IsDecltypeAuto(n syntax.Type) bool {
	of, ok := n.(*syntax.TypeOf)
	if !ok {
		return false
	}
	name, ok := of.X.(*syntax.Name)
	return ok && name.Text == "auto"
}

func resolveArray(s *Scope, n *syntax.Array) *ctype.Type {
	elem := Resolve(s, n.Elem)
	if n.Len == nil {
		return ctype.ArrayOf(elem, 0)
	}
	length := Integer(s, n.Len)
	switch {
	case length <= 0:
		panic(Fail(n.Len, "an array must have at least one element, not %d", length))
	case length > MaxObjectBytes/max(ctype.SizeOf(elem), 1):
		panic(source.Errorf(n.Len.Pos(), "the array has more than %d bytes", int64(MaxObjectBytes)))
	}
	return ctype.ArrayOf(elem, length)
}

// Integer returns the value of an expression that must be an integer constant.
func Integer(s *Scope, e syntax.Expr) int64 { return s.table.env.Evaluate(e, ctype.Long, s).Int() }

// Alignment returns the strictest of some alignas, or 0.
func Alignment(s *Scope, nodes []syntax.Node) (align int64) {
	for _, n := range nodes {
		switch arg := templateArgument(s, n).(type) {
		case *ctype.Type:
			align = max(align, ctype.AlignOf(arg))
		case Constant:
			if bits.OnesCount64(arg.Bits) > 1 || arg.Bits > 1<<20 {
				panic(source.Errorf(n.Pos(), "%d is not an alignment", arg.Int()))
			}
			align = max(align, arg.Int())
		}
	}
	return align
}

// AsType returns the type that a node spells, or nil if it is an expression.
func AsType(s *Scope, n syntax.Node) *ctype.Type {
	switch n := n.(type) {
	case *syntax.Name:
		if found := Lookup(s, n); !syntax.IsBasic(n) && !NamesType(found) {
			return nil
		}
	case *syntax.Qualified, *syntax.Pointer, *syntax.Array, *syntax.TypeOf, *syntax.Record, *syntax.Enum:
		RefuseValue(s, n)
	default:
		return nil
	}
	return Resolve(s, n)
}

// RefuseValue gives up if what was parsed as a type starts with the name of a value. The
// parser knows no scopes, so it may have misread (x) - 1 or sizeof(x[1]).
func RefuseValue(s *Scope, n syntax.Type) {
	switch n := n.(type) {
	case *syntax.Pointer:
		RefuseValue(s, n.Elem)
	case *syntax.Array:
		RefuseValue(s, n.Elem)
	case *syntax.Name:
		if found := Lookup(s, n); len(found) > 0 && !slices.ContainsFunc(found, namesType) && !syntax.IsBasic(n) {
			panic(Fail(n, "it is not clear whether %s is a type here", n))
		}
	}
}

// NamesType tells whether the result of a lookup is a type, or a template of types.
func NamesType(found []Entity) bool {
	for _, e := range found {
		if _, skipped := e.(*syntax.Skipped); skipped || !namesType(e) {
			return false
		}
	}
	return len(found) > 0
}

// typeFrom returns the type among the meanings of a name.
func typeFrom(s *Scope, n *syntax.Name, found []Entity) *ctype.Type {
	RefuseSkipped(found)
	for _, e := range found {
		switch e := e.(type) {
		case *ctype.Type:
			if n.Args == nil {
				return e
			}
			if class := ClassOf(e); class != nil && class.template != nil { // its own name, within a template
				return class.template.Apply(s, n).(*ctype.Type)
			}
		case *Template:
			if t, ok := e.Apply(s, n).(*ctype.Type); ok {
				return t
			}
		}
	}
	panic(Unknown(s, n, "type"))
}

// HasAuto tells whether a type has a placeholder.
func HasAuto(t *ctype.Type) bool { return t.Kind == ctype.KindAuto || t.Elem != nil && HasAuto(t.Elem) }

// DeduceAuto returns a type with its placeholder filled in from an initialiser, or nil if that does not fit.
func DeduceAuto(t *ctype.Type, from Argument) *ctype.Type {
	switch {
	case from.Braced:
		return nil
	case t.Kind != ctype.KindReference:
		return fillAuto(t, from.Type.Decayed())
	case t.Rvalue && t.Elem.Kind == ctype.KindAuto && t.Elem.Qualifiers == 0:
		return ctype.ReferenceTo(from.Type, !from.Lvalue)
	}
	if elem := fillAuto(t.Elem, from.Type); elem != nil {
		return ctype.ReferenceTo(elem, t.Rvalue)
	}
	return nil
}

func fillAuto(t, from *ctype.Type) *ctype.Type {
	if t.Kind == ctype.KindAuto {
		return from.With(t.Qualifiers)
	}
	if t.Kind == ctype.KindPointer && from.Kind == ctype.KindPointer {
		if elem := fillAuto(t.Elem, from.Elem); elem != nil {
			return ctype.PointerTo(elem).With(t.Qualifiers)
		}
	}
	return nil
}
