package hardware

import (
	"fmt"
	"math"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// visitParts calls visit on each part of the expressions, operands first. A part
// that is shared is entered once, and visited with again set after that.
func visitParts(roots []*program.Expr, visit func(e *program.Expr, again bool)) {
	seen := map[*program.Expr]bool{}
	var walk func(e *program.Expr)
	walk = func(e *program.Expr) {
		if e == nil {
			return
		}
		again := seen[e]
		if seen[e] = true; !again {
			walk(e.X)
			walk(e.Y)
			walk(e.Z)
		}
		visit(e, again)
	}
	for _, root := range roots {
		walk(root)
	}
}

// evaluate writes the statements that compute e, an operator each, and returns its
// value. Every value is an lk_i64, as in program.Apply. The names in bound stand
// for their parts.
func (w *threadWriter) evaluate(e *program.Expr, bound map[*program.Expr]string) string {
	if bound == nil {
		bound = map[*program.Expr]string{}
	}
	visitParts([]*program.Expr{e}, func(part *program.Expr, _ bool) {
		if _, known := bound[part]; known {
			return
		}
		switch part.Op {
		case program.OpConst:
			bound[part] = literal(part.Value)
		case program.OpReg:
			bound[part] = fmt.Sprintf("r%d", part.Value)
		default:
			// Hiding each operand keeps r ^ r, and the like, a dependency.
			x, y, z := bound[part.X], bound[part.Y], bound[part.Z]
			switch {
			case w.Target == CUDA && part.Op == program.OpSelect:
				y, z = "lk_keep_first("+y+")", "lk_keep("+z+")"
			case w.Target == CUDA && part.Op >= program.OpAdd:
				x, y = "lk_keep_first("+x+")", "lk_keep("+y+")"
			case part.Op >= program.OpAdd:
				x, y = "lk_keep("+x+")", "lk_keep("+y+")"
			}
			w.temporaries++
			bound[part] = fmt.Sprintf("t%d", w.temporaries)
			w.line("lk_i64 %s = %s;", bound[part], operation(part, x, y, z))
		}
	})
	return bound[e]
}

// operation returns C for an operator, with no undefined behaviour for any operands.
func operation(e *program.Expr, x, y, z string) string {
	t := e.Type
	wrapping := func(operator string) string { return wrap(t, fmt.Sprintf("(lk_u64)%s %s (lk_u64)%s", x, operator, y)) }
	divide, ordered := "lk_divide", "(lk_i64)"
	if t.Unsigned {
		divide, ordered = "lk_divide_unsigned", "(lk_u64)"
	}
	count := fmt.Sprintf("(%s & %d)", y, t.Bits-1)
	switch e.Op {
	case program.OpSelect:
		return fmt.Sprintf("%s ? %s : %s", x, y, z)
	case program.OpCast:
		return wrap(t, x)
	case program.OpAdd:
		return wrapping("+")
	case program.OpSub:
		return wrapping("-")
	case program.OpMul:
		return wrapping("*")
	case program.OpDiv:
		return wrap(t, fmt.Sprintf("%s(%s, %s)", divide, x, y))
	case program.OpRem:
		return wrap(t, fmt.Sprintf("(lk_u64)%s - (lk_u64)%s * (lk_u64)%s(%[1]s, %[2]s)", x, y, divide))
	case program.OpShl:
		return wrap(t, fmt.Sprintf("(lk_u64)%s << %s", x, count))
	case program.OpShr:
		return fmt.Sprintf("(lk_i64)(%s%s >> %s)", ordered, x, count)
	case program.OpLess:
		return fmt.Sprintf("%s%s < %[1]s%[3]s", ordered, x, y)
	}
	plain := map[program.Op]string{
		program.OpAnd: "&", program.OpOr: "|", program.OpXor: "^",
		program.OpEq: "==", program.OpBoth: "&&", program.OpEither: "||",
	}
	return x + " " + plain[e.Op] + " " + y
}

func wrap(t program.Type, value string) string {
	return fmt.Sprintf("(lk_i64)(%s)(%s)", typeName(t), value)
}

func typeName(t program.Type) string {
	if t.Unsigned {
		return fmt.Sprintf("lk_u%d", t.Bits)
	}
	return fmt.Sprintf("lk_i%d", t.Bits)
}

func literal(v int64) string {
	switch {
	case v >= 0 && v <= math.MaxInt32:
		return fmt.Sprint(v)
	case v < 0 && v > math.MinInt32:
		return fmt.Sprintf("(%d)", v)
	}
	return fmt.Sprintf("(lk_i64)%#xu", uint64(v))
}
