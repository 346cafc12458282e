package search

import (
	"math/bits"
	"slices"

	"github.com/lakmus-project/lakmus/internal/logic/relation"
)

// Where threads are interchangeable, the swaps that leave the decisions so far as
// they are turn the next question into others: its orbit. What a yes to one of
// those would show, the first yes has shown with other threads in the roles. So a
// no answers them all. A count needs more: if at most one question of the orbit
// can have a yes, each has as many executions, and the first stands for all.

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

// orbitOf returns the events of each question in an orbit, those of d first.
// They are good until the next call.
func (w *worker) orbitOf(d decision) [][2]int {
	w.orbit = append(w.orbit[:0], [2]int{d.a, d.b})
	for next := 0; next < len(w.orbit); next++ {
		a, b := w.orbit[next][0], w.orbit[next][1]
		for i := range w.symmetric.All() {
			image := [2]int{w.swaps[i].Event[a], w.swaps[i].Event[b]}
			if image != w.orbit[next] && !slices.Contains(w.orbit, image) {
				w.orbit = append(w.orbit, image)
			}
		}
	}
	return w.orbit
}

// denyOrbit answers no to all questions of an orbit.
func (w *worker) denyOrbit(d decision) bool {
	for _, question := range w.orbitOf(d) {
		switch a, b := question[0], question[1]; {
		case d.kind == isFinal:
			w.finals.Remove(a)
		case d.kind == involves:
			w.narrowFocus(a, relation.Subtract)
		case w.space.Has(w.values.Get(w.circuit.Sources.Lower), a, b):
			return false
		default:
			w.space.Remove(w.values.Edit(w.circuit.Sources.Upper), a, b)
		}
	}
	return true
}

// weighsOrbit tells whether a yes to d has to be counted for its whole orbit.
func (w *worker) weighsOrbit(d decision) bool {
	return len(w.swaps) > 0 && d.kind == readsFrom && w.what&Count != 0 && !relation.IsEmpty(w.symmetric)
}

// excludesOrbit tells whether a yes to d is sure to mean no to the rest of its orbit.
func (w *worker) excludesOrbit(d decision) bool {
	if w.guessed {
		return false // an execution may be met again, by a path of another weight
	}
	rest := slices.Clone(w.orbitOf(d)[1:])
	if !slices.ContainsFunc(rest, func(question [2]int) bool { return question[0] != d.a }) {
		return true // a read has one source
	}
	w.push()
	defer w.pop()
	if !w.apply(d, true) {
		return true
	}
	_, ok := w.settle(true)
	possible := w.values.Get(w.circuit.Sources.Upper)
	return !ok || !slices.ContainsFunc(rest, func(question [2]int) bool { return w.space.Has(possible, question[0], question[1]) })
}

// multiply lets each execution below stand for n times as many.
func (w *worker) multiply(n int) {
	high, low := bits.Mul64(w.weight, uint64(n))
	w.weight = low
	if high != 0 {
		w.weight = tooHeavy
	}
}
