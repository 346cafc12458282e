package outcome

import (
	"slices"
	"sync/atomic"
	"time"
)

// Stats say where the time of one check went. A nil *Stats records nothing.
type Stats struct {
	Phases []Phase // in the order in which they first ran
	Events int     // of the largest unfolding; 0 under a machine
}

// A Phase is a part of a check. One that runs for several loop bounds has their sum.
type Phase struct {
	Name  string
	Time  time.Duration
	Steps uint64
}

// Add adds to the phase of a name.
func (s *Stats) Add(name string, spent time.Duration, steps uint64) {
	if s == nil {
		return
	}
	at := slices.IndexFunc(s.Phases, func(p Phase) bool { return p.Name == name })
	if at < 0 {
		at, s.Phases = len(s.Phases), append(s.Phases, Phase{Name: name})
	}
	s.Phases[at].Time += spent
	s.Phases[at].Steps += steps
}

// Start begins a phase, and returns the function that ends it. The counter of steps may be nil.
func (s *Stats) Start(name string, steps *atomic.Uint64) (end func()) {
	if s == nil {
		return func() {}
	}
	if steps == nil {
		steps = new(atomic.Uint64)
	}
	start, before := time.Now(), steps.Load()
	return func() { s.Add(name, time.Since(start), steps.Load()-before) }
}
