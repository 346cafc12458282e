package column

import (
	"slices"
	"strconv"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A Mnemonic is an opcode and its qualifiers, as in ld.relaxed.gpu. A dialect takes
// the qualifiers that it expects, in any order, and the rest are errors.
type Mnemonic struct {
	Opcode string
	At     source.Span

	qualifiers [maxQualifiers]source.Span
	left       int // how many are not yet taken
}

const maxQualifiers = 16

// ReadMnemonic reads an instruction up to its operands.
func (p *Parser) ReadMnemonic() Mnemonic {
	var m Mnemonic
	m.Opcode, m.At = p.Name("an instruction")
	for p.Accept(".") {
		_, at := p.Name("a qualifier")
		if m.left == maxQualifiers {
			p.Failf(at, "%s has too many qualifiers", m.Opcode)
			break
		}
		m.qualifiers[m.left] = at
		m.left++
	}
	m.At = p.Span()
	return m
}

// Take removes the first qualifier that is one of some words, and returns its index in them, or -1.
func (m *Mnemonic) Take(words ...string) int {
	for i, at := range m.qualifiers[:m.left] {
		if index := slices.Index(words, at.Text()); index >= 0 {
			m.left = len(slices.Delete(m.qualifiers[:m.left], i, i+1))
			return index
		}
	}
	return -1
}

// Has removes a qualifier, and tells whether it was there.
func (m *Mnemonic) Has(word string) bool { return m.Take(word) >= 0 }

// TakeUpdate removes the qualifier that says what a read-modify-write computes.
func (m *Mnemonic) TakeUpdate() (op program.UpdateOp, ok bool) {
	ops := [...]program.UpdateOp{
		program.FetchAdd, program.FetchSub, program.FetchMul, program.FetchDiv, program.FetchAnd,
		program.FetchOr, program.FetchXor, program.FetchMin, program.FetchMax,
	}
	if i := m.Take("add", "sub", "mul", "div", "and", "or", "xor", "min", "max"); i >= 0 {
		return ops[i], true
	}
	return program.Exchange, false
}

// RejectRest fails at a qualifier that was not taken. The dialect has all those in
// known, which are separated by spaces.
func (p *Parser) RejectRest(m *Mnemonic, known string) {
	if m.left == 0 {
		return
	}
	at, names := m.qualifiers[0], strings.Fields(known+" add sub mul div and or xor min max")
	if slices.Contains(names, at.Text()) {
		p.Failf(at, "this %s cannot have .%s", m.Opcode, at.Text())
		return
	}
	p.Failf(at, "the qualifier .%s is not supported", at.Text()).Suggest(at.Text(), names)
}

// ReadLocal reads the instructions without events that PTX and Vulkan tests share.
// The dialect has the other opcodes in known, which are separated by spaces.
//
//	local = "goto" label | branch value "," value "," label
//	      | "mov" register "," value | operator register "," value "," value
func (p *Parser) ReadLocal(m *Mnemonic, known string) {
	const operators, branches = "add sub mul div and or xor", "beq bne blt bgt ble bge"
	switch m.Opcode {
	case "goto":
		p.Jump(nil)
	case "mov":
		dst := p.Register()
		p.Assign(dst, p.NextValue())
	case "beq", "bne", "blt", "bgt", "ble", "bge":
		x := p.Value()
		cond := compare(m.Opcode, x, p.NextValue())
		p.Expect(",")
		p.Jump(cond)
	case "add", "sub", "mul", "div", "and", "or", "xor":
		dst := p.Register()
		x := p.NextValue()
		y := p.NextValue()
		if m.Opcode == "div" {
			p.requireDivisor(y)
		}
		p.Assign(dst, program.Binary(Operator(m.Opcode), program.Long, x, y))
	default:
		p.Failf(m.At, "the instruction %s is not supported", m.Opcode).
			Suggest(m.Opcode, strings.Fields(known+" goto mov "+operators+" "+branches))
	}
}

// Operator returns the operator that add, sub, mul, div, and, or or xor names.
func Operator(name string) program.Op {
	switch name {
	case "add":
		return program.OpAdd
	case "sub":
		return program.OpSub
	case "mul":
		return program.OpMul
	case "div":
		return program.OpDiv
	case "and":
		return program.OpAnd
	case "or":
		return program.OpOr
	}
	return program.OpXor
}

func compare(branch string, x, y *program.Expr) *program.Expr {
	if branch == "bgt" || branch == "ble" {
		x, y = y, x
	}
	switch branch {
	case "beq":
		return program.Equal(x, y)
	case "bne":
		return program.Not(program.Equal(x, y))
	case "blt", "bgt":
		return program.Binary(program.OpLess, program.Long, x, y)
	}
	return program.Not(program.Binary(program.OpLess, program.Long, x, y))
}

func (p *Parser) requireDivisor(divisor *program.Expr) {
	if divisor.Op != program.OpConst || divisor.Value == 0 {
		p.add(&program.Require{At: program.At{Span: p.Span()}, Cond: divisor, Flag: "division-by-zero"})
	}
}

// NextValue reads a comma and a value.
func (p *Parser) NextValue() *program.Expr {
	p.Expect(",")
	return p.Value()
}

// NextAddress reads a comma and an address.
func (p *Parser) NextAddress() *program.Expr {
	p.Expect(",")
	return p.Address()
}

// ReadLoad reads a load's operands: register "," address.
func (p *Parser) ReadLoad(action program.Action) {
	dst := p.Register()
	p.Emit(&program.Load{Action: action, Dst: dst, Address: p.NextAddress()})
}

// ReadStore reads a store's operands: address "," value.
func (p *Parser) ReadStore(action program.Action) {
	address := p.Address()
	p.Emit(&program.Store{Action: action, Address: address, Value: p.NextValue()})
}

// ReadUpdate reads the operands of a read-modify-write after its register: address "," value.
func (p *Parser) ReadUpdate(action program.Action, op program.UpdateOp, dst program.Reg) {
	address := p.Address()
	operand := p.NextValue()
	if op == program.FetchDiv {
		p.requireDivisor(operand)
	}
	p.Emit(&program.Update{Action: action, Dst: dst, Op: op, Type: program.Long, Address: address, Operand: operand})
}

// ReadBarrier reads the operands of a work-group's barrier.
//
//	barrier = instance [ "," id [ "," quorum ] ]
func (p *Parser) ReadBarrier(action program.Action, arrive bool) {
	barrier := &program.Barrier{Action: action, Group: program.WorkGroup, Named: true, Arrive: arrive}
	barrier.Label = strconv.FormatInt(p.Number(), 10)
	if p.Accept(",") {
		barrier.ID = p.Value()
	}
	if p.Accept(",") {
		barrier.Quorum = p.Value()
	}
	p.Emit(barrier)
}
