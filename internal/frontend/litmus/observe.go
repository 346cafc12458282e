package litmus

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// An operand is one side of a comparison. A constant has the zero Type.
type operand struct {
	value *program.Expr
	typ   program.Type
}

func constant(value int64) operand { return operand{value: program.Const(value)} }

// convertTo gives a constant the other operand's type, so that an unsigned cell can
// equal -1. One that is too wide for the type, signed or not, keeps its value.
func (o *operand) convertTo(t program.Type) {
	if o.typ.Bits != 0 || t.Bits == 0 {
		return
	}
	v, other := o.value.Value, program.Type{Bits: t.Bits, Unsigned: !t.Unsigned}
	if other.Wrap(v) == v {
		o.value.Value = t.Wrap(v)
	}
}

// operand = register | constant | "&" path | path
//
// In a litmus test a bare name to the right of a register or cell is an address, as in herd7.
func (q *question) readOperand(left *operand) operand {
	if q.atRegister() {
		return q.readRegister()
	}
	if value, ok := q.acceptConstant(); ok {
		return constant(value)
	}
	isAddress := q.Accept("&")
	p := q.readPath()
	switch {
	case q.err != nil:
		return constant(0)
	case isAddress:
		return constant(program.Address(p.index, q.cellsOf(p).first))
	case p.bare && left != nil && left.typ.Bits != 0 && !q.program.Kernel:
		if left.typ.Bits < 64 {
			q.Failf(p.at, "this compares an integer with the address of %s", p.object.Name).
				WithHint("write [%s] for its value", p.object.Name)
		}
		return constant(program.Address(p.index, 0))
	}
	cells := q.cellsOf(p)
	if cells.count != 1 {
		q.Failf(p.at, "%s is more than one value", p.at.Text()).
			WithHint("name one, such as %s", p.object.CellName(cells.first))
	}
	return q.observeCell(p, cells.first)
}

// register = thread ":" name
func (q *question) readRegister() operand {
	start := q.Offset()
	number := q.ThreadNumber()
	index := FindThread(q.program, number)
	if index < 0 {
		q.Failf(q.From(start), "there is no thread %d", number)
		return constant(0)
	}
	q.Expect(":")
	name, at := q.RegisterName()
	thread := q.program.Threads[index]
	reg := q.find(index, name)
	if reg < 0 || name == "" {
		q.unknownRegister(thread, name, at)
		return constant(0)
	}
	return q.observe(observed{base: name, Observable: program.Observable{
		Name: strconv.Itoa(number) + ":" + name, Thread: index, Reg: program.Reg(reg), Type: thread.Registers[reg].Type,
	}}, at)
}

// An owned is the name of a thread's register, or of an object in memory.
type owned struct {
	thread int
	name   string
}

// find returns the index of a register or an object, or -1. It searches once for each
// name, of which there are few, however long the condition is.
func (q *question) find(thread int, name string) int {
	index, known := q.found[owned{thread, name}]
	switch {
	case known:
		return index
	case thread == program.InMemory:
		index = slices.IndexFunc(q.program.Objects, func(o *program.Object) bool { return o.Name == name })
	default:
		index = slices.IndexFunc(q.program.Threads[thread].Registers, func(r program.Register) bool { return r.Name == name })
	}
	q.found[owned{thread, name}] = index
	return index
}

func (q *question) unknownRegister(thread *program.Thread, name string, at source.Span) {
	var names []string
	for _, r := range thread.Registers {
		if r.Name != "" {
			names = append(names, r.Name)
		}
	}
	err := q.Failf(at, "%s has no register %s", thread.Name, name)
	q.hint(err, name, names)
}

// hint says which thread has a register of an unknown name, or else what names there are.
func (q *question) hint(err Failure, name string, known []string) {
	const listed = 8
	if len(known) > 0 && len(known) <= listed {
		err.WithHint("it has %s", strings.Join(known, ", "))
	}
	for i, thread := range q.program.Threads {
		if slices.ContainsFunc(thread.Registers, func(r program.Register) bool { return r.Name == name }) {
			if number, named := threadNumber(thread.Name); named {
				i = number
			}
			err.WithHint("did you mean %d:%s?", i, name)
			return
		}
	}
	err.Suggest(name, known)
}

// A path names an object, or a part of one.
type path struct {
	object  *program.Object
	index   int
	element int    // -1 if there is no subscript
	field   string // ".head", ".slot[2]"
	bare    bool   // it is a name alone
	at      source.Span
}

