package edit

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/source"
)

// A Piece puts a text in place of a span. An edit that wraps an expression or a
// statement is several pieces, so that another edit fits inside it.
type Piece struct {
	At   source.Span
	Text string
	rank int    // among the insertions at one offset
	adds string // the statement or instruction that Text lays out, if any
}

func replace(at source.Span, text string) Piece { return Piece{At: at, Text: text} }

// opening and closing insert a text that belongs before or after a construct of some
// size. At one offset the inner constructs close first, and the outer ones open first.
func opening(file *source.File, offset, size int, text string) Piece {
	return Piece{At: file.Span(offset, offset), Text: text, rank: 4*source.MaxFileSize - size}
}

func closing(file *source.File, offset, size int, text string) Piece {
	return Piece{At: file.Span(offset, offset), Text: text, rank: size - 4*source.MaxFileSize}
}

var errOverlap = errors.New("two edits overlap")

// Apply returns the text of a file with those of the pieces that lie in it.
func Apply(file *source.File, pieces []Piece) (string, error) {
	return applyWithin(file.Span(0, len(file.Text)), pieces)
}

func applyWithin(whole source.Span, pieces []Piece) (string, error) {
	pieces = slices.DeleteFunc(slices.Clone(pieces), func(p Piece) bool { return p.At.File != whole.File })
	slices.SortStableFunc(pieces, func(a, b Piece) int {
		return cmp.Or(a.At.Start-b.At.Start, a.At.End-b.At.End, a.rank-b.rank)
	})
	var out strings.Builder
	text, done := whole.File.Text, whole.Start
	for i, piece := range pieces {
		if piece.isBrace() && i > 0 && piece == pieces[i-1] { // two insertions share their braces
			continue
		}
		if piece.At.Start < done {
			return "", errOverlap
		}
		out.WriteString(text[done:piece.At.Start])
		out.WriteString(piece.Text)
		done = piece.At.End
	}
	out.WriteString(text[done:whole.End])
	return out.String(), nil
}

func (p Piece) isBrace() bool {
	text := strings.TrimSpace(p.Text)
	return text == "{" || text == "}"
}

// insert returns the pieces that put a statement or an instruction in a gap.
func (g gap) insert(text string) []Piece {
	pieces := g.layOut(text)
	pieces[0].adds = text
	return pieces
}

// A Change is an edit as a person would state it: on this line, that becomes this. For
// a line that is added From is empty, and Line is the one that it goes before.
type Change struct {
	File         *source.File
	Line, Column int
	From, To     string
}

// Describe states what the pieces of one of the site's settings change.
func (s *Site) Describe(pieces []Piece) (changes []Change) {
	if s.scattered && len(pieces) > 1 {
		for i := range pieces {
			changes = append(changes, s.Describe(pieces[i:i+1])...)
		}
		return changes
	}
	if pieces == nil {
		return nil
	}
	hull := pieces[0].At
	for _, piece := range pieces {
		hull.Start, hull.End = min(hull.Start, piece.At.Start), max(hull.End, piece.At.End)
	}
	if s.Kind == MakeAtomic {
		hull.Start, hull.End = min(hull.Start, s.At.Start), max(hull.End, s.At.End)
	}
	to, _ := applyWithin(hull, pieces) // the pieces of one setting do not overlap
	change := Change{hull.File, hull.Line(), hull.Column(), strings.TrimSpace(hull.Text()), strings.TrimSpace(to)}
	if strings.HasPrefix(hull.Text()+to, "\n") {
		change.Line, change.Column = change.Line+1, s.At.Column()
	}
	if len(pieces) == 1 && pieces[0].adds != "" {
		change.To = pieces[0].adds
	}
	return []Change{change}
}

// around returns the text of a span's first line before it, and of its last line after it.
func around(at source.Span) (before, after string) {
	text := at.File.Text
	after, _, _ = strings.Cut(text[at.End:], "\n")
	return text[at.WholeLine().Start:at.Start], after
}

func isBlank(text string) bool { return strings.TrimSpace(text) == "" }

func indentation(at source.Span) string {
	line := at.WholeLine().Text()
	return line[:len(line)-len(strings.TrimLeft(line, " \t"))]
}

func contains(outer, inner source.Span) bool {
	return outer.File == inner.File && outer.Start <= inner.Start && inner.End <= outer.End
}
