package bitvec

import (
	"context"
	"math/rand/v2"
	"testing"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// A linearCase is a random condition of three small variables, with its meaning in Go.
type linearCase struct {
	*rand.Rand
	b         *Table
	variables [3]Term
}

func (c *linearCase) sum() (Term, func([3]int64) int64) {
	var factors [3]int64
	constant := c.Int64N(41) - 20
	term := c.b.Const(kernel.I32, uint64(constant))
	for i, x := range c.variables {
		factors[i] = []int64{0, 0, 1, -1, 2, 8, -8}[c.IntN(7)]
		term = c.b.Add(term, c.b.Times(x, factors[i]))
	}
	linear := func(at [3]int64) int64 { return constant + factors[0]*at[0] + factors[1]*at[1] + factors[2]*at[2] }
	i, j, n := c.IntN(3), c.IntN(3), 1+c.Int64N(4)
	shifted := c.b.Plus(c.variables[i], n)
	switch c.IntN(6) {
	case 0:
		product := c.b.Apply(kernel.Arithmetic{Op: kernel.Mul, Type: kernel.I32}, shifted, c.variables[j])
		return c.b.Add(term, product), func(at [3]int64) int64 { return linear(at) + (at[i]+n)*at[j] }
	case 1:
		quotient := c.b.Apply(kernel.Arithmetic{Op: kernel.UDiv, Type: kernel.I32}, shifted, c.b.Const(kernel.I32, uint64(n)))
		return c.b.Add(term, quotient), func(at [3]int64) int64 { return linear(at) + (at[i]+n)/n }
	}
	return term, linear
}

func (c *linearCase) condition(depth int) (Term, func([3]int64) bool) {
	if depth > 0 {
		p, first := c.condition(depth - 1)
		q, second := c.condition(depth - 1)
		if c.IntN(4) == 0 {
			return c.b.Or(p, q), func(at [3]int64) bool { return first(at) || second(at) }
		}
		return c.b.And(p, q), func(at [3]int64) bool { return first(at) && second(at) }
	}
	x, left := c.sum()
	y, right := c.sum()
	switch c.IntN(4) {
	case 0:
		return c.b.Equal(x, y), func(at [3]int64) bool { return left(at) == right(at) }
	case 1:
		return c.b.Not(c.b.Equal(x, y)), func(at [3]int64) bool { return left(at) != right(at) }
	}
	return c.b.Less(x, y, true), func(at [3]int64) bool { return left(at) < right(at) }
}

func TestLinearReasoningAgreesWithTryingEveryValue(t *testing.T) {
	refuted, impossible := 0, 0
	for seed := range uint64(3000) {
		c := linearCase{Rand: rand.New(rand.NewPCG(seed, 0)), b: NewTable()}
		for i := range c.variables {
			c.variables[i] = c.b.Variable(ID(i), kernel.I32, Interval{0, 7})
		}
		cond, holds := c.condition(2)
		index, value := c.sum()
		wide := c.b.Extend(index, kernel.I64, true)
		bound, least := c.b.Above(wide, cond), int64(-1)
		for n := int64(511); n >= 0; n-- {
			at, m := [3]int64{n / 64, n / 8 % 8, n % 8}, NewModel()
			for i, x := range at {
				m.Fix(ID(i), uint64(x))
			}
			if (c.b.Eval(cond, m) != 0) != holds(at) {
				t.Fatalf("seed %d: the term is wrong at %v", seed, at)
			} else if !holds(at) {
				continue
			}
			if least = at[0]; int64(c.b.Eval(bound, m)) < value(at) || c.b.Most(c.b.Extend(c.variables[0], kernel.I64, false), cond) < at[0] {
				t.Fatalf("seed %d: a bound fails at %v", seed, at)
			}
		}
		solver := &Solver{Table: c.b}
		if m, _ := solver.Solve(context.Background(), cond); (m == nil) != (least < 0) {
			t.Fatalf("seed %d: the model is %v, and the least solution %d", seed, m, least)
		} else if m != nil && int64(c.b.Eval(c.variables[0], solver.Lessen(context.Background(), cond, m, 1))) != least {
			t.Fatalf("seed %d: the model is not lessened to %d", seed, least)
		} else if m == nil && cond != False {
			impossible++
			refuted += int(kernel.Truth(c.b.Refuted(cond)))
		}
	}
	if refuted < impossible/2 || refuted == 0 {
		t.Errorf("only %d of %d impossible conditions are refuted", refuted, impossible)
	}
}

func TestASieveSolvesAPatternOnce(t *testing.T) {
	b, data := NewTable(), &Array{Type: kernel.I8, Span: Everything}
	var sieve Sieve
	for thread := range int64(4) {
		x := b.Element(data, b.Int(thread))
		square := b.Apply(kernel.Arithmetic{Op: kernel.Mul, Type: kernel.I8}, x, x)
		if sieve.Excludes(t.Context(), b, b.Equal(square, b.Const(kernel.I8, 9))) {
			t.Error("9 is ruled out as a square")
		}
		if got := sieve.Excludes(t.Context(), b, b.Equal(square, b.Const(kernel.I8, 3))); got != (thread > 0) {
			t.Errorf("for thread %d, that 3 is ruled out as a square is %v", thread, got)
		}
	}
}
