package machine

import "slices"

// This file has what the reduction knows about caches.

// privateIf is private, given whether op is an ordinary access.
func (c *caches) privateIf(ordinary bool, s *state, threads []*node, op *offer) bool {
	buffer := c.paths[op.thread][0]
	ownBuffer := len(c.units[buffer].threads) == 1
	switch {
	case op.cell == noCell:
		start, end := c.buffered(s, buffer)
		return !op.ordered() || ownBuffer && start == end && c.levelOf(op.scope) <= 1
	case !ordinary:
		return false
	case op.kind == store:
		return ownBuffer
	}
	// The copies that the load leaves behind can only ever be replaced by its own thread.
	_, agreed := c.settled(s, op.cell)
	return agreed && !usedBy(threads, op.thread, op.cell, writes)
}

// forget drops the values that nobody will read. Beyond the first unit that all users
// of a cell share, they cannot tell how far a value has got, so it goes all the way.
func (c *caches) forget(s *state, threads []*node) {
	for i := len(s.words) - storeWords; i >= c.tail; i -= storeWords {
		if c.dead(threads, int(s.words[i+storeCell])) {
			s.words = slices.Delete(s.words, i, i+storeWords)
		}
	}
	for i := c.tail; i < len(s.words); {
		if buffer := int(s.words[i+storeBuffer]); c.meetingPoint(s, threads, int(s.words[i+storeCell])) == buffer {
			c.drain(s, buffer)
		} else {
			_, i = c.buffered(s, buffer)
		}
	}
	for cell := range c.cells {
		dead, cached := c.dead(threads, cell), false
		for cache := 1; cache < c.firstBuffer; cache++ {
			line := c.line(s, cache, cell)
			if dead || line[status] == clean && !c.readThrough(threads, cache, cell) {
				*line = [2]int64{}
			}
			cached = cached || line[status] != invalid
		}
		if dead {
			c.line(s, 0, cell)[content] = 0
		} else if cached {
			c.sink(s, c.meetingPoint(s, threads, cell), cell)
		}
	}
}

func (c *caches) readThrough(threads []*node, cache, cell int) bool {
	return slices.ContainsFunc(c.units[cache].threads, func(t int) bool { return threads[t].uses[cell]&reads != 0 })
}

// meetingPoint returns the first unit that all further accesses to a cell go through,
// and all stores to it that have not passed it yet.
func (c *caches) meetingPoint(s *state, threads []*node, cell int) int {
	point := -1
	for t, n := range threads {
		if n.uses[cell] != 0 {
			point = c.join(point, c.paths[t][0])
		}
	}
	for i := c.tail; i < len(s.words); i += storeWords {
		if s.words[i+storeCell] == int64(cell) {
			point = c.join(point, int(s.words[i+storeBuffer]))
		}
	}
	for cache := c.firstBuffer - 1; cache > 0; cache-- {
		if c.line(s, cache, cell)[status] >= dirty {
			if joined := c.join(point, cache); joined != cache || point < 0 {
				point = joined
			}
		}
	}
	return max(point, 0)
}

// join returns the first unit on the ways of both a and b to memory; b if a is -1.
func (c *caches) join(a, b int) int {
	for a >= 0 && a != b {
		if a > b {
			a = c.units[a].parent
		} else {
			b = c.units[b].parent
		}
	}
	return b
}

// sink moves the value that is seen from a unit to memory, and drops the copies on the
// way, unless an eviction could still uncover another value.
func (c *caches) sink(s *state, from, cell int) {
	if from >= c.firstBuffer {
		from = c.units[from].parent
	}
	var seen *[2]int64
	for unit := from; ; unit = c.units[unit].parent {
		line := c.line(s, unit, cell)
		if line[status] == invalid {
			continue
		}
		if seen != nil && seen[content] != line[content] {
			return
		}
		seen = line
		if unit == 0 || line[status] >= dirty {
			break
		}
	}
	c.line(s, 0, cell)[content] = seen[content]
	for unit := from; unit != 0; unit = c.units[unit].parent {
		*c.line(s, unit, cell) = [2]int64{}
	}
}
