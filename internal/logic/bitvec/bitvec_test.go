package bitvec

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/gates"
	"github.com/lakmus-project/lakmus/internal/testkit/testenv"
)

var seeds = flag.Int("seeds", 3000, "how many random terms to try")

// A pair is a term, and the plain evaluation of the expression that it was made from.
type pair struct {
	term Term
	eval func(*Model) uint64
}

type generator struct {
	*rand.Rand
	b      *Table
	made   map[kernel.Type][]pair
	arrays []*Array
	light  bool // leave out what is slow to solve, and floats
}

func newGenerator(seed int) *generator {
	return &generator{Rand: rand.New(rand.NewPCG(uint64(seed), 0)), b: NewTable(), made: map[kernel.Type][]pair{}, arrays: []*Array{
		{Type: kernel.I32, Span: Interval{0, 40}, Distinct: true},
		{Type: kernel.I32, Span: Interval{-3, 9}, Sorted: true},
		{Type: kernel.I32, Span: Everything},
	}}
}

func pick[T any](g *generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g *generator) number() uint64 {
	return pick(g, uint64(g.IntN(9)), -uint64(g.IntN(9)), 1<<g.IntN(64), 1<<g.IntN(64)-1, 1<<g.IntN(9), uint64(g.IntN(300)), g.Uint64())
}

func (g *generator) leaf(t kernel.Type) pair {
	if g.IntN(2) == 0 {
		value := g.number() & t.Mask()
		return pair{g.b.Const(t, value), func(*Model) uint64 { return value }}
	}
	id := ID(g.Uint64())
	span := pick(g, Interval{0, 1}, Interval{0, 7}, Interval{-5, 5}, Interval{3, 100}, limits(t, true), limits(t, true)).normal(t)
	return pair{g.b.Variable(id, t, span), func(m *Model) uint64 { return m.Variable(id, t, span) }}
}

func (g *generator) apply(a kernel.Arithmetic, args ...pair) pair {
	var terms []Term
	for _, arg := range args {
		terms = append(terms, arg.term)
	}
	return pair{g.b.Apply(a, terms...), func(m *Model) uint64 {
		var values [3]uint64
		for i, arg := range args {
			values[i] = arg.eval(m)
		}
		return a.Eval(values[0], values[1], values[2])
	}}
}

func (g *generator) term(t kernel.Type, depth int) pair {
	if made := g.made[t]; len(made) > 0 && g.IntN(4) == 0 {
		return pick(g, made...)
	}
	p := g.fresh(t, depth)
	g.made[t] = append(g.made[t], p)
	return p
}

func (g *generator) fresh(t kernel.Type, depth int) pair {
	other := pick(g, kernel.I8, kernel.I16, kernel.I32, kernel.I32, kernel.I64)
	sub := func(t kernel.Type) pair { return g.term(t, depth-1-g.IntN(2)) }
	switch choice := g.IntN(12); {
	case depth <= 0:
		return g.leaf(t)
	case choice == 0:
		return g.apply(kernel.Arithmetic{Op: kernel.Select, Type: t}, sub(kernel.Pred), sub(t), sub(t))
	case t == kernel.Pred && choice < 5:
		return g.apply(kernel.Arithmetic{Op: pick(g, kernel.And, kernel.Or, kernel.Xor), Type: t}, sub(t), sub(t))
	case t == kernel.Pred && choice == 5 && !g.light:
		return g.apply(kernel.Arithmetic{Op: kernel.FEq + kernel.Op(g.IntN(4)), Type: kernel.F16}, sub(kernel.I16), sub(kernel.I16))
	case t == kernel.Pred:
		return g.apply(kernel.Arithmetic{Op: kernel.Eq + kernel.Op(g.IntN(6)), Type: other}, sub(other), sub(other))
	case choice < 4:
		if other = pick(g, other, other, kernel.Pred); other.Bits() < t.Bits() {
			return g.apply(kernel.Arithmetic{Op: pick(g, kernel.ZeroExtend, kernel.SignExtend), Type: t, From: other}, sub(other))
		}
		return g.apply(kernel.Arithmetic{Op: kernel.ZeroExtend, Type: t, From: other}, sub(other))
	case choice == 4 && t == kernel.I32:
		a, index := pick(g, g.arrays...), sub(kernel.I64)
		return pair{g.b.Element(a, index.term), func(m *Model) uint64 { return m.Element(a, int64(index.eval(m))) }}
	case choice == 4 && t == kernel.I16 && !g.light:
		return g.apply(kernel.Arithmetic{Op: pick(g, kernel.FMin, kernel.FMax), Type: kernel.F16}, sub(t), sub(t))
	case choice == 4 && !g.light:
		from := pick(g, kernel.F16, kernel.F32, kernel.F64)
		return g.apply(kernel.Arithmetic{Op: pick(g, kernel.FloatToSInt, kernel.FloatToUInt), Type: t, From: from, Round: kernel.TowardZero}, sub(integer(from)))
	case choice < 8:
		return g.apply(kernel.Arithmetic{Op: pick(g, kernel.Add, kernel.Sub), Type: t}, sub(t), sub(t))
	}
	op := kernel.Mul + kernel.Op(g.IntN(int(kernel.ReverseBits-kernel.Mul+1)))
	if g.light && t != kernel.I8 && op <= kernel.URem {
		op = pick(g, kernel.And, kernel.Shl, kernel.LShr)
	}
	if op >= kernel.PopCount {
		return g.apply(kernel.Arithmetic{Op: op, Type: t}, sub(t))
	}
	return g.apply(kernel.Arithmetic{Op: op, Type: t}, sub(t), pick(g, sub(t), g.leaf(t)))
}

