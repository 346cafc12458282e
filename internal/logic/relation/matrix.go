// Package relation has sets of events and relations on them, as bits.
// No operation allocates, but those named New.
//
// A relation on up to 64 events is narrow: a row is a lane of a vector, and the
// whole fits in registers. Wider relations are worked on by rows or by tiles of
// 64 by 64. Each kernel exists in Go, and most for AVX2 and AVX-512 as well.
package relation

import "iter"

// A Matrix is a relation: row a has bit b if it relates a to b. Its layout is
// that of the Space that made it.
type Matrix []uint64

// A Space is the layout of relations on a number of events. Rows are as narrow
// as that number allows. It is safe for concurrent use.
type Space struct {
	events  int
	stride  int // bits from one row to the next: 16, 32, or a multiple of 64
	words   int
	width   width
	perStep uint64 // 2^40 over the words in a row, rounded up
	loops   Matrix // the identity, where a pass over it is cheaper than one bit of each row
}

// A width is a class of strides that has kernels of its own. It leaves room to add a Kernels.
type width uint8

const (
	rows16 width = iota * width(AVX512+1)
	rows32
	rows64
	wideRows
)

// NewSpace returns the layout for a number of events.
func NewSpace(events int) *Space {
	stride, rows, class := (events+63)&^63, (events+7)&^7, wideRows
	switch {
	case events <= 16:
		stride, rows, class = 16, 16, rows16
	case events <= 32:
		stride, rows, class = 32, 32, rows32
	case events <= 64:
		class = rows64
	}
	s := &Space{events: events, stride: stride, words: rows * stride / 64, width: class}
	s.perStep = 1<<40/uint64(max(s.step(), 1)) + 1
	if stride <= 256 {
		s.loops = s.New()
		for a := range events {
			s.Add(s.loops, a, a)
		}
	}
	return s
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
	if s.width == wideRows {
		copy(dst, m[a*s.stride>>6:])
		return
	}
	dst[0] = narrowRow(m, s.stride, a)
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
	if s.width == wideRows {
		s.productWide(dst, from, to)
		return
	}
	s.outer(dst, noPairs[:], from[0], to[0])
}

// noPairs is the empty narrow relation.
var noPairs tile

// Identity sets dst to [on].
func (s *Space) Identity(dst Matrix, on Set) {
	if s.width != wideRows {
		s.outer(dst, noPairs[:], on[0], on[0])
		intersect(dst, dst, s.loops)
		return
	}
	clear(dst)
	for a := range on.All() {
		s.Add(dst, a, a)
	}
}

// Domain sets dst to the events that m relates to some event.
func (s *Space) Domain(dst Set, m Matrix) {
	if s.width == wideRows {
		s.domainWide(dst, m)
		return
	}
	dst[0] = s.meeting(m, ^uint64(0))
}

// Range sets dst to the events that m relates some event to.
func (s *Space) Range(dst Set, m Matrix) {
	if s.width == wideRows {
		s.rangeWide(dst, m)
		return
	}
	all := foldWords(m)
	for half := 32; half >= s.stride; half >>= 1 {
		all = (all | all>>(half&63)) & (1<<(half&63) - 1)
	}
	dst[0] = all
}

// HasLoop tells whether m relates an event to itself.
func (s *Space) HasLoop(m Matrix) bool {
	if s.loops == nil {
		return s.hasLoopWide(m)
	}
	return overlap(m, s.loops)
}

// HasCycle tells whether m has a cycle. It may overwrite scratch, which must not be m.
func (s *Space) HasCycle(m, scratch Matrix) bool { return s.hasCycle(m, scratch) }

// Transpose sets dst, which must not be m, to the inverse of m.
func (s *Space) Transpose(dst, m Matrix) { s.transpose(dst, m) }

// Compose sets dst, which must be neither operand, to x ; [via] ; y.
func (s *Space) Compose(dst, x, y Matrix, via Set) { s.compose(dst, x, y, via) }

// Close adds to m every pair that a path joins whose inner events are all in via.
// With all events in via, that is the transitive closure. After new pairs are
// added to a closed relation, via need hold only their ends.
func (s *Space) Close(m Matrix, via Set) { s.close(m, via) }

// Link adds the pair (a, b) to a transitive relation, and keeps it transitive.
func (s *Space) Link(m Matrix, a, b int) {
	if s.width == wideRows {
		s.linkWide(m, a, b)
		return
	}
	from, to := uint64(1)<<(a&63), uint64(1)<<(b&63)
	s.outer(m, m, s.meeting(m, from)|from, narrowRow(m, s.stride, b)|to)
}
