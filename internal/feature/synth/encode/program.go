// Package encode says in Boolean gates what a model says of the executions of a
// test, where the test itself may be unknown. With a test's digits as variables,
// one formula speaks of every test of a shape; with constants, it folds to that of one.
package encode

import (
	"context"
	"slices"

	"github.com/lakmus-project/lakmus/internal/feature/synth/sketch"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/gates"
)

// A digit has a literal for each value, of which exactly one is true.
type digit []gates.Lit

func (d digit) is(value uint8) gates.Lit {
	if int(value) < len(d) {
		return d[value]
	}
	return gates.False
}

// A Program is a test whose fields are literals.
type Program struct {
	*gates.Circuit
	Space sketch.Space
	Shape sketch.Shape

	ctx    context.Context // once it ends, gates may be left unfinished
	n      int
	thread []int
	digits [][sketch.Fields]digit
	close  []digit          // by sketch.Pair
	same   [][]gates.Lit    // two events access one location
	views  [2]*view         // without and with split updates
	fixed  map[*Model]*memo // what the program alone decides, where all events run
}

func newProgram(ctx context.Context, c *gates.Circuit, space sketch.Space, shape sketch.Shape) *Program {
	n := shape.Size()
	p := &Program{
		ctx: ctx, Circuit: c, Space: space, Shape: shape, n: n, thread: make([]int, n),
		digits: make([][sketch.Fields]digit, n), close: make([]digit, shape.Pairs()), same: table(n, n), fixed: map[*Model]*memo{},
	}
	for i := range n {
		p.thread[i] = shape.Thread(i)
	}
	return p
}

func table(rows, columns int) [][]gates.Lit {
	cells, t := make([]gates.Lit, rows*columns), make([][]gates.Lit, rows)
	for i := range t {
		t[i] = cells[i*columns:][:columns:columns]
	}
	return t
}

// Known returns the program that is one test.
func Known(ctx context.Context, c *gates.Circuit, space sketch.Space, t *sketch.Test) *Program {
	p := newProgram(ctx, c, space, t.Shape)
	for i, e := range t.Events {
		for field, value := range e.Digits() {
			p.digits[i][field] = constant(value)
		}
		for j, other := range t.Events {
			p.same[i][j] = gates.Const(e.Kind != sketch.Fence && e.Location == other.Location)
		}
	}
	for pair, closeness := range t.Close {
		p.close[pair] = constant(uint8(closeness))
	}
	return p
}

var lastIsTrue = [sketch.MaxEvents + 2]gates.Lit{sketch.MaxEvents + 1: gates.True}

func constant(value uint8) digit { return lastIsTrue[len(lastIsTrue)-1-int(value):] }

// Test returns the test in the circuit's solution.
func (p *Program) Test() *sketch.Test {
	t := &sketch.Test{Shape: p.Shape, Events: make([]sketch.Event, p.n), Close: make([]sketch.Closeness, len(p.close))}
	for i := range t.Events {
		var values [sketch.Fields]uint8
		for field, d := range p.digits[i] {
			values[field] = uint8(slices.IndexFunc(d, p.Value))
		}
		t.Events[i] = sketch.EventOf(values)
	}
	for pair, d := range p.close {
		t.Close[pair] = sketch.Closeness(slices.IndexFunc(d, p.Value))
	}
	return t
}

// among is true where a digit has a value that passes a test.
func (p *Program) among(d digit, wanted func(uint8) bool) gates.Lit {
	var room [2][sketch.MaxEvents + 2]gates.Lit
	in, out := room[0][:0], room[1][:0]
	for value, l := range d {
		switch {
		case l == gates.False:
		case wanted(uint8(value)):
			in = append(in, l)
		default:
			out = append(out, l)
		}
	}
	if len(out) < len(in) {
		return p.Any(out...).Not()
	}
	return p.Any(in...)
}

func (p *Program) is(i int, kind sketch.Kind) gates.Lit {
	return p.digits[i][sketch.KindField].is(uint8(kind))
}

func (p *Program) reads(i int) gates.Lit {
	return p.among(p.digits[i][sketch.KindField], func(k uint8) bool { return sketch.Kind(k).Reads() })
}

func (p *Program) writes(i int) gates.Lit {
	return p.among(p.digits[i][sketch.KindField], func(k uint8) bool { return sketch.Kind(k).Writes() })
}

func (p *Program) plain(i int) gates.Lit {
	return p.digits[i][sketch.OrderField].is(uint8(program.Plain))
}

func (p *Program) scoped(i int, scope program.Scope) gates.Lit {
	return p.digits[i][sketch.ScopeField].is(uint8(scope))
}

func (p *Program) in(i int, region sketch.Region) gates.Lit {
	return p.digits[i][sketch.RegionField].is(uint8(region))
}

func (p *Program) guards(i int) gates.Lit { return p.digits[i][sketch.GuardsField].is(1) }
func (p *Program) final(i int) gates.Lit  { return p.digits[i][sketch.FinalField].is(1) }

func (p *Program) expects(i int, s sketch.Source) gates.Lit {
	return p.digits[i][sketch.SourceField].is(uint8(s))
}

// first is true where an event is the first access to its location.
func (p *Program) first(i int) gates.Lit {
	return p.And(p.same[i][i], p.digits[i][sketch.LocationField].is(uint8(i)))
}

// canRead is true where one event could take its value from another. An update can
// from itself, but only as a model that splits it sees it.
func (p *Program) canRead(read, write int) gates.Lit {
	return p.All(p.reads(read), p.writes(write), p.same[read][write])
}

// within is true where two threads are at least so close.
func (p *Program) within(t, u int, closeness sketch.Closeness) gates.Lit {
	if t == u {
		return gates.True
	}
	return p.among(p.close[sketch.Pair(t, u)], func(c uint8) bool { return sketch.Closeness(c) >= closeness })
}

// some is true where a property holds of one of the events.
func (p *Program) some(property func(i int) gates.Lit) gates.Lit {
	var room [sketch.MaxEvents]gates.Lit
	for i := range p.n {
		room[i] = property(i)
	}
	return p.Any(room[:p.n]...)
}
