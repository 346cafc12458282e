package lower

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// compute lowers the functions that only calculate.
func (b builtin) compute() bool {
	if b.takes(0) {
		return false
	}
	return b.conversion() || b.acrossElements() || b.elementwise()
}

// length returns the elements of the longest argument.
func (b builtin) length() (n int) {
	for _, t := range b.types {
		n = max(n, t.n)
	}
	return n
}

// An elementFunction computes one element of a result from those of the arguments.
type elementFunction struct {
	operands int
	of       func(w word, t dataType, x []value) value
}

func plainOp(operands int, ifSigned, otherwise kernel.Op) elementFunction {
	return elementFunction{operands, func(w word, t dataType, x []value) value { return w.do(t.pick(ifSigned, otherwise), x...) }}
}

func smaller(w word, t dataType, x, y value) value { return w.do(combination(t, "min").Combine, x, y) }
func larger(w word, t dataType, x, y value) value  { return w.do(combination(t, "max").Combine, x, y) }

func halved(w word, t dataType, x []value) value {
	return w.with(t.pick(kernel.AShr, kernel.LShr), w.do(kernel.Xor, x...), 1)
}

// saturating returns x plus or minus y. It limits x first, so that nothing wraps.
func saturating(op kernel.Op) elementFunction {
	return elementFunction{2, func(w word, t dataType, x []value) value {
		least, most := kernel.Const(combination(t, "max").Identity), kernel.Const(combination(t, "min").Identity)
		toward, away := smaller(w, t, x[1], w.of(0)), larger(w, t, x[1], w.of(0))
		low, high := w.do(kernel.Sub, least, toward), w.do(kernel.Sub, most, away)
		if op == kernel.Sub {
			low, high = w.do(kernel.Add, least, away), w.do(kernel.Add, most, toward)
		}
		return w.do(op, smaller(w, t, larger(w, t, x[0], low), high), x[1])
	}}
}

func rounded(round kernel.Rounding) elementFunction {
	return elementFunction{1, func(w word, _ dataType, x []value) value {
		return w.b.Value(&kernel.Instr{Op: kernel.FRound, Type: w.t, Round: round, Args: x})
	}}
}

var anyTypeFunctions = map[string]elementFunction{
	"min":   {2, func(w word, t dataType, x []value) value { return smaller(w, t, x[0], x[1]) }},
	"max":   {2, func(w word, t dataType, x []value) value { return larger(w, t, x[0], x[1]) }},
	"clamp": {3, func(w word, t dataType, x []value) value { return smaller(w, t, larger(w, t, x[0], x[1]), x[2]) }},
	"bitselect": {3, func(w word, _ dataType, x []value) value {
		w = w.bits()
		return w.do(kernel.Or, w.do(kernel.And, x[0], w.not(x[2])), w.do(kernel.And, x[1], x[2]))
	}},
}

var integerFunctions = map[string]elementFunction{
	"clz": plainOp(1, kernel.LeadingZeros, kernel.LeadingZeros), "popcount": plainOp(1, kernel.PopCount, kernel.PopCount),
	"mul24": plainOp(2, kernel.Mul, kernel.Mul), "mul_hi": plainOp(2, kernel.SMulHigh, kernel.UMulHigh),
	"add_sat": saturating(kernel.Add), "sub_sat": saturating(kernel.Sub),
	"ctz": {1, func(w word, _ dataType, x []value) value {
		return w.do(kernel.LeadingZeros, w.do(kernel.ReverseBits, x[0]))
	}},
	"abs": {1, func(w word, t dataType, x []value) value {
		return w.choose(kernel.Const(kernel.Truth(t.is(signed))), w.abs(x[0]), x[0])
	}},
	"hadd": {2, func(w word, t dataType, x []value) value {
		return w.do(kernel.Add, w.do(kernel.And, x...), halved(w, t, x))
	}},
	"rhadd": {2, func(w word, t dataType, x []value) value {
		return w.do(kernel.Sub, w.do(kernel.Or, x...), halved(w, t, x))
	}},
	"mad24": {3, func(w word, _ dataType, x []value) value { return w.do(kernel.Add, w.do(kernel.Mul, x[0], x[1]), x[2]) }},
	"abs_diff": {2, func(w word, t dataType, x []value) value {
		return w.do(kernel.Sub, larger(w, t, x[0], x[1]), smaller(w, t, x[0], x[1]))
	}},
	"mad_hi": {3, func(w word, t dataType, x []value) value {
		return w.do(kernel.Add, w.do(t.pick(kernel.SMulHigh, kernel.UMulHigh), x[0], x[1]), x[2])
	}},
	"rotate": {2, func(w word, _ dataType, x []value) value {
		n := w.with(kernel.And, x[1], int64(w.t.Bits()-1))
		return w.do(kernel.Or, w.do(kernel.Shl, x[0], n), w.do(kernel.LShr, x[0], w.do(kernel.Sub, w.of(int64(w.t.Bits())), n)))
	}},
}

