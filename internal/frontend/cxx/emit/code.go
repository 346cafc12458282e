package emit

import (
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// MaxInstructions bounds a kernel once its calls are inlined.
const MaxInstructions = 1_000_000

// A Position is where in the source instructions come from.
type Position struct {
	Span, Statement source.Span
	Function        string
	Caller          *kernel.Site
	// Library names the built-in function whose body is being lowered. Its instructions
	// belong to the call, so the position stays as it is.
	Library string
}

// Code is a kernel that is being built, and the place that it has got to.
type Code struct {
	Builder *kernel.Builder
	Position
	// Muted code is lowered only for its types, and has no instructions.
	Muted bool

	facts   *Facts
	last    *kernel.Site
	hoisted []*kernel.Instr // go before all others
	places  places
	count   int
	effects int // counts what cannot be run on the chance that it is needed
	shared  int // counts the accesses that another thread may see
	calls   int // counts what does not interleave with other operands
}

// At moves the position to a span.
func (c *Code) At(span source.Span) {
	if c.Library == "" {
		c.Span = span
	}
}

// Site returns the position as the IR has it.
func (c *Code) Site() *kernel.Site {
	if s := c.last; s == nil || s.Span != c.Span || s.Statement != c.Statement || s.Caller != c.Caller {
		c.last = SiteOf(c.Span)
		c.last.Statement, c.last.Function, c.last.Caller = c.Statement, c.Function, c.Caller
	}
	return c.last
}

// SiteOf returns the site of a declaration.
func SiteOf(span source.Span) *kernel.Site {
	if span.File == nil {
		return &kernel.Site{}
	}
	return &kernel.Site{File: span.File.Name, Line: span.Line(), Column: span.Column(), Span: span}
}

// Unsupported returns the refusal of what lies at the position.
func (c *Code) Unsupported(format string, args ...any) *source.Error {
	return source.Unsupportedf(c.Span, format, args...)
}

// IsOpenCL tells whether the kernel is in OpenCL C, and not in CUDA C++.
func (c *Code) IsOpenCL() bool { return c.Builder.Kernel.Language == program.OpenCL }

// Live tells whether a thread can get here.
func (c *Code) Live() bool { return c.Builder.Block != nil }

// Mute runs f for the types of what it lowers.
func (c *Code) Mute(f func()) {
	block, muted, at := c.Builder.Block, c.Muted, c.Position
	defer func() { c.Builder.Block, c.Muted, c.Position = block, muted, at }()
	c.Builder.Block, c.Muted = nil, true
	f()
}

// IsPure tells whether the code so far only computes.
func (c *Code) IsPure() bool { return c.effects == 0 }

// Emit appends an instruction.
func (c *Code) Emit(in *kernel.Instr) {
	if !c.Live() {
		return
	}
	if c.count++; c.count > MaxInstructions {
		panic(source.Errorf(c.Span, "the kernel has more than %d instructions once its calls are inlined", MaxInstructions))
	}
	if in.Op.HasEffect() && (!in.Op.IsDivision() || !in.Args[1].IsConst() || in.Args[1].Value == 0) || in.Op == kernel.ActiveMask {
		c.effects++
	}
	if in.Op.IsCollective() {
		c.calls++
	} else if in.Op >= kernel.Load && in.Op <= kernel.Fence && in.Access.Space != kernel.Private && in.Access.Space != kernel.Param {
		c.shared++
	}
	if in.Site == nil {
		in.Site = c.Site()
	}
	if c.Library != "" && in.Op >= kernel.Load && in.Op <= kernel.WarpReduce && in.Name != "read" && in.Name != "write" && in.Name != forgetting {
		in.Name = c.Library
	}
	c.Builder.Emit(in)
}

// Result appends an instruction with a new register as its Dst, unless it is arithmetic on constants.
func (c *Code) Result(in *kernel.Instr) kernel.Operand {
	if bits, ok := in.Fold(); ok {
		return kernel.Const(bits)
	}
	in.Dst = []kernel.Reg{c.Builder.Kernel.NewRegister("", in.ResultType())}
	c.Emit(in)
	return kernel.Use(in.Dst[0])
}

// Op returns an operation on operands of type t.
func (c *Code) Op(op kernel.Op, t kernel.Type, args ...kernel.Operand) kernel.Operand {
	switch {
	case op == kernel.Add && args[1] == kernel.Const(0), op == kernel.Mul && args[1] == kernel.Const(1):
		return args[0]
	case op == kernel.Select && args[0].IsConst():
		return args[2-args[0].Value]
	case op == kernel.Select && t == kernel.Pred && args[1] == kernel.Const(1) && args[2] == kernel.Const(0):
		return args[0]
	}
	return c.Result(&kernel.Instr{Op: op, Type: t, Args: args})
}

// Special returns a special register as an unsigned int.
func (c *Code) Special(s kernel.Special) Value {
	return Scalar(ctype.Uint, c.Result(&kernel.Instr{Op: kernel.ReadSpecial, Type: kernel.I32, Special: s}))
}

// Undefined returns what a variable holds before it is written.
func (c *Code) Undefined(name string, t kernel.Type) kernel.Operand {
	return c.Result(&kernel.Instr{Op: kernel.Undefined, Type: t, Name: name})
}

// Unknown returns a value of which only the type and the category are known.
func (c *Code) Unknown(t *ctype.Type, category Category) Value {
	if t.Kind == ctype.KindVoid {
		return Nothing
	}
	if v := (Value{Type: t, Category: category}); v.IsObject() {
		v.X = c.Undefined("", kernel.I64)
		return v
	}
	return Build(t, func(int) Value { return Scalar(t.Lane(), c.Undefined("", t.Lane().Machine)) })
}

// Assert makes it a fault called name if cond is false.
func (c *Code) Assert(name string, cond kernel.Operand) {
	if cond != kernel.Const(1) {
		c.Emit(&kernel.Instr{Op: kernel.Assert, Name: name, Args: []kernel.Operand{cond}})
	}
}

// Fail ends the thread with a fault called name.
func (c *Code) Fail(name string) {
	c.Assert(name, kernel.Const(0))
	c.Emit(&kernel.Instr{Op: kernel.Exit})
}

func (c *Code) move(r kernel.Reg, x kernel.Operand) *kernel.Instr {
	return &kernel.Instr{Op: kernel.Move, Type: c.Builder.Kernel.Registers[r].Type, Dst: []kernel.Reg{r}, Args: []kernel.Operand{x}}
}

// Hold returns a new register that has a scalar.
func (c *Code) Hold(v Value) kernel.Operand {
	r := c.Builder.Kernel.NewRegister("", v.Type.Machine)
	c.Emit(c.move(r, v.X))
	return kernel.Use(r)
}
