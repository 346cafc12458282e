package reference

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A meeting is what matching barriers have in common.
type meeting struct {
	group program.Scope
	place program.Place
	label string
	count int // of the thread's earlier barriers with that label
	// The halves of a split barrier are counted apart.
	arrives, awaits bool

	skipsEnded bool
	from       string // the threads that it is narrowed to, a character for each

	signal *program.Barrier // for a one-way barrier, the barrier; the rest is then blank
}

// partner returns what a barrier waits for in each thread.
func (m meeting) partner() meeting {
	m.arrives, m.awaits = m.awaits, false
	return m
}

// waitsFor tells whether one barrier event waits for another.
func (e *Event) waitsFor(other *Event) bool {
	if e.meeting.signal == nil {
		return !e.meeting.arrives && e.Thread != other.Thread && e.meeting.partner() == other.meeting
	}
	return slices.Contains(e.meeting.signal.From, other.Thread) && e.meeting.isAnsweredBy(other.meeting)
}

func (m meeting) isAnsweredBy(other meeting) bool {
	return other.signal != nil && other.signal.Arrive && other.signal.Label == m.signal.Label
}

func (e *Event) isBarrier() bool {
	_, ok := e.Op.(*program.Barrier)
	return ok
}

// meetings lists the barriers that a path passes, and then the one that it waits at, if any.
func (e *enumeration) meetings(p path) (list []meeting, passed int) {
	counts := map[meeting]int{}
	arrive := func(b *program.Barrier) {
		if b.OneWay {
			list = append(list, meeting{signal: b})
			return
		}
		if b.Named || b.ID != nil || b.Quorum != nil {
			unsupported("a barrier that is not for its whole group")
		}
		kind := meeting{label: b.Label, arrives: b.Arrive, awaits: b.Await}
		list = append(list, meeting{b.Group, e.program.Threads[p.thread].Place.Instance(b.Group), b.Label, counts[kind], b.Arrive, b.Await, b.SkipsEnded, threadSet(b.From), nil})
		counts[kind]++
	}
	for _, event := range p.events {
		if b, ok := event.Op.(*program.Barrier); ok {
			arrive(b)
		}
	}
	passed = len(list)
	if p.ending == waiting {
		arrive(p.barrier)
	}
	return list, passed
}

func threadSet(threads []int) string {
	var set []rune
	for _, t := range threads {
		set = append(set, rune(t))
	}
	return string(set)
}

func (e *enumeration) invites(m meeting, thread int) bool {
	return e.program.Threads[thread].Place.Instance(m.group) == m.place && (m.from == "" || strings.ContainsRune(m.from, rune(thread)))
}

// meet plays the barriers of one path for each thread. The paths fit if each thread
// then passes just the barriers that its path does. They diverge if a thread waits
// while all others of its group have finished or wait too.
func (e *enumeration) meet(paths []path) (fit, diverge bool) {
	lists, claimed, passed := make([][]meeting, len(paths)), make([]int, len(paths)), make([]int, len(paths))
	for t, p := range paths {
		lists[t], claimed[t] = e.meetings(p)
	}
	missing := func(m meeting) (threads []int) {
		for t, list := range lists {
			reached := list[:min(passed[t]+1, len(list))]
			if m.skipsEnded && paths[t].ending == finished && passed[t] == len(list) {
				continue
			}
			if m.signal == nil && !m.arrives && e.invites(m, t) && !slices.Contains(reached, m.partner()) ||
				m.signal != nil && slices.Contains(m.signal.From, t) && !slices.ContainsFunc(reached, m.isAnsweredBy) {
				threads = append(threads, t)
			}
		}
		return threads
	}
	for moved := true; moved; {
		moved = false
		for t, list := range lists {
			if passed[t] < len(list) && missing(list[passed[t]]) == nil {
				passed[t]++
				moved = true
			}
		}
	}
	if !slices.Equal(passed, claimed) {
		return false, false
	}
	for t, p := range paths {
		if p.ending == waiting && !p.barrier.OneWay {
			m := lists[t][passed[t]]
			diverge = diverge || !slices.ContainsFunc(paths, func(other path) bool {
				return e.invites(m, other.thread) && other.ending != finished && other.ending != waiting
			})
		}
	}
	return true, diverge
}
