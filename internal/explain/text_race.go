package explain

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/event"
	"github.com/lakmus-project/lakmus/internal/program"
)

func (p *page) race(r *Race, prog *program.Program) {
	for _, e := range []*Event{r.First, r.Second} {
		if e.Thread == nil {
			p.row("", "at the start", e.holding(e.Stored))
		} else {
			p.row(position(e.At()), placed(e.Thread), sourceLine(e.At()))
		}
	}
	m := r.Miss
	if m == nil {
		p.say("%s", r.unordered(prog))
		return
	}
	if m.Links != nil {
		p.links(r)
	}
	if m.Changes == nil {
		return
	}
	p.gap()
	if m.Links != nil {
		p.say("There would be no race, but %s.", strings.Join(m.faults(prog.Dialect), "; and "))
		return
	}
	p.say("%s", r.opening())
	faults := m.faults(prog.Dialect)
	for i, fault := range faults {
		if i == len(faults)-1 {
			p.say("%s.", fault)
		} else {
			p.say("%s;", fault)
		}
	}
	if m.Path != nil {
		p.gap()
		p.say("With %s, %s would order the accesses like this:", m.remedy(), m.Path[0].Relation)
		p.path(m.Path)
	} else {
		p.say("With %s, the two would not race.", m.remedy())
	}
}

// Why says in a few sentences what keeps the two accesses unordered.
func (r *Race) Why() string {
	prog := r.First.program
	switch m := r.Miss; {
	case m == nil:
		return r.unordered(prog)
	case m.Links != nil:
		return r.intransitive()
	default:
		return r.opening() + " " + strings.Join(m.faults(prog.Dialect), "; ") + "."
	}
}

func (r *Race) unordered(prog *program.Program) string {
	a, b := r.First.Thread, r.Second.Thread
	text := "Nothing orders the two"
	if r.Order != "" {
		text = "Neither is before the other in " + r.Order
	}
	switch {
	case a == nil || b == nil:
	case a == b:
		text += ": they are in one thread, but not in program order"
	case prog.Kernel && a.Place.Shares(b.Place, program.WorkGroup):
		text += ". The threads are in one " + instanceWord(prog.Dialect, program.WorkGroup) + ", where a barrier between the accesses could order them"
	}
	return text + "."
}

func (r *Race) intransitive() string {
	return fmt.Sprintf("A chain of %d links leads from one to the other. Each link is in %s, but the chain is not: %s is not transitive.",
		len(r.Miss.Links), r.Order, r.Order)
}

func (p *page) links(r *Race) {
	p.say("%s", r.intransitive())
	for i, link := range r.Miss.Links {
		p.gap()
		p.say("Link %d%s:", i+1, scopesUsed(link))
		p.path([]Edge{link})
	}
	if r.FreeUnder != nil {
		p.say("There is no race under %s.", list(r.FreeUnder, "or"))
	}
}

// crossings returns the steps of a path that go from one thread to another.
func crossings(path []Edge) []Step {
	return slices.DeleteFunc(Flatten(path), func(s Step) bool {
		return s.From.Thread == s.To.Thread || s.From.Thread == nil || s.To.Thread == nil
	})
}

// scopesUsed tells at which scope a link synchronises, if that is one scope.
func scopesUsed(link Edge) string {
	var scopes []program.Scope
	for _, step := range crossings([]Edge{link}) {
		scopes = append(scopes, step.From.Op.Act().Scope, step.To.Op.Act().Scope)
	}
	dialect := link.From.program.Dialect
	if scopes = slices.Compact(scopes); len(scopes) != 1 || scopeNames[dialect][scopes[0]].instance == "" {
		return ""
	}
	return " synchronises at " + instanceWord(dialect, scopes[0]) + " scope"
}

// opening names the communication that comes close to ordering a race. What it lacks follows.
func (r *Race) opening() string {
	m := r.Miss
	steps := crossings(m.Path)
	changed := func(t *program.Thread) bool {
		return slices.ContainsFunc(m.Changes, func(c Change) bool { return c.Event.Thread == t })
	}
	if len(steps) > 1 {
		steps = slices.DeleteFunc(steps, func(s Step) bool { return !changed(s.From.Thread) && !changed(s.To.Thread) })
	}
	switch {
	case m.Path == nil && r.First.Order != program.Plain && r.Second.Order != program.Plain:
		return "Both are atomic, but not for each other:"
	case m.Path == nil:
		return "The model does not let the two be concurrent:"
	case len(steps) != 1:
		return "The threads communicate in between, but do not synchronise:"
	}
	from, to := steps[0].From, steps[0].To
	switch {
	case from.Kind == event.Barrier && to.Kind == event.Barrier:
		return fmt.Sprintf("The threads meet at the barrier at %s, but it does not order the two:", lineOf(from.At()))
	case to.Source != from:
		return fmt.Sprintf("The %s at %s comes after the %s at %s, but the two do not synchronise:", to.role(), lineOf(to.At()), from.role(), lineOf(from.At()))
	}
	role := from.role()
	if from.Order.Releases() {
		role = "release"
	}
	if name := threadName(from.Thread); strings.Contains(name, " ") {
		role = "the " + role + " by " + name
	} else {
		role = name + "'s " + role
	}
	return fmt.Sprintf("%s reads %s from %s at %s, but the two do not synchronise:", capitalise(threadName(to.Thread)), to.Location, role, lineOf(from.At()))
}

