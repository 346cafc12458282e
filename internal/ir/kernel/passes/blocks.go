package passes

import (
	"slices"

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

// skipEmptyBlocks keeps an empty block that closes a loop: lanes that have parted meet there
// before the next round.
func skipEmptyBlocks(k *kernel.Kernel) {
	destinations := make([]*kernel.Block, len(k.Blocks))
	for _, b := range slices.Backward(flow.ReversePostorder(k)) {
		end := b.Terminator()
		destination := b
		for i, next := range end.Targets {
			if ahead := destinations[next.Index]; ahead != nil {
				end.Targets[i] = ahead
				if len(b.Instrs) == 1 && end.Op == kernel.Jump {
					destination = ahead
				}
			}
		}
		destinations[b.Index] = destination
	}
}
