// Package synth searches the small tests of package sketch: for those that tell two
// models apart (compare.go), and for those whose outcome a model forbids (suite.go).
//
// Where the models are compiled cat files, package encode considers all tests of a
// shape at once. Otherwise they are checked one by one. Either way a test is only
// reported once the real check has agreed, on the very text that is printed.
package synth

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/lakmus-project/lakmus/internal/feature/synth/encode"
	"github.com/lakmus-project/lakmus/internal/feature/synth/sketch"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
)

// Options say which tests to search, and with what means.
type Options struct {
	Space  sketch.Space
	Events int
	// All asks for every minimal test, and not just the first.
	All bool

	Workers  int // 0 means 1
	Shard    outcome.Shard
	OneByOne bool // never use the formula; for tests
	// For a progress display, if not nil: Begin is told each size, and Steps counts the tasks that are done.
	Begin func(size int)
	Steps *atomic.Uint64
}

// A Finding is a test that has been checked.
type Finding struct {
	Test    *sketch.Test
	Comment string `json:",omitempty"`
	// Question is the test's condition, with its quantifier.
	Question string
	Reason   string `json:",omitempty"`
	// Redundant marks a test that is not listed. A shard keeps it, to rule out those that it weakens.
	Redundant bool `json:",omitempty"`
}

// A Result is what a search, or one shard of it, has found.
type Result struct {
	Findings []*Finding // by rank
	// Searched is the size up to which the answer is complete, if the search was cut short.
	Searched   int
	Incomplete string `json:",omitempty"` // what cut it short
}

// A property is what is sought of a test.
type property interface {
	// questions have the same answers, between them, as holds. There are none if the models cannot be encoded.
	questions() []encode.Question
	holds(ctx context.Context, t *sketch.Test) (bool, error)
	describe(ctx context.Context, t *sketch.Test) (*Finding, error)
}

// A task is a piece of work that needs nothing from others of its size.
type task struct {
	cube     sketch.Cube
	question *encode.Question // nil to go through the tests of space one by one
	space    sketch.Space
	// tier grows with the rank of the tests: one that is found outranks all those of later tiers.
	tier int
}

type search struct {
	Options
	property

	mu       sync.Mutex
	found    []*sketch.Test
	bestTier int
	running  map[*task]context.CancelCauseFunc
	checked  sync.Map // from the key of a test to whether it has the property
}

var errOutranked = errors.New("a simpler test has been found")

func run(ctx context.Context, p property, opts Options) (*Result, error) {
	s := &search{Options: opts, property: p, running: map[*task]context.CancelCauseFunc{}}
	r := new(Result)
	for size := 1; size <= opts.Events && (opts.All || len(s.found) == 0); size++ {
		if opts.Begin != nil {
			opts.Begin(size)
		}
		err := s.runTasks(ctx, s.tasks(size))
		if err != nil && ctx.Err() == nil {
			return nil, err
		} else if err != nil {
			r.Incomplete = context.Cause(ctx).Error()
			break
		}
		r.Searched = size
	}
	tests := keep(opts, s.found, func(t *sketch.Test) *sketch.Test { return t })
	r.Findings = make([]*Finding, len(tests))
	err := inParallel(context.WithoutCancel(ctx), opts.Workers, indices(len(tests)), func(ctx context.Context, i int) (err error) {
		if r.Findings[i], err = p.describe(ctx, tests[i]); r.Findings[i] == nil && err == nil {
			err = fmt.Errorf("internal error: the check does not confirm a test that the search found:\n%s", probe(opts.Space, tests[i]))
		}
		return err
	})
	if err != nil {
		return nil, err
	} else if opts.Shard.Count == 0 {
		r.dropRedundant()
	}
	return r, nil
}

func (r *Result) dropRedundant() {
	r.Findings = slices.DeleteFunc(r.Findings, func(f *Finding) bool { return f.Redundant })
}

// keep returns those of some findings that the options ask for.
func keep[T any](opts Options, items []T, test func(T) *sketch.Test) []T {
	if opts.All || len(items) == 0 {
		return sketch.Minimal(opts.Space, items, test)
	}
	return []T{slices.MinFunc(items, func(a, b T) int { return opts.Space.Compare(test(a), test(b)) })}
}

