package search

import (
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/bounds"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/logic/term"
)

// propagate lets values flow along rf and into guards, and makes every choice
// that has one option left. It reports false on a contradiction.
func (w *worker) propagate() bool {
	var fates fates
	for {
		if !w.store.Propagate() || !w.followGuards(&fates) || !w.followSources() {
			return false
		}
		if w.store.Pending() {
			continue
		}
		if !w.narrowSources() {
			return false
		}
		if w.store.Pending() {
			continue
		}
		w.publishExecuted(&fates)
		w.publishGuarded()
		ordered, ok := w.requireOrders()
		if !ok {
			return false
		}
		finished, ok := w.narrowFinals()
		if !ok {
			return false
		}
		if ordered && finished && !w.store.Pending() {
			return true
		}
	}
}

// fates says what has happened to events that the circuit has not heard of. One
// event's fate often decides the next one's, so it is told when all are known.
type fates struct{ born, died bool }

// followGuards notes the events that have turned out to be executed, or not.
func (w *worker) followGuards(f *fates) bool {
	for e := range w.uncertain.All() {
		guard, known := w.store.Value(w.guard[e])
		if !known {
			continue
		}
		w.uncertain.Remove(e)
		if guard == 0 {
			f.died = true
			w.finals.Remove(e)
			continue
		}
		f.born = true
		w.executed.Add(e)
		if w.reads.Has(e) {
			w.open.Add(e)
		}
	}
	for _, variable := range w.switched {
		if w.store.Is(variable.Guard, 0) && !w.store.Set(variable.Value, 0) {
			return false
		}
	}
	return true
}

func (w *worker) publishExecuted(f *fates) {
	if f.born && w.usesExecuted {
		w.space.Product(w.values.Edit(w.circuit.Executed.Lower), w.executed, w.executed)
	}
	if f.died {
		relation.Union(w.row, w.executed, w.uncertain)
		possible, sources := w.values.Edit(w.circuit.Executed.Upper), w.values.Edit(w.circuit.Sources.Upper)
		w.space.Product(possible, w.row, w.row)
		relation.Intersect(sources, sources, possible)
	}
	*f = fates{}
}

// followSources passes values between writes and the reads that wait for them.
func (w *worker) followSources() bool {
	for read := range w.waiting.All() {
		if !w.store.Unify(w.loaded[read], w.stored[w.source[read]]) {
			return false
		}
		if w.store.Known(w.loaded[read]) {
			w.waiting.Remove(read)
		}
	}
	return true
}

// narrowSources drops the writes whose value is not the one that a read must return.
func (w *worker) narrowSources() bool {
	relation.Intersect(w.other, w.open, w.reads)
	relation.Union(w.alive, w.executed, w.uncertain)
	for read := range w.other.All() {
		w.space.Row(w.row, w.values.Get(w.circuit.Sources.Upper), read)
		relation.Intersect(w.row, w.row, w.alive)
		if w.store.Known(w.loaded[read]) {
			for write := range w.row.All() {
				if w.differ(w.loaded[read], w.stored[write]) {
					w.row.Remove(write)
					w.space.Remove(w.values.Edit(w.circuit.Sources.Upper), read, write)
				}
			}
		}
		if n := relation.Count(w.row); n == 0 || n == 1 && !w.readFrom(read, w.row.Next(0)) {
			return false
		}
	}
	return true
}

func (w *worker) differ(a, b term.ID) bool {
	x, knownX := w.store.Value(a)
	y, knownY := w.store.Value(b)
	return knownX && knownY && x != y
}

// readFrom gives an open read its source.
func (w *worker) readFrom(read, write int) bool {
	w.space.Add(w.values.Edit(w.circuit.Sources.Lower), read, write)
	w.space.Row(w.row, w.values.Get(w.circuit.Sources.Upper), read)
	if w.row.Remove(write); !relation.IsEmpty(w.row) {
		sources := w.values.Edit(w.circuit.Sources.Upper)
		for other := range w.row.All() {
			w.space.Remove(sources, read, other)
		}
	}
	return w.link(read, write)
}

func (w *worker) link(reader, write int) bool {
	w.open.Remove(reader)
	w.source[reader] = write
	if !w.store.Set(w.guard[write], 1) || !w.store.Unify(w.loaded[reader], w.stored[write]) {
		return false
	}
	if !w.store.Known(w.loaded[reader]) {
		w.waiting.Add(reader)
	}
	return true
}

// publishGuarded sets the relations that values decide.
func (w *worker) publishGuarded() {
	for i := range w.circuit.Guarded {
		input := &w.circuit.Guarded[i]
		for _, gate := range [...]bounds.Gate{input.Lower, input.Upper} {
			admits := func(id term.ID) bool {
				return w.store.Is(id, 1) || gate == input.Upper && !w.store.Known(id)
			}
			clear(w.scratch)
			for _, pair := range input.Pairs {
				if admits(pair.Guard) && admits(w.guard[pair.From]) && admits(w.guard[pair.To]) {
					w.space.Add(w.scratch, pair.From, pair.To)
				}
			}
			w.publish(gate, w.scratch)
		}
	}
}

// publish sets an input, and reports whether it had that value already.
func (w *worker) publish(gate bounds.Gate, value relation.Matrix) bool {
	same := relation.Equal(w.values.Get(gate), value)
	if !same {
		copy(w.values.Edit(gate), value)
	}
	return same
}

// infer rules out every single choice that would fail an axiom.
func (w *worker) infer() (unchanged, ok bool) {
	c := w.circuit
	unchanged = true
	// The outputs are read first, since a change to one input would make the others stale.
	for i := range c.Orders {
		if o := &c.Orders[i]; o.Barred.Exists() {
			w.values.Read(&o.Barred)
			w.values.Read(&o.Pairs)
		}
	}
	if c.BarredFinals.Exists() {
		w.space.Domain(w.row, w.values.Read(&c.BarredFinals))
		unchanged = !relation.Overlap(w.finals, w.row)
		relation.Subtract(w.finals, w.finals, w.row)
	}
	if c.BarredSources.Exists() && relation.Overlap(w.open, w.reads) {
		if barred := w.values.Read(&c.BarredSources); relation.Overlap(barred, w.values.Get(c.Sources.Upper)) {
			if relation.Overlap(barred, w.values.Get(c.Sources.Lower)) {
				return false, false
			}
			sources := w.values.Edit(c.Sources.Upper)
			relation.Subtract(sources, sources, barred)
			unchanged = false
		}
	}
	for i := range c.Orders {
		same, ok := w.inferOrder(&c.Orders[i])
		if !ok {
			return false, false
		}
		unchanged = unchanged && same
	}
	return unchanged, true
}
