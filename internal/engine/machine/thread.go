package machine

import (
	"encoding/binary"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// maxWindow bounds the instructions that one thread has in flight.
const maxWindow = 64

// A thread issues instructions in order. One that needs memory, or a value that has
// not arrived yet, waits in the window with its operands; the thread goes on.
type thread struct {
	*code
	w      *world
	pc     int
	regs   []value
	window []entry
	// stop is the instruction that failed: an assertion, a requirement or an access
	// out of bounds. The thread issues nothing after it.
	stop program.Instr
	// rounds are the loops that it went round in this step; no part of its state.
	rounds []*loop
}

// A value is a number, or the promise of one.
type value struct {
	n    int64
	from int // 0, or the result of the window's entry that will supply n
}

// result names an output of the window's entry i.
func result(i, output int) int { return 1 + 2*i + output }

// An entry is an instruction in flight.
type entry struct {
	pc    int
	args  []value // the registers that it reads, as they were when it was issued
	phase phase
	open  int    // how many of the brackets around it the thread is still in
	free  uint64 // the earlier entries that it is unsequenced with
}

type phase uint8

const (
	issued       phase = iota
	guessedTrue        // a jump taken or a check passed before its operands were there
	guessedFalse       // a jump not taken
	waiting            // at a barrier, for the others
	leaving            // at a barrier that all have reached
)

func (e *entry) guessed() bool { return e.phase == guessedTrue || e.phase == guessedFalse }

func (e *entry) ready() bool {
	return !slices.ContainsFunc(e.args, func(v value) bool { return v.from != 0 })
}

func (t *thread) clone() *thread {
	u := *t
	u.regs, u.window, u.rounds = slices.Clone(t.regs), slices.Clone(t.window), nil
	for i := range u.window {
		u.window[i].args = slices.Clone(u.window[i].args)
	}
	return &u
}

// eval computes an expression of an entry, if the values that it needs have arrived.
func (t *thread) eval(e *entry, expr *program.Expr) (n int64, known bool) {
	if expr == nil {
		return 0, true
	}
	regs := make([]int64, len(t.regs))
	needed := registers(expr)
	for i, r := range t.sites[e.pc].reads {
		if e.args[i].from != 0 && slices.Contains(needed, r) {
			return 0, false
		}
		regs[r] = e.args[i].n
	}
	return expr.Eval(regs), true
}

// decide evaluates what an instruction needs before the thread can go past it:
// whether a jump is taken, a check passes, or an address is that of a cell.
func (t *thread) decide(e *entry) (yes, known bool) {
	instr := t.Code[e.pc]
	switch instr.(type) {
	case *program.Jump, *program.Assert, *program.Assume, *program.Require:
		cond := program.Inputs(instr)[0]
		n, known := t.eval(e, cond)
		return cond == nil || n != 0, known
	}
	if expr := address(instr); expr != nil {
		n, known := t.eval(e, expr)
		return t.w.inBounds(n), known
	}
	return true, true
}

// next returns the entry that the instruction at pc would have.
func (t *thread) next() *entry {
	s := &t.sites[t.pc]
	e := &entry{pc: t.pc, open: len(s.operands)}
	for _, r := range s.reads {
		e.args = append(e.args, t.regs[r])
	}
	for i, earlier := range t.window {
		if depth := t.partedAt(earlier.pc, t.pc); depth > 0 && earlier.open >= depth {
			e.free |= 1 << i
		}
	}
	return e
}

func (t *thread) guessing() bool {
	return slices.ContainsFunc(t.window, func(e entry) bool { return e.guessed() })
}

// held tells whether the thread has ended, or must not issue until the window moves.
func (t *thread) held() bool {
	if t.pc == len(t.Code) || len(t.window) == maxWindow {
		return true
	}
	if len(t.window) == 0 || len(t.sites[t.pc].operands) > 0 {
		return false
	}
	return !t.w.machine.reorders || slices.ContainsFunc(t.window, func(e entry) bool { return holdsBack(t.Code[e.pc]) })
}

// issue runs the thread as far as it can go by itself. It goes round a loop at most
// once, and with accesses in flight only if told to, so that it always ends. It
// returns false if an assumption fails.
func (t *thread) issue(goRound bool) bool {
	for !t.held() {
		e := t.next()
		yes, known := t.decide(e)
		_, isJump := t.Code[t.pc].(*program.Jump)
		switch l := t.sites[t.pc].loop; {
		case !known, !isJump && !yes && t.guessing():
			return true
		case yes && l != nil:
			if len(t.rounds) > 0 || !goRound && len(t.window) > 0 {
				return true
			}
			t.rounds = append(t.rounds, l)
		case !isJump && !yes:
			t.stop, t.pc = t.Code[t.pc], len(t.Code)
			_, isAssume := t.stop.(*program.Assume)
			return !isAssume
		}
		t.pass(e, yes)
	}
	return true
}

// pass moves the thread past the instruction at pc, whose entry is e.
func (t *thread) pass(e *entry, taken bool) {
	instr := t.Code[t.pc]
	t.pc++
	switch in := instr.(type) {
	case *program.Jump:
		if taken {
			t.pc = in.Target
		}
	case *program.Assign:
		if n, known := t.eval(e, in.Value); known {
			t.regs[in.Dst] = value{n: n}
			return
		}
	case *program.Unsequenced:
		if in.Mark == program.EndOperands {
			for i := range t.window {
				t.window[i].open = min(t.window[i].open, e.open-1)
			}
		}
	}
	outputs := program.Outputs(instr)
	if _, isOperation := instr.(program.Operation); isOperation || e.guessed() || outputs != nil {
		for i, r := range outputs {
			t.regs[r] = value{from: result(len(t.window), i)}
		}
		t.window = append(t.window, *e)
	}
}

// guess goes past the instruction at pc as if it had decided one way.
func (t *thread) guess(way phase) {
	e := t.next()
	e.phase = way
	t.pass(e, way == guessedTrue)
}

// values calls visit on every value that the thread holds.
func (t *thread) values(visit func(v *value)) {
	for i := range t.regs {
		visit(&t.regs[i])
	}
	for _, e := range t.window {
		for i := range e.args {
			visit(&e.args[i])
		}
	}
}

// retire takes entry i out of the window, and hands out its results.
func (t *thread) retire(i int, results [2]int64) {
	t.window = slices.Delete(t.window, i, i+1)
	t.values(func(v *value) {
		switch {
		case v.from >= result(i+1, 0):
			v.from -= 2
		case v.from >= result(i, 0):
			*v = value{n: results[v.from-result(i, 0)]}
		}
	})
	for j := i; j < len(t.window); j++ {
		e := &t.window[j]
		e.free = e.free&(1<<i-1) | e.free>>(i+1)<<i
	}
}

// resolve finishes the assignments and guesses whose operands have arrived. It
// returns false if a guess was wrong.
func (t *thread) resolve() bool {
	for i := 0; i < len(t.window); i++ {
		e := &t.window[i]
		if assign, ok := t.Code[e.pc].(*program.Assign); ok && e.ready() {
			n, _ := t.eval(e, assign.Value)
			t.retire(i, [2]int64{n})
			i--
		} else if yes, known := t.decide(e); e.guessed() && known {
			if yes != (e.phase == guessedTrue) {
				return false
			}
			e.phase = issued
			if address(t.Code[e.pc]) == nil {
				t.retire(i, [2]int64{})
				i--
			}
		}
	}
	return true
}

// tidy clears dead registers, and drops what an earlier round of a loop left in
// flight for nobody, so that a spin loop comes back to a state that it had.
func (t *thread) tidy() {
	needed := t.live.Before(t.pc)
	for r := range t.regs {
		if _, live := slices.BinarySearch(needed, program.Reg(r)); !live {
			t.regs[r] = value{}
		}
	}
	for i := len(t.window) - 2; i >= 0; i-- {
		if t.superseded(i) {
			t.retire(i, [2]int64{})
		}
	}
}

func (t *thread) superseded(i int) bool {
	e := &t.window[i]
	switch in := t.Code[e.pc].(type) {
	case *program.Assign:
	case *program.Load:
		again := func(later entry) bool { return later.pc == e.pc && slices.Equal(later.args, e.args) }
		if in.Order > program.Relaxed || e.guessed() || !slices.ContainsFunc(t.window[i+1:], again) {
			return false
		}
	default:
		return false
	}
	needed := false
	t.values(func(v *value) { needed = needed || v.from == result(i, 0) })
	return !needed
}

// key identifies the thread's state.
func (t *thread) key() string {
	var key []byte
	add := func(words ...int) {
		for _, word := range words {
			key = binary.AppendVarint(key, int64(word))
		}
	}
	stop := -1
	if t.stop != nil {
		stop = slices.Index(t.Code, t.stop)
	}
	add(t.index, t.pc, stop, len(t.window))
	for _, e := range t.window {
		add(e.pc, int(e.phase), e.open)
		key = binary.AppendUvarint(key, e.free)
	}
	t.values(func(v *value) {
		add(v.from)
		key = binary.AppendVarint(key, v.n)
	})
	return string(key)
}

// flagOf returns the flag that an instruction raises by failing: none for an assertion.
func flagOf(stop program.Instr) string {
	switch in := stop.(type) {
	case *program.Assert:
		return ""
	case *program.Require:
		return in.Flag
	}
	return outcome.OutOfBounds
}
