package check

import (
	"context"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// warnings tells of a model that may have been written for the other graph: it
// declares none, and lets two copies of the test's read-modify-write read one value.
func (s *Subject) warnings(ctx context.Context) []*source.Error {
	at := slices.IndexFunc(s.Graph.Events, func(e event.Event) bool { return e.Update })
	if s.Plan.Declared || at < 0 {
		return nil
	}
	update := &s.Graph.Events[at]
	probe, err := s.checker.Unfold(lostUpdate(s.Graph.Program.Dialect, update), outcome.Options{}, 1)
	if err != nil {
		return nil
	}
	if x, _ := probe.Sought(ctx); x == nil {
		return nil
	}
	shape, other := "one event, as in herd7", "dartagnan"
	if s.Plan.SplitUpdates {
		shape, other = "a read and a write joined by rmw, as in Dartagnan", "herd"
	}
	warning := source.Errorf(update.Op.Pos(), "%s does not keep a read-modify-write atomic; here that is %s", s.checker.Name(), shape)
	return []*source.Error{warning.WithHint(`if the model expects otherwise, start it with "graph %s"`, other)}
}

// lostUpdate asks whether two increments can both read the initial value.
func lostUpdate(dialect program.Dialect, like *event.Event) *program.Program {
	p := &program.Program{
		Dialect: dialect,
		Objects: []*program.Object{{
			Size: 1, Fields: []program.Field{{Type: program.Int, Atomic: true}}, Space: like.Object.Space, Tags: like.Object.Tags,
		}},
		Condition: &program.Condition{Prop: program.Equal(program.Get(0), program.Get(1))},
	}
	action := *like.Action()
	action.Scope = max(action.Scope, program.WorkGroup)
	for t := range 2 {
		p.Observed = append(p.Observed, program.Observable{Thread: t})
		p.Threads = append(p.Threads, &program.Thread{
			Place: program.Place{program.WorkItem: t}, Registers: make([]program.Register, 1),
			Code: []program.Instr{&program.Update{
				Action: action, Op: program.FetchAdd, Type: program.Int,
				Address: program.Const(program.Address(0, 0)), Operand: program.Const(1),
			}},
		})
	}
	return p
}
