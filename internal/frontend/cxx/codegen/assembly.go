package codegen

import (
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/emit"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/library"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/sema"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// assembly passes operands to and from inline PTX.
type assembly struct{ *lowering }

func (a assembly) lower(stmt *syntax.Asm) {
	switch {
	case !a.Live():
		return
	case a.IsOpenCL():
		panic(sema.Fail(stmt, "inline assembly is supported only in CUDA"))
	}
	operands, places := make([]library.Operand, len(stmt.Operands)), make([]emit.Value, len(stmt.Operands))
	emit.Unsequenced(a.Code, len(operands), func(i int) {
		o, e := &operands[i], stmt.Operands[i].X
		if o.Constraint = stmt.Operands[i].Constraint; o.IsOutput() {
			places[i] = a.operators.target(e)
			e = given(e, places[i])
		}
		switch {
		case o.Constraint == "n":
			constant := a.program.Evaluate(e, ctype.Long, a.scope)
			o.Value = emit.Scalar(constant.Type, kernel.Const(constant.Bits))
		case o.IsInput() && o.Type() != nil:
			o.Value = a.move(a.conversions.operand(e), o.Type())
		default:
			o.Value = emit.Nothing
		}
	})
	a.program.Poll()
	a.program.assembler.Lower(a.program.ctx, a.Emitter, stmt.Text, operands)
	for i, o := range operands {
		if o.IsOutput() {
			a.Write(places[i], a.move(o.Value, places[i].Type))
		}
	}
}

// move takes a value between a variable and a register. Floating-point data keeps its bits.
func (a assembly) move(v emit.Value, to *ctype.Type) emit.Value {
	if v.Type.IsScalar() && to.IsScalar() && (v.Type.Kind == ctype.KindFloat || to.Kind == ctype.KindFloat) {
		return a.Reinterpret(v, to.Bare())
	}
	return a.Convert(v, to)
}
