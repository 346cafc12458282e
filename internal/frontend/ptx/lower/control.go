package lower

import (
	"github.com/lakmus-project/lakmus/internal/frontend/ptx/syntax"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// target returns the block at a label.
func target(o *operation, label syntax.Operand) *kernel.Block {
	if label.Kind != syntax.LabelAt {
		o.refuse("a branch to %s, which is no label,", label.Name)
		return o.Block
	}
	return o.block(o.routine.body.Labels[label.Index].At)
}

func branch(o *operation) {
	o.take("uni")
	o.Jump(target(o, o.operand(0)))
}

// branchByIndex lowers brx.idx, which a switch becomes.
func branchByIndex(o *operation) {
	o.need("idx")
	o.take("uni")
	w, table := o.in(kernel.I32), o.operand(1)
	index := o.arg(0, w.t)
	if table.Kind != syntax.LabelAt {
		o.refuseForm()
		return
	}
	for i, label := range o.routine.body.Labels[table.Index].Targets {
		next := o.Kernel.NewBlock()
		o.Branch(w.with(kernel.Eq, index, int64(i)), target(o, label), next)
		o.Block = next
	}
	o.Emit(&kernel.Instr{Op: kernel.Unsupported, Name: "an index outside the table of brx.idx"})
}

// leave lowers ret and exit.
func leave(o *operation) {
	o.take("uni")
	switch {
	case o.st.Opcode.Base == "exit" || o.caller == nil:
		o.Emit(&kernel.Instr{Op: kernel.Exit})
	case !o.last:
		o.Jump(o.block(len(o.routine.body.Statements)))
	}
}

func trap(o *operation) { abort(o, "trap") }

// abort ends the thread with a fault.
func abort(o *operation, name string) {
	o.Emit(&kernel.Instr{Op: kernel.Assert, Args: []value{kernel.Const(0)}, Name: name})
	o.Emit(&kernel.Instr{Op: kernel.Exit})
}
