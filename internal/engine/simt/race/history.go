package race

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/code"
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/engine/simt/memory"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A record stands for the latest accesses of one class by some lanes of a warp.
type record struct {
	next, class int32
	lanes       lanes.Mask
	time        uint32
	warp        uint16
	block       uint16
}

// A Side is one of the accesses of a conflict.
type Side struct {
	Class  *code.Class
	Block  int // its number in the run
	Thread int
}

// A Conflict is a pair of accesses that race.
type Conflict struct {
	Kind           fault.Kind
	Distance       program.Scope // the narrowest scope that has both threads
	Object         *memory.Object
	Offset         int64 // of a granule that both touch
	Earlier, Later Side
}

// A History has the accesses to one address space that a later one may race with.
type History struct {
	// Clocks are those of the block that is running. Blocks may take turns with one history.
	*Clocks
	// Report gets the first conflict between two classes at each distance.
	Report func(Conflict)

	rules    *Rules
	shadows  []shadow // by object
	records  []record
	epoch    uint32
	touched  []lanes.Mask // the threads that have records, by warp
	reported map[classPair]bool
}

type classPair struct {
	earlier, later int32
	object         int
	distance       program.Scope
}

// NewHistory returns one for blocks of some warps.
func NewHistory(rules *Rules, warps int) *History {
	return &History{
		Clocks: NewClocks(warps), rules: rules, shadows: make([]shadow, len(rules.Program.Objects)), records: make([]record, 1),
		touched: make([]lanes.Mask, warps), reported: map[classPair]bool{},
	}
}

// Reset prepares for a run that has nothing to do with earlier ones.
func (h *History) Reset() {
	h.Forget()
	h.Clocks.Reset()
	clear(h.reported)
}

// Forget drops all accesses, once a barrier has ordered them before all that are to come.
func (h *History) Forget() {
	h.records = h.records[:1]
	clear(h.touched)
	if h.epoch++; h.epoch == 0 {
		clear(h.shadows)
		h.epoch++
	}
}

// Touched returns the lanes of a warp that have accesses in the history.
func (h *History) Touched(warp int) lanes.Mask { return h.touched[warp] }

// Size returns roughly how many bytes the history holds.
func (h *History) Size() int64 { return int64(len(h.records)) * 96 }

// Access checks and records what some lanes of a warp do at once.
func (h *History) Access(o *memory.Object, class *code.Class, warp int, active lanes.Mask, offsets *lanes.Vector) {
	s := &h.shadows[o.ID]
	if o.Space == kernel.Shared {
		s.reserve(o.Size >> o.Granule)
	}
	h.touched[warp] |= active
	now := record{class: class.ID, time: h.time[warp], warp: uint16(warp), block: uint16(h.Block)}
	if class.Size == 1<<o.Granule {
		if active = h.recordFirst(s, class.Write, &now, active, offsets, o.Granule); active == 0 {
			return
		}
	}
	// Lanes that cannot race with each other share a record.
	together := h.rules.Conflict(o, class, class, program.SubGroup) == ""
	granules, shift, epoch, reader := int64(class.Size>>o.Granule), o.Granule, h.epoch, uint32(1)<<(warp&31)
	for rest := active; rest != 0; rest &^= now.lanes {
		lane := rest.First()
		offset := offsets[lane]
		for now.lanes = lanes.Only(lane); together && lane < lanes.Count-1 && offsets[lane+1] == offset; lane++ {
			now.lanes |= lanes.Only(lane+1) & active
		}
		first := int64(offset) >> shift
		for n := first; n < first+granules; n++ {
			c := s.at(n, epoch)
			if c.epoch != epoch {
				*c = cell{epoch: epoch}
			}
			list := &c.writes
			if c.writes != 0 {
				h.check(o, n, c.writes, &now)
			}
			if !class.Write {
				if list = &c.reads; c.readers&reader != 0 && h.update(*list, &now) {
					continue
				}
				c.readers |= reader
			} else if c.reads|c.writes != 0 {
				if h.check(o, n, c.reads, &now); h.update(*list, &now) {
					continue
				}
			}
			now.next, *list = *list, int32(len(h.records))
			h.records = append(h.records, now)
		}
	}
}

