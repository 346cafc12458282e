// Package bounds specialises a model to one program, and evaluates it on partial
// executions. Each relation has a lower bound, the pairs that it has in every
// completion, and an upper bound, those that it has in some. An axiom that fails
// on the bounds fails on every completion.
//
// Sets are held as the identity on them, so there are only relations.
package bounds

import "github.com/lakmus-project/lakmus/internal/logic/relation"

type op uint8

const (
	opStatic op = iota // the pairs of may whose events are both executed
	opInput
	opOrder // the input x, which never has a pair both ways
	opMask  // x within may
	opUnion
	opInter
	opDiff
	opSeq
	opInverse
	opClosure
	opRecursive // the least solution of itself = x
)

// A node is a relation on the executed events. Its constructors fold what the
// program alone decides, and share equal nodes.
type node struct {
	op    op
	x, y  *node
	may   relation.Matrix // an upper bound over all executions
	must  relation.Matrix // see algebra.must
	via   relation.Set    // the events that a sequence or closure can pass through
	masks []*node         // of this node
	id    int             // operands have lower ones, but for a recursion's body

	recursive bool // it mentions a recursion
}

type nodeKey struct {
	op   op
	x, y *node
}

// An algebra makes nodes.
type algebra struct {
	space    *relation.Space
	certain  relation.Set // the events that every execution has
	unfolded bool         // fold nothing, for tests

	nodes  []*node
	shared map[nodeKey]*node
	slab   []uint64
	unused []node
	done   <-chan struct{}

	none, all, identity *node
	everyone            relation.Set
}

func newAlgebra(space *relation.Space, certain relation.Set, unfolded bool) *algebra {
	a := &algebra{
		space: space, certain: certain, unfolded: unfolded, everyone: space.NewSet(),
		shared: map[nodeKey]*node{},
	}
	for e := range space.Events() {
		a.everyone.Add(e)
	}
	a.none = a.add(node{op: opStatic, may: a.matrix()})
	all := a.matrix()
	space.Product(all, a.everyone, a.everyone)
	a.all, a.identity = a.static(all), a.set(a.everyone)
	return a
}

// abandoned is the panic that unwinds the binding of a plan once done is closed.
type abandoned struct{}

// words hands out zeroed memory from slabs, since there are many small pieces.
func (a *algebra) words(n int) []uint64 {
	if len(a.slab) < n {
		select {
		case <-a.done:
			panic(abandoned{})
		default:
		}
		a.slab = make([]uint64, max(n, min(64*a.space.Words(), 4096)))
	}
	piece := a.slab[:n:n]
	a.slab = a.slab[n:]
	return piece
}

func (a *algebra) matrix() relation.Matrix { return a.words(a.space.Words()) }
func (a *algebra) newSet() relation.Set    { return a.words(len(a.everyone)) }

func (a *algebra) combine(f func(dst, x, y relation.Matrix), x, y relation.Matrix) relation.Matrix {
	m := a.matrix()
	f(m, x, y)
	return m
}

func (a *algebra) transposed(x relation.Matrix) relation.Matrix {
	m := a.matrix()
	a.space.Transpose(m, x)
	return m
}

func (a *algebra) add(n node) *node {
	n.id = len(a.nodes)
	n.recursive = n.op == opRecursive || n.x != nil && n.x.recursive || n.y != nil && n.y.recursive
	if len(a.unused) == 0 {
		a.unused = make([]node, 32)
	}
	made := &a.unused[0]
	*made, a.unused, a.nodes = n, a.unused[1:], append(a.nodes, made)
	return made
}

func (a *algebra) static(m relation.Matrix) *node {
	if relation.IsEmpty(m) {
		return a.none
	}
	return a.add(node{op: opStatic, may: m})
}

func (a *algebra) set(members relation.Set) *node {
	m := a.matrix()
	a.space.Identity(m, members)
	return a.static(m)
}

func (a *algebra) input(may relation.Matrix) *node { return a.add(node{op: opInput, may: may}) }

func (a *algebra) dynamic(o op, x, y *node, may relation.Matrix, via relation.Set) *node {
	if relation.IsEmpty(may) {
		return a.none
	}
	key := nodeKey{o, x, y}
	n := a.shared[key]
	if n == nil {
		n = a.add(node{op: o, x: x, y: y, may: may, via: via})
		a.shared[key] = n
	}
	return n
}

func (a *algebra) isStatic(n *node) bool { return n.op == opStatic && !a.unfolded }

func (a *algebra) isSet(n *node) bool {
	return a.isStatic(n) && relation.Subset(n.may, a.identity.may)
}

// mask returns the pairs of x that are in m.
func (a *algebra) mask(x *node, m relation.Matrix) *node {
	if relation.Subset(x.may, m) {
		return x
	}
	may := a.combine(relation.Intersect, x.may, m)
	switch {
	case x.op == opStatic || relation.IsEmpty(may):
		return a.static(may)
	case x.op == opMask:
		x = x.x
	case x.op == opUnion && (!relation.Overlap(x.x.may, may) || !relation.Overlap(x.y.may, may)):
		return a.union(a.mask(x.x, may), a.mask(x.y, may))
	}
	for _, twin := range x.masks {
		if relation.Equal(twin.may, may) {
			return twin
		}
	}
	n := a.add(node{op: opMask, x: x, may: may})
	x.masks = append(x.masks, n)
	return n
}

