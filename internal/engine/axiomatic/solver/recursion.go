package solver

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/bounds"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/logic/sat"
)

// A recursion is nodes that depend on each other, by way of a "let rec". Clauses for
// its single steps would let its pairs support each other in a circle. So a
// wrong fact gets one clause, of the facts outside the recursion that decide it.
type recursion struct{ clock int }

// A stage is a value that a node had while its recursion was iterated.
type stage struct {
	time  int
	value relation.Matrix
}

func (p *problem) findRecursions() error {
	for _, component := range relation.Components(len(p.nodes), func(i int) (operands []int) {
		for _, operand := range [...]*node{p.nodes[i].x, p.nodes[i].y} {
			if operand != nil {
				operands = append(operands, operand.Index)
			}
		}
		return operands
	}) {
		var group []*node
		for _, i := range component {
			group = append(group, p.nodes[i])
		}
		p.schedule = append(p.schedule, group)
		if len(group) == 1 && group[0].x != group[0] {
			continue
		}
		r := &recursion{}
		for _, n := range group {
			n.recursion = r
			if n.Op == bounds.Difference && slices.Contains(group, n.y) {
				return decline("a let rec whose names stand under two negations")
			}
		}
	}
	return nil
}

func (p *problem) iterate(group []*node) {
	r := group[0].recursion
	for _, n := range group {
		clear(n.value)
		n.history, n.changed = n.history[:0], p.round
	}
	for grew := true; grew; {
		grew = false
		for _, n := range group {
			if p.update(n) {
				r.clock++
				n.history, grew = append(n.history, stage{r.clock, slices.Clone(n.value)}), true
			}
		}
	}
}

// An inquiry collects the facts outside a recursion that decide one inside.
type inquiry struct {
	*problem
	recursion *recursion
	seen      map[inquired]bool
	clause    []sat.Lit
}

type inquired struct {
	*node
	pair
}

func (p *problem) settleRecursion(n *node, f *fact, a, b int) {
	if n.recursion == nil { // its body has folded to something that does not mention it
		body := p.holds(n.x, a, b)
		p.lemma(f.lit.Not(), body)
		p.lemma(f.lit, body.Not())
		p.settle(n.x, a, b)
		return
	}
	q := &inquiry{problem: p, recursion: n.recursion, seen: map[inquired]bool{}}
	q.explain(n, a, b)
	p.lemma(append(q.clause, f.lit.Is(p.space.Has(n.value, a, b)), p.executes[a].Not(), p.executes[b].Not())...)
}

// since returns when a node got a pair. One outside the recursion has had it all along.
func (q *inquiry) since(n *node, a, b int) int {
	if !q.space.Has(n.value, a, b) {
		return q.recursion.clock + 1
	} else if n.recursion != q.recursion {
		return 0
	}
	return n.history[slices.IndexFunc(n.history, func(s stage) bool { return q.space.Has(s.value, a, b) })].time
}

// explain adds why a node has a pair of executed events, or why it lacks it.
func (q *inquiry) explain(n *node, a, b int) {
	key := inquired{n, pairOf(a, b)}
	if q.seen[key] || !q.space.Has(n.May, a, b) {
		return
	}
	q.seen[key] = true
	has := q.space.Has(n.value, a, b)
	switch {
	case n.recursion != q.recursion:
		q.clause = append(q.clause, q.holds(n, a, b).Is(!has))
		q.settle(n, a, b)
	case n.Op == bounds.Inverse:
		q.explain(n.x, b, a)
	case n.Op == bounds.Sequence || n.Op == bounds.Closure:
		if has {
			q.explainJoined(n, a, b)
		} else {
			q.explainApart(n, a, b)
		}
	case n.y == nil:
		q.explain(n.x, a, b)
	case has != (n.Op == bounds.Union):
		q.explain(n.x, a, b)
		q.explain(n.y, a, b)
	case has && q.since(n.x, a, b) < q.since(n, a, b), !has && !q.space.Has(n.x.value, a, b):
		q.explain(n.x, a, b)
	default:
		q.explain(n.y, a, b)
	}
}

func (q *inquiry) explainJoined(n *node, a, b int) {
	time := q.since(n, a, b)
	if n.Op == bounds.Sequence {
		middles := q.middles(n, a, b)
		m := middles[slices.IndexFunc(middles, func(m int) bool { return max(q.since(n.x, a, m), q.since(n.y, m, b)) < time })]
		q.clause = append(q.clause, q.executes[m].Not())
		q.explain(n.x, a, m)
		q.explain(n.y, m, b)
		return
	}
	earlier, _ := slices.BinarySearchFunc(n.x.history, time, func(s stage, time int) int { return s.time - time })
	before := q.shortestPaths(n.x.history[earlier-1].value, a, nil)
	for to := b; ; to = before[to] {
		q.clause = append(q.clause, q.executes[to].Not())
		if q.explain(n.x, before[to], to); before[to] == a {
			return
		}
	}
}

func (q *inquiry) explainApart(n *node, a, b int) {
	first, second := n.halves()
	if n.Op == bounds.Closure {
		q.explain(n.x, a, b)
	}
	for _, m := range q.middles(n, a, b) {
		switch {
		case !q.executed.Has(m):
			q.clause = append(q.clause, q.executes[m])
		case q.space.Has(first.value, a, m):
			q.clause = append(q.clause, q.executes[m].Not())
			q.explain(second, m, b)
		default:
			q.clause = append(q.clause, q.executes[m].Not())
			q.explain(first, a, m)
		}
	}
}
