package encode

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/feature/synth/sketch"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/gates"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// An element is an event as a model sees it. Of n events, number i is element i.
// Element n+i is the initial write of the location that i is the first to access.
// Where a model splits updates, element 2n+i is the half that reads.
type element struct {
	event int
	role  role
}

type role uint8

const (
	whole role = iota
	initial
	readHalf
)

// A view is a program as the models that split updates see it, or as the others do.
type view struct {
	algebra
	split    bool
	elements []element
	exists   []gates.Lit
	bases    map[string]*matrix // as if every event ran
}

func (p *Program) view(split bool) *view {
	cached, roles := &p.views[0], readHalf
	if split {
		cached, roles = &p.views[1], readHalf+1
	}
	if *cached != nil {
		return *cached
	}
	v := &view{algebra: algebra{p, int(roles) * p.n}, split: split, bases: map[string]*matrix{}}
	for r := range roles {
		for i := range p.n {
			v.elements = append(v.elements, element{i, r})
			v.exists = append(v.exists, [...]gates.Lit{whole: gates.True, initial: p.first(i), readHalf: p.is(i, sketch.Update)}[r])
		}
	}
	*cached = v
	return v
}

// base returns a set or relation that the program alone decides.
func (v *view) base(name string, kind plan.Kind) *matrix {
	m, known := v.bases[name]
	if known {
		return m
	}
	if kind == plan.Set {
		m = v.setOf(func(e element) gates.Lit { return v.member(name, e) })
	} else {
		related := baseRelation(name)
		m = v.relationOf(func(a, b element) gates.Lit { return related(v, a, b) })
	}
	v.bases[name] = m
	return m
}

func (v *view) setOf(member func(element) gates.Lit) *matrix {
	m := v.blank()
	for a, e := range v.elements {
		if v.exists[a] != gates.False {
			m.set(a, a, v.And(v.exists[a], member(e)))
		}
	}
	return m.orNil()
}

func (v *view) relationOf(related func(a, b element) gates.Lit) *matrix {
	m := v.blank()
	for a, x := range v.elements {
		for b, y := range v.elements {
			if v.exists[a] != gates.False && v.exists[b] != gates.False {
				m.set(a, b, v.All(v.exists[a], v.exists[b], related(x, y)))
			}
		}
	}
	return m.orNil()
}

var (
	orderSets = map[string]program.Order{
		"RLX": program.Relaxed, "ACQ": program.Acquire, "REL": program.Release, "ACQ_REL": program.AcqRel, "SC": program.SeqCst,
	}
	scopeSets = map[string]program.Scope{
		"SG": program.SubGroup, "WG": program.WorkGroup, "CTA": program.WorkGroup,
		"DV": program.Device, "GPU": program.Device, "ALL": program.System, "SYS": program.System,
	}
)

// member tells whether an element is in a base set. The sets that it does not name
// are those of operations that no sketch has.
func (v *view) member(name string, e element) gates.Lit {
	p, i := v.Program, e.event
	access, inThread := p.same[i][i], gates.Const(e.role != initial)
	switch name {
	case "R":
		return v.reading(e)
	case "W":
		return v.writing(e)
	case "M", "Exp":
		return access
	case "F":
		return p.is(i, sketch.Fence)
	case "IW":
		return inThread.Not()
	case "RMW":
		return p.And(inThread, p.is(i, sketch.Update))
	case "A", "ATOM":
		return p.All(inThread, access, p.plain(i).Not())
	case "NA":
		return v.member("A", e).Not()
	case "WEAK":
		return p.And(inThread, p.plain(i))
	case "NAL":
		return p.And(access, p.Or(gates.Const(p.Space.Dialect == program.PTX), p.atomicLocation(i).Not()))
	case "GLOBAL":
		return p.Or(p.And(access, p.in(i, sketch.Local).Not()), p.names(i, program.Global))
	case "LOCAL": // outside OpenCL a fence is for all memory
		return p.Any(p.in(i, sketch.Local), p.names(i, program.Local), p.And(access.Not(), gates.Const(p.Space.Dialect != program.OpenCL)))
	case program.FineGrainAtomics:
		return p.Or(p.in(i, sketch.FineGrained), p.And(access, gates.Const(p.Space.Dialect == program.C)))
	case "GEN":
		return gates.True
	}
	if scope, ok := scopeSets[name]; ok {
		return p.And(inThread, p.scoped(i, scope))
	}
	if order, ok := orderSets[name]; ok {
		return p.And(inThread, v.ordered(e, order))
	}
	return gates.False
}

