package footprint

import (
	"cmp"
	"slices"

	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// An unknown is a term factor*x of a sum, where x lies from low to high.
type unknown struct{ factor, low, high int64 }

// A solver decides whether a sum of unknowns can fall in a range, by branching on the
// greatest factor first. Indices into arrays leave it one or two choices at each step.
type solver struct {
	// steps is how many it may still take. It is negative once it has given up.
	steps int64

	terms []term
}

// A term is the unknowns that have one factor, taken as one.
type term struct {
	unknown
	value int64
	// The later terms add from restLow to restHigh, and this one and those a multiple of divisor.
	restLow, restHigh, divisor int64
}

// solve returns values of the unknowns for which their sum lies from low to high.
func (s *solver) solve(unknowns []unknown, low, high int64) ([]int64, bool) {
	s.terms = s.terms[:0]
	for _, u := range unknowns {
		if u = u.positive(); u.low > u.high {
			return nil, false
		} else if at := s.find(u.factor); at >= 0 {
			s.terms[at].low, s.terms[at].high = s.terms[at].low+u.low, s.terms[at].high+u.high
		} else if u.factor != 0 {
			s.terms = append(s.terms, term{unknown: u})
		}
	}
	slices.SortFunc(s.terms, func(a, b term) int { return cmp.Compare(b.factor, a.factor) })
	var rest term
	for i := len(s.terms) - 1; i >= 0; i-- {
		t := &s.terms[i]
		t.restLow, t.restHigh, t.divisor = rest.restLow+rest.factor*rest.low, rest.restHigh+rest.factor*rest.high, bitvec.GCD(rest.divisor, t.factor)
		rest = *t
	}
	if !s.branch(s.terms, low, high) {
		return nil, false
	}
	values := make([]int64, len(unknowns))
	for i, u := range unknowns {
		values[i] = min(max(0, u.low), u.high)
		if p := u.positive(); p.factor != 0 {
			// Take the share of the term's value that is nearest to 0 and that leaves the others a solution.
			t := &s.terms[s.find(p.factor)]
			t.low, t.high = t.low-p.low, t.high-p.high
			share := min(max(0, p.low, t.value-t.high), p.high, t.value-t.low)
			t.value, values[i] = t.value-share, share*(u.factor/p.factor)
		}
	}
	return values, true
}

func (u unknown) positive() unknown {
	if u.factor < 0 {
		return unknown{-u.factor, -u.high, -u.low}
	}
	return u
}

func (s *solver) find(factor int64) int {
	return slices.IndexFunc(s.terms, func(t term) bool { return t.factor == factor })
}

func (s *solver) branch(terms []term, low, high int64) bool {
	if len(terms) == 0 {
		return low <= 0 && 0 <= high
	}
	t := &terms[0]
	if bitvec.FloorDiv(high, t.divisor)*t.divisor < low {
		return false
	}
	last := min(t.high, bitvec.FloorDiv(high-t.restLow, t.factor))
	for t.value = max(t.low, -bitvec.FloorDiv(t.restHigh-low, t.factor)); t.value <= last && s.steps >= 0; t.value++ {
		if s.steps--; s.branch(terms[1:], low-t.factor*t.value, high-t.factor*t.value) {
			return true
		}
	}
	return false
}
