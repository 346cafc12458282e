package repair

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/lakmus-project/lakmus/internal/feature/repair/edit"
	"github.com/lakmus-project/lakmus/internal/frontend/launch"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/output/report"
)

// The cheapest repair for a few threads may lean on their being few, or leave a hang. Once there is
// a repair, the search is repeated with more asked of it, and each step that succeeds replaces it.

// patience bounds each step. A kernel that is repaired in a second needs a fraction of it.
const patience = 10 * time.Second

// A mend is a correct candidate, and the quest that it came from.
type mend struct {
	*quest
	best candidate
}

// improve never takes the repair away: if ctx ends, the last one stands.
func (m *mender) improve(ctx context.Context, q *quest, best candidate) error {
	now := mend{q, best}
	var notes []string
	step := func(what string, work func(context.Context) error) error {
		limited, cancel := context.WithTimeout(ctx, patience)
		defer cancel()
		kept := *m.result
		err := work(limited)
		if err != nil && limited.Err() != nil {
			*m.result, notes, err = kept, append(notes, "There was no time to "+what+"."), nil
		}
		return err
	}
	if m.knowsHangs && slices.Contains(m.before, hang) {
		if err := step("look for a repair that also ends", func(ctx context.Context) error { return m.endHang(ctx, &now) }); err != nil {
			return err
		}
	}
	for _, size := range m.largerSizes() {
		if err := step("try the repair for "+size.String(), func(ctx context.Context) error {
			// A launch that is too large for the model is no fault of the repair.
			if err := m.enlarge(ctx, &now, size); !errors.Is(err, errUnfit) {
				return err
			}
			return nil
		}); err != nil {
			return err
		}
	}
	m.result.Notes = append(m.result.Notes, notes...)
	return nil
}

// endHang prefers a repair with which every thread ends, if one needs no dearer kind of edit than a fence.
func (m *mender) endHang(ctx context.Context, now *mend) error {
	q := m.newQuest(func(s symptom) bool { return s == hang || m.forbids(s) })
	best, _, err := m.solveInEarnest(ctx, q, max(edit.AddFence, now.dearest(now.best)))
	if best == nil || err != nil {
		return err
	}
	if err = m.deliver(ctx, q, best); err == nil {
		*now = mend{q, best}
	}
	return err
}

// largerSizes returns a launch with one more block, and one with blocks of twice the size.
func (m *mender) largerSizes() []Launch {
	if !m.original.Kernel || m.checker == nil {
		return nil
	}
	l := report.LaunchOf(m.original)
	return []Launch{{Grid: l.Grid + 1, Block: l.Block}, {Grid: l.Grid, Block: 2 * l.Block}}
}

// enlarge makes the repair hold at a larger launch too, unless none does. Many kernels are written for one size.
func (m *mender) enlarge(ctx context.Context, now *mend, size Launch) error {
	t := &trial{root: m.own.root, launch: launch.Sized(size.Grid, size.Block).Over(m.own.launch), exempt: []symptom{badOutcome}}
	if block := report.LaunchOf(m.original).Block; block != size.Block {
		t.pieces, size.With = edit.ResizeBlock(append(slices.Clip(m.included), m.own.root), block, size.Block)
	}
	if allowed, err := m.allows(ctx, t); !allowed || err != nil {
		return err
	}
	f, err := now.tryOn(ctx, t, now.best)
	if err != nil {
		return err
	}
	trials := append(slices.Clip(now.trials), t)
	if f != nil {
		if err := m.survey(ctx, trials[1+len(m.others):]); err != nil {
			return err
		}
		q := m.newQuest(now.forbids)
		q.trials = trials
		best, _, err := m.solveInEarnest(ctx, q, max(edit.AddBarrier, now.dearest(now.best)))
		if best == nil || err != nil {
			return err
		}
		if err := m.deliver(ctx, q, best); err != nil {
			return err
		}
		*now = mend{q, best}
	}
	now.trials, m.result.Larger = trials, append(m.result.Larger, size)
	return nil
}

// allows tells whether a kernel can run at a trial's launch: it stays in its arrays, its barriers meet, and its
// loops can be followed. An assertion counts only if no plain interleaving fails it there.
func (m *mender) allows(ctx context.Context, t *trial) (bool, error) {
	p, err := m.parse(ctx, t, nil)
	if err != nil {
		return false, nil //nolint:nilerr // the source rules this launch out
	}
	sc, err := builtin("sc")
	if err != nil {
		return false, err
	}
	p.Condition = nil
	r, err := m.examine(ctx, sc, p, false)
	if err != nil || r.Incomplete != "" {
		return false, context.Cause(ctx)
	}
	if r.AssertFails == outcome.Yes {
		t.exempt = append(t.exempt, failedAssertion)
	}
	return !slices.ContainsFunc(r.Flags, func(flag string) bool { return !outcome.IsRace(flag) && !slices.Contains(m.before, symptom(flag)) }), nil
}
