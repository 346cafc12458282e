package library

import (
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/emit"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

func width(v emit.Value) int64 { return int64(v.Type.Machine.Bits()) }

func unsigned(v emit.Value) emit.Value { return v.Typed(ctype.WithSign(v.Type, false)) }

func multiplyHigh(c *Call) emit.Value {
	if c.Args[0].Type.Signed {
		return c.compute(kernel.SMulHigh, 0, c.Args[:2]...)
	}
	return c.compute(kernel.UMulHigh, 0, c.Args[:2]...)
}

func trailingZeros(c *Call) emit.Value {
	return c.compute(kernel.LeadingZeros, 0, c.compute(kernel.ReverseBits, 0, c.Args[0]))
}

func difference(c *Call) emit.Value {
	return c.do(c.do(c.Args[0], "max", c.Args[1]), "-", c.do(c.Args[0], "min", c.Args[1]))
}

// average halves a sum without overflow. With "&" it rounds down, and with "|" up.
func average(carry string) func(*Call) emit.Value {
	return lanewise(func(c *Call) emit.Value {
		x, y := c.Args[0], c.Args[1]
		return c.do(c.do(c.with(x, ">>", 1), "+", c.with(y, ">>", 1)), "+", c.with(c.do(x, carry, y), "&", 1))
	})
}

// join returns the integer whose halves are two others.
func join(c *Call, high, low emit.Value) emit.Value {
	wide := ctype.IntegerOfSize(2*ctype.SizeOf(high.Type), false)
	return c.do(c.with(c.Convert(high, wide), "<<", width(high)), "|", unsigned(low))
}

func addCUDAIntegers(lang *Language) {
	lang.add("min", "T = T T", promoted, binary("min"))
	lang.add("max", "T = T T", promoted, binary("max"))
	lang.add("abs", "T = T", promoted, absolute)
	lang.add("clamp", "T = T T T", promoted, clamp).fallback = true
	lang.add("labs", "long = long", nil, absolute)
	lang.add("llabs", "llong = llong", nil, absolute)
	for prefix, t := range map[string]*ctype.Type{"u": ctype.Uint, "ll": ctype.LongLong, "ull": ctype.UlongLong} {
		lang.add(prefix+"min", "T = T T", only(t), binary("min"))
		lang.add(prefix+"max", "T = T T", only(t), binary("max"))
	}
	for suffix, t := range map[string]*ctype.Type{"": ctype.Uint, "ll": ctype.UlongLong} {
		lang.add("__popc"+suffix+" __builtin_popcount"+suffix, "int = T", only(t), operation(kernel.PopCount, 0))
		lang.add("__clz"+suffix, "int = T", only(t), operation(kernel.LeadingZeros, 0))
		lang.add("__brev"+suffix, "T = T", only(t), operation(kernel.ReverseBits, 0))
		lang.add("__ffs"+suffix, "int = T", only(t), func(c *Call) emit.Value {
			return c.Pick(c.Truth(c.Args[0]), c.with(trailingZeros(c), "+", 1), c.Args[0])
		})
	}
	for prefix, t := range map[string]*ctype.Type{"__": ctype.Int, "__u": ctype.Uint} {
		lang.add(prefix+"mulhi", "T = T T", only(t), multiplyHigh)
		lang.add(prefix+"mul64hi", "T = T T", only(ctype.WithSign(ctype.LongLong, t.Signed)), multiplyHigh)
		lang.add(prefix+"mul24", "T = T T", only(t), func(c *Call) emit.Value {
			low := func(x emit.Value) emit.Value { return c.with(c.with(x, "<<", 8), ">>", 8) }
			return c.do(low(c.Args[0]), "*", low(c.Args[1]))
		})
		lang.add(prefix+"sad", "uint = T T uint", only(t), func(c *Call) emit.Value { return c.do(c.Args[2], "+", difference(c)) })
		lang.add(prefix+"rhadd", "T = T T", only(t), average("|"))
	}
	lang.add("__uhadd", "T = T T", only(ctype.Uint), average("&"))
	lang.add("__hadd", "T = T T", oneOf(ctype.Int), average("&"))
	lang.add("__dp4a", "T = T T T", oneOf(ctype.Int, ctype.Uint), dotProduct)
	lang.add("__byte_perm", "uint = uint uint uint", nil, permuteBytes)
	for suffix, limit := range map[string]func(*Call) emit.Value{
		"":  func(c *Call) emit.Value { return c.with(c.Args[2], "&", 31) },
		"c": func(c *Call) emit.Value { return c.with(c.Args[2], "min", 32) },
	} {
		lang.add("__funnelshift_l"+suffix, "uint = uint uint uint", nil, func(c *Call) emit.Value {
			return c.with(c.do(join(c, c.Args[1], c.Args[0]), "<<", limit(c)), ">>", 32)
		})
		lang.add("__funnelshift_r"+suffix, "uint = uint uint uint", nil, func(c *Call) emit.Value {
			return c.do(join(c, c.Args[1], c.Args[0]), ">>", limit(c))
		})
	}
}

func dotProduct(c *Call) emit.Value {
	sum := c.Args[2]
	for shift := int64(0); shift < 32; shift += 8 {
		part := func(x emit.Value) emit.Value { return c.with(c.with(x, "<<", shift), ">>", 24) }
		sum = c.do(sum, "+", c.do(part(c.Args[0]), "*", part(c.Args[1])))
	}
	return sum
}

func permuteBytes(c *Call) emit.Value {
	bytes, result := join(c, c.Args[1], c.Args[0]), emit.Zero(ctype.Ulong)
	for i := range int64(4) {
		shift := c.with(c.with(c.with(c.Args[2], ">>", 4*i), "&", 7), "*", 8)
		result = c.do(result, "|", c.with(c.with(c.do(bytes, ">>", shift), "&", 0xff), "<<", 8*i))
	}
	return result
}

// limits returns the least and the greatest value of an integer type.
func limits(t *ctype.Type) (least, greatest emit.Value) {
	if t.Signed {
		n := int64(t.Machine.Mask() >> 1)
		return emit.Integer(t, ^n), emit.Integer(t, n)
	}
	return emit.Zero(t), emit.Integer(t, -1)
}

// saturating adds or subtracts, and stops at the ends of the type.
func saturating(op string) func(*Call) emit.Value {
	return lanewise(func(c *Call) emit.Value {
		x, y := c.Args[0], c.Args[1]
		least, greatest := limits(x.Type)
		rises := c.with(y, ">=", 0).X
		if op == "-" {
			rises = c.Not(rises)
		}
		wrapped := c.do(x, op, y)
		return c.Pick(rises, c.Pick(c.do(wrapped, "<", x).X, greatest, wrapped), c.Pick(c.do(wrapped, ">", x).X, least, wrapped))
	})
}

func addOpenCLIntegers(lang *Language) {
	lang.add("min", "T = T T", numbers, binary("min"))
	lang.add("max", "T = T T", numbers, binary("max"))
	lang.add("clamp", "T = T T T", numbers, lanewise(clamp))
	lang.add("abs", "U = T", integers, lanewise(absolute))
	lang.add("abs_diff", "U = T T", integers, lanewise(difference))
	lang.add("add_sat", "T = T T", integers, saturating("+"))
	lang.add("sub_sat", "T = T T", integers, saturating("-"))
	lang.add("hadd", "T = T T", integers, average("&"))
	lang.add("rhadd", "T = T T", integers, average("|"))
	lang.add("popcount", "T = T", integers, operation(kernel.PopCount, 0))
	lang.add("clz", "T = T", integers, operation(kernel.LeadingZeros, 0))
	lang.add("ctz", "T = T", integers, lanewise(trailingZeros))
	lang.add("mul_hi", "T = T T", integers, lanewise(multiplyHigh))
	lang.add("mad_hi", "T = T T T", integers, lanewise(func(c *Call) emit.Value { return c.do(multiplyHigh(c), "+", c.Args[2]) }))
	lang.add("mul24", "T = T T", integers, binary("*"))
	lang.add("mad24", "T = T T T", integers, lanewise(func(c *Call) emit.Value { return c.do(c.do(c.Args[0], "*", c.Args[1]), "+", c.Args[2]) }))
	narrow := where(func(t *ctype.Type) bool { return t.Lane().IsInteger() && ctype.SizeOf(t.Lane()) < 8 })
	lang.add("upsample", "W = T U", narrow, lanewise(func(c *Call) emit.Value { return join(c, c.Args[0], c.Args[1]) }))
	lang.add("rotate", "T = T T", integers, lanewise(func(c *Call) emit.Value {
		x := unsigned(c.Args[0]) // a shift takes its count modulo the width
		return c.do(c.do(x, "<<", c.Args[1]), "|", c.do(x, ">>", c.do(emit.Zero(x.Type), "-", c.Args[1])))
	}))
}
