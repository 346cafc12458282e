package sketch

import (
	"cmp"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A Field is a property of an event, as a small number.
type Field int

// The fields, by their weight in ranking tests.
const (
	KindField Field = iota
	LocationField
	GuardsField
	SourceField
	FinalField
	OrderField
	ScopeField
	SpacesField
	RegionField
	Fields
)

// Digits returns an event's fields.
func (e Event) Digits() [Fields]uint8 {
	digit := func(b bool) uint8 {
		if b {
			return 1
		}
		return 0
	}
	return [...]uint8{
		uint8(e.Kind), e.Location, digit(e.Guards), uint8(e.Source), digit(e.Final),
		uint8(e.Order), uint8(e.Scope), uint8(e.Spaces), uint8(e.Region),
	}
}

// EventOf is the inverse of Digits.
func EventOf(d [Fields]uint8) Event {
	return Event{
		Kind: Kind(d[KindField]), Location: d[LocationField], Guards: d[GuardsField] != 0, Source: Source(d[SourceField]),
		Final: d[FinalField] != 0, Order: program.Order(d[OrderField]), Scope: program.Scope(d[ScopeField]),
		Spaces: program.Space(d[SpacesField]), Region: Region(d[RegionField]),
	}
}

// Key returns a text that only equal tests share: the shape, the events field by field, and the placement.
func (t *Test) Key() string {
	n := len(t.Events)
	key := make([]byte, 0, len(t.Shape)+1+n*int(Fields)+len(t.Close))
	for _, length := range t.Shape {
		key = append(key, byte(length))
	}
	key = append(key, 0)
	digits := key[len(key):][:n*int(Fields)]
	for i, e := range t.Events {
		for field, digit := range e.Digits() {
			digits[field*n+i] = digit
		}
	}
	key = key[:len(key)+len(digits)]
	for _, c := range t.Close {
		key = append(key, byte(c))
	}
	return string(key)
}

// Compare ranks tests, the simplest first: by shape, then by features, then by key.
func (s Space) Compare(t, u *Test) int {
	if order := cmp.Or(t.Shape.Compare(u.Shape), cmp.Compare(s.FeaturesOf(t), s.FeaturesOf(u))); order != 0 {
		return order
	}
	return cmp.Compare(t.Key(), u.Key())
}

// Canonical returns the first of the tests that differ from t only in the order of their threads.
func (t *Test) Canonical() *Test {
	shape := slices.SortedFunc(slices.Values(t.Shape), func(a, b int) int { return b - a })
	var best *Test
	var bestKey string
	// Embedding a shape in a permutation of itself matches each thread with one of its length.
	for events := range Embeddings(shape, t.Shape) {
		u := t.Select(events)
		if key := u.Key(); best == nil || key < bestKey {
			best, bestKey = u, key
		}
	}
	return best
}
