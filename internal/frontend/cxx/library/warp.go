package library

import (
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/emit"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

var (
	wholeWarp = kernel.Const(1<<kernel.WarpSize - 1)
	zero      = kernel.Const(0)
)

// meet emits an operation in which threads meet, and returns its result unless t is void.
func (c *Call) meet(op kernel.Op, t *ctype.Type, sync kernel.Sync, args ...kernel.Operand) emit.Value {
	in := &kernel.Instr{Op: op, Type: t.Machine, Name: c.Name, Args: args, Sync: &sync}
	if op == kernel.Match {
		in.From = c.Args[1].Type.Machine
	}
	if t.Kind != ctype.KindVoid {
		return emit.Scalar(t, c.Code.Result(in))
	}
	in.Type = kernel.I32
	c.Emit(in)
	return emit.Nothing
}

func addBarriers(lang *Language) {
	lang.add("__syncthreads", "void =", nil, func(c *Call) emit.Value {
		return c.meet(kernel.Barrier, ctype.Void, kernel.Sync{Fenced: allMemory, Aligned: true}, zero, zero)
	})
	for name, combine := range map[string]kernel.Op{"count": kernel.Add, "and": kernel.And, "or": kernel.Or} {
		lang.add("__syncthreads_"+name, "int = int", nil, func(c *Call) emit.Value {
			vote := c.Convert(c.Convert(c.Args[0], ctype.Bool), ctype.Int)
			return c.meet(kernel.Barrier, ctype.Int, kernel.Sync{Fenced: allMemory, Aligned: true, Combine: combine}, zero, zero, vote.X)
		})
	}
	numbered := func(c *Call) emit.Value {
		return c.meet(kernel.Barrier, ctype.Void, kernel.Sync{Fenced: allMemory}, c.Args[0].X, append(c.Args, emit.Zero(ctype.Uint))[1].X)
	}
	lang.add("__barrier_sync", "void = uint", nil, numbered)
	lang.add("__barrier_sync_count", "void = uint uint", nil, numbered)
	lang.add("__syncwarp", "void = uint?", nil, func(c *Call) emit.Value {
		return c.meet(kernel.WarpBarrier, ctype.Void, kernel.Sync{Fenced: allMemory}, append(c.Args, emit.Scalar(ctype.Uint, wholeWarp))[0].X)
	})
	// PTX has no barrier that orders memory beyond a block, so that of the grid stands between two fences.
	lang.add("__sync_grid", "void =", nil, func(c *Call) emit.Value {
		c.Fence(emit.Operation{Name: c.Name, Order: program.Release, Scope: program.Device}, allMemory)
		c.meet(kernel.Barrier, ctype.Void, kernel.Sync{Fenced: allMemory, Aligned: true, Grid: true}, zero, zero)
		c.Fence(emit.Operation{Name: c.Name, Order: program.Acquire, Scope: program.Device}, allMemory)
		return emit.Nothing
	})
}

func activeMask(c *Call) emit.Value {
	return emit.Scalar(ctype.Uint, c.Code.Result(&kernel.Instr{Op: kernel.ActiveMask, Type: kernel.I32, Name: c.Name}))
}

// addMasked adds name_sync, and HIP's form of it, in which the active lanes take part.
func (lang *Language) addMasked(name, result, params string, d domain, lower func(*Call) emit.Value) {
	lang.add(name+"_sync", result+" = uint "+params, d, lower)
	lang.add(name, result+" = "+params, d, func(c *Call) emit.Value {
		c.Args = append([]emit.Value{activeMask(c)}, c.Args...)
		return lower(c)
	}).fallback = true
}

func addWarpFunctions(lang *Language) {
	lang.add("__activemask", "uint =", nil, activeMask)
	for suffix, variant := range map[string]string{"": "idx", "_up": "up", "_down": "down", "_xor": "bfly"} {
		lang.addMasked("__shfl"+suffix, "T", "T int int?", promoted, func(c *Call) emit.Value {
			return c.meet(kernel.Shuffle, c.Result, kernel.Sync{Variant: variant}, c.Args[0].X, c.Args[1].X, sourceLane(c, variant).X)
		})
	}
	lang.addMasked("__ballot", "uint", "int", nil, func(c *Call) emit.Value { return ballot(c, "ballot", c.Truth(c.Args[1])) })
	lang.addMasked("__any", "int", "int", nil, func(c *Call) emit.Value { return c.with(ballot(c, "any", c.Truth(c.Args[1])), "!=", 0) })
	lang.addMasked("__all", "int", "int", nil, func(c *Call) emit.Value { return c.with(ballot(c, "all", c.Not(c.Truth(c.Args[1]))), "==", 0) })
	lang.add("__uni_sync", "int = uint int", nil, func(c *Call) emit.Value {
		vote := c.Truth(c.Args[1])
		return c.do(c.with(ballot(c, "uni", vote), "==", 0), "|", c.with(ballot(c, "uni", c.Not(vote)), "==", 0))
	})
	match := func(c *Call, variant string) emit.Value {
		return c.meet(kernel.Match, ctype.Uint, kernel.Sync{Variant: variant}, c.Args[0].X, c.Args[1].X)
	}
	lang.add("__match_any_sync", "uint = uint T", promoted, func(c *Call) emit.Value { return match(c, "any") })
	lang.add("__match_all_sync", "uint = uint T any", promoted, func(c *Call) emit.Value {
		equal := match(c, "all")
		all := c.do(equal, "==", ballot(c, "all", kernel.Const(1)))
		c.Write(c.cell(2), c.Convert(all, c.cell(2).Type))
		return c.Pick(all.X, equal, emit.Zero(ctype.Uint))
	})
	for name, op := range map[string]string{"add": "+", "min": "min", "max": "max", "and": "&", "or": "|", "xor": "^"} {
		lang.add("__reduce_"+name+"_sync", "T = uint T", oneOf(ctype.Int, ctype.Uint), func(c *Call) emit.Value {
			return c.meet(kernel.WarpReduce, c.Result, kernel.Sync{Variant: name, Combine: emit.OpOf(op, c.Result)}, c.Args[0].X, c.Args[1].X)
		})
	}
}

func ballot(c *Call, variant string, vote kernel.Operand) emit.Value {
	return c.meet(kernel.Ballot, ctype.Uint, kernel.Sync{Variant: variant}, c.Args[0].X, vote)
}

// sourceLane returns the lane that a shuffle reads, as PTX's shfl.sync works it out. A lane
// whose source lies beyond its segment of the warp reads itself.
func sourceLane(c *Call, variant string) emit.Value {
	self, offset := c.Special(kernel.Lane).Typed(ctype.Int), c.with(c.Args[2], "&", kernel.WarpSize-1)
	segment := emit.Zero(ctype.Int) // the bits of a lane that say which segment it is in
	if len(c.Args) > 3 {
		segment = c.with(c.do(emit.Integer(ctype.Int, kernel.WarpSize), "-", c.Args[3]), "&", kernel.WarpSize-1)
	}
	within, start := c.with(segment, "^", kernel.WarpSize-1), segment
	if segment.X != zero {
		start = c.do(self, "&", segment)
	}
	var source emit.Value
	switch variant {
	case "idx":
		return c.do(start, "|", c.do(offset, "&", within))
	case "up":
		source = c.do(self, "-", offset)
		return c.Pick(c.do(source, ">=", start).X, source, self)
	case "down":
		source = c.do(self, "+", offset)
	default:
		if source = c.do(self, "^", offset); segment.X == zero {
			return source
		}
	}
	return c.Pick(c.do(source, "<=", c.do(start, "|", within)).X, source, self)
}
