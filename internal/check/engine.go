package check

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/search"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/solver"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
)

// The search starts alone, and most questions never see the solver. If the search
// takes long, the solver joins it on one more goroutine, and the first answer
// stands. The two share the threads that the process has, as tests do.

const (
	headStart = 100 * time.Millisecond
	// headSteps is the search's lead where steps decide between the engines, and not the clock.
	headSteps = 2048
	// maxSolverStates is where the solver drops out of a race to list states. Many are the search's strength.
	maxSolverStates = 256
	defaultMemory   = 4 << 30
)

// Find runs a query. With one worker, the execution is the same one every time.
func (s *Subject) Find(ctx context.Context, q search.Query) (*search.Execution, error) {
	switch {
	case s.opts.Engine == outcome.Solver:
		x, err := s.task(q).Find(ctx)
		return x, s.explainDecline(err)
	case s.opts.Engine == outcome.Search || q.Plan.Interpret != nil:
		return search.Find(ctx, q)
	case q.Workers <= 1 && !s.anyWitness:
		return s.findRepeatably(ctx, q)
	}
	task := s.task(q)
	return race(ctx, s.checker.headStart(), func(ctx context.Context) (*search.Execution, error) {
		return search.Find(ctx, q)
	}, func(ctx context.Context) (*search.Execution, bool) {
		x, err := task.Find(ctx)
		return x, err == nil && (x == nil || q.Shard.Count < 2) // its witness may be another shard's
	})
}

// census lists the final states, counts the executions, or both.
func (s *Subject) census(ctx context.Context, what search.What) (search.Census, error) {
	q := s.Finishing()
	switch {
	case s.opts.Engine == outcome.Solver:
		states, err := s.task(q).States(ctx, math.MaxInt)
		return search.Census{States: states}, s.explainDecline(err)
	case s.opts.Engine == outcome.Search || q.Plan.Interpret != nil || what != search.States || q.Shard.Count > 1:
		return search.Enumerate(ctx, q, what)
	}
	task := s.task(q)
	return race(ctx, s.checker.headStart(), func(ctx context.Context) (search.Census, error) {
		return search.Enumerate(ctx, q, what)
	}, func(ctx context.Context) (search.Census, bool) {
		states, err := task.States(ctx, maxSolverStates)
		return search.Census{States: states}, err == nil
	})
}

func (c *Checker) headStart() time.Duration {
	if c.NoHeadStart {
		return 0
	}
	return headStart
}

func (s *Subject) task(q search.Query) solver.Task {
	// It leaves the search half of the memory.
	room := min(cmp.Or(s.opts.Memory, defaultMemory)/8, math.MaxInt32)
	return solver.NewTask(q, solver.Options{Techniques: s.checker.SolverTechniques, MaxBytes: int(room)})
}

var errSolverCounts = errors.New("the solver does not count executions: leave out --engine solver")

func (s *Subject) explainDecline(err error) error {
	if errors.Is(err, solver.ErrDeclined) {
		return fmt.Errorf("under %s, %w: leave out --engine solver", s.checker.Name(), err)
	}
	return err
}

// race returns what first does, unless second, which starts after a wait, has an
// answer before it. Neither runs on afterwards.
func race[T any](ctx context.Context, wait time.Duration, first func(context.Context) (T, error), second func(context.Context) (T, bool)) (T, error) {
	ctx, cancel := context.WithCancel(ctx)
	var late T
	var won bool
	done := make(chan struct{})
	timer := time.AfterFunc(wait, func() {
		defer close(done)
		if late, won = second(ctx); won {
			cancel()
		}
	})
	answer, err := first(ctx)
	if cancel(); !timer.Stop() {
		<-done
	}
	if err != nil && won {
		return late, nil
	}
	return answer, err
}

// findRepeatably is a race in which the witness is that of the engine that needs
// fewer steps. So one that has found an execution waits until the other has had as many.
func (s *Subject) findRepeatably(ctx context.Context, q search.Query) (*search.Execution, error) {
	var searched, solved atomic.Uint64
	if shown := q.Steps; shown != nil {
		defer func() { shown.Add(searched.Load() + solved.Load()) }()
	}
	q.Steps = &solved
	task := s.task(q)
	q.Steps = &searched
	solverLeads := func() bool { return headSteps+solved.Load() < searched.Load() }

	var rival *search.Execution
	var rivalEnded atomic.Bool
	solving, stopSolving := context.WithCancel(ctx)
	defer stopSolving()
	solve := sync.OnceValue(func() (err error) {
		defer rivalEnded.Store(true)
		rival, err = task.Find(solving)
		return err
	})
	return race(ctx, s.checker.headStart(), func(ctx context.Context) (*search.Execution, error) {
		defer stopSolving()
		x, err := search.Find(ctx, q)
		if x != nil && solverLeads() {
			go solve() //nolint:errcheck // the call below has the error
			await(solving, func() bool { return rivalEnded.Load() || !solverLeads() })
			if stopSolving(); solve() == nil && rival != nil && solverLeads() {
				x = rival
			}
		}
		return x, err
	}, func(ctx context.Context) (*search.Execution, bool) {
		err := solve()
		if rival != nil {
			await(ctx, solverLeads)
		}
		return rival, err == nil
	})
}

// await waits until a condition is true, and reports false if ctx ends first.
func await(ctx context.Context, condition func() bool) bool {
	for !condition() {
		select {
		case <-ctx.Done():
			return false
		case <-time.After(2 * time.Millisecond):
		}
	}
	return true
}
