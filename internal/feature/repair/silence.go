package repair

import (
	"context"
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/feature/repair/edit"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/output/report"
	"github.com/lakmus-project/lakmus/internal/source"
)

// Any race ends if both its accesses become atomic, but a lost update is then still lost. In a kernel,
// a load or a store may become atomic only for a reason: a thread waits on that place in a loop,
// or an assertion or the condition fails without it.

// solveInEarnest is solve without the repairs that only silence a race. It also returns the sites that it ruled out.
func (m *mender) solveInEarnest(ctx context.Context, q *quest, dearest edit.Kind) (best candidate, silenced []*edit.Site, err error) {
	for {
		if best, err = q.solve(ctx, dearest); best == nil || err != nil || m.Silence || m.Weaken || !m.original.Kernel {
			return best, silenced, err
		}
		before := len(silenced)
		for i, site := range q.sites {
			if !site.Unpaired || int(best[i]) == site.Written {
				continue
			}
			if needed, err := m.isNeeded(ctx, q, best, i); err != nil {
				return nil, nil, err
			} else if !needed {
				q.usable[i], silenced = only(site.Written), append(silenced, site)
			}
		}
		if len(silenced) == before {
			return best, silenced, nil
		}
	}
}

// isNeeded tells whether the access that a candidate makes atomic at a site does more than end a race.
func (m *mender) isNeeded(ctx context.Context, q *quest, c candidate, site int) (bool, error) {
	if m.isAwaited(q.sites[site].At) {
		return true, nil
	}
	without := slices.Clone(c)
	without[site] = uint8(q.sites[site].Written)
	f, err := attempt(ctx, m.judge, m.own, q.pieces(without), func(p *program.Program) (*counterexample, error) {
		return m.find(ctx, p, func(s symptom) bool { return s.isOutcome() && m.isGoal(s) })
	})
	return f != nil, err
}

// isAwaited tells whether the access at some source is to a cell that a spin loop reads.
func (m *mender) isAwaited(at source.Span) bool {
	if m.checker == nil {
		return false
	}
	s, err := m.checker.Unfold(m.original, m.checkOptions(), 1)
	if err != nil {
		return false
	}
	g, awaited := s.Graph, map[int]bool{}
	for _, stop := range g.Stops {
		for _, site := range stop.Sites {
			for _, read := range g.Sites[site].Events {
				awaited[g.Events[read].Location] = true
			}
		}
	}
	return slices.ContainsFunc(g.Events, func(e event.Event) bool { return e.Op != nil && e.Op.Pos() == at && awaited[e.Location] })
}

func (m *mender) explainSilence(silenced []*edit.Site) {
	var accesses []string
	for _, site := range silenced {
		accesses = append(accesses, fmt.Sprintf("%s at line %d", site.At.Text(), site.At.Line()))
	}
	m.result.Reason = fmt.Sprintf("No synchronisation orders the accesses. Making %s atomic would end the race, and still leave the result to the schedule.", report.List(accesses))
	m.result.note("If every order of the accesses is one that you mean, --silence makes that edit.")
}
