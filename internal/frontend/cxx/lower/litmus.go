package lower

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/frontend/litmus"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A Test lowers the threads of a litmus test, one by one.
type Test struct {
	unit
	test      *litmus.Test
	locations []location // for each object
}

// A location is what the threads so far have said of an object.
type location struct {
	first  *program.Thread // to name it
	warned bool
	lock   bool
}

// NewTest prepares to lower the threads of a test whose initial state is read.
func NewTest(test *litmus.Test, lang *Language) *Test {
	t := &Test{unit: unit{facts: &facts{}, lang: lang, program: test.Program}, test: test}
	t.isLocation = func(name string) bool {
		_, ok := test.Lookup(name)
		return ok
	}
	return t
}

// Lower gives a thread, which has its place, the code of a function.
func (t *Test) Lower(thread *program.Thread, f *syntax.Func) (err error) {
	defer syntax.Catch(&err)
	body, err := f.Body()
	if err != nil {
		return err
	}
	l := &lowerer{unit: &t.unit, thread: thread}
	params := make([]value, len(f.Params))
	for i, param := range f.Params {
		params[i] = t.parameter(l, param)
	}
	initial, objects := thread.Registers, len(t.program.Objects)
	return t.settle(func() {
		thread.Registers, t.program.Objects = append(make([]program.Register, 0, len(initial)+8), initial...), t.program.Objects[:objects]
		*l = lowerer{
			unit: &t.unit, thread: thread, function: f, names: map[string]entity{}, code: make([]program.Instr, 0, 16),
		}
		l.declareInitial(f, params)
		l.asWorkItem(func() {
			l.stmt(body)
			l.arrive(&l.returns)
		})
		if t.escaped[f] {
			panic(fail(f, "a register whose address is stored must be declared in the thread"))
		}
		l.finish()
	})
}

// declareInitial declares the parameters, and the registers of the initial state.
func (l *lowerer) declareInitial(f *syntax.Func, params []value) {
	for i, r := range l.thread.Registers {
		t := &types.Type{Kind: types.KindInteger, Bits: r.Type.Bits, Unsigned: r.Type.Unsigned}
		l.names[r.Name] = value{typ: t, x: zero, local: &variable{decl: f, first: program.Reg(i), cells: 1}, place: true}
	}
	for i, d := range f.Params {
		if l.names[d.Name] != nil {
			panic(fail(d, "%s is declared twice", d.Name))
		}
		p := l.allocate(d, d.Name, params[i].typ)
		if l.names[d.Name] = p; p.local == nil {
			l.initialiseCell(d, p, params[i])
			continue
		}
		if l.thread.Registers[p.local.first].Initial = params[i].x.Value; !l.changed[d] {
			p.local.known = params[i]
		}
	}
}

// parameter declares the location that a parameter names, and returns its address.
func (t *Test) parameter(l *lowerer, d *syntax.Var) value {
	typ := l.resolve(d.Type)
	switch {
	case d.Name == "":
		panic(fail(d, "expected the name of a location"))
	case typ.Kind != types.KindPointer && typ.Kind != types.KindArray || !typ.Elem.IsScalar():
		panic(fail(d, "a parameter must point to a location").WithHint("write, for example, int* %s", d.Name))
	case typ.Elem.Kind == types.KindFloat:
		panic(fail(d, "a floating-point location is not supported in a litmus test"))
	case typ.Kind == types.KindArray:
		typ = types.PointerTo(typ.Elem)
	}
	index := t.test.Declare(d.Name, d.Span)
	for len(t.locations) <= index {
		t.locations = append(t.locations, location{})
	}
	t.checkUPC(index, d, typ.Elem)
	t.describe(index, d, typ.Elem)
	if l.thread.Host && t.program.Objects[index].Space == program.Local {
		panic(fail(d, "a host thread has no local memory"))
	}
	t.visit(index, d, l.thread)
	t.commands.name(l.thread, t.program.Objects[index])
	return constant(typ, program.Address(index, 0))
}

// describe gives an object the type and address space that a parameter says it has.
func (t *Test) describe(index int, d *syntax.Var, elem *types.Type) {
	object, stated, first := t.program.Objects[index], t.test.Stated(index), t.locations[index].first
	field, space, grain := &object.Fields[0], program.Global, grainOf(elem)
	if elem.Is(types.Local) || d.Specifiers&types.Shared != 0 {
		space = program.Local
	}
	if first == nil && !stated.Space {
		object.Space, object.Tags = space, grain
	}
	if object.Space != space || !slices.Equal(object.Tags, grain) || elem.Is(types.FineGrain) && elem.Is(types.CoarseGrain) {
		panic(fail(d, "%s is declared in two address spaces", d.Name).WithHint("it is first declared at line %d", object.Span.Line()))
	}
	switch machine := elem.Machine(); {
	case first == nil && !stated.Type:
		field.Type = machine
	case field.Type == machine:
	case stated.Type && field.Type == program.Long && machine == program.Int, elem.Kind == types.KindPointer:
		t.addressIntegers = true
	default:
		panic(fail(d, "%s is declared with two types", d.Name).WithHint("it is first declared at line %d", object.Span.Line()))
	}
	field.Atomic = field.Atomic || elem.Is(types.Atomic)
}

// visit notes that a thread names an object.
func (t *Test) visit(index int, d *syntax.Var, thread *program.Thread) {
	switch at := &t.locations[index]; {
	case at.first == nil:
		at.first = thread
	case t.program.Objects[index].Space == program.Local && !at.warned && !at.first.Place.Shares(thread.Place, program.WorkGroup):
		at.warned = true
		t.program.Warnings = append(t.program.Warnings, source.Errorf(d.Span,
			"%s and %s are in different work-groups, so each has its own copy of %s", at.first.Name, thread.Name, d.Name))
	}
}

// Finish reads the test's question, and returns its program.
func (t *Test) Finish() (*program.Program, error) {
	for _, object := range t.program.Objects {
		t.addressIntegers = t.addressIntegers || slices.ContainsFunc(object.Initial, t.isAddress)
	}
	if t.addressIntegers {
		t.widen()
	}
	if _, err := t.test.Finish(); err != nil {
		return nil, err
	}
	if err := t.commands.link(t.program); err != nil {
		return nil, err
	}
	return t.checked()
}

func (t *Test) isAddress(v int64) bool {
	object, _ := t.program.Resolve(v)
	return object != nil
}

// widen lets a condition compare any int with an address.
func (t *Test) widen() {
	for _, thread := range t.program.Threads {
		for i, r := range thread.Registers {
			if r.Type == program.Int {
				thread.Registers[i].Type = program.Long
			}
		}
	}
	for _, object := range t.program.Objects {
		if object.Fields[0].Type == program.Int {
			object.Fields[0].Type = program.Long
		}
	}
}
