package event_test

import (
	"testing"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/source"
)

func TestLoopWithManyExitsHasOneDependencyForEachPair(t *testing.T) {
	const rounds = 16
	p, err := frontend.Parse(&source.File{Name: "t.litmus", Text: `C t
P0 (atomic_int* flag, int* out) { int i = 0; while (i < 16 && !atomic_load(flag)) i++; *out = i; }
P1 (atomic_int* flag, int* out) { int polls = 0; while (!atomic_load(flag)) polls++; *out = polls; }`}, frontend.Options{})
	if err != nil {
		t.Fatal(err)
	}
	g, err := event.Unfold(p, event.Options{Rounds: 2, Dependencies: true})
	if err != nil {
		t.Fatal(err)
	}
	reads := map[int]int{}
	for _, e := range g.Events {
		if e.Is(event.Read) {
			reads[e.Thread]++
		}
	}
	if reads[0] != rounds || reads[1] != 2 {
		t.Errorf("the threads have %v reads, want %d of the loop that counts to its end and 2 of the one that tallies", reads, rounds)
	}
	seen := map[[2]int]bool{}
	for _, pair := range g.Relation("ctrl").Guarded {
		if key := [2]int{pair.From, pair.To}; seen[key] {
			t.Fatalf("ctrl has %v twice", key)
		} else {
			seen[key] = true
		}
	}
}
