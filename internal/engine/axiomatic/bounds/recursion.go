package bounds

import "github.com/lakmus-project/lakmus/internal/logic/relation"

// A solver finds one bound of a "let rec" by iteration. It evaluates the nodes
// that mention a recursion itself, and asks for the others.
type solver struct {
	space *relation.Space
	root  boundOf
	given func(*node, bound) relation.Matrix

	values map[boundOf]*iterate
	epoch  int // changes whenever a name's value does
}

type boundOf struct {
	node  *node
	bound bound
}

type iterate struct {
	value relation.Matrix
	epoch int
	open  bool // a name whose iteration is under way
}

func newSolver(space *relation.Space, root *node, b bound, given func(*node, bound) relation.Matrix) *solver {
	return &solver{space: space, root: boundOf{root, b}, given: given, values: map[boundOf]*iterate{}}
}

func (s *solver) solve() relation.Matrix {
	s.reset()
	return s.value(s.root)
}

// reset starts again all names but those being iterated.
func (s *solver) reset() {
	s.epoch++
	for _, it := range s.values {
		if !it.open {
			clear(it.value)
		}
	}
}

func (s *solver) value(of boundOf) relation.Matrix {
	n := of.node
	if !n.recursive {
		return s.given(n, of.bound)
	}
	it := s.values[of]
	if it == nil {
		it = &iterate{value: s.space.New()}
		s.values[of] = it
	}
	if it.open || it.epoch == s.epoch {
		return it.value
	}
	if n.op == opRecursive {
		s.iterate(of, it)
	} else {
		s.compute(of, it.value)
	}
	it.epoch = s.epoch
	return it.value
}

func (s *solver) iterate(of boundOf, it *iterate) {
	it.open = true
	if of.bound != s.root.bound {
		clear(it.value) // under a negation, the last solution may be too large to start from
		s.epoch++
	}
	for {
		next := s.value(boundOf{of.node.x, of.bound})
		if relation.Subset(next, it.value) {
			break
		}
		relation.Union(it.value, it.value, next)
		s.epoch++
	}
	it.open = false
}

func (s *solver) compute(of boundOf, dst relation.Matrix) {
	n := of.node
	x := s.value(boundOf{n.x, of.bound})
	var y relation.Matrix
	switch {
	case n.op == opMask:
		y = n.may
	case n.y != nil:
		y = s.value(boundOf{n.y, of.bound.ofSecond(n.op)})
	}
	compute(s.space, n.op, dst, x, y, n.via)
}

// given lists the nodes that a solver for a bound of root asks for.
func given(root boundOf) []boundOf {
	var list []boundOf
	seen := map[boundOf]bool{}
	var visit func(boundOf)
	visit = func(of boundOf) {
		switch {
		case of.node == nil || seen[of]:
		case !of.node.recursive:
			seen[of] = true
			list = append(list, of)
		default:
			seen[of] = true
			visit(boundOf{of.node.x, of.bound})
			visit(boundOf{of.node.y, of.bound.ofSecond(of.node.op)})
		}
	}
	visit(root)
	return list
}
