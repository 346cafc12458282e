package solver

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/bounds"
)

// A supposition is a few executed events, with one pair of rf and a piece of one
// order. What a node has by way of those alone, it has in every execution that
// agrees with them. Looking at nothing else makes it cheap to try very many.
type supposition struct {
	*problem
	order        *order
	read, source int
	ordered      []int
	events       []int

	lastFailed int // the axiom, which is tried first
	work       int // left for the present supposition
}

// maxSupposedWork bounds the nodes that are looked at for one supposition. Beyond it, nothing follows.
const maxSupposedWork = 20_000

func (s *supposition) suppose(read, source int, ordered ...int) {
	s.read, s.source, s.work = read, source, maxSupposedWork
	s.ordered = append(s.ordered[:0], ordered...)
	s.events = append(s.events[:0], ordered...)
	if !slices.Contains(ordered, read) {
		s.events = append(s.events, read)
	}
}

// fails tells whether an axiom is sure to fail if a read has a source, and some writes, that one among them, come in an order.
func (s *supposition) fails(read, source int, ordered ...int) bool {
	s.suppose(read, source, ordered...)
	for range s.formula.Empty {
		n := s.nodes[s.formula.Empty[s.lastFailed].Index]
		for _, a := range slices.Backward(s.events) {
			if slices.ContainsFunc(s.events, func(b int) bool { return s.has(n, a, b) }) {
				return true
			}
		}
		s.lastFailed = (s.lastFailed + 1) % len(s.formula.Empty)
	}
	return false
}

// has tells whether a node is sure to have a pair of the events.
func (s *supposition) has(n *node, a, b int) bool {
	if s.work--; s.work < 0 || !s.space.Has(n.May, a, b) {
		return false
	} else if s.space.Has(n.Must, a, b) {
		return true
	}
	switch n.Op {
	case bounds.Sources:
		return a == s.read && b == s.source
	case bounds.Chosen:
		at := slices.Index(s.ordered, a)
		return s.orders[n.Order] == s.order && at >= 0 && slices.Index(s.ordered, b) > at
	case bounds.Mask:
		return s.has(n.x, a, b)
	case bounds.Inverse:
		return s.has(n.x, b, a)
	case bounds.Union:
		return s.has(n.x, a, b) || s.has(n.y, a, b)
	case bounds.Intersection:
		return s.has(n.x, a, b) && s.has(n.y, a, b)
	case bounds.Difference:
		return !s.space.Has(n.y.May, a, b) && s.has(n.x, a, b)
	case bounds.Sequence:
		return slices.ContainsFunc(s.events, func(m int) bool { return s.has(n.x, a, m) && s.has(n.y, m, b) })
	case bounds.Closure:
		var seen uint
		return s.reaches(n.x, a, b, &seen)
	}
	return false
}

func (s *supposition) reaches(step *node, a, b int, seen *uint) bool {
	if s.has(step, a, b) {
		return true
	}
	for i, m := range s.events {
		if *seen>>i&1 == 0 && m != a && m != b && s.has(step, a, m) {
			if *seen |= 1 << i; s.reaches(step, m, b, seen) {
				return true
			}
		}
	}
	return false
}
