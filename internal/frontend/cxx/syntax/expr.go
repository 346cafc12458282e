package syntax

import (
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/token"
	"github.com/lakmus-project/lakmus/internal/source"
)

// expr = assignment {"," assignment}
func (p *parser) expr() Expr {
	start, depth, inAngles := p.pos, p.depth, p.inAngles
	p.inAngles = false
	x := p.assignment()
	for p.accept(",") {
		p.descend()
		y := p.assignment()
		x = &Binary{p.from(start), ",", x, y}
	}
	p.depth, p.inAngles = depth, inAngles
	return x
}

// assignment = binary ["?" expr ":" assignment | assign-op initialiser]
func (p *parser) assignment() Expr {
	start := p.pos
	p.descend()
	x := p.binary(1)
	switch op := p.peek().Text; op {
	case "?":
		p.next()
		then := p.expr()
		p.expect(":")
		otherwise := p.assignment()
		x = &Conditional{p.from(start), x, then, otherwise}
	case "=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>=":
		p.next()
		y := p.initialiser()
		p.changes(x)
		x = &Assign{p.from(start), op[:len(op)-1], x, y}
	}
	p.depth--
	return x
}

// precedence returns how tightly the next token binds as an infix operator, or 0.
func (p *parser) precedence() int {
	op := p.peek().Text
	if p.inAngles && (op == ">" || op == ">>") {
		return 0
	}
	switch op {
	case "||":
		return 1
	case "&&":
		return 2
	case "|":
		return 3
	case "^":
		return 4
	case "&":
		return 5
	case "==", "!=":
		return 6
	case "<", ">", "<=", ">=":
		return 7
	case "<<", ">>":
		return 8
	case "+", "-":
		return 9
	case "*", "/", "%":
		return 10
	}
	return 0
}

// binary = unary {infix-op unary}
func (p *parser) binary(loosest int) Expr {
	start, depth := p.pos, p.depth
	x := p.unary()
	for level := p.precedence(); level >= loosest; level = p.precedence() {
		if p.is("<<") && p.ahead(1).Text == "<" {
			p.unsupported("launching a kernel from a kernel")
		}
		p.descend()
		op := p.next().Text
		y := p.binary(level + 1)
		x = &Binary{p.from(start), op, x, y}
	}
	p.depth = depth
	return x
}

// unary = prefix-op unary | "sizeof" "(" type ")" | "(" type ")" (unary | list) | postfix
func (p *parser) unary() (x Expr) {
	start := p.pos
	switch op := p.peek().Text; op {
	case "alignof", "__alignof", "__alignof__", "_Alignof":
		p.kernelsOnly(op)
		p.next()
		t := p.parenthesisedType()
		return &Unary{At: p.from(start), Op: "alignof", X: t}
	case "+", "-", "!", "~", "*", "&", "++", "--", "sizeof":
		p.descend()
		p.next()
		if op == "sizeof" && p.atParenthesisedType() {
			x = p.parenthesisedType()
		} else {
			x = p.unary()
		}
		if p.depth--; op == "++" || op == "--" {
			p.changes(x)
		}
		return &Unary{At: p.from(start), Op: op, X: x}
	case "(":
		if !p.atParenthesisedType() {
			break
		}
		p.descend()
		t := p.parenthesisedType()
		if p.is("{") {
			x = p.list("{", "}")
		} else {
			x = p.unary()
		}
		p.depth--
		return &Cast{At: p.from(start), Type: t, X: x}
	}
	return p.postfix()
}

// postfix = primary {"[" expr "]" | arguments | ("." | "->") name | "++" | "--"}
func (p *parser) postfix() Expr {
	start, depth := p.pos, p.depth
	for x := p.primary(); ; p.descend() {
		switch op := p.peek().Text; op {
		case "[":
			p.next()
			index := p.expr()
			p.expect("]")
			x = &Binary{p.from(start), op, x, index}
		case "(":
			args := p.items("(", ")")
			x = &Call{p.from(start), x, args}
		case ".", "->":
			p.next()
			name := p.memberName()
			x = &Member{p.from(start), x, name, op == "->"}
		case "++", "--":
			p.next()
			p.changes(x)
			x = &Unary{p.from(start), op, x, true}
		default:
			p.depth = depth
			return x
		}
	}
}

