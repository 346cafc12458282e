package bitvec

import (
	"encoding/binary"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// An Addend is a multiple of a term.
type Addend struct {
	Term   Term
	Factor int64
}

// maxAddends keeps a long accumulation from taking quadratic time. A longer sum has sums as its addends.
const maxAddends = 64

// Split returns x as a term plus a constant. The term of a constant is False.
func (b *Table) Split(x Term) (rest Term, constant int64) {
	switch n := &b.nodes[x]; n.Op {
	case opConst:
		return False, n.result.Signed(n.value)
	case opOffset:
		return n.args[0], n.result.Signed(n.value)
	}
	return x, 0
}

// addends returns those of a term without a constant, sorted. It uses one to avoid allocating.
func (b *Table) addends(rest Term, one *[1]Addend) []Addend {
	switch n := &b.nodes[rest]; {
	case rest == False:
		return nil
	case n.Op == opSum:
		return b.sums[n.value]
	}
	one[0] = Addend{rest, 1}
	return one[:]
}

// linear returns x as addends and a constant.
func (b *Table) linear(x Term) ([]Addend, int64) {
	rest, constant := b.Split(x)
	return b.addends(rest, new([1]Addend)), constant
}

// Plus returns x + n.
func (b *Table) Plus(x Term, n int64) Term {
	rest, constant := b.Split(x)
	return b.offset(b.Type(x), rest, constant+n)
}

// Add returns x + y.
func (b *Table) Add(x, y Term) Term { return b.combine(x, 1, y, 1) }

// Sub returns x - y.
func (b *Table) Sub(x, y Term) Term { return b.combine(x, 1, y, -1) }

// Times returns x * n.
func (b *Table) Times(x Term, n int64) Term { return b.combine(x, n, False, 0) }

func (b *Table) offset(t kernel.Type, rest Term, constant int64) Term {
	value := uint64(constant) & t.Mask()
	if known, ok := b.Value(rest); ok {
		return b.Const(t, known+value)
	}
	if value == 0 {
		return rest
	}
	return b.intern(shape{Arithmetic: kernel.Arithmetic{Op: opOffset, Type: t}, args: [3]Term{rest}, value: value}, 1)
}

// combine returns j*x + k*y.
func (b *Table) combine(x Term, j int64, y Term, k int64) Term {
	t := b.Type(x)
	restX, constX := b.Split(x)
	restY, constY := b.Split(y)
	constant := j*constX + k*constY
	switch {
	case restY == False && j == 1:
		return b.offset(t, restX, constant)
	case restX == False && k == 1:
		return b.offset(t, restY, constant)
	}
	var oneX, oneY [1]Addend
	var room [8]Addend
	merged := merge(room[:0], t, b.addends(restX, &oneX), j, b.addends(restY, &oneY), k)
	if len(merged) > maxAddends {
		merged = merge(room[:0], t, []Addend{{restX, 1}}, j, []Addend{{restY, 1}}, k)
	}
	return b.sum(t, merged, constant)
}

// merge appends the addends of j*xs + k*ys.
func merge(out []Addend, t kernel.Type, xs []Addend, j int64, ys []Addend, k int64) []Addend {
	for len(xs) > 0 || len(ys) > 0 {
		var next Addend
		switch {
		case len(ys) == 0 || len(xs) > 0 && xs[0].Term < ys[0].Term:
			next, xs = Addend{xs[0].Term, j * xs[0].Factor}, xs[1:]
		case len(xs) == 0 || ys[0].Term < xs[0].Term:
			next, ys = Addend{ys[0].Term, k * ys[0].Factor}, ys[1:]
		default:
			next, xs, ys = Addend{xs[0].Term, j*xs[0].Factor + k*ys[0].Factor}, xs[1:], ys[1:]
		}
		if next.Factor = t.Signed(uint64(next.Factor)); next.Factor != 0 {
			out = append(out, next)
		}
	}
	return out
}

// sum returns the term for sorted addends and a constant.
func (b *Table) sum(t kernel.Type, addends []Addend, constant int64) Term {
	switch {
	case len(addends) == 0:
		return b.Const(t, uint64(constant))
	case len(addends) == 1 && addends[0].Factor == 1:
		return b.Plus(addends[0].Term, constant)
	}
	key := b.scratch[:0]
	for _, a := range addends {
		key = binary.AppendVarint(binary.LittleEndian.AppendUint32(key, uint32(a.Term)), a.Factor)
	}
	b.scratch = key
	number, ok := b.sumByKey[string(key)]
	if !ok {
		number = uint64(len(b.sums))
		b.sums, b.sumByKey[string(key)] = append(b.sums, slices.Clone(addends)), number
	}
	return b.offset(t, b.intern(shape{Arithmetic: kernel.Arithmetic{Op: opSum, Type: t}, value: number}, 0), constant)
}

// exact returns x, as a signed or an unsigned number, as a sum of representatives that
// does not wrap. It fails if x can wrap.
func (b *Table) exact(x Term, signed bool) (addends []Addend, constant int64, ok bool) {
	addends, constant = b.linear(x)
	span := b.spanOf(addends, constant)
	fitted, ok := span.window(b.Type(x), signed)
	return addends, constant + fitted.Low - span.Low, ok
}

// Extend returns x as a wider type or, without its upper bits, as a narrower one.
func (b *Table) Extend(x Term, to kernel.Type, signed bool) Term {
	to = integer(to)
	n := b.nodes[x]
	from := n.result
	switch {
	case to == from:
		return x
	case n.Op == opConst && signed:
		return b.Const(to, uint64(from.Signed(n.value)))
	case n.Op == opConst:
		return b.Const(to, n.value)
	case to.Bits() < from.Bits():
		return b.truncate(x, to)
	case from == kernel.Pred && signed:
		return b.Times(b.Extend(x, to, false), -1)
	case n.Op == kernel.Xor && from == kernel.Pred:
		return b.combine(b.Const(to, 1), 1, b.Extend(b.Not(x), to, false), -1)
	}
	if n.Op == opSum || n.Op == opOffset {
		if addends, constant, ok := b.exact(x, signed); ok {
			wide := b.Const(to, uint64(constant))
			for _, a := range addends {
				wide = b.combine(wide, 1, b.Extend(a.Term, to, b.nodes[a.Term].span.Low < 0), a.Factor)
			}
			return wide
		}
	}
	if n.Op == kernel.ZeroExtend && n.From == to && n.span == b.nodes[n.args[0]].span && n.span == b.view(x, signed) {
		return n.args[0] // it has lost nothing on its way to the narrow type
	}
	signed = signed && b.Signed(x).Low < 0
	if b.isExtension(x) && (n.Op == kernel.ZeroExtend || signed) {
		return b.Extend(n.args[0], to, n.Op == kernel.SignExtend)
	}
	op := kernel.ZeroExtend
	if signed {
		op = kernel.SignExtend
	}
	return b.operation(kernel.Arithmetic{Op: op, Type: to, From: from}, x)
}

func (b *Table) isExtension(x Term) bool {
	n := &b.nodes[x]
	return (n.Op == kernel.ZeroExtend || n.Op == kernel.SignExtend) && n.From.Bits() < n.Type.Bits()
}

func (b *Table) truncate(x Term, to kernel.Type) Term {
	switch n := b.nodes[x]; n.Op {
	case opSum, opOffset:
		addends, constant := b.linear(x)
		narrow := b.Const(to, uint64(constant))
		for _, a := range addends {
			narrow = b.combine(narrow, 1, b.Extend(a.Term, to, false), a.Factor)
		}
		return narrow
	case kernel.ZeroExtend, kernel.SignExtend:
		return b.Extend(n.args[0], to, n.Op == kernel.SignExtend)
	}
	return b.operation(kernel.Arithmetic{Op: kernel.ZeroExtend, Type: to, From: b.Type(x)}, x)
}

// divide returns the unsigned quotient and remainder of x by a positive d, if both are sums.
// That is so when the addends that d does not divide stay between two multiples of d.
func (b *Table) divide(x Term, d int64) (quotient, remainder Term, ok bool) {
	t := b.Type(x)
	addends, constant, ok := b.exact(x, false)
	if !ok {
		return 0, 0, false
	}
	var whole, part []Addend
	for _, a := range addends {
		if a.Factor%d == 0 {
			whole = append(whole, Addend{a.Term, a.Factor / d})
		} else {
			part = append(part, a)
		}
	}
	span := b.spanOf(part, constant)
	carry := FloorDiv(span.Low, d)
	if span == Everything || FloorDiv(span.High, d) != carry {
		return 0, 0, false
	}
	return b.sum(t, whole, carry), b.sum(t, part, constant-carry*d), true
}

// FloorDiv divides by a positive number, and rounds down.
func FloorDiv(n, d int64) int64 {
	if n%d < 0 {
		return n/d - 1
	}
	return n / d
}

// GCD returns the greatest common divisor.
func GCD(x, y int64) int64 {
	for y != 0 {
		x, y = y, x%y
	}
	return max(x, -x)
}

// Cases splits x on a condition that moves it by at least jump, as a choice between two
// pointers does. It returns false if there is no such condition.
func (b *Table) Cases(x Term, jump int64) (cond, then, otherwise Term, ok bool) {
	addends, _ := b.linear(x)
	for _, a := range addends {
		n := b.nodes[a.Term]
		if span := n.span.times(a.Factor); uint64(span.High-span.Low) < uint64(jump) {
			continue
		}
		switch t := n.result; {
		case n.Op == kernel.Select:
			cond, then, otherwise = n.args[0], n.args[1], n.args[2]
		case n.Op == kernel.ZeroExtend && n.From == kernel.Pred:
			cond, then, otherwise = n.args[0], b.Const(t, 1), b.Const(t, 0)
		case b.isExtension(a.Term):
			if cond, then, otherwise, ok = b.Cases(n.args[0], jump); !ok {
				continue
			}
			then, otherwise = b.Extend(then, t, n.Op == kernel.SignExtend), b.Extend(otherwise, t, n.Op == kernel.SignExtend)
		default:
			continue
		}
		others := b.combine(x, 1, a.Term, -a.Factor)
		return cond, b.combine(others, 1, then, a.Factor), b.combine(others, 1, otherwise, a.Factor), true
	}
	return 0, 0, 0, false
}

// Stride returns a number that divides a term of 64 bits, less its constant. It is 0 if x is a constant.
func (b *Table) Stride(x Term) int64 {
	rest, constant := b.Split(x)
	var one [1]Addend
	var divisor int64
	addends := b.addends(rest, &one)
	for _, a := range addends {
		divisor = GCD(divisor, a.Factor)
	}
	if b.spanOf(addends, constant) == Everything {
		return divisor & -divisor
	}
	return divisor
}

// Factor returns how many times a sum has a term that is no sum.
func (b *Table) Factor(x, part Term) int64 {
	addends, _ := b.linear(x)
	if at := slices.IndexFunc(addends, func(a Addend) bool { return a.Term == part }); at >= 0 {
		return addends[at].Factor
	}
	return 0
}
