package encode

import (
	"github.com/lakmus-project/lakmus/internal/feature/synth/sketch"
	"github.com/lakmus-project/lakmus/internal/logic/gates"
)

// Exclude rules out every test that t weakens, as sketch.Test.Weakens has it.
func (p *Program) Exclude(t *sketch.Test) {
	var clause []gates.Lit
	for image := range sketch.Embeddings(t.Shape, p.Shape) {
		if clause = p.lacks(clause[:0], t, image); clause != nil {
			p.Require(clause...)
		}
	}
}

// lacks appends the ways in which the program can fall short of t under an embedding.
// It returns nil if it always does.
func (p *Program) lacks(ways []gates.Lit, t *sketch.Test, image []int) []gates.Lit {
	for field := range sketch.Fields {
		for i, e := range t.Events {
			weak := e.Digits()[field]
			has := p.among(p.digits[image[i]][field], func(strong uint8) bool { return field.Weakens(weak, strong) })
			if has == gates.False {
				return nil
			}
			ways = append(ways, has.Not())
		}
	}
	for i, e := range t.Events {
		if e.Source != sketch.Any {
			ways = append(ways, p.expects(image[i], e.Source.In(image)).Not())
		}
		for j, earlier := range t.Events[:i] {
			together := p.same[image[i]][image[j]]
			if e.Location == earlier.Location {
				together = together.Not()
			}
			closeness := t.Closeness(t.Shape.Thread(i), t.Shape.Thread(j))
			ways = append(ways, together, p.within(p.thread[image[i]], p.thread[image[j]], closeness).Not())
		}
	}
	return ways
}

// Below returns literals that are all true where the program is t, or is weaker event by event.
func (p *Program) Below(t *sketch.Test) (below []gates.Lit) {
	for i, e := range t.Events {
		for field, strong := range e.Digits() {
			below = append(below, p.among(p.digits[i][field], func(weak uint8) bool { return sketch.Field(field).Weakens(weak, strong) }))
		}
		below = append(below, p.Or(p.expects(i, sketch.Any), p.expects(i, e.Source)))
		for j, earlier := range t.Events[:i] {
			together := p.same[i][j]
			if e.Location != earlier.Location {
				together = together.Not()
			}
			below = append(below, together)
		}
	}
	for pair, d := range p.close {
		below = append(below, p.among(d, func(c uint8) bool { return sketch.Closeness(c) <= t.Close[pair] }))
	}
	return below
}
