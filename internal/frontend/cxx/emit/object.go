package emit

import (
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// Objects copies and fills structs and arrays.
type Objects struct{ memory Memory }

// A cell is a scalar in an object.
type cell struct {
	typ     *ctype.Type
	offset  int64
	padding uint64 // the mask of its bytes that a member of a union may leave unwritten
}

// mostCells is how large an object is handled a scalar at a time, and not by a loop.
const mostCells = 256

// cells appends the scalars of a t. A union is taken as words.
func cells(list []cell, t *ctype.Type, offset int64) []cell {
	switch {
	case t.Kind == ctype.KindArray || t.Kind == ctype.KindVector:
		for i := range t.Len {
			list = cells(list, t.Elem.With(t.Qualifiers), offset+i*ctype.SizeOf(t.Elem))
		}
	case t.Kind == ctype.KindStruct && t.Record.Union:
		least, word := ctype.SizeOf(t), min(ctype.AlignOf(t), 8)
		for _, f := range t.Record.Fields() {
			if least = min(least, ctype.SizeOf(f.Type)); HasPadding(f.Type) {
				least = 0
			}
		}
		for at := int64(0); at < ctype.SizeOf(t); at += word {
			written := min(max(least-at, 0), word)
			list = append(list, cell{ctype.IntegerOfSize(word, false).With(t.Qualifiers), offset + at, 1<<word - 1<<written})
		}
	case t.Kind == ctype.KindStruct:
		for _, f := range t.Record.Fields() {
			list = cells(list, f.Type.With(t.Qualifiers), offset+f.Offset)
		}
	case t.Kind == ctype.KindReference:
		list = append(list, cell{typ: ctype.PointerTo(t.Elem), offset: offset})
	default:
		list = append(list, cell{typ: t, offset: offset})
	}
	return list
}

// HasPadding tells whether some bytes of a t belong to no member.
func HasPadding(t *ctype.Type) bool {
	if t.Kind == ctype.KindArray {
		return HasPadding(t.Elem)
	}
	if t.Kind != ctype.KindStruct {
		return false
	}
	var used int64
	for _, f := range t.Record.Fields() {
		if used += ctype.SizeOf(f.Type); HasPadding(f.Type) {
			return true
		}
	}
	return used != ctype.SizeOf(t)
}

// run returns how many of some cells a compiler accesses at once, given the alignment of their object.
func run(list []cell, align int64) int {
	first := list[0]
	size := ctype.SizeOf(first.typ)
	for width := min(align, 16); width > size; width /= 2 {
		n := int(width / size)
		fits := first.offset%width == 0 && n <= min(len(list), widestAccess)
		for i := 1; fits && i < n; i++ {
			fits = ctype.Stored(list[i].typ) == ctype.Stored(first.typ) && list[i].offset == first.offset+int64(i)*size &&
				list[i].typ.Is(ctype.Volatile) == first.typ.Is(ctype.Volatile)
		}
		if fits {
			return n
		}
	}
	return 1
}

// eachRun visits the accesses that cover an object: the cells from i up to end.
func (o Objects) eachRun(name string, v Value, list []cell, visit func(op Operation, first Value, i, end int)) {
	align := ctype.AlignOf(v.Type)
	if v.InBounds { // single scalars are easier to promote to registers
		align = 1
	}
	for i := 0; i < len(list); {
		first, n := o.memory.Part(v, list[i].typ, list[i].offset), run(list[i:], align)
		first.Type = first.Type.Without(ctype.Atomic)
		op := o.memory.implicit(name, first)
		if op.Align = int64(n) * ctype.SizeOf(first.Type); i == 0 {
			op.Align = max(op.Align, min(align, 16))
		}
		visit(op, first, i, i+n)
		i += n
	}
}

// split calls visit on the parts of objects of one type, if that is too large to handle at once.
func (o Objects) split(a, b Value, visit func(a, b Value)) bool {
	t := a.Type
	switch {
	case o.memory.code.Muted:
	case ctype.SizeOf(t) <= mostCells*4:
		return false
	case t.Kind == ctype.KindArray:
		Repeat(o.memory.code, 0, t.Len, func(i Value) { visit(o.memory.Element(a, i), o.memory.Element(b, i)) })
	case t.Record.Union:
		panic(o.memory.code.Unsupported("copying or filling so large a union is not supported"))
	default:
		for _, f := range t.Record.Fields() {
			visit(o.memory.Part(a, f.Type, f.Offset), o.memory.Part(b, f.Type, f.Offset))
		}
	}
	return true
}

// Copy copies an object to another of the same type, in accesses as wide as its alignment allows.
func (o Objects) Copy(to, from Value) { o.CopyBy(Operation{}, to, from) }

// CopyBy is Copy, with loads of some kind if that has a name.
func (o Objects) CopyBy(load Operation, to, from Value) {
	if o.split(to, from, func(to, from Value) { o.CopyBy(load, to, from) }) {
		return
	}
	list := cells(nil, to.Type.Bare(), 0)
	values := make([]kernel.Operand, 0, len(list))
	o.eachRun("read", from, list, func(op Operation, first Value, i, end int) {
		if load.Name != "" {
			op.Name, op.NonCoherent = load.Name, load.NonCoherent
		}
		values = append(values, o.memory.LoadRun(op, first, end-i)...)
	})
	for i, c := range list {
		if c.padding != 0 {
			values[i] = o.memory.code.Op(kernel.Freeze, c.typ.Machine, values[i], kernel.Const(c.padding))
		}
	}
	o.eachRun("write", to, list, func(op Operation, first Value, i, end int) { o.memory.StoreRun(op, first, values[i:end]) })
}

// Clear fills an object with zeros.
func (o Objects) Clear(v Value) {
	o.fill("write", v, func(kernel.Type) kernel.Operand { return kernel.Const(0) })
}

// forgetting names the stores of Forget.
const forgetting = "declaration"

// Forget makes a small private object count as unwritten, as it must each time that a loop declares it.
func (o Objects) Forget(name string, v Value) {
	if ctype.SizeOf(v.Type) <= mostCells*4 {
		o.fill(forgetting, v, func(t kernel.Type) kernel.Operand { return o.memory.code.Undefined(name, t) })
	}
}

func (o Objects) fill(name string, v Value, with func(kernel.Type) kernel.Operand) {
	if o.split(v, v, func(part, _ Value) { o.fill(name, part, with) }) {
		return
	}
	o.eachRun(name, v, cells(nil, v.Type.Bare(), 0), func(op Operation, first Value, i, end int) {
		values := make([]kernel.Operand, end-i)
		for j := range values {
			values[j] = with(ctype.Stored(first.Type))
		}
		o.memory.StoreRun(op, first, values)
	})
}
