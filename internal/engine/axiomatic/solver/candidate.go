package solver

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/bounds"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/logic/sat"
)

// A candidate is what a model of the clauses chooses. The nodes hold its relations.
type candidate struct {
	round    int // how many there have been
	executed relation.Set
	source   []int // by event, as in problem.sources

	asked     []inquired         // the open facts that an axiom has turned on
	asking    bool               // the open facts that are made now are such
	paths     map[inquired][]int // the shortest of a closure, from one event
	sceptical bool               // a fact is settled even if its literal happens to be right
	turn      int                // in asked

	schedule [][]*node // single nodes and recursions, each after its operands

	everyone, row, column relation.Set
	present, scratch      relation.Matrix // present has all pairs of executed events
}

func newCandidate(space *relation.Space) candidate {
	c := candidate{
		paths: map[inquired][]int{}, executed: space.NewSet(), source: make([]int, space.Events()),
		everyone: space.NewSet(), row: space.NewSet(), column: space.NewSet(), present: space.New(), scratch: space.New(),
	}
	for e := range space.Events() {
		c.everyone.Add(e)
	}
	return c
}

// judge is the theory. It accepts a candidate that is a consistent execution.
func (p *problem) judge() (accepted bool, err error) {
	p.count(stepsPerCandidate)
	p.readChoices()
	p.evaluate()
	accepted = true
	for _, o := range p.orders {
		accepted = p.checkOrder(o) && accepted
		accepted = (!o.HasCo0 || p.checkEnds(o)) && accepted
	}
	if accepted = p.checkAxioms() && accepted; !accepted {
		return false, nil
	}
	return p.checkFlow()
}

func (p *problem) readChoices() {
	p.round++
	clear(p.paths)
	clear(p.executed)
	for e, lit := range p.executes {
		if p.Value(lit) {
			p.executed.Add(e)
		}
		p.source[e] = event.None
		if at := slices.IndexFunc(p.sources[e], func(o option) bool { return p.Value(o.lit) }); at >= 0 {
			p.source[e] = p.sources[e][at].write
		}
	}
	p.space.Product(p.present, p.executed, p.executed)
	for _, o := range p.orders {
		clear(o.chosen)
		for ends, lit := range o.before {
			if p.Value(lit) {
				p.space.Add(o.chosen, int(ends.from), int(ends.to))
			}
		}
	}
}

// evaluate computes the nodes, but for those whose operands are as in the last candidate.
func (p *problem) evaluate() {
	for _, group := range p.schedule {
		n := group[0]
		switch {
		case n.recursion != nil:
			p.iterate(group)
		case n.x == nil || n.x.changed == p.round || n.y != nil && n.y.changed == p.round:
			p.update(n)
		}
	}
}

// update computes a node from its operands, and tells whether that changes it.
func (p *problem) update(n *node) bool {
	fresh := p.scratch
	switch n.Op {
	case bounds.Mask:
		relation.Intersect(fresh, n.x.value, n.May)
	case bounds.Union:
		relation.Union(fresh, n.x.value, n.y.value)
	case bounds.Intersection:
		relation.Intersect(fresh, n.x.value, n.y.value)
	case bounds.Difference:
		relation.Subtract(fresh, n.x.value, n.y.value)
	case bounds.Sequence:
		p.space.Compose(fresh, n.x.value, n.y.value, n.Via)
	case bounds.Inverse:
		p.space.Transpose(fresh, n.x.value)
	case bounds.Closure:
		copy(fresh, n.x.value)
		p.space.Close(fresh, n.Via)
	case bounds.Recursive:
		copy(fresh, n.x.value)
	default:
		relation.Intersect(fresh, p.leaf(n), p.present)
	}
	if relation.Equal(fresh, n.value) {
		return false
	}
	n.value, p.scratch, n.changed = fresh, n.value, p.round
	return true
}

func (p *problem) leaf(n *node) relation.Matrix {
	switch n.Op {
	case bounds.Static:
		return n.May
	case bounds.Chosen:
		return p.orders[n.Order].chosen
	}
	m := p.scratch
	clear(m)
	for ends, f := range n.guardedFacts() {
		if p.Value(f.lit) {
			p.space.Add(m, int(ends.from), int(ends.to))
		}
	}
	for reader, write := range p.source {
		switch isRead := p.graph.Events[reader].Thread != event.None; {
		case write == event.None:
		case n.Op == bounds.Sources && isRead:
			p.space.Add(m, reader, write)
		case n.Op == bounds.Finals && !isRead:
			p.space.Add(m, write, write)
		}
	}
	return m
}

