package explain

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/search"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

const (
	maxReasons    = 4  // unless more axioms need one each
	maxCandidates = 24 // for each axiom, counting those that repeat a reason
)

// spareTime is some hundred times what a litmus test takes.
const spareTime = 2 * time.Second

// A refutation finds out why no consistent execution meets a query.
type refutation struct {
	*inquiry
	query search.Query
	// excluded rules out the candidates that the reasons so far account for.
	excluded []*plan.Axiom
	// definitions are the axioms by which the model defines its orders, where every
	// candidate can keep them.
	definitions []*plan.Axiom
	// spare is the time left for searches that only make the reasons better or more.
	spare time.Duration
	given map[string]bool
}

// forbidden explains that the outcome, or else a failed assertion, is impossible.
func (q *inquiry) forbidden(ctx context.Context) {
	q.Kind, q.Axioms = Forbidden, []string{}
	g := q.Graph
	r := &refutation{inquiry: q, query: q.Finishing(g.Prop(q.sought())), given: map[string]bool{}, spare: spareTime}
	if q.Assertion = q.sought() == nil && hasAssertion(q.Program); q.Assertion {
		r.query = q.Counting(g.Stopped(event.AssertFailed))
	}
	if x, sure := q.try(ctx, q.Finishing()); x == nil && sure && !isTrace(q.Program) {
		q.Notes = append(q.Notes, q.whyUnfinished(ctx))
	}
	if r.rulesOut(ctx, nil) {
		if q.Notes == nil {
			q.note("That takes no axiom: whichever writes the reads take their values from, %s.", r.incomputable(ctx))
		}
		return
	}
	if q.Plan.Interpret != nil && !r.rulesOut(ctx, q.Plan.Axioms) {
		r.interpreted(ctx)
		return
	}
	core, others := r.cores(ctx)
	r.findReasons(ctx, core)
	q.Axioms = names(slices.Concat(core, others))
	q.note("Every candidate execution that would show it breaks %s.", axiomList(names(core), "or"))
	if also := q.Axioms[len(names(core)):]; len(also) > 0 {
		q.note("Each also breaks %s.", axiomList(also, "and"))
	}
}

// incomputable names the part of the outcome that the program's values alone rule out.
func (r *refutation) incomputable(ctx context.Context) string {
	parts := conjuncts(r.sought())
	if r.Assertion {
		return "each assertion is true"
	} else if len(parts) < 2 {
		return "the program cannot compute such values"
	}
	whole := r.query
	parts = minimise(parts, func(some []*program.Expr) bool {
		r.query = r.Finishing(r.Graph.Prop(conjunction(some)))
		return r.rulesOut(ctx, nil)
	})
	if r.query = whole; len(parts) == 0 {
		return "the threads cannot all finish"
	}
	return "the program cannot compute " + propText(r.Program, conjunction(parts))
}

func conjuncts(e *program.Expr) []*program.Expr {
	if e != nil && e.Op == program.OpBoth {
		return append(conjuncts(e.X), conjuncts(e.Y)...)
	}
	return []*program.Expr{e}
}

func conjunction(parts []*program.Expr) *program.Expr {
	all := program.Const(1)
	for _, part := range parts {
		all = program.Binary(program.OpBoth, program.Int, all, part)
	}
	return all
}

func (e *Explanation) note(format string, args ...any) {
	e.Notes = append(e.Notes, fmt.Sprintf(format, args...))
}

func (q *inquiry) whyUnfinished(ctx context.Context) string {
	if x, _ := q.try(ctx, q.Query(q.Graph.Completed()...)); x != nil {
		return "Its consistent executions all fail the filter."
	}
	if x, _ := q.try(ctx, q.Counting()); x != nil {
		if stops := describe(q.Plan, x).Stops; stops != nil {
			return "The threads cannot all finish. In one execution, " + stops[0].String() + "."
		}
	}
	return "The program has no consistent execution that finishes."
}

func names(axioms []*plan.Axiom) []string {
	list := []string{}
	for _, axiom := range axioms {
		if !slices.Contains(list, axiom.Name) {
			list = append(list, axiom.Name)
		}
	}
	return list
}

// under searches with only some axioms.
func (r *refutation) under(ctx context.Context, axioms ...[]*plan.Axiom) (*search.Execution, bool) {
	model, query := *r.Plan, r.query
	model.Axioms, model.Interpret, query.Plan = append(slices.Concat(axioms...), r.definitions...), nil, &model
	// Symmetry looks at the model's nodes, which lack those of the axioms made here.
	query.Techniques.NoSymmetry = query.Techniques.NoSymmetry || r.excluded != nil
	return r.try(ctx, query)
}

// ifQuick is under, but gives up soon.
func (r *refutation) ifQuick(ctx context.Context, axioms ...[]*plan.Axiom) (*search.Execution, bool) {
	if r.spare <= 0 {
		return nil, false
	}
	ctx, cancel := context.WithTimeout(ctx, spareTime/4)
	defer cancel()
	defer func(start time.Time) { r.spare -= time.Since(start) }(time.Now())
	return r.under(ctx, axioms...)
}

func (r *refutation) rulesOut(ctx context.Context, axioms []*plan.Axiom) bool {
	x, sure := r.under(ctx, axioms)
	return x == nil && sure
}