// union keeps the static part of a union of many as its second operand.
func (a *algebra) union(x, y *node) *node {
	if a.isStatic(x) {
		x, y = y, x
	}
	switch {
	case x == y || y == a.none:
		return x
	case x == a.none || a.isStatic(y) && relation.Subset(x.may, y.may):
		return y
	case a.isStatic(x):
		return a.static(a.combine(relation.Union, x.may, y.may))
	case x.op == opUnion && a.isStatic(x.y) && a.isStatic(y):
		return a.union(x.x, a.union(x.y, y))
	case x.op == opUnion && a.isStatic(x.y):
		return a.union(a.union(x.x, y), x.y)
	case y.op == opUnion && a.isStatic(y.y):
		return a.union(a.union(x, y.x), y.y)
	}
	return a.dynamic(opUnion, x, y, a.combine(relation.Union, x.may, y.may), nil)
}

func (a *algebra) inter(x, y *node) *node {
	switch {
	case x == y:
		return x
	case a.isStatic(y):
		return a.mask(x, y.may)
	case a.isStatic(x):
		return a.mask(y, x.may)
	case y.op == opDiff && a.isStatic(y.x):
		return a.diff(a.inter(x, y.x), y.y)
	case x.op == opDiff && a.isStatic(x.x):
		return a.diff(a.inter(y, x.x), x.y)
	}
	return a.dynamic(opInter, x, y, a.combine(relation.Intersect, x.may, y.may), nil)
}

func (a *algebra) diff(x, y *node) *node {
	switch {
	case x == y:
		return a.none
	case !relation.Overlap(x.may, y.may):
		return x
	case a.isStatic(y):
		return a.mask(x, a.combine(relation.Subtract, x.may, y.may))
	case y.op == opUnion && a.isStatic(y.y):
		return a.diff(a.diff(x, y.y), y.x)
	case !a.unfolded && relation.Overlap(x.may, a.must(y)):
		return a.diff(a.mask(x, a.combine(relation.Subtract, x.may, a.must(y))), y)
	case y.op == opMask && relation.Subset(a.combine(relation.Intersect, x.may, y.x.may), y.may):
		return a.diff(x, y.x)
	}
	return a.dynamic(opDiff, x, y, x.may, nil)
}

func (a *algebra) inverse(x *node) *node {
	switch {
	case x.op == opInverse:
		return x.x
	case relation.Subset(x.may, a.identity.may):
		return x
	case a.isStatic(x):
		return a.static(a.transposed(x.may))
	case x.op == opMask && (x.x.op == opInverse || a.shared[nodeKey{opInverse, x.x, nil}] != nil):
		return a.mask(a.inverse(x.x), a.transposed(x.may))
	}
	return a.dynamic(opInverse, x, nil, a.transposed(x.may), nil)
}

// junction returns the events at which a pair of x can meet a pair of y.
func (a *algebra) junction(x, y *node) relation.Set {
	ends, starts := a.newSet(), a.newSet()
	a.space.Range(ends, x.may)
	a.space.Domain(starts, y.may)
	relation.Intersect(ends, ends, starts)
	return ends
}

func (a *algebra) seq(x, y *node) *node {
	if x == a.none || y == a.none {
		return a.none
	}
	if known := a.shared[nodeKey{opSeq, x, y}]; known != nil {
		return known
	}
	via, may := a.junction(x, y), a.matrix()
	a.space.Compose(may, x.may, y.may, via)
	switch {
	case a.isSet(x):
		return a.mask(y, may)
	case a.isSet(y):
		return a.mask(x, may)
	case a.isStatic(x) && a.isStatic(y) && (relation.Subset(via, a.certain) || relation.Equal(a.surelyJoined(x.may, y.may), may)):
		return a.static(may)
	}
	return a.dynamic(opSeq, x, y, may, via)
}

func (a *algebra) closure(x *node) *node {
	if known := a.shared[nodeKey{opClosure, x, nil}]; known != nil {
		return known
	}
	via := a.junction(x, x)
	if x.op == opClosure || x.op == opOrder || relation.IsEmpty(via) {
		return x
	}
	may := a.closed(x.may, via)
	if a.isStatic(x) && (relation.Subset(via, a.certain) || relation.Equal(a.closed(x.may, a.certain), may)) {
		return a.static(may)
	}
	return a.dynamic(opClosure, x, nil, may, via)
}

// loops returns a relation that is empty exactly if x is irreflexive. It avoids
// the last composition of a sequence: a;b has a loop where a meets b's inverse.
func (a *algebra) loops(x *node) *node {
	switch onDiagonal := a.combine(relation.Intersect, x.may, a.identity.may); {
	case relation.IsEmpty(onDiagonal):
		return a.none
	case x.op == opUnion:
		return a.union(a.loops(x.x), a.loops(x.y))
	case x.op == opInverse:
		return a.loops(x.x)
	case x.op == opSeq:
		return a.inter(x.x, a.inverse(x.y))
	case x.op == opMask && relation.Subset(a.combine(relation.Intersect, x.x.may, a.identity.may), onDiagonal):
		return a.loops(x.x)
	default:
		return a.mask(x, onDiagonal)
	}
}
