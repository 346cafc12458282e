package syntax

import (
	"fmt"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/token"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/source"
)

// MaxNesting bounds the depth of the syntax tree.
const MaxNesting = 2000

// A Language has the words in which members of the C family differ.
type Language interface {
	// IsCPlusPlus tells whether it has classes, references, templates and namespaces.
	IsCPlusPlus() bool
	// Specifier returns what a word says of a declaration, or 0.
	Specifier(word string) types.Specifiers
	// IsType tells whether a name, without its namespace, is that of a built-in type.
	IsType(name string) bool
}

// ParseThread parses the parameters and the body of a litmus test's thread.
func ParseThread(tokens []token.Token, lang Language) (f *Func, err error) {
	defer Catch(&err)
	p := parser{tokens: tokens, lang: lang}
	f = &Func{At: At{p.peek().Span}, Params: p.parameters()}
	f.body = p.block()
	return f, nil
}

// ParseExpr parses tokens that are one expression.
func ParseExpr(tokens []token.Token, lang Language) (x Expr, err error) {
	defer Catch(&err)
	p := parser{tokens: tokens, lang: lang}
	if x = p.expr(); p.peek().Kind != token.End {
		p.expected("an operator")
	}
	return x, nil
}

// Catch, when deferred, turns a panic with a *source.Error into that error.
// That is how the recursive stages of the C family give up.
func Catch(err *error) {
	switch failure := recover().(type) {
	case nil:
	case *source.Error:
		*err = failure
	default:
		panic(failure)
	}
}

// A role is what the parser must know of a name.
type role uint8

const (
	isType role = 1 << iota
	isTemplate
	isNamespace
)

// A shadow gives a name its role within a template or a block.
type shadow struct {
	name  string
	role  role
	outer *shadow
	depth int
}

type parser struct {
	tokens []token.Token // the last is never passed
	pos    int
	lang   Language
	cpp    bool
	names  map[string]role // of the file's and its classes' names
	shadow *shadow
	depth  int
	cases  int // of the switch that is being parsed

	// A kernel file may have more than a litmus test.
	kernels bool
	library map[string]role // the names of the library's namespaces
	opened  bool            // whether a using may have made those visible
	within  *Func
	attrs   attributes // those passed since they were last taken

	inAngles  bool // whether > ends the expression
	halfShift bool // whether the first half of >> has closed an argument list
}

func (p *parser) peek() *token.Token { return &p.tokens[p.pos] }

func (p *parser) ahead(n int) *token.Token { return &p.tokens[min(p.pos+n, len(p.tokens)-1)] }

func (p *parser) next() *token.Token {
	t := p.peek()
	if p.pos < len(p.tokens)-1 {
		p.pos++
	}
	return t
}

func (p *parser) is(text string) bool { return p.peek().Text == text }

func (p *parser) accept(text string) bool {
	if !p.is(text) {
		return false
	}
	p.next()
	return true
}

func (p *parser) expect(text string) {
	if p.accept(text) {
		return
	}
	if text == ";" && p.pos > 0 && p.peek().LineStart {
		last := p.tokens[p.pos-1].Span
		panic(source.Errorf(last.File.Span(last.End, last.End), `expected ";" at the end of the statement`))
	}
	p.expected(fmt.Sprintf("%q", text))
}

func (p *parser) word() string {
	if p.peek().Kind != token.Word {
		p.expected("a name")
	}
	return p.next().Text
}

// expected refuses the next token. The grammar is not all of C++, so it may be no mistake.
func (p *parser) expected(what string) {
	t := p.peek()
	if t.Kind == token.End {
		panic(source.Errorf(t.Span, "expected %s, found the end of the text", what))
	}
	panic(source.Unsupportedf(t.Span, "expected %s, found %q", what, t.Text))
}

func (p *parser) unsupported(what string) {
	panic(source.Unsupportedf(p.peek().Span, "%s is not supported", what))
}

// kernelsOnly refuses a construct in a litmus test.
func (p *parser) kernelsOnly(what string) {
	if !p.kernels {
		p.unsupported(what)
	}
}

// from returns the text from the token at start to the last that was passed.
func (p *parser) from(start int) At {
	return At{p.tokens[start].Span.To(p.tokens[max(p.pos-1, start)].Span)}
}

// descend counts a level of the tree. The caller restores depth.
func (p *parser) descend() {
	if p.depth++; p.depth > MaxNesting {
		panic(source.Errorf(p.peek().Span, "the code is nested more than %d deep", MaxNesting).
			WithHint("each operator of a chain, and each else if, counts as a level"))
	}
}

// skipGroup passes a token, and if it opens a bracket, all up to the closing one.
func (p *parser) skipGroup() {
	open := p.peek()
	for depth := 0; ; {
		switch p.next().Text {
		case "(", "[", "{":
			depth++
		case ")", "]", "}":
			depth--
		}
		if depth <= 0 {
			return
		}
		if p.pos == len(p.tokens)-1 {
			panic(source.Errorf(open.Span, "this %q is never closed", open.Text))
		}
	}
}

func (p *parser) roleOf(name string) role {
	for s := p.shadow; s != nil; s = s.outer {
		if s.name == name {
			return s.role
		}
	}
	if r, ok := p.names[name]; ok {
		return r
	}
	if p.lang.IsType(name) {
		return isType
	}
	if p.opened {
		return p.library[name]
	}
	return 0
}

// roleIn returns the role of a word that may follow a qualifier, which no local can hide.
func (p *parser) roleIn(qualified bool, name string) role {
	if qualified {
		return p.roleOf(name) | p.names[name] | p.library[name]
	}
	return p.roleOf(name)
}

// declare gives a name a role, in the whole file or to the end of the block.
func (p *parser) declare(name string, r role, local bool) {
	if !local && p.names != nil {
		p.names[name] |= r
		return
	}
	s := &shadow{name: name, role: r, outer: p.shadow}
	if s.outer != nil {
		s.depth = s.outer.depth + 1
	}
	if p.shadow = s; s.depth > MaxNesting {
		panic(source.Errorf(p.peek().Span, "more than %d local types are in scope", MaxNesting))
	}
}

// declareValue lets a variable hide a type or template.
func (p *parser) declareValue(name string) {
	if p.roleOf(name) != 0 || p.library[name] != 0 {
		p.declare(name, 0, true)
	}
}

// changes notes that the function assigns to an expression.
func (p *parser) changes(x Expr) {
	if name, ok := x.(*Name); ok && p.within != nil {
		if p.within.Changed == nil {
			p.within.Changed = map[string]bool{}
		}
		p.within.Changed[name.Text] = true
	}
}
