package syntax

func (p *parser) name() *Name {
	start := p.token.start
	text := p.take(name, "a name")
	return &Name{p.since(start), text}
}

// formal = NAME | "_"
func (p *parser) formal() Name {
	start := p.token.start
	if p.accept("_") {
		return Name{p.since(start), "_"}
	}
	return *p.name()
}

// parameter = formal | "(" [formal {"," formal}] ")"
func (p *parser) parameter() Pattern {
	if !p.accept("(") {
		return Pattern{p.formal()}
	}
	if p.accept(")") {
		return nil
	}
	names := list(p, ",", p.formal)
	p.expect(")")
	return names
}

// binding = (NAME parameter | parameter | formal {"," formal}) "=" expr
func (p *parser) binding() Binding {
	start := p.token.start
	if p.token.class == name && (p.ahead.is("(") || p.ahead.is("_") || p.ahead.class == name) {
		bound, param := p.name(), p.parameter()
		p.expect("=")
		body := p.expr()
		return Binding{Pattern{*bound}, &Func{p.since(start), param, body}}
	}
	var pattern Pattern
	if p.token.is("(") {
		pattern = p.parameter()
	} else {
		pattern = list(p, ",", p.formal)
	}
	p.expect("=")
	return Binding{pattern, p.expr()}
}

// expr = "let" ["rec"] binding {"and" binding} "in" expr
//
//	| "fun" parameter "->" expr | "try" expr "with" expr
//	| if | match | operation {"," operation}
func (p *parser) expr() Expr {
	defer p.ascend(p.descend())
	start := p.token.start
	switch {
	case p.accept("let"):
		rec, bindings := p.accept("rec"), list(p, "and", p.binding)
		p.expect("in")
		body := p.expr()
		return &LetIn{p.since(start), rec, bindings, body}
	case p.accept("fun"):
		param := p.parameter()
		p.expect("->")
		body := p.expr()
		return &Func{p.since(start), param, body}
	case p.accept("try"):
		body := p.expr()
		p.expect("with")
		otherwise := p.expr()
		return &Try{p.since(start), body, otherwise}
	case p.accept("if"):
		return p.conditional(start)
	case p.accept("match"):
		return p.match(start)
	}
	first := p.operation()
	if !p.accept(",") {
		return first
	}
	elements := append([]Expr{first}, list(p, ",", p.operation)...)
	return &Tuple{p.since(start), elements}
}

// if = "if" (variants | expr ("=" | "subset" | "in") expr) "then" expr "else" expr
func (p *parser) conditional(start int) Expr {
	e := new(If)
	if p.atVariant() {
		e.Holds = p.variants()
	} else {
		e.Left = p.expr()
		switch {
		case p.accept("="):
			e.Op = Equal
		case p.accept("subset"):
			e.Op = Subset
		case p.accept("in"):
			e.Op = Member
		default:
			panic(p.expected(`"=", "subset" or "in"`))
		}
		e.Right = p.expr()
	}
	p.expect("then")
	e.Then = p.expr()
	p.expect("else")
	e.Else = p.expr()
	e.At = p.since(start)
	return e
}

// atVariant looks past opening parentheses for the start of a variant.
func (p *parser) atVariant() bool {
	scout := *p
	for scout.accept("(") {
		scout.descend()
	}
	return scout.token.class == quoted || scout.token.is("variant") || scout.token.is("not")
}

// subject = expr "with" ["||"]
func (p *parser) subject() Expr {
	of := p.expr()
	p.expect("with")
	p.accept("||")
	return of
}

// match = "match" subject (cases | setCase "||" setCase "end")
func (p *parser) match(start int) Expr {
	of := p.subject()
	if p.token.class == tag || p.token.is("_") && p.ahead.is("->") {
		arms := cases(p, p.expr)
		return &Match{p.since(start), of, arms}
	}
	e := &MatchSet{Of: of}
	emptyFirst := p.token.is("{")
	p.setCase(e, emptyFirst)
	p.expect("||")
	p.setCase(e, !emptyFirst)
	p.expect("end")
	e.At = p.since(start)
	return e
}

// setCase = ("{" "}" | [formal "|"] formal "++" formal) "->" expr
func (p *parser) setCase(e *MatchSet, empty bool) {
	if empty {
		p.expect("{")
		p.expect("}")
		p.expect("->")
		e.IfEmpty = p.expr()
		return
	}
	e.Names = Pattern{p.formal()}
	if p.accept("|") {
		e.Names = append(e.Names, p.formal())
	}
	p.expect("++")
	e.Names = append(e.Names, p.formal())
	p.expect("->")
	e.Else = p.expr()
}

// cases = {TAG "->" body "||"} (TAG | "_") "->" body "end"
func cases[T any](p *parser, body func() T) []Case[T] {
	var arms []Case[T]
	for more := true; more; {
		var label string
		if !p.accept("_") {
			label = p.take(tag, "a tag or _")
		}
		p.expect("->")
		arms = append(arms, Case[T]{label, body()})
		more = label != "" && p.accept("||")
	}
	p.expect("end")
	return arms
}

