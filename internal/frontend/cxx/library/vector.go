package library

import (
	"fmt"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/emit"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

var openCLRoundings = map[string]kernel.Rounding{"_rte": kernel.ToNearestEven, "_rtz": kernel.TowardZero, "_rtn": kernel.Down, "_rtp": kernel.Up}

// addOpenCLVectors adds the vector types, and the functions that convert, load and combine them.
func addOpenCLVectors(lang *Language) {
	for _, lanes := range [...]int64{1, 2, 3, 4, 8, 16} {
		suffix := fmt.Sprint(lanes)
		if lanes == 1 {
			suffix = ""
		}
		for _, scalar := range [...]string{"char", "uchar", "short", "ushort", "int", "uint", "long", "ulong", "half", "float", "double"} {
			lang.types[scalar+suffix] = ctype.VectorOf(lang.types[scalar], lanes)
			addVectorConversions(lang, scalar+suffix)
		}
		addTransfers(lang, suffix, lanes)
	}
	lang.add("select", "T = T T any", numbers, func(c *Call) emit.Value { return c.Blend(c.Args[2], c.Args[1], c.Args[0]) })
	lang.add("bitselect", "T = T T T", numbers, lanewise(func(c *Call) emit.Value {
		x, y := bitsOf(c.Args[0]), bitsOf(c.Args[1])
		return c.do(x, "^", c.do(c.do(x, "^", y), "&", bitsOf(c.Args[2]))).Typed(c.Result)
	}))
	for name, op := range map[string]string{"any": "|", "all": "&"} {
		lang.add(name, "int = T", integers, func(c *Call) emit.Value { return c.with(bitsOf(fold(c, op, c.Args[0])), "<", 0) })
	}
	length := func(c *Call, v emit.Value) emit.Value {
		return apply(c, "length", v.Type.Lane(), fold(c, "+", c.Binary("*", v, v)))
	}
	lang.add("dot", "E = T T", reals, func(c *Call) emit.Value { return fold(c, "+", c.Binary("*", c.Args[0], c.Args[1])) })
	lang.add("length fast_length", "E = T", reals, func(c *Call) emit.Value { return length(c, c.Args[0]) })
	lang.add("distance fast_distance", "E = T T", reals, func(c *Call) emit.Value { return length(c, c.Binary("-", c.Args[0], c.Args[1])) })
	lang.add("normalize fast_normalize", "T = T", reals, func(c *Call) emit.Value { return c.Binary("/", c.Args[0], length(c, c.Args[0])) })
	lang.add("cross", "T = T T", where(func(t *ctype.Type) bool { return t.Len == 3 || t.Len == 4 }), crossProduct)
	vectors := where(func(t *ctype.Type) bool { return t.Kind == ctype.KindVector && t.Len != 3 })
	lang.add("shuffle", "R = T any", vectors, shuffleLanes)
	lang.add("shuffle2", "R = T T any", vectors, shuffleLanes)
	lang.add("prefetch", "void = any size_t", nil, ignore)
}

func fold(c *Call, op string, v emit.Value) emit.Value {
	result := v.Lane(0)
	for i := 1; i < len(v.Lanes); i++ {
		result = c.do(result, op, v.Lane(i))
	}
	return result
}

// shuffleLanes picks among the lanes of all arguments but the last, which has their indices.
func shuffleLanes(c *Call) emit.Value {
	var lanes []emit.Value
	last := len(c.Args) - 1
	for _, v := range c.Args[:last] {
		for i := range v.Lanes {
			lanes = append(lanes, v.Lane(i))
		}
	}
	return emit.Build(c.Result, func(i int) emit.Value {
		index, picked := c.with(c.Args[last].Lane(i), "&", int64(len(lanes)-1)), lanes[0]
		for j, lane := range lanes[1:] {
			picked = c.Pick(c.with(index, "==", int64(j+1)).X, lane, picked)
		}
		return picked
	})
}

func crossProduct(c *Call) emit.Value {
	return emit.Build(c.Result, func(i int) emit.Value {
		if i == 3 {
			return emit.Zero(c.Result.Elem)
		}
		product := func(j, k int) emit.Value { return c.do(c.Args[0].Lane(j%3), "*", c.Args[1].Lane(k%3)) }
		return c.do(product(i+1, i+2), "-", product(i+2, i+1))
	})
}

func addVectorConversions(lang *Language, name string) {
	form := name + " = T"
	lang.add("as_"+name, form, numbers, reinterpret)
	lang.add("convert_"+name, form, numbers, first)
	lang.add("convert_"+name+"_sat", form, numbers, saturate(kernel.TowardZero))
	for suffix, round := range openCLRoundings {
		lang.add("convert_"+name+suffix, form, numbers, rounding(round))
		lang.add("convert_"+name+"_sat"+suffix, form, numbers, saturate(round))
	}
}

// saturate converts to an integer, and stops at the ends of its type.
func saturate(round kernel.Rounding) func(*Call) emit.Value {
	return lanewise(func(c *Call) emit.Value {
		x := c.Args[0]
		if x.Type.IsInteger() && c.Result.IsInteger() {
			least, greatest := limits(c.Result)
			for _, bound := range [...]struct {
				op    string
				limit emit.Value
			}{{"max", least}, {"min", greatest}} {
				if n, _ := bound.limit.Constant(); ctype.Holds(x.Type, uint64(n), c.Result.Signed) {
					x = c.do(x, bound.op, bound.limit)
				}
			}
		}
		return c.ConvertRounding(x, c.Result, round)
	})
}

// addTransfers adds vload and vstore, whose pointers need only be aligned for one element.
func addTransfers(lang *Language, suffix string, lanes int64) {
	element := func(c *Call, offset int, lane int) emit.Value {
		return c.Deref(c.Advance(c.Args[offset+1], c.with(c.with(c.Args[offset], "*", lanes), "+", int64(lane))))
	}
	load := func(c *Call) emit.Value {
		return emit.Build(c.Result, func(i int) emit.Value {
			return c.Convert(c.Load(emit.Operation{Name: c.Name}, element(c, 0, i)), c.Result.Lane())
		})
	}
	store := func(round kernel.Rounding) func(*Call) emit.Value {
		return func(c *Call) emit.Value {
			for i := range int(lanes) {
				to := element(c, 1, i)
				c.Store(emit.Operation{Name: c.Name}, to, c.ConvertRounding(c.Args[0].Lane(i), to.Type, round))
			}
			return emit.Nothing
		}
	}
	widened := func(t *ctype.Type) *ctype.Type {
		if !t.IsArithmetic() {
			return nil
		}
		return ctype.VectorOf(t, lanes)
	}
	if lanes > 1 {
		lang.add("vload"+suffix, "T = size_t T*", widened, load)
		lang.add("vstore"+suffix, "void = T size_t T*", widened, store(kernel.ToNearestEven))
	}
	lang.add("vload_half"+suffix, "float"+suffix+" = size_t T*", halves, load)
	lang.add("vstore_half"+suffix, "void = float"+suffix+" size_t T*", halves, store(kernel.ToNearestEven))
	for name, round := range openCLRoundings {
		lang.add("vstore_half"+suffix+name, "void = float"+suffix+" size_t T*", halves, store(round))
	}
}
