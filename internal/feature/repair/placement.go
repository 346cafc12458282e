package repair

import (
	"context"
	"slices"

	"github.com/lakmus-project/lakmus/internal/feature/repair/edit"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// maxEdits is far more than a kernel that was meant to be right can lack.
const maxEdits = 64

// search returns a version without the faults that are goals, or else one fault that no edit ends.
func (p *placer) search(ctx context.Context, now *version) (*version, *flaw, error) {
	goals := now.goals()
	if len(goals) == 0 {
		best, err := p.pare(ctx, now, 0, func(v *version) bool { return len(v.goals()) == 0 && !p.worsens(now, v, nil) })
		return best, nil, err
	}
	// Threads that part ways hide races, and races fail assertions.
	f := slices.MinFunc(goals, func(a, b flaw) int { return rank(a) - rank(b) })
	if len(now.edits) >= maxEdits {
		return nil, &f, nil
	} else if f.Kind == fault.BarrierDivergence {
		return p.move(ctx, now, f)
	}
	next, err := p.mend(ctx, now, f)
	if next == nil || err != nil {
		return nil, &f, err
	}
	return p.search(ctx, next)
}

// move takes out one of the barriers at which threads part ways, or all of them. The races that
// follow show where a barrier belongs.
func (p *placer) move(ctx context.Context, now *version, f flaw) (*version, *flaw, error) {
	var removals []*edit.Option
	for _, at := range slices.Concat(f.chains...) {
		removals = addOptions(removals, p.source.Removal(at))
	}
	choices := slices.Collect(slices.Chunk(removals, 1))
	if len(removals) > 1 {
		choices = append(choices, removals)
	}
	for _, removed := range choices {
		next, err := p.try(ctx, slices.Concat(now.edits, removed))
		if err == nil && next != nil && !next.has(f) && !p.worsens(now, next, &f) {
			if next, _, err = p.search(ctx, next); next != nil {
				return next, nil, err
			}
		}
		if err != nil {
			return nil, nil, err
		}
	}
	return nil, &f, nil
}

// addOptions appends those that are new, and not nil.
func addOptions(to []*edit.Option, options ...*edit.Option) []*edit.Option {
	for _, o := range options {
		if o != nil && !slices.ContainsFunc(to, o.Equal) {
			to = append(to, o)
		}
	}
	return to
}

func rank(f flaw) int {
	switch {
	case f.isRace():
		return 1
	case f.Kind == fault.Assertion:
		return 2
	}
	return 0
}

// worsens tells whether next has a fault that neither now nor the original has. Ending a
// divergence or a bad mask may uncover any fault, and ending a race other races.
func (p *placer) worsens(now, next *version, ending *flaw) bool {
	return slices.ContainsFunc(next.faults, func(f flaw) bool {
		if f.isGoal() && now.has(f) || !f.isGoal() && (now.has(f) || p.first.has(f)) {
			return false
		}
		return ending == nil || !f.isRace() && (rank(*ending) > 0 || f.Kind == fault.Hang)
	})
}

// mend returns a version that lacks one of now's faults, or nil. It takes the one edit that leaves
// the fewest faults. Where no edit does it alone, it starts from all that do no harm.
func (p *placer) mend(ctx context.Context, now *version, f flaw) (*version, error) {
	ends := func(v *version) bool { return !v.has(f) && !p.worsens(now, v, &f) }
	for _, options := range p.optionsFor(f) {
		var best *version
		var harmless []*edit.Option
		for _, o := range options {
			if slices.ContainsFunc(now.edits, o.Equal) {
				continue
			}
			v, err := p.try(ctx, append(slices.Clip(now.edits), o))
			switch {
			case err != nil:
				return nil, err
			case v == nil || p.worsens(now, v, &f):
			case !ends(v):
				harmless = append(harmless, o)
			case len(v.goals()) == 0:
				return v, nil
			case best == nil || len(v.goals()) < len(best.goals()):
				best = v
			}
		}
		if best != nil {
			return best, nil
		} else if len(harmless) < 2 {
			continue
		}
		all, err := p.try(ctx, slices.Concat(now.edits, harmless))
		if err != nil {
			return nil, err
		} else if all != nil && ends(all) {
			return p.pare(ctx, all, len(now.edits), ends)
		}
	}
	return nil, nil
}

// pare drops each edit after the first few that a version stays good without, the last first.
func (p *placer) pare(ctx context.Context, v *version, kept int, good func(*version) bool) (*version, error) {
	for i := len(v.edits) - 1; i >= kept && len(v.edits) > 1; i-- {
		fewer, err := p.try(ctx, slices.Delete(slices.Clone(v.edits), i, i+1))
		if err != nil {
			return nil, err
		} else if fewer != nil && good(fewer) {
			v = fewer
		}
	}
	return v, nil
}

// optionsFor returns the edits that may end a fault, in groups, of which the cheaper come first.
func (p *placer) optionsFor(f flaw) [][]*edit.Option {
	var mends, updates []*edit.Option
	for i, chain := range f.chains {
		for _, at := range chain {
			switch f.Kind {
			case fault.BadWarpMask:
				mends = addOptions(mends, p.source.Masks(at)...)
			case fault.Race:
				mends = addOptions(mends, p.source.Scopes(at)...)
			}
		}
		if in := f.Events[i].Instr; f.isRace() && len(chain) > 0 && in.Op == kernel.Store && in.Access.Through != nil {
			updates = addOptions(updates, p.source.Update(chain[0], in.Access.Through))
		}
	}
	if !f.isRace() || f.Events[0].Block != f.Events[1].Block {
		return [][]*edit.Option{mends, updates}
	}
	space, block := program.Global, p.target.Launch.Block
	if f.Events[0].Place.Space == kernel.Shared {
		space = program.Local
	}
	mends = addOptions(mends, p.source.Widenings(slices.Concat(f.chains...), space)...)
	withinWarp := block.Index(f.Events[0].Thread)/kernel.WarpSize == block.Index(f.Events[1].Thread)/kernel.WarpSize
	return [][]*edit.Option{append(mends, p.source.Barriers([2][]source.Span(f.chains), space, withinWarp)...), updates}
}
