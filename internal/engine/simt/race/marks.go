package race

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/engine/simt/memory"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// An Event is a fence, or an atomic that has a place in the order of its cell. An atomic that
// sends reaches all that receive at a later place. One that does neither is the win of a cell.
type Event struct {
	Entry
	Access *kernel.Access
	Object *memory.Object

	Cell            *bitvec.Array // the places in the cell's order; nil for a fence
	Place           bitvec.Term
	Sends, Receives bool
	// Start and Length are the stretch of numbers that it has won, if it is not a cell.
	Start, Length bitvec.Term
}

// A mark ties an access to an event. One access is ordered before another if a mark that sends
// and one that receives hold in the same way, and the sender has the earlier place.
type mark struct {
	cell          *bitvec.Array
	offset, place bitvec.Term
	strict        bool // whether events at the same place leave accesses unordered
	ways          [3]bitvec.Term
}

// The ways.
const (
	byRelease  = iota // a release and an acquire
	bySequence        // a sequentially consistent fence on each side, by any thread that barriers put in between
	byReading         // one is the atomic itself, and the other is to the same place
)

type marks struct {
	sent, received []mark
	claim          claim
}

// maxMarks bounds those of one access in each direction.
const maxMarks = 8

// A guardedBarrier is a barrier of the block that threads pass only under some conditions.
type guardedBarrier struct {
	serial int32
	passes func(thread int) bitvec.Term
}

func (l *Log) place(thread int, e *Entry) {
	e.thread, e.serial, e.time, e.clock = int32(thread), l.serial, l.Clocks.time[thread/lanes.Count], l.Clocks.snapshot(thread)
	e.epoch = l.Epoch
	l.serial++
}

// Note records an event of a thread.
func (l *Log) Note(thread int, e *Event) {
	if l.place(thread, &e.Entry); e.Cell != nil {
		l.atomics = append(l.atomics, e)
		return
	}
	if l.fences == nil {
		l.fences = map[int32][]*Event{}
	}
	l.fences[e.thread] = append(l.fences[e.thread], e)
}

// given returns a condition, or True if it follows from the guard of one of two entries.
func (l *Log) given(a, b *Entry, condition bitvec.Term) bitvec.Term {
	if l.implies(a.Guard, condition) || l.implies(b.Guard, condition) {
		return bitvec.True
	}
	return condition
}

// maxPremises bounds the guards that are kept taken apart. Those in use are mostly the latest.
const maxPremises = 256

func (l *Log) implies(guard, condition bitvec.Term) bool {
	if t := l.Unknowns.Terms(); t.Implies(guard, condition) || guard == bitvec.True {
		return t.Implies(guard, condition)
	}
	if l.premises[guard] == nil {
		if l.premises == nil || len(l.premises) > maxPremises {
			l.premises = map[bitvec.Term]*bitvec.Premise{}
		}
		l.premises[guard] = l.Unknowns.Terms().Premise(guard)
	}
	return l.premises[guard].Implies(condition)
}

// before returns the condition that barriers order one entry before another, given that both happen.
func (l *Log) before(a, b *Entry) bitvec.Term {
	if a.serial > b.serial || a.thread == b.thread {
		return bitvec.Bool(a.serial <= b.serial)
	}
	u := l.Unknowns
	ordered := u.Not(l.unordered(a, b))
	for _, barrier := range l.barriers {
		if ordered != bitvec.True && a.serial < barrier.serial && barrier.serial <= b.serial {
			ordered = u.Or(ordered, u.And(l.given(a, b, barrier.passes(int(a.thread))), l.given(a, b, barrier.passes(int(b.thread)))))
		}
	}
	return ordered
}

// fenced returns the condition that a fence of some thread, of at least an order, lies between two entries.
func (l *Log) fenced(a, b *Entry, thread int32, order program.Order, scope program.Scope) bitvec.Term {
	u, between := l.Unknowns, bitvec.False
	for _, f := range l.fences[thread] {
		if between != bitvec.True && includes(f.Access.Order, order) && f.Access.Scope >= scope && f.Access.Fenced&program.Global != 0 {
			between = u.Or(between, u.And(l.given(a, b, f.Guard), u.And(l.before(a, &f.Entry), l.before(&f.Entry, b))))
		}
	}
	return between
}

func includes(order, part program.Order) bool {
	return order == part || order == program.SeqCst || order == program.AcqRel && part != program.SeqCst
}

// link returns the ways in which an atomic is tied to an entry that comes before its release or after its acquire.
func (l *Log) link(first, second *Entry, atomic *Event, order program.Order, scope program.Scope) (ways [3]bitvec.Term) {
	ordered, u := l.before(first, second), l.Unknowns
	if ordered == bitvec.False || atomic.Access.Scope < scope {
		return ways
	}
	if ways[byRelease] = ordered; !includes(atomic.Access.Order, order) {
		ways[byRelease] = l.fenced(first, second, atomic.thread, order, scope)
	}
	if l.Rules.Program.Kernel.Language != program.OpenCL {
		ways[bySequence] = u.Or(l.fenced(first, second, first.thread, program.SeqCst, scope), l.fenced(first, second, second.thread, program.SeqCst, scope))
		if first.Offset == second.Offset && order == program.Acquire {
			ways[byReading] = ordered
		}
	}
	return ways
}

