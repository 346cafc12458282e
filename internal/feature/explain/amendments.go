package explain

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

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
		unproxy,
		func(e *Event) []*amendment { return relocate(dialect, e, racing(e)) },
		strengthen,
		func(e *Event) []*amendment {
			return makeAtomic(e, scope, e.Object == t.shown.byID[t.a].Object || racing(e))
		},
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

// unproxy makes an access a generic one, and gives it the address that is no alias.
func unproxy(e *Event) (all []*amendment) {
	for _, proxy := range [][2]string{{"SUR", "surface"}, {"TEX", "texture"}, {"CON", "constant"}} {
		if e.Object != nil && slices.Contains(e.Op.Act().Tags, proxy[0]) {
			all = one(Change{Aspect: Proxy, Event: e, Has: "the " + proxy[1] + " proxy", Needs: "generic accesses"},
				func(_ *event.Event, action *program.Action) {
					action.Tags = slices.DeleteFunc(slices.Clone(action.Tags), func(tag string) bool { return tag == proxy[0] })
				})
		}
	}
	if e.Object != nil && e.Object.Storage != nil {
		all = append(all, one(Change{Aspect: Proxy, Event: e, Has: "the alias " + e.Object.Name, Needs: "one address"},
			func(amended *event.Event, _ *program.Action) { amended.Object = e.Object.Storage })...)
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

// makeAtomic never touches the racing variable: that would end any race, and explain none.
func makeAtomic(e *Event, scope program.Scope, racing bool) []*amendment {
	if e.Object == nil || e.Order != program.Plain || racing {
		return nil
	}
	return one(Change{Aspect: Atomicity, Event: e, Has: "plain", Needs: "atomic"}, func(e *event.Event, action *program.Action) {
		e.Order, action.Scope = max(e.Order, program.Relaxed), scope
	})
}
