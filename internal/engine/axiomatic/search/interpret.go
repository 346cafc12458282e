package search

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// interpret judges a complete candidate by a model that could not be compiled.
func (w *worker) interpret() (consistent bool) {
	w.pool.graph.Lock() // the graph builds its relations on demand
	defer w.pool.graph.Unlock()
	x := w.execution()
	err := w.Plan.Interpret(candidate{x, w.pool}, func(run plan.Run) bool {
		if w.Flag != "" && !slices.Contains(run.Flags, w.Flag) || w.Accept != nil && !w.Accept(x, run) {
			return true
		}
		consistent = true
		if w.what&Count != 0 {
			w.countOnce(run.Coherence)
		}
		return w.what&Count != 0
	})
	if err != nil {
		w.pool.finish(nil, err)
	} else if consistent {
		w.accept()
	}
	return consistent
}

// A candidate is an execution as an interpreted model sees it.
type candidate struct {
	*Execution
	pool *pool
}

func (c candidate) Space() *relation.Space { return c.Graph.Space }
func (c candidate) Events() relation.Set   { return c.Executed }
func (c candidate) Err() error             { return c.pool.ctx.Err() }
