// Package formula holds integer expressions over a kernel's arguments, such as the
// ceil(n/256) of a grid or the n % 4 == 0 of an assumption.
package formula

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// An Expr is a number, a name, or an operation on X and Y. Its value is a 64-bit
// signed integer, and a truth value is 0 or 1.
type Expr struct {
	Op    Op
	Value int64  // of Const
	Name  string // of Name: "n", "p.rows", "#0+16"
	X, Y  *Expr
}

// An Op is the form of an Expr.
type Op uint8

// The operations. Div and Rem round toward zero, as in C. And and Or skip Y where X decides.
const (
	Const Op = iota
	Name
	Add
	Sub
	Mul
	Div
	Rem
	Shl
	Shr
	BitAnd
	BitOr
	BitXor
	Eq
	Ne
	Lt
	Le
	Gt
	Ge
	And
	Or
	CeilDiv
	Min
	Max
)

func (op Op) String() string {
	return [...]string{"const", "name", "+", "-", "*", "/", "%", "<<", ">>", "&", "|", "^",
		"==", "!=", "<", "<=", ">", ">=", "&&", "||", "cdiv", "min", "max"}[op]
}

// The errors of Eval.
var (
	ErrOverflow = errors.New("the value does not fit in 64 bits")
	ErrDivision = errors.New("this divides by zero")
)

// Number returns a constant.
func Number(n int64) *Expr { return &Expr{Op: Const, Value: n} }

// Named returns the value of an argument.
func Named(name string) *Expr { return &Expr{Op: Name, Name: name} }

// Binary returns an operation on two expressions.
func Binary(op Op, x, y *Expr) *Expr { return &Expr{Op: op, X: x, Y: y} }

// Names returns the names in e, sorted, each once.
func (e *Expr) Names() []string {
	switch e.Op {
	case Const:
		return nil
	case Name:
		return []string{e.Name}
	}
	names := append(e.X.Names(), e.Y.Names()...)
	slices.Sort(names)
	return slices.Compact(names)
}

// Substitute returns e with each name replaced by what lookup gives for it.
func (e *Expr) Substitute(lookup func(name string) (*Expr, error)) (*Expr, error) {
	switch e.Op {
	case Const:
		return e, nil
	case Name:
		return lookup(e.Name)
	}
	x, err := e.X.Substitute(lookup)
	if err != nil {
		return nil, err
	}
	if x.Op == Const && e.Op.decidedBy(x.Value) {
		return Number(truth(e.Op == Or)), nil
	}
	y, err := e.Y.Substitute(lookup)
	if err != nil {
		return nil, err
	}
	if x.Op != Const || y.Op != Const {
		return Binary(e.Op, x, y), nil
	}
	n, err := e.Op.Apply(x.Value, y.Value)
	return Number(n), err
}

// Eval returns the value of e.
func (e *Expr) Eval(values map[string]int64) (int64, error) {
	switch e.Op {
	case Const:
		return e.Value, nil
	case Name:
		n, ok := values[e.Name]
		if !ok {
			return 0, fmt.Errorf("%s has no value", e.Name)
		}
		return n, nil
	}
	x, err := e.X.Eval(values)
	if err != nil || e.Op.decidedBy(x) {
		return truth(e.Op == Or), err
	}
	y, err := e.Y.Eval(values)
	if err != nil {
		return 0, err
	}
	return e.Op.Apply(x, y)
}

func (op Op) decidedBy(x int64) bool { return op == And && x == 0 || op == Or && x != 0 }

// Apply computes a binary operation.
func (op Op) Apply(x, y int64) (int64, error) {
	switch op {
	case Add:
		return checked(x+y, (x+y > x) == (y > 0))
	case Sub:
		return checked(x-y, (x-y < x) == (y > 0))
	case Mul:
		return checked(x*y, x == 0 || x*y/x == y && (x != -1 || y != math.MinInt64))
	case Div, Rem, CeilDiv:
		return op.divide(x, y)
	case Shl:
		return checked(x<<(y&63), y >= 0 && y < 64 && x<<y>>y == x)
	case Shr:
		return checked(x>>(y&63), y >= 0 && y < 64)
	case BitAnd:
		return x & y, nil
	case BitOr:
		return x | y, nil
	case BitXor:
		return x ^ y, nil
	case Min:
		return min(x, y), nil
	case Max:
		return max(x, y), nil
	}
	return truth([...]bool{Eq: x == y, Ne: x != y, Lt: x < y, Le: x <= y, Gt: x > y, Ge: x >= y,
		And: x != 0 && y != 0, Or: x != 0 || y != 0}[op]), nil
}

func (op Op) divide(x, y int64) (int64, error) {
	switch {
	case y == 0:
		return 0, ErrDivision
	case op == Rem:
		return x % y, nil
	case op == CeilDiv && x%y != 0 && (x < 0) == (y < 0):
		return x/y + 1, nil
	}
	return checked(x/y, x != math.MinInt64 || y != -1)
}

func checked(n int64, fits bool) (int64, error) {
	if !fits {
		return 0, ErrOverflow
	}
	return n, nil
}

func truth(b bool) int64 {
	if b {
		return 1
	}
	return 0
}

func (e *Expr) String() string {
	switch e.Op {
	case Const:
		return fmt.Sprint(e.Value)
	case Name:
		return e.Name
	case CeilDiv, Min, Max:
		return fmt.Sprintf("%s(%s, %s)", e.Op, e.X, e.Y)
	}
	return e.X.operand() + " " + e.Op.String() + " " + e.Y.operand()
}

func (e *Expr) operand() string {
	if e.Op >= Add && e.Op <= Or {
		return "(" + e.String() + ")"
	}
	return e.String()
}
