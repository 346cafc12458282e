package explain

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

func (p *page) race(r *Race, prog *program.Program) {
	for _, e := range []*Event{r.First, r.Second} {
		if e.Thread == nil {
			p.row("", "at the start", e.holding(e.Stored))
		} else {
			p.row(position(e.At()), placed(e.Thread), sourceLine(prog, e.At()))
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
		var places []string
		for _, c := range m.Changes {
			places = append(places, c.Event.subject())
		}
		p.say("These two would not race with %s on %s.", m.remedy(), list(slices.Compact(places), "and"))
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
		p.opened(m.Path[0], r.First, r.Second)
	} else {
		p.say("With %s, these two would not race.", m.remedy())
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

// unordered says what is known of a race that has no nearest miss.
func (r *Race) unordered(prog *program.Program) string {
	a, b := r.First, r.Second
	text := "Nothing orders the two"
	if r.Order != "" {
		text = "Neither is before the other in " + r.Order
	}
	switch {
	case a.Thread == nil || b.Thread == nil:
		return text + "."
	case r.Sequenced:
		return text + ", for which program order is not enough."
	case a.Thread == b.Thread:
		return text + ": they are in one thread, but program order does not relate them."
	case r.Gap != nil && r.Gap.Thread.Place.Shares(a.Thread.Place, program.WorkGroup):
		return fmt.Sprintf("%s. %s signals by its write to %s at %s, and that leads on to the second access. But the first is by %s, and no barrier leads from it to that write.",
			text, capitalise(threadName(r.Gap.Thread)), r.Gap.Location, lineOf(r.Gap.At()), threadName(a.Thread))
	case r.Gap != nil:
		return fmt.Sprintf("%s. The first access leads to the read of %s by %s at %s. But the second is by %s, and no barrier leads from that read to it.",
			text, r.Gap.Location, threadName(r.Gap.Thread), lineOf(r.Gap.At()), threadName(b.Thread))
	case !r.Linked:
		text += ": no barrier, and no signal through another location, leads from one to the other"
	}
	if min(a.Order, b.Order) == program.Plain && a.Order != b.Order && prog.Dialect != program.UPC {
		text += ". Only one of them is atomic"
	}
	if prog.Kernel && a.Thread.Place.Shares(b.Thread.Place, program.WorkGroup) {
		text += ". The threads are in one " + instanceWord(prog.Dialect, program.WorkGroup) + ", so they could meet at a barrier in between"
	}
	return text + "."
}

// intransitive says that a chain leads from one access to the other, and is not enough.
func (r *Race) intransitive() string {
	var links []string
	for _, link := range r.Miss.Links {
		steps := crossings([]Edge{link})
		if steps == nil {
			continue
		}
		text := threadName(steps[0].From.Thread) + " synchronises with " + threadName(steps[len(steps)-1].To.Thread)
		if scopes := scopesOn(link); len(scopes) == 1 {
			text += " at " + scopes[0] + " scope"
		}
		links = append(links, text)
	}
	text := fmt.Sprintf("Each of the %d links below is in %s, but the model does not join them: %s is not transitive.", len(r.Miss.Links), r.Order, r.Order)
	if len(links) < 2 {
		return text
	}
	return capitalise(strings.Join(links, ", and ")) + ". " + text
}

func (p *page) links(r *Race) {
	p.say("%s", r.intransitive())
	for i, link := range r.Miss.Links {
		p.gap()
		p.say("Link %d:", i+1)
		p.opened(link)
	}
	if r.FreeUnder != nil {
		p.say("Under %s the same program has no race.", list(r.FreeUnder, "or"))
	}
}

// crossings returns the steps of a path that go from one thread to another.
func crossings(path []Edge) (steps []Step) {
	for _, s := range Flatten(path) {
		if s.From.Thread != s.To.Thread && s.From.Thread != nil && s.To.Thread != nil {
			steps = append(steps, s)
		}
	}
	return steps
}

// scopesOn returns the scopes at which an edge goes from thread to thread.
func scopesOn(edge Edge) (scopes []string) {
	dialect := edge.From.program.Dialect
	for _, step := range crossings([]Edge{edge}) {
		for _, e := range []*Event{step.From, step.To} {
			if word := scopeNames[dialect][e.Op.Act().Scope].instance; word != "" && !slices.Contains(scopes, word) {
				scopes = append(scopes, word)
			}
		}
	}
	return scopes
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
	but := "but the two do not synchronise:"
	if slices.ContainsFunc(m.Changes, func(c Change) bool {
		return c.Event == r.First || c.Event == r.Second || !slices.Contains([]Aspect{Scoping, Ordering, Atomicity}, c.Aspect)
	}) {
		but = "but that does not order the accesses:"
	}
	switch {
	case r.Sequenced:
		return "Program order is not enough to order the two:"
	case m.Path == nil && m.Changes[0].Variable:
		return "The model does not let these two threads share the variable:"
	case m.Path == nil && r.First.Order != program.Plain && r.Second.Order != program.Plain:
		return "The two are atomic, but that does not keep them from racing:"
	case m.Path == nil:
		return "The two conflict as they are written:"
	case len(steps) != 1:
		return "The threads communicate in between, but that does not order the accesses:"
	}
	from, to := steps[0].From, steps[0].To
	switch {
	case from.Kind == event.Barrier && to.Kind == event.Barrier:
		return fmt.Sprintf("The threads meet at the barrier at %s, but it does not order the two:", lineOf(from.At()))
	case to.Source != from:
		return fmt.Sprintf("%s comes after %s, %s", capitalise(to.subject()), from.subject(), but)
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
	return fmt.Sprintf("%s reads %s from %s at %s, %s", capitalise(threadName(to.Thread)), to.Location, role, lineOf(from.At()), but)
}

// faults says what each change makes up for, and all of one scope together.
func (m *Miss) faults(dialect program.Dialect) (faults []string) {
	var narrow []Change
	var subjects []string
	lacks := map[string][]string{}
	for _, c := range m.Changes {
		if c.Aspect == Scoping {
			narrow = append(narrow, c)
			continue
		}
		subject, lack := c.fault()
		if lacks[subject] == nil {
			subjects = append(subjects, subject)
		}
		if c.Aspect == Atomicity {
			lacks[subject] = slices.Insert(lacks[subject], 0, lack)
		} else {
			lacks[subject] = append(lacks[subject], lack)
		}
	}
	for _, subject := range subjects {
		faults = append(faults, subject+" "+list(slices.Compact(lacks[subject]), "and"))
	}
	if narrow != nil {
		faults = append(faults, m.scopeFault(dialect, narrow))
	}
	return faults
}

// subject names an instruction. All threads of a kernel share it.
func (e *Event) subject() string {
	if e.program.Kernel {
		return "the " + e.role() + " at " + lineOf(e.At())
	}
	return e.Thread.Name + "'s " + e.role() + " at " + lineOf(e.At())
}

func (c Change) fault() (subject, lack string) {
	e := c.Event
	side := map[bool]string{true: "after", false: "before"}[c.Needs == program.Acquire.String()]
	switch {
	case c.Variable:
		return e.Object.Name, "is in " + c.Has + " memory"
	case c.Aspect == Atomicity:
		return e.subject(), "is not atomic"
	case c.Aspect == Ordering && (e.Order == program.Plain || !e.isAccess()):
		return e.subject(), "is no " + c.Needs
	case c.Aspect == Ordering && !c.Fenced:
		return e.subject(), fmt.Sprintf("is %s, with no %s fence %s it", c.Has, c.Needs, side)
	case c.Aspect == Ordering:
		return e.subject(), fmt.Sprintf("is %s, and no fence %s it counts as its %s", c.Has, side, c.Needs)
	case c.Aspect == Space:
		return e.subject(), "names only " + c.Has
	case c.Aspect == Proxy:
		return e.subject(), "goes through " + c.Has
	}
	return e.subject(), "lacks ." + c.Needs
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
		scope, own := c.Event.Op.Act().Scope, c.Event.Thread
		partners := m.partners(own)
		if i := slices.IndexFunc(partners, func(t *program.Thread) bool { return !t.Place.Shares(own.Place, scope) }); i >= 0 {
			who := "the threads"
			if len(partners) > 1 {
				who = threadName(own) + " and " + threadName(partners[i])
			}
			return text + ", and " + who + " are in different " + plural(instanceWord(dialect, scope))
		}
	}
	for _, step := range crossings(m.Path) {
		for _, pair := range [][2]*Event{{step.From, step.To}, {step.To, step.From}} {
			if scope := pair[1].Op.Act().Scope; pair[0] == narrow[0].Event && scope > pair[0].Op.Act().Scope {
				return text + ", which the model does not pair with the " + scopeWords(dialect, scope) + " of " + pair[1].subject()
			}
		}
	}
	return text + ", where " + narrow[0].Needs + " is needed"
}

func plural(noun string) string {
	if stem, ok := strings.CutSuffix(noun, "y"); ok {
		return stem + "ies"
	}
	return noun + "s"
}

// partners returns the threads that a thread would have to synchronise with.
func (m *Miss) partners(of *program.Thread) (threads []*program.Thread) {
	var events []*Event
	for _, step := range crossings(m.Path) {
		if step.From.Thread == of || step.To.Thread == of {
			events = append(events, step.From, step.To)
		}
	}
	for _, e := range append(events, m.between[:]...) {
		if e.Thread != nil && e.Thread != of && !slices.Contains(threads, e.Thread) {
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
