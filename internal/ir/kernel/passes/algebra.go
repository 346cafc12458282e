package passes

import "github.com/lakmus-project/lakmus/internal/ir/kernel"

// algebra has the rules that simplify one instruction, given those that define its operands.
// No rule discards an operand that may be undefined, or that a memory model may follow as a dependency.
type algebra struct{ defs []*kernel.Instr }

var noInstr = &kernel.Instr{Op: kernel.Exit}

// def returns the instruction that computes x, or one that matches no rule.
func (a algebra) def(x kernel.Operand) *kernel.Instr {
	if x.IsConst() || a.defs[x.Reg] == nil {
		return noInstr
	}
	return a.defs[x.Reg]
}

// simplify returns the operand that the result of in equals, if there is one. It may
// also rewrite in to a simpler form.
func (a algebra) simplify(in *kernel.Instr) (kernel.Operand, bool) {
	if bits, ok := in.Fold(); ok {
		return kernel.Const(bits), true
	}
	switch in.Op {
	case kernel.Move:
		return in.Args[0], true
	case kernel.Freeze:
		return in.Args[0], in.Args[0].IsConst()
	case kernel.Select:
		if in.Args[0].IsConst() {
			return in.Args[2-in.Args[0].Value], true
		}
	case kernel.Add, kernel.Sub, kernel.Mul, kernel.And, kernel.Or, kernel.Xor, kernel.Shl, kernel.LShr, kernel.AShr:
		return a.binary(in)
	case kernel.Eq, kernel.Ne:
		return a.equality(in)
	case kernel.ZeroExtend, kernel.SignExtend:
		return a.extension(in)
	case kernel.InSpace:
		if at, ok := a.address(in.Args[0]); ok && at.holds(1) && in.Access.Space != kernel.Generic {
			return kernel.Const(kernel.Truth(at.variable.Space == in.Access.Space)), true
		}
	case kernel.Branch:
		if d := a.def(in.Args[0]); d.Op == kernel.Xor && d.Args[1] == kernel.Const(1) {
			in.Args[0], in.Targets[0], in.Targets[1] = d.Args[0], in.Targets[1], in.Targets[0]
		}
	}
	return kernel.Operand{}, false
}

// binary puts a constant on the right, gathers the constants of sums, and drops an identity.
func (a algebra) binary(in *kernel.Instr) (kernel.Operand, bool) {
	x, y, mask := &in.Args[0], &in.Args[1], in.Type.Mask()
	if x.IsConst() && in.Op != kernel.Sub && in.Op < kernel.Shl {
		*x, *y = *y, *x
	}
	if !y.IsConst() {
		return *x, false
	}
	if in.Op == kernel.Sub {
		in.Op, y.Value = kernel.Add, -y.Value&mask
	}
	// Compilers add a small number to an aligned address with an or.
	if at, ok := a.address(*x); ok && in.Op == kernel.Or && y.Value < uint64(at.variable.Align) && y.Value&uint64(at.offset) == 0 {
		in.Op = kernel.Add
	}
	if d := a.def(*x); (in.Op == kernel.Add || in.Op == kernel.Xor) && d.Op == in.Op && d.Args[1].IsConst() && !d.Args[0].IsConst() {
		*x, y.Value = d.Args[0], in.Arithmetic().Eval(y.Value, d.Args[1].Value, 0)
	}
	switch in.Op {
	case kernel.Mul:
		return *x, y.Value == 1
	case kernel.And:
		return *x, y.Value == mask
	}
	return *x, y.Value == 0
}

// equality decides comparisons of private addresses, and sees through a Pred that was made a number.
func (a algebra) equality(in *kernel.Instr) (kernel.Operand, bool) {
	x, y := in.Args[0], in.Args[1]
	if p, ok := a.address(x); ok && p.variable.Space == kernel.Private {
		q, _ := a.address(y)
		if q.variable == p.variable || y == kernel.Const(0) && p.holds(0) {
			return kernel.Const(kernel.Truth((p == q) == (in.Op == kernel.Eq))), true
		}
	}
	pred, ifTrue, ifFalse, ok := a.choice(x)
	if !ok || !y.IsConst() || (ifTrue == y.Value) == (ifFalse == y.Value) {
		return x, false
	}
	if (ifTrue == y.Value) == (in.Op == kernel.Eq) {
		return pred, true
	}
	in.Op, in.Type, in.Args[0], in.Args[1] = kernel.Xor, kernel.Pred, pred, kernel.Const(1)
	return a.binary(in)
}

// choice recognises a value that is one of two constants, as a Pred decides.
func (a algebra) choice(x kernel.Operand) (pred kernel.Operand, ifTrue, ifFalse uint64, ok bool) {
	switch d := a.def(x); {
	case d.Op == kernel.ZeroExtend && d.From == kernel.Pred:
		return d.Args[0], 1, 0, true
	case d.Op == kernel.Select && d.Args[1].IsConst() && d.Args[2].IsConst():
		return d.Args[0], d.Args[1].Value, d.Args[2].Value, true
	}
	return x, 0, 0, false
}

// extension joins a change of width with a widening before it.
func (a algebra) extension(in *kernel.Instr) (kernel.Operand, bool) {
	d := a.def(in.Args[0])
	widens := (d.Op == kernel.ZeroExtend || d.Op == kernel.SignExtend) && d.From.Bits() < d.Type.Bits()
	if widens && (d.Op == kernel.ZeroExtend || in.Op == kernel.SignExtend || in.Type.Bits() <= in.From.Bits()) {
		in.Op, in.From, in.Args[0] = d.Op, d.From, d.Args[0]
	}
	return in.Args[0], in.Type.Bits() == in.From.Bits()
}

// A place is a known address.
type place struct {
	variable *kernel.Variable
	offset   int64
}

// holds tells whether so many bytes from p lie within its variable.
func (p place) holds(bytes int) bool {
	return p.offset >= 0 && p.offset <= p.variable.Layout.Size-int64(bytes)
}

// admits tells whether an access at p is in bounds and aligned.
func (p place) admits(in *kernel.Instr) bool {
	space := in.Access.Space
	return p.holds(in.Bytes()) && p.offset%int64(max(in.Access.Align, 1)) == 0 && (space == kernel.Generic || space == p.variable.Space)
}

// address recognises a variable's address plus a constant.
func (a algebra) address(x kernel.Operand) (place, bool) {
	d, offset := a.def(x), int64(0)
	if d.Op == kernel.Add && d.Args[1].IsConst() {
		d, offset = a.def(d.Args[0]), d.Type.Signed(d.Args[1].Value)
	}
	if d.Op != kernel.Address {
		return place{}, false
	}
	return place{d.Variable, offset}, true
}
