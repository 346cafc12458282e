package reference

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// NoThread is the Thread of an initial write.
const NoThread = -1

// A Location is one copy of one cell. That of a fence or barrier is the zero Location.
type Location struct {
	Object *program.Object
	Cell   int
	Copy   program.Place // the work-group that a local cell belongs to
}

// An Event is an access, fence or barrier that is executed.
type Event struct {
	Thread         int
	Op             program.Operation // nil for an initial write
	Order          program.Order
	Reads, Writes  bool
	Update         bool // it is a read-modify-write, or half of one
	Location       Location
	Loaded, Stored int64
	Source         int  // the write that it reads from
	Final          bool // it is the final write of a location that is looked at

	// These number a thread's events from its first.
	stores, replaces *program.Expr
	addr, data, ctrl Set

	first    int // its thread's first event
	operands []operand
	meeting  meeting
	wasted   bool // it lies in the failed round that its thread stops in
}

// An Execution is a candidate: a path for each thread, and a source for each read.
// Initial writes come first, then each thread's events in order.
type Execution struct {
	Program *program.Program
	Events  []Event
	// State has the final value of each of the program's Observed. A thread
	// that does not finish leaves its registers as they are.
	State []int64

	paths     []path
	diverges  bool
	relations map[string]Relation
}

// Finished tells whether all threads run to their end.
func (x *Execution) Finished() bool {
	return !slices.ContainsFunc(x.paths, func(p path) bool { return p.ending != finished })
}

func (x *Execution) ends(how ending) bool {
	return slices.ContainsFunc(x.paths, func(p path) bool { return p.ending == how })
}

func (e *Event) action() *program.Action {
	if e.Op == nil {
		return &program.Action{}
	}
	return e.Op.Act()
}

func (e *Event) accesses() bool { return e.Reads || e.Writes }
func (e *Event) atomic() bool   { return e.accesses() && e.Order != program.Plain }

func (e *Event) tagged(tag string) bool {
	return slices.Contains(e.action().Tags, tag) || e.accesses() && slices.Contains(e.Location.Object.Tags, tag)
}

func (e *Event) allocation() *program.Object {
	if fence, ok := e.Op.(*program.Fence); ok {
		return fence.Buffer
	}
	return e.Location.Object
}

func (e *Event) inSpace(s program.Space) bool {
	if e.accesses() {
		return e.Location.Object.Space == s
	}
	return e.action().Spaces&s != 0
}

var (
	orders = map[string]program.Order{
		"RLX": program.Relaxed, "ACQ": program.Acquire, "REL": program.Release, "ACQ_REL": program.AcqRel, "SC": program.SeqCst,
	}
	scopes = map[string]program.Scope{
		"WI": program.WorkItem, "SG": program.SubGroup, "WG": program.WorkGroup, "CTA": program.WorkGroup,
		"QF": program.QueueFamily, "DV": program.Device, "GPU": program.Device, "ALL": program.System, "SYS": program.System,
	}
	sameInstance = map[string]program.Scope{
		"ssg": program.SubGroup, "swg": program.WorkGroup, "scta": program.WorkGroup, "sqf": program.QueueFamily, "sdv": program.Device,
	}
)

// isSetName tells sets from relations. A set that has no other meaning is a tag.
func isSetName(name string) bool { return name[0] >= 'A' && name[0] <= 'Z' }

func (e *Event) in(set string) bool {
	if order, ok := orders[set]; ok {
		return e.Order == order
	}
	if scope, ok := scopes[set]; ok {
		return e.action().Scope == scope
	}
	switch set {
	case "R":
		return e.Reads
	case "W":
		return e.Writes
	case "M", "Exp":
		return e.accesses()
	case "F":
		return !e.accesses() && (!e.isBarrier() || e.Order != program.Plain)
	case "CBAR":
		return e.isBarrier()
	case "ARRIVE":
		return e.isBarrier() && e.Op.(*program.Barrier).Arrive
	case "AWAIT":
		return e.meeting.awaits
	case "IW":
		return e.Thread == NoThread
	case "FW":
		return e.Final
	case "RMW":
		return e.Update
	case "A", "ATOM":
		return e.atomic()
	case "NA":
		return !e.atomic()
	case "WEAK":
		return e.accesses() && !e.atomic() && e.Thread != NoThread
	case "NAL":
		return e.accesses() && !e.Location.Object.Field(e.Location.Cell).Atomic
	case "GLOBAL":
		return e.inSpace(program.Global)
	case "LOCAL":
		return e.inSpace(program.Local)
	case "GEN":
		return !e.tagged("SUR") && !e.tagged("TEX") && !e.tagged("CON")
	}
	return false
}

