// Package term has symbolic values: expressions over what reads return, with
// equal ones shared, and a store that propagates what is known of them.
package term

import "github.com/lakmus-project/lakmus/internal/ir/program"

// An ID names a term in its Table. A term's operands have lower IDs than it has.
type ID int32

// The constants 0 and 1, in every Table.
const (
	False ID = iota
	True
)

// A Term is an operator on other terms. OpReg stands for a variable, and the
// operands of OpBoth and OpEither, and the first of OpSelect, are Boolean.
type Term struct {
	Op      program.Op
	Type    program.Type
	Boolean bool // its value is 0 or 1
	X, Y, Z ID
	Value   int64 // of a constant; for a variable, its serial number
}

// Operands returns a term's operands: the first n of the three.
func (t *Term) Operands() (operands [3]ID, n int) {
	switch t.Op {
	case program.OpConst, program.OpReg:
		n = 0
	case program.OpCast:
		n = 1
	case program.OpSelect:
		n = 3
	default:
		n = 2
	}
	return [3]ID{t.X, t.Y, t.Z}, n
}

// A Table builds terms, simplifying as it goes.
type Table struct {
	terms []Term
	index map[Term]ID
}

// NewTable returns a table that has only False and True.
func NewTable() *Table {
	t := &Table{terms: make([]Term, 0, 32), index: map[Term]ID{}}
	t.terms = append(t.terms, Term{Boolean: true}, Term{Boolean: true, Value: 1})
	return t
}

// Len returns the number of terms.
func (t *Table) Len() int { return len(t.terms) }

// At returns a term. The pointer is good until the next term is made.
func (t *Table) At(id ID) *Term { return &t.terms[id] }

func (t *Table) intern(term Term) ID {
	id, ok := t.index[term]
	if !ok {
		id = ID(len(t.terms))
		t.terms = append(t.terms, term)
		t.index[term] = id
	}
	return id
}

// Const returns a constant.
func (t *Table) Const(v int64) ID {
	if v == 0 || v == 1 {
		return ID(v)
	}
	return t.intern(Term{Value: v})
}

// Constant returns the value of a term that is a constant.
func (t *Table) Constant(id ID) (int64, bool) {
	return t.terms[id].Value, t.terms[id].Op == program.OpConst
}

// IsConstant tells whether a term is a constant.
func (t *Table) IsConstant(id ID) bool { return t.terms[id].Op == program.OpConst }

// Variable returns a new variable.
func (t *Table) Variable(boolean bool) ID {
	id := ID(len(t.terms))
	t.terms = append(t.terms, Term{Op: program.OpReg, Boolean: boolean, Value: int64(id)})
	return id
}

// Expr returns the value of an expression, given its registers' values.
func (t *Table) Expr(e *program.Expr, registers []ID) ID {
	switch e.Op {
	case program.OpConst:
		return t.Const(e.Value)
	case program.OpReg:
		return registers[e.Value]
	case program.OpCast:
		return t.Cast(e.Type, t.Expr(e.X, registers))
	case program.OpSelect:
		return t.Select(t.Truth(t.Expr(e.X, registers)), t.Expr(e.Y, registers), t.Expr(e.Z, registers))
	}
	return t.Binary(e.Op, e.Type, t.Expr(e.X, registers), t.Expr(e.Y, registers))
}

// Cast returns x wrapped to a type.
func (t *Table) Cast(to program.Type, x ID) ID {
	switch term := t.terms[x]; {
	case term.Op == program.OpConst:
		return t.Const(to.Wrap(term.Value))
	case term.Boolean, to.Bits == 64, term.Op == program.OpCast && term.Type == to:
		return x
	}
	return t.intern(Term{Op: program.OpCast, Type: to, X: x})
}