// path = parts | "[" parts "]"
// parts = name { "[" index "]" | "." name }
func (q *question) readPath() path {
	bracketed := q.Accept("[")
	start := q.Offset()
	name, at := q.Name("a register, a location or a number")
	p := path{element: -1}
	p.index = q.find(program.InMemory, name)
	for parts := 0; p.index < 0 && parts < MaxNesting && q.Accept("."); parts++ { // what a member of a kernel's parameter points to
		member, _ := q.Name("a member's name")
		name, at = name+"."+member, q.From(start)
		p.index = q.find(program.InMemory, name)
	}
	if p.index < 0 {
		q.unknownLocation(name, at)
		return p
	}
	p.object = q.program.Objects[p.index]
	if q.acceptSubscript() {
		p.element = q.readSubscript()
	}
	for parts := 0; parts < MaxNesting; parts++ {
		if q.Accept(".") {
			member, _ := q.Name("a member's name")
			p.field += "." + member
		} else if q.acceptSubscript() {
			p.field += "[" + strconv.Itoa(q.readSubscript()) + "]"
		} else {
			break
		}
	}
	p.at = q.From(start)
	p.bare = !bracketed && p.at == at
	if bracketed {
		q.Expect("]")
	}
	return p
}

// acceptSubscript reads the "[" before a number, which the "[" of a next location is not.
func (q *question) acceptSubscript() bool {
	ahead := q.Scanner
	return ahead.Accept("[") && ahead.AtNumber() && q.Accept("[")
}

func (q *question) readSubscript() int {
	index := q.Index("an index", MaxArraySize)
	q.Expect("]")
	return index
}

func (q *question) unknownLocation(name string, at source.Span) {
	names := make([]string, len(q.program.Objects))
	for i, object := range q.program.Objects {
		names[i] = object.Name
	}
	q.hint(q.Failf(at, "the test has no location %s", name), name, names)
}

// A cellRange is the cells that a path names. Its count is Unbounded for an array of unknown size.
type cellRange struct{ first, count int }

func (q *question) cellsOf(p path) cellRange {
	object := p.object
	if p.element < 0 && p.field == "" {
		return cellRange{0, object.Size}
	}
	base := max(p.element, 0) * len(object.Fields)
	if !object.Contains(base) {
		q.Failf(p.at, "%s is outside %s", p.at.Text(), object.Name).
			WithHint("its last cell is %s", object.CellName(object.Size-1))
	}
	if object.Array && p.element < 0 {
		q.Failf(p.at, "%s is an array", object.Name).WithHint("did you mean %s[0]%s?", object.Name, p.field)
	}
	var cells cellRange
	for i, field := range object.Fields {
		if rest, ok := strings.CutPrefix(field.Name, p.field); ok && (rest == "" || !isWordByte(rest[0])) {
			if cells.count++; cells.count == 1 {
				cells.first = base + i
			}
		}
	}
	if cells.count == 0 {
		q.Failf(p.at, "%s has no part %s", object.Name, p.field).WithHint("its first is %s", object.CellName(base))
	}
	return cells
}

func (q *question) observeAll(p path) {
	if q.err != nil {
		return
	}
	cells := q.cellsOf(p)
	if cells.count == program.Unbounded {
		q.Failf(p.at, "the size of %s is not known", p.object.Name).WithHint("name its cells, such as %s", p.object.CellName(0))
	}
	for i := 0; i < cells.count && q.err == nil; i++ {
		q.observeCell(p, cells.first+i)
	}
}

func (q *question) observeCell(p path, cell int) operand {
	if q.err != nil {
		return constant(0)
	}
	storage := p.index
	if p.object.Storage != nil {
		storage = slices.Index(q.program.Objects, p.object.Storage)
	}
	return q.observe(observed{base: p.object.Name, Observable: program.Observable{
		Name: p.object.CellName(cell), Thread: program.InMemory,
		Address: program.Address(storage, cell), Type: p.object.Field(cell).Type,
	}}, p.at)
}

// observed is an Observable whose index is not yet known.
type observed struct {
	program.Observable
	base  string        // the register's or object's name
	value *program.Expr // shared by all its uses
}

// compareObserved gives herd7's order: registers by thread and name, then memory by name.
func compareObserved(a, b observed) int {
	return cmp.Or(
		cmp.Compare(uint(a.Thread), uint(b.Thread)), // InMemory is the greatest
		strings.Compare(a.base, b.base),
		cmp.Compare(a.Address, b.Address),
	)
}

func (q *question) observe(o observed, at source.Span) operand {
	i, found := slices.BinarySearchFunc(q.observed, o, compareObserved)
	if !found {
		if len(q.observed) == MaxObserved {
			q.Failf(at, "the test looks at more than %d values", MaxObserved)
		}
		o.value, o.Hidden = program.Get(0), true
		q.observed = slices.Insert(q.observed, i, o)
	}
	known := &q.observed[i]
	known.Hidden = known.Hidden && q.inFilter
	return operand{known.value, known.Type}
}

// numberObserved gives each observable its index, now that all are known.
func (q *question) numberObserved() []program.Observable {
	all := make([]program.Observable, len(q.observed))
	for i, o := range q.observed {
		all[i], o.value.Value = o.Observable, int64(i)
	}
	return all
}
