// Package flow analyses a kernel's control-flow graph: dominators, loops, and an order
// of the blocks. Every function takes time close to linear, and ignores the blocks
// that cannot be reached. Results are indexed by Block.Index.
package flow

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// Predecessors returns the blocks that can come just before each block. A branch whose
// targets are the same counts twice.
func Predecessors(k *kernel.Kernel) [][]*kernel.Block {
	preds := make([][]*kernel.Block, len(k.Blocks))
	for _, b := range ReversePostorder(k) {
		for _, next := range b.Successors() {
			preds[next.Index] = append(preds[next.Index], b)
		}
	}
	return preds
}

// ReversePostorder returns the blocks so that only an edge that closes a cycle goes backwards.
// The two arms of a branch stay in the order that they have in the kernel.
func ReversePostorder(k *kernel.Kernel) []*kernel.Block {
	order := make([]*kernel.Block, 0, len(k.Blocks))
	seen := make([]bool, len(k.Blocks))
	var visit func(b *kernel.Block)
	visit = func(b *kernel.Block) {
		seen[b.Index] = true
		for _, next := range laterFirst(b) {
			if !seen[next.Index] {
				visit(next)
			}
		}
		order = append(order, b)
	}
	visit(k.Blocks[0])
	slices.Reverse(order)
	return order
}

// laterFirst returns the successors of b in the order in which every search here takes them.
func laterFirst(b *kernel.Block) []*kernel.Block {
	next := b.Successors()
	if len(next) == 2 && next[0].Index < next[1].Index {
		return []*kernel.Block{next[1], next[0]}
	}
	return next
}

// Order returns the blocks so that every edge goes forwards, but those that go back to the
// header of a loop. So a join comes after both arms. The blocks of each loop are
// contiguous, with the header first.
func Order(k *kernel.Kernel) []*kernel.Block { return Loops(k).Order }
