package explain

import (
	"context"

	"github.com/lakmus-project/lakmus/internal/engine/machine"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// operational explains by a machine's shortest run.
func operational(ctx context.Context, m *machine.Machine, p *program.Program, opts Options) (*Explanation, error) {
	asked, find := *p, m.Explain
	switch {
	case opts.Outcome != nil:
		asked.Condition, find = &program.Condition{Prop: opts.Outcome}, m.Reach
	case opts.FaultsOnly:
		asked.Condition = nil
	case p.Condition == nil && !hasAssertion(p):
		asked.Condition = &program.Condition{Prop: program.Const(1)}
	}
	run, err := find(ctx, &asked, opts.Options)
	if err != nil {
		return nil, err
	}
	e := &Explanation{Program: p, Model: m.Name(), Asked: opts.Outcome, Run: run, Incomplete: run.Incomplete, Flag: run.Flag}
	switch {
	case run.Found && run.Goal == machine.Stuck:
		e.Kind = Stuck
	case run.Found:
		e.Kind, e.Assertion = Witness, run.Goal == machine.Failure && run.Flag == ""
	case run.Incomplete == "" && !opts.FaultsOnly:
		e.Kind, e.Axioms = Forbidden, []string{}
		e.Assertion = asked.Condition == nil && hasAssertion(p)
		e.note("None of the machine's runs leads there.")
	}
	e.Headline = e.headline()
	return e, nil
}
