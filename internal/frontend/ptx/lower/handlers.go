package lower

import "github.com/lakmus-project/lakmus/internal/ir/kernel"

// handlers has every instruction that is modelled, by its base name.
var handlers map[string]handler

// A call's handler leads back to the table, so this cannot be an initialiser.
func init() {
	pure := map[string]func(*operation){
		"mov": move, "cvta": convertAddress, "isspacep": inSpace, "cvt": convert,

		"add": either(addOrSubtract, floatArithmetic), "sub": either(addOrSubtract, floatArithmetic),
		"mul": either(multiply, floatArithmetic), "mad": either(multiply, floatArithmetic),
		"min": either(integerExtreme, floatExtreme), "max": either(integerExtreme, floatExtreme),
		"abs": either(integerSign, floatSign), "neg": either(integerSign, floatSign),
		"addc": addOrSubtract, "subc": addOrSubtract, "madc": multiply, "mul24": multiply24, "mad24": multiply24,
		"sad": absoluteDifference, "dp4a": dotProduct, "dp2a": dotProduct,

		"fma": floatArithmetic, "rcp": floatArithmetic, "sqrt": floatArithmetic, "copysign": copySign, "testp": classify,
		"rsqrt": approximate, "sin": approximate, "cos": approximate, "lg2": approximate, "ex2": approximate, "tanh": approximate,

		"and": logic(kernel.And), "or": logic(kernel.Or), "xor": logic(kernel.Xor), "not": complement, "cnot": logicalNot,
		"lop3": lookUpTable, "shl": shift, "shr": shift, "shf": funnelShift, "prmt": permute,
		"popc": countBits(kernel.PopCount), "clz": countBits(kernel.LeadingZeros), "brev": reverseBits,
		"bfind": findBit, "fns": findNthBit, "bfe": extractField, "bfi": insertField, "bmsk": bitMask, "szext": extendField,

		"setp": setPredicate, "set": setValue, "selp": selectByPredicate, "slct": selectBySign,

		"nanosleep": hint, "pmevent": hint, "setmaxnreg": hint, "griddepcontrol": hint,
		"prefetch": hint, "prefetchu": hint, "applypriority": hint, "createpolicy": cachePolicy,
	}
	for _, name := range []string{"vadd", "vsub", "vavrg", "vabsdiff", "vmin", "vmax", "vset"} {
		pure[name+"2"], pure[name+"4"] = video, video
	}
	effects := map[string]func(*operation){
		"div": either(divide, floatArithmetic), "rem": divide,
		"ld": load, "ldu": load, "st": store, "atom": atomic, "red": atomic, "membar": fence, "fence": fence,
		"bar": barrier, "barrier": barrier, "shfl": shuffle, "vote": vote, "match": match, "redux": reduce, "activemask": activeMask,
		"ldmatrix": moveMatrices, "stmatrix": moveMatrices, "movmatrix": transposeMatrix, "mma": multiplyMatrices, "wmma": warpMatrix,
		"bra": branch, "brx": branchByIndex, "call": call, "ret": leave, "exit": leave, "trap": trap,
	}
	handlers = map[string]handler{}
	for name, lower := range pure {
		handlers[name] = handler{lower, true}
	}
	for name, lower := range effects {
		handlers[name] = handler{lower, false}
	}
}

// either chooses a handler by the instruction's type.
func either(forIntegers, forFloats func(*operation)) func(*operation) {
	return func(o *operation) {
		for _, name := range o.list {
			if dataTypes[name].is(floating) {
				forFloats(o)
				return
			}
		}
		forIntegers(o)
	}
}

// hint lowers what changes only how fast a launch runs.
func hint(o *operation) {
	o.taken, o.operands = 1<<len(o.list)-1, len(o.st.Operands)
}

// cachePolicy makes a handle that only the cache hints of accesses take.
func cachePolicy(o *operation) {
	hint(o)
	o.set(kernel.I64, o.in(kernel.I64).arbitrary("createpolicy"))
}
