package syntax

import (
	"errors"
	"math"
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
	if t.Text == `'\0'` {
		return &Literal{At: At{t.Span}, Type: types.Char}
	}
	r, _, rest, err := strconv.UnquoteChar(t.Text[1:], '\'')
	if err != nil || rest != "'" || r > math.MaxUint8 {
		panic(source.Errorf(t.Span, "the character %s is not supported", t.Text))
	}
	return &Literal{At: At{t.Span}, Type: types.Char, Value: int64(int8(r))}
}

// text joins adjacent strings. Escaped white space becomes a space.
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
		for i := 1; i < len(s)-1; i++ {
			c := s[i]
			if c == '\\' {
				i++
				c = ' '
			}
			joined.WriteByte(c)
		}
	}
	return joined.String()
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
		return &Literal{At: At{t.Span}, Type: integerType(n, suffix, text[0] != '0'), Value: int64(n)}
	}
	digits = strings.TrimRight(text, "flh")
	if _, err := strconv.ParseFloat(digits, 64); errors.Is(err, strconv.ErrSyntax) || !strings.ContainsAny(digits, ".ep") {
		panic(source.Errorf(t.Span, "%s is not a number", t.Text))
	}
	if strings.HasSuffix(text, "f") {
		return &Literal{At: At{t.Span}, Type: types.Float}
	}
	return &Literal{At: At{t.Span}, Type: types.Double}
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
