package lower

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/ptx/syntax"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// read returns an operand as a t. A wider register is truncated.
func read(o *operation, from syntax.Operand, t kernel.Type) value {
	w := o.in(t)
	switch {
	case from.Kind == syntax.Reg && o.routine.isFiller(from.Index):
		return kernel.Const(0)
	case from.Kind == syntax.Reg && from.Name == "" && !is128(o, from):
		r := o.register(from.Index)
		have := o.Kernel.Registers[r].Type
		switch {
		case have == kernel.Pred && t == kernel.Pred && from.Negated:
			return w.not(kernel.Use(r))
		case have == kernel.Pred && t == kernel.Pred:
			return kernel.Use(r)
		case t != kernel.Pred && have.Bits() >= t.Bits() && !from.Negated:
			return w.bits().with(kernel.Add, w.from(kernel.Use(r), have, false), int64(from.Value))
		}
	case from.Negated:
	case from.Kind == syntax.Symbol && t.Bits() >= 32:
		return w.bits().with(kernel.Add, addressOf(o, from, w.bits().t), int64(from.Value))
	case from.Kind == syntax.Name && t != kernel.Pred:
		x, have := specialRegister(o, from.Name)
		return w.bits().with(kernel.Add, w.from(x, have, false), int64(from.Value))
	case from.Kind == syntax.Vector && len(from.Parts) == 1:
		return read(o, from.Parts[0], t)
	default:
		if bits, ok := immediate(from, t); ok {
			return kernel.Const(bits)
		}
	}
	o.refuse("the instruction %s with these operands", o.st.Opcode.Text)
	return kernel.Const(0)
}

func is128(o *operation, r syntax.Operand) bool {
	if r.Kind != syntax.Reg {
		return false
	}
	_, known := dataTypes[o.routine.body.Registers[r.Index].Type]
	return !known
}

func addressOf(o *operation, symbol syntax.Operand, t kernel.Type) value {
	if symbol.Variable == nil {
		return kernel.Const(functionAddress(symbol.Function) & t.Mask())
	}
	v, refusal := o.variable(symbol.Variable)
	switch {
	case refusal != "":
		o.refuse("%s", refusal)
	case t != kernel.I64 && v.Space == kernel.Private:
		return o.in(t).from(o.Address(v), kernel.I64, false)
	case t != kernel.I64 && v.Space != kernel.Shared:
		o.refuse("a 32-bit address of %s memory", v.Space)
	default:
		return o.Value(&kernel.Instr{Op: kernel.Address, Type: t, Variable: v})
	}
	return kernel.Const(0)
}

// write notes a result. A wider register gets it extended.
func write(o *operation, to syntax.Operand, t dataType, x value) {
	switch {
	case isSink(to):
		return
	case to.Kind == syntax.Vector && len(to.Parts) == 1:
		write(o, to.Parts[0], t, x)
		return
	case to.Kind == syntax.Reg && to.Name == "" && to.Value == 0 && !to.Negated && !is128(o, to):
		r := o.register(to.Index)
		have := o.Kernel.Registers[r].Type
		if (have == kernel.Pred) == (t.Type == kernel.Pred) && have.Bits() >= t.whole().Bits() {
			o.results = append(o.results, result{r, o.in(have).from(x, t.whole(), t.class == signed)})
			return
		}
	}
	o.refuse("the instruction %s with these operands", o.st.Opcode.Text)
}

func isSink(o syntax.Operand) bool { return o.Kind == syntax.Name && o.Name == "_" }

// elements returns the parts of the ith operand, which must have n. If n is 0, any number will do.
func elements(o *operation, i, n int) []syntax.Operand {
	whole := o.operand(i)
	parts := whole.Parts
	if whole.Kind != syntax.Vector {
		parts = []syntax.Operand{whole}
	}
	if len(parts) != n && n != 0 || len(parts) == 0 || len(parts) > 128 {
		o.refuseForm()
		return make([]syntax.Operand, max(n, 1))
	}
	return parts
}

func readAll(o *operation, parts []syntax.Operand, t kernel.Type) []value {
	values := make([]value, len(parts))
	for i, part := range parts {
		values[i] = read(o, part, t)
	}
	return values
}

