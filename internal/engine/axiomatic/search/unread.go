package search

import (
	"context"
	"math/bits"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/bounds"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/symmetry"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// Once every read has its source, values no longer matter, and writes that nobody
// reads look alike to a model whatever they store. If coherence has to order k such
// writes, each comes first equally often. So a count puts one first and takes it k
// times, and k! orders cost k steps.

// minSymmetricWrites is the fewest writes to a location for which the looking pays.
const minSymmetricWrites = 3

// findRenamings lists the swaps that the model cannot notice, and those of them that move each event.
func (p *problem) findRenamings(ctx context.Context) {
	g := p.Graph
	if !slices.ContainsFunc(g.Locations, func(l event.Location) bool { return len(l.Writes) > minSymmetricWrites }) ||
		slices.ContainsFunc(p.circuit.Orders, func(o bounds.Order) bool { return o.Coherence && o.Class != nil }) ||
		!slices.ContainsFunc(p.Plan.Orders, func(o *plan.Order) bool { return o.Coherence && !o.Partial }) {
		return
	}
	p.renamings = symmetry.Renamings(ctx, g, p.Plan)
	p.movers = make([][]int, len(g.Events))
	for i, image := range p.renamings {
		for e := range image {
			if image[e] != e && len(p.movers[e]) < 64 {
				p.movers[e] = append(p.movers[e], i)
			}
		}
	}
}

// decideLeader looks for writes symmetric to either event of an open pair of a total order.
func (w *worker) decideLeader(order int, open relation.Matrix, events ...int) decision {
	if w.guessed || relation.IsEmpty(w.unnoticed) {
		return decision{}
	}
	for _, e := range events {
		next, used := decision{kind: leads, order: order, a: e}, w.counts[:0]
		for k, i := range w.movers[e] {
			image := w.renamings[i]
			// Each renaming has to exchange e with one of them, and leave the others alone.
			clashes := func(j int) bool {
				other := w.renamings[j]
				return image[other[e]] != other[e] || other[image[e]] != image[e]
			}
			switch {
			case !w.unnoticed.Has(i) || !w.space.Has(open, e, image[e]) || slices.ContainsFunc(used, clashes):
			case w.leavesAlone(image):
				next.peers, used = next.peers|1<<k, append(used, i)
			default:
				w.unnoticed.Remove(i)
			}
		}
		w.counts = used
		if next.peers != 0 {
			return next
		}
	}
	return decision{}
}

// leavesAlone tells whether a renaming changes neither what has been decided nor any final value.
func (w *worker) leavesAlone(image []int) bool {
	keeps := func(gate bounds.Gate) bool {
		m := w.values.Get(gate)
		for a, b := range w.space.Pairs(m) {
			if !w.space.Has(m, image[a], image[b]) {
				return false
			}
		}
		return true
	}
	if !keeps(w.circuit.Sources.Lower) {
		return false
	}
	for e := range w.executed.All() {
		if !w.executed.Has(image[e]) {
			return false
		}
	}
	for _, location := range w.watched {
		for write := range w.writes[location].All() {
			if !w.writes[location].Has(image[write]) || w.executed.Has(write) && w.differ(w.stored[write], w.stored[image[write]]) {
				return false
			}
		}
	}
	for _, o := range w.circuit.Orders {
		if o.Coherence && (!keeps(o.Lower) || o.Partial && !keeps(o.Upper)) {
			return false
		}
	}
	return !slices.ContainsFunc(w.circuit.Guarded, func(input bounds.Guarded) bool { return !keeps(input.Lower) })
}

func (w *worker) placeFirst(o *bounds.Order, d decision) bool {
	w.multiply(1 + bits.OnesCount64(d.peers))
	for peers := d.peers; peers != 0; peers &= peers - 1 {
		if !w.place(o, d.a, w.renamings[w.movers[d.a][bits.TrailingZeros64(peers)]][d.a]) {
			return false
		}
	}
	return true
}
