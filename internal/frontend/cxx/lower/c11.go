package lower

import (
	"math"
	"sync"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// C returns the language of C litmus tests.
var C = sync.OnceValue(func() *Language {
	lang := newLanguage(program.C, program.System)
	lang.addAtomics(0)
	return lang
})

// newLanguage returns what all languages have in common.
func newLanguage(dialect program.Dialect, defaultScope program.Scope) *Language {
	lang := &Language{
		Dialect: dialect, defaultScope: defaultScope,
		specifiers: map[string]types.Specifiers{
			"const": types.Const, "volatile": types.Volatile, "_Atomic": types.Atomic,
			"static": types.Static, "extern": types.Extern, "typedef": types.Typedef,
		},
		types: map[string]*types.Type{
			"void": types.Void, "bool": types.Bool, "_Bool": types.Bool, "float": types.Float, "double": types.Double,
			"char": types.Char, "short": types.Short, "int": types.Int, "long": types.Long,
			"unsigned char": types.Uchar, "unsigned short": types.Ushort, "unsigned int": types.Uint, "unsigned long": types.Ulong,
			"int8_t": types.Char, "int16_t": types.Short, "int32_t": types.Int, "int64_t": types.Long,
			"uint8_t": types.Uchar, "uint16_t": types.Ushort, "uint32_t": types.Uint, "uint64_t": types.Ulong,
			"size_t": types.Ulong, "ptrdiff_t": types.Long, "intptr_t": types.Long, "uintptr_t": types.Ulong,
			"memory_order": types.Int,
		},
		constants: map[string]value{
			"true": constant(types.Bool, 1), "false": constant(types.Bool, 0), "NULL": constant(types.PointerTo(types.Void), 0),
			"INT_MIN": constant(types.Int, math.MinInt32), "INT_MAX": constant(types.Int, math.MaxInt32),
			"UINT_MAX": constant(types.Uint, math.MaxUint32), "ATOMIC_FLAG_INIT": constant(types.Bool, 0),
		},
		functions: make(map[string]builtin, 48),
	}
	lang.specify(types.Hint, "inline", "__inline", "__inline__", "register", "restrict", "__restrict", "__restrict__")
	for i, o := range orders {
		lang.constants["memory_order_"+o.name] = constant(types.Int, int64(i))
	}
	lang.function("assert", 1, 1, func(c *call) value {
		if cond := c.test(c.node, c.args[0]); !isTrue(cond) {
			c.emit(&program.Assert{At: pos(c.node), Cond: cond})
		}
		return nothing
	})
	lang.function("__builtin_assume", 1, 1, func(c *call) value {
		c.emit(&program.Assume{At: pos(c.node), Cond: c.test(c.node, c.args[0])})
		return nothing
	})
	return lang
}

// updates are the read-modify-writes that C11 has as atomic_NAME, with their operators.
var updates = [...]struct {
	name, symbol string
	op           program.UpdateOp
}{
	{"exchange", "=", program.Exchange},
	{"fetch_add", "+", program.FetchAdd}, {"fetch_sub", "-", program.FetchSub},
	{"fetch_and", "&", program.FetchAnd}, {"fetch_or", "|", program.FetchOr}, {"fetch_xor", "^", program.FetchXor},
	{"fetch_min", "min", program.FetchMin}, {"fetch_max", "max", program.FetchMax},
}

// An atomicFunction takes an object's address and other operands, then some
// memory orders, and then a scope. Missing orders are seq_cst.
type atomicFunction struct {
	name             string
	operands, orders int
	lower            func(*call) value
}

func atomicFunctions() []atomicFunction {
	functions := []atomicFunction{
		{"load", 1, 1, func(c *call) value { return c.load(c.reading(1), c.cell(0)) }},
		{"store", 2, 1, func(c *call) value {
			c.store(c.writing(2), c.cell(0), c.args[1])
			return nothing
		}},
		{"compare_exchange_strong", 3, 2, func(c *call) value { return c.compareExchangeCall(false) }},
		{"compare_exchange_weak", 3, 2, func(c *call) value { return c.compareExchangeCall(true) }},
		{"flag_test_and_set", 1, 1, func(c *call) value {
			return c.convert(c.node, c.update(c.atomic(1, 1), c.cell(0), program.Exchange, constant(types.Int, 1)), types.Bool)
		}},
		{"flag_clear", 1, 1, func(c *call) value {
			c.store(c.writing(1), c.cell(0), constant(types.Int, 0))
			return nothing
		}},
	}
	for _, u := range updates {
		functions = append(functions, atomicFunction{u.name, 2, 1, func(c *call) value {
			return c.update(c.atomic(2, 1), c.cell(0), u.op, c.args[1])
		}})
	}
	return functions
}

// addAtomics adds <stdatomic.h>. The explicit functions take as many scopes, 0 or 1.
func (lang *Language) addAtomics(scopes int) {
	for name, t := range map[string]*types.Type{
		"flag": types.Bool, "bool": types.Bool, "char": types.Char, "schar": types.Char, "uchar": types.Uchar,
		"short": types.Short, "ushort": types.Ushort, "int": types.Int, "uint": types.Uint,
		"long": types.Long, "ulong": types.Ulong, "llong": types.Long, "ullong": types.Ulong,
		"size_t": types.Ulong, "ptrdiff_t": types.Long, "intptr_t": types.Long, "uintptr_t": types.Ulong,
		"float": types.Float, "double": types.Double,
	} {
		lang.types["atomic_"+name] = t.With(types.Atomic)
	}
	for _, f := range atomicFunctions() {
		lang.function("atomic_"+f.name, f.operands, f.operands, f.lower)
		lang.function("atomic_"+f.name+"_explicit", f.operands+f.orders, f.operands+f.orders+scopes, f.lower)
	}
	lang.function("ATOMIC_VAR_INIT", 1, 1, func(c *call) value { return c.args[0] })
	lang.function("atomic_init", 2, 2, func(c *call) value {
		c.store(c.operation(program.Plain, program.NoScope), c.cell(0), c.args[1])
		return nothing
	})
	lang.function("atomic_thread_fence", 1, 1+scopes, func(c *call) value {
		if order := c.orderAt(0); order != program.Relaxed || !c.lang.ptx {
			c.fence(c.operation(order, c.scopeAt(1, c.defaultScope())), bothSpaces)
		}
		return nothing
	})
}

// atomic returns the operation of a call whose n memory orders start at argument i.
func (c *call) atomic(i, n int) operation {
	return c.operation(c.orderAt(i), c.scopeAt(i+n, c.defaultScope()))
}

func (c *call) reading(i int) operation {
	c.checkOrder(i, "a load", program.Release, program.Acquire)
	return c.atomic(i, 1)
}

func (c *call) writing(i int) operation {
	c.checkOrder(i, "a store", program.Acquire, program.Release)
	return c.atomic(i, 1)
}

// checkOrder refuses an argument that orders the side of an access that it lacks.
func (c *call) checkOrder(i int, access string, forbidden, allowed program.Order) {
	if order := c.orderAt(i); order == forbidden || order == program.AcqRel {
		panic(fail(c.nodes[i], "%s cannot be %s", access, order).WithHint("use relaxed, %s or seq_cst", allowed))
	}
}

func (c *call) compareExchangeCall(weak bool) value {
	const success, failure = 3, 4
	op, onFailure := c.atomic(success, 2), c.orderAt(failure)
	if c.checkOrder(failure, "a failed compare-exchange", program.Release, program.Acquire); len(c.args) <= failure {
		onFailure = op.order.ForRead()
	}
	return c.exchangeExpected(op, onFailure, weak, c.cell(0), c.cell(1), c.args[2])
}

// addOldUpdate adds a relaxed read-modify-write of the kind that came before C11.
func (lang *Language) addOldUpdate(name string, op program.UpdateOp, scope program.Scope) {
	lang.function(name, 2, 2, func(c *call) value {
		return c.update(c.operation(program.Relaxed, scope), c.cell(0), op, c.args[1])
	})
}

func (lang *Language) addOldCompareExchange(name string, scope program.Scope) {
	lang.function(name, 3, 3, func(c *call) value {
		p := c.cell(0)
		return c.result(c.compareExchange(c.operation(program.Relaxed, scope), program.Relaxed, p, c.args[1], c.args[2]).Old, p)
	})
}
