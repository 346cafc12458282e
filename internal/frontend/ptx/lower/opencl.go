package lower

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/ptx/symbol"
	"github.com/lakmus-project/lakmus/internal/frontend/ptx/syntax"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// clang leaves OpenCL's built-in functions as calls, and they are lowered here. A library
// of them would lose what matters most: its barriers ignore their flags, and its atomics
// their scopes.

// A builtin is a call of one of OpenCL's functions.
type builtin struct {
	invocation
	name  string
	types []clType // of its parameters, which its mangled name gives
}

// A clType is a scalar or a vector, or a pointer to one.
type clType struct {
	dataType
	n       int
	pointer bool
}

var clScalars = map[string]string{
	"char": "s8", "uchar": "u8", "short": "s16", "ushort": "u16", "int": "s32", "uint": "u32", "long": "s64", "ulong": "u64",
	"half": "f16", "float": "f32", "double": "f64", "memory_order": "u32", "memory_scope": "u32",
}

var demangledType = regexp.MustCompile(`^(unsigned )?(\w+)(?: __vector\((2|3|4|8|16)\))?[^*]*(\*?)$`)

func parseCLType(demangled string) (t clType, ok bool) {
	parts := demangledType.FindStringSubmatch(demangled)
	if parts == nil {
		return t, false
	}
	if parts[1] != "" {
		parts[2] = "u" + parts[2]
	}
	t.dataType, ok = dataTypes[clScalars[parts[2]]]
	t.n, t.pointer = vectorLength(parts[3]), parts[4] != ""
	return t, ok
}

// vectorLength takes a name's lack of a number for 1.
func vectorLength(digits string) int {
	n, _ := strconv.Atoi(digits)
	return max(n, 1)
}

// callOpenCL lowers a call, and tells whether it was of a function that is modelled.
func callOpenCL(c invocation, f *syntax.Function) bool {
	signature := symbol.Demangle(f.Name)
	b := builtin{invocation: c, name: signature.Name}
	if space, ok := map[string]kernel.Space{"__to_global": kernel.Global, "__to_local": kernel.Shared, "__to_private": kernel.Private}[f.Name]; ok {
		return b.narrowPointer(space)
	}
	for _, param := range signature.Params {
		t, ok := parseCLType(param)
		if !ok {
			return false
		}
		b.types = append(b.types, t)
	}
	return signature.Params != nil && len(b.types) == len(c.args) && (b.name == "prefetch" ||
		b.workItem() || b.synchronise() || b.atomic() || b.collective() || b.vectorAccess() || b.compute())
}

// takes tells whether the call has a number of arguments.
func (b builtin) takes(n int) bool { return len(b.args) == n }

// element returns an element of the ith argument. A scalar stands for a vector of itself.
func (b builtin) element(i, e int) value {
	t := b.types[i]
	return b.args[i].load(int64(e%t.n*t.Size()), t.Type)
}

func (b builtin) pointer(i int) value { return b.args[i].load(0, kernel.I64) }

func (b builtin) word(i int) value { return b.args[i].load(0, kernel.I32) }

// give sets the result. A small scalar is extended to 32 bits, and a vector of three padded.
func (b builtin) give(t dataType, elements ...value) {
	switch {
	case len(elements) == 1 && t.Bits() < 32:
		t, elements = dataTypes["b32"], []value{b.in(kernel.I32).from(elements[0], t.Type, t.is(signed))}
	case len(elements) == 3:
		elements = append(elements, kernel.Const(0))
	}
	for _, result := range b.results {
		for i, x := range elements {
			result.store(int64(i*t.Size()), t.Type, x)
		}
	}
}

// each lowers an action once for each value that the ith argument may have. That is nearly
// always a constant, but only Simplify finds so.
func (b builtin) each(i int, values []uint64, action func(uint64)) {
	x, after := b.word(i), b.Kernel.NewBlock()
	for _, v := range values {
		then, otherwise := b.Kernel.NewBlock(), b.Kernel.NewBlock()
		b.Branch(b.Compute(kernel.Eq, kernel.I32, x, kernel.Const(v)), then, otherwise)
		b.Block = then
		action(v)
		b.Jump(after)
		b.Block = otherwise
	}
	b.Emit(&kernel.Instr{Op: kernel.Unsupported, Name: "a call of " + b.name + " with this order, scope or set of flags"})
	b.Block = after
}

func (b builtin) narrowPointer(space kernel.Space) bool {
	if !b.takes(1) {
		return false
	}
	inside := b.Value(&kernel.Instr{Op: kernel.InSpace, Args: []value{b.pointer(0)}, Access: &kernel.Access{Space: space}})
	b.give(dataTypes["u64"], b.in(kernel.I64).choose(inside, b.pointer(0), kernel.Const(0)))
	return true
}

// An axes is a position or a size in three dimensions.
type axes [3]value

func (b builtin) specials(first kernel.Special) (all axes) {
	for i := range all {
		all[i] = b.in(kernel.I64).from(b.Special(first+kernel.Special(i)), kernel.I32, false)
	}
	return all
}

