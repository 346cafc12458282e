package solver

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/sat"
	"github.com/lakmus-project/lakmus/internal/logic/term"
)

// A term has a literal for each value of its domain, of which one is true. It gets
// them only when something depends on it. A wide term has none, and a comparison
// of wide terms is a free variable, which the flow of each candidate checks.

type valueEncoding struct {
	readers  map[term.ID]reader
	thinAir  []int64
	domains  []domain
	encoded  map[term.ID]value
	unlinked []term.ID // variables that have literals, but not yet those of their sources
	opaque   []term.ID // the comparisons of wide terms
}

// A value has a literal for each of some numbers, which are sorted. That of a wide term has none.
type value struct {
	numbers []int64
	lits    []sat.Lit
}

func (v value) is(number int64) sat.Lit {
	if i, ok := slices.BinarySearch(v.numbers, number); ok {
		return v.lits[i]
	}
	return sat.False
}

func (p *problem) analyseValues() {
	v, terms := &p.values, p.graph.Terms
	v.readers, v.encoded, v.thinAir = readersOf(p.graph), map[term.ID]value{}, p.graph.Program.ThinAir()
	first := p.findDomains(v.thinAir)
	v.domains = first.domains
	if !first.cyclic {
		return
	}
	// The search may also come upon a value on a cycle by assuming that two terms are
	// equal. Those values need literals too, if only for checkFlow to notice them.
	seeds := slices.Clone(v.thinAir)
	for id := range term.ID(terms.Len()) {
		if t := terms.At(id); t.Op == program.OpEq {
			x, y := v.domains[t.X], v.domains[t.Y]
			if x.wide != y.wide && first.seeded && !terms.IsConstant(t.Y) {
				p.flow.doubt = errCompared
			}
			seeds = append(seeds, y.values...)
			if !terms.IsConstant(t.Y) {
				seeds = append(seeds, x.values...)
			}
		}
	}
	if seeds = slices.Compact(slices.Sorted(slices.Values(seeds))); len(seeds) > len(v.thinAir) {
		v.domains = p.findDomains(seeds).domains
	}
}

// truth returns the literal of a Boolean term.
func (p *problem) truth(id term.ID) sat.Lit { return p.encodeValue(id).is(1) }

func (p *problem) encodeValue(id term.ID) value {
	v, ok := p.values.encoded[id]
	if ok {
		return v
	}
	switch t := *p.graph.Terms.At(id); {
	case t.Op == program.OpConst:
		v = value{[]int64{t.Value}, []sat.Lit{sat.True}}
	case t.Boolean:
		lit := p.encodeBoolean(id, t)
		v = value{[]int64{0, 1}, []sat.Lit{lit.Not(), lit}}
	case p.values.domains[id].wide:
		return value{}
	case t.Op == program.OpReg:
		v = p.newValue(p.values.domains[id].values)
		p.values.unlinked = append(p.values.unlinked, id)
	case t.Op == program.OpSelect:
		cond, then, otherwise := p.truth(t.X), p.encodeValue(t.Y), p.encodeValue(t.Z)
		v.numbers = p.values.domains[id].values
		for _, number := range v.numbers {
			v.lits = append(v.lits, p.choose(cond, then.is(number), otherwise.is(number)))
		}
	default:
		v = p.encodeOperator(&t, p.values.domains[id].values)
	}
	p.values.encoded[id] = v
	return v
}

func (p *problem) newValue(numbers []int64) value {
	v := value{numbers, []sat.Lit{sat.True}}
	switch len(numbers) {
	case 1:
	case 2:
		second := p.NewVar()
		v.lits = []sat.Lit{second.Not(), second}
	default:
		v.lits = make([]sat.Lit, len(numbers))
		for i := range v.lits {
			v.lits[i] = p.NewVar()
		}
		p.Add(v.lits...)
		p.atMostOne(v.lits)
	}
	return v
}

func (p *problem) encodeBoolean(id term.ID, t term.Term) sat.Lit {
	switch t.Op {
	case program.OpReg:
		return p.NewVar()
	case program.OpBoth:
		return p.and(p.truth(t.X), p.truth(t.Y))
	case program.OpEither:
		return p.or(p.truth(t.X), p.truth(t.Y))
	case program.OpSelect:
		return p.choose(p.truth(t.X), p.truth(t.Y), p.truth(t.Z))
	}
	x, y := p.encodeValue(t.X), p.encodeValue(t.Y)
	switch {
	case x.lits == nil || y.lits == nil:
		p.values.opaque = append(p.values.opaque, id)
		return p.NewVar()
	case t.Op != program.OpEq:
		return p.encodeOperator(&t, []int64{0, 1}).is(1)
	case len(y.numbers) == 1:
		return x.is(y.numbers[0])
	}
	equal := p.NewVar()
	p.equateIf(equal, x, y)
	for i, number := range x.numbers {
		p.Add(x.lits[i].Not(), y.is(number).Not(), equal)
	}
	return equal
}

func (p *problem) equateIf(cond sat.Lit, x, y value) {
	for i, number := range x.numbers {
		p.Add(cond.Not(), x.lits[i].Not(), y.is(number))
	}
	for i, number := range y.numbers {
		p.Add(cond.Not(), y.lits[i].Not(), x.is(number))
	}
}

// encodeOperator encodes a term by its table.
func (p *problem) encodeOperator(t *term.Term, numbers []int64) value {
	x, y := p.encodeValue(t.X), p.encodeValue(t.Y)
	each := func(visit func(result int64, a, b sat.Lit)) {
		for i, a := range x.numbers {
			for j, b := range y.numbers {
				visit(apply(t, a, b), x.lits[i], y.lits[j])
			}
		}
	}
	if len(x.numbers) > 1 && len(y.numbers) > 1 {
		v := p.newValue(numbers)
		each(func(result int64, a, b sat.Lit) { p.Add(a.Not(), b.Not(), v.is(result)) })
		return v
	}
	// With one operand that varies, a value that it gives in one way only needs no new variable.
	ways := map[int64][]sat.Lit{}
	each(func(result int64, a, b sat.Lit) { ways[result] = append(ways[result], p.and(a, b)) })
	v := value{numbers: numbers}
	for _, number := range numbers {
		v.lits = append(v.lits, p.any(ways[number]))
	}
	return v
}

// linkValues says that each encoded read returns what its source stores.
func (p *problem) linkValues() error {
	for v := &p.values; len(v.unlinked) > 0 && p.halted() == nil; {
		id := v.unlinked[0]
		v.unlinked = v.unlinked[1:]
		loaded, reader := v.encoded[id], v.readers[id]
		p.Add(p.truth(reader.guard), loaded.is(0))
		for _, e := range reader.events {
			p.linkRead(e, loaded)
		}
	}
	return p.halted()
}

func (p *problem) linkRead(read int, loaded value) {
	stored := make([]value, len(p.sources[read]))
	for i, o := range p.sources[read] {
		stored[i] = p.encodeValue(p.graph.Events[o.write].Stored)
		p.equateIf(o.lit, loaded, stored[i])
	}
	// These follow, but let a value that nobody stores be ruled out without a choice of source.
	for k, number := range loaded.numbers {
		someSource := []sat.Lit{p.executes[read].Not(), loaded.lits[k].Not()}
		someStore := slices.Clone(someSource)
		for i, o := range p.sources[read] {
			if stores := stored[i].is(number); stores != sat.False {
				someSource, someStore = append(someSource, o.lit), append(someStore, p.and(stores, p.executes[o.write]))
			}
		}
		if len(someSource)-2 < len(stored) {
			p.Add(someSource...)
		}
		p.Add(someStore...)
	}
}