// cores returns axioms that together rule the outcome out, and no fewer of them do.
// It also returns the others that do so alone.
func (r *refutation) cores(ctx context.Context) (core, others []*plan.Axiom) {
	isImplicit := func(a *plan.Axiom) bool { return a.Implicit }
	axioms := slices.DeleteFunc(slices.Clone(r.Plan.Axioms), isImplicit)
	implicit := slices.DeleteFunc(slices.Clone(r.Plan.Axioms), func(a *plan.Axiom) bool { return !a.Implicit })
	if x, _ := r.under(ctx, implicit); x != nil {
		r.definitions = implicit
	} else {
		axioms = append(axioms, implicit...)
	}
	for _, axiom := range axioms {
		if r.rulesOut(ctx, []*plan.Axiom{axiom}) {
			others = append(others, axiom)
		}
	}
	if others != nil {
		return others[:1], others[1:]
	}
	return minimise(axioms, func(some []*plan.Axiom) bool { return r.rulesOut(ctx, some) }), nil
}

// findReasons goes through the candidates that break one axiom of a core and no other,
// axiom by axiom in turn. The reasons that involve the most communication come first.
func (r *refutation) findReasons(ctx context.Context, core []*plan.Axiom) {
	for round, open := 0, slices.Clone(core); len(open) > 0; round++ {
		open = slices.DeleteFunc(open, func(broken *plan.Axiom) bool {
			x, sure := r.innocent(ctx, core, broken, round == 0)
			if x == nil || round == maxCandidates || round > 0 && len(r.Reasons) >= maxReasons {
				r.MoreReasons = r.MoreReasons || x != nil || !sure
				return true
			}
			w := newWorld(r.Plan, x, describe(r.Plan, x))
			reason := r.reasonIn(ctx, w, core)
			r.excluded = append(r.excluded, exclusion(w, reason))
			r.add(reason)
			return false
		})
	}
	slices.SortStableFunc(r.Reasons, func(a, b *Reason) int { return len(crossings(b.paths())) - len(crossings(a.paths())) })
}

// add keeps a reason unless another says the same of the same lines. Those that stay
// within a thread are all one, wherever they are.
func (r *refutation) add(reason *Reason) {
	paths := reason.paths()
	parts := []string{reason.Axiom}
	if crossings(paths) != nil {
		parts = append(parts, stepKeys(paths)...)
	}
	slices.Sort(parts)
	if key := strings.Join(slices.Compact(parts), " "); !r.given[key] {
		r.given[key], r.Reasons = true, append(r.Reasons, reason)
	}
}

// stepKeys identifies the steps of a path by their instructions, whichever threads run them.
func stepKeys(path []Edge) (keys []string) {
	for _, step := range Flatten(path) {
		keys = append(keys, fmt.Sprint(step.From.At().Start, step.Relation, step.To.At().Start))
	}
	return keys
}

// innocent finds a candidate that keeps the rest of a core and as many other axioms
// as it can, so that what it breaks is the real reason.
func (r *refutation) innocent(ctx context.Context, core []*plan.Axiom, broken *plan.Axiom, isFirst bool) (*search.Execution, bool) {
	kept := slices.DeleteFunc(slices.Clone(core), func(a *plan.Axiom) bool { return a == broken })
	find := r.ifQuick
	if isFirst {
		find = r.under
	}
	x, sure := find(ctx, kept, r.excluded)
	if x == nil {
		return nil, sure
	}
	wishes := append(slices.DeleteFunc(slices.Clone(r.Plan.Axioms), func(a *plan.Axiom) bool { return slices.Contains(core, a) }), plausible()...)
	if best, _ := r.ifQuick(ctx, kept, wishes, r.excluded); best != nil {
		return best, true
	}
	for _, wish := range wishes {
		if better, _ := r.ifQuick(ctx, kept, []*plan.Axiom{wish}, r.excluded); better != nil {
			x, kept = better, append(kept, wish)
		}
	}
	return x, true
}

func (r *refutation) reasonIn(ctx context.Context, w *world, core []*plan.Axiom) *Reason {
	rules := w.rules(slices.Concat(r.definitions, core)...)
	ctx, cancel := context.WithTimeout(ctx, r.patience)
	defer cancel()
	if reason := deduce(ctx, w, rules); reason != nil {
		reason.Execution, w.shown.Orders = w.shown, nil // the reason holds for all of them
		return reason
	}
	for _, o := range w.orders {
		w.decide(o)
	}
	w.update()
	reason := &Reason{Execution: w.shown, Breach: w.breach(w.firstFailure(rules))}
	for _, e := range leaves(reason.paths()) {
		if e.Chosen && e.From.Thread != nil && !e.To.Final {
			reason.Assumed = append(reason.Assumed, e)
		}
	}
	return reason
}

// leaves returns the edges of a path that have no steps, each in its own direction.
func leaves(path []Edge) (all []Edge) {
	for _, e := range path {
		switch {
		case e.Steps != nil:
			all = append(all, leaves(e.Steps)...)
		case e.Inverse:
			all = append(all, reversed([]Edge{e})...)
		default:
			all = append(all, e)
		}
	}
	return all
}
