package lower

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// kernelTemplate gives the kernel's template parameters their values.
func (l *lowerer) kernelTemplate(k kernel) *scope {
	bound := &scope{outer: k.scope}
	for _, param := range k.function.Template {
		arg, given := l.takeArg(param.Name)
		switch {
		case !given && param.Init == nil:
			panic(missingArg(param, param.Name))
		case !given:
		case isTypeParameter(param):
			bound.define(param.Name, l.resolve(&syntax.Name{At: syntax.At{Span: arg.Span}, Text: arg.Text}))
		default:
			bound.define(param.Name, constant(types.Long, arg.number(arg.Text, program.Long)))
		}
	}
	l.completeTemplate(k.function, k.function.Template, bound)
	return bound
}

func (u *unit) takeArg(name string) (Arg, bool) {
	delete(u.unused, name)
	arg, ok := u.Args[name]
	return arg, ok
}

func missingArg(at syntax.Node, name string) *source.Error {
	return fail(at, "the kernel's parameter %s has no value", name).WithHint("give it one with --arg %s=V, or // lakmus: arg %[1]s=V", name)
}

// number parses a part of an argument as a value of a type.
func (a Arg) number(text string, t program.Type) int64 {
	text = strings.TrimSpace(text)
	if text == "true" || text == "false" {
		return program.Truth(text == "true")
	}
	digits := strings.TrimRight(text, "uUlL")
	n, err := strconv.ParseInt(digits, 0, 64)
	if unsigned, other := strconv.ParseUint(digits, 0, 64); err != nil && other == nil {
		n, err = int64(unsigned), nil
	}
	if err != nil || t.Wrap(n) != n && (program.Type{Bits: t.Bits, Unsigned: !t.Unsigned}).Wrap(n) != n {
		panic(source.Errorf(a.Span, "the argument %q is not an integer of %d bits", text, t.Bits))
	}
	return t.Wrap(n)
}

// kernelParameter returns what a parameter of the kernel stands for. One that
// has no value is an error only if it is used.
func (l *lowerer) kernelParameter(d *syntax.Var) entity {
	t := l.resolve(d.Type)
	if t.Kind == types.KindArray {
		t = decayed(t)
	}
	if t.Kind == types.KindStruct {
		p, offset := l.allocate(d, d.Name, t), int64(0)
		t.EachCell(d.Name, func(name string, cell *types.Type) {
			v, err := l.launchValue(d, name, cell)
			if err != nil {
				panic(err)
			}
			l.initialiseCell(d, p.at(cell, program.Const(offset)), v)
			offset++
		})
		return p
	}
	v, err := l.launchValue(d, d.Name, t)
	if err != nil {
		return err
	}
	return l.bind(d, t, v, d)
}

// launchValue returns the scalar that the host passes. A pointer gets an array of its own.
func (l *lowerer) launchValue(d *syntax.Var, name string, t *types.Type) (value, *source.Error) {
	switch {
	case t.Kind == types.KindFloat:
		l.takeArg(name)
		return l.inexact(t, zero, zero), nil
	case t.Kind == types.KindPointer:
		if _, ok := l.pointees[name]; !ok {
			space := program.Global
			if t.Elem.Is(types.Local) {
				space = program.Local
			}
			l.pointees[name] = l.read(d, l.object(d, name, types.ArrayOf(t.Elem, program.Unbounded), space))
		}
		return l.pointees[name], nil
	case !t.IsInteger():
		return value{}, fail(d, "a kernel's parameter of type %s is not supported", t)
	}
	arg, given := l.takeArg(name)
	if !given {
		return value{}, missingArg(d, name)
	}
	return l.convert(d, constant(types.Long, arg.number(arg.Text, t.Machine())), t), nil
}

// declareMentioned makes objects of the variables that only the question or an argument names.
func (l *lowerer) declareMentioned() {
	mentions := slices.Sorted(maps.Keys(l.unused))
	for _, question := range l.Questions {
		mentions = append(mentions, question.Text())
	}
	for _, word := range strings.FieldsFunc(strings.Join(mentions, " "), func(r rune) bool { return strings.ContainsRune(" \t\r\n()[].=<>!~/\\&|;,", r) }) {
		if d, ok := l.globals.names[word].(*deferred); ok {
			l.force(&syntax.Name{At: syntax.At{Span: l.program.File.Span(0, 0)}}, d)
		}
	}
}

// initialiseFromArgs takes the arguments that are left as initial values: a[2]=5, or a={1,2,3}.
func (u *unit) initialiseFromArgs() {
	for _, name := range slices.Sorted(maps.Keys(u.unused)) {
		arg := u.unused[name]
		object, first := u.cellNamed(name)
		if object == nil {
			panic(source.Errorf(arg.Span, "the kernel has no parameter or variable %s", name))
		}
		for i, text := range strings.Split(strings.Trim(arg.Text, "{}"), ",") {
			if !object.Contains(first + i) {
				panic(source.Errorf(arg.Span, "%s has only %d cells", object.Name, object.Size))
			}
			setInitial(object, first+i, arg.number(text, object.Field(first+i).Type))
		}
	}
}

func (u *unit) cellNamed(name string) (*program.Object, int) {
	for _, object := range u.program.Objects {
		rest, ok := strings.CutPrefix(name, object.Name)
		if !ok {
			continue
		}
		index, _, _ := strings.Cut(strings.TrimPrefix(rest, "["), "]")
		element, _ := strconv.ParseUint(index, 10, 16)
		for i := range object.Fields {
			if cell := int(element)*len(object.Fields) + i; rest == "" || object.CellName(cell) == name {
				return object, cell
			}
		}
	}
	return nil, 0
}
