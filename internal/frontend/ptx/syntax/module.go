package syntax

import (
	"context"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/lakmus-project/lakmus/internal/source"
)

// MaxVariableSize bounds the bytes of one variable, and is more than a GPU has.
const MaxVariableSize = 1 << 40

// Parse reads the declarations of a module.
func Parse(ctx context.Context, file *source.File) (*Module, error) {
	m := &Module{
		Source:    file,
		Files:     map[int]string{},
		sections:  map[string][]source.Span{},
		functions: map[string]*Function{},
		variables: map[string]*Variable{},
	}
	s := newScanner(file.Span(0, len(file.Text)))
	if s.token != ".version" {
		s.fail("PTX must start with .version")
	}
	for s.kind != end {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		m.declaration(s)
	}
	if s.err != nil {
		return nil, s.err
	}
	for _, v := range m.Variables {
		m.resolveAll(v.Initial)
	}
	return m, nil
}

func (m *Module) declaration(s *scanner) {
	extern := s.accept(".extern")
	_ = extern || s.accept(".visible") || s.accept(".weak") || s.accept(".common")
	switch s.token {
	case ".version":
		s.next()
		s.take(number, "a version")
	case ".target":
		s.next()
		for m.Target = s.take(word, "a target"); s.accept(","); {
			option := s.take(word, "an option")
			m.FromOpenCL, m.Debug = m.FromOpenCL || option == "texmode_independent", m.Debug || option == "debug"
		}
	case ".address_size":
		if s.next(); s.token == "32" {
			s.stop(source.Unsupportedf(s.file.Span(s.start, s.pos), "32-bit addresses are not supported"))
		}
		s.expect("64")
	case ".file":
		m.file(s)
	case ".section":
		s.next()
		name := s.next()
		m.sections[name] = append(m.sections[name], s.skipBraces())
	case ".pragma":
		s.next()
		s.list(";", func() { s.take(quoted, "a string") })
	case ".alias":
		m.alias(s)
	case ".entry", ".func":
		m.function(s)
	case ".global", ".const", ".shared", ".local", ".tex":
		declareVariables(s, func(v *Variable) {
			v.Extern = extern
			if earlier := m.variables[v.Name]; earlier == nil || earlier.Extern {
				m.variables[v.Name] = v
				m.Variables = append(m.Variables, v)
			}
		})
	case ";":
		s.next()
	default:
		s.expected("a declaration")
	}
}

func (m *Module) file(s *scanner) {
	s.next()
	index := int(s.count())
	path := unquote(s.take(quoted, "a path"))
	if s.kind == quoted { // clang gives the folder apart
		if name := unquote(s.next()); filepath.IsAbs(name) {
			path = name
		} else {
			path += "/" + name
		}
	}
	for s.accept(",") {
		s.count() // its time and size
	}
	m.Files[index] = path
}

func unquote(text string) string {
	if plain, err := strconv.Unquote(text); err == nil {
		return plain
	}
	return strings.Trim(text, `"`)
}

func (m *Module) alias(s *scanner) {
	s.next()
	name := s.take(word, "a name")
	s.expect(",")
	if m.functions[s.token] == nil {
		s.expected("a function")
		return
	}
	m.functions[name] = m.functions[s.next()]
	s.expect(";")
}

func (m *Module) function(s *scanner) {
	f := &Function{module: m, Index: len(m.Functions), Entry: s.next() == ".entry"}
	skipAttribute(s)
	f.Results = parameters(s)
	f.Offset = s.start
	earlier := m.functions[s.token]
	f.Name = s.take(word, "the function's name")
	f.Params = parameters(s)
	f.Tuning = tuning(s)
	switch {
	case earlier == nil:
		m.functions[f.Name] = f
		m.Functions = append(m.Functions, f)
	case s.token == "{" && earlier.Defined():
		s.fail("%s is defined twice", f.Name)
	case s.token == "{":
		f.Index = earlier.Index
		*earlier = *f
		f = earlier
	}
	if !s.accept(";") {
		f.define(s.skipBraces())
	}
}

func parameters(s *scanner) (params []*Variable) {
	if s.accept("(") {
		s.list(")", func() {
			if s.token != ".param" && s.token != ".reg" {
				s.expected("a parameter")
			}
			params = append(params, declarator(s, variableType(s)))
		})
	}
	return params
}

func tuning(s *scanner) map[string][]int64 {
	var all map[string][]int64
	for s.kind == directive {
		if s.accept(".pragma") {
			s.list(";", func() { s.take(quoted, "a string") })
			continue
		}
		name := s.next()
		var numbers []int64
		for s.kind == number {
			numbers = append(numbers, s.count())
			s.accept(",")
		}
		if all == nil {
			all = map[string][]int64{}
		}
		all[name] = numbers
	}
	return all
}

func skipAttribute(s *scanner) {
	if !s.accept(".attribute") {
		return
	}
	s.expect("(")
	for depth := 1; depth > 0 && s.kind != end; {
		switch s.next() {
		case "(":
			depth++
		case ")":
			depth--
		}
	}
}

// resolve turns a Name into the module's variable or function, if it has one so called.
func (m *Module) resolve(o *Operand) {
	if v, f := m.variables[o.Name], m.functions[o.Name]; o.Kind == Name && (v != nil || f != nil) {
		o.Kind, o.Variable, o.Function = Symbol, v, f
	}
}

func (m *Module) resolveAll(operands []Operand) {
	for i := range operands {
		m.resolve(&operands[i])
		m.resolveAll(operands[i].Parts)
	}
}
