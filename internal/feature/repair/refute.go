package repair

import (
	"context"
	"errors"
	"math/bits"
	"slices"

	"github.com/lakmus-project/lakmus/internal/feature/repair/edit"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A counterexample refutes far more than the candidate that it was found in. If it can be
// replayed with a site at its strongest, no setting of that site helps, and the box of
// refuted candidates takes in them all.
//
// That holds for orders, fences and atomicity, but not for scopes: under OpenCL's models
// two scopes must be equal, so that widening one may break a pair. A box therefore has no
// one strongest candidate. It has a corner for each scope, and the replay must succeed at all.

// strongest returns the setting that has the most features, and then the scope nearest above a level.
func strongest(site *edit.Site, among settings, level program.Scope) int {
	best, most := 0, -1
	for i := range among.all() {
		s := site.Settings[i]
		nearness := int(s.Scope)
		if s.Scope >= level {
			nearness = 2*int(program.System) + 1 - int(s.Scope)
		}
		if score := bits.OnesCount32(uint32(s.Features))<<8 + nearness; score > most {
			best, most = i, score
		}
	}
	return best
}

// corners returns the strongest candidates of a box, the widest first: for each level, one
// with all scopes at that level, and one in which those that an anchor has stay as they are.
func (q *quest) corners(b box, anchor candidate) (corners []candidate) {
	levels := q.levels
	if levels == nil {
		levels = []program.Scope{program.NoScope}
	}
	for _, anchored := range []bool{false, true} {
		for _, level := range slices.Backward(levels) {
			c := make(candidate, len(b))
			for i, site := range q.sites {
				scope := site.Settings[anchor[i]].Scope
				if !anchored || scope == program.NoScope {
					scope = level
				}
				c[i] = uint8(strongest(site, b[i], scope))
			}
			if !slices.ContainsFunc(corners, func(other candidate) bool { return slices.Equal(c, other) }) {
				corners = append(corners, c)
			}
		}
	}
	return corners
}

// A refutation is a box that is being widened.
type refutation struct {
	*quest
	fault    *counterexample
	anchor   candidate // that has the fault
	domain   box
	box      box
	replayed map[string]bool
	err      error
}

// refute returns a box of candidates that share a fault with c, and that no site can widen.
func (q *quest) refute(ctx context.Context, domain box, c candidate, f *counterexample) (box, error) {
	r := refutation{q, f, c, domain, make(box, len(c)), map[string]bool{string(c): true}, nil}
	var open []int
	for i, site := range q.sites {
		if f.symptom.isWait() && site.Kind == edit.AddBarrier { // here it is taking one away that may help
			r.box[i] = domain[i].where(func(s int) bool { return (s == site.Written) == (int(c[i]) == site.Written) })
			continue
		}
		if r.box[i] = r.below(i, reachOf(site.Settings[c[i]])); r.box[i] != domain[i] {
			open = append(open, i)
		}
	}
	// What is widened first stays out of the clause, and a clause of dear settings says more.
	slices.SortStableFunc(open, func(a, b int) int { return int(q.sites[a].Kind) - int(q.sites[b].Kind) })
	for _, site := range r.widenAll(ctx, open) {
		r.widenOne(ctx, site)
	}
	return r.box, r.err
}

// A reach is some features and some scopes.
type reach struct {
	features edit.Features
	scopes   uint8
}

func reachOf(s edit.Setting) reach {
	return reach{s.Features, 1<<s.Scope | 1<<program.NoScope}
}

func (a reach) join(b reach) reach  { return reach{a.features | b.features, a.scopes | b.scopes} }
func (a reach) within(b reach) bool { return a.join(b) == b }

func (r *refutation) below(site int, limit reach) settings {
	return r.domain[site].where(func(i int) bool { return reachOf(r.sites[site].Settings[i]).within(limit) })
}

// widenAll gives sites all their settings, halving the list where that fails. It returns those that matter.
func (r *refutation) widenAll(ctx context.Context, sites []int) []int {
	wider := slices.Clone(r.box)
	for _, site := range sites {
		wider[site] = r.domain[site]
	}
	switch half := len(sites) / 2; {
	case len(sites) == 0 || r.try(ctx, wider):
		return nil
	case half == 0:
		return slices.Clone(sites)
	default:
		return append(r.widenAll(ctx, sites[:half]), r.widenAll(ctx, sites[half:])...)
	}
}

// widenOne takes in those settings of a site that do not help, the cheapest first.
func (r *refutation) widenOne(ctx context.Context, site int) {
	settings := r.sites[site].Settings
	limit := reachOf(settings[r.anchor[site]])
	var helping []reach
	for i := range r.domain[site].all() {
		next := limit.join(reachOf(settings[i]))
		if r.box[site].has(i) || slices.ContainsFunc(helping, func(h reach) bool { return h.within(next) }) {
			continue
		}
		wider := slices.Clone(r.box)
		if wider[site] = r.below(site, next); wider[site] != r.domain[site] && r.try(ctx, wider) {
			limit = next
		} else {
			helping = append(helping, next)
		}
	}
}

// try takes a wider box if the fault shows at all its corners.
func (r *refutation) try(ctx context.Context, wider box) bool {
	for _, c := range r.corners(wider, r.anchor) {
		faulty, known := r.replayed[string(c)]
		if !known && r.err == nil {
			r.checks++
			var err error
			faulty, err = attempt(ctx, r.judge, r.fault.trial, r.pieces(c), func(p *program.Program) (bool, error) { return r.replay(ctx, p, r.fault) })
			if r.replayed[string(c)] = faulty; !errors.Is(err, errUnfit) || !r.vetted {
				r.err = err
			}
		}
		if !faulty {
			return false
		}
	}
	r.box = wider
	return true
}
