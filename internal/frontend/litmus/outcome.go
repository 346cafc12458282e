package litmus

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// ReadOutcome reads a proposition on the final states of p. It returns it with a
// copy of p that also observes all that the proposition names. A comma or
// semicolon stands for /\, so that a state can be pasted from a log.
func ReadOutcome(p *program.Program, text source.Span) (*program.Program, *program.Expr, error) {
	asked := *p
	asked.Filter = nil
	q := question{Scanner: Scan(text), program: &asked, found: map[owned]int{}}
	prop := q.readProposition()
	for (q.Accept(",") || q.Accept(";")) && !q.AtEnd() {
		prop = program.Binary(program.OpBoth, program.Int, prop, q.readProposition())
	}
	if !q.AtEnd() {
		q.Expected(`/\, \/ or the end of the outcome`)
	}
	if q.err != nil {
		return nil, nil, q.err
	}
	asked.Condition = &program.Condition{Prop: prop}
	named := q.numberObserved()

	observed := slices.Clone(p.Observed)
	index := make([]int64, len(named))
	for i, o := range named {
		at := slices.IndexFunc(observed, func(old program.Observable) bool { return old.Name == o.Name })
		if at < 0 {
			at, observed = len(observed), append(observed, o)
		}
		index[i], observed[at].Hidden = int64(at), false
	}
	renumbered := map[*program.Expr]bool{}
	prop.Walk(func(e *program.Expr) {
		if e.Op == program.OpReg && !renumbered[e] {
			e.Value, renumbered[e] = index[e.Value], true
		}
	})
	asked.Observed, asked.Filter, asked.Condition = observed, p.Filter, p.Condition
	return &asked, prop, nil
}
