package library

import (
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/emit"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

const allMemory = program.Global | program.Local

// The values of the memory orders are GCC's.
var orders = [...]struct {
	name  string
	order program.Order
}{
	{"relaxed", program.Relaxed}, {"consume", program.Acquire}, {"acquire", program.Acquire},
	{"release", program.Release}, {"acq_rel", program.AcqRel}, {"seq_cst", program.SeqCst},
}

// firstScope sets the values of scopes apart from those of orders, so that neither is taken for the other.
const firstScope = 0x100

func (lang *Language) scopes(prefix string, scopes map[string]program.Scope) {
	for name, scope := range scopes {
		lang.constant(prefix+name, firstScope+int(scope))
	}
}

// order returns an argument as a memory order, or seq_cst if there is none.
func (c *Call) order(i int) program.Order {
	if i >= len(c.Args) {
		return program.SeqCst
	}
	n := c.known(i)
	if n < 0 || n >= int64(len(orders)) {
		panic(source.Unsupportedf(c.Spans[i], "expected a memory order"))
	}
	return orders[n].order
}

// oneSided is order for an access that only reads or only writes.
func (c *Call) oneSided(i int, access string, allowed program.Order) program.Order {
	order := c.order(i)
	if order != allowed && order != program.Relaxed && order != program.SeqCst {
		panic(source.Errorf(c.Spans[i], "%s cannot be %s", access, order).WithHint("use relaxed, %s or seq_cst", allowed))
	}
	return order
}

// scope returns an argument as a memory scope, or a default if there is none.
func (c *Call) scope(i int, otherwise program.Scope) program.Scope {
	if i >= len(c.Args) {
		return otherwise
	}
	n := c.known(i) - firstScope
	if n < int64(program.WorkItem) || n > int64(program.System) {
		panic(source.Unsupportedf(c.Spans[i], "expected a memory scope"))
	}
	return program.Scope(n)
}

// atomic returns the call as an operation whose scope may be an argument.
func (c *Call) atomic(order program.Order, scope int) emit.Operation {
	return emit.Operation{Name: c.Name, Order: order, Scope: c.scope(scope, c.DefaultScope())}
}

// An atomicFunction is one of C11's. Memory orders follow its operands, and a scope may follow those.
type atomicFunction struct {
	name, form string
	orders     int
	lower      func(*Call) emit.Value
}

func (f atomicFunction) explicit(scope string) string {
	return f.form + strings.Repeat(" order", f.orders) + " " + scope
}

var updates = map[string]kernel.Update{
	"add": kernel.FetchAdd, "sub": kernel.FetchSub, "min": kernel.FetchSMin, "max": kernel.FetchSMax,
	"and": kernel.FetchAnd, "or": kernel.FetchOr, "xor": kernel.FetchXor,
}

func atomicFunctions() []atomicFunction {
	update := func(how kernel.Update) func(*Call) emit.Value {
		return func(c *Call) emit.Value { return c.Update(c.atomic(c.order(2), 3), c.cell(0), how, c.Args[1]) }
	}
	functions := []atomicFunction{
		{"load", "T = T*", 1, func(c *Call) emit.Value {
			return c.Load(c.atomic(c.oneSided(1, "a load", program.Acquire), 2), c.cell(0))
		}},
		{"store", "void = T* T", 1, func(c *Call) emit.Value {
			c.Store(c.atomic(c.oneSided(2, "a store", program.Release), 3), c.cell(0), c.Args[1])
			return emit.Nothing
		}},
		{"exchange", "T = T* T", 1, update(kernel.Exchange)},
		{"compare_exchange_strong", "bool = T* any T", 2, func(c *Call) emit.Value { return exchangeExpected(c, false, c.cell(1)) }},
		{"compare_exchange_weak", "bool = T* any T", 2, func(c *Call) emit.Value { return exchangeExpected(c, true, c.cell(1)) }},
		{"flag_test_and_set", "bool = T*", 1, func(c *Call) emit.Value {
			return c.Update(c.atomic(c.order(1), 2), c.cell(0), kernel.Exchange, emit.Integer(ctype.Int, 1))
		}},
		{"flag_clear", "void = T*", 1, func(c *Call) emit.Value {
			c.Store(c.atomic(c.oneSided(1, "a store", program.Release), 2), c.cell(0), emit.Zero(c.cell(0).Type))
			return emit.Nothing
		}},
	}
	for name, how := range updates {
		functions = append(functions, atomicFunction{"fetch_" + name, "T = T* any", 1, update(how)})
	}
	return functions
}

func exchangeExpected(c *Call, weak bool, expected emit.Value) emit.Value {
	failure := c.oneSided(4, "a failed compare-exchange", program.Acquire)
	return c.ExchangeExpected(c.atomic(c.order(3), 5), failure, weak, c.cell(0), expected, c.Args[2])
}

// addC11Atomics adds <stdatomic.h>, with OpenCL's scopes.
func addC11Atomics(lang *Language) {
	for name, t := range map[string]*ctype.Type{
		"flag": ctype.Bool, "bool": ctype.Bool, "char": ctype.Char, "schar": ctype.Schar, "uchar": ctype.Uchar,
		"short": ctype.Short, "ushort": ctype.Ushort, "int": ctype.Int, "uint": ctype.Uint,
		"long": ctype.Long, "ulong": ctype.Ulong, "llong": ctype.LongLong, "ullong": ctype.UlongLong,
		"size_t": ctype.Ulong, "ptrdiff_t": ctype.Long, "intptr_t": ctype.Long, "uintptr_t": ctype.Ulong,
		"float": ctype.Float, "double": ctype.Double,
	} {
		lang.types["atomic_"+name] = t.With(ctype.Atomic)
	}
	for _, f := range atomicFunctions() {
		lang.add("atomic_"+f.name, f.form, scalars, f.lower).fallback = true
		lang.add("atomic_"+f.name+"_explicit", f.explicit("scope?"), scalars, f.lower).fallback = true
	}
	lang.add("ATOMIC_VAR_INIT", "T = T", scalars, first)
	lang.add("atomic_init", "void = T* T", scalars, plainStore)
	lang.add("atomic_thread_fence", "void = order scope?", nil, threadFence)
}

func threadFence(c *Call) emit.Value {
	if op := c.atomic(c.order(0), 1); op.Order != program.Relaxed || c.IsOpenCL() {
		c.Fence(op, allMemory)
	}
	return emit.Nothing
}

// relaxedUpdate lowers a read-modify-write of the kind that came before C11. Without an operand, that is 1.
func relaxedUpdate(how kernel.Update, scope program.Scope) func(*Call) emit.Value {
	return func(c *Call) emit.Value {
		op := emit.Operation{Name: c.Name, Order: program.Relaxed, Scope: scope}
		if how == kernel.CompareExchange {
			old, _ := c.CompareExchange(op, program.Relaxed, c.cell(0), c.Args[1], c.Args[2])
			return old
		}
		return c.Update(op, c.cell(0), how, append(c.Args, emit.Integer(ctype.Int, 1))[1])
	}
}

// addCUDAAtomics adds atomicAdd and its kin. For a type that CUDA lacks, a user's own function goes first.
func addCUDAAtomics(lang *Language) {
	words := oneOf(ctype.Int, ctype.Uint, ctype.UlongLong)
	wide := oneOf(ctype.Int, ctype.Uint, ctype.UlongLong, ctype.LongLong)
	for suffix, scope := range map[string]program.Scope{"_block": program.WorkGroup, "": program.Device, "_system": program.System} {
		for _, f := range [...]struct {
			name  string
			how   kernel.Update
			takes domain
		}{
			{"Add", kernel.FetchAdd, oneOf(ctype.Int, ctype.Uint, ctype.UlongLong, ctype.Half, ctype.Bfloat, ctype.Float, ctype.Double)},
			{"Sub", kernel.FetchSub, oneOf(ctype.Int, ctype.Uint)},
			{"Exch", kernel.Exchange, oneOf(ctype.Int, ctype.Uint, ctype.UlongLong, ctype.Float)},
			{"Min", kernel.FetchSMin, wide}, {"Max", kernel.FetchSMax, wide},
			{"And", kernel.FetchAnd, wide}, {"Or", kernel.FetchOr, wide}, {"Xor", kernel.FetchXor, wide},
			{"Inc", kernel.WrapInc, oneOf(ctype.Uint)}, {"Dec", kernel.WrapDec, oneOf(ctype.Uint)},
			{"CAS", kernel.CompareExchange, words},
		} {
			name, form := "atomic"+f.name+suffix, "T = T* T"
			if f.how == kernel.CompareExchange {
				form += " T"
			}
			lang.add(name, form, f.takes, relaxedUpdate(f.how, scope))
			lang.add(name, form, scalars, relaxedUpdate(f.how, scope)).fallback = true
		}
		lang.add("__threadfence"+suffix, "void =", nil, func(c *Call) emit.Value {
			c.Fence(emit.Operation{Name: c.Name, Order: program.SeqCst, Scope: scope}, allMemory)
			return emit.Nothing
		})
	}
}

// addCompilerAtomics adds the builtins of GCC, HIP and NVCC, which are C11's under other names.
func addCompilerAtomics(lang *Language) {
	for i, o := range orders {
		lang.constant("__ATOMIC_"+strings.ToUpper(o.name), i)
		lang.constant("__NV_ATOMIC_"+strings.ToUpper(o.name), i)
	}
	lang.scopes("__NV_THREAD_SCOPE_", map[string]program.Scope{
		"THREAD": program.WorkItem, "BLOCK": program.WorkGroup, "DEVICE": program.Device, "SYSTEM": program.System,
	})
	lang.scopes("__HIP_MEMORY_SCOPE_", map[string]program.Scope{
		"SINGLETHREAD": program.WorkItem, "WAVEFRONT": program.SubGroup, "WORKGROUP": program.WorkGroup, "AGENT": program.Device, "SYSTEM": program.System,
	})
	for _, f := range atomicFunctions() {
		lang.add("__hip_atomic_"+f.name, f.explicit("scope"), scalars, f.lower)
		if !strings.HasPrefix(f.name, "fetch_") {
			f.name += "_n"
		}
		if f.orders == 1 {
			lang.add("__atomic_"+f.name, f.explicit(""), scalars, f.lower)
			lang.add("__nv_atomic_"+f.name, f.explicit("scope?"), scalars, f.lower)
		}
	}
	lang.add("__atomic_thread_fence __nv_atomic_thread_fence", "void = order scope?", nil, threadFence)
	// These two are for the headers.
	lang.add("__compare_exchange", "bool = T* T& T order order scope", scalars, func(c *Call) emit.Value { return exchangeExpected(c, false, c.Args[1]) })
	lang.add("__same_bits", "bool = T T", scalars, func(c *Call) emit.Value {
		if c.Args[0].Type.Kind == ctype.KindFloat {
			return c.do(bitsOf(c.Args[0]), "==", bitsOf(c.Args[1]))
		}
		return c.do(c.Args[0], "==", c.Args[1])
	})
	lang.add("__builtin_amdgcn_fence", "void = order any", nil, func(c *Call) emit.Value {
		scopes := map[string]program.Scope{`"wavefront"`: program.SubGroup, `"workgroup"`: program.WorkGroup, `"agent"`: program.Device, `""`: program.System}
		scope, ok := scopes[c.Args[1].Text]
		if !ok {
			panic(source.Unsupportedf(c.Spans[1], `expected "wavefront", "workgroup", "agent" or ""`))
		}
		c.Fence(emit.Operation{Name: c.Name, Order: c.order(0), Scope: scope}, allMemory)
		return emit.Nothing
	})
}
