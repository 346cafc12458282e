package cat

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
	"github.com/lakmus-project/lakmus/internal/model/cat/syntax"
)

// This file has tags, and what a bell file says about them.

func allTags(enum *syntax.Enum) value {
	tags := make([]value, len(enum.Tags))
	for i, name := range enum.Tags {
		tags[i] = tag{name: name, enum: enum}
	}
	return listOf(tags, false)
}

func (e *evaluator) enum(stmt *syntax.Enum, s *scope) *scope {
	for _, name := range stmt.Tags {
		e.step(stmt.Span)
		s = s.with("'"+name, tag{name: name, enum: stmt})
	}
	return s.with(stmt.Name, allTags(stmt))
}

// nameTags binds what herd7 derives from an enum of a bell file: for the scope
// 'wg the relation wg, and for the annotation or region 'once the set Once.
func (e *evaluator) nameTags(stmt *syntax.Enum, s *scope) *scope {
	for _, name := range stmt.Tags {
		if stmt.Name == "scopes" || stmt.Name == "levels" {
			s = s.with(name, e.scopeRelation(name))
		} else {
			s = s.with(capitalised(name), e.tagged(name))
		}
	}
	return s
}

func capitalised(name string) string { return strings.ToUpper(name[:1]) + name[1:] }

func (e *evaluator) scopeRelation(level string) *term { return e.base("scope:"+level, plan.Relation) }

// tagged returns the events that have an annotation, as written or by default.
func (e *evaluator) tagged(name string) *term {
	t := e.base("'"+name, plan.Set)
	if byDefault := e.defaults[name]; byDefault != nil {
		return e.union(t, byDefault)
	}
	return t
}

// instructions checks a declaration. A default gives its tags to the
// instructions of its kind that have none.
func (e *evaluator) instructions(stmt *syntax.Instructions, s *scope) *scope {
	for _, x := range stmt.Tags {
		set := e.operand(x, s)
		members, _ := e.members(set)
		for _, member := range members {
			name := asTag(operand{member, set.at}).name
			if stmt.Default {
				e.setDefault(name, e.unannotated(stmt, s))
				s = s.with(capitalised(name), e.tagged(name))
			}
		}
	}
	return s
}

func (e *evaluator) setDefault(name string, events *term) {
	if e.defaults == nil {
		e.defaults = map[string]*term{}
	}
	if earlier := e.defaults[name]; earlier != nil {
		events = e.union(earlier, events)
	}
	e.defaults[name] = events
}

// unannotated returns the instructions of a declaration's kind that have no declared tag.
func (e *evaluator) unannotated(stmt *syntax.Instructions, s *scope) *term {
	events := e.set(operand{e.lookup(stmt.Kind, stmt.Span, nil), stmt.Span})
	events = e.subtract(events, e.base("IW", plan.Set))
	if stmt.Kind == "R" || stmt.Kind == "W" {
		events = e.subtract(events, e.base("RMW", plan.Set))
	}
	var annotations []string
	s.each(func(name string, v value) {
		if t, ok := v.(tag); ok && name == "'"+t.name && t.enum.Name != "regions" {
			annotations = append(annotations, name)
		}
	})
	slices.Sort(annotations)
	for _, name := range annotations {
		events = e.subtract(events, e.base(name, plan.Set))
	}
	return events
}
