package ctype

// Promoted returns the type in which arithmetic on a t is done.
func Promoted(t *Type) *Type {
	switch {
	case t.Enum != nil:
		return t.Enum.Promoted
	case t.IsInteger() && t.rank < Int.rank:
		return Int
	}
	return t.Bare()
}

// Common returns the type that the usual arithmetic conversions give two operands.
func Common(a, b *Type) *Type {
	a, b = Promoted(a), Promoted(b)
	switch {
	case a.Kind != b.Kind && a.Kind == KindFloat:
		return a
	case a.Kind != b.Kind:
		return b
	case a.Kind == KindFloat && a.Machine >= b.Machine:
		return a
	case a.Kind == KindFloat:
		return b
	case a.rank < b.rank:
		a, b = b, a
	}
	// The higher rank wins, and is unsigned unless it holds every value of the other.
	if !b.Signed && a.Machine == b.Machine {
		return WithSign(a, false)
	}
	return a
}

// WithSign returns the signed or the unsigned integer type of t's rank.
func WithSign(t *Type, signed bool) *Type {
	if signed {
		return [...]*Type{Char, Char, Short, Int, Long, LongLong}[t.rank]
	}
	return [...]*Type{Uchar, Uchar, Ushort, Uint, Ulong, UlongLong}[t.rank]
}

// IntegerOfSize returns an integer type of 1, 2, 4 or 8 bytes.
func IntegerOfSize(bytes int64, signed bool) *Type {
	return WithSign([...]*Type{1: Char, 2: Short, 4: Int, 8: Long}[bytes], signed)
}

// Holds tells whether an integer type has the number whose bits are n.
func Holds(t *Type, n uint64, signed bool) bool {
	if signed && int64(n) < 0 {
		return t.Signed && t.Machine.Signed(n) == int64(n)
	}
	if t.Signed {
		return n <= t.Machine.Mask()>>1
	}
	return n <= t.Machine.Mask()
}

// Widen returns the bits of an integer as those of a 64-bit one with the same value.
func Widen(t *Type, bits uint64) uint64 {
	if t.Signed {
		return uint64(t.Machine.Signed(bits))
	}
	return bits
}
