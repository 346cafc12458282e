package syntax

import (
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/token"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/source"
)

func isBasicWord(word string) bool {
	switch word {
	case "void", "char", "short", "int", "long", "signed", "unsigned", "float", "double":
		return true
	}
	return false
}

// startsType tells whether a word is a keyword that only a type can start with.
func (p *parser) startsType(word string) bool {
	switch word {
	case "struct", "union", "enum", "decltype", "typeof", "__typeof__":
		return true
	case "alignas", "__align__", "__attribute__":
		return p.kernels
	case "class", "typename":
		return p.cpp
	}
	return isBasicWord(word) || p.lang.Specifier(word) != 0
}

// scanName looks over the name that lies some tokens ahead. It returns the
// name's last word, and how far ahead the token after it lies.
func (p *parser) scanName(n int) (last string, after int) {
	if p.cpp && p.ahead(n).Text == "::" {
		n++
	}
	for p.ahead(n).Kind == token.Word && n < MaxNesting {
		qualified := last != ""
		last = p.ahead(n).Text
		if n++; !p.cpp {
			break
		}
		if p.ahead(n).Text == "<" && (qualified || p.roleOf(last) != 0) {
			n = p.scanAngles(n)
		}
		if p.ahead(n).Text != "::" {
			break
		}
		n++
	}
	return last, n
}

// scanAngles returns how far ahead the token after the <...> at start lies, or start.
func (p *parser) scanAngles(start int) int {
	const longest = 256
	for n, angles, parens := start, 0, 0; n < start+longest && parens >= 0; n++ {
		switch text := p.ahead(n).Text; {
		case text == ";" || text == "{":
			return start
		case text == "(":
			parens++
		case text == ")":
			parens--
		case parens > 0:
		case text == "<":
			angles++
		case text == ">" || text == ">>":
			if angles -= len(text); angles <= 0 {
				return n + 1
			}
		}
	}
	return start
}

// typeAhead tells whether a type starts some tokens ahead, and not a value such as T(1).
func (p *parser) typeAhead(n int) bool {
	t := p.ahead(n)
	if t.Kind != token.Word && t.Text != "::" {
		return false
	}
	if p.startsType(t.Text) {
		next := p.ahead(n + 1).Text
		return !p.cpp || !isBasicWord(t.Text) || next != "(" && next != "{" || p.atNestedDeclarator(n+1)
	}
	last, after := p.scanName(n)
	next := p.ahead(after).Text
	if next == "*" && (p.ahead(after+1).Text == ")" || p.ahead(after+1).Text == ">") {
		return true // an unknown type, which is then refused by its name
	}
	qualified := after > n+1 && (t.Text == "::" || t.Text != last)
	return (next != "(" && next != "{" || p.atNestedDeclarator(after)) && p.roleIn(qualified, last)&isType != 0
}

// atNestedDeclarator tells (*name)[ and (*name)( some tokens ahead from an argument such as (*p).
func (p *parser) atNestedDeclarator(n int) bool {
	if p.ahead(n).Text != "(" || p.ahead(n+1).Text != "*" && p.ahead(n+1).Text != "&" {
		return false
	}
	for n += 2; p.ahead(n).Kind == token.Word; {
		n++
	}
	return p.ahead(n).Text == ")" && (p.ahead(n+1).Text == "[" || p.ahead(n+1).Text == "(")
}

func (p *parser) atType() bool { return p.typeAhead(0) }

func (p *parser) atParenthesisedType() bool { return p.is("(") && p.typeAhead(1) }

func (p *parser) atDeclaration() bool {
	switch word := p.peek().Text; {
	case word == "static_assert" || word == "_Static_assert", p.cpp && (word == "using" || word == "namespace"):
		return true
	case p.atType():
		return true
	}
	last, after := p.scanName(0)
	return last != "" && !isStatementKeyword(last) && last != "sizeof" && last != "delete" && last != "throw" &&
		p.ahead(after).Kind == token.Word && !p.ahead(after).LineStart
}

