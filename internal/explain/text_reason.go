package explain

import (
	"fmt"
	"strings"
)

func (p *page) reasons(e *Explanation) {
	for i, r := range e.Reasons {
		p.gap()
		opening := ""
		if len(e.Reasons) > 1 {
			opening = fmt.Sprintf("Reason %d. ", i+1)
		}
		var assumed []string
		for _, edge := range r.Assumed {
			assumed = append(assumed, edge.ordered())
		}
		if assumed != nil {
			opening += "Suppose that " + list(assumed, "and") + ". "
		}
		p.say("%s%s", opening, r.sentence())
		p.breachPaths(&r.Breach)
		p.forced(r.Forced)
	}
	if e.MoreReasons {
		p.gap()
		p.say("Other candidates may fail in other ways.")
	}
}

func (e Edge) ordered() string {
	return fmt.Sprintf("%s is before %s in %s", e.From.Name, e.To.Name, e.Relation)
}

// maxForced is how many forced pairs of one reason are justified.
const maxForced = 4

// forced justifies the last pairs first, since the breach rests on those.
func (p *page) forced(forced []Forced) {
	for i := range forced {
		if i == maxForced {
			p.say("Further pairs are forced in the same way.")
			return
		}
		f := forced[len(forced)-1-i]
		order := f.Relation
		if f.Of != nil {
			order += " of " + threadName(f.Of)
		}
		p.say("%s must be before %s in %s. Otherwise %s", f.From.title(), f.To.Name, order, f.Otherwise.clause())
		p.breachPaths(&f.Otherwise)
	}
}

// title names an event at the start of a sentence.
func (e *Event) title() string { return "Event " + e.Name }

// sentence says which axiom fails, and leads up to the events.
func (b *Breach) sentence() string { return capitalise(b.clause()) }

func (b *Breach) clause() string {
	if b.OfOrder && b.Cycle {
		return "the order " + b.Axiom + " would have a cycle:"
	}
	rule := b.Axiom + " (" + position(b.At) + ")"
	if b.OfOrder {
		rule = "the definition of " + rule
	} else {
		rule = "the axiom " + rule
	}
	switch {
	case b.Cycle:
		return rule + " forbids this cycle:"
	case b.Path != nil && b.Missing != "":
		return fmt.Sprintf("%s fails, since this path is not matched by %s:", rule, b.Missing)
	case b.Path != nil:
		return rule + " forbids this path:"
	case b.Event != nil && b.Missing != "":
		return fmt.Sprintf("%s fails, since this event is not in %s:", rule, b.Missing)
	case b.Event != nil:
		return rule + " forbids this event:"
	}
	return fmt.Sprintf("%s is false: %s", rule, strings.TrimSpace(oneLine(b.At.Text())))
}

func (p *page) breachPaths(b *Breach) {
	if p.path(b.Path); b.Event != nil {
		p.event(b.Event)
	}
	for _, path := range b.Beside {
		p.say("This holds too:")
		p.path(path)
	}
}
