package cat

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/model/cat/syntax"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A scope maps names to values. It is a trie on the bits of a name's hash, and
// is never changed, so closures and backtracking can share it. Nil is empty.
type scope struct {
	name     string
	value    value
	children [4]*scope
}

// hash is FNV-1a, folded so that the low bits depend on all others.
func hash(name string) uint64 {
	h := uint64(14695981039346656037)
	for i := range len(name) {
		h = (h ^ uint64(name[i])) * 1099511628211
	}
	return h ^ h>>32
}

func (s *scope) find(name string) value {
	for h := hash(name); s != nil; s, h = s.children[h%4], h/4 {
		if s.name == name {
			return s.value
		}
	}
	return nil
}

func (s *scope) with(name string, v value) *scope { return s.insert(hash(name), name, v) }

func (s *scope) insert(h uint64, name string, v value) *scope {
	if s == nil {
		return &scope{name: name, value: v}
	}
	changed := *s
	if s.name == name {
		changed.value = v
	} else {
		changed.children[h%4] = s.children[h%4].insert(h/4, name, v)
	}
	return &changed
}

func (s *scope) each(visit func(name string, v value)) {
	if s != nil {
		visit(s.name, s.value)
		for _, child := range s.children {
			child.each(visit)
		}
	}
}

// bind matches a value against a pattern.
func (s *scope) bind(pattern syntax.Pattern, x operand) *scope {
	if len(pattern) == 1 {
		return s.with(pattern[0].Text, x.value)
	}
	for i, part := range parts(x, len(pattern)) {
		s = s.with(pattern[i].Text, part.value)
	}
	return s
}

// find returns the value of a name, or nil. A tag's name starts with its quote.
func (e *evaluator) find(name string, s *scope) value {
	if v := s.find(name); v != nil {
		return v
	}
	if strings.HasPrefix(name, "'") {
		return nil
	}
	if kind, ok := e.model.config.Vocabulary.Lookup(name); ok {
		return e.base(name, kind)
	}
	if apply, ok := primitives()[name]; ok {
		return &primitive{apply}
	}
	return nil
}

func (e *evaluator) lookup(name string, at source.Span, s *scope) value {
	v := e.find(name, s)
	if v == nil {
		panic(e.undefined(name, at, s))
	}
	return v
}

func (e *evaluator) undefined(name string, at source.Span, s *scope) *source.Error {
	err := source.Errorf(at, "unknown name %q", name)
	if e.trying > 0 {
		return err // nobody will read a hint
	}
	var known []string
	s.each(func(name string, _ value) { known = append(known, name) })
	if strings.HasPrefix(name, "'") {
		err = source.Errorf(at, "unknown tag %s", name)
		return err.WithHint("declare it with enum, here or in a bell file").Suggest(name, known)
	}
	if slices.Contains([]string{"co", "coe", "coi", "fr", "fre", "fri"}, name) {
		return err.WithHint(`include "cos.cat", or declare "graph dartagnan" if the model is written for Dartagnan`)
	}
	for name := range primitives() {
		known = append(known, name)
	}
	return err.Suggest(name, append(known, e.model.config.Vocabulary.Names()...))
}
