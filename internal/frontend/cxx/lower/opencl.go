package lower

import (
	"sync"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// OpenCL returns the language of OPENCL litmus tests.
var OpenCL = sync.OnceValue(func() *Language {
	lang := newLanguage(program.OpenCL, program.Device)
	lang.specify(types.Global, "global", "__global")
	lang.specify(types.Global|types.FineGrain, "global_fga")
	lang.specify(types.Global, "global_fg")
	lang.specify(types.Global|types.CoarseGrain, "global_cg")
	lang.specify(types.Global|types.Const, "constant", "__constant")
	lang.specify(types.Local, "local", "__local")
	lang.specify(types.Kernel, "kernel", "__kernel")
	lang.specify(types.Hint, "private", "__private", "generic", "__generic")
	for name, t := range map[string]*types.Type{
		"uchar": types.Uchar, "ushort": types.Ushort, "uint": types.Uint, "ulong": types.Ulong, "half": types.Half,
		"memory_scope": types.Int, "cl_mem_fence_flags": types.Uint,
	} {
		lang.types[name] = t
	}
	for name, scope := range map[string]program.Scope{
		"work_item": program.WorkItem, "sub_group": program.SubGroup, "work_group": program.WorkGroup,
		"device": program.Device, "all_svm_devices": program.System, "all_devices": program.System,
	} {
		lang.constants["memory_scope_"+name] = scopeConstant(scope)
	}
	lang.addAtomics(1)
	lang.addOpenCLFences()
	lang.addHRFOperations()
	lang.addOpenCL1Atomics()
	lang.addOpenCLLibrary()
	return lang
})

// The values that OpenCL's headers give the fence flags.
const (
	localFence = 1 << iota
	globalFence
	imageFence
)

// spacesAt returns the address spaces that argument i names.
func (c *call) spacesAt(i int) (spaces program.Space) {
	flags := known(c.nodes[i], c.args[i], "a fence's flags")
	if flags&^(localFence|globalFence|imageFence) != 0 {
		panic(fail(c.nodes[i], "expected fence flags, such as CLK_GLOBAL_MEM_FENCE"))
	}
	if flags&localFence != 0 {
		spaces |= program.Local
	}
	if flags&globalFence != 0 {
		spaces |= program.Global
	}
	return spaces
}

func (lang *Language) addOpenCLFences() {
	lang.constants["CLK_LOCAL_MEM_FENCE"] = constant(types.Uint, localFence)
	lang.constants["CLK_GLOBAL_MEM_FENCE"] = constant(types.Uint, globalFence)
	lang.constants["CLK_IMAGE_MEM_FENCE"] = constant(types.Uint, imageFence)
	lang.function("atomic_work_item_fence", 3, 3, func(c *call) value {
		c.fence(c.operation(c.orderAt(1), c.scopeAt(2, program.Device)), c.spacesAt(0))
		return nothing
	})
	// OpenCL 2.0 defines the fences of 1.2 as having work-group scope.
	for name, order := range map[string]program.Order{
		"mem_fence": program.AcqRel, "read_mem_fence": program.Acquire, "write_mem_fence": program.Release,
	} {
		lang.function(name, 1, 1, func(c *call) value {
			c.fence(c.operation(order, program.WorkGroup), c.spacesAt(0))
			return nothing
		})
	}
	for name, group := range map[string]program.Scope{
		"barrier": program.WorkGroup, "work_group_barrier": program.WorkGroup, "sub_group_barrier": program.SubGroup,
	} {
		lang.function(name, 1, 2, func(c *call) value {
			c.barrier(c.operation(program.AcqRel, c.scopeAt(1, group)), c.spacesAt(0), group)
			return nothing
		})
	}
}

func (lang *Language) addOpenCL1Atomics() {
	for _, prefix := range [...]string{"atomic_", "atom_"} {
		for name, op := range map[string]program.UpdateOp{
			"add": program.FetchAdd, "sub": program.FetchSub, "xchg": program.Exchange, "min": program.FetchMin,
			"max": program.FetchMax, "and": program.FetchAnd, "or": program.FetchOr, "xor": program.FetchXor,
		} {
			lang.addOldUpdate(prefix+name, op, program.Device)
		}
		for name, op := range map[string]program.UpdateOp{"inc": program.FetchAdd, "dec": program.FetchSub} {
			lang.function(prefix+name, 1, 1, func(c *call) value {
				return c.update(c.operation(program.Relaxed, program.Device), c.cell(0), op, constant(types.Int, 1))
			})
		}
		lang.addOldCompareExchange(prefix+"cmpxchg", program.Device)
	}
}
