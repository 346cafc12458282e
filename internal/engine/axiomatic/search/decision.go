package search

import (
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/logic/term"
)

// A decision is a yes-or-no question about an execution.
type decision struct {
	kind  kind
	a, b  int
	order int // index in the circuit's Orders
	term  term.ID
	value int64
	peers uint64 // for leads: which of the renamings that move a give the writes symmetric to it
	// alone says that the questions which swaps turn this into are asked one by one.
	alone bool
}

type kind uint8

const (
	complete   kind = iota // no question is left
	nothingNew             // none is worth asking

	readsFrom // a reads from b
	isFinal   // a is its location's final write
	precedes  // a is before b in the order
	leads     // a is before the writes symmetric to it; the other answers mirror this one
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
	if d.alone {
		w.breakSymmetry(d)
	}
	if !yes && (d.kind == readsFrom || d.kind == isFinal || d.kind == involves) {
		return w.denyOrbit(d)
	}
	if w.weighsOrbit(d) {
		w.multiply(len(w.orbitOf(d)))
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
		w.guessed = w.guessed || d.kind == supposes
		if !yes {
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
	case d.kind == leads:
		return yes && w.placeFirst(o, d)
	case d.kind == lacks && yes:
		return w.exclude(o, d.a, d.b)
	case d.kind == precedes && !yes:
		return w.place(o, d.b, d.a)
	}
	return w.place(o, d.a, d.b)
}
