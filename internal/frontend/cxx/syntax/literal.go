package syntax

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/token"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/source"
)

// literal = number | character | string {string}
func (p *parser) literal() Expr {
	start := p.pos
	if p.peek().Kind == token.String {
		text := p.text()
		return &Literal{At: p.from(start), Text: text, Type: types.PointerTo(types.Char)}
	}
	t := p.next()
	if t.Kind == token.Number {
		return number(t)
	}
	text := unquote(t.Text)
	if len(text) != 1 {
		panic(source.Unsupportedf(t.Span, "the character %s is not supported", t.Text))
	}
	return &Literal{At: At{t.Span}, Type: types.Char, Value: int64(int8(text[0]))}
}

// text joins adjacent strings.
func (p *parser) text() string {
	if p.peek().Kind != token.String {
		p.expected("a string")
	}
	var joined strings.Builder
	for p.peek().Kind == token.String {
		s := p.next().Text
		if s[0] == 'R' {
			joined.WriteString(s[strings.IndexByte(s, '(')+1 : strings.LastIndexByte(s, ')')])
			continue
		}
		joined.WriteString(unquote(s))
	}
	return joined.String()
}

var escape = regexp.MustCompile(`(?s)\\(\r?\n|[0-7]{1,3}|x[[:xdigit:]]+|u[[:xdigit:]]{4}|U[[:xdigit:]]{8}|.)`)

// unquote returns the bytes that a string or a character stands for.
func unquote(quoted string) string {
	return escape.ReplaceAllStringFunc(quoted[1:len(quoted)-1], func(e string) string {
		switch c := e[1]; {
		case strings.HasSuffix(e, "\n"):
			return ""
		case '0' <= c && c <= '7':
			n, _ := strconv.ParseUint(e[1:], 8, 16)
			return string([]byte{byte(n)})
		case c == 'x':
			n, _ := strconv.ParseUint(e[2:], 16, 64)
			return string([]byte{byte(n)})
		}
		if text, err := strconv.Unquote(`"` + e + `"`); err == nil {
			return text
		}
		return e[1:]
	})
}

func number(t *token.Token) *Literal {
	text := strings.ToLower(strings.ReplaceAll(t.Text, "'", ""))
	digits := strings.TrimRight(text, "ulz")
	suffix := text[len(digits):]
	n, err := strconv.ParseUint(digits, 0, 64)
	switch {
	case errors.Is(err, strconv.ErrRange):
		panic(source.Errorf(t.Span, "%s does not fit in 64 bits", t.Text))
	case err == nil && !strings.ContainsAny(digits, "_o") && len(suffix) <= len("ull"):
		return &Literal{At: At{t.Span}, Type: integerType(n, suffix, text[0] != '0'), Value: int64(n), Text: text}
	}
	digits = strings.TrimRight(text, "flh")
	if _, err := strconv.ParseFloat(digits, 64); errors.Is(err, strconv.ErrSyntax) || !strings.ContainsAny(digits, ".ep") {
		panic(source.Unsupportedf(t.Span, "%s is not a number", t.Text))
	}
	if strings.HasSuffix(text, "f") {
		return &Literal{At: At{t.Span}, Type: types.Float, Text: text}
	}
	return &Literal{At: At{t.Span}, Type: types.Double, Text: text}
}

// integerType returns the first type that a literal's suffix allows and its value fits.
func integerType(n uint64, suffix string, decimal bool) *types.Type {
	unsigned, long := strings.Contains(suffix, "u"), strings.ContainsAny(suffix, "lz")
	switch {
	case !long && !unsigned && n <= math.MaxInt32:
		return types.Int
	case !long && (unsigned || !decimal) && n <= math.MaxUint32:
		return types.Uint
	case !unsigned && n <= math.MaxInt64:
		return types.Long
	}
	return types.Ulong
}
