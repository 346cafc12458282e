package library

import (
	"fmt"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/emit"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

func newCUDA() *Language {
	lang := newLanguage(program.CUDA)
	lang.specify(types.Kernel, "__global__")
	lang.specify(types.Device, "__device__ __managed__")
	lang.specify(types.Device|types.ConstantSpace, "__constant__")
	lang.specify(types.Shared, "__shared__")
	lang.specify(types.Constexpr, "constexpr consteval")
	lang.specify(types.Explicit, "explicit")
	lang.specify(types.Mutable, "mutable")
	lang.specify(types.Friend, "friend")
	lang.specify(types.Hint, "__host__ __forceinline__ __noinline__ __inline_hint__ __grid_constant__")
	for name, t := range map[string]*ctype.Type{
		"auto": ctype.Auto, "nullptr_t": ctype.Null, "ssize_t": ctype.Long, "clock_t": ctype.Long,
		"__half": ctype.Half, "__nv_bfloat16": ctype.Bfloat, "nv_bfloat16": ctype.Bfloat,
	} {
		lang.types[name] = t
	}
	lang.classes = map[string]bool{}
	for name := range strings.FieldsSeq("dim3 half2 __half2 nv_bfloat162 __nv_bfloat162 memory_order thread_scope") {
		lang.classes[name] = true
	}
	lang.values["nullptr"] = lang.values["NULL"]
	addIndices(lang)
	addCUDAVectors(lang)
	addCUDAMemory(lang)
	addCUDAAtomics(lang)
	addCompilerAtomics(lang)
	addCUDAIntegers(lang)
	addCUDAMath(lang)
	addBarriers(lang)
	addWarpFunctions(lang)
	lang.add("__nanosleep __builtin_amdgcn_s_sleep", "void = uint", nil, ignore)
	lang.add("__trap", "void =", nil, failure("trap"))
	lang.add("clock", "long =", nil, arbitrary)
	lang.add("clock64", "llong =", nil, arbitrary)
	return lang
}

func addIndices(lang *Language) {
	for name, d := range map[string]Dimensions{
		"threadIdx": {kernel.ThreadX, "uint3"}, "blockIdx": {kernel.BlockX, "uint3"},
		"blockDim": {kernel.BlockDimX, "dim3"}, "gridDim": {kernel.GridDimX, "dim3"},
	} {
		lang.values[name] = d
		for i, axis := range "xyz" {
			lang.values[fmt.Sprintf("hip%s%s_%c", strings.ToUpper(name[:1]), name[1:], axis)] = d.First + kernel.Special(i)
		}
	}
	lang.constant("warpSize", kernel.WarpSize)
	lang.add("__lane_id", "uint =", nil, func(c *Call) emit.Value { return c.Special(kernel.Lane) })
}

// addCUDAVectors adds float4 and its kin, and the functions that make them.
func addCUDAVectors(lang *Language) {
	lang.vectors = map[string]vector{}
	for prefix, elem := range map[string]*ctype.Type{
		"char": ctype.Schar, "uchar": ctype.Uchar, "short": ctype.Short, "ushort": ctype.Ushort, "int": ctype.Int, "uint": ctype.Uint,
		"long": ctype.Long, "ulong": ctype.Ulong, "longlong": ctype.LongLong, "ulonglong": ctype.UlongLong, "float": ctype.Float, "double": ctype.Double,
	} {
		for lanes := 1; lanes <= 4; lanes++ {
			name := fmt.Sprint(prefix, lanes)
			lang.vectors[name] = vector{elem, int64(lanes)}
			lang.add("make_"+name, name+" ="+strings.Repeat(" T", lanes), only(elem), func(c *Call) emit.Value { return c.Assemble(c.Result, c.Args...) })
		}
	}
}
