// Package token splits C, C++ and OpenCL C text into tokens.
package token

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/lakmus-project/lakmus/internal/source"
)

// MaxTokens bounds the tokens of one input, before and after macros are expanded.
const MaxTokens = 500_000

// A Kind is a class of tokens. Keywords are words, told apart by their text.
type Kind uint8

// The kinds. An Invalid token is no error until it is parsed, since skipped
// code may hold anything.
const (
	End Kind = iota
	Word
	Number
	Character
	String
	Punctuator
	Invalid
)

// A Token is one word, literal or punctuator.
type Token struct {
	Text      string
	Span      source.Span // for a token that a macro made, the use of the macro
	Kind      Kind
	LineStart bool // whether it is the first of its line
	Spaced    bool // whether white space precedes it
	Inert     bool // whether it names a macro that must not be expanded again
}

// TooMany is the refusal of an input that passes MaxTokens.
func TooMany(at source.Span) *source.Error {
	return source.Unsupportedf(at, "the input has more than %d tokens", MaxTokens)
}

// Scan returns the tokens and the comments of a file. The last token is an End.
func Scan(file *source.File) (tokens []Token, comments []source.Span, err error) {
	s := scanner{file: file, text: file.Text, keepComments: true}
	for {
		t := s.next()
		switch {
		case s.err != nil:
			return nil, nil, s.err
		case len(tokens) > MaxTokens:
			return nil, nil, TooMany(t.Span)
		}
		t.LineStart = t.LineStart || len(tokens) == 0
		if tokens = append(tokens, t); t.Kind == End {
			return tokens, s.comments, nil
		}
	}
}

// ScanThread appends the tokens of a litmus test's thread, from an offset to the
// brace that closes its body, and then an End. It also skips (* comments *).
func ScanThread(tokens []Token, file *source.File, offset int) ([]Token, error) {
	s := scanner{file: file, text: file.Text, pos: offset, litmus: true}
	for depth := 0; ; {
		t := s.next()
		switch {
		case s.err != nil:
			return nil, s.err
		case len(tokens) > MaxTokens:
			return nil, TooMany(t.Span)
		}
		tokens = append(tokens, t)
		switch t.Text {
		case "":
			return tokens, nil
		case "{":
			depth++
		case "}":
			if depth--; depth <= 0 {
				return append(tokens, Token{Span: file.Span(s.pos, s.pos)}), nil
			}
		}
	}
}

type scanner struct {
	file         *source.File
	text         string
	pos          int
	litmus       bool
	keepComments bool
	comments     []source.Span
	err          *source.Error
}

func (s *scanner) next() Token {
	before := s.pos
	t := Token{LineStart: s.skipSpace()}
	start := s.pos
	t.Kind = s.advance()
	t.Text = s.text[start:s.pos]
	if t.Kind == Invalid {
		if kind, text, length := pasted(s.text[start:]); length > 0 {
			t.Kind, t.Text, s.pos = kind, text, start+length
		}
	}
	t.Span, t.Spaced = s.file.Span(start, s.pos), start > before
	return t
}

// pasted returns the token for a sign or a quotation from a paper, and its length in rest.
func pasted(rest string) (kind Kind, text string, length int) {
	if inside, length := source.CurlyQuoted(rest); length > 0 {
		return String, `"` + inside + `"`, length
	}
	for _, sign := range [...][2]string{
		{"∧", "&&"}, {"∨", "||"}, {"¬", "!"}, {"≠", "!="}, {"≤", "<="}, {"≥", ">="}, {"∗=", "*="}, {"∗", "*"}, {"×", "*"}, {"∼", "~"},
	} {
		if strings.HasPrefix(rest, sign[0]) {
			return Punctuator, sign[1], len(sign[0])
		}
	}
	return Invalid, "", 0
}

// at returns the byte that lies ahead of the position, or 0 past the end.
func (s *scanner) at(ahead int) byte {
	if s.pos+ahead < len(s.text) {
		return s.text[s.pos+ahead]
	}
	return 0
}

// skipSpace passes white space and comments, and tells whether a line ended.
func (s *scanner) skipSpace() (newLine bool) {
	for {
		switch c := s.at(0); {
		case c == '\n':
			newLine = true
			s.pos++
		case c == ' ' || '\t' <= c && c <= '\r':
			s.pos++
		case c == '\\' && s.skipContinuation():
		case c == '/' && s.at(1) == '/':
			s.lineComment()
		case c == '/' && s.at(1) == '*':
			s.blockComment()
		case c == '(' && s.at(1) == '*' && s.litmus && s.litmusComment():
		case c >= utf8.RuneSelf && s.skipRune(unicode.IsSpace):
		default:
			return newLine
		}
	}
}

