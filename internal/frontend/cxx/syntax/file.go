package syntax

import (
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/token"
)

// A File is a parsed kernel file.
type File struct {
	Library []Decl // those of the built-in headers
	Decls   []Decl

	parser *parser
}

// ParseKernels parses the built-in headers, and then a preprocessed kernel file. What it
// cannot parse becomes a Skipped.
func ParseKernels(headers [][]token.Token, tokens []token.Token, lang Language) (f *File, err error) {
	defer Catch(&err)
	f = &File{}
	library := &parser{lang: lang, cpp: lang.IsCPlusPlus(), kernels: true, names: map[string]role{}}
	for _, header := range headers {
		library.tokens, library.pos = header, 0
		f.Library = append(f.Library, library.declarations(context{})...)
	}
	p := &parser{tokens: tokens, lang: lang, cpp: library.cpp, kernels: true, names: map[string]role{}, library: library.names}
	if f.Decls, f.parser = p.declarations(context{}), p; p.peek().Kind != token.End {
		p.expected("a declaration")
	}
	return f, nil
}

// ParseName parses tokens that name a template's instance, as if they stood at the end of the file.
func (f *File) ParseName(tokens []token.Token) (name *Name, err error) {
	defer Catch(&err)
	p := f.parserOf(tokens)
	if name = p.name(); p.peek().Kind != token.End {
		p.expected("the end of the name")
	}
	return name, nil
}

// ParseArgument parses tokens that are a type or an expression, as if they stood at the end of the file.
func (f *File) ParseArgument(tokens []token.Token) (arg Node, err error) {
	defer Catch(&err)
	p := f.parserOf(tokens)
	if p.atType() {
		arg = p.typeName()
	} else {
		arg = p.assignment()
	}
	if p.peek().Kind != token.End {
		p.expected("the end of the argument")
	}
	return arg, nil
}

func (f *File) parserOf(tokens []token.Token) *parser {
	p := *f.parser
	p.tokens, p.pos, p.depth, p.shadow = tokens, 0, 0, nil
	return &p
}