func (p *parser) parenthesisedType() Type {
	p.expect("(")
	t := p.typeName()
	p.expect(")")
	return t
}

// type = specifiers declarator, without a name
func (p *parser) typeName() Type {
	base, _, _ := p.specifiers(context{local: true})
	v := p.declarator(base)
	if v.Name != "" {
		panic(source.Unsupportedf(v.Span, "expected the end of the type, found %q", v.Name))
	}
	return v.Type
}

// qualifiers = {specifier-word | attribute}
func (p *parser) qualifiers() (all types.Specifiers) {
	for {
		p.skipAttributes()
		if p.peek().Kind != token.Word || p.is("_Atomic") && p.ahead(1).Text == "(" {
			return all
		}
		s := p.lang.Specifier(p.peek().Text)
		if s == 0 {
			return all
		}
		all |= s
		p.next()
	}
}

// specifiers = qualifiers base-type qualifiers
//
// It also returns the struct or enumeration that the base type defines, if any.
func (p *parser) specifiers(in context) (t Type, all types.Specifiers, defined Decl) {
	start := p.pos
	p.descend()
	all = p.qualifiers()
	switch word := p.peek().Text; {
	case isBasicWord(word):
		var between types.Specifiers
		t, between = p.basicType()
		all |= between
	case word == "struct" || word == "union" || word == "enum" || word == "class" && p.cpp:
		t = p.taggedType(in)
		if _, named := t.(*Name); !named {
			defined = t
		}
	case p.accept("_Atomic"):
		t, all = p.parenthesisedType(), all|types.Atomic
	case p.accept("decltype") || p.accept("typeof") || p.accept("__typeof__"):
		x := p.parenthesised()
		if t = (&TypeOf{p.from(start), x}); p.is("::") {
			p.unsupported("a member of a decltype")
		}
	case p.peek().Kind == token.Word || word == "::":
		p.accept("typename")
		t = p.name()
	default:
		p.expected("a type")
	}
	all |= p.qualifiers()
	p.depth--
	return p.qualified(t, all, start), all, defined
}

func (p *parser) qualified(t Type, s types.Specifiers, start int) Type {
	if s&types.Constexpr != 0 && !p.kernels {
		s |= types.Const
	}
	if s&types.Qualifiers == 0 {
		return t
	}
	return &Qualified{p.from(start), t, s & types.Qualifiers}
}

// basic-type = basic-word {["const" | "volatile"] basic-word}
func (p *parser) basicType() (t Type, between types.Specifiers) {
	start, name, sign := p.pos, "int", ""
	for isBasicWord(p.peek().Text) || (p.is("const") || p.is("volatile")) && isBasicWord(p.ahead(1).Text) {
		switch word := p.next().Text; word {
		case "const", "volatile":
			between |= p.lang.Specifier(word)
		case "unsigned", "signed":
			sign = word
		case "int":
		default:
			if name != "int" && name != "long" || name == "long" && word != "long" && word != "double" {
				panic(source.Errorf(p.from(start).Span, "there is no type %s %s", name, word))
			}
			if name == "long" && word == "long" && p.kernels {
				word = "long long"
			}
			name = word
		}
	}
	if sign == "unsigned" || sign == "signed" && name == "char" && p.kernels {
		name = sign + " " + name
	}
	return &Name{At: p.from(start), Text: name}, between
}

// declarator = {("*" | "&" | "&&") qualifiers} (word | "(" ("*" | "&") word ")") {"[" [expr] "]"}
func (p *parser) declarator(t Type) *Var {
	start, depth := p.pos, p.depth
	t = p.pointers(t)
	var inner *Pointer // to an array
	if p.is("(") && (p.ahead(1).Text == "*" || p.ahead(1).Text == "&") {
		p.next()
		inner = &Pointer{At: p.from(start), Reference: p.next().Text == "&"}
		p.qualifiers()
	}
	v := &Var{At: At{p.peek().Span}}
	if p.peek().Kind == token.Word && !isStatementKeyword(p.peek().Text) {
		v.Name = p.word()
	}
	if inner != nil {
		if p.expect(")"); p.is("(") {
			p.unsupported("a pointer to a function")
		}
	}
	if v.Type = p.dimensions(t); inner != nil {
		inner.Elem, v.Type = v.Type, inner
	}
	p.skipAttributes()
	p.depth = depth
	return v
}

