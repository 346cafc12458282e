package emit

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// Fork goes on where cond is true, and returns the block where it is false: nil if it never is.
func Fork(c *Code, cond kernel.Operand) (otherwise *kernel.Block) {
	switch {
	case !c.Live() || cond == kernel.Const(1):
		return nil
	case cond.IsConst():
		otherwise, c.Builder.Block = c.Builder.Block, nil
		return otherwise
	}
	then, otherwise := c.Builder.Kernel.NewBlock(), c.Builder.Kernel.NewBlock()
	c.Emit(&kernel.Instr{Op: kernel.Branch, Args: []kernel.Operand{cond}, Targets: []*kernel.Block{then, otherwise}})
	c.Builder.Block = then
	return otherwise
}

// Resume goes on in a block that Fork has returned.
func Resume(c *Code, b *kernel.Block) { c.Builder.Block = b }

// Jump ends the block with a jump.
func Jump(c *Code, to *kernel.Block) {
	c.Emit(&kernel.Instr{Op: kernel.Jump, Targets: []*kernel.Block{to}})
}

// Label starts a block that later code can jump back to.
func Label(c *Code) *kernel.Block {
	if c.Muted {
		return nil
	}
	b := c.Builder.Kernel.NewBlock()
	Jump(c, b)
	c.Builder.Block = b
	return b
}

// A Join is a place further on where paths meet, each with a value.
type Join struct{ arms []arm }

type arm struct {
	block *kernel.Block // not ended yet
	site  *kernel.Site
	value Value
}

// Leave ends a path that goes to j.
func (j *Join) Leave(c *Code, v Value) {
	if c.Live() {
		j.arms = append(j.arms, arm{c.Builder.Block, c.Site(), v})
		c.Builder.Block = nil
	}
}

// Arrive goes on at j, which the present path falls through to.
func (j *Join) Arrive(c *Code) {
	j.Leave(c, Nothing)
	j.Meet(c, Nothing)
}

// Meet goes on at j, and returns the value of whichever path led there, or none if no path does.
func (j *Join) Meet(c *Code, none Value) Value {
	switch len(j.arms) {
	case 0:
		return none
	case 1:
		c.Builder.Block = j.arms[0].block
		return j.arms[0].value
	}
	k := c.Builder.Kernel
	next := k.NewBlock()
	merged := j.merge(c, func(t kernel.Type, choices []kernel.Operand) kernel.Operand {
		r := k.NewRegister("", t)
		for i, a := range j.arms {
			move := c.move(r, choices[i])
			move.Site, a.block.Instrs = a.site, append(a.block.Instrs, move)
		}
		return kernel.Use(r)
	})
	for _, a := range j.arms {
		a.block.Instrs = append(a.block.Instrs, &kernel.Instr{Op: kernel.Jump, Site: a.site, Targets: []*kernel.Block{next}})
	}
	c.Builder.Block = next
	return merged
}

// merge returns a value with what the arms' values have in common, and with what pick makes of the rest.
func (j *Join) merge(c *Code, pick func(kernel.Type, []kernel.Operand) kernel.Operand) Value {
	first := j.arms[0].value
	merged := Value{Type: first.Type, Category: first.Category, Space: first.Space}
	choose := func(t kernel.Type, part func(Value) kernel.Operand) kernel.Operand {
		choices := make([]kernel.Operand, len(j.arms))
		for i, a := range j.arms {
			choices[i] = part(a.value)
		}
		if len(slices.Compact(slices.Clone(choices))) == 1 {
			return choices[0]
		}
		return pick(t, choices)
	}
	for _, a := range j.arms {
		if a.value.Space != merged.Space {
			merged.Space = kernel.Generic
		}
	}
	if first.IsObject() {
		merged.X = choose(kernel.I64, func(v Value) kernel.Operand { return Memory{c}.AddressOf(v).X })
		return merged
	}
	if first.Lanes == nil {
		merged.X = choose(first.Type.Machine, func(v Value) kernel.Operand { return v.X })
		return merged
	}
	return Build(first.Type, func(i int) Value {
		return Value{X: choose(first.Type.Elem.Machine, func(v Value) kernel.Operand { return v.Lanes[i] })}
	})
}

// Choose returns the value of one of two pieces of code, and runs only that one. Where
// neither has an effect, it runs both and selects, so that unknown data decides no branch.
func Choose(c *Code, cond kernel.Operand, then, otherwise func() Value) Value {
	switch {
	case cond == kernel.Const(0):
		return otherwise()
	case cond.IsConst() || !c.Live():
		return then()
	}
	head, j := c.Builder.Block, Join{}
	second := Fork(c, cond)
	first, effects := c.Builder.Block, c.effects
	v := then()
	j.Leave(c, v)
	Resume(c, second)
	j.Leave(c, otherwise())
	if c.effects != effects || len(j.arms) != 2 || j.arms[0].block != first || j.arms[1].block != second {
		return j.Meet(c, v)
	}
	head.Instrs = slices.Concat(head.Instrs[:len(head.Instrs)-1], first.Instrs, second.Instrs)
	c.Builder.Block, c.effects = head, effects-1 // the branch is gone
	return j.merge(c, func(t kernel.Type, choices []kernel.Operand) kernel.Operand {
		return c.Op(kernel.Select, t, cond, choices[0], choices[1])
	})
}

