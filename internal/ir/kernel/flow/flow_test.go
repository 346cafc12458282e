package flow

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

func graphOf(targets ...[]int) *kernel.Kernel {
	k := &kernel.Kernel{}
	for range targets {
		k.NewBlock()
	}
	for i, list := range targets {
		in := &kernel.Instr{Op: []kernel.Op{kernel.Exit, kernel.Jump, kernel.Branch}[len(list)]}
		for _, target := range list {
			in.Targets = append(in.Targets, k.Blocks[target])
		}
		k.Blocks[i].Instrs = []*kernel.Instr{in}
	}
	return k
}

func randomGraph(seed uint64) *kernel.Kernel {
	r := rand.New(rand.NewPCG(seed, 0))
	targets := make([][]int, 1+r.IntN(12))
	for i := range targets {
		for range min(r.IntN(6), 2) {
			targets[i] = append(targets[i], r.IntN(len(targets)))
		}
	}
	return graphOf(targets...)
}

// reached returns the blocks on the paths from b that stay among the allowed ones.
func reached(b *kernel.Block, allowed func(*kernel.Block) bool) []*kernel.Block {
	var seen []*kernel.Block
	for todo := []*kernel.Block{b}; len(todo) > 0; todo = todo[1:] {
		if b := todo[0]; allowed(b) && !slices.Contains(seen, b) {
			seen, todo = append(seen, b), append(todo, b.Successors()...)
		}
	}
	return seen
}

func avoiding(a *kernel.Block) func(*kernel.Block) bool {
	return func(b *kernel.Block) bool { return b != a }
}

func exits(b *kernel.Block) bool { return len(b.Successors()) == 0 }

func TestDominatorsMeetTheirDefinition(t *testing.T) {
	for seed := range uint64(3000) {
		k := randomGraph(seed)
		dom, post, blocks := Dominators(k), PostDominators(k), Order(k)
		allEnd := !slices.ContainsFunc(blocks, func(b *kernel.Block) bool {
			return !slices.ContainsFunc(reached(b, avoiding(nil)), exits)
		})
		for _, a := range blocks {
			for _, b := range blocks {
				if dom.Dominates(a, b) == slices.Contains(reached(k.Blocks[0], avoiding(a)), b) {
					t.Fatalf("seed %d: wrong about whether b%d dominates b%d", seed, a.Index, b.Index)
				}
				escapes := slices.ContainsFunc(reached(b, avoiding(a)), exits)
				if got := post.Dominates(a, b); got && escapes || !got && (a == b || allEnd && !escapes) {
					t.Fatalf("seed %d: wrong about whether b%d post-dominates b%d", seed, a.Index, b.Index)
				}
			}
		}
	}
}

func TestArmsMeetInAnEndlessLoop(t *testing.T) {
	k := graphOf([]int{1}, []int{2, 3}, []int{4}, []int{4}, []int{1})
	if join := PostDominators(k).Parent(k.Blocks[1]); join != k.Blocks[4] {
		t.Errorf("the arms meet at %v", join)
	}
}

func TestOnlyLatchesGoBackwards(t *testing.T) {
	for seed := range uint64(5000) {
		k := randomGraph(seed)
		f, dom := Loops(k), Dominators(k)
		if len(f.Order) != len(reached(k.Blocks[0], avoiding(nil))) || f.Order[0] != k.Blocks[0] {
			t.Fatalf("seed %d: the order is not that of the reachable blocks", seed)
		}
		for i, b := range f.Order {
			for _, next := range b.Successors() {
				isLatch := f.IsHeader(next) && slices.Contains(f.Innermost(next).Latches, b)
				if isLatch != (slices.Index(f.Order, next) <= i) {
					t.Fatalf("seed %d: the edge from b%d to b%d goes the wrong way", seed, b.Index, next.Index)
				}
			}
		}
		for _, l := range f.Loops {
			natural := true
			for _, b := range l.Blocks {
				natural = natural && dom.Dominates(l.Header, b)
				if len(reached(b, l.Contains)) != len(l.Blocks) {
					t.Fatalf("seed %d: b%d does not reach all of its loop", seed, b.Index)
				}
			}
			if l.Blocks[0] != l.Header || natural == l.Irreducible {
				t.Fatalf("seed %d: the loop at b%d has the wrong header or kind", seed, l.Header.Index)
			}
		}
	}
}
