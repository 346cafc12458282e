package cli

import (
	"context"
	"slices"
	"strings"
	"sync"
	"testing"
)

func TestInOrderRunsAheadOfASlowItem(t *testing.T) {
	const n = 50
	var others sync.WaitGroup
	others.Add(n - 1)
	var got []int
	done := inOrder(t.Context(), n, 3, func(i int) int {
		if i == 0 {
			others.Wait()
		} else {
			others.Done()
		}
		return i
	}, func(i int) { got = append(got, i) })
	if done != n || len(got) != n || !slices.IsSorted(got) {
		t.Errorf("emitted %d: %v", done, got)
	}
}

func TestInOrderEmitsWhatWasStartedBeforeAnInterrupt(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var got []int
	done := inOrder(ctx, 10, 1, func(i int) int {
		if i == 2 {
			cancel()
		}
		return i
	}, func(i int) { got = append(got, i) })
	if done != 3 || !slices.Equal(got, []int{0, 1, 2}) {
		t.Errorf("emitted %d: %v", done, got)
	}
}

func TestAPanicIsOneFilesError(t *testing.T) {
	done := &checked{checkTask: checkTask{input: input{name: "a.litmus"}}}
	done.fail(guard("a.litmus", func() error { panic("boom") }), "A", "sc", "rc11")
	if len(done.records) != 2 || done.records[1].Error != "a.litmus: internal error: boom" {
		t.Errorf("got %+v", done.records)
	}
	if len(done.errs) != 1 || !strings.Contains(done.errs[0].Error(), "parallel_test.go") {
		t.Errorf("got no trace: %v", done.errs)
	}
}
