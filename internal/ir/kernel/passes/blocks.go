package passes

import (
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/kernel/flow"
)

// mergeBlocks skips the blocks that only jump, joins each block to a successor that has no
// other predecessor, and drops what cannot be reached. A branch stays even if its arms
// are then the same, since its condition may be undefined.
func mergeBlocks(k *kernel.Kernel) {
	skipEmptyBlocks(k)
	order := flow.ReversePostorder(k)
	entries := make([]int, len(k.Blocks))
	for _, b := range order {
		for _, next := range b.Successors() {
			entries[next.Index]++
		}
	}
	for _, b := range order {
		for b.Instrs != nil && b.Terminator().Op == kernel.Jump && entries[b.Successors()[0].Index] == 1 {
			next := b.Successors()[0]
			b.Instrs, next.Instrs = append(b.Instrs[:len(b.Instrs)-1], next.Instrs...), nil
		}
	}
	setBlocks(k, flow.Order(k))
}

func skipEmptyBlocks(k *kernel.Kernel) {
	destinations := make([]*kernel.Block, len(k.Blocks))
	var destination func(b *kernel.Block) *kernel.Block
	destination = func(b *kernel.Block) *kernel.Block {
		if destinations[b.Index] == nil {
			destinations[b.Index] = b // which ends the search in a loop of empty blocks
			if b.Instrs[0].Op == kernel.Jump {
				destinations[b.Index] = destination(b.Successors()[0])
			}
		}
		return destinations[b.Index]
	}
	for _, b := range k.Blocks {
		for i, next := range b.Successors() {
			b.Terminator().Targets[i] = destination(next)
		}
	}
}
