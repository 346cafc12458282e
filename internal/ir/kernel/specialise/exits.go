package specialise

import "github.com/lakmus-project/lakmus/internal/ir/kernel"

// exits tells which barriers a thread can miss by ending.
//
// All live threads of a block pass an aligned barrier together. So a thread can end while others
// go on to a barrier only if both can follow the last one that they passed, with no other before the end.
type exits struct {
	next map[*kernel.Sync]map[*kernel.Sync]bool // the barriers that can follow each at once; nil is the start and the end
}

func findExits(k *kernel.Kernel) *exits {
	e := &exits{map[*kernel.Sync]map[*kernel.Sync]bool{nil: following(k.Blocks[0].Instrs)}}
	for _, b := range k.Blocks {
		for i, in := range b.Instrs {
			if isForWholeBlock(in) {
				e.next[in.Sync] = following(b.Instrs[i+1:])
			}
		}
	}
	return e
}

func isForWholeBlock(in *kernel.Instr) bool {
	return in.Op == kernel.Barrier && in.Sync.Aligned && in.Args[1] == kernel.Const(0)
}

// following returns the barriers that a thread can come to first, from the rest of a block.
func following(rest []*kernel.Instr) map[*kernel.Sync]bool {
	found, seen := map[*kernel.Sync]bool{}, map[*kernel.Block]bool{}
	for todo := [][]*kernel.Instr{rest}; len(todo) > 0; todo = todo[1:] {
		for _, in := range todo[0] {
			if in.Op == kernel.Exit || isForWholeBlock(in) {
				found[in.Sync] = true
				break
			}
			for _, target := range in.Targets {
				if !seen[target] {
					seen[target], todo = true, append(todo, target.Instrs)
				}
			}
		}
	}
	return found
}

// from returns the barriers that can come after one, or after the start.
func (e *exits) from(barrier *kernel.Sync) map[*kernel.Sync]bool {
	reached := map[*kernel.Sync]bool{}
	for todo := []*kernel.Sync{barrier}; len(todo) > 0; todo = todo[1:] {
		for next := range e.next[todo[0]] {
			if next != nil && !reached[next] {
				reached[next], todo = true, append(todo, next)
			}
		}
	}
	return reached
}

// before tells whether a thread may have ended when others come to a barrier, and whether it may have been there earlier.
func (e *exits) before(barrier *kernel.Sync) (missing, wasThere bool) {
	if e.next[barrier] == nil {
		return true, true
	}
	later := e.from(barrier)
	for last, next := range e.next {
		if next[nil] && e.from(last)[barrier] {
			missing, wasThere = true, wasThere || later[last]
		}
	}
	return missing, wasThere
}
