package explain

import (
	"context"
	"reflect"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// A nearest miss is never guessed. The execution keeps its reads and its orders,
// and every instruction gets the strongest attributes. If the model then no longer
// has the pair race, the amendments are taken back for as long as that stays so.
// Those that are left are the conditions that the would-be path fails.

// An amendment changes one attribute of an instruction, or of a variable.
type amendment struct {
	Change
	apply func(*event.Event, *program.Action)
}

func (a *amendment) concerns(e *Event) bool {
	if a.Variable {
		return e.Object == a.Event.Object
	}
	return e.Op != nil && e.At() == a.Event.At()
}

// A trial is one racing pair, to be tried under amendments.
type trial struct {
	*world
	model *plan.Plan
	flag  *plan.Flag
	a, b  int
}

// amend returns the fewest amendments that it finds to cure a race, or nil.
func amend(ctx context.Context, model *plan.Plan, w *world, flag *plan.Flag, a, b int) *Miss {
	t := trial{w, model, flag, a, b}
	cures := func(some []*amendment) bool { return ctx.Err() == nil && t.cured(some) != nil }
	var best []*amendment
	for _, scope := range scopesOf(w.shown.Program.Dialect) {
		if all := t.amendments(scope); cures(all) {
			if needed := minimise(all, cures); best == nil || distance(needed) < distance(best) {
				best = needed
			}
		}
	}
	if len(best) == 0 || ctx.Err() != nil {
		return nil
	}
	return t.miss(best)
}

// distance says how far some amendments are from the program. To widen what is
// there is nearer than to give an access a new job.
func distance(amendments []*amendment) (sum int) {
	for _, a := range amendments {
		sum += 2 + map[Aspect]int{Ordering: 1, Atomicity: 2}[a.Aspect]
	}
	return sum
}

// cured returns the world with amendments, or nil if the pair still races there.
func (t trial) cured(amendments []*amendment) *world {
	g := t.found.Graph
	events := slices.Clone(g.Events)
	ops := map[program.Operation]program.Operation{}
	for _, e := range t.shown.Events {
		amended := &events[e.id]
		action := &program.Action{}
		if e.Op != nil {
			if ops[e.Op] == nil {
				ops[e.Op] = cloneOperation(e.Op)
			}
			amended.Op, action = ops[e.Op], ops[e.Op].Act()
		}
		for _, a := range slices.Backward(amendments) { // an access is atomic before it is a release
			if a.concerns(e) {
				a.apply(amended, action)
			}
		}
	}
	found := *t.found
	found.Graph = g.WithEvents(events)
	w := newWorld(t.model, &found, t.shown)
	for _, refusal := range t.model.Refusals {
		if !relation.IsEmpty(w.instances(refusal.Events)[0].lo) {
			return nil
		}
	}
	// It must not come back under the name of another kind of race.
	for _, flag := range t.model.Flags {
		if flag.Test == plan.IsEmpty && flag.Negated && (flag == t.flag || flag.Undefined) &&
			slices.ContainsFunc(w.instances(flag.Of), func(r *term) bool { return w.Has(r.lo, t.a, t.b) || w.Has(r.lo, t.b, t.a) }) {
			return nil
		}
	}
	return w
}

func cloneOperation(op program.Operation) program.Operation {
	clone := reflect.New(reflect.TypeOf(op).Elem())
	clone.Elem().Set(reflect.ValueOf(op).Elem())
	return clone.Interface().(program.Operation)
}

// miss describes the path that some amendments open.
func (t trial) miss(amendments []*amendment) *Miss {
	w, m := t.cured(amendments), &Miss{between: [2]*Event{t.shown.byID[t.a], t.shown.byID[t.b]}}
	p := w.prover()
	var best *proof
	exempt := false // the pair would need no order
	for _, of := range w.instances(t.flag.Of) {
		for _, obstacle := range w.obstacles(claim{of, t.a, t.b}) {
			if order := ordering(obstacle.term); order != nil {
				best = cheaper(best, cheaper(p.prove(order, t.a, t.b), p.prove(order, t.b, t.a)))
			} else {
				exempt = true
			}
		}
	}
	if best != nil && !exempt && !best.isCondition() {
		m.Path = []Edge{w.edge(best)}
	}
	onPath := append(pathEvents(m.Path), t.shown.byID[t.a], t.shown.byID[t.b])
	for _, a := range amendments {
		// Name the event that plays the part: for an acquire, the last that the instruction has.
		fits := func(e *Event) bool { return a.concerns(e) && (a.Aspect != Ordering || e.Kind&a.Event.Kind != 0) }
		events := slices.DeleteFunc(slices.Clone(onPath), func(e *Event) bool { return !fits(e) })
		if a.Needs == program.Acquire.String() {
			slices.Reverse(events)
		}
		change := a.Change
		change.Event = append(events, a.Event)[0]
		change.Fenced = t.isFenced(change.Event, a.Needs == program.Acquire.String())
		m.Changes = append(m.Changes, change)
	}
	slices.SortStableFunc(m.Changes, func(x, y Change) int { return slices.Index(onPath, x.Event) - slices.Index(onPath, y.Event) })
	return m
}

// isFenced tells whether a thread has a fence after an event, or else before it.
func (t trial) isFenced(e *Event, after bool) bool {
	return slices.ContainsFunc(t.shown.Of(e.Thread), func(f *Event) bool { return f.Kind == event.Fence && (f.id > e.id) == after })
}
