package synth

import (
	"context"
	"fmt"
	"iter"
	"runtime/debug"
	"slices"
	"sync"

	"github.com/lakmus-project/lakmus/internal/feature/synth/encode"
	"github.com/lakmus-project/lakmus/internal/feature/synth/sketch"
)

func (s *search) runTask(ctx context.Context, t *task) error {
	if t.question == nil {
		return s.checkEach(ctx, t)
	}
	finder := encode.NewFinder(ctx, *t.question, t.cube)
	if s.All {
		return s.findAll(ctx, t, finder)
	}
	test, err := finder.First()
	if test != nil {
		s.record(t, test)
	}
	return err
}

func (s *search) checkEach(ctx context.Context, t *task) error {
	for test := range t.space.Tests(t.cube) {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if test.Canonical().Key() != test.Key() || s.All && slices.ContainsFunc(s.known(), func(u *sketch.Test) bool { return u.Weakens(test) }) {
			continue
		}
		if holds, err := s.holds(ctx, test); err != nil {
			return err
		} else if holds {
			if s.record(t, test); !s.All {
				break
			}
		}
	}
	return nil
}

// findAll records enough tests that every answer in the cube is weakened by one.
// A minimal answer is weakened by none but itself, so it is among them.
func (s *search) findAll(ctx context.Context, t *task, finder *encode.Finder) error {
	for _, test := range s.known() {
		finder.Exclude(test)
	}
	for {
		test, err := finder.Weakest()
		if test == nil || err != nil {
			return err
		}
		if s.isShared(len(test.Events) - 1) { // another shard may have found a smaller test in this one
			if test, err = s.shrink(ctx, test); err != nil {
				return err
			}
			finder.Exclude(test)
		}
		s.record(t, test)
	}
}

// shrink looks for a test that has the property with an event less, and then weakens that as far as it goes.
func (s *search) shrink(ctx context.Context, test *sketch.Test) (*sketch.Test, error) {
	for candidates := s.Space.Removals(test); len(candidates) > 0; {
		candidate := candidates[0].Canonical()
		holds, known := s.checked.Load(candidate.Key())
		if !known {
			var err error
			if holds, err = s.holds(ctx, candidate); err != nil {
				return nil, err
			}
			s.checked.Store(candidate.Key(), holds)
		}
		if candidates = candidates[1:]; holds == true {
			test, candidates = candidate, s.Space.Weakenings(candidate)
		}
	}
	return test, nil
}

// inParallel works on items in turn, several at a time, until one fails.
func inParallel[T any](ctx context.Context, workers int, items iter.Seq[T], work func(context.Context, T) error) error {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	queue := make(chan T)
	var pool sync.WaitGroup
	for range max(workers, 1) {
		pool.Go(func() {
			defer func() { // no caller could catch this
				if cause := recover(); cause != nil {
					fail(fmt.Errorf("internal error: %v\n%s", cause, debug.Stack()))
				}
			}()
			for item := range queue {
				if err := work(ctx, item); err != nil {
					fail(err)
				}
			}
		})
	}
	for item := range items {
		select {
		case queue <- item:
			continue
		case <-ctx.Done():
		}
		break
	}
	close(queue)
	pool.Wait()
	return context.Cause(ctx)
}

func indices(n int) iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := 0; i < n && yield(i); {
			i++
		}
	}
}
