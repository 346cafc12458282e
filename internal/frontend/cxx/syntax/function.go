package syntax

import (
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/token"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
)

// specialFunction parses a constructor or destructor, or returns nil if none is next.
func (p *parser) specialFunction(in context) *Func {
	if in.local || !p.cpp {
		return nil
	}
	start := p.pos
	f := &Func{Specifiers: p.qualifiers()}
	class := in.class
	if class == "" && p.ahead(1).Text == "::" {
		f.Owner = &Name{At: At{p.peek().Span}, Text: p.word()}
		class = f.Owner.Text
		p.next()
	}
	if f.Name = class; p.accept("~") {
		f.Name = "~"
	}
	if class == "" || !p.is(class) || p.ahead(1).Text != "(" {
		p.pos = start
		return nil
	}
	f.Span = p.next().Span
	return p.functionRest(f, in)
}

// function parses what follows a function's specifiers, or returns nil if a variable is next.
//
// function = {"*" | "&"} name parameters function-rest
func (p *parser) function(result Type, specifiers types.Specifiers, in context) *Func {
	if in.local {
		return nil
	}
	start, depth := p.pos, p.depth
	result, p.depth = p.pointers(result), depth
	last, after := p.scanName(0)
	if last == "operator" {
		return p.operator(&Func{Result: result, Specifiers: specifiers}, in)
	}
	next := p.ahead(after + 1)
	if last == "" || p.ahead(after).Text != "(" || next.Kind == token.Number || specifiers&types.Typedef != 0 {
		p.pos = start
		return nil
	}
	name := p.name()
	if name.Args != nil {
		p.unsupported("specialising a template")
	}
	if in.template != nil {
		p.declare(name.Text, isTemplate, false)
	}
	return p.functionRest(&Func{At: name.At, Name: name.Text, Owner: name.Qualifier, Result: result, Specifiers: specifiers}, in)
}

// operator = "operator" ("(" ")" | "[" "]" | infix-op) parameters function-rest
func (p *parser) operator(f *Func, in context) *Func {
	start, symbol := p.pos, p.ahead(1).Text
	switch p.next(); {
	case p.tokens[start].Text == "operator" && in.class != "" && (symbol == "(" || symbol == "["):
		symbol += p.ahead(1).Text
		p.skipGroup()
	case p.tokens[start].Text == "operator" && p.precedence() > 0 && symbol != "&&" && symbol != "||":
		p.next()
	default:
		p.unsupported("overloading this operator")
	}
	f.At, f.Name = p.from(start), "operator"+symbol
	return p.functionRest(f, in)
}

// function-rest = qualifiers ["->" type] [":" word list {"," word list}] (block | ["=" word] ";")
func (p *parser) functionRest(f *Func, in context) *Func {
	f.Template, f.Params = in.template, p.parameters()
	f.Specifiers = f.Specifiers&^types.Const | p.qualifiers()
	if p.accept("noexcept") && p.is("(") {
		p.skipGroup()
	}
	if p.accept("->") {
		f.Result = p.typeName()
	}
	for more := p.accept(":"); more; more = p.accept(",") {
		v := &Var{At: At{p.peek().Span}, Name: p.word()}
		if p.is("{") {
			v.Init = p.list("{", "}")
		} else {
			v.Init = p.list("(", ")")
		}
		f.Inits = append(f.Inits, v)
	}
	if start := p.pos; p.is("{") {
		p.skipGroup()
		f.tokens, f.parser, f.shadow = p.tokens[start:], p, p.shadow
		return f
	}
	if p.accept("=") {
		p.word() // default or delete, which are both like no declaration
	}
	p.expect(";")
	return f
}

// parameters = "(" ["void" | parameter {"," parameter}] ")"
func (p *parser) parameters() []*Var {
	p.expect("(")
	if p.is("void") && p.ahead(1).Text == ")" {
		p.next()
	}
	params := make([]*Var, 0, 4)
	for more := !p.is(")"); more; more = p.accept(",") {
		if p.is("...") {
			p.unsupported("a variadic function")
		}
		params = append(params, p.parameter())
	}
	p.expect(")")
	return params
}

// parameter = specifiers declarator ["=" initialiser]
func (p *parser) parameter() *Var {
	base, specifiers, _ := p.specifiers(context{local: true})
	v := p.declarator(base)
	if v.Specifiers = specifiers; p.accept("=") {
		v.Init = p.initialiser()
	}
	return v
}
