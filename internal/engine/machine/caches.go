package machine

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// caches is the memory of the HRF machines: write buffers at level 0, then levels of
// incoherent caches, then memory. Local memory is a scratchpad right behind the
// buffers. The buffered stores end a state, oldest first for each buffer.
type caches struct {
	*world
	levels       []level
	memoryName   string
	writeThrough bool
	ownFlush     bool // a flush takes only the lines that its thread wrote last

	base, tail  int
	units       []unit // memory, then each level from the outermost
	firstBuffer int
	paths       [][]int // for each thread, its unit at each level, memory too
}

// A level has a buffer or cache for each instance of a scope.
type level struct {
	name  string
	scope program.Scope
}

// A unit is one write buffer or cache, or memory.
type unit struct {
	name    string
	level   int
	parent  int
	threads []int
	row     int // the word at which its lines start; a buffer has none
}

// A line is a status and a content. From dirty on, the status also names the writer,
// if the machine tracks that.
const (
	status = 1

	invalid = 0
	clean   = 1
	dirty   = 2
)

// A buffered store is three words.
const (
	storeBuffer = iota
	storeCell
	storeValue
	storeWords
)

// Maintenance counts what synchronisation makes caches do.
type Maintenance struct {
	// Flushes and Invalidations count one for each write buffer or cache acted on,
	// whether or not it held anything.
	Flushes, Invalidations int
	// Flushed and Invalidated count the stores and lines moved or dropped.
	Flushed, Invalidated int
}

func (c *caches) layOut(w *world, s *state) {
	c.world, c.base = w, len(s.words)
	c.paths = make([][]int, len(w.codes))
	for i := range c.paths {
		c.paths[i] = make([]int, len(c.levels)+1)
	}
	c.addUnit(s, unit{name: c.memoryName, level: len(c.levels)})
	for i, cell := range w.cells {
		*c.line(s, 0, i) = [2]int64{content: cell.object.InitialValue(cell.index), status: clean}
	}
	for depth, l := range slices.Backward(c.levels) {
		c.firstBuffer = len(c.units)
		for t := range w.codes {
			if threads := w.sharers(t, l.scope); threads[0] == t {
				c.addUnit(s, unit{name: l.name, level: depth, parent: c.paths[t][depth+1], threads: threads})
			}
		}
	}
	c.tail = len(s.words)
}

func (c *caches) addUnit(s *state, u unit) {
	for _, t := range u.threads {
		c.paths[t][u.level] = len(c.units)
	}
	if u.level > 0 {
		u.row = len(s.words)
		s.words = append(s.words, make([]int64, 2*len(c.cells))...)
	}
	c.units = append(c.units, u)
}

func (c *caches) line(s *state, unit, cell int) *[2]int64 {
	return (*[2]int64)(s.words[c.units[unit].row+2*cell:])
}

// levelOf returns the first level that all threads of a scope share.
func (c *caches) levelOf(scope program.Scope) int {
	for i, l := range c.levels {
		if scope <= l.scope {
			return i
		}
	}
	return len(c.levels)
}

// buffered returns where the stores of a buffer lie in s.
func (c *caches) buffered(s *state, buffer int) (start, end int) {
	for start = c.tail; start < len(s.words) && s.words[start+storeBuffer] < int64(buffer); {
		start += storeWords
	}
	for end = start; end < len(s.words) && s.words[end+storeBuffer] == int64(buffer); {
		end += storeWords
	}
	return start, end
}

// latest returns where a buffer's newest store to a cell lies in s, or -1.
func (c *caches) latest(s *state, buffer, cell int) int {
	start, end := c.buffered(s, buffer)
	for i := end - storeWords; i >= start; i -= storeWords {
		if s.words[i+storeCell] == int64(cell) {
			return i
		}
	}
	return -1
}

// read returns the first copy of a cell from a level outwards, and leaves it in the
// caches that it searched.
func (c *caches) read(s *state, thread, level, cell int) int64 {
	switch {
	case level == 0:
		if i := c.latest(s, c.paths[thread][0], cell); i >= 0 {
			return s.words[i+storeValue]
		}
		return c.read(s, thread, 1, cell)
	case c.cells[cell].local():
		return c.line(s, 0, cell)[content]
	}
	line := c.line(s, c.paths[thread][level], cell)
	if line[status] == invalid {
		*line = [2]int64{content: c.read(s, thread, level+1, cell), status: clean}
	}
	return line[content]
}

