package search

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/relation"
	"github.com/lakmus-project/lakmus/internal/term"
)

// A decision is a yes-or-no question about an execution.
type decision struct {
	kind  kind
	a, b  int
	order int // index in the circuit's Orders
	term  term.ID
	value int64
}

type kind uint8

const (
	complete   kind = iota // no question is left
	nothingNew             // none is worth asking

	readsFrom // a reads from b
	isFinal   // a is its location's final write
	precedes  // a is before b in the order
	lacks     // the partial order lacks the pair a, b
	involves  // the wanted pair has an event with the guard of a
	hasValue  // the Boolean term has the value
	supposes  // the same, of a term on a cycle: both answers may lead to one execution
	// The last two are attempts: to answer no is only to move on.
	finishes // the order is finished in one step
	guess    // the term, on a cycle, has the value
)

// isGuess tells whether a decision is about values that only a cycle justifies.
func (d decision) isGuess() bool { return d.kind == guess || d.kind == supposes }

// apply answers a question, and reports false on a plain contradiction. A worker
// that retraces another's path may know the answer already.
func (w *worker) apply(d decision, yes bool) bool {
	if !yes && (d.kind == readsFrom || d.kind == isFinal || d.kind == involves) {
		return w.denyOrbit(d)
	}
	w.breakSymmetry(d)
	switch d.kind {
	case readsFrom:
		return w.space.Has(w.values.Get(w.circuit.Sources.Upper), d.a, d.b) && w.readFrom(d.a, d.b)
	case isFinal:
		possible := w.finals.Has(d.a)
		relation.Subtract(w.finals, w.finals, w.writes[w.Graph.Events[d.a].Location])
		w.finals.Add(d.a)
		return possible
	case involves:
		w.narrowFocus(d.a, relation.Intersect)
		return w.store.Set(w.guard[d.a], 1)
	case hasValue, supposes:
		if w.guessed = w.guessed || d.kind == supposes; !yes {
			return w.store.Set(d.term, 1-d.value)
		}
		return w.store.Set(d.term, d.value)
	case guess:
		if !yes {
			w.guesses++
			return d.a == 0 // which marks the last guess
		}
		w.guesses, w.guessed = 0, true
		return w.store.Set(d.term, d.value)
	}
	o := &w.circuit.Orders[d.order]
	switch {
	case d.kind == finishes:
		w.ungreedy = d.order + 1
		return !yes || w.finishOrder(o)
	case d.kind == lacks && yes:
		return w.exclude(o, d.a, d.b)
	case d.kind == precedes && !yes:
		return w.place(o, d.b, d.a)
	}
	return w.place(o, d.a, d.b)
}

// breakSymmetry drops the swaps that would turn a decision into another.
func (w *worker) breakSymmetry(d decision) {
	for i := range w.symmetric.All() {
		var keeps bool
		switch swap := &w.swaps[i]; d.kind {
		case readsFrom:
			keeps = swap.Event[d.a] == d.a && swap.Event[d.b] == d.b
		case isFinal, involves:
			keeps = swap.Event[d.a] == d.a
		case hasValue, supposes:
			keeps = !swap.Moves(d.term)
		}
		if !keeps {
			w.symmetric.Remove(i)
		}
	}
}

// denyOrbit answers no to a question, and to each that the remaining swaps turn
// it into: what those would show, the yes has shown with other threads in the roles.
func (w *worker) denyOrbit(d decision) bool {
	w.orbit = append(w.orbit[:0], [2]int{d.a, d.b})
	for next := 0; next < len(w.orbit); next++ {
		a, b := w.orbit[next][0], w.orbit[next][1]
		switch {
		case d.kind == isFinal:
			w.finals.Remove(a)
		case d.kind == involves:
			w.narrowFocus(a, relation.Subtract)
		case w.space.Has(w.values.Get(w.circuit.Sources.Lower), a, b):
			return false
		default:
			w.space.Remove(w.values.Edit(w.circuit.Sources.Upper), a, b)
		}
		for i := range w.symmetric.All() {
			image := [2]int{w.swaps[i].Event[a], w.swaps[i].Event[b]}
			if image != w.orbit[next] && !slices.Contains(w.orbit, image) {
				w.orbit = append(w.orbit, image)
			}
		}
	}
	return true
}
