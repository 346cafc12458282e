package solver

import (
	"errors"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/bounds"
	"github.com/lakmus-project/lakmus/internal/logic/sat"
)

// A ticket lock is correct by induction: whoever has ticket k comes after all with
// earlier ones, because the holder of k-1 does. Left to itself, learning tries the
// threads' orders one by one instead. So where it is slow, it is asked the steps
// of such an induction in turn, as assumptions. Each is only a part of the search:
// a model is one of the whole, and a refuted step is a clause that the next can use.

// A counter is a chain whose links have literals for their positions.
type counter struct {
	*chain
	at map[link][]sat.Lit
}

const (
	// conflictsBeforeInduction is the time that learning gets by itself.
	conflictsBeforeInduction = 5000
	// A step that takes more conflicts than this for each link is no easy one, and ends the induction.
	conflictsPerLink = 100
)

// induce tries to show, of each pair of a closure that a goal turns on, that it
// holds if the links of its two threads come in that order.
func (p *problem) induce(c counter) (found bool, err error) {
	links := map[int]link{} // the first of each thread
	for _, l := range slices.Backward(c.links) {
		links[p.graph.Events[l.write].Thread] = l
	}
	asked := p.asked[:p.askedByGoals]
	for position := 1; position < len(c.links); position++ {
		for _, fact := range asked {
			a, b := int(fact.from), int(fact.to)
			early, hasEarly := links[p.graph.Events[a].Thread]
			late, hasLate := links[p.graph.Events[b].Thread]
			if fact.Op != bounds.Closure || !hasEarly || !hasLate || early == late {
				continue
			}
			step := p.unlessOrdered(c.chain, early.write, late.write,
				p.holds(fact.node, a, b), c.at[late][position].Not(), p.executes[a].Not(), p.executes[b].Not())
			if found, err = p.prove(step, uint64(conflictsPerLink*len(c.links))); errors.Is(err, sat.ErrPatience) {
				return false, nil
			} else if found || err != nil {
				return found, err
			}
		}
	}
	return false, nil
}

// prove adds a clause, unless it finds a model in which that is false.
func (p *problem) prove(clause []sat.Lit, conflicts uint64) (found bool, err error) {
	denial := make([]sat.Lit, len(clause))
	for i, lit := range clause {
		denial[i] = lit.Not()
		if p.Simplify(lit) == sat.True {
			return false, nil
		}
	}
	if found, err = p.solveWithin(conflicts, denial...); !found && err == nil {
		p.Add(clause...)
	}
	return found, err
}
