package term

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/lakmus-project/lakmus/internal/ir/program"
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

func TestANetworkForSomeTermsLeavesTheOthersToTheEnd(t *testing.T) {
	skipped := 0
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 1))
		table, variables := randomTerms(random)
		wanted, want := ID(random.IntN(table.Len())), randomValues(random, table)
		store := table.NetworkFor([]ID{wanted}).NewStore()
		for _, variable := range variables {
			store.Set(variable, want[variable])
		}
		if !store.Propagate() || !store.Is(wanted, want[wanted]) {
			t.Fatalf("seed %d: term %d is not known to be %d", seed, wanted, want[wanted])
		}
		for id := range ID(table.Len()) {
			if store.Follows([]ID{id}) != store.Known(id) {
				t.Fatalf("seed %d: whether term %d is followed does not tell whether it is known", seed, id)
			} else if !store.Known(id) {
				skipped++
			}
		}
		got := make([]int64, table.Len())
		if store.CopyValues(got); !slices.Equal(got, want) {
			t.Fatalf("seed %d: got %v, want %v", seed, got, want)
		}
	}
	if skipped == 0 {
		t.Error("every term was computed")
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
