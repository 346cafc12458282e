package repair

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/lakmus-project/lakmus/internal/feature/repair/edit"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// After so many checks the search gives up on the cheapest candidate, and settles for a
// minimal one. They are counts and not times, so that every machine gives the same answer.
// Weakening settles sooner: it starts from a correct program, which is a fine one to descend from.
const (
	maxRepairChecks    = 20_000
	maxWeakeningChecks = 2_000
)

// A quest is the search for the cheapest candidate that meets one target.
type quest struct {
	*judge
	sites   []*edit.Site
	levels  []program.Scope
	trials  []*trial // the input first
	forbids target
	usable  box  // the settings that may be chosen at all
	vetted  bool // whether those that do not fit have been taken out of usable

	verdicts map[string]*counterexample
	checks   int
	// obstacle is a candidate with every edit that was allowed, if even that has a fault.
	obstacle candidate
	// settled says that a cheaper repair may have been missed.
	settled bool
}

func (q *quest) asWritten() candidate {
	c := make(candidate, len(q.sites))
	for i, site := range q.sites {
		c[i] = uint8(site.Written)
	}
	return c
}

func (q *quest) pieces(c candidate) (pieces []edit.Piece) {
	for i, site := range q.sites {
		pieces = append(pieces, site.Settings[c[i]].Pieces...)
	}
	return pieces
}

func (q *quest) cost(c candidate) (cost edit.Cost) {
	if c == nil {
		return math.MaxInt64
	}
	for i, site := range q.sites {
		cost += site.Settings[c[i]].Cost
	}
	return cost
}

// has tells whether a candidate makes an edit of some kind.
func (q *quest) has(c candidate, kind edit.Kind) bool {
	for i, site := range q.sites {
		if int(c[i]) != site.Written && site.KindOf(int(c[i])) == kind {
			return true
		}
	}
	return false
}

// targetFor lets no candidate with a new barrier hang, even if the original does.
func (q *quest) targetFor(c candidate) target {
	if !q.has(c, edit.AddBarrier) {
		return q.forbids
	}
	return func(s symptom) bool { return s.isWait() || q.forbids(s) }
}

// unfit stands for the fault of a candidate whose edits fit one by one, and not together.
var unfit = &counterexample{}

// verdict returns a fault of a candidate, or nil if it is correct.
func (q *quest) verdict(ctx context.Context, c candidate) (*counterexample, error) {
	if f, known := q.verdicts[string(c)]; known {
		return f, nil
	}
	q.checks++
	var f *counterexample
	var err error
	for _, t := range q.trials {
		if f, err = q.tryOn(ctx, t, c); f != nil || err != nil {
			break
		}
	}
	if errors.Is(err, errUnfit) && q.vetted {
		f, err = unfit, nil
	}
	if err == nil {
		q.verdicts[string(c)] = f
	}
	return f, err
}

// tryOn returns a fault of a candidate in one trial, or nil.
func (q *quest) tryOn(ctx context.Context, t *trial, c candidate) (*counterexample, error) {
	aim := q.targetFor(c)
	f, err := attempt(ctx, q.judge, t, q.pieces(c), func(p *program.Program) (*counterexample, error) {
		return q.find(ctx, p, func(s symptom) bool { return !slices.Contains(t.exempt, s) && (t.other || aim(s)) })
	})
	if f != nil {
		f.trial = t
	}
	return f, err
}

// dearest returns the dearest kind of edit that a candidate makes.
func (q *quest) dearest(c candidate) (kind edit.Kind) {
	for i, site := range q.sites {
		kind = max(kind, site.KindOf(int(c[i])))
	}
	return kind
}

// solve returns the cheapest correct candidate whose edits are of some kind at most, or nil.
func (q *quest) solve(ctx context.Context, dearest edit.Kind) (candidate, error) {
	q.verdicts = map[string]*counterexample{}
	best, err := q.byKind(ctx, dearest)
	if errors.Is(err, errUnfit) { // which is rare, so the settings are vetted only now
		q.vet(ctx)
		best, err = q.byKind(ctx, dearest)
	}
	return best, err
}

func (q *quest) vet(ctx context.Context) {
	for i, site := range q.sites {
		q.usable[i] = q.usable[i].where(func(s int) bool { return s == site.Written || ctx.Err() != nil || q.fits(ctx, site.Settings[s].Pieces) })
	}
	q.vetted = true
}

// byKind admits one kind of edit after another. An edit of one kind costs more than any
// number of the kinds before it, so the first repair that is found is the cheapest.
func (q *quest) byKind(ctx context.Context, dearest edit.Kind) (best candidate, err error) {
	var before box
	for kind := edit.Mend; kind <= dearest && best == nil && err == nil; kind++ {
		if kind == edit.AddBarrier && q.original.Kernel {
			if err := q.dropWaitingBarriers(ctx); err != nil {
				return nil, err
			}
		}
		domain := q.upTo(kind)
		switch {
		case kind == edit.AddBarrier && !q.original.Kernel:
			best, err = q.withBarrierRounds(ctx, domain)
		case !slices.Equal(domain, before) || before == nil:
			best, err = q.within(ctx, domain, nil)
		}
		before = domain
	}
	if best == nil || err != nil {
		return nil, err
	}
	return q.descend(ctx, best)
}

