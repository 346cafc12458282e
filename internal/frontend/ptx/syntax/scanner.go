package syntax

import (
	"strconv"
	"strings"

	"github.com/lakmus-project/lakmus/internal/source"
)

type tokenKind uint8

const (
	end       tokenKind = iota
	word                // a name or an opcode, with its dots
	directive           // .reg
	number
	quoted
	punctuation
)

// A scanner holds one token of a text. After an error it gives only the end, so that
// parsers need not check each step.
type scanner struct {
	file *source.File
	text string // the file's, up to where to stop
	pos  int

	kind      tokenKind
	token     string
	start     int
	inlineAsm bool // whether the token is between the comments that mark inline assembly
	err       error
}

func newScanner(span source.Span) *scanner {
	s := &scanner{file: span.File, text: span.File.Text[:span.End], pos: span.Start}
	s.next()
	return s
}

var inWord = func() (is [256]bool) {
	for _, c := range "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_$%" {
		is[c] = true
	}
	return is
}()

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// next moves to the following token, and returns the one that it leaves.
func (s *scanner) next() string {
	last := s.token
	s.skipSpace()
	text, i := s.text, s.pos
	s.start = i
	switch {
	case i == len(text):
		s.kind = end
	case isDigit(text[i]):
		s.kind, i = number, endOfNumber(text, i)
	case text[i] == '.':
		s.kind, i = directive, endOfWord(text, i+1, false)
	case inWord[text[i]] && (text[i] != '%' || i+1 < len(text) && inWord[text[i+1]]):
		s.kind, i = word, endOfWord(text, i, true)
	case text[i] == '"':
		s.kind, i = quoted, endOfString(text, i)
	case strings.HasPrefix(text[i:], "<<"), strings.HasPrefix(text[i:], ">>"):
		s.kind, i = punctuation, i+2
	default:
		s.kind, i = punctuation, i+1
	}
	s.token, s.pos = text[s.start:i], i
	return last
}

func (s *scanner) skipSpace() {
	for s.pos < len(s.text) {
		if c := s.text[s.pos]; c == ' ' || c == '\t' || c == '\n' || c == '\r' {
			s.pos++
			continue
		}
		after := endOfComment(s.text, s.pos)
		if after == s.pos {
			return
		}
		switch strings.TrimSpace(s.text[s.pos:after]) {
		case "// begin inline asm":
			s.inlineAsm = true
		case "// end inline asm":
			s.inlineAsm = false
		}
		s.pos = after
	}
}

// endOfComment returns i if no comment starts there.
func endOfComment(text string, i int) int {
	var closer string
	switch {
	case strings.HasPrefix(text[i:], "//"):
		closer = "\n"
	case strings.HasPrefix(text[i:], "/*"):
		closer = "*/"
	default:
		return i
	}
	if n := strings.Index(text[i+2:], closer); n >= 0 {
		return i + 2 + n + len(closer)
	}
	return len(text)
}

func endOfWord(text string, i int, dots bool) int {
	for i < len(text) {
		switch c := text[i]; {
		case inWord[c], dots && c == '.':
			i++
		case c == ':' && strings.HasPrefix(text[i:], "::"):
			i += 2
		default:
			return i
		}
	}
	return i
}

func endOfNumber(text string, start int) int {
	i := endOfWord(text, start, true)
	hasExponent := text[i-1]|0x20 == 'e' && strings.Trim(text[start:i-1], "0123456789.") == ""
	if hasExponent && i < len(text) && (text[i] == '+' || text[i] == '-') {
		return endOfWord(text, i+1, false)
	}
	return i
}

func endOfString(text string, i int) int {
	for i++; i < len(text) && text[i] != '\n'; i++ {
		switch text[i] {
		case '"':
			return i + 1
		case '\\':
			i++
		}
	}
	return min(i, len(text))
}

// fail records the first error, at the token.
func (s *scanner) fail(format string, args ...any) {
	s.stop(source.Errorf(s.file.Span(s.start, s.pos), format, args...))
}

func (s *scanner) stop(err error) {
	if s.err == nil {
		s.err = err
	}
	s.pos = len(s.text)
	s.next()
}

func (s *scanner) expected(what string) {
	if s.kind == end {
		s.fail("expected %s, but the text ends", what)
		return
	}
	s.fail("expected %s, found %.40q", what, s.token)
}

func (s *scanner) accept(token string) bool {
	if s.token != token {
		return false
	}
	s.next()
	return true
}

func (s *scanner) expect(token string) {
	if !s.accept(token) {
		s.expected(strconv.Quote(token))
	}
}

func (s *scanner) take(kind tokenKind, what string) string {
	if s.kind != kind {
		s.expected(what)
	}
	return s.next()
}

// count reads a number that is not negative.
func (s *scanner) count() int64 {
	n, err := strconv.ParseUint(strings.TrimSuffix(s.token, "U"), 0, 62)
	if err != nil {
		s.expected("a number")
		return 0
	}
	s.next()
	return int64(n)
}

// list calls item for each element of a list with commas, up to and past its closer.
func (s *scanner) list(closer string, item func()) {
	if s.accept(closer) {
		return
	}
	for item(); s.accept(","); {
		item()
	}
	s.expect(closer)
}

// skipBraces returns what is between the brace at the token and its partner, and moves past them.
func (s *scanner) skipBraces() source.Span {
	if s.token != "{" {
		s.expected(`"{"`)
		return s.file.Span(s.pos, s.pos)
	}
	text, start := s.text, s.pos
	for i, depth := start, 1; i < len(text); i++ {
		switch text[i] {
		case '{':
			depth++
		case '}':
			if depth--; depth == 0 {
				s.pos = i + 1
				s.next()
				return s.file.Span(start, i)
			}
		case '"':
			i = endOfString(text, i) - 1
		case '/':
			i = max(i, endOfComment(text, i)-1)
		}
	}
	s.fail("this brace is never closed")
	return s.file.Span(start, start)
}
