package specialise

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A value is an expression, with a type whose range it lies in. The kernel's registers are
// bits, while a program's are numbers that are extended by their sign or by zeros.
type value struct {
	*program.Expr
	in program.Type
}

var truthType = program.Type{Bits: 8, Unsigned: true}

func truth(e *program.Expr) value { return value{e, truthType} }

func machine(t kernel.Type, unsigned bool) program.Type {
	if t == kernel.Pred {
		return truthType
	}
	return program.Type{Bits: uint8(t.Bits()), Unsigned: unsigned}
}

// as returns v wrapped to a type.
func (v value) as(t program.Type) *program.Expr {
	fits := v.in.Unsigned == t.Unsigned && v.in.Bits <= t.Bits || v.in.Unsigned && v.in.Bits < t.Bits
	if fits || t.Bits == 64 {
		return v.Expr
	}
	return program.Cast(t, v.Expr)
}

// code is the instructions and the registers of a thread that is being written. A result that
// is used once becomes a part of the expression that uses it.
type code struct {
	thread *program.Thread
	body   *body
	at     program.At

	values      []value // of each of the kernel's registers
	assignments []int
	inline      []bool // whether a register has one use, in the block that sets it
	unsigned    []bool
	pending     []kernel.Reg // those whose values still wait for that use
}

// maxInlined bounds the parts of an expression.
const maxInlined = 32

func newCode(b *body, thread *program.Thread) *code {
	n := len(b.Registers)
	c := &code{thread: thread, body: b, values: make([]value, n), assignments: countAssignments(b.Kernel), inline: make([]bool, n), unsigned: make([]bool, n)}
	home, uses := make([]*kernel.Block, n), make([]int, n)
	for _, block := range b.Blocks {
		for _, in := range block.Instrs {
			for _, x := range in.Args {
				if !x.IsConst() {
					uses[x.Reg]++
					c.inline[x.Reg] = uses[x.Reg] == 1 && home[x.Reg] == block
				}
			}
			for _, r := range in.Dst {
				home[r] = block
			}
		}
	}
	for range 2 { // the second time for what comes round a loop
		b.each(c.guessSign)
	}
	return c
}

// guessSign chooses how to hold a result so that few casts are needed. Either way is right.
func (c *code) guessSign(in *kernel.Instr) {
	for i, r := range in.Dst {
		switch op := in.Op; {
		case op.IsAccess():
			like := c.body.cells[in][i].like
			c.unsigned[r] = c.unsigned[r] || like.Layout != nil && like.machine().Unsigned
		case op == kernel.UDiv, op == kernel.URem, op == kernel.LShr, op == kernel.UMin, op == kernel.UMax:
			c.unsigned[r] = true
		case op == kernel.Select:
			c.unsigned[r] = c.unsigned[r] || c.anyUnsigned(in.Args[1:])
		case op <= kernel.Mul, op >= kernel.And && op <= kernel.Shl:
			c.unsigned[r] = c.unsigned[r] || c.anyUnsigned(in.Args)
		}
	}
}

func (c *code) anyUnsigned(args []kernel.Operand) bool {
	return slices.ContainsFunc(args, func(x kernel.Operand) bool { return !x.IsConst() && c.unsigned[x.Reg] })
}

func (c *code) emit(instr program.Instr) {
	if len(c.thread.Code) == MaxInstructions {
		panic(source.Errorf(instr.Pos(), "a thread has more than %d instructions", MaxInstructions))
	}
	c.thread.Code = append(c.thread.Code, instr)
}

func (c *code) require(cond *program.Expr, flag string) {
	if cond.Op != program.OpConst || cond.Value == 0 {
		c.emit(&program.Require{At: c.at, Cond: cond, Flag: flag})
	}
}

func (c *code) register(name string, t program.Type) value {
	if len(c.thread.Registers) == MaxInstructions {
		panic(source.Errorf(c.at.Span, "a thread has more than %d variables and temporaries", MaxInstructions))
	}
	c.thread.Registers = append(c.thread.Registers, program.Register{Name: name, Type: t})
	return value{program.Get(program.Reg(len(c.thread.Registers) - 1)), t}
}

// assign sets a register of the program, and first saves the pending values that read it.
func (c *code) assign(to value, e *program.Expr) {
	c.release(to)
	c.emit(&program.Assign{At: c.at, Dst: program.Reg(to.Value), Value: e})
}

func (c *code) release(register value) {
	for _, r := range c.pending {
		reads := false
		c.values[r].Walk(func(e *program.Expr) { reads = reads || e.Op == program.OpReg && e.Value == register.Value })
		if reads {
			c.values[r] = c.save("", c.values[r])
		}
	}
}

func (c *code) save(name string, v value) value {
	r := c.register(name, v.in)
	c.emit(&program.Assign{At: c.at, Dst: program.Reg(r.Value), Value: v.Expr})
	return r
}

// pin returns v in a form that is cheap to repeat.
func (c *code) pin(v value) value {
	if v.X == nil {
		return v
	}
	return c.save("", v)
}

// get returns an operand of type t.
func (c *code) get(x kernel.Operand, t kernel.Type) value {
	if x.IsConst() && t == kernel.Pred {
		return truth(program.Const(int64(x.Value)))
	} else if x.IsConst() {
		return value{program.Const(t.Signed(x.Value)), machine(t, false)}
	}
	if i := slices.Index(c.pending, x.Reg); i >= 0 {
		c.pending = slices.Delete(c.pending, i, i+1)
	}
	if c.values[x.Reg].Expr == nil {
		return c.variable(x.Reg)
	}
	return c.values[x.Reg]
}

// variable returns the register for one of the kernel's that is assigned several times.
func (c *code) variable(r kernel.Reg) value {
	if c.values[r].Expr == nil {
		declared := c.body.Registers[r]
		t := machine(declared.Type, c.unsigned[r])
		if declared.Type.IsFloat() || c.body.facts[r].isPointer() {
			t = program.Long
		}
		c.values[r] = c.register(declared.Name, t)
	}
	return c.values[r]
}

func (c *code) set(r kernel.Reg, v value) {
	parts := 0
	v.Walk(func(*program.Expr) { parts++ })
	switch {
	case c.assignments[r] > 1:
		to := c.variable(r)
		c.assign(to, v.as(to.in))
	case v.Op == program.OpConst:
		c.values[r] = v
	case c.inline[r] && parts <= maxInlined && len(c.pending) < maxInlined:
		c.values[r], c.pending = v, append(c.pending, r)
	default:
		c.values[r] = c.save(c.body.Registers[r].Name, v)
	}
}

// receive has an operation put its result of type t into the ith of some registers, if there is one.
func (c *code) receive(results []kernel.Reg, i int, t program.Type, operate func(program.Reg)) {
	if i >= len(results) {
		operate(program.Reg(c.register("", t).Value))
		return
	}
	r := results[i]
	switch {
	case c.assignments[r] == 1:
		c.values[r] = c.register(c.body.Registers[r].Name, t)
	case c.variable(r).in == t && len(results) == 1:
		c.release(c.values[r])
	default:
		v := c.register("", t)
		operate(program.Reg(v.Value))
		c.set(r, v)
		return
	}
	operate(program.Reg(c.values[r].Value))
}
