package encode

import (
	"context"
	"slices"

	"github.com/lakmus-project/lakmus/internal/feature/synth/sketch"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/gates"
)

// Unknown returns the program that ranges over the tests of a cube.
func Unknown(ctx context.Context, c *gates.Circuit, space sketch.Space, cube sketch.Cube) *Program {
	p := newProgram(ctx, c, space, cube.Shape)
	for i := range p.n {
		p.chooseKind(i, cube.Kinds)
	}
	p.orderThreads()
	p.chooseLocations()
	for i := range p.n {
		p.chooseExpectation(i)
		p.chooseAnnotations(i)
	}
	p.choosePlacement()
	for _, f := range []sketch.Features{sketch.Mixed, sketch.Idle} { // no single digit says these
		if !space.Has(f) {
			p.Require(p.feature(f).Not())
		}
	}
	return p
}

// oneOf returns a digit that takes one of some values, the first if nothing speaks against it.
func oneOf[T ~uint8](p *Program, values ...T) digit {
	if len(values) == 0 {
		p.Require()
		return constant(0)
	}
	d := make(digit, slices.Max(values)+1)
	others := make([]gates.Lit, len(values)-1)
	for i, value := range values[1:] {
		others[i] = p.Variable()
		d[value] = others[i]
	}
	p.AtMostOne(others...)
	d[values[0]] = p.Any(others...).Not()
	return d
}

// boolean returns a digit that may be 1 where a condition is true.
func (p *Program) boolean(possible gates.Lit) digit {
	l := p.optional(possible)
	return digit{l.Not(), l}
}

// optional returns a variable that can be true only where a condition is.
func (p *Program) optional(possible gates.Lit) gates.Lit {
	if possible == gates.False {
		return possible
	}
	l := p.Variable()
	p.Require(l.Not(), possible)
	return l
}

func (p *Program) chooseKind(i int, given []sketch.Kind) {
	kinds := []sketch.Kind{sketch.Write, sketch.Read, sketch.Fence, sketch.Update}
	p.digits[i][sketch.KindField] = oneOf(p, slices.DeleteFunc(kinds, func(k sketch.Kind) bool {
		return len(p.Space.OrdersOf(k)) == 0 || i < len(given) && k != given[i]
	})...)
}

// orderThreads has threads of one length come in the order of their kinds, as in a sketch.Cube.
func (p *Program) orderThreads() {
	for t := 1; t < len(p.Shape); t++ {
		alike := gates.Const(p.Shape[t] == p.Shape[t-1])
		for i := p.Shape.Start(t); alike != gates.False && i < p.Shape.Start(t+1); i++ {
			var equal []gates.Lit
			for k := range sketch.Kinds {
				for lesser := range k {
					p.Require(alike.Not(), p.is(i-p.Shape[t], k).Not(), p.is(i, lesser).Not())
				}
				equal = append(equal, p.And(p.is(i-p.Shape[t], k), p.is(i, k)))
			}
			alike = p.And(alike, p.Any(equal...))
		}
	}
}

// chooseLocations chooses which events share one. Locations have no names, so they have no symmetry.
func (p *Program) chooseLocations() {
	for i := range p.n {
		p.same[i][i] = p.is(i, sketch.Fence).Not()
		location := make(digit, i+1)
		for j := range i {
			p.same[i][j] = p.optional(p.And(p.same[i][i], p.same[j][j]))
			p.same[j][i] = p.same[i][j]
			location[j] = p.And(p.same[i][j], p.first(j))
			for k := range j {
				a, b, c := p.same[i][j], p.same[j][k], p.same[i][k]
				p.Require(a.Not(), b.Not(), c)
				p.Require(a.Not(), b, c.Not())
				p.Require(a, b.Not(), c.Not())
			}
		}
		location[i] = p.Any(p.same[i][:i]...).Not()
		p.digits[i][sketch.LocationField] = location
	}
}

func (p *Program) chooseExpectation(i int) {
	d := &p.digits[i]
	d[sketch.GuardsField] = p.boolean(p.And(p.reads(i), gates.Const(p.Space.Has(sketch.Guards) && !p.Shape.IsLast(i))))
	expected := p.guards(i)
	required := expected
	if p.Space.Outcomes || p.Space.IsTraces() {
		expected = p.reads(i)
	}
	if p.Space.IsTraces() {
		required = expected
	}
	source := make(digit, sketch.From(p.n))
	source[sketch.Initial] = p.optional(expected)
	for write := range p.n {
		source[sketch.From(write)] = p.optional(p.All(expected, gates.Const(write != i), p.canRead(i, write)))
	}
	p.AtMostOne(source[sketch.Initial:]...)
	source[sketch.Any] = p.Any(source[sketch.Initial:]...).Not()
	p.Require(required.Not(), source[sketch.Any].Not())
	d[sketch.SourceField] = source

	d[sketch.FinalField] = p.boolean(p.And(p.writes(i), gates.Const(p.Space.Outcomes)))
	for j := range i {
		p.Require(p.same[i][j].Not(), p.final(i).Not(), p.final(j).Not())
	}
}

