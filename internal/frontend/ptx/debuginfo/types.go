package debuginfo

import (
	"cmp"
	"debug/dwarf"
	"encoding/binary"
	"slices"

	"github.com/lakmus-project/lakmus/internal/frontend/ptx/syntax"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// A typeTable turns DWARF's types into layouts. The standard library's reader of types
// knows only C: it has no references and no base classes.
type typeTable struct {
	data    *dwarf.Data
	layouts map[dwarf.Offset]*kernel.Layout
}

// maxTypeDepth ends a chain of types, as of pointers to ever more structs.
const maxTypeDepth = 100

func newTypeTable(data *dwarf.Data) *typeTable {
	return &typeTable{data, map[dwarf.Offset]*kernel.Layout{}}
}

func (t *typeTable) entry(at dwarf.Offset) *dwarf.Entry {
	if at == 0 {
		return nil
	}
	r := t.data.Reader()
	r.Seek(at)
	e, _ := r.Next()
	return e
}

func (t *typeTable) children(parent *dwarf.Entry) (all []*dwarf.Entry) {
	r := t.data.Reader()
	r.Seek(parent.Offset)
	if e, _ := r.Next(); e == nil || !e.Children {
		return nil
	}
	for e, _ := r.Next(); e != nil && e.Tag != 0; e, _ = r.Next() {
		all = append(all, e)
		r.SkipChildren()
	}
	return all
}

// of returns the layout of an entry's type, or nil for void. A type is nil within itself,
// so that layouts have no cycles.
func (t *typeTable) of(e *dwarf.Entry, depth int) *kernel.Layout {
	at, _ := e.Val(dwarf.AttrType).(dwarf.Offset)
	if layout, known := t.layouts[at]; known || depth > maxTypeDepth {
		return layout
	}
	e = t.entry(at)
	if e == nil {
		return nil
	}
	// Only what a cycle must pass through is marked: a pointer that leads to its own
	// struct is still a pointer in there.
	if e.Tag == dwarf.TagStructType || e.Tag == dwarf.TagClassType || e.Tag == dwarf.TagUnionType {
		t.layouts[at] = nil
	}
	t.layouts[at] = t.build(e, depth+1)
	return t.layouts[at]
}

func (t *typeTable) build(e *dwarf.Entry, depth int) *kernel.Layout {
	switch e.Tag {
	case dwarf.TagBaseType:
		return scalar(e)
	case dwarf.TagEnumerationType:
		if underlying := t.of(e, depth); underlying != nil {
			return underlying
		}
		return scalar(e)
	case dwarf.TagPointerType, dwarf.TagReferenceType, dwarf.TagRvalueReferenceType:
		return &kernel.Layout{Kind: kernel.Pointer, Size: 8, Type: kernel.I64, Elem: t.of(e, depth)}
	case dwarf.TagTypedef, dwarf.TagConstType, dwarf.TagVolatileType, dwarf.TagRestrictType, dwarf.TagAtomicType:
		return t.of(e, depth)
	case dwarf.TagArrayType:
		return t.array(e, depth)
	case dwarf.TagStructType, dwarf.TagClassType, dwarf.TagUnionType:
		return t.structure(e, depth)
	}
	return nil
}

// The encodings of base types.
const (
	encodingBoolean      = 2
	encodingFloat        = 4
	encodingUnsigned     = 7
	encodingUnsignedChar = 8
	encodingUTF          = 16
)

func scalar(e *dwarf.Entry) *kernel.Layout {
	size := number(e, dwarf.AttrByteSize)
	if size == 16 {
		return kernel.ArrayOf(kernel.ScalarOf(kernel.I64, false), 2)
	}
	if size != 1 && size != 2 && size != 4 && size != 8 {
		return nil
	}
	layout := kernel.ScalarOf(kernel.IntOfSize(size), true)
	layout.Name = name(e)
	switch number(e, dwarf.AttrEncoding) {
	case encodingFloat:
		layout.Type, layout.Signed = [...]kernel.Type{1: kernel.I8, 2: kernel.F16, 4: kernel.F32, 8: kernel.F64}[size], false
	case encodingBoolean, encodingUnsigned, encodingUnsignedChar, encodingUTF:
		layout.Signed = false
	}
	return layout
}

func (t *typeTable) array(e *dwarf.Entry, depth int) *kernel.Layout {
	layout := t.of(e, depth)
	for _, dimension := range slices.Backward(t.children(e)) {
		n := int64(number(dimension, dwarf.AttrCount))
		if last, ok := dimension.Val(dwarf.AttrUpperBound).(int64); ok {
			n = last + 1
		}
		if layout == nil || n < 0 || n > syntax.MaxVariableSize/max(1, layout.Size) {
			return nil
		}
		layout = kernel.ArrayOf(layout, n)
	}
	// OpenCL's vector of three has room for four.
	if size := int64(number(e, dwarf.AttrByteSize)); layout != nil && layout.Kind == kernel.Array && size == layout.Size/3*4 {
		return kernel.ArrayOf(layout.Elem, 4)
	}
	return layout
}

// halves are the structs that CUDA wraps its 16-bit floats in.
var halves = map[string]kernel.Type{"__half": kernel.F16, "__nv_bfloat16": kernel.BF16}

func (t *typeTable) structure(e *dwarf.Entry, depth int) *kernel.Layout {
	layout := &kernel.Layout{Kind: kernel.Struct, Name: name(e), Size: int64(number(e, dwarf.AttrByteSize))}
	if layout.Size <= 0 || layout.Size > syntax.MaxVariableSize {
		return nil
	}
	if half, ok := halves[layout.Name]; ok && layout.Size == 2 {
		layout.Kind, layout.Type = kernel.Scalar, half
		return layout
	}
	for _, member := range t.children(e) {
		if member.Tag != dwarf.TagMember && member.Tag != dwarf.TagInheritance || member.Val(dwarf.AttrDeclaration) != nil {
			continue
		}
		field := kernel.Field{Offset: memberOffset(member), Layout: t.of(member, depth)}
		// A bit field has no bytes of its own.
		if field.Layout == nil || field.Offset < 0 || field.Offset > layout.Size-field.Layout.Size || member.Val(dwarf.AttrBitSize) != nil {
			continue
		}
		if text := name(member); text != "" && !isBaseClass(text) {
			field.Suffix = "." + text
		}
		layout.Fields = append(layout.Fields, field)
	}
	slices.SortStableFunc(layout.Fields, func(a, b kernel.Field) int { return cmp.Compare(a.Offset, b.Offset) })
	return layout
}

// isBaseClass knows the member that nvcc makes of a base class.
func isBaseClass(member string) bool { return len(member) > 4 && member[:4] == "__b_" }

func memberOffset(member *dwarf.Entry) int64 {
	switch at := member.Val(dwarf.AttrDataMemberLoc).(type) {
	case int64:
		return at
	case []byte:
		if len(at) < 2 || at[0] != opPlusUconst {
			return -1
		}
		n, _ := binary.Uvarint(at[1:])
		return int64(n)
	}
	return 0
}
