package explain

import (
	"context"
	"reflect"
	"slices"

	"github.com/lakmus-project/lakmus/internal/cat/plan"
	"github.com/lakmus-project/lakmus/internal/event"
	"github.com/lakmus-project/lakmus/internal/program"
	"github.com/lakmus-project/lakmus/internal/relation"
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
			if needed := minimise(all, cures); best == nil || len(needed) < len(best) {
				best = needed
			}
		}
	}
	if len(best) == 0 || ctx.Err() != nil {
		return nil
	}
	return t.miss(best)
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

// amendments lists all that could be stronger. The later ones are the first to be
// taken back, so a fence that is there is mended before an access takes its job.
func (t trial) amendments(scope program.Scope) []*amendment {
	var all []*amendment
	dialect := t.shown.Program.Dialect
	racing := func(e *Event) bool { return e.At() == t.shown.byID[t.a].At() || e.At() == t.shown.byID[t.b].At() }
	for _, propose := range []func(*Event) []*amendment{
		func(e *Event) []*amendment { return widen(dialect, e, scope) },
		func(e *Event) []*amendment { return cover(dialect, e) },
		func(e *Event) []*amendment { return qualify(t.shown, e) },
		func(e *Event) []*amendment { return relocate(dialect, e, racing(e)) },
		strengthen,
		func(e *Event) []*amendment { return makeAtomic(e, scope, racing(e)) },
	} {
		for _, e := range t.shown.Events {
			if e.Op == nil {
				continue
			}
			for _, a := range propose(e) {
				if !slices.ContainsFunc(all, func(old *amendment) bool { return old.Needs == a.Needs && old.concerns(e) }) {
					all = append(all, a)
				}
			}
		}
	}
	return all
}

func one(c Change, apply func(*event.Event, *program.Action)) []*amendment {
	return []*amendment{{c, apply}}
}

func widen(dialect program.Dialect, e *Event, scope program.Scope) []*amendment {
	has := e.Op.Act().Scope
	if has == program.NoScope || has >= scope {
		return nil
	}
	return one(Change{Aspect: Scoping, Event: e, Has: scopeWords(dialect, has), Needs: scopeWords(dialect, scope)},
		func(_ *event.Event, action *program.Action) { action.Scope = scope })
}

// cover makes a fence or barrier name every address space.
func cover(dialect program.Dialect, e *Event) []*amendment {
	const both = program.Global | program.Local
	has := e.Op.Act().Spaces
	if e.Object != nil || has == both || dialect != program.OpenCL {
		return nil
	}
	return one(Change{Aspect: Space, Event: e, Has: fenceFlags(has), Needs: fenceFlags(both)},
		func(_ *event.Event, action *program.Action) { action.Spaces = both })
}

// relocate moves a variable to a space that more threads or more fences reach.
func relocate(dialect program.Dialect, e *Event, racing bool) []*amendment {
	if e.Object == nil || dialect != program.OpenCL || slices.Contains(e.Object.Tags, program.FineGrainAtomics) {
		return nil
	}
	moved, change := *e.Object, Change{Aspect: Space, Event: e, Has: "local", Needs: "global", Variable: true}
	if moved.Space = program.Global; e.Object.Space != program.Local {
		moved.Tags, change.Has, change.Needs = []string{program.FineGrainAtomics}, "global", "global_fga"
	} else if racing && e.Order != program.Plain {
		return nil
	}
	return one(change, func(e *event.Event, _ *program.Action) { e.Object = &moved })
}

// qualify adds the Vulkan dialect's qualifiers.
func qualify(x *Execution, e *Event) (all []*amendment) {
	if x.Program.Dialect != program.Vulkan {
		return nil
	}
	add := func(when bool, word string, tags ...string) {
		if when && !slices.Contains(e.Op.Act().Tags, tags[0]) {
			all = append(all, one(Change{Aspect: Marking, Event: e, Needs: word},
				func(_ *event.Event, action *program.Action) { action.Tags = slices.Concat(action.Tags, tags) })...)
		}
	}
	plain, orders := e.Object != nil && e.Order == program.Plain, e.Order != program.Plain
	add(plain, "nonpriv", "NONPRIV")
	add(orders && e.Kind != event.Read, "semav", "SEMAV")
	add(orders && e.Kind != event.Write, "semvis", "SEMVIS")
	for _, class := range "0123" {
		add(orders, "semsc"+string(class), "SEMSC"+string(class))
	}
	return all
}

// strengthen makes a release or an acquire of an atomic access or a fence.
func strengthen(e *Event) (all []*amendment) {
	add := func(gain, opposite program.Order, kinds event.Kind) {
		if e.Kind&kinds == 0 || e.Order == gain || e.Order >= program.AcqRel {
			return
		}
		change := Change{Aspect: Ordering, Event: e, Has: e.Op.Act().Order.String(), Needs: gain.String()}
		all = append(all, one(change, func(e *event.Event, _ *program.Action) {
			switch {
			case !e.Is(kinds):
			case e.Order == opposite:
				e.Order = program.AcqRel
			case e.Order <= program.Relaxed && (e.Order != program.Plain || e.Is(event.Barrier)):
				e.Order = gain
			}
		})...)
	}
	add(program.Release, program.Acquire, event.Write|event.Fence|event.Barrier)
	add(program.Acquire, program.Release, event.Read|event.Fence|event.Barrier)
	return all
}

// makeAtomic never touches the racing accesses: that would end any race, and explain none.
func makeAtomic(e *Event, scope program.Scope, racing bool) []*amendment {
	if e.Object == nil || e.Order != program.Plain || racing {
		return nil
	}
	return one(Change{Aspect: Atomicity, Event: e, Has: "plain", Needs: "atomic"}, func(e *event.Event, action *program.Action) {
		e.Order, action.Scope = max(e.Order, program.Relaxed), scope
	})
}

// miss describes the path that some amendments open.
func (t trial) miss(amendments []*amendment) *Miss {
	w, m := t.cured(amendments), &Miss{between: [2]*Event{t.shown.byID[t.a], t.shown.byID[t.b]}}
	p := w.prover()
	var best *proof
	for _, of := range w.instances(t.flag.Of) {
		for _, obstacle := range w.obstacles(claim{of, t.a, t.b}) {
			if order := ordering(obstacle.term); order != nil {
				best = cheaper(best, cheaper(p.prove(order, t.a, t.b), p.prove(order, t.b, t.a)))
			} else {
				t.addFailed(m, obstacle)
			}
		}
	}
	if best != nil && m.Conditions == nil {
		m.Path = []Edge{w.edge(best)}
		t.addConditions(m, best)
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
		m.Changes = append(m.Changes, change)
	}
	slices.SortStableFunc(m.Changes, func(x, y Change) int { return slices.Index(onPath, x.Event) - slices.Index(onPath, y.Event) })
	return m
}

// addConditions notes the conditions in a proof that are false without the amendments.
func (t trial) addConditions(m *Miss, p *proof) {
	switch {
	case p.term.isOpaque():
		t.addFailed(m, p.claim)
	case p.term.Op == plan.Intersection:
		_, proviso := p.term.route()
		t.addFailed(m, claim{proviso, p.a, p.b})
	}
	for _, part := range p.parts {
		t.addConditions(m, part)
	}
}

func (t trial) addFailed(m *Miss, c claim) {
	n := c.term.Node
	if n.Op == plan.Identity {
		n = n.X
	}
	if real := t.terms[instance{node: n}]; real != nil && !t.Has(real.lo, c.a, c.b) && !slices.Contains(m.Conditions, spell(n)) {
		m.Conditions = append(m.Conditions, spell(n))
	}
}
