package launch

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/launch/formula"
)

// maxOperands bounds an expression, and so the depth of its recursion.
const maxOperands = 256

// An exprParser reads C's integer expressions. After a mistake it gives zeros and keeps the first error.
type exprParser struct {
	rest     string
	operands int
	err      error
}

// operators lists those that are a prefix of another after it.
var operators = [...]struct {
	text       string
	op         formula.Op
	precedence int
}{
	{"||", formula.Or, 1}, {"&&", formula.And, 2}, {"|", formula.BitOr, 3}, {"^", formula.BitXor, 4}, {"&", formula.BitAnd, 5},
	{"==", formula.Eq, 6}, {"!=", formula.Ne, 6}, {"<<", formula.Shl, 8}, {">>", formula.Shr, 8},
	{"<=", formula.Le, 7}, {">=", formula.Ge, 7}, {"<", formula.Lt, 7}, {">", formula.Gt, 7},
	{"+", formula.Add, 9}, {"-", formula.Sub, 9}, {"*", formula.Mul, 10}, {"/", formula.Div, 10}, {"%", formula.Rem, 10},
}

// parseExpr reads a text that is one expression.
func parseExpr(text string) (*formula.Expr, error) {
	p := exprParser{rest: text}
	e := p.expr()
	return e, p.end()
}

// parseShape reads up to three sizes, as in 64x64, 16,16 or ceil(n/16) x 4.
func parseShape(text string) ([3]*formula.Expr, error) {
	if inner, ok := strings.CutPrefix(text, "dim3"); ok && strings.HasPrefix(strings.TrimSpace(inner), "(") {
		text = strings.TrimSpace(inner)
	}
	shape, err := parseSizes(text)
	if last := len(text) - 1; err != nil && last > 0 && (text[0] == '(' && text[last] == ')' || text[0] == '{' && text[last] == '}') {
		return parseSizes(text[1:last])
	}
	return shape, err
}

func parseSizes(text string) ([3]*formula.Expr, error) {
	one := formula.Number(1)
	shape, p := [3]*formula.Expr{one, one, one}, exprParser{rest: text}
	for i := range shape {
		shape[i] = p.expr()
		if !p.accept("x") && !p.accept("X") && !p.accept("×") && !p.accept(",") {
			return shape, p.end()
		}
	}
	p.failf("there are at most three dimensions")
	return shape, p.err
}

// parseLength reads an expression, and tells whether a unit follows it. With one, the value is in bytes.
func parseLength(text string) (length *formula.Expr, inBytes bool, err error) {
	p := exprParser{rest: text}
	length = p.expr()
	scale, inBytes := map[string]int64{"b": 1, "bytes": 1, "kb": 1 << 10, "kib": 1 << 10, "mb": 1 << 20, "mib": 1 << 20}[strings.ToLower(strings.TrimSpace(p.rest))]
	if inBytes {
		length, p.rest = product(length, formula.Number(scale)), ""
	}
	return length, inBytes, p.end()
}

func (p *exprParser) failf(format string, args ...any) *formula.Expr {
	if p.err == nil {
		p.err = fmt.Errorf(format, args...)
	}
	p.rest = ""
	return formula.Number(0)
}

func (p *exprParser) expected(what string) *formula.Expr {
	if p.rest = strings.TrimSpace(p.rest); p.rest == "" {
		return p.failf("expected %s at the end", what)
	}
	return p.failf("expected %s before %.20q", what, p.rest)
}

func (p *exprParser) end() error {
	switch p.rest = strings.TrimSpace(p.rest); {
	case strings.HasPrefix(p.rest, "="):
		p.failf("a comparison is written ==")
	case p.rest != "":
		p.expected("an operator")
	}
	return p.err
}

func (p *exprParser) accept(text string) (ok bool) {
	p.rest, ok = strings.CutPrefix(strings.TrimSpace(p.rest), text)
	return ok
}

func (p *exprParser) expect(text string) {
	if !p.accept(text) {
		p.expected(text)
	}
}

func (p *exprParser) expr() *formula.Expr { return p.binary(1) }

func (p *exprParser) binary(least int) *formula.Expr {
	x, compared := p.operand(), false
	for {
		p.rest = strings.TrimSpace(p.rest)
		i := 0
		for i < len(operators) && !strings.HasPrefix(p.rest, operators[i].text) {
			i++
		}
		if i == len(operators) || operators[i].precedence < least {
			return x
		}
		o := operators[i]
		// C would compare the truth of 0 < n with 8, which is never what is meant.
		ordering := o.op >= formula.Lt && o.op <= formula.Ge
		if ordering && compared {
			return p.failf("write a < b < c as a < b && b < c")
		}
		p.rest, compared = p.rest[len(o.text):], ordering
		x = formula.Binary(o.op, x, p.binary(o.precedence+1))
	}
}

func (p *exprParser) operand() *formula.Expr {
	if p.operands++; p.operands > maxOperands {
		return p.failf("the expression has more than %d operands", maxOperands)
	}
	switch {
	case p.accept("("):
		defer p.expect(")")
		return p.expr()
	case p.accept("+"):
		return p.operand()
	case p.accept("-"):
		return formula.Binary(formula.Sub, formula.Number(0), p.operand())
	case p.accept("!"):
		return formula.Binary(formula.Eq, p.operand(), formula.Number(0))
	case p.accept("~"):
		return formula.Binary(formula.BitXor, p.operand(), formula.Number(-1))
	case p.rest != "" && isDigit(p.rest[0]):
		return p.number()
	}
	name := p.rest[:nameLength(p.rest)]
	switch p.rest = p.rest[len(name):]; {
	case name == "":
		return p.expected("a number or a name")
	case name == "true":
		return formula.Number(1)
	case name == "false":
		return formula.Number(0)
	case p.accept("("):
		defer p.expect(")")
		return p.call(name)
	}
	return formula.Named(name)
}

