package interp

import (
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A clock has, for each thread of the launch, the last of its epochs that is ordered
// before now. It is never changed, so threads can share it. Nil is all zeros.
type clock []int

// clocks has one for each address space, since a barrier may order only one.
type clocks struct{ global, shared clock }

func (c *clocks) of(space kernel.Space) *clock {
	if space == kernel.Shared {
		return &c.shared
	}
	return &c.global
}

// An arrival is a thread's coming to a barrier, with all that was ordered before that.
type arrival struct {
	*thread
	at    *kernel.Instr
	args  []value
	epoch int
	seen  clocks

	counted bool // whether a barrier with a count has counted its warp
}

// order makes all that came before the arrivals come before what the waiting ones do next.
func (r *run) order(arrivals []arrival) {
	for space, flag := range map[kernel.Space]program.Space{kernel.Global: program.Global, kernel.Shared: program.Local} {
		joined := make(clock, len(r.threads))
		var last clock
		for _, a := range arrivals {
			if a.at.Sync.Fenced&flag == 0 {
				continue
			}
			if seen := *a.seen.of(space); seen != nil && (last == nil || &seen[0] != &last[0]) {
				for id, epoch := range seen {
					joined[id] = max(joined[id], epoch)
				}
				last = seen
			}
			joined[a.id] = max(joined[a.id], a.epoch)
		}
		for _, a := range arrivals {
			if a.at.Sync.Fenced&flag != 0 && !a.at.Sync.Arrive {
				*a.thread.seen.of(space) = joined
			}
		}
	}
}

// An access is one thread's execution of a load, a store or an atomic.
type access struct {
	thread *thread
	epoch  int
	instr  *kernel.Instr
	offset int64
}

// record compares an access with all earlier ones to its bytes.
func (r *run) record(a *access, space kernel.Space, cells []*cell) {
	for _, c := range cells {
		list := &c.reads
		r.compare(a, c.writes, space)
		if a.instr.Op != kernel.Load {
			list = &c.writes
			r.compare(a, c.reads, space)
		}
		if n := len(*list); n == 0 || *(*list)[n-1] != *a {
			*list = append(*list, a)
		}
	}
}

func (r *run) compare(a *access, others []*access, space kernel.Space) {
	for _, earlier := range others {
		if kind := r.conflict(earlier, a, space); kind != "" {
			r.faults[Fault{kind, [2]*kernel.Site{earlier.instr.Site, a.instr.Site}, space}] = true
		}
	}
}

// conflict returns the fault, if any, between a write and another access to the same byte.
func (r *run) conflict(earlier, later *access, space kernel.Space) fault.Kind {
	x, y, seen := earlier.instr.Access, later.instr.Access, *later.thread.seen.of(space)
	switch {
	case x.NonCoherent || y.NonCoherent:
		return fault.Race
	case earlier.thread == later.thread, seen != nil && seen[earlier.thread.id] >= earlier.epoch:
		return ""
	case !r.atomicWith(earlier, later, space):
		return fault.Race
	case !x.Volatile || !y.Volatile:
		return ""
	case earlier.thread.shares(later.thread, program.SubGroup):
		return fault.AssumesLockstep
	}
	return fault.VolatileRace
}

func (r *run) atomicWith(a, b *access, space kernel.Space) bool {
	x, y := a.instr.Access.Scope, b.instr.Access.Scope
	if space == kernel.Shared {
		x, y = min(x, program.WorkGroup), min(y, program.WorkGroup)
	}
	return a.offset == b.offset && a.instr.Bytes() == b.instr.Bytes() && a.thread.shares(b.thread, min(x, y)) && (x == y || !r.EqualScopes)
}

// shares tells whether two different threads lie in one instance of a scope.
func (t *thread) shares(other *thread, scope program.Scope) bool {
	switch scope {
	case program.NoScope, program.WorkItem:
		return false
	case program.SubGroup:
		return t.block == other.block && t.rank/kernel.WarpSize == other.rank/kernel.WarpSize
	case program.WorkGroup:
		return t.block == other.block
	}
	return true
}
