package encode

import (
	"iter"
	"math/bits"

	"github.com/lakmus-project/lakmus/internal/feature/synth/sketch"
	"github.com/lakmus-project/lakmus/internal/logic/gates"
)

// maxElements counts the events, an initial write for each, and the read half of each.
const maxElements = 3 * sketch.MaxEvents

// A row has a bit for each cell that is not plainly false.
type row uint32

func (r row) all() iter.Seq[int] {
	return func(yield func(int) bool) {
		for rest := r; rest != 0 && yield(bits.TrailingZeros32(uint32(rest))); {
			rest &= rest - 1
		}
	}
}

// A matrix is a relation with a literal for each pair. A set is the identity on it.
// The nil matrix is empty. A matrix is not changed once an operator has returned it.
type matrix struct {
	size  int
	used  row // the rows that are not empty
	rows  [maxElements]row
	cells []gates.Lit
}

func (m *matrix) at(a, b int) gates.Lit {
	if m == nil {
		return gates.False
	}
	return m.cells[a*m.size+b]
}

func (m *matrix) set(a, b int, l gates.Lit) {
	if l != gates.False {
		m.cells[a*m.size+b] = l
		m.rows[a] |= 1 << b
		m.used |= 1 << a
	}
}

// pairs yields the cells that are not plainly false.
func (m *matrix) pairs() iter.Seq2[int, int] {
	return func(yield func(a, b int) bool) {
		if m == nil {
			return
		}
		for a := range m.used.all() {
			for b := range m.rows[a].all() {
				if !yield(a, b) {
					return
				}
			}
		}
	}
}

func (m *matrix) orNil() *matrix {
	if m.used == 0 {
		return nil
	}
	return m
}

// An algebra has the operators of cat on matrices of one size.
type algebra struct {
	*Program
	size int
}

func (g algebra) blank() *matrix { return &matrix{size: g.size, cells: g.Room(g.size * g.size)} }

func (g algebra) clone(x *matrix) *matrix {
	m := g.blank()
	m.used, m.rows = x.used, x.rows
	copy(m.cells, x.cells)
	return m
}

// each returns the matrix that has a new literal for each pair of x.
func (g algebra) each(x *matrix, cell func(a, b int) gates.Lit) *matrix {
	if x == nil {
		return nil
	}
	m := g.blank()
	for a, b := range x.pairs() {
		m.set(a, b, cell(a, b))
	}
	return m.orNil()
}

func (g algebra) union(x, y *matrix) *matrix {
	switch {
	case x == nil:
		return y
	case y == nil:
		return x
	}
	m := g.clone(x)
	for a, b := range y.pairs() {
		m.set(a, b, g.Or(x.at(a, b), y.at(a, b)))
	}
	return m
}

func (g algebra) intersection(x, y *matrix) *matrix {
	if y == nil {
		return nil
	}
	return g.each(x, func(a, b int) gates.Lit { return g.And(x.at(a, b), y.at(a, b)) })
}

func (g algebra) difference(x, y *matrix) *matrix {
	if y == nil {
		return x
	}
	return g.each(x, func(a, b int) gates.Lit { return g.And(x.at(a, b), y.at(a, b).Not()) })
}

func (g algebra) inverse(x *matrix) *matrix {
	if x == nil {
		return nil
	}
	m := g.blank()
	for a, b := range x.pairs() {
		m.set(b, a, x.at(a, b))
	}
	return m
}

func (g algebra) sequence(x, y *matrix) *matrix {
	if x == nil || y == nil {
		return nil
	}
	m := g.blank()
	var room [maxElements]gates.Lit
	for a := range x.used.all() {
		var ends row
		for via := range x.rows[a].all() {
			ends |= y.rows[via]
		}
		for b := range ends.all() {
			paths := room[:0]
			for via := range x.rows[a].all() {
				if y.rows[via]>>b&1 != 0 {
					paths = append(paths, g.And(x.at(a, via), y.at(via, b)))
				}
			}
			m.set(a, b, g.Any(paths...))
		}
	}
	return m.orNil()
}

func (g algebra) product(x, y *matrix) *matrix {
	if x == nil || y == nil {
		return nil
	}
	m := g.blank()
	for a := range x.used.all() {
		for b := range y.used.all() {
			m.set(a, b, g.And(x.at(a, a), y.at(b, b)))
		}
	}
	return m.orNil()
}

func (g algebra) domain(x *matrix) *matrix {
	if x == nil {
		return nil
	}
	m := g.blank()
	for a := range x.used.all() {
		m.set(a, a, g.Any(x.cells[a*g.size:][:g.size]...))
	}
	return m
}

// bypass adds the pairs among some elements that have a path through another.
func (g algebra) bypass(m *matrix, via int, among row) {
	among &^= 1 << via
	for a := range (m.used & among).all() {
		if first := m.at(a, via); first != gates.False {
			for b := range (m.rows[via] & among).all() {
				m.set(a, b, g.Or(m.at(a, b), g.And(first, m.at(via, b))))
			}
		}
	}
}

func (g algebra) closure(x *matrix) *matrix {
	if x == nil {
		return nil
	}
	m := g.clone(x)
	for via := g.size - 1; via >= 0; via-- {
		g.bypass(m, via, ^row(0))
	}
	return m
}

// cyclic removes the elements one by one, which takes a third of the gates of a closure.
func (g algebra) cyclic(x *matrix) gates.Lit {
	if x == nil {
		return gates.False
	}
	m := g.clone(x)
	for via := g.size - 1; via > 0; via-- {
		g.bypass(m, via, 1<<via-1)
	}
	return g.reflexive(m)
}

func (g algebra) reflexive(x *matrix) gates.Lit {
	var loops [maxElements]gates.Lit
	for a := range g.size {
		loops[a] = x.at(a, a)
	}
	return g.Any(loops[:g.size]...)
}

func (g algebra) nonempty(x *matrix) gates.Lit {
	if x == nil {
		return gates.False
	}
	return g.Any(x.cells...)
}
