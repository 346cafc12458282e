package library

import (
	"math"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/emit"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

var roundings = map[string]kernel.Rounding{"n": kernel.ToNearestEven, "z": kernel.TowardZero, "d": kernel.Down, "u": kernel.Up}

// A mathFunction is one of <math.h>, for any floating-point type T.
type mathFunction struct {
	name, form string
	lower      func(*Call) emit.Value
}

// mathFunctions returns those that both languages have. Those that IEEE 754 fixes to the bit are computed.
func mathFunctions() []mathFunction {
	functions := []mathFunction{
		{"sqrt", "T = T", operation(kernel.FSqrt, 0)}, {"fma", "T = T T T", operation(kernel.FMA, 0)},
		{"fmin", "T = T T", binary("min")}, {"fmax", "T = T T", binary("max")},
		{"floor", "T = T", operation(kernel.FRound, kernel.Down)}, {"ceil", "T = T", operation(kernel.FRound, kernel.Up)},
		{"trunc", "T = T", operation(kernel.FRound, kernel.TowardZero)}, {"round", "T = T", lanewise(roundAway)},
		{"rint", "T = T", operation(kernel.FRound, 0)}, {"nearbyint", "T = T", operation(kernel.FRound, 0)},
		{"fabs", "T = T", lanewise(absolute)},
		{"copysign", "T = T T", lanewise(func(c *Call) emit.Value { return copySign(c, c.Args[0], c.Args[1]) })},
		{"fdim", "T = T T", lanewise(func(c *Call) emit.Value {
			return c.Pick(c.do(c.Args[0], "<=", c.Args[1]).X, emit.Zero(c.Result), c.do(c.Args[0], "-", c.Args[1]))
		})},
	}
	for form, names := range map[string]string{
		"T = T": "acos acosh asin asinh atan atanh cbrt cos cosh cospi erf erfc erfcinv erfcx erfinv exp exp10 exp2 expm1 j0 j1 lgamma " +
			"log log10 log1p log2 logb normcdf normcdfinv rcbrt rsqrt sin sinh sinpi tan tanh tgamma y0 y1",
		"T = T T":   "atan2 fmod hypot nextafter pow remainder rhypot",
		"T = T T T": "norm3d rnorm3d",
		"T = T N":   "ldexp scalbn",
		"N = T":     "ilogb",
	} {
		for name := range strings.FieldsSeq(names) {
			functions = append(functions, mathFunction{name, form, opaque(name)})
		}
	}
	return functions
}

// classifications returns the functions that say what kind of number their argument is.
func classifications() map[string]func(*Call) emit.Value {
	infinity := func(op string) func(*Call) emit.Value {
		return lanewise(func(c *Call) emit.Value { return c.do(absolute(c), op, emit.Real(ctype.Double, math.Inf(1))) })
	}
	return map[string]func(*Call) emit.Value{
		"isinf": infinity("=="), "isfinite": infinity("<"),
		"isnan":   lanewise(func(c *Call) emit.Value { return c.compute(kernel.FUnordered, 0, c.Args[0], c.Args[0]) }),
		"signbit": lanewise(func(c *Call) emit.Value { return c.with(bitsOf(c.Args[0]), "<", 0) }),
	}
}

// opaque lowers a function of which only this is known: equal arguments give equal results.
func opaque(name string) func(*Call) emit.Value {
	return lanewise(func(c *Call) emit.Value { return apply(c, name, c.Result, c.Args...) })
}

func apply(c *Call, name string, t *ctype.Type, args ...emit.Value) emit.Value {
	in := &kernel.Instr{Op: kernel.Function, Name: name, Type: t.Machine}
	for _, arg := range args {
		// A constant operand must fit the result's type.
		if arg.X.IsConst() && arg.X.Value > t.Machine.Mask() {
			arg.X = c.Hold(arg)
		}
		in.Args = append(in.Args, arg.X)
	}
	return emit.Scalar(t, c.Code.Result(in))
}

// storing lowers an opaque function with more results, which it stores through the arguments after its first.
func storing(result string, stored ...string) func(*Call) emit.Value {
	return func(c *Call) emit.Value {
		each := func(name string, t *ctype.Type) emit.Value {
			return emit.Build(t, func(i int) emit.Value { return apply(c, name, t.Lane(), c.Args[0].Lane(i)) })
		}
		for i, name := range stored {
			c.Write(c.cell(1+i), each(name, c.cell(1+i).Type.Bare()))
		}
		if result == "" {
			return emit.Nothing
		}
		return each(result, c.Result)
	}
}

// bitsOf returns a scalar's bits as a signed integer.
func bitsOf(v emit.Value) emit.Value { return v.Typed(ctype.IntegerOfSize(ctype.SizeOf(v.Type), true)) }

func magnitudeBits(v emit.Value) int64 { return int64(v.Type.Machine.Mask() >> 1) }

func absolute(c *Call) emit.Value {
	switch x := c.Args[0]; {
	case x.Type.Kind == ctype.KindFloat:
		return c.with(bitsOf(x), "&", magnitudeBits(x)).Typed(x.Type)
	case x.Type.Signed:
		return c.do(x, "max", c.do(emit.Zero(x.Type), "-", x))
	default:
		return x
	}
}

func copySign(c *Call, x, sign emit.Value) emit.Value {
	return c.do(c.with(bitsOf(x), "&", magnitudeBits(x)), "|", c.with(bitsOf(sign), "&", ^magnitudeBits(x))).Typed(x.Type)
}

// roundAway rounds halves away from zero. It adds the number just below a half, so that no smaller fraction is carried.
func roundAway(c *Call) emit.Value {
	x := c.Args[0]
	almostHalf := emit.Real(x.Type, 0.5)
	almostHalf.X.Value--
	return c.compute(kernel.FRound, kernel.TowardZero, c.do(x, "+", copySign(c, almostHalf, x)))
}

func notANumber(c *Call) emit.Value { return emit.Real(c.Result, math.NaN()) }

func clamp(c *Call) emit.Value { return c.do(c.do(c.Args[0], "max", c.Args[1]), "min", c.Args[2]) }

func rounding(round kernel.Rounding) func(*Call) emit.Value {
	return func(c *Call) emit.Value { return c.ConvertRounding(c.Args[0], c.Result, round) }
}

func addCUDAMath(lang *Language) {
	float, double := only(ctype.Float), only(ctype.Double)
	functions := append(mathFunctions(),
		mathFunction{"sincos", "void = T any any", storing("", "sin", "cos")}, mathFunction{"sincospi", "void = T any any", storing("", "sinpi", "cospi")},
		mathFunction{"frexp", "T = T any", storing("frexp", "frexp.1")}, mathFunction{"modf", "T = T any", storing("modf", "modf.1")},
		mathFunction{"lrint", "long = T", rounding(kernel.ToNearestEven)}, mathFunction{"llrint", "llong = T", rounding(kernel.ToNearestEven)},
		mathFunction{"lround", "long = T", roundAway}, mathFunction{"llround", "llong = T", roundAway})
	for _, f := range functions {
		lang.add(f.name, f.form, reals, f.lower)
		lang.add(f.name+"f", f.form, float, f.lower)
		if slices.Contains(strings.Fields("sqrt rsqrt floor ceil trunc rint exp exp2 exp10 log log2 log10 sin cos tanh"), f.name) {
			lang.add("h"+f.name, f.form, halves, f.lower)
		}
	}
	for name, lower := range classifications() {
		lang.add(name, "bool = T", reals, lower)
		lang.add("__"+strings.Replace(name, "isfinite", "finite", 1)+"f", "int = T", float, lower)
		lang.add("__"+strings.Replace(name, "isfinite", "finite", 1), "int = T", double, lower)
	}
	for name := range strings.FieldsSeq("exp exp10 log log2 log10 sin cos tan tanh") {
		lang.add("__"+name+"f", "T = T", float, opaque("fast_"+name))
	}
	lang.add("nan", "double = any", nil, notANumber)
	lang.add("nanf", "float = any", nil, notANumber)
	lang.add("__powf", "T = T T", float, opaque("fast_pow"))
	lang.add("__sincosf", "void = T any any", float, storing("", "fast_sin", "fast_cos"))
	lang.add("__fdividef", "T = T T", float, opaque("fast_divide"))
	lang.add("fdividef", "T = T T", float, binary("/"))
	lang.add("__frsqrt_rn", "T = T", float, opaque("rsqrt"))
	lang.add("__saturatef", "T = T", float, func(c *Call) emit.Value { return c.with(c.with(c.Args[0], "max", 0), "min", 1) })
	for letter, round := range roundings {
		for prefix, t := range map[string]domain{"__f": float, "__d": double} {
			for name, op := range map[string]kernel.Op{"add": kernel.FAdd, "sub": kernel.FSub, "mul": kernel.FMul, "div": kernel.FDiv} {
				lang.add(prefix+name+"_r"+letter, "T = T T", t, operation(op, round))
			}
			lang.add(prefix+"sqrt_r"+letter, "T = T", t, operation(kernel.FSqrt, round))
			lang.add(prefix+"rcp_r"+letter, "T = T", t, func(c *Call) emit.Value {
				return c.compute(kernel.FDiv, round, emit.Real(c.Result, 1), c.Args[0])
			})
		}
		lang.add("__fmaf_r"+letter, "T = T T T", float, operation(kernel.FMA, round))
		lang.add("__fma_r"+letter, "T = T T T", double, operation(kernel.FMA, round))
	}
	addConversions(lang)
	addHalfArithmetic(lang)
}

// addConversions adds functions such as __float2int_rn and __float_as_int.
func addConversions(lang *Language) {
	reals := map[string]string{"half": "half", "bfloat16": "__nv_bfloat16", "float": "float", "double": "double"}
	all := map[string]string{"short": "short", "ushort": "ushort", "int": "int", "uint": "uint", "ll": "llong", "ull": "ullong"}
	for name, t := range reals {
		all[name] = t
	}
	for from, source := range all {
		for to, target := range all {
			if from == to || reals[from] == "" && reals[to] == "" {
				continue
			}
			name, form := "__"+from+"2"+to, target+" = "+source
			for letter, round := range roundings {
				lang.add(name+"_r"+letter, form, nil, rounding(round))
			}
			if reals[from] != "" && reals[to] != "" {
				lang.add(name, form, nil, rounding(kernel.ToNearestEven))
			}
		}
	}
	all["longlong"] = "llong"
	for pair := range strings.FieldsSeq("float,int float,uint double,longlong half,short half,ushort bfloat16,short bfloat16,ushort") {
		a, b, _ := strings.Cut(pair, ",")
		lang.add("__"+a+"_as_"+b, all[b]+" = "+all[a], nil, reinterpret)
		lang.add("__"+b+"_as_"+a, all[a]+" = "+all[b], nil, reinterpret)
	}
}

func addHalfArithmetic(lang *Language) {
	for name, op := range map[string]string{"add": "+", "sub": "-", "mul": "*", "div": "/", "min": "min", "max": "max"} {
		lang.add("__h"+name, "T = T T", halves, binary(op))
	}
	for name, op := range map[string]string{"eq": "==", "lt": "<", "le": "<=", "gt": ">", "ge": ">=", "neu": "!="} {
		lang.add("__h"+name, "bool = T T", halves, binary(op))
	}
	lang.add("__hne", "bool = T T", halves, func(c *Call) emit.Value {
		return c.do(c.do(c.Args[0], "<", c.Args[1]), "|", c.do(c.Args[0], ">", c.Args[1]))
	})
	lang.add("__hfma", "T = T T T", halves, operation(kernel.FMA, 0))
	lang.add("__habs", "T = T", halves, absolute)
	lang.add("__hneg", "T = T", halves, func(c *Call) emit.Value { return c.Unary("-", c.Args[0]) })
	lang.add("hrcp", "T = T", halves, opaque("rcp"))
	lang.add("__hisnan", "bool = T", halves, classifications()["isnan"])
}
