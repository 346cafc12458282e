package encode

import (
	"github.com/lakmus-project/lakmus/internal/logic/gates"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// A ranking is a total order of all elements, of either view. An order of a model
// is a ranking cut down to the order's pairs, so a ranking suits any program.
type ranking struct {
	before  [][]gates.Lit
	dropped [][]gates.Lit // the pairs that a partial order goes without; may be nil
}

// A choice names one instance of a model's order.
type choice struct {
	order   *plan.Order
	classes uint64
}

// place is where an element stands unless it is moved: initial writes first, then events as they are written.
func (p *Program) place(a int) int {
	i := a % p.n
	return [...]int{whole: 2*i + 1, initial: i - p.n, readHalf: 2 * i}[a/p.n]
}

// rank returns a ranking in which some elements are free to move. Initial writes
// that are not come first, and other elements last.
func (p *Program) rank(free row) *ranking {
	size := 3 * p.n
	r := &ranking{before: table(size, size)}
	group := func(a int) int {
		if free>>a&1 != 0 {
			return 1
		} else if role(a/p.n) == initial {
			return 0
		}
		return 2
	}
	for a := range size {
		for b := range a {
			var l gates.Lit
			switch {
			case group(a) != group(b):
				l = gates.Const(group(a) < group(b))
			case group(a) != 1:
				l = gates.Const(p.place(a) < p.place(b))
			case p.place(a) < p.place(b):
				l = p.Variable().Not()
			default:
				l = p.Variable()
			}
			r.before[a][b], r.before[b][a] = l, l.Not()
		}
	}
	for a := range free.all() {
		for b := range (free & (1<<a - 1)).all() {
			for c := range (free & (1<<b - 1)).all() {
				p.Require(r.before[a][b], r.before[b][c], r.before[c][a])
				p.Require(r.before[b][a], r.before[c][b], r.before[a][c])
			}
		}
	}
	return r
}

// schedule returns a ranking of the events in which the halves of an update stay together.
func (p *Program) schedule(inProgramOrder bool) *ranking {
	r := p.rank(1<<p.n - 1)
	for i := range p.n {
		if inProgramOrder && !p.Shape.IsLast(i) {
			p.Require(r.before[i][i+1])
		}
		for j := range p.n {
			r.before[2*p.n+i][j], r.before[j][2*p.n+i] = r.before[j][i].Not(), r.before[j][i]
			r.before[2*p.n+i][2*p.n+j] = r.before[i][j]
		}
	}
	return r
}

func (r *ranking) solved(c *gates.Circuit) *ranking {
	if r == nil {
		return nil
	}
	return &ranking{solvedTable(c, r.before), solvedTable(c, r.dropped)}
}

func solvedTable(c *gates.Circuit, t [][]gates.Lit) (values [][]gates.Lit) {
	for _, lits := range t {
		values = append(values, c.Values(lits))
	}
	return values
}

// order returns the value of a Chosen node.
func (e *evaluation) order(n *plan.Node) *matrix {
	pairs := e.value(n.Order.Pairs)
	if pairs == nil {
		return nil
	}
	r := e.x.rank(choice{n.Order, e.instance(n).classes}, pairs)
	return e.each(pairs, func(a, b int) gates.Lit {
		if n.Order.Partial && r.dropped != nil {
			return e.All(pairs.at(a, b), r.before[a][b], r.dropped[a][b].Not())
		}
		return e.And(pairs.at(a, b), r.before[a][b])
	})
}

// isOrder is true where a value meets what plan.Order asks of it beyond having no cycle.
func (e *evaluation) isOrder(o *plan.Order, value *matrix) gates.Lit {
	pairs := e.value(o.Pairs)
	var needed, barred *matrix
	if o.Partial {
		needed = e.closure(value)
	}
	if o.HasCo0 {
		first, last := e.coherenceBounds()
		needed, barred = e.union(needed, first), e.inverse(last)
	}
	return e.Or(e.nonempty(e.difference(e.intersection(needed, pairs), value)), e.nonempty(e.intersection(barred, value))).Not()
}
