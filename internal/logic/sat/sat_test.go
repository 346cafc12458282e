package sat

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/testkit/testenv"
)

// A formula is over the variables from 1 on, as a solver numbers them.
type formula struct {
	vars    int
	clauses [][]Lit
}

func randomClause(r *rand.Rand, vars, size int) []Lit {
	clause := make([]Lit, size)
	for i := range clause {
		clause[i] = Lit(2 + r.IntN(2*vars))
	}
	return clause
}

// randomFormula is about as likely to have a model as not.
func randomFormula(r *rand.Rand, vars int) formula {
	f := formula{vars: vars}
	for range vars * 43 / 10 {
		f.clauses = append(f.clauses, randomClause(r, vars, []int{2, 4, 4, 5, 3}[min(r.IntN(60), 4)]))
	}
	return f
}

// pigeons puts each of holes+1 pigeons in a hole of its own.
func pigeons(holes int) formula {
	f := formula{vars: holes * (holes + 1)}
	sits := func(pigeon, hole int) Lit { return Lit(2 + 2*(pigeon*holes+hole)) }
	for pigeon := range holes + 1 {
		var somewhere []Lit
		for hole := range holes {
			somewhere = append(somewhere, sits(pigeon, hole))
			for other := range pigeon {
				f.clauses = append(f.clauses, []Lit{sits(pigeon, hole).Not(), sits(other, hole).Not()})
			}
		}
		f.clauses = append(f.clauses, somewhere)
	}
	return f
}

func (f formula) solver() *Solver {
	s := New()
	for range f.vars {
		s.NewVar()
	}
	for _, clause := range f.clauses {
		s.Add(clause...)
	}
	return s
}

func (f formula) assuming(lits []Lit) formula {
	return formula{f.vars, slices.AppendSeq(slices.Clone(f.clauses), slices.Chunk(lits, 1))}
}

// broken returns a clause that is false under some values, or nil.
func (f formula) broken(value func(Lit) bool) []Lit {
	for _, clause := range f.clauses {
		if !slices.ContainsFunc(clause, value) {
			return clause
		}
	}
	return nil
}

func (f formula) countModels() (models int) {
	for bits := range 1 << f.vars {
		if f.broken(func(l Lit) bool { return bits>>(l.variable()-1)&1 != int(l&1) }) == nil {
			models++
		}
	}
	return models
}

func (f formula) cadical(t *testing.T) bool {
	var text strings.Builder
	fmt.Fprintln(&text, "p cnf", f.vars, len(f.clauses))
	for _, clause := range f.clauses {
		for _, l := range clause {
			fmt.Fprint(&text, l.variable()*(1-2*int32(l&1)), " ")
		}
		fmt.Fprintln(&text, 0)
	}
	cmd := exec.CommandContext(t.Context(), "cadical", "-q", "-n")
	cmd.Stdin = strings.NewReader(text.String())
	out, err := cmd.Output() // its status is the answer, and never 0
	answer := strings.TrimSpace(string(out))
	if answer != "s SATISFIABLE" && answer != "s UNSATISFIABLE" {
		t.Fatalf("cadical: %v: %s", err, out)
	}
	return answer == "s SATISFIABLE"
}

func expect(t *testing.T, seed uint64, s *Solver, f formula, want bool, assumptions ...Lit) {
	t.Helper()
	got, err := s.Solve(t.Context(), assumptions...)
	if err != nil || got != want {
		t.Fatalf("seed %d: got %v, %v, want %v", seed, got, err, want)
	}
	if clause := f.assuming(assumptions).broken(s.Value); got && clause != nil {
		t.Fatalf("seed %d: the model breaks %v", seed, clause)
	}
}

func techniques(seed uint64) Techniques {
	return []Techniques{{}, {}, {}, {NoRestarts: true}, {NoMinimisation: true}, {NoPhaseSaving: true}, {NoDeletion: true}}[seed%7]
}

