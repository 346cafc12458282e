package launch

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/source"
)

const (
	marker = "lakmus"
	ignore = "ignore"
)

var questionWords = []string{"exists", "~exists", "forall", "filter", "locations", "not"}

// A line is one line of a comment, without the stars and slashes that decorate it.
type line struct {
	source.Span
	comment source.Span
	first   bool // of its comment
}

func linesOf(comments []source.Span) (lines []line) {
	for _, comment := range comments {
		offset := comment.Start
		for text := range strings.Lines(comment.Text()) {
			rest := strings.TrimLeft(text, " \t\u00a0*!")
			if !strings.HasPrefix(rest, `/\`) {
				rest = strings.TrimLeft(rest, " \t\u00a0*!/")
			}
			start := offset + len(text) - len(rest)
			rest = strings.TrimRight(rest, " \t\r\n")
			if offset+len(text) == comment.End && strings.HasPrefix(comment.File.Text[comment.End:], "*/") {
				rest = strings.TrimRight(rest, " \t*")
			}
			lines = append(lines, line{comment.File.Span(start, start+len(rest)), comment, offset == comment.Start})
			offset += len(text)
		}
	}
	return lines
}

// follows tells whether l is on the line after before, with no code between them.
func (l line) follows(before line) bool {
	if l.File != before.File || l.Start < before.End {
		return false
	}
	between := l.File.Text[before.End:l.Start]
	return strings.Count(between, "\n") == 1 && strings.Trim(between, " \t\r\n\u00a0*!/") == ""
}

// leadingWord splits off the word that starts text, in lower case. Dashes before it are those of a flag.
func leadingWord(text string) (word, rest string) {
	text = strings.TrimPrefix(strings.TrimSpace(text), "--")
	n := 0
	for n < len(text) && (isWordByte(text[n]) || n == 0 && text[n] == '~') {
		n++
	}
	return strings.ToLower(text[:n]), text[n:]
}

func isKeyword(word string) bool {
	return word == ignore || slices.Contains(keys, word) || word != "not" && slices.Contains(questionWords, word)
}

// looksLikeSetting tells "block 2" from "block scan" and from "block 0 writes the flag".
func looksLikeSetting(text string) bool {
	word, rest := leadingWord(text)
	if !isKeyword(word) || !strings.ContainsAny(rest, "0123456789=([<") {
		return false
	}
	plain := 0
	for field := range strings.FieldsSeq(rest) {
		field = strings.ToLower(strings.TrimRight(field, ".:"))
		isPlain := len(field) > 1 && !isKeyword(field) && strings.Trim(field, "abcdefghijklmnopqrstuvwxyz'") == ""
		if plain++; !isPlain {
			plain = 0
		} else if plain == 2 {
			return false
		}
	}
	return true
}

// afterMarker returns what follows the marker, if l is a directive.
func (l line) afterMarker() (body source.Span, found bool, err error) {
	text := l.Text()
	tail := func(rest string) source.Span { return l.File.Span(l.End-len(rest), l.End) }
	word, rest := leadingWord(strings.TrimPrefix(text, "@"))
	rest, colon := strings.CutPrefix(strings.TrimSpace(rest), ":")
	next, _ := leadingWord(rest)
	switch {
	case word == marker && (colon || next == ignore || looksLikeSetting(rest)):
		return tail(rest), true, nil
	case colon && isKeyword(next) && len(word) >= 5 && isMisspeltMarker(word):
		return body, false, source.Errorf(l.Span, "this looks like a comment for Lakmus, but starts with %q", word).WithHint("write lakmus:")
	}
	for i := 1; i+len(marker) < len(text); i++ {
		if !strings.EqualFold(text[i:i+len(marker)], marker) || strings.ContainsAny(text[:i], "`\"") {
			continue
		}
		rest, colon := strings.CutPrefix(strings.TrimSpace(text[i+len(marker):]), ":")
		if next, _ := leadingWord(rest); colon && next == ignore {
			return tail(rest), true, nil
		} else if colon && isKeyword(next) {
			return body, false, source.Errorf(tail(text[i:]), "lakmus: must start the line of its comment")
		}
	}
	return body, false, nil
}

func isMisspeltMarker(word string) bool {
	return word == "litmus" || new(source.Error).Suggest(word, []string{marker}).Hint != ""
}

// continues tells whether next goes on with a directive whose lines so far are these.
func continues(lines []line, next line) bool {
	last, opening := lines[len(lines)-1], lines[0]
	if !next.follows(last) {
		return false
	}
	if opening.first && opening.comment == next.comment {
		return true // all of /* lakmus: … */
	}
	open := 0
	for _, l := range lines {
		open += strings.Count(l.Text(), "(") - strings.Count(l.Text(), ")") + strings.Count(l.Text(), "{") - strings.Count(l.Text(), "}") +
			strings.Count(l.Text(), "[") - strings.Count(l.Text(), "]")
	}
	before, text := strings.TrimSpace(last.Text()), next.Text()
	lastWord := strings.ToLower(before[strings.LastIndexAny(before, " \t,;")+1:])
	word, _ := leadingWord(text)
	switch {
	case text == "":
		return false
	case open > 0, before == "", isKeyword(lastWord), strings.ContainsAny(before[len(before)-1:], `,=+-*/\&|%<`):
		return true
	case looksLikeSetting(text), (word == Kernel || word == Inputs || word == ignore) && len(strings.Fields(text)) == 2 && next.Column() > opening.Column()-len(marker):
		return true
	}
	return slices.ContainsFunc([]string{`/\`, `\/`, "&&", "||", "=>", ",", ";"}, func(op string) bool { return strings.HasPrefix(text, op) })
}

// directivesIn returns the text of each directive, after its marker.
func directivesIn(comments []source.Span) (directives []source.Span, err error) {
	var groups [][]line
	open := false
	for _, l := range linesOf(comments) {
		body, found, err := l.afterMarker()
		switch last := len(groups) - 1; {
		case err != nil:
			return nil, err
		case found:
			l.Span = body
			groups, open = append(groups, []line{l}), true
		case open && continues(groups[last], l):
			groups[last] = append(groups[last], l)
		default:
			open = false
		}
	}
	return joined(groups), nil
}

// joined makes one span of each group of lines. Where there are several, it lies in a copy of
// the file that has spaces for the slashes and stars between them, so that positions stay right.
func joined(groups [][]line) (spans []source.Span) {
	var copied []byte
	var clean *source.File
	for _, lines := range groups {
		for i, l := range lines {
			if remark := strings.Index(l.Text(), " //"); remark >= 0 {
				lines[i].End = l.Start + remark
			}
		}
		first, last := lines[0], lines[len(lines)-1]
		if len(lines) == 1 {
			spans = append(spans, first.Span)
			continue
		}
		if clean == nil {
			clean, copied = &source.File{Name: first.File.Name}, []byte(first.File.Text)
		}
		for i := 1; i < len(lines); i++ {
			for at := lines[i-1].End; at < lines[i].Start; at++ {
				if copied[at] != '\n' {
					copied[at] = ' '
				}
			}
		}
		spans = append(spans, clean.Span(first.Start, last.End))
	}
	if clean != nil {
		clean.Text = string(copied)
	}
	return spans
}
