package kernel

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

var roundings = []Rounding{ToNearestEven, TowardZero, Down, Up}

func TestEveryShortFloatSurvivesARoundTrip(t *testing.T) {
	for _, ty := range []Type{F16, BF16} {
		for bits := range uint64(1 << 16) {
			x, want := ty.Float(bits), bits
			if math.IsNaN(x) {
				want = 0x7fff
			}
			if got := ty.FloatBits(x, roundings[bits%4]); got != want {
				t.Fatalf("the %s %#x is %g, which gives %#x", ty, bits, x, got)
			}
		}
	}
}

// rounds returns what a number that is not zero rounds to. It searches the format's
// numbers in order, with compare telling how a positive one stands to the magnitude.
func rounds(ty Type, r Rounding, negative bool, compare func(*big.Rat) int) uint64 {
	f := formats[ty]
	number := func(bits uint64) *big.Rat {
		if bits == f.infinity() {
			return new(big.Rat).SetInt(new(big.Int).Lsh(big.NewInt(1), uint(f.bias()+1)))
		}
		return new(big.Rat).SetFloat64(ty.Float(bits))
	}
	var below uint64
	for bit := f.sign() >> 1; bit > 0; bit >>= 1 {
		if below|bit < f.infinity() && compare(number(below|bit)) <= 0 {
			below |= bit
		}
	}
	middle := new(big.Rat).Add(number(below), number(below+1))
	half := compare(middle.Quo(middle, big.NewRat(2, 1)))
	outwards := r == Up && !negative || r == Down && negative || r == ToNearestEven && (half < 0 || half == 0 && below&1 == 1)
	return choose(negative, f.sign(), 0) | (below + Truth(outwards && compare(number(below)) != 0))
}

func finite(r *rand.Rand, ty Type) (uint64, *big.Rat) {
	for {
		bits := edgy(r, ty)
		if r.IntN(2) == 0 {
			bits = ty.FloatBits(float64(r.IntN(4000)-2000)/float64(1+r.IntN(8)), ToNearestEven)
		}
		if x := new(big.Rat).SetFloat64(ty.Float(bits)); x != nil && x.Sign() != 0 {
			return bits, x
		}
	}
}

func TestFloatArithmeticRoundsTheExactResult(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for range 1500 {
		ty, to, round := F16+Type(r.IntN(4)), F16+Type(r.IntN(4)), roundings[r.IntN(4)]
		x, p := finite(r, ty)
		y, q := finite(r, ty)
		z, s := finite(r, ty)
		check := func(a Arithmetic, x, want uint64) {
			if got := a.Eval(x, y, z); got != want {
				t.Fatalf("%v of %#x, %#x, %#x is %#x, not %#x", a, x, y, z, got, want)
			}
		}
		exactly := func(a Arithmetic, x uint64, exact *big.Rat) {
			size := new(big.Rat).Abs(exact)
			if exact.Sign() != 0 {
				check(a, x, rounds(a.Type, round, exact.Sign() < 0, func(n *big.Rat) int { return n.Cmp(size) }))
			}
		}
		product, whole := new(big.Rat).Mul(p, q), edgy(r, I64)
		exactly(Arithmetic{FAdd, ty, 0, round}, x, new(big.Rat).Add(p, q))
		exactly(Arithmetic{FSub, ty, 0, round}, x, new(big.Rat).Sub(p, q))
		exactly(Arithmetic{FMul, ty, 0, round}, x, product)
		exactly(Arithmetic{FDiv, ty, 0, round}, x, new(big.Rat).Quo(p, q))
		exactly(Arithmetic{FMA, ty, 0, round}, x, new(big.Rat).Add(product, s))
		exactly(Arithmetic{FloatToFloat, to, ty, round}, x, p)
		exactly(Arithmetic{SIntToFloat, ty, I64, round}, whole, new(big.Rat).SetInt64(int64(whole)))
		exactly(Arithmetic{UIntToFloat, ty, I64, round}, whole, new(big.Rat).SetUint64(whole))
		if p.Sign() > 0 {
			check(Arithmetic{FSqrt, ty, 0, round}, x, rounds(ty, round, false, func(n *big.Rat) int { return new(big.Rat).Mul(n, n).Cmp(p) }))
		}
	}
}

func TestZerosInfinitiesAndNaNs(t *testing.T) {
	const one, minusZero, minusOne, inf, nan, largest = 0x3f800000, 0x80000000, 0xbf800000, 0x7f800000, 0x7fffffff, 0x7f7fffff
	for _, c := range []struct {
		op            Op
		round         Rounding
		x, y, z, want uint64
	}{
		{FSub, ToNearestEven, one, one, 0, 0},
		{FSub, Down, one, one, 0, minusZero},
		{FAdd, Down, 0, 0, 0, 0},
		{FAdd, Down, 0, minusZero, 0, minusZero},
		{FAdd, Up, minusZero, minusZero, 0, minusZero},
		{FMul, Down, 0, one, 0, 0},
		{FMul, Up, 0, minusOne, 0, minusZero},
		{FMA, Down, one, one, minusOne, minusZero},
		{FMA, ToNearestEven, inf, 0, one, nan},
		{FAdd, TowardZero, largest, largest, 0, largest},
		{FAdd, TowardZero, inf, one, 0, inf},
		{FDiv, TowardZero, one, 0, 0, inf},
		{FDiv, Up, 0, 0, 0, nan},
		{FSqrt, Up, minusOne, 0, 0, nan},
		{FSqrt, Up, minusZero, 0, 0, minusZero},
		{FMin, ToNearestEven, nan, one, 0, one},
		{FMin, ToNearestEven, 0, minusZero, 0, minusZero},
		{FMax, ToNearestEven, nan, nan, 0, nan},
		{FRound, ToNearestEven, 0x40200000, 0, 0, 0x40000000},
		{FRound, Up, 0xbf000000, 0, 0, minusZero},
		{FEq, ToNearestEven, 0, minusZero, 0, 1},
		{FLessEq, ToNearestEven, nan, nan, 0, 0},
		{FUnordered, ToNearestEven, one, nan, 0, 1},
	} {
		if got := (Arithmetic{Op: c.op, Type: F32, Round: c.round}).Eval(c.x, c.y, c.z); got != c.want {
			t.Errorf("%s.%s %#x, %#x, %#x is %#x, not %#x", c.op, c.round, c.x, c.y, c.z, got, c.want)
		}
	}
}

func TestConversionsToIntegersSaturate(t *testing.T) {
	for _, c := range []struct {
		op    Op
		to    Type
		round Rounding
		x     float64
		want  uint64
	}{
		{FloatToSInt, I32, TowardZero, -2.9, 0xfffffffe},
		{FloatToSInt, I32, Down, -2.1, 0xfffffffd},
		{FloatToSInt, I32, ToNearestEven, 2.5, 2},
		{FloatToSInt, I32, TowardZero, 1 << 31, 0x7fffffff},
		{FloatToSInt, I8, TowardZero, -129, 0x80},
		{FloatToSInt, I64, TowardZero, math.Inf(-1), 1 << 63},
		{FloatToSInt, I32, TowardZero, math.NaN(), 0},
		{FloatToUInt, I32, TowardZero, -1, 0},
		{FloatToUInt, I64, TowardZero, 1 << 63, 1 << 63},
		{FloatToUInt, I64, TowardZero, 1 << 64, math.MaxUint64},
	} {
		if got := (Arithmetic{c.op, c.to, F64, c.round}).Eval(math.Float64bits(c.x), 0, 0); got != c.want {
			t.Errorf("%+v gives %#x", c, got)
		}
	}
}
