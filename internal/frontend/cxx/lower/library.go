package lower

import (
	"math"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// addCommonLibrary adds the functions that CUDA and OpenCL C both have.
func (lang *Language) addCommonLibrary() {
	lang.function("printf", 1, math.MaxInt, ignore)
	lang.function("min", 2, 2, func(c *call) value { return c.extreme("<", c.args[0], c.args[1]) })
	lang.function("max", 2, 2, func(c *call) value { return c.extreme(">", c.args[0], c.args[1]) })
	lang.function("clamp", 3, 3, func(c *call) value { return c.extreme("<", c.extreme(">", c.args[0], c.args[1]), c.args[2]) })
	lang.function("abs", 1, 1, func(c *call) value {
		x := c.pin(c.node, c.args[0])
		return c.extreme(">", x, c.apply(c.node, "-", constant(types.Int, 0), x))
	})
	lang.function("__builtin_expect", 2, 2, func(c *call) value { return c.args[0] })
	for name := range strings.FieldsSeq("sqrt rsqrt exp exp2 log log2 sin cos tan tanh pow fabs fmin fmax fma fmod floor ceil round trunc") {
		for _, spelling := range [...]string{name, name + "f", "__" + name + "f", "native_" + name} {
			lang.addInexact(spelling, types.Float)
		}
	}
	for _, name := range [...]string{"FLT_MAX", "FLT_MIN", "FLT_EPSILON", "DBL_MAX", "INFINITY"} {
		lang.constants[name] = value{typ: types.Float, x: zero}
	}
}

// addBitCount adds a function that counts the set bits of what mask makes of its argument.
// A nil type is that of the argument.
func (lang *Language) addBitCount(name string, t *types.Type, mask func(c *call, x value, bits uint8) value) {
	lang.function(name, 1, 1, func(c *call) value {
		x := c.args[0]
		if t != nil {
			x = c.convert(c.node, x, t)
		}
		if !x.typ.IsInteger() {
			panic(fail(c.node, "%s needs an integer, not %s", c.name, x.typ))
		}
		bits, count := x.typ.Bits, constant(types.Int, 0)
		x = c.pin(c.node, mask(c, c.pin(c.node, x), bits))
		for i := range int64(bits) {
			count = c.apply(c.node, "+", count, c.apply(c.node, "&", c.apply(c.node, ">>", x, constant(types.Int, i)), constant(types.Int, 1)))
		}
		return c.convert(c.node, count, types.Int)
	})
}

func setBits(_ *call, x value, _ uint8) value { return x }

// leadingZeros returns the bits above the highest set one.
func leadingZeros(c *call, x value, bits uint8) value {
	for shift := int64(1); shift < int64(bits); shift *= 2 {
		x = c.pin(c.node, c.apply(c.node, "|", x, c.apply(c.node, ">>", x, constant(types.Int, shift))))
	}
	return c.apply(c.node, "^", x, constant(types.Int, -1))
}

// upToFirstSet returns the bits up to the lowest set one, and none of 0.
func upToFirstSet(c *call, x value, _ uint8) value {
	mask := c.apply(c.node, "^", x, c.apply(c.node, "-", x, constant(types.Int, 1)))
	return value{typ: mask.typ, x: program.Select(x.x, mask.x, zero)}
}

func ignore(*call) value { return nothing }

// addInexact adds a function whose result is computed in floating point.
func (lang *Language) addInexact(name string, result *types.Type) {
	lang.function(name, 1, 3, func(c *call) value {
		v := value{x: zero}
		for i, arg := range c.args {
			v = c.inexact(result, v.x, c.convert(c.nodes[i], arg, types.Float).x)
		}
		return v
	})
}

// extreme returns whichever of two numbers compares so with the other.
func (c *call) extreme(comparison string, a, b value) value {
	a, b = c.pin(c.node, a), c.pin(c.node, b)
	first, t := c.apply(c.node, comparison, a, b), types.Common(a.typ, b.typ)
	return value{typ: t, x: program.Select(first.x, c.as(c.node, a, t), c.as(c.node, b, t))}
}

func (lang *Language) addOpenCLLibrary() {
	lang.addCommonLibrary()
	lang.addBitCount("popcount", nil, setBits)
	lang.addBitCount("clz", nil, leadingZeros)
	lang.addInexact("mad", types.Float)
}

func (lang *Language) addCUDALibrary() {
	lang.addCommonLibrary()
	lang.addLibcudacxx()
	lang.addCompilerAtomics()
	lang.constants["warpSize"] = constant(types.Int, warpSize)
	for suffix, t := range map[string]*types.Type{"": types.Uint, "ll": types.Ulong} {
		lang.addBitCount("__popc"+suffix, t, setBits)
		lang.addBitCount("__clz"+suffix, t, leadingZeros)
		lang.addBitCount("__ffs"+suffix, t, upToFirstSet)
	}
	lang.function("__nanosleep", 1, 1, ignore)
	lang.function("__builtin_amdgcn_s_sleep", 1, 1, ignore)
	lang.function("__trap", 0, 0, func(c *call) value {
		c.emit(&program.Assert{At: pos(c.node), Cond: zero})
		return nothing
	})
	// Cache hints leave an access weak.
	for name := range strings.FieldsSeq("__ldg __ldca __ldcg __ldcs __ldlu __ldcv") {
		lang.function(name, 1, 1, func(c *call) value { return c.load(c.operation(program.Plain, program.NoScope), c.cell(0)) })
	}
	for name := range strings.FieldsSeq("__stwb __stcg __stcs __stwt") {
		lang.functions[name] = lang.functions["atomic_init"]
	}
	for name, t := range map[string]*types.Type{
		"__float_as_int": types.Int, "__float_as_uint": types.Uint, "__int_as_float": types.Float, "__uint_as_float": types.Float,
		"__double_as_longlong": types.Long, "__longlong_as_double": types.Double, "__half2float": types.Float, "__float2half": types.Half,
	} {
		lang.addInexact(name, t)
	}
}

// addCompilerAtomics adds the builtins of GCC, HIP and NVCC, which are C11's under other names.
func (lang *Language) addCompilerAtomics() {
	for i, o := range orders {
		lang.constants["__ATOMIC_"+strings.ToUpper(o.name)] = constant(types.Int, int64(i))
		lang.constants["__NV_ATOMIC_"+strings.ToUpper(o.name)] = constant(types.Int, int64(i))
	}
	for name, scope := range map[string]program.Scope{"THREAD": program.WorkItem, "BLOCK": program.WorkGroup, "DEVICE": program.Device, "SYSTEM": program.System} {
		lang.constants["__NV_THREAD_SCOPE_"+name] = scopeConstant(scope)
	}
	for name, scope := range map[string]program.Scope{
		"SINGLETHREAD": program.WorkItem, "WAVEFRONT": program.SubGroup, "WORKGROUP": program.WorkGroup,
		"AGENT": program.Device, "SYSTEM": program.System,
	} {
		lang.constants["__HIP_MEMORY_SCOPE_"+name] = scopeConstant(scope)
	}
	for _, f := range atomicFunctions() {
		n := f.operands + f.orders
		lang.function("__hip_atomic_"+f.name, n+1, n+1, f.lower)
		if strings.HasPrefix(f.name, "fetch_") {
			lang.function("__atomic_"+f.name, n, n, f.lower)
			lang.function("__nv_atomic_"+f.name, n, n+1, f.lower)
		} else if f.orders == 1 {
			lang.function("__atomic_"+f.name+"_n", n, n, f.lower)
			lang.function("__nv_atomic_"+f.name+"_n", n, n+1, f.lower)
		}
	}
	lang.functions["__nv_atomic_thread_fence"] = lang.functions["atomic_thread_fence"]
	lang.functions["__atomic_thread_fence"] = lang.functions["atomic_thread_fence"]
	lang.function("__builtin_amdgcn_fence", 2, 2, func(c *call) value {
		literal, _ := c.nodes[1].(*syntax.Literal)
		scopes := map[string]program.Scope{"wavefront": program.SubGroup, "workgroup": program.WorkGroup, "agent": program.Device, "": program.System}
		if literal == nil || literal.Type.Kind != types.KindPointer || scopes[literal.Text] == program.NoScope {
			panic(fail(c.nodes[1], `expected "wavefront", "workgroup", "agent" or ""`))
		}
		c.fence(c.operation(c.orderAt(0), scopes[literal.Text]), bothSpaces)
		return nothing
	})
}
