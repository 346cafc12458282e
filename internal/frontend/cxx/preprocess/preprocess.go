// Package preprocess is the C preprocessor: macros, conditions and includes.
package preprocess

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/token"
	"github.com/lakmus-project/lakmus/internal/source"
)

// Limits on one input.
const (
	MaxIncludeDepth = 64
	MaxIncludes     = 4096
	MaxMacroNesting = 256
	MaxParameters   = 256                 // of a macro
	MaxExpansion    = 4 * token.MaxTokens // tokens that all expansions together may handle
)

// Options say how to preprocess a file.
type Options struct {
	Prelude     *source.File // directives that come before the file
	IncludeDirs []string
	NoFiles     bool                                    // never read the disk
	Read        func(path string) (*source.File, error) // nil for source.Read
	// Evaluate returns the value of an expression of numbers, which an End follows.
	Evaluate func([]token.Token) (int64, error)
}

// A Result is a preprocessed file.
type Result struct {
	Tokens   []token.Token // with an End last
	Comments []source.Span // in those parts of the file itself that no condition leaves out
	Warnings []*source.Error

	macros map[string]*macro
}

// Run preprocesses a file.
func Run(file *source.File, opts Options) (result *Result, err error) {
	defer syntax.Catch(&err)
	if opts.Read == nil {
		opts.Read = source.Read
	}
	p := preprocessor{Options: opts, macros: map[string]*macro{}, once: map[string]bool{}}
	p.file(opts.Prelude)
	comments := p.file(file)
	end := token.Token{Span: file.Span(len(file.Text), len(file.Text))}
	return &Result{append(p.out, end), comments, p.warnings, p.macros}, nil
}

// Expand returns the tokens of more text, as if it stood at the end of the file.
func (r *Result) Expand(text *source.File) (tokens []token.Token, err error) {
	defer syntax.Catch(&err)
	if tokens, _, err = token.Scan(text); err != nil {
		return nil, err
	}
	p, end := preprocessor{macros: r.macros}, len(tokens)-1
	return append(p.expand(nil, tokens[:end]), tokens[end]), nil
}

type preprocessor struct {
	Options
	macros map[string]*macro
	once   map[string]bool // files with #pragma once
	out    []token.Token

	warnings []*source.Error
	packed   bool // whether a #pragma pack is in force
	packs    []bool
	counter  int

	depth, includes, nesting, handled int
}

// A condition is an #if whose #endif has not come yet.
type condition struct {
	at                      source.Span
	active, decided, inElse bool
}

type conditions []condition

func (c conditions) active() bool { return len(c) == 0 || c[len(c)-1].active }

// file preprocesses a file, and returns its active comments.
func (p *preprocessor) file(file *source.File) (active []source.Span) {
	tokens, comments, err := token.Scan(file)
	if err != nil {
		panic(err)
	}
	var open conditions
	for {
		n := slices.IndexFunc(tokens, func(t token.Token) bool { return t.Kind == token.End || t.LineStart && t.Text == "#" })
		for ; len(comments) > 0 && comments[0].Start <= tokens[n].Span.Start; comments = comments[1:] {
			if open.active() {
				active = append(active, comments[0])
			}
		}
		if open.active() {
			p.emit(tokens[:n])
		}
		if tokens[n].Kind == token.End {
			break
		}
		tokens = tokens[n+1:]
		n = slices.IndexFunc(tokens, func(t token.Token) bool { return t.Kind == token.End || t.LineStart })
		if n > 0 {
			open = p.directive(open, tokens[0], tokens[1:n])
		}
		tokens = tokens[n:]
	}
	if len(open) > 0 {
		panic(source.Errorf(open[len(open)-1].at, "this condition has no #endif"))
	}
	return active
}

// emit expands text. Under #pragma pack, it gives each class the attribute that stands for that.
func (p *preprocessor) emit(text []token.Token) {
	if !p.packed {
		p.out = p.expand(p.out, text)
		return
	}
	for _, t := range p.expand(nil, text) {
		if p.out = append(p.out, t); t.Text == "struct" || t.Text == "class" || t.Text == "union" {
			for _, word := range [...]string{"[", "[", "packed", "]", "]"} {
				made := made(t, word)
				made.Span = t.Span
				p.out = append(p.out, made)
			}
		}
	}
}

func (p *preprocessor) pragma(at source.Span, text string) {
	switch {
	case text == "once":
		p.once[filepath.Clean(at.File.Name)] = true
	case strings.HasPrefix(text, "pack"):
		if strings.Contains(text, "push") {
			p.packs = append(p.packs, p.packed)
		}
		if last := len(p.packs) - 1; strings.Contains(text, "pop") && last >= 0 {
			p.packed, p.packs = p.packs[last], p.packs[:last]
		} else if sized := strings.ContainsAny(text, "0123456789"); sized || !strings.Contains(text, "push") {
			p.packed = sized
		}
	case strings.HasPrefix(text, "push_macro"), strings.HasPrefix(text, "pop_macro"):
		panic(source.Unsupportedf(at, "#pragma %s is not supported", text))
	}
}

