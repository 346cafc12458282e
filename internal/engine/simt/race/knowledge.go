package race

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
)

// Knowledge is a vector clock over the threads of many blocks. It is never changed, so clocks
// share all of it that they agree on. A nil one knows nothing.
type Knowledge struct{ chunks []*chunk }

// A chunk has the times of some blocks' threads.
type chunk struct {
	times [chunkSize][]uint32
	// within has the last few chunks that were found to know all that it does. A thousand blocks
	// that pass one barrier all make the same comparisons.
	within [4]*chunk
}

const chunkSize = 16

func (c *chunk) fitsIn(other *chunk) *chunk {
	copy(c.within[1:], c.within[:])
	c.within[0] = other
	return other
}

func (k *Knowledge) chunk(n int) *chunk {
	if k == nil || n >= len(k.chunks) {
		return nil
	}
	return k.chunks[n]
}

func (k *Knowledge) of(block int) []uint32 {
	if c := k.chunk(block / chunkSize); c != nil {
		return c.times[block%chunkSize]
	}
	return nil
}

func (k *Knowledge) has(block, thread int, time uint32) bool {
	times := k.of(block)
	return times != nil && times[thread] >= time
}

// Join returns what either knows. That is one of them if the other adds nothing.
func Join(a, b *Knowledge) *Knowledge {
	if a == nil {
		return b
	} else if b == nil || a == b {
		return a
	}
	chunks := make([]*chunk, max(len(a.chunks), len(b.chunks)))
	for n := range chunks {
		chunks[n] = joinChunks(a.chunk(n), b.chunk(n))
	}
	for _, k := range [2]*Knowledge{b, a} {
		if slices.Equal(chunks, k.chunks) {
			return k
		}
	}
	return &Knowledge{chunks}
}

func joinChunks(a, b *chunk) *chunk {
	if a == nil || b != nil && slices.Contains(a.within[:], b) {
		return b
	} else if b == nil || a == b || slices.Contains(b.within[:], a) {
		return a
	}
	var both chunk
	isA, isB := true, true
	for i := range both.times {
		both.times[i] = union(a.times[i], b.times[i])
		isA, isB = isA && same(both.times[i], a.times[i]), isB && same(both.times[i], b.times[i])
	}
	if isB {
		return a.fitsIn(b)
	} else if isA {
		return b.fitsIn(a)
	}
	return new(both)
}

func same(a, b []uint32) bool { return len(a) == len(b) && (a == nil || &a[0] == &b[0]) }

// union returns the later of each pair of times, as one of the two lists if it can.
func union(a, b []uint32) []uint32 {
	if a == nil {
		return b
	} else if b == nil || same(a, b) {
		return a
	}
	isA, isB := true, true
	for i, time := range a {
		isA, isB = isA && time >= b[i], isB && time <= b[i]
	}
	if isB {
		return b
	} else if isA {
		return a
	}
	both := slices.Clone(a)
	join(both, b)
	return both
}

// A Moment is a point in the run of one thread. The zero one is none.
type Moment struct {
	Block, Thread int
	time          uint32
	clock         *clock
}

// Now returns the present moment of a thread. What its warp does after the next Tick is later.
func (c *Clocks) Now(thread int) Moment {
	return Moment{c.Block, thread, c.time[thread/lanes.Count], c.snapshot(thread)}
}

// Exists tells whether m is a moment at all.
func (m Moment) Exists() bool { return m.time > 0 }

// After tells whether m is ordered after another moment, or is the same.
func (m Moment) After(other Moment) bool {
	switch {
	case m.Block != other.Block:
		return m.clock != nil && m.clock.known.has(other.Block, other.Thread, other.time)
	case m.Thread == other.Thread:
		return m.time >= other.time
	}
	return m.clock.knows(m.Thread, other.Thread, other.time)
}

// Gather returns all that is ordered before some moments of the block.
func (c *Clocks) Gather(moments ...Moment) *Knowledge {
	var m Meeting
	var last *clock
	for _, moment := range moments {
		if !moment.Exists() {
			continue
		} else if m.known == nil {
			m.known = make([]uint32, len(c.of))
		}
		if moment.clock != last {
			m.add(moment.clock, moment.Thread/lanes.Count)
			last = moment.clock
		}
		m.known[moment.Thread] = max(m.known[moment.Thread], moment.time)
	}
	return Join(m.foreign, knowing(c.Block, m.known))
}

// Learn orders what some lanes do next after all that is known.
func (c *Clocks) Learn(warp int, among lanes.Mask, k *Knowledge) {
	if k == nil {
		return
	}
	c.dirty = true
	var before, after *clock
	for lane := range among.Each {
		held := &c.of[warp*lanes.Count+lane]
		if after == nil || *held != before {
			if before, after = *held, new(clock); before != nil {
				*after, before.holders = *before, before.holders&^among
			}
			own := k.of(c.Block)
			if after.known, after.remote, after.holders = Join(after.known, k), union(after.remote, own), 0; own != nil {
				join(after.local[:], own[warp*lanes.Count:][:lanes.Count])
			}
		}
		*held = after
	}
}

// Only returns what is known of one block.
func (k *Knowledge) Only(block int) *Knowledge { return knowing(block, k.of(block)) }

func knowing(block int, times []uint32) *Knowledge {
	if times == nil {
		return nil
	}
	k, c := &Knowledge{make([]*chunk, block/chunkSize+1)}, new(chunk)
	c.times[block%chunkSize], k.chunks[len(k.chunks)-1] = times, c
	return k
}
