package search

import (
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/logic/term"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// An Execution is one consistent execution.
type Execution struct {
	Graph    *event.Graph
	Executed relation.Set
	Source   []int        // for each read that is executed, its write; otherwise event.None
	Finals   relation.Set // FW
	Orders   []Order
	values   []int64
}

// An Order is the value of one instance of an order of the plan.
type Order struct {
	*plan.Order
	Class relation.Set // the innermost class that it stands for, if any
	Pairs relation.Matrix
}

// Set returns the executed events of a base set.
func (x *Execution) Set(name string) relation.Set {
	if name == event.FinalWrites {
		return x.Finals
	}
	set := x.Graph.Space.NewSet()
	relation.Intersect(set, x.Graph.Set(name), x.Executed)
	return set
}

// Relation returns a base relation among the executed events.
func (x *Execution) Relation(name string) relation.Matrix {
	g, m := x.Graph, x.Graph.Space.New()
	if name == event.ReadsFrom {
		for read, write := range x.Source {
			if write != event.None {
				g.Space.Add(m, write, read)
			}
		}
		return m
	}
	base := g.Relation(name)
	copy(m, base.Fixed)
	for _, pair := range base.Guarded {
		if x.Value(pair.Guard) != 0 {
			g.Space.Add(m, pair.From, pair.To)
		}
	}
	if name == event.Co0 {
		x.addFinalPairs(m)
	}
	executed := g.Space.New()
	g.Space.Product(executed, x.Executed, x.Executed)
	relation.Intersect(m, m, executed)
	return m
}

func (x *Execution) addFinalPairs(m relation.Matrix) {
	g := x.Graph
	for final := range x.Finals.All() {
		for _, write := range g.Locations[g.Events[final].Location].Writes {
			if write != final {
				g.Space.Add(m, write, final)
			}
		}
	}
}

// Value returns the value of a term, even of one made after the search.
func (x *Execution) Value(id term.ID) int64 {
	x.values = x.Graph.Terms.Extend(x.values)
	return x.values[id]
}

// Stops returns the places where threads have stopped for some reason.
func (x *Execution) Stops(kind event.StopKind) []event.Stop {
	var stops []event.Stop
	for _, stop := range x.Graph.Stops {
		if stop.Kind == kind && x.Value(stop.Guard) != 0 {
			stops = append(stops, stop)
		}
	}
	return stops
}
