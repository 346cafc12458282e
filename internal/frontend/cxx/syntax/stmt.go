package syntax

import (
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/token"
	"github.com/lakmus-project/lakmus/internal/source"
)

func isStatementKeyword(word string) bool {
	switch word {
	case "if", "else", "for", "while", "do", "switch", "case", "default", "break", "continue", "return", "goto":
		return true
	}
	return false
}

// block = "{" {statement} "}"
func (p *parser) block() *Block {
	start, shadow := p.pos, p.shadow
	p.expect("{")
	body := make([]Stmt, 0, 4)
	for !p.accept("}") {
		if p.peek().Kind == token.End {
			panic(source.Errorf(p.tokens[start].Span, `this "{" is never closed`))
		}
		body = append(body, p.statement())
	}
	p.shadow = shadow
	return &Block{p.from(start), body}
}

func (p *parser) statement() Stmt {
	p.descend()
	s := p.anyStatement()
	p.depth--
	return s
}

func (p *parser) anyStatement() Stmt {
	p.attrs = attributes{}
	p.skipAttributes()
	start := p.pos
	switch word := p.peek().Text; word {
	case "{":
		return p.block()
	case "if":
		return p.ifStatement()
	case "for", "while":
		return p.loop()
	case "do":
		return p.doLoop()
	case "switch":
		p.next()
		outer := p.cases
		p.cases = 0
		s := &Switch{X: p.parenthesised(), Body: p.block()}
		s.At, s.Cases, p.cases = p.from(start), p.cases, outer
		return s
	case "case", "default":
		var value Expr
		p.cases++
		if p.next().Text == "case" {
			value = p.assignment()
		}
		p.expect(":")
		return &Case{p.from(start), value}
	case "break", "continue", "return":
		var x Expr
		if p.next(); word == "return" && !p.is(";") {
			x = p.listOrExpr()
		}
		p.expect(";")
		return &Leave{p.from(start), word, x}
	case "asm", "__asm", "__asm__":
		return p.asm()
	case "goto":
		p.kernelsOnly(word)
		p.next()
		label := p.word()
		p.expect(";")
		return &Goto{p.from(start), label}
	case "try":
		p.unsupported(word)
	}
	if p.peek().Kind == token.Word && p.ahead(1).Text == ":" {
		label := p.word()
		if p.next(); p.within != nil {
			p.within.Labels = append(p.within.Labels, label)
		}
		s := p.statement()
		return &Labeled{p.from(start), label, s}
	}
	return p.simpleStatement()
}

func (p *parser) listOrExpr() Expr {
	if p.is("{") {
		return p.list("{", "}")
	}
	return p.expr()
}

// simple-statement = declaration | [expr] ";"
func (p *parser) simpleStatement() Stmt {
	start := p.pos
	switch {
	case p.accept(";"):
		return &Block{At: p.from(start)}
	case p.atDeclaration():
		decls := p.declaration(context{local: true})
		return &Declaration{p.from(start), decls}
	}
	x := p.expr()
	p.expect(";")
	return &Effect{p.from(start), x}
}

func (p *parser) parenthesised() Expr {
	p.expect("(")
	x := p.expr()
	p.expect(")")
	return x
}

// if = "if" ["constexpr"] "(" (specifiers variable [";" expr] | expr) ")" statement ["else" statement]
func (p *parser) ifStatement() Stmt {
	start, s := p.pos, &If{}
	p.next()
	s.Constexpr = p.accept("constexpr")
	p.expect("(")
	if p.cpp && p.atDeclaration() {
		s.Init, s.Cond = p.declarationInCondition()
	}
	if s.Cond == nil {
		s.Cond = p.expr()
	}
	p.expect(")")
	if s.Then = p.statement(); p.accept("else") {
		s.Else = p.statement()
	}
	s.At = p.from(start)
	return s
}

// declarationInCondition parses the variable of an if. Unless a semicolon follows, it is also the condition.
func (p *parser) declarationInCondition() (Stmt, Expr) {
	start, in := p.pos, context{local: true}
	base, specifiers, _ := p.specifiers(in)
	v := p.variable(base, specifiers, in)
	d := &Declaration{p.from(start), []Decl{v}}
	if p.accept(";") {
		return d, nil
	}
	return d, &Name{At: v.At, Text: v.Name}
}

// loop = ("while" "(" expr ")" | "for" "(" simple-statement [expr] ";" [expr] ")") statement
func (p *parser) loop() Stmt {
	start, shadow, s := p.pos, p.shadow, &Loop{}
	if p.next().Text == "while" {
		if p.expect("("); p.cpp && p.atDeclaration() {
			s.Declared, s.Cond = p.declarationInCondition()
		} else {
			s.Cond = p.expr()
		}
		p.expect(")")
	} else {
		if p.expect("("); p.kernels && p.atRange() {
			return p.rangeLoop(start)
		}
		if s.Init = p.simpleStatement(); !p.is(";") {
			s.Cond = p.expr()
		}
		if p.expect(";"); !p.is(")") {
			s.Post = p.expr()
		}
		p.expect(")")
	}
	s.Body = p.statement()
	s.At, p.shadow = p.from(start), shadow
	return s
}

// atRange tells whether the head of a for has a colon and no semicolon.
func (p *parser) atRange() bool {
	start := p.pos
	for !p.is(";") && !p.is(":") && !p.is("?") && !p.is(")") && p.peek().Kind != token.End {
		p.skipGroup()
	}
	colon := p.is(":")
	p.pos = start
	return colon
}

// range-loop = "for" "(" specifiers declarator ":" expr ")" statement
func (p *parser) rangeLoop(start int) Stmt {
	shadow, s := p.shadow, &RangeLoop{Var: p.parameter()}
	p.declareValue(s.Var.Name)
	p.expect(":")
	s.Range = p.expr()
	p.expect(")")
	s.Body = p.statement()
	s.At, p.shadow = p.from(start), shadow
	return s
}

// do = "do" statement "while" "(" expr ")" ";"
func (p *parser) doLoop() Stmt {
	start := p.pos
	p.next()
	body := p.statement()
	p.expect("while")
	cond := p.parenthesised()
	p.expect(";")
	return &Loop{At: p.from(start), Cond: cond, Body: body, TestLast: true}
}

// asm = "asm" ["volatile"] "(" string {":" [string ["(" expr ")"] {"," ...}]} ")" ";"
func (p *parser) asm() Stmt {
	start, s := p.pos, &Asm{}
	p.next()
	if p.is("volatile") || p.is("__volatile__") {
		p.next()
	}
	p.expect("(")
	s.Text = p.text()
	for !p.accept(")") {
		if p.accept(":") || p.accept("::") || p.accept(",") {
			continue
		}
		if constraint := p.text(); p.is("(") {
			s.Operands = append(s.Operands, AsmOperand{constraint, p.parenthesised()})
		}
	}
	p.expect(";")
	s.At = p.from(start)
	return s
}
