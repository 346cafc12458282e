package simt

import (
	"errors"
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/block"
	"github.com/lakmus-project/lakmus/internal/engine/simt/finding"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// A judge turns suspicions into faults, proofs or gaps.
type judge struct {
	*pass
	independent bool // whether the blocks in question have no hand-over
	// hasty says that the present run has a fault to repair, so that hard questions about others can wait.
	hasty bool
}

// hastyBudget is about a second of conflicts.
const hastyBudget = 10_000

func (j *judge) confirm(s *finding.Sighting, rank int64) {
	j.found.add(s, rank)
	j.lock.Lock()
	defer j.lock.Unlock()
	j.hasty = j.hasty || s.Key.Sides != finding.TwoWrites && (j.Allow == nil || !j.Allow(&s.Fault))
}

func (j *judge) solver(table *bitvec.Table) *bitvec.Solver {
	if j.hasty || j.plan.Comparing != nil {
		return &bitvec.Solver{Table: table, Budget: hastyBudget}
	}
	return &bitvec.Solver{Table: table, External: j.external()}
}

// An inquiry is the setting of some suspicions.
type inquiry struct {
	table *bitvec.Table
	holds bitvec.Term // what every solution must satisfy
	rank  int64
	// blocks returns those that show the fault in a solution.
	blocks func(values *bitvec.Evaluator, offset uint64) []kernel.Dim
	// faulty is the condition that one of the faults happens after which a run means little.
	faulty bitvec.Term
}

// derailing tells whether a run and its replay may part after a fault.
func derailing(kind fault.Kind) bool {
	return !slices.Contains([]fault.Kind{fault.Race, fault.VolatileRace, fault.AssumesLockstep, fault.UninitialisedRead}, kind)
}

func (j *judge) settle(outcome *block.Outcome, origin int64) {
	j.independent = !outcome.HandsOver
	j.hasty = false
	for _, s := range outcome.Sightings {
		j.confirm(s, origin)
	}
	if outcome.Solver == nil {
		for _, d := range outcome.Doubts {
			if slices.Contains(d.Conditions, bitvec.True) {
				j.addGap(d.Gap)
			}
		}
		for _, s := range outcome.Suspicions {
			j.suspect(s.Key, s.Site, "")
		}
		return
	}
	q := inquiry{table: outcome.Solver.Table, holds: outcome.Holds, rank: origin, blocks: func(values *bitvec.Evaluator, _ uint64) []kernel.Dim {
		return []kernel.Dim{j.grid.Position(int64(values.Eval(outcome.Block)))}
	}}
	for _, first := range []bool{true, false} {
		for _, s := range outcome.Suspicions {
			if derailing(s.Kind) == first && j.decide(s, q) && first {
				q.faulty = q.table.Or(q.faulty, q.table.Any(s.Conditions()))
			}
		}
	}
	for _, d := range outcome.Doubts {
		if !d.Shallow && j.hasGap(d.Gap) {
			continue
		}
		// The run has already asked whether a loop can get that far.
		if d.Shallow || j.satisfiable(q, d.Conditions) {
			j.addGap(d.Gap)
			j.lock.Lock()
			j.shallow = j.shallow || d.Shallow
			j.lock.Unlock()
		}
	}
}

func (j *judge) satisfiable(q inquiry, conditions []bitvec.Term) bool {
	model, _, err := j.solve(j.solver(q.table), q.holds, conditions)
	return model != nil || err != nil
}

// chunkSize is how many conditions go into one query. Few are quick to satisfy, and many share their proof.
const chunkSize = 256

// solve returns a model of holds and one of some conditions, and the index of that one.
func (j *judge) solve(solver *bitvec.Solver, holds bitvec.Term, conditions []bitvec.Term) (*bitvec.Model, int, error) {
	table := solver.Table
	var failure error
	var sieve bitvec.Sieve
	for next, size := 0, 1; next < len(conditions) && j.ctx.Err() == nil; size = min(4*size, chunkSize) {
		var chunk []bitvec.Term
		for ; next < len(conditions) && len(chunk) < size && j.ctx.Err() == nil; next++ {
			if c := conditions[next]; !table.Refuted(table.And(holds, c)) && !sieve.Excludes(j.ctx, table, c) {
				chunk = append(chunk, conditions[next])
			}
		}
		model, err := solver.Solve(j.ctx, table.And(holds, table.Any(chunk)))
		if model != nil {
			values := table.Evaluator(model)
			return model, slices.IndexFunc(conditions, func(c bitvec.Term) bool { return slices.Contains(chunk, c) && values.Eval(c) != 0 }), nil
		} else if failure = errors.Join(failure, err); errors.Is(err, bitvec.ErrTooHard) {
			break
		}
	}
	return nil, 0, errors.Join(failure, j.ctx.Err())
}

// A witness is a run that should show a fault.
type witness struct {
	model  *bitvec.Model // nil if any input will do
	blocks []kernel.Dim
	offset int64 // of a race
}

// search returns the smallest witness of a suspicion that it finds, or one without blocks if there is none.
func (j *judge) search(s *finding.Suspicion, q inquiry, holds bitvec.Term) (witness, error) {
	solver := j.solver(q.table)
	model, at, err := j.solve(solver, holds, s.Conditions())
	if model == nil {
		return witness{}, err
	}
	condition := q.table.And(holds, s.Cases[at].When)
	model = q.table.Shrink(condition, solver.Lessen(j.ctx, condition, model, j.memory.ParameterIDs()))
	values := q.table.Evaluator(model.Clone())
	offset := values.Eval(s.Cases[at].Offset)
	return witness{model, q.blocks(values, offset), int64(offset)}, nil
}

// decide settles a suspicion, and tells whether it is a fault.
func (j *judge) decide(s *finding.Suspicion, q inquiry) bool {
	if j.plan.Comparing != nil {
		if j.found.compares(s.Key) && j.satisfiable(q, s.Conditions()) {
			j.found.markDifferent(s.Key)
		}
		return false
	}
	if j.found.has(s.Key, q.rank) {
		return true
	}
	var excuse string
	for _, holds := range slices.Compact([]bitvec.Term{q.holds, q.table.And(q.holds, q.table.Not(q.faulty))}) {
		w, err := j.search(s, q, holds)
		if j.ctx.Err() != nil {
			return false
		} else if err != nil {
			j.suspect(s.Key, s.Site, excuseFor(err).Error())
			return false
		} else if w.blocks == nil && holds == q.holds {
			return false
		} else if w.blocks == nil {
			excuse = "it takes an input that has another of the faults"
			break
		}
		var confirmed bool
		if confirmed, excuse = j.replay(s.Key, w, q.rank); confirmed {
			return true
		}
		j.addLead(w.model)
	}
	j.suspect(s.Key, s.Site, excuse)
	return false
}

// replay runs blocks on an input and records their faults. It tells whether one of them is
// what was looked for or, failing that, why the run was cut short.
func (j *judge) replay(key finding.Key, w witness, rank int64) (confirmed bool, excuse string) {
	var input []fault.Input
	run := bitvec.NewModel()
	if w.model != nil {
		input, run = j.memory.Describe(w.model), w.model.Clone()
	}
	outcome, _ := block.Simulate(j.ctx, j.plan, block.Simulation{
		Model: run, Blocks: w.blocks, Independent: j.independent, Sought: &block.Sought{Lines: key.Lines, Offset: w.offset},
	})
	if outcome.Needs.Any() {
		j.lock.Lock()
		defer j.lock.Unlock()
		j.needs.Add(outcome.Needs)
		return true, ""
	}
	if run.Invalid {
		return false, ""
	}
	for _, s := range outcome.Sightings {
		// Threads that part may be found waiting at other barriers than the suspicion names.
		if s.Key == key || derailing(key.Kind) && outcome.Stopped != nil && s.Key == *outcome.Stopped && s.Kind == key.Kind {
			s.Input, confirmed = input, true
			j.confirm(s, rank)
		} else if !j.found.has(s.Key, rankIncidental) {
			s.Input = input
			j.found.add(s, rankIncidental)
		}
	}
	if len(outcome.Doubts) > 0 {
		excuse = outcome.Doubts[0].Reason
	}
	return confirmed, excuse
}

var suspected = map[fault.Kind]string{
	fault.Race: "a race", fault.VolatileRace: "a race of volatile accesses", fault.AssumesLockstep: "a race of volatile accesses",
	fault.OutOfBounds: "an access out of bounds", fault.Misaligned: "a misaligned access", fault.DivisionByZero: "a division by zero",
	fault.Assertion: "a failing assertion", fault.UninitialisedRead: "a use of uninitialised memory", fault.BarrierDivergence: "barrier divergence",
	fault.BadWarpMask: "a bad mask", fault.Hang: "a hang",
}

func unconfirmed(key finding.Key, site *kernel.Site, excuse string) fault.Gap {
	reason := fmt.Sprintf("%s here was neither ruled out nor seen in a run", suspected[key.Kind])
	if excuse != "" {
		reason += ": " + excuse
	}
	return fault.Gap{Site: site, Reason: reason}
}

// excuseFor returns the reason for which a solver has given up.
func excuseFor(err error) error {
	if errors.Is(err, bitvec.ErrTooHard) {
		return bitvec.ErrTooHard
	}
	return bitvec.ErrRounded
}
