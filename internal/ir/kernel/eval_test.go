package kernel

import (
	"math/big"
	"math/rand/v2"
	"testing"
)

// edgy returns the bits of a t, often close to zero or to a power of two.
func edgy(r *rand.Rand, t Type) uint64 {
	near := uint64(r.IntN(5) - 2)
	return [...]uint64{near, 1<<r.IntN(t.Bits()) + near, 1<<(t.Bits()-1) + near, uint64(r.IntN(70)), r.Uint64()}[r.IntN(5)] & t.Mask()
}

func TestIntegerArithmeticMatchesBigNumbers(t *testing.T) {
	type function func(z, x, y *big.Int) *big.Int
	var width uint
	high := func(z, x, y *big.Int) *big.Int { return z.Rsh(z.Mul(x, y), width) }
	count := func(y *big.Int) uint { return uint(min(y.Uint64(), 100)) }
	right := func(z, x, y *big.Int) *big.Int { return z.Rsh(x, count(y)) }
	compare := func(low, high int) function {
		return func(z, x, y *big.Int) *big.Int { return z.SetUint64(Truth(x.Cmp(y) >= low && x.Cmp(y) <= high)) }
	}
	prefer := func(side int) function {
		return func(_, x, y *big.Int) *big.Int { return map[bool]*big.Int{true: x, false: y}[x.Cmp(y) == side] }
	}
	unsigned := map[Op]function{
		Add: (*big.Int).Add, Sub: (*big.Int).Sub, Mul: (*big.Int).Mul, UDiv: (*big.Int).Quo, URem: (*big.Int).Rem,
		And: (*big.Int).And, Or: (*big.Int).Or, Xor: (*big.Int).Xor, UMulHigh: high, LShr: right,
		Shl: func(z, x, y *big.Int) *big.Int { return z.Lsh(x, count(y)) },
		Eq:  compare(0, 0), ULess: compare(-1, -1), ULessEq: compare(-1, 0), UMin: prefer(-1), UMax: prefer(1),
	}
	signed := map[Op]function{
		SDiv: (*big.Int).Quo, SRem: (*big.Int).Rem, SMulHigh: high, AShr: right,
		SLess: compare(-1, -1), SLessEq: compare(-1, 0), SMin: prefer(-1), SMax: prefer(1),
	}
	r := rand.New(rand.NewPCG(1, 1))
	for range 4000 {
		ty := I8 + Type(r.IntN(4))
		x, y := edgy(r, ty), edgy(r, ty)
		width = uint(ty.Bits())
		check := func(op Op, f function, p, q *big.Int) {
			want := new(big.Int)
			if !op.IsDivision() || y != 0 {
				want.And(f(want, p, q), new(big.Int).SetUint64(ty.Mask()))
			}
			if got := (Arithmetic{Op: op, Type: ty}).Eval(x, y, 0); got != want.Uint64() {
				t.Fatalf("%s.%s %#x, %#x is %#x, not %#x", op, ty, x, y, got, want)
			}
		}
		for op, f := range unsigned {
			check(op, f, new(big.Int).SetUint64(x), new(big.Int).SetUint64(y))
		}
		for op, f := range signed {
			if op == AShr {
				check(op, f, big.NewInt(ty.Signed(x)), new(big.Int).SetUint64(y))
			} else {
				check(op, f, big.NewInt(ty.Signed(x)), big.NewInt(ty.Signed(y)))
			}
		}
	}
}

func TestBitsAndWidths(t *testing.T) {
	for _, c := range []struct {
		Arithmetic
		x, want uint64
	}{
		{Arithmetic{Op: PopCount, Type: I32}, 0xf0f1, 9},
		{Arithmetic{Op: LeadingZeros, Type: I32}, 0, 32},
		{Arithmetic{Op: LeadingZeros, Type: I16}, 0x100, 7},
		{Arithmetic{Op: ReverseBits, Type: I32}, 6, 0x60000000},
		{Arithmetic{Op: SignExtend, Type: I32, From: I8}, 0x80, 0xffffff80},
		{Arithmetic{Op: SignExtend, Type: I16, From: Pred}, 1, 0xffff},
		{Arithmetic{Op: ZeroExtend, Type: I8, From: I64}, 0x1234, 0x34},
	} {
		if got := c.Eval(c.x, 0, 0); got != c.want {
			t.Errorf("%v of %#x is %#x, not %#x", c.Arithmetic, c.x, got, c.want)
		}
	}
}

func TestAtomicUpdates(t *testing.T) {
	for _, c := range []struct {
		update          Update
		t               Type
		old, y, z, want uint64
	}{
		{Exchange, I32, 1, 2, 0, 2},
		{CompareExchange, I32, 1, 1, 9, 9},
		{CompareExchange, I32, 1, 2, 9, 1},
		{FetchSub, I32, 0, 1, 0, 0xffffffff},
		{FetchSMin, I32, 1, 0xffffffff, 0, 0xffffffff},
		{FetchUMin, I32, 1, 0xffffffff, 0, 1},
		{FetchAdd, F32, 0x3f800000, 0x3f800000, 0, 0x40000000},
		{WrapInc, I32, 4, 5, 0, 5},
		{WrapInc, I32, 5, 5, 0, 0},
		{WrapDec, I32, 0, 5, 0, 5},
		{WrapDec, I32, 6, 5, 0, 5},
		{WrapDec, I32, 5, 5, 0, 4},
	} {
		if got := c.update.Apply(c.t, c.old, c.y, c.z); got != c.want {
			t.Errorf("%+v gives %#x", c, got)
		}
	}
}
