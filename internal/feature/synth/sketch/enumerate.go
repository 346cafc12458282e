package sketch

import (
	"iter"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// Slices divides a space by the features that its tests have, in order of rank.
func (s Space) Slices() (parts []Space) {
	for features := range AllFeatures + 1 {
		if part := s; features&^(s.Features&s.Possible()) == 0 {
			part.Features = features
			parts = append(parts, part)
		}
	}
	return parts
}

// Tests yields, in order of rank, the tests of a cube that have every feature of s.
// Some are symmetric to earlier ones. The test is reused.
func (s Space) Tests(cube Cube) iter.Seq[*Test] {
	return func(yield func(*Test) bool) {
		e := &enumeration{Space: s, cube: cube, yield: yield}
		e.test = Test{cube.Shape, make([]Event, cube.Shape.Size()), make([]Closeness, cube.Shape.Pairs())}
		e.fill(KindField, 0)
	}
}

type enumeration struct {
	Space
	cube  Cube
	test  Test
	yield func(*Test) bool
}

// fill tries each value for a field of an event, and goes on to the next digit of the key.
func (e *enumeration) fill(field Field, i int) bool {
	if i == len(e.test.Events) {
		if !e.hasFeaturesOf(field) {
			return true
		}
		if field, i = field+1, 0; field == Fields {
			return e.place(0)
		}
	}
	for _, value := range e.values(field, i) {
		digits := e.test.Events[i].Digits()
		digits[field] = value
		if e.test.Events[i] = EventOf(digits); !e.fill(field, i+1) {
			return false
		}
	}
	return true
}

// hasFeaturesOf looks at the features that are settled once a field is filled in.
func (e *enumeration) hasFeaturesOf(field Field) bool {
	settled := [Fields]Features{KindField: Fences | Updates, LocationField: Idle, GuardsField: Guards, OrderField: Mixed}[field]
	return settled == 0 || e.FeaturesOf(&e.test)&settled == e.Features&settled
}

func (e *enumeration) place(pair int) bool {
	if pair == len(e.test.Close) {
		return !e.test.IsPlaceable() || e.FeaturesOf(&e.test) != e.Features || e.yield(&e.test)
	}
	for _, e.test.Close[pair] = range e.Placements() {
		if !e.place(pair + 1) {
			return false
		}
	}
	return true
}

// values returns what a field can be, given the digits before it.
func (e *enumeration) values(field Field, i int) []uint8 {
	events := e.test.Events
	event := events[i]
	optional := func(possible bool) []uint8 {
		if possible {
			return []uint8{0, 1}
		}
		return []uint8{0}
	}
	switch field {
	case KindField:
		return e.kinds(i)
	case LocationField:
		return where(i+1, func(l int) bool {
			return l == i || event.Kind != Fence && events[l].Kind != Fence && int(events[l].Location) == l
		})
	case GuardsField:
		return optional(e.Has(Guards) && event.Kind.Reads() && !e.test.Shape.IsLast(i))
	case SourceField:
		return where(int(From(len(events))), func(source int) bool { return e.canExpect(i, Source(source)) })
	case FinalField:
		return optional(e.Outcomes && event.Kind.Writes() &&
			!slices.ContainsFunc(events[:i], func(other Event) bool { return other.Final && other.Location == event.Location }))
	case OrderField:
		return digitsOf(e.OrdersOf(event.Kind))
	}
	switch {
	case field == ScopeField && event.Order != program.Plain:
		return digitsOf(e.Scopes())
	case field == SpacesField && event.Kind == Fence:
		return digitsOf(e.FenceSpaces())
	case field == RegionField && event.Kind != Fence && int(event.Location) == i:
		return digitsOf(e.Regions())
	case field == RegionField && event.Kind != Fence:
		return []uint8{uint8(events[event.Location].Region)}
	}
	return []uint8{0}
}

func (e *enumeration) kinds(i int) []uint8 {
	kinds := make([]Kind, i+1)
	for j := range i {
		kinds[j] = e.test.Events[j].Kind
	}
	return where(int(Kinds), func(k int) bool {
		kinds[i] = Kind(k)
		return (i >= len(e.cube.Kinds) || e.cube.Kinds[i] == kinds[i]) && len(e.OrdersOf(kinds[i])) > 0 && inOrder(e.cube.Shape, kinds)
	})
}

func (e *enumeration) canExpect(i int, source Source) bool {
	read, write := e.test.Events[i], source.Event()
	switch {
	case source == Any:
		return !read.Guards && (!read.Kind.Reads() || !e.IsTraces())
	case !read.Kind.Reads() || !read.Guards && !e.Outcomes && !e.IsTraces():
		return false
	}
	return source == Initial || write != i && e.test.Events[write].Kind.Writes() && e.test.Events[write].Location == read.Location
}

func where(limit int, wanted func(int) bool) (digits []uint8) {
	for digit := range limit {
		if wanted(digit) {
			digits = append(digits, uint8(digit))
		}
	}
	return digits
}

func digitsOf[T ~uint8](values []T) []uint8 {
	digits := make([]uint8, len(values))
	for i, value := range values {
		digits[i] = uint8(value)
	}
	return digits
}