// Binary returns x op y.
func (t *Table) Binary(op program.Op, in program.Type, x, y ID) ID {
	a, b := t.terms[x], t.terms[y]
	switch {
	case op == program.OpFloat:
		return False
	case a.Op == program.OpConst && b.Op == program.OpConst:
		return t.Const(program.Apply(op, in, a.Value, b.Value))
	case op == program.OpBoth:
		return t.And(t.Truth(x), t.Truth(y))
	case op == program.OpEither:
		return t.Or(t.Truth(x), t.Truth(y))
	case op == program.OpEq:
		return t.Equal(x, y)
	case b.Op == program.OpConst && t.choosesConstants(x):
		return t.Select(a.X, t.Binary(op, in, a.Y, y), t.Binary(op, in, a.Z, y))
	}
	return t.intern(Term{Op: op, Type: in, Boolean: op == program.OpLess, X: x, Y: y})
}

func (t *Table) choosesConstants(x ID) bool {
	term := &t.terms[x]
	return term.Op == program.OpSelect && t.IsConstant(term.Y) && t.IsConstant(term.Z)
}

// Equal returns x == y. A constant is always the second operand.
func (t *Table) Equal(x, y ID) ID {
	if t.IsConstant(x) || !t.IsConstant(y) && y < x {
		x, y = y, x
	}
	a := t.terms[x]
	switch {
	case x == y:
		return True
	case !t.IsConstant(y):
	case a.Op == program.OpConst, a.Boolean && y > True:
		return False
	case a.Boolean && y == True:
		return x
	case a.Op == program.OpEq && a.Y == False && t.terms[a.X].Boolean:
		return a.X
	case t.choosesConstants(x):
		return t.Select(a.X, t.Equal(a.Y, y), t.Equal(a.Z, y))
	}
	return t.intern(Term{Op: program.OpEq, Boolean: true, X: x, Y: y})
}

// Not returns x == 0.
func (t *Table) Not(x ID) ID { return t.Equal(x, False) }

// Truth returns x != 0.
func (t *Table) Truth(x ID) ID {
	if t.terms[x].Boolean {
		return x
	}
	return t.Not(t.Not(x))
}

// Select returns cond ? x : y.
func (t *Table) Select(cond, x, y ID) ID {
	boolean := t.terms[x].Boolean && t.terms[y].Boolean
	switch {
	case cond == True || x == y:
		return x
	case cond == False:
		return y
	case boolean && y == False:
		return t.And(cond, x)
	case boolean && x == False:
		return t.And(t.Not(cond), y)
	case boolean && x == True:
		return t.Or(cond, y)
	case boolean && y == True:
		return t.Or(t.Not(cond), x)
	}
	return t.intern(Term{Op: program.OpSelect, Boolean: boolean, X: cond, Y: x, Z: y})
}

// Rebuild returns the term that applies id's operator, in table from, to other operands in t.
func (t *Table) Rebuild(from *Table, id ID, operand func(ID) ID) ID {
	switch term := from.terms[id]; term.Op {
	case program.OpConst:
		return t.Const(term.Value)
	case program.OpReg:
		return t.Variable(term.Boolean)
	case program.OpCast:
		return t.Cast(term.Type, operand(term.X))
	case program.OpSelect:
		return t.Select(operand(term.X), operand(term.Y), operand(term.Z))
	default:
		return t.Binary(term.Op, term.Type, operand(term.X), operand(term.Y))
	}
}

// Extend takes the values of the first terms, all variables among them, and appends the others'.
func (t *Table) Extend(values []int64) []int64 {
	for _, term := range t.terms[len(values):] {
		values = append(values, term.apply(values[term.X], values[term.Y], values[term.Z]))
	}
	return values
}

// Variables calls visit once for each variable that some of the terms mention.
func (t *Table) Variables(visit func(ID), terms ...ID) {
	seen := map[ID]bool{}
	var walk func(ID)
	walk = func(id ID) {
		if seen[id] {
			return
		}
		seen[id] = true
		if t.terms[id].Op == program.OpReg {
			visit(id)
		}
		operands, n := t.terms[id].Operands()
		for _, operand := range operands[:n] {
			walk(operand)
		}
	}
	for _, id := range terms {
		walk(id)
	}
}
