package syntax

import (
	"strconv"
	"strings"

	"github.com/lakmus-project/lakmus/internal/source"
)

// MaxNesting bounds the depth of a tree.
const MaxNesting = 500

// A parser descends by the rule above each of its functions. It panics with a *source.Error.
type parser struct {
	scanner
	token, ahead token
	lastEnd      int
	depth        int
}

// Parse reads a cat or bell file. Its error is a *source.Error.
//
//	file = [NAME] [NAME | STRING] ["catdep"] {statement}
func Parse(file *source.File) (tree *File, err error) {
	defer catch(&err)
	p := &parser{scanner: scanner{file: file}}
	p.token = p.scan()
	p.ahead = p.scan()
	var title string
	if p.token.class == name && !p.atOwnStatement() {
		title = p.next().text
	}
	if p.token.class == quoted || p.token.class == name && !p.atOwnStatement() {
		title = p.next().text
	}
	p.accept("catdep")
	body := p.statements()
	if p.token.class != endOfFile {
		panic(p.expected("a statement"))
	}
	return &File{Title: title, Body: body}, nil
}

func (p *parser) next() token {
	t := p.token
	p.token, p.ahead, p.lastEnd = p.ahead, p.scan(), t.end
	return t
}

func (p *parser) accept(text string) bool {
	found := p.token.is(text)
	if found {
		p.next()
	}
	return found
}

func (p *parser) expect(text string) {
	if !p.accept(text) {
		panic(p.expected(strconv.Quote(text)))
	}
}

func (p *parser) take(c class, what string) string {
	if p.token.class != c {
		panic(p.expected(what))
	}
	return p.next().text
}

func (p *parser) here() source.Span { return p.file.Span(p.token.start, p.token.end) }

// since returns the place from an offset to the end of the last token taken.
func (p *parser) since(start int) At { return At{p.file.Span(start, p.lastEnd)} }

func (p *parser) expected(what string) *source.Error {
	if p.token.class == endOfFile {
		return source.Errorf(p.file.Span(p.lastEnd, p.lastEnd), "expected %s, but the file ends", what)
	}
	err := source.Errorf(p.here(), "expected %s, found %q", what, p.here().Text())
	if what == "a name" && isKeyword(p.token.text) {
		return err.WithHint("%s is a keyword", p.token.text)
	}
	return err
}

// descend counts a level of the tree, and returns the depth to go back to.
func (p *parser) descend() int {
	if p.depth++; p.depth > MaxNesting {
		panic(source.Errorf(p.here(), "nested too deeply: the limit is %d levels", MaxNesting))
	}
	return p.depth - 1
}

func (p *parser) ascend(depth int) { p.depth = depth }

// atOwnStatement tells whether a statement that herd7 lacks starts here. Its word
// is a keyword only at the start of a line, so models may still use it as a name.
func (p *parser) atOwnStatement() bool {
	if p.token.class != name || !p.atRefusal() && p.token.text != "graph" && p.token.text != "simt" {
		return false
	}
	breaks := func(from, to int) bool { return from == 0 || strings.Contains(p.file.Text[from:to], "\n") }
	return breaks(p.lastEnd, p.token.start) &&
		(p.atRefusal() || p.ahead.class == name && !breaks(p.token.end, p.ahead.start))
}

// list parses item {separator item}.
func list[T any](p *parser, separator string, item func() T) []T {
	items := []T{item()}
	for p.accept(separator) {
		items = append(items, item())
	}
	return items
}

func (p *parser) statements() []Stmt {
	defer p.ascend(p.descend())
	var body []Stmt
	for p.token.class != endOfFile && !p.token.is("end") && !p.token.is("else") && !p.token.is("||") {
		body = append(body, p.statement())
	}
	return body
}

// block = {statement} "end"
func (p *parser) block() []Stmt {
	body := p.statements()
	p.expect("end")
	return body
}

func (p *parser) statement() Stmt {
	start := p.token.start
	switch {
	case p.token.class == name && p.token.text == "graph":
		return p.graph()
	case p.token.class == name && p.token.text == "simt":
		return p.simt()
	case p.atRefusal():
		return p.refuse()
	case p.accept("let"):
		return p.let(start)
	case p.accept("include"):
		path := p.take(quoted, "a file name in quotes")
		return &Include{p.since(start), path}
	case p.token.is("show"), p.token.is("unshow"):
		return p.show()
	case p.accept("procedure"):
		return p.procedure(start)
	case p.accept("call"):
		callee, arg, as := p.name(), p.argument(), p.label()
		return &Call{p.since(start), callee, arg, as}
	case p.accept("forall"):
		return p.forall(start)
	case p.accept("with"):
		bound := p.name()
		p.expect("from")
		set := p.expr()
		return &With{p.since(start), bound.Text, set}
	case p.accept("match"):
		of := p.subject()
		arms := cases(p, p.statements)
		return &Switch{p.since(start), of, arms}
	case p.accept("if"):
		return p.ifVariant(start)
	case p.accept("enum"):
		return p.enum(start)
	case p.token.is("instructions"), p.token.is("default"):
		return p.instructions()
	case p.accept("debug"):
		x := p.expr()
		return &Debug{p.since(start), x}
	}
	return p.check()
}

// graph = "graph" ("herd" | "dartagnan")
func (p *parser) graph() Stmt {
	start := p.next().start
	if p.token.class != name || p.token.text != "herd" && p.token.text != "dartagnan" {
		panic(p.expected("herd or dartagnan"))
	}
	kind := p.next().text
	return &Graph{p.since(start), kind == "dartagnan"}
}

