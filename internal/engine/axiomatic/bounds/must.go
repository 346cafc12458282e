package bounds

import "github.com/lakmus-project/lakmus/internal/logic/relation"

// must returns pairs that a node has whenever both their events are executed, as
// happens-before has program order. Subtracting the node takes those away for good.
func (a *algebra) must(n *node) relation.Matrix {
	if n.must == nil {
		n.must = a.computeMust(n)
	}
	return n.must
}

func (a *algebra) computeMust(n *node) relation.Matrix {
	switch n.op {
	case opStatic:
		return n.may
	case opInput, opOrder, opRecursive:
		return a.none.may
	}
	x := a.must(n.x)
	if n.op != opUnion && relation.IsEmpty(x) {
		return x
	}
	switch n.op {
	case opMask:
		return a.combine(relation.Intersect, x, n.may)
	case opUnion:
		return a.combine(relation.Union, x, a.must(n.y))
	case opInter:
		return a.combine(relation.Intersect, x, a.must(n.y))
	case opDiff:
		return a.combine(relation.Subtract, x, n.y.may)
	case opInverse:
		return a.transposed(x)
	case opSeq:
		return a.surelyJoined(x, a.must(n.y))
	}
	return a.closed(x, a.certain)
}

// surelyJoined returns the pairs of x;y that are joined through an event that is
// certain, or through one of their own ends.
func (a *algebra) surelyJoined(x, y relation.Matrix) relation.Matrix {
	sure, part := a.matrix(), a.matrix()
	a.space.Compose(sure, x, y, a.certain)
	a.space.Compose(part, a.combine(relation.Intersect, x, a.identity.may), y, a.everyone)
	relation.Union(sure, sure, part)
	a.space.Compose(part, x, a.combine(relation.Intersect, y, a.identity.may), a.everyone)
	relation.Union(sure, sure, part)
	return sure
}

func (a *algebra) closed(x relation.Matrix, via relation.Set) relation.Matrix {
	m := a.matrix()
	copy(m, x)
	a.space.Close(m, via)
	return m
}
