package event

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
)

// derivedSets are the sets that follow from an event's kind, order, scope and
// place in memory. A tag of the same name adds an event to any of them.
var derivedSets = map[string]func(*Graph, *Event) bool{
	"R":    ofKind(Read),
	"W":    ofKind(Write),
	"M":    ofKind(Read | Write),
	"Exp":  ofKind(Read | Write),
	"CBAR": ofKind(Barrier),
	"F": func(_ *Graph, e *Event) bool { // a barrier that has an order is a fence too
		return e.Is(Fence) || e.Is(Barrier) && e.Order != program.Plain
	},
	"ARRIVE": func(_ *Graph, e *Event) bool {
		barrier, ok := e.Op.(*program.Barrier)
		return ok && barrier.Arrive
	},
	"AWAIT": func(_ *Graph, e *Event) bool {
		barrier, ok := e.Op.(*program.Barrier)
		return ok && barrier.Await
	},
	"IW":   func(_ *Graph, e *Event) bool { return e.Thread == None },
	"HOST": func(g *Graph, e *Event) bool { return e.Thread != None && g.Program.Threads[e.Thread].Host },
	"RMW":  func(_ *Graph, e *Event) bool { return e.Update },

	"A":    isAtomic,
	"ATOM": isAtomic,
	"NA":   func(g *Graph, e *Event) bool { return !isAtomic(g, e) },
	"WEAK": func(g *Graph, e *Event) bool { return e.Is(Read|Write) && e.Op != nil && !isAtomic(g, e) },
	"NAL": func(g *Graph, e *Event) bool { // on a location whose type is not atomic
		return e.Is(Read|Write) && !e.Object.Field(g.Locations[e.Location].Cell).Atomic
	},

	"RLX":     ofOrder(program.Relaxed),
	"ACQ":     ofOrder(program.Acquire),
	"REL":     ofOrder(program.Release),
	"ACQ_REL": ofOrder(program.AcqRel),
	"SC":      ofOrder(program.SeqCst),

	"WI":  ofScope(program.WorkItem),
	"SG":  ofScope(program.SubGroup),
	"WG":  ofScope(program.WorkGroup),
	"CTA": ofScope(program.WorkGroup),
	"QF":  ofScope(program.QueueFamily),
	"DV":  ofScope(program.Device),
	"GPU": ofScope(program.Device),
	"ALL": ofScope(program.System),
	"SYS": ofScope(program.System),

	"GLOBAL": ofSpace(program.Global),
	"LOCAL":  ofSpace(program.Local),
	program.FineGrainAtomics: func(g *Graph, e *Event) bool { // C's memory is OpenCL's system allocations
		return e.Object != nil && (g.Program.Dialect == program.C || g.Program.Dialect == program.UPC)
	},
	"GEN": func(_ *Graph, e *Event) bool {
		return !e.tagged("SUR") && !e.tagged("TEX") && !e.tagged("CON")
	},
}

func ofKind(k Kind) func(*Graph, *Event) bool {
	return func(_ *Graph, e *Event) bool { return e.Is(k) }
}

func ofOrder(o program.Order) func(*Graph, *Event) bool {
	return func(_ *Graph, e *Event) bool { return e.Order == o }
}

func ofScope(s program.Scope) func(*Graph, *Event) bool {
	return func(_ *Graph, e *Event) bool { return e.Action().Scope == s }
}

// ofSpace has the accesses to a space, and the fences and barriers that name it.
func ofSpace(s program.Space) func(*Graph, *Event) bool {
	return func(_ *Graph, e *Event) bool {
		if e.Object != nil {
			return e.Object.Space == s
		}
		return e.Action().Spaces&s != 0
	}
}

func isAtomic(_ *Graph, e *Event) bool { return e.Is(Read|Write) && e.Order != program.Plain }

func (e *Event) tagged(tag string) bool {
	if e.Object != nil && slices.Contains(e.Object.Tags, tag) {
		return true
	}
	if !slices.Contains(e.Action().Tags, tag) {
		return false
	}
	halves, known := tagSets[tag]
	return !e.Update || !known || e.Is(halves)
}

// Set returns the events that are in a base set, other than FW, whenever they are executed.
func (g *Graph) Set(name string) relation.Set {
	if set, ok := g.sets[name]; ok {
		return set
	}
	set, derived := g.Space.NewSet(), derivedSets[name]
	g.sets = put(g.sets, name, set)
	for i := range g.Events {
		if e := &g.Events[i]; e.tagged(name) || derived != nil && derived(g, e) {
			set.Add(i)
		}
	}
	return set
}

func isSet(name string) bool {
	_, tag := tagSets[name]
	return tag || derivedSets[name] != nil || name == FinalWrites || strings.HasPrefix(name, "'")
}
