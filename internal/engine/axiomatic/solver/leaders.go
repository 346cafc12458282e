package solver

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/symmetry"
)

// If swaps of threads take an event to each of some others, and an order has to
// order all those, then any execution can be renamed so that this event comes
// first. The swaps that leave it alone can do the same for another event, and so
// on: of the n! orders in which n threads can take a lock, one is left.

func (p *problem) breakSymmetry() error {
	if p.techniques.NoLeaders {
		return nil
	}
	q := &p.query
	swaps := append(symmetry.Generators(p.ctx, p.graph, q.Plan, q.Goals, q.Assume, p.state), p.unnoticedSwaps()...)
	for e := 0; e < len(p.graph.Events) && len(swaps) > 0 && p.halted() == nil; e++ {
		orbit := p.orbit(e, swaps)
		o := p.orderOf(orbit)
		if o == nil {
			continue
		}
		for _, other := range orbit[1:] {
			p.Add(p.executes[other].Not(), p.executes[e])
			p.Add(p.executes[other].Not(), o.before[pairOf(e, other)])
		}
		swaps = slices.DeleteFunc(swaps, func(s symmetry.Swap) bool { return s.Event[e] != e })
	}
	return nil
}

func (p *problem) orbit(e int, swaps []symmetry.Swap) []int {
	orbit, seen := []int{e}, p.space.NewSet()
	seen.Add(e)
	for next := 0; next < len(orbit); next++ {
		for _, swap := range swaps {
			if image := swap.Event[orbit[next]]; !seen.Has(image) {
				seen.Add(image)
				orbit = append(orbit, image)
			}
		}
	}
	return orbit
}

// orderOf returns an order that orders all executed events of an orbit. No other
// instance of it may order any two of them, so that the swaps take it to itself.
func (p *problem) orderOf(orbit []int) *order {
	if len(orbit) < 2 {
		return nil
	}
	for _, o := range p.orders {
		shares := func(twin *order) bool {
			_, has := twin.before[pairOf(orbit[0], orbit[1])]
			return twin != o && twin.Order == o.Order && has
		}
		if p.isTotalOn(o, orbit) && !slices.ContainsFunc(p.orders, shares) {
			return o
		}
	}
	return nil
}
