// Package sketch has the small tests that compare and generate search: what they
// are, how they are ordered and weakened, and how they are printed.
//
// A test is threads of reads, writes, exchanges and fences. Each write of a location
// stores a value of its own, so a final state tells which write each read saw.
package sketch

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A Kind says what an event does.
type Kind uint8

// The kinds. An Update is an atomic exchange.
const (
	Write Kind = iota
	Read
	Fence
	Update
	Kinds
)

// Reads tells whether k returns a value.
func (k Kind) Reads() bool { return k == Read || k == Update }

// Writes tells whether k stores a value.
func (k Kind) Writes() bool { return k == Write || k == Update }

// A Region is the memory that a location lies in.
type Region uint8

// The regions.
const (
	Global Region = iota
	Local
	FineGrained
	Regions
)

// A Source is the write that a read is expected to see.
type Source uint8

// The sources that are no event of a thread.
const (
	Any Source = iota
	Initial
)

// From returns the source that is an event.
func From(event int) Source { return Source(event + 2) }

// Event returns the event that s is, or a negative number.
func (s Source) Event() int { return int(s) - 2 }

// A Closeness is the narrowest part of the machine that two threads share.
type Closeness uint8

// The degrees of closeness.
const (
	SameSystem Closeness = iota
	SameDevice
	SameWorkGroup
	SameSubGroup
	Closenesses
)

// An Event is one instruction.
type Event struct {
	Kind Kind
	// Location is the number of the first event at the same location. A fence has its own.
	Location uint8
	Source   Source
	Guards   bool // the rest of the thread runs only if the read sees Source
	Final    bool // the write is expected to be its location's last
	Order    program.Order
	Scope    program.Scope
	Spaces   program.Space // that a fence names
	Region   Region
	// Depends is how it uses the value that the event before it has read. No search sets it.
	Depends Dependency
}

// A Dependency is the use of a value in a way that cannot change the result.
type Dependency uint8

// The dependencies.
const (
	Independent Dependency = iota
	ByAddress
	ByData
)

// A Shape has the number of events in each thread.
type Shape []int

// Size returns the number of events.
func (s Shape) Size() (n int) {
	for _, length := range s {
		n += length
	}
	return n
}

// Start returns the number of a thread's first event.
func (s Shape) Start(thread int) int { return s[:thread].Size() }

// Thread returns the thread of an event.
func (s Shape) Thread(event int) (thread int) {
	for ; event >= s[thread]; thread++ {
		event -= s[thread]
	}
	return thread
}

// IsLast tells whether an event ends its thread.
func (s Shape) IsLast(event int) bool { return event+1 == s.Start(s.Thread(event)+1) }

// Pairs returns the number of pairs of threads.
func (s Shape) Pairs() int { return len(s) * (len(s) - 1) / 2 }

// Pair numbers the pair of two different threads.
func Pair(t, u int) int { return max(t, u)*(max(t, u)-1)/2 + min(t, u) }

// A Test is a program, and perhaps an outcome that it asks for.
type Test struct {
	Shape  Shape
	Events []Event     // thread by thread
	Close  []Closeness // by Pair
}

// Clone returns a copy that can be changed.
func (t *Test) Clone() *Test {
	return &Test{slices.Clone(t.Shape), slices.Clone(t.Events), slices.Clone(t.Close)}
}

// Closeness tells how close two threads are.
func (t *Test) Closeness(a, b int) Closeness {
	if a == b {
		return SameSubGroup
	}
	return t.Close[Pair(a, b)]
}

// Value returns what a write stores: its place among the writes of its location.
func (t *Test) Value(s Source) (value int) {
	for i := 0; i <= s.Event(); i++ {
		if t.Events[i].Kind.Writes() && t.Events[i].Location == t.Events[s.Event()].Location {
			value++
		}
	}
	return value
}

// Select returns the test that has some of t's events, in a new order that keeps
// those of a thread together. What was expected of the others is forgotten.
func (t *Test) Select(events []int) *Test {
	u := &Test{Events: make([]Event, len(events))}
	var threads []int
	for i, old := range events {
		if thread := t.Shape.Thread(old); i == 0 || thread != threads[len(threads)-1] {
			for _, other := range threads {
				u.Close = append(u.Close, t.Closeness(other, thread))
			}
			threads, u.Shape = append(threads, thread), append(u.Shape, 0)
		}
		u.Shape[len(u.Shape)-1]++
		e := t.Events[old]
		e.Location = uint8(slices.IndexFunc(events, func(other int) bool { return t.Events[other].Location == e.Location }))
		if write := e.Source.Event(); write >= 0 {
			if e.Source = Any; slices.Contains(events, write) {
				e.Source = From(slices.Index(events, write))
			}
		}
		u.Events[i] = e
	}
	for i := range u.Events {
		e := &u.Events[i]
		e.Guards = e.Guards && e.Source != Any && !u.Shape.IsLast(i)
	}
	return u
}
