// Package lisa reads tests in LISA, herd7's assembly language of no machine, whose
// instructions mean what a model makes of their annotations.
package lisa

import (
	"cmp"
	"slices"

	"github.com/lakmus-project/lakmus/internal/frontend/litmus/column"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

type parser struct{ *column.Parser }

// Parse reads a test.
func Parse(file *source.File) (*program.Program, error) {
	p := parser{column.Open(file, program.LISA)}
	p.ReadInitial(nil)
	p.ReadThreads(func(thread *program.Thread) {
		thread.Place[program.WorkGroup] = thread.Place[program.WorkItem] // until a scope tree says otherwise
	})
	p.ReadRows(p.readInstruction, func() bool { return p.AtQuestion() || p.atSection() })
	for p.atSection() {
		p.readSection()
	}
	return p.Finish()
}

// instruction = "r" annotations register address | "w" annotations address value
//
//	| "rmw" annotations register operation address | "f" annotations
//	| "b" annotations [ register ] label | "mov" register operation
func (p parser) readInstruction() {
	switch opcode, at := p.Name("an instruction"); opcode {
	case "r":
		action, dst := p.readAction(program.Plain), p.Register()
		p.Emit(&program.Load{Action: action, Dst: dst, Address: p.Address()})
	case "w":
		action, address := p.readAction(program.Plain), p.Address()
		p.Emit(&program.Store{Action: action, Address: address, Value: p.readOperand()})
	case "rmw":
		p.readUpdate(p.readAction(program.Relaxed))
	case "f":
		p.readFence()
	case "b":
		p.readAnnotations()
		var cond *program.Expr
		if p.AtRegister() {
			cond = program.Get(p.Register())
		}
		p.Jump(cond)
	case "mov":
		dst := p.Register()
		p.Assign(dst, p.readOperation().value())
	default:
		p.Failf(at, "the instruction %s is not supported", opcode).WithHint("LISA has r, w, rmw, f, b and mov")
	}
}

func (p parser) readFence() {
	action := p.readAction(program.Plain)
	if p.Peek() == '{' {
		p.Failf(p.From(p.Offset()), "a fence between sets of labels is not supported")
	}
	action.Spaces = program.Global | program.Local
	// A fence that says no more than its scope is a full one.
	onlyScopes := !slices.ContainsFunc(action.Tags, func(tag string) bool { return ScopeNamed(tag[1:]) == program.NoScope })
	if onlyScopes {
		action.Order, action.Scope = program.SeqCst, cmp.Or(action.Scope, program.System)
	} else if action.Order == program.Relaxed {
		action.Order = program.Plain
	}
	p.Emit(&program.Fence{Action: action})
}

// readAction reads annotations. The order applies if they name neither an order nor a scope.
func (p parser) readAction(order program.Order) program.Action {
	action := program.Action{Tags: p.readAnnotations()}
	action.Name = p.Span().Text()
	ordered := false
	for _, tag := range action.Tags {
		action.Scope = max(action.Scope, ScopeNamed(tag[1:]))
		if named, ok := OrderNamed(tag[1:]); ok {
			action.Order, ordered = join(action.Order, named), true
		}
	}
	if !ordered && action.Scope != program.NoScope {
		action.Order = program.Relaxed
	}
	if action.Order = max(action.Order, order); action.Order == program.Plain {
		action.Scope = program.NoScope
	} else {
		action.Scope = cmp.Or(action.Scope, program.System)
	}
	return action
}

// annotations = [ "[" [ name { "," name } ] "]" ]
func (p parser) readAnnotations() (tags []string) {
	if !p.Accept("[") || p.Accept("]") {
		return nil
	}
	for len(tags) == 0 || p.Accept(",") {
		name, _ := p.readName("an annotation")
		tags = append(tags, "'"+name)
	}
	p.Expect("]")
	return tags
}

// readName reads a name that may have "-" and "/" in it, as LISA's may.
func (p parser) readName(what string) (string, source.Span) {
	_, at := p.Name(what)
	for p.Offset() == at.End && (p.Accept("-") || p.Accept("/")) {
		if p.Offset() == at.End+1 {
			p.Accept(p.PeekWord())
		}
		at = p.From(at.Start)
	}
	return at.Text(), at
}

// An operation is an operator and two operands, or with no operator x alone.
type operation struct {
	operator string
	x, y     *program.Expr
}

// operation = operand | "(" ( "add" | "xor" | "and" | "eq" | "ne" | "neq" ) operand operand ")"
func (p parser) readOperation() operation {
	if !p.Accept("(") {
		return operation{x: p.readOperand()}
	}
	operator, at := p.Name("an operator")
	if !slices.Contains([]string{"add", "xor", "and", "eq", "ne", "neq"}, operator) {
		p.Failf(at, "the operator %s is not supported", operator).WithHint("LISA has add, xor, and, eq and neq")
	}
	o := operation{operator, p.readOperand(), p.readOperand()}
	p.Expect(")")
	return o
}

// operand = number | register | location
func (p parser) readOperand() *program.Expr {
	if p.AtNumber() {
		return p.Value()
	}
	return p.Base()
}

func (o operation) value() *program.Expr {
	switch o.operator {
	case "":
		return o.x
	case "eq":
		return program.Equal(o.x, o.y)
	case "ne", "neq":
		return program.Not(program.Equal(o.x, o.y))
	}
	return program.Binary(column.Operator(o.operator), program.Long, o.x, o.y)
}

// readUpdate reads a read-modify-write, in whose operation its register stands for the value read.
func (p parser) readUpdate(action program.Action) {
	update := &program.Update{Action: action, Dst: p.Register(), Type: program.Long}
	start := p.Offset()
	o := p.readOperation()
	isOld := func(e *program.Expr) bool {
		return e != nil && e.Op == program.OpReg && program.Reg(e.Value) == update.Dst
	}
	if isOld(o.y) {
		o.x, o.y = o.y, o.x
	}
	switch twice := isOld(o.y); {
	case !isOld(o.x):
		update.Op, update.Operand = program.Exchange, o.value()
	case o.operator == "" || o.operator == "and" && twice:
		update.Op, update.Operand = program.FetchAdd, program.Const(0)
	case o.operator == "add" && !twice:
		update.Op, update.Operand = program.FetchAdd, o.y
	case o.operator == "xor" && !twice:
		update.Op, update.Operand = program.FetchXor, o.y
	case o.operator == "and":
		update.Op, update.Operand = program.FetchAnd, o.y
	case o.operator == "add":
		update.Op, update.Operand = program.FetchMul, program.Const(2)
	case o.operator == "xor":
		update.Op, update.Operand = program.FetchAnd, program.Const(0)
	default:
		p.Failf(p.From(start), "a read-modify-write that stores a comparison of the value it reads is not supported")
	}
	update.Address = p.Address()
	p.Emit(update)
}
