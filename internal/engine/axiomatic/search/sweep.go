package search

import (
	"math/bits"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/bounds"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
)

// Most nodes of a tree are in its last levels. Where all that is left is to pick, for
// a few reads, among writes with known values, the search does not descend. It gives
// each combination a bit of a word, and has the model judge them all in one pass.

const (
	minLanes = 4
	maxLanes = 64
	// sweepAfter is the nodes that a search must have taken for setting up lanes to pay.
	sweepAfter = 64
)

type sweeper struct {
	lanes     *bounds.Lanes
	unfit     bool // the circuit cannot have lanes
	remaining []remainingRead
	options   []int
}

// A remainingRead has its k-th source in the lanes whose number, divided by stride, is k modulo the sources.
type remainingRead struct {
	read, stride int
	sources      []int
}

// canSweep tells whether the present subtree is one that sweep can take.
func (w *worker) canSweep(next decision) bool {
	if next.kind != readsFrom || relation.Count(w.open) >= bits.Len(maxLanes) || w.sweeper.unfit {
		return false
	}
	if w.what == findOne || w.repeats || w.guessed || w.Techniques.NoLanes || w.nodes < sweepAfter && !w.Techniques.EagerLanes || len(w.path) < w.shardDepth() {
		return false
	}
	if !relation.IsEmpty(w.uncertain) || !relation.IsEmpty(w.waiting) || !relation.IsEmpty(w.symmetric) || !relation.Subset(w.open, w.reads) {
		return false
	}
	// Without a count, one execution is enough for a state that is known.
	if w.what&Count == 0 && w.readState() || !w.listRemaining() {
		return false
	}
	undecided := func(input bounds.Guarded) bool {
		return !relation.Equal(w.values.Get(input.Lower), w.values.Get(input.Upper))
	}
	unknown := func(variable event.Choice) bool { return !w.store.Known(variable.Guard) }
	if slices.ContainsFunc(w.circuit.Guarded, undecided) || slices.ContainsFunc(w.switched, unknown) || w.decideOrder(false).kind != complete {
		return false
	}
	if w.sweeper.lanes == nil {
		w.sweeper.lanes = w.values.NewLanes()
		w.sweeper.unfit = w.sweeper.lanes == nil
	}
	return !w.sweeper.unfit
}

// listRemaining lays out the open reads over the lanes, if their sources are known and fit.
func (w *worker) listRemaining() bool {
	s := &w.sweeper
	s.remaining, s.options = s.remaining[:0], slices.Grow(s.options[:0], maxLanes)
	lanes := 1
	for read := range w.open.All() {
		_, known := w.knownSource(read)
		sources := relation.Count(w.row)
		if !known || lanes*sources > maxLanes {
			return false
		}
		first := len(s.options)
		s.options = slices.AppendSeq(s.options, w.row.All())
		s.remaining = append(s.remaining, remainingRead{read, lanes, s.options[first:]})
		lanes *= sources
	}
	return lanes >= minLanes
}

// sweep records all executions below the present node, and tells whether there is one.
func (w *worker) sweep() bool {
	s := &w.sweeper
	last := s.remaining[len(s.remaining)-1]
	count := last.stride * len(last.sources)
	s.lanes.Begin(1<<count - 1)
	for _, r := range s.remaining {
		var first uint64
		for lane := 0; lane < count; lane += r.stride * len(r.sources) {
			first |= (1<<r.stride - 1) << lane
		}
		for k, write := range r.sources {
			s.lanes.ReadFrom(r.read, write, first<<(k*r.stride))
		}
	}
	return w.harvest(s.remaining, s.lanes.Consistent())
}

// harvest gives the reads their values in each of some lanes, which may yet break what was assumed.
func (w *worker) harvest(reads []remainingRead, lanes uint64) (found bool) {
	if len(reads) == 0 {
		w.tick() // for progress and for idle workers; the caller sees a stop
		w.accept()
		if w.what&Count != 0 && !w.score.add(newScore(w.weight, w.store.Is(w.positive, 1))) {
			w.pool.finish(nil, ErrTooManyExecutions)
		}
		return true
	}
	r, mark := reads[len(reads)-1], w.store.Mark()
	for k, write := range r.sources {
		mine := lanes >> (k * r.stride) & (1<<r.stride - 1)
		if mine != 0 && w.store.Unify(w.loaded[r.read], w.stored[write]) && w.store.Propagate() {
			found = w.harvest(reads[:len(reads)-1], mine) || found
		}
		w.store.Undo(mark)
	}
	return found
}
