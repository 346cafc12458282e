package witness

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/check/verify"
	"github.com/lakmus-project/lakmus/internal/engine/simt"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/output/report"
)

const (
	reach    = 3 // cells on each side of the one that is raced on
	maxNamed = 3 // threads or ranges of them in one list
)

// visitors are threads, by the index of their block and then their own.
type visitors map[int64]map[int64]bool

// cellsAround says which threads of the fault's blocks touch the cells near a race, between the same barriers.
func cellsAround(ctx context.Context, t *verify.Target, f *fault.Fault, runs []*run) (cells []Cell) {
	raced := f.Events[0].Place
	type visited struct {
		name             string
		writers, readers visitors
	}
	found, blocks := map[int64]*visited{}, blocksOf(runs)
	for _, block := range blocks {
		var phases []int
		for _, r := range runs {
			if r.events[0].Block == block {
				phases = append(phases, r.phase())
			}
		}
		if simt.Trace(ctx, t.Kernel, t.Launch, block, f.Input, func(s step) bool {
			if distance := s.Place.Offset - raced.Offset; s.Place.Object == raced.Object && slices.Contains(phases, s.Phase) && max(distance, -distance) <= reach*raced.Size {
				if found[s.Place.Offset] == nil {
					found[s.Place.Offset] = &visited{s.Place.Cell, visitors{}, visitors{}}
				}
				who := found[s.Place.Offset].writers
				if s.Instr.Op == kernel.Load {
					who = found[s.Place.Offset].readers
				}
				who.add(t.Launch.Grid.Index(block), t.Launch.Block.Index(s.Thread))
			}
			return s.Phase <= slices.Max(phases)
		}) != nil {
			return nil
		}
	}
	for _, offset := range slices.Sorted(maps.Keys(found)) {
		v := found[offset]
		cells = append(cells, Cell{v.name, v.writers.describe(t.Launch, len(blocks) > 1), v.readers.describe(t.Launch, len(blocks) > 1), offset == raced.Offset})
	}
	return cells
}

func (v visitors) add(block, thread int64) {
	if v[block] == nil {
		v[block] = map[int64]bool{}
	}
	v[block][thread] = true
}

// describe returns "threads 0..31 and 64", with the block if that is wanted.
func (v visitors) describe(l *kernel.Launch, withBlock bool) string {
	var parts []string
	for _, block := range slices.Sorted(maps.Keys(v)) {
		threads := slices.Sorted(maps.Keys(v[block]))
		text := "threads "
		if len(threads) == 1 {
			text = "thread "
		}
		name := func(thread int64) string { return l.Block.Name(l.Block.Position(thread)) }
		var names []string
		for ; len(threads) > 0 && len(names) < maxNamed; threads = threads[1:] {
			end := 0
			for end+1 < len(threads) && threads[end+1] == threads[end]+1 {
				end++
			}
			if names = append(names, name(threads[0])); end > 1 {
				names[len(names)-1] += ".." + name(threads[end])
				threads = threads[end:]
			}
		}
		if len(threads) > 0 {
			names = append(names, fmt.Sprint(len(threads), " more"))
		}
		if text += report.List(names); withBlock {
			text += " of block " + l.Grid.Name(l.Grid.Position(block))
		}
		parts = append(parts, text)
	}
	return strings.Join(parts, "; ")
}
