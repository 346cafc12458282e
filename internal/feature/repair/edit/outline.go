package edit

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/token"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// The C family is edited as it is written, before the preprocessor has run: a fence may
// belong in the body of a macro. So this file finds functions and statements by their
// brackets alone. What it gets wrong shows when an edit is parsed.

// A passage is a function, a macro's body, or what lies between functions.
type passage struct {
	name   string // empty between functions
	tokens []token.Token
	body   int // the index of the first statement, or len(tokens)
	macro  bool
	thread int // in a litmus test
}

func (p *passage) text(i int) string {
	if i < 0 || i >= len(p.tokens) {
		return ""
	}
	return p.tokens[i].Text
}

func (p *passage) isWord(i int) bool { return p.text(i) != "" && p.tokens[i].Kind == token.Word }

// span returns the text of the tokens from first up to end.
func (p *passage) span(first, end int) source.Span {
	return p.tokens[first].Span.To(p.tokens[end-1].Span)
}

// after returns the index after a token, or if that opens a bracket, after the closing one.
func (p *passage) after(i int) int {
	for depth := 0; i < len(p.tokens); i++ {
		switch p.text(i) {
		case "(", "[", "{":
			depth++
		case ")", "]", "}":
			depth--
		}
		if depth <= 0 {
			return i + 1
		}
	}
	return len(p.tokens)
}

// An extent is the tokens from first up to end.
type extent struct{ first, end int }

// arguments splits what the bracket at open holds.
func (p *passage) arguments(open int) (args []extent) {
	first, last := open+1, p.after(open)-1
	for i := first; i < last; i = p.after(i) {
		if p.text(i) == "," {
			args, first = append(args, extent{first, i}), i+1
		}
	}
	if first < last {
		args = append(args, extent{first, last})
	}
	return args
}

// threadPassages returns the threads of a litmus test.
func threadPassages(p *program.Program) (passages []*passage) {
	for i, thread := range p.Threads {
		tokens, err := token.ScanThread(nil, p.File, thread.Span.Start)
		if err != nil {
			continue
		}
		body := slices.IndexFunc(tokens, func(t token.Token) bool { return t.Text == "{" })
		passages = append(passages, &passage{name: thread.Name, tokens: tokens[:len(tokens)-1], body: body + 1, thread: i})
	}
	return passages
}

// filePassages splits a kernel's file or a header.
func filePassages(file *source.File) (passages []*passage) {
	tokens, _, err := token.Scan(file)
	if err != nil {
		return nil
	}
	code := &passage{}
	for len(tokens) > 1 {
		n := 1 + slices.IndexFunc(tokens[1:], func(t token.Token) bool { return t.LineStart || t.Kind == token.End })
		switch line := tokens[:n]; {
		case line[0].Text != "#":
			code.tokens = append(code.tokens, line...)
		case n > 3 && line[1].Text == "define":
			macro := &passage{name: line[2].Text, tokens: line[3:], macro: true}
			if macro.text(0) == "(" && !line[3].Spaced {
				macro.body = macro.after(0)
			}
			passages = append(passages, macro)
		}
		tokens = tokens[n:]
	}
	return append(passages, code.functions()...)
}

// functions splits code into its functions, and a last passage with the rest.
func (p *passage) functions() (passages []*passage) {
	rest, start, name := &passage{}, 0, ""
	for i := 0; i < len(p.tokens); {
		switch text := p.text(i); {
		case text == "(":
			decoration := strings.HasPrefix(p.text(i-1), "__") && strings.HasSuffix(p.text(i-1), "__")
			if name == "" && p.isWord(i-1) && !decoration {
				name = p.text(i - 1)
			}
			i = p.after(i)
		case text == "{" && name != "" && p.isWord(i-1) && (p.text(i-2) == ":" || p.text(i-2) == ","): // a member's initialiser
			i = p.after(i)
		case text == "{" && name != "":
			end := p.after(i)
			passages = append(passages, &passage{name: name, tokens: p.tokens[start:end], body: i + 1 - start})
			i, start, name = end, end, ""
		case text == ";" || text == "{" || text == "}" || text == "struct" && name != "" || text == "class" && name != "":
			rest.tokens = append(rest.tokens, p.tokens[start:i+1]...)
			i, start, name = i+1, i+1, ""
		default:
			i++
		}
	}
	rest.body = len(rest.tokens)
	return append(passages, rest)
}

