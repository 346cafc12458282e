package search

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// interpret judges a complete candidate by a model that could not be compiled.
func (w *worker) interpret() (consistent bool) {
	w.crew.graph.Lock() // the graph builds its relations on demand
	defer w.crew.graph.Unlock()
	x := w.execution()
	err := w.Plan.Interpret(candidate{x, w.crew}, func(run plan.Run) bool {
		if w.Flag != "" && !slices.Contains(run.Flags, w.Flag) || w.Accept != nil && !w.Accept(x, run) {
			return true
		}
		if consistent = true; w.what&Count != 0 {
			w.countOnce(run.Coherence)
		}
		return w.what&Count != 0
	})
	if err != nil {
		w.crew.finish(nil, err)
	} else if consistent {
		w.accept()
	}
	return consistent
}

// A candidate is an execution as an interpreted model sees it.
type candidate struct {
	*Execution
	crew *crew
}

func (c candidate) Space() *relation.Space { return c.Graph.Space }
func (c candidate) Events() relation.Set   { return c.Executed }
func (c candidate) Err() error             { return c.crew.ctx.Err() }
