package syntax

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/lakmus-project/lakmus/internal/source"
)

// MaxTokens bounds the size of a file.
const MaxTokens = 500_000

type class uint8

const (
	endOfFile class = iota
	symbol          // an operator, a bracket or a keyword
	name
	tag
	quoted
)

type token struct {
	class      class
	start, end int
	text       string // without the quotes of a tag or string
}

// is tells whether t is a given operator, bracket or keyword.
func (t token) is(text string) bool { return t.class == symbol && t.text == text }

func isKeyword(word string) bool {
	switch word {
	case "let", "rec", "and", "when", "acyclic", "irreflexive", "empty", "show", "unshow", "subset",
		"as", "fun", "in", "undefined_unless", "flag", "assert", "include", "variant", "begin", "end",
		"procedure", "call", "enum", "debug", "match", "with", "forall", "from", "do", "try",
		"if", "then", "else", "catdep", "instructions", "default", "not":
		return true
	}
	return false
}

// A scanner cuts a file into tokens. It panics with a *source.Error.
type scanner struct {
	file  *source.File
	at    int
	count int
}

func (s *scanner) scan() token {
	s.skipBlanks()
	t := token{start: s.at}
	var length int
	t.class, t.text, length = s.cut(s.file.Text[s.at:])
	s.at += length
	t.end = s.at
	if s.count++; s.count > MaxTokens {
		panic(source.Errorf(s.file.Span(t.start, t.end), "this file is too long: the limit is %d tokens", MaxTokens))
	}
	return t
}

// cut returns the token that opens rest, and its length.
func (s *scanner) cut(rest string) (class, string, int) {
	if rest == "" {
		return endOfFile, "", 0
	}
	if n := nameLength(rest); n > 0 {
		if isKeyword(rest[:n]) {
			return symbol, rest[:n], n
		}
		return name, rest[:n], n
	}
	switch two := rest[:min(2, len(rest))]; two {
	case "||", "&&", "++", "-1", "->":
		return symbol, two, 2
	}
	switch rest[0] {
	case '(', ')', '{', '}', '[', ']', '_', '0', '|', '&', '*', '~', '+', '^', '\\', '?', '=', ';', ',':
		return symbol, rest[:1], 1
	case '\'':
		if n := nameLength(rest[1:]); n > 0 {
			return tag, rest[1 : 1+n], 1 + n
		}
	case '"':
		if text, _, closed := strings.Cut(rest[1:], `"`); closed {
			return quoted, text, len(text) + 2
		}
		panic(source.Errorf(s.file.Span(s.at, s.at+1), "this string is never closed"))
	}
	return s.cutPasted(rest)
}

// cutPasted is cut for the signs and the curly quotes of a paper.
func (s *scanner) cutPasted(rest string) (class, string, int) {
	if inside, length := source.CurlyQuoted(rest); length > 0 {
		return quoted, inside, length
	}
	r, size := utf8.DecodeRuneInString(rest)
	switch n := nameLength(rest[size:]); {
	case spelling(r) != "":
		return symbol, spelling(r), size
	case (r == '‘' || r == '’') && n > 0:
		return tag, rest[size : size+n], size + n
	case strings.HasPrefix(rest, "⁻¹"): // two tokens, as ^-1 is
		return symbol, "^", size
	case strings.HasSuffix(s.file.Text[:s.at+size], "⁻¹"):
		return symbol, "-1", size
	}
	panic(source.Errorf(s.file.Span(s.at, s.at+size), "unexpected character %q", r))
}

// spelling returns the operator for a sign pasted from a paper.
func spelling(r rune) string {
	switch r {
	case '∪', '∨':
		return "|"
	case '∩', '∧':
		return "&"
	case '∖':
		return `\`
	case '×', '∗':
		return "*"
	case '⁺':
		return "+"
	case 'ˆ':
		return "^"
	case '→':
		return "->"
	case '¬', '∼', '˜':
		return "~"
	case '∅':
		return "0"
	}
	return ""
}

func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' }

// nameLength matches _?[a-zA-Z][a-zA-Z0-9_.-]*'? but leaves an arrow alone.
func nameLength(text string) int {
	n := 0
	if strings.HasPrefix(text, "_") {
		n++
	}
	if n == len(text) || !isLetter(text[n]) {
		return 0
	}
	for ; n < len(text); n++ {
		switch c := text[n]; {
		case c == '\'':
			return n + 1
		case isLetter(c), '0' <= c && c <= '9', c == '_', c == '.':
		case c != '-' || strings.HasPrefix(text[n:], "->"):
			return n
		}
	}
	return n
}

func (s *scanner) skipBlanks() {
	for s.at < len(s.file.Text) {
		rest := s.file.Text[s.at:]
		switch c := rest[0]; {
		case c == ' ' || c == '\n':
			s.at++
		case isLetter(c):
			return
		case c == '#' || strings.HasPrefix(rest, "//"):
			line, _, _ := strings.Cut(rest, "\n")
			s.at += len(line)
		case strings.HasPrefix(rest, "(*"):
			s.skipComment("(*", "*)")
		case strings.HasPrefix(rest, "/*"):
			s.skipComment("", "*/")
		default:
			r, size := utf8.DecodeRuneInString(rest)
			if !unicode.IsSpace(r) {
				return
			}
			s.at += size
		}
	}
}

// skipComment passes over a comment. It nests if it has an opener.
func (s *scanner) skipComment(opener, closer string) {
	text, depth := s.file.Text, 1
	for i := s.at + 2; i+1 < len(text); i++ {
		switch text[i : i+2] {
		case opener:
			depth++
			i++
		case closer:
			i++
			if depth--; depth == 0 {
				s.at = i + 1
				return
			}
		}
	}
	panic(source.Errorf(s.file.Span(s.at, s.at+2), "this comment is never closed"))
}

// Fingerprint returns a hash of a file's tokens, which its layout and comments do not change.
func Fingerprint(file *source.File) (hash string, err error) {
	defer catch(&err)
	s, sum := scanner{file: file}, sha256.New()
	for t := s.scan(); t.class != endOfFile; t = s.scan() {
		sum.Write(append([]byte(t.text), 0, byte(t.class)))
	}
	return fmt.Sprintf("%x", sum.Sum(nil)), nil
}

// catch turns a panic with a *source.Error into an error.
func catch(err *error) {
	switch e := recover().(type) {
	case nil:
	case *source.Error:
		*err = e
	default:
		panic(e)
	}
}
