package repair

import (
	"context"
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/feature/explain"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// phrase says what a symptom is, as a clause.
func (m *mender) phrase(s symptom) string {
	switch {
	case s == failedAssertion:
		return "an assertion can fail"
	case s == badOutcome && m.original.Condition != nil && m.original.Condition.Quantifier == program.Forall:
		return "the condition can be false"
	case s == badOutcome:
		return "the outcome is reached"
	case s == hang:
		return "a thread can hang"
	case s == divergence:
		return "not all threads of a group reach the same barriers"
	case s.isRace():
		return "there is a race"
	}
	return fmt.Sprintf("the flag %s is raised", s)
}

func (m *mender) explainNotCorrect() {
	first := slices.IndexFunc(m.before, func(s symptom) bool { return m.isGoal(s) || s == divergence })
	m.result.Reason = fmt.Sprintf("Only a correct program can be weakened, and under %s %s. Repair it first.", m.model.Name(), m.phrase(m.before[first]))
}

// explainFailure says why no candidate is correct.
func (m *mender) explainFailure(ctx context.Context, q *quest) error {
	r := m.result
	r.Notes = m.remarks
	if q.settled {
		r.Incomplete = fmt.Sprintf("no repair was found among %d candidates", q.checks)
		return nil
	}
	interleaved, err := m.underSC(ctx)
	if err != nil {
		return err
	}
	f := q.verdicts[string(q.obstacle)]
	switch {
	case interleaved != "":
		r.Reason = fmt.Sprintf("Even under sc %s: a plain interleaving of the threads does it, and no order, scope or fence rules that out.", m.phrase(interleaved))
		if m.Only == "" && slices.ContainsFunc(m.before, symptom.isRace) {
			r.note("To mend just the race that it also has, use --only races.")
		}
	case f == nil || f == unfit:
		r.Reason = "No edits that the dialect and the model accept make it correct."
	case f.trial.other:
		r.Reason = fmt.Sprintf("With the edits that would make it correct, %s in %s, which includes the same file.", m.phrase(f.symptom), f.trial.root.Name)
	case f.symptom.isWait():
		r.Reason = fmt.Sprintf("With the barriers that would order its accesses, %s.", m.phrase(f.symptom))
	default:
		r.Reason = fmt.Sprintf("Even with every edit that the dialect allows, %s%s.", m.phrase(f.symptom), m.whereRace(ctx, q, f))
		if m.Only == "" && f.symptom.isRace() && slices.ContainsFunc(m.before, symptom.isOutcome) {
			r.note("To rule out just the outcome, use --only outcome.")
		}
	}
	if len(m.included) > 0 && !m.EditHeaders && interleaved == "" {
		r.note("The included files were left as they are.")
	}
	return nil
}

// underSC returns a goal that the program misses under sequential consistency, or "".
func (m *mender) underSC(ctx context.Context) (symptom, error) {
	sc, err := builtin("sc")
	if err != nil {
		return "", err
	}
	r, err := m.examine(ctx, sc, m.original, false)
	if outcome.IsRefusal(err) {
		return "", nil
	} else if err != nil {
		return "", err
	}
	for _, s := range shownIn(r) {
		if m.isGoal(s) && !s.isRace() {
			return s, nil
		}
	}
	return "", nil
}

// whereRace names the cell of the race that outlasts all edits. Its lines are not those of the original.
func (m *mender) whereRace(ctx context.Context, q *quest, f *counterexample) string {
	p, err := m.parse(ctx, m.own, q.pieces(q.obstacle))
	if err != nil || !f.symptom.isRace() {
		return ""
	}
	e, err := explain.Explain(ctx, m.model, p, explain.Options{Options: m.checkOptions()})
	if err != nil || e.Race == nil {
		return ""
	}
	first, second := e.Race.First, e.Race.Second
	where := fmt.Sprintf(" on %s, between %s and %s", first.Location, whose(first), whose(second))
	if first.Order != program.Plain && second.Order != program.Plain {
		where += ": the model does not let these threads share that memory, even by atomics"
	}
	return where
}

func whose(e *explain.Event) string {
	switch {
	case e.Thread == nil:
		return "its initial value"
	case e.Writes():
		return "a write of " + e.Thread.Name
	}
	return "a read of " + e.Thread.Name
}
