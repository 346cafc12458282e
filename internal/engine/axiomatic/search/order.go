package search

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/bounds"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
)

// place puts a before b in an order, with all that transitivity adds.
func (w *worker) place(o *bounds.Order, a, b int) bool {
	known := w.values.Get(o.Lower)
	if w.space.Has(known, b, a) {
		return false
	}
	if !w.space.Has(known, a, b) {
		known = w.values.Edit(o.Lower)
		w.space.Link(known, a, b)
	}
	return !o.Partial || relation.Subset(known, w.values.Get(o.Upper))
}

// placeAll adds pairs to an order. They may be in scratch.
func (w *worker) placeAll(o *bounds.Order, pairs relation.Matrix) (unchanged, ok bool) {
	if relation.Subset(pairs, w.values.Get(o.Lower)) {
		return true, true
	}
	relation.Subtract(w.scratch, pairs, w.values.Get(o.Lower))
	w.space.Domain(w.row, w.scratch)
	w.space.Range(w.other, w.scratch)
	relation.Union(w.row, w.row, w.other)
	known := w.values.Edit(o.Lower)
	relation.Union(known, known, w.scratch)
	w.space.Close(known, w.row)
	return false, relation.Subset(known, w.values.Get(o.Upper)) // which has no loops
}

// exclude keeps a partial order from having a pair.
func (w *worker) exclude(o *bounds.Order, a, b int) bool {
	w.space.Remove(w.values.Edit(o.Upper), a, b)
	return !w.space.Has(w.values.Get(o.Lower), a, b)
}

func (w *worker) requireOrders() (unchanged, ok bool) {
	unchanged = true
	for i := range w.circuit.Orders {
		if o := &w.circuit.Orders[i]; o.Required.Exists() {
			same, ok := w.placeAll(o, w.values.Read(&o.Required))
			if !ok {
				return false, false
			}
			unchanged = unchanged && same
		}
	}
	return unchanged, true
}

// inferOrder acts on the pairs that cannot be added: a total order takes them the
// other way round. It uses the bar as it was last read.
func (w *worker) inferOrder(o *bounds.Order) (unchanged, ok bool) {
	if !o.Barred.Exists() {
		return true, true
	}
	bar := w.values.Last(&o.Barred)
	if !o.Partial {
		relation.Intersect(w.scratch, bar, w.values.Last(&o.Pairs))
		return w.placeAll(o, w.scratch)
	}
	w.space.Transpose(w.scratch, bar)
	relation.Subtract(w.scratch, w.values.Get(o.Upper), w.scratch)
	return w.publish(o.Upper, w.scratch), relation.Subset(w.values.Get(o.Lower), w.scratch)
}

// undecided leaves in scratch the pairs that an order has yet to decide.
func (w *worker) undecided(o *bounds.Order) relation.Matrix {
	if open := w.values.Read(&o.Open); o.Partial {
		relation.Intersect(w.scratch, open, w.values.Get(o.Upper))
	} else {
		copy(w.scratch, open)
	}
	return w.scratch
}

// finishOrder decides all open pairs of an order at once, in the plainest way. An
// order that only has to exist is seldom fussy once its forced pairs are in.
func (w *worker) finishOrder(o *bounds.Order) bool {
	open := w.undecided(o)
	if o.Partial {
		allowed := w.values.Edit(o.Upper)
		relation.Subtract(allowed, allowed, open)
		return true
	}
	// In a transitive order, an event has more successors than any that follows it.
	successors := slices.Grow(w.counts[:0], len(w.guard))[:len(w.guard)]
	w.counts = successors
	for e := range successors {
		w.space.Row(w.row, w.values.Get(o.Lower), e)
		successors[e] = relation.Count(w.row)
	}
	for a, b := range w.space.Pairs(open) {
		if successors[a] < successors[b] || successors[a] == successors[b] && a > b {
			w.space.Remove(open, a, b)
		}
	}
	_, ok := w.placeAll(o, open)
	return ok
}
