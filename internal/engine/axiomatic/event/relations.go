package event

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/logic/term"
)

// A Relation is a base relation that the program and its values decide.
type Relation struct {
	Fixed   relation.Matrix // the pairs that are in it whenever both events are executed
	Guarded []Pair          // the pairs that need a condition too
}

const scopePrefix = "scope:"

// Wasted names the identity on the reads of the failed rounds that threads stop in.
const Wasted = "wasted"

var relations = map[string]func(*Graph) Relation{
	"id":  where(func(_ *Graph, a, b *Event) bool { return a == b }),
	"si":  where(sameAccess),
	"sm":  where(sameAccess),
	"po":  (*Graph).programOrder,
	"int": sameKey(func(_ *Graph, e *Event) (int, bool) { return e.Thread, e.Thread != None }),
	"ext": where(func(_ *Graph, a, b *Event) bool { return a.Thread != b.Thread }),

	"loc": sameKey(func(_ *Graph, e *Event) (int, bool) { return e.Location, e.Location != None }),
	"vloc": where(func(_ *Graph, a, b *Event) bool {
		return a.Location != None && a.Location == b.Location && reference(a.Object) == reference(b.Object)
	}),
	"same-cell":   where(sameCell),
	"same-object": where(sameObject),
	"same-instr":  where(func(_ *Graph, a, b *Event) bool { return a.Op != nil && a.Op == b.Op }),
	"same-value":  (*Graph).sameValue,

	"rmw":     listed(func(g *Graph) []Pair { return g.updates }),
	"amo":     listed(func(g *Graph) []Pair { return g.updates }),
	"lxsx":    listed(func(*Graph) []Pair { return nil }),
	"addr":    listed(func(g *Graph) []Pair { return g.addr }),
	"data":    listed(func(g *Graph) []Pair { return g.data }),
	"ctrl":    listed(func(g *Graph) []Pair { return g.ctrl }),
	"syncbar": listed(func(g *Graph) []Pair { return g.barriers }),
	Wasted:    listed((*Graph).wastedReads),

	"covers": where(covers),
	"sr":     where(func(g *Graph, a, b *Event) bool { return covers(g, a, b) && covers(g, b, a) }),
	"ssg":    sameInstance(program.SubGroup),
	"swg":    sameInstance(program.WorkGroup),
	"scta":   sameInstance(program.WorkGroup),
	"sqf":    sameInstance(program.QueueFamily),
	"sdv":    sameInstance(program.Device),
	"ssw": where(func(g *Graph, a, b *Event) bool {
		return slices.Contains(g.Program.ThreadOrder, [2]int{a.Thread, b.Thread})
	}),
}

// Relation returns a base relation other than rf. Of co0 it gives the part that
// does not depend on the final writes.
func (g *Graph) Relation(name string) Relation {
	r, ok := g.relations[name]
	if !ok {
		r = g.buildRelation(name)
		g.relations = put(g.relations, name, r)
	}
	return r
}

func (g *Graph) buildRelation(name string) Relation {
	if name == Co0 {
		return where(func(_ *Graph, a, b *Event) bool {
			return a.Thread == None && b.Thread != None && b.Is(Write) && a.Location == b.Location
		})(g)
	}
	if name == Repeated || name == Heeded {
		return g.periodRelation(name)
	}
	if level, ok := strings.CutPrefix(name, scopePrefix); ok {
		instances := g.Program.NamedScopes[level]
		return where(func(_ *Graph, a, b *Event) bool {
			return instances != nil && a.Thread != None && b.Thread != None && instances[a.Thread] == instances[b.Thread]
		})(g)
	}
	return relations[name](g)
}

func where(related func(g *Graph, a, b *Event) bool) func(*Graph) Relation {
	return func(g *Graph) Relation {
		m := g.Space.New()
		for a := range g.Events {
			for b := range g.Events {
				if related(g, &g.Events[a], &g.Events[b]) {
					g.Space.Add(m, a, b)
				}
			}
		}
		return Relation{Fixed: m}
	}
}

