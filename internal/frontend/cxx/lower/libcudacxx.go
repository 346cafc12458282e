package lower

import (
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// addLibcudacxx adds the scopes and the methods of cuda::atomic. Those are in the
// table of functions as "atomic.NAME", and take the object's address first.
func (lang *Language) addLibcudacxx() {
	lang.types["thread_scope"] = types.Int
	for name, scope := range map[string]program.Scope{
		"thread": program.WorkItem, "block": program.WorkGroup, "device": program.Device, "system": program.System,
	} {
		lang.constants["thread_scope_"+name] = scopeConstant(scope)
	}
	for _, f := range atomicFunctions() {
		lang.function("atomic."+strings.TrimPrefix(f.name, "flag_"), f.operands, f.operands+f.orders, f.lower)
	}
	lang.function("atomic.notify_one", 1, 1, ignore)
	lang.function("atomic.notify_all", 1, 1, ignore)
	lang.function("atomic.wait", 2, 3, func(c *call) value {
		old := c.pin(c.node, c.convert(c.node, c.args[1], c.cell(0).typ))
		top := len(c.code)
		if again := c.jump(c.node, c.apply(c.node, "==", c.load(c.reading(2), c.cell(0)), old).x); again != nil {
			again.Target = top
		}
		return nothing
	})
}

// owner returns the object whose member is named.
func (l *lowerer) owner(e *syntax.Member) value {
	if e.Arrow {
		return l.follow(e.X, l.rvalue(e.X))
	}
	return l.expr(e.X)
}

// callMethod calls a method of an atomic.
func (l *lowerer) callMethod(e *syntax.Call, f *syntax.Member) value {
	owner := l.owner(f)
	if !owner.typ.Is(types.Atomic) || !owner.place {
		panic(fail(f.Name, "%s has no member function %s", owner.typ, f.Name))
	}
	b, ok := l.lang.functions["atomic."+f.Name.Text]
	if !ok {
		panic(fail(f.Name, "the method %s is unknown or not supported", f.Name))
	}
	c := &call{node: e, name: f.Name.Text, nodes: append([]syntax.Expr{f.X}, e.Args...), args: []value{owner.pointer()}, implicit: 1}
	if strings.HasPrefix(c.name, "compare_exchange") && len(e.Args) > 0 { // it takes the expected value by reference
		c.args = append(c.args, l.addressOf(e.Args[0]))
	}
	return l.callBuiltin(c, b)
}
