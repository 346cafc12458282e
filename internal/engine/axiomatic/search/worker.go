package search

import (
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/bounds"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/logic/term"
)

// A worker searches subtrees of a problem, on one goroutine.
type worker struct {
	*problem
	pool   *pool
	store  *term.Store
	values *bounds.State

	// The sets are pieces of one slice, which push saves whole.
	sets      []uint64
	executed  relation.Set
	uncertain relation.Set // may yet be executed, or not
	open      relation.Set // executed reads without a source; initial writes of locations without a final write
	waiting   relation.Set // those that have one, but not yet its value
	finals    relation.Set // the writes that may still be final
	symmetric relation.Set // the swaps that leave all decisions as they are
	unnoticed relation.Set // the renamings that have not been found to change them
	progress

	source          []int // for each read that is not open; for an initial write, the final one
	frames          []frame
	saved           []uint64
	path            []step
	nodes           uint64
	adaptivePruning adaptivePruning
	sweeper         sweeper
	tally

	latestOrder int // the order of the latest decision about one

	row, other, alive relation.Set
	scratch           relation.Matrix
	threads           relation.Set
	counts            []int
	orbit             [][2]int
}

// progress is the part of a worker's state that is no set.
type progress struct {
	guesses  int    // the values tried for the present cycle
	guessed  bool   // some value was guessed
	ungreedy int    // the orders before this one are past being finished in one step
	weight   uint64 // the executions that each one below stands for
}

type frame struct {
	progress
	mark int
}

// A step is a decision on the way to the present node.
type step struct {
	decision
	yes      bool
	settled  bool // its other answer is searched, or is another worker's to search
	personal bool // no other worker may take its other answer
}

func newWorker(c *pool) *worker {
	p := c.problem
	w := &worker{
		problem: p, pool: c, store: p.network.NewStore(), values: p.circuit.NewState(),
		source: make([]int, len(p.guard)), scratch: p.space.New(), row: p.space.NewSet(), other: p.space.NewSet(),
		alive: p.space.NewSet(), threads: make(relation.Set, len(p.Graph.Program.Threads)/64+1),
	}
	width := len(w.row)
	swapWords := (len(p.swaps) + 63) / 64
	w.sets = make([]uint64, 5*width+swapWords+(len(p.renamings)+63)/64)
	for i, set := range []*relation.Set{&w.executed, &w.uncertain, &w.open, &w.waiting, &w.finals} {
		*set = w.sets[i*width:][:width]
	}
	w.symmetric, w.unnoticed = w.sets[5*width:][:swapWords], w.sets[5*width+swapWords:]
	w.weight = 1
	for e := range p.guard {
		w.uncertain.Add(e)
	}
	for _, location := range p.watched {
		w.open.Add(p.Graph.Locations[location].Init)
		relation.Union(w.finals, w.finals, p.writes[location])
	}
	for i := range p.swaps {
		w.symmetric.Add(i)
	}
	for i := range p.renamings {
		w.unnoticed.Add(i)
	}
	p.assume(w.store)
	return w
}

func (w *worker) push() {
	w.frames = append(w.frames, frame{w.progress, w.store.Mark()})
	w.saved = append(w.saved, w.sets...)
	w.values.Push()
}

func (w *worker) pop() {
	last, at := len(w.frames)-1, len(w.saved)-len(w.sets)
	w.progress = w.frames[last].progress
	w.store.Undo(w.frames[last].mark)
	copy(w.sets, w.saved[at:])
	w.frames, w.saved = w.frames[:last], w.saved[:at]
	w.values.Pop()
}

// run searches the subtree at the end of a path.
func (w *worker) run(path []step) {
	w.push()
	defer w.pop()
	w.path = w.path[:0]
	for _, s := range path {
		if _, ok := w.settle(true); !ok || !w.apply(s.decision, s.yes) {
			return
		}
		w.path = append(w.path, step{decision: s.decision, yes: s.yes, settled: true})
	}
	w.explore()
}

// explore searches below the present node, and tells whether it may have an
// execution. The caller undoes what it leaves behind.
func (w *worker) explore() (fruitful bool) {
	depth := len(w.path)
	thorough := false
	for w.tick() {
		next, ok := w.settle(thorough)
		if !ok {
			break
		}
		if next.kind == nothingNew || !w.isMine(next) {
			fruitful = true
			break
		}
		if w.startsExecution(next) {
			fruitful = w.countExecution(next) || fruitful
			break
		}
		if next.kind == complete {
			fruitful = w.arrive() || fruitful
			break
		}

		if w.canSweep(next) {
			fruitful = w.sweep() || fruitful
			break
		}

		next.alone = w.weighsOrbit(next) && !w.excludesOrbit(next)
		at := len(w.path)
		w.path = append(w.path, step{decision: next, yes: true, settled: next.kind == leads, personal: w.within || w.guessed || next.isGuess()})
		w.noteOrder(next)
		w.push()
		found := w.apply(next, true) && w.explore()
		w.pop()
		// A dead end below may be one that this node could have seen.
		fruitful, thorough = fruitful || found, !found
		if w.path[at].settled {
			fruitful = true
			break
		}
		if !found && w.isBlameless(next) {
			break
		}
		w.path[at].yes, w.path[at].settled = false, true
		if !w.apply(next, false) {
			break
		}
	}
	w.path = w.path[:depth]
	return fruitful
}

// settle draws all that follows from the decisions so far, and returns the next
// one to make. It reports false at a dead end. Unless thorough, it may leave the
// model unevaluated where that has seldom been of use.
func (w *worker) settle(thorough bool) (decision, bool) {
	for {
		if !w.propagate() {
			return decision{}, false
		}
		if w.showsNothingNew() {
			return decision{kind: nothingNew}, true
		}
		next := w.decide()
		if next.kind == complete {
			return next, w.values.Consistent()
		}
		if w.Techniques.NoPruning {
			return next, true
		}
		record := w.record(next, thorough)
		if record.skips(checking) {
			return next, true
		}
		if !record.note(checking, w.values.Consistent()) {
			return next, false
		}
		if record.skips(inferring) {
			return next, true
		}
		unchanged, ok := w.infer()
		if record.note(inferring, unchanged && ok) || !ok {
			return next, ok
		}
	}
}
