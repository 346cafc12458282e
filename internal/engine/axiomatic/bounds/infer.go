package bounds

import "github.com/lakmus-project/lakmus/internal/logic/relation"

// Trying a choice and seeing it fail costs an evaluation for each pair. All pairs
// that would fail at once can be had for about two, by running the circuit
// backwards, as reverse-mode differentiation does: if a;b may not gain (x,z) and b
// has (y,z), then a may not gain (x,y).
//
// A node's "bar" holds those pairs turned round, since then no step through a
// sequence needs an inverse. Bars are nodes like any other, so they are folded,
// shared, and evaluated only when something that they depend on has changed.

// bars returns, by the id of a node, the bars that follow if each of some nodes must be empty.
func (a *algebra) bars(empty []*node) []*node {
	bars := make([]*node, len(a.nodes))
	raise := func(n *node, bar func() *node) {
		if n.op == opStatic || n.recursive {
			return
		}
		if more := bar(); bars[n.id] == nil {
			bars[n.id] = more
		} else {
			bars[n.id] = a.union(bars[n.id], more)
		}
	}
	for _, n := range empty {
		raise(n, func() *node { return a.all })
	}
	for id := len(bars) - 1; id >= 0; id-- {
		n := a.nodes[id]
		bar := bars[n.id]
		if bar == nil || bar == a.none {
			continue
		}
		if n.op != opUnion && n.op != opInverse {
			bar = a.mask(bar, a.transposed(n.may))
		}
		same := func() *node { return bar }
		switch n.op {
		case opInput:
			bars[n.id] = bar
		case opOrder, opMask:
			raise(n.x, same)
		case opUnion:
			raise(n.x, same)
			raise(n.y, same)
		case opInter:
			raise(n.x, func() *node { return a.inter(bar, a.inverse(n.y)) })
			raise(n.y, func() *node { return a.inter(bar, a.inverse(n.x)) })
		case opDiff:
			raise(n.x, func() *node { return a.diff(bar, a.inverse(n.y)) })
		case opSeq:
			raise(n.x, func() *node { return a.seq(n.y, bar) })
			raise(n.y, func() *node { return a.seq(bar, n.x) })
		case opInverse:
			raise(n.x, func() *node { return a.inverse(bar) })
		case opClosure:
			raise(n.x, func() *node { return a.barThroughClosure(n, bar) })
		}
	}
	return bars
}

func (a *algebra) barThroughClosure(closure, bar *node) *node {
	path := a.union(closure, a.identity)
	onDiagonal := a.combine(relation.Intersect, closure.may, a.identity.may)
	if a.isSet(bar) && relation.Equal(bar.may, onDiagonal) { // acyclicity
		return path
	}
	return a.seq(a.seq(path, bar), path)
}
