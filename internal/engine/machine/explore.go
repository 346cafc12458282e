package machine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"math/bits"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

const (
	defaultMemory = 1 << 30
	maxMemory     = 3 << 30 // a table's offsets have 32 bits

	batchWords  = 1 << 18 // of states expanded between two looks at the limits
	minParallel = 256     // a smaller batch is not worth starting goroutines for
	probeSteps  = 4096
)

// A search visits a world's states breadth first, a batch at a time. The workers
// expand a share of the batch each, and then file the new states in a shard each.
// States join the queue in the order in which one worker would have found them, so
// nothing that a search reports depends on the number of workers.
type search struct {
	*world
	opts    outcome.Options
	until   Goal // it stops when this is found
	table   table
	seed    maphash.Seed
	queue   []id
	workers []*worker
	used    int    // bytes
	graph   *graph // nil unless cycles matter
	findings
}

// A worker expands states.
type worker struct {
	mover
	search     *search
	current    state
	parent     id
	packed     []byte
	successors []successor
	notable    []sighting
}

// A successor is where a move leads.
type successor struct {
	hash               uint64
	start, keyEnd, end int // in the worker's packed; all 0 if the run is discarded
	size               int // in bytes, as if each node number took one
	from, to           id
	actor              actor
	over               *loop
	spurious, isNew    bool
}

// explore searches p, again and again until no access is missed.
func (m *Machine) explore(ctx context.Context, p *program.Program, opts outcome.Options, until Goal) *search {
	w := newWorld(m, p, cmp.Or(opts.Unroll, outcome.DefaultUnroll))
	for reduce := !m.noReduction; ; {
		s := newSearch(w, opts, until, reduce)
		s.run(ctx)
		if len(w.missed) == 0 && reduce && s.graph != nil && s.graph.cyclic {
			// Reordering steps keeps whether there are cycles, but not which are fair.
			reduce = false
			continue
		}
		if len(w.missed) == 0 || s.abandoned {
			return s
		}
		for len(w.missed) > 0 && len(w.cells) <= maxCells && ctx.Err() == nil {
			w.rebuild()
			w.probe()
		}
	}
}

// probe takes one random run, which finds missed accesses sooner than a search does.
func (w *world) probe() {
	if w.initial == nil {
		return
	}
	random := rand.New(rand.NewPCG(1, 1))
	current, chosen := &state{words: slices.Clone(w.initial.words)}, &state{}
	moves := 1
	m := &mover{w: w, reduce: !w.machine.noReduction, visit: func(move *move) {
		if move.to != nil && move.over == nil {
			if moves++; random.IntN(moves) == 0 {
				chosen.words = append(chosen.words[:0], move.to.words...)
			}
		}
	}}
	for step := 0; step < probeSteps && moves > 0 && len(w.missed) == 0; step++ {
		moves = 0
		m.enter(current)
		m.expand()
		current, chosen = chosen, current
	}
}

func newSearch(w *world, opts outcome.Options, until Goal, reduce bool) *search {
	s := &search{world: w, opts: opts, until: until, seed: maphash.MakeSeed()}
	s.table = make(table, max(opts.Workers, 1))
	if w.loopWords > 0 && (opts.Termination || w.mayFail && w.assumes) {
		s.graph = &graph{}
	}
	for range s.table {
		k := &worker{search: s}
		k.mover = mover{w: w, reduce: reduce, visit: k.collect}
		s.workers = append(s.workers, k)
	}
	return s
}

func (s *search) run(ctx context.Context) {
	if s.initial == nil {
		return
	}
	packed, keyEnd := pack(nil, s.initial.words, s.loopWords)
	s.queue = append(s.queue, s.table.add(maphash.Bytes(s.seed, packed[:keyEnd]), packed, noState))
	size := min(4096, 1+batchWords/(1+len(s.initial.words)))
	for len(s.queue) > 0 {
		if reason := s.exhausted(ctx); reason != "" {
			if len(s.missed) > 0 {
				s.findings = findings{} // a thread at a missed access only seems stuck
			}
			s.incomplete, s.abandoned = reason, true
			return
		}
		if len(s.missed) > 0 || s.decided() {
			return
		}
		batch := s.queue[:min(size, len(s.queue))]
		s.queue = s.queue[len(batch):]
		s.step(batch)
	}
	if s.graph != nil && len(s.missed) == 0 {
		s.findCycles(ctx)
	}
}

