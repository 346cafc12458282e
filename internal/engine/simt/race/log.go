package race

import (
	"context"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/code"
	"github.com/lakmus-project/lakmus/internal/engine/simt/finding"
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/engine/simt/memory"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// An Entry is one thread's access to one granule.
type Entry struct {
	Offset, Guard bitvec.Term
	// Value is what it writes, where values are compared.
	Value bitvec.Term

	thread int32
	block  bitvec.Term // its index, across blocks
	epoch  int32
	serial int32 // how many entries came before it
	time   uint32
	clock  *clock
	own    *Event // if it is an atomic that has one
	marks  *marks
}

// A stream is the entries of one class in one object.
type stream struct {
	object  *memory.Object
	class   *code.Class
	open    []Entry // those that no barrier has ordered before all that is to come
	checked int     // how many of those have been paired with each other
	all     []Entry // in global memory
}

// A guardedSync is a barrier of a warp that its lanes pass only under some conditions.
type guardedSync struct {
	serial int32
	among  lanes.Mask
	guards *lanes.Guards
}

// A Log has the accesses of one run to the objects of one address space whose accesses depend on unknown data.
type Log struct {
	Context  context.Context
	Rules    *Rules
	Clocks   *Clocks
	Unknowns *lanes.Unknowns
	// Suspect gets the conditions under which accesses race.
	Suspect func(key finding.Key, site *kernel.Site, c finding.Case)
	// Comparing restricts the search to pairs of writes, with different values.
	Comparing bool
	// Epoch counts the barriers of the whole grid.
	Epoch int32

	streams []*stream
	serial  int32
	syncs   map[int][]guardedSync // by warp

	atomics  []*Event
	fences   map[int32][]*Event // by thread
	barriers []guardedBarrier
	premises map[bitvec.Term]*bitvec.Premise
}

// Reset empties the log.
func (l *Log) Reset() {
	l.Epoch = 0
	l.streams, l.serial, l.syncs, l.atomics, l.fences, l.barriers, l.premises = nil, 0, nil, nil, nil, nil, nil
}

// Len returns how many entries there have been.
func (l *Log) Len() int { return int(l.serial) }

// Add records an access to one granule.
func (l *Log) Add(o *memory.Object, op *code.Op, thread int, e Entry) {
	class := op.Class
	at := slices.IndexFunc(l.streams, func(s *stream) bool { return s.object == o && s.class == class })
	if at < 0 {
		at, l.streams = len(l.streams), append(l.streams, &stream{object: o, class: class})
	}
	l.place(thread, &e)
	e.own = l.eventOf(thread, op.Instr.Access)
	s := l.streams[at]
	if s.open = append(s.open, e); o.Space == kernel.Global {
		s.all = append(s.all, e)
	}
}

// SyncWarp orders the lanes of a warp whose guards hold.
func (l *Log) SyncWarp(warp int, among lanes.Mask, guards *lanes.Guards) {
	if l.serial == 0 {
		return
	}
	if l.syncs == nil {
		l.syncs = map[int][]guardedSync{}
	}
	l.syncs[warp] = append(l.syncs[warp], guardedSync{l.serial, among, guards})
}

// Barrier orders all accesses so far of the threads that pass it before all later ones.
func (l *Log) Barrier(passes func(thread int) bitvec.Term) {
	l.pairOpen()
	for _, s := range l.streams {
		kept := s.open[:0]
		for _, e := range s.open {
			if pass := passes(int(e.thread)); !l.Unknowns.Terms().Implies(e.Guard, pass) {
				if e.Guard = l.Unknowns.And(e.Guard, l.Unknowns.Not(pass)); e.Guard != bitvec.False {
					kept = append(kept, e)
				}
			}
		}
		s.open, s.checked = kept, len(kept)
	}
}

// GuardedBarrier is Barrier for one that the clocks know nothing of.
func (l *Log) GuardedBarrier(passes func(thread int) bitvec.Term) {
	l.Barrier(passes)
	l.barriers = append(l.barriers, guardedBarrier{l.serial, passes})
}

// Finish pairs the entries that are left.
func (l *Log) Finish() {
	l.pairOpen()
	for a, b := range pairsOf(l.streams) {
		if (a.class.NonCoherent || b.class.NonCoherent) && (a.class.Write || b.class.Write) && !l.Comparing {
			search := l.search(a, b)
			search.pair(a.all, b.all, func(*Entry, *Entry) bitvec.Term { return bitvec.True }, nil)
			l.suspect(KeyOf(l.Rules.Conflict(a.object, a.class, b.class, program.WorkGroup), a.class, b.class), b, search.cases)
		}
	}
}

// pairsOf iterates over the unordered pairs of streams of the same object.
func pairsOf(streams []*stream) func(yield func(a, b *stream) bool) {
	return func(yield func(a, b *stream) bool) {
		for i, b := range streams {
			for _, a := range streams[:i+1] {
				if a.object == b.object && !yield(a, b) {
					return
				}
			}
		}
	}
}

func (l *Log) search(a, b *stream) *search {
	return &search{ctx: l.Context, table: l.Unknowns.Terms(), comparing: l.Comparing, symmetric: a == b, always: a.class.NonCoherent || b.class.NonCoherent}
}

func (l *Log) suspect(key finding.Key, at *stream, cases []finding.Case) {
	for _, c := range cases {
		l.Suspect(key, at.class.Instr.Site, c)
	}
}

func (l *Log) pairOpen() {
	for _, s := range l.streams {
		if s.checked < len(s.open) {
			l.mark(s, s.open, program.WorkGroup)
		}
	}
	for a, b := range pairsOf(l.streams) {
		if len(a.open) == 0 || len(b.open) == 0 || a.checked == len(a.open) && b.checked == len(b.open) || l.Comparing && (!a.class.Write || !b.class.Write) {
			continue
		}
		near := l.Rules.Conflict(a.object, a.class, b.class, program.SubGroup)
		far := l.Rules.Conflict(a.object, a.class, b.class, program.WorkGroup)
		if near == far && near != "" {
			l.suspect(KeyOf(near, a.class, b.class), b, l.pairAt(a, b, program.NoScope))
			continue
		}
		if near != "" {
			l.suspect(KeyOf(near, a.class, b.class), b, l.pairAt(a, b, program.SubGroup))
		}
		if far != "" {
			l.suspect(KeyOf(far, a.class, b.class), b, l.pairAt(a, b, program.WorkGroup))
		}
	}
	for _, s := range l.streams {
		s.checked = len(s.open)
	}
}

// pairAt returns the conditions under which the open entries of two streams race, for
// threads at one distance or, with NoScope, at any.
func (l *Log) pairAt(a, b *stream, apart program.Scope) []finding.Case {
	search, table := l.search(a, b), l.Unknowns.Terms()
	unordered := func(x, y *Entry) bitvec.Term {
		if x.thread == y.thread || apart != program.NoScope && distance(int(x.thread), int(y.thread)) != apart {
			return bitvec.False
		}
		return l.unordered(x, y)
	}
	var watch *watching
	if !l.ordersAny(a.open, b.open) {
		watch = &watching{
			who: func(e *Entry) bitvec.Term { return table.Int(int64(e.thread)) },
			differ: func(x, y bitvec.Term) bitvec.Term {
				warp := func(t bitvec.Term) bitvec.Term {
					return table.Apply(kernel.Arithmetic{Op: kernel.LShr, Type: kernel.I64}, t, table.Int(5))
				}
				different, sameWarp := table.Not(table.Equal(x, y)), table.Equal(warp(x), warp(y))
				switch apart {
				case program.SubGroup:
					return table.And(different, sameWarp)
				case program.WorkGroup:
					return table.Not(sameWarp)
				}
				return different
			},
		}
	}
	search.pair(a.open[a.checked:], b.open[b.checked:], unordered, watch)
	search.symmetric = false
	search.pair(a.open[:a.checked], b.open[b.checked:], unordered, watch)
	if a != b {
		search.pair(a.open[a.checked:], b.open[:b.checked], unordered, watch)
	}
	return search.cases
}

// ordersAny tells whether barriers may lie among some entries that not all threads passed.
func (l *Log) ordersAny(lists ...[]Entry) bool {
	times := map[int32]uint32{}
	for _, list := range lists {
		for _, e := range list {
			if time, ok := times[e.thread/lanes.Count]; ok && time != e.time || e.clock != nil && e.clock.remote != nil {
				return true
			}
			times[e.thread/lanes.Count] = e.time
		}
	}
	return len(l.syncs) > 0
}

func (l *Log) unordered(x, y *Entry) bitvec.Term {
	if x.serial > y.serial {
		x, y = y, x
	}
	earlier, later := int(x.thread), int(y.thread)
	if y.clock.knows(later, earlier, x.time) {
		return bitvec.False
	}
	condition, u := bitvec.True, l.Unknowns
	if distance(earlier, later) != program.SubGroup {
		return condition
	}
	syncs := l.syncs[later/lanes.Count]
	first, _ := slices.BinarySearchFunc(syncs, x.serial+1, func(s guardedSync, serial int32) int { return int(s.serial - serial) })
	for _, s := range syncs[first:] {
		if s.serial > y.serial {
			break
		} else if !s.among.Has(earlier) || !s.among.Has(later) {
			continue
		}
		if u.Terms().Implies(x.Guard, s.guards.At(earlier)) && u.Terms().Implies(y.Guard, s.guards.At(later)) {
			return bitvec.False
		}
		condition = u.And(condition, u.Not(u.And(s.guards.At(earlier), s.guards.At(later))))
	}
	return condition
}
