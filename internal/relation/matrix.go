// Package relation has sets of events and relations on them, as bits.
// No operation allocates, but those named New.
package relation

import "iter"

// A Matrix is a relation: row a has bit b if it relates a to b. Its layout is
// that of the Space that made it.
type Matrix []uint64

// A Space is the layout of relations on a number of events. Rows are as narrow
// as that number allows. It is safe for concurrent use.
type Space struct {
	events int
	stride int // bits from one row to the next: 16, 32, or a multiple of 64
	words  int
}

// NewSpace returns the layout for a number of events.
func NewSpace(events int) *Space {
	stride, rows := (events+63)&^63, (events+7)&^7
	switch {
	case events <= 16:
		stride, rows = 16, 16
	case events <= 32:
		stride, rows = 32, 32
	}
	return &Space{events: events, stride: stride, words: rows * stride / 64}
}

// Events returns the number of events.
func (s *Space) Events() int { return s.events }

// Words returns the length of a Matrix. Any slice of that many zeros is the empty relation.
func (s *Space) Words() int { return s.words }

// New returns an empty relation.
func (s *Space) New() Matrix { return make(Matrix, s.words) }

// NewSet returns an empty set.
func (s *Space) NewSet() Set { return make(Set, (s.stride+63)/64) }

// Has tells whether m relates a to b.
func (s *Space) Has(m Matrix, a, b int) bool { return Set(m).Has(a*s.stride + b) }

// Add relates a to b.
func (s *Space) Add(m Matrix, a, b int) { Set(m).Add(a*s.stride + b) }

// Remove unrelates a from b.
func (s *Space) Remove(m Matrix, a, b int) { Set(m).Remove(a*s.stride + b) }

// Row sets dst to the events that m relates a to.
func (s *Space) Row(dst Set, m Matrix, a int) {
	at := a * s.stride
	if s.stride < 64 {
		dst[0] = m[at>>6] >> (at & 63) & (1<<s.stride - 1)
		return
	}
	copy(dst, m[at>>6:])
}

// AddRow relates a to each of the events in row.
func (s *Space) AddRow(m Matrix, a int, row Set) {
	at := a * s.stride
	for i, word := range row {
		m[at>>6+i] |= word << (at & 63)
	}
}

// First returns the least pair of m, if it has one.
func (s *Space) First(m Matrix) (a, b int, ok bool) {
	at := Set(m).Next(0)
	return at / s.stride, at % s.stride, at >= 0
}

// Pairs yields the pairs of m in ascending order.
func (s *Space) Pairs(m Matrix) iter.Seq2[int, int] {
	return func(yield func(a, b int) bool) {
		for at := range Set(m).All() {
			if !yield(at/s.stride, at%s.stride) {
				return
			}
		}
	}
}

// Product sets dst to from * to.
func (s *Space) Product(dst Matrix, from, to Set) {
	clear(dst)
	for a := range from.All() {
		s.AddRow(dst, a, to)
	}
}

// Identity sets dst to [on].
func (s *Space) Identity(dst Matrix, on Set) {
	clear(dst)
	for a := range on.All() {
		s.Add(dst, a, a)
	}
}

// Domain sets dst to the events that m relates to some event.
func (s *Space) Domain(dst Set, m Matrix) {
	clear(dst)
	for a := range s.Pairs(m) {
		dst.Add(a)
	}
}

// Range sets dst to the events that m relates some event to.
func (s *Space) Range(dst Set, m Matrix) {
	clear(dst)
	for _, b := range s.Pairs(m) {
		dst.Add(b)
	}
}

// HasLoop tells whether m relates an event to itself.
func (s *Space) HasLoop(m Matrix) bool {
	for a := range s.events {
		if s.Has(m, a, a) {
			return true
		}
	}
	return false
}

// Transpose sets dst, which must not be m, to the inverse of m.
func (s *Space) Transpose(dst, m Matrix) {
	clear(dst)
	for a, b := range s.Pairs(m) {
		s.Add(dst, b, a)
	}
}

// Compose sets dst, which must be neither operand, to x ; [via] ; y.
func (s *Space) Compose(dst, x, y Matrix, via Set) {
	clear(dst)
	s.spread(dst, x, y, via)
}

// Close adds to m every pair that a path joins whose inner events are all in via.
// With all events in via, that is the transitive closure. After new pairs are
// added to a closed relation, via need hold only their ends.
func (s *Space) Close(m Matrix, via Set) { s.spread(m, m, m, via) }

func (s *Space) spread(dst, x, y Matrix, via Set) {
	row := s.NewSet()
	for k := range via.All() {
		s.Row(row, y, k)
		for a := range s.events {
			if s.Has(x, a, k) {
				s.AddRow(dst, a, row)
			}
		}
	}
}

// Link adds the pair (a, b) to a transitive relation, and keeps it transitive.
func (s *Space) Link(m Matrix, a, b int) {
	ends := s.NewSet()
	ends.Add(a)
	ends.Add(b)
	s.Add(m, a, b)
	s.Close(m, ends)
}

// HasCycle tells whether m has a cycle. It overwrites scratch, which must not be m.
func (s *Space) HasCycle(m, scratch Matrix) bool {
	via := s.NewSet()
	s.Domain(via, m)
	copy(scratch, m)
	s.Close(scratch, via)
	return s.HasLoop(scratch)
}
