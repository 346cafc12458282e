package explain

import (
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

const (
	maxOffenders = 64 // the pairs among which the shortest proof is looked for
	maxBeside    = 3
)

// breach shows how a rule fails in the world as it stands.
func (w *world) breach(r *rule) Breach {
	b := Breach{Axiom: r.Name, At: r.Span, OfOrder: r.Implicit}
	if r.Negated {
		return b
	}
	p := w.prover()
	offence := p.cheapest(r.of, r.Test != plan.IsEmpty)
	if b.Path = w.path(offence); b.Path == nil {
		b.Event = w.shown.byID[offence.a]
	}
	if b.Cycle = b.Path != nil && offence.a == offence.b; r.Test == plan.IsEmpty {
		p.addProvisos(&b, offence.claim, map[claim]bool{})
	}
	return b
}

// cheapest proves some pair of a term, or some loop.
func (p *prover) cheapest(t *term, loop bool) (best *proof) {
	tried := 0
	for a, b := range p.Pairs(t.lo) {
		if loop && a != b {
			continue
		}
		best = cheaper(best, p.prove(t, a, b))
		if tried++; tried == maxOffenders {
			break
		}
	}
	return best
}

// addProvisos adds what a claim needs besides its path: the other side of an
// intersection, and that a difference does not take the pair away.
func (p *prover) addProvisos(b *Breach, c claim, seen map[claim]bool) {
	t := c.term
	if seen[c] || !p.Has(t.lo, c.a, c.b) || t.nature == condition {
		return
	}
	seen[c] = true
	beside := func(c claim) {
		if path := p.path(p.prove(c.term, c.a, c.b)); path != nil && len(b.Beside) < maxBeside {
			b.Beside = append(b.Beside, path)
		}
	}
	switch t.Op {
	case plan.Intersection:
		path, proviso := t.route()
		if p.addProvisos(b, claim{path, c.a, c.b}, seen); proviso.nature != condition {
			beside(claim{proviso, c.a, c.b})
		}
	case plan.Difference:
		p.addProvisos(b, claim{t.operands[0], c.a, c.b}, seen)
		if excuse := t.operands[1]; excuse.nature != condition {
			obstacles := p.obstacles(claim{excuse, c.a, c.b})
			for _, obstacle := range obstacles {
				beside(obstacle)
			}
			if obstacles == nil {
				b.Missing = spell(excuse.Node)
			}
		}
	case plan.Domain, plan.Range:
		for _, pair := range p.pairsAt(c) {
			if p.Has(pair.term.lo, pair.a, pair.b) {
				beside(pair)
				break
			}
		}
	case plan.Identity:
		p.addProvisos(b, claim{t.operands[0], c.a, c.b}, seen)
	default:
		for _, part := range p.prove(t, c.a, c.b).parts {
			if part.a == c.a && part.b == c.b {
				p.addProvisos(b, part.claim, seen)
			}
		}
	}
}

// pairsAt returns the claims that would each put an event in a domain or range.
func (w *world) pairsAt(c claim) (claims []claim) {
	for other := range w.found.Executed.All() {
		pair := claim{c.term.operands[0], c.a, other}
		if c.term.Op == plan.Range {
			pair.a, pair.b = other, c.a
		}
		claims = append(claims, pair)
	}
	return claims
}

// obstacles returns the true claims by which differences keep a pair out of a term.
func (w *world) obstacles(c claim) (found []claim) {
	w.eachDifference(c, func(taken claim) {
		if w.Has(taken.term.lo, taken.a, taken.b) {
			found = append(found, taken)
		}
	})
	return found
}

// eachDifference visits the claims that would take a pair out of a term, at each
// difference that the pair gets as far as.
func (w *world) eachDifference(start claim, visit func(taken claim)) {
	seen := map[claim]bool{}
	var walk func(claim)
	walk = func(c claim) {
		if seen[c] {
			return
		}
		seen[c] = true
		t := c.term
		at := func(i int) claim { return claim{t.operands[i], c.a, c.b} }
		may := func(i, a, b int) bool { return w.Has(t.operands[i].hi, a, b) }
		switch t.Op {
		case plan.Difference:
			if walk(at(0)); may(0, c.a, c.b) {
				visit(at(1))
			}
		case plan.Intersection:
			for i := range 2 {
				if may(1-i, c.a, c.b) {
					walk(at(i))
				}
			}
		case plan.Sequence:
			if t.operands[0].Op == plan.Identity && may(0, c.a, c.a) {
				walk(at(1))
			} else if t.operands[1].Op == plan.Identity && may(1, c.b, c.b) {
				walk(at(0))
			}
		case plan.Inverse:
			walk(claim{t.operands[0], c.b, c.a})
		case plan.Domain, plan.Range:
			for _, pair := range w.pairsAt(c) {
				walk(pair)
			}
		case plan.Union, plan.UnionOver, plan.Identity, plan.Recursive:
			for i := range t.operands {
				walk(at(i))
			}
		}
	}
	walk(start)
}
