package bitvec

import (
	"context"
	"errors"

	"github.com/lakmus-project/lakmus/internal/logic/gates"
	"github.com/lakmus-project/lakmus/internal/logic/sat"
)

// The reasons for which a Solver gives no answer, beside the end of its context.
var (
	ErrTooHard = errors.New("the solver gave up")
	ErrRounded = errors.New("it depends on the results of floating-point arithmetic")
)

// The efforts of one query.
const (
	quickConflicts = 30_000  // before an external solver is asked
	maxConflicts   = 400_000 // in all
	maxRoundings   = 24      // of solutions that get rounded arithmetic wrong
)

// A Solver decides conditions of one table. It learns from one query for the next,
// so related queries should share one, and others should not.
type Solver struct {
	Table *Table
	// External, if it is not nil, gets the queries that are hard.
	External *External
	// Budget, if it is not 0, bounds the conflicts of all queries together.
	Budget uint64

	blaster *blaster
	chained int // how many elements orderLemmas has seen
}

// Solve returns a model in which cond is true, or nil if there is none.
func (s *Solver) Solve(ctx context.Context, cond Term) (*Model, error) {
	if cond == False {
		return nil, nil
	}
	if m := s.guess(cond); m != nil {
		return m, nil
	}
	if s.Table.Refuted(cond) {
		return nil, nil
	}
	m, err := s.search(ctx, cond, quickConflicts)
	if errors.Is(err, ErrTooHard) && s.External != nil {
		m, err = s.External.solve(ctx, s.Table, cond)
	}
	if errors.Is(err, ErrTooHard) {
		m, err = s.search(ctx, cond, maxConflicts)
	}
	return m, err
}

// Possible is false only if cond is never true. It spends little, and trusts a
// solution that may get rounded arithmetic wrong.
func (s *Solver) Possible(ctx context.Context, cond Term) bool {
	if cond <= True {
		return cond == True
	}
	if s.Table.Refuted(cond) {
		return false
	} else if s.guess(cond) != nil {
		return true
	}
	found, err := s.solveArrays(ctx, cond, quickConflicts)
	return found || err != nil
}

func (s *Solver) guess(cond Term) *Model {
	sampler := newSampler(s.Table, cond)
	for n := range sampler.tries() {
		if m := sampler.guess(n); s.Table.Eval(cond, m) != 0 && !m.Invalid {
			m.wish = nil
			return m
		}
	}
	return nil
}

func (s *Solver) search(ctx context.Context, cond Term, conflicts uint64) (*Model, error) {
	for range maxRoundings {
		if found, err := s.solveArrays(ctx, cond, conflicts); !found {
			return nil, err
		}
		if m := s.solution(); s.Table.Eval(cond, m) != 0 && !m.Invalid {
			return m, nil
		}
		if !s.learn(s.blaster.pointLemmas()) {
			break
		}
	}
	return nil, ErrRounded
}

// solveArrays looks for a solution of the circuit that gets every array right.
func (s *Solver) solveArrays(ctx context.Context, cond Term, conflicts uint64) (bool, error) {
	if s.blaster == nil {
		s.blaster = &blaster{alu: alu{gates.New()}, table: s.Table, words: map[Term]word{}}
	}
	c := s.blaster
	limit := c.Conflicts() + conflicts
	if s.Budget > 0 {
		limit = min(limit, s.Budget)
	}
	if limit <= c.Conflicts() {
		return false, ErrTooHard
	}
	goal := c.condition(cond)
	if len(c.elements) > s.chained {
		s.chained = len(c.elements)
		s.learn(orderLemmas(s.Table, c.elements))
	}
	// A round of lemmas counts as some conflicts, so that the rounds come to an end.
	for spent := c.Conflicts(); spent < limit; spent += 20 {
		before := c.Conflicts()
		found, err := c.SolveWithin(ctx, limit-spent, goal)
		if errors.Is(err, sat.ErrPatience) {
			break
		}
		if !found || err != nil {
			return false, err
		}
		var lemmas []Term
		for i, readings := range c.readings() {
			lemmas = append(lemmas, arrayLemmas(s.Table, s.Table.arrays[i], readings)...)
		}
		if !s.learn(lemmas) {
			return true, nil
		}
		spent += c.Conflicts() - before
	}
	return false, ErrTooHard
}

func (s *Solver) learn(lemmas []Term) bool {
	for _, lemma := range lemmas {
		s.blaster.Require(s.blaster.condition(lemma))
	}
	return len(lemmas) > 0
}

func (s *Solver) solution() *Model {
	c, m := s.blaster, NewModel()
	for _, x := range c.variables {
		m.Fix(ID(s.Table.nodes[x].value), c.value(c.words[x]))
	}
	for i, readings := range c.readings() {
		for _, r := range readings {
			m.row(s.Table.arrays[i]).set(r.index, r.value)
		}
	}
	return m
}