// Relays returns the condition that a thread passes on, in one event, all that it has received in an earlier one.
func (l *Log) Relays(received, sent *Event) bitvec.Term {
	scope := min(sent.Access.Scope, AcrossBlocks)
	return l.Unknowns.And(
		l.link(&received.Entry, &sent.Entry, received, program.Acquire, scope)[byRelease],
		l.link(&received.Entry, &sent.Entry, sent, program.Release, scope)[byRelease])
}

// Follows returns the condition that an event which meets a test happens, and is ordered before a thread's present moment.
func (l *Log) Follows(thread int, guard bitvec.Term, test func(*Event) bitvec.Term) bitvec.Term {
	now, u, follows := Entry{Guard: guard}, l.Unknowns, bitvec.False
	l.place(thread, &now)
	for _, e := range l.atomics {
		follows = u.Or(follows, u.And(u.And(e.Guard, test(e)), l.before(&e.Entry, &now)))
	}
	return follows
}

// mark ties the entries of a stream to the events so far, for threads at most a scope apart.
func (l *Log) mark(s *stream, entries []Entry, scope program.Scope) {
	for i := 0; len(l.atomics) > 0 && !l.Rules.EqualScopes && i < len(entries) && l.Context.Err() == nil; i++ {
		x, m := &entries[i], new(marks)
		for _, e := range l.atomics {
			next, list := mark{cell: e.Cell, offset: e.Offset, place: e.Place, strict: !e.Sends || !e.Receives}, &m.received
			switch {
			case !e.Sends && !e.Receives:
				if m.claim.cell == nil && e.serial < x.serial && e.Start != bitvec.False {
					m.claim = l.stretchOf(x, e)
				} else if m.claim.cell == nil && e.serial < x.serial && e.thread == x.thread {
					m.claim = claimOf(l.Unknowns.Terms(), x, e)
				}
				continue
			case x.own == e:
				next.ways[byReading], list = bitvec.Bool(e.Access.Scope >= scope && e.Sends && e.Receives), &m.sent
			case e.serial > x.serial && e.Sends:
				next.ways, list = l.link(x, &e.Entry, e, program.Release, scope), &m.sent
			case e.serial < x.serial && e.Receives:
				next.ways = l.link(&e.Entry, x, e, program.Acquire, scope)
			}
			if s.object != e.Object {
				next.ways[byReading] = bitvec.False
			}
			for way := range next.ways {
				next.ways[way] = l.Unknowns.And(next.ways[way], l.given(x, x, e.Guard))
			}
			if next.ways != [3]bitvec.Term{} && len(*list) < maxMarks {
				*list = append(*list, next)
			}
		}
		if x.marks = m; len(m.sent)+len(m.received) == 0 && m.claim.cell == nil {
			x.marks = nil
		}
	}
}

// handedOver returns the condition that events order one entry before another.
func handedOver(b *bitvec.Table, x, y *Entry) bitvec.Term {
	ordered := bitvec.False
	if x.marks == nil || y.marks == nil {
		return ordered
	}
	for _, sent := range x.marks.sent {
		for _, received := range y.marks.received {
			if sent.cell != received.cell {
				continue
			}
			linked := bitvec.False
			for way := range sent.ways {
				linked = b.Or(linked, b.And(sent.ways[way], received.ways[way]))
			}
			earlier := b.Not(b.Less(received.place, sent.place, true))
			if sent.strict {
				earlier = b.And(earlier, b.Not(b.Equal(sent.place, received.place)))
			}
			ordered = b.Or(ordered, b.And(b.And(linked, b.Equal(sent.offset, received.offset)), earlier))
		}
	}
	return ordered
}

func (m *marks) imported(im *bitvec.Importer) *marks {
	if m == nil {
		return nil
	}
	copies := func(marks []mark) (list []mark) {
		for _, m := range marks {
			m.offset, m.place = im.Import(m.offset), im.Import(m.place)
			for way, condition := range m.ways {
				m.ways[way] = im.Import(condition)
			}
			list = append(list, m)
		}
		return list
	}
	return &marks{copies(m.sent), copies(m.received), claim{m.claim.formula, im.Import(m.claim.winner)}}
}

// eventOf returns the event that is a thread's access itself, or nil.
func (l *Log) eventOf(thread int, access *kernel.Access) *Event {
	for _, e := range slices.Backward(l.atomics) {
		if e.Access != access || int(e.thread) == thread {
			if e.Access == access {
				return e
			}
			break
		}
	}
	return nil
}