func (v *view) reading(e element) gates.Lit {
	switch {
	case e.role != whole:
		return gates.Const(e.role == readHalf)
	case v.split:
		return v.is(e.event, sketch.Read)
	}
	return v.reads(e.event)
}

func (v *view) writing(e element) gates.Lit {
	if e.role != whole {
		return gates.Const(e.role == initial)
	}
	return v.writes(e.event)
}

// ordered tells whether an element has a memory order. The halves of an update divide its order.
func (v *view) ordered(e element, order program.Order) gates.Lit {
	p, d := v.Program, v.digits[e.event][sketch.OrderField]
	if !v.split {
		return d.is(uint8(order))
	}
	halved := p.among(d, func(whole uint8) bool {
		reads, writes := event.HalfOrders(program.Order(whole))
		return e.role == readHalf && reads == order || e.role != readHalf && writes == order
	})
	update := p.is(e.event, sketch.Update)
	return p.Or(p.And(update, halved), p.And(update.Not(), d.is(uint8(order))))
}

// baseRelation returns what tells whether two elements that exist are related, or nil for an unknown name.
func baseRelation(name string) func(v *view, a, b element) gates.Lit {
	switch name {
	case "id":
		return func(_ *view, a, b element) gates.Lit { return gates.Const(a == b) }
	case "si", "sm":
		return func(v *view, a, b element) gates.Lit { return v.And(gates.Const(a == b), v.member("M", a)) }
	case "po":
		return func(v *view, a, b element) gates.Lit {
			return gates.Const(v.inOneThread(a, b) && (a.event < b.event || halves(a, b)))
		}
	case "int":
		return func(v *view, a, b element) gates.Lit { return gates.Const(v.inOneThread(a, b)) }
	case "ext":
		return func(v *view, a, b element) gates.Lit {
			return gates.Const(!v.inOneThread(a, b) && (a.role != initial || b.role != initial))
		}
	case "loc", "vloc", "same-cell", "same-object":
		return (*view).sameLocation
	case "same-instr":
		return func(v *view, a, b element) gates.Lit { return gates.Const(v.inOneThread(a, b) && a.event == b.event) }
	case "rmw", "amo":
		return func(_ *view, a, b element) gates.Lit { return gates.Const(halves(a, b)) }
	case "ctrl":
		return func(v *view, a, b element) gates.Lit {
			return v.All(gates.Const(v.inOneThread(a, b) && a.event < b.event), v.reading(a), v.guards(a.event))
		}
	case "covers":
		return (*view).covers
	case "sr":
		return func(v *view, a, b element) gates.Lit { return v.And(v.covers(a, b), v.covers(b, a)) }
	case "ssg":
		return sharing(sketch.SameSubGroup)
	case "swg", "scta":
		return sharing(sketch.SameWorkGroup)
	case "sqf", "sdv":
		return sharing(sketch.SameDevice)
	}
	if slices.Contains([]string{"addr", "data", "lxsx", "syncbar", "ssw", event.Wasted}, name) || strings.HasPrefix(name, "scope:") {
		return func(*view, element, element) gates.Lit { return gates.False }
	}
	return nil
}

func halves(a, b element) bool { return a.event == b.event && a.role == readHalf && b.role == whole }

func (v *view) inOneThread(a, b element) bool {
	return a.role != initial && b.role != initial && v.thread[a.event] == v.thread[b.event]
}

func (v *view) sameLocation(a, b element) gates.Lit {
	switch {
	case a.role == initial && b.role == initial:
		return gates.Const(a == b)
	case a.role == initial && a.event > b.event, b.role == initial && b.event > a.event:
		return gates.False
	}
	return v.same[a.event][b.event]
}

func sharing(closeness sketch.Closeness) func(v *view, a, b element) gates.Lit {
	return func(v *view, a, b element) gates.Lit {
		if a.role == initial || b.role == initial {
			return gates.False
		}
		return v.within(v.thread[a.event], v.thread[b.event], closeness)
	}
}

func (v *view) covers(a, b element) gates.Lit {
	scopes := [...]program.Scope{program.System, program.Device, program.WorkGroup, program.SubGroup}
	var ways [len(scopes)]gates.Lit
	for closeness, scope := range scopes {
		ways[closeness] = v.And(v.scoped(a.event, scope), sharing(sketch.Closeness(closeness))(v, a, b))
	}
	return v.Any(ways[:]...)
}