// upTo returns the usable settings of some kind or a cheaper one. A litmus test's new
// barriers are not among them, since they only make sense in rounds.
func (q *quest) upTo(kind edit.Kind) box {
	domain := make(box, len(q.sites))
	for i, site := range q.sites {
		domain[i] = q.usable[i].where(func(s int) bool {
			return site.KindOf(s) <= kind && (site.KindOf(s) != edit.AddBarrier || q.original.Kernel)
		})
	}
	return domain
}

// within returns the cheapest correct candidate of a domain, unless that is no cheaper than rival.
func (q *quest) within(ctx context.Context, domain box, rival candidate) (candidate, error) {
	known, hopeless, err := q.strongestCorrect(ctx, domain)
	if hopeless || err != nil {
		return rival, err
	}
	maxChecks := maxRepairChecks
	if q.Weaken {
		if domain, err = q.withoutNeeded(ctx, domain); err != nil {
			return nil, err
		}
		maxChecks = q.checks + maxWeakeningChecks
	}
	if known != nil {
		defer func(levels []program.Scope) { q.levels = levels }(q.levels)
		domain = q.withoutSystem(domain, known)
	}
	if q.cost(rival) <= q.cost(known) {
		known = rival
	}
	var clauses []clause
	var floor edit.Cost
	for ; q.checks < maxChecks; q.checks++ {
		c, err := cheapest(ctx, q.sites, domain, clauses, floor, q.cost(known))
		if c == nil || err != nil {
			return known, err
		}
		f, err := q.verdict(ctx, c)
		if f == nil || err != nil {
			return c, err
		}
		refuted := make(box, len(c))
		for i, setting := range c {
			refuted[i] = only(int(setting))
		}
		if f != unfit {
			if refuted, err = q.refute(ctx, domain, c, f); err != nil {
				return nil, err
			}
		}
		clauses, floor = append(clauses, escaping(domain, refuted)), q.cost(c)
	}
	q.settled = true
	return known, nil
}

// strongestCorrect returns a candidate of a domain that is correct, if one of its corners
// is. The domain is hopeless if all have faults that no weaker candidate can be free of.
func (q *quest) strongestCorrect(ctx context.Context, domain box) (known candidate, hopeless bool, err error) {
	if q.Weaken {
		return q.asWritten(), false, nil
	}
	corners := q.corners(domain, q.asWritten())
	widest := corners[0]
	slices.SortStableFunc(corners, func(a, b candidate) int { return cmp.Compare(q.cost(a), q.cost(b)) })
	hopeless = true
	for _, c := range corners {
		f, err := q.verdict(ctx, c)
		if f == nil || err != nil {
			return c, false, err
		}
		if f == unfit || f.symptom.isWait() && q.original.Kernel && q.has(c, edit.AddBarrier) {
			hopeless = false
		}
	}
	q.obstacle = widest
	return nil, hopeless, nil
}

// withoutNeeded takes out the settings that lack a feature which the program cannot do
// without even while all else stays as it is written. Most features are such.
func (q *quest) withoutNeeded(ctx context.Context, domain box) (box, error) {
	domain = slices.Clone(domain)
	for i, site := range q.sites {
		written := site.Settings[site.Written]
		var tried []edit.Features
		for s, setting := range slices.Backward(site.Settings) {
			if !domain[i].has(s) || setting.Features == written.Features || slices.ContainsFunc(tried, setting.Features.Within) ||
				setting.Scope != written.Scope && setting.Scope != program.NoScope {
				continue
			}
			c := q.asWritten()
			c[i], tried = uint8(s), append(tried, setting.Features)
			f, err := q.verdict(ctx, c)
			if err != nil {
				return nil, err
			}
			if f != nil {
				domain[i] = domain[i].where(func(s int) bool { return !site.Settings[s].Features.Within(setting.Features) })
			}
		}
	}
	return domain, nil
}

// withoutSystem saves a corner in each replay: a program that can be correct without
// system scope gains nothing by it.
func (q *quest) withoutSystem(domain box, correct candidate) box {
	isSystem := func(site, s int) bool { return q.sites[site].Settings[s].Scope == program.System }
	for site, s := range correct {
		if isSystem(site, int(s)) {
			return domain
		}
	}
	domain = slices.Clone(domain)
	for site := range domain {
		domain[site] = domain[site].where(func(s int) bool { return !isSystem(site, s) })
	}
	if last := len(q.levels) - 1; last > 0 && q.levels[last] == program.System {
		q.levels = q.levels[:last]
	}
	return domain
}

// descend weakens one site of a correct candidate after another while it stays correct.
// The search assumes that more synchronisation never hurts. This assumes nothing, so under
// any model no edit of the result can be dropped or weakened.
func (q *quest) descend(ctx context.Context, c candidate) (candidate, error) {
	c = slices.Clone(c)
	for lowered := true; lowered; {
		lowered = false
		for i, site := range slices.Backward(q.sites) {
			for s := range q.usable[i].all() {
				if s >= int(c[i]) || !site.Settings[s].Within(site.Settings[c[i]].Strength) {
					continue
				}
				weaker := slices.Clone(c)
				weaker[i] = uint8(s)
				f, err := q.verdict(ctx, weaker)
				if err != nil {
					return nil, err
				}
				if f == nil {
					c, lowered = weaker, true
				}
			}
		}
	}
	return c, nil
}
