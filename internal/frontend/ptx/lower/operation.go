package lower

import (
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/frontend/ptx/syntax"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// An operation is a statement that is being lowered.
type operation struct {
	*frame
	modifiers
	st   *syntax.Statement
	last bool // whether it ends the body

	operands int // how many its handler has asked for
	// results wait until all operands are read, as an instruction may overwrite its own.
	results []result
	refusal string
}

type result struct {
	reg kernel.Reg
	x   value
}

// A handler lowers the instructions with one base name.
type handler struct {
	lower func(*operation)
	// pure says that it only sets registers, and so needs no branch if it is predicated.
	pure bool
}

func lowerStatement(f *frame, st *syntax.Statement, last bool) {
	o := &operation{frame: f, modifiers: modifiers{list: st.Opcode.Modifiers}, st: st, last: last}
	h := handlers[st.Opcode.Base]
	guard := kernel.Const(1)
	if st.Guard != nil {
		guard = read(o, *st.Guard, kernel.Pred)
	}
	if o.refusal != "" {
		f.Emit(&kernel.Instr{Op: kernel.Unsupported, Name: o.refusal})
		return
	}
	start, length := f.Block, len(f.Block.Instrs)
	if st.Guard == nil || h.pure {
		if o.attempt(h) {
			o.assign(guard, start, length)
			return
		}
		start.Instrs, f.Block = start.Instrs[:length], start
	}
	var after *kernel.Block
	if st.Guard != nil {
		then := f.Kernel.NewBlock()
		after = f.Kernel.NewBlock()
		f.Branch(guard, then, after)
		if f.Block, o.last = then, false; o.refusal == "" && o.attempt(h) {
			o.assign(kernel.Const(1), then, 0)
		} else {
			then.Instrs, f.Block = nil, then
		}
	}
	if o.refusal != "" {
		f.Emit(&kernel.Instr{Op: kernel.Unsupported, Name: o.refusal})
	}
	if after != nil {
		f.Continue(after)
	}
}

// attempt runs a handler, and tells whether that understood the whole statement.
func (o *operation) attempt(h handler) bool {
	if h.lower == nil {
		o.refuseForm()
		return false
	}
	if h.lower(o); !o.understood() {
		o.refuseForm()
	}
	return o.refusal == ""
}

func (o *operation) understood() bool {
	return o.refusal == "" && o.allTaken() && o.operands == len(o.st.Operands)
}

// assign sets the results where a guard is true. The handler's instructions start at a
// place in a block.
func (o *operation) assign(guard value, start *kernel.Block, length int) {
	if len(o.results) == 1 && guard == kernel.Const(1) && o.Block == start && len(start.Instrs) > length {
		// Most instructions can compute straight into their register.
		r, in := o.results[0], start.Instrs[len(start.Instrs)-1]
		if len(in.Dst) == 1 && kernel.Use(in.Dst[0]) == r.x {
			in.Dst[0] = r.reg
			return
		}
	}
	for i := range o.results {
		r := &o.results[i]
		if slices.ContainsFunc(o.results[:i], func(earlier result) bool { return kernel.Use(earlier.reg) == r.x }) {
			r.x = o.Compute(kernel.Move, o.Kernel.Registers[r.reg].Type, r.x)
		}
	}
	for _, r := range o.results {
		o.Assign(r.reg, o.in(o.Kernel.Registers[r.reg].Type).choose(guard, r.x, kernel.Use(r.reg)))
	}
}

func (o *operation) refuse(format string, args ...any) {
	if o.refusal == "" {
		o.refusal = fmt.Sprintf(format, args...)
	}
}

func (o *operation) refuseForm() { o.refuse("the instruction %s", o.st.Opcode.Text) }

func (o *operation) in(t kernel.Type) word { return word{o.Builder, t} }

// operand returns the ith operand as it was written.
func (o *operation) operand(i int) syntax.Operand {
	if o.operands = max(o.operands, i+1); i >= len(o.st.Operands) {
		o.refuseForm()
		return syntax.Operand{}
	}
	return o.st.Operands[i]
}

// arg returns the value of the ith operand.
func (o *operation) arg(i int, t kernel.Type) value { return read(o, o.operand(i), t) }

// set gives the first operand a value.
func (o *operation) set(t kernel.Type, x value) { write(o, o.operand(0), dataType{t, untyped}, x) }

// setPair sets a destination d|p. It computes the predicate only if there is one.
func (o *operation) setPair(t kernel.Type, x value, second func() value) {
	to := o.operand(0)
	if to.Kind == syntax.Pair {
		write(o, to.Parts[1], dataTypes["pred"], second())
		to = to.Parts[0]
	}
	write(o, to, dataType{t, untyped}, x)
}

// name returns what the source calls the operation.
func (o *operation) name() string {
	if name := libraryCall(o.Site); name != "" {
		return name
	}
	return o.st.Opcode.Text
}

// The modifiers of an opcode, which come in no fixed order.
type modifiers struct {
	list    []string
	taken   uint64
	missing bool // whether one that is required was not there
}

func (m *modifiers) allTaken() bool { return !m.missing && m.taken == 1<<len(m.list)-1 }

// takeFunc takes the first modifier that passes a test, or returns "".
func (m *modifiers) takeFunc(wanted func(string) bool) string {
	for i, name := range m.list {
		if m.taken&(1<<i) == 0 && wanted(name) {
			m.taken |= 1 << i
			return name
		}
	}
	return ""
}

// take takes one of some modifiers, or returns "".
func (m *modifiers) take(names ...string) string {
	return m.takeFunc(func(name string) bool { return slices.Contains(names, name) })
}

func (m *modifiers) has(name string) bool { return m.take(name) != "" }

// need takes one of some modifiers. If there is none, the instruction will be refused.
func (m *modifiers) need(names ...string) string {
	if name := m.take(names...); name != "" {
		return name
	}
	m.missing = true
	return names[0]
}

// dataType takes the next type, which must be of some classes.
func (m *modifiers) dataType(allowed class) dataType {
	t, ok := lookUp(m, dataTypes)
	switch {
	case ok && t.class&^allowed == 0:
		return t
	case allowed&integers == 0:
		t = dataTypes["f32"]
	default:
		t = dataTypes["u32"]
	}
	m.missing = true
	return t
}

// lookUp takes a modifier that a table has.
func lookUp[T any](m *modifiers, table map[string]T) (entry T, ok bool) {
	m.takeFunc(func(name string) bool {
		entry, ok = table[name]
		return ok
	})
	return entry, ok
}