func (g *generator) model() *Model {
	m := NewModel()
	m.wish = func(kernel.Type) uint64 { return g.number() }
	return m
}

func TestSimplifyingKeepsValuesAndBoundsHold(t *testing.T) {
	for seed := range *seeds {
		g := newGenerator(seed)
		g.term(kernel.Pred, 6)
		for range 10 {
			m := g.model()
			for typ, made := range g.made {
				for _, p := range made {
					want, n := p.eval(m), g.b.nodes[p.term]
					copies := &Importer{From: g.b, To: NewTable(), Rename: func(id ID) ID { return id }}
					if got, copied := g.b.Eval(p.term, m), copies.To.Eval(copies.Import(p.term), m); got != want || copied != want {
						t.Fatalf("seed %d: %+v is %#x, and its copy %#x, want %#x", seed, n, got, copied, want)
					}
					if want&^n.ones != 0 || !n.span.Contains(int64(want)) && !n.span.Contains(typ.Signed(want)) {
						t.Fatalf("seed %d: %+v is %#x", seed, n, want)
					}
				}
			}
		}
	}
}

func TestCircuitsComputeWhatTermsDo(t *testing.T) {
	for seed := range *seeds / 10 {
		g := newGenerator(seed)
		g.term(kernel.Pred, 5)
		m := g.model()
		c := &blaster{alu: alu{gates.New()}, table: g.b, words: map[Term]word{}}
		for x, n := range g.b.nodes {
			want := g.b.Eval(Term(x), m)
			if n.Op == opVariable || n.Op == opElement {
				c.words[Term(x)] = constantWord(want, n.result.Bits())
			}
			if got := c.word(Term(x)); fmt.Sprint(got) != fmt.Sprint(constantWord(want, len(got))) {
				t.Fatalf("seed %d: %+v has the bits %v, want %#x", seed, n, got, want)
			}
		}
	}
}

func TestSolverAgreesWithZ3(t *testing.T) {
	testenv.Need(t, "z3")
	z3, counts := &External{[]string{"z3", "-in"}, time.Minute}, map[bool]int{}
	for seed := range *seeds / 20 {
		g := newGenerator(seed)
		g.light = true
		cond := True
		for n := 0; n < 3+seed%6; {
			if next := g.b.And(cond, g.term(kernel.Pred, 4).term); next != cond && next != False {
				cond, n = next, n+1
			}
		}
		theirs, err := z3.solve(context.Background(), g.b, cond)
		if err != nil {
			t.Fatalf("seed %d: z3: %v", seed, err)
		}
		ours, err := (&Solver{Table: g.b}).search(context.Background(), cond, maxConflicts)
		if err != nil || (ours == nil) != (theirs == nil) {
			t.Fatalf("seed %d: we have the model %v (%v), and z3 has %v", seed, ours, err, theirs)
		}
		if counts[ours != nil]++; ours != nil && g.b.Eval(cond, g.b.Shrink(cond, ours)) == 0 {
			t.Fatalf("seed %d: the shrunk model is none", seed)
		}
	}
	if counts[true] == 0 || counts[false] == 0 {
		t.Errorf("the queries are all of one kind: %v", counts)
	}
}

func TestAnIndexAndItsOffsetHaveOneBound(t *testing.T) {
	b := NewTable()
	n, block := b.Variable(1, kernel.I32, Interval{1, 1 << 24}), b.Variable(2, kernel.I32, Interval{0, 1 << 16})
	index := b.Plus(b.Times(block, 256), 7)
	end := b.Plus(b.Times(b.Extend(index, kernel.I64, true), 4), 4)
	if outside := b.Less(b.Times(b.Extend(n, kernel.I64, true), 4), end, true); b.And(b.Less(index, n, true), outside) != False {
		t.Error("i < n leaves 4*i + 4 > 4*n possible")
	}
}