// linear returns the index of a position within a size.
func (b builtin) linear(at, size axes) value {
	w := b.in(kernel.I64)
	return w.do(kernel.Add, at[0], w.do(kernel.Mul, size[0], w.do(kernel.Add, at[1], w.do(kernel.Mul, size[1], at[2]))))
}

func (b builtin) localLinearID() value {
	return b.linear(b.specials(kernel.ThreadX), b.specials(kernel.BlockDimX))
}

// workItem lowers the functions that tell a thread where it is. A launch has no offset.
func (b builtin) workItem() bool {
	if !strings.HasPrefix(b.name, "get_") {
		return false
	}
	w := b.in(kernel.I64)
	local, localSize := b.specials(kernel.ThreadX), b.specials(kernel.BlockDimX)
	group, groups := b.specials(kernel.BlockX), b.specials(kernel.GridDimX)
	var global, globalSize axes
	for i := range global {
		global[i] = w.do(kernel.Add, w.do(kernel.Mul, group[i], localSize[i]), local[i])
		globalSize[i] = w.do(kernel.Mul, groups[i], localSize[i])
	}
	name := strings.Replace(strings.TrimPrefix(b.name, "get_"), "enqueued_", "", 1)
	if all, ok := map[string]axes{
		"local_id": local, "local_size": localSize, "group_id": group, "num_groups": groups,
		"global_id": global, "global_size": globalSize, "global_offset": {w.of(0), w.of(0), w.of(0)},
	}[name]; ok && b.takes(1) {
		x := kernel.Const(kernel.Truth(slices.Contains([]string{"local_size", "num_groups", "global_size"}, name)))
		for i, along := range all {
			x = w.choose(b.in(kernel.I32).with(kernel.Eq, b.word(0), int64(i)), along, x)
		}
		b.give(dataTypes["u64"], x)
		return true
	}
	rank, threads := b.linear(local, localSize), w.do(kernel.Mul, localSize[0], w.do(kernel.Mul, localSize[1], localSize[2]))
	extends := func(axis int) value { return w.from(w.with(kernel.Ne, globalSize[axis], 1), kernel.Pred, false) }
	x, ok := map[string]value{
		"local_linear_id":    rank,
		"global_linear_id":   b.linear(global, globalSize),
		"work_dim":           w.with(kernel.Add, w.do(kernel.UMax, extends(1), w.with(kernel.Shl, extends(2), 1)), 1),
		"sub_group_local_id": w.from(b.Special(kernel.Lane), kernel.I32, false),
		"sub_group_id":       w.with(kernel.UDiv, rank, kernel.WarpSize),
		"sub_group_size":     w.with(kernel.UMin, w.do(kernel.Sub, threads, w.with(kernel.And, rank, -kernel.WarpSize)), kernel.WarpSize),
		"max_sub_group_size": w.of(kernel.WarpSize),
		"num_sub_groups":     w.with(kernel.UDiv, w.with(kernel.Add, threads, kernel.WarpSize-1), kernel.WarpSize),
	}[name]
	if ok {
		b.give(dataTypes["u64"], x)
	}
	return ok
}

var vectorAccessName = regexp.MustCompile(`^v(load|store)(a?)(_half)?(2|3|4|8|16)?(_rt[eznp])?$`)

// vectorAccess lowers vloadn, vstoren and their kin, which need only their elements aligned.
func (b builtin) vectorAccess() bool {
	parts := vectorAccessName.FindStringSubmatch(b.name)
	if parts == nil {
		return false
	}
	offset := int(kernel.Truth(parts[1] == "store")) // the argument with it; the pointer follows
	if !b.takes(offset + 2) {
		return false
	}
	w, inMemory, halves := b.in(kernel.I64), b.types[offset+1].dataType, parts[3] != ""
	n := vectorLength(parts[4])
	stride, align := n, inMemory.Size()
	if parts[2] == "a" {
		stride += int(kernel.Truth(n == 3))
		align *= stride
	}
	start := w.do(kernel.Add, b.pointer(offset+1), w.with(kernel.Mul, b.pointer(offset), int64(stride*inMemory.Size())))
	var loaded []value
	for e := range n {
		in, at := &kernel.Instr{Type: inMemory.Type, Access: &kernel.Access{Align: align}, Name: b.name}, w.with(kernel.Add, start, int64(e*inMemory.Size()))
		if align = inMemory.Size(); offset == 1 {
			emitStore(b.Builder, in, at, b.convertTo(inMemory, b.types[0].dataType, b.element(0, e), parts[5]))
		} else if x := emitLoad(b.Builder, in, at, 1)[0]; halves {
			loaded = append(loaded, b.convertTo(dataTypes["f32"], inMemory, x, ""))
		} else {
			loaded = append(loaded, x)
		}
	}
	if halves {
		inMemory = dataTypes["f32"]
	}
	b.give(inMemory, loaded...)
	return true
}
