package bitvec

import (
	"math/bits"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// mask returns x & m.
func (b *Table) mask(x Term, m uint64) Term {
	t, ones := b.Type(x), b.nodes[x].ones
	switch {
	case ones&m == 0:
		return b.Const(t, 0)
	case ones&^m == 0:
		return x
	}
	if n := b.nodes[x]; n.Op == kernel.And {
		if inner, ok := b.Value(n.args[1]); ok {
			return b.mask(n.args[0], m&inner)
		}
	}
	if flags, fixed, ok := b.flags(x); ok {
		return b.sumOfFlags(t, flags, fixed&m, func(bit uint64) uint64 { return bit & m })
	}
	addends, constant := b.linear(x)
	if _, disjoint := b.fields(t, addends, uint64(constant)&t.Mask()); disjoint {
		if !slices.ContainsFunc(addends, func(a Addend) bool { f := b.field(t, a); return f&m != 0 && f&^m != 0 }) {
			kept := slices.DeleteFunc(slices.Clone(addends), func(a Addend) bool { return b.field(t, a)&m == 0 })
			return b.sum(t, kept, constant&int64(m))
		}
	}
	// No addend changes the bits below its own.
	low := uint64(1)<<bits.Len64(m) - 1
	kept := slices.DeleteFunc(slices.Clone(addends), func(a Addend) bool { return b.field(t, a)&low == 0 })
	if lower := b.sum(t, kept, t.Signed(uint64(constant)&low)); lower != x {
		return b.mask(lower, m)
	}
	if m == low && int64(m+1) > 0 {
		if _, remainder, ok := b.divide(x, int64(m+1)); ok {
			return remainder
		}
	}
	return b.operation(kernel.Arithmetic{Op: kernel.And, Type: t}, x, b.Const(t, m))
}

// A flagBit is a bit of a word that is set when a condition holds.
type flagBit struct {
	when Term
	bit  uint64
}

// flags returns a word such as a ballot as its flags and its other bits, if it is made of those.
func (b *Table) flags(x Term) (flags []flagBit, fixed uint64, ok bool) {
	t := b.Type(x)
	addends, constant := b.linear(x)
	if slices.ContainsFunc(addends, func(a Addend) bool { n := &b.nodes[a.Term]; return n.Op != kernel.ZeroExtend || n.From != kernel.Pred }) {
		return nil, 0, false
	}
	var taken uint64
	fixed = uint64(constant) & t.Mask()
	for _, a := range addends {
		// A negated condition is held as 1 less the condition.
		f := flagBit{b.nodes[a.Term].args[0], uint64(a.Factor) & t.Mask()}
		if opposite := -f.bit & t.Mask(); fixed&opposite == opposite && bits.OnesCount64(opposite) == 1 {
			f, fixed = flagBit{b.Not(f.when), opposite}, fixed&^opposite
		}
		if taken&f.bit != 0 {
			return nil, 0, false
		}
		flags, taken = append(flags, f), taken|f.bit
	}
	return flags, fixed, taken&fixed == 0
}

func (b *Table) sumOfFlags(t kernel.Type, flags []flagBit, constant uint64, weight func(bit uint64) uint64) Term {
	var addends []Addend
	for _, f := range flags {
		rest, one := b.Split(b.Extend(f.when, t, false))
		addends = merge(nil, t, addends, 1, b.addends(rest, new([1]Addend)), int64(weight(f.bit)))
		constant += uint64(one) * weight(f.bit)
	}
	return b.sum(t, addends, int64(constant))
}

// popCount counts the bits of a ballot one by one, so that the counts of two
// overlapping parts of it have a difference that is easy to see.
func (b *Table) popCount(x Term) Term {
	count := func(word uint64) uint64 { return uint64(bits.OnesCount64(word)) }
	if flags, fixed, ok := b.flags(x); ok {
		return b.sumOfFlags(b.Type(x), flags, count(fixed), count)
	}
	return b.operation(kernel.Arithmetic{Op: kernel.PopCount, Type: b.Type(x)}, x)
}
