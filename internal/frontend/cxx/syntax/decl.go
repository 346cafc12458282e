package syntax

import (
	"errors"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/token"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A context is where a declaration stands.
type context struct {
	local  bool   // in a function
	member bool   // in a class
	class  string // the name of that
	start  int    // its first token

	templated     bool   // whether it has a template header, which may be empty
	template      []*Var // the parameters of its last one
	outerTemplate []*Var // and those of the one before
	instantiates  bool
}

// declarations parses those of a file, namespace or class, up to its closing brace.
func (p *parser) declarations(in context) (decls []Decl) {
	p.descend()
	for !p.is("}") && p.peek().Kind != token.End {
		before := *p
		more, err := p.tryDeclaration(in)
		if failure := (*source.Error)(nil); errors.As(err, &failure) {
			if p.depth > MaxNesting || p.peek().Kind == token.End {
				panic(failure)
			}
			*p = before
			skipped := p.skipDeclaration(failure)
			skipped.Layout = skipped.Layout || in.member && (skipped.Name == in.class || skipped.Name == "virtual")
			if more = []Decl{skipped}; p.tokens[before.pos].Text == "template" { // so that a use of it parses, and gets its error
				p.declare(skipped.Name, isTemplate, in.local)
			}
		}
		decls, p.shadow = append(decls, more...), before.shadow
	}
	p.depth--
	return decls
}

func (p *parser) tryDeclaration(in context) (decls []Decl, err error) {
	defer Catch(&err)
	in.start, p.attrs = p.pos, attributes{}
	if p.is("extern") && p.ahead(1).Text == "template" {
		p.next()
	}
	for p.cpp && p.accept("template") {
		if in.instantiates = !p.is("<"); in.instantiates {
			break
		}
		in.templated, in.outerTemplate, in.template = true, in.template, p.templateParameters()
	}
	if in.instantiates && (p.is("class") || p.is("struct")) {
		p.skipDeclaration(nil)
		return nil, nil
	}
	return p.declaration(in), nil
}

// skipDeclaration passes a declaration by its brackets alone, and guesses what it names.
func (p *parser) skipDeclaration(cause *source.Error) *Skipped {
	start, operator := p.pos, p.pos
	skipped := &Skipped{Err: cause}
	named, alias, function, device, pointer := false, false, false, false, false
	for !p.accept(";") && !p.is("}") && p.peek().Kind != token.End {
		if p.atAttribute() {
			p.accept(p.attributeWord())
			p.skipGroup()
			continue
		}
		t := p.peek()
		specifier := p.lang.Specifier(t.Text)
		skipped.Kernel = skipped.Kernel || specifier&types.Kernel != 0
		device = device || specifier&(types.Device|types.Constexpr) != 0
		alias = alias || specifier&types.Typedef != 0
		switch {
		case t.Text == "<" && p.scanAngles(0) > 0:
			p.pos += p.scanAngles(0)
			continue
		case t.Text == "(" && p.ahead(1).Text == "*" && p.ahead(2).Kind == token.Word && !named:
			skipped.Name, named, pointer = p.ahead(2).Text, true, true
		case t.Kind == token.Word && (alias && !pointer || !named):
			skipped.Name, operator = t.Text, p.pos
			if t.Text == "operator" || t.Text == "virtual" {
				named, function = true, true
			}
		case t.Text == "(" || t.Text == "=" || t.Text == ":" || t.Text == "{" || t.Text == ",":
			named, function = true, function || !named && t.Text == "(" && p.ahead(1).Text != "*"
		}
		if p.skipGroup(); t.Text == "{" && function && !alias && !p.is(",") && !p.is("{") {
			skipped.Defines = true
			break
		}
	}
	skipped.At = p.from(start)
	// A class's own assignment cannot be passed over, unless it is = default or = delete.
	assignment := skipped.Name == "operator" && p.tokens[operator+1].Text == "=" && p.tokens[max(p.pos-3, start)].Text != "="
	skipped.Layout = !function && !alias || assignment
	skipped.Host = function && !device && !skipped.Kernel && p.cpp
	return skipped
}

// template-parameters = "<" [("typename" | "class") word ["=" type] | parameter {"," ...}] ">"
func (p *parser) templateParameters() (params []*Var) {
	p.expect("<")
	p.inAngles = true
	for more := !p.is(">"); more; more = p.accept(",") {
		params = append(params, p.templateParameter())
	}
	p.closeAngle()
	p.inAngles = false
	return params
}

func (p *parser) templateParameter() (v *Var) {
	switch after := p.ahead(2).Text; {
	case p.is("template"):
		p.unsupported("a template as a template's parameter")
	case p.is("class"), p.is("typename") && after != "::" && after != "<":
		p.next()
		if v = (&Var{At: At{p.peek().Span}, Specifiers: types.Typedef}); p.peek().Kind == token.Word {
			v.Name = p.word()
		}
		if p.declare(v.Name, isType, true); p.accept("=") {
			v.Init = p.typeName()
		}
	default:
		v = p.parameter()
		p.declareValue(v.Name)
	}
	if p.is("...") {
		p.unsupported("a variadic template")
	}
	return v
}

// static-assert = "static_assert" "(" assignment ["," string] ")" ";"
func (p *parser) staticAssert() []Decl {
	start := p.pos
	p.next()
	open := p.pos
	p.skipGroup()
	p.expect(";")
	inner, check := *p, &StaticAssert{At: p.from(start)}
	inner.pos = open + 1
	err := func() (err error) {
		defer Catch(&err)
		if check.Cond = inner.assignment(); inner.accept(",") {
			check.Message = inner.text()
		}
		inner.expect(")")
		return nil
	}()
	if err != nil || !p.kernels { // it changes nothing that a program does
		return nil
	}
	return []Decl{check}
}

// declaration = namespace | using | function | specifiers [variable {"," variable}] ";"
func (p *parser) declaration(in context) (decls []Decl) {
	switch word := p.peek().Text; {
	case p.accept(";"):
		return nil
	case word == "static_assert" || word == "_Static_assert":
		return p.staticAssert()
	case word == "extern" && p.ahead(1).Kind == token.String:
		if p.pos += 2; p.accept("{") {
			decls = p.declarations(context{})
			p.expect("}")
			return decls
		}
	case !p.cpp:
	case isAccessWord(word) && p.ahead(1).Text == ":":
		p.pos += 2
		return nil
	case p.accept("namespace"):
		return p.namespace(in)
	case word == "inline" && p.ahead(1).Text == "namespace":
		p.pos += 2
		decls = p.namespace(in)
		for _, d := range decls {
			if namespace, ok := d.(*Namespace); ok {
				namespace.Inline = true
			}
		}
		return decls
	case p.accept("using"):
		return []Decl{p.using(in)}
	case word == "friend" && (p.ahead(1).Text == "class" || p.ahead(1).Text == "struct"):
		p.skipDeclaration(nil)
		return nil
	case word == "virtual":
		p.unsupported(word)
	}
	if f := p.specialFunction(in); f != nil {
		return []Decl{f}
	}
	base, specifiers, defined := p.specifiers(in)
	if defined != nil {
		decls = append(decls, defined)
		if record, ok := defined.(*Record); ok && record.Name == "" && p.is(";") {
			if record.Nameless = true; !in.member {
				p.unsupported("an anonymous struct or union outside a class")
			}
		}
	}
	shared := p.takeAttributes()
	for more := !p.is(";"); more; more = p.accept(",") {
		p.attrs = shared
		if f := p.function(base, specifiers, in); f != nil {
			return append(decls, f)
		}
		decls = append(decls, p.variable(base, specifiers, in))
	}
	p.expect(";")
	return decls
}

// variable = declarator ["=" initialiser | list]
func (p *parser) variable(base Type, specifiers types.Specifiers, in context) *Var {
	var v *Var
	if p.cpp && (p.is("[") || (p.is("&") || p.is("&&")) && p.ahead(1).Text == "[") && p.ahead(1).Text != p.peek().Text {
		v = p.bindings(base)
	} else {
		v = p.declarator(base)
	}
	switch v.Specifiers, v.Align = specifiers, p.takeAttributes().align; {
	case v.Name == "":
		p.expected("a name")
	case in.templated:
		v.Template = in.template
		p.declare(v.Name, isTemplate, false)
	case p.is(":") && in.local:
		p.unsupported("a range-based for")
	case p.is(":"):
		p.unsupported("a bit-field")
	case specifiers&types.Typedef != 0:
		p.declare(v.Name, isType, in.local)
	case in.local:
		p.declareValue(v.Name)
	case p.library[v.Name] != 0:
		p.declare(v.Name, 0, false)
	}
	switch {
	case p.accept("="):
		v.Init = p.initialiser()
	case p.cpp && p.is("{"):
		v.Init = p.list("{", "}")
	case p.cpp && p.is("("):
		v.Init = p.list("(", ")")
	}
	return v
}

// bindings = ["&" | "&&"] "[" word {"," word} "]"
func (p *parser) bindings(base Type) *Var {
	start, depth := p.pos, p.depth
	v := &Var{Name: "[]", Type: p.pointers(base)}
	p.expect("[")
	for more := true; more; more = p.accept(",") {
		p.declareValue(p.peek().Text)
		v.Bindings = append(v.Bindings, p.word())
	}
	p.expect("]")
	v.At, p.depth = p.from(start), depth
	return v
}

// namespace = "namespace" (word "=" name ";" | [word {"::" word}] "{" {declaration} "}")
func (p *parser) namespace(in context) []Decl {
	at, name := At{p.peek().Span}, ""
	if !p.is("{") {
		name = p.word()
	}
	if p.accept("=") {
		target := p.name()
		p.declare(name, p.roleOf(target.Text), in.local)
		p.expect(";")
		return []Decl{&Using{at, name, target}}
	}
	if p.declare(name, isNamespace, false); p.accept("::") {
		p.descend()
		inner := p.namespace(in)
		p.depth--
		return []Decl{&Namespace{At: at, Name: name, Decls: inner}}
	}
	p.expect("{")
	decls := p.declarations(context{})
	if p.expect("}"); name != "" {
		return []Decl{&Namespace{At: at, Name: name, Decls: decls}}
	}
	for _, d := range decls { // they join the namespace around them
		if f, ok := d.(*Func); ok {
			f.Anonymous = true
		}
	}
	return decls
}

// using = "using" ("namespace" name | word "=" type | name) ";"
func (p *parser) using(in context) (d Decl) {
	at := At{p.peek().Span}
	switch {
	case p.accept("namespace"):
		d, p.opened = &Using{At: at, Target: p.name()}, true
	case p.ahead(1).Text == "=":
		name := p.word()
		p.next()
		d = &Var{At: at, Name: name, Type: p.typeName(), Specifiers: types.Typedef, Template: in.template}
		p.declare(name, isType, in.local)
	default:
		p.accept("typename")
		target := p.name()
		if r := p.library[target.Text]; r != 0 {
			p.declare(target.Text, r, in.local)
		}
		d = &Using{at, target.Text, target}
	}
	p.expect(";")
	return d
}