// reachable drops the functions and macros that the program cannot run, as those of the host.
func reachable(passages []*passage, p *program.Program, operations []program.Operation) []*passage {
	named := map[string][]*passage{}
	for _, passage := range passages {
		named[passage.name] = append(named[passage.name], passage)
	}
	reached := map[string]bool{}
	var reach func(name string)
	reach = func(name string) {
		if reached[name] {
			return
		}
		reached[name] = true
		for _, passage := range named[name] {
			for _, t := range passage.tokens {
				if named[t.Text] != nil {
					reach(t.Text)
				}
			}
		}
	}
	reach("")
	reach(p.Threads[0].Span.Text())
	for _, passage := range passages {
		if passage.name != "" && !reached[passage.name] && slices.ContainsFunc(operations, func(op program.Operation) bool {
			return contains(passage.span(0, len(passage.tokens)), op.Pos())
		}) {
			reach(passage.name)
		}
	}
	return slices.DeleteFunc(passages, func(p *passage) bool { return !reached[p.name] })
}

// A statement is one of a passage.
type statement struct {
	extent
	*passage
	depth, loops int // how many blocks it lies in, and how many loops
	// bare says that it is the body of an if or a loop, without braces.
	bare     bool
	previous *statement // in its block
}

func (s *statement) pos() source.Span { return s.span(s.first, s.end) }

// statements returns all those of a passage, nested ones too.
func (p *passage) statements() []*statement {
	o := outliner{passage: p}
	o.block(p.body, 0)
	return o.found
}

type outliner struct {
	*passage
	found []*statement
	loops int
}

// maxDepth is far more than the nesting of real code, and bounds the recursion.
const maxDepth = 256

func (o *outliner) block(i, depth int) {
	var previous *statement
	for i < len(o.tokens) && o.text(i) != "}" {
		s := o.statement(i, depth)
		s.previous, previous, i = previous, s, s.end
	}
}

func (o *outliner) statement(first, depth int) *statement {
	s := &statement{extent: extent{first, o.pass(first, depth)}, passage: o.passage, depth: depth, loops: o.loops}
	o.found = append(o.found, s)
	return s
}

// pass returns the index after the statement that starts at i.
func (o *outliner) pass(i, depth int) int {
	switch word := o.text(i); {
	case depth > maxDepth:
	case word == "{":
		o.block(i+1, depth+1)
		return o.after(i)
	case word == "for", word == "while":
		return o.repeated(o.after(i+1), depth)
	case word == "if", word == "switch":
		if o.text(i+1) == "constexpr" {
			i++
		}
		if i = o.controlled(o.after(i+1), depth); word == "if" && o.text(i) == "else" {
			return o.controlled(i+1, depth)
		}
		return i
	case word == "do":
		body := o.repeated
		if end := o.after(i + 1); o.text(end+2) == "0" && o.text(end+3) == ")" { // do { ... } while (0) is no loop
			body = o.controlled
		}
		if i = o.after(body(i+1, depth) + 1); o.text(i) == ";" {
			i++
		}
		return i
	case word == "case", word == "default":
		return o.through(i, ":")
	case o.isWord(i) && o.text(i+1) == ":":
		return o.pass(i+2, depth+1)
	case o.isWord(i) && o.text(i+1) == "(" && o.text(o.after(i+1)) == "{": // a macro that stands for the head of a loop
		return o.repeated(o.after(i+1), depth)
	}
	return o.through(i, ";")
}

func (o *outliner) repeated(i, depth int) int {
	o.loops++
	defer func() { o.loops-- }()
	return o.controlled(i, depth)
}

// controlled passes the body of an if or a loop.
func (o *outliner) controlled(i, depth int) int {
	switch {
	case i >= len(o.tokens) || o.text(i) == "}":
		return min(i, len(o.tokens))
	case o.text(i) == "{":
		return o.pass(i, depth)
	case o.text(i) == ";", o.text(i) == "if" && o.text(i-1) == "else":
		return o.pass(i, depth+1)
	}
	s := o.statement(i, depth+1)
	s.bare = true
	return s.end
}

func (o *outliner) through(i int, last string) int {
	for ; i < len(o.tokens) && o.text(i) != "}"; i = o.after(i) {
		if o.text(i) == last {
			return i + 1
		}
	}
	return min(i, len(o.tokens))
}