// When runs code if cond is true.
func When(c *Code, cond kernel.Operand, then func()) {
	var after Join
	otherwise := Fork(c, cond)
	then()
	after.Leave(c, Nothing)
	Resume(c, otherwise)
	after.Arrive(c)
}

// Repeat runs body for each index from first up to end. A short run is unrolled.
func Repeat(c *Code, first, end int64, body func(index Value)) {
	const longestUnrolled = 64
	if end-first <= longestUnrolled {
		for i := first; i < end && c.Live(); i++ {
			body(Integer(ctype.Long, i))
		}
		return
	}
	loop(c, first, kernel.Const(uint64(end)), body)
}

// Count runs body for each index below n.
func Count(c *Code, n Value, body func(index Value)) {
	if end, ok := n.Constant(); ok && end >= 0 {
		Repeat(c, 0, end, body)
	} else {
		loop(c, 0, n.X, body)
	}
}

func loop(c *Code, first int64, end kernel.Operand, body func(index Value)) {
	counter := c.Builder.Kernel.NewRegister("", kernel.I64)
	c.Emit(c.move(counter, kernel.Const(uint64(first))))
	top := Label(c)
	done := Fork(c, c.Op(kernel.ULess, kernel.I64, kernel.Use(counter), end))
	body(Scalar(ctype.Long, kernel.Use(counter)))
	c.Emit(c.move(counter, c.Op(kernel.Add, kernel.I64, kernel.Use(counter), kernel.Const(1))))
	Jump(c, top)
	Resume(c, done)
}

// Unsequenced lowers operands that the language does not order, and brackets them if several
// access memory. The body of a function does not interleave with the other operands, so
// where one is called they stay in the order in which they are written.
func Unsequenced(c *Code, n int, operand func(i int)) {
	type start struct {
		block *kernel.Block
		index int
	}
	var few [4]start
	starts, at, calls := few[:0], c.Position, c.calls
	for i := range n {
		here, shared := start{block: c.Builder.Block}, c.shared
		if c.Live() {
			here.index = len(here.block.Instrs)
		}
		if operand(i); c.shared > shared && here.block != nil {
			starts = append(starts, here)
		}
	}
	if c.Position = at; len(starts) < 2 || c.calls > calls || !c.Live() {
		return
	}
	mark := func(m program.Mark) *kernel.Instr {
		return &kernel.Instr{Op: kernel.Unsequenced, Site: c.Site(), Args: []kernel.Operand{kernel.Const(uint64(m))}}
	}
	c.Emit(mark(program.EndOperands))
	for i, s := range slices.Backward(starts) {
		m := program.NextOperand
		if i == 0 {
			m = program.BeginOperands
		}
		s.block.Instrs = slices.Insert(s.block.Instrs, s.index, mark(m))
	}
}

// Indivisibly lowers the body of a function, which does not interleave with other operands.
func Indivisibly(c *Code, body func()) {
	shared := c.shared
	if body(); c.shared > shared {
		c.calls++
	}
}

// Finish ends the thread, and returns the kernel without the blocks that no thread reaches.
func Finish(c *Code) *kernel.Kernel {
	c.Emit(&kernel.Instr{Op: kernel.Exit})
	k := c.Builder.Kernel
	k.Blocks[0].Instrs = append(c.hoisted, k.Blocks[0].Instrs...)
	reached := make([]bool, len(k.Blocks))
	reached[0] = true
	for work := k.Blocks[:1:1]; len(work) > 0; work = work[1:] {
		for _, next := range work[0].Successors() {
			if !reached[next.Index] {
				reached[next.Index], work = true, append(work, next)
			}
		}
	}
	k.Blocks = slices.DeleteFunc(k.Blocks, func(b *kernel.Block) bool { return !reached[b.Index] })
	for i, b := range k.Blocks {
		b.Index = i
	}
	c.places.resolve(k)
	dropUnusedAddresses(k)
	return k
}

// A Mark is a point in the code that lowering can go back to.
type Mark struct {
	block  *kernel.Block
	length int
}

// Mark returns the present point, which a thread must be able to reach.
func (c *Code) Mark() Mark { return Mark{c.Builder.Block, len(c.Builder.Block.Instrs)} }

// Refuse replaces all that follows a mark by an instruction that refuses the kernel.
func (c *Code) Refuse(from Mark, why *source.Error) {
	c.Builder.Block, from.block.Instrs = from.block, from.block.Instrs[:from.length]
	site := SiteOf(why.Span)
	site.Function, site.Caller, site.Refusal = c.Function, c.Caller, why
	c.Emit(&kernel.Instr{Op: kernel.Unsupported, Name: subject(why.Message), Site: site})
}

// subject returns the words that "is not supported" completes to a refusal.
func subject(message string) string {
	if what, ok := strings.CutSuffix(message, " is not supported"); ok {
		return what
	}
	if what, ok := strings.CutSuffix(message, " is unknown or not supported"); ok {
		return what
	}
	return "this code (" + message + ")"
}
