package syntax

import (
	"math"
	"strconv"
	"strings"
)

// maxNesting bounds parentheses, braces and dimensions, and so the parser's stack.
const maxNesting = 200

var precedence = map[string]int{"|": 1, "^": 2, "&": 3, "<<": 4, ">>": 4, "+": 5, "-": 5, "*": 6, "/": 6, "%": 6}

// constant reads a constant expression, as inline assembly may have.
func constant(s *scanner) Operand { return binary(s, unary(s, 0), 1, 0) }

func integer(s *scanner) uint64 {
	value := constant(s)
	if value.Kind != Integer {
		s.fail("expected an integer")
	}
	return value.Value
}

// displacement reads what is added to a name, if anything.
func displacement(s *scanner) uint64 {
	if s.token != "+" && s.token != "-" {
		return 0
	}
	return binary(s, Operand{}, precedence["+"], 0).Value
}

func binary(s *scanner, left Operand, least, depth int) Operand {
	for s.token != "," && s.token != ";" && precedence[s.token] >= least {
		op := s.next()
		right := binary(s, unary(s, depth), precedence[op]+1, depth)
		if left.Kind != Integer || right.Kind != Integer {
			s.fail("arithmetic on floating-point constants is not supported")
		} else if right.Value == 0 && (op == "/" || op == "%") {
			s.fail("this constant divides by zero")
		} else if int64(left.Value|right.Value) < 0 && (op == "/" || op == ">>") {
			s.fail("%s on a negative constant is not supported", op)
		} else {
			left.Value = apply(op, left.Value, right.Value)
		}
	}
	return left
}

func apply(op string, x, y uint64) uint64 {
	switch op {
	case "|":
		return x | y
	case "^":
		return x ^ y
	case "&":
		return x & y
	case "<<":
		return x << y
	case ">>":
		return x >> y
	case "+":
		return x + y
	case "-":
		return x - y
	case "*":
		return x * y
	case "/":
		return x / y
	}
	return x % y
}

func unary(s *scanner, depth int) Operand {
	switch {
	case s.kind == number:
		value, ok := literal(s.token)
		if !ok {
			s.fail("%.40s is not a number", s.token)
		}
		s.next()
		return value
	case depth > maxNesting:
		s.fail("this constant is nested too deeply")
	case s.accept("WARP_SZ"):
		return Operand{Value: 32}
	case s.accept("("):
		value := binary(s, unary(s, depth+1), 1, depth+1)
		s.expect(")")
		return value
	case s.accept("+"):
		return unary(s, depth+1)
	case s.accept("-"):
		return negate(unary(s, depth+1))
	case s.accept("~"):
		return Operand{Value: ^unary(s, depth+1).Value}
	default:
		s.expected("an operand")
	}
	return Operand{}
}

func negate(o Operand) Operand {
	switch o.Kind {
	case Float32:
		o.Value ^= 1 << 31
	case Float64:
		o.Value ^= 1 << 63
	default:
		o.Value = -o.Value
	}
	return o
}

func literal(text string) (Operand, bool) {
	switch {
	case len(text) == 10 && text[0] == '0' && text[1]|0x20 == 'f':
		bits, err := strconv.ParseUint(text[2:], 16, 32)
		return Operand{Kind: Float32, Value: bits}, err == nil
	case len(text) == 18 && text[0] == '0' && text[1]|0x20 == 'd':
		bits, err := strconv.ParseUint(text[2:], 16, 64)
		return Operand{Kind: Float64, Value: bits}, err == nil
	}
	if n, err := strconv.ParseUint(strings.TrimSuffix(text, "U"), 0, 64); err == nil {
		return Operand{Value: n}, true
	}
	x, err := strconv.ParseFloat(text, 64)
	return Operand{Kind: Float64, Value: math.Float64bits(x)}, err == nil && strings.ContainsAny(text, ".eE")
}
