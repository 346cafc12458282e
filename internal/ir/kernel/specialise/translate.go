package specialise

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/kernel/flow"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A translator lays the blocks of one thread out as flat code.
type translator struct {
	*accesses
	meetings *meetings
	loops    *flow.Forest
	joins    *flow.Tree
	starts   map[*kernel.Block]int // nil stands for the thread's end
	jumps    []jump
}

// A jump waits for the positions of blocks.
type jump struct {
	*program.Jump
	target, rejoin *kernel.Block
}

func translate(b *body, m *memory, meetings *meetings, id int) {
	thread := m.program.Threads[id]
	t := &translator{
		accesses: &accesses{arithmetic{newCode(b, thread), m}, id, map[*object]*local{}, map[*kernel.Instr]value{}},
		meetings: meetings, loops: flow.Loops(b.Kernel), joins: flow.PostDominators(b.Kernel), starts: map[*kernel.Block]int{},
	}
	order := slices.DeleteFunc(slices.Clone(t.loops.Order), func(b *kernel.Block) bool { return orEnd(b) == nil })
	for i, block := range order {
		t.starts[block] = len(thread.Code)
		for j, in := range block.Instrs {
			t.at = program.At{Span: m.span(in.Site)}
			if !in.Op.IsTerminator() {
				t.instruction(in, block.Instrs[j+1:])
			} else if i+1 < len(order) {
				t.leave(block, order[i+1])
			} else {
				t.leave(block, nil)
			}
		}
		t.pending = nil
	}
	t.starts[nil] = len(thread.Code)
	for _, j := range t.jumps {
		j.Target = t.starts[j.target]
		if j.rejoin != nil && orEnd(j.rejoin) != nil {
			j.Rejoin = t.starts[j.rejoin]
		}
	}
}

// orEnd returns nil for a block that only ends the thread.
func orEnd(b *kernel.Block) *kernel.Block {
	if b.Instrs[0].Op == kernel.Exit {
		return nil
	}
	return b
}

func (t *translator) instruction(in *kernel.Instr, following []*kernel.Instr) {
	switch op := in.Op; {
	case t.outcomes[in].Expr != nil:
		t.set(in.Dst[0], t.outcomes[in])
	case op.IsArithmetic(), isInexact(op):
		t.set(in.Dst[0], t.compute(in))
	case op == kernel.Address:
		t.set(in.Dst[0], value{program.Const(t.addressOf(t.memory.ofVariable[in.Variable])), program.Long})
	case op == kernel.InSpace:
		pointer := t.body.fact(in.Args[0])
		if !pointer.isPointer() || !allIn(pointer, pointer.targets[0].space) {
			panic(t.memory.refuse(in.Site, "asking for the address space of a pointer that may point into several"))
		}
		t.set(in.Dst[0], truth(program.Const(program.Truth(allIn(pointer, in.Access.Space)))))
	case op.IsAccess():
		t.access(in, following)
	case op == kernel.Fence:
		t.emit(&program.Fence{Action: t.action(in, "fence")})
	case op == kernel.Barrier, op == kernel.WarpBarrier:
		t.meetings.barrier(t.accesses, in)
	case op == kernel.Assert:
		t.assert(in.Name, t.get(in.Args[0], kernel.Pred).Expr)
	case op == kernel.Unsequenced:
		t.emit(&program.Unsequenced{At: t.at, Mark: program.Mark(in.Args[0].Value)})
	default:
		panic(t.memory.refuse(in.Site, "%s under a memory model", in.Name).WithHint("lakmus verify checks shuffles and votes within a warp"))
	}
}

func (t *translator) assert(name string, cond *program.Expr) {
	switch {
	case isConst(cond, 1):
	case name == "assume":
		t.emit(&program.Assume{At: t.at, Cond: cond})
	case name == "missing-return", name == "out-of-bounds":
		t.require(cond, name)
	default:
		t.emit(&program.Assert{At: t.at, Cond: cond})
	}
}

// leave writes the jumps that end a block, given the block that comes next.
func (t *translator) leave(b, next *kernel.Block) {
	end := b.Terminator()
	var last *kernel.Block
	switch end.Op {
	case kernel.Unsupported:
		if end.Site != nil && end.Site.Refusal != nil {
			panic(end.Site.Refusal)
		}
		panic(t.memory.refuse(end.Site, "%s", end.Name))
	case kernel.Jump:
		last = orEnd(end.Targets[0])
	case kernel.Branch:
		cond, first := t.get(end.Args[0], kernel.Pred).Expr, orEnd(end.Targets[0])
		if last = orEnd(end.Targets[1]); first == next {
			cond, first, last = not(cond), last, first
		}
		t.jump(cond, first, t.rejoin(b))
	}
	if last != next {
		t.jump(nil, last, nil)
	}
}

// not returns an expression that is 0 unless x is.
func not(x *program.Expr) *program.Expr {
	if x.Op == program.OpEq && isConst(x.Y, 0) {
		return x.X
	}
	return program.Not(x)
}

func (t *translator) jump(cond *program.Expr, target, rejoin *kernel.Block) {
	j := &program.Jump{At: t.at, Cond: cond}
	t.emit(j)
	t.jumps = append(t.jumps, jump{j, target, rejoin})
}

// rejoin returns where the arms of a branch meet, which ends the dependency on its condition.
// It is nil if an arm leaves the loop around the branch, or starts its next round.
func (t *translator) rejoin(b *kernel.Block) *kernel.Block {
	join, loop := t.joins.Parent(b), t.loops.Innermost(b)
	if join == nil || loop == nil {
		return join
	}
	if !loop.Contains(join) || join == loop.Header || slices.ContainsFunc(b.Successors(), func(next *kernel.Block) bool { return !loop.Contains(next) }) {
		return nil
	}
	return join
}
