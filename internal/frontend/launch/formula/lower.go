package formula

import (
	"math"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

var anything = kernel.Range{Low: math.MinInt64, High: math.MaxInt64}

// Bounds returns a range that holds every value of e.
func (e *Expr) Bounds(ranges map[string]kernel.Range) kernel.Range {
	switch {
	case e.Op == Const:
		return kernel.Range{Low: e.Value, High: e.Value}
	case e.Op == Name:
		return ranges[e.Name]
	case e.isTruth():
		return kernel.Range{High: 1}
	}
	x, y := e.X.Bounds(ranges), e.Y.Bounds(ranges)
	switch natural := x.Low >= 0 && y.Low >= 0; {
	case e.Op == Rem && natural, e.Op == BitAnd && y.Low >= 0:
		return kernel.Range{High: y.High}
	case e.Op == BitAnd && x.Low >= 0:
		return kernel.Range{High: x.High}
	case (e.Op == BitOr || e.Op == BitXor) && natural && x.High+y.High >= 0:
		return kernel.Range{High: x.High + y.High}
	case e.Op == Rem || e.Op == BitAnd || e.Op == BitOr || e.Op == BitXor, (e.Op == Div || e.Op == CeilDiv) && y.Low <= 0 && y.High >= 0:
		return anything
	}
	// The other operations are monotone in each operand.
	bounds := kernel.Range{Low: math.MaxInt64, High: math.MinInt64}
	for _, corner := range [][2]int64{{x.Low, y.Low}, {x.Low, y.High}, {x.High, y.Low}, {x.High, y.High}} {
		n, err := e.Op.Apply(corner[0], corner[1])
		if err != nil {
			return anything
		}
		bounds = kernel.Range{Low: min(bounds.Low, n), High: max(bounds.High, n)}
	}
	return bounds
}

func (e *Expr) isTruth() bool { return e.Op >= Eq && e.Op <= Or }

// Lower returns e in the operations of the kernel IR.
func (e *Expr) Lower(ranges map[string]kernel.Range) *kernel.Formula {
	of := func(op kernel.Op, args ...*kernel.Formula) *kernel.Formula {
		return &kernel.Formula{Op: op, Args: args}
	}
	if e.Op == Const || e.Op == Name {
		return &kernel.Formula{Name: e.Name, Value: e.Value}
	}
	x, y, zero, one := e.X.Lower(ranges), e.Y.Lower(ranges), &kernel.Formula{}, &kernel.Formula{Value: 1}
	switch e.Op {
	case Gt, Ge:
		x, y = y, x
	case And, Or:
		if !e.X.isTruth() {
			x = of(kernel.Ne, x, zero)
		}
		if !e.Y.isTruth() {
			y = of(kernel.Ne, y, zero)
		}
	case CeilDiv:
		if e.X.Bounds(ranges).Low >= 0 && e.Y.Bounds(ranges).Low > 0 {
			return of(kernel.SDiv, of(kernel.Add, x, Binary(Sub, e.Y, Number(1)).folded().Lower(ranges)), y)
		}
		inexact, positive := of(kernel.Ne, of(kernel.SRem, x, y), zero), of(kernel.SLessEq, zero, of(kernel.Xor, x, y))
		return of(kernel.Add, of(kernel.SDiv, x, y), of(kernel.Select, of(kernel.And, inexact, positive), one, zero))
	}
	return of([...]kernel.Op{
		Add: kernel.Add, Sub: kernel.Sub, Mul: kernel.Mul, Div: kernel.SDiv, Rem: kernel.SRem, Shl: kernel.Shl, Shr: kernel.AShr,
		BitAnd: kernel.And, BitOr: kernel.Or, BitXor: kernel.Xor, And: kernel.And, Or: kernel.Or, Min: kernel.SMin, Max: kernel.SMax,
		Eq: kernel.Eq, Ne: kernel.Ne, Lt: kernel.SLess, Gt: kernel.SLess, Le: kernel.SLessEq, Ge: kernel.SLessEq,
	}[e.Op], x, y)
}

func (e *Expr) folded() *Expr {
	if n, err := e.Eval(nil); err == nil {
		return Number(n)
	}
	return e
}
