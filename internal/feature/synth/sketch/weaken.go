package sketch

import (
	"iter"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// Embeddings yields each way to find one shape in another, as the event of large for
// each event of small. Threads go to different threads, and keep their order within.
// The slice is reused.
func Embeddings(small, large Shape) iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		image, taken := make([]int, 0, small.Size()), make([]bool, len(large))
		var thread func(t int) bool
		var events func(t, left, from, end int) bool
		thread = func(t int) bool {
			if t == len(small) {
				return yield(image)
			}
			for u, length := range large {
				if !taken[u] && length >= small[t] {
					taken[u] = true
					if !events(t, small[t], large.Start(u), large.Start(u+1)) {
						return false
					}
					taken[u] = false
				}
			}
			return true
		}
		events = func(t, left, from, end int) bool {
			if left == 0 {
				return thread(t + 1)
			}
			for e := from; e <= end-left; e++ {
				image = append(image, e)
				if !events(t, left-1, e+1, end) {
					return false
				}
				image = image[:len(image)-1]
			}
			return true
		}
		thread(0)
	}
}

// Weakens tells whether weak is strong, or a weaker value of one of the fields that
// speak of an event alone. For the other fields it is true.
func (f Field) Weakens(weak, strong uint8) bool {
	switch f {
	case KindField:
		return weak == strong || Kind(strong) == Update && Kind(weak) != Fence
	case OrderField:
		return weak <= strong && (program.Order(weak) != program.Acquire || program.Order(strong) != program.Release)
	case GuardsField, FinalField, ScopeField:
		return weak <= strong
	case SpacesField:
		return weak&^strong == 0
	case RegionField:
		return weak == strong || Region(weak) == Global
	}
	return true
}

// Weakens tells whether t is u, or is made from it by weakenings, but for symmetry.
func (t *Test) Weakens(u *Test) bool {
	for image := range Embeddings(t.Shape, u.Shape) {
		if t.weakensAt(u, image) {
			return true
		}
	}
	return false
}

func (t *Test) weakensAt(u *Test, image []int) bool {
	for i, e := range t.Events {
		other := u.Events[image[i]]
		weak, strong := e.Digits(), other.Digits()
		for f := range Fields {
			if !f.Weakens(weak[f], strong[f]) {
				return false
			}
		}
		if e.Source != Any && other.Source != e.Source.In(image) {
			return false
		}
		for j, earlier := range t.Events[:i] {
			if (earlier.Location == e.Location) != (u.Events[image[j]].Location == other.Location) ||
				t.Closeness(t.Shape.Thread(i), t.Shape.Thread(j)) > u.Closeness(u.Shape.Thread(image[i]), u.Shape.Thread(image[j])) {
				return false
			}
		}
	}
	return true
}

// In returns what s becomes under an embedding.
func (s Source) In(image []int) Source {
	if s.Event() < 0 {
		return s
	}
	return From(image[s.Event()])
}

// Removals returns the tests that lack one of t's events.
func (s Space) Removals(t *Test) (tests []*Test) {
	all := make([]int, len(t.Events))
	for i := range all {
		all[i] = i
	}
	for i := 0; i < len(all) && len(all) > 1; i++ {
		tests = append(tests, s.tidy(t.Select(slices.Delete(slices.Clone(all), i, i+1))))
	}
	return slices.DeleteFunc(tests, s.lacks)
}

// lacks tells whether a weakening has led out of the space. A trace may have lost the source of a read.
func (s Space) lacks(t *Test) bool {
	return !t.IsPlaceable() || s.FeaturesOf(t)&^s.Features != 0 ||
		s.IsTraces() && slices.ContainsFunc(t.Events, func(e Event) bool { return e.Kind.Reads() && e.Source == Any })
}

// tidy drops the expectations that a change has left without a meaning.
func (s Space) tidy(t *Test) *Test {
	for i := range t.Events {
		e := &t.Events[i]
		if write := e.Source.Event(); !e.Kind.Reads() || !s.Outcomes && !s.IsTraces() && !e.Guards || write >= 0 && !t.Events[write].Kind.Writes() {
			e.Source = Any
		}
		e.Guards, e.Final = e.Guards && e.Source != Any, e.Final && e.Kind.Writes()
	}
	return t
}

