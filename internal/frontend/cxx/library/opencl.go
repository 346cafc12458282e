package library

import (
	"math"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/emit"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/sema"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// The values that OpenCL's headers give the flags of a fence.
const (
	localFence = 1 << iota
	globalFence
	imageFence
)

func newOpenCL() *Language {
	lang := newLanguage(program.OpenCL)
	lang.specify(types.Global, "global __global")
	lang.specify(types.Global|types.Const, "constant __constant")
	lang.specify(types.Local, "local __local")
	lang.specify(types.Kernel, "kernel __kernel")
	lang.specify(types.Hint, "private __private generic __generic __read_only __write_only __read_write")
	for name, t := range map[string]*ctype.Type{
		"uchar": ctype.Uchar, "signed char": ctype.Char, "memory_order": ctype.Int, "memory_scope": ctype.Int, "cl_mem_fence_flags": ctype.Uint,
	} {
		lang.types[name] = t
	}
	for i, o := range orders {
		lang.constant("memory_order_"+o.name, i)
	}
	lang.scopes("memory_scope_", map[string]program.Scope{
		"work_item": program.WorkItem, "sub_group": program.SubGroup, "work_group": program.WorkGroup,
		"device": program.Device, "all_svm_devices": program.System, "all_devices": program.System,
	})
	addWorkItemFunctions(lang)
	addOpenCLFences(lang)
	addOpenCLAtomics(lang)
	addCollectives(lang)
	addOpenCLIntegers(lang)
	addOpenCLMath(lang)
	addOpenCLVectors(lang)
	return lang
}

// An index gives a number that says where a work-item is, along an axis.
type index func(c *Call, axis kernel.Special) emit.Value

func special(x kernel.Special) index {
	return func(c *Call, axis kernel.Special) emit.Value { return c.Convert(c.Special(x+axis), ctype.Ulong) }
}

var localID, groupID, localSize, groupCount = special(kernel.ThreadX), special(kernel.BlockX), special(kernel.BlockDimX), special(kernel.GridDimX)

func globalID(c *Call, axis kernel.Special) emit.Value {
	return c.do(c.do(groupID(c, axis), "*", localSize(c, axis)), "+", localID(c, axis))
}

func globalSize(c *Call, axis kernel.Special) emit.Value {
	return c.do(groupCount(c, axis), "*", localSize(c, axis))
}

func linear(c *Call, id, size index) emit.Value {
	return c.do(id(c, 0), "+", c.do(size(c, 0), "*", c.do(id(c, 1), "+", c.do(size(c, 1), "*", id(c, 2)))))
}

func groupVolume(c *Call) emit.Value {
	return c.do(c.do(localSize(c, 0), "*", localSize(c, 1)), "*", localSize(c, 2))
}

func addWorkItemFunctions(lang *Language) {
	along := func(names string, at index, beyond int64) {
		lang.add(names, "size_t = uint", nil, func(c *Call) emit.Value {
			v := emit.Integer(ctype.Ulong, beyond)
			for axis := range kernel.Special(3) {
				if asked := c.with(c.Args[0], "==", int64(axis)).X; asked != zero {
					v = c.Pick(asked, at(c, axis), v)
				}
			}
			return v
		})
	}
	along("get_local_id", localID, 0)
	along("get_group_id", groupID, 0)
	along("get_global_id", globalID, 0)
	along("get_local_size get_enqueued_local_size", localSize, 1)
	along("get_num_groups", groupCount, 1)
	along("get_global_size", globalSize, 1)
	lang.add("get_global_offset", "size_t = uint", nil, func(c *Call) emit.Value { return emit.Zero(c.Result) })
	lang.add("get_local_linear_id", "size_t =", nil, func(c *Call) emit.Value { return linear(c, localID, localSize) })
	lang.add("get_global_linear_id", "size_t =", nil, func(c *Call) emit.Value { return linear(c, globalID, globalSize) })
	lang.add("get_work_dim", "uint =", nil, func(c *Call) emit.Value {
		v := emit.Integer(ctype.Uint, 1)
		for axis := kernel.Special(1); axis < 3; axis++ {
			v = c.Pick(c.with(globalSize(c, axis), ">", 1).X, emit.Integer(ctype.Uint, int64(axis)+1), v)
		}
		return v
	})
	lang.add("get_sub_group_local_id", "uint =", nil, func(c *Call) emit.Value { return c.Special(kernel.Lane) })
	lang.add("get_max_sub_group_size", "uint =", nil, func(*Call) emit.Value { return emit.Integer(ctype.Uint, kernel.WarpSize) })
	lang.add("get_sub_group_id", "uint =", nil, func(c *Call) emit.Value { return c.with(linear(c, localID, localSize), "/", kernel.WarpSize) })
	lang.add("get_sub_group_size", "uint =", nil, func(c *Call) emit.Value {
		start := c.do(linear(c, localID, localSize), "-", c.Special(kernel.Lane))
		return c.with(c.do(groupVolume(c), "-", start), "min", kernel.WarpSize)
	})
	lang.add("get_num_sub_groups get_enqueued_num_sub_groups", "uint =", nil, func(c *Call) emit.Value {
		return c.with(c.with(groupVolume(c), "+", kernel.WarpSize-1), "/", kernel.WarpSize)
	})
}

// spaces returns the address spaces that the first argument names.
func spaces(c *Call) (named program.Space) {
	flags := c.known(0)
	if flags&^(localFence|globalFence|imageFence) != 0 {
		panic(source.Unsupportedf(c.Spans[0], "expected fence flags, such as CLK_GLOBAL_MEM_FENCE"))
	}
	if flags&localFence != 0 {
		named |= program.Local
	}
	if flags&globalFence != 0 {
		named |= program.Global
	}
	return named
}

func addOpenCLFences(lang *Language) {
	for name, flag := range map[string]uint64{"LOCAL": localFence, "GLOBAL": globalFence, "IMAGE": imageFence} {
		lang.values["CLK_"+name+"_MEM_FENCE"] = sema.Constant{Type: ctype.Uint, Bits: flag}
	}
	lang.add("atomic_work_item_fence", "void = flags order scope", nil, func(c *Call) emit.Value {
		c.Fence(c.atomic(c.order(1), 2), spaces(c))
		return emit.Nothing
	})
	// OpenCL 2.0 defines the fences of 1.2 as having work-group scope.
	for name, order := range map[string]program.Order{"mem_fence": program.AcqRel, "read_mem_fence": program.Acquire, "write_mem_fence": program.Release} {
		lang.add(name, "void = flags", nil, func(c *Call) emit.Value {
			c.Fence(emit.Operation{Name: c.Name, Order: order, Scope: program.WorkGroup}, spaces(c))
			return emit.Nothing
		})
	}
	lang.add("barrier work_group_barrier", "void = flags scope?", nil, func(c *Call) emit.Value {
		return c.meet(kernel.Barrier, ctype.Void, kernel.Sync{Fenced: spaces(c), Aligned: true, Scope: c.scope(1, program.NoScope)}, zero, zero)
	})
	lang.add("sub_group_barrier", "void = flags scope?", nil, func(c *Call) emit.Value {
		return c.meet(kernel.WarpBarrier, ctype.Void, kernel.Sync{Fenced: spaces(c), Aligned: true, Scope: c.scope(1, program.NoScope)}, wholeWarp)
	})
}

func addOpenCLAtomics(lang *Language) {
	add := func(name, form string, how kernel.Update) {
		lang.add("atomic_"+name+" atom_"+name, form, scalars, relaxedUpdate(how, program.Device))
	}
	for name, how := range updates {
		add(name, "T = T* T", how)
	}
	add("xchg", "T = T* T", kernel.Exchange)
	add("inc", "T = T*", kernel.FetchAdd)
	add("dec", "T = T*", kernel.FetchSub)
	add("cmpxchg", "T = T* T T", kernel.CompareExchange)
}

// addCollectives adds the functions of work-groups and sub-groups. They order no memory.
func addCollectives(lang *Language) {
	values := where(func(t *ctype.Type) bool { return t.IsArithmetic() && t.Kind != ctype.KindBool })
	for prefix, combine := range map[string]func(*Call, kernel.Sync, emit.Value) emit.Value{
		"work_group_": func(c *Call, how kernel.Sync, v emit.Value) emit.Value {
			return c.meet(kernel.Barrier, v.Type, how, zero, zero, v.X)
		},
		"sub_group_": func(c *Call, how kernel.Sync, v emit.Value) emit.Value {
			return c.meet(kernel.WarpReduce, v.Type, how, wholeWarp, v.X)
		},
	} {
		for name, op := range map[string]kernel.Op{"all": kernel.And, "any": kernel.Or} {
			lang.add(prefix+name, "int = bool", nil, func(c *Call) emit.Value {
				return combine(c, kernel.Sync{Aligned: true, Combine: op}, c.Convert(c.Args[0], ctype.Int))
			})
		}
		for kind, scan := range map[string]kernel.Scan{"reduce_": kernel.AllThreads, "scan_inclusive_": kernel.Inclusive, "scan_exclusive_": kernel.Exclusive} {
			for name, op := range map[string]string{"add": "+", "min": "min", "max": "max"} {
				lang.add(prefix+kind+name, "T = T", values, func(c *Call) emit.Value {
					return combine(c, kernel.Sync{Aligned: true, Combine: emit.OpOf(op, c.Result), Scan: scan, Identity: identity(op, c.Result).X.Value}, c.Args[0])
				})
			}
		}
	}
	lang.add("work_group_broadcast", "T = T size_t size_t? size_t?", values, func(c *Call) emit.Value {
		ids := append(c.Args[1:], emit.Zero(ctype.Ulong), emit.Zero(ctype.Ulong))
		chosen := linear(c, func(_ *Call, axis kernel.Special) emit.Value { return ids[axis] }, localSize)
		bits := bitsOf(c.Args[0])
		own := c.Pick(c.do(chosen, "==", linear(c, localID, localSize)).X, bits, emit.Zero(bits.Type))
		return c.meet(kernel.Barrier, bits.Type, kernel.Sync{Aligned: true, Combine: kernel.Or}, zero, zero, own.X).Typed(c.Result)
	})
	for name, op := range map[string]string{"broadcast": "", "shuffle": "", "shuffle_xor": "^", "shuffle_up": "-", "shuffle_down": "+"} {
		lang.add("sub_group_"+name, "T = T uint", values, func(c *Call) emit.Value {
			lane := c.Args[1]
			if op != "" {
				lane = c.do(c.Special(kernel.Lane), op, lane)
			}
			got := c.meet(kernel.Shuffle, c.Result, kernel.Sync{Aligned: true}, wholeWarp, c.Args[0].X, c.with(lane, "&", kernel.WarpSize-1).X)
			return c.Pick(c.with(lane, "<", kernel.WarpSize).X, got, emit.Scalar(c.Result, c.Undefined("the result of "+c.Name, c.Result.Machine)))
		})
	}
}

// identity returns the value that an operation leaves the others unchanged with.
func identity(op string, t *ctype.Type) emit.Value {
	least, greatest := limits(t)
	if t.Kind == ctype.KindFloat {
		least, greatest = emit.Real(t, math.Inf(-1)), emit.Real(t, math.Inf(1))
	}
	return map[string]emit.Value{"+": emit.Zero(t), "min": greatest, "max": least}[op]
}

func addOpenCLMath(lang *Language) {
	functions := append(mathFunctions(),
		mathFunction{"sincos", "T = T any", storing("sin", "cos")}, mathFunction{"fract", "T = T any", storing("fract", "floor")},
		mathFunction{"frexp", "T = T any", storing("frexp", "frexp.1")}, mathFunction{"modf", "T = T any", storing("modf", "modf.1")},
		mathFunction{"mad", "T = T T T", operation(kernel.FMA, 0)},
		mathFunction{"mix", "T = T T T", lanewise(func(c *Call) emit.Value {
			return c.do(c.Args[0], "+", c.do(c.do(c.Args[1], "-", c.Args[0]), "*", c.Args[2]))
		})},
		mathFunction{"sign", "T = T", lanewise(func(c *Call) emit.Value {
			return copySign(c, c.Convert(c.with(absolute(c), ">", 0), c.Result), c.Args[0])
		})},
		mathFunction{"step", "T = T T", lanewise(func(c *Call) emit.Value {
			return c.Pick(c.do(c.Args[1], "<", c.Args[0]).X, emit.Zero(c.Result), emit.Real(c.Result, 1))
		})})
	for form, names := range map[string]string{
		"T = T": "acospi asinpi atanpi tanpi degrees radians recip", "T = T T": "atan2pi powr maxmag minmag divide",
		"T = T N": "pown rootn", "T = T T T": "smoothstep",
	} {
		for name := range strings.FieldsSeq(names) {
			functions = append(functions, mathFunction{name, form, opaque(name)})
		}
	}
	for _, f := range functions {
		lang.add(f.name, f.form, reals, f.lower)
		if strings.Contains(" cos divide exp exp2 exp10 log log2 log10 powr recip rsqrt sin sqrt tan ", " "+f.name+" ") {
			lang.add("native_"+f.name+" half_"+f.name, f.form, reals, opaque("fast_"+f.name))
		}
	}
	for name, lower := range classifications() {
		lang.add(name, "M = T", reals, lower)
	}
	for name, op := range map[string]string{"equal": "==", "notequal": "!=", "less": "<", "lessequal": "<=", "greater": ">", "greaterequal": ">="} {
		lang.add("is"+name, "M = T T", reals, binary(op))
	}
}
