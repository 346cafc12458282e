package lower

import (
	"sync"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// CUDA returns the language of CUDA litmus tests, and of .cu and .hip files.
var CUDA = sync.OnceValue(func() *Language {
	lang := newLanguage(program.CUDA, program.System)
	lang.cpp, lang.ptx = true, true
	lang.namespaces = []string{"cuda", "std", "hip", "cooperative_groups"}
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
	lang.function("__syncthreads_count", 1, 1, (*call).vote)
	lang.function("__syncthreads_or", 1, 1, func(c *call) value { return value{typ: types.Int, x: truth(c.vote().x)} })
	lang.function("__syncthreads_and", 1, 1, func(c *call) value {
		count := c.vote()
		return value{typ: types.Int, x: program.Equal(count.x, program.Const(int64(c.Block)))}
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

// vote lowers a barrier that counts the threads whose argument is true. The votes
// pass through shared memory between two barriers, which order no more than one does.
func (c *call) vote() value {
	if c.litmus() {
		panic(fail(c.node, "%s is not supported in a litmus test", c.name))
	}
	if c.votes.x == nil {
		c.votes = c.object(c.node, "(votes)", types.ArrayOf(types.Bool, c.Block), program.Local)
		c.program.Objects[len(c.program.Objects)-1].Scratch = true
	}
	access, barrier := c.operation(program.Plain, program.NoScope), c.operation(program.AcqRel, program.WorkGroup)
	c.store(access, c.votes.at(types.Bool, program.Const(int64(c.item()))), c.args[0])
	c.barrier(barrier, bothSpaces, program.WorkGroup)
	count := constant(types.Int, 0)
	c.eachCell(c.node, c.votes, func(cell value, _ *program.Expr) { count = c.apply(c.node, "+", count, c.load(access, cell)) })
	c.barrier(barrier, bothSpaces, program.WorkGroup)
	return count
}

func (c *call) syncWarp() value {
	if len(c.args) > 0 {
		all := int64(1)<<c.lanes() - 1
		if known(c.nodes[0], c.args[0], "the mask of __syncwarp")&all != all {
			panic(fail(c.nodes[0], "__syncwarp for a part of a warp is not supported"))
		}
	}
	// PTX has no scope below the block, and bar.warp.sync orders only the threads that take part.
	c.barrier(c.operation(program.AcqRel, program.SubGroup), bothSpaces, program.SubGroup)
	return nothing
}