// recordFirst records the lanes whose one granule has no access of the other kind, and none by this
// warp. That is nearly all of them in a kernel without races. It returns the others.
func (h *History) recordFirst(s *shadow, write bool, now *record, active lanes.Mask, offsets *lanes.Vector, shift uint8) (rest lanes.Mask) {
	first := len(h.records)
	records := slices.Grow(h.records, lanes.Count)[:first+lanes.Count]
	next, epoch, reader, like := first, h.epoch, uint32(1)<<(now.warp&31), *now
	for ; active != 0; active &= active - 1 {
		lane := active.First()
		c := s.at(int64(offsets[lane])>>(shift&63), epoch)
		if c.epoch != epoch {
			*c = cell{epoch: epoch}
		}
		switch r := &records[next]; {
		case c.writes != 0 || write && c.reads != 0:
			rest |= lanes.Only(lane)
		case int(c.reads) >= first:
			records[c.reads].lanes |= lanes.Only(lane)
		case c.readers&reader != 0:
			rest |= lanes.Only(lane)
		case write:
			*r, c.writes = like, int32(next)
			r.lanes, next = lanes.Only(lane), next+1
		default:
			*r, c.readers = like, c.readers|reader
			r.next, r.lanes, c.reads, next = c.reads, lanes.Only(lane), int32(next), next+1
		}
	}
	h.records = records[:next]
	return rest
}

// maxForeign is how many records of other blocks are searched for one to replace. Those are the latest.
const maxForeign = 8

// update lets an access take the place of earlier ones like it. It fails if the list needs a new record.
func (h *History) update(list int32, now *record) bool {
	var spare *record
	for i, foreign := list, 0; i != 0 && foreign < maxForeign; i = h.records[i].next {
		r := &h.records[i]
		if r.block != now.block {
			// Whatever races with an access that is ordered before this one races with this one too.
			if foreign++; r.class == now.class && spare == nil {
				if _, _, found := h.unordered(r, now, false); !found {
					spare = r
				}
			}
			continue
		} else if r.warp != now.warp || r.class != now.class {
			continue
		}
		if r.time == now.time {
			r.lanes |= now.lanes
			return true
		}
		if r.lanes &^= now.lanes; r.lanes == 0 {
			spare = r
		}
	}
	if spare != nil {
		now.next = spare.next
		*spare = *now
	}
	return spare != nil
}

func (h *History) check(o *memory.Object, granule int64, list int32, now *record) {
	classes := h.rules.Program.Classes
	for i := list; i != 0; i = h.records[i].next {
		r, distance := &h.records[i], program.WorkGroup
		a, b := classes[r.class], classes[now.class]
		always := a.NonCoherent || b.NonCoherent
		if r.block != now.block {
			distance = AcrossBlocks
		} else if r.warp == now.warp {
			if distance = program.SubGroup; r.lanes == now.lanes && r.lanes&(r.lanes-1) == 0 && !always {
				continue
			}
		}
		kind := h.rules.Conflict(o, a, b, distance)
		if kind == "" {
			continue
		}
		if earlier, later, found := h.unordered(r, now, always); found && !h.reported[classPair{r.class, now.class, o.ID, distance}] {
			h.reported[classPair{r.class, now.class, o.ID, distance}] = true
			h.Report(Conflict{kind, distance, o, granule << o.Granule, Side{a, int(r.block), earlier}, Side{b, int(now.block), later}})
		}
	}
}

// unordered returns a thread of each record such that the second does not come after the first.
func (h *History) unordered(r, now *record, always bool) (earlier, later int, found bool) {
	for lane := range now.lanes.Each {
		later = int(now.warp)*lanes.Count + lane
		for other := range r.lanes.Each {
			earlier = int(r.warp)*lanes.Count + other
			if always || !(Moment{int(now.block), later, now.time, h.of[later]}).After(Moment{int(r.block), earlier, r.time, nil}) {
				return earlier, later, true
			}
		}
	}
	return 0, 0, false
}
