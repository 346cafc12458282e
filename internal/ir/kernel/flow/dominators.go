package flow

import "github.com/lakmus-project/lakmus/internal/ir/kernel"

// A Tree holds the dominators or the post-dominators of a kernel's blocks.
type Tree struct {
	parent      []*kernel.Block
	children    [][]*kernel.Block
	enter, exit []int32 // when a walk of the tree enters and leaves each block; 0 if it is not in it
}

// Parent returns the nearest other block that dominates b. It is nil for the first block
// and, among post-dominators, where the paths from b end without meeting.
func (t *Tree) Parent(b *kernel.Block) *kernel.Block { return t.parent[b.Index] }

// Children returns the blocks whose Parent is b.
func (t *Tree) Children(b *kernel.Block) []*kernel.Block { return t.children[b.Index] }

// Dominates tells whether a is b or one of its ancestors.
func (t *Tree) Dominates(a, b *kernel.Block) bool {
	return t.enter[a.Index] <= t.enter[b.Index] && t.enter[b.Index] < t.exit[a.Index]
}

// Dominators returns the tree in which a dominates b if every path from the start to b passes a.
func Dominators(k *kernel.Kernel) *Tree {
	g := newGraph(k)
	g.addEdge(g.root(), 0)
	for _, b := range ReversePostorder(k) {
		for _, next := range b.Successors() {
			g.addEdge(b.Index, next.Index)
		}
	}
	return g.tree(k)
}

// PostDominators returns the tree in which a dominates b if every path from b to the thread's
// end passes a. A loop that has no way out counts as one that may end instead of starting
// another round, so that each block has a place in the tree.
func PostDominators(k *kernel.Kernel) *Tree {
	g := newGraph(k)
	forest := Loops(k)
	for _, b := range forest.Order {
		if len(b.Successors()) == 0 {
			g.addEdge(g.root(), b.Index)
		}
		for _, next := range b.Successors() {
			g.addEdge(next.Index, b.Index)
		}
	}
	for _, l := range forest.Loops {
		if l.Parent == nil && l.isEndless() {
			for _, latch := range l.Latches {
				g.addEdge(g.root(), latch.Index)
			}
		}
	}
	return g.tree(k)
}

func (l *Loop) isEndless() bool {
	for _, b := range l.Blocks {
		for _, next := range b.Successors() {
			if !l.Contains(next) {
				return false
			}
		}
	}
	return true
}

// A graph has a node for each block, and then one for its root.
type graph struct{ out, in [][]int32 }

func newGraph(k *kernel.Kernel) *graph {
	return &graph{make([][]int32, len(k.Blocks)+1), make([][]int32, len(k.Blocks)+1)}
}

func (g *graph) root() int { return len(g.out) - 1 }

func (g *graph) addEdge(from, to int) {
	g.out[from], g.in[to] = append(g.out[from], int32(to)), append(g.in[to], int32(from))
}

func (g *graph) tree(k *kernel.Kernel) *Tree {
	n := len(k.Blocks)
	t := &Tree{make([]*kernel.Block, n), make([][]*kernel.Block, n), make([]int32, n), make([]int32, n)}
	var tops []*kernel.Block
	preorder := g.immediateDominators()
	for _, v := range preorder[1:] {
		b := k.Blocks[v.node]
		if v.dominator == preorder[0] {
			tops = append(tops, b)
			continue
		}
		t.parent[b.Index] = k.Blocks[v.dominator.node]
		t.children[v.dominator.node] = append(t.children[v.dominator.node], b)
	}
	clock := int32(1)
	var walk func(blocks []*kernel.Block)
	walk = func(blocks []*kernel.Block) {
		for _, b := range blocks {
			t.enter[b.Index] = clock
			clock++
			walk(t.children[b.Index])
			t.exit[b.Index] = clock
		}
	}
	walk(tops)
	return t
}

// A vertex is a node in the algorithm of Lengauer and Tarjan, which names its fields.
type vertex struct {
	node, number                             int32
	parent, semi, dominator, ancestor, label *vertex
	bucket                                   []*vertex
}

// immediateDominators returns the nodes that the root reaches, in preorder.
func (g *graph) immediateDominators() []*vertex {
	vertices := make([]vertex, len(g.out))
	var preorder []*vertex
	var visit func(node int32, parent *vertex)
	visit = func(node int32, parent *vertex) {
		v := &vertices[node]
		*v = vertex{node: node, number: int32(len(preorder)), parent: parent, semi: v, label: v}
		preorder = append(preorder, v)
		for _, next := range g.out[node] {
			if vertices[next].semi == nil {
				visit(next, v)
			}
		}
	}
	visit(int32(g.root()), nil)

	for i := len(preorder) - 1; i > 0; i-- {
		w := preorder[i]
		for _, from := range g.in[w.node] {
			if u := vertices[from].eval(); u.semi.number < w.semi.number {
				w.semi = u.semi
			}
		}
		w.semi.bucket = append(w.semi.bucket, w)
		w.ancestor = w.parent
		for _, v := range w.parent.bucket {
			v.dominator = w.parent
			if u := v.eval(); u.semi.number < v.semi.number {
				v.dominator = u
			}
		}
		w.parent.bucket = nil
	}
	for _, w := range preorder[1:] {
		if w.dominator != w.semi {
			w.dominator = w.dominator.dominator
		}
	}
	return preorder
}

// eval returns the vertex with the least semidominator on the linked path to v, and shortens that path.
func (v *vertex) eval() *vertex {
	if v.ancestor != nil && v.ancestor.ancestor != nil {
		if u := v.ancestor.eval(); u.semi.number < v.label.semi.number {
			v.label = u
		}
		v.ancestor = v.ancestor.ancestor
	}
	return v.label
}
