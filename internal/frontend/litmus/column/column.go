// Package column reads litmus tests whose threads are the columns of a table, with
// their labels, jumps and registers. A dialect supplies the other instructions.
package column

import (
	"strconv"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/litmus"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// MaxInstructions limits the size of a table.
const MaxInstructions = 1 << 16

// A Parser reads one test. Its methods for instructions act on the current cell.
type Parser struct {
	*litmus.Test

	column       int
	start        int // of the current instruction
	instructions int
	registers    map[local]program.Reg
	labels       map[local]int
	jumps        []pendingJump
}

// A local is a name in one column.
type local struct {
	column int
	name   string
}

type pendingJump struct {
	jump  *program.Jump
	label local
	at    source.Span
}

// Open reads a test's header. Values have 64 bits unless they are declared otherwise.
func Open(file *source.File, dialect program.Dialect) *Parser {
	p := &Parser{Test: litmus.Open(file, dialect), registers: map[local]program.Reg{}, labels: map[local]int{}}
	p.DefaultType = program.Long
	return p
}

// ReadThreads reads the table's first row. It calls place after each thread's name.
//
//	threads = thread { "|" thread } ";"
func (p *Parser) ReadThreads(place func(*program.Thread)) {
	for column := 0; column == 0 || p.Accept("|"); column++ {
		thread := p.ReadThreadName()
		thread.Place[program.WorkItem] = column
		for i, register := range thread.Registers {
			p.registers[local{column, register.Name}] = program.Reg(i)
		}
		place(thread)
		thread.Span = p.From(thread.Span.Start)
	}
	if !p.Accept(";") {
		p.Expected(`"|" or ";"`)
	}
}

// A Level is a scope as a dialect spells it.
type Level struct {
	Word, Name string // in a test, and in messages
	Scope      program.Scope
}

// ReadPlace reads where a thread is.
//
//	place = "@" level number { "," level number }
func (p *Parser) ReadPlace(thread *program.Thread, levels []Level) {
	if !p.Accept("@") {
		example := make([]string, len(levels))
		for i, level := range levels {
			example[i] = level.Word + " 0"
		}
		p.Expected("the thread's place").WithHint("write %s@%s", thread.Name, strings.Join(example, ", "))
	}
	for i, level := range levels {
		if i > 0 {
			p.Expect(",")
			thread.Where += ", "
		}
		p.Expect(level.Word)
		thread.Place[level.Scope] = p.Index("a group's number", 1<<30)
		thread.Where += level.Name + " " + strconv.Itoa(thread.Place[level.Scope])
	}
}

// ReadRows reads rows until done, and calls instruction for each cell that has one.
//
//	row = cell { "|" cell } ";"
func (p *Parser) ReadRows(instruction func(), done func() bool) {
	columns := len(p.Program.Threads)
	for !done() {
		start := p.Offset()
		p.column = 0
		p.readCell(instruction)
		for p.column+1 < columns && p.Accept("|") {
			p.column++
			p.readCell(instruction)
		}
		switch next := p.Peek(); {
		case next == '|' || next == ';' && p.column+1 < columns:
			p.Failf(p.From(start), "this row does not have one cell for each of the %d threads", columns).
				WithHint(`put "|" between cells, empty ones too`)
		case p.column+1 < columns:
			p.Expected(`"|"`)
		case !p.Accept(";") && !done():
			p.Expected(`";"`)
		}
	}
	p.resolveJumps()
}

// cell = { label ":" } [ instruction ]
func (p *Parser) readCell(instruction func()) {
	for p.readLabel() {
	}
	if next := p.Peek(); next == '|' || next == ';' || p.AtQuestion() {
		return
	}
	p.start = p.Offset()
	instruction()
	if p.instructions++; p.instructions > MaxInstructions {
		p.Failf(p.Span(), "the test has more than %d instructions", MaxInstructions)
	}
}

func (p *Parser) readLabel() bool {
	ahead, start := p.Scanner, p.Offset()
	name := ahead.PeekWord()
	if name == "" || !ahead.Accept(name) || !ahead.Accept(":") {
		return false
	}
	p.Scanner = ahead
	label := local{p.column, name}
	if _, exists := p.labels[label]; exists {
		p.Failf(p.From(start), "%s already has a label %s", p.thread().Name, name)
	}
	p.labels[label] = len(p.thread().Code)
	return true
}

func (p *Parser) resolveJumps() {
	for _, pending := range p.jumps {
		target, ok := p.labels[pending.label]
		if !ok {
			p.unknownLabel(pending)
			return
		}
		pending.jump.Target = target
	}
}

func (p *Parser) unknownLabel(pending pendingJump) {
	var known []string
	for label := range p.labels {
		if label.column == pending.label.column {
			known = append(known, label.name)
		}
	}
	name := pending.label.name
	p.Failf(pending.at, "%s has no label %s", p.Program.Threads[pending.label.column].Name, name).Suggest(name, known)
}

func (p *Parser) thread() *program.Thread { return p.Program.Threads[p.column] }

// Span returns what has been read of the current instruction.
func (p *Parser) Span() source.Span { return p.From(p.start) }

// Emit appends an operation to the current thread, once its operands are read.
func (p *Parser) Emit(op program.Operation) {
	action := op.Act()
	action.Span, action.Statement = p.Span(), p.Span()
	p.add(op)
}

func (p *Parser) add(instr program.Instr) { p.thread().Code = append(p.thread().Code, instr) }

// Assign appends an assignment.
func (p *Parser) Assign(dst program.Reg, value *program.Expr) {
	p.add(&program.Assign{At: program.At{Span: p.Span()}, Dst: dst, Value: value})
}

// Jump reads a label, and appends a jump to it that is taken if cond is nil or not 0.
func (p *Parser) Jump(cond *program.Expr) {
	name, at := p.Name("a label")
	jump := &program.Jump{At: program.At{Span: p.Span()}, Cond: cond}
	p.jumps = append(p.jumps, pendingJump{jump, local{p.column, name}, at})
	p.add(jump)
}
