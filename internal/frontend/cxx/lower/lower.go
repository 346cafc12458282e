// Package lower turns the threads of a litmus test in the C family into the flat code of
// a program. It checks types, folds constants, and keeps local variables in registers.
//
// It starts from two hopes: that a variable keeps its first value, and that no
// local's address is needed at run time. Where it finds one wrong, it notes
// that and lowers the code again.
package lower

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// Limits on what one program lowers to.
const (
	MaxInstructions = 100_000   // in one thread
	MaxSteps        = 2_000_000 // expressions and statements, over all threads
	MaxCells        = 1 << 20   // in one object
	MaxLocalCells   = 1024      // in one local variable
)

// The flags that lowered code can raise.
const (
	outOfBounds    = "out-of-bounds"
	divisionByZero = "division-by-zero"
)

// facts are the declarations for which a hope has failed.
type facts struct {
	changed, escaped map[syntax.Node]bool
	learnt           bool // whether this pass has added one
}

func (f *facts) note(set *map[syntax.Node]bool, decl syntax.Node) {
	if *set == nil {
		*set = map[syntax.Node]bool{}
	}
	if !(*set)[decl] {
		(*set)[decl], f.learnt = true, true
	}
}

// settle repeats a pass until it learns nothing. The errors of the earlier
// passes do not count, since they may come from a false hope.
func (f *facts) settle(pass func()) error {
	for {
		f.learnt = false
		if err := attempt(pass); !f.learnt {
			return err
		}
	}
}

func attempt(work func()) (err error) {
	defer syntax.Catch(&err)
	work()
	return nil
}

// A unit is what the threads of one program share.
type unit struct {
	*facts
	lang     *Language
	program  *program.Program
	commands commands
	steps    int

	floats          bool                   // whether a floating-point value has been computed
	loadsPointers   bool                   // whether an address has been read from memory
	floatWrites     map[program.Instr]bool // those to floating-point cells
	addressIntegers bool                   // whether an integer may hold an address
	isLocation      func(name string) bool
	locks           []int // the objects that are UPC's locks
}

// A lowerer writes the code of one thread.
type lowerer struct {
	*unit
	thread *program.Thread
	code   []program.Instr // nil holds a place
	dead   bool            // whether no path reaches the end of code
	muted  bool            // whether only the types of expressions are wanted

	function *syntax.Func
	// A thread has only one scope, since its condition may name any of its variables.
	names             map[string]entity
	returns           exit
	breaks, continues *exit
	statement         source.Span
	label             string

	accesses, barriers int // how many operations there have been, and how many of them barriers
	pending            int // how many jumps out of a statement still lack their target
}

func fail(at syntax.Node, format string, args ...any) *source.Error {
	return source.Errorf(at.Pos(), format, args...)
}

func (l *lowerer) step(at syntax.Node) {
	if l.steps++; l.steps > MaxSteps {
		panic(fail(at, "the program takes more than %d steps to translate", MaxSteps))
	}
}

func (l *lowerer) emit(instr program.Instr) {
	if len(l.code) >= MaxInstructions && instr != nil {
		panic(source.Errorf(instr.Pos(), "a thread has more than %d instructions", MaxInstructions))
	}
	if !l.dead {
		l.code = append(l.code, instr)
	}
}

// reserve keeps a place for an instruction that may turn out to be needed.
func (l *lowerer) reserve() int {
	l.code = append(l.code, nil)
	return len(l.code) - 1
}

// emittedSince tells whether there is an instruction from start on.
func (l *lowerer) emittedSince(start int) bool {
	for i := len(l.code) - 1; i >= start; i-- {
		if l.code[i] != nil {
			return true
		}
	}
	return false
}

func pos(n syntax.Node) program.At { return program.At{Span: n.Pos()} }

func (l *lowerer) register(name string, t *types.Type) program.Reg {
	if len(l.thread.Registers) >= MaxInstructions {
		panic(source.Errorf(l.statement, "a thread has more than %d variables and temporaries", MaxInstructions))
	}
	l.thread.Registers = append(l.thread.Registers, program.Register{Name: name, Type: t.Machine()})
	return program.Reg(len(l.thread.Registers) - 1)
}

func (l *lowerer) assign(at syntax.Node, r program.Reg, x *program.Expr) {
	if x.Op != program.OpReg || program.Reg(x.Value) != r {
		l.emit(&program.Assign{At: pos(at), Dst: r, Value: x})
	}
}

