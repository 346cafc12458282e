package litmus

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/lakmus-project/lakmus/internal/source"
)

// A Scanner reads words, numbers and punctuation from a span of text. Its methods
// skip white space and comments first. It keeps the first error and then acts as if
// the text had ended, so a parser need only make its loops stop at AtEnd.
//
// To a Scanner "(*" always opens a comment, so C bodies need a lexer of their own:
// start it at Offset, and Seek to where it stopped.
type Scanner struct {
	file *source.File
	text string // the file's text, up to the end of the span
	pos  int
	last int // the end of the last token
	err  *source.Error
}

// Scan returns a scanner of a span.
func Scan(span source.Span) Scanner {
	return Scanner{file: span.File, text: span.File.Text[:span.End], pos: span.Start, last: span.Start}
}

// Err returns the first error.
func (s *Scanner) Err() error {
	if s.err == nil {
		return nil
	}
	return s.err
}

// A Failure is an error that a Scanner has been told of, and that can still be given a hint.
type Failure struct{ err *source.Error }

// WithHint sets the hint.
func (f Failure) WithHint(format string, args ...any) Failure {
	return Failure{f.err.WithHint(format, args...)}
}

// Suggest hints at the known name that wrong is a misspelling of, if there is one.
func (f Failure) Suggest(wrong string, known []string) Failure {
	return Failure{f.err.Suggest(wrong, known)}
}

// Failf records an error unless there is one already.
func (s *Scanner) Failf(at source.Span, format string, args ...any) Failure {
	err := source.Errorf(at, format, args...)
	if s.err == nil {
		s.err, s.pos = err, len(s.text)
	}
	return Failure{err}
}

// Expected fails at the next token, which is not what it should be.
func (s *Scanner) Expected(what string) Failure {
	if s.AtEnd() {
		return s.Failf(s.file.Span(s.last, s.last), "expected %s, but the text ends here", what)
	}
	found := s.PeekWord()
	if found == "" {
		_, size := utf8.DecodeRuneInString(s.text[s.pos:])
		found = s.text[s.pos : s.pos+size]
	}
	return s.Failf(s.file.Span(s.pos, s.pos+len(found)), "expected %s, found %.40q", what, found)
}

// Offset returns where the next token starts.
func (s *Scanner) Offset() int {
	s.skipSpace()
	return s.pos
}

// Seek goes on from an offset in the file's text.
func (s *Scanner) Seek(offset int) {
	if s.err == nil {
		s.pos, s.last = offset, offset
	}
}

// From returns the span from an offset to the end of the last token read.
func (s *Scanner) From(start int) source.Span { return s.file.Span(start, max(start, s.last)) }

// AtEnd tells whether nothing is left, or an error has been found.
func (s *Scanner) AtEnd() bool { return s.Offset() == len(s.text) }

// Peek returns the first byte of the next token, or 0 at the end.
func (s *Scanner) Peek() byte {
	if s.AtEnd() {
		return 0
	}
	return s.text[s.pos]
}

// Accept reads some punctuation if it comes next.
func (s *Scanner) Accept(punctuation string) bool {
	if !strings.HasPrefix(s.text[s.Offset():], punctuation) {
		return false
	}
	s.Seek(s.pos + len(punctuation))
	return true
}

// Expect reads some punctuation, or fails.
func (s *Scanner) Expect(punctuation string) {
	if !s.Accept(punctuation) {
		s.Expected(`"` + punctuation + `"`)
	}
}

// PeekWord returns the letters, digits and underscores that come next.
func (s *Scanner) PeekWord() string {
	start := s.Offset()
	end := start
	for end < len(s.text) && isWordByte(s.text[end]) {
		end++
	}
	return s.text[start:end]
}

// AcceptWord reads a whole word if it comes next.
func (s *Scanner) AcceptWord(word string) bool { return s.PeekWord() == word && s.Accept(word) }

// ExpectWord reads a whole word, or fails.
func (s *Scanner) ExpectWord(word string) {
	if !s.AcceptWord(word) {
		s.Expected(`"` + word + `"`)
	}
}

// Name reads an identifier, or fails saying what it should have named.
func (s *Scanner) Name(what string) (string, source.Span) {
	name, start := s.PeekWord(), s.pos
	if name == "" || isDigit(name[0]) {
		s.Expected(what)
		return "", s.From(start)
	}
	s.Seek(start + len(name))
	return name, s.From(start)
}

// RegisterName reads a register's name, and drops the % that may start it.
func (s *Scanner) RegisterName() (string, source.Span) {
	start := s.Offset()
	s.Accept("%")
	name, _ := s.Name("a register")
	return name, s.From(start)
}

