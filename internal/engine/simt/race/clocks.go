package race

import (
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
)

// A clock says, for each thread of a block, up to which time of its warp its accesses are
// ordered before now. It has two levels, so that a warp's barrier costs nothing for other warps.
type clock struct {
	local  [lanes.Count]uint32 // for the lanes of its own warp
	remote []uint32            // for all threads; nil is zeros
	known  *Knowledge          // for other blocks

	holders lanes.Mask // the lanes that have it; none once it must not change
}

// knows tells whether a thread with this clock is ordered after another's access.
func (c *clock) knows(thread, other int, time uint32) bool {
	switch {
	case c == nil:
		return false
	case thread/lanes.Count == other/lanes.Count:
		return c.local[other%lanes.Count] >= time
	}
	return c.remote != nil && c.remote[other] >= time
}

// Clocks are the order that barriers have made among the threads of a block, in one address space.
type Clocks struct {
	Block int      // its number in a run of several
	time  []uint32 // of each warp; it goes up at each barrier
	of    []*clock // by thread
	dirty bool
}

// NewClocks returns those of a block of some warps.
func NewClocks(warps int) *Clocks {
	c := &Clocks{time: make([]uint32, warps), of: make([]*clock, warps*lanes.Count), dirty: true}
	c.Reset()
	return c
}

// Reset forgets all order.
func (c *Clocks) Reset() {
	if c.dirty {
		clear(c.of)
		for warp := range c.time {
			c.time[warp] = 1
		}
	}
	c.dirty = false
}

// Tick returns the time of a warp, and advances it.
func (c *Clocks) Tick(warp int) uint32 {
	c.time[warp]++
	c.dirty = true
	return c.time[warp] - 1
}

// SyncWarp orders some lanes of a warp with each other.
func (c *Clocks) SyncWarp(warp int, among lanes.Mask) {
	held := c.of[warp*lanes.Count:][:lanes.Count]
	joined := held[among.First()]
	if joined == nil || joined.holders != among {
		joined = &clock{holders: among}
		var last *clock
		for lane := range among.Each {
			if old := held[lane]; old != nil && old != last {
				join(joined.local[:], old.local[:])
				joined.remote, joined.known, last = union(joined.remote, old.remote), Join(joined.known, old.known), old
				old.holders &^= among
			}
			held[lane] = joined
		}
	}
	now := c.Tick(warp)
	for lane := range among.Each {
		joined.local[lane] = now
	}
}

func join(into, from []uint32) {
	for i, time := range from {
		into[i] = max(into[i], time)
	}
}

// A Meeting gathers what the threads that come to a barrier know. The zero one is empty.
type Meeting struct {
	known   []uint32
	last    *uint32 // the remote clock that was joined last
	foreign *Knowledge
}

func (m *Meeting) add(c *clock, warp int) {
	if c == nil {
		return
	}
	if join(m.known[warp*lanes.Count:], c.local[:]); c.remote != nil && &c.remote[0] != m.last {
		join(m.known, c.remote)
		m.last = &c.remote[0]
	}
	m.foreign = Join(m.foreign, c.known)
}

// Arrive adds some lanes to a meeting.
func (c *Clocks) Arrive(m *Meeting, warp int, among lanes.Mask) {
	if m.known == nil {
		m.known = make([]uint32, len(c.of))
	}
	own, now := m.known[warp*lanes.Count:][:lanes.Count], c.Tick(warp)
	var last *clock
	for lane := range among.Each {
		if held := c.of[warp*lanes.Count+lane]; held != last {
			m.add(held, warp)
			last = held
		}
		own[lane] = now
	}
}

// Depart orders some lanes after all that have arrived at a meeting, which they have too.
func (c *Clocks) Depart(m *Meeting, warp int, among lanes.Mask) {
	joined := &clock{remote: m.known, known: m.foreign, holders: among}
	copy(joined.local[:], m.known[warp*lanes.Count:])
	for lane := range among.Each {
		if old := c.of[warp*lanes.Count+lane]; old != nil {
			old.holders &^= among
		}
		c.of[warp*lanes.Count+lane] = joined
	}
}

// snapshot returns the clock of a thread as it is now.
func (c *Clocks) snapshot(thread int) *clock {
	if held := c.of[thread]; held != nil {
		held.holders = 0
	}
	return c.of[thread]
}
