package term

import (
	"math/rand/v2"
	"testing"

	"github.com/lakmus-project/lakmus/internal/program"
)

// randomTerms returns a table whose first terms after the constants are variables.
func randomTerms(random *rand.Rand) (t *Table, variables []ID) {
	t = NewTable()
	for i := range 4 {
		variables = append(variables, t.Variable(i == 0))
	}
	operand := func() ID { return ID(random.IntN(t.Len())) }
	operators := []program.Op{program.OpAdd, program.OpXor, program.OpEq, program.OpLess, program.OpBoth, program.OpEither}
	for range 25 {
		switch random.IntN(8) {
		case 0:
			t.Const(random.Int64N(4))
		case 1:
			t.Select(t.Truth(operand()), operand(), operand())
		case 2:
			t.Cast(program.Type{Bits: 8}, operand())
		default:
			t.Binary(operators[random.IntN(len(operators))], program.Int, operand(), operand())
		}
	}
	return t, variables
}

func randomValues(random *rand.Rand, t *Table) []int64 {
	return t.Extend([]int64{0, 1, random.Int64N(2), random.Int64N(3), random.Int64N(3), 127 * random.Int64N(3)})
}

// Whatever is set, and in whatever order, the store must end with the values of the
// variables' assignment, or notice that one of them was wrong.
func TestPropagationIsSoundAndEndsComplete(t *testing.T) {
	for seed := range uint64(3000) {
		random := rand.New(rand.NewPCG(seed, 0))
		table, variables := randomTerms(random)
		store := table.Network().NewStore()
		for range 3 {
			want, lying := randomValues(random, table), random.IntN(2) == 0
			settings, ok := variables, true
			for range 3 {
				settings = append(settings, ID(random.IntN(table.Len())))
			}
			lie := random.IntN(len(settings) + 1)
			for i, at := range random.Perm(len(settings)) {
				if lying && i == lie {
					id := settings[len(settings)-1]
					ok = ok && store.Set(id, want[id]^1)
				}
				ok = ok && store.Set(settings[at], want[settings[at]]) && (random.IntN(2) == 0 || store.Propagate())
			}
			ok = ok && store.Propagate()
			if lied := lying && lie < len(settings); ok == lied {
				t.Fatalf("seed %d: consistent is %v, and a wrong value was set is %v", seed, ok, lied)
			}
			for id := range ID(table.Len()) {
				if ok && !store.Is(id, want[id]) {
					t.Fatalf("seed %d: term %d is not known to be %d", seed, id, want[id])
				}
			}
			store.Undo(0)
		}
	}
}

func TestPathsThatMeetAgainCancel(t *testing.T) {
	table := NewTable()
	outer, inner := table.Variable(true), table.Variable(true)
	then, otherwise := table.And(outer, inner), table.And(outer, table.Not(inner))
	if table.Or(then, otherwise) != outer || !table.Disjoint(then, otherwise) {
		t.Error("the two arms of an if do not make up its guard")
	}
}
