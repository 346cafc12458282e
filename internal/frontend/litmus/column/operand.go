package column

import (
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/litmus"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// AtRegister tells whether a register comes next: r and a number, any name after
// a %, or one that the thread already has.
func (p *Parser) AtRegister() bool {
	word := p.PeekWord()
	if len(word) > 1 && word[0] == 'r' && strings.Trim(word[1:], "0123456789") == "" || p.Peek() == '%' {
		return true
	}
	_, known := p.registers[local{p.column, word}]
	return known
}

// Register reads a register. One that is not in the initial state starts as 0.
func (p *Parser) Register() program.Reg {
	if !p.AtRegister() {
		p.Expected("a register, such as r0")
		return 0
	}
	name, _ := p.RegisterName()
	reg, known := p.registers[local{p.column, name}]
	if !known {
		reg = p.newRegister(name)
		p.registers[local{p.column, name}] = reg
	}
	return reg
}

// Temporary returns a register for a result that the test does not name. Nothing reads it.
func (p *Parser) Temporary() program.Reg {
	const key = "%"
	reg, known := p.registers[local{p.column, key}]
	if !known {
		reg = p.newRegister("")
		p.registers[local{p.column, key}] = reg
	}
	return reg
}

func (p *Parser) newRegister(name string) program.Reg {
	thread := p.thread()
	if len(thread.Registers) == litmus.MaxRegisters {
		p.Failf(p.Span(), "a thread has more than %d registers", litmus.MaxRegisters)
	}
	thread.Registers = append(thread.Registers, program.Register{Name: name, Type: program.Long})
	return program.Reg(len(thread.Registers) - 1)
}

// Value reads a number or a register.
func (p *Parser) Value() *program.Expr {
	switch {
	case p.AtNumber():
		return program.Const(p.Number())
	case p.AtRegister():
		return program.Get(p.Register())
	}
	p.Expected("a number or a register")
	return program.Const(0)
}

// Base reads a location, or a register that holds an address.
func (p *Parser) Base() *program.Expr {
	if p.AtRegister() {
		return program.Get(p.Register())
	}
	return program.Const(program.Address(p.Declare(p.Name("a location")), 0))
}

// Address reads an address, whose offset counts cells.
//
//	address = base [ "+" value ] | "[" base [ "+" value ] "]"
func (p *Parser) Address() *program.Expr {
	bracketed := p.Accept("[")
	address := p.Base()
	if p.Accept("+") {
		address = program.Binary(program.OpAdd, program.Long, address, p.Value())
	}
	if bracketed {
		p.Expect("]")
	}
	return address
}
