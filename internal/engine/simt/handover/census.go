package handover

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/memory"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// A Writer is an instruction that writes an object.
type Writer struct {
	Instr  *kernel.Instr
	Object *memory.Object
}

// A Tally is what all executions of a writer have in common.
type Tally struct {
	Offsets bitvec.Interval
	Count   int64
	// Operand bounds what it stores, adds or expects, and Desired what a compare-exchange stores.
	Operand, Desired bitvec.Interval
	Matters          bool
}

// A Census has the writes of a launch to the objects from which atomics return values that decide something.
type Census map[Writer]*Tally

// Add counts some executions of a writer.
func (c Census) Add(w Writer, t Tally) {
	if known := c[w]; known != nil {
		t.Offsets, t.Operand, t.Desired = t.Offsets.Hull(known.Offsets), t.Operand.Hull(known.Operand), t.Desired.Hull(known.Desired)
		t.Count += known.Count
	}
	c[w] = &t
}

// A Role is the part that a writer has in a fact.
type Role uint8

// The roles.
const (
	// Draws adds a fixed amount to a counter that nothing else changes. The additions come in some
	// order, so each gets a different place in it, and its result follows from that.
	Draws Role = iota + 1
	// Resets overwrites a counter. It must be ordered after the addition that is last of all.
	Resets
	// Reserves adds any amount that is not negative to such a counter, which does not wrap. So the
	// stretches from each result to the next value do not overlap.
	Reserves
	// Claims exchanges a cell's zero for something else, and nothing puts a zero back. So one wins each cell.
	Claims
	// Locks does the same, and Unlocks puts the zero back. Only the thread that has won may do
	// that, and so the stretches from a win to its zero come in some order and do not overlap.
	Locks
	Unlocks
)

// A Fact is what all writers of some cells keep to.
type Fact struct {
	// Places has, for each atomic or each win, its place in their order. For Claims it has the winner of each cell.
	Places *bitvec.Array
	Amount int64 // that each addition to a counter adds
}

// A Part is a writer's role in a fact.
type Part struct {
	*Fact
	Role Role
}

// Facts are the parts of the writers that have one.
type Facts map[Writer]Part

// Facts returns those that follow from a census.
func (c Census) Facts() Facts {
	facts := Facts{}
	writers := slices.SortedFunc(maps.Keys(c), func(a, b Writer) int {
		return cmp.Or(a.Object.ID-b.Object.ID, cmp.Compare(c[a].Offsets.Low, c[b].Offsets.Low))
	})
	for len(writers) > 0 {
		n, end := 0, int64(math.MinInt64)
		for ; n == 0 || n < len(writers) && writers[n].Object == writers[0].Object && c[writers[n]].Offsets.Low < end; n++ {
			end = max(end, min(c[writers[n]].Offsets.High, memory.Spacing)+int64(writers[n].Instr.Bytes()))
		}
		if group := writers[:n]; slices.ContainsFunc(group, func(w Writer) bool { return c[w].Matters }) && uniform(group) {
			for _, fact := range []func([]Writer) Facts{c.counter, c.allocator, c.lock} {
				if parts := fact(group); parts != nil {
					maps.Copy(facts, parts)
					break
				}
			}
		}
		writers = writers[n:]
	}
	return facts
}

// uniform tells whether some writers each write one aligned integer of the same size.
func uniform(group []Writer) bool {
	return !slices.ContainsFunc(group, func(w Writer) bool {
		in := w.Instr
		return in.Elements() > 1 || in.Bytes() != group[0].Instr.Bytes() || in.Access.Align < in.Bytes() || in.Op == kernel.Atomic && in.Type.IsFloat()
	})
}

func overwrites(in *kernel.Instr) bool {
	return in.Op == kernel.Store || in.Access.Update == kernel.Exchange
}

