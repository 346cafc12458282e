package lower

import (
	"math"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

var roundings = map[string]kernel.Rounding{"rn": kernel.ToNearestEven, "rz": kernel.TowardZero, "rm": kernel.Down, "rp": kernel.Up}

// A floatWord computes with floats, under the modifiers that an instruction has.
type floatWord struct {
	word
	round          kernel.Rounding
	ftz, sat, relu bool
}

func takeFloatModifiers(o *operation, t kernel.Type) floatWord {
	round, _ := lookUp(&o.modifiers, roundings)
	return floatWord{o.in(t), round, o.has("ftz"), o.has("sat"), o.has("relu")}
}

func signBit(t kernel.Type) int64 { return 1 << (t.Bits() - 1) }

func magnitude(w word, x value) value { return w.bits().with(kernel.And, x, ^signBit(w.t)) }

func isNaN(w word, x value) value { return w.do(kernel.FUnordered, x, x) }

// exponentBits returns the mask of a float's exponent, which is also its infinity.
func exponentBits(t kernel.Type) int64 { return int64(t.FloatBits(math.Inf(1), kernel.ToNearestEven)) }

// flush turns a subnormal number into a zero of its sign, under .ftz.
func (f floatWord) flush(x value) value {
	if !f.ftz {
		return x
	}
	b := f.bits()
	return f.choose(b.with(kernel.Eq, b.with(kernel.And, x, exponentBits(f.t)), 0), b.with(kernel.And, x, signBit(f.t)), x)
}

// finish applies the modifiers to a result.
func (f floatWord) finish(x value) value {
	x = f.flush(x)
	switch {
	case f.sat: // which takes a NaN to zero
		return f.choose(f.do(kernel.FLess, f.float(0), x), f.do(kernel.FMin, x, f.float(1)), f.float(0))
	case f.relu:
		return f.choose(f.do(kernel.FLessEq, x, f.float(0)), f.float(0), x)
	}
	return x
}

var floatOps = map[string]struct {
	op       kernel.Op
	operands int
}{
	"add": {kernel.FAdd, 2}, "sub": {kernel.FSub, 2}, "mul": {kernel.FMul, 2}, "div": {kernel.FDiv, 2},
	"fma": {kernel.FMA, 3}, "mad": {kernel.FMA, 3}, "rcp": {kernel.FDiv, 1}, "sqrt": {kernel.FSqrt, 1},
}

func floatArithmetic(o *operation) {
	t := o.dataType(floating | packed)
	f, how := takeFloatModifiers(o, t.Type), floatOps[o.st.Opcode.Base]
	inexact := o.take("approx", "full") != ""
	eachHalf(o, t, how.operands, func(args []value) value {
		if inexact {
			return f.opaque(o.st.Opcode.Text, args...)
		}
		for i := range args {
			args[i] = f.flush(args[i])
		}
		if o.st.Opcode.Base == "rcp" {
			args = []value{f.float(1), args[0]}
		}
		return f.finish(o.Value(&kernel.Instr{Op: how.op, Type: f.t, Round: f.round, Args: args}))
	})
}

// approximate lowers the functions whose results PTX only bounds.
func approximate(o *operation) {
	t := o.dataType(floating | packed)
	o.take("approx")
	o.take("ftz")
	eachHalf(o, t, 1, func(args []value) value {
		return o.in(t.Type).opaque(strings.TrimSuffix(o.st.Opcode.Text, "x2"), args...)
	})
}

func floatExtreme(o *operation) {
	t := o.dataType(floating | packed)
	f, op := floatWord{word: o.in(t.Type), ftz: o.has("ftz")}, kernel.FMin
	if o.st.Opcode.Base == "max" {
		op = kernel.FMax
	}
	keepNaN, xorSign, abs := o.has("NaN"), o.has("xorsign"), o.has("abs")
	eachHalf(o, t, min(3, max(2, len(o.st.Operands)-1)), func(args []value) (x value) {
		for i, y := range args {
			if y = f.flush(y); abs {
				y = magnitude(f.word, y)
			}
			switch {
			case i == 0:
				x = y
			case keepNaN:
				x = f.choose(f.do(kernel.FUnordered, x, y), f.float(math.NaN()), f.do(op, x, y))
			default:
				x = f.do(op, x, y)
			}
		}
		if b := f.bits(); xorSign {
			return f.choose(isNaN(f.word, x), x, withSignOf(f.word, x, b.do(kernel.Xor, args[0], args[1])))
		}
		return x
	})
}

func floatSign(o *operation) {
	t := o.dataType(floating | packed)
	f := floatWord{word: o.in(t.Type), ftz: o.has("ftz")}
	eachHalf(o, t, 1, func(args []value) value {
		if o.st.Opcode.Base == "abs" {
			return magnitude(f.word, f.flush(args[0]))
		}
		return f.bits().with(kernel.Xor, f.flush(args[0]), signBit(f.t))
	})
}

func withSignOf(w word, x, sign value) value {
	return w.bits().do(kernel.Or, magnitude(w, x), w.bits().with(kernel.And, sign, signBit(w.t)))
}

func copySign(o *operation) {
	w := o.in(o.dataType(floating).Type)
	o.set(w.t, withSignOf(w, o.arg(2, w.t), o.arg(1, w.t)))
}

// classify lowers testp, for which zero is normal.
func classify(o *operation) {
	w := o.in(o.dataType(floating).Type)
	b, p := w.bits(), o.in(kernel.Pred)
	size, infinity := magnitude(w, o.arg(1, w.t)), exponentBits(w.t)
	finite := b.with(kernel.ULess, size, infinity)
	subnormal := b.with(kernel.ULess, b.with(kernel.Sub, size, 1), infinity&-infinity-1)
	var holds value
	switch o.need("finite", "infinite", "number", "notanumber", "normal", "subnormal") {
	case "finite":
		holds = finite
	case "infinite":
		holds = b.with(kernel.Eq, size, infinity)
	case "number":
		holds = b.with(kernel.ULessEq, size, infinity)
	case "notanumber":
		holds = b.do(kernel.ULess, b.of(infinity), size)
	case "normal":
		holds = p.do(kernel.And, finite, p.not(subnormal))
	default:
		holds = subnormal
	}
	o.set(p.t, holds)
}
