package lower

import (
	"github.com/lakmus-project/lakmus/internal/frontend/ptx/syntax"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

func logic(op kernel.Op) func(*operation) {
	return func(o *operation) {
		t := o.dataType(integers | predicate).Type
		o.set(t, o.Compute(op, t, o.arg(1, t), o.arg(2, t)))
	}
}

func complement(o *operation) {
	w := o.in(o.dataType(integers | predicate).Type)
	o.set(w.t, w.not(o.arg(1, w.t)))
}

func logicalNot(o *operation) {
	w := o.in(o.dataType(integers).Type)
	o.set(w.t, w.from(w.with(kernel.Eq, o.arg(1, w.t), 0), kernel.Pred, false))
}

func lookUpTable(o *operation) {
	o.need("b32")
	w, table := o.in(kernel.I32), o.operand(4)
	if table.Kind != syntax.Integer {
		o.refuseForm()
	}
	x := truthTable(w, table.Value&0xff, []value{o.arg(1, w.t), o.arg(2, w.t), o.arg(3, w.t)})
	o.setPair(w.t, x, func() value {
		op := booleanOps[o.need("and", "or")]
		return o.Compute(op, kernel.Pred, w.with(kernel.Ne, x, 0), o.arg(5, kernel.Pred))
	})
}

// truthTable expands a table by its first operand, which selects its upper half. An operand
// that the table ignores is not used.
func truthTable(w word, table uint64, args []value) value {
	if len(args) == 0 {
		return w.of(-int64(table))
	}
	half := uint64(1) << (len(args) - 1)
	all := uint64(1)<<half - 1
	ifClear, ifSet := table&all, table>>half
	x, rest := args[0], args[1:]
	switch {
	case ifClear == ifSet:
		return truthTable(w, ifSet, rest)
	case ifClear == 0 && ifSet == all:
		return x
	case ifClear == ifSet^all:
		return w.do(kernel.Xor, x, truthTable(w, ifClear, rest))
	case ifClear == 0:
		return w.do(kernel.And, x, truthTable(w, ifSet, rest))
	case ifSet == all:
		return w.do(kernel.Or, x, truthTable(w, ifClear, rest))
	}
	return w.do(kernel.Or, w.do(kernel.And, x, truthTable(w, ifSet, rest)), w.do(kernel.And, w.not(x), truthTable(w, ifClear, rest)))
}

func shift(o *operation) {
	t := o.dataType(integers)
	w, op := o.in(t.Type), kernel.Shl
	if o.st.Opcode.Base == "shr" {
		op = t.pick(kernel.AShr, kernel.LShr)
	}
	count := o.arg(2, kernel.I32)
	if w.t.Bits() < 32 {
		count = o.in(kernel.I32).with(kernel.UMin, count, 32)
	}
	o.set(w.t, w.do(op, o.arg(1, w.t), w.from(count, kernel.I32, false)))
}

// bitCount returns the ith operand, limited to 32 by .clamp or to 31 by .wrap.
func bitCount(o *operation, i int, mode string) value {
	if mode == "clamp" {
		return o.in(kernel.I32).with(kernel.UMin, o.arg(i, kernel.I32), 32)
	}
	return o.in(kernel.I32).with(kernel.And, o.arg(i, kernel.I32), 31)
}

func funnelShift(o *operation) {
	o.need("b32")
	w := o.in(kernel.I32)
	left := bitCount(o, 3, o.need("clamp", "wrap"))
	right := w.do(kernel.Sub, w.of(32), left)
	if o.need("l", "r") == "r" {
		left, right = right, left
	}
	o.set(w.t, w.do(kernel.Or, w.do(kernel.Shl, o.arg(2, w.t), left), w.do(kernel.LShr, o.arg(1, w.t), right)))
}

// permutations has for each mode of prmt the four selectors that it stands for, the last first.
var permutations = map[string]uint64{
	"f4e": 0x6543_5432_4321_3210, "b4e": 0x0123_7012_6701_5670, "rc8": 0x3333_2222_1111_0000,
	"ecl": 0x3333_3222_3211_3210, "ecr": 0x3210_2210_1110_0000, "rc16": 0x3232_1010_3232_1010,
}

func permute(o *operation) {
	o.need("b32")
	w, wide := o.in(kernel.I32), o.in(kernel.I64)
	low, high, selectors := o.arg(1, w.t), o.arg(2, w.t), o.arg(3, w.t)
	if table, ok := lookUp(&o.modifiers, permutations); ok {
		at := wide.from(w.with(kernel.Shl, w.with(kernel.And, selectors, 3), 4), w.t, false)
		selectors = w.from(wide.do(kernel.LShr, kernel.Const(table), at), wide.t, false)
	}
	bytes := make([]value, 4)
	for i := range bytes {
		bit := func(n int) value { return w.with(kernel.Ne, w.field(selectors, 4*i+n, 1, false), 0) }
		from := w.do(kernel.LShr, w.choose(bit(2), high, low), w.with(kernel.Shl, w.field(selectors, 4*i, 2, false), 3))
		b := o.in(kernel.I8)
		x := b.from(from, w.t, false)
		bytes[i] = b.choose(bit(3), b.with(kernel.AShr, x, 7), x)
	}
	o.set(w.t, w.join(bytes, kernel.I8))
}

func countBits(op kernel.Op) func(*operation) {
	return func(o *operation) {
		t := o.dataType(integers).Type
		o.set(kernel.I32, o.in(kernel.I32).from(o.Compute(op, t, o.arg(1, t)), t, false))
	}
}

func reverseBits(o *operation) {
	t := o.dataType(integers).Type
	o.set(t, o.Compute(kernel.ReverseBits, t, o.arg(1, t)))
}

func findBit(o *operation) {
	t := o.dataType(signed | unsigned)
	w, out := o.in(t.Type), o.in(kernel.I32)
	x, top := o.arg(1, w.t), int64(w.t.Bits()-1)
	if t.is(signed) {
		x = w.do(kernel.Xor, x, w.with(kernel.AShr, x, top))
	}
	zeros := out.from(w.do(kernel.LeadingZeros, x), w.t, false)
	if o.has("shiftamt") {
		o.set(out.t, out.choose(w.with(kernel.Eq, x, 0), out.of(-1), zeros))
		return
	}
	o.set(out.t, out.do(kernel.Sub, out.of(top), zeros))
}

// findNthBit lowers fns. A search downwards is one upwards in the reversed mask.
func findNthBit(o *operation) {
	o.need("b32")
	w := o.in(kernel.I32)
	mask, base, offset := o.arg(1, w.t), o.arg(2, w.t), o.arg(3, w.t)
	down := w.with(kernel.SLess, offset, 0)
	mirror := func(at value) value { return w.choose(down, w.do(kernel.Sub, w.of(31), at), at) }
	window := w.do(kernel.Shl, w.choose(w.with(kernel.Eq, offset, 0), w.of(1), w.of(-1)), mirror(base))
	mask = w.do(kernel.And, w.choose(down, w.do(kernel.ReverseBits, mask), mask), window)
	n := w.with(kernel.UMax, w.abs(offset), 1)
	// Bisect for the longest run of low bits that has fewer than n ones.
	at := w.of(0)
	for step := int64(16); step > 0; step /= 2 {
		further := w.with(kernel.Add, at, step)
		ones := w.do(kernel.PopCount, w.do(kernel.And, mask, lowBits(w, further)))
		at = w.choose(w.do(kernel.ULess, ones, n), further, at)
	}
	o.set(w.t, w.choose(w.do(kernel.ULess, w.do(kernel.PopCount, mask), n), w.of(-1), mirror(at)))
}

// lowBits returns a mask of n ones.
func lowBits(w word, n value) value { return w.not(w.do(kernel.Shl, w.of(-1), n)) }

// fieldBounds reads the position and the length of bfe and bfi.
func fieldBounds(o *operation, w word, first int) (position, length value) {
	byteOf := func(i int) value { return w.with(kernel.And, w.from(o.arg(i, kernel.I32), kernel.I32, false), 0xff) }
	return byteOf(first), byteOf(first + 1)
}

// lowField returns the low n bits of x, extended. No bits give zero.
func lowField(w word, x, n value, sign bool) value {
	if !sign {
		return w.do(kernel.And, x, lowBits(w, n))
	}
	size := int64(w.t.Bits())
	rest := w.do(kernel.Sub, w.of(size), w.with(kernel.UMin, n, size))
	return w.do(kernel.AShr, w.do(kernel.Shl, x, rest), rest)
}

func extractField(o *operation) {
	t := o.dataType(signed | unsigned)
	w := o.in(t.Type)
	position, length := fieldBounds(o, w, 2)
	o.set(w.t, lowField(w, w.do(t.pick(kernel.AShr, kernel.LShr), o.arg(1, w.t), position), length, t.is(signed)))
}

func insertField(o *operation) {
	w := o.in(o.dataType(untyped).Type)
	position, length := fieldBounds(o, w, 3)
	mask := w.do(kernel.Shl, lowBits(w, length), position)
	field := w.do(kernel.And, w.do(kernel.Shl, o.arg(1, w.t), position), mask)
	o.set(w.t, w.do(kernel.Or, w.do(kernel.And, o.arg(2, w.t), w.not(mask)), field))
}

func bitMask(o *operation) {
	o.need("b32")
	w, mode := o.in(kernel.I32), o.need("clamp", "wrap")
	o.set(w.t, w.do(kernel.Shl, lowBits(w, bitCount(o, 2, mode)), bitCount(o, 1, mode)))
}

func extendField(o *operation) {
	w, sign := o.in(kernel.I32), o.need("u32", "s32") == "s32"
	o.set(w.t, lowField(w, o.arg(1, w.t), bitCount(o, 2, o.need("clamp", "wrap")), sign))
}