var floatFunctions = map[string]elementFunction{
	"fmin": plainOp(2, kernel.FMin, kernel.FMin), "fmax": plainOp(2, kernel.FMax, kernel.FMax),
	"fma": plainOp(3, kernel.FMA, kernel.FMA), "sqrt": plainOp(1, kernel.FSqrt, kernel.FSqrt),
	"floor": rounded(kernel.Down), "ceil": rounded(kernel.Up), "trunc": rounded(kernel.TowardZero), "rint": rounded(kernel.ToNearestEven),
	"fabs":     {1, func(w word, _ dataType, x []value) value { return magnitude(w, x[0]) }},
	"copysign": {2, func(w word, _ dataType, x []value) value { return withSignOf(w, x[0], x[1]) }},
}

func relation(name string) elementFunction {
	return elementFunction{2, func(w word, _ dataType, x []value) value { return compareFloats(w, name, x[0], x[1]) }}
}

func magnitudeIs(op kernel.Op) elementFunction {
	return elementFunction{1, func(w word, _ dataType, x []value) value {
		return w.bits().with(op, magnitude(w, x[0]), exponentBits(w.t))
	}}
}

// floatTests give a Pred.
var floatTests = map[string]elementFunction{
	"isequal": relation("eq"), "isnotequal": relation("neu"), "isgreater": relation("gt"), "isgreaterequal": relation("ge"),
	"isless": relation("lt"), "islessequal": relation("le"), "islessgreater": relation("ne"),
	"isordered": relation("num"), "isunordered": relation("nan"), "isinf": magnitudeIs(kernel.Eq), "isfinite": magnitudeIs(kernel.ULess),
	"isnan":   {1, func(w word, _ dataType, x []value) value { return isNaN(w, x[0]) }},
	"signbit": {1, func(w word, _ dataType, x []value) value { return isNegative(w, x[0]) }},
}

func isNegative(w word, x value) value { return w.bits().with(kernel.SLess, x, 0) }

// opaqueFunctions give a float of their first argument's type, which is taken as unknown.
// A pointer among their arguments gets a second result.
var opaqueFunctions = strings.Fields(`acos acosh acospi asin asinh asinpi atan atan2 atanh atanpi atan2pi cbrt cos cosh cospi
	degrees divide erf erfc exp exp2 exp10 expm1 fdim fmod fract frexp hypot ldexp lgamma lgamma_r log log2 log10 log1p logb
	mad maxmag minmag mix modf nextafter pow pown powr radians recip remainder remquo rootn round rsqrt sign sin sincos
	sinh sinpi smoothstep sqrt step tan tanh tanpi tgamma`)

// elementwise lowers the functions that treat each element of a vector by itself.
func (b builtin) elementwise() bool {
	t, result := b.types[0].dataType, b.types[0].dataType
	w, isVector := b.in(t.Type), b.length() > 1
	exact := integerFunctions
	if t.is(floating) {
		exact = floatFunctions
	}
	f, ok := anyTypeFunctions[b.name]
	if !ok {
		f, ok = exact[b.name]
	}
	test, isTest := floatTests[b.name]
	uniform := !slices.ContainsFunc(b.types, func(other clType) bool { return other.Bits() != t.Bits() || other.pointer })
	switch plain := strings.TrimPrefix(strings.TrimPrefix(b.name, "native_"), "half_"); {
	case t.is(floating) && !ok && slices.Contains(opaqueFunctions, plain):
		b.opaqueElements()
		return true
	case !uniform:
		return false
	case isTest && t.is(floating):
		// True is 1 in a scalar, and all ones in a vector.
		if result = (dataType{kernel.I32, signed}); isVector {
			result.Type = w.bits().t
		}
		out := b.in(result.Type)
		f = elementFunction{test.operands, func(w word, t dataType, x []value) value {
			return out.choose(test.of(w, t, x), out.of(1-2*int64(kernel.Truth(isVector))), out.of(0))
		}}
	case b.name == "select":
		f = elementFunction{3, func(w word, _ dataType, x []value) value {
			if isVector {
				return w.choose(isNegative(w, x[2]), x[1], x[0])
			}
			return w.choose(w.bits().with(kernel.Ne, x[2], 0), x[1], x[0])
		}}
	case b.name == "upsample" && t.Bits() < 64:
		result.Type = kernel.IntOfSize(2 * t.Size())
		f = elementFunction{2, func(w word, _ dataType, x []value) value { return b.in(result.Type).join([]value{x[1], x[0]}, w.t) }}
	case b.name == "abs" || b.name == "abs_diff":
		result.class = unsigned
	}
	if !b.takes(f.operands) {
		return false
	}
	elements := make([]value, b.length())
	for e := range elements {
		operands := make([]value, f.operands)
		for i := range operands {
			operands[i] = b.element(i, e)
		}
		elements[e] = f.of(w, t, operands)
	}
	b.give(result, elements...)
	return true
}

