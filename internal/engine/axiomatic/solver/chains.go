package solver

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/bounds"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/sat"
	"github.com/lakmus-project/lakmus/internal/logic/term"
)

// Where only read-modify-writes write a location, and the model keeps them atomic,
// they form a chain: each reads from the one before it. Much follows by counting,
// as that whoever draws the last of n tickets comes after all the others. Learning
// cannot count, and takes 2^n conflicts to see that. So the solver proves from the
// model that there is a chain, and states what follows.

// A chain is the updates of a location, with the order in which they read from each other.
type chain struct {
	*order
	init  int
	links []link
}

// A link is a read-modify-write. As one event, it is both.
type link struct{ read, write int }

// The lengths of the chains that are worth the proof.
const minChain, maxChain = 3, 100

func (p *problem) encodeChains() error {
	for location := range p.graph.Locations {
		c := p.findChain(location)
		if c == nil {
			continue
		}
		p.encodeSuccession(c)
		p.encodePaths(c)
		if counts := p.countsOf(c); counts != nil {
			p.encodePositions(c, counts)
		}
	}
	return nil
}

func (p *problem) findChain(location int) *chain {
	l := &p.graph.Locations[location]
	if n := len(l.Writes) - 1; n < minChain || n > maxChain || p.techniques.NoChains {
		return nil
	}
	c := &chain{init: l.Init}
	halves := p.graph.Relation("rmw").Fixed
	for _, write := range l.Writes[1:] {
		at := slices.IndexFunc(l.Reads, func(read int) bool { return read == write || p.space.Has(halves, read, write) })
		if at < 0 || p.graph.Events[l.Reads[at]].Guard != p.graph.Events[write].Guard {
			return nil
		}
		c.links = append(c.links, link{l.Reads[at], write})
	}
	for _, c.order = range p.orders {
		if p.isTotalOn(c.order, l.Writes) && p.keepsAtomic(c, l.Writes) {
			return c
		}
	}
	return nil
}

// keepsAtomic tells whether an axiom is sure to fail unless each link reads from the write just before it.
func (p *problem) keepsAtomic(c *chain, writes []int) bool {
	s := &supposition{problem: p, order: c.order}
	for _, l := range c.links {
		for _, source := range writes {
			switch {
			case source == l.read:
				continue
			case source == l.write:
				if !s.fails(l.read, source, l.write) {
					return false
				}
				continue
			case source != c.init || !c.HasCo0:
				if !s.fails(l.read, source, l.write, source) {
					return false
				}
			}
			for _, between := range c.links {
				if between != l && between.write != source && !s.fails(l.read, source, source, between.write, l.write) {
					return false
				}
			}
		}
		if p.halted() != nil {
			return false
		}
	}
	return true
}

// unlessOrdered returns a clause that is true unless two writes are executed in this order.
func (p *problem) unlessOrdered(c *chain, a, b int, or ...sat.Lit) []sat.Lit {
	return append(or, p.executes[a].Not(), p.executes[b].Not(), c.before[pairOf(a, b)].Not())
}

// encodeSuccession says that one link reads from each write but the last.
func (p *problem) encodeSuccession(c *chain) {
	for _, source := range append([]link{{write: c.init}}, c.links...) {
		var readers []sat.Lit
		for _, l := range c.links {
			if takes := p.takes(l.read, source.write); l.write == source.write {
				p.Add(takes.Not())
			} else {
				readers = append(readers, takes)
				p.Add(takes.Not(), c.before[pairOf(source.write, l.write)])
			}
		}
		p.atMostOne(readers)
		read := p.any(readers)
		for _, l := range c.links {
			if l.write != source.write {
				p.Add(p.unlessOrdered(c, source.write, l.write, read)...)
			}
		}
	}
}

