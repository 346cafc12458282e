package search

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/logic/term"
)

// decide picks the next question. Reads come first, since they decide which
// events there are. What the final state depends on comes before what only has to
// exist, and while counting, so does what tells executions apart.
func (w *worker) decide() decision {
	for _, choice := range w.Graph.Choices {
		if w.store.Is(choice.Guard, 1) && !w.store.Known(choice.Value) {
			return decision{kind: hasValue, term: choice.Value}
		}
	}
	counting := w.what&Count != 0
	next := w.decideRead(false)
	if next.kind == complete && !counting {
		next = w.decideFinal()
	}
	if next.kind == complete {
		next = w.decideRead(true)
	}
	if next.kind == complete {
		next = w.decideCycle()
	}
	if next.kind == complete && counting {
		next = w.decideOrder(true)
	}
	if next.kind == complete && counting {
		next = w.decideFinal()
	}
	if next.kind == complete {
		next = w.decideOrder(false)
	}
	return next
}

// decideRead goes through the program as a run would. Of the sites that threads
// have come to, it prefers one whose possible sources are all known in full, and
// then one with some such source. Unless late, it passes over the sites that can
// wait: those that the final state does not depend on, and those of failed rounds.
func (w *worker) decideRead(late bool) decision {
	if relation.IsEmpty(w.uncertain) && !relation.Overlap(w.open, w.reads) {
		return decision{}
	}
	var first, grounded *appointment
	clear(w.threads)
	for i := range w.agenda {
		site := &w.agenda[i]
		if !late && site.irrelevant || first != nil && site.phase != first.phase {
			break
		}
		read, open := w.openRead(site.Site)
		if !open || w.threads.Has(site.thread) || !late && w.store.Is(site.Wasted, 1) {
			continue
		}
		w.threads.Add(site.thread)
		if first == nil {
			first = site
		}
		known, all := w.knownSource(read)
		if all {
			return w.decideSite(site.Site)
		}
		if known != event.None && grounded == nil && site.depth == first.depth {
			grounded = site
		}
	}
	switch {
	case grounded != nil:
		return w.decideSite(grounded.Site)
	case first == nil:
		return decision{}
	}
	// Follow up an earlier guess at a source, so that a hopeless one shows soon.
	for read := range w.waiting.All() {
		site := &w.Graph.Sites[w.readerOf[w.store.Awaited(w.stored[w.source[read]], false)]]
		if _, open := w.openRead(site); open {
			return w.decideSite(site)
		}
	}
	return w.decideSite(first.Site)
}

// openRead tells whether a site is reached and has no source. It also returns the
// site's event, or while that is not known, one that it may be.
func (w *worker) openRead(site *event.Site) (read int, open bool) {
	read = event.None
	for _, e := range site.Events {
		if w.executed.Has(e) {
			return e, w.open.Has(e)
		}
		if read == event.None && w.uncertain.Has(e) {
			read = e
		}
	}
	return read, read != event.None && w.store.Is(site.Guard, 1)
}

// knownSource returns a possible source that is executed and has a value, and
// whether all are so. It leaves the possible sources in row.
func (w *worker) knownSource(read int) (known int, all bool) {
	known, all = event.None, true
	w.space.Row(w.row, w.values.Get(w.circuit.Sources.Upper), read)
	for write := range w.row.All() {
		if w.executed.Has(write) && w.store.Known(w.stored[write]) {
			known = write
		} else {
			all = false
		}
	}
	return known, all
}

func (w *worker) decideSite(site *event.Site) decision {
	read, _ := w.openRead(site)
	switch {
	case !w.store.Known(site.Wasted):
		if next := w.decideFocus(); next.kind != complete {
			return next
		}
		return decision{kind: hasValue, term: site.Wasted}
	case !w.executed.Has(read):
		return decision{kind: hasValue, term: w.guard[read], value: 1}
	}
	write, _ := w.knownSource(read)
	if write == event.None {
		write = w.row.Next(0)
	}
	return decision{kind: readsFrom, a: read, b: write}
}

func (w *worker) decideFinal() decision {
	for _, location := range w.watched {
		if w.open.Has(w.Graph.Locations[location].Init) {
			relation.Intersect(w.row, w.finals, w.writes[location])
			write := w.row.Next(0)
			return decision{kind: isFinal, a: write, b: write}
		}
	}
	return decision{}
}

// decideCycle is for when every read that is reached has its source, and yet some
// values wait for each other. Control flow is then decided outright, to be checked
// when the values arrive. A value that only a cycle justifies is guessed.
func (w *worker) decideCycle() decision {
	if e := w.uncertain.Next(0); e >= 0 {
		return decision{kind: hasValue, term: w.guard[e]}
	}
	for _, variable := range w.switched {
		if !w.store.Known(variable.Guard) {
			return decision{kind: supposes, term: variable.Guard}
		}
	}
	read := w.waiting.Next(0)
	if read < 0 {
		return decision{}
	}
	var chain []term.ID
	for {
		awaited := w.store.Awaited(w.stored[w.source[read]], true)
		site, isRead := w.readerOf[awaited]
		if !isRead {
			return decision{kind: supposes, term: awaited}
		}
		if at := slices.Index(chain, awaited); at >= 0 {
			return w.nextGuess(chain[at:])
		}
		chain = append(chain, awaited)
		read, _ = w.openRead(&w.Graph.Sites[site])
	}
}

// nextGuess goes through each of the program's constants for each read on a cycle.
func (w *worker) nextGuess(cycle []term.ID) decision {
	values := w.pool.thinAir()
	next := decision{kind: guess, term: cycle[w.guesses/len(values)], value: values[w.guesses%len(values)]}
	if w.guesses == len(cycle)*len(values)-1 {
		next.a = 1
	}
	return next
}

func (w *worker) decideOrder(coherenceOnly bool) decision {
	for i := range w.circuit.Orders {
		o := &w.circuit.Orders[i]
		if coherenceOnly && !o.Coherence || !o.Pairs.Exists() || relation.IsEmpty(w.values.Read(&o.Open)) {
			continue
		}
		open := w.undecided(o)
		a, b, ok := w.space.First(open)
		switch {
		case !ok:
		case !coherenceOnly && i >= w.ungreedy && !w.Techniques.NoGreed:
			return decision{kind: finishes, order: i}
		case o.Partial:
			return decision{kind: lacks, order: i, a: a, b: b}
		default:
			if coherenceOnly {
				if next := w.decideLeader(i, open, a, b); next.kind == leads {
					return next
				}
			} else if w.apart != nil && !o.Coherence {
				a, b = w.telling(open, a, b)
			}
			return decision{kind: precedes, order: i, a: a, b: b}
		}
	}
	return decision{}
}
