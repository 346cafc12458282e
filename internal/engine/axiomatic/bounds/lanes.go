package bounds

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/logic/relation"
)

// Lanes evaluate the axioms on up to 64 complete executions at once, which differ
// only in the sources of a few reads. Such executions agree on nearly all pairs. So a
// gate holds a matrix of the pairs that all of them have, which the usual kernels
// compute, and for each of the few other pairs a word with a bit for each execution.
type Lanes struct {
	state   *State
	cone    relation.Set // the gates that the axioms need
	varying relation.Set // those that depend on the sources
	values  []spread     // by gate
	all     uint64       // the lanes in use

	columns   relation.Matrix
	row, held relation.Set
	column    relation.Set
	pivots    relation.Set
}

// A spread is the value of a relation in each lane.
type spread struct {
	sure, some relation.Matrix // the pairs of all lanes, and of any
	pairs      []pair          // those of some that are not sure
	masks      []uint64        // by pair, and good for those alone
}

type pair struct{ a, b int32 }

// maxMasks bounds the words of a Lanes' tables. Few of them are ever touched.
const maxMasks = 1 << 22

// NewLanes returns nil if lanes cannot tell whether an execution is consistent: if the
// sources decide a recursion, or which pairs an order has to decide.
func (s *State) NewLanes() *Lanes {
	width, n := len(s.stale), s.Space.Events()
	l := &Lanes{state: s, cone: make(relation.Set, width), varying: make(relation.Set, width)}
	for _, o := range slices.Concat(s.empty, s.nonempty) {
		relation.Union(l.cone, l.cone, o.cone)
	}
	l.varying.Add(int(s.Sources.Lower))
	l.varying.Add(int(s.Sources.Upper))
	tables := 0
	for g := l.varying.Next(0); g >= 0; g = l.varying.Next(g + 1) {
		relation.Union(l.varying, l.varying, s.users[g])
		if !l.cone.Has(g) {
			continue
		}
		if tables++; s.gates[g].op == opRecursive || tables*n*n > maxMasks {
			return nil
		}
	}
	if slices.ContainsFunc(s.Orders, func(o Order) bool { return o.Pairs.Exists() && l.varying.Has(int(o.Pairs.gate)) }) {
		return nil
	}
	l.values, l.columns = make([]spread, len(s.gates)), s.Space.New()
	l.row, l.held, l.column, l.pivots = s.Space.NewSet(), s.Space.NewSet(), s.Space.NewSet(), s.Space.NewSet()
	return l
}

// Begin starts on some lanes, which have the sources that the state has.
func (l *Lanes) Begin(lanes uint64) {
	l.all = lanes
	sources := l.prepare(l.state.Sources.Lower)
	copy(sources.sure, l.state.Get(l.state.Sources.Lower))
	copy(sources.some, sources.sure)
}

// ReadFrom gives a read its source in some of the lanes.
func (l *Lanes) ReadFrom(read, write int, lanes uint64) {
	l.add(&l.values[l.state.Sources.Lower], read, write, lanes)
}

// Consistent returns the lanes in which the axioms hold. All inputs but the sources must be decided.
func (l *Lanes) Consistent() uint64 {
	s := l.state
	l.values[s.Sources.Upper] = l.values[s.Sources.Lower]
	for g := range l.cone.All() {
		switch {
		case s.gates[g].initial != nil && l.varying.Has(g):
		case l.varying.Has(g):
			l.compute(Gate(g))
		default:
			if s.stale.Has(g) {
				s.stale.Remove(g)
				s.refresh(Gate(g))
			}
			l.values[g].sure, l.values[g].some = s.Get(Gate(g)), s.Get(Gate(g))
		}
	}
	consistent := l.all
	for _, o := range s.empty {
		consistent &^= l.inhabited(&l.values[o.gate])
	}
	for _, o := range s.nonempty {
		consistent &= l.inhabited(&l.values[o.gate])
	}
	return consistent
}

// inhabited returns the lanes in which a relation has a pair.
func (l *Lanes) inhabited(v *spread) (lanes uint64) {
	if !relation.IsEmpty(v.sure) {
		return l.all
	}
	for _, p := range v.pairs {
		lanes |= *l.mask(v, int(p.a), int(p.b))
	}
	return lanes
}

func (l *Lanes) prepare(g Gate) *spread {
	v := &l.values[g]
	if v.sure == nil {
		v.sure, v.some = l.state.Space.New(), l.state.Space.New()
	}
	v.pairs = v.pairs[:0]
	return v
}

