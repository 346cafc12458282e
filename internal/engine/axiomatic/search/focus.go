package search

import "github.com/lakmus-project/lakmus/internal/logic/relation"

// Races count in executions where threads are stuck, and n threads that may each
// be stuck make 2^n of those. But a race needs only its own two events. So before
// the search asks who is stuck, it takes the events that may still race in turn,
// assumes that one executed, and looks for its races alone: a sum, not a product.

// decideFocus picks an event of a wanted pair that is not yet known to be executed.
func (w *worker) decideFocus() decision {
	if !w.circuit.Wanted.Exists() || w.Techniques.NoFocus || w.Techniques.NoPruning {
		return decision{}
	}
	wanted := w.values.Read(&w.circuit.Wanted)
	w.space.Domain(w.row, wanted)
	w.space.Range(w.other, wanted)
	relation.Union(w.row, w.row, w.other)
	relation.Intersect(w.row, w.row, w.uncertain)
	if e := w.row.Next(0); e >= 0 {
		return decision{kind: involves, a: e, b: e}
	}
	return decision{}
}

// narrowFocus keeps, or drops, the pairs that have an event with the guard of e.
func (w *worker) narrowFocus(e int, combine func(dst, a, b relation.Matrix)) {
	clear(w.row)
	for other, guard := range w.guard {
		if guard != w.guard[e] {
			w.row.Add(other)
		}
	}
	focus := w.values.Edit(w.circuit.Focus)
	w.space.Product(w.scratch, w.row, w.row)
	relation.Subtract(w.scratch, focus, w.scratch)
	combine(focus, focus, w.scratch)
}