// pointers leaves depth raised by the levels that it adds.
func (p *parser) pointers(t Type) Type {
	for start := p.pos; p.is("*") || p.cpp && (p.is("&") || p.is("&&")); p.descend() {
		sign := p.next().Text
		t = p.qualified(&Pointer{p.from(start), t, sign != "*", sign == "&&"}, p.qualifiers(), start)
	}
	return t
}

func (p *parser) dimensions(elem Type) Type {
	start := p.pos
	if p.skipAttributes(); !p.accept("[") {
		return elem
	}
	p.descend()
	array := &Array{}
	if !p.is("]") {
		array.Len = p.expr()
	}
	p.expect("]")
	array.At = p.from(start)
	array.Elem = p.dimensions(elem)
	return array
}

// tagged-type = ("struct" | "class" | "union") [word [template-arguments]] [bases] ["{" {declaration} "}"] | enum
func (p *parser) taggedType(in context) Type {
	start, keyword, outer := p.pos, p.peek().Text, p.takeAttributes()
	p.next()
	scoped := keyword == "enum" && (p.accept("class") || p.accept("struct"))
	p.skipAttributes()
	name := &Name{At: At{p.peek().Span}}
	if p.peek().Kind == token.Word {
		if name.Text = p.word(); in.templated {
			p.declare(name.Text, isType|isTemplate, in.local)
		} else if p.cpp {
			p.declare(name.Text, isType, in.local)
		} else {
			name.Text = p.tokens[start].Text + " " + name.Text // C keeps tags apart from other names
		}
	}
	if p.is("<") {
		name.Args = p.templateArguments()
	}
	p.accept("final")
	defer func() { p.attrs = outer }()
	record := &Record{At: name.At, Name: name.Text, Template: in.template, Args: name.Args, Union: keyword == "union"}
	switch {
	case keyword == "enum" && (p.is("{") || p.is(":")):
		return p.enum(&Enum{At: name.At, Name: name.Text, Scoped: scoped})
	case p.is(":") || p.is("{"):
		return p.record(record)
	case name.Text == "":
		p.expected("a name")
	case p.is(";") && p.kernels && keyword != "enum":
		record.Forward = true
		return record
	}
	return name
}

// record = [":" [access] name {"," [access] name}] "{" {declaration} "}"
func (p *parser) record(r *Record) Type {
	for more := p.accept(":"); more; more = p.accept(",") {
		if isAccessWord(p.peek().Text) {
			p.next()
		}
		if p.is("virtual") {
			p.unsupported("a virtual base")
		}
		r.Bases = append(r.Bases, p.name())
	}
	p.expect("{")
	before := p.takeAttributes()
	r.Members = p.declarations(context{member: true, class: r.Name})
	p.expect("}")
	p.attrs = before
	p.skipAttributes()
	r.Align = p.takeAttributes().align
	return r
}

func isAccessWord(word string) bool {
	return word == "public" || word == "private" || word == "protected"
}

// enum = "enum" ["class"] [word] [":" type] "{" [word ["=" assignment] {"," ...}] "}"
func (p *parser) enum(e *Enum) Type {
	if p.accept(":") {
		e.Base = p.typeName()
	}
	p.expect("{")
	for !p.is("}") {
		v := &Var{At: At{p.peek().Span}, Name: p.word()}
		if p.accept("=") {
			v.Init = p.assignment()
		}
		if e.Values = append(e.Values, v); !p.accept(",") {
			break
		}
	}
	p.expect("}")
	return e
}

// IsBasic tells whether a name is made of keywords, as "unsigned int" is.
func IsBasic(n *Name) bool {
	return isBasicWord(n.Text) || strings.Contains(n.Text, " ") && isBasicWord(strings.Fields(n.Text)[0])
}
