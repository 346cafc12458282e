package encode

import (
	"github.com/lakmus-project/lakmus/internal/feature/synth/sketch"
	"github.com/lakmus-project/lakmus/internal/logic/gates"
)

// A style is a family of strategies. The fewer its choices, the more tests one strategy suits.
type style struct {
	aims      bool // it takes the target's sources and final writes, where that has some
	borrows   borrowing
	scheduled bool // all else follows from one order of the events
	inOrder   bool // that order has program order
}

// A borrowing says which orders are taken from the model that shows the target.
type borrowing uint8

const (
	nothing borrowing = iota
	coherence
	everything
)

// A strategy makes an execution of any test of one shape. Its choices are variables
// while it is sought, and then constants.
type strategy struct {
	style
	open     bool          // orders that it lacks become variables
	schedule *ranking      // also stands in for the orders that it lacks
	picks    [][]gates.Lit // for each event, the write to read if it can; at most one
	finals   []gates.Lit   // the writes that would be last
	orders   map[choice]*ranking
}

// unknownStrategy returns a strategy that ranges over those of a style.
func (p *Program) unknownStrategy(st style, model *Model, t *target) *strategy {
	s := &strategy{style: st, open: true, orders: map[choice]*ranking{}}
	if st.scheduled {
		s.schedule = p.schedule(st.inOrder)
		return s
	}
	s.picks, s.finals = table(p.n, p.n), make([]gates.Lit, p.n)
	for i := range p.n {
		for write := 0; write < p.n && !p.Space.IsTraces() && (!st.aims || t.sources[i][sketch.Any] != gates.False); write++ {
			s.picks[i][write] = p.optional(p.And(gates.Const(write != i || model.SplitUpdates), p.canRead(i, write)))
		}
		p.AtMostOne(s.picks[i]...)
		if !st.aims {
			s.finals[i] = p.optional(p.writes(i))
		}
	}
	return s
}

func (s *strategy) solved(c *gates.Circuit) *strategy {
	return &strategy{
		style: s.style, schedule: s.schedule.solved(c), picks: solvedTable(c, s.picks), finals: c.Values(s.finals),
		orders: solvedOrders(c, s.orders),
	}
}

// play returns the execution that a strategy makes for a model.
func (p *Program) play(s *strategy, model *Model, t *target) *execution {
	x := &execution{valid: gates.True}
	x.rank = func(c choice, pairs *matrix) *ranking { return p.rankFor(s, c, pairs, model, t) }
	x.sources = table(p.n, int(sketch.From(p.n)))
	if s.aims {
		for i, sources := range t.sources {
			if open := sources[sketch.Any]; open != gates.False {
				p.pickSource(x.sources[i], s, i, open)
			}
			for source := int(sketch.Initial); source < len(sources); source++ {
				x.sources[i][source] = p.Or(x.sources[i][source], sources[source])
			}
		}
		x.runs, x.finals = t.runs, t.finals
		return x
	}
	for i := range p.n {
		p.pickSource(x.sources[i], s, i, p.reads(i))
	}
	p.run(x)
	p.pickFinals(x, s)
	return x
}

// pickSource says what an event sees, where it is to read.
func (p *Program) pickSource(sources []gates.Lit, s *strategy, read int, reads gates.Lit) {
	if p.Space.IsTraces() {
		copy(sources, p.digits[read][sketch.SourceField])
		sources[sketch.Any] = gates.False
		return
	}
	writes := sources[sketch.From(0):]
	for write := range writes {
		if s.scheduled {
			writes[write] = p.And(s.schedule.before[write][read], p.canRead(read, write))
		} else if s.picks[read][write] != gates.False {
			writes[write] = p.And(s.picks[read][write], p.canRead(read, write))
		}
	}
	sources[sketch.Initial] = p.Any(writes...).Not()
	if s.scheduled {
		p.keepLast(writes, func(a, b int) gates.Lit { return s.schedule.before[a][b] })
	}
	for i, l := range sources {
		sources[i] = p.And(l, reads)
	}
}

// keepLast drops each candidate that another one overrules.
func (p *Program) keepLast(candidates []gates.Lit, overrules func(loser, winner int) gates.Lit) {
	var kept [sketch.MaxEvents]gates.Lit
	for a, l := range candidates {
		if l != gates.False {
			kept[a] = p.And(l, p.some(func(b int) gates.Lit { return p.And(candidates[b], overrules(a, b)) }).Not())
		}
	}
	copy(candidates, kept[:])
}

// run follows the guards, and takes the sources from the reads that they skip.
func (p *Program) run(x *execution) {
	x.runs = make([]gates.Lit, p.n)
	runs := gates.True
	for i, sources := range x.sources {
		x.runs[i] = runs
		passes := []gates.Lit{p.guards(i).Not()}
		for s, l := range sources {
			passes, sources[s] = append(passes, p.And(l, p.expects(i, sketch.Source(s)))), p.And(l, runs)
		}
		if runs = p.And(runs, p.Any(passes...)); p.Shape.IsLast(i) {
			runs = gates.True
		}
	}
	x.valid = p.some(func(write int) gates.Lit {
		return p.And(x.runs[write].Not(), p.some(func(read int) gates.Lit { return x.sources[read][sketch.From(write)] }))
	}).Not()
}

// pickFinals gives each location that the test looks at one final write, which may be the initial one.
func (p *Program) pickFinals(x *execution, s *strategy) {
	x.finals = make([]gates.Lit, 2*p.n)
	finals, observed := x.finals[:p.n], make([]gates.Lit, p.n)
	for i := range finals {
		if observed[i] = gates.Const(!p.Space.IsTraces()); p.Space.Outcomes {
			observed[i] = p.some(func(j int) gates.Lit { return p.And(p.same[i][j], p.final(j)) })
		}
		if finals[i] = p.All(observed[i], p.writes(i), x.runs[i]); !s.scheduled {
			finals[i] = p.And(finals[i], s.finals[i])
		}
	}
	for i := range finals {
		written := p.some(func(j int) gates.Lit { return p.And(gates.Const(j >= i), p.And(p.same[i][j], finals[j])) })
		x.finals[p.n+i] = p.All(p.first(i), observed[i], written.Not())
	}
	p.keepLast(finals, func(a, b int) gates.Lit {
		if s.scheduled {
			return p.And(p.same[a][b], s.schedule.before[a][b])
		}
		return p.And(p.same[a][b], gates.Const(a < b))
	})
}

func (p *Program) rankFor(s *strategy, c choice, pairs *matrix, model *Model, t *target) *ranking {
	if s.borrows == everything || s.borrows == coherence && c.order.Coherence {
		if r := t.orders[choice{t.shownBy.counterpart(model, c.order), c.classes}]; r != nil {
			return r
		}
	}
	switch {
	case s.orders[c] != nil:
	case s.open && !s.scheduled:
		s.orders[c] = p.unknownOrder(c, pairs)
	case s.schedule != nil:
		return s.schedule
	default:
		s.schedule = p.rank(0)
		return s.schedule
	}
	return s.orders[c]
}

func (p *Program) unknownOrder(c choice, pairs *matrix) *ranking {
	r := p.rank(pairs.used | (1<<p.n - 1))
	if c.order.Partial {
		r.dropped = table(3*p.n, 3*p.n)
		for a, b := range pairs.pairs() {
			r.dropped[a][b] = p.Variable()
		}
	}
	return r
}