func (b builtin) opaqueElements() {
	t := b.types[0].dataType
	elements := make([]value, b.length())
	for e := range elements {
		var inputs []value
		for i, arg := range b.types {
			if !arg.pointer {
				inputs = append(inputs, b.element(i, e))
				continue
			}
			at := b.in(kernel.I64).with(kernel.Add, b.pointer(i), int64(e*arg.Size()))
			x := b.in(arg.Type).opaque(fmt.Sprintf("%s.%d", b.name, i), slices.Clone(inputs)...)
			emitStore(b.Builder, &kernel.Instr{Type: arg.Type, Access: &kernel.Access{Align: arg.Size()}, Name: b.name}, at, x)
		}
		elements[e] = b.in(t.Type).opaque(b.name, inputs...)
	}
	b.give(t, elements...)
}

// acrossElements lowers the functions whose results depend on whole vectors.
func (b builtin) acrossElements() bool {
	t, last := b.types[0], len(b.args)-1
	w := b.in(t.Type)
	elementsOf := func(args int) (all []value) {
		for i := range args {
			for e := range b.types[i].n {
				all = append(all, b.element(i, e))
			}
		}
		return all
	}
	var elements []value
	switch name := strings.TrimPrefix(b.name, "fast_"); name {
	case "any", "all":
		x := b.element(0, 0)
		for e := 1; e < t.n; e++ {
			x = w.bits().do(map[string]kernel.Op{"any": kernel.Or, "all": kernel.And}[name], x, b.element(0, e))
		}
		b.give(dataTypes["s32"], b.in(kernel.I32).from(isNegative(w, x), kernel.Pred, false))
		return true
	case "dot", "length", "distance":
		elements = []value{w.opaque(b.name, elementsOf(len(b.args))...)}
	case "cross", "normalize":
		for e := range t.n {
			elements = append(elements, w.opaque(fmt.Sprintf("%s.%d", b.name, e), elementsOf(len(b.args))...))
		}
	case "shuffle", "shuffle2":
		if last == 0 || b.types[last-1] != t {
			return false
		}
		choices, index := elementsOf(last), b.in(b.types[last].Type).bits()
		for e := range b.types[last].n {
			x, chosen := choices[0], index.with(kernel.And, b.element(last, e), int64(len(choices)-1))
			for i, choice := range choices[1:] {
				x = w.choose(index.with(kernel.Eq, chosen, int64(i+1)), choice, x)
			}
			elements = append(elements, x)
		}
	default:
		return false
	}
	b.give(t.dataType, elements...)
	return true
}

var conversionName = regexp.MustCompile(`^convert_([a-z]+)\d*(_sat)?(_rt[eznp])?$`)

func (b builtin) conversion() bool {
	parts := conversionName.FindStringSubmatch(b.name)
	if parts == nil || clScalars[parts[1]] == "" {
		return false
	}
	to, from := dataTypes[clScalars[parts[1]]], b.types[0]
	elements := make([]value, from.n)
	for e := range elements {
		x := b.element(0, e)
		if parts[2] != "" && !from.is(floating) && !to.is(floating) {
			x = saturate(b.in(from.Type), x, from.is(signed), to.Bits(), to.is(signed))
		}
		elements[e] = b.convertTo(to, from.dataType, x, parts[3])
	}
	b.give(to, elements...)
	return true
}

var clRoundings = map[string]kernel.Rounding{"_rte": kernel.ToNearestEven, "_rtz": kernel.TowardZero, "_rtn": kernel.Down, "_rtp": kernel.Up}

// convertTo converts as C does, or with the rounding that a function's suffix names.
func (b builtin) convertTo(to, from dataType, x value, suffix string) value {
	in := &kernel.Instr{Op: kernel.FloatToFloat, Type: to.Type, From: from.Type, Round: clRoundings[suffix], Args: []value{x}}
	switch {
	case to.Type == from.Type || !to.is(floating) && !from.is(floating):
		return b.in(to.Type).from(x, from.Type, from.is(signed))
	case !from.is(floating):
		in.Op = from.pick(kernel.SIntToFloat, kernel.UIntToFloat)
	case !to.is(floating):
		if in.Op = to.pick(kernel.FloatToSInt, kernel.FloatToUInt); suffix == "" {
			in.Round = kernel.TowardZero
		}
	}
	return b.Value(in)
}
