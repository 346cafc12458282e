package search

import (
	"math"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
)

// A tally is what one worker has found.
type tally struct {
	states  stateSet
	current []int64
	score   score

	// While counting, within says that path, rf and co are decided, and the search
	// is for the rest of one execution. Then found and satisfies say how that went.
	within, found, satisfies bool
}

// A score is a number of executions, and of those that satisfy the condition's proposition.
type score struct{ executions, positive uint64 }

// tooHeavy stands for a weight that no counter can hold.
const tooHeavy = math.MaxUint64

func newScore(weight uint64, positive bool) score {
	if positive {
		return score{weight, weight}
	}
	return score{executions: weight}
}

// add reports false, and changes nothing, if the sum is too large.
func (s *score) add(more score) bool {
	if more.executions >= tooHeavy-s.executions {
		return false
	}
	s.executions += more.executions
	s.positive += more.positive
	return true
}

// readState puts the final state in current, if it is known.
func (w *worker) readState() bool {
	w.current = w.current[:0]
	for _, id := range slices.Backward(w.state) { // the last is the likeliest to be unknown
		if !w.store.Known(id) {
			return false
		}
	}
	for _, id := range w.state {
		value, _ := w.store.Value(id)
		w.current = append(w.current, value)
	}
	return true
}

// showsNothingNew tells whether all executions below are sure to add nothing.
func (w *worker) showsNothingNew() bool {
	switch {
	case w.what == findOne || w.Techniques.NoSkipping:
		return false
	case w.what&Count != 0 && (!w.within || !w.found || !w.satisfies && !w.store.Is(w.positive, 0)):
		return false
	}
	return w.what&States == 0 || w.readState() && w.states.has(w.current)
}

// startsExecution tells whether the decisions that tell executions apart have just ended.
func (w *worker) startsExecution(next decision) bool {
	if w.what&Count == 0 || w.within || w.repeats || w.guessed {
		return false
	}
	switch next.kind {
	case complete, isFinal, finishes:
		return true
	case precedes, lacks:
		return !w.circuit.Orders[next.order].Coherence
	}
	return false
}

func (w *worker) countExecution(next decision) bool {
	w.within, w.found, w.satisfies = true, false, false
	if next.kind == complete {
		w.arrive()
	} else {
		w.explore()
	}
	w.within = false
	if w.found && !w.score.add(newScore(w.weight, w.satisfies)) {
		w.pool.finish(nil, ErrTooManyExecutions)
	}
	return w.found
}

// arrive records a complete execution on which the circuit's axioms hold.
func (w *worker) arrive() bool {
	if w.Plan.Interpret != nil {
		return w.interpret()
	}
	if w.what&Count != 0 && !w.within {
		var coherence []relation.Matrix
		for _, o := range w.orders() {
			if o.Coherence {
				coherence = append(coherence, o.Pairs)
			}
		}
		w.countOnce(coherence...)
	}
	w.accept()
	return true
}

const heldPeriod = 64

func (w *worker) accept() {
	w.found, w.satisfies = true, w.satisfies || w.store.Is(w.positive, 1)
	switch {
	case w.what == findOne:
		w.pool.finish(w.execution(), nil)
	case w.what&States != 0:
		w.readState()
		// The workers seldom touch the counter that they share.
		if w.states.add(w.current) && w.states.size%heldPeriod == 0 && w.pool.held.Add(int64(heldPeriod*len(w.current))) > MaxStateValues {
			w.pool.finish(nil, ErrTooManyStates)
		}
	}
}

// countOnce counts an execution that the search may come to more than once.
func (w *worker) countOnce(coherence ...relation.Matrix) {
	identity := slices.Concat(w.executed, relation.Set(w.values.Get(w.circuit.Sources.Lower)))
	for _, m := range coherence {
		identity = append(identity, m...)
	}
	w.pool.countOnce(identity, newScore(w.weight, w.store.Is(w.positive, 1)))
}

func (w *worker) execution() *Execution {
	x := &Execution{
		Graph: w.Graph, Executed: slices.Clone(w.executed), Source: make([]int, len(w.source)),
		Finals: w.chosenFinals(w.space.NewSet()), Orders: w.orders(), values: make([]int64, w.store.Len()),
	}
	for e := range x.Source {
		x.Source[e] = event.None
		if w.executed.Has(e) && w.reads.Has(e) {
			x.Source[e] = w.source[e]
		}
	}
	w.store.CopyValues(x.values)
	return x
}

func (w *worker) orders() []Order {
	orders := make([]Order, len(w.circuit.Orders))
	for i := range orders {
		o := &w.circuit.Orders[i]
		orders[i] = Order{o.Order, o.Class, w.space.New()}
		if o.Pairs.Exists() {
			relation.Intersect(orders[i].Pairs, w.values.Read(&o.Pairs), w.values.Get(o.Lower))
		}
	}
	return orders
}
