package sketch

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// MaxEvents is the size of the largest test that can be searched for.
const MaxEvents = 10

// Features is a set of things that a test can do without.
type Features uint16

// The features. Of two tests, the one without the later feature is the simpler.
const (
	Guards Features = 1 << iota
	Fences
	Updates
	Mixed     // atomic and plain accesses to one location
	Idle      // a location that no two threads conflict on, or a fence that begins or ends its thread
	Devices   // several devices, or system scope
	Spaces    // local or fine-grained memory, or a fence that names local memory
	SubGroups // threads in one sub-group, or sub-group scope

	AllFeatures = SubGroups<<1 - 1
)

// FeatureNames has the name of each feature, by bit.
var FeatureNames = []string{"guards", "fences", "updates", "mixed", "idle", "devices", "spaces", "sub-groups"}

func (f Features) String() string {
	var names []string
	for bit, name := range FeatureNames {
		if f>>bit&1 != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}

// A Space is the tests that a search ranges over.
type Space struct {
	Dialect  program.Dialect
	Features Features
	Orders   []program.Order // those that may be used; nil for all
	// Outcomes lets a test expect values of its reads and locations. Otherwise only a guard has a Source.
	Outcomes bool
}

// Possible returns the features that the dialect can express.
func (s Space) Possible() Features { return syntaxOf(s.Dialect).features }

// Has tells whether tests may have a feature.
func (s Space) Has(f Features) bool { return s.Features&s.Possible()&f != 0 }

// String describes the space, as in "C tests without fences".
func (s Space) String() string {
	text := string(s.Dialect) + " tests"
	if s.IsTraces() {
		text = string(s.Dialect) + " traces"
	}
	if s.Orders != nil {
		var names []string
		for _, order := range s.Orders {
			names = append(names, order.String())
		}
		text += " of orders " + strings.Join(names, ", ")
	}
	if lacking := s.Possible() &^ s.Features; lacking != 0 {
		text += " without " + lacking.String()
	}
	return text
}

// Contains tells whether a test, which may come from a damaged file, is in the space as far as printing it goes.
func (s Space) Contains(t *Test) bool {
	if t == nil || len(t.Events) == 0 || len(t.Events) > MaxEvents || slices.ContainsFunc(t.Shape, func(n int) bool { return n < 1 || n > MaxEvents }) ||
		t.Shape.Size() != len(t.Events) || len(t.Close) != t.Shape.Pairs() {
		return false
	}
	for i, e := range t.Events {
		if e.Kind >= Kinds || !slices.Contains(s.OrdersOf(e.Kind), e.Order) || e.Scope > program.System ||
			e.Spaces > program.Global|program.Local || e.Region >= Regions || e.Source.Event() >= len(t.Events) || int(e.Location) > i ||
			e.Depends != Independent {
			return false
		}
		if first := t.Events[e.Location]; first.Location != e.Location || (first.Kind == Fence) != (e.Kind == Fence) ||
			e.Kind == Fence && (e.Source != Any || e.Final) {
			return false
		}
	}
	return t.IsPlaceable()
}

// IsTraces tells whether every read has a Source, and only the executions that see those count.
func (s Space) IsTraces() bool { return s.Dialect == program.UPC }

// IsScoped tells whether the dialect has scopes.
func (s Space) IsScoped() bool { return s.Possible()&Devices != 0 }

// OrdersOf returns the memory orders of a kind of event, none if the space lacks that kind.
func (s Space) OrdersOf(k Kind) []program.Order {
	if k == Fence && !s.Has(Fences) || k == Update && !s.Has(Updates) {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(syntaxOf(s.Dialect).orders[k]), func(o program.Order) bool {
		return s.Orders != nil && !slices.Contains(s.Orders, o)
	})
}

// Scopes returns those of atomics and fences, narrowest first.
func (s Space) Scopes() []program.Scope {
	if !s.IsScoped() {
		return []program.Scope{program.System}
	}
	return trim(s, []program.Scope{program.SubGroup, program.WorkGroup, program.Device, program.System}, SubGroups, Devices)
}

// Placements returns how close two threads can be, farthest first.
func (s Space) Placements() []Closeness {
	if !s.IsScoped() {
		return []Closeness{SameDevice}
	}
	return trim(s, []Closeness{SameSystem, SameDevice, SameWorkGroup, SameSubGroup}, Devices, SubGroups)
}

// trim drops the ends of a list that need a feature which the space lacks.
func trim[T any](s Space, list []T, first, last Features) []T {
	if !s.Has(first) {
		list = list[1:]
	}
	if !s.Has(last) {
		list = list[:len(list)-1]
	}
	return list
}

// Regions returns where a location can lie.
func (s Space) Regions() []Region {
	if s.Has(Spaces) {
		return []Region{Global, Local, FineGrained}
	}
	return []Region{Global}
}

// FenceSpaces returns what a fence can name.
func (s Space) FenceSpaces() []program.Space {
	if s.Has(Spaces) {
		return []program.Space{program.Global, program.Local, program.Global | program.Local}
	}
	return []program.Space{program.Global}
}

// FeaturesOf returns those that a test has.
func (s Space) FeaturesOf(t *Test) (f Features) {
	add := func(feature Features, has bool) {
		if has {
			f |= feature
		}
	}
	for i, e := range t.Events {
		add(Idle, int(e.Location) == i && t.isIdle(i))
		add(Guards, e.Guards)
		add(Fences, e.Kind == Fence)
		add(Updates, e.Kind == Update)
		add(Mixed, (e.Order == program.Plain) != (t.Events[e.Location].Order == program.Plain))
		add(Devices, e.Scope == program.System && s.IsScoped())
		add(Spaces, e.Region != Global || e.Spaces&program.Local != 0)
		add(SubGroups, e.Scope == program.SubGroup)
	}
	add(Devices, slices.Contains(t.Close, SameSystem))
	add(SubGroups, slices.Contains(t.Close, SameSubGroup))
	return f
}

// isIdle tells whether a fence, or the location that an event is the first to access, is.
func (t *Test) isIdle(first int) bool {
	if t.Events[first].Kind == Fence {
		return first == 0 || t.Shape.IsLast(first-1) || t.Shape.IsLast(first)
	}
	shared, written := false, false
	for i, e := range t.Events {
		if int(e.Location) == first {
			shared, written = shared || t.Shape.Thread(i) != t.Shape.Thread(first), written || e.Kind.Writes()
		}
	}
	return !shared || !written
}

// IsPlaceable tells whether a test's threads fit in a tree, with each local location in one work-group.
func (t *Test) IsPlaceable() bool {
	for a := range t.Shape {
		for b := range a {
			for c := range t.Shape {
				if t.Closeness(a, b) < min(t.Closeness(a, c), t.Closeness(c, b)) {
					return false
				}
			}
		}
	}
	for i, e := range t.Events {
		if e.Region == Local && t.Closeness(t.Shape.Thread(i), t.Shape.Thread(int(e.Location))) < SameWorkGroup {
			return false
		}
	}
	return true
}

// Shapes returns the ways to divide some events among threads, longer threads first.
// Those that are most like the classic tests, with two events a thread, lead.
func Shapes(events int) (shapes []Shape) {
	var divide func(shape Shape, left, longest int)
	divide = func(shape Shape, left, longest int) {
		if left == 0 {
			shapes = append(shapes, slices.Clone(shape))
		}
		for length := min(left, longest); length > 0; length-- {
			divide(append(shape, length), left-length, length)
		}
	}
	divide(nil, events, events)
	slices.SortFunc(shapes, Shape.Compare)
	return shapes
}

// Compare orders shapes by size, and then as Shapes does.
func (s Shape) Compare(other Shape) int {
	oddness := func(shape Shape) (sum int) {
		for _, length := range shape {
			sum += (length - 2) * (length - 2)
		}
		return sum
	}
	return cmp.Or(s.Size()-other.Size(), oddness(s)-oddness(other), slices.Compare(s, other))
}

// A Cube is a part of a space: the tests of one shape whose first events have some
// kinds. Threads of one length come in the order of their kinds, which loses no
// test but for symmetry.
type Cube struct {
	Shape Shape
	Kinds []Kind
}

// Cubes divides the tests of a shape by the kinds of their first few events.
func (s Space) Cubes(shape Shape, few int) (cubes []Cube) {
	var extend func(kinds []Kind)
	extend = func(kinds []Kind) {
		switch {
		case !inOrder(shape, kinds):
		case len(kinds) == min(few, shape.Size()):
			cubes = append(cubes, Cube{shape, slices.Clone(kinds)})
		default:
			for k := range Kinds {
				if len(s.OrdersOf(k)) > 0 {
					extend(append(kinds, k))
				}
			}
		}
	}
	extend(nil)
	return cubes
}

// inOrder tells whether the last thread that has begun can still follow the one before it.
func inOrder(shape Shape, kinds []Kind) bool {
	if len(kinds) == 0 {
		return true
	}
	t := shape.Thread(len(kinds) - 1)
	if t == 0 || shape[t] != shape[t-1] {
		return true
	}
	begun := kinds[shape.Start(t):]
	return slices.Compare(kinds[shape.Start(t-1):][:len(begun)], begun) <= 0
}
