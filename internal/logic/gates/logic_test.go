package gates

import (
	"math/rand/v2"
	"testing"
)

// Each literal of six variables has a truth table of 64 bits, to check the solver against.
func TestRandomCircuitsAgreeWithTruthTables(t *testing.T) {
	c := New()
	for seed := range uint64(300) {
		c.Reset()
		random := rand.New(rand.NewPCG(seed, 0))
		lits, tables := []Lit{False}, []uint64{0}
		for _, table := range []uint64{0xAAAAAAAAAAAAAAAA, 0xCCCCCCCCCCCCCCCC, 0xF0F0F0F0F0F0F0F0, 0xFF00FF00FF00FF00, 0xFFFF0000FFFF0000, 0xFFFFFFFF00000000} {
			lits, tables = append(lits, c.Variable()), append(tables, table)
		}
		pick := func() (Lit, uint64) {
			i := random.IntN(len(lits))
			if random.IntN(2) == 0 {
				return lits[i].Not(), ^tables[i]
			}
			return lits[i], tables[i]
		}
		allowed := ^uint64(0)
		for range 60 {
			a, ta := pick()
			b, tb := pick()
			d, td := pick()
			lits = append(lits, c.And(a, b), c.Or(a, d), c.All(a, b, d), c.Any(a, b, d))
			tables = append(tables, ta&tb, ta|td, ta&tb&td, ta|tb|td)
			if required := allowed & (ta | tb); random.IntN(8) == 0 && required != 0 {
				c.Require(a, b)
				allowed = required
			}
			found, err := c.Solve(t.Context(), d)
			if err != nil || found != (allowed&td != 0) {
				t.Fatalf("seed %d: found %v, %v", seed, found, err)
			}
			row := 0
			for i := range 6 {
				if found && c.Value(lits[1+i]) {
					row |= 1 << i
				}
			}
			if found && ((allowed&td)>>row&1 == 0 || c.Value(a) != (ta>>row&1 == 1)) {
				t.Fatalf("seed %d: the solution is wrong", seed)
			}
		}
	}
}