func (c Census) counter(group []Writer) Facts {
	fact, parts := &Fact{}, Facts{}
	total, limit := int64(0), int64(math.MaxInt64)
	for _, w := range group {
		t, amount := c[w], c[w].Operand.Low
		if t.Offsets != c[group[0]].Offsets || t.Offsets.Low != t.Offsets.High {
			return nil
		} else if overwrites(w.Instr) && !t.Matters {
			parts[w] = Part{fact, Resets}
			continue
		}
		switch update := w.Instr.Access.Update; {
		case t.Operand.Low != t.Operand.High:
			return nil
		case update == kernel.WrapInc && w.Object.StartsAsZeros():
			amount, limit = 1, min(limit, int64(uint64(amount)&w.Instr.Type.Mask()&math.MaxInt64))
		case update == kernel.FetchSub:
			amount = -amount
		case update != kernel.FetchAdd:
			return nil
		}
		if amount == 0 || total > 0 && amount != fact.Amount {
			return nil
		}
		fact.Amount, total, parts[w] = amount, total+t.Count, Part{fact, Draws}
	}
	if total == 0 || total-1 > min(limit, math.MaxInt32) {
		return nil
	}
	fact.Places = &bitvec.Array{Type: kernel.I32, Span: bitvec.Interval{High: total - 1}, Distinct: true}
	return parts
}

func (c Census) allocator(group []Writer) Facts {
	fact, parts := &Fact{Places: &bitvec.Array{Type: kernel.I32}}, Facts{}
	for _, w := range group {
		t, in, total := c[w], w.Instr, &fact.Places.Span.High
		if in.Op != kernel.Atomic || in.Access.Update != kernel.FetchAdd || in.Bytes() < 4 || !w.Object.StartsAsZeros() || t.Offsets != c[group[0]].Offsets ||
			t.Offsets.Low != t.Offsets.High || t.Operand.Low < 0 || t.Operand.High > (math.MaxInt32-*total)/t.Count {
			return nil
		}
		*total, parts[w] = *total+t.Count*t.Operand.High, Part{fact, Reserves}
	}
	return parts
}

// Instances is more than the atomics of one block, so that a block's number and an atomic's make one.
const Instances = 1 << 24

func (c Census) lock(group []Writer) Facts {
	fact, parts := &Fact{Places: &bitvec.Array{Type: kernel.I64, Span: bitvec.Interval{High: 1 << 56}, Distinct: true}}, Facts{}
	zero, unlocks := bitvec.Interval{}, false
	for _, w := range group {
		switch t, in := c[w], w.Instr; {
		case in.Access.Order == program.Plain || !w.Object.StartsAsZeros():
			return nil
		case overwrites(in) && t.Operand == zero && !t.Matters:
			parts[w], unlocks = Part{fact, Unlocks}, true
		case in.Op == kernel.Atomic && overwrites(in) && !t.Operand.Contains(0) && t.Matters:
			parts[w] = Part{fact, Locks}
		case in.Op == kernel.Atomic && in.Access.Update == kernel.CompareExchange && t.Operand == zero && !t.Desired.Contains(0):
			parts[w] = Part{fact, Locks}
		default:
			return nil
		}
	}
	if !unlocks {
		fact.Places.Distinct = false
		for w := range parts {
			parts[w] = Part{fact, Claims}
		}
	}
	return parts
}

// Covers tells whether a census has all the writes of another. Facts that were assumed while the
// other was taken then hold: the first write to break one would be among those.
func (c Census) Covers(other Census, facts Facts) bool {
	for w, t := range other {
		known := c[w]
		if known == nil || known.Offsets.Hull(t.Offsets) != known.Offsets {
			return false
		}
		part, ok := facts[w]
		if ok && (known.Operand.Hull(t.Operand) != known.Operand || known.Desired.Hull(t.Desired) != known.Desired || (part.Role == Draws || part.Role == Reserves) && t.Count > known.Count) {
			return false
		}
	}
	return true
}
