package explain

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// A proof derives a pair of a term from pairs of its operands, which form a path.
type proof struct {
	claim
	cost  int
	parts []*proof
}

// A claim is that a term has a pair.
type claim struct {
	term *term
	a, b int
}

// The costs of edges. Of two paths of one length, the plainer is the cheaper.
const (
	plainEdge  = 10
	otherEdge  = 11
	chosenEdge = 12
)

// A prover finds cheapest proofs. It is good until the world's orders change.
type prover struct {
	*world
	choice   int // the cost of an edge of a chosen order
	known    map[*term]map[[2]int]*proof
	searched map[*term]map[int]bool // the events that a closure has been followed from
	solved   map[*term]bool         // by the first term of a recursive group
}

func (w *world) prover() *prover {
	return &prover{w, chosenEdge, map[*term]map[[2]int]*proof{}, map[*term]map[int]bool{}, map[*term]bool{}}
}

// prove returns nil for a pair that a term lacks, or, while a recursion is being
// solved, that has no proof yet.
func (p *prover) prove(t *term, a, b int) *proof {
	if !p.Has(t.lo, a, b) {
		return nil
	}
	if len(t.group) > 1 && !p.solved[t.group[0]] {
		p.solveRecursion(t.group)
	}
	found, ok := p.known[t][[2]int{a, b}]
	switch {
	case ok || t.Op == plan.Recursive:
	case t.Op == plan.Closure && !t.isOpaque():
		p.followClosure(t, a)
		found = p.known[t][[2]int{a, b}]
	default:
		found = p.derive(claim{t, a, b})
		p.remember(claim{t, a, b}, found)
	}
	return found
}

func (p *prover) remember(c claim, found *proof) {
	if p.known[c.term] == nil {
		p.known[c.term] = map[[2]int]*proof{}
	}
	p.known[c.term][[2]int{c.a, c.b}] = found
}

// isOpaque tells whether a term's pairs are edges of their own.
func (t *term) isOpaque() bool {
	return t.Op != plan.Recursive && (t.Kind == plan.Set || t.Op == plan.Base || t.Op == plan.Chosen || t.Op == plan.Product ||
		t.Op == plan.Identity || t.nature == condition && t.Name != "")
}

// route returns the operand of an intersection that says how one event leads to
// the other, and the one that only sets a condition.
func (t *term) route() (path, proviso *term) {
	x, y := t.operands[0], t.operands[1]
	if y.nature > x.nature {
		return y, x
	}
	return x, y
}

func (p *prover) derive(c claim) *proof {
	t, a, b := c.term, c.a, c.b
	var best *proof
	switch {
	case t.isOpaque():
		return &proof{claim: c, cost: p.edgeCost(c)}
	case t.Op == plan.Intersection:
		path, _ := t.route()
		return join(c, p.prove(path, a, b))
	case t.Op == plan.Difference:
		return join(c, p.prove(t.operands[0], a, b))
	case t.Op == plan.Inverse:
		return join(c, p.prove(t.operands[0], b, a))
	case t.Op == plan.Sequence:
		x, y := t.operands[0], t.operands[1]
		for via := range p.row(x.lo, a).All() {
			if p.Has(y.lo, via, b) {
				best = cheaper(best, join(c, p.prove(x, a, via), p.prove(y, via, b)))
			}
		}
	default:
		for _, operand := range t.operands {
			best = cheaper(best, join(c, p.prove(operand, a, b)))
		}
	}
	return best
}

func (p *prover) edgeCost(c claim) int {
	switch {
	case c.a == c.b:
		return 0
	case c.term.Op == plan.Chosen:
		return p.choice
	case c.term.nature == condition:
		return otherEdge
	}
	return plainEdge
}

// isCondition tells whether a proof rests on what its events are and where, and on no path.
func (p *proof) isCondition() bool {
	if p.parts == nil {
		return p.a == p.b || p.term.nature == condition
	}
	return !slices.ContainsFunc(p.parts, func(part *proof) bool { return !part.isCondition() })
}

func join(c claim, parts ...*proof) *proof {
	if slices.Contains(parts, nil) {
		return nil
	}
	whole := &proof{claim: c, parts: slices.Clone(parts)}
	for _, part := range parts {
		whole.cost += part.cost
	}
	return whole
}

func cheaper(old, other *proof) *proof {
	if old == nil || other != nil && other.cost < old.cost {
		return other
	}
	return old
}

