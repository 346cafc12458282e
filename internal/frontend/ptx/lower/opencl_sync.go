package lower

import (
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// The numbers that clang gives to OpenCL's orders and scopes.
var (
	clOrders = map[uint64]program.Order{0: program.Relaxed, 2: program.Acquire, 3: program.Release, 4: program.AcqRel, 5: program.SeqCst}
	clScopes = map[uint64]program.Scope{0: program.WorkItem, 1: program.WorkGroup, 2: program.Device, 3: program.System, 4: program.SubGroup}
)

// eachOf lowers an action for each thing that the ith argument may stand for, or for a
// default if the call has no such argument.
func eachOf[T any](b builtin, i int, table map[uint64]T, otherwise T, action func(T)) {
	if i >= len(b.args) {
		action(otherwise)
		return
	}
	b.each(i, slices.Sorted(maps.Keys(table)), func(v uint64) { action(table[v]) })
}

// clFlags has the sets of fence flags. That of images, which is 4, orders nothing else.
var clFlags = map[uint64]program.Space{
	0: 0, 1: program.Local, 2: program.Global, 3: allMemory, 4: 0, 5: program.Local, 6: program.Global, 7: allMemory,
}

// clFences gives the orders of the fences. OpenCL 2.0 defines those of 1.2 as having work-group scope.
var clFences = map[string]program.Order{
	"mem_fence": program.AcqRel, "read_mem_fence": program.Acquire, "write_mem_fence": program.Release, "atomic_work_item_fence": program.SeqCst,
}

// synchronise lowers barriers and fences.
func (b builtin) synchronise() bool {
	order, isFence := clFences[b.name]
	switch {
	case b.takes(0):
		return false
	case isFence:
		eachOf(b, 0, clFlags, 0, func(fenced program.Space) {
			eachOf(b, 1, clOrders, order, func(order program.Order) {
				eachOf(b, 2, clScopes, program.WorkGroup, func(scope program.Scope) {
					if order != program.Relaxed {
						b.Emit(&kernel.Instr{Op: kernel.Fence, Access: &kernel.Access{Fenced: fenced, Order: order, Scope: scope}, Name: b.name})
					}
				})
			})
		})
	case b.name == "barrier", b.name == "work_group_barrier", b.name == "sub_group_barrier":
		eachOf(b, 0, clFlags, 0, func(fenced program.Space) {
			eachOf(b, 1, clScopes, program.NoScope, func(scope program.Scope) {
				b.Emit(b.meeting(kernel.WarpBarrier, kernel.I32, kernel.Sync{Fenced: fenced, Scope: scope}))
			})
		})
	default:
		return false
	}
	return true
}

// meeting returns a barrier of the work-group or, for a function of sub-groups, an operation of the warp.
func (b builtin) meeting(ofWarp kernel.Op, t kernel.Type, sync kernel.Sync, args ...value) *kernel.Instr {
	sync.Aligned = true
	in := &kernel.Instr{Op: kernel.Barrier, Type: t, Args: []value{kernel.Const(0), kernel.Const(0)}, Sync: &sync, Name: b.name}
	if strings.HasPrefix(b.name, "sub_group_") {
		in.Op, in.Args = ofWarp, []value{kernel.Const(1<<kernel.WarpSize - 1)}
	}
	in.Args = append(in.Args, args...)
	return in
}

var collectiveName = regexp.MustCompile(`^(work|sub)_group_(?:(all|any|broadcast|shuffle|shuffle_xor)|(reduce|scan_inclusive|scan_exclusive)_(add|min|max))$`)

// collective lowers the functions that combine the values of a group. They order no memory.
func (b builtin) collective() bool {
	parts := collectiveName.FindStringSubmatch(b.name)
	if parts == nil || b.takes(0) || b.types[0].n > 1 {
		return false
	}
	t, x := b.types[0].dataType, b.element(0, 0)
	w, sync := b.in(t.Type), kernel.Sync{Combine: kernel.Or}
	switch how := parts[2]; {
	case how == "":
		sync = combination(t, parts[4])
		sync.Scan = map[string]kernel.Scan{"scan_inclusive": kernel.Inclusive, "scan_exclusive": kernel.Exclusive}[parts[3]]
	case how == "all" || how == "any":
		sync.Combine, x = map[string]kernel.Op{"all": kernel.And, "any": kernel.Or}[how], w.from(w.bits().with(kernel.Ne, x, 0), kernel.Pred, false)
	case b.takes(1) || len(b.args) > 4:
		return false
	case parts[1] == "sub":
		lanes, source := b.in(kernel.I32), b.word(1)
		if how == "shuffle_xor" {
			source = lanes.do(kernel.Xor, source, b.Special(kernel.Lane))
		}
		b.give(t, b.Value(b.meeting(kernel.Shuffle, w.t, kernel.Sync{Variant: how}, x, lanes.with(kernel.And, source, kernel.WarpSize-1))))
		return true
	default: // all but one add nothing
		source := axes{kernel.Const(0), kernel.Const(0), kernel.Const(0)}
		for i := range len(b.args) - 1 {
			source[i] = b.pointer(i + 1)
		}
		w = w.bits()
		x = w.choose(b.Compute(kernel.Eq, kernel.I64, b.localLinearID(), b.linear(source, b.specials(kernel.BlockDimX))), x, w.of(0))
	}
	b.give(t, b.Value(b.meeting(kernel.WarpReduce, w.t, sync, x)))
	return true
}

// combination returns the operation of a reduction, and its identity.
func combination(t dataType, how string) kernel.Sync {
	w := word{t: t.Type}
	switch isFloat, largest := t.is(floating), t.Mask()>>kernel.Truth(t.is(signed)); {
	case how == "add" && isFloat:
		return kernel.Sync{Combine: kernel.FAdd}
	case how == "add":
		return kernel.Sync{Combine: kernel.Add}
	case how == "min" && isFloat:
		return kernel.Sync{Combine: kernel.FMin, Identity: w.float(math.Inf(1)).Value}
	case how == "min":
		return kernel.Sync{Combine: t.pick(kernel.SMin, kernel.UMin), Identity: largest}
	case isFloat:
		return kernel.Sync{Combine: kernel.FMax, Identity: w.float(math.Inf(-1)).Value}
	default:
		return kernel.Sync{Combine: t.pick(kernel.SMax, kernel.UMax), Identity: t.Mask() &^ largest}
	}
}

var (
	atomicName = regexp.MustCompile(`^atom(?:ic)?_(fetch_)?(\w+?)(?:_explicit)?$`)
	clUpdates  = map[string]kernel.Update{
		"add": kernel.FetchAdd, "sub": kernel.FetchSub, "inc": kernel.FetchAdd, "dec": kernel.FetchSub,
		"and": kernel.FetchAnd, "or": kernel.FetchOr, "xor": kernel.FetchXor, "min": kernel.FetchSMin, "max": kernel.FetchSMax,
		"xchg": kernel.Exchange, "exchange": kernel.Exchange, "flag_test_and_set": kernel.Exchange, "cmpxchg": kernel.CompareExchange,
	}
	// impliedOperands are those of the functions that take none.
	impliedOperands = map[string]uint64{"inc": 1, "dec": 1, "flag_test_and_set": 1, "flag_clear": 0}
)

// atomic lowers the atomics of OpenCL 2.0, and those of 1.2, which are relaxed at device scope.
func (b builtin) atomic() bool {
	parts := atomicName.FindStringSubmatch(b.name)
	if parts == nil || b.takes(0) || !b.types[0].pointer {
		return false
	}
	how, t := parts[2], b.types[0].dataType
	in := kernel.Instr{Op: kernel.Atomic, Type: t.Type, Args: []value{b.pointer(0)}, Name: b.name}
	access := kernel.Access{Align: t.Size(), Order: program.SeqCst, Failure: program.Relaxed}
	update, isUpdate := clUpdates[how]
	operands := 1 + int(kernel.Truth(how == "cmpxchg"))
	switch {
	case how == "compare_exchange_strong" || how == "compare_exchange_weak":
		return b.compareExchange(in, strings.HasSuffix(how, "weak"))
	case how == "load":
		in.Op, operands = kernel.Load, 0
	case how == "store" || how == "flag_clear" || how == "init":
		in.Op = kernel.Store
	case !isUpdate:
		return false
	case parts[1] == "" && how != "exchange" && how != "flag_test_and_set":
		access.Order = program.Relaxed
	}
	if access.Update = update; t.is(unsigned) && (update == kernel.FetchSMin || update == kernel.FetchSMax) {
		access.Update += kernel.FetchUMin - kernel.FetchSMin
	}
	if implied, ok := impliedOperands[how]; ok {
		in.Args, operands = append(in.Args, kernel.Const(implied)), 0
	}
	if len(b.args) <= operands || t.is(floating) && update == kernel.FetchSub {
		return false
	}
	for i := range operands {
		in.Args = append(in.Args, b.args[i+1].load(0, t.Type))
	}
	if how == "init" {
		b.emitAtomic(in, kernel.Access{Align: t.Size()})
		return true
	}
	eachOf(b, operands+1, clOrders, access.Order, func(order program.Order) {
		eachOf(b, operands+2, clScopes, program.Device, func(scope program.Scope) {
			access.Order, access.Scope = order, scope
			b.give(t, b.emitAtomic(in, access))
		})
	})
	return true
}

// emitAtomic emits a copy of an access, and returns what it reads.
func (b builtin) emitAtomic(in kernel.Instr, access kernel.Access) value {
	if in.Args, in.Access = slices.Clone(in.Args), &access; in.Op == kernel.Store {
		b.Emit(&in)
		return kernel.Const(0)
	}
	return b.Value(&in)
}

// compareExchange writes what it finds to the expected value's place if it fails.
func (b builtin) compareExchange(in kernel.Instr, weak bool) bool {
	if len(b.args) < 3 {
		return false
	}
	w, place := b.in(in.Type).bits(), b.pointer(1)
	plain := func() *kernel.Instr {
		return &kernel.Instr{Type: w.t, Access: &kernel.Access{Align: w.t.Size()}, Name: b.name}
	}
	expected, old := emitLoad(b.Builder, plain(), place, 1)[0], b.Kernel.NewRegister("", w.t)
	in.Type, in.Args = w.t, append(in.Args, expected, b.args[2].load(0, w.t))
	eachOf(b, 3, clOrders, program.SeqCst, func(order program.Order) {
		eachOf(b, 4, clOrders, program.SeqCst, func(failure program.Order) {
			eachOf(b, 5, clScopes, program.Device, func(scope program.Scope) {
				b.Assign(old, b.emitAtomic(in, kernel.Access{
					Align: w.t.Size(), Update: kernel.CompareExchange, Order: order, Failure: failure, Scope: scope, Weak: weak,
				}))
			})
		})
	})
	succeeded := w.do(kernel.Eq, kernel.Use(old), expected)
	failed, after := b.Kernel.NewBlock(), b.Kernel.NewBlock()
	b.Branch(succeeded, after, failed)
	b.Block = failed
	emitStore(b.Builder, plain(), place, kernel.Use(old))
	b.Continue(after)
	b.give(dataTypes["u32"], b.in(kernel.I32).from(succeeded, kernel.Pred, false))
	return true
}