// base returns a base set or relation, or nil if there is none of that name.
func (x *Execution) base(name string) value {
	if name == "HOST" {
		return setOf(len(x.Events), func(e int) bool {
			return x.Events[e].Thread != NoThread && x.Program.Threads[x.Events[e].Thread].Host
		})
	}
	if dialect := x.Program.Dialect; name == program.FineGrainAtomics && (dialect == program.C || dialect == program.UPC) {
		return x.base("M")
	}
	if isSetName(name) {
		return setOf(len(x.Events), func(e int) bool { return x.Events[e].in(name) || x.Events[e].tagged(name) })
	}
	if x.relations[name] == nil {
		related := x.meaning(name)
		if related == nil {
			return nil
		}
		x.relations[name] = relationOf(len(x.Events), func(a, b int) bool {
			return related(pair{&x.Events[a], &x.Events[b], a, b})
		})
	}
	return x.relations[name]
}

// A pair is two events, with their numbers.
type pair struct {
	a, b *Event
	i, j int
}

func (p pair) sameThread() bool   { return p.a.Thread == p.b.Thread && p.a.Thread != NoThread }
func (p pair) sameLocation() bool { return p.a.accesses() && p.a.Location == p.b.Location }
func (p pair) dependsBy(on Set) bool {
	return p.sameThread() && p.i != p.j && on.Has(p.i-p.a.first)
}

func (p pair) halves() bool { return p.a.Update && !p.a.Writes && p.j == p.i+1 }

func (p pair) sequenced() bool {
	for _, x := range p.a.operands {
		for _, y := range p.b.operands {
			if x.bracket == y.bracket && x.index != y.index {
				return false
			}
		}
	}
	return p.sameThread() && p.i < p.j
}

func (p pair) sameValue() bool {
	left, right := p.a.Loaded, p.b.Stored
	if p.a.Writes {
		left = p.a.Stored
	}
	if p.b.Reads {
		right = p.b.Loaded
	}
	return p.sameLocation() && left == right
}

func (x *Execution) shares(p pair, s program.Scope) bool {
	threads := x.Program.Threads
	return p.a.Thread != NoThread && p.b.Thread != NoThread && s != program.NoScope &&
		(p.sameThread() || s != program.WorkItem && threads[p.a.Thread].Place.Shares(threads[p.b.Thread].Place, s))
}

func (x *Execution) meaning(name string) func(pair) bool {
	if scope, ok := sameInstance[name]; ok {
		return func(p pair) bool { return x.shares(p, scope) }
	}
	if level, ok := strings.CutPrefix(name, "scope:"); ok {
		unsupported("the scope " + level)
	}
	switch name {
	case "rf":
		return func(p pair) bool { return p.b.Reads && p.b.Source == p.i }
	case "co0":
		return func(p pair) bool {
			return p.a.Writes && p.b.Writes && p.sameLocation() && p.i != p.j && (p.a.Thread == NoThread || p.b.Final)
		}
	case "po":
		return pair.sequenced
	case "id":
		return func(p pair) bool { return p.i == p.j }
	case "si", "sm":
		return func(p pair) bool { return p.i == p.j && p.a.accesses() }
	case "loc", "vloc":
		return pair.sameLocation
	case "int":
		return pair.sameThread
	case "ext":
		return func(p pair) bool { return p.a.Thread != p.b.Thread }
	case "rmw", "amo":
		return pair.halves
	case "lxsx":
		return func(pair) bool { return false }
	case "addr":
		return func(p pair) bool { return p.dependsBy(p.b.addr) }
	case "data":
		return func(p pair) bool { return p.dependsBy(p.b.data) }
	case "ctrl":
		return func(p pair) bool { return p.dependsBy(p.b.ctrl) }
	case "covers":
		return func(p pair) bool { return x.shares(p, p.a.action().Scope) }
	case "sr":
		return func(p pair) bool { return x.shares(p, p.a.action().Scope) && x.shares(p, p.b.action().Scope) }
	case "ssw":
		return func(p pair) bool { return slices.Contains(x.Program.ThreadOrder, [2]int{p.a.Thread, p.b.Thread}) }
	case "syncbar":
		return func(p pair) bool {
			return p.a.isBarrier() && p.b.isBarrier() && p.i != p.j && p.b.waitsFor(p.a)
		}
	case "wasted":
		return func(p pair) bool { return p.i == p.j && p.a.Reads && p.a.wasted }
	case "same-value":
		return pair.sameValue
	case "same-cell":
		if x.Program.Kernel {
			return pair.sameLocation
		}
		return func(p pair) bool {
			return p.a.accesses() && p.a.Location.Object == p.b.Location.Object && p.a.Location.Cell == p.b.Location.Cell
		}
	case "same-object":
		return func(p pair) bool { return p.a.allocation() != nil && p.a.allocation() == p.b.allocation() }
	case "same-instr":
		return func(p pair) bool { return p.sameThread() && p.a.Op == p.b.Op }
	}
	return nil
}
