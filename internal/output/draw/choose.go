package draw

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/feature/explain"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

const (
	maxColumns = 6
	maxEvents  = 32
	// An execution of up to smallExecution events is drawn whole. Of a larger one that
	// has a focus, the events within reach of the focus are.
	smallExecution = 16
	reach          = 2
)

// A view says what a figure of an execution is about.
type view struct {
	focus []*explain.Event
	stops []explain.Stop
	terse bool // threads that the focus is not in are left out
}

// A selection is the threads and events that are drawn.
type selection struct {
	threads map[*program.Thread]bool
	events  map[*explain.Event]bool
}

func (s selection) take(e *explain.Event) {
	if e.Thread != nil {
		s.threads[e.Thread], s.events[e] = true, true
	}
}

func (s selection) offer(e *explain.Event) {
	if e != nil && len(s.events) < maxEvents && (s.threads[e.Thread] || len(s.threads) < maxColumns) {
		s.take(e)
	}
}

// choose picks all that a view is about, and as much around it as can be read.
func (v view) choose(x *explain.Execution) selection {
	s := selection{map[*program.Thread]bool{}, map[*explain.Event]bool{}}
	focus := slices.Clone(v.focus)
	for _, stop := range v.stops {
		s.threads[stop.Thread], focus = true, slices.Concat(focus, stop.Reads, stop.Period)
		if events := x.Of(stop.Thread); len(events) > 0 {
			focus = append(focus, events[len(events)-1])
		}
	}
	for _, e := range focus {
		s.take(e)
	}
	all, unfocused := x.Program.Threads, len(s.threads) == 0
	small := len(x.Events)-len(x.Of(nil)) <= smallExecution
	if !v.terse {
		for _, e := range focus {
			s.offer(e.Source)
		}
	}
	if unfocused || !v.terse && len(all) <= maxColumns && (small || v.stops != nil) {
		for _, t := range all[:min(len(all), 2*maxColumns)] {
			s.threads[t] = true
		}
	}
	distance := s.distances(x)
	for _, e := range slices.SortedStableFunc(slices.Values(x.Events), func(a, b *explain.Event) int { return distance[a] - distance[b] }) {
		if s.threads[e.Thread] && (small || unfocused || distance[e] <= reach) {
			s.offer(e)
		}
	}
	s.complete(x)
	return s
}

// distances tells how far each event is from a chosen one of its thread, or without one from its end.
func (s selection) distances(x *explain.Execution) map[*explain.Event]int {
	distance := map[*explain.Event]int{}
	for t := range s.threads {
		events := x.Of(t)
		var anchors []int
		for i, e := range events {
			if s.events[e] {
				anchors = append(anchors, i)
			}
		}
		if anchors == nil {
			anchors = []int{len(events)}
		}
		for i, e := range events {
			distance[e] = len(events)
			for _, k := range anchors {
				distance[e] = min(distance[e], max(i-k, k-i))
			}
		}
	}
	return distance
}

// complete adds the events that would be missed: the barriers that a chosen one meets, the
// other half of a read-modify-write, and one that takes no more room than the note of its absence.
func (s selection) complete(x *explain.Execution) {
	for _, e := range x.Events {
		for _, other := range e.Meets {
			if s.events[e] && s.threads[other.Thread] {
				s.take(other)
			}
		}
	}
	for t := range s.threads {
		events := x.Of(t)
		shown := func(i int) bool { return i < 0 || i >= len(events) || s.events[events[i]] }
		for i, e := range events {
			if isSplitUpdate(events[i:]) && (shown(i) || shown(i+1)) {
				s.take(e)
				s.take(events[i+1])
			}
		}
		for i, e := range events {
			if shown(i-1) && shown(i+1) {
				s.take(e)
			}
		}
	}
}

// isSplitUpdate tells whether events start with the two halves of a read-modify-write.
func isSplitUpdate(events []*explain.Event) bool {
	return len(events) > 1 && events[0].Op == events[1].Op && !events[0].Writes() && events[1].Writes() && !events[1].Reads()
}
