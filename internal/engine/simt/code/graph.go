package code

import (
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/kernel/flow"
)

// A node is an instruction with its block.
type node struct {
	*kernel.Instr
	block *kernel.Block
}

// A graph has the dependences of a kernel's instructions.
type graph struct {
	kernel *kernel.Kernel
	forest *flow.Forest
	after  *flow.Tree // the post-dominators

	defs        [][]node          // those that set each register
	controllers [][]*kernel.Block // the blocks whose branches decide whether each block runs
}

func newGraph(k *kernel.Kernel) *graph {
	g := &graph{
		kernel: k, forest: flow.Loops(k), after: flow.PostDominators(k),
		defs: make([][]node, len(k.Registers)), controllers: make([][]*kernel.Block, len(k.Blocks)),
	}
	for n := range g.nodes {
		for _, r := range n.Dst {
			g.defs[r] = append(g.defs[r], n)
		}
		if n.Op != kernel.Branch {
			continue
		}
		for _, b := range n.Targets {
			for ; b != nil && b != g.after.Parent(n.block); b = g.after.Parent(b) {
				g.controllers[b.Index] = append(g.controllers[b.Index], n.block)
			}
		}
	}
	return g
}

// nodes iterates over the instructions that can be reached.
func (g *graph) nodes(yield func(node) bool) {
	for _, b := range g.forest.Order {
		for _, in := range b.Instrs {
			if !yield(node{in, b}) {
				return
			}
		}
	}
}

func (g *graph) definitions(x kernel.Operand) []node {
	if x.IsConst() {
		return nil
	}
	return g.defs[x.Reg]
}

// leaves returns the outermost loop that the branch of a block can leave, or nil.
func (g *graph) leaves(b *kernel.Block) (outermost *flow.Loop) {
	for _, next := range b.Successors() {
		for l := g.forest.Innermost(b); l != nil && !l.Contains(next); l = l.Parent {
			if outermost == nil || l.Depth < outermost.Depth {
				outermost = l
			}
		}
	}
	return outermost
}
