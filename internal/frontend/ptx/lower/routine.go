package lower

import (
	"github.com/lakmus-project/lakmus/internal/frontend/ptx/debuginfo"
	"github.com/lakmus-project/lakmus/internal/frontend/ptx/syntax"
)

// A routine is a function's body with what every inlined copy needs to know of it.
type routine struct {
	function *syntax.Function
	body     *syntax.Body
	debug    *debuginfo.Function // nil without debug information

	// isTarget marks the statements, and the end, that a branch leads to. A jump to the
	// next statement does not count: unoptimised code is full of them.
	isTarget []bool
	branches bool
	// addressed has the .param variables that are used other than by name in ld and st.
	addressed map[*syntax.Variable]bool
	// widened has the registers that get a 32-bit value extended, as a short pointer does before cvta.
	widened map[int]bool
	aligned map[*syntax.Statement]int // see copyAlignments
	// inlinedIn has for each statement an index in debug.Inlined, or -1. It may be nil.
	inlinedIn []int32
	// assigned marks the registers that some statement sets. It is nil unless the others are fillers.
	assigned []bool
	depot    *depot // nil if the function's frame stays in one piece
}

func newRoutine(f *syntax.Function, body *syntax.Body, info *debuginfo.Info) *routine {
	r := &routine{
		function: f, body: body, debug: info.Function(body),
		isTarget: make([]bool, len(body.Statements)+1), addressed: map[*syntax.Variable]bool{}, widened: map[int]bool{},
	}
	for i, st := range body.Statements {
		if st.Opcode.Text == "cvt.u64.u32" && len(st.Operands) > 0 && st.Operands[0].Kind == syntax.Reg {
			r.widened[st.Operands[0].Index] = true
		}
		for _, o := range st.Operands {
			switch {
			case o.Kind == syntax.LabelAt && !r.jumpsToNext(i):
				r.markTarget(o)
			case o.Variable != nil && o.Variable.Space == "param":
				r.addressed[o.Variable] = true
			}
		}
	}
	if r.debug != nil {
		r.findInlinedCalls()
		r.depot = splitDepot(r, info)
	}
	return r
}

// findFillers is for clang's unoptimised code. That keeps every variable in memory, so a
// register that nothing sets is no variable: it fills up a vector of three, or a struct.
func (r *routine) findFillers() {
	r.assigned = make([]bool, len(r.body.Registers))
	for i, declared := range r.body.Registers {
		r.assigned[i] = declared.Param != nil
	}
	for _, st := range r.body.Statements {
		if len(st.Operands) == 0 || st.Operands[0].Kind == syntax.Memory {
			continue
		}
		for _, to := range append([]syntax.Operand{st.Operands[0]}, st.Operands[0].Parts...) {
			if to.Kind == syntax.Reg {
				r.assigned[to.Index] = true
			}
		}
	}
}

func (r *routine) isFiller(register int) bool { return r.assigned != nil && !r.assigned[register] }

func (r *routine) jumpsToNext(i int) bool {
	st := &r.body.Statements[i]
	return st.Opcode.Base == "bra" && st.Guard == nil && len(st.Operands) == 1 &&
		st.Operands[0].Kind == syntax.LabelAt && r.body.Labels[st.Operands[0].Index].At == i+1
}

func (r *routine) markTarget(o syntax.Operand) {
	label := r.body.Labels[o.Index]
	r.isTarget[label.At], r.branches = true, true
	for _, entry := range label.Targets {
		if entry.Kind == syntax.LabelAt {
			r.isTarget[r.body.Labels[entry.Index].At] = true
		}
	}
}

func (r *routine) findInlinedCalls() {
	if len(r.debug.Inlined) == 0 {
		return
	}
	at := make(map[string]int, len(r.body.Labels))
	for _, label := range r.body.Labels {
		at[label.Name] = label.At
	}
	r.inlinedIn = make([]int32, len(r.body.Statements))
	for i := range r.inlinedIn {
		r.inlinedIn[i] = -1
	}
	for index, call := range r.debug.Inlined {
		start, ok := at[call.Start]
		for i := start; ok && i < at[call.End]; i++ {
			r.inlinedIn[i] = int32(index)
		}
	}
}
