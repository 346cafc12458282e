package emit

import (
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// A home is where a scalar variable is kept.
type home uint8

const (
	fixed home = iota // nowhere: it never changes, so its first value stands for it
	inRegister
	inMemory
)

// Facts say which variables change and which have their address taken. A kernel is
// first lowered in the hope that none does, and again if that turns out to be wrong.
type Facts struct {
	homes map[any]home
	// Stale says that the code so far rests on a hope that has failed.
	Stale bool
}

func (f *Facts) learn(key any, h home) {
	if f.homes == nil {
		f.homes = map[any]home{}
	}
	if key != nil {
		f.homes[key], f.Stale = max(f.homes[key], h), true
	}
}

// A Local is a scalar variable whose address is not taken.
type Local struct {
	key   any
	name  string
	home  home
	value Value // if it is fixed
	reg   kernel.Reg
}

func (l *Local) read(c *Code) Value {
	if l.home == fixed {
		return l.value
	}
	// The copy keeps the value if the variable changes before it is used.
	return Scalar(l.value.Type, c.Op(kernel.Move, l.value.Type.Machine, kernel.Use(l.reg)))
}

func (l *Local) write(c *Code, v Value) {
	if l.home == fixed {
		if c.Muted {
			return
		}
		c.facts.learn(l.key, inRegister)
		l.home, l.reg = inRegister, c.Builder.Kernel.NewRegister(l.name, l.value.Type.Machine)
	}
	c.effects++
	c.Emit(c.move(l.reg, v.X))
}

// A Declaration describes a local variable or a temporary.
type Declaration struct {
	Key     any // the same each time that the kernel is lowered
	Name    string
	Type    *ctype.Type
	Align   int64
	Changes bool // whether it is known to be assigned to
	Jumped  bool // whether a jump may pass over the declaration
}

// Locals makes the variables that are private to a thread.
type Locals struct{ memory Memory }

// Allocate returns a new object in private memory.
func (l Locals) Allocate(d Declaration) Value {
	code := l.memory.code
	if code.Muted {
		return code.Unknown(d.Type, Lvalue)
	}
	if d.Name == "" {
		d.Name = "a temporary"
	}
	v := &kernel.Variable{Name: d.Name, Space: kernel.Private, Layout: ctype.LayoutOf(d.Type), Site: code.Site()}
	v.Align = int(max(d.Align, ctype.AlignOf(d.Type)))
	if !d.Jumped {
		return l.memory.Variable(v, d.Type)
	}
	r := code.Builder.Kernel.NewRegister("", kernel.I64)
	code.hoisted = append(code.hoisted, &kernel.Instr{Op: kernel.Address, Type: kernel.I64, Variable: v, Dst: []kernel.Reg{r}, Site: v.Site})
	code.places.note(kernel.Use(r), place{v, 0})
	return Value{Type: d.Type, Category: Lvalue, X: kernel.Use(r), Space: kernel.Private, InBounds: true}
}

// Declare returns a new scalar or vector variable, with a first value unless that is nil.
func (l Locals) Declare(d Declaration, first *Value) Value {
	code, t := l.memory.code, d.Type
	h := code.facts.homes[d.Key]
	switch {
	case !t.IsScalar() || h == inMemory:
		v := l.Allocate(d)
		if first != nil {
			l.memory.Initialise(v, *first)
		} else {
			Objects(l).Forget(d.Name, v)
		}
		return v
	case first == nil:
		first = &Value{X: code.Undefined(d.Name, t.Machine)}
		fallthrough
	case d.Changes || d.Jumped:
		h = inRegister
	}
	k := code.Builder.Kernel
	local := &Local{key: d.Key, name: d.Name, home: h, value: first.Typed(t.Bare())}
	if h == inRegister {
		local.reg = k.NewRegister(d.Name, t.Machine)
		code.Emit(code.move(local.reg, first.X))
	} else if !first.X.IsConst() && k.Registers[first.X.Reg].Name == "" {
		k.Registers[first.X.Reg].Name = d.Name
	}
	if d.Jumped && !code.Muted {
		code.hoisted = append(code.hoisted, &kernel.Instr{Op: kernel.Undefined, Type: t.Machine, Name: d.Name, Dst: []kernel.Reg{local.reg}, Site: code.Site()})
	}
	return Value{Type: t, Category: Lvalue, X: kernel.Const(0), Local: local}
}

// Assemble returns a temporary struct whose fields are some scalars.
func (l Locals) Assemble(t *ctype.Type, fields ...Value) Value {
	v := l.Allocate(Declaration{Type: t})
	for i, f := range t.Record.Fields() {
		l.memory.Write(l.memory.Part(v, f.Type, f.Offset), fields[i])
	}
	return v.As(Prvalue)
}
