package lower

import (
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// barrier lowers bar and barrier.
func barrier(o *operation) {
	if o.has("warp") {
		o.need("sync")
		args := []value{o.arg(0, kernel.I32)}
		o.Emit(&kernel.Instr{Op: kernel.WarpBarrier, Args: args, Sync: &kernel.Sync{Fenced: allMemory}, Name: o.name()})
		return
	}
	o.take("cta")
	kind, aligned := o.need("sync", "arrive", "red"), o.has("aligned") || o.st.Opcode.Base == "bar"
	first := int(kernel.Truth(kind == "red"))
	in := &kernel.Instr{
		Op: kernel.Barrier, Type: kernel.I32, Name: o.name(), Args: []value{o.arg(first, kernel.I32), kernel.Const(0)},
		Sync: &kernel.Sync{Fenced: allMemory, Arrive: kind == "arrive"},
	}
	next := first + 1
	if kind == "arrive" || len(o.st.Operands) > next+first {
		in.Args[1] = o.arg(next, kernel.I32)
		next++
	} else {
		// With a count of threads, a barrier is known by its number alone.
		in.Sync.Aligned = aligned
	}
	if in.Sync.Aligned && o.language == program.CUDA && libraryCall(o.Site) == "" && !o.st.InlineAsm {
		in.Name = "__syncthreads"
	}
	if kind != "red" {
		o.Emit(in)
		return
	}
	w := o.in(kernel.I32)
	in.Args = append(in.Args, w.from(o.arg(next, kernel.Pred), kernel.Pred, false))
	if how := o.need("popc", "and", "or"); how != "popc" {
		o.need("pred")
		in.Sync.Combine = booleanOps[how]
		o.set(kernel.Pred, w.with(kernel.Ne, o.Value(in), 0))
		return
	}
	o.need("u32")
	in.Sync.Combine = kernel.Add
	o.set(w.t, o.Value(in))
}

// A warp makes the operations in which the lanes of a mask meet.
type warp struct {
	b       *kernel.Builder
	mask    value
	name    string
	variant string
}

func wholeWarp(o *operation) warp {
	return warp{o.Builder, kernel.Const(1<<kernel.WarpSize - 1), o.name(), o.st.Opcode.Base}
}

// maskedWarp takes .sync, and the mask in the ith operand.
func maskedWarp(o *operation, i int, variant string) warp {
	o.need("sync")
	return warp{o.Builder, o.arg(i, kernel.I32), o.name(), variant}
}

func (w warp) instr(op kernel.Op, t kernel.Type, args ...value) *kernel.Instr {
	return &kernel.Instr{Op: op, Type: t, Args: append([]value{w.mask}, args...), Sync: &kernel.Sync{Variant: w.variant}, Name: w.name}
}

func (w warp) shuffle(t kernel.Type, x, lane value) value {
	return w.b.Value(w.instr(kernel.Shuffle, t, x, lane))
}

func (w warp) ballot(p value) value { return w.b.Value(w.instr(kernel.Ballot, kernel.I32, p)) }

// meet makes the lanes wait for each other, and orders no memory.
func (w warp) meet() { w.b.Emit(w.instr(kernel.WarpBarrier, kernel.I32)) }

func shuffle(o *operation) {
	o.need("b32")
	w, mode := o.in(kernel.I32), o.need("up", "down", "bfly", "idx")
	lanes := maskedWarp(o, 4, mode)
	self, offset, control := o.Special(kernel.Lane), w.with(kernel.And, o.arg(2, w.t), 31), o.arg(3, w.t)
	segment := w.field(control, 8, 5, false)
	first := w.do(kernel.And, self, segment)
	bound := w.do(kernel.Or, first, w.do(kernel.And, w.with(kernel.And, control, 31), w.not(segment)))
	var source value
	switch mode {
	case "up":
		source = w.do(kernel.Sub, self, offset)
	case "down":
		source = w.do(kernel.Add, self, offset)
	case "bfly":
		source = w.do(kernel.Xor, self, offset)
	default:
		source = w.do(kernel.Or, first, w.do(kernel.And, offset, w.not(segment)))
	}
	low, high := source, bound
	if mode == "up" {
		low, high = bound, source
	}
	inRange := w.do(kernel.SLessEq, low, high)
	o.setPair(w.t, lanes.shuffle(w.t, o.arg(1, w.t), w.choose(inRange, source, self)), func() value { return inRange })
}

func vote(o *operation) {
	mode := o.need("all", "any", "uni", "ballot")
	lanes, w, p := maskedWarp(o, 2, mode), o.in(kernel.I32), o.in(kernel.Pred)
	x := o.arg(1, p.t)
	if mode == "ballot" {
		o.need("b32")
		o.set(w.t, lanes.ballot(x))
		return
	}
	o.need("pred")
	none := func(x value) value { return w.with(kernel.Eq, lanes.ballot(x), 0) }
	switch mode {
	case "all":
		o.set(p.t, none(p.not(x)))
	case "any":
		o.set(p.t, p.not(none(x)))
	default:
		o.set(p.t, p.do(kernel.Or, none(x), none(p.not(x))))
	}
}

func match(o *operation) {
	mode, t := o.need("any", "all"), dataTypes[o.need("b32", "b64")].Type
	lanes, w := maskedWarp(o, 2, mode), o.in(kernel.I32)
	in := lanes.instr(kernel.Match, w.t, o.arg(1, t))
	in.From = t
	equal := o.Value(in)
	if mode == "any" {
		o.set(w.t, equal)
		return
	}
	all := w.do(kernel.Eq, equal, lanes.ballot(kernel.Const(1)))
	o.setPair(w.t, w.choose(all, equal, w.of(0)), func() value { return all })
}

func reduce(o *operation) {
	how, t := o.need("add", "min", "max", "and", "or", "xor"), dataTypes[o.need("u32", "s32", "b32")]
	in := maskedWarp(o, 2, how).instr(kernel.WarpReduce, t.Type, o.arg(1, t.Type))
	switch how {
	case "add":
		in.Sync.Combine = kernel.Add
	case "min":
		in.Sync.Combine = t.pick(kernel.SMin, kernel.UMin)
	case "max":
		in.Sync.Combine = t.pick(kernel.SMax, kernel.UMax)
	default:
		in.Sync.Combine = booleanOps[how]
	}
	o.set(t.Type, o.Value(in))
}

func activeMask(o *operation) {
	o.need("b32")
	o.set(kernel.I32, o.Value(&kernel.Instr{Op: kernel.ActiveMask, Type: kernel.I32, Name: o.name()}))
}
