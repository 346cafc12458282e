package explain

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/search"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
	"github.com/lakmus-project/lakmus/internal/source"
)

// An Execution is the events of one execution or candidate, with what it chooses.
type Execution struct {
	Program *program.Program
	Events  []*Event // thread by thread in program order, then the initial writes
	Orders  []Order
	Stops   []Stop
	State   outcome.State // nil unless every thread ends
	// ByValue says that the model never mentions rf, so a Source means nothing to it.
	ByValue bool

	byID  []*Event
	space *relation.Space
	po    relation.Matrix
}

// Sequenced tells whether a is before b in program order, which leaves out the operands of one operator.
func (x *Execution) Sequenced(a, b *Event) bool { return x.space.Has(x.po, a.id, b.id) }

// An Event is an access, fence or barrier that is executed.
type Event struct {
	Name   string          // "a", "b" and so on; "init(x)" for an initial write
	Thread *program.Thread // nil for an initial write
	Op     program.Operation
	Kind   event.Kind
	Order  program.Order

	Location       string // as the program names it; empty for a fence or barrier
	Object         *program.Object
	Loaded, Stored int64
	Source         *Event   // the write that it reads from
	Final          bool     // it gives the final value of a location that is looked at
	Meets          []*Event // the barriers of other threads that wait for it

	id      int
	cell    program.Type
	program *program.Program
}

// Reads tells whether e reads memory.
func (e *Event) Reads() bool { return e.Kind&event.Read != 0 }

// Writes tells whether e writes memory.
func (e *Event) Writes() bool { return e.Kind&event.Write != 0 }

func (e *Event) isAccess() bool { return e.Location != "" }

// At returns the source of e's instruction, which for an initial write is nowhere.
func (e *Event) At() source.Span {
	if e.Op == nil {
		return source.Span{}
	}
	return e.Op.Pos()
}

// An Order is the value of an order that the model lets an execution choose.
type Order struct {
	Name      string
	Coherence bool
	Of        *program.Thread // the thread that has it, where each has its own
	// Chains are paths that together have each pair that no others imply.
	Chains [][]*Event
}

// A Stop is a thread that does not run to its end.
type Stop struct {
	Thread *program.Thread
	Kind   event.StopKind
	At     source.Span
	Flag   string   // for a Fault
	Reads  []*Event // those that keep it spinning
	Period []*Event // in a livelock, those that it repeats
}

// Of returns the events of a thread, or with nil the initial writes.
func (x *Execution) Of(thread *program.Thread) []*Event {
	return slices.DeleteFunc(slices.Clone(x.Events), func(e *Event) bool { return e.Thread != thread })
}

// describe turns what the search has found into an Execution.
func describe(model *plan.Plan, found *search.Execution) *Execution {
	g := found.Graph
	x := &Execution{Program: g.Program, byID: make([]*Event, len(g.Events)), space: g.Space, po: found.Relation("po")}
	x.ByValue = model.Interpret == nil && !slices.ContainsFunc(model.Nodes, func(n *plan.Node) bool {
		return n.Op == plan.Base && n.Name == event.ReadsFrom
	})
	for id := range found.Executed.All() {
		x.byID[id] = describeEvent(found, id, len(x.Events))
		x.Events = append(x.Events, x.byID[id])
	}
	for _, e := range x.Events {
		if write := found.Source[e.id]; write != event.None {
			e.Source = x.byID[write]
		}
	}
	for a, b := range g.Space.Pairs(found.Relation("syncbar")) {
		x.byID[a].Meets = append(x.byID[a].Meets, x.byID[b])
	}
	// Where each thread has a view, that all agree on nothing is worth saying.
	views := slices.ContainsFunc(found.Orders, func(o search.Order) bool { return !o.Coherence && owner(g, o.Class) != nil })
	for _, o := range found.Orders {
		if chains := x.chains(g.Space, o.Pairs); chains != nil || views && o.Class == nil {
			x.Orders = append(x.Orders, Order{o.Name, o.Coherence, owner(g, o.Class), chains})
		}
	}
	for _, stop := range g.Stops {
		if found.Value(stop.Guard) != 0 {
			x.Stops = append(x.Stops, x.describeStop(found, stop))
		}
	}
	if x.Stops == nil {
		x.State = outcome.State{}
		for _, id := range g.Observed {
			x.State = append(x.State, found.Value(id))
		}
	}
	return x
}

