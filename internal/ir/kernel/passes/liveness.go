package passes

import (
	"cmp"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// An interval is the positions from start up to but not including end. A block has a
// position for its phis, and then one for each instruction.
type interval struct{ start, end int32 }

// A liveRange is the positions after which a value is still needed, in order.
type liveRange []interval

func (r liveRange) overlaps(other liveRange) bool {
	if len(r) > len(other) {
		r, other = other, r
	}
	for _, a := range r {
		i, _ := slices.BinarySearchFunc(other, a.start+1, func(b interval, at int32) int { return cmp.Compare(b.end, at) })
		if i < len(other) && other[i].start < a.end {
			return true
		}
	}
	return false
}

// normalise sorts intervals, and joins those that touch.
func (r liveRange) normalise() liveRange {
	slices.SortFunc(r, func(a, b interval) int { return cmp.Compare(a.start, b.start) })
	joined := r[:0]
	for _, next := range r {
		if n := len(joined); n > 0 && next.start <= joined[n-1].end {
			joined[n-1].end = max(joined[n-1].end, next.end)
		} else {
			joined = append(joined, next)
		}
	}
	return joined
}

// A point is a position with its block.
type point struct {
	block    *kernel.Block
	position int32
}

// liveRanges returns the live range of each register that a phi sets or reads.
func liveRanges(f *function) []liveRange {
	wanted := make([]bool, len(f.Registers))
	spans := make([]interval, len(f.Blocks))
	var position int32
	for _, b := range f.order {
		spans[b.Index] = interval{position, position + 1 + int32(len(b.Instrs))}
		position = spans[b.Index].end
		for _, p := range f.phis[b.Index] {
			wanted[p.dst] = true
			for _, x := range p.args {
				if !x.IsConst() {
					wanted[x.Reg] = true
				}
			}
		}
	}
	defs, uses := occurrences(f, wanted, spans)
	ranges := make([]liveRange, len(f.Registers))
	entered := make([]int, len(f.Blocks)) // one more than the last register that was live into each block
	var found liveRange
	for r, todo := range uses {
		found = found[:0]
		for len(todo) > 0 {
			use := todo[len(todo)-1]
			todo = todo[:len(todo)-1]
			if use.block == defs[r].block {
				found = append(found, interval{defs[r].position, use.position})
				continue
			}
			found = append(found, interval{spans[use.block.Index].start, use.position})
			if entered[use.block.Index] != r+1 {
				entered[use.block.Index] = r + 1
				for _, from := range f.preds[use.block.Index] {
					todo = append(todo, point{from, spans[from.Index].end})
				}
			}
		}
		if len(found) > 0 {
			ranges[r] = slices.Clone(found.normalise())
		}
	}
	return ranges
}

// occurrences returns where the wanted registers are set and read. A phi reads at the end of a predecessor.
func occurrences(f *function, wanted []bool, spans []interval) (defs []point, uses [][]point) {
	defs, uses = make([]point, len(wanted)), make([][]point, len(wanted))
	use := func(x kernel.Operand, at point) {
		if !x.IsConst() && wanted[x.Reg] {
			uses[x.Reg] = append(uses[x.Reg], at)
		}
	}
	for _, b := range f.order {
		at := point{b, spans[b.Index].start}
		for _, p := range f.phis[b.Index] {
			defs[p.dst] = at
			for i, from := range f.preds[b.Index] {
				use(p.args[i], point{from, spans[from.Index].end})
			}
		}
		for _, in := range b.Instrs {
			at.position++
			for _, x := range in.Args {
				use(x, at)
			}
			for _, r := range in.Dst {
				defs[r] = at
			}
		}
	}
	return defs, uses
}
