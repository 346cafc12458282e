package machine

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// maxCountedRounds bounds a loop that ends on a counter of its own.
const maxCountedRounds = 1 << 16

// A code is one thread's instructions, with what can be told without running them.
type code struct {
	*program.Thread
	index int
	sites []site // one for each instruction, and one for the end
	loops []*loop
	live  program.Liveness
}

// A site is what is known about one instruction.
type site struct {
	reads    []program.Reg
	operands []operand // those that it lies in, outermost first
	loop     *loop     // the loop that it closes, if it jumps back
	leadsOn  bool      // a load follows, with no fence, barrier or jump back between
	cells    []int     // those that it has been seen to access
	fixed    bool      // it always accesses the same one
}

// An operand is one of the unsequenced operands between a pair of brackets.
type operand struct {
	*brackets
	number int
}

type brackets struct{ onlyLoads bool }

// A loop is the instructions from head to end, which is the last jump back to head.
type loop struct {
	head, end int
	word      int     // where a state counts its rounds
	bound     int     // how often it may go round into a state not seen before
	inner     []*loop // whose counts start again with each round
	jump      *program.Jump
}

func analyse(p *program.Program, index, unroll int) *code {
	t := p.Threads[index]
	c := &code{Thread: t, index: index, sites: make([]site, len(t.Code)+1), live: p.Liveness(index)}
	for pc, instr := range t.Code {
		c.sites[pc].reads = registers(program.Inputs(instr)...)
	}
	c.findOperands()
	c.findLoads()
	c.findLoops(unroll)
	return c
}

func registers(exprs ...*program.Expr) (regs []program.Reg) {
	for _, expr := range exprs {
		expr.Walk(func(e *program.Expr) {
			if r := program.Reg(e.Value); e.Op == program.OpReg && !slices.Contains(regs, r) {
				regs = append(regs, r)
			}
		})
	}
	return regs
}

// address returns the address that an instruction accesses, or nil.
func address(instr program.Instr) *program.Expr {
	switch instr.(type) {
	case *program.Load, *program.Store, *program.Update, *program.CompareExchange:
		return program.Inputs(instr)[0]
	}
	return nil
}

func (c *code) findOperands() {
	var open []operand
	for pc, instr := range c.Code {
		c.sites[pc].operands = slices.Clone(open)
		switch in := instr.(type) {
		case *program.Unsequenced:
			switch in.Mark {
			case program.BeginOperands:
				open = append(open, operand{brackets: &brackets{onlyLoads: true}})
			case program.NextOperand:
				open[len(open)-1].number++
			case program.EndOperands:
				open = open[:len(open)-1]
			}
		case program.Operation:
			_, isLoad := in.(*program.Load)
			for _, o := range open {
				o.onlyLoads = o.onlyLoads && isLoad && in.Act().Order <= program.Relaxed
			}
		}
	}
}

// partedAt returns the depth of the brackets that have two instructions in different
// operands, counted from 1, or 0 if there are none.
func (c *code) partedAt(a, b int) int {
	x, y := c.sites[a].operands, c.sites[b].operands
	for i := 0; i < min(len(x), len(y)) && x[i].brackets == y[i].brackets; i++ {
		if x[i].number != y[i].number {
			return i + 1
		}
	}
	return 0
}

func (c *code) findLoads() {
	for pc, instr := range slices.Backward(c.Code) {
		s, next := &c.sites[pc], c.sites[pc+1].leadsOn
		switch in := instr.(type) {
		case *program.Load:
			s.leadsOn = true
		case *program.Barrier:
		case *program.Fence:
			s.leadsOn = next && in.Order <= program.Relaxed
		case *program.Jump:
			s.leadsOn = in.Cond != nil && next || in.Target > pc && c.sites[in.Target].leadsOn
		default:
			s.leadsOn = next
		}
	}
}

func (c *code) findLoops(unroll int) {
	for pc, instr := range slices.Backward(c.Code) {
		jump, ok := instr.(*program.Jump)
		if !ok || jump.Target > pc {
			continue
		}
		i := slices.IndexFunc(c.loops, func(l *loop) bool { return l.head == jump.Target })
		if i < 0 {
			i = len(c.loops)
			c.loops = append(c.loops, &loop{head: jump.Target, end: pc, bound: unroll, jump: jump})
		}
		c.sites[pc].loop = c.loops[i]
	}
	if len(c.loops) == 0 {
		return
	}
	loaded := c.loadedRegisters()
	for _, l := range c.loops {
		if c.counts(l, loaded) {
			l.bound = max(unroll, maxCountedRounds)
		}
		for _, other := range c.loops {
			if l.head < other.head && other.end <= l.end {
				l.inner = append(l.inner, other)
			}
		}
	}
}

// loadedRegisters marks the registers that may be computed from a value in memory.
func (c *code) loadedRegisters() []bool {
	loaded := make([]bool, len(c.Registers))
	isLoaded := func(r program.Reg) bool { return loaded[r] }
	for changed := true; changed; {
		changed = false
		for pc, instr := range c.Code {
			for _, r := range program.Outputs(instr) {
				if !loaded[r] && (address(instr) != nil || slices.ContainsFunc(c.sites[pc].reads, isLoaded)) {
					loaded[r], changed = true, true
				}
			}
		}
	}
	return loaded
}

// counts tells whether a loop has an exit that depends on a counter and not on
// memory. The answer only chooses the bound, so it need not be exact.
func (c *code) counts(l *loop, loaded []bool) bool {
	var changed []program.Reg
	for _, instr := range c.Code[l.head : l.end+1] {
		changed = append(changed, program.Outputs(instr)...)
	}
	for pc := l.head; pc <= l.end; pc++ {
		jump, ok := c.Code[pc].(*program.Jump)
		reads := c.sites[pc].reads
		if ok && (pc == l.end || jump.Target > l.end) &&
			slices.ContainsFunc(reads, func(r program.Reg) bool { return slices.Contains(changed, r) }) &&
			!slices.ContainsFunc(reads, func(r program.Reg) bool { return loaded[r] }) {
			return true
		}
	}
	return false
}

// reachable calls visit on every instruction that can be run from pc on, but goes
// past one only if visit returns true.
func (c *code) reachable(pc int, visit func(pc int) bool) {
	seen := make([]bool, len(c.Code))
	for todo := []int{pc}; len(todo) > 0; {
		pc, todo = todo[len(todo)-1], todo[:len(todo)-1]
		if pc == len(c.Code) || seen[pc] {
			continue
		}
		seen[pc] = true
		if !visit(pc) {
			continue
		}
		jump, isJump := c.Code[pc].(*program.Jump)
		if isJump {
			todo = append(todo, jump.Target)
		}
		if !isJump || jump.Cond != nil {
			todo = append(todo, pc+1)
		}
	}
}

// fixedAddress returns the address that an instruction accesses, if that is computed
// from constants and registers that nothing sets.
func (c *code) fixedAddress(pc int, set []bool, initial []int64) (int64, bool) {
	expr := address(c.Code[pc])
	if slices.ContainsFunc(registers(expr), func(r program.Reg) bool { return set[r] }) {
		return 0, false
	}
	return expr.Eval(initial), true
}