// operations = [operation {"," operation}] closer
func (p *parser) operations(closer string) []Expr {
	defer p.ascend(p.descend())
	if p.accept(closer) {
		return nil
	}
	items := list(p, ",", p.operation)
	p.expect(closer)
	return items
}

// operation = product {("|" | "++" | ";" | "\" | "&") product}, loosest first
func (p *parser) operation() Expr { return p.chain(Union) }

// chain parses operands that are joined by loosest, or by operators that bind tighter.
func (p *parser) chain(loosest Op) Expr {
	start := p.token.start
	x := p.product()
	for op, ok := chainOp(p.token); ok && op >= loosest; op, ok = chainOp(p.token) {
		operands := append(make([]Expr, 0, 2), x)
		for sign := p.token.text; p.accept(sign); {
			operands = append(operands, p.chain(op+1))
		}
		x = &Chain{p.since(start), op, operands}
	}
	return x
}

func chainOp(t token) (Op, bool) {
	switch t.text {
	case "|":
		return Union, t.class == symbol
	case "++":
		return Add, t.class == symbol
	case ";":
		return Sequence, t.class == symbol
	case `\`:
		return Difference, t.class == symbol
	}
	return Intersection, t.is("&")
}

// product = factor {"*" factor | suffix}
//
// herd7 rejects ~a * b, a * b+ and ~a+. Dartagnan reads them as we do: (~a) * b, (a * b)+, ~(a+).
func (p *parser) product() Expr {
	defer p.ascend(p.depth)
	start := p.token.start
	x := p.suffixes(start, p.factor())
	for p.accept("*") {
		p.descend()
		operands := []Expr{x, p.factor()}
		x = p.suffixes(start, &Chain{p.since(start), Product, operands})
	}
	return x
}

// factor = "~" factor {suffix} | (simple | NAME {argument}) {"^-1"}
func (p *parser) factor() Expr {
	defer p.ascend(p.depth)
	start := p.token.start
	if p.accept("~") {
		p.descend()
		inner := p.token.start
		x := p.suffixes(inner, p.factor())
		return &Unary{p.since(start), Complement, x}
	}
	applies := p.token.class == name
	x := p.argument()
	for applies && p.atArgument() {
		p.descend()
		arg := p.argument()
		x = &Apply{p.since(start), x, arg}
	}
	for p.token.is("^") && p.ahead.is("-1") {
		p.descend()
		p.next()
		p.next()
		x = &Unary{p.since(start), Inverse, x}
	}
	return x
}

// suffix = "^-1" | ["^"] ("+" | "*") | "?"
func (p *parser) suffixes(start int, x Expr) Expr {
	for {
		var op Op
		switch raised := p.accept("^"); {
		case raised && p.token.is("-1"):
			op = Inverse
		case p.token.is("+"):
			op = Plus
		case p.token.is("*") && (raised || !p.atProduct()):
			op = Star
		case raised:
			panic(p.expected("-1"))
		case p.token.is("?"):
			op = Optional
		default:
			return x
		}
		p.descend()
		p.next()
		x = &Unary{p.since(start), op, x}
	}
}

// atProduct tells whether an operand follows the current "*".
func (p *parser) atProduct() bool {
	scout := *p
	scout.next()
	_, test := testOf(scout.ahead)
	return scout.atArgument() || scout.token.is("~") && !test
}

func (p *parser) atArgument() bool {
	switch t := p.token; t.class {
	case name:
		return !p.atOwnStatement()
	case symbol:
		return t.is("0") || t.is("_") || t.is("{") || t.is("(") || t.is("[") || t.is("begin")
	default:
		return t.class == tag
	}
}

// argument = NAME | simple
// simple   = "0" | "_" | TAG | "{" operations "}" | "(" [expr] ")" | "begin" expr "end" | "[" expr "]"
func (p *parser) argument() Expr {
	start := p.token.start
	switch {
	case p.token.class == name:
		return p.name()
	case p.token.class == tag:
		text := p.next().text
		return &Tag{p.since(start), text}
	case p.accept("0"):
		return &Zero{p.since(start)}
	case p.accept("_"):
		return &Universe{p.since(start)}
	case p.accept("{"):
		elements := p.operations("}")
		return &Set{p.since(start), elements}
	case p.accept("("):
		if p.accept(")") {
			return &Tuple{At: p.since(start)}
		}
		return p.enclosed(")")
	case p.accept("begin"):
		return p.enclosed("end")
	case p.accept("["):
		x := p.enclosed("]")
		return &Unary{p.since(start), Identity, x}
	}
	panic(p.expected("an expression"))
}

func (p *parser) enclosed(closer string) Expr {
	x := p.expr()
	p.expect(closer)
	return x
}