// write puts a thread's value into its buffer, cache or memory at a level.
func (c *caches) write(s *state, thread, level, cell int, value int64) {
	unit := c.paths[thread][level]
	switch {
	case level == 0:
		_, end := c.buffered(s, unit)
		s.words = slices.Insert(s.words, end, int64(unit), int64(cell), value)
	case unit == 0 || c.cells[cell].local():
		*c.line(s, 0, cell) = [2]int64{content: value, status: clean}
	case c.writeThrough:
		*c.line(s, unit, cell) = [2]int64{content: value, status: clean}
		c.write(s, thread, level+1, cell, value)
	default:
		*c.line(s, unit, cell) = [2]int64{content: value, status: c.dirtyBy(thread)}
	}
}

func (c *caches) dirtyBy(thread int) int64 {
	if c.ownFlush {
		return dirty + int64(thread)
	}
	return dirty
}

// drain moves a buffer's oldest store to the next level, if it has one.
func (c *caches) drain(s *state, buffer int) bool {
	start, end := c.buffered(s, buffer)
	if start == end {
		return false
	}
	cell, value := int(s.words[start+storeCell]), s.words[start+storeValue]
	s.words = slices.Delete(s.words, start, start+storeWords)
	c.write(s, c.units[buffer].threads[0], 1, cell, value)
	return true
}

// writeBack copies a dirty line to the next level, and leaves it clean.
func (c *caches) writeBack(s *state, cache, cell int) {
	u, line := &c.units[cache], c.line(s, cache, cell)
	line[status] = clean
	c.write(s, u.threads[0], u.level+1, cell, line[content])
}

// flush moves the dirty data on a thread's way to a level into that level.
func (c *caches) flush(s *state, thread, level int) {
	for depth, unit := range c.paths[thread][:level] {
		if depth > 0 && c.writeThrough {
			return
		}
		s.work.Flushes++
		for depth == 0 && c.drain(s, unit) {
			s.work.Flushed++
		}
		for cell := 0; depth > 0 && cell < len(c.cells); cell++ {
			if c.line(s, unit, cell)[status] == c.dirtyBy(thread) {
				c.writeBack(s, unit, cell)
				s.work.Flushed++
			}
		}
	}
}

// invalidate drops the clean lines on a thread's way to a level.
func (c *caches) invalidate(s *state, thread, level int) {
	for depth := 1; depth < level; depth++ {
		s.work.Invalidations++
		for cell := range c.cells {
			if line := c.line(s, c.paths[thread][depth], cell); line[status] == clean {
				*line = [2]int64{}
				s.work.Invalidated++
			}
		}
	}
}

// bypass flushes and drops the copies of one cell on a thread's way to a level, so
// that an access there neither misses a newer value nor leaves an older one behind.
func (c *caches) bypass(s *state, thread, level, cell int) {
	for depth, unit := range c.paths[thread][:level] {
		if depth == 0 {
			for c.latest(s, unit, cell) >= 0 {
				c.drain(s, unit)
			}
			continue
		}
		if c.line(s, unit, cell)[status] >= dirty {
			c.writeBack(s, unit, cell)
		}
		*c.line(s, unit, cell) = [2]int64{}
	}
}

// access performs a load, store or read-modify-write at a level, and ends the step.
func (c *caches) access(m *mover, s *state, op *offer, level int) {
	var old int64
	if op.kind == load || op.kind == update {
		old = c.read(s, op.thread, level, op.cell)
	}
	if e := op.follow(old); e.writes {
		c.write(s, op.thread, level, op.cell, e.written)
	}
	m.complete(op, old)
}

// ordinary performs a load or store that does not synchronise.
func (c *caches) ordinary(m *mover, op *offer) { c.access(m, m.begin(), op, 0) }

