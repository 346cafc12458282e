package bitvec

import (
	"math/rand/v2"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// A sampler guesses models. Most faults show on zeros, on small numbers or next to a
// constant of the condition, and guessing is the only way through rounded arithmetic.
type sampler struct {
	random    *rand.Rand
	constants []uint64
	floats    []kernel.Type // that the condition computes with
	size      int           // of the condition, in terms
}

func newSampler(b *Table, x Term) *sampler {
	s := &sampler{random: rand.New(rand.NewPCG(1, 2))}
	seen := map[Term]bool{}
	var visit func(Term)
	visit = func(x Term) {
		if seen[x] {
			return
		}
		seen[x] = true
		switch n := &b.nodes[x]; {
		case n.Op == opConst && len(s.constants) < 64:
			s.constants = append(s.constants, n.value)
		case n.Op.IsArithmetic() && n.Type.IsFloat():
			indexOf(&s.floats, n.Type)
		case n.Op.IsConversion() && n.From.IsFloat():
			indexOf(&s.floats, n.From)
		}
		b.eachOperand(x, visit)
	}
	visit(x)
	s.size = len(seen)
	return s
}

// tries returns how many guesses are worth their time.
func (s *sampler) tries() int {
	if len(s.floats) > 0 {
		return min(200, 4+200_000/s.size)
	}
	return min(8, 2+20_000/s.size)
}

// guess returns the nth model. The first is all zeros.
func (s *sampler) guess(n int) *Model {
	m := NewModel()
	if n > 0 {
		style := s.random.IntN(4)
		m.wish = func(t kernel.Type) uint64 { return s.value(t, style) }
	}
	return m
}

func (s *sampler) value(t kernel.Type, style int) uint64 {
	if style == 0 {
		style = 1 + s.random.IntN(4)
	}
	for _, f := range s.floats {
		if f.Bits() == t.Bits() && style != 1 {
			scale := [...]float64{1, 1, 4, 100, 1e4, 1e30}[s.random.IntN(6)]
			return f.FloatBits(float64(s.random.IntN(17)-8)/4*scale, kernel.ToNearestEven)
		}
	}
	switch {
	case style == 1 && len(s.constants) > 0:
		return s.constants[s.random.IntN(len(s.constants))] + uint64(s.random.IntN(3)-1)
	case style == 4:
		return s.random.Uint64()
	}
	return uint64(s.random.IntN(4 * style))
}