// simt = "simt" ("cuda" | "opencl") ("inclusive-scopes" | "equal-scopes")
func (p *parser) simt() Stmt {
	start := p.next().start
	isSecond := func(first, second string) bool {
		if p.token.class != name || p.token.text != first && p.token.text != second {
			panic(p.expected(first + " or " + second))
		}
		return p.next().text == second
	}
	openCL, equalScopes := isSecond("cuda", "opencl"), isSecond("inclusive-scopes", "equal-scopes")
	return &SIMT{p.since(start), openCL, equalScopes}
}

func (p *parser) atRefusal() bool {
	return p.token.class == name && (p.token.text == "refuse" || p.token.text == "warn")
}

// refuse = ("refuse" | "warn") expr "as" STRING
func (p *parser) refuse() Stmt {
	warns := p.token.text == "warn"
	start := p.next().start
	events := p.expr()
	p.expect("as")
	what := p.take(quoted, "what is refused, in quotes")
	return &Refuse{p.since(start), events, what, warns}
}

// let = "let" ["rec"] binding {"and" binding} ["when" check] ["in"]
func (p *parser) let(start int) Stmt {
	s := &Let{Rec: p.accept("rec"), Bindings: list(p, "and", p.binding)}
	if s.Rec && p.accept("when") {
		s.When = p.check()
	}
	s.At = p.since(start)
	p.accept("in")
	return s
}

// check = ["flag" | "undefined_unless" | "assert"] ["~"] test expr label
// test  = "empty" | "irreflexive" | "acyclic"
func (p *parser) check() *Check {
	start, c := p.token.start, new(Check)
	switch {
	case p.accept("flag"):
		c.Role = Flag
	case p.accept("undefined_unless"):
		c.Role = UndefinedUnless
	case p.accept("assert"):
		c.Role = Assert
	}
	c.Negated = p.accept("~")
	test, ok := testOf(p.token)
	switch {
	case !ok && p.token.start == start:
		panic(p.expected("a statement").Suggest(p.token.text, statementWords()))
	case !ok:
		panic(p.expected("acyclic, irreflexive or empty"))
	}
	p.next()
	c.Test, c.Of, c.Name = test, p.expr(), p.label()
	c.At = p.since(start)
	return c
}

func statementWords() []string {
	return []string{
		"acyclic", "irreflexive", "empty", "flag", "undefined_unless", "assert", "let", "include",
		"show", "unshow", "procedure", "call", "forall", "with", "enum", "refuse", "warn", "graph", "simt",
	}
}

func testOf(t token) (Test, bool) {
	switch {
	case t.is("irreflexive"):
		return Irreflexive, true
	case t.is("acyclic"):
		return Acyclic, true
	}
	return IsEmpty, t.is("empty")
}

// label = ["as" NAME]
func (p *parser) label() string {
	if p.accept("as") {
		return p.name().Text
	}
	return ""
}

// show = "show" operation "as" NAME | ("show" | "unshow") operation {"," operation}
func (p *parser) show() Stmt {
	first := p.next()
	s := &Show{Hide: first.is("unshow"), What: list(p, ",", p.operation)}
	if len(s.What) == 1 && !s.Hide {
		s.As = p.label()
	}
	s.At = p.since(first.start)
	return s
}

// procedure = "procedure" ["rec"] NAME parameter "=" block
func (p *parser) procedure(start int) Stmt {
	s := &Procedure{Rec: p.accept("rec"), Name: p.name().Text, Param: p.parameter()}
	p.expect("=")
	s.Body = p.block()
	s.At = p.since(start)
	return s
}

// forall = "forall" NAME "in" expr "do" block
func (p *parser) forall(start int) Stmt {
	s := &Forall{Name: p.name().Text}
	p.expect("in")
	s.Set = p.expr()
	s.At = p.since(start)
	p.expect("do")
	s.Body = p.block()
	return s
}

// ifVariant = "if" variants {statement} ["else" {statement}] "end"
func (p *parser) ifVariant(start int) Stmt {
	s := &IfVariant{Holds: p.variants(), At: p.since(start), Then: p.statements()}
	if p.accept("else") {
		s.Else = p.statements()
	}
	p.expect("end")
	return s
}

// variants = variant {("||" | "&&") variant}, where && binds tighter
func (p *parser) variants() bool {
	some := false
	for more := true; more; more = p.accept("||") {
		all := p.variant()
		for p.accept("&&") {
			all = p.variant() && all
		}
		some = some || all
	}
	return some
}

// variant = ["variant"] STRING | "not" variant | "(" variants ")"
func (p *parser) variant() bool {
	defer p.ascend(p.descend())
	switch {
	case p.accept("not"):
		return !p.variant()
	case p.accept("("):
		holds := p.variants()
		p.expect(")")
		return holds
	}
	p.accept("variant")
	p.take(quoted, "the name of a variant in quotes")
	return false
}

// enum = "enum" NAME "=" ["||"] TAG {"||" TAG}
func (p *parser) enum(start int) Stmt {
	s := &Enum{Name: p.name().Text}
	p.expect("=")
	p.accept("||")
	s.Tags = list(p, "||", func() string { return p.take(tag, "a tag such as 'acquire") })
	s.At = p.since(start)
	return s
}

// instructions = ("instructions" | "default") NAME "[" operations "]"
func (p *parser) instructions() Stmt {
	first := p.next()
	s := &Instructions{Default: first.is("default"), Kind: p.name().Text}
	p.expect("[")
	s.Tags = p.operations("]")
	s.At = p.since(first.start)
	return s
}
