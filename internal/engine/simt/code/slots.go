package code

import (
	"math/bits"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// A SlotSet is a set of slots.
type SlotSet []uint64

// Has tells whether a slot is in s.
func (s SlotSet) Has(slot Slot) bool { return int(slot>>6) < len(s) && s[slot>>6]>>(slot&63)&1 != 0 }

// Each iterates over the slots of s.
func (s SlotSet) Each(yield func(Slot) bool) {
	for i, word := range s {
		for ; word != 0; word &= word - 1 {
			if !yield(Slot(i<<6 + bits.TrailingZeros64(word))) {
				return
			}
		}
	}
}

// A segment is a run of operations that lanes can wait only at the start of.
type segment struct {
	start int32
	ops   []Op
}

func segments(ops []Op) (all []segment) {
	start := 0
	for i := range ops {
		if op := ops[i].Op; op.IsTerminator() || op.IsCollective() || ops[i+1].Op.IsCollective() {
			all, start = append(all, segment{int32(start), ops[start : i+1]}), i+1
		}
	}
	return all
}

// allocate replaces registers by slots. Those that outlive a segment get one each, and the
// others, which are most, share a few.
func allocate(p *Program) {
	all := segments(p.Ops)
	slots := make([]Slot, len(p.Kernel.Registers))
	setIn := make([]int, len(slots)) // the last segment that set each, counted from 1
	for i := range slots {
		slots[i] = -1
	}
	for n, s := range all {
		for _, op := range s.ops {
			for _, r := range op.Args {
				if r >= 0 && setIn[r] != n+1 && slots[r] < 0 {
					slots[r] = Slot(p.Slots)
					p.Slots++
				}
			}
			for _, r := range op.Dst {
				setIn[r] = n + 1
			}
		}
	}
	lasting := Slot(p.Slots)
	for _, s := range all {
		p.Slots = max(p.Slots, int(rename(s.ops, slots, lasting)))
	}
	findLive(p, all, lasting)
}

// rename gives slots to the registers of a segment, from its end to its start, and returns how many it needs.
func rename(ops []Op, slots []Slot, lasting Slot) Slot {
	var free, released []Slot
	count := lasting
	take := func(r Slot) Slot {
		if slots[r] < 0 && len(free) > 0 {
			slots[r], free = free[len(free)-1], free[:len(free)-1]
		} else if slots[r] < 0 {
			slots[r] = count
			count++
		}
		return slots[r]
	}
	for _, op := range slices.Backward(ops) {
		released = released[:0]
		for i, r := range op.Dst {
			if op.Dst[i] = take(r); op.Dst[i] >= lasting {
				slots[r], released = -1, append(released, op.Dst[i])
			}
		}
		for i, r := range op.Args {
			if r >= 0 {
				op.Args[i] = take(r)
			}
		}
		free = append(free, released...)
	}
	return count
}

func findLive(p *Program, all []segment, lasting Slot) {
	words := int(lasting+63) / 64
	store := make(SlotSet, words*len(all))
	for n, s := range all {
		s.ops[0].Live = store[n*words:][:words:words]
	}
	live := make(SlotSet, words)
	for changed := true; changed; {
		changed = false
		for _, s := range slices.Backward(all) {
			clear(live)
			for _, next := range s.successors() {
				for i, word := range p.Ops[next].Live {
					live[i] |= word
				}
			}
			for i := len(s.ops) - 1; i >= 0; i-- {
				live.stepBack(&s.ops[i], lasting)
			}
			if !slices.Equal(live, s.ops[0].Live) {
				copy(s.ops[0].Live, live)
				changed = true
			}
		}
	}
}

func (s SlotSet) stepBack(op *Op, lasting Slot) {
	for _, slot := range op.Dst {
		if slot < lasting {
			s[slot>>6] &^= 1 << (slot & 63)
		}
	}
	for _, slot := range op.Args {
		if slot >= 0 && slot < lasting {
			s[slot>>6] |= 1 << (slot & 63)
		}
	}
}

func (s segment) successors() []int32 {
	switch last := &s.ops[len(s.ops)-1]; last.Op {
	case kernel.Branch:
		return last.Targets[:]
	case kernel.Jump, Enter, Repeat:
		return last.Targets[:1]
	case kernel.Exit, kernel.Unsupported:
		return nil
	}
	return []int32{s.start + int32(len(s.ops))}
}
