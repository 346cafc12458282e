package hardware

import (
	"fmt"
	"math/bits"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// How an instance ends, as in runtime/common.h. From firstFault on, an ending
// indexes the harness's faults.
const (
	endDone = iota + 1
	endDiscarded
	endUnfinished
	firstFault
)

// A fault is a failed assertion, or a flag that a guard raises.
type fault struct {
	flag string // empty for an assertion
	span source.Span
}

// A threadWriter writes the C function of one thread.
type threadWriter struct {
	*Harness
	*strings.Builder
	thread      int
	depth       int
	temporaries int
	previous    *site // the last site, if control can only go from it to the next
}

// threads returns a function for each thread, and those that the runtime calls.
func (h *Harness) threads() string {
	w := &threadWriter{Harness: h, Builder: &strings.Builder{}}
	for w.thread = range h.program.Threads {
		w.function()
	}
	w.open("LK_FUNCTION int lk_run(struct lk_instance *in)")
	w.open("switch (in->thread)")
	for thread := range h.program.Threads {
		if h.loads[thread] > 0 {
			w.line("case %d: return lk_use_loads(in, %d, lk_thread%[1]d(in));", thread, h.loads[thread])
		} else {
			w.line("case %d: return lk_thread%[1]d(in);", thread)
		}
	}
	w.close()
	w.line("return LK_UNFINISHED;")
	w.close()
	if len(h.memory.local) > 0 {
		w.localMemory()
	}
	return w.String() + "\n"
}

func (w *threadWriter) line(format string, args ...any) {
	fmt.Fprintf(w, "%s%s\n", strings.Repeat("  ", w.depth), fmt.Sprintf(format, args...))
}

func (w *threadWriter) open(format string, args ...any) {
	w.line("%s", strings.TrimSpace(fmt.Sprintf(format, args...)+" {"))
	w.depth++
}

func (w *threadWriter) close() {
	w.depth--
	w.line("}")
}

func (w *threadWriter) function() {
	t := w.program.Threads[w.thread]
	w.previous, w.temporaries = nil, 0
	w.line("// %s", comment(t.Name+" "+t.Where))
	w.open("LK_THREAD int lk_thread%d(struct lk_instance *in)", w.thread)
	w.line("LK_GLOBAL char *const memory = in->memory;")
	w.line("const lk_u64 stride = in->stride;")
	if hasLoop(t.Code) {
		w.line("lk_u32 rounds = 0;")
	}
	for r, register := range t.Registers {
		w.line("lk_i64 r%d = %s;", r, literal(register.Initial))
	}
	targets := w.jumpTargets()
	if w.resumes() {
		w.dispatch(targets)
	}
	reachable := reachable(t.Code)
	for pc := range len(t.Code) + 1 {
		if targets[pc] {
			w.line("L%d:;", pc)
			w.previous = nil
		}
		if pc < len(t.Code) && reachable[pc] {
			w.instruction(pc, t.Code[pc])
		}
	}
	w.line(`LK_MARK("exit %d");`, w.thread)
	for i, o := range w.program.Observed {
		if o.Thread == w.thread {
			w.line("in->out[(LK_THREADS + %d) * in->out_stride] = r%d;", i, o.Reg)
		}
	}
	w.line("return LK_DONE;")
	w.close()
	w.line("")
}

// resumes tells whether the thread's function is left and entered again at barriers.
func (w *threadWriter) resumes() bool {
	return w.Target != CPU && len(barriers(w.program.Threads[w.thread])) > 0
}

func (w *threadWriter) jumpTargets() []bool {
	code := w.program.Threads[w.thread].Code
	targets := make([]bool, len(code)+1)
	resumes := w.resumes()
	targets[0] = resumes
	for pc, instr := range code {
		switch in := instr.(type) {
		case *program.Jump:
			targets[in.Target] = true
		case *program.Barrier:
			targets[pc+1] = targets[pc+1] || resumes
		}
	}
	return targets
}

// dispatch writes the entry of a thread that resumes. Its loops go round through
// here too, since OpenCL forbids a jump into a loop.
func (w *threadWriter) dispatch(targets []bool) {
	w.line("lk_u32 resume = in->resume;")
	w.open("if (resume)")
	for r := range w.program.Threads[w.thread].Registers {
		w.line("r%d = in->saved[%[1]d];", r)
	}
	w.close()
	w.open("dispatch: switch (resume)")
	for pc, is := range targets {
		if is {
			w.line("case %d: goto L%[1]d;", pc)
		}
	}
	w.close()
}

func hasLoop(code []program.Instr) bool {
	for pc, instr := range code {
		if jump, ok := instr.(*program.Jump); ok && jump.Target <= pc {
			return true
		}
	}
	return false
}

// reachable marks the instructions that some path leads to, whatever the conditions.
func reachable(code []program.Instr) []bool {
	seen := make([]bool, len(code))
	for todo := []int{0}; len(todo) > 0; {
		pc := todo[len(todo)-1]
		todo = todo[:len(todo)-1]
		if pc == len(code) || seen[pc] {
			continue
		}
		seen[pc] = true
		jump, isJump := code[pc].(*program.Jump)
		if isJump {
			todo = append(todo, jump.Target)
		}
		if !isJump || jump.Cond != nil {
			todo = append(todo, pc+1)
		}
	}
	return seen
}

func (w *threadWriter) instruction(pc int, instr program.Instr) {
	if _, ok := instr.(*program.Unsequenced); ok {
		return // left to right is one of the orders that the language allows
	}
	if op, ok := instr.(program.Operation); ok {
		w.line("// %s", comment(op.Pos().Text()))
	}
	w.open("")
	defer w.close()
	switch in := instr.(type) {
	case *program.Assign:
		w.line("r%d = %s;", in.Dst, w.evaluate(in.Value, nil))
	case *program.Jump:
		w.jump(pc, in)
	case *program.Assume:
		w.guard(in.Cond, "LK_DISCARDED")
	case *program.Assert:
		w.guard(in.Cond, w.fault("", in.Span))
	case *program.Require:
		w.guard(in.Cond, w.fault(in.Flag, in.Span))
	case *program.Barrier:
		w.barrier(pc, in)
	case *program.Fence:
		w.bracket(w.newSite(pc, in), w.statements)
	case program.Operation:
		w.access(pc, in)
	}
}

// fault returns the ending that stands for a fault.
func (w *threadWriter) fault(flag string, span source.Span) string {
	f := fault{flag, span}
	i := slices.Index(w.faults, f)
	if i < 0 {
		i, w.faults = len(w.faults), append(w.faults, f)
	}
	return fmt.Sprintf("LK_FAULT + %d", i)
}

// stop leaves the thread if a condition holds.
func (w *threadWriter) stop(condition, ending string) {
	w.line(`if (%s) { LK_MARK("exit %d"); return %s; }`, condition, w.thread, ending)
	w.previous = nil
}

func (w *threadWriter) guard(cond *program.Expr, ending string) {
	w.stop("!lk_keep("+w.evaluate(cond, nil)+")", ending)
}

func (w *threadWriter) jump(pc int, jump *program.Jump) {
	if jump.Cond != nil {
		w.open("if (lk_keep(%s))", w.evaluate(jump.Cond, nil))
		defer w.close()
		w.line(`LK_MARK("taken %d.%d");`, w.thread, pc) // even a branch over nothing is a dependency
		w.event(endEvent)
	}
	w.previous = nil
	if jump.Target <= pc {
		w.line("rounds++;")
		w.stop("lk_keep(LK_GIVES_UP(in, rounds))", "LK_UNFINISHED")
		if w.resumes() {
			w.line("resume = %d;", jump.Target)
			w.line("goto dispatch;")
			return
		}
	}
	w.line("goto L%d;", jump.Target)
}

func (w *threadWriter) barrier(pc int, b *program.Barrier) {
	set := peers(w.program, w.thread, b)
	if w.Target == CPU {
		if b.Order == program.SeqCst {
			w.line("atomic_thread_fence(memory_order_seq_cst);")
			defer w.line("atomic_thread_fence(memory_order_seq_cst);")
		}
		w.stop(fmt.Sprintf("!lk_barrier(in, memory + %d * stride, %d)", w.memory.counter(b.Label, set), bits.OnesCount64(set)),
			"LK_UNFINISHED")
		return
	}
	for r := range w.program.Threads[w.thread].Registers {
		w.line("in->saved[%d] = r%[1]d;", r)
	}
	label := slices.IndexFunc(barriers(w.program.Threads...), func(other *program.Barrier) bool { return other.Label == b.Label })
	w.line("in->resume = %d, in->barrier = %d, in->peers = %#xu;", pc+1, label+1, set)
	w.line(`LK_MARK("exit %d");`, w.thread)
	w.line("return LK_PAUSED;")
}

// localMemory writes the functions by which the first thread of each work-group
// sets its local memory up, and passes on what it holds in the end.
func (w *threadWriter) localMemory() {
	at := func(t program.Type, cell string) string {
		return fmt.Sprintf("*(LK_LOCAL volatile %s *)(in->local_memory + %s * in->local_stride)", typeName(t), cell)
	}
	var leaders []string
	for group := range w.seats.groups {
		leaders = append(leaders, fmt.Sprintf("in->thread == %d", w.seats.leader(group)))
	}
	w.line("")
	w.open("LK_FUNCTION void lk_reset_local(struct lk_instance *in)")
	w.open("if (%s)", strings.Join(leaders, " || "))
	w.line("for (lk_u32 c = 0; c < LK_LOCAL_CELLS; c++) %s = 0;", at(program.Long, "c"))
	for i, c := range w.memory.local {
		if c.initial != 0 {
			w.line("%s = (%s)%s;", at(c.Type, fmt.Sprint(i)), typeName(c.Type), literal(c.initial))
		}
	}
	w.close()
	w.close()
	w.line("")
	w.open("LK_FUNCTION void lk_report_local(struct lk_instance *in)")
	for i, o := range w.memory.observed {
		if o.inLocal {
			w.line("if (in->thread == %d) in->out[(LK_THREADS + %d) * in->out_stride] = %s;", o.thread, i, at(o.Type, fmt.Sprint(o.cell)))
		}
	}
	w.close()
}