func TestAgreesWithBruteForceUnderAssumptions(t *testing.T) {
	for seed := range uint64(500) {
		r := rand.New(rand.NewPCG(seed, 1))
		f := randomFormula(r, 3+r.IntN(8))
		s := f.solver()
		s.Techniques = techniques(seed)
		for range 5 {
			assumptions := randomClause(r, f.vars, r.IntN(4))
			expect(t, seed, s, f, f.assuming(assumptions).countModels() > 0, assumptions...)
			more := randomClause(r, f.vars, 1+r.IntN(4))
			f.clauses = append(f.clauses, more)
			s.Add(more...)
		}
	}
}

func TestTheorySeesEachModelOnce(t *testing.T) {
	for seed := range uint64(200) {
		r := rand.New(rand.NewPCG(seed, 2))
		f := randomFormula(r, 4+r.IntN(7))
		f.clauses = f.clauses[:len(f.clauses)/2]
		s, models := f.solver(), 0
		s.Theory = func() (bool, error) {
			var another []Lit
			for l := Lit(2); int(l) <= 2*f.vars; l += 2 {
				another = append(another, l.Is(!s.Value(l)))
			}
			s.Add(another...)
			models++
			return false, nil
		}
		if expect(t, seed, s, f, false); models != f.countModels() {
			t.Fatalf("seed %d: the theory saw %d models of %d", seed, models, f.countModels())
		}
	}
}

func TestAgreesWithCadical(t *testing.T) {
	testenv.Need(t, "cadical")
	var satisfiable, deletions uint64
	const seeds = 70
	for seed := range uint64(seeds) {
		r := rand.New(rand.NewPCG(seed, 3))
		f := randomFormula(r, 60+r.IntN(130))
		// A theory holds back a tenth of the clauses.
		s := formula{f.vars, f.clauses[len(f.clauses)/10:]}.solver()
		s.Techniques = techniques(seed)
		s.Theory = func() (bool, error) {
			clause := f.broken(s.Value)
			if clause != nil {
				s.Add(clause...)
			}
			return clause == nil, nil
		}
		assumptions := randomClause(r, f.vars, 3)
		expect(t, seed, s, f, f.assuming(assumptions).cadical(t), assumptions...)
		want := f.cadical(t)
		if expect(t, seed, s, f, want); want {
			satisfiable++
		}
		deletions += s.deletion.rounds
	}
	if satisfiable < seeds/5 || satisfiable > seeds*4/5 || deletions == 0 {
		t.Errorf("the formulas test too little: %d of %d have a model, and there were %d deletions", satisfiable, seeds, deletions)
	}
}

func TestGoesOnAfterGivingUp(t *testing.T) {
	f := pigeons(7)
	s := f.solver()
	if _, err := s.SolveWithin(t.Context(), 100); !errors.Is(err, ErrPatience) {
		t.Errorf("within 100 conflicts: %v", err)
	}
	ctx, cancel := context.WithCancelCause(t.Context())
	enough := errors.New("enough")
	cancel(enough)
	if _, err := s.Solve(ctx); !errors.Is(err, enough) {
		t.Errorf("after cancellation: %v", err)
	}
	expect(t, 0, s, f, false)
}

func TestCancellationEndsASearchUnderWay(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	go cancel()
	if _, err := pigeons(20).solver().Solve(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestStaysWithinItsMemory(t *testing.T) {
	f := pigeons(7)
	s := f.solver()
	s.MaxBytes = s.Bytes() + 50_000
	if expect(t, 0, s, f, false); s.deletion.rounds < 5 || s.Bytes() > s.MaxBytes+1000 {
		t.Errorf("%d bytes of %d after %d deletions", s.Bytes(), s.MaxBytes, s.deletion.rounds)
	}
	s = f.solver()
	s.MaxBytes = s.Bytes() / 2
	if _, err := s.Solve(t.Context()); !errors.Is(err, ErrTooLarge) {
		t.Errorf("with no room for the formula: %v", err)
	}
}
