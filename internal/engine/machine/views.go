package machine

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// views is UGPU's memory. Each thread has its own copy of each cell, with an age that
// orders the values now held: 0 for the oldest, and no gaps. The paper's LM and GM
// flags follow from the ages.
type views struct {
	*world
	base    int
	holders [][]int // for each cell, the threads that have a copy
	blocks  [][]int // for each thread, those of its block
}

// The words of a copy.
const (
	content = iota
	age
)

func (v *views) layOut(w *world, s *state) {
	v.world, v.base = w, len(s.words)
	s.words = append(s.words, make([]int64, 2*len(w.cells)*len(w.codes))...)
	for t := range w.codes {
		v.blocks = append(v.blocks, w.sharers(t, program.WorkGroup))
	}
	v.holders = make([][]int, len(w.cells))
	for i, c := range w.cells {
		for t := range w.codes {
			if !c.local() || c.group == w.group(t) {
				v.holders[i] = append(v.holders[i], t)
				v.of(s, t, i)[content] = c.object.InitialValue(c.index)
			}
		}
	}
}

// of returns a thread's copy of a cell.
func (v *views) of(s *state, thread, cell int) *[2]int64 {
	return (*[2]int64)(s.words[v.base+2*(cell*len(v.codes)+thread):])
}

func (v *views) newest(s *state, cell int) *[2]int64 {
	newest := v.of(s, v.holders[cell][0], cell)
	for _, t := range v.holders[cell][1:] {
		if c := v.of(s, t, cell); c[age] > newest[age] {
			newest = c
		}
	}
	return newest
}

// write puts a value into a thread's view, as the next after the value of some age.
func (v *views) write(s *state, thread, cell int, value, after int64) {
	for _, t := range v.holders[cell] {
		if c := v.of(s, t, cell); c[age] > after {
			c[age]++
		}
	}
	*v.of(s, thread, cell) = [2]int64{content: value, age: after + 1}
	v.closeGaps(s, cell)
}

// distribute gives a thread's copy of a cell to those of its scope.
func (v *views) distribute(s *state, thread, cell int, scope program.Scope) {
	if scope <= program.WorkGroup {
		v.give(s, thread, cell, v.blocks[thread])
	} else {
		v.give(s, thread, cell, v.holders[cell])
	}
}

// give replaces those copies of some threads that are older than the giver's.
func (v *views) give(s *state, giver, cell int, threads []int) {
	given := *v.of(s, giver, cell)
	if given[age] == 0 {
		return
	}
	for _, t := range threads {
		if c := v.of(s, t, cell); c[age] < given[age] {
			*c = given
		}
	}
	v.closeGaps(s, cell)
}

func (v *views) closeGaps(s *state, cell int) {
	holders := v.holders[cell]
	for a := v.newest(s, cell)[age] - 1; a >= 0; a-- {
		if slices.ContainsFunc(holders, func(t int) bool { return v.of(s, t, cell)[age] == a }) {
			continue
		}
		for _, t := range holders {
			if c := v.of(s, t, cell); c[age] > a {
				c[age]--
			}
		}
	}
}

func (v *views) final(s *state, cell int) (int64, bool) { return v.newest(s, cell)[content], true }

func (v *views) private(s *state, threads []*node, op *offer) bool {
	if op.cell == noCell {
		return op.kind == leave || !op.ordered()
	}
	if op.ordered() || v.newest(s, op.cell)[age] != v.of(s, op.thread, op.cell)[age] {
		return false
	}
	if op.kind == load {
		return !usedBy(threads, op.thread, op.cell, writes)
	}
	return !usedBy(threads, op.thread, op.cell, reads|writes)
}

func (v *views) forget(s *state, threads []*node) {
	for cell := range v.cells {
		keep := [2]int64{}
		if !v.dead(threads, cell) {
			if usedBy(threads, -1, cell, reads|writes) {
				continue
			}
			keep[content] = v.newest(s, cell)[content]
		}
		for _, t := range v.holders[cell] {
			*v.of(s, t, cell) = keep
		}
	}
}

func (v *views) describe(s *state, threads []*node) (parts []part) {
	for t, n := range threads {
		parts = append(parts, v.describeQueues(n)...)
		var copies []string
		for cell := range v.cells {
			if slices.Contains(v.holders[cell], t) {
				copies = append(copies, v.holding(cell, v.of(s, t, cell)[content])+v.flags(s, t, cell))
			}
		}
		parts = append(parts, part{"view of " + n.Name, strings.Join(copies, ", ")})
	}
	return parts
}

func (v *views) flags(s *state, thread, cell int) string {
	older := func(t int) bool { return v.of(s, t, cell)[age] < v.of(s, thread, cell)[age] }
	switch lm := slices.ContainsFunc(v.blocks[thread], older); {
	case lm && v.cells[cell].local():
		return " (LM)"
	case lm:
		return " (LM GM)"
	case slices.ContainsFunc(v.holders[cell], older):
		return " (GM)"
	}
	return ""
}

// describeQueues sorts a thread's window into the paper's queues and load array.
func (v *views) describeQueues(n *node) (parts []part) {
	queues, array := make([][]string, len(v.cells)), []string{}
	for slot := range n.window {
		switch op := n.inFlight(slot); {
		case op == nil:
		case op.cell == noCell:
			for cell, queue := range queues {
				if queue != nil {
					queues[cell] = append(queue, "fence")
				}
			}
		case op.kind == load && v.machine.loadArray && slices.ContainsFunc(n.offers, func(o *offer) bool { return o.kind == load && o.slot == slot }):
			array = append(array, "load "+v.cellName(op.cell))
		case op.kind == store && n.window[slot].ready():
			queues[op.cell] = append(queues[op.cell], "store "+v.format(op.cell, op.value))
		default:
			queues[op.cell] = append(queues[op.cell], [...]string{load: "load", store: "store", update: "atomic"}[op.kind])
		}
	}
	for cell, queue := range queues {
		parts = append(parts, part{"queue of " + n.Name + " for " + v.cellName(cell), strings.Join(queue, ", ")})
	}
	return append(parts, part{"load array of " + n.Name, strings.Join(array, ", ")})
}
