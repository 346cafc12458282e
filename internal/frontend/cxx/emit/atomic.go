package emit

import (
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// Atomics emits read-modify-writes.
type Atomics struct{ memory Memory }

// Update changes a scalar in memory, and returns what it held. Of the minimum and the
// maximum, how is the signed form: the cell's type decides.
func (a Atomics) Update(op Operation, cell Value, how kernel.Update, operand Value) Value {
	code, math, t := a.memory.code, Math(a.memory), cell.Type
	arithmetic := how == kernel.FetchAdd || how == kernel.FetchSub
	extreme := how == kernel.FetchSMin || how == kernel.FetchSMax
	switch {
	case !t.IsScalar(), t.Kind == ctype.KindFloat && !arithmetic && !extreme && how != kernel.Exchange:
		panic(code.Unsupported("%s on %s is not supported", op.Name, t))
	case t.Kind == ctype.KindPointer && arithmetic:
		operand = math.Advance(Zero(t), operand)
	case extreme && t.Kind != ctype.KindFloat && !t.Signed:
		how += kernel.FetchUMin - kernel.FetchSMin
	}
	in := a.memory.access(kernel.Atomic, op, cell, program.Acquire)
	in.Access.Update, in.Args = how, append(in.Args, a.memory.stored(math.Convert(operand, t)))
	return a.old(in, t)
}

func (a Atomics) old(in *kernel.Instr, t *ctype.Type) Value {
	x := a.memory.code.Result(in)
	if t.Kind == ctype.KindBool {
		x = Math(a.memory).Truth(Scalar(ctype.Uchar, x))
	}
	return Scalar(t, x)
}

// CompareExchange returns what the cell held, and a Pred that says whether it now holds desired.
func (a Atomics) CompareExchange(op Operation, failure program.Order, cell, expected, desired Value) (old Value, succeeded kernel.Operand) {
	return a.compareExchange(op, failure, false, cell, expected, desired)
}

func (a Atomics) compareExchange(op Operation, failure program.Order, weak bool, cell, expected, desired Value) (Value, kernel.Operand) {
	code, math, t := a.memory.code, Math(a.memory), cell.Type
	if !t.IsScalar() {
		panic(code.Unsupported("%s on %s is not supported", op.Name, t))
	}
	if !code.IsOpenCL() { // atom.cas has one order for both results
		op.Order = op.Order.Join(failure)
	}
	in := a.memory.access(kernel.Atomic, op, cell, program.Acquire)
	in.Type = kernel.IntOfSize(in.Type.Size())
	in.Args = append(in.Args, a.memory.stored(math.Convert(expected, t)), a.memory.stored(math.Convert(desired, t)))
	in.Access.Update, in.Access.Failure, in.Access.Weak = kernel.CompareExchange, failure, weak
	if !code.IsOpenCL() {
		in.Access.Failure, in.Access.Weak = in.Access.Order.ForRead(), false
	}
	old := a.old(in, t)
	return old, code.Op(kernel.Eq, in.Type, kernel.Use(in.Dst[0]), in.Args[1])
}

// ExchangeExpected is C11's compare-exchange, which on failure writes what it read to the object expected.
func (a Atomics) ExchangeExpected(op Operation, failure program.Order, weak bool, cell, expected, desired Value) Value {
	expected.Type = expected.Type.Without(ctype.Atomic)
	old, succeeded := a.compareExchange(op, failure, weak, cell, a.memory.Read(expected), desired)
	write := func() { a.memory.Write(expected, Math(a.memory).Convert(old, expected.Type)) }
	if expected.Local != nil || expected.Space == kernel.Private {
		write() // on success it gets the value that it has, and no other thread can tell
	} else {
		When(a.memory.code, Math(a.memory).Not(succeeded), write)
	}
	return Scalar(ctype.Bool, succeeded)
}