func (n *node) guardedFacts() map[pair]*fact {
	if n.Op != bounds.ByValues {
		return nil
	}
	return n.facts
}

// A goal is a pair that would make an axiom's relation nonempty.
type goal struct {
	pair
	met sat.Lit
}

func (p *problem) encodeGoals() error {
	for _, expr := range p.formula.Nonempty {
		var goals []goal
		var some []sat.Lit
		for a, b := range p.space.Pairs(expr.May) {
			met := p.and(p.and(p.executes[a], p.executes[b]), p.ask(p.nodes[expr.Index], a, b))
			goals, some = append(goals, goal{pairOf(a, b), met}), append(some, met)
			if len(goals)%1024 == 0 && p.halted() != nil {
				return p.halted()
			}
		}
		p.Add(some...)
		p.goals = append(p.goals, goals)
	}
	p.askedByGoals = len(p.asked)
	return nil
}

// maxFailures is the most pairs of one axiom that are learned from in one candidate.
const maxFailures = 200

func (p *problem) checkAxioms() (ok bool) {
	ok = true
	for _, expr := range p.formula.Empty {
		n, failures := p.nodes[expr.Index], 0
		for a, b := range p.space.Pairs(n.value) {
			p.lemma(p.executes[a].Not(), p.executes[b].Not(), p.ask(n, a, b).Not())
			p.settle(n, a, b)
			if ok, failures = false, failures+1; failures == maxFailures || p.Full() {
				break
			}
		}
	}
	for i, expr := range p.formula.Nonempty {
		if n := p.nodes[expr.Index]; relation.IsEmpty(n.value) {
			p.missGoals(n, p.goals[i])
			ok = false
		}
	}
	if !ok && !p.techniques.NoGeneralising {
		p.revisit()
	}
	return ok
}

// missGoals learns why a candidate has none of the pairs that it claims.
func (p *problem) missGoals(n *node, goals []goal) {
	claimed := 0
	for _, g := range goals {
		if p.Value(g.met) && claimed < maxFailures && !p.Full() {
			p.settle(n, int(g.from), int(g.to))
			claimed++
		}
	}
}

// maxRevisits is the most facts that are revisited in one candidate.
const maxRevisits = 200

// revisit settles some of the facts that axioms turn on, each in its turn, even
// though their literals are right. A candidate need get only one of them wrong,
// and the next candidate another, so waiting for that would take one for each.
func (p *problem) revisit() {
	p.sceptical = true
	for tried, done := 0, 0; tried < len(p.asked) && done < maxRevisits && !p.Full(); tried++ {
		p.turn = (p.turn + 1) % len(p.asked)
		n, a, b := p.asked[p.turn].node, int(p.asked[p.turn].from), int(p.asked[p.turn].to)
		if p.space.Has(n.value, a, b) && p.space.Has(p.present, a, b) && !p.believes(p.holds(n, a, b)) {
			p.settle(n, a, b)
			done++
		}
	}
	p.sceptical = false
}

func members(set relation.Set) []int { return slices.Collect(set.All()) }

// shortestPaths returns, for each event that steps lead to from a, the event before
// it on a shortest way. The events of given count as one step away.
func (p *problem) shortestPaths(steps relation.Matrix, a int, given relation.Set) (before []int) {
	before = make([]int, len(p.source))
	unseen, next := slices.Clone(p.everyone), p.space.NewSet()
	for queue := []int{a}; len(queue) > 0; queue, given = queue[1:], nil {
		if p.space.Row(next, steps, queue[0]); given != nil {
			relation.Union(next, next, given)
		}
		relation.Intersect(next, next, unseen)
		relation.Subtract(unseen, unseen, next)
		for e := range next.All() {
			before[e], queue = queue[0], append(queue, e)
		}
	}
	return before
}

// ask returns the literal of an axiom's pair.
func (p *problem) ask(n *node, a, b int) sat.Lit {
	p.asking = true
	defer func() { p.asking = false }()
	return p.holds(n, a, b)
}
