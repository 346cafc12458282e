package explain

import (
	"slices"
	"strings"
)

// path prints events from top to bottom, with the relation between each two.
func (p *page) path(path []Edge) { p.steps(Flatten(path), nil) }

// opened prints an edge whose own relation has just been named.
func (p *page) opened(edge Edge, valueless ...*Event) {
	steps := Flatten([]Edge{edge})
	for i, step := range steps {
		if steps[i].Within = step.Within[min(1, len(step.Within)):]; step.Relation == "po" {
			steps[i].Within = nil
		}
	}
	p.steps(steps, valueless)
}

func (p *page) steps(steps []Step, valueless []*Event) {
	p.flush()
	for i, step := range steps {
		if i == 0 {
			p.event(step.From, !slices.Contains(valueless, step.From))
		}
		p.row("| " + step.text() + p.grounds(step.Edge))
		p.event(step.To, !slices.Contains(valueless, step.To))
	}
	p.flush()
}

func (p *page) event(e *Event, withValue bool) {
	effect := e.Effect()
	switch {
	case e.Thread == nil:
		effect = e.holding(e.Stored) + " at the start"
	case !withValue && !e.Writes():
		effect = "reads " + e.Location
	}
	if e.Final && withValue {
		effect += " (final)"
	}
	if e.Thread == nil {
		p.row("", "", "", effect)
	} else {
		p.row(e.Name, e.Thread.Name, lineOf(e.At()), effect, e.Attributes())
	}
}

// maxWithin is how many of the relations that a step is part of are named.
const maxWithin = 3

// text names a step's relation and those that it is part of. Program order and chosen
// orders are part of too many, so only the outermost is named for them.
func (s Step) text() string {
	text := s.Words()
	var within []string
	for _, name := range slices.Backward(s.Within) {
		if name != s.Relation && !slices.Contains(within, name) {
			within = append(within, name)
		}
	}
	if n := len(within); n > 1 && (s.Relation == "po" || s.Chosen) {
		within = within[n-1:]
	} else if n > maxWithin {
		within = append(within[:maxWithin-1], within[n-1])
	}
	if within != nil {
		text += " (in " + strings.Join(within, ", ") + ")"
	}
	if s.Relation != FromReads || s.Steps == nil {
		return text
	}
	if old := s.Steps[0].To; old.Thread != nil {
		return text + ": " + s.From.Name + " reads from " + old.named() + ", which " + s.To.Name + " overwrites"
	}
	return text + ": " + s.From.Name + " reads the initial value, which " + s.To.Name + " overwrites"
}

// named gives an event that may not be on the page: "a (P0, line 7)".
func (e *Event) named() string {
	if e.Thread == nil {
		return "the initial write of " + e.Location
	}
	return e.Name + " (" + e.Thread.Name + ", " + lineOf(e.At()) + ")"
}
