package lower

import (
	"cmp"
	"slices"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A class is what a struct has beside its layout.
type class struct {
	scope    *scope
	template []*syntax.Var
	inits    map[string]syntax.Expr // the members' default values
}

// A dataMember is the entity of a member's name inside its class.
type dataMember struct{}

// constructors is the name under which a class's scope has them.
const constructors = "()"

// definedType returns the type that a struct or enumeration defines.
func (l *lowerer) definedType(definition syntax.Node) *types.Type {
	if l.litmus() {
		panic(fail(definition, "a litmus test cannot define a type"))
	}
	if e, ok := definition.(*syntax.Enum); ok {
		t := *types.Int
		if e.Base != nil {
			t = *l.resolve(e.Base)
		}
		t.Enum = e.Name
		return &t
	}
	for s := l.scope; s != nil; s = s.outer {
		if t := s.defined[definition]; t != nil {
			return t
		}
	}
	d := definition.(*syntax.Record)
	t := &types.Type{Kind: types.KindStruct, Record: &types.Record{Name: cmp.Or(d.Name, "struct")}}
	if l.scope.defined == nil {
		l.scope.defined = map[syntax.Node]*types.Type{}
	}
	l.scope.defined[d] = t
	l.aside(d, &scope{outer: l.scope}, func(l *lowerer) entity {
		l.layOut(d, t)
		return t
	})
	return t
}

// layOut fills in a struct, whose scope is the current one.
func (l *lowerer) layOut(d *syntax.Record, t *types.Type) {
	c, record := &class{scope: l.scope, template: d.Template, inits: map[string]syntax.Expr{}}, t.Record
	l.classes[record] = c
	if l.lang.cpp && d.Template == nil {
		l.scope.define(d.Name, t)
	} else if d.Template != nil {
		l.scope.define(d.Name, &classTemplate{self: t, outer: l.lookup(&syntax.Name{Text: d.Name})})
	}
	var data []*syntax.Var
	for _, member := range d.Members {
		if v, ok := member.(*syntax.Var); ok && v.Specifiers&(types.Static|types.Typedef) == 0 {
			data = append(data, v)
			l.scope.define(v.Name, dataMember{})
		} else if skipped, ok := member.(*syntax.Skipped); ok && skipped.Layout {
			panic(skipped.Err)
		} else {
			l.declare(member)
		}
	}
	for _, f := range l.outside[d.Name] {
		l.addOverload(f)
	}
	for _, v := range data {
		member := types.Member{Name: v.Name, Type: l.resolve(v.Type), Offset: record.Cells}
		switch inner := member.Type; {
		case inner.Cells() == 0 && (inner.Record == nil || !inner.Record.Complete):
			panic(fail(v, "the size of %s is not known", v.Name))
		case record.Cells+inner.Cells() > MaxCells:
			panic(fail(v, "a struct has more than %d cells", MaxCells))
		}
		l.refuseDestructor(v, member.Type)
		record.Members, record.Cells, c.inits[v.Name] = append(record.Members, member), record.Cells+member.Type.Cells(), v.Init
	}
	record.Complete = true
}

// owner returns the object whose member is named.
func (l *lowerer) owner(e *syntax.Member) value {
	if e.Arrow {
		return l.follow(e.X, l.builtinOperand(e, e.X))
	}
	return l.expr(e.X)
}

// self returns the object of the member function that is being lowered.
func (l *lowerer) self(at syntax.Node) value {
	if l.frame.self.typ == nil {
		panic(fail(at, "there is no object here for %s to belong to", at.Pos().Text()))
	}
	return l.frame.self
}

func (l *lowerer) member(n *syntax.Name, owner value) value {
	if v, ok := dimension(n.Text, owner); ok {
		return v
	}
	var names []string
	if owner.typ.Kind == types.KindStruct && owner.place {
		members := owner.typ.Record.Members
		l.steps += len(members) / searchedPerStep
		if i := slices.IndexFunc(members, func(m types.Member) bool { return m.Name == n.Text }); i >= 0 {
			m := members[i]
			p := part(owner, m)
			if m.Type.Kind == types.KindReference {
				return referent(l.read(n, p))
			}
			return p
		}
		if v, ok := l.force(n, l.classes[owner.typ.Record].scope.names[n.Text]).(value); ok {
			return v
		}
		for _, m := range members {
			names = append(names, m.Name)
		}
	}
	err := fail(n, "%s has no member %s", owner.typ, n).Suggest(n.Text, names)
	if owner.typ.Kind == types.KindPointer {
		err.Hint = "write -> after a pointer"
	}
	panic(err)
}

// part returns the place of a member. It is not const with its struct, since it may be mutable.
func part(owner value, m types.Member) value {
	return owner.at(m.Type.With(owner.typ.Qualifiers&^types.Const), program.Const(int64(m.Offset)))
}

func (l *lowerer) callMember(e *syntax.Call, f *syntax.Member) value {
	owner := l.owner(f)
	if owner.typ.Kind == types.KindAtomicRef {
		owner = l.follow(f, l.read(f, owner))
	}
	switch t := owner.typ; {
	case t.Kind == types.KindStruct && owner.place:
		if candidates, ok := l.force(f, l.classes[t.Record].scope.names[f.Name.Text]).(*overloads); ok {
			return l.callOverloaded(e, f.Name, candidates, l.pin(f, owner))
		}
	case t.Kind == types.KindGroup:
		return l.callMethod(e, f, "group.", owner)
	case t.Is(types.Atomic) && owner.place:
		return l.callMethod(e, f, "atomic.", owner.pointer())
	}
	panic(fail(f.Name, "%s has no member function %s", owner.typ, f.Name))
}

// deviceFunctions returns a struct's constructors or destructors that device code can call.
func (l *lowerer) deviceFunctions(at syntax.Node, t *types.Type, name string) *overloads {
	if t.Kind != types.KindStruct || l.classes[t.Record] == nil {
		return nil
	}
	found, ok := l.force(at, l.classes[t.Record].scope.names[name]).(*overloads)
	if !ok || !slices.ContainsFunc(found.functions, l.callable) {
		return nil
	}
	return found
}

// construct initialises a struct.
func (l *lowerer) construct(at syntax.Node, p value, init syntax.Expr) {
	list, listed := init.(*syntax.List)
	if init != nil && !listed {
		l.constructFrom(init, p, l.expr(init))
		return
	}
	var items []syntax.Expr
	if listed {
		items = list.Items
	}
	if len(items) == 1 && isPlainExpr(items[0]) && types.Same(l.typeOf(items[0]), p.typ) {
		l.constructFrom(items[0], p, l.expr(items[0]))
		return
	}
	if candidates := l.deviceFunctions(at, p.typ, constructors); candidates != nil {
		args := l.arguments(at, candidates, items)
		if chosen := l.choose(at, candidates, nil, args, p); chosen != nil {
			l.inline(at, chosen, args, p)
			return
		}
		if len(items) > 0 {
			panic(noOverload(at, p.typ.String(), args))
		}
	}
	l.fillMembers(at, p, items, listed)
}

func isPlainExpr(e syntax.Expr) bool {
	switch e.(type) {
	case *syntax.List, *syntax.Designated:
		return false
	}
	return true
}

// constructFrom initialises a struct from one value: by a constructor, or else by copying.
func (l *lowerer) constructFrom(at syntax.Node, p, v value) {
	if candidates := l.deviceFunctions(at, p.typ, constructors); candidates != nil {
		args := []argument{{v, at}}
		if chosen := l.choose(at, candidates, nil, args, p); chosen != nil {
			l.inline(at, chosen, args, p)
			return
		}
	}
	l.refuseDestructor(at, p.typ)
	l.copyStruct(at, p, v)
}

// fillMembers initialises a struct's members from items, and the others from their defaults.
func (l *lowerer) fillMembers(at syntax.Node, p value, items []syntax.Expr, zeroRest bool) {
	c := l.classes[p.typ.Record]
	for _, m := range p.typ.Record.Members {
		named := slices.IndexFunc(items, func(item syntax.Expr) bool {
			d, ok := item.(*syntax.Designated)
			return ok && d.Member == m.Name
		})
		positional := false
		if len(items) > 0 {
			_, designated := items[0].(*syntax.Designated)
			positional = !designated
		}
		switch {
		case named >= 0:
			l.initialise(at, part(p, m), items[named].(*syntax.Designated).X)
			items = slices.Delete(slices.Clone(items), named, named+1)
		case positional:
			items = l.fillPart(at, part(p, m), items, true)
		case c.inits[m.Name] != nil:
			outer, self := l.scope, l.frame.self
			l.scope, l.frame.self = c.scope, p
			l.nested(at, func() { l.initialise(at, part(p, m), c.inits[m.Name]) })
			l.scope, l.frame.self = outer, self
		default:
			l.fillPart(at, part(p, m), nil, zeroRest)
		}
	}
	if len(items) > 0 {
		panic(fail(items[0], "%s has no member for this value", p.typ))
	}
}

func (l *lowerer) destructor(at syntax.Node, t *types.Type) *overloads {
	if t.Kind == types.KindArray {
		l.refuseDestructor(at, t.Elem)
	}
	return l.deviceFunctions(at, t, "~")
}

func (l *lowerer) refuseDestructor(at syntax.Node, t *types.Type) {
	if !l.litmus() && l.destructor(at, t) != nil {
		panic(fail(at, "%s has a destructor, which is supported only for a local variable that is not copied", t))
	}
}

// destroy runs the destructors of all but the first few objects of the frame, last first.
func (l *lowerer) destroy(at syntax.Node, alive int) {
	for _, object := range slices.Backward(l.frame.awaitingDestruction[alive:]) {
		if chosen := l.choose(at, l.destructor(at, object.typ), nil, nil, object); chosen != nil && !l.dead {
			l.inline(at, chosen, nil, object)
		}
	}
}