// Merge returns the result of a whole search from those of its shards.
func Merge(opts Options, parts []*Result) *Result {
	whole := &Result{Searched: opts.Events}
	for _, part := range parts {
		whole.Findings, whole.Searched = append(whole.Findings, part.Findings...), min(whole.Searched, part.Searched)
	}
	whole.Findings = keep(opts, whole.Findings, func(f *Finding) *sketch.Test { return f.Test })
	whole.dropRedundant()
	for _, part := range parts {
		// A part that went on to larger tests than the answer has lost nothing by being stopped.
		if part.Incomplete != "" && (opts.All || len(whole.Findings) == 0 || part.Searched < len(whole.Findings[0].Test.Events)) {
			whole.Incomplete = part.Incomplete
		}
	}
	return whole
}

// isShared tells whether the shards divide the tests of a size. Each does the small
// ones itself, which costs next to nothing and spares it much that it would not know to skip.
func (s *search) isShared(size int) bool { return s.Shard.Count > 1 && size >= s.Events-1 }

const dealingStride = 11

func (s *search) tasks(size int) iter.Seq[*task] {
	tasks := s.formulaTasks(size)
	if s.OneByOne || len(s.questions()) == 0 {
		tasks = s.oneByOneTasks(size)
	}
	return func(yield func(*task) bool) {
		number := 0
		for t := range tasks {
			// Each round of dealing starts further on, or a shard would get the same kinds of every shape.
			mine := !s.isShared(size) || (number+number/s.Shard.Count*dealingStride)%s.Shard.Count == s.Shard.Index
			if number++; mine && !yield(t) || s.isOutranked(t) {
				return
			}
		}
	}
}

func (s *search) oneByOneTasks(size int) iter.Seq[*task] {
	return func(yield func(*task) bool) {
		tier := 0
		for _, shape := range sketch.Shapes(size) {
			for _, part := range s.Space.Slices() {
				for _, cube := range part.Cubes(shape, size) {
					if tier++; !yield(&task{cube: cube, space: part, tier: tier}) {
						return
					}
				}
			}
		}
	}
}

func (s *search) formulaTasks(size int) iter.Seq[*task] {
	return func(yield func(*task) bool) {
		questions, depth := s.questions(), s.cubeDepth(size)
		for tier, shape := range sketch.Shapes(size) {
			for i := range questions {
				for _, cube := range s.Space.Cubes(shape, depth) {
					if !yield(&task{cube: cube, question: &questions[i], tier: tier}) {
						return
					}
				}
			}
		}
	}
}

// cubeDepth says of how many events a task fixes the kind. Few large tasks let the
// solver learn more, and many small ones keep all workers or shards busy.
func (s *search) cubeDepth(size int) (depth int) {
	const tasksPerWorker, tasksPerShard = 2, 4
	wanted := tasksPerWorker * s.Workers
	if s.isShared(size) { // shards must agree, whatever their workers
		wanted = tasksPerShard * s.Shard.Count
	}
	if s.All { // many tests are refuted on the way, and each refutation slows its whole task
		depth = max(size-2, 0)
	}
	for ; depth < size; depth++ {
		cubes := 0
		for _, shape := range sketch.Shapes(size) {
			cubes += len(s.Space.Cubes(shape, depth))
		}
		if cubes*len(s.questions()) >= wanted {
			break
		}
	}
	return depth
}

func (s *search) isOutranked(t *task) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return !s.All && len(s.found) > 0 && t.tier > s.bestTier
}

func (s *search) runTasks(ctx context.Context, tasks iter.Seq[*task]) error {
	return inParallel(ctx, s.Workers, tasks, func(ctx context.Context, t *task) error {
		ctx, cancel := context.WithCancelCause(ctx)
		s.mu.Lock()
		s.running[t] = cancel
		s.mu.Unlock()
		defer func() {
			s.mu.Lock()
			defer s.mu.Unlock()
			delete(s.running, t)
			if cancel(nil); s.Steps != nil {
				s.Steps.Add(1)
			}
		}()
		if s.isOutranked(t) {
			return nil
		}
		if err := s.runTask(ctx, t); !errors.Is(err, errOutranked) {
			return err
		}
		return nil
	})
}

// record keeps a test, and stops the tasks that can find no better.
func (s *search) record(from *task, test *sketch.Test) {
	test = test.Canonical()
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.found) == 0 || from.tier < s.bestTier {
		s.bestTier = from.tier
	}
	s.found = append(s.found, test)
	for t, cancel := range s.running {
		if !s.All && t.tier > s.bestTier {
			cancel(errOutranked)
		}
	}
}

// known returns the tests found so far. The slice is not changed later.
func (s *search) known() []*sketch.Test {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clip(s.found)
}
