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

// A judge turns suspicions into faults, proofs or gaps. Each worker has its own.
type judge struct {
	*pass
	runner *block.Runner // for replays
}

// An inquiry is the setting of some suspicions.
type inquiry struct {
	table *bitvec.Table
	holds bitvec.Term // what every solution must satisfy
	rank  int64
	// blocks returns those that show the fault in a solution.
	blocks func(*bitvec.Evaluator) []kernel.Dim
	// faulty is the condition that one of the faults happens after which a run means little.
	faulty bitvec.Term
}

// derailing tells whether a run and its replay may part after a fault.
func derailing(kind fault.Kind) bool {
	return !slices.Contains([]fault.Kind{fault.Race, fault.VolatileRace, fault.AssumesLockstep, fault.UninitialisedRead}, kind)
}

func (j *judge) settle(outcome *block.Outcome, origin int64) {
	for _, s := range outcome.Sightings {
		j.found.add(s, origin)
	}
	if outcome.Solver == nil {
		for _, d := range outcome.Doubts {
			if slices.Contains(d.Conditions, bitvec.True) {
				j.addGap(d.Gap)
			}
		}
		for _, s := range outcome.Suspicions {
			j.addGap(unconfirmed(s.Key, s.Site, ""))
		}
		return
	}
	q := inquiry{table: outcome.Solver.Table, holds: outcome.Holds, rank: origin, blocks: func(values *bitvec.Evaluator) []kernel.Dim {
		return []kernel.Dim{j.grid.Position(int64(values.Eval(outcome.Block)))}
	}}
	for _, first := range []bool{true, false} {
		for _, s := range outcome.Suspicions {
			if derailing(s.Kind) == first && j.decide(s, q) && first {
				q.faulty = q.table.Or(q.faulty, q.table.Any(s.Conditions))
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
	model, _, err := j.solve(q.table, q.holds, conditions)
	return model != nil || err != nil
}

// chunkSize is how many conditions go into one query. Few are quick to satisfy, and many share their proof.
const chunkSize = 256

// solve returns a model of holds and one of some conditions, and that conjunction.
func (j *judge) solve(table *bitvec.Table, holds bitvec.Term, conditions []bitvec.Term) (*bitvec.Model, bitvec.Term, error) {
	solver := bitvec.Solver{Table: table, External: j.external()}
	var failure error
	for size := 1; len(conditions) > 0 && j.ctx.Err() == nil; size = min(16*size, chunkSize) {
		chunk := conditions[:min(size, len(conditions))]
		conditions = conditions[len(chunk):]
		model, err := solver.Solve(j.ctx, table.And(holds, table.Any(chunk)))
		if model == nil {
			if failure = errors.Join(failure, err); errors.Is(err, bitvec.ErrTooHard) {
				break
			}
			continue
		}
		values := table.Evaluator(model)
		for _, condition := range chunk {
			if values.Eval(condition) != 0 {
				condition = table.And(holds, condition)
				return table.Shrink(condition, model), condition, nil
			}
		}
	}
	return nil, bitvec.False, errors.Join(failure, j.ctx.Err())
}

// decide settles a suspicion, and tells whether it is a fault.
func (j *judge) decide(s *finding.Suspicion, q inquiry) bool {
	if j.plan.Comparing != nil {
		if j.found.compares(s.Key) && j.satisfiable(q, s.Conditions) {
			j.found.markDifferent(s.Key)
		}
		return false
	}
	if j.found.has(s.Key, q.rank) {
		return true
	}
	var excuse string
	for _, holds := range slices.Compact([]bitvec.Term{q.holds, q.table.And(q.holds, q.table.Not(q.faulty))}) {
		model, _, err := j.solve(q.table, holds, s.Conditions)
		if j.ctx.Err() != nil {
			return false
		} else if err != nil {
			j.addGap(undecided(s, err))
			return false
		} else if model == nil {
			// It may follow from another fault, which is reported.
			j.found.markHidden(holds != q.holds)
			return false
		}
		var confirmed bool
		if confirmed, excuse = j.replay(s.Key, model, q.blocks(q.table.Evaluator(model.Clone())), q.rank, true); confirmed {
			return true
		}
	}
	j.addGap(unconfirmed(s.Key, s.Site, excuse))
	return false
}

// replay runs blocks on an input and records their faults. It tells whether one of them is
// what was looked for or, failing that, why the run was cut short.
func (j *judge) replay(key finding.Key, model *bitvec.Model, blocks []kernel.Dim, rank int64, needsInput bool) (confirmed bool, excuse string) {
	if j.runner == nil {
		j.runner = block.NewRunner(j.ctx, j.plan)
	}
	var input []fault.Input
	if needsInput {
		input = j.memory.Describe(model)
	}
	run := model.Clone()
	outcome := j.runner.Replay(run, blocks, nil)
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
			j.found.add(s, rank)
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

func undecided(s *finding.Suspicion, err error) fault.Gap {
	if errors.Is(err, bitvec.ErrTooHard) {
		return unconfirmed(s.Key, s.Site, bitvec.ErrTooHard.Error())
	}
	return unconfirmed(s.Key, s.Site, bitvec.ErrRounded.Error())
}
