package encode

import (
	"math/bits"

	"github.com/lakmus-project/lakmus/internal/logic/gates"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// A recursion is a "let rec" being solved. Its names grow from nothing, round by round.
type recursion struct {
	names *memo
	round *memo
	grown []gates.Lit // the pairs that this round may have added
	cells int         // how many pairs the names can have
}

func (e *evaluation) solve(n *plan.Node, at instance) *matrix {
	if steps, ok := e.closedSteps(n); ok {
		return e.closure(steps)
	}
	r := &recursion{names: newMemo(e.model)}
	if e.recursions == nil {
		e.recursions = map[int]*recursion{}
	}
	e.recursions[e.model.cycle[n.ID]] = r
	defer delete(e.recursions, e.model.cycle[n.ID])
	// Each round but the last adds a pair, but most recursions are provably done much sooner.
	for rounds := 1; ; rounds++ {
		before, _ := r.names.get(at)
		r.round, r.grown, r.cells = newMemo(e.model), r.grown[:0], 0
		value := e.step(r, n, at)
		grown, worthProving := e.Any(r.grown...), rounds <= 4 || rounds&(rounds-1) == 0
		if grown == gates.False || e.ctx.Err() != nil || worthProving && e.Never(e.ctx, grown) {
			return before
		} else if rounds > r.cells {
			return value
		}
	}
}

func (e *evaluation) step(r *recursion, n *plan.Node, at instance) *matrix {
	value, known := r.round.get(at)
	switch {
	case known:
		return value
	case n.Op != plan.Recursive:
		value = e.apply(n)
	default:
		before, _ := r.names.get(at)
		r.round.put(at, before)
		value = e.union(before, e.value(n.X))
		r.names.put(at, value)
		r.grown = append(r.grown, e.nonempty(e.difference(value, before)))
		for a := 0; value != nil && a < e.size; a++ {
			r.cells += bits.OnesCount32(uint32(value.rows[a]))
		}
	}
	r.round.put(at, value)
	return value
}

// closedSteps recognises the usual recursion, "let rec r = steps | r; r", which needs no rounds.
func (e *evaluation) closedSteps(r *plan.Node) (steps *matrix, ok bool) {
	var others []*plan.Node
	for parts := []*plan.Node{r.X}; len(parts) > 0; parts = parts[1:] {
		switch n := parts[0]; {
		case e.model.cycle[n.ID] != e.model.cycle[r.ID]:
			others = append(others, n)
		case n.Op == plan.Union:
			parts = append(parts, n.X, n.Y)
		case n.Op == plan.Sequence && n.X == r && n.Y == r:
			ok = true
		default:
			return nil, false
		}
	}
	for _, n := range others {
		steps = e.union(steps, e.value(n))
	}
	return steps, ok
}
