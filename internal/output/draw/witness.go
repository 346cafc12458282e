package draw

import (
	"cmp"
	"slices"

	"github.com/lakmus-project/lakmus/internal/feature/witness"
)

// OfWitness returns the picture of a fault at a full launch.
func OfWitness(w *witness.Witness) *Picture {
	p := &Picture{headline: w.Headline, text: w.Text, lines: w.Lines, file: w.File}
	if w.Fault == nil {
		return p
	}
	p.figures, p.notes = []*figure{ofThreads(w)}, w.Notes()
	if len(w.Fault.Input) > 0 {
		p.notes = slices.Insert(p.notes, 0, "This happens with "+w.Fault.Input.String()+".")
	}
	if len(w.Cells) > 1 {
		p.figures = append(p.figures, ofCells(w.Cells))
	}
	return p
}

func ofThreads(w *witness.Witness) *figure {
	f := &figure{caption: cmp.Or(w.Why, w.Fault.Message)}
	type meetingPlace struct {
		block   string
		barrier int
	}
	barriers := map[meetingPlace][]*node{}
	var culprits []*node
	for _, t := range w.Threads {
		c := &column{title: t.Name, scopes: []string{t.Block, t.Warp}}
		for _, s := range t.Steps {
			n := c.add(&node{label: s.Label, source: s.Text})
			if s.File == w.Answer.File {
				n.line = s.Line
			}
			switch at := (meetingPlace{t.Block, s.Barrier}); {
			case s.IsOmission():
				n.role = omission
			case s.Culprit:
				n.role, culprits = culprit, append(culprits, n)
			case s.Barrier > 0:
				for _, other := range barriers[at] {
					n.meets, other.meets = append(n.meets, other), append(other.meets, n)
					f.join(other, n, meeting, "")
				}
				barriers[at] = append(barriers[at], n)
			}
		}
		f.columns = append(f.columns, c)
	}
	if f.columns = arrange(f.columns, 0); witness.IsRace(w.Fault.Kind) && len(culprits) == 2 {
		f.join(culprits[0], culprits[1], race, "race")
	}
	f.addSequences(func(_, _ *node) bool { return true })
	return f
}

// ofCells has a row for each cell, with those who write it on the left and those who read it on the right.
func ofCells(cells []witness.Cell) *figure {
	writers, middle, readers := &column{title: "written by"}, &column{title: "cell"}, &column{title: "read by"}
	f := &figure{caption: witness.CellsCaption}
	for row, c := range cells {
		cell := middle.add(&node{label: c.Name, row: row})
		if c.Raced {
			cell.role = culprit
		}
		if c.Writers != "" {
			f.join(writers.add(&node{label: c.Writers, row: row}), cell, coherence, "W")
		}
		if c.Readers != "" {
			f.join(cell, readers.add(&node{label: c.Readers, row: row}), readsFrom, "R")
		}
	}
	f.columns = slices.DeleteFunc([]*column{writers, middle, readers}, func(c *column) bool { return c.nodes == nil })
	return f
}
