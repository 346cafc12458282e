package explain

import (
	"fmt"
	"slices"
)

func (p *page) reasons(e *Explanation) {
	for i, r := range e.Reasons {
		p.gap()
		opening := ""
		if len(e.Reasons) > 1 {
			opening = fmt.Sprintf("Reason %d. ", i+1)
		}
		p.say("%s%s", opening, r.opening())
		p.forced, p.said = r.Forced, map[*Forced]bool{}
		p.breachPaths(&r.Breach)
		p.otherForced()
		p.forced = nil
	}
	if e.MoreReasons {
		p.gap()
		p.say("Other candidates may fail in other ways.")
	}
}

func (e Edge) ordered() string {
	return fmt.Sprintf("%s is before %s in %s", e.From.named(), e.To.named(), e.Words())
}

// maxForced is how many forced pairs of one reason are justified.
const maxForced = 4

// grounds justifies a forced pair that merely follows one other edge, as in
// ", following program order by the axiom coherence". It is empty for any other edge.
func (p *page) grounds(e Edge) string {
	i := slices.IndexFunc(p.forced, func(f Forced) bool { return f.order == e.order && f.From == e.From && f.To == e.To })
	if i < 0 || e.Inverse {
		return ""
	}
	f := &p.forced[i]
	along, ok := f.follows()
	if !ok {
		return ""
	}
	p.said[f] = true
	text := ", following " + along.Words()
	if !f.Otherwise.OfOrder {
		text += " by the axiom " + f.Otherwise.Axiom
	}
	all := p.forced
	p.forced = all[:i] // it rests on earlier ones only
	text += p.grounds(along)
	p.forced = all
	return text
}

// otherForced justifies the pairs that no path has. The last come first, since the
// breach rests on those.
func (p *page) otherForced() {
	inShort, inFull := 0, 0
	for i := range slices.Backward(p.forced) {
		f := &p.forced[i]
		if p.said[f] {
			continue
		}
		if inFull == maxForced || inShort == 2*maxForced {
			p.say("Further pairs are forced in the same way.")
			return
		}
		if grounds := p.grounds(f.Edge); grounds != "" {
			inShort++
			p.say("In %s, %s is before %s%s.", f.Words(), f.From.named(), f.To.named(), grounds)
			continue
		}
		inFull++
		p.gap()
		p.say("%s", f.opening())
		p.breachPaths(&f.Otherwise)
	}
}

// follows returns the one edge that a pair has to agree with, if that is all its reason.
func (f *Forced) follows() (Edge, bool) {
	b := &f.Otherwise
	steps := slices.DeleteFunc(Flatten(b.paths()), func(s Step) bool {
		return s.order == f.order && (s.From == f.To && s.To == f.From || s.Inverse && s.From == f.From && s.To == f.To)
	})
	if len(steps) != 1 || steps[0].From != f.From || steps[0].To != f.To || steps[0].Inverse {
		return Edge{}, false
	}
	return steps[0].Edge, true
}

// rule names the axiom that fails, with its place in the model.
func (b *Breach) rule() string {
	if b.OfOrder {
		return "the definition of " + b.Axiom + " (" + position(b.At) + ")"
	}
	return "the axiom " + b.Axiom + " (" + position(b.At) + ")"
}

// clause says how an axiom fails, and leads up to the events.
func (b *Breach) clause() string {
	switch {
	case b.OfOrder && b.Cycle:
		return "the order " + orderName(b.Axiom, b.Path[len(b.Path)-1].Of) + " would have a cycle:"
	case b.Cycle:
		return b.rule() + " forbids this cycle:"
	case b.Path != nil && b.Missing != "":
		return fmt.Sprintf("%s fails, since the ends of this path are not in %s:", b.rule(), b.Missing)
	case b.Path != nil:
		return b.rule() + " forbids this path:"
	case b.Event != nil && b.Missing != "":
		return fmt.Sprintf("%s fails, since this event is not in %s:", b.rule(), b.Missing)
	case b.Event != nil:
		return b.rule() + " forbids this event:"
	}
	return fmt.Sprintf("%s is false: %s", b.rule(), oneLine(b.At.Text()))
}

func (p *page) breachPaths(b *Breach) {
	if p.path(b.Path); b.Event != nil {
		p.event(b.Event, true)
	}
	for _, path := range b.Beside {
		steps := Flatten(path)
		if s := steps[0]; len(steps) == 1 && b.Path != nil && s.From == b.Path[0].From && s.To == b.Path[len(b.Path)-1].To {
			p.say("where %s and %s are also related by %s.", s.From.Name, s.To.Name, s.Words())
			p.gap()
			continue
		}
		p.say("together with this one:")
		p.path(path)
	}
}
