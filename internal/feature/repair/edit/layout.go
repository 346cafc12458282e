package edit

import (
	"strings"

	"github.com/lakmus-project/lakmus/internal/source"
)

// This file lays out a statement that is added or taken out, like those around it.

// A setup is how a statement lies on its lines.
type setup struct {
	at          source.Span
	alone       bool   // it shares its lines with comments at most
	above, last int    // the end of the line before its first, and of its last
	indent      string // of its first line
	width       int    // in a macro, the column of the backslash; else 0
}

func (s *statement) setup() setup {
	at := s.pos()
	before, after := around(at)
	u := setup{at: at, above: at.Start - len(before) - 1, last: at.End + len(after), indent: indentation(at)}
	rest := strings.TrimSpace(after)
	if s.macro {
		u.width = len(at.File.Span(at.End, at.End).WholeLine().Text()) - 1
		u.alone = isBlank(before) && rest == `\`
		return u
	}
	closed := strings.HasSuffix(rest, "*/") || strings.HasSuffix(rest, "*)")
	comment := strings.HasPrefix(rest, "//") && !strings.HasSuffix(rest, `\`) || closed && (strings.HasPrefix(rest, "/*") || strings.HasPrefix(rest, "(*"))
	followed := s.end < len(s.tokens) && s.tokens[s.end].Span.Start < u.last
	u.alone = isBlank(before) && u.above >= 0 && (rest == "" || comment) && !followed
	return u
}

// line returns a new line, to be put at the end of another.
func (u setup) line(indent, text string) string {
	if text = indent + text; u.width > 0 {
		text += strings.Repeat(" ", max(u.width-len(text), 1)) + `\`
	}
	return "\n" + text
}

// insert puts another statement before or after s.
func (s *statement) insert(text string, after bool) []Piece {
	u := s.setup()
	file, size := u.at.File, 2*(u.at.End-u.at.Start)
	var pieces []Piece
	switch {
	case u.alone && after:
		pieces = append(pieces, closing(file, u.last, size, u.line(u.indent, text)))
	case u.alone:
		pieces = append(pieces, opening(file, s.pastPragmas(u.above), size, u.line(u.indent, text)))
	case after:
		pieces = append(pieces, closing(file, u.at.End, size, " "+text))
	default:
		pieces = append(pieces, opening(file, u.at.Start, size, text+" "))
	}
	switch {
	case s.bare && u.alone:
		head := s.tokens[s.first-1].Span
		return append(pieces, opening(file, head.End, size+1, " {"), closing(file, u.last, size+1, u.line(indentation(head), "}")))
	case s.bare:
		return append(pieces, opening(file, u.at.Start, size+1, "{ "), closing(file, u.at.End, size+1, " }"))
	}
	return pieces
}

// pastPragmas moves the end of a line up past the pragmas that belong to the statement below.
func (s *statement) pastPragmas(end int) int {
	file := s.pos().File
	for {
		line := file.Span(end, end).WholeLine()
		if line.Start == 0 || !strings.HasPrefix(strings.TrimSpace(line.Text()), "#pragma") {
			return end
		}
		end = line.Start - 1
	}
}

// remove takes a statement out, and leaves the comment beside it.
func (s *statement) remove() []Piece {
	u := s.setup()
	_, after := around(u.at)
	switch rest := strings.TrimLeft(after, " \t"); {
	case s.bare || !s.isWhole():
		return []Piece{replace(u.at, "{}")}
	case u.alone && (rest == "" || s.macro):
		return []Piece{replace(u.at.File.Span(u.above, u.last), "")}
	case u.alone:
		u.at.End += len(after) - len(rest)
	}
	return []Piece{replace(u.at, "")}
}

// isWhole is false for the end of a macro that leaves its semicolon to the user.
func (s *statement) isWhole() bool { return s.text(s.end-1) == ";" || s.text(s.end-1) == "}" }
