package lower

import (
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A Language is the words, types, constants and functions of one member of the C family.
type Language struct {
	Dialect program.Dialect

	cpp          bool
	ptx          bool // whether atomics and volatile accesses become those of PTX
	defaultScope program.Scope

	specifiers map[string]types.Specifiers
	types      map[string]*types.Type
	constants  map[string]value
	variables  map[string]func(*lowerer) value // constants that depend on the thread
	functions  map[string]builtin
}

// IsCPlusPlus implements syntax.Language.
func (lang *Language) IsCPlusPlus() bool { return lang.cpp }

// Specifier implements syntax.Language.
func (lang *Language) Specifier(word string) types.Specifiers { return lang.specifiers[word] }

// IsType implements syntax.Language.
func (lang *Language) IsType(name string) bool { return lang.types[name] != nil }

// truth returns the type of a comparison.
func (lang *Language) truth() *types.Type {
	if lang.cpp {
		return types.Bool
	}
	return types.Int
}

func (lang *Language) specify(s types.Specifiers, words ...string) {
	for _, word := range words {
		lang.specifiers[word] = s
	}
}

// function adds a function that takes from least to most arguments.
func (lang *Language) function(name string, least, most int, lower func(*call) value) {
	lang.functions[name] = builtin{least, most, lower}
}

// A builtin is a function that a language provides.
type builtin struct {
	least, most int // arguments
	lower       func(*call) value
}

// A call is a use of a builtin, with its arguments evaluated.
type call struct {
	*lowerer
	node     *syntax.Call
	name     string
	nodes    []syntax.Expr
	args     []value
	implicit int // how many arguments are not written: 1 for the object of a method
}

func (l *lowerer) call(e *syntax.Call) value {
	switch f := e.Func.(type) {
	case *syntax.Member:
		return l.callMethod(e, f)
	case *syntax.Name:
		declared := l.names[f.Text]
		if b, ok := l.lang.functions[f.Text]; ok && declared == nil {
			return l.callBuiltin(&call{node: e, name: f.Text, nodes: e.Args}, b)
		}
		if t := l.typeNamed(f); t != nil {
			return l.temporary(e, t, &syntax.List{At: e.At, Items: e.Args})
		}
		if declared == nil {
			panic(l.unknown(f, "function"))
		}
	}
	panic(fail(e.Func, "this is not a function"))
}

// callBuiltin evaluates those of c.nodes that c.args lacks, and lowers the call.
func (l *lowerer) callBuiltin(c *call, b builtin) value {
	given := len(c.args)
	c.checkCount(b)
	c.lowerer, c.args = l, append(make([]value, 0, len(c.nodes)), c.args...)
	l.unsequenced(c.node, len(c.nodes)-given, func(i int) { c.args = append(c.args, l.rvalue(c.nodes[given+i])) })
	return b.lower(c)
}

// checkCount refuses a wrong number of arguments, of which some are implicit.
func (c *call) checkCount(b builtin) {
	switch n, least, most := len(c.nodes)-c.implicit, b.least-c.implicit, b.most-c.implicit; {
	case least == most && n != most:
		panic(fail(c.node, "%s takes %d %s, not %d", c.name, most, plural(most, "argument"), n))
	case n < least || n > most:
		panic(fail(c.node, "%s takes %d to %d arguments, not %d", c.name, least, most, n))
	}
}

func plural(n int, noun string) string {
	if n == 1 {
		return noun
	}
	return noun + "s"
}

// cell returns the scalar that argument i points to.
func (c *call) cell(i int) value {
	p := c.follow(c.nodes[i], c.args[i])
	if !p.typ.IsScalar() {
		panic(fail(c.nodes[i], "%s on %s is not supported", c.name, p.typ))
	}
	return p
}

// The values of the memory orders are those of GCC's builtins. Those of the
// scopes are set apart, so that neither is taken for the other.
var orders = [...]struct {
	name  string
	order program.Order
}{
	{"relaxed", program.Relaxed}, {"consume", program.Acquire}, {"acquire", program.Acquire},
	{"release", program.Release}, {"acq_rel", program.AcqRel}, {"seq_cst", program.SeqCst},
}

const firstScope = 0x100

func scopeConstant(s program.Scope) value { return constant(types.Int, firstScope+int64(s)) }

func asScope(at syntax.Node, v value) program.Scope {
	n := known(at, v, "a memory scope") - firstScope
	if n < int64(program.WorkItem) || n > int64(program.System) {
		panic(fail(at, "expected a memory scope"))
	}
	return program.Scope(n)
}

// orderAt returns argument i as a memory order, or seq_cst if there is none.
func (c *call) orderAt(i int) program.Order {
	if i >= len(c.args) {
		return program.SeqCst
	}
	n := known(c.nodes[i], c.args[i], "a memory order")
	if n < 0 || n >= int64(len(orders)) {
		panic(fail(c.nodes[i], "expected a memory order"))
	}
	return orders[n].order
}

// scopeAt returns argument i as a memory scope, or a default if there is none.
func (c *call) scopeAt(i int, otherwise program.Scope) program.Scope {
	if i >= len(c.args) {
		return otherwise
	}
	return asScope(c.nodes[i], c.args[i])
}

// operation returns the call as an operation of an order and a scope.
func (c *call) operation(order program.Order, scope program.Scope) operation {
	return operation{c.node, c.name, order, scope}
}
