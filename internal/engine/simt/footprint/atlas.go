package footprint

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"sync"

	"github.com/lakmus-project/lakmus/internal/engine/simt/code"
	"github.com/lakmus-project/lakmus/internal/engine/simt/cohort"
	"github.com/lakmus-project/lakmus/internal/engine/simt/memory"
	"github.com/lakmus-project/lakmus/internal/engine/simt/race"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// An Atlas has the footprints of all blocks. Any goroutine may add to it.
type Atlas struct {
	Rules *race.Rules
	Grid  kernel.Dim

	lock   sync.Mutex
	sheets map[*memory.Object][]sheet
	bytes  int64
}

// A sheet is what one cohort touches in one object.
type sheet struct {
	origin   int64
	pieces   []piece
	families []*family
}

// Add takes the footprint of a run, which stood for the blocks of a cohort.
func (a *Atlas) Add(r *Recorder, c cohort.Cohort) {
	sheets := map[*memory.Object]sheet{}
	origin := a.Grid.Index(c.Origin)
	for _, t := range r.tracks {
		s := sheets[t.object]
		if s.origin = origin; c.Size() == 1 {
			s.pieces = slices.Grow(s.pieces, len(t.spans))
			for _, span := range t.spans {
				s.pieces = appendPiece(s.pieces, span, origin, t.class)
			}
		} else {
			s.addFamilies(t, new(c))
		}
		sheets[t.object] = s
	}
	a.lock.Lock()
	defer a.lock.Unlock()
	if a.sheets == nil {
		a.sheets = map[*memory.Object][]sheet{}
	}
	for o, s := range sheets {
		// Sorting the pieces will take room for two more copies.
		a.sheets[o], a.bytes = append(a.sheets[o], s), a.bytes+72*int64(len(s.pieces))+256*int64(len(s.families))
	}
}

func (s *sheet) addFamilies(t *track, c *cohort.Cohort) {
	t.merge()
	for _, shape := range shapes(t.spans) {
		s.families = append(s.families, newFamily(shape, t.class, c, t.slope))
	}
}

// Size returns roughly how many bytes the atlas needs.
func (a *Atlas) Size() int64 {
	a.lock.Lock()
	defer a.lock.Unlock()
	return a.bytes
}

// An Overlap is two blocks whose accesses of two classes conflict.
type Overlap struct {
	Kind    fault.Kind
	Object  *memory.Object
	Offset  int64
	Classes [2]*code.Class
	Blocks  [2]kernel.Dim
}

// ErrTooIrregular says that the footprints were too many to compare.
var ErrTooIrregular = errors.New("the blocks touch too many scattered places to compare them all")

// Overlaps returns one for each pair of classes that has any.
func (a *Atlas) Overlaps(ctx context.Context) (overlaps []Overlap, err error) {
	for _, o := range slices.SortedFunc(maps.Keys(a.sheets), func(x, y *memory.Object) int { return x.ID - y.ID }) {
		c := comparison{Atlas: a, object: o, settled: map[[2]int32]bool{}}
		err = cmp.Or(err, c.run(ctx, a.sheets[o]))
		overlaps = append(overlaps, c.overlaps...)
		delete(a.sheets, o)
	}
	return overlaps, err
}

// A comparison finds the overlaps in one object.
type comparison struct {
	*Atlas
	object   *memory.Object
	settled  map[[2]int32]bool // the pairs of classes that have an overlap
	overlaps []Overlap
}

// maxPieces bounds the spans that are listed when arithmetic on families takes too long.
const maxPieces = 1 << 24

func (c *comparison) run(ctx context.Context, sheets []sheet) error {
	slices.SortFunc(sheets, func(x, y sheet) int { return cmp.Compare(x.origin, y.origin) })
	var families []*family
	count := 0
	for _, s := range sheets {
		count += len(s.pieces)
	}
	pieces, listed := make([]piece, 0, count), 0.0
	for i, s := range sheets {
		pieces, families, sheets[i] = append(pieces, s.pieces...), append(families, s.families...), sheet{}
		for _, f := range s.families {
			listed += f.count()
		}
	}
	pieces = sortPieces(pieces)
	s := solver{steps: 1 << 28}
	if listed <= maxPieces {
		s.steps = 4 * int64(listed)
	}
	if c.compareFamilies(ctx, families, pieces, &s); ctx.Err() != nil {
		return context.Cause(ctx)
	} else if s.steps < 0 && listed > maxPieces {
		return ErrTooIrregular
	} else if s.steps < 0 {
		for _, f := range families {
			pieces = f.expand(pieces, c.Grid)
		}
		pieces = sortPieces(pieces)
	}
	classes := c.Rules.Program.Classes
	sweep(pieces, func(a, b piece) {
		if c.open(classes[a.class], classes[b.class]) {
			c.add(a, b)
		}
	})
	return nil
}

// open tells whether two classes conflict, and no overlap of theirs is known.
func (c *comparison) open(x, y *code.Class) bool {
	return c.Rules.Conflict(c.object, x, y, race.AcrossBlocks) != "" && !c.settled[[2]int32{min(x.ID, y.ID), max(x.ID, y.ID)}]
}

func (c *comparison) add(a, b piece) {
	if a.block > b.block {
		a, b = b, a
	}
	x, y := c.Rules.Program.Classes[a.class], c.Rules.Program.Classes[b.class]
	c.settled[[2]int32{min(x.ID, y.ID), max(x.ID, y.ID)}] = true
	c.overlaps = append(c.overlaps, Overlap{
		c.Rules.Conflict(c.object, x, y, race.AcrossBlocks), c.object, max(a.start, b.start),
		[2]*code.Class{x, y}, [2]kernel.Dim{c.Grid.Position(a.block), c.Grid.Position(b.block)},
	})
}

// solveCost is what setting up one problem counts for, in steps.
const solveCost = 16

func (c *comparison) compareFamilies(ctx context.Context, families []*family, pieces []piece, s *solver) {
	slices.SortStableFunc(families, func(f, g *family) int { return cmp.Compare(f.hull.start, g.hull.start) })
	var longest int64
	for _, p := range pieces {
		longest = max(longest, int64(p.length))
	}
	compare := func(f, g *family) bool {
		if s.steps--; c.open(f.class, g.class) {
			if a, b, found := f.meets(g, s, c.Grid); found {
				c.add(a, b)
			}
			s.steps -= solveCost
		}
		return s.steps >= 0 && ctx.Err() == nil
	}
	for i, f := range families {
		for j := i; j < len(families) && families[j].hull.start < f.hull.end; j++ {
			if !compare(f, families[j]) {
				return
			}
		}
		first, _ := slices.BinarySearchFunc(pieces, f.hull.start-longest, func(p piece, start int64) int { return cmp.Compare(p.start, start) })
		for _, p := range pieces[first:] {
			if p.start >= f.hull.end {
				break
			}
			block := cohort.Single(c.Grid.Position(p.block))
			if !compare(f, &family{shape: shape{span: span{p.start, p.end()}}, class: c.Rules.Program.Classes[p.class], cohort: &block}) {
				return
			}
		}
	}
}