func (p *Program) chooseAnnotations(i int) {
	d := &p.digits[i]
	var orders []program.Order
	for k := range sketch.Kinds {
		if p.is(i, k) != gates.False {
			orders = append(orders, p.Space.OrdersOf(k)...)
		}
	}
	slices.Sort(orders)
	d[sketch.OrderField] = oneOf(p, slices.Compact(orders)...)
	for k := range sketch.Kinds {
		allowed := p.Space.OrdersOf(k)
		for order, l := range d[sketch.OrderField] {
			if !slices.Contains(allowed, program.Order(order)) {
				p.Require(p.is(i, k).Not(), l.Not())
			}
		}
	}
	d[sketch.ScopeField] = onlyWhere(p, p.plain(i).Not(), p.Space.Scopes())
	d[sketch.SpacesField] = onlyWhere(p, p.is(i, sketch.Fence), p.Space.FenceSpaces())

	d[sketch.RegionField] = oneOf(p, p.Space.Regions()...)
	p.Require(p.is(i, sketch.Fence).Not(), p.in(i, sketch.Global))
	for j := range i {
		for region := range sketch.Regions {
			p.Require(p.same[i][j].Not(), p.in(j, region).Not(), p.in(i, region))
			p.Require(p.same[i][j].Not(), p.in(i, region).Not(), p.in(j, region))
		}
	}
}

// onlyWhere returns a digit that takes one of some values where a condition is true, and is 0 elsewhere.
func onlyWhere[T ~uint8](p *Program, condition gates.Lit, values []T) digit {
	d := make(digit, slices.Max(values)+1)
	for _, value := range values[1:] {
		d[value] = p.optional(condition)
	}
	p.AtMostOne(d...)
	d[values[0]] = p.And(condition, p.Any(d...).Not())
	d[0] = condition.Not()
	return d
}

func (p *Program) choosePlacement() {
	for pair := range p.close {
		p.close[pair] = oneOf(p, p.Space.Placements()...)
	}
	for t := range p.Shape {
		for u := range t {
			for via := range p.Shape {
				for c := sketch.SameDevice; c < sketch.Closenesses; c++ {
					p.Require(p.within(t, via, c).Not(), p.within(via, u, c).Not(), p.within(t, u, c))
				}
			}
		}
	}
	for i := range p.n {
		for j := range i {
			p.Require(p.in(i, sketch.Local).Not(), p.same[i][j].Not(), p.within(p.thread[i], p.thread[j], sketch.SameWorkGroup))
		}
	}
}

// feature is true where the test has one, as sketch.Space.FeaturesOf sees it.
func (p *Program) feature(f sketch.Features) gates.Lit {
	placed := func(i int, c sketch.Closeness) gates.Lit {
		return p.some(func(j int) gates.Lit {
			if p.thread[i] == p.thread[j] {
				return gates.False
			}
			return p.close[sketch.Pair(p.thread[i], p.thread[j])].is(uint8(c))
		})
	}
	return p.some(func(i int) gates.Lit {
		switch f {
		case sketch.Guards:
			return p.guards(i)
		case sketch.Fences:
			return p.is(i, sketch.Fence)
		case sketch.Updates:
			return p.is(i, sketch.Update)
		case sketch.Mixed:
			return p.And(p.plain(i), p.atomicLocation(i))
		case sketch.Idle:
			return p.idle(i)
		case sketch.Devices:
			return p.Or(p.And(p.scoped(i, program.System), gates.Const(p.Space.IsScoped())), placed(i, sketch.SameSystem))
		case sketch.Spaces:
			return p.Or(p.in(i, sketch.Global).Not(), p.names(i, program.Local))
		}
		return p.Or(p.scoped(i, program.SubGroup), placed(i, sketch.SameSubGroup))
	})
}

func (p *Program) idle(i int) gates.Lit {
	shared := p.some(func(j int) gates.Lit { return p.And(p.same[i][j], gates.Const(p.thread[i] != p.thread[j])) })
	written := p.some(func(j int) gates.Lit { return p.And(p.same[i][j], p.writes(j)) })
	inner := gates.Const(i > p.Shape.Start(p.thread[i]) && !p.Shape.IsLast(i))
	return p.Or(p.And(shared, written), p.And(p.is(i, sketch.Fence), inner)).Not()
}

// atomicLocation is true where some access to an event's location is atomic.
func (p *Program) atomicLocation(i int) gates.Lit {
	return p.some(func(j int) gates.Lit { return p.And(p.same[i][j], p.plain(j).Not()) })
}

// names is true where an event is a fence for an address space.
func (p *Program) names(i int, space program.Space) gates.Lit {
	return p.among(p.digits[i][sketch.SpacesField], func(s uint8) bool { return program.Space(s)&space != 0 })
}

// Preferences returns literals such that the first test in sketch's ranking is the
// one that makes each true, in turn, if it still can be.
func (p *Program) Preferences() (preferred []gates.Lit) {
	for f := sketch.SubGroups; f > 0; f >>= 1 {
		preferred = append(preferred, p.feature(f).Not())
	}
	for field := range sketch.Fields {
		for i := range p.n {
			preferred = append(preferred, p.digits[i][field]...)
		}
	}
	return append(preferred, slices.Concat(p.close...)...)
}
