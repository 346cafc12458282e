package race

import (
	"context"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/finding"
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// An Excerpt is what the blocks of one cohort do to global memory, as terms.
type Excerpt struct {
	table   *bitvec.Table
	streams []*stream
	block   bitvec.Term // the index of a block of the cohort
	holds   bitvec.Term // the condition that the counters name one
}

// Excerpt returns the entries of a log, or nil if there are none.
func (l *Log) Excerpt(block, holds bitvec.Term) *Excerpt {
	if len(l.streams) == 0 {
		return nil
	}
	for _, s := range l.streams {
		l.mark(s, s.all, AcrossBlocks)
	}
	return &Excerpt{l.Unknowns.Terms(), l.streams, block, holds}
}

// A Crossing has the conditions under which two classes race across blocks.
type Crossing struct {
	finding.Suspicion
	sides [2][]Entry
}

// Cross pairs the accesses of different blocks. It takes two copies of each cohort, each
// with variables of its own, and returns the table that their terms are in.
func Cross(ctx context.Context, rules *Rules, excerpts []*Excerpt, comparing bool) (*bitvec.Table, []*Crossing) {
	table := bitvec.NewTable()
	var streams []*stream
	for _, excerpt := range excerpts {
		for _, s := range excerpt.streams {
			if !slices.ContainsFunc(streams, func(known *stream) bool { return known.object == s.object && known.class == s.class }) {
				streams = append(streams, &stream{object: s.object, class: s.class})
			}
		}
	}
	copies := copier{table: table, excerpts: excerpts, importers: map[int]*bitvec.Importer{}, entries: map[copyKey][]Entry{}}
	differ := func(x, y bitvec.Term) bitvec.Term { return table.Not(table.Equal(x, y)) }
	var crossings []*Crossing
	for a, b := range pairsOf(streams) {
		kind := rules.Conflict(a.object, a.class, b.class, AcrossBlocks)
		if kind == "" || ctx.Err() != nil || comparing && (!a.class.Write || !b.class.Write) {
			continue
		}
		c := &Crossing{sides: [2][]Entry{copies.of(a, 0), copies.of(b, 1)}}
		s := search{ctx: ctx, table: table, comparing: comparing, always: a.class.NonCoherent || b.class.NonCoherent}
		xs, ys := byEpoch(c.sides[0], s.always), byEpoch(c.sides[1], s.always)
		for epoch := range min(len(xs), len(ys)) {
			s.pair(xs[epoch], ys[epoch], func(x, y *Entry) bitvec.Term { return differ(x.block, y.block) },
				&watching{func(e *Entry) bitvec.Term { return e.block }, differ})
		}
		if len(s.cases) > 0 {
			c.Suspicion = finding.Suspicion{Key: KeyOf(kind, a.class, b.class), Site: b.class.Instr.Site, Cases: s.cases}
			crossings = append(crossings, c)
		}
	}
	return table, crossings
}

// byEpoch divides entries at the barriers of the whole grid, unless those do not order them.
func byEpoch(entries []Entry, together bool) (epochs [][]Entry) {
	if together {
		return [][]Entry{entries}
	}
	for _, e := range entries {
		for int(e.epoch) >= len(epochs) {
			epochs = append(epochs, nil)
		}
		epochs[e.epoch] = append(epochs[e.epoch], e)
	}
	return epochs
}

// Blocks returns the indices of two blocks that race at an offset in a model.
func (c *Crossing) Blocks(values *bitvec.Evaluator, offset uint64) (a, b int64) {
	var blocks [2][]int64
	for side, entries := range c.sides {
		for _, e := range entries {
			if len(blocks[side]) < 2 && values.Eval(e.Offset) == offset && values.Eval(e.Guard) != 0 && !slices.Contains(blocks[side], int64(values.Eval(e.block))) {
				blocks[side] = append(blocks[side], int64(values.Eval(e.block)))
			}
		}
	}
	for _, a := range blocks[0] {
		for _, b := range blocks[1] {
			if a != b {
				return min(a, b), max(a, b)
			}
		}
	}
	return 0, 0
}

// A copier brings the entries of all cohorts into one table.
type copier struct {
	table     *bitvec.Table
	excerpts  []*Excerpt
	importers map[int]*bitvec.Importer
	entries   map[copyKey][]Entry
}

type copyKey struct {
	stream *stream
	side   int
}

func (c *copier) of(like *stream, side int) []Entry {
	if entries, ok := c.entries[copyKey{like, side}]; ok {
		return entries
	}
	var entries []Entry
	for i, excerpt := range c.excerpts {
		for _, s := range excerpt.streams {
			if s.object != like.object || s.class != like.class {
				continue
			}
			im := c.importer(excerpt, 2*i+side)
			block, holds := im.Import(excerpt.block), im.Import(excerpt.holds)
			seen := map[Entry]bool{}
			for _, e := range s.all {
				e = Entry{Offset: im.Import(e.Offset), Guard: c.table.And(holds, im.Import(e.Guard)), Value: im.Import(e.Value), block: block, thread: e.thread, epoch: e.epoch, marks: e.marks.imported(im)}
				if !seen[e] {
					seen[e], entries = true, append(entries, e)
				}
			}
		}
	}
	c.entries[copyKey{like, side}] = entries
	return entries
}

func (c *copier) importer(excerpt *Excerpt, n int) *bitvec.Importer {
	if c.importers[n] == nil {
		c.importers[n] = &bitvec.Importer{From: excerpt.table, To: c.table, Rename: func(id bitvec.ID) bitvec.ID {
			if id < lanes.FirstLocal {
				return id
			}
			return id + bitvec.ID(n)*lanes.FirstLocal
		}}
	}
	return c.importers[n]
}