// encodePaths looks for closures that have a step from each link to the next, as
// a release sequence has. Those lead from each link to all later ones.
func (p *problem) encodePaths(c *chain) {
	s := &supposition{problem: p, order: c.order}
	for _, n := range p.nodes {
		for _, end := range []func(link) int{func(l link) int { return l.read }, func(l link) int { return l.write }} {
			follows := n.Op == bounds.Closure && c.forAllPairs(func(a, b link) bool {
				s.suppose(b.read, a.write, a.write, b.write)
				s.events = append(s.events, a.read)
				return s.has(n, end(a), end(b))
			})
			if follows {
				c.forAllPairs(func(a, b link) bool {
					p.Add(p.unlessOrdered(c, a.write, b.write, p.holds(n, end(a), end(b)))...)
					return true
				})
			}
			if c.links[0].read == c.links[0].write {
				break
			}
		}
	}
}

func (c *chain) forAllPairs(test func(a, b link) bool) bool {
	for _, a := range c.links {
		if slices.ContainsFunc(c.links, func(b link) bool { return a != b && !test(a, b) }) {
			return false
		}
	}
	return true
}

// countsOf returns the value that the link at each position reads, if that matters, and is
// the same whichever link it is, and differs from position to position.
func (p *problem) countsOf(c *chain) []int64 {
	g := p.graph
	if slices.ContainsFunc(c.links, func(l link) bool { return p.values.encoded[g.Loaded(l.read)].lits == nil }) {
		return nil
	}
	next, _ := g.Terms.Constant(g.Events[c.init].Stored)
	var counts []int64
	for !slices.Contains(counts, next) {
		old := next
		if counts = append(counts, old); len(counts) == len(c.links) {
			return counts
		}
		for i, l := range c.links {
			stored, ok := substitute(g.Terms, g.Events[l.write].Stored, g.Loaded(l.read), old, maxSubstitution)
			if !ok || i > 0 && stored != next {
				return nil
			}
			next = stored
		}
	}
	return nil
}

// maxSubstitution is deeper than the operation of any read-modify-write.
const maxSubstitution = 8

// substitute computes a term that has no variable but one.
func substitute(terms *term.Table, id, variable term.ID, value int64, depth int) (int64, bool) {
	t := terms.At(id)
	if id == variable {
		return value, true
	} else if t.Op == program.OpConst || t.Op == program.OpReg || depth == 0 {
		return terms.Constant(id)
	}
	x, knownX := substitute(terms, t.X, variable, value, depth-1)
	y, knownY := substitute(terms, t.Y, variable, value, depth-1)
	switch {
	case t.Op != program.OpSelect:
		return apply(t, x, y), knownX && knownY
	case x != 0 || !knownX:
		return y, knownX && knownY
	}
	return substitute(terms, t.Z, variable, value, depth-1)
}

// encodePositions says that the links of a counter take the first positions, one each, in their order.
func (p *problem) encodePositions(c *chain, counts []int64) {
	n := len(c.links)
	takers := make([][]sat.Lit, n)
	from := map[link][]sat.Lit{} // by position: whether the link has that or a later one
	positions := counter{c, map[link][]sat.Lit{}}
	p.counters = append(p.counters, positions)
	var someMissing []sat.Lit
	for _, l := range c.links {
		loaded, executes := p.encodeValue(p.graph.Loaded(l.read)), p.executes[l.write]
		positions.at[l], from[l] = make([]sat.Lit, n), make([]sat.Lit, n+1)
		for k := n - 1; k >= 0; k-- {
			at := p.and(executes, loaded.is(counts[k]))
			positions.at[l][k], takers[k], from[l][k] = at, append(takers[k], at), p.or(at, from[l][k+1])
		}
		p.Add(executes.Not(), from[l][0])
		someMissing = append(someMissing, executes.Not())
	}
	for k := range takers {
		p.atMostOne(takers[k])
		p.Add(slices.Concat(takers[k], someMissing)...)
	}
	c.forAllPairs(func(a, b link) bool {
		p.Add(from[a][n-1].Not(), p.executes[b.write])
		for k := range n {
			p.Add(from[a][k].Not(), c.before[pairOf(a.write, b.write)].Not(), p.executes[b.write].Not(), from[b][k+1])
		}
		return true
	})
}
