package event

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/term"
)

// A dependency says that a value or a branch was computed from what a site read,
// on the paths where guard is true. It is syntactic: r - r depends on r.
// Lists of dependencies are shared between paths, and never changed in place.
type dependency struct {
	site  int
	guard term.ID
	until int // for a branch, the instruction at which it ends, or 0
}

// sourcesOf returns the dependencies of expressions.
func (p *path) sourcesOf(exprs ...*program.Expr) []dependency {
	if p.sources == nil {
		return nil
	}
	var all []dependency
	for _, expr := range exprs {
		expr.Walk(func(e *program.Expr) {
			if e.Op == program.OpReg {
				all = unite(all, p.sources[e.Value]...)
			}
		})
	}
	return all
}

func unite(list []dependency, more ...dependency) []dependency {
	list = slices.Clip(list)
	for _, d := range more {
		if !slices.Contains(list, d) {
			list = append(list, d)
		}
	}
	return list
}

func (p *path) branchOn(sources []dependency, until int) {
	for _, d := range sources {
		d.until = until
		p.control = unite(p.control, d)
	}
}

// rejoin ends the control dependencies that last until pc.
func (p *path) rejoin(pc int) {
	over := func(d dependency) bool { return d.until != 0 && d.until <= pc }
	if p != nil && slices.ContainsFunc(p.control, over) {
		p.control = slices.DeleteFunc(slices.Clone(p.control), over)
	}
}

func (w *walker) mergeDependencies(cameByA term.ID, a, b []dependency, guardA, guardB term.ID) []dependency {
	if slices.Equal(a, b) {
		return a
	}
	w.steps += len(a) + len(b)
	var merged []dependency
	add := func(own, other []dependency, came, otherGuard term.ID) {
		for _, d := range own {
			// A site that the other path never runs needs no condition.
			if !slices.Contains(other, d) && !w.Terms.Disjoint(w.Sites[d.site].Guard, otherGuard) {
				d.guard = w.Terms.And(came, d.guard)
			}
			// One entry for a site, or a loop with many exits would multiply them.
			if i := slices.IndexFunc(merged, func(m dependency) bool { return m.site == d.site && m.until == d.until }); i >= 0 {
				merged[i].guard = w.Terms.Or(merged[i].guard, d.guard)
			} else {
				merged = append(merged, d)
			}
		}
	}
	add(a, b, cameByA, guardB)
	add(b, a, w.Terms.Not(cameByA), guardA)
	return merged
}

// depend adds to a relation the pairs from some sites' reads to an event.
func (w *walker) depend(pairs *[]Pair, sources []dependency, event int) {
	for _, d := range sources {
		for _, read := range w.Sites[d.site].Events {
			if read != event {
				*pairs = append(*pairs, Pair{read, event, d.guard})
			}
		}
	}
}
