package lower

import (
	"math"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// eachHalf sets the result to a function of the next n operands, which for a packed type
// it applies to their halves.
func eachHalf(o *operation, t dataType, n int, f func(args []value) value) {
	args := make([]value, n)
	for i := range args {
		args[i] = o.arg(i+1, t.whole())
	}
	if !t.is(packed) {
		o.set(t.Type, f(args))
		return
	}
	w := o.in(t.whole())
	low, high := make([]value, n), make([]value, n)
	for i, arg := range args {
		halves := w.split(arg, t.Type)
		low[i], high[i] = halves[0], halves[1]
	}
	o.set(w.t, w.join([]value{f(low), f(high)}, t.Type))
}

func addOrSubtract(o *operation) {
	op := kernel.Add
	if strings.HasPrefix(o.st.Opcode.Base, "sub") {
		op = kernel.Sub
	}
	t := o.dataType(integers | packed)
	if d := o.routine.depot; d != nil && d.takesAddress(o.st) {
		o.set(kernel.I64, o.inDepot(int64(o.operand(2).Value)))
		return
	}
	eachHalf(o, t, 2, func(args []value) value { return sum(o, op, t, args[0], args[1]) })
}

// sum adds or subtracts, with the instruction's saturation and carries.
func sum(o *operation, op kernel.Op, t dataType, x, y value) value {
	w := o.in(t.Type)
	if t == dataTypes["s32"] && o.has("sat") {
		wide := o.in(kernel.I64)
		exact := wide.do(op, wide.from(x, w.t, true), wide.from(y, w.t, true))
		return w.from(wide.clamp(exact, math.MinInt32, math.MaxInt32), wide.t, false)
	}
	carryIn, carryOut := strings.HasSuffix(o.st.Opcode.Base, "c"), !t.is(packed) && o.has("cc")
	if !carryIn && !carryOut {
		return w.do(op, x, y)
	}
	if o.carry == kernel.NoReg {
		o.carry = o.Kernel.NewRegister("carry", kernel.Pred)
	}
	terms := []value{y}
	if carryIn {
		terms = append(terms, w.from(kernel.Use(o.carry), kernel.Pred, false))
	}
	carry := kernel.Const(0)
	for _, term := range terms {
		next := w.do(op, x, term)
		if carryOut && op == kernel.Add {
			carry = o.Compute(kernel.Or, kernel.Pred, carry, w.do(kernel.ULess, next, x))
		} else if carryOut {
			carry = o.Compute(kernel.Or, kernel.Pred, carry, w.do(kernel.ULess, x, term))
		}
		x = next
	}
	if carryOut {
		o.results = append(o.results, result{o.carry, carry})
	}
	return x
}

// multiply lowers mul, mad and madc.
func multiply(o *operation) {
	t := o.dataType(integers)
	w := o.in(t.Type)
	x, y := o.arg(1, w.t), o.arg(2, w.t)
	var product value
	switch mode := o.take("lo", "hi", "wide"); {
	case mode == "hi":
		product = w.do(t.pick(kernel.SMulHigh, kernel.UMulHigh), x, y)
	case mode == "wide" && w.t != kernel.I64:
		wide := o.in(kernel.IntOfSize(2 * w.t.Size()))
		product = wide.do(kernel.Mul, wide.from(x, w.t, t.is(signed)), wide.from(y, w.t, t.is(signed)))
		t.Type = wide.t
	case mode == "wide":
		o.refuseForm()
		return
	default:
		product = w.do(kernel.Mul, x, y)
	}
	if o.st.Opcode.Base != "mul" {
		product = sum(o, kernel.Add, t, product, o.arg(3, t.Type))
	}
	o.set(t.Type, product)
}

func multiply24(o *operation) {
	t := o.dataType(signed | unsigned)
	w, wide := o.in(kernel.I32), o.in(kernel.I64)
	if t.Type != w.t {
		o.refuseForm()
		return
	}
	x, y := w.field(o.arg(1, w.t), 0, 24, t.is(signed)), w.field(o.arg(2, w.t), 0, 24, t.is(signed))
	product := w.do(kernel.Mul, x, y)
	if o.need("lo", "hi") == "hi" {
		exact := wide.do(kernel.Mul, wide.from(x, w.t, true), wide.from(y, w.t, true))
		product = w.from(wide.with(kernel.LShr, exact, 16), wide.t, false)
	}
	if o.st.Opcode.Base == "mad24" {
		product = sum(o, kernel.Add, t, product, o.arg(3, w.t))
	}
	o.set(w.t, product)
}

func divide(o *operation) {
	t := o.dataType(signed | unsigned)
	op := t.pick(kernel.SDiv, kernel.UDiv)
	if o.st.Opcode.Base == "rem" {
		op = t.pick(kernel.SRem, kernel.URem)
	}
	o.set(t.Type, o.Compute(op, t.Type, o.arg(1, t.Type), o.arg(2, t.Type)))
}

func integerExtreme(o *operation) {
	t := o.dataType(signed | unsigned | packed)
	w, relu := o.in(t.Type), t.is(signed) && o.has("relu")
	op := t.pick(kernel.SMin, kernel.UMin)
	if o.st.Opcode.Base == "max" {
		op = t.pick(kernel.SMax, kernel.UMax)
	}
	eachHalf(o, t, 2, func(args []value) value {
		x := w.do(op, args...)
		if relu {
			return w.with(kernel.SMax, x, 0)
		}
		return x
	})
}

func integerSign(o *operation) {
	w := o.in(o.dataType(signed).Type)
	if x := o.arg(1, w.t); o.st.Opcode.Base == "abs" {
		o.set(w.t, w.abs(x))
	} else {
		o.set(w.t, w.do(kernel.Sub, w.of(0), x))
	}
}

func absoluteDifference(o *operation) {
	t := o.dataType(signed | unsigned)
	w := o.in(t.Type)
	x, y := o.arg(1, w.t), o.arg(2, w.t)
	distance := w.do(kernel.Sub, w.do(t.pick(kernel.SMax, kernel.UMax), x, y), w.do(t.pick(kernel.SMin, kernel.UMin), x, y))
	o.set(w.t, w.do(kernel.Add, o.arg(3, w.t), distance))
}

// dotProduct lowers dp4a and dp2a.
func dotProduct(o *operation) {
	w := o.in(kernel.I32)
	signedX, signedY := o.need("u32", "s32") == "s32", o.need("u32", "s32") == "s32"
	x, y, total := o.arg(1, w.t), o.arg(2, w.t), o.arg(3, w.t)
	width, firstByte := 8, 0
	if o.st.Opcode.Base == "dp2a" {
		if width = 16; o.need("lo", "hi") == "hi" {
			firstByte = 2
		}
	}
	for i := range 32 / width {
		total = w.do(kernel.Add, total, w.do(kernel.Mul, w.field(x, i*width, width, signedX), w.field(y, 8*(firstByte+i), 8, signedY)))
	}
	o.set(w.t, total)
}

// video lowers the SIMD instructions on halves and bytes, without selectors on their operands.
func video(o *operation) {
	w, base := o.in(kernel.I32), o.st.Opcode.Base
	name, width := base[:len(base)-1], 32/int(base[len(base)-1]-'0')
	low, high := int64(0), int64(1)<<width-1
	if name != "vset" && o.need("u32", "s32") == "s32" {
		low, high = -(high+1)/2, high/2
	}
	signedX, signedY := o.need("u32", "s32") == "s32", o.need("u32", "s32") == "s32"
	finish, relation := o.take("sat", "add"), ""
	if name == "vset" {
		relation = o.need("eq", "ne", "lt", "le", "gt", "ge")
	}
	a, b, total := o.arg(1, w.t), o.arg(2, w.t), o.arg(3, w.t)
	if finish != "add" {
		total = w.of(0)
	}
	for at := 0; at < 32; at += width {
		x, y := w.field(a, at, width, signedX), w.field(b, at, width, signedY)
		var part value
		switch name {
		case "vset":
			part = w.from(compareIntegers(w, relation, true, x, y), kernel.Pred, false)
		case "vabsdiff":
			part = w.abs(w.do(kernel.Sub, x, y))
		case "vavrg": // rounds away from zero
			both := w.do(kernel.Add, x, y)
			part = w.with(kernel.AShr, w.choose(w.with(kernel.SLess, both, 0), both, w.with(kernel.Add, both, 1)), 1)
		default:
			part = w.do(map[string]kernel.Op{"vadd": kernel.Add, "vsub": kernel.Sub, "vmin": kernel.SMin, "vmax": kernel.SMax}[name], x, y)
		}
		if finish == "sat" {
			part = w.clamp(part, low, high)
		}
		if finish != "add" {
			part = w.with(kernel.Shl, w.field(part, 0, width, false), int64(at))
		}
		total = w.do(kernel.Add, total, part)
	}
	o.set(w.t, total)
}
