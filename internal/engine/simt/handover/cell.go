package handover

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/race"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// A Cell is a place that threads access atomically.
type Cell struct {
	Type    kernel.Type
	Message Message // of the last write
	Writer  [2]int  // its block and thread

	// The rest is kept only for a certificate. Position k is the cell after k writes.
	Initial uint64
	Writes  []Write
	waits   []*Read // those that have ended
	cuts    []bool  // the positions before and after which the writes are the same in every schedule
}

// A Write is a store or an update of a cell.
type Write struct {
	At      race.Moment
	Value   uint64 // what it leaves
	Update  bool
	Adds    bool
	Message Message
	floor   int
}

// A Read is a load or an update whose value decides something.
type Read struct {
	Variable        bitvec.Term // stands for its value
	id              bitvec.ID
	cell            *Cell
	at              race.Moment
	floor, position int
	update          bool

	// A read that ends a wait has the condition for that, and the first position that meets it.
	accepts bitvec.Term
	source  int
	// values is the condition that Variable holds a value that some schedule gives it.
	values  bitvec.Term
	dropped bool
}

// Append records a write.
func (c *Cell) Append(w Write) {
	w.floor = c.floor(w.At)
	c.Writes = append(c.Writes, w)
}

// floor returns a position that the cell has reached by some moment, since a wait before that has seen it.
func (c *Cell) floor(at race.Moment) int {
	for _, r := range slices.Backward(c.waits) {
		if at.After(r.at) {
			return r.source
		}
	}
	return 0
}

// Value returns what the last write has left.
func (c *Cell) Value() uint64 { return c.value(len(c.Writes)) }

func (c *Cell) value(position int) uint64 {
	if position == 0 {
		return c.Initial
	}
	return c.Writes[position-1].Value
}

func (c *Cell) amount(write int) uint64 { return (c.value(write+1) - c.value(write)) & c.Type.Mask() }

// earliest returns the position after the last write that a read is ordered after.
func (r *Read) earliest() int {
	position := r.position
	for position > r.floor && !r.at.After(r.cell.Writes[position-1].At) {
		position--
	}
	return position
}

// maxComparisons bounds the work of finding the phases of one cell.
const maxComparisons = 1 << 28

// findPhases cuts the writes into phases, each of which is ordered after all earlier ones. It
// fails unless each is one write, or additions that do not wrap, which end with the same sum in any order.
func (c *Cell) findPhases() bool {
	known, effort := make([]int, len(c.Writes)), 0 // how many of the first writes each comes after
	for j, w := range c.Writes {
		if known[j] = w.floor; j > 0 && w.At.After(c.Writes[j-1].At) {
			known[j] = max(known[j], known[j-1])
		}
		for ; known[j] < j && w.At.After(c.Writes[known[j]].At); known[j]++ {
			effort++
		}
		if effort > maxComparisons {
			return false
		}
	}
	c.cuts = make([]bool, len(c.Writes)+1)
	c.cuts[len(c.Writes)] = true
	for k, least := len(c.Writes)-1, len(c.Writes); k >= 0; k-- {
		least = min(least, known[k])
		c.cuts[k] = least >= k
	}
	var sum uint64
	for k, w := range c.Writes {
		if c.cuts[k] {
			sum = 0
		}
		if alone := c.cuts[k] && c.cuts[k+1]; !alone && (!w.Adds || c.amount(k) == 0 || c.amount(k) > c.Type.Mask()-sum) {
			return false
		}
		sum += c.amount(k)
	}
	return true
}

func (c *Cell) phaseStart(position int) int {
	for !c.cuts[position] {
		position--
	}
	return position
}

// during returns the condition that a read's value is one that the cell has in some phases, while the
// writes which are ordered after the read are still to come. It leaves out the value at the end if it is open.
func (r *Read) during(b *bitvec.Table, start, end int, open bool) bitvec.Term {
	type stretch struct{ first, more uint64 }
	var values []stretch
	c := r.cell
	add := func(first, more uint64) {
		if n := len(values) - 1; n >= 0 && first == values[n].first+values[n].more+1 && more < c.Type.Mask()-values[n].more {
			values[n].more += more + 1
		} else {
			values = append(values, stretch{first, more})
		}
	}
	finishes := true
	for start < end && finishes {
		var sum uint64
		next := start
		for ; next == start || !c.cuts[next]; next++ {
			if c.Writes[next].At.After(r.at) {
				finishes = false
			} else {
				sum += c.amount(next)
			}
		}
		if next == start+1 {
			sum = 0
		} else if finishes {
			sum--
		}
		add(c.value(start), sum)
		start = next
	}
	if finishes && !open {
		add(c.value(end), 0)
	}
	cond := bitvec.False
	for _, s := range values {
		cond = b.Or(cond, b.Not(b.Less(b.Const(c.Type, s.more), b.Sub(r.Variable, b.Const(c.Type, s.first)), false)))
	}
	return cond
}