// synchronise starts a step with the flush of a release, and for an acquire also
// the invalidation.
func (c *caches) synchronise(m *mover, op *offer, level int, acquire bool) *state {
	s := m.begin()
	c.flush(s, op.thread, level)
	if acquire {
		c.invalidate(s, op.thread, level)
	}
	return s
}

// commonRules are the rules that both papers' machines have.
func (c *caches) commonRules() []rule {
	return []rule{{
		name: "fence", on: is(fence, arrive, leave), fire: c.fence,
		text: `A release fence flushes as a store of its scope does, and an acquire fence flushes and
			invalidates as a load does. A thread reaches a barrier with the one and, once the others
			have, leaves it with the other.`,
	}, {
		name: "drain", fire: c.drainAny,
		text: `At any time, the oldest store of a write buffer moves to the next level.`,
	}, {
		name: "write back", fire: func(m *mover, _ *offer) { c.eachLine(m, true) },
		text: `At any time, a dirty line is copied to the next level and becomes clean.`,
	}, {
		name: "evict", fire: func(m *mover, _ *offer) { c.eachLine(m, false) },
		text: `At any time, a cache drops a clean line.`,
	}}
}

func (c *caches) fence(m *mover, op *offer) {
	if op.ordered() {
		c.synchronise(m, op, c.levelOf(op.scope), op.order.Acquires())
	} else {
		m.begin()
	}
	m.complete(op, 0)
}

func (c *caches) drainAny(m *mover, _ *offer) {
	for i := c.tail; i < len(m.from.words); {
		buffer := int(m.from.words[i+storeBuffer])
		c.drain(m.begin(), buffer)
		m.commit(buffer, noCell)
		_, i = c.buffered(m.from, buffer)
	}
}

// eachLine writes back any dirty line, or evicts any clean one.
func (c *caches) eachLine(m *mover, writeBack bool) {
	for cache := 1; cache < c.firstBuffer; cache++ {
		for cell := range c.cells {
			switch is := c.line(m.from, cache, cell)[status]; {
			case writeBack && is >= dirty:
				c.writeBack(m.begin(), cache, cell)
			case !writeBack && is == clean:
				*c.line(m.begin(), cache, cell) = [2]int64{}
			default:
				continue
			}
			m.commit(cache, cell)
		}
	}
}

// settled tells whether no store to a cell is on its way to memory, and whether
// besides no cache has an older value.
func (c *caches) settled(s *state, cell int) (settled, agreed bool) {
	for i := c.tail; i < len(s.words); i += storeWords {
		if s.words[i+storeCell] == int64(cell) {
			return false, false
		}
	}
	agreed = true
	for cache := 1; cache < c.firstBuffer; cache++ {
		line := c.line(s, cache, cell)
		if line[status] >= dirty {
			return false, false
		}
		agreed = agreed && (line[status] == invalid || *line == *c.line(s, 0, cell))
	}
	return true, agreed
}

func (c *caches) final(s *state, cell int) (int64, bool) {
	settled, _ := c.settled(s, cell)
	return c.line(s, 0, cell)[content], settled
}

func (c *caches) describe(s *state, _ []*node) (parts []part) {
	for depth := range len(c.levels) + 1 {
		for i, u := range c.units {
			if u.level == depth {
				parts = append(parts, part{c.unitName(i), strings.Join(c.contents(s, i), ", ")})
			}
		}
	}
	return parts
}

func (c *caches) unitName(unit int) string {
	u := &c.units[unit]
	var names []string
	for _, t := range u.threads {
		names = append(names, c.codes[t].Name)
	}
	if names == nil {
		return u.name
	}
	return u.name + " of " + strings.Join(names, " and ")
}

func (c *caches) contents(s *state, unit int) (items []string) {
	if c.units[unit].level == 0 {
		for i, end := c.buffered(s, unit); i < end; i += storeWords {
			items = append(items, c.holding(int(s.words[i+storeCell]), s.words[i+storeValue]))
		}
		return items
	}
	for cell := range c.cells {
		if line := c.line(s, unit, cell); line[status] >= dirty {
			items = append(items, c.holding(cell, line[content])+" (dirty)")
		} else if line[status] == clean {
			items = append(items, c.holding(cell, line[content]))
		}
	}
	return items
}
