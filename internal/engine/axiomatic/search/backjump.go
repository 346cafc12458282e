package search

import "github.com/lakmus-project/lakmus/internal/logic/relation"

// A model may choose several orders that have nothing to do with each other, such as
// one for each thread. If the last of them cannot be found, trying all values of the
// others does not help, and there are factorially many. So once an order is complete
// and its axioms hold, a failure in later orders that are indifferent to it goes
// straight back past all of its decisions.

// findApart notes the orders that the search may jump back over.
func (p *problem) findApart() {
	if len(p.circuit.Orders) > 1 && !p.Techniques.NoBackjump && !p.Techniques.NoPruning {
		p.apart = p.circuit.Apart()
	}
}

// isExistential tells whether a decision is about an order that only has to exist.
// Those come last, one order after another.
func (w *worker) isExistential(d decision) bool {
	return (d.kind == precedes || d.kind == lacks || d.kind == finishes) && !w.circuit.Orders[d.order].Coherence
}

// noteOrder records that the search has come to a decision.
func (w *worker) noteOrder(d decision) {
	if w.apart != nil && w.isExistential(d) {
		w.latestOrder = d.order
		if !w.values.Consistent() {
			w.latestOrder = 0 // the failure may yet be an earlier order's
		}
	}
}

// isBlameless tells whether a decision has no part in the failure below it.
func (w *worker) isBlameless(d decision) bool {
	return w.apart != nil && w.isExistential(d) && w.apart[d.order] && w.latestOrder > d.order
}

// telling prefers, of an order's open pairs, a read and a write of one location.
// Where those go says most about whether the order exists; the rest seldom matters.
func (w *worker) telling(open relation.Matrix, a, b int) (int, int) {
	for read := range w.reads.All() {
		for _, write := range w.Graph.Locations[w.Graph.Events[read].Location].Writes {
			if w.space.Has(open, read, write) {
				return read, write
			}
		}
	}
	return a, b
}
