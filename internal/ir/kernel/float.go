package kernel

import (
	"math"
	"math/big"
)

// A format is a binary floating-point format of IEEE 754.
type format struct{ exponentBits, fractionBits int }

var formats = [...]format{F16: {5, 10}, BF16: {8, 7}, F32: {8, 23}, F64: {11, 52}}

func (f format) bias() int        { return 1<<(f.exponentBits-1) - 1 }
func (f format) sign() uint64     { return 1 << (f.exponentBits + f.fractionBits) }
func (f format) infinity() uint64 { return (1<<f.exponentBits - 1) << f.fractionBits }

// Float returns the number that the bits of a floating-point type stand for.
func (t Type) Float(bits uint64) float64 {
	switch t {
	case F64:
		return math.Float64frombits(bits)
	case F32:
		return float64(math.Float32frombits(uint32(bits)))
	case BF16:
		return F32.Float(bits << 16)
	}
	exponent, fraction := int(bits>>10&31), float64(bits&1023)
	x := math.Ldexp(1024+fraction, exponent-25)
	switch {
	case exponent == 0:
		x = math.Ldexp(fraction, -24)
	case exponent == 31 && fraction == 0:
		x = math.Inf(1)
	case exponent == 31:
		x = math.NaN()
	}
	return math.Copysign(x, 0.5-float64(bits>>15))
}

// FloatBits rounds a number to a floating-point type. A NaN becomes the GPU's: all ones but the sign.
func (t Type) FloatBits(x float64, r Rounding) uint64 {
	f := formats[t]
	switch {
	case math.IsNaN(x):
		return f.sign() - 1
	case t == F64:
		return math.Float64bits(x)
	case t == F32 && r == ToNearestEven:
		return uint64(math.Float32bits(float32(x)))
	}
	return f.round(big.NewFloat(x), r)
}

// round returns the bits of the number that x rounds to.
func (f format) round(x *big.Float, r Rounding) uint64 {
	sign := choose(x.Signbit(), f.sign(), 0)
	switch {
	case x.IsInf():
		return sign | f.infinity()
	case x.Sign() == 0:
		return sign
	}
	awayFromZero := r == Up && sign == 0 || r == Down && sign != 0
	exponent := max(x.MantExp(nil)-1, 1-f.bias())
	if exponent > f.bias() {
		return sign | choose(r == ToNearestEven || awayFromZero, f.infinity(), f.infinity()-1)
	}
	scaled := new(big.Float).SetMantExp(x, f.fractionBits-exponent)
	whole, _ := scaled.Abs(scaled).Uint64()
	rest := scaled.Sub(scaled, new(big.Float).SetUint64(whole))
	half := rest.Cmp(big.NewFloat(0.5))
	if awayFromZero && rest.Sign() != 0 || r == ToNearestEven && (half > 0 || half == 0 && whole&1 == 1) {
		whole++
	}
	// The hidden bit, and a carry out of the fraction, add to the exponent.
	return sign | (uint64(exponent+f.bias()-1)<<f.fractionBits + whole)
}

func (a Arithmetic) evalFloat(x, y, z uint64) uint64 {
	t := a.Type
	switch a.Op {
	case SIntToFloat:
		return formats[t].round(new(big.Float).SetInt64(a.From.Signed(x)), a.Round)
	case UIntToFloat:
		return formats[t].round(new(big.Float).SetUint64(x), a.Round)
	case FloatToSInt, FloatToUInt:
		return saturate(roundToWhole(a.From.Float(x), a.Round), t, a.Op == FloatToSInt)
	case FloatToFloat:
		return t.FloatBits(a.From.Float(x), a.Round)
	}
	p, q := t.Float(x), t.Float(y)
	switch a.Op {
	case FEq:
		return Truth(p == q)
	case FLess:
		return Truth(p < q)
	case FLessEq:
		return Truth(p <= q)
	case FUnordered:
		return Truth(math.IsNaN(p) || math.IsNaN(q))
	case FRound:
		return t.FloatBits(roundToWhole(p, a.Round), a.Round)
	case FMin, FMax:
		return t.FloatBits(extreme(a.Op, p, q), ToNearestEven)
	}
	return a.rounded(p, q, t.Float(z))
}

func extreme(op Op, p, q float64) float64 {
	switch {
	case math.IsNaN(p):
		return q
	case math.IsNaN(q):
		return p
	case op == FMin:
		return min(p, q)
	}
	return max(p, q)
}

// exactBits holds any sum of a product of doubles and a double without rounding.
const exactBits = 4400

// rounded computes the operations whose exact result may not be a number of the format.
func (a Arithmetic) rounded(p, q, r float64) uint64 {
	var nearest float64
	switch a.Op {
	case FAdd:
		nearest, q, r = p+q, 1, q
	case FSub:
		nearest, q, r = p-q, 1, -q
	case FMul:
		nearest, r = p*q, math.Copysign(0, p*q)
	case FDiv:
		nearest, r = p/q, 0
	case FSqrt:
		nearest, q, r = math.Sqrt(p), 1, 0
	default:
		nearest = math.FMA(p, q, r)
	}
	// A double has over twice the digits of the other formats, so rounding twice does no harm but to FMA.
	roundsOnce := a.Round == ToNearestEven && (a.Op != FMA || a.Type == F64)
	if roundsOnce || math.IsNaN(nearest) || math.IsInf(p, 0) || math.IsInf(q, 0) || math.IsInf(r, 0) || a.Op == FDiv && q == 0 {
		return a.Type.FloatBits(nearest, a.Round)
	}
	exact := new(big.Float).SetPrec(exactBits)
	switch a.Op {
	case FDiv:
		exact.Quo(big.NewFloat(p), big.NewFloat(q))
	case FSqrt:
		exact.Sqrt(big.NewFloat(p))
	default:
		exact.Add(exact.Mul(big.NewFloat(p), big.NewFloat(q)), big.NewFloat(r))
		if exact.Sign() == 0 && a.Round == Down && math.Signbit(p*q) != math.Signbit(r) {
			return formats[a.Type].sign() // x-x is a negative zero
		}
	}
	return formats[a.Type].round(exact, a.Round)
}

func roundToWhole(x float64, r Rounding) float64 {
	return [...]func(float64) float64{math.RoundToEven, math.Trunc, math.Floor, math.Ceil}[r](x)
}

func saturate(x float64, t Type, signed bool) uint64 {
	limit := math.Ldexp(1, t.Bits()-int(Truth(signed)))
	switch {
	case math.IsNaN(x), !signed && x <= 0:
		return 0
	case x >= limit:
		return t.Mask() >> Truth(signed)
	case x <= -limit:
		return t.Mask()>>1 + 1
	case x < 0:
		return uint64(int64(x)) & t.Mask()
	}
	return uint64(x)
}
