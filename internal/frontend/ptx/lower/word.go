package lower

import (
	"math"

	"github.com/lakmus-project/lakmus/internal/frontend/ptx/syntax"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

type value = kernel.Operand

// A class is a set of kinds of PTX type.
type class uint8

const (
	untyped class = 1 << iota
	unsigned
	signed
	floating
	predicate
	packed // with one of the others: two halves in a register

	integers = untyped | unsigned | signed
	scalars  = integers | floating
)

// A dataType is the type of a PTX instruction. That of a packed one is of each half.
type dataType struct {
	kernel.Type
	class class
}

var dataTypes = map[string]dataType{
	"pred": {kernel.Pred, predicate},
	"b8":   {kernel.I8, untyped}, "b16": {kernel.I16, untyped}, "b32": {kernel.I32, untyped}, "b64": {kernel.I64, untyped},
	"u8": {kernel.I8, unsigned}, "u16": {kernel.I16, unsigned}, "u32": {kernel.I32, unsigned}, "u64": {kernel.I64, unsigned},
	"s8": {kernel.I8, signed}, "s16": {kernel.I16, signed}, "s32": {kernel.I32, signed}, "s64": {kernel.I64, signed},
	"f16": {kernel.F16, floating}, "bf16": {kernel.BF16, floating}, "f32": {kernel.F32, floating}, "f64": {kernel.F64, floating},
	"f16x2": {kernel.F16, floating | packed}, "bf16x2": {kernel.BF16, floating | packed}, "f32x2": {kernel.F32, floating | packed},
	"u16x2": {kernel.I16, unsigned | packed}, "s16x2": {kernel.I16, signed | packed},
}

var vectorLengths = map[string]int{"v2": 2, "v4": 4, "v8": 8}

func (t dataType) is(c class) bool { return t.class&c != 0 }

// whole returns the type of the register that holds a t.
func (t dataType) whole() kernel.Type {
	if t.is(packed) {
		return kernel.IntOfSize(2 * t.Size())
	}
	return t.Type
}

// pick returns the operation for signed integers if t is one, and otherwise the other.
func (t dataType) pick(ifSigned, otherwise kernel.Op) kernel.Op {
	if t.is(signed) {
		return ifSigned
	}
	return otherwise
}

// immediate returns the bits that a constant has as a t.
func immediate(o syntax.Operand, t kernel.Type) (bits uint64, ok bool) {
	switch {
	case o.Kind == syntax.Integer && t == kernel.Pred:
		return kernel.Truth(o.Value != 0), true
	case o.Kind == syntax.Integer && t.IsFloat():
		return 0, o.Value == 0
	case o.Kind == syntax.Integer:
		return o.Value & t.Mask(), true
	case o.Kind == syntax.Float32 && t.Bits() == 32, o.Kind == syntax.Float64 && t.Bits() == 64:
		return o.Value, true
	case o.Kind == syntax.Float32 && t.IsFloat():
		return t.FloatBits(kernel.F32.Float(o.Value), kernel.ToNearestEven), true
	case o.Kind == syntax.Float64 && t.IsFloat():
		return t.FloatBits(math.Float64frombits(o.Value), kernel.ToNearestEven), true
	}
	return 0, false
}

// A word computes with values of one type.
type word struct {
	b *kernel.Builder
	t kernel.Type
}

func (w word) do(op kernel.Op, args ...value) value { return w.b.Compute(op, w.t, args...) }

// of returns a constant.
func (w word) of(n int64) value { return kernel.Const(uint64(n) & w.t.Mask()) }

func (w word) float(x float64) value { return kernel.Const(w.t.FloatBits(x, kernel.ToNearestEven)) }

// with applies an operation to x and a constant.
func (w word) with(op kernel.Op, x value, n int64) value {
	if n == 0 && (op == kernel.Add || op == kernel.Shl || op == kernel.LShr || op == kernel.AShr) {
		return x
	}
	return w.do(op, x, w.of(n))
}

func (w word) not(x value) value { return w.with(kernel.Xor, x, -1) }

func (w word) choose(condition, x, y value) value {
	switch {
	case !condition.IsConst():
		return w.do(kernel.Select, condition, x, y)
	case condition.Value != 0:
		return x
	}
	return y
}

// bits returns the word of integers as wide as w.
func (w word) bits() word {
	if w.t == kernel.Pred {
		return w
	}
	return word{w.b, kernel.IntOfSize(w.t.Size())}
}

// from truncates or extends the bits of x, which is a t.
func (w word) from(x value, t kernel.Type, sign bool) value {
	to, from := w.bits().t, word{w.b, t}.bits().t
	switch {
	case to == from:
		return x
	case sign && to.Bits() > from.Bits():
		return w.b.Convert(kernel.SignExtend, to, from, x)
	}
	return w.b.Convert(kernel.ZeroExtend, to, from, x)
}

// field returns some bits of x, extended to the whole word.
func (w word) field(x value, position, width int, sign bool) value {
	if sign {
		return w.with(kernel.AShr, w.with(kernel.Shl, x, int64(w.t.Bits()-position-width)), int64(w.t.Bits()-width))
	}
	return w.with(kernel.And, w.with(kernel.LShr, x, int64(position)), 1<<width-1)
}

// split cuts x into parts, the lowest first.
func (w word) split(x value, part kernel.Type) (parts []value) {
	for at := 0; at < w.t.Bits(); at += part.Bits() {
		parts = append(parts, word{w.b, part}.from(w.bits().with(kernel.LShr, x, int64(at)), w.t, false))
	}
	return parts
}

// join is the inverse of split.
func (w word) join(parts []value, part kernel.Type) value {
	w = w.bits()
	all := w.from(parts[0], part, false)
	for i, x := range parts[1:] {
		all = w.do(kernel.Or, all, w.with(kernel.Shl, w.from(x, part, false), int64((i+1)*part.Bits())))
	}
	return all
}

// clamp limits a signed x to a range.
func (w word) clamp(x value, low, high int64) value {
	return w.with(kernel.SMin, w.with(kernel.SMax, x, low), high)
}

func (w word) abs(x value) value { return w.do(kernel.SMax, x, w.do(kernel.Sub, w.of(0), x)) }

// opaque returns a value that depends on some others in a way that is not known.
func (w word) opaque(name string, args ...value) value {
	return w.b.Value(&kernel.Instr{Op: kernel.Function, Type: w.t, Name: name, Args: args})
}

func (w word) arbitrary(name string) value {
	return w.b.Value(&kernel.Instr{Op: kernel.Arbitrary, Type: w.t, Name: name})
}
