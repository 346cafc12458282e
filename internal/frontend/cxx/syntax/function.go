package syntax

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/token"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
)

// specialFunction parses a constructor, destructor or conversion, or returns nil if none is next.
func (p *parser) specialFunction(in context) *Func {
	if in.local || !p.cpp {
		return nil
	}
	start, attrs := p.pos, p.attrs
	f := &Func{Specifiers: p.qualifiers()}
	class := in.class
	if after := p.scanAngles(1); !in.member && p.peek().Kind == token.Word && (p.ahead(1).Text == "::" || p.ahead(1).Text == "<" && p.ahead(after).Text == "::") {
		if f.Owner = (&Name{At: At{p.peek().Span}, Text: p.word()}); p.is("<") {
			f.Owner.Args = p.templateArguments()
		}
		class = f.Owner.Text
		p.next()
	}
	if p.is("operator") {
		f.At, f.Name = At{p.next().Span}, Conversion
		depth := p.depth
		base, _, _ := p.specifiers(context{local: true})
		f.Result, p.depth = p.pointers(base), depth
		return p.functionRest(f, in)
	}
	if f.Name = class; p.accept("~") {
		f.Name = "~"
	}
	if class == "" || !p.is(class) || p.ahead(1).Text != "(" {
		p.pos, p.attrs = start, attrs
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
	if in.template != nil {
		p.declare(name.Text, isTemplate, false)
	} else if p.library[name.Text]&isType != 0 {
		p.declare(name.Text, 0, false)
	}
	return p.functionRest(&Func{At: name.At, Name: name.Text, Owner: name.Qualifier, Args: name.Args, Result: result, Specifiers: specifiers}, in)
}

// operator = [name "::"] "operator" ("(" ")" | "[" "]" | punctuator) parameters function-rest
func (p *parser) operator(f *Func, in context) *Func {
	if !p.is("operator") {
		f.Owner = p.name()
		p.expect("::")
	}
	start, symbol := p.pos, p.ahead(1).Text
	switch p.next(); {
	case symbol == "(" || symbol == "[":
		symbol += p.ahead(1).Text
		p.skipGroup()
	case p.peek().Kind == token.Punctuator:
		p.next()
	default:
		p.unsupported("overloading this operator")
	}
	f.At, f.Name = p.from(start), "operator"+symbol
	return p.functionRest(f, in)
}

// function-rest = signature [":" name list {"," name list}] (block | ["=" word] ";")
func (p *parser) functionRest(f *Func, in context) *Func {
	f.Template, f.OwnerTemplate, f.Instantiates = in.template, in.outerTemplate, in.instantiates
	if f.Owner != nil && f.Owner.Args != nil && in.outerTemplate == nil {
		f.Template, f.OwnerTemplate = nil, in.template
	} else {
		f.Specialises = in.templated && in.template == nil
	}
	attrs := p.takeAttributes()
	f.Params = p.parameters()
	p.attrs = attrs
	p.signature(f)
	for more := p.accept(":"); more; more = p.accept(",") {
		name := p.name()
		v := &Var{At: name.At, Name: name.Text, Type: name}
		if p.is("{") {
			v.Init = p.list("{", "}")
		} else {
			v.Init = p.list("(", ")")
		}
		f.Inits = append(f.Inits, v)
	}
	if p.is("{") {
		p.deferBody(f)
	} else {
		if p.accept("=") {
			f.Defaulted, f.Deleted = p.is("default"), p.is("delete")
			p.word()
		}
		p.expect(";")
	}
	f.Whole = p.from(in.start).Span
	return f
}

// signature = qualifiers ["noexcept" ["(" expr ")"]] ["->" type]
func (p *parser) signature(f *Func) {
	f.Specifiers = f.Specifiers&^types.Qualifiers | p.qualifiers()
	if p.accept("noexcept") && p.is("(") {
		p.skipGroup()
	}
	if f.Attributes = p.takeAttributes().launch; p.accept("->") {
		f.Result, f.Trailing = p.typeName(), true
	}
}

// deferBody passes a function's body, which Body parses.
func (p *parser) deferBody(f *Func) {
	start := p.pos
	p.skipGroup()
	f.tokens, f.length, f.parser, f.shadow = p.tokens[start:], p.pos-start, p, p.shadow
}

// lambda = "[" [capture {"," capture}] "]" qualifiers [parameters] signature block
func (p *parser) lambda() Expr {
	start, l := p.pos, &Lambda{}
	for p.next(); !p.accept("]"); p.accept(",") {
		if (p.is("&") || p.is("=")) && p.ahead(1).Kind != token.Word {
			l.Default = p.next().Text
			continue
		}
		c := Capture{Reference: p.accept("&"), Name: p.word()}
		if p.accept("=") {
			c.Init = p.assignment()
		}
		l.Captures = append(l.Captures, c)
	}
	f := &Func{At: p.from(start), Name: "operator()", Specifiers: types.Device | p.qualifiers()}
	if f.Result = (&Name{At: f.At, Text: "auto"}); p.is("(") {
		f.Params = p.parameters()
	}
	if p.signature(f); f.Specifiers&types.Mutable == 0 {
		f.Specifiers |= types.Const
	}
	if !p.is("{") {
		p.expected(`"{"`)
	}
	p.deferBody(f)
	for i, t := range f.tokens[:f.length] {
		if t.Kind == token.Word && f.tokens[i-1].Text != "." && f.tokens[i-1].Text != "->" && !slices.Contains(l.Words, t.Text) {
			l.Words = append(l.Words, t.Text)
		}
	}
	l.At, l.Func, f.Whole = p.from(start), f, p.from(start).Span
	return l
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