// primary = literal | "(" expr ")" | named-cast | name [list]
func (p *parser) primary() Expr {
	start := p.pos
	switch t := p.peek(); {
	case t.Kind == token.Number || t.Kind == token.Character || t.Kind == token.String:
		return p.literal()
	case t.Text == "(" && p.ahead(1).Text == "{":
		p.unsupported("a statement expression")
	case p.accept("("):
		x := p.expr()
		if p.expect(")"); p.kernels {
			return &Paren{p.from(start), x}
		}
		return x
	case t.Text == "[" && p.cpp:
		return p.lambda()
	case t.Kind != token.Word && t.Text != "::", isStatementKeyword(t.Text):
		p.expected("an expression")
	case isBasicWord(t.Text):
		basic, _ := p.basicType()
		return p.braced(start, basic)
	}
	if p.cpp {
		switch word := p.peek().Text; word {
		case "static_cast", "reinterpret_cast", "const_cast":
			return p.namedCast()
		case "new", "delete", "throw", "dynamic_cast", "typeid", "operator":
			p.unsupported(word)
		case "typename", "decltype":
			t, _, _ := p.specifiers(context{local: true})
			return p.braced(start, t)
		}
	}
	name := p.name()
	if p.is("{") && p.roleIn(name.Qualifier != nil, name.Text)&isType != 0 {
		return p.braced(start, name)
	}
	return name
}

// braced = type [list]
func (p *parser) braced(start int, t Type) Expr {
	if !p.cpp || !p.is("{") {
		return t
	}
	list := p.list("{", "}")
	return &Cast{At: p.from(start), Type: t, X: list}
}

// memberName parses the name after a dot, which a local variable does not hide.
func (p *parser) memberName() *Name {
	shadow := p.shadow
	p.shadow = nil
	template := p.roleOf(p.peek().Text) | p.library[p.peek().Text]
	if p.shadow = shadow; template&isTemplate != 0 && p.ahead(1).Text == "<" && p.ahead(p.scanAngles(1)).Text == "(" {
		start, name := p.pos, &Name{Text: p.word()}
		name.Args = p.templateArguments()
		name.At = p.from(start)
		return name
	}
	return p.name()
}

// named-cast = word "<" type ">" "(" expr ")"
func (p *parser) namedCast() Expr {
	start, keyword := p.pos, p.next().Text
	p.expect("<")
	t := p.typeName()
	p.closeAngle()
	p.expect("(")
	x := p.expr()
	p.expect(")")
	return &Cast{p.from(start), t, x, keyword}
}

// name = ["::"] word [template-arguments] {"::" word [template-arguments]}
func (p *parser) name() *Name {
	start := p.pos
	if !p.cpp {
		return &Name{At: At{p.peek().Span}, Text: p.word()}
	}
	var name *Name
	if p.accept("::") {
		name = &Name{At: p.from(start)}
	}
	depth, foreign := p.depth, p.roleOf(p.peek().Text) == 0 || p.library[p.peek().Text]&isNamespace != 0
	for ; ; p.descend() {
		template := p.accept("template")
		name = &Name{Qualifier: name, Text: p.word()}
		// A library's names are not declared, but none of its values is ever compared with <.
		qualified := name.Qualifier != nil
		if p.is("<") && (template || (p.roleIn(qualified, name.Text) != 0 || foreign && qualified) && p.scanAngles(0) > 0) {
			name.Args = p.templateArguments()
		}
		name.At = p.from(start)
		if !p.is("::") || p.halfShift || p.ahead(1).Kind != token.Word || p.ahead(1).Text == "operator" {
			p.depth = depth
			return name
		}
		p.next()
	}
}

// template-arguments = "<" [(type | assignment) {"," (type | assignment)}] ">"
func (p *parser) templateArguments() []Node {
	args, inAngles := []Node{}, p.inAngles
	p.descend()
	p.next()
	p.inAngles = true
	for more := !p.is(">") && !p.is(">>"); more; more = p.accept(",") {
		if p.atType() {
			args = append(args, p.typeName())
		} else {
			args = append(args, p.assignment())
		}
	}
	p.closeAngle()
	p.inAngles = inAngles
	p.depth--
	return args
}

func (p *parser) closeAngle() {
	if !p.is(">>") {
		p.expect(">")
	} else if p.halfShift = !p.halfShift; !p.halfShift {
		p.next()
	}
}

// initialiser = list | "." word "=" initialiser | assignment
func (p *parser) initialiser() Expr {
	start := p.pos
	switch {
	case p.is("{"):
		return p.list("{", "}")
	case p.accept("."):
		member := p.word()
		p.expect("=")
		p.descend()
		x := p.initialiser()
		p.depth--
		return &Designated{p.from(start), member, x}
	}
	return p.assignment()
}

func (p *parser) list(open, end string) *List {
	start := p.pos
	items := p.items(open, end)
	return &List{p.from(start), items, open == "("}
}

// items = open [initialiser {"," initialiser}] end
func (p *parser) items(open, end string) []Expr {
	items, inAngles := make([]Expr, 0, 4), p.inAngles
	p.descend()
	p.expect(open)
	p.inAngles = false
	for !p.is(end) {
		items = append(items, p.initialiser())
		if !p.accept(",") {
			break
		}
		if p.is(")") {
			panic(source.Errorf(p.peek().Span, "expected an argument after the comma"))
		}
	}
	p.expect(end)
	p.inAngles = inAngles
	p.depth--
	return items
}