func (l *Lanes) mask(v *spread, a, b int) *uint64 { return &v.masks[a*l.state.Space.Events()+b] }

// get returns the lanes that have a pair.
func (l *Lanes) get(v *spread, a, b int) uint64 {
	switch space := l.state.Space; {
	case !space.Has(v.some, a, b):
		return 0
	case space.Has(v.sure, a, b):
		return l.all
	}
	return *l.mask(v, a, b)
}

// add gives a pair to some lanes.
func (l *Lanes) add(v *spread, a, b int, lanes uint64) {
	switch space := l.state.Space; {
	case lanes == 0 || space.Has(v.sure, a, b):
	case space.Has(v.some, a, b):
		*l.mask(v, a, b) |= lanes
	default:
		if v.masks == nil {
			v.masks = make([]uint64, space.Events()*space.Events())
		}
		space.Add(v.some, a, b)
		v.pairs = append(v.pairs, pair{int32(a), int32(b)})
		*l.mask(v, a, b) = lanes
	}
}

// each visits the pairs that only some lanes have.
func (l *Lanes) each(v *spread, visit func(a, b int, lanes uint64)) {
	for _, p := range v.pairs {
		visit(int(p.a), int(p.b), *l.mask(v, int(p.a), int(p.b)))
	}
}

func (l *Lanes) compute(g Gate) {
	s := l.state
	gate, v := &s.gates[g], l.prepare(g)
	x, y := &l.values[gate.x], &l.values[gate.y]
	switch {
	case gate.grows:
		s.grow(v.sure, s.Get(g), x.sure, gate.via) // what the state last had is a lower bound
	case gate.op == opDiff:
		relation.Subtract(v.sure, x.sure, y.some)
	default:
		compute(s.Space, gate.op, v.sure, x.sure, y.sure, gate.via)
	}
	copy(v.some, v.sure)

	keep := func(a, b int, lanes uint64) { l.add(v, a, b, lanes) }
	switch gate.op {
	case opUnion:
		l.each(x, keep)
		l.each(y, keep)
	case opInter:
		l.each(x, func(a, b int, lanes uint64) { l.add(v, a, b, lanes&l.get(y, a, b)) })
		l.each(y, func(a, b int, lanes uint64) { l.add(v, a, b, lanes&l.get(x, a, b)) })
	case opDiff:
		l.each(x, func(a, b int, lanes uint64) { l.add(v, a, b, lanes&^l.get(y, a, b)) })
		l.each(y, func(a, b int, lanes uint64) { l.add(v, a, b, l.get(x, a, b)&^lanes) })
	case opInverse:
		l.each(x, func(a, b int, lanes uint64) { l.add(v, b, a, lanes) })
	case opSeq:
		l.compose(v, x, y)
	case opClosure:
		l.each(x, keep)
		l.close(v)
	}
}

// extend adds to v the pairs from a to the successors of b in y, for the lanes that lead from a to b.
func (l *Lanes) extend(v, y *spread, a, b int, lanes uint64) {
	space := l.state.Space
	space.Row(l.row, y.some, b)
	space.Row(l.held, v.sure, a)
	relation.Subtract(l.row, l.row, l.held)
	for c := range l.row.All() {
		l.add(v, a, c, lanes&l.get(y, b, c))
	}
}

func (l *Lanes) compose(v, x, y *spread) {
	l.each(x, func(a, b int, lanes uint64) { l.extend(v, y, a, b, lanes) })
	if len(y.pairs) == 0 {
		return
	}
	l.state.Space.Transpose(l.columns, x.sure)
	l.each(y, func(b, c int, lanes uint64) {
		l.state.Space.Row(l.column, l.columns, b)
		for a := range l.column.All() {
			l.add(v, a, c, lanes)
		}
	})
}

// close is Warshall's algorithm on a relation whose sure pairs are closed. A new
// path can only turn at the ends of the other pairs.
func (l *Lanes) close(v *spread) {
	if len(v.pairs) == 0 {
		return
	}
	space := l.state.Space
	clear(l.pivots)
	for _, p := range v.pairs {
		l.pivots.Add(int(p.a))
		l.pivots.Add(int(p.b))
	}
	space.Transpose(l.columns, v.sure)
	entered := 0
	for k := range l.pivots.All() {
		for _, p := range v.pairs[entered:] {
			space.Add(l.columns, int(p.b), int(p.a))
		}
		entered = len(v.pairs)
		space.Row(l.column, l.columns, k)
		for a := range l.column.All() {
			l.extend(v, v, a, k, l.get(v, a, k))
		}
	}
}
