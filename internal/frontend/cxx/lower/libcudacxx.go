package lower

import (
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// addLibcudacxx adds cuda::atomic and cuda::atomic_ref. Their methods are in
// the table of functions as "atomic.NAME", and take the object's address first.
func (lang *Language) addLibcudacxx() {
	lang.types["thread_scope"] = types.Int
	for name, scope := range map[string]program.Scope{
		"thread": program.WorkItem, "block": program.WorkGroup, "device": program.Device, "system": program.System,
	} {
		lang.constants["thread_scope_"+name] = scopeConstant(scope)
	}
	lang.templates = map[string]func(*lowerer, *syntax.Name) *types.Type{
		"atomic": (*lowerer).atomicType,
		"atomic_ref": func(l *lowerer, n *syntax.Name) *types.Type {
			return &types.Type{Kind: types.KindAtomicRef, Bits: types.Long.Bits, Elem: l.atomicType(n)}
		},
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

// atomicType returns the type that atomic<T, Scope> names.
func (l *lowerer) atomicType(n *syntax.Name) *types.Type {
	t := *types.Auto
	if len(n.Args) > 0 {
		t = *l.resolve(n.Args[0])
	}
	if len(n.Args) > 2 || !t.IsScalar() && t.Kind != types.KindAuto {
		panic(fail(n, "%s of %s is not supported", n, &t))
	}
	if t.Scope = program.System; len(n.Args) == 2 {
		t.Scope = asScope(n.Args[1], l.rvalue(n.Args[1]))
	}
	return t.With(types.Atomic)
}

// referAtomically returns an atomic_ref of type t to a place, or a copy of another.
func (l *lowerer) referAtomically(at syntax.Node, t *types.Type, v value) value {
	if v.typ.Kind == types.KindAtomicRef {
		return l.read(at, v)
	}
	if !v.place || !v.typ.IsScalar() || t.Elem.Kind != types.KindAuto && !types.Same(v.typ, t.Elem) {
		panic(fail(at, "an %s cannot refer to this %s", t, v.typ))
	}
	ref, elem := *t.Bare(), *v.typ
	elem.Qualifiers, elem.Scope, ref.Elem = types.Atomic, t.Elem.Scope, &elem
	return value{typ: &ref, x: l.scalar(v)}
}

// callMethod calls a method of a built-in class.
func (l *lowerer) callMethod(e *syntax.Call, f *syntax.Member, class string, self value) value {
	b, ok := l.lang.functions[class+f.Name.Text]
	if !ok {
		panic(fail(f.Name, "the method %s is unknown or not supported", f.Name))
	}
	c := &call{node: e, name: f.Name.Text, nodes: append([]syntax.Expr{f.X}, e.Args...), args: []value{self}, implicit: 1}
	if strings.HasPrefix(c.name, "compare_exchange") && len(e.Args) > 0 { // it takes the expected value by reference
		c.args = append(c.args, l.addressOf(e.Args[0]))
	}
	return l.callBuiltin(c, b)
}

// addCooperativeGroups adds the groups of a block and of the grid, with methods "group.NAME".
func (lang *Language) addCooperativeGroups() {
	for name, scope := range map[[2]string]program.Scope{
		{"thread_block", "this_thread_block"}: program.WorkGroup, {"grid_group", "this_grid"}: program.Device,
	} {
		t := &types.Type{Kind: types.KindGroup, Scope: scope}
		lang.types[name[0]] = t
		lang.function(name[1], 0, 0, func(*call) value { return constant(t, 0) })
	}
	lang.function("sync", 1, 1, (*call).syncGroup)
	lang.functions["group.sync"] = lang.functions["sync"]
	for name, index := range map[string][2]func(*lowerer) int{
		"thread_rank": {(*lowerer).item, (*lowerer).globalItem},
		"size":        {(*lowerer).blockSize, (*lowerer).globalSize},
		"num_threads": {(*lowerer).blockSize, (*lowerer).globalSize},
	} {
		lang.function("group."+name, 1, 1, func(c *call) value {
			if c.groupAt(0) == program.WorkGroup {
				return constant(types.Uint, int64(index[0](c.lowerer)))
			}
			return constant(types.Ulong, int64(index[1](c.lowerer)))
		})
	}
}

// syncGroup lowers a group's barrier. PTX has no barrier that orders memory
// beyond a block, so that of the grid stands between two fences.
func (c *call) syncGroup() value {
	group := c.groupAt(0)
	if group == program.Device {
		c.fence(c.operation(program.Release, group), bothSpaces)
	}
	c.barrier(c.operation(program.AcqRel, program.WorkGroup), bothSpaces, group)
	if group == program.Device {
		c.fence(c.operation(program.Acquire, group), bothSpaces)
	}
	return nothing
}

func (c *call) groupAt(i int) program.Scope {
	if c.args[i].typ.Kind != types.KindGroup || c.litmus() {
		panic(fail(c.nodes[i], "expected a kernel's thread_block or grid_group"))
	}
	return c.args[i].typ.Scope
}
