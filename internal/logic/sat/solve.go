package sat

import (
	"context"
	"errors"
	"math"
)

// ErrPatience is the error of a search that has used up its conflicts.
var ErrPatience = errors.New("the search has used up its conflicts")

// Solve tells whether the formula has a model in which the assumptions are true,
// and which the theory accepts. If ctx ends the search first, the error is its cause.
// Whatever it returns, the solver can be used again.
func (s *Solver) Solve(ctx context.Context, assumptions ...Lit) (bool, error) {
	return s.SolveWithin(ctx, math.MaxInt64, assumptions...)
}

// SolveWithin is Solve, but gives up after about a number of conflicts.
func (s *Solver) SolveWithin(ctx context.Context, conflicts uint64, assumptions ...Lit) (bool, error) {
	limit := s.Conflicts + conflicts
	for !s.refuted {
		if s.Full() || s.deletionDue() {
			s.deleteClauses(s.Full())
		}
		switch {
		case ctx.Err() != nil:
			return false, context.Cause(ctx)
		case s.Full():
			return false, ErrTooLarge
		case s.Conflicts > limit:
			return false, ErrPatience
		}
		found := s.search(ctx, limit, assumptions)
		s.backtrack(0)
		if found == no {
			return false, nil
		} else if found == unset {
			continue
		}
		if s.Theory == nil {
			return true, nil
		}
		if accepted, err := s.Theory(); accepted || err != nil {
			return accepted, err
		}
	}
	return false, nil
}

// search runs until it has the answer, or something is to be done at level 0.
func (s *Solver) search(ctx context.Context, limit uint64, assumptions []Lit) truth {
	for {
		before := s.Conflicts
		for conflict := s.propagate(); conflict != noClause; conflict = s.propagate() {
			s.Conflicts++
			if s.level() == 0 {
				s.refuted = true
				return no
			}
			s.learn(conflict)
		}
		if s.Conflicts > before {
			if s.Conflicts > limit || s.deletionDue() || s.Full() || ctx.Err() != nil {
				return unset
			}
			if !s.Techniques.NoRestarts && s.restarts.due() {
				s.backtrack(min(s.level(), int32(len(assumptions))))
			}
		}
		var next Lit
		switch {
		case len(s.levels) < len(assumptions):
			next = assumptions[s.level()]
		case len(s.trail) == len(s.origins):
			s.model = append(s.model[:0], s.values...)
			return yes
		default:
			next = s.order.next(s.values)
		}
		if s.values[next] == no {
			return no
		}
		s.levels = append(s.levels, len(s.trail))
		if s.values[next] == unset {
			s.assign(next, noClause)
		}
	}
}

func (s *Solver) backtrack(level int32) {
	if level == s.level() {
		return
	}
	start := s.levels[level]
	for _, l := range s.trail[start:] {
		s.values[l], s.values[l.Not()] = unset, unset
		if !s.Techniques.NoPhaseSaving {
			s.Prefer(l)
		}
		s.order.insert(l.variable())
	}
	s.trail, s.levels, s.propagated = s.trail[:start], s.levels[:level], start
}
