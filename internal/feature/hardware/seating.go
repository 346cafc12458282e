package hardware

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A seating numbers the instances of the scope tree that the threads lie in.
type seating struct {
	of          []seatNumber
	groups      int
	warps       int // the most in one group
	warpThreads int // the most in one warp
}

// A seatNumber has a thread's work-group, its warp in that, and its place in that.
type seatNumber struct{ group, warp, place int }

func seat(p *program.Program) *seating {
	s := &seating{}
	var warpCounts []int
	for t := range p.Threads {
		number := seatNumber{group: -1, warp: -1}
		for u, earlier := range s.of {
			if p.Together(t, u, program.SubGroup) {
				number = seatNumber{earlier.group, earlier.warp, earlier.place + 1}
			} else if p.Together(t, u, program.WorkGroup) {
				number.group = earlier.group
			}
		}
		if number.group < 0 {
			number.group, warpCounts = len(warpCounts), append(warpCounts, 0)
		}
		if number.warp < 0 {
			number.warp = warpCounts[number.group]
			warpCounts[number.group]++
		}
		s.of = append(s.of, number)
		s.warpThreads = max(s.warpThreads, number.place+1)
	}
	s.groups, s.warps = len(warpCounts), slices.Max(warpCounts)
	return s
}

// leader returns the first thread of a group.
func (s *seating) leader(group int) int {
	return slices.IndexFunc(s.of, func(n seatNumber) bool { return n.group == group })
}

// peers returns the set of threads that a thread waits for at a barrier, itself included.
func peers(p *program.Program, thread int, b *program.Barrier) uint64 {
	var set uint64
	for u, t := range p.Threads {
		names := slices.ContainsFunc(barriers(t), func(other *program.Barrier) bool { return other.Label == b.Label })
		if p.Invites(b, thread, u) && (names || !b.Named && !endsBefore(t, p.Threads[thread], b)) {
			set |= 1 << u
		}
	}
	return set
}

// endsBefore tells whether a thread that lacks another's barrier is sure to end while that one waits.
func endsBefore(t, waiting *program.Thread, b *program.Barrier) bool {
	own, earlier := barriers(t), barriers(waiting)
	earlier = earlier[:slices.Index(earlier, b)]
	return b.SkipsEnded && len(own) <= len(earlier) &&
		slices.EqualFunc(own, earlier[:len(own)], func(x, y *program.Barrier) bool { return x.Label == y.Label })
}