// followClosure proves all pairs of a closure that start at one event, by Dijkstra's algorithm.
func (p *prover) followClosure(t *term, from int) {
	if p.searched[t][from] {
		return
	}
	if p.searched[t] == nil {
		p.searched[t] = map[int]bool{}
	}
	p.searched[t][from] = true
	step, open := t.operands[0], p.row(t.lo, from)
	best := make([]*proof, p.Events())
	for at, reached := from, (&proof{}); reached != nil; {
		for to := range p.row(step.lo, at).All() {
			if !open.Has(to) {
				continue
			}
			if next := p.prove(step, at, to); next != nil && (best[to] == nil || reached.cost+next.cost < best[to].cost) {
				best[to] = &proof{claim{t, from, to}, reached.cost + next.cost, append(slices.Clip(reached.parts), next)}
			}
		}
		reached = nil
		for to := range open.All() {
			reached = cheaper(reached, best[to])
		}
		if reached != nil {
			at = reached.b
			open.Remove(at)
			p.remember(reached.claim, reached)
		}
	}
}

// solveRecursion improves the proofs of recursive names until none gets cheaper.
// Each rests on earlier ones, so none is circular.
func (p *prover) solveRecursion(group []*term) {
	p.solved[group[0]] = true
	for improved := true; improved; {
		improved = false
		for _, t := range group {
			if t.Op != plan.Recursive {
				delete(p.known, t)
				delete(p.searched, t)
			}
		}
		for _, t := range group {
			if t.Op != plan.Recursive {
				continue
			}
			for a, b := range p.Pairs(t.lo) {
				c, old := claim{t, a, b}, p.known[t][[2]int{a, b}]
				if best := cheaper(old, join(c, p.prove(t.operands[0], a, b))); best != old {
					p.remember(c, best)
					improved = true
				}
			}
		}
	}
}

// path returns the edges of a proof. Each name on the way down makes an edge with steps.
func (w *world) path(p *proof) []Edge {
	t := p.term
	edge := Edge{From: w.shown.byID[p.a], To: w.shown.byID[p.b], Relation: t.Name, Chosen: t.order != nil}
	if t.order != nil {
		edge = w.orderEdge(t.order, p.a, p.b)
	}
	if t.isOpaque() {
		if edge.Relation = spell(t.Node); p.a == p.b {
			return nil
		}
		return []Edge{edge}
	}
	for _, part := range p.parts {
		edge.Steps = append(edge.Steps, w.path(part)...)
	}
	if t.Op == plan.Inverse {
		edge.Steps = reversed(edge.Steps)
	}
	if t.Name == "" || edge.Steps == nil {
		return edge.Steps
	}
	return []Edge{edge}
}

func (w *world) orderEdge(o *order, a, b int) Edge {
	return Edge{From: w.shown.byID[a], To: w.shown.byID[b], Relation: o.Name, Chosen: true, Of: owner(w.found.Graph, o.members), order: o}
}

func reversed(path []Edge) (back []Edge) {
	for _, e := range slices.Backward(path) {
		e.From, e.To, e.Inverse, e.Steps = e.To, e.From, !e.Inverse, reversed(e.Steps)
		back = append(back, e)
	}
	return back
}

// spell writes a node in cat, with the names that the model gives to its parts.
func spell(n *plan.Node) string { return spellTo(n, 4) }

func spellTo(n *plan.Node, depth int) string {
	if n.Name != "" {
		return n.Name
	}
	if depth == 0 {
		return "…"
	}
	operand := func(x *plan.Node) string {
		if text := spellTo(x, depth-1); x.Name != "" || x.Y == nil || x.Op == n.Op && n.Op != plan.Difference || depth == 1 {
			return text
		}
		return "(" + spellTo(x, depth-1) + ")"
	}
	infix := map[plan.Op]string{plan.Union: " | ", plan.Intersection: " & ", plan.Difference: ` \ `, plan.Sequence: "; ", plan.Product: " * "}
	call := map[plan.Op]string{plan.Domain: "domain", plan.Range: "range", plan.Nonempty: "nonempty", plan.UnionOver: "union", plan.Class: "class"}
	switch {
	case infix[n.Op] != "":
		return operand(n.X) + infix[n.Op] + operand(n.Y)
	case call[n.Op] != "":
		return call[n.Op] + "(" + spellTo(n.X, depth-1) + ")"
	case n.Op == plan.Identity:
		return "[" + spellTo(n.X, depth) + "]"
	case n.Op == plan.Inverse:
		return operand(n.X) + "^-1"
	case n.Op == plan.Closure:
		return operand(n.X) + "+"
	case n.Op == plan.Universe:
		return "_"
	}
	return "0"
}