// AtNumber tells whether a number comes next.
func (s *Scanner) AtNumber() bool {
	c := s.Peek()
	return isDigit(c) || c == '-'
}

// Number reads a decimal or hexadecimal integer, which may have a sign and C's suffixes.
func (s *Scanner) Number() int64 {
	start := s.Offset()
	negative := s.Accept("-")
	word := s.PeekWord()
	if word == "" || !isDigit(word[0]) {
		s.Expected("a number")
		return 0
	}
	s.Seek(s.pos + len(word))
	digits, base := strings.TrimRight(word, "uUlL"), 10
	if len(digits) > 2 && strings.EqualFold(digits[:2], "0x") {
		digits, base = digits[2:], 16
	}
	value, err := strconv.ParseUint(digits, base, 64)
	if err != nil || negative && value > 1<<63 {
		s.Failf(s.From(start), "%.40s is not an integer of 64 bits", s.From(start).Text())
		return 0
	}
	if negative {
		return -int64(value)
	}
	return int64(value)
}

// Index reads a number from 0 up to a limit.
func (s *Scanner) Index(what string, limit int) int {
	start := s.Offset()
	n := s.Number()
	if n < 0 || n > int64(limit) {
		s.Failf(s.From(start), "%s must be from 0 to %d", what, limit)
		return 0
	}
	return int(n)
}

// ThreadNumber reads a thread's name: 1, P1 or T1.
func (s *Scanner) ThreadNumber() int {
	word := s.PeekWord()
	number, ok := threadNumber(word)
	if !ok {
		s.Expected("a thread, such as P0")
		return 0
	}
	s.Seek(s.pos + len(word))
	return number
}

// atRegister tells whether THREAD:NAME comes next.
func (s *Scanner) atRegister() bool {
	word := s.PeekWord()
	if _, ok := threadNumber(word); !ok {
		return false
	}
	ahead := *s
	ahead.pos += len(word)
	return ahead.Peek() == ':'
}

func threadNumber(name string) (int, bool) {
	if name != "" && (name[0] == 'P' || name[0] == 'T') {
		name = name[1:]
	}
	if name == "" || !isDigit(name[0]) {
		return 0, false
	}
	number, err := strconv.Atoi(name)
	return number, err == nil
}

func (s *Scanner) skipSpace() {
	for s.pos < len(s.text) {
		switch c := s.text[s.pos]; {
		case c == ' ' || '\t' <= c && c <= '\r':
			s.pos++
		case c == '(' || c == '/':
			if !s.skipComment() {
				return
			}
		case c >= utf8.RuneSelf:
			r, size := utf8.DecodeRuneInString(s.text[s.pos:])
			if !unicode.IsSpace(r) {
				return
			}
			s.pos += size
		default:
			return
		}
	}
}

func (s *Scanner) skipComment() bool {
	rest, length, closer := s.text[s.pos:], 0, "*)"
	switch {
	case strings.HasPrefix(rest, "//"):
		length = lineLength(rest)
	case strings.HasPrefix(rest, "/*"):
		if end := strings.Index(rest[2:], "*/"); end >= 0 {
			length = end + 4
		}
		closer = "*/"
	case strings.HasPrefix(rest, "(*"):
		length = CommentLength(rest)
	default:
		return false
	}
	if length == 0 {
		s.Failf(s.file.Span(s.pos, s.pos+2), "this comment is never closed").WithHint("end it with %s", closer)
	}
	s.pos += length
	return true
}

// CommentLength measures the (* *) comment that starts a text, or returns 0 if it is
// never closed. Comments nest, but a C expression such as (*x) opens none inside one.
func CommentLength(text string) int {
	depth := 1
	for i := 2; i+1 < len(text); i++ {
		switch {
		case text[i] == '*' && text[i+1] == ')':
			if depth--; depth == 0 {
				return i + 2
			}
		case text[i] == '(' && text[i+1] == '*' && opensComment(text[i+2:]):
			depth++
			i++
		}
	}
	return 0
}

// opensComment tells whether what follows "(*" is a comment rather than a pointer.
func opensComment(rest string) bool {
	if rest == "" || rest[0] <= ' ' {
		return true
	}
	i := strings.IndexAny(rest, "()")
	return i > 0 && rest[i-1:i+1] == "*)"
}

func lineLength(text string) int {
	if i := strings.IndexByte(text, '\n'); i >= 0 {
		return i
	}
	return len(text)
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func isWordByte(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' || isDigit(c) || c == '_' }
