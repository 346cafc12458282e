package program

// A Type is an integer type. Values are held in an int64, extended by their sign.
type Type struct {
	Bits     uint8 // 8, 16, 32 or 64
	Unsigned bool
}

// Common types. Pointers are Long.
var (
	Int  = Type{Bits: 32}
	Uint = Type{Bits: 32, Unsigned: true}
	Long = Type{Bits: 64}
)

// Wrap reduces a value to the range of t.
func (t Type) Wrap(v int64) int64 {
	shift := (64 - t.Bits) & 63
	if t.Unsigned {
		return int64(uint64(v) << shift >> shift)
	}
	return v << shift >> shift
}

// An Op is an operator of expressions.
type Op uint8

// The operators. Those from Add on take X and Y, both already of the Expr's Type.
// Comparisons and the logical operators give 0 or 1; the logical ones take any
// value but 0 as true.
const (
	OpConst  Op = iota // Value
	OpReg              // register number Value
	OpSelect           // X ? Y : Z
	OpCast             // X wrapped to Type
	OpAdd
	OpSub
	OpMul
	OpDiv
	OpRem
	OpShl
	OpShr
	OpAnd
	OpOr
	OpXor
	OpEq
	OpLess
	OpBoth   // X && Y
	OpEither // X || Y
	OpFloat  // floating-point arithmetic: depends on X and Y, and is held as 0
)

// An Expr is a computation on registers, with no effect. Expressions may share parts.
type Expr struct {
	Op      Op
	Type    Type
	Value   int64
	X, Y, Z *Expr
}

// Const returns a constant.
func Const(v int64) *Expr { return &Expr{Op: OpConst, Type: Long, Value: v} }

// Get returns the value of a register.
func Get(r Reg) *Expr { return &Expr{Op: OpReg, Type: Long, Value: int64(r)} }

// Cast returns x wrapped to t.
func Cast(t Type, x *Expr) *Expr {
	if x.Op == OpConst {
		return Const(t.Wrap(x.Value))
	}
	return &Expr{Op: OpCast, Type: t, X: x}
}

// Binary returns x op y, computed in type t.
func Binary(op Op, t Type, x, y *Expr) *Expr {
	if x.Op == OpConst && y.Op == OpConst {
		return Const(Apply(op, t, x.Value, y.Value))
	}
	return &Expr{Op: op, Type: t, X: x, Y: y}
}

// Equal returns x == y.
func Equal(x, y *Expr) *Expr { return Binary(OpEq, Long, x, y) }

// Not returns !x.
func Not(x *Expr) *Expr { return Equal(x, Const(0)) }

// Select returns cond ? x : y.
func Select(cond, x, y *Expr) *Expr {
	switch {
	case cond.Op != OpConst:
		return &Expr{Op: OpSelect, Type: Long, X: cond, Y: x, Z: y}
	case cond.Value != 0:
		return x
	}
	return y
}

// Eval computes e from the values of registers.
func (e *Expr) Eval(registers []int64) int64 {
	switch e.Op {
	case OpConst:
		return e.Value
	case OpReg:
		return registers[e.Value]
	case OpCast:
		return e.Type.Wrap(e.X.Eval(registers))
	case OpSelect:
		if e.X.Eval(registers) != 0 {
			return e.Y.Eval(registers)
		}
		return e.Z.Eval(registers)
	case OpBoth:
		return Truth(e.Y.Eval(registers) != 0 && e.X.Eval(registers) != 0) // a chain nests to the left
	case OpEither:
		return Truth(e.Y.Eval(registers) != 0 || e.X.Eval(registers) != 0)
	}
	return Apply(e.Op, e.Type, e.X.Eval(registers), e.Y.Eval(registers))
}

// Walk calls visit on e and all its parts. A nil e has none.
func (e *Expr) Walk(visit func(*Expr)) {
	if e != nil {
		visit(e)
		e.X.Walk(visit)
		e.Y.Walk(visit)
		e.Z.Walk(visit)
	}
}

// Apply computes a binary operator. Arithmetic wraps, a shift takes its count
// modulo the width, and division by zero gives 0: a Require guards against it.
func Apply(op Op, t Type, x, y int64) int64 {
	switch op {
	case OpAdd:
		return t.Wrap(x + y)
	case OpSub:
		return t.Wrap(x - y)
	case OpMul:
		return t.Wrap(x * y)
	case OpDiv:
		return t.Wrap(quotient(t, x, y))
	case OpRem:
		return t.Wrap(x - y*quotient(t, x, y))
	case OpShl:
		return t.Wrap(x << (uint8(y) & (t.Bits - 1)))
	case OpShr:
		if t.Unsigned {
			return int64(uint64(x) >> (uint8(y) & (t.Bits - 1)))
		}
		return x >> (uint8(y) & (t.Bits - 1))
	case OpAnd:
		return x & y
	case OpOr:
		return x | y
	case OpXor:
		return x ^ y
	case OpEq:
		return Truth(x == y)
	case OpLess:
		if t.Unsigned {
			return Truth(uint64(x) < uint64(y))
		}
		return Truth(x < y)
	case OpBoth:
		return Truth(x != 0 && y != 0)
	case OpEither:
		return Truth(x != 0 || y != 0)
	}
	return 0
}

func quotient(t Type, x, y int64) int64 {
	switch {
	case y == 0:
		return 0
	case t.Unsigned:
		return int64(uint64(x) / uint64(y))
	}
	return x / y
}

// Truth returns 1 for true and 0 for false.
func Truth(b bool) int64 {
	if b {
		return 1
	}
	return 0
}
