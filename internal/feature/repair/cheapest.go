package repair

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/lakmus-project/lakmus/internal/feature/repair/edit"
)

// The next candidate is the cheapest that no counterexample has refuted: a hitting set of
// least cost, found by branch and bound.

// A clause says that at least one of some sites must have one of some settings.
type clause []literal

type literal struct {
	site     int
	settings settings
}

// escaping returns the clause for the candidates of a domain that lie outside a box.
func escaping(domain, refuted box) (c clause) {
	for site, all := range domain {
		if rest := all.without(refuted[site]); !rest.isEmpty() {
			c = append(c, literal{site, rest})
		}
	}
	return c
}

type hitter struct {
	sites   []*edit.Site
	clauses []clause
	domain  box // narrowed by the branches taken

	best         candidate
	floor, bound edit.Cost // no candidate costs less than floor; best costs bound
}

// cheapest returns the cheapest candidate of a domain that satisfies all clauses and
// costs less than bound, or nil. It need not look below floor.
func cheapest(ctx context.Context, sites []*edit.Site, domain box, clauses []clause, floor, bound edit.Cost) (candidate, error) {
	h := hitter{sites: sites, clauses: clauses, domain: slices.Clone(domain), floor: floor, bound: bound}
	var cost edit.Cost
	for site, all := range domain {
		if all.isEmpty() {
			return nil, nil
		}
		cost += h.least(site, all)
	}
	h.branch(ctx, cost)
	return h.best, context.Cause(ctx)
}

func (h *hitter) least(site int, s settings) edit.Cost { return h.sites[site].Settings[s.first()].Cost }

// branch searches the domain, whose cheapest candidate has some cost.
func (h *hitter) branch(ctx context.Context, cost edit.Cost) {
	if h.bound <= h.floor || ctx.Err() != nil {
		return
	}
	open, extra, satisfied := h.shortestOpen()
	switch {
	case cost+extra >= h.bound || !satisfied && open == nil:
		return
	case satisfied:
		h.best, h.bound = make(candidate, len(h.domain)), cost
		for site, s := range h.domain {
			h.best[site] = uint8(s.first())
		}
		return
	}
	slices.SortStableFunc(open, func(a, b literal) int { return cmp.Compare(h.step(a), h.step(b)) })
	saved := slices.Clone(h.domain)
	for _, l := range open {
		step := h.step(l)
		h.domain[l.site] = l.settings
		h.branch(ctx, cost+step)
		h.domain[l.site] = saved[l.site].without(l.settings) // the branches that follow leave it false
	}
	copy(h.domain, saved)
}

// step is what it costs to make a literal true.
func (h *hitter) step(l literal) edit.Cost {
	return h.least(l.site, l.settings) - h.least(l.site, h.domain[l.site])
}

// shortestOpen returns, of the clauses that the cheapest candidate breaks, what is left of
// the shortest. The second result is a lower bound for mending them all: each takes its
// least step from the sites that it names, for as long as they have that much to give.
func (h *hitter) shortestOpen() (shortest clause, extra edit.Cost, satisfied bool) {
	satisfied = true
	spent := map[int]edit.Cost{}
	for _, c := range h.clauses {
		if slices.ContainsFunc(c, func(l literal) bool { return l.settings.has(h.domain[l.site].first()) }) {
			continue
		}
		var left clause
		least := edit.Cost(math.MaxInt64)
		for _, l := range c {
			if l.settings = l.settings.and(h.domain[l.site]); !l.settings.isEmpty() {
				left, least = append(left, l), min(least, max(h.step(l)-spent[l.site], 0))
			}
		}
		if left == nil {
			return nil, 0, false
		}
		for _, l := range left {
			spent[l.site] += least
		}
		if extra += least; satisfied || len(left) < len(shortest) {
			shortest, satisfied = left, false
		}
	}
	return shortest, extra, satisfied
}
