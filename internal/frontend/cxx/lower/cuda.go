package lower

import (
	"sync"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

const warpSize = 32

// CUDA returns the language of CUDA litmus tests.
var CUDA = sync.OnceValue(func() *Language {
	lang := newLanguage(program.CUDA, program.System)
	lang.cpp, lang.ptx = true, true
	lang.specify(types.Kernel, "__global__")
	lang.specify(types.Device, "__device__", "__managed__", "__constant__")
	lang.specify(types.Shared, "__shared__")
	lang.specify(types.Constexpr, "constexpr", "consteval")
	lang.specify(types.Hint, "__host__", "__forceinline__", "__noinline__", "__inline_hint__", "__grid_constant__", "explicit", "mutable")
	for name, t := range map[string]*types.Type{
		"auto": types.Auto, "uint": types.Uint, "ushort": types.Ushort, "ulong": types.Ulong,
		"half": types.Half, "__half": types.Half, "__nv_bfloat16": types.Half,
	} {
		lang.types[name] = t
	}
	lang.constants["nullptr"] = lang.constants["NULL"]
	for suffix, scope := range map[string]program.Scope{"_block": program.WorkGroup, "": program.Device, "_system": program.System} {
		lang.addScopedIntrinsics(suffix, scope)
	}
	lang.function("__syncthreads", 0, 0, func(c *call) value {
		c.barrier(c.operation(program.AcqRel, program.WorkGroup), bothSpaces, program.WorkGroup)
		return nothing
	})
	lang.function("__syncwarp", 0, 1, (*call).syncWarp)
	lang.addAtomics(1)
	lang.addCUDALibrary()
	return lang
})

func (lang *Language) addScopedIntrinsics(suffix string, scope program.Scope) {
	for name, op := range map[string]program.UpdateOp{
		"Add": program.FetchAdd, "Sub": program.FetchSub, "Exch": program.Exchange, "Min": program.FetchMin, "Max": program.FetchMax,
		"And": program.FetchAnd, "Or": program.FetchOr, "Xor": program.FetchXor, "Inc": program.WrapInc, "Dec": program.WrapDec,
	} {
		lang.addOldUpdate("atomic"+name+suffix, op, scope)
	}
	lang.addOldCompareExchange("atomicCAS"+suffix, scope)
	lang.function("__threadfence"+suffix, 0, 0, func(c *call) value {
		c.fence(c.operation(program.SeqCst, scope), bothSpaces)
		return nothing
	})
}

func (c *call) syncWarp() value {
	if len(c.args) > 0 {
		all := int64(1)<<warpSize - 1
		if known(c.nodes[0], c.args[0], "the mask of __syncwarp")&all != all {
			panic(fail(c.nodes[0], "__syncwarp for a part of a warp is not supported"))
		}
	}
	// PTX has no scope below the block, and bar.warp.sync orders only the threads that take part.
	c.barrier(c.operation(program.AcqRel, program.SubGroup), bothSpaces, program.SubGroup)
	return nothing
}
