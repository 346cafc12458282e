package kernel

// A Type is that of a register. Its bits are held in a uint64, extended by zeros.
// As in LLVM, it is the operation that takes an integer as signed or unsigned. A
// register may be used as any type of its width.
type Type uint8

// The types. A pointer is an I64.
const (
	Pred Type = iota // one bit
	I8
	I16
	I32
	I64
	F16
	BF16
	F32
	F64
)

var typeBits = [...]uint8{Pred: 1, I8: 8, I16: 16, I32: 32, I64: 64, F16: 16, BF16: 16, F32: 32, F64: 64}

func (t Type) String() string {
	return [...]string{"pred", "i8", "i16", "i32", "i64", "f16", "bf16", "f32", "f64"}[t]
}

// Bits returns the width of t.
func (t Type) Bits() int { return int(typeBits[t]) }

// Size returns how many bytes a t takes in memory.
func (t Type) Size() int { return (t.Bits() + 7) / 8 }

// IsFloat tells whether t is a floating-point type.
func (t Type) IsFloat() bool { return t >= F16 }

// Mask returns the value of t that has every bit set.
func (t Type) Mask() uint64 { return ^uint64(0) >> ((64 - typeBits[t]) & 63) }

// Signed returns the bits of a t as a signed number.
func (t Type) Signed(bits uint64) int64 {
	shift := (64 - typeBits[t]) & 63
	return int64(bits<<shift) >> shift
}

// IntOfSize returns the integer type of 1, 2, 4 or 8 bytes.
func IntOfSize(bytes int) Type { return [...]Type{1: I8, 2: I16, 4: I32, 8: I64}[bytes] }