// skipContinuation passes a backslash that ends its line. As in gcc, blanks may follow it.
func (s *scanner) skipContinuation() bool {
	rest, continues := strings.CutPrefix(strings.TrimLeft(s.text[s.pos+1:], " \t\r"), "\n")
	if continues {
		s.pos = len(s.text) - len(rest)
	}
	return continues
}

func (s *scanner) skipRune(wanted func(rune) bool) bool {
	r, size := utf8.DecodeRuneInString(s.text[s.pos:])
	if !wanted(r) {
		return false
	}
	s.pos += size
	return true
}

func (s *scanner) lineComment() {
	start := s.pos
	for ; s.pos < len(s.text); s.pos++ {
		if s.text[s.pos] == '\n' && (s.litmus || !strings.HasSuffix(strings.TrimSuffix(s.text[:s.pos], "\r"), `\`)) {
			break
		}
	}
	s.comment(start+2, s.pos)
}

func (s *scanner) blockComment() {
	start := s.pos + 2
	length := strings.Index(s.text[start:], "*/")
	if length < 0 {
		s.err = source.Errorf(s.file.Span(s.pos, start), "this comment is never closed")
		s.pos = len(s.text)
		return
	}
	s.pos = start + length + 2
	s.comment(start, start+length)
}

func (s *scanner) comment(start, end int) {
	if s.keepComments {
		s.comments = append(s.comments, s.file.Span(start, end))
	}
}

// litmusComment passes a (* comment *). It differs from (*x) in the star before
// the matching parenthesis, with which no expression ends.
func (s *scanner) litmusComment() bool {
	const longest = 2048
	depth := 0
	for i := s.pos; i < min(len(s.text), s.pos+longest); i++ {
		switch s.text[i] {
		case '(':
			depth++
		case ')':
			if depth--; depth > 0 {
				continue
			}
			if s.text[i-1] != '*' || i < s.pos+3 {
				return false
			}
			s.pos = i + 1
			return true
		}
	}
	return false
}

// advance passes one token.
func (s *scanner) advance() Kind {
	switch c := s.at(0); {
	case s.pos == len(s.text):
		return End
	case c == 'R' && s.at(1) == '"':
		return s.rawString()
	case isLetter(c) || c >= utf8.RuneSelf && s.skipRune(unicode.IsLetter):
		for s.wordPart() {
		}
		return Word
	case isDigit(c) || c == '.' && isDigit(s.at(1)):
		return s.number()
	case c == '"':
		return s.quoted(String)
	case c == '\'':
		return s.quoted(Character)
	case c > ' ' && c < 0x7f && c != '\\' && c != '`':
		s.pos += s.punctuatorLength()
		return Punctuator
	}
	s.skipRune(func(rune) bool { return true })
	return Invalid
}

func (s *scanner) wordPart() bool {
	c := s.at(0)
	if isLetter(c) || isDigit(c) {
		s.pos++
		return true
	}
	return c >= utf8.RuneSelf && s.skipRune(unicode.IsLetter)
}

func (s *scanner) number() Kind {
	for s.pos++; ; s.pos++ {
		c, last := s.at(0), s.text[s.pos-1]|0x20
		exponentSign := (c == '+' || c == '-') && (last == 'e' || last == 'p')
		separator := c == '\'' && (isDigit(s.at(1)) || isLetter(s.at(1)))
		if !isLetter(c) && !isDigit(c) && c != '.' && !exponentSign && !separator {
			return Number
		}
	}
}

func (s *scanner) quoted(kind Kind) Kind {
	quote := s.at(0)
	for s.pos++; s.pos < len(s.text) && s.at(0) != '\n'; s.pos++ {
		switch c := s.at(0); {
		case c == quote:
			s.pos++
			return kind
		case c == '\\' && s.at(1) == '\r' && s.at(2) == '\n':
			s.pos += 2
		case c == '\\' && s.pos+1 < len(s.text):
			s.pos++
		}
	}
	return Invalid
}

// rawString passes R"delimiter(text)delimiter".
func (s *scanner) rawString() Kind {
	delimiter, body, _ := strings.Cut(s.text[s.pos+2:], "(")
	_, rest, closed := strings.Cut(body, ")"+delimiter+`"`)
	if !closed {
		s.err = source.Errorf(s.file.Span(s.pos, s.pos+2), "this raw string is never closed")
	}
	s.pos = len(s.text) - len(rest)
	return String
}

func (s *scanner) punctuatorLength() int {
	c, d, e := s.at(0), s.at(1), s.at(2)
	switch {
	case c == d && (c == '<' || c == '>') && e == '=', c == '.' && d == '.' && e == '.':
		return 3
	case c == d && strings.IndexByte("<>+-&|:#", c) >= 0,
		d == '=' && strings.IndexByte("<>+-*/%&|^!=", c) >= 0,
		c == '-' && d == '>':
		return 2
	}
	return 1
}

func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' || c == '_' || c == '$' }

func isDigit(c byte) bool { return '0' <= c && c <= '9' }
