package flow

import "github.com/lakmus-project/lakmus/internal/ir/kernel"

// A Loop is a set of blocks that can all reach each other.
type Loop struct {
	Header *kernel.Block
	// Blocks are its part of the Order, with those of the loops inside it.
	Blocks []*kernel.Block
	// Latches are the blocks in it that have an edge to the Header.
	Latches []*kernel.Block
	Parent  *Loop // nil if it is outermost
	Depth   int   // 1 if it is outermost
	// Irreducible says that it can be entered elsewhere than at its Header, as by a goto.
	Irreducible bool

	start  int // of Blocks in the Order
	forest *Forest
}

// Contains tells whether b is in l or in a loop inside it.
func (l *Loop) Contains(b *kernel.Block) bool {
	at := l.forest.position[b.Index]
	return at >= l.start && at < l.start+len(l.Blocks)
}

// A Forest is the loops of a kernel. No two have the same header.
type Forest struct {
	Order []*kernel.Block // as the function Order gives it
	Loops []*Loop         // in the order of their headers, so each is before those inside it

	innermost []*Loop
	position  []int // in the Order, or -1
}

// Innermost returns the smallest loop that contains b, or nil.
func (f *Forest) Innermost(b *kernel.Block) *Loop { return f.innermost[b.Index] }

// IsHeader tells whether b is the header of a loop.
func (f *Forest) IsHeader(b *kernel.Block) bool {
	l := f.Innermost(b)
	return l != nil && l.Header == b
}

// Loops finds the loops of a kernel. Those that are not Irreducible are its natural loops.
func Loops(k *kernel.Kernel) *Forest {
	search := headerSearch{nodes: make([]searchNode, len(k.Blocks))}
	search.visit(k.Blocks[0], 1)

	// Sorting what is directly in each loop by reverse postorder keeps every forward edge forward.
	inside := map[*searchNode][]*kernel.Block{}
	for _, b := range ReversePostorder(k) {
		header := search.nodes[b.Index].header
		inside[header] = append(inside[header], b)
	}
	f := &Forest{
		Order:     make([]*kernel.Block, 0, len(k.Blocks)),
		innermost: make([]*Loop, len(k.Blocks)),
		position:  make([]int, len(k.Blocks)),
	}
	for i := range f.position {
		f.position[i] = -1
	}
	var place func(b *kernel.Block, around *Loop, depth int)
	place = func(b *kernel.Block, around *Loop, depth int) {
		start, node := len(f.Order), &search.nodes[b.Index]
		f.Order, f.position[b.Index], f.innermost[b.Index] = append(f.Order, b), start, around
		if !node.isHeader {
			return
		}
		l := &Loop{Header: b, Parent: around, Depth: depth + 1, start: start, forest: f}
		f.Loops, f.innermost[b.Index] = append(f.Loops, l), l
		for _, member := range inside[node] {
			place(member, l, l.Depth)
		}
		l.Blocks = f.Order[start:len(f.Order):len(f.Order)]
	}
	for _, b := range inside[nil] {
		place(b, nil, 0)
	}
	f.classifyEdges()
	return f
}

// classifyEdges finds the latches, and the loops that have a second entry.
func (f *Forest) classifyEdges() {
	for _, b := range f.Order {
		for i, next := range b.Successors() {
			l := f.Innermost(next)
			if f.IsHeader(next) {
				if l.Contains(b) && (i == 0 || b.Successors()[0] != next) {
					l.Latches = append(l.Latches, b)
				}
				l = l.Parent
			}
			for ; l != nil && !l.Contains(b); l = l.Parent {
				l.Irreducible = true
			}
		}
	}
}

// A headerSearch gives each block the header of the innermost loop around it, in one depth-first
// search (Wei, Mao, Zou and Chen, "A New Algorithm for Identifying Loops in Decompilation").
type headerSearch struct{ nodes []searchNode }

type searchNode struct {
	header   *searchNode // of the loop around it; for a header, of the loop around its own
	depth    int         // on the search's path, or 0 if it is not on it
	seen     bool
	isHeader bool
}

func (s *headerSearch) visit(b *kernel.Block, depth int) {
	node := &s.nodes[b.Index]
	node.seen, node.depth = true, depth
	for _, target := range laterFirst(b) {
		next := &s.nodes[target.Index]
		if !next.seen {
			s.visit(target, depth+1)
		}
		if next.depth > 0 {
			next.isHeader = true
		}
		for next != nil && next.depth == 0 {
			next = next.header
		}
		node.addHeader(next)
	}
	node.depth = 0
}

// addHeader merges the chain of headers that starts at h into n's, the deepest first.
func (n *searchNode) addHeader(h *searchNode) {
	for h != nil && h != n {
		if n.header == nil || n.header.depth < h.depth {
			n.header, h = h, n.header
		}
		n = n.header
	}
}
