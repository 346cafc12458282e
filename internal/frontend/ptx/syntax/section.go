package syntax

import (
	"context"
	"strings"
)

// Sections are a module's debug sections, assembled.
type Sections struct {
	Data map[string][]byte
	// Labels gives the offset of each label within its section.
	Labels map[string]int
	// Symbols are the names in the code that the sections refer to. As PTX has no
	// addresses, a reference to Symbols[i] is assembled as i+1.
	Symbols []string

	symbolIndex map[string]int
}

// Assemble returns the bytes of some sections. One may use the labels of those before it.
func (m *Module) Assemble(ctx context.Context, names ...string) (*Sections, error) {
	all := &Sections{Data: map[string][]byte{}, Labels: map[string]int{}, symbolIndex: map[string]int{}}
	for _, name := range names {
		var data []byte
		for _, text := range m.sections[name] {
			s := newScanner(text)
			for n := 0; s.kind != end; n++ {
				if n%4096 == 0 && ctx.Err() != nil {
					return nil, ctx.Err()
				}
				data = all.line(s, data)
			}
			if s.err != nil {
				return nil, s.err
			}
		}
		all.Data[name] = data
	}
	return all, nil
}

func (all *Sections) line(s *scanner, data []byte) []byte {
	if s.kind == word {
		all.Labels[s.next()] = len(data)
		s.expect(":")
		return data
	}
	size := int64(1)
	if s.token != ".b8" {
		if size = typeSizes[strings.TrimPrefix(s.token, ".")]; size == 0 {
			s.expected("data or a label")
		}
	}
	for s.next(); ; {
		value := all.value(s)
		for i := range size {
			data = append(data, byte(value>>(8*i)))
		}
		if !s.accept(",") {
			return data
		}
	}
}

func (all *Sections) value(s *scanner) uint64 {
	switch s.kind {
	case directive: // the start of a section
		s.next()
		return displacement(s)
	case word:
		value := all.address(s.next())
		if s.accept("-") {
			return value - all.address(s.take(word, "a label"))
		}
		return value + displacement(s)
	}
	return unary(s, 0).Value
}

func (all *Sections) address(name string) uint64 {
	if offset, ok := all.Labels[name]; ok {
		return uint64(offset)
	}
	if all.symbolIndex[name] == 0 {
		all.Symbols = append(all.Symbols, name)
		all.symbolIndex[name] = len(all.Symbols)
	}
	return uint64(all.symbolIndex[name])
}