func (l *lowerer) require(at syntax.Node, cond *program.Expr, flag string) {
	if !isTrue(cond) {
		l.emit(&program.Require{At: pos(at), Cond: cond, Flag: flag})
	}
}

func isConst(x *program.Expr) bool { return x.Op == program.OpConst }
func isTrue(x *program.Expr) bool  { return isConst(x) && x.Value != 0 }
func isFalse(x *program.Expr) bool { return isConst(x) && x.Value == 0 }

// jump emits a jump, taken if cond is nil or true. It returns nil if that never happens.
func (l *lowerer) jump(at syntax.Node, cond *program.Expr) *program.Jump {
	switch {
	case l.dead || cond != nil && isFalse(cond):
		return nil
	case cond != nil && isTrue(cond):
		cond = nil
	}
	j := &program.Jump{At: pos(at), Cond: cond}
	l.emit(j)
	l.dead = cond == nil
	return j
}

// land makes jumps go to the next instruction.
func (l *lowerer) land(jumps ...*program.Jump) {
	for _, j := range jumps {
		if j != nil {
			j.Target, l.dead = len(l.code), false
		}
	}
}

// rejoin ends the control dependency on a jump at the next instruction.
func (l *lowerer) rejoin(j *program.Jump) {
	if j != nil && j.Cond != nil {
		j.Rejoin = len(l.code)
	}
}

// quietly lowers an expression for its type alone.
func (l *lowerer) quietly(lower func() value) value {
	dead, muted, length, accesses := l.dead, l.muted, len(l.code), l.accesses
	l.dead, l.muted = true, true
	v := lower()
	l.dead, l.muted, l.code, l.accesses = dead, muted, l.code[:length], accesses
	return v
}

// unsequenced lowers n operands, and brackets them if several access memory. A barrier
// does not interleave with another operand, so with one they stay in the order in which they are written.
func (l *lowerer) unsequenced(at syntax.Node, n int, operand func(i int)) {
	var few [8]int
	marks, start, active, barriers, dead := few[:0], len(l.code), 0, l.barriers, l.dead
	for i := range n {
		mark, accesses := l.reserve(), l.accesses
		operand(i)
		if l.accesses > accesses {
			active++
		}
		if len(l.code) == mark+1 {
			l.code = l.code[:max(mark, start)]
		} else {
			marks = append(marks, mark)
		}
	}
	if active < 2 || l.barriers > barriers || dead || l.dead {
		return
	}
	next := &program.Unsequenced{At: pos(at), Mark: program.NextOperand}
	for _, mark := range marks {
		l.code[mark] = next
	}
	l.code[marks[0]] = &program.Unsequenced{At: pos(at), Mark: program.BeginOperands}
	l.emit(&program.Unsequenced{At: pos(at), Mark: program.EndOperands})
}

// finish drops unused places and jumps to the next instruction, and hands the code to the thread.
func (l *lowerer) finish() {
	following := len(l.code) // the first instruction that is kept after i
	for i := len(l.code) - 1; i >= 0; i-- {
		if j, ok := l.code[i].(*program.Jump); ok && j.Cond == nil && i < j.Target && j.Target <= following {
			l.code[i] = nil
		}
		if l.code[i] != nil {
			following = i
		}
	}
	moved, kept := make([]int, len(l.code)+1), l.code[:0]
	for i, instr := range l.code {
		if instr != nil {
			kept = append(kept, instr)
		}
		moved[i+1] = len(kept)
	}
	for _, instr := range kept {
		if j, ok := instr.(*program.Jump); ok {
			j.Target, j.Rejoin = moved[j.Target], moved[j.Rejoin]
		}
	}
	l.thread.Code = kept
}

// Evaluate returns the value of an expression that is made of numbers.
func Evaluate(e syntax.Expr) (n int64, err error) {
	defer syntax.Catch(&err)
	l := &lowerer{unit: &unit{facts: &facts{}, lang: C(), program: &program.Program{}}, thread: &program.Thread{}}
	if n = l.integer(e, "this condition"); slices.ContainsFunc(l.code, isRequire) {
		return 0, fail(e, "this condition divides by zero")
	}
	return n, nil
}

func isRequire(instr program.Instr) bool {
	_, ok := instr.(*program.Require)
	return ok
}
