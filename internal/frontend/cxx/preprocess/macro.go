package preprocess

import (
	"slices"
	"strconv"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/token"
	"github.com/lakmus-project/lakmus/internal/source"
)

// longestToken bounds what # and ## make, which could otherwise double at each step.
const longestToken = 1 << 14

type macro struct {
	function, variadic bool
	params             []string
	body               []token.Token
	expanding          bool
}

func (p *preprocessor) define(name token.Token, rest []token.Token) {
	m := &macro{function: len(rest) > 0 && rest[0].Text == "(" && !rest[0].Spaced, body: rest}
	if m.function {
		end := slices.IndexFunc(rest, func(t token.Token) bool { return t.Text == ")" })
		switch {
		case end < 0:
			panic(source.Errorf(rest[0].Span, "the parameters of %s do not end", name.Text))
		case end > 2*MaxParameters:
			panic(source.Errorf(rest[0].Span, "the macro %s has more than %d parameters", name.Text, MaxParameters))
		}
		for i, t := range rest[1:end] {
			switch m.variadic = t.Text == "..."; {
			case t.Kind == token.Word:
				m.params = append(m.params, t.Text)
			case m.variadic && rest[i].Kind != token.Word:
				m.params = append(m.params, "__VA_ARGS__")
			case !m.variadic && t.Text != ",":
				panic(source.Errorf(t.Span, "expected the name of a parameter, found %q", t.Text))
			}
		}
		m.body = rest[end+1:]
	}
	p.macros[name.Text] = m
}

// An input is a stack of token lists: the text, and above it the expansions that are being read.
type input []layer

type layer struct {
	tokens []token.Token
	macro  *macro
}

// peek returns the next token, or nil. A macro can be used again once its expansion is passed.
func (in *input) peek() *token.Token {
	for len(*in) > 0 {
		top := (*in)[len(*in)-1]
		if len(top.tokens) > 0 {
			return &top.tokens[0]
		}
		if *in = (*in)[:len(*in)-1]; top.macro != nil {
			top.macro.expanding = false
		}
	}
	return nil
}

// next takes the token that peek has found.
func (p *preprocessor) next(in input) token.Token {
	top := &in[len(in)-1]
	t := top.tokens[0]
	top.tokens = top.tokens[1:]
	if t.Kind == token.Word && p.macros[t.Text] != nil && p.macros[t.Text].expanding {
		t.Inert = true
	}
	return t
}

func (p *preprocessor) spend(at source.Span, tokens int) {
	if p.handled += tokens + 1; p.handled > MaxExpansion {
		panic(source.Errorf(at, "macros and includes expand to more than %d tokens", MaxExpansion))
	}
}

// expand appends tokens to out, with their macros replaced.
func (p *preprocessor) expand(out, tokens []token.Token) []token.Token {
	p.nesting++
	for in := (input{{tokens: tokens}}); in.peek() != nil; {
		t := p.next(in)
		m := p.macros[t.Text]
		if m == nil || t.Inert || m.function && (in.peek() == nil || in.peek().Text != "(") {
			if t.Text == "__LINE__" {
				p.spend(t.Span, t.Span.Start/1024)
				t.Kind, t.Text = token.Number, strconv.Itoa(t.Span.Line())
			}
			if t.Text == "__COUNTER__" {
				t.Kind, t.Text = token.Number, strconv.Itoa(p.counter)
				p.counter++
			}
			if out = append(out, t); len(out) > token.MaxTokens {
				panic(token.TooMany(t.Span))
			}
			continue
		}
		if p.nesting > MaxMacroNesting || len(in) > MaxMacroNesting {
			panic(source.Errorf(t.Span, "macros are nested more than %d deep", MaxMacroNesting))
		}
		var args [][]token.Token
		if m.function {
			args = p.arguments(&in, &t, m)
		}
		in = append(in, layer{p.substitute(t, m, args), m})
		m.expanding = true
	}
	p.nesting--
	return out
}

// arguments reads a macro's arguments, and extends the span of its use over them.
func (p *preprocessor) arguments(in *input, use *token.Token, m *macro) [][]token.Token {
	args := [][]token.Token{nil}
	p.next(*in)
	for depth := 1; ; {
		if in.peek() == nil {
			panic(source.Errorf(use.Span, "the arguments of the macro %s do not end", use.Text))
		}
		t := p.next(*in)
		switch p.spend(use.Span, 0); t.Text {
		case "(":
			depth++
		case ")":
			depth--
		}
		if depth == 0 {
			use.Span = use.Span.To(t.Span)
			break
		}
		if t.Text == "," && depth == 1 && (!m.variadic || len(args) < len(m.params)) {
			args = append(args, nil)
		} else {
			args[len(args)-1] = append(args[len(args)-1], t)
		}
	}
	switch {
	case len(m.params) == 0 && len(args) == 1 && args[0] == nil:
	case m.variadic && len(args) == len(m.params)-1:
		args = append(args, nil)
	case len(args) != len(m.params):
		panic(source.Errorf(use.Span, "the macro %s has %d parameters, but is given %d", use.Text, len(m.params), len(args)))
	}
	return args
}

// substitute returns a macro's body with its arguments put in. All of it has the span of the use.
func (p *preprocessor) substitute(use token.Token, m *macro, args [][]token.Token) (out []token.Token) {
	expanded := make([][]token.Token, len(args))
	pasting, emptyLeft := false, true
	for i := 0; i < len(m.body); i++ {
		piece, param := m.body[i:i+1], slices.Index(m.params, m.body[i].Text)
		following := ""
		if i+1 < len(m.body) {
			following = m.body[i+1].Text
		}
		switch {
		case piece[0].Text == "##":
			pasting = true
			continue
		case piece[0].Text == "#" && slices.Contains(m.params, following):
			piece = []token.Token{made(use, strconv.Quote(spell(args[slices.Index(m.params, following)])))}
			i++
		case param >= 0 && (pasting || following == "##"):
			piece = args[param]
		case param >= 0:
			if expanded[param] == nil {
				expanded[param] = p.expand([]token.Token{}, args[param])
			}
			piece = expanded[param]
		}
		p.spend(use.Span, len(piece))
		empty := len(piece) == 0
		switch last := len(out) - 1; {
		case !pasting || emptyLeft:
		case out[last].Text == "," && m.variadic && param == len(args)-1: // GNU's way to drop a comma
			if empty {
				out = out[:last]
			}
		case !empty:
			out[last], piece = made(use, out[last].Text+piece[0].Text), piece[1:]
		}
		out = append(out, piece...)
		pasting, emptyLeft = false, len(out) == 0 || empty && (!pasting || emptyLeft)
	}
	for i := range out {
		out[i].Span = use.Span
	}
	return out
}

// made returns the one token that a text spells.
func made(use token.Token, text string) token.Token {
	if len(text) > longestToken {
		panic(source.Errorf(use.Span, "the macro %s makes a token of more than %d bytes", use.Text, longestToken))
	}
	tokens, _, err := token.Scan(&source.File{Text: text})
	if err != nil || len(tokens) != 2 {
		panic(source.Errorf(use.Span, "the macro %s pastes %q, which is not one token", use.Text, text))
	}
	return tokens[0]
}
