package ctype

import (
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/source"
)

// AtomicValue names the only member of a class that is laid out, and named, as that member alone.
const AtomicValue = "__value"

// A Record is a struct, class or union. Its layout is worked out when it is first needed.
type Record struct {
	Name  string
	Union bool
	Owner any // what declared it
	// Define adds the fields and calls Finish, or panics with a *source.Error.
	Define func()

	fields      []*Field
	size, align int64
	end         int64 // of the last field
	parts       int
	complete    bool
	layout      *kernel.Layout
}

// A Field is a data member, or a base class.
type Field struct {
	Name    string // empty for a base, and for a nameless struct or union
	Type    *Type
	Offset  int64
	Base    bool
	Mutable bool
}

// StructOf returns the type of a record.
func StructOf(r *Record) *Type { return &Type{Kind: KindStruct, Record: r} }

// Fields returns the bases and then the data members.
func (r *Record) Fields() []*Field {
	if !r.complete {
		r.fields, r.size, r.align, r.end, r.parts = nil, 0, 0, 0, 0
		r.Define()
	}
	return r.fields
}

// Add places a field after the others, at a multiple of align and of its type's alignment.
func (r *Record) Add(f *Field, align int64) {
	align = max(align, AlignOf(f.Type))
	if empty := f.Base && IsEmpty(f.Type); !empty {
		if !r.Union {
			f.Offset = roundUp(r.end, align)
		}
		r.end = max(r.end, f.Offset+SizeOf(f.Type))
	}
	r.fields, r.align = append(r.fields, f), max(r.align, align)
	inner := f.Type
	for inner.Kind == KindArray {
		inner = inner.Elem
	}
	if r.parts++; inner.Kind == KindStruct {
		r.parts += inner.Record.parts
	}
}

// Parts returns how many fields the record has so far, with those of its fields. An array counts as one element.
func (r *Record) Parts() int { return r.parts }

// Finish ends the layout of a record that is aligned to at least align.
func (r *Record) Finish(align int64) {
	r.align = max(r.align, align, 1)
	r.size, r.complete = roundUp(max(r.end, 1), r.align), true
}

// Padding returns how many bytes follow the last field.
func (r *Record) Padding() int64 {
	r.Fields()
	return r.size - r.end
}

func roundUp(n, multiple int64) int64 { return (n + multiple - 1) / multiple * multiple }

// IsEmpty tells whether t is a class without data.
func IsEmpty(t *Type) bool { return t.Kind == KindStruct && t.Record.Padding() == t.Record.size }

// SizeOf returns how many bytes a t takes: 0 for an array of unknown length.
func SizeOf(t *Type) int64 {
	switch t.Kind {
	case KindArray:
		return t.Len * SizeOf(t.Elem)
	case KindVector:
		return roundUp(t.Len, 2) * SizeOf(t.Elem)
	case KindStruct:
		t.Record.Fields()
		return t.Record.size
	}
	return int64(t.Machine.Size())
}

// AlignOf returns what the address of a t is a multiple of.
func AlignOf(t *Type) int64 {
	switch t.Kind {
	case KindArray:
		return AlignOf(t.Elem)
	case KindStruct:
		t.Record.Fields()
		return t.Record.align
	}
	return SizeOf(t)
}

// Stored returns the type in which memory holds a scalar.
func Stored(t *Type) kernel.Type { return max(t.Machine, kernel.I8) }

// BaseOffset returns where a base lies in a derived class, or in itself.
func BaseOffset(derived, base *Type) (offset int64, ok bool) {
	if derived.Kind != KindStruct || base.Kind != KindStruct || derived.Record == base.Record {
		return 0, derived.Kind == KindStruct && derived.Record == base.Record
	}
	for _, f := range derived.Record.Fields() {
		if !f.Base {
			break
		}
		if offset, ok = BaseOffset(f.Type, base); ok {
			return f.Offset + offset, true
		}
	}
	return 0, false
}

// LayoutOf describes t to the IR.
func LayoutOf(t *Type) *kernel.Layout {
	switch t.Kind {
	case KindArray:
		return kernel.ArrayOf(LayoutOf(t.Elem), t.Len)
	case KindStruct:
		return t.Record.describe()
	case KindVector:
		l := &kernel.Layout{Kind: kernel.Struct, Name: t.String(), Size: SizeOf(t)}
		for i := range t.Len {
			suffix := ".s" + string("0123456789abcdef"[i])
			if t.Len <= 4 {
				suffix = "." + string("xyzw"[i])
			}
			l.Fields = append(l.Fields, kernel.Field{Suffix: suffix, Offset: i * SizeOf(t.Elem), Layout: LayoutOf(t.Elem)})
		}
		return l
	case KindPointer, KindReference:
		l := &kernel.Layout{Kind: kernel.Pointer, Name: t.String(), Size: 8, Type: kernel.I64, Atomic: t.Is(Atomic), Elem: pointee(t.Elem)}
		if t.Elem.Is(Local) {
			l.Space = kernel.Shared
		} else if t.Elem.Is(Global) {
			l.Space = kernel.Global
		}
		return l
	}
	l := kernel.ScalarOf(Stored(t), t.Signed)
	l.Name, l.Atomic = t.String(), t.Is(Atomic)
	return l
}

// pointee returns nil for void, and for a class that cannot be laid out.
func pointee(t *Type) *kernel.Layout {
	defer func() {
		if failure := recover(); failure != nil {
			if _, ok := failure.(*source.Error); !ok {
				panic(failure)
			}
		}
	}()
	if t.Kind == KindVoid {
		return nil
	}
	return LayoutOf(t)
}

func (r *Record) describe() *kernel.Layout {
	fields := r.Fields()
	if r.layout != nil {
		return r.layout
	}
	r.layout = &kernel.Layout{Kind: kernel.Struct, Name: r.Name, Size: r.size}
	for _, f := range fields {
		field := kernel.Field{Offset: f.Offset, Layout: LayoutOf(f.Type)}
		switch {
		case IsEmpty(f.Type):
			continue
		case len(fields) == 1 && f.Name == AtomicValue, f.Base && field.Layout.Atomic && len(fields) == 1:
			*r.layout = *field.Layout
			r.layout.Atomic = true
			return r.layout
		case f.Name != "":
			field.Suffix = "." + f.Name
		}
		r.layout.Fields = append(r.layout.Fields, field)
	}
	return r.layout
}

// Reopen makes a record unfinished again, so that its next use calls Define.
func (r *Record) Reopen() { r.complete = false }