// exhausted says why the search cannot go on, if it cannot.
func (s *search) exhausted(ctx context.Context) string {
	switch limit := s.machine.limit(s.opts); {
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		return "the time ran out"
	case ctx.Err() != nil:
		return "the search was interrupted"
	case s.used+s.bytes > limit:
		return fmt.Sprintf("the machine's states take more than %d MiB", limit>>20)
	case len(s.cells) > maxCells:
		return fmt.Sprintf("the program accesses more than %d cells of memory", maxCells)
	}
	return ""
}

func (s *search) step(batch []id) {
	workers := s.workers
	if len(batch) < minParallel {
		workers = workers[:1]
	}
	together(len(workers), func(i int) {
		workers[i].expandAll(batch[i*len(batch)/len(workers) : (i+1)*len(batch)/len(workers)])
	})
	together(len(workers), func(i int) {
		for _, k := range workers {
			k.file(func(shard int) bool { return len(workers) == 1 || shard == i })
		}
	})
	for _, k := range workers {
		s.merge(k)
	}
	if s.opts.Steps != nil {
		s.opts.Steps.Add(uint64(len(batch)))
	}
}

// together runs job(0) to job(n-1) at once.
func together(n int, job func(i int)) {
	var group sync.WaitGroup
	for i := 1; i < n; i++ {
		group.Go(func() { job(i) })
	}
	job(0)
	group.Wait()
}

func (k *worker) expandAll(states []id) {
	k.packed, k.successors, k.notable = k.packed[:0], k.successors[:0], k.notable[:0]
	for _, k.parent = range states {
		k.visitState(k.parent)
		seen, before := k.search.look(k.parent, k.from, k.threads), len(k.successors)
		if !seen.ended {
			k.expand()
			seen.stuck = len(k.successors) == before
		}
		if seen.ended || seen.stuck || seen.failures != nil || seen.full != nil {
			k.notable = append(k.notable, seen)
		}
	}
}

func (k *worker) visitState(s id) {
	unpack(&k.current, k.search.table.packed(s), k.w.loopWords)
	k.enter(&k.current)
}

func (k *worker) collect(m *move) {
	next := successor{from: k.parent, to: noState, actor: m.actor, over: m.over, spurious: m.op != nil && m.op.spurious}
	if m.to != nil {
		next.start = len(k.packed)
		k.packed, next.keyEnd = pack(k.packed, m.to.words, k.w.loopWords)
		next.end, next.hash = len(k.packed), maphash.Bytes(k.search.seed, k.packed[next.start:next.keyEnd])
		// Node numbers depend on which worker came first, and where the memory limit falls must not.
		next.size = next.end - next.start
		for _, node := range m.to.words[k.w.loopWords:][:len(k.w.codes)] {
			next.size -= (bits.Len64(uint64(node)|1) - 1) / 7
		}
	}
	k.successors = append(k.successors, next)
}

// file looks up those of k's successors that belong in some shards, and adds the new
// ones. A loop's bound holds back only new states, so a spin loop never meets it.
func (k *worker) file(mine func(shard int) bool) {
	t := k.search.table
	for i := range k.successors {
		next := &k.successors[i]
		if next.end == 0 || !mine(t.shardOf(next.hash)) {
			continue
		}
		next.to = t.find(next.hash, k.packed[next.start:next.keyEnd])
		if next.to == noState && next.over == nil {
			next.to, next.isNew = t.add(next.hash, k.packed[next.start:next.end], next.from), true
		}
	}
}

func (s *search) merge(k *worker) {
	const overhead = 40 // a record, its slots and its place in the queue
	for i := range k.successors {
		switch next := &k.successors[i]; {
		case next.isNew:
			s.queue = append(s.queue, next.to)
			s.used += next.size + overhead
		case next.to == noState && next.over != nil && s.incomplete == "":
			at := next.over.jump.Span
			s.incomplete = fmt.Sprintf("the loop at %s can run more than %d times", line(at), next.over.bound)
		}
	}
	if s.graph != nil {
		s.used += s.graph.add(k.successors)
	}
	for _, seen := range k.notable {
		s.note(seen)
	}
}
