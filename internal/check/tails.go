package check

import (
	"context"
	"maps"
	"math/bits"
	"reflect"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/bounds"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/tail"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
	"github.com/lakmus-project/lakmus/internal/source"
)

// Limits that keep this proof cheap.
const (
	maxViews   = 16
	maxSharers = 8 // the threads that access one cell
)

// hasNoTail tries to show that every thread ends, because the coherent cells agree on
// no way to run for ever. That needs no bound on the loops.
func (s *Subject) hasNoTail(ctx context.Context) (bool, error) {
	if s.Plan.Interpret != nil {
		return false, nil
	}
	g, cells := s.Graph, map[event.Cell]bool{}
	for _, l := range g.Locations {
		cells[g.CellOf(l.Init)] = true
	}
	var views []*tail.View
	for _, l := range g.Locations[:min(len(g.Locations), maxViews)] {
		cell, others := g.CellOf(l.Init), maps.Clone(cells)
		delete(others, cell)
		if view := tail.NewView(g.Program, cell, others); view != nil {
			views = append(views, view)
		}
		if ctx.Err() != nil {
			return false, ctx.Err()
		}
	}
	// The model is asked last, since that costs most.
	for i := 0; tail.NoneInCommon(views); {
		if i == len(views) {
			return true, nil
		}
		switch coherent, err := s.isCoherent(ctx, views[i]); {
		case err != nil:
			return false, err
		case coherent:
			i++
		default:
			views = slices.Delete(views, i, i+1)
		}
	}
	return false, nil
}

// isCoherent asks the model whether the accesses to a view's cell interleave.
// A breach takes three threads at most, with two accesses each.
func (s *Subject) isCoherent(ctx context.Context, view *tail.View) (bool, error) {
	var sharers []int
	for thread, accesses := range view.Accesses {
		if accesses != nil {
			sharers = append(sharers, thread)
		}
	}
	if len(sharers) > maxSharers {
		return false, nil
	}
	for subset := range uint(1) << len(sharers) {
		if bits.OnesCount(subset) != min(len(sharers), 3) {
			continue
		}
		accesses := map[int][]program.Instr{}
		for i, thread := range sharers {
			if subset>>i&1 != 0 {
				accesses[thread] = kindsOfAccess(view.Accesses[thread], program.Const(view.Address))
			}
		}
		probe, err := s.anyTwoOf(accesses)
		if probe == nil || len(probe.Graph.Locations) > 1 { // each work-group has its own copy
			return false, err
		}
		q := probe.Query()
		probe.require(&q, incoherence)
		q.Goals[0].Negated = true
		if x, err := probe.Find(ctx, q); x != nil || err != nil {
			return false, err
		}
	}
	return true, nil
}

// anyTwoOf unfolds the program in which s's threads make up to two of some accesses each.
func (s *Subject) anyTwoOf(accesses map[int][]program.Instr) (*Subject, error) {
	original := s.Graph.Program
	p := &program.Program{
		Dialect: original.Dialect, Kernel: original.Kernel, File: original.File, Objects: original.Objects, NamedScopes: original.NamedScopes,
	}
	unfolding := event.Options{Rounds: 1, SplitUpdates: s.unfolding.SplitUpdates, Dependencies: s.unfolding.Dependencies, Free: map[*program.Jump]bool{}}
	for i, t := range original.Threads {
		thread := *t
		thread.Code, thread.Registers = nil, make([]program.Register, 1)
		for range 2 {
			end := len(thread.Code) + 3*len(accesses[i])
			for _, access := range accesses[i] {
				skip := &program.Jump{Cond: program.Const(1), Target: len(thread.Code) + 3}
				thread.Code, unfolding.Free[skip] = append(thread.Code, skip, access, &program.Jump{Target: end}), true
			}
		}
		p.Threads = append(p.Threads, &thread)
	}
	probe, err := s.variant(p, unfolding)
	if probe != nil {
		probe.opts.Shard, probe.anyWitness = outcome.Shard{}, true
	}
	return probe, err
}

// kindsOfAccess returns an access for each that a model can tell from the others.
func kindsOfAccess(ops []program.Operation, address *program.Expr) (kinds []program.Instr) {
	add := func(access program.Instr) {
		if !slices.ContainsFunc(kinds, func(known program.Instr) bool { return reflect.DeepEqual(known, access) }) {
			kinds = append(kinds, access)
		}
	}
	for _, op := range ops {
		action := *op.Act()
		action.At, action.Statement, action.Name = program.At{}, source.Span{}, ""
		switch in := op.(type) {
		case *program.Load:
			add(&program.Load{Action: action, Address: address})
			continue
		case *program.Store:
			add(&program.Store{Action: action, Address: address, Value: program.Const(1)})
			continue
		case *program.CompareExchange:
			failure := action
			failure.Order = in.Failure
			add(&program.Load{Action: failure, Address: address})
		}
		add(&program.Update{Action: action, Op: program.Exchange, Type: program.Int, Address: address, Operand: program.Const(1)})
	}
	return kinds
}

// incoherence is empty if the accesses of a program with one cell interleave, with atomic updates.
func incoherence(later *plan.Node) *plan.Node {
	id, rf := base("id"), base(event.ReadsFrom)
	if len(bounds.FreeClasses(later)) > 0 { // each class may see an interleaving of its own
		return id
	}
	later = apply(plan.Closure, later, nil)
	overwritten := apply(plan.Difference, then(inverse(rf), later), id)
	return union(
		apply(plan.Difference, amongWrites(base("loc")), union(id, later, inverse(later))),
		apply(plan.Intersection, apply(plan.Closure, union(base("po"), rf, later, overwritten), nil), id),
		apply(plan.Intersection, then(overwritten, later), base("rmw")),
	)
}
