package race

import (
	"math"

	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// A claim says that an access happens only if its thread has won a cell or a stretch, and that its
// offset follows from that. Two accesses with the same formula can then meet only if one atomic has won for both.
type claim struct {
	formula
	winner bitvec.Term
}

type formula struct {
	cell                *bitvec.Array
	scale, per, shifted int64
}

func claimOf(b *bitvec.Table, x *Entry, won *Event) claim {
	rest, constant := b.Split(x.Offset)
	cellRest, cellConstant := b.Split(won.Offset)
	scale, per := b.Stride(x.Offset), b.Stride(won.Offset)
	if scale == 0 || per == 0 || b.Signed(x.Offset) == bitvec.Everything || b.Times(rest, per) != b.Times(cellRest, scale) || !b.Implies(x.Guard, won.Guard) {
		return claim{}
	}
	return claim{formula{won.Cell, scale, per, constant*per - cellConstant*scale}, won.Place}
}

// stretchOf returns the claim of an entry that keeps to the elements which an atomic has reserved.
func (l *Log) stretchOf(x *Entry, reserved *Event) claim {
	b := l.Unknowns.Terms()
	scale := b.Factor(x.Offset, reserved.Start)
	if scale <= 0 || scale > math.MaxInt32 {
		return claim{}
	}
	first, end := b.Times(reserved.Start, scale), b.Times(b.Add(reserved.Start, reserved.Length), scale)
	within := b.And(l.given(x, x, reserved.Guard), b.And(b.Not(b.Less(x.Offset, first, true)), b.Less(x.Offset, end, true)))
	if (&bitvec.Solver{Table: b}).Possible(l.Context, b.And(x.Guard, b.Not(within))) {
		return claim{}
	}
	return claim{formula{cell: reserved.Cell, scale: scale}, reserved.Place}
}

// sameWinner returns a condition that two entries must meet to have the same offset.
func sameWinner(b *bitvec.Table, x, y *Entry) bitvec.Term {
	if x.marks == nil || y.marks == nil || x.marks.claim.cell == nil || x.marks.claim.formula != y.marks.claim.formula {
		return bitvec.True
	}
	return b.Equal(x.marks.claim.winner, y.marks.claim.winner)
}
