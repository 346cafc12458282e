package reference

// MaxEvents is the size of the largest execution that can be evaluated.
const MaxEvents = 192

// A Set is a set of events.
type Set [MaxEvents / 64]uint64

// Has tells whether e is a member.
func (s Set) Has(e int) bool { return s[e/64]>>(e%64)&1 != 0 }

// Add makes e a member.
func (s *Set) Add(e int) { s[e/64] |= 1 << (e % 64) }

// combine applies a bitwise operator.
func (s Set) combine(t Set, op func(a, b uint64) uint64) Set {
	for i := range s {
		s[i] = op(s[i], t[i])
	}
	return s
}

func or(a, b uint64) uint64     { return a | b }
func and(a, b uint64) uint64    { return a & b }
func andNot(a, b uint64) uint64 { return a &^ b }

func setOf(events int, member func(e int) bool) (s Set) {
	for e := range events {
		if member(e) {
			s.Add(e)
		}
	}
	return s
}

// A Relation has, for each event, the events that it relates it to.
type Relation []Set

// Has tells whether r relates a to b.
func (r Relation) Has(a, b int) bool { return r[a].Has(b) }

func relationOf(events int, related func(a, b int) bool) Relation {
	r := make(Relation, events)
	for a := range r {
		r[a] = setOf(events, func(b int) bool { return related(a, b) })
	}
	return r
}

func (r Relation) combine(q Relation, op func(a, b uint64) uint64) Relation {
	result := make(Relation, len(r))
	for a := range r {
		result[a] = r[a].combine(q[a], op)
	}
	return result
}

func (r Relation) then(q Relation) Relation {
	result := make(Relation, len(r))
	for a := range r {
		for b := 0; b < len(r) && r[a] != (Set{}); b++ {
			if r.Has(a, b) {
				result[a] = result[a].combine(q[b], or)
			}
		}
	}
	return result
}

func (r Relation) inverse() Relation {
	return relationOf(len(r), func(a, b int) bool { return r.Has(b, a) })
}

// closure is Warshall's algorithm.
func (r Relation) closure() Relation {
	closed := append(Relation{}, r...)
	for k := range closed {
		for a := range closed {
			if closed.Has(a, k) {
				closed[a] = closed[a].combine(closed[k], or)
			}
		}
	}
	return closed
}

func (r Relation) domain() Set {
	return setOf(len(r), func(a int) bool { return r[a] != Set{} })
}

func (r Relation) irreflexive() bool {
	return setOf(len(r), func(a int) bool { return r.Has(a, a) }) == Set{}
}

func identity(events int, on Set) Relation {
	r := make(Relation, events)
	for a := range r {
		if on.Has(a) {
			r[a].Add(a)
		}
	}
	return r
}

func product(events int, from, to Set) Relation {
	r := make(Relation, events)
	for a := range r {
		if from.Has(a) {
			r[a] = to
		}
	}
	return r
}
