package bitvec

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// A Model gives a value to every variable and element. Those that nothing has fixed get
// theirs when they are first asked for: the allowed one that is nearest to zero.
type Model struct {
	variables map[ID]uint64
	rows      map[*Array]*row
	// wish, if it is not nil, is what to start from in place of zero.
	wish func(kernel.Type) uint64
	// Invalid says that an array of distinct elements ran out of values, or that a
	// function was met whose value is not known.
	Invalid bool
}

// NewModel returns a model that has fixed nothing.
func NewModel() *Model { return &Model{variables: map[ID]uint64{}, rows: map[*Array]*row{}} }

// Clone returns a copy of m that fills in zeros.
func (m *Model) Clone() *Model {
	c := &Model{variables: maps.Clone(m.variables), rows: map[*Array]*row{}, Invalid: m.Invalid}
	for a, r := range m.rows {
		c.rows[a] = &row{a, maps.Clone(r.values), slices.Clone(r.indices), maps.Clone(r.used)}
	}
	return c
}

// Uniform returns a model that fills in the allowed value nearest to n.
func Uniform(n uint64) *Model {
	m := NewModel()
	m.wish = func(kernel.Type) uint64 { return n }
	return m
}

// Random makes m fill in small numbers that differ, and returns it.
func (m *Model) Random() *Model {
	random := rand.New(rand.NewPCG(1, 2))
	m.wish = func(kernel.Type) uint64 { return random.Uint64N(100) }
	return m
}

// Copy returns a copy of m that fills in what m does.
func (m *Model) Copy() *Model {
	c := m.Clone()
	c.wish = m.wish
	return c
}

// Wishes tells whether m fills in other values than zeros.
func (m *Model) Wishes() bool { return m.wish != nil }

// Fixed tells whether any variable or element has a value.
func (m *Model) Fixed() bool { return len(m.variables)+len(m.rows) > 0 }

// Variable returns the value of a variable, which has this type and span.
func (m *Model) Variable(id ID, t kernel.Type, span Interval) uint64 {
	value, ok := m.variables[id]
	if !ok {
		n := int64(m.wished(t))
		if span.Low < 0 {
			n = t.Signed(uint64(n))
		}
		value = uint64(min(max(n, span.Low), span.High)) & t.Mask()
		m.variables[id] = value
	}
	return value
}

// Fix sets a variable.
func (m *Model) Fix(id ID, value uint64) { m.variables[id] = value }

// FixElement sets an element.
func (m *Model) FixElement(a *Array, index int64, value uint64) { m.row(a).set(index, value) }

// Element returns the value of an element.
func (m *Model) Element(a *Array, index int64) uint64 {
	if value, ok := a.given(index); ok {
		return value
	}
	r := m.row(a)
	value, ok := r.values[index]
	if !ok {
		wish := m.wished(a.Type)
		if wish == 1 {
			wish = max(a.One, 1)
		}
		value, ok = r.fill(index, wish)
		m.Invalid = m.Invalid || !ok
	}
	return value
}

// Elements returns the elements of an array that are fixed, by index.
func (m *Model) Elements(a *Array) map[int64]uint64 {
	if r := m.rows[a]; r != nil {
		return r.values
	}
	return nil
}

func (m *Model) row(a *Array) *row {
	if m.rows[a] == nil {
		m.rows[a] = newRow(a)
	}
	return m.rows[a]
}

func (m *Model) wished(t kernel.Type) uint64 {
	if m.wish == nil {
		return 0
	}
	return m.wish(t) & t.Mask()
}

// An Evaluator computes terms in one model. It looks only at the operands that decide a value.
type Evaluator struct {
	table  *Table
	model  *Model
	values map[Term]uint64
}

// Evaluator returns one for a model.
func (b *Table) Evaluator(m *Model) *Evaluator { return &Evaluator{b, m, map[Term]uint64{}} }

// Eval returns the value of x in a model.
func (b *Table) Eval(x Term, m *Model) uint64 { return b.Evaluator(m).Eval(x) }

// Eval returns the value of x.
func (e *Evaluator) Eval(x Term) uint64 {
	n := &e.table.nodes[x]
	if n.Op == opConst {
		return n.value
	}
	value, ok := e.values[x]
	if !ok {
		value = e.compute(n)
		e.values[x] = value
	}
	return value
}

func (e *Evaluator) compute(n *node) uint64 {
	switch n.Op {
	case opVariable:
		return e.model.Variable(ID(n.value), n.Type, n.span)
	case opElement:
		return e.model.Element(e.table.arrays[n.value], int64(e.Eval(n.args[0])))
	case opOffset:
		return (e.Eval(n.args[0]) + n.value) & n.Type.Mask()
	case opSum:
		var sum uint64
		for _, a := range e.table.sums[n.value] {
			sum += uint64(a.Factor) * e.Eval(a.Term)
		}
		return sum & n.Type.Mask()
	case kernel.Select:
		return e.Eval(n.args[2-e.Eval(n.args[0])])
	}
	if n.Arithmetic == conjunction && e.Eval(n.args[0]) == 0 {
		return 0
	}
	var args [3]uint64
	for i, arg := range n.args[:n.arity] {
		args[i] = e.Eval(arg)
	}
	if n.Op == kernel.Function {
		value, ok := Approximate(e.table.functions[n.value], n.Type, args[:n.arity])
		e.model.Invalid = e.model.Invalid || !ok
		return value
	}
	return n.Eval(args[0], args[1], args[2])
}

var approximations = map[string]func(float64) float64{
	"exp": math.Exp, "exp2": math.Exp2, "expm1": math.Expm1, "log": math.Log, "log2": math.Log2, "log10": math.Log10, "log1p": math.Log1p,
	"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "asin": math.Asin, "acos": math.Acos, "atan": math.Atan,
	"sinh": math.Sinh, "cosh": math.Cosh, "tanh": math.Tanh, "erf": math.Erf, "erfc": math.Erfc, "sqrt": math.Sqrt, "cbrt": math.Cbrt,
	"exp10": func(x float64) float64 { return math.Pow(10, x) },
	"rsqrt": func(x float64) float64 { return 1 / math.Sqrt(x) },
	"rcp":   func(x float64) float64 { return 1 / x },
}

var approximationsOfTwo = map[string]func(x, y float64) float64{
	"pow": math.Pow, "atan2": math.Atan2, "hypot": math.Hypot, "fmod": math.Mod,
	"div": func(x, y float64) float64 { return x / y },
}

// Approximate returns a result that a GPU may give for a function of floats: the true one, rounded.
func Approximate(name string, t kernel.Type, args []uint64) (uint64, bool) {
	if f := approximations[name]; f != nil && t.IsFloat() && len(args) == 1 {
		return t.FloatBits(f(t.Float(args[0])), kernel.ToNearestEven), true
	}
	if f := approximationsOfTwo[name]; f != nil && t.IsFloat() && len(args) == 2 {
		return t.FloatBits(f(t.Float(args[0]), t.Float(args[1])), kernel.ToNearestEven), true
	}
	return 0, false
}
