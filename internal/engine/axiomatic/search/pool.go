package search

import (
	"context"
	"encoding/binary"
	"math/bits"
	"slices"
	"sync"
	"sync/atomic"
)

// A pool shares one search among workers. It starts as one. A worker that sees
// another idle hands over the untried answer nearest its root, as the path there.
type pool struct {
	*problem
	ctx     context.Context
	thinAir func() []int64

	stopped atomic.Bool
	idle    atomic.Int32 // the workers that want a task, hired or not
	held    atomic.Int64 // values in all workers' states
	graph   sync.Mutex

	running sync.WaitGroup
	mu      sync.Mutex
	workers []*worker
	resting []*worker
	witness *Execution
	err     error
	counted map[string]score // executions that may be met twice
}

func (p *problem) solve(ctx context.Context) *pool {
	c := &pool{problem: p, ctx: ctx, thinAir: sync.OnceValue(p.Graph.Program.ThinAir)}
	if ctx.Err() != nil {
		c.err = context.Cause(ctx)
		return c
	}
	defer context.AfterFunc(ctx, func() { c.finish(nil, context.Cause(ctx)) })()
	c.idle.Store(int32(max(p.Workers, 1) - 1))
	c.work(nil)
	c.running.Wait()
	c.finish(nil, nil)
	return c
}

// work searches a subtree with a worker that has nothing else to do.
func (c *pool) work(path []step) {
	c.mu.Lock()
	var w *worker
	if last := len(c.resting) - 1; last >= 0 {
		w, c.resting = c.resting[last], c.resting[:last]
	} else {
		w = newWorker(c)
		c.workers = append(c.workers, w)
	}
	c.mu.Unlock()

	w.run(path)
	if c.Steps != nil {
		c.Steps.Add(w.nodes % tickPeriod)
		w.nodes -= w.nodes % tickPeriod
	}

	c.mu.Lock()
	c.resting = append(c.resting, w)
	c.mu.Unlock()
	c.idle.Add(1)
}

// finish ends the search. The first call decides how.
func (c *pool) finish(witness *Execution, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.stopped.Swap(true) {
		c.witness, c.err = witness, err
	}
}

// tickPeriod is the nodes between two looks at the other workers. A search of
// fewer is over before a second worker would have started.
const tickPeriod = 256

// tick counts a node, and tells whether to go on.
func (w *worker) tick() bool {
	if w.nodes++; w.nodes%tickPeriod == 0 {
		if w.Steps != nil {
			w.Steps.Add(tickPeriod)
		}
		if w.pool.idle.Load() > 0 {
			w.share()
		}
	}
	return !w.pool.stopped.Load()
}

func (w *worker) share() {
	at := slices.IndexFunc(w.path, func(s step) bool { return !s.settled })
	if at < 0 || w.path[at].personal {
		return
	}
	if w.pool.idle.Add(-1) < 0 {
		w.pool.idle.Add(1)
		return
	}
	w.path[at].settled = true
	task := slices.Clone(w.path[:at+1])
	task[at].yes = false
	w.pool.running.Go(func() { w.pool.work(task) })
}

// shardDepth is the number of decisions after which the tree is dealt out to
// shards. It gives each some hundreds of subtrees, to even out their sizes.
func (w *worker) shardDepth() int {
	if w.Shard.Count < 2 {
		return 0
	}
	return bits.Len(uint(w.Shard.Count-1)) + 8
}

// isMine tells whether the present node is this shard's to search. A subtree is
// dealt out at shardDepth, or where an execution is fixed if that comes sooner.
func (w *worker) isMine(next decision) bool {
	depth := w.shardDepth()
	switch {
	case depth == 0 || w.within || len(w.path) > depth:
		return true
	case w.what&Count != 0 && w.repeats:
		return w.Shard.Index == 0 // only one shard can know what it has counted
	case w.guessed || slices.ContainsFunc(w.path, func(s step) bool { return s.isGuess() }):
		return true
	case len(w.path) < depth && next.kind != complete && !next.isGuess() && !w.startsExecution(next):
		return true
	}
	hash := uint64(1)
	for _, s := range w.path {
		if hash <<= 1; s.yes {
			hash++
		}
	}
	hash *= 0x9E3779B97F4A7C15
	part, _ := bits.Mul64((hash^hash>>31)*0x9E3779B97F4A7C15, uint64(w.Shard.Count))
	return int(part) == w.Shard.Index
}

func (c *pool) countOnce(identity []uint64, worth score) {
	var key []byte
	for _, word := range identity {
		key = binary.AppendUvarint(key, word)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.counted == nil {
		c.counted = map[string]score{}
	}
	if c.counted[string(key)].positive == 0 {
		c.counted[string(key)] = worth
	}
}

func (c *pool) census() (census Census, err error) {
	var total score
	fits, states := true, 0
	for _, w := range c.workers {
		states += w.states.size
	}
	census.States = slices.Grow(census.States, states)
	for _, worth := range c.counted {
		fits = total.add(worth) && fits
	}
	for _, w := range c.workers {
		fits = total.add(w.score) && fits
		for i := range w.states.size {
			census.States = append(census.States, w.states.at(i))
		}
	}
	census.Executions, census.Positive = total.executions, total.positive
	if c.err == nil && !fits {
		return census, ErrTooManyExecutions
	}
	return census, c.err
}
