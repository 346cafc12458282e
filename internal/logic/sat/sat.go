// Package sat decides propositional formulas by conflict-driven clause learning.
// A formula may grow between two searches and, through a Theory, during one.
// Nothing is random, so the same calls always give the same model.
package sat

import (
	"errors"
	"slices"
)

// A Lit is a variable or its negation.
type Lit int32

// The constants. They are the two literals of a variable that every solver has.
const (
	False Lit = iota
	True
)

// Not returns the negation.
func (l Lit) Not() Lit { return l ^ 1 }

// Is returns the literal that says that l has a value.
func (l Lit) Is(value bool) Lit {
	if value {
		return l
	}
	return l.Not()
}

func (l Lit) variable() int32 { return int32(l >> 1) }

// A Theory judges a model of the clauses, which Solver.Value shows to it. To
// reject the model it adds clauses, over new variables too, that rule it out.
type Theory func() (accepted bool, err error)

// Techniques switch off what makes the solver fast. No answer depends on them.
type Techniques struct {
	NoRestarts     bool
	NoMinimisation bool
	NoPhaseSaving  bool
	NoDeletion     bool
}

// ErrTooLarge is the error of a solver that has outgrown MaxBytes.
var ErrTooLarge = errors.New("the formula is too large")

// A Solver holds a formula, and what it has learned of it.
type Solver struct {
	Theory     Theory // nil accepts every model
	Techniques Techniques
	// MaxBytes, unless it is 0, bounds the memory. Learned clauses are deleted to stay within it.
	MaxBytes int
	// The dead ends of all searches, and the calls of Add.
	Conflicts, Added uint64

	refuted bool
	clauses store
	watches [][]watch // by literal: the clauses to visit when it becomes false
	values  []truth   // by literal
	model   []truth
	origins []origin // by variable

	trail      []Lit
	levels     []int // where each decision level starts in the trail
	propagated int

	order    order
	analysis analysis
	restarts restarts
	deletion deletion
	adding   []Lit
}

type truth int8

const (
	unset truth = 0
	yes   truth = 1
	no    truth = -1
)

// An origin says when and why a variable got its value.
type origin struct {
	level  int32
	reason ref
}

// New returns a solver for the empty formula.
func New() *Solver {
	s := &Solver{order: order{bump: 1}}
	s.clauses.words = make([]Lit, 1, 1024) // no clause starts at noClause
	s.assign(s.NewVar().Not(), noClause)
	return s
}

// NewVar returns a new variable. A search tries false for it first.
func (s *Solver) NewVar() Lit {
	l := Lit(len(s.values))
	s.values = append(s.values, unset, unset)
	s.watches = append(s.watches, nil, nil)
	s.origins = append(s.origins, origin{})
	s.analysis.marks = append(s.analysis.marks, unmarked)
	s.order.add(l.Not())
	return l
}

// Vars returns the number of variables.
func (s *Solver) Vars() int { return len(s.origins) }

// Add adds a clause: one of the literals must be true.
func (s *Solver) Add(clause ...Lit) {
	s.Added++
	open := s.adding[:0]
	for _, l := range clause {
		switch s.values[l] {
		case yes:
			return
		case unset:
			open = append(open, l)
		}
	}
	slices.Sort(open)
	open = slices.Compact(open)
	s.adding = open
	for i := 1; i < len(open); i++ {
		if open[i] == open[i-1].Not() {
			return
		}
	}
	switch len(open) {
	case 0:
		s.refuted = true
	case 1:
		s.assign(open[0], noClause)
		s.refuted = s.refuted || s.propagate() != noClause
	default:
		s.watch(s.clauses.add(open, 0))
	}
}

// Refuted tells whether the formula is known to have no model.
func (s *Solver) Refuted() bool { return s.refuted }

// Simplify returns True or False for a literal that is known to be that in all models, and otherwise l.
func (s *Solver) Simplify(l Lit) Lit {
	if s.values[l] == unset {
		return l
	}
	return True.Is(s.values[l] == yes)
}

// Value tells whether a literal is true in the last model. A variable made since is neither true nor false.
func (s *Solver) Value(l Lit) bool { return int(l) < len(s.model) && s.model[l] == yes }

// Bytes estimates the memory that the solver holds.
func (s *Solver) Bytes() int {
	const perVariable, perClause = 112, 24 // with the watches, and their room to grow
	return 4*len(s.clauses.words) + perClause*s.clauses.count + perVariable*len(s.origins)
}

// Full tells whether the solver has outgrown MaxBytes.
func (s *Solver) Full() bool { return s.MaxBytes > 0 && s.Bytes() > s.MaxBytes }

func (s *Solver) level() int32 { return int32(len(s.levels)) }

func (s *Solver) assign(l Lit, reason ref) {
	s.values[l], s.values[l.Not()] = yes, no
	s.origins[l.variable()] = origin{s.level(), reason}
	s.trail = append(s.trail, l)
}