// faults says what each change makes up for, and all of one scope together.
func (m *Miss) faults(dialect program.Dialect) (faults []string) {
	var narrow []Change
	for _, c := range m.Changes {
		if c.Aspect == Scoping {
			narrow = append(narrow, c)
		} else if fault := c.fault(); !slices.Contains(faults, fault) {
			faults = append(faults, fault)
		}
	}
	if narrow != nil {
		faults = append(faults, m.scopeFault(dialect, narrow))
	}
	return faults
}

func (e *Event) subject() string { return "the " + e.role() + " at " + lineOf(e.At()) }

func (c Change) fault() string {
	switch {
	case c.Variable:
		return fmt.Sprintf("%s is in %s memory", c.Event.Object.Name, c.Has)
	case c.Aspect == Atomicity:
		return c.Event.subject() + " is not atomic"
	case c.Aspect == Ordering && c.Event.Order == program.Plain:
		return fmt.Sprintf("%s is no %s", c.Event.subject(), c.Needs)
	case c.Aspect == Ordering:
		return fmt.Sprintf("%s is %s, and so no %s", c.Event.subject(), c.Has, c.Needs)
	case c.Aspect == Space:
		return fmt.Sprintf("%s names only %s", c.Event.subject(), c.Has)
	}
	return fmt.Sprintf("%s lacks .%s", c.Event.subject(), c.Needs)
}

func (m *Miss) scopeFault(dialect program.Dialect, narrow []Change) string {
	var uses []string
	for i, c := range narrow {
		if i+1 < len(narrow) && narrow[i+1].Has == c.Has {
			uses = append(uses, c.Event.subject())
		} else if i > 0 && narrow[i-1].Has == c.Has {
			uses = append(uses, c.Event.subject()+" use "+c.Has)
		} else {
			uses = append(uses, c.Event.subject()+" uses "+c.Has)
		}
	}
	text := list(uses, "and")
	if steps := crossings(m.Path); len(narrow) == 2 && narrow[0].Has == narrow[1].Has && len(m.Changes) == 2 &&
		(m.Path == nil || len(steps) == 1 && steps[0].From == narrow[0].Event && steps[0].To == narrow[1].Event) {
		text = "both use " + narrow[0].Has
	}
	for _, c := range narrow {
		scope := c.Event.Op.Act().Scope
		if slices.ContainsFunc(m.partners(c.Event.Thread), func(t *program.Thread) bool { return !t.Place.Shares(c.Event.Thread.Place, scope) }) {
			return text + ", and the threads are in different " + plural(instanceWord(dialect, scope))
		}
	}
	return text + ", where the model asks for " + narrow[0].Needs + " to match the other side"
}

func plural(noun string) string {
	if stem, ok := strings.CutSuffix(noun, "y"); ok {
		return stem + "ies"
	}
	return noun + "s"
}

// partners returns the threads that a thread would have to synchronise with.
func (m *Miss) partners(of *program.Thread) (threads []*program.Thread) {
	for _, e := range m.between {
		if e.Thread != nil && e.Thread != of {
			threads = append(threads, e.Thread)
		}
	}
	return threads
}

// remedy names what the changes bring, as in "a release and an acquire".
func (m *Miss) remedy() string {
	var needs []string
	for _, c := range m.Changes {
		need := c.Needs
		switch {
		case c.Variable:
			need = c.Event.Object.Name + " in " + c.Needs + " memory"
		case c.Aspect == Atomicity:
			need = "atomic accesses"
		case c.Aspect == Marking:
			need = "." + need
		case need == program.Acquire.String():
			need = "an acquire"
		case c.Aspect == Ordering:
			need = "a release"
		}
		if !slices.Contains(needs, need) {
			needs = append(needs, need)
		}
	}
	return list(needs, "and")
}
