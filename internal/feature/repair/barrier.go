package repair

import (
	"context"
	"slices"

	"github.com/lakmus-project/lakmus/internal/feature/repair/edit"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A barrier is the one edit that can do harm: threads may wait at it for ever.

// maxRounds bounds the ways to place a round of barriers that are tried in one work-group.
const maxRounds = 500

// waits tells whether a candidate has one of some symptoms.
func (q *quest) waits(ctx context.Context, c candidate, forbids target) (bool, error) {
	f, err := attempt(ctx, q.judge, q.own, q.pieces(c), func(p *program.Program) (*counterexample, error) { return q.find(ctx, p, forbids) })
	return f != nil, err
}

// weakest returns the cheapest usable candidate.
func (q *quest) weakest() candidate {
	c := make(candidate, len(q.sites))
	for i, usable := range q.usable {
		c[i] = uint8(usable.first())
	}
	return c
}

// dropWaitingBarriers rules out the places in a kernel that not all threads of a group reach.
// One round of each loop shows nearly all of them, and the search finds the rest.
func (q *quest) dropWaitingBarriers(ctx context.Context) error {
	defer func(unroll int) { q.Unroll = unroll }(q.Unroll)
	q.Unroll = 1
	forbids := func(s symptom) bool { return s == divergence || s == hang && q.forbids(hang) }
	for i, site := range q.sites {
		if site.Kind != edit.AddBarrier || q.usable[i] == only(site.Written) {
			continue
		}
		c := q.weakest()
		c[i] = uint8(strongest(site, q.usable[i], program.NoScope))
		waits, err := q.waits(ctx, c, forbids)
		if err != nil {
			return err
		}
		if waits {
			q.usable[i] = only(site.Written)
		}
	}
	return nil
}

// removeDivergent takes out those barriers of a kernel that not all threads of a group
// reach, so that the search puts them where they belong. It tells whether that ends the divergence.
func (q *quest) removeDivergent(ctx context.Context) (bool, error) {
	diverges := func() (bool, error) {
		return q.waits(ctx, q.weakest(), func(s symptom) bool { return s == divergence })
	}
	whole, sites := slices.Clone(q.usable), slices.Clone(q.sites)
	q.sites = slices.Clone(sites)
	for i, site := range sites {
		if site.Removal != nil {
			removed := *site
			removed.Settings = append(slices.Clip(site.Settings), edit.Setting{Pieces: site.Removal})
			q.sites[i], q.usable[i] = &removed, only(len(site.Settings))
		}
	}
	if still, err := diverges(); still || err != nil {
		return false, err
	}
	for i, site := range sites {
		if site.Removal == nil {
			continue
		}
		removal := q.usable[i]
		q.usable[i] = whole[i]
		again, err := diverges()
		if err != nil {
			return false, err
		}
		if again {
			q.usable[i] = removal
		}
	}
	return true, nil
}

// withBarrierRounds searches a litmus test once for each way to give threads of one work-group a barrier each.
func (q *quest) withBarrierRounds(ctx context.Context, domain box) (best candidate, err error) {
	obstacle := q.obstacle
	for _, round := range q.barrierRounds() {
		with := slices.Clone(domain)
		for _, i := range round {
			with[i] = q.usable[i].without(only(q.sites[i].Written))
		}
		if c, _ := cheapest(ctx, q.sites, with, nil, 0, q.cost(best)); c == nil {
			continue
		}
		f, err := q.verdict(ctx, q.corners(with, q.asWritten())[0])
		if err == nil && (f == nil || !f.symptom.isWait()) {
			best, err = q.within(ctx, with, best)
		}
		if err != nil {
			return nil, err
		}
	}
	q.obstacle = obstacle
	return best, context.Cause(ctx)
}

// barrierRounds returns lists of sites, at most one of each thread of a work-group, the shortest first.
func (q *quest) barrierRounds() (all [][]int) {
	threads, group := q.original.Threads, program.WorkGroup
	if q.original.Dialect == program.UPC {
		group = program.System
	}
	for leader := range threads {
		together := func(t *program.Thread) bool { return t.Place.Shares(threads[leader].Place, group) }
		if slices.IndexFunc(threads, together) < leader {
			continue
		}
		rounds := [][]int{nil}
		for next := 0; next < len(rounds) && len(rounds) <= maxRounds; next++ {
			round := rounds[next]
			for i, site := range q.sites {
				later := round == nil || site.Thread > q.sites[round[len(round)-1]].Thread
				if site.Kind == edit.AddBarrier && later && together(threads[site.Thread]) {
					rounds = append(rounds, append(slices.Clip(round), i))
				}
			}
		}
		all = append(all, rounds[1:]...)
	}
	slices.SortStableFunc(all, func(a, b []int) int { return len(a) - len(b) })
	return all
}
