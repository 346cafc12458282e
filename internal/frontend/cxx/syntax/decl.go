package syntax

import (
	"errors"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/token"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A context is where a declaration stands.
type context struct {
	local    bool   // in a function
	class    string // whose member it is
	template []*Var // the parameters of its template header
}

// declarations parses those of a file, namespace or class, up to its closing brace.
func (p *parser) declarations(class string) (decls []Decl) {
	p.descend()
	for !p.is("}") && p.peek().Kind != token.End {
		before := *p
		more, err := p.tryDeclaration(context{class: class})
		if failure := (*source.Error)(nil); errors.As(err, &failure) {
			if p.depth > MaxNesting || p.peek().Kind == token.End {
				panic(failure)
			}
			*p = before
			skipped := p.skipDeclaration(failure)
			skipped.Layout = skipped.Layout || class != "" && skipped.Name == class
			more = []Decl{skipped}
		}
		decls, p.shadow = append(decls, more...), before.shadow
	}
	p.depth--
	return decls
}

func (p *parser) tryDeclaration(in context) (decls []Decl, err error) {
	defer Catch(&err)
	if p.cpp && p.accept("template") {
		in.template = p.templateParameters()
	}
	return p.declaration(in), nil
}

// skipDeclaration passes a declaration by its brackets alone, and guesses what it names.
func (p *parser) skipDeclaration(cause *source.Error) *Skipped {
	start, operator := p.pos, p.pos
	skipped := &Skipped{Err: cause}
	named, alias, function := false, false, false
	for !p.accept(";") && !p.is("}") && p.peek().Kind != token.End {
		p.skipAttributes()
		t := p.peek()
		specifier := p.lang.Specifier(t.Text)
		skipped.Kernel = skipped.Kernel || specifier&types.Kernel != 0
		alias = alias || specifier&types.Typedef != 0
		switch {
		case t.Text == "<" && p.scanAngles(0) > 0:
			p.pos += p.scanAngles(0)
			continue
		case t.Kind == token.Word && (alias || !named):
			skipped.Name, operator = t.Text, p.pos
			if t.Text == "operator" {
				named, function = true, true
			}
		case t.Text == "(" || t.Text == "=" || t.Text == ":" || t.Text == "{" || t.Text == ",":
			named, function = true, function || !named && t.Text == "(" && p.ahead(1).Text != "*"
		}
		if p.skipGroup(); t.Text == "{" && function && !alias && !p.is(",") && !p.is("{") {
			break
		}
	}
	skipped.At = p.from(start)
	// A class's own assignment cannot be passed over, unless it is = default or = delete.
	assignment := skipped.Name == "operator" && p.tokens[operator+1].Text == "=" && p.tokens[max(p.pos-3, start)].Text != "="
	skipped.Layout = !function && !alias || assignment
	return skipped
}

// template-parameters = "<" [("typename" | "class") word ["=" type] | parameter {"," ...}] ">"
func (p *parser) templateParameters() (params []*Var) {
	p.expect("<")
	if p.is(">") {
		p.unsupported("specialising a template")
	}
	p.inAngles = true
	for more := true; more; more = p.accept(",") {
		if !p.accept("typename") && !p.accept("class") {
			params = append(params, p.parameter())
			continue
		}
		if p.is("...") {
			p.unsupported("a variadic template")
		}
		v := &Var{At: At{p.peek().Span}, Name: p.word(), Specifiers: types.Typedef}
		if p.declare(v.Name, isType, true); p.accept("=") {
			v.Init = p.typeName()
		}
		params = append(params, v)
	}
	p.closeAngle()
	p.inAngles = false
	return params
}

// declaration = namespace | using | function | specifiers [variable {"," variable}] ";"
func (p *parser) declaration(in context) (decls []Decl) {
	switch word := p.peek().Text; {
	case p.accept(";"):
		return nil
	case word == "static_assert" || word == "_Static_assert":
		p.next()
		p.skipGroup()
		p.expect(";")
		return nil
	case word == "extern" && p.ahead(1).Kind == token.String:
		if p.pos += 2; p.accept("{") {
			decls = p.declarations("")
			p.expect("}")
			return decls
		}
	case !p.cpp:
	case (word == "public" || word == "private" || word == "protected") && p.ahead(1).Text == ":":
		p.pos += 2
		return nil
	case p.accept("namespace"):
		return p.namespace(in)
	case p.accept("using"):
		return []Decl{p.using(in)}
	case word == "friend" && (p.ahead(1).Text == "class" || p.ahead(1).Text == "struct"):
		p.next()
	case word == "virtual" || word == "friend":
		p.unsupported(word)
	}
	if f := p.specialFunction(in); f != nil {
		return []Decl{f}
	}
	base, specifiers, defined := p.specifiers(in)
	if defined != nil {
		decls = append(decls, defined)
		if record, ok := defined.(*Record); ok && record.Name == "" && p.is(";") {
			p.unsupported("an anonymous struct")
		}
	}
	for more := !p.is(";"); more; more = p.accept(",") {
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
	if p.cpp && (p.is("[") || p.is("&") && p.ahead(1).Text == "[") && p.ahead(1).Text != p.peek().Text {
		p.unsupported("a structured binding")
	}
	v := p.declarator(base)
	switch v.Specifiers = specifiers; {
	case v.Name == "":
		p.expected("a name")
	case in.template != nil:
		p.unsupported("a variable template")
	case p.is(":") && in.local:
		p.unsupported("a range-based for")
	case p.is(":"):
		p.unsupported("a bit-field")
	case specifiers&types.Typedef != 0:
		p.declare(v.Name, isType, in.local)
	case in.local:
		p.declareValue(v.Name)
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
		return []Decl{&Namespace{at, name, inner}}
	}
	p.expect("{")
	decls := p.declarations("")
	if p.expect("}"); name == "" {
		return decls
	}
	return []Decl{&Namespace{at, name, decls}}
}

// using = "using" ("namespace" name | word "=" type | name) ";"
func (p *parser) using(in context) (d Decl) {
	at := At{p.peek().Span}
	switch {
	case p.accept("namespace"):
		d = &Using{At: at, Target: p.name()}
	case p.ahead(1).Text == "=":
		name := p.word()
		p.next()
		d = &Var{At: at, Name: name, Type: p.typeName(), Specifiers: types.Typedef, Template: in.template}
		p.declare(name, isType, in.local)
	default:
		target := p.name()
		d = &Using{at, target.Text, target}
	}
	p.expect(";")
	return d
}
