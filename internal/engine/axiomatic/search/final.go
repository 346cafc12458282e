package search

import (
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/bounds"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
)

// narrowFinals keeps the final writes in step with their values and with the
// coherence order, in which nothing follows them.
func (w *worker) narrowFinals() (unchanged, ok bool) {
	unchanged = true
	for _, location := range w.watched {
		init := w.Graph.Locations[location].Init
		relation.Intersect(w.other, w.finals, w.writes[location])
		for write := range w.other.All() {
			if w.differ(w.loaded[init], w.stored[write]) || w.isOverwritten(write, location) {
				w.finals.Remove(write)
				w.other.Remove(write)
			}
		}
		if n := relation.Count(w.other); n == 0 {
			return false, false
		} else if n > 1 {
			continue
		}
		final := w.other.Next(0)
		if w.open.Has(init) && !w.link(init, final) {
			return false, false
		}
		for i := range w.circuit.Orders {
			same, ok := w.placeLast(&w.circuit.Orders[i], final, location)
			if !ok {
				return false, false
			}
			unchanged = unchanged && same
		}
	}
	if w.usesFinals && !w.store.Pending() {
		unchanged = w.publishFinals() && unchanged
	}
	return unchanged, true
}

func (w *worker) isOverwritten(write, location int) bool {
	for i := range w.circuit.Orders {
		o := &w.circuit.Orders[i]
		if !o.HasCo0 || !o.Pairs.Exists() {
			continue
		}
		w.space.Row(w.row, w.values.Get(o.Lower), write)
		relation.Intersect(w.row, w.row, w.writes[location])
		for later := range w.row.All() {
			if w.space.Has(w.values.Read(&o.Pairs), write, later) {
				return true
			}
		}
	}
	return false
}

// placeLast puts a final write after the others of its location, or in a partial
// order before none of them.
func (w *worker) placeLast(o *bounds.Order, final, location int) (unchanged, ok bool) {
	if !o.HasCo0 || !o.Pairs.Exists() {
		return true, true
	}
	unchanged = true
	w.space.Row(w.row, w.values.Read(&o.Pairs), final)
	relation.Intersect(w.row, w.row, w.writes[location])
	for other := range w.row.All() {
		switch {
		case o.Partial && w.space.Has(w.values.Get(o.Upper), final, other):
			ok = w.exclude(o, final, other)
		case !o.Partial && !w.space.Has(w.values.Get(o.Lower), other, final):
			ok = w.place(o, other, final)
		default:
			continue
		}
		unchanged = false
		if !ok {
			return false, false
		}
	}
	return unchanged, true
}

func (w *worker) publishFinals() (unchanged bool) {
	w.space.Identity(w.scratch, w.finals)
	unchanged = w.publish(w.circuit.Finals.Upper, w.scratch)
	w.space.Identity(w.scratch, w.chosenFinals(w.row))
	return w.publish(w.circuit.Finals.Lower, w.scratch) && unchanged
}

func (w *worker) chosenFinals(dst relation.Set) relation.Set {
	clear(dst)
	for _, location := range w.watched {
		if init := w.Graph.Locations[location].Init; !w.open.Has(init) {
			dst.Add(w.source[init])
		}
	}
	return dst
}