// widthOf returns the type of the integers as wide as an operand's register.
func widthOf(o *operation, r syntax.Operand, otherwise kernel.Type) kernel.Type {
	if r.Kind != syntax.Reg {
		return otherwise
	}
	return kernel.IntOfSize(o.Kernel.Registers[o.register(r.Index)].Type.Size())
}

// place returns what is in the brackets of the ith operand.
func place(o *operation, i int) syntax.Operand {
	if memory := o.operand(i); memory.Kind == syntax.Memory && len(memory.Parts) == 1 {
		return memory.Parts[0]
	}
	o.refuseForm()
	return syntax.Operand{}
}

// address returns the address in the ith operand, as an I64. One in a 32-bit register wraps at 32 bits.
func address(o *operation, i int) value {
	at := place(o, i)
	if d := o.routine.depot; d != nil && d.isBase(at) {
		return o.inDepot(int64(at.Value))
	}
	t := widthOf(o, at, kernel.I64)
	if t != kernel.I64 {
		return widen(o, read(o, at, t), t)
	}
	return read(o, at, t)
}

// widen returns the address that a short pointer, such as Triton's, stands for in the
// instruction's space. Only shared addresses fit in 32 bits as they are. A local one is
// taken to point into the one local variable that there is.
func widen(o *operation, short value, t kernel.Type) value {
	w, wide := o.in(t), o.in(kernel.I64)
	if !slices.Contains(o.list, "local") {
		if slices.ContainsFunc(o.list, func(name string) bool { return spaces[name] != kernel.Generic && spaces[name] != kernel.Shared }) {
			o.refuse("the instruction %s with a 32-bit address", o.st.Opcode.Text)
		}
		return wide.from(short, t, false)
	}
	v := o.onlyLocal()
	if v == nil {
		o.refuse("a 32-bit address that may be of several local variables")
		return wide.of(0)
	}
	base := o.Address(v)
	return wide.do(kernel.Add, base, wide.from(w.do(kernel.Sub, short, w.from(base, wide.t, false)), t, true))
}

var dimensionRegisters = map[string]kernel.Special{
	"%tid": kernel.ThreadX, "%ntid": kernel.BlockDimX, "%ctaid": kernel.BlockX, "%nctaid": kernel.GridDimX,
}

// unpredictable are the special registers that the hardware may give any value.
var unpredictable = map[string]kernel.Type{
	"%clock": kernel.I32, "%clock_hi": kernel.I32, "%clock64": kernel.I64, "%gridid": kernel.I64,
	"%globaltimer": kernel.I64, "%globaltimer_lo": kernel.I32, "%globaltimer_hi": kernel.I32,
	"%smid": kernel.I32, "%nsmid": kernel.I32, "%warpid": kernel.I32, "%nwarpid": kernel.I32,
}

func specialRegister(o *operation, name string) (value, kernel.Type) {
	w := o.in(kernel.I32)
	base, axis, _ := strings.Cut(name, ".")
	if first, ok := dimensionRegisters[base]; ok && len(axis) == 1 && axis >= "x" && axis <= "z" {
		return o.Special(first + kernel.Special(axis[0]-'x')), w.t
	}
	if t, ok := unpredictable[name]; ok {
		return o.in(t).arbitrary(name), t
	}
	laneBit := func(n int64) value { return w.do(kernel.Shl, w.of(n), o.Special(kernel.Lane)) }
	switch name {
	case "%laneid":
		return o.Special(kernel.Lane), w.t
	case "%dynamic_smem_size":
		return o.Special(kernel.DynamicSharedBytes), w.t
	case "%lanemask_eq":
		return laneBit(1), w.t
	case "%lanemask_ge":
		return laneBit(-1), w.t
	case "%lanemask_gt":
		return laneBit(-2), w.t
	case "%lanemask_lt":
		return w.not(laneBit(-1)), w.t
	case "%lanemask_le":
		return w.not(laneBit(-2)), w.t
	case "%envreg1", "%envreg2": // the high and the low half of an address
		return o.in(kernel.I64).split(o.Address(o.variables.provided(gridWorkspace)), w.t)['2'-name[len(name)-1]], w.t
	case "%reserved_smem_offset_1":
		return o.Value(&kernel.Instr{Op: kernel.Address, Type: w.t, Variable: o.variables.provided(groupScratch)}), w.t
	}
	o.refuse("the name %s, which is neither declared nor a special register that is modelled,", name)
	return kernel.Const(0), w.t
}
