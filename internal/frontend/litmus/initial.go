package litmus

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

type initialRegisters struct {
	first     source.Span
	registers []program.Register
}

// ReadInitial reads the initial state, if one comes next. If extra is not nil, it
// is offered each entry that starts with a name, and tells whether it read the rest.
//
//	initial = "{" { [ entry ] ";" } [ entry ] "}" [ ";" ]
func (t *Test) ReadInitial(extra func(name string, at source.Span) bool) {
	if !t.Accept("{") {
		return
	}
	for !t.AtEnd() && t.Peek() != '}' {
		if t.Accept(";") {
			continue
		}
		t.readEntry(extra)
		if t.Peek() != '}' && !t.Accept(";") {
			t.Expected(`";" or "}"`)
		}
	}
	t.Expect("}")
	t.Accept(";")
}

// entry = [ type ] ( thread ":" register | "[" name "]" | name [ "[" size "]" ] ) [ "=" values ]
func (t *Test) readEntry(extra func(string, source.Span) bool) {
	declared := t.readType()
	if t.atRegister() {
		t.readRegisterEntry(declared)
		return
	}
	bracketed := t.Accept("[")
	name, at := t.Name("a location or a register")
	if bracketed {
		t.Expect("]")
	}
	if t.err != nil || extra != nil && extra(name, at) {
		return
	}
	if next := t.PeekWord(); next != "" && !isDigit(next[0]) || t.Peek() == '*' {
		t.Failf(at, "unknown type %q", name).Suggest(name, typeNames())
	}
	index := t.Declare(name, at)
	object := t.Program.Objects[index]
	t.state(index, declared, at)
	if t.Accept("[") {
		start := t.Offset()
		object.Array, object.Size = true, t.Index("an array's size", MaxArraySize)
		if object.Size == 0 {
			t.Failf(t.From(start), "the array %s has no cells", name)
		}
		t.Expect("]")
	}
	if t.Accept("=") {
		t.readValues(index, at)
	}
}

// state records an entry's type and address space.
func (t *Test) state(index int, declared declaredType, at source.Span) {
	for len(t.stated) <= index {
		t.stated = append(t.stated, Stated{})
	}
	object, stated := t.Program.Objects[index], &t.stated[index]
	if declared.Bits != 0 {
		if stated.Type {
			t.Failf(at, "%s is declared twice", object.Name)
		}
		stated.Type, object.Fields[0] = true, program.Field{Type: declared.Type, Atomic: declared.atomic}
	}
	if declared.space != 0 {
		stated.Space, object.Space = true, declared.space
	}
	stated.Strict = stated.Strict || declared.strict
	if declared.grain != "" {
		object.Tags = []string{declared.grain}
	}
}

// values = value | "{" [ value { "," value } [ "," ] ] "}"
func (t *Test) readValues(index int, at source.Span) {
	object := t.Program.Objects[index]
	switch {
	case t.stated[index].Value:
		t.Failf(at, "%s has two initial values", object.Name)
	case object.Storage != nil:
		t.Failf(at, "%s is an alias, so it has no value of its own", object.Name).
			WithHint("give the value to %s", object.Storage.Name)
	}
	t.stated[index].Value = true
	if !object.Array {
		object.Initial = []int64{t.readValue()}
		return
	}
	if !t.Accept("{") {
		t.Expected("the array's values in braces")
	}
	for !t.AtEnd() && t.Peek() != '}' {
		start := t.Offset()
		object.Initial = append(object.Initial, t.readValue())
		if len(object.Initial) > object.Size {
			t.Failf(t.From(start), "%s has more values than cells", object.Name)
		}
		if !t.Accept(",") {
			break
		}
	}
	t.Expect("}")
}

// value = plain | "ATOMIC_VAR_INIT" "(" plain ")"
func (t *Test) readValue() int64 {
	if !t.AcceptWord("ATOMIC_VAR_INIT") && !t.AcceptWord("ATOMIC_INIT") {
		return t.readPlainValue()
	}
	t.Expect("(")
	value := t.readPlainValue()
	t.Expect(")")
	return value
}

