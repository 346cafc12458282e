package source

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"
)

// How much of a long line is shown, in characters.
const (
	shownBefore = 80 // the caret
	shownInAll  = 120
)

const tabWidth = 4

// Render returns the message, the line that it is about, and under that a caret
// and the hint. It ends with a newline, and is safe to send to a terminal.
func (e *Error) Render() string {
	text := Printable(e.Error()) + "\n"
	hint := Printable(e.Hint)
	line, column := e.Span.excerpt()
	switch {
	case line != "":
		caret := strings.TrimRight("^ "+hint, " ")
		return text + "  " + line + "\n  " + strings.Repeat(" ", column) + caret + "\n"
	case hint != "":
		return text + "  " + hint + "\n"
	}
	return text
}

// Excerpt returns a line without its indentation, fit for a terminal, and how many cells
// of it lie before a column, which is counted in characters from 1.
func Excerpt(line string, column int) (shown string, indent int) {
	at := len(line) - len(strings.TrimLeft(line, " \t"))
	for i := range line {
		if column--; column == 0 {
			at = max(at, i)
		}
	}
	return (&File{Text: line}).Span(at, at).excerpt()
}

// excerpt returns the line on which s starts, without its indentation and clipped
// if it is long, and the column of a terminal at which s starts in it.
func (s Span) excerpt() (line string, column int) {
	whole := s.WholeLine()
	text, at := whole.Text(), s.Start-whole.Start
	before, after := strings.TrimLeft(text[:at], " \t"), strings.TrimRight(text[at:], " \t")
	before = clipStart(before, shownBefore)
	after = clipEnd(after, shownInAll-utf8.RuneCountInString(before))

	var shown strings.Builder
	column = draw(&shown, before, 0)
	draw(&shown, after, column)
	return shown.String(), column
}

func clipStart(text string, keep int) string {
	start := len(text)
	for range keep {
		_, size := utf8.DecodeLastRuneInString(text[:start])
		start -= size
	}
	if start == 0 {
		return text
	}
	return "..." + text[start:]
}

func clipEnd(text string, keep int) string {
	for i := range text {
		if keep--; keep < 0 {
			return text[:i] + "..."
		}
	}
	return text
}

// draw writes text from a column, and returns the column after it.
func draw(out *strings.Builder, text string, column int) int {
	for _, r := range Printable(text) {
		if r == '\t' {
			spaces := tabWidth - column%tabWidth
			out.WriteString(strings.Repeat(" ", spaces))
			column += spaces
			continue
		}
		out.WriteRune(r)
		column += runeWidth(r)
	}
	return column
}

func runeWidth(r rune) int {
	if unicode.In(r, unicode.Mn, unicode.Me) {
		return 0
	}
	if kind := width.LookupRune(r).Kind(); kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
		return 2
	}
	return 1
}

// Printable replaces the characters that would steer a terminal or reorder text,
// tabs apart, so that text from an input can be shown.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if r != '\t' && (unicode.IsControl(r) || unicode.In(r, unicode.Cf, unicode.Zl, unicode.Zp)) {
			return utf8.RuneError
		}
		return r
	}, text)
}
