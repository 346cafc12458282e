// Package litmus reads the parts that litmus tests share in every dialect: the
// header, the initial state, and the question at the end. A dialect reads the
// threads between them:
//
//	t := litmus.Open(file, program.C)
//	t.ReadInitial(nil)
//	for !t.AtQuestion() {
//		thread := t.ReadThreadName()
//		// read its code, with t.Declare for each location that it names
//	}
//	return t.Finish()
package litmus

import (
	"path/filepath"
	"strconv"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// Limits on one test.
const (
	MaxThreads     = 1024
	MaxObjects     = 4096
	MaxRegisters   = 4096 // in one thread's initial state, or in its column
	MaxArraySize   = 1 << 16
	MaxNesting     = 1000 // of parentheses and negations in a condition
	MaxComparisons = 1 << 16
	MaxObserved    = 4096
)

// A Test is a litmus test that is being read.
type Test struct {
	Scanner
	Program *program.Program
	// DefaultType is the type of what is declared without one. It starts as Int.
	DefaultType program.Type

	objects   map[string]int
	threads   map[int]bool              // the numbers that are taken
	stated    []Stated                  // for each object
	registers map[int]*initialRegisters // by thread number, until the thread is read
}

// Stated tells what the initial state says of an object. The rest has a default,
// which the dialect may change until it calls Finish.
type Stated struct{ Type, Space, Value, Strict bool }

// Open reads a test's header: the dialect's word, the test's name, and any
// quoted descriptions and KEY=VALUE lines.
func Open(file *source.File, dialect program.Dialect) *Test {
	t := &Test{
		Scanner:     Scan(file.Span(0, len(file.Text))),
		Program:     &program.Program{Dialect: dialect, File: file},
		DefaultType: program.Int,
		objects:     map[string]int{},
		threads:     map[int]bool{},
	}
	t.Name("the dialect's name")
	t.Program.Name = strings.TrimSuffix(t.readTitle(), ".litmus")
	for t.skipDescription() || t.skipProperty() {
	}
	return t
}

// readTitle reads the rest of the first line, whose first word names the test.
func (t *Test) readTitle() string {
	title := t.text[t.pos:]
	title = title[:lineLength(title)]
	for _, stop := range [...]string{"{", `"`, "“", "(*", "/*", " //"} {
		title, _, _ = strings.Cut(title, stop)
	}
	t.Seek(t.pos + len(title))
	for word := range strings.FieldsSeq(title) {
		return word
	}
	return filepath.Base(t.file.Name)
}

// skipDescription skips quoted text, which may span lines and have quotes inside.
func (t *Test) skipDescription() bool {
	if _, length := source.CurlyQuoted(t.text[t.Offset():]); length > 0 {
		t.Seek(t.pos + length)
		return true
	}
	if t.Peek() != '"' {
		return false
	}
	end, quoted := t.pos, false
	for ; end < len(t.text) && (quoted || t.text[end] != '\n' && t.text[end] != '{'); end++ {
		quoted = quoted != (t.text[end] == '"')
	}
	// One that has the initial state or the first thread in it was closed by some other quote.
	if text := t.text[t.pos:end]; quoted || strings.Contains(text, "\n{") && strings.Contains(text, "\nP0") {
		t.Failf(t.file.Span(t.pos, t.pos+1), "this description is never closed").WithHint(`end it with "`)
	}
	t.Seek(end)
	return true
}

func (t *Test) skipProperty() bool {
	key := t.PeekWord()
	rest := t.text[t.pos+len(key):]
	if key == "" || !strings.HasPrefix(strings.TrimLeft(rest, " \t"), "=") {
		return false
	}
	t.Seek(t.pos + len(key) + lineLength(rest))
	return true
}

// Lookup returns an object's index in Program.Objects.
func (t *Test) Lookup(name string) (index int, ok bool) {
	index, ok = t.objects[name]
	return index, ok
}

// Declare returns an object's index in Program.Objects. A new one is a global
// scalar of the default type that starts as 0.
func (t *Test) Declare(name string, at source.Span) int {
	if index, ok := t.objects[name]; ok {
		return index
	}
	index := len(t.Program.Objects)
	if index == MaxObjects {
		t.Failf(at, "the test has more than %d locations", MaxObjects)
	}
	t.Program.Objects = append(t.Program.Objects, &program.Object{
		Name: name, Size: 1, Fields: []program.Field{{Type: t.DefaultType}}, Space: program.Global, Span: at,
	})
	t.objects[name] = index
	return index
}

// Stated tells what the initial state says of Program.Objects[index].
func (t *Test) Stated(index int) Stated {
	if index >= len(t.stated) {
		return Stated{}
	}
	return t.stated[index]
}

// ReadThreadName reads a name such as P0, and adds that thread.
func (t *Test) ReadThreadName() *program.Thread {
	start := t.Offset()
	number := t.ThreadNumber()
	return t.AddThread(number, t.From(start))
}

// AddThread adds the thread that conditions know by a number. It starts with the
// registers that the initial state gives it.
func (t *Test) AddThread(number int, at source.Span) *program.Thread {
	thread := &program.Thread{Name: at.Text(), Span: at}
	if n, ok := threadNumber(thread.Name); !ok || n != number || isDigit(thread.Name[0]) {
		thread.Name = "P" + strconv.Itoa(number)
	}
	switch {
	case t.threads[number]:
		t.Failf(at, "there is already a thread %s", thread.Name)
	case len(t.Program.Threads) == MaxThreads:
		t.Failf(at, "the test has more than %d threads", MaxThreads)
	}
	if initial := t.registers[number]; initial != nil {
		thread.Registers = initial.registers
		delete(t.registers, number)
	}
	t.Program.Threads, t.threads[number] = append(t.Program.Threads, thread), true
	return thread
}

// FindThread returns the index of the thread that a test knows by a number, or -1.
// A thread whose name is not like P1 or T1 is known by its index.
func FindThread(p *program.Program, number int) int {
	matches := func(i int) bool {
		n, named := threadNumber(p.Threads[i].Name)
		return named && n == number || !named && i == number
	}
	if 0 <= number && number < len(p.Threads) && matches(number) { // as it is in nearly every test
		return number
	}
	for i := range p.Threads {
		if matches(i) {
			return i
		}
	}
	return -1
}

// AtQuestion tells whether the threads are over: the text ends, or goes on with
// locations, a filter or a condition.
func (t *Test) AtQuestion() bool {
	switch t.PeekWord() {
	case "locations", "filter", "exists", "forall", "final", "not":
		return true
	case "":
		ahead := t.Scanner
		return ahead.AtEnd() || ahead.acceptNot()
	}
	return false
}

// Finish reads the question, and returns the program or the first error.
func (t *Test) Finish() (*program.Program, error) {
	if len(t.Program.Threads) == 0 {
		t.Expected("a thread, such as P0")
	}
	t.settleInitial()
	rest := t.file.Span(t.Offset(), len(t.text))
	if t.err != nil {
		return nil, t.err
	}
	if err := ReadQuestion(t.Program, rest); err != nil {
		return nil, err
	}
	return t.Program, nil
}