func describeEvent(found *search.Execution, id, index int) *Event {
	g := found.Graph
	from := &g.Events[id]
	e := &Event{
		Name: letters(index), Op: from.Op, Kind: from.Kind, Order: from.Order, Object: from.Object,
		Final: found.Finals.Has(id), id: id, program: g.Program,
	}
	if from.Location != event.None {
		cell := g.Locations[from.Location].Cell
		e.Location, e.cell = from.Object.CellName(cell), from.Object.Field(cell).Type
	}
	if from.Thread == event.None {
		e.Name = "init(" + e.Location + ")"
	} else {
		e.Thread = g.Program.Threads[from.Thread]
	}
	if e.Reads() {
		e.Loaded = found.Value(g.Loaded(id))
	}
	if e.Writes() {
		e.Stored = found.Value(from.Stored)
	}
	return e
}

// letters counts a, b, …, z, aa, ab.
func letters(n int) string {
	last := string(rune('a' + n%26))
	if n < 26 {
		return last
	}
	return letters(n/26-1) + last
}

func (x *Execution) describeStop(found *search.Execution, stop event.Stop) Stop {
	g := found.Graph
	s := Stop{Thread: g.Program.Threads[stop.Thread], Kind: stop.Kind, At: stop.Span, Flag: stop.Flag}
	for _, site := range stop.Sites {
		for _, read := range g.Sites[site].Events {
			if e := x.byID[read]; e != nil {
				s.Reads = append(s.Reads, e)
			}
		}
	}
	for _, e := range x.Of(s.Thread) {
		if found.Value(g.Events[e.id].Repeats) != 0 {
			s.Period = append(s.Period, e)
		}
	}
	return s
}

// owner returns the one thread that has events in a class, or nil.
func owner(g *event.Graph, class relation.Set) *program.Thread {
	var only *program.Thread
	for e := range class.All() {
		if t := g.Events[e].Thread; t != event.None {
			if only != nil && only != g.Program.Threads[t] {
				return nil
			}
			only = g.Program.Threads[t]
		}
	}
	return only
}

// chains covers the transitive reduction of an order with paths.
func (x *Execution) chains(space *relation.Space, order relation.Matrix) (chains [][]*Event) {
	all, starts, next := space.NewSet(), space.NewSet(), space.NewSet()
	for _, e := range x.Events {
		all.Add(e.id)
	}
	closed, left := slices.Clone(order), space.New()
	space.Close(closed, all)
	space.Compose(left, closed, closed, all)
	relation.Subtract(left, order, left)
	for !relation.IsEmpty(left) {
		space.Domain(starts, left)
		space.Range(next, left)
		relation.Subtract(starts, starts, next)
		var chain []*Event
		for at := starts.Next(0); at >= 0; {
			chain = append(chain, x.byID[at])
			space.Row(next, left, at)
			from := at
			if at = next.Next(0); at >= 0 {
				space.Remove(left, from, at)
			}
		}
		chains = append(chains, chain)
	}
	return chains
}

// maxShown is the number of events above which only those that matter are shown.
const maxShown = 48

// Shown returns the events of threads that are worth showing: all of a small
// execution, and of a large one those in focus, then their sources, then their threads.
func (x *Execution) Shown(focus []*Event) map[*Event]bool {
	shown := map[*Event]bool{}
	add := func(e *Event) {
		if e != nil && e.Thread != nil && len(shown) < maxShown {
			shown[e] = true
		}
	}
	threads := map[*program.Thread]bool{}
	for _, stop := range x.Stops {
		focus = append(slices.Clip(focus), stop.Reads...)
		threads[stop.Thread] = true
	}
	for _, e := range focus {
		shown[e], threads[e.Thread] = true, true
	}
	for _, e := range focus {
		add(e.Source)
	}
	small := len(x.Events)-len(x.Of(nil)) <= maxShown
	for _, e := range x.Events {
		if small && e.Thread != nil {
			shown[e] = true
		} else if len(threads) == 0 || threads[e.Thread] {
			add(e)
		}
	}
	return shown
}
