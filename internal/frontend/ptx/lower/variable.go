package lower

import (
	"encoding/binary"
	"fmt"
	"math/bits"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/ptx/symbol"
	"github.com/lakmus-project/lakmus/internal/frontend/ptx/syntax"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

var spaces = map[string]kernel.Space{
	"global": kernel.Global, "shared": kernel.Shared, "shared::cta": kernel.Shared, "local": kernel.Private,
	"const": kernel.Constant, "param": kernel.Param, "param::entry": kernel.Param, "param::func": kernel.Param,
}

// A variableTable makes a kernel's variables as its code mentions them.
type variableTable struct {
	unit    *Unit
	kernel  *kernel.Kernel
	made    map[*syntax.Variable]*kernel.Variable
	refused map[*syntax.Variable]string // why
	taken   map[string]int              // how many variables outside private memory have a name
	runtime map[*kernel.Variable]*kernel.Variable
}

func newVariableTable(u *Unit, k *kernel.Kernel) *variableTable {
	return &variableTable{
		unit: u, kernel: k, runtime: map[*kernel.Variable]*kernel.Variable{},
		made: map[*syntax.Variable]*kernel.Variable{}, refused: map[*syntax.Variable]string{}, taken: map[string]int{},
	}
}

// add gives a variable to the kernel. Launches and reports know a variable by its name,
// so a second one of the same name gets a number.
func (t *variableTable) add(v *kernel.Variable) *kernel.Variable {
	if v.Space != kernel.Private {
		if t.taken[v.Name]++; t.taken[v.Name] > 1 {
			v.Name = fmt.Sprintf("%s#%d", v.Name, t.taken[v.Name])
		}
	}
	t.kernel.Variables = append(t.kernel.Variables, v)
	return v
}

// declareParams adds an entry's parameters, and returns those whose types are not known.
func (t *variableTable) declareParams(r *routine) (untyped []*kernel.Variable) {
	params := r.function.Params
	types := symbol.Demangle(r.function.Name).Params
	for i, p := range params {
		v := &kernel.Variable{Name: fmt.Sprintf("#%d", i), Space: kernel.Param, Align: p.Align}
		if r.debug != nil && len(r.debug.Params) == len(params) {
			decl := t.unit.debug.Declaration(r.debug.Params[i])
			if decl.Name != "" {
				v.Name = decl.Name
			}
			if decl.Layout != nil && decl.Layout.Size == p.Size {
				v.Layout = decl.Layout
			}
			v.Site = t.unit.place(decl.File, decl.Line, 0)
		}
		if v.Layout == nil && len(types) == len(params) {
			v.Layout = namedLayout(types[i], p.Size)
		}
		if p.PointsTo != "" && p.Size == 8 {
			pointer := kernel.Layout{Kind: kernel.Pointer, Size: 8, Type: kernel.I64, Space: spaces[p.PointsTo]}
			if v.Layout != nil && v.Layout.Kind == kernel.Pointer {
				pointer.Elem = v.Layout.Elem
			}
			v.Layout = &pointer
		}
		if v.Layout == nil {
			v.Layout, untyped = declaredLayout(p), append(untyped, v)
		}
		t.made[p] = t.add(v)
	}
	return untyped
}

// get returns a variable that all calls share, or else what to refuse.
func (t *variableTable) get(declared *syntax.Variable) (v *kernel.Variable, refusal string) {
	if v, ok := t.made[declared]; ok {
		return v, t.refused[declared]
	}
	v = &kernel.Variable{
		Name: symbol.Demangle(declared.Name).Name, Space: spaces[declared.Space], Align: declared.Align,
		Layout: declaredLayout(declared), Dynamic: declared.Extern && declared.Space == "shared",
	}
	if decl := t.unit.debug.Declaration(t.unit.debug.Variable(declared.Name)); decl.Layout != nil {
		v.Site = t.unit.place(decl.File, decl.Line, 0)
		if decl.Layout.Size == declared.Size {
			v.Layout = decl.Layout
		} else if v.Dynamic && decl.Layout.Kind == kernel.Array {
			v.Layout = kernel.ArrayOf(decl.Layout.Elem, 0)
		}
	}
	t.made[declared] = v
	switch {
	case v.Space == kernel.Generic || v.Space == kernel.Param || strings.HasSuffix(declared.Type, "ref"):
		refusal = fmt.Sprintf("the .%s variable %s", declared.Type, v.Name)
	case declared.Extern && v.Space == kernel.Global:
		refusal = fmt.Sprintf("the variable %s, which another file defines,", v.Name)
	case declared.Initial != nil:
		refusal = t.initialise(t.add(v), declared)
	default:
		t.add(v)
	}
	t.refused[declared] = refusal
	return v, refusal
}

func (t *variableTable) initialise(v *kernel.Variable, declared *syntax.Variable) (refusal string) {
	elem, known := dataTypes[declared.Type]
	size := declared.ElemSize
	v.Initial = make([]byte, 0, int64(len(declared.Initial))*size+8)
	for _, o := range declared.Initial {
		if o.Kind == syntax.Zeros {
			v.Initial = append(v.Initial, make([]byte, int64(o.Value)*size)...)
			continue
		}
		offset := int64(len(v.Initial))
		value, ok := immediate(o, elem.whole())
		whole := o.Kind == syntax.Symbol && size == 8
		part := 0
		if o.Kind == syntax.List && size == 1 { // a packed struct has an address byte by byte
			part, o = bits.TrailingZeros64(o.Value)/8, o.Parts[0]
		} else if !whole {
			o = syntax.Operand{}
		}
		switch {
		case o.Function != nil:
			value, ok = functionAddress(o.Function)>>(8*part), true
		case o.Variable != nil:
			target, why := t.get(o.Variable)
			if value, ok = 0, why == "" && offset+8-int64(part) <= declared.Size; ok && part == 0 {
				v.Pointers = append(v.Pointers, kernel.InitialPointer{Offset: offset, Addend: int64(o.Value), Target: target})
			}
		}
		if !ok || !known {
			return "the initial value of " + v.Name
		}
		v.Initial = binary.LittleEndian.AppendUint64(v.Initial, value)[:offset+size]
	}
	return ""
}

// functionAddress gives a function a number that no variable's address equals.
func functionAddress(f *syntax.Function) uint64 { return 0x7fc0de<<40 + uint64(f.Index)<<8 }

// The memory that the runtime gives to cooperative groups: for grid.sync(), and for tiles of several warps.
var (
	gridWorkspace = &kernel.Variable{Name: "grid_workspace", Space: kernel.Global, Layout: kernel.ArrayOf(kernel.ScalarOf(kernel.I32, false), 2), Align: 8}
	groupScratch  = &kernel.Variable{Name: "group_scratch", Space: kernel.Shared, Layout: bytesLayout(1024), Align: 16}
)

// provided returns the kernel's copy of one of the runtime's variables.
func (t *variableTable) provided(template *kernel.Variable) *kernel.Variable {
	if t.runtime[template] == nil {
		t.runtime[template] = t.add(new(*template))
	}
	return t.runtime[template]
}

// dropUnused removes the runtime's variables if the simplified code does not name them.
// Every thread_block holds the address of one, and few use it.
func (t *variableTable) dropUnused() {
	unused := map[*kernel.Variable]bool{t.runtime[gridWorkspace]: true, t.runtime[groupScratch]: true}
	for _, b := range t.kernel.Blocks {
		for _, in := range b.Instrs {
			delete(unused, in.Variable)
		}
	}
	t.kernel.Variables = slices.DeleteFunc(t.kernel.Variables, func(v *kernel.Variable) bool { return unused[v] })
}

// declaredLayout is all that PTX says of a variable: to it a struct is an array of bytes.
func declaredLayout(v *syntax.Variable) *kernel.Layout {
	t, ok := dataTypes[v.Type]
	if !ok || t.Type == kernel.Pred {
		return bytesLayout(v.Size)
	}
	elem := kernel.ScalarOf(t.whole(), t.class == signed)
	if !v.Array {
		return elem
	}
	return kernel.ArrayOf(elem, v.Size/elem.Size)
}

func bytesLayout(n int64) *kernel.Layout { return kernel.ArrayOf(kernel.ScalarOf(kernel.I8, false), n) }

// builtinTypes are those whose layout a mangled name tells. The size of a long depends on the host.
var builtinTypes = map[string]dataType{
	"bool": dataTypes["u8"], "char": dataTypes["s8"], "signed char": dataTypes["s8"], "unsigned char": dataTypes["u8"],
	"short": dataTypes["s16"], "unsigned short": dataTypes["u16"], "int": dataTypes["s32"], "unsigned int": dataTypes["u32"],
	"long": dataTypes["s64"], "unsigned long": dataTypes["u64"], "long long": dataTypes["s64"], "unsigned long long": dataTypes["u64"],
	"float": dataTypes["f32"], "double": dataTypes["f64"], "__half": dataTypes["f16"], "__nv_bfloat16": dataTypes["bf16"],
}

var qualifiers = strings.NewReplacer(" const", "", " volatile", "", " restrict", "")

// namedLayout returns the layout of a demangled type, or nil. A size of 0 is any.
func namedLayout(name string, size int64) (layout *kernel.Layout) {
	name = qualifiers.Replace(name)
	if t, ok := builtinTypes[name]; ok {
		layout = kernel.ScalarOf(t.Type, t.class == signed)
		layout.Name = name
	} else if strings.HasSuffix(name, "*") || strings.HasSuffix(name, "&") {
		layout = &kernel.Layout{Kind: kernel.Pointer, Size: 8, Type: kernel.I64, Elem: namedLayout(name[:len(name)-1], 0)}
	}
	if layout != nil && size != 0 && layout.Size != size {
		return nil
	}
	return layout
}
