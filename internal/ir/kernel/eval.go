package kernel

import (
	"math/bits"
)

// An Arithmetic is an operation with all that Eval needs to know about it.
type Arithmetic struct {
	Op         Op
	Type, From Type
	Round      Rounding
}

// Arithmetic returns the operation of an instruction.
func (in *Instr) Arithmetic() Arithmetic { return Arithmetic{in.Op, in.Type, in.From, in.Round} }

// Eval computes any arithmetic operation but Function. It ignores the operands that
// the operation does not have. A division by zero gives 0.
func (a Arithmetic) Eval(x, y, z uint64) uint64 {
	t := a.Type
	switch a.Op {
	case Move:
		return x
	case Select:
		return choose(x != 0, y, z)
	case Add:
		return (x + y) & t.Mask()
	case Sub:
		return (x - y) & t.Mask()
	case Mul:
		return x * y & t.Mask()
	case SMulHigh, UMulHigh:
		return mulHigh(a.Op == SMulHigh, t, x, y)
	case SDiv, UDiv, SRem, URem:
		return divide(a.Op, t, x, y)
	case And:
		return x & y
	case Or:
		return x | y
	case Xor:
		return x ^ y
	case Shl:
		return x << y & t.Mask()
	case LShr:
		return x >> y
	case AShr:
		return uint64(t.Signed(x)>>y) & t.Mask()
	case SMin:
		return choose(t.Signed(x) < t.Signed(y), x, y)
	case SMax:
		return choose(t.Signed(x) > t.Signed(y), x, y)
	case UMin:
		return min(x, y)
	case UMax:
		return max(x, y)
	case PopCount:
		return uint64(bits.OnesCount64(x))
	case LeadingZeros:
		return uint64(t.Bits() - bits.Len64(x))
	case ReverseBits:
		return bits.Reverse64(x) >> (64 - t.Bits())
	case Eq:
		return Truth(x == y)
	case Ne:
		return Truth(x != y)
	case SLess:
		return Truth(t.Signed(x) < t.Signed(y))
	case SLessEq:
		return Truth(t.Signed(x) <= t.Signed(y))
	case ULess:
		return Truth(x < y)
	case ULessEq:
		return Truth(x <= y)
	case ZeroExtend:
		return x & t.Mask()
	case SignExtend:
		return uint64(a.From.Signed(x)) & t.Mask()
	}
	return a.evalFloat(x, y, z)
}

// Apply returns what an atomic of type t leaves in a cell that held old. For
// CompareExchange, y is the expected value and z the desired one.
func (u Update) Apply(t Type, old, y, z uint64) uint64 {
	switch u {
	case Exchange:
		return y
	case CompareExchange:
		return choose(old == y, z, old)
	case WrapInc:
		return choose(old >= y, 0, old+1)
	case WrapDec:
		return choose(old == 0 || old > y, y, old-1)
	}
	return Arithmetic{Op: u.Operation(t), Type: t}.Eval(old, y, 0)
}

// Operation returns the arithmetic of an update from FetchAdd to FetchUMax.
func (u Update) Operation(t Type) Op {
	if t.IsFloat() {
		return [...]Op{FetchAdd: FAdd, FetchSub: FSub, FetchSMin: FMin, FetchSMax: FMax}[u]
	}
	return [...]Op{
		FetchAdd: Add, FetchSub: Sub, FetchAnd: And, FetchOr: Or, FetchXor: Xor,
		FetchSMin: SMin, FetchSMax: SMax, FetchUMin: UMin, FetchUMax: UMax,
	}[u]
}

// Truth returns the Pred for b.
func Truth(b bool) uint64 { return choose(b, 1, 0) }

func choose(first bool, x, y uint64) uint64 {
	if first {
		return x
	}
	return y
}

func mulHigh(signed bool, t Type, x, y uint64) uint64 {
	if t != I64 {
		if signed {
			x, y = uint64(t.Signed(x)), uint64(t.Signed(y))
		}
		return x * y >> t.Bits() & t.Mask()
	}
	high, _ := bits.Mul64(x, y)
	if signed {
		high -= choose(int64(x) < 0, y, 0) + choose(int64(y) < 0, x, 0)
	}
	return high
}

func divide(op Op, t Type, x, y uint64) uint64 {
	switch {
	case y == 0:
		return 0
	case op == UDiv:
		return x / y
	case op == URem:
		return x % y
	case op == SDiv:
		return uint64(t.Signed(x)/t.Signed(y)) & t.Mask()
	}
	return uint64(t.Signed(x)%t.Signed(y)) & t.Mask()
}
