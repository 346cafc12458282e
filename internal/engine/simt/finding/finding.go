// Package finding keeps what a run has seen go wrong, and what it only suspects.
package finding

import (
	"cmp"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// A Key is what all instances of one fault have in common.
type Key struct {
	Kind  fault.Kind
	Lines [2]int32 // the numbers that the program gives them, in rising order
	Sides Sides
}

// Sides tells apart the races on the same lines, since a user may allow some and not others.
type Sides uint8

// The sides of a race. Other faults have the first.
const (
	UsedRead Sides = iota
	DecidingRead
	TwoWrites
	UnusedRead
)

// KeyOf returns the key of a fault at one or two places.
func KeyOf(kind fault.Kind, a, b int32) Key {
	return Key{Kind: kind, Lines: [2]int32{min(a, b), max(a, b)}}
}

// Compare orders keys.
func (k Key) Compare(other Key) int {
	return cmp.Or(slices.Compare(k.Lines[:], other.Lines[:]), cmp.Compare(k.Kind, other.Kind), cmp.Compare(k.Sides, other.Sides))
}

// A Sighting is one instance of a fault.
type Sighting struct {
	Key Key
	fault.Fault
	// Decides says that a value which the fault leaves open decides something.
	Decides bool
	// Provisional marks a race within a warp. One between warps convinces more, since many count on lockstep.
	Provisional bool
}

// A Suspicion is a fault that happens if any of its cases can.
type Suspicion struct {
	Key
	Site  *kernel.Site
	Cases []Case
}

// A Case is one way in which a fault can happen.
type Case struct {
	When   bitvec.Term
	Offset bitvec.Term // of a race
}

// Conditions returns those of all cases.
func (s *Suspicion) Conditions() []bitvec.Term {
	conditions := make([]bitvec.Term, len(s.Cases))
	for i, c := range s.Cases {
		conditions[i] = c.When
	}
	return conditions
}

// A Doubt is a gap that opens only if its condition can hold.
type Doubt struct {
	fault.Gap
	Conditions []bitvec.Term
	// Shallow says that more rounds of a loop might close it.
	Shallow bool
}

// A Ledger has the findings of one run, in the order in which they came.
type Ledger struct {
	Sightings  []*Sighting
	Suspicions []*Suspicion
	Doubts     []*Doubt

	seen      map[Key]bool
	suspected map[Key]*Suspicion
	doubted   map[fault.Gap]*Doubt
	listed    map[listing]bool
}

type listing struct {
	Key
	condition bitvec.Term
}

// Seen tells whether the run has seen a fault.
func (l *Ledger) Seen(key Key) bool { return l.seen[key] }

// See records a fault, unless one like it is known.
func (l *Ledger) See(s *Sighting) {
	if l.seen == nil {
		l.seen = map[Key]bool{}
	}
	if !l.seen[s.Key] {
		l.seen[s.Key], l.Sightings = true, append(l.Sightings, s)
	}
}

// Replace forgets the sighting of a fault if it is provisional, and tells whether it did.
func (l *Ledger) Replace(key Key) bool {
	l.Sightings = slices.DeleteFunc(l.Sightings, func(s *Sighting) bool {
		if s.Key == key && s.Provisional {
			delete(l.seen, key)
		}
		return !l.seen[s.Key]
	})
	return !l.seen[key]
}

// Suspect records a condition under which a fault happens.
func (l *Ledger) Suspect(key Key, site *kernel.Site, c Case) {
	if c.When == bitvec.False || l.listed[listing{key, c.When}] {
		return
	}
	if l.suspected == nil {
		l.suspected, l.listed = map[Key]*Suspicion{}, map[listing]bool{}
	}
	s := l.suspected[key]
	if s == nil {
		s = &Suspicion{Key: key, Site: site}
		l.suspected[key], l.Suspicions = s, append(l.Suspicions, s)
	}
	s.Cases, l.listed[listing{key, c.When}] = append(s.Cases, c), true
}

// Doubt records a condition under which the run does not cover all that can happen.
func (l *Ledger) Doubt(site *kernel.Site, reason string, condition bitvec.Term) *Doubt {
	if l.doubted == nil {
		l.doubted = map[fault.Gap]*Doubt{}
	}
	gap := fault.Gap{Site: site, Reason: reason}
	d := l.doubted[gap]
	if d == nil {
		d = &Doubt{Gap: gap}
		l.doubted[gap], l.Doubts = d, append(l.Doubts, d)
	}
	if n := len(d.Conditions); n == 0 || d.Conditions[n-1] != condition {
		d.Conditions = append(d.Conditions, condition)
	}
	return d
}