// Weakenings returns the tests of the space that have one event fewer than t, or one
// weaker, or one location in ordinary memory, or one thread farther away.
func (s Space) Weakenings(t *Test) []*Test {
	tests := s.Removals(t)
	change := func(edit func(u *Test)) {
		u := t.Clone()
		if edit(u); s.tidy(u).Key() != t.Key() && !s.lacks(u) {
			tests = append(tests, u)
		}
	}
	for i, e := range t.Events {
		for _, weak := range s.weaker(e) {
			change(func(u *Test) { u.Events[i] = weak })
		}
		change(func(u *Test) {
			for j := range u.Events {
				if int(u.Events[j].Location) == i {
					u.Events[j].Region = Global
				}
			}
		})
	}
	for thread := range t.Shape {
		for _, limit := range s.Placements() {
			change(func(u *Test) {
				for other := range t.Shape {
					if other != thread {
						u.Close[Pair(thread, other)] = min(limit, t.Closeness(thread, other))
					}
				}
			})
		}
	}
	return tests
}

func (s Space) weaker(e Event) (events []Event) {
	change := func(f Field, value uint8, edit func(*Event)) {
		if digits := e.Digits(); f.Weakens(value, digits[f]) {
			digits[f] = value
			weak := EventOf(digits)
			if edit != nil {
				edit(&weak)
			}
			if weak.Order == program.Plain {
				weak.Scope = program.NoScope
			}
			events = append(events, weak)
		}
	}
	for _, f := range []Field{GuardsField, SourceField, FinalField} {
		change(f, 0, nil)
	}
	for kind := range Kinds {
		for _, order := range s.OrdersOf(kind) {
			if OrderField.Weakens(uint8(order), uint8(e.Order)) {
				change(KindField, uint8(kind), func(weak *Event) { weak.Order = order })
			}
		}
	}
	for _, scope := range s.Scopes() {
		change(ScopeField, uint8(scope), nil)
	}
	for _, spaces := range s.FenceSpaces() {
		change(SpacesField, uint8(spaces), nil)
	}
	return events
}

// Minimal returns, in order of rank, the canonical tests that no other of them weakens.
func Minimal[T any](s Space, items []T, test func(T) *Test) []T {
	slices.SortFunc(items, func(a, b T) int { return s.Compare(test(a), test(b)) })
	items = slices.CompactFunc(items, func(a, b T) bool { return test(a).Key() == test(b).Key() })
	traits := make([]census, len(items))
	for i, item := range items {
		traits[i] = test(item).census()
	}
	var minimal []T
	for i, item := range items {
		isMinimal := true
		for j := 0; isMinimal && j < len(items); j++ {
			isMinimal = j == i || !traits[j].within(traits[i]) || !test(items[j]).Weakens(test(item))
		}
		if isMinimal {
			minimal = append(minimal, item)
		}
	}
	return minimal
}

// A census counts, four bits each, things that no weakening adds to a test. It rules out most pairs at once.
type census uint64

func (t *Test) census() (c census) {
	for i, e := range t.Events {
		for at, has := range [...]bool{
			e.Kind.Reads(), e.Kind.Writes(), e.Kind == Fence, e.Kind == Update, e.Guards, e.Final, e.Source == Initial, e.Source > Initial,
			e.Order != program.Plain, e.Order.Acquires(), e.Order.Releases(), e.Order == program.SeqCst,
			e.Scope >= program.WorkGroup, e.Scope >= program.Device, e.Scope == program.System, t.Shape.IsLast(i),
		} {
			if has {
				c += 1 << (4 * at)
			}
		}
	}
	return c
}

func (c census) within(other census) bool {
	for ; c != 0; c, other = c>>4, other>>4 {
		if c&15 > other&15 {
			return false
		}
	}
	return true
}
