package encode

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/feature/synth/sketch"
	"github.com/lakmus-project/lakmus/internal/logic/gates"
)

// An outcome says what reads see, and which writes are last. It may leave some open.
type outcome struct {
	sources [][]gates.Lit // by event and sketch.Source
	finals  []gates.Lit   // by element, less the halves that read
}

// An execution is a candidate for a model to judge.
type execution struct {
	outcome
	runs  []gates.Lit // by event
	valid gates.Lit   // reads see writes that run
	rank  func(c choice, pairs *matrix) *ranking
}

func (x *execution) has(e element) gates.Lit {
	if e.role == initial {
		return gates.True
	}
	return x.runs[e.event]
}

// A target is the outcome that one model is to deny.
type target struct {
	outcome
	runs []gates.Lit
	// If another model shows the outcome: its orders, and whether it finds a fault, so that any outcome will do.
	shownBy *Model
	orders  map[choice]*ranking
	faulty  gates.Lit
}

func (t *target) solved(c *gates.Circuit) *target {
	return &target{
		outcome{solvedTable(c, t.sources), c.Values(t.finals)}, c.Values(t.runs),
		t.shownBy, solvedOrders(c, t.orders), gates.Const(c.Value(t.faulty)),
	}
}

func solvedOrders(c *gates.Circuit, orders map[choice]*ranking) map[choice]*ranking {
	solved := make(map[choice]*ranking, len(orders))
	for at, r := range orders {
		solved[at] = r.solved(c)
	}
	return solved
}

// expected returns the outcome that the test itself asks for.
func (p *Program) expected() *target {
	t := &target{outcome: outcome{table(p.n, int(sketch.From(p.n))), make([]gates.Lit, 2*p.n)}}
	for i := range p.n {
		copy(t.sources[i], p.digits[i][sketch.SourceField])
		t.sources[i][sketch.Any] = p.And(p.reads(i), p.expects(i, sketch.Any))
		t.finals[i] = p.final(i)
	}
	t.runs = slices.Repeat([]gates.Lit{gates.True}, p.n)
	return t
}

// meets is true where an execution has all that an outcome asks for.
func (p *Program) meets(x *execution, o outcome) gates.Lit {
	var met []gates.Lit
	for i, sources := range o.sources {
		for s := int(sketch.Initial); s < len(sources); s++ {
			met = append(met, p.Or(sources[s].Not(), x.sources[i][s]))
		}
	}
	for a, final := range o.finals {
		met = append(met, p.Or(final.Not(), x.finals[a]))
	}
	return p.All(met...)
}

func (v *view) readsFrom(x *execution, read, write element) gates.Lit {
	switch {
	case read.role == initial || write.role == readHalf || v.reading(read) == gates.False:
		return gates.False
	case write.role == initial:
		return v.All(v.reading(read), x.sources[read.event][sketch.Initial], v.sameLocation(read, write))
	}
	return v.And(v.reading(read), x.sources[read.event][sketch.From(write.event)])
}

func (v *view) isFinal(x *execution, write element) gates.Lit {
	if write.role == readHalf {
		return gates.False
	}
	return x.finals[int(write.role)*v.n+write.event]
}

// sameValue compares what a writes, or else reads, with what b reads, or else writes.
// No two writes of a location store the same.
func (v *view) sameValue(x *execution, a, b element) gates.Lit {
	carries := func(e element, asWrite gates.Lit, s sketch.Source) gates.Lit {
		own := sketch.From(e.event)
		if e.role == initial {
			own = sketch.Initial
		}
		return v.Or(v.And(asWrite, gates.Const(s == own)), v.And(asWrite.Not(), x.sources[e.event][s]))
	}
	var equal []gates.Lit
	for s := sketch.Initial; s < sketch.From(v.n); s++ {
		equal = append(equal, v.And(carries(a, v.writing(a), s), carries(b, v.reading(b).Not(), s)))
	}
	return v.And(v.sameLocation(a, b), v.Any(equal...))
}