func (p *preprocessor) directive(open conditions, name token.Token, rest []token.Token) conditions {
	switch name.Text {
	case "if", "ifdef", "ifndef":
		holds := open.active() && p.holds(name, rest)
		return append(open, condition{at: name.Span, active: holds, decided: holds || !open.active()})
	case "elif", "elifdef", "elifndef", "else", "endif":
		if len(open) == 0 || open[len(open)-1].inElse && name.Text != "endif" {
			panic(source.Errorf(name.Span, "this #%s belongs to no #if", name.Text))
		}
		if name.Text == "endif" {
			return open[:len(open)-1]
		}
		c := &open[len(open)-1]
		c.inElse = name.Text == "else"
		c.active = !c.decided && (c.inElse || p.holds(name, rest))
		c.decided = c.decided || c.active
		return open
	}
	if open.active() {
		p.obey(name, rest)
	}
	return open
}

func (p *preprocessor) obey(name token.Token, rest []token.Token) {
	switch name.Text {
	case "define":
		p.define(macroName(name, rest), rest[1:])
	case "undef":
		delete(p.macros, macroName(name, rest).Text)
	case "include":
		p.include(name, rest)
	case "pragma":
		p.pragma(name.Span, spell(rest))
	case "error":
		panic(source.Unsupportedf(name.Span, "#error %s", spell(rest)))
	case "warning", "line":
	default:
		panic(source.Unsupportedf(name.Span, "the directive #%s is not supported", name.Text).
			Suggest(name.Text, []string{"define", "undef", "include", "pragma", "ifdef", "ifndef", "endif", "else", "elif"}))
	}
}

func macroName(before token.Token, rest []token.Token) token.Token {
	if len(rest) == 0 || rest[0].Kind != token.Word {
		panic(source.Errorf(before.Span, "expected the name of a macro after %s", before.Text))
	}
	return rest[0]
}

// holds evaluates the condition of a directive.
func (p *preprocessor) holds(name token.Token, rest []token.Token) bool {
	if strings.HasSuffix(name.Text, "def") {
		return p.macros[macroName(name, rest).Text] != nil != strings.HasSuffix(name.Text, "ndef")
	}
	var line []token.Token
	for i := 0; i < len(rest); i++ {
		t := rest[i]
		if t.Text == "defined" {
			parenthesised := i+3 < len(rest) && rest[i+1].Text == "(" && rest[i+3].Text == ")"
			if i++; parenthesised {
				i++
			}
			t = truth(t, p.macros[macroName(t, rest[i:]).Text] != nil)
			if parenthesised {
				i++
			}
		}
		line = append(line, t)
	}
	line = p.expand(nil, line)
	for i, t := range line {
		switch {
		case t.Kind == token.Word:
			line[i] = truth(t, t.Text == "true")
		case t.Kind == token.Number && !strings.ContainsAny(t.Text, "lL"):
			line[i].Text += "L" // a condition is computed in the widest type
		}
	}
	n, err := p.Evaluate(append(line, token.Token{Span: name.Span}))
	if err != nil {
		panic(err)
	}
	return n != 0
}

func truth(t token.Token, b bool) token.Token {
	if t.Kind, t.Text = token.Number, "0L"; b {
		t.Text = "1L"
	}
	return t
}

// include reads a header. One in angle brackets that is in no given folder is
// passed over: what it declares is built in, or else refused where it is used.
func (p *preprocessor) include(directive token.Token, rest []token.Token) {
	if len(rest) > 0 && rest[0].Kind == token.Word {
		rest = p.expand(nil, rest)
	}
	text := spell(rest)
	if len(text) < len(`"x"`) || text[0] != '"' && text[0] != '<' {
		panic(source.Errorf(directive.Span, `expected "file" or <file> after #include`))
	}
	at, name, dirs := rest[0].Span, text[1:len(text)-1], p.IncludeDirs
	if text[0] == '"' {
		dirs = append([]string{filepath.Dir(directive.Span.File.Name)}, dirs...)
	}
	switch path := p.find(name, dirs); {
	case path != "":
		p.read(at, path)
	case isStandard(name), text[0] == '<' && !strings.Contains(name, "."):
	case text[0] == '<' || mayBeStandard(name):
		p.warnings = append(p.warnings, source.Errorf(at, "cannot find the header %s, so it is read as empty", name).WithHint("name its folder with -I"))
	case p.NoFiles:
		panic(source.Errorf(at, "%s cannot be included, since no files may be read here", name))
	default:
		panic(source.Unsupportedf(at, "cannot find the header %s", name).WithHint("name its folder with -I"))
	}
}

func (p *preprocessor) find(name string, dirs []string) string {
	if p.NoFiles {
		return ""
	}
	for _, dir := range dirs {
		path := name
		if !filepath.IsAbs(name) {
			path = filepath.Join(dir, name)
		}
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			return path
		}
	}
	return ""
}

func (p *preprocessor) read(at source.Span, path string) {
	switch p.includes++; {
	case p.once[path]:
		return
	case p.depth == MaxIncludeDepth:
		panic(source.Errorf(at, "includes are nested more than %d deep", MaxIncludeDepth).WithHint("does a header include itself?"))
	case p.includes > MaxIncludes:
		panic(source.Errorf(at, "there are more than %d includes", MaxIncludes))
	}
	file, err := p.Read(path)
	if err != nil {
		panic(source.Errorf(at, "cannot read the header: %v", err))
	}
	p.spend(at, len(file.Text)/64)
	p.depth++
	p.file(file)
	p.depth--
}

// spell returns the text of tokens, with one space where the source has any.
func spell(tokens []token.Token) string {
	var text strings.Builder
	for i, t := range tokens {
		if i > 0 && t.Spaced {
			text.WriteByte(' ')
		}
		text.WriteString(t.Text)
	}
	return text.String()
}