// sameKey is the equivalence of the events that have a key, a small number.
func sameKey(key func(*Graph, *Event) (int, bool)) func(*Graph) Relation {
	return func(g *Graph) Relation {
		width := len(g.Space.NewSet())
		classes := make(relation.Set, width*max(len(g.Locations), len(g.Program.Threads)))
		m := g.Space.New()
		for _, fill := range []bool{false, true} {
			for e := range g.Events {
				switch k, ok := key(g, &g.Events[e]); {
				case ok && fill:
					g.Space.AddRow(m, e, classes[k*width:][:width])
				case ok:
					classes[k*width:].Add(e)
				}
			}
		}
		return Relation{Fixed: m}
	}
}

func sameInstance(s program.Scope) func(*Graph) Relation {
	return where(func(g *Graph, a, b *Event) bool { return g.share(a, b, s) })
}

func listed(list func(*Graph) []Pair) func(*Graph) Relation {
	return func(g *Graph) Relation {
		r := Relation{Fixed: g.Space.New()}
		for _, pair := range list(g) {
			if pair.Guard == term.True {
				g.Space.Add(r.Fixed, pair.From, pair.To)
			} else if pair.Guard != term.False {
				r.Guarded = append(r.Guarded, pair)
			}
		}
		return r
	}
}

func (g *Graph) share(a, b *Event, s program.Scope) bool {
	threads := g.Program.Threads
	return a.Thread != None && b.Thread != None && threads[a.Thread].Place.Shares(threads[b.Thread].Place, s)
}

func covers(g *Graph, a, b *Event) bool {
	scope := a.Action().Scope
	return scope != program.NoScope && g.share(a, b, scope)
}

func sameAccess(_ *Graph, a, b *Event) bool { return a == b && a.Is(Read|Write) }

// sameCell joins the work-groups' copies of a local cell. A kernel cannot name
// another group's, so there they are different variables.
func sameCell(g *Graph, a, b *Event) bool {
	return a.Location != None && b.Location != None && sameObject(g, a, b) &&
		g.Locations[a.Location].Cell == g.Locations[b.Location].Cell && (!g.Program.Kernel || a.Location == b.Location)
}

func sameObject(g *Graph, a, b *Event) bool {
	return g.allocation(a) != nil && g.allocation(a) == g.allocation(b)
}

// allocation returns the object that an event accesses, maps or unmaps, or nil.
func (g *Graph) allocation(e *Event) *program.Object {
	if e.Location != None {
		return g.Locations[e.Location].Object
	}
	if fence, ok := e.Op.(*program.Fence); ok {
		return fence.Buffer
	}
	return nil
}

func reference(o *program.Object) *program.Object {
	for o.Reference != nil && o.Reference != o {
		o = o.Reference
	}
	return o
}

// programOrder also orders events on paths that exclude each other. No execution
// has both, and a po that is total in a thread lets more of a model fold away.
func (g *Graph) programOrder() Relation {
	m := g.Space.New()
	for a := range g.Events {
		first := &g.Events[a]
		for b := a + 1; first.Thread != None && b < len(g.Events) && g.Events[b].Thread == first.Thread; b++ {
			if !unsequenced(first.operands, g.Events[b].operands) {
				g.Space.Add(m, a, b)
			}
		}
	}
	return Relation{Fixed: m}
}

func unsequenced(a, b []operand) bool {
	for i := range min(len(a), len(b)) {
		if a[i] != b[i] {
			return a[i].bracket == b[i].bracket
		}
	}
	return false
}

// sameValue compares what a writes, or else reads, with what b reads, or else writes.
func (g *Graph) sameValue() Relation {
	value := func(e int, preferred Kind) term.ID {
		if kind := g.Events[e].Kind; kind == Read || kind&preferred == Read {
			return g.Loaded(e)
		}
		return g.Events[e].Stored
	}
	var pairs []Pair
	for _, l := range g.Locations {
		accesses := slices.Concat(l.Reads, l.Writes)
		for _, a := range accesses {
			for _, b := range accesses {
				pairs = append(pairs, Pair{a, b, g.Terms.Equal(value(a, Write), value(b, Read))})
			}
		}
	}
	return listed(func(*Graph) []Pair { return pairs })(g)
}

func (g *Graph) wastedReads() []Pair {
	var pairs []Pair
	for _, site := range g.Sites {
		for _, read := range site.Events {
			pairs = append(pairs, Pair{read, read, site.Wasted})
		}
	}
	return pairs
}