// plain = constant | [ "&" ] name [ "[" index "]" ]
func (t *Test) readPlainValue() int64 {
	if value, ok := t.acceptConstant(); ok {
		return value
	}
	t.Accept("&")
	index, cell := t.Declare(t.Name("a value")), 0
	if t.Accept("[") {
		cell = t.Index("an index", MaxArraySize)
		t.Expect("]")
	}
	return program.Address(index, cell)
}

// constant = number | "true" | "false" | "NULL"
func (s *Scanner) acceptConstant() (value int64, ok bool) {
	switch {
	case s.AtNumber():
		return s.Number(), true
	case s.AcceptWord("true"):
		return 1, true
	}
	return 0, s.AcceptWord("false") || s.AcceptWord("NULL") || s.AcceptWord("ATOMIC_FLAG_INIT")
}

func (t *Test) readRegisterEntry(declared declaredType) {
	start := t.Offset()
	number := t.ThreadNumber()
	t.Expect(":")
	register := program.Register{Type: t.DefaultType}
	register.Name, _ = t.RegisterName()
	at := t.From(start)
	if t.Accept("=") {
		register.Initial = t.readValue()
	}
	if declared.Bits != 0 {
		register.Type = declared.Type
	} else if register.Type.Wrap(register.Initial) != register.Initial {
		register.Type = program.Long
	}
	register.Initial = t.fit(register.Initial, &register.Type)

	if t.registers == nil {
		t.registers = map[int]*initialRegisters{}
	}
	if t.registers[number] == nil {
		t.registers[number] = &initialRegisters{first: at}
	}
	thread := t.registers[number]
	switch {
	case slices.ContainsFunc(thread.registers, func(r program.Register) bool { return r.Name == register.Name }):
		t.Failf(at, "%s has two initial values", at.Text())
	case len(thread.registers) == MaxRegisters:
		t.Failf(at, "a thread has more than %d registers", MaxRegisters)
	case len(t.registers) > MaxThreads:
		t.Failf(at, "the test has more than %d threads", MaxThreads)
	}
	thread.registers = append(thread.registers, register)
}

// Alias makes name a second name for the cells of target. Accesses through it
// have target's virtual address, or else one of their own.
func (t *Test) Alias(name string, at source.Span, target string, targetAt source.Span, sameAddress bool) {
	aliased := t.Program.Objects[t.Declare(target, targetAt)]
	if _, exists := t.Lookup(name); exists {
		t.Failf(at, "%s is already a location, so it cannot be an alias", name).
			WithHint("declare an alias before it is used, and give it no value")
		return
	}
	alias := t.Program.Objects[t.Declare(name, at)]
	alias.Size, alias.Array, alias.Fields, alias.Space = aliased.Size, aliased.Array, aliased.Fields, aliased.Space
	alias.Storage = cmp.Or(aliased.Storage, aliased)
	if sameAddress {
		alias.Reference = cmp.Or(aliased.Reference, aliased)
	}
}

// settleInitial runs when the dialect has given objects their types.
func (t *Test) settleInitial() {
	if len(t.registers) > 0 {
		number := slices.Min(slices.Collect(maps.Keys(t.registers)))
		t.Failf(t.registers[number].first, "there is no thread %d", number)
	}
	for _, object := range t.Program.Objects {
		for cell, value := range object.Initial {
			object.Initial[cell] = t.fit(value, &object.Fields[cell%len(object.Fields)].Type)
		}
		if storage := object.Storage; storage != nil {
			object.Size, object.Array = storage.Size, storage.Array
		}
	}
}

// fit wraps a number to a type, but widens the type to hold an address.
func (t *Test) fit(value int64, holder *program.Type) int64 {
	if object, _ := t.Program.Resolve(value); object != nil {
		*holder = program.Long
	}
	return holder.Wrap(value)
}

// SkipToInitial skips any free text before the initial state, which Dartagnan allows there.
func (t *Test) SkipToInitial() {
	if _, atThread := threadNumber(t.PeekWord()); atThread {
		return
	}
	if brace := strings.IndexByte(t.text[t.pos:], '{'); brace > 0 {
		t.Seek(t.pos + brace)
	}
}
