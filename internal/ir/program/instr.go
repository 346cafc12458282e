package program

import (
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/source"
)

// An Instr is a pointer to one of this file's instruction types. No instruction
// converts a value: the dialect inserts the casts that its language implies.
type Instr interface {
	// Pos returns the source text that the instruction came from.
	Pos() source.Span
}

// At is the source text of an instruction.
type At struct{ Span source.Span }

// Pos implements Instr.
func (a At) Pos() source.Span { return a.Span }

// An Action is what the instructions that make events have in common.
type Action struct {
	At
	Statement source.Span // the whole statement that it is part of
	Name      string      // its name in the source, for messages: "atomicAdd", "fence.proxy"
	Order     Order
	Scope     Scope
	Spaces    Space // the address spaces that a fence or barrier orders
	// Tags are the cat sets that it is in, beyond those that follow from its
	// kind, order, scope and spaces. A LISA annotation is a tag that starts with '.
	Tags []string
	// CellType is, for a load or store of the C family, the type that it goes through.
	CellType fmt.Stringer
}

// NonCoherent is the tag of a load through a read-only cache, as with __ldg.
const NonCoherent = "NC"

// An Operation is an instruction that makes events.
type Operation interface {
	Instr
	Act() *Action
}

// Act implements Operation.
func (a *Action) Act() *Action { return a }

// Load reads a cell into a register.
type Load struct {
	Action
	Dst     Reg
	Address *Expr
}

// Store writes a cell.
type Store struct {
	Action
	Address, Value *Expr
}

// Update is a read-modify-write that always writes. Dst gets the old value.
type Update struct {
	Action
	Dst              Reg
	Op               UpdateOp
	Type             Type
	Address, Operand *Expr
}

// CompareExchange writes Desired if the cell holds Expected. Old gets the value
// read, and Succeeded 0 or 1. A weak one may fail although the values match.
type CompareExchange struct {
	Action
	Old, Succeeded             Reg
	Address, Expected, Desired *Expr
	Failure                    Order
	Weak                       bool
}

// Fence is a memory fence, or any other event that touches no cell.
type Fence struct {
	Action
	Buffer *Object // what a map or unmap hands over; else nil
}

// Barrier is a control barrier among the threads of one instance of Group. Two
// barriers match if they have one Label and ID, and their threads have passed
// equally many barriers of that Label. Its Action says how it orders memory.
type Barrier struct {
	Action
	Group Scope
	Label string
	ID    *Expr // nil for 0
	// Named says that it waits only for the threads that have a barrier of its Label
	// and ID. Otherwise it waits for the whole group, and a missing thread is divergence.
	Named  bool
	Quorum *Expr // if not nil, it waits for this many threads only
	Arrive bool  // it lets others pass, but does not wait itself
	// Await makes it the second half of a split barrier, which lets nobody pass. A
	// thread's nth waits for the nth Arrive of every thread, its own included.
	Await bool
	// OneWay makes it a signal. One that waits passes once each thread in From has
	// arrived at its Label, however often either has been there before.
	OneWay bool
	// From, for any other barrier, narrows the group to some threads unless it is nil.
	From []int
	// SkipsEnded makes it not wait for a thread that ends without coming, as in a CUDA kernel.
	SkipsEnded bool
}

// Invites tells whether a barrier of one thread is for another too.
func (p *Program) Invites(b *Barrier, thread, other int) bool {
	return p.Threads[other].Place.Shares(p.Threads[thread].Place, b.Group) && (b.From == nil || slices.Contains(b.From, other))
}

// Assign sets a register.
type Assign struct {
	At
	Dst   Reg
	Value *Expr
}

// Jump goes to Code[Target] if Cond is nil or not 0. A jump to itself or to an
// earlier instruction makes a loop, which should be entered at its top.
type Jump struct {
	At
	Cond   *Expr
	Target int
	// Rejoin is where the control dependency on Cond ends: after the if statement.
	// 0 means that it lasts to the end of the thread.
	Rejoin int
}

// Assert makes the test fail if Cond is 0. The thread stops there.
type Assert struct {
	At
	Cond *Expr
}

// Assume discards every execution in which Cond is 0.
type Assume struct {
	At
	Cond *Expr
}

// Require raises a flag, such as "division-by-zero", if Cond is 0. The thread stops there.
type Require struct {
	At
	Cond *Expr
	Flag string
}

// Unsequenced brackets operands whose events program order does not relate:
// BeginOperands, the first, NextOperand, the second and so on, EndOperands.
// Brackets nest, and no jump crosses one.
type Unsequenced struct {
	At
	Mark Mark
}

// A Mark is the role of an Unsequenced instruction.
type Mark uint8

// The marks.
const (
	BeginOperands Mark = iota
	NextOperand
	EndOperands
)

// An UpdateOp is how a read-modify-write computes its new value.
type UpdateOp uint8

// The updates. WrapInc and WrapDec are CUDA's atomicInc and atomicDec.
const (
	Exchange UpdateOp = iota
	FetchAdd
	FetchSub
	FetchMul
	FetchDiv
	FetchAnd
	FetchOr
	FetchXor
	FetchMin
	FetchMax
	WrapInc
	WrapDec
	FetchFloat // any floating-point arithmetic
)

var updateOperators = [...]Op{
	FetchAdd: OpAdd, FetchSub: OpSub, FetchMul: OpMul, FetchDiv: OpDiv,
	FetchAnd: OpAnd, FetchOr: OpOr, FetchXor: OpXor, FetchFloat: OpFloat,
}

// Result returns the value that u writes, given the value read and the operand.
func (u *Update) Result(old, operand *Expr) *Expr {
	less := func(x, y *Expr) *Expr { return Binary(OpLess, u.Type, x, y) }
	switch u.Op {
	case Exchange:
		return operand
	case FetchMin:
		return Select(less(operand, old), operand, old)
	case FetchMax:
		return Select(less(old, operand), operand, old)
	case WrapInc:
		return Select(less(old, operand), Binary(OpAdd, u.Type, old, Const(1)), Const(0))
	case WrapDec:
		wraps := Binary(OpEither, Int, Not(old), less(operand, old))
		return Select(wraps, operand, Binary(OpSub, u.Type, old, Const(1)))
	}
	return Binary(updateOperators[u.Op], u.Type, old, operand)
}