func (p *exprParser) number() *formula.Expr {
	digits, start := "0123456789_", 0
	if prefix := strings.ToLower(p.rest[:min(2, len(p.rest))]); prefix == "0x" {
		digits, start = "0123456789abcdefABCDEF_", 2
	} else if prefix == "0b" && len(p.rest) > 2 && isDigit(p.rest[2]) {
		start = 2
	}
	rest := strings.TrimLeft(p.rest[start:], digits)
	text := p.rest[:len(p.rest)-len(rest)]
	n, err := strconv.ParseInt(text, 0, 64)
	if errors.Is(err, strconv.ErrRange) {
		return p.failf("%.30s does not fit in 64 bits", text)
	} else if err != nil {
		return p.failf("%.30q is not a number", text)
	}
	// People write ceil(n/256.0), as they would have to in C.
	if strings.HasPrefix(rest, ".") && !strings.HasPrefix(rest, "..") {
		if rest = strings.TrimPrefix(strings.TrimLeft(rest[1:], "0"), "f"); rest != "" && isDigit(rest[0]) {
			return p.failf("only whole numbers can be used here")
		}
	}
	p.rest = strings.TrimLeft(rest, "uUlL")
	return formula.Number(n)
}

func (p *exprParser) call(name string) *formula.Expr {
	switch name {
	case "sizeof":
		inner, _, _ := strings.Cut(p.rest, ")")
		size := sizeOf(inner)
		if p.rest = p.rest[len(inner):]; size == 0 {
			return p.failf("the size of %.30s is not known here: write the number", inner)
		}
		return formula.Number(size)
	case "ceil":
		numerator, denominator := fraction(p.expr())
		return formula.Binary(formula.CeilDiv, numerator, denominator)
	case "cdiv", "min", "max":
		x := p.expr()
		p.expect(",")
		return formula.Binary(map[string]formula.Op{"cdiv": formula.CeilDiv, "min": formula.Min, "max": formula.Max}[name], x, p.expr())
	}
	return p.failf("there is no function %s: the functions are ceil, cdiv, min, max and sizeof", name)
}

// fraction rewrites e so that its divisions are exact, as they are within ceil.
func fraction(e *formula.Expr) (numerator, denominator *formula.Expr) {
	if e.Op < formula.Add || e.Op > formula.Div {
		return e, formula.Number(1)
	}
	a, b := fraction(e.X)
	c, d := fraction(e.Y)
	switch e.Op {
	case formula.Mul:
		return product(a, c), product(b, d)
	case formula.Div:
		return product(a, d), product(b, c)
	}
	return formula.Binary(e.Op, product(a, d), product(c, b)), product(b, d)
}

func product(x, y *formula.Expr) *formula.Expr {
	switch {
	case x.Op == formula.Const && x.Value == 1:
		return y
	case y.Op == formula.Const && y.Value == 1:
		return x
	}
	return formula.Binary(formula.Mul, x, y)
}

// sizeOf knows the scalar types whose size is the same on every host, and their vectors. It gives 0 for others.
func sizeOf(name string) int64 {
	name = strings.TrimPrefix(strings.Join(strings.Fields(name), " "), "unsigned ")
	lanes := int64(1)
	if strings.HasSuffix(name, "2") || strings.HasSuffix(name, "4") {
		name, lanes = name[:len(name)-1], int64(name[len(name)-1]-'0')
	}
	return lanes * map[string]int64{
		"char": 1, "uchar": 1, "bool": 1, "int8_t": 1, "uint8_t": 1,
		"short": 2, "ushort": 2, "half": 2, "__half": 2, "int16_t": 2, "uint16_t": 2,
		"int": 4, "uint": 4, "unsigned": 4, "float": 4, "int32_t": 4, "uint32_t": 4,
		"long long": 8, "double": 8, "size_t": 8, "int64_t": 8, "uint64_t": 8,
	}[name]
}

// nameLength measures the name that starts text: n, p.rows, p.dims[2], ns::total, #0 or #0+16.
func nameLength(text string) int {
	span := func(i int, in func(byte) bool) int {
		for i < len(text) && in(text[i]) {
			i++
		}
		return i
	}
	at := func(i int, prefix string, then func(byte) bool) bool {
		return strings.HasPrefix(text[i:], prefix) && i+len(prefix) < len(text) && then(text[i+len(prefix)])
	}
	var i int
	switch {
	case at(0, "#", isDigit):
		for i = span(1, isDigit); at(i, "+", isDigit); {
			i = span(i+1, isDigit)
		}
	case at(0, "", isLetter):
		i = span(0, isWordByte)
	default:
		return 0
	}
	for {
		switch {
		case at(i, ".", isLetter):
			i = span(i+1, isWordByte)
		case at(i, "::", isLetter):
			i = span(i+2, isWordByte)
		case at(i, "[", isDigit) && strings.HasPrefix(text[span(i+1, isDigit):], "]"):
			i = span(i+1, isDigit) + 1
		default:
			return i
		}
	}
}

func isDigit(c byte) bool    { return c >= '0' && c <= '9' }
func isLetter(c byte) bool   { return c|0x20 >= 'a' && c|0x20 <= 'z' || c == '_' || c == '$' }
func isWordByte(c byte) bool { return isLetter(c) || isDigit(c) }
