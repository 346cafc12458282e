package upc

import (
	"slices"
	"strconv"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/litmus"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// MaxOperations bounds the operations of one trace.
const MaxOperations = 4096

var (
	accesses         = map[string]string{"SR": "strict read", "SW": "strict write", "RR": "relaxed read", "RW": "relaxed write", "PR": "private read", "PW": "private write"}
	synchronisations = []string{"upc_fence", "upc_notify", "upc_wait", "upc_barrier", "upc_lock", "upc_unlock"}
)

// AtTrace tells whether a test's threads are a trace: the first name has a colon after it.
func AtTrace(test *litmus.Test) bool {
	ahead := test.Scanner
	ahead.ThreadNumber()
	return ahead.Accept(":")
}

// A trace is being read into a program whose only executions are those in which
// each read returns the value that the trace gives it.
type trace struct {
	*litmus.Test
	operations int
	isLock     map[int]bool    // for each object that is used
	returns    []*program.Expr // for each read, that it returns its value
	line
}

// A line is the thread that is being read.
type line struct {
	thread   *program.Thread
	reads    int
	notified bool    // it is between a upc_notify and its upc_wait
	holds    []int64 // the addresses of locks
}

// ReadTrace reads the rest of a test whose initial state is read. Its condition
// holds if the trace is legal.
//
//	trace = { thread ":" { [ operation ] ";" } [ operation ] }
func ReadTrace(test *litmus.Test) (*program.Program, error) {
	t, start := &trace{Test: test, isLock: map[int]bool{}}, test.Offset()
	for !t.AtEnd() {
		t.readThread()
	}
	p, err := t.Finish()
	if err != nil {
		return nil, err
	}
	p.Observed = t.observed()
	legal := program.Const(1)
	for i, returns := range t.returns {
		if i == 0 {
			legal = returns
		} else {
			legal = program.Binary(program.OpBoth, program.Int, legal, returns)
		}
	}
	p.Condition = &program.Condition{Prop: legal, Span: p.File.Span(start, start)}
	return p, nil
}

// observed lists the registers of the reads, in the order of returns.
func (t *trace) observed() (all []program.Observable) {
	for i, thread := range t.Program.Threads {
		for r, register := range thread.Registers {
			if register.Name != "" {
				all = append(all, program.Observable{Name: strconv.Itoa(i) + ":" + register.Name, Thread: i, Reg: program.Reg(r), Type: register.Type})
			}
		}
	}
	return all
}

// ReadThreadName adds the next thread. Threads come in order, so that MYTHREAD is what their names say.
func ReadThreadName(test *litmus.Test) *program.Thread {
	next := len(test.Program.Threads)
	thread := test.ReadThreadName()
	if litmus.FindThread(test.Program, next) != next {
		test.Failf(thread.Span, "expected thread %d, found %s", next, thread.Name).WithHint("UPC numbers its threads from 0, in order")
	}
	thread.Place[program.WorkGroup] = next
	return thread
}

func (t *trace) readThread() {
	t.line = line{thread: ReadThreadName(t.Test)}
	if len(t.thread.Registers) > 0 {
		t.Failf(t.thread.Span, "a trace has no registers to give %s initial values for", t.thread.Name)
	}
	t.Expect(":")
	for !t.AtEnd() && !AtTrace(t.Test) {
		if t.Accept(";") {
			continue
		}
		t.readOperation()
		if !t.AtEnd() && !AtTrace(t.Test) && !t.AtQuestion() {
			t.Expect(";")
		}
	}
	t.thread.Span = t.From(t.thread.Span.Start)
}

// operation = access "(" cell "," number ")" | ( "upc_lock" | "upc_unlock" ) "(" cell ")" | word
func (t *trace) readOperation() {
	start, asks := t.Offset(), t.AtQuestion()
	word, at := t.Name("an operation, such as RW(x,1)")
	if t.operations++; t.operations > MaxOperations {
		t.Failf(at, "the trace has more than %d operations", MaxOperations)
	}
	switch {
	case accesses[word] != "":
		t.readAccess(word, start)
	case word == "upc_lock" || word == "upc_unlock":
		t.readLock(word, start)
	case word == "upc_fence" || word == "fence": // the paper writes both
		t.emit(Fence(t.action("upc_fence", start)))
	case slices.Contains(synchronisations, word):
		t.barrier(t.action(word, start))
	case asks:
		t.Failf(at, "a trace takes no %s", word).WithHint("its reads say what it asks; for any other question, write the threads in C")
	default:
		t.Failf(at, "unknown operation %.40q", word).
			WithHint("the operations are SR, SW, RR, RW, PR, PW, %s", strings.Join(synchronisations, ", ")).Suggest(word, synchronisations)
	}
}

func (t *trace) action(name string, start int) program.Action {
	span := t.From(start)
	return program.Action{At: program.At{Span: span}, Statement: span, Name: name}
}

func (t *trace) emit(code ...program.Instr) { t.thread.Code = append(t.thread.Code, code...) }

func (t *trace) register(name string, of program.Type) program.Reg {
	t.thread.Registers = append(t.thread.Registers, program.Register{Name: name, Type: of})
	return program.Reg(len(t.thread.Registers) - 1)
}

func (t *trace) readAccess(word string, start int) {
	t.Expect("(")
	address, object := t.readCell(false)
	t.Expect(",")
	valueAt := t.Offset()
	value, typ := t.Number(), object.Fields[0].Type
	if typ.Wrap(value) != value {
		t.Failf(t.From(valueAt), "%s cannot hold this value", object.Name).WithHint("give it a type in the initial state, as in { long %s; }", object.Name)
	}
	t.Expect(")")
	action := t.action(accesses[word], start)
	if word[0] == 'S' {
		action = Strict(action)
	}
	if word[1] == 'W' {
		t.emit(&program.Store{Action: action, Address: program.Const(address), Value: program.Const(value)})
		return
	}
	r := t.register("r"+strconv.Itoa(t.reads), typ)
	t.reads++
	t.emit(
		&program.Load{Action: action, Dst: r, Address: program.Const(address)},
		&program.Assume{At: action.At, Cond: program.Equal(program.Get(r), program.Const(value))},
	)
	t.returns = append(t.returns, program.Equal(program.Get(program.Reg(len(t.returns))), program.Const(value)))
}

// cell = name [ "[" index "]" ]
func (t *trace) readCell(isLock bool) (address int64, object *program.Object) {
	name, at := t.Name("a location")
	_, known := t.Lookup(name)
	index, cell := t.Declare(name, at), 0
	object = t.Program.Objects[index]
	indexed := t.Accept("[")
	if indexed {
		cell = t.Index("an index", litmus.MaxArraySize-1)
		t.Expect("]")
	}
	_, used := t.isLock[index]
	if !known {
		object.Array = indexed
	}
	if !t.Stated(index).Type && len(object.Initial) == 0 && object.Array { // it is as long as the trace needs
		object.Size = max(object.Size, cell+1)
	}
	switch whole := t.From(at.Start); {
	case indexed != object.Array:
		t.Failf(whole, "%s is used both as an array and as one value", name)
	case !object.Contains(cell):
		t.Failf(whole, "%s has only %d cells", name, object.Size)
	case used && t.isLock[index] != isLock:
		t.Failf(whole, "%s is used both as a lock and as data", name)
	case isLock:
		if err := CheckLock(object, whole); err != nil {
			t.Failf(whole, "%s", err.Message)
		}
	}
	t.isLock[index], object.Fields[0].Atomic = isLock, isLock
	return program.Address(index, cell), object
}

// CheckLock refuses a lock that does not start free.
func CheckLock(lock *program.Object, at source.Span) *source.Error {
	if slices.ContainsFunc(lock.Initial, func(value int64) bool { return value != 0 }) {
		return source.Errorf(at, "the lock %s has an initial value, but a lock starts free", lock.Name)
	}
	return nil
}

func (t *trace) readLock(word string, start int) {
	t.Expect("(")
	address, _ := t.readCell(true)
	t.Expect(")")
	action, lock, held := t.action(word, start), program.Const(address), slices.Index(t.holds, address)
	switch {
	case word == "upc_lock":
		attempt := Attempt(action, lock, t.register("", program.Int), t.register("", program.Int))
		t.emit(attempt, &program.Assume{At: action.At, Cond: program.Get(attempt.Succeeded)}) // in the trace, it is taken
		t.holds = append(t.holds, address)
	case held < 0:
		t.Failf(action.Span, "%s does not hold this lock", t.thread.Name)
	default:
		t.emit(Unlock(action, lock))
		t.holds = slices.Delete(t.holds, held, held+1)
	}
}

func (t *trace) barrier(action program.Action) {
	if action.Name != "upc_wait" {
		if t.notified {
			t.Failf(action.Span, "%s notifies again before it has waited", t.thread.Name).WithHint("upc_notify and upc_wait take turns")
		}
		t.emit(Notify(action))
	}
	if t.notified = action.Name == "upc_notify"; !t.notified {
		t.emit(Wait(action))
	}
}
