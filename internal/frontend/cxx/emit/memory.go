package emit

import (
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// An Operation is how the source asks for an access or a fence.
type Operation struct {
	Name        string
	Order       program.Order
	Scope       program.Scope
	Volatile    bool
	NonCoherent bool
	Space       kernel.Space // where the address must lie, if the source says
	Align       int64        // if it is more than that of the type
}

// widestAccess is how many elements one load or store may have.
const widestAccess = 8

// Memory finds, reads and writes scalars and vectors.
type Memory struct{ code *Code }

// Variable returns the object of type t that a variable is.
func (m Memory) Variable(v *kernel.Variable, t *ctype.Type) Value {
	address := m.code.Result(&kernel.Instr{Op: kernel.Address, Type: kernel.I64, Variable: v})
	m.code.places.note(address, place{v, 0})
	return Value{Type: t, Category: Lvalue, X: address, Space: v.Space, InBounds: v.Space == kernel.Private}
}

// AddressOf returns a pointer to an object.
func (m Memory) AddressOf(v Value) Value {
	switch {
	case !v.IsObject() || v.Swizzle != nil:
		panic(m.code.Unsupported("this has no address"))
	case v.Local != nil:
		m.code.facts.learn(v.Local.key, inMemory)
		return Scalar(ctype.PointerTo(v.Type), m.code.Undefined("", kernel.I64))
	}
	return Value{Type: ctype.PointerTo(v.Type), X: v.X, Space: v.Space, InBounds: v.InBounds}
}

// Deref returns the object that a pointer points to.
func (m Memory) Deref(p Value) Value {
	if p.Type.Kind != ctype.KindPointer {
		panic(m.code.Unsupported("expected a pointer, found %s", p.Type))
	}
	return Value{Type: p.Type.Elem, Category: Lvalue, X: p.X, Space: p.Space, InBounds: p.InBounds}
}

// Part returns the object of type t that lies at an offset in another. It has the other's qualifiers too.
func (m Memory) Part(v Value, t *ctype.Type, offset int64) Value {
	part := Value{Type: t.With(v.Type.Qualifiers), Category: v.Category, Space: v.Space, InBounds: v.InBounds}
	if part.X = m.code.Op(kernel.Add, kernel.I64, v.X, kernel.Const(uint64(offset))); v.Category == Prvalue {
		part.Category = Xvalue
	}
	if whole, ok := m.code.places.of[v.X]; ok {
		m.code.places.note(part.X, place{whole.variable, whole.offset + offset})
	}
	return part
}

// Element returns an element of an array.
func (m Memory) Element(array, index Value) Value {
	if i, ok := index.Constant(); ok && i >= 0 && i < array.Type.Len {
		return m.Part(array, array.Type.Elem, i*ctype.SizeOf(array.Type.Elem)).As(Lvalue)
	}
	return m.Deref(Math(m).Advance(m.Read(array), index))
}

// implicit returns the access that an operator makes to an object.
func (m Memory) implicit(name string, v Value) Operation {
	switch {
	case v.Type.Is(ctype.Atomic):
		return Operation{Name: name, Order: program.SeqCst, Scope: m.DefaultScope()}
	case v.Type.Is(ctype.Volatile) && !m.code.IsOpenCL() && v.Space != kernel.Private:
		return Operation{Name: name, Order: program.Relaxed, Scope: program.System, Volatile: true}
	}
	return Operation{Name: name}
}

// DefaultScope returns the scope of the language's atomics where the source names none.
func (m Memory) DefaultScope() program.Scope {
	if m.code.IsOpenCL() {
		return program.Device
	}
	return program.System
}

// Read returns the scalar or vector in an object. An array becomes a pointer, and a struct stays as it is.
func (m Memory) Read(v Value) Value {
	switch {
	case v.Type.Kind == ctype.KindArray:
		return Value{Type: v.Type.Decayed(), X: v.X, Space: v.Space, InBounds: v.InBounds, Text: v.Text}
	case v.Category == Prvalue || v.Type.Kind == ctype.KindStruct:
		return v
	case v.Type.Kind == ctype.KindVoid:
		return Nothing
	case v.Local != nil:
		return v.Local.read(m.code)
	}
	return m.Load(m.implicit("read", v), v)
}

// Write puts a scalar or vector of the object's type into it.
func (m Memory) Write(to, v Value) {
	if to.Local != nil {
		to.Local.write(m.code, v)
	} else {
		m.Store(m.implicit("write", to), to, v)
	}
}

// Initialise is Write for an object whose life starts, which is not atomic yet.
func (m Memory) Initialise(to, v Value) { m.Write(to.Typed(to.Type.Without(ctype.Atomic)), v) }

// Load reads a scalar or vector in memory.
func (m Memory) Load(op Operation, from Value) Value {
	var loaded []kernel.Operand
	m.eachAccess(op, from, func(op Operation, at Value, n int) { loaded = append(loaded, m.LoadRun(op, at, n)...) })
	if from.Type.Kind == ctype.KindBool {
		return Scalar(ctype.Bool, m.code.Op(kernel.Ne, kernel.I8, loaded[0], kernel.Const(0)))
	}
	return Build(from.Type, func(i int) Value { return Scalar(from.Type.Lane(), loaded[i]) })
}

// Store writes a scalar or vector in memory.
func (m Memory) Store(op Operation, to, v Value) {
	elements := v.Lanes
	if elements == nil {
		elements = []kernel.Operand{m.stored(v)}
	}
	m.eachAccess(op, to, func(op Operation, at Value, n int) {
		m.StoreRun(op, at, elements[:n])
		elements = elements[n:]
	})
}

// stored returns a scalar as memory holds it.
func (m Memory) stored(v Value) kernel.Operand {
	if v.Type.Kind == ctype.KindBool {
		return Math(m).Convert(v, ctype.Uchar).X
	}
	return v.X
}

// eachAccess splits an object into the runs of scalars that are accessed at once.
func (m Memory) eachAccess(op Operation, v Value, access func(op Operation, first Value, n int)) {
	t := v.Type.Lane()
	switch size := ctype.SizeOf(t); {
	case v.Local != nil:
		access(op, m.Deref(m.AddressOf(v)), 1)
	case !t.IsScalar():
		panic(m.code.Unsupported("%s on %s is not supported", op.Name, t))
	case v.Type.Kind != ctype.KindVector:
		access(op, v, 1)
	case v.Swizzle != nil:
		for _, lane := range v.Swizzle {
			access(op, m.Part(v, t, lane*size), 1)
		}
	default:
		step := min(v.Type.Len, widestAccess)
		if op.Align = ctype.AlignOf(v.Type); v.InBounds {
			step, op.Align = 1, 0
		}
		for i := int64(0); i < v.Type.Len; i += step {
			access(op, m.Part(v, t, i*size), int(step))
			op.Align = 0
		}
	}
}

// LoadRun reads n scalars in one access, as memory holds them.
func (m Memory) LoadRun(op Operation, first Value, n int) []kernel.Operand {
	in := m.access(kernel.Load, op, first, program.Acquire)
	loaded := make([]kernel.Operand, n)
	for i := range loaded {
		in.Dst = append(in.Dst, m.code.Builder.Kernel.NewRegister("", in.Type))
		loaded[i] = kernel.Use(in.Dst[i])
	}
	effects := m.code.effects
	if m.code.Emit(in); first.InBounds {
		m.code.effects = effects
	}
	return loaded
}

// StoreRun writes scalars in one access.
func (m Memory) StoreRun(op Operation, first Value, elements []kernel.Operand) {
	in := m.access(kernel.Store, op, first, program.Relaxed)
	in.Args = append(in.Args, elements...)
	m.code.Emit(in)
}

// access returns an instruction with its address. PTX has no seq_cst access: NVIDIA's
// atomics ABI makes it a fence.sc, followed by an access of a weaker order.
func (m Memory) access(kind kernel.Op, op Operation, at Value, weaker program.Order) *kernel.Instr {
	if op.Order == program.SeqCst && !m.code.IsOpenCL() {
		m.Fence(op, program.Global|program.Local)
		op.Order = weaker
	}
	if op.Space == kernel.Generic {
		op.Space = at.Space
	}
	return &kernel.Instr{Op: kind, Type: ctype.Stored(at.Type), Name: op.Name, Args: []kernel.Operand{at.X}, Access: &kernel.Access{
		Space: op.Space, Align: int(max(op.Align, ctype.AlignOf(at.Type))), Order: op.Order, Scope: op.Scope,
		Volatile: op.Volatile, NonCoherent: op.NonCoherent, Through: at.Type,
	}}
}

// Fence orders the accesses to some spaces.
func (m Memory) Fence(op Operation, spaces program.Space) {
	m.code.Emit(&kernel.Instr{Op: kernel.Fence, Name: op.Name, Access: &kernel.Access{Order: op.Order, Scope: op.Scope, Fenced: spaces}})
}
