package cli

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/lakmus-project/lakmus/internal/output/report"
)

// inOrder runs work on the numbers below n, several at a time, and passes the
// results to emit in order, one at a time, each as soon as those before it are
// out. Once ctx is done it starts no more. It returns how many it emitted.
func inOrder[T any](ctx context.Context, n, workers int, work func(int) T, emit func(T)) int {
	var (
		next    atomic.Int64
		mu      sync.Mutex
		waiting = map[int]T{}
		emitted int
	)
	worker := func() {
		for ctx.Err() == nil {
			i := int(next.Add(1) - 1)
			if i >= n {
				return
			}
			result := work(i)
			mu.Lock()
			waiting[i] = result
			for head, ok := waiting[emitted]; ok; head, ok = waiting[emitted] {
				delete(waiting, emitted)
				emitted++
				emit(head)
			}
			mu.Unlock()
		}
	}
	var others sync.WaitGroup
	for range min(workers, n) - 1 {
		others.Go(worker)
	}
	worker()
	others.Wait()
	return emitted
}

// eachFile is inOrder for the files of a command: it shows progress, flushes the
// output after each file, and tells of those that an interrupt left out. Only emit
// may use a. It returns whether all were done without an interrupt.
func eachFile[T any](ctx context.Context, a *app, files, workers int, work func(int, *progress) T, emit func(T)) bool {
	progress := a.startProgress(files, "files")
	defer progress.stop()
	done := inOrder(ctx, files, workers, func(i int) T {
		defer progress.done.Add(1)
		return work(i, progress)
	}, func(result T) {
		emit(result)
		a.flush()
	})
	if done < files {
		a.note("interrupted with %s not started", report.Count(files-done, "file"))
		a.raise(statusIncomplete)
	}
	return ctx.Err() == nil
}
