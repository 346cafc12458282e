package explain

import (
	"context"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/search"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// An observer runs an interpreted model on one execution. Such a model has no plan
// to open, so all that shows is the value that each test is given.
type observer struct {
	*search.Execution
	ctx    context.Context
	world  *world
	failed []*rule          // the first failure of each axiom
	raised map[string]*rule // the latest of each flag
}

func (o *observer) Space() *relation.Space { return o.Graph.Space }
func (o *observer) Events() relation.Set   { return o.Executed }
func (o *observer) Err() error             { return o.ctx.Err() }

// Observe implements plan.Observer.
func (o *observer) Observe(axiom *plan.Axiom, isFlag bool, kind plan.Kind, tested []uint64) {
	if !isFlag && slices.ContainsFunc(o.failed, func(r *rule) bool { return r.Name == axiom.Name }) {
		return
	}
	pairs := relation.Matrix(tested)
	if kind == plan.Set {
		pairs = o.world.New()
		o.world.Identity(pairs, tested)
	}
	r := o.world.newRule(axiom, o.world.given(testedText(axiom), pairs))
	if isFlag {
		o.raised[axiom.Name] = r
	} else {
		o.failed = append(o.failed, r)
	}
}

// testedText returns the expression in "acyclic EXPRESSION as NAME".
func testedText(axiom *plan.Axiom) string {
	words := strings.Fields(axiom.Span.Text())
	if n := len(words); n > 2 && words[n-2] == "as" {
		words = words[:n-2]
	}
	return strings.Join(words[min(1, len(words)):], " ")
}

// observe runs the model until some way through it raises a flag, or to the end.
func observe(ctx context.Context, model *plan.Plan, w *world, flag string) *observer {
	o := &observer{Execution: w.found, ctx: ctx, world: w, raised: map[string]*rule{}}
	if model.Interpret(o, func(run plan.Run) bool { return !slices.Contains(run.Flags, flag) }) != nil {
		clear(o.raised)
	}
	return o
}

// interpreted shows one candidate that the compiled axioms leave to the interpreter.
func (r *refutation) interpreted(ctx context.Context) {
	r.MoreReasons = true
	r.note("The model has to be interpreted, so its own relations cannot be opened, and one candidate execution is shown.")
	x, _ := r.under(ctx, r.Plan.Axioms)
	if x == nil {
		return
	}
	w := newWorld(r.Plan, x, describe(r.Plan, x))
	for _, failed := range observe(ctx, r.Plan, w, "").failed {
		r.Axioms = append(r.Axioms, failed.Name)
		breach := w.breach(failed)
		w.recognise(breach.Path)
		r.add(&Reason{Execution: w.shown, Breach: breach})
	}
}

// recognise opens the edges that are plain program order, reads-from or from-reads.
func (w *world) recognise(path []Edge) {
	for i, e := range path {
		switch old := e.From.Source; {
		case w.Has(w.found.Relation("po"), e.From.id, e.To.id):
			path[i].Steps = []Edge{{From: e.From, To: e.To, Relation: "po"}}
		case e.To.Source == e.From:
			path[i].Steps = []Edge{{From: e.From, To: e.To, Relation: event.ReadsFrom}}
		case old != nil && e.To.Writes() && w.Has(w.found.Relation(event.Co0), old.id, e.To.id) && old.Thread == nil && e.From != e.To:
			path[i].Steps = []Edge{{From: e.From, To: old, Relation: event.ReadsFrom, Inverse: true}, {From: old, To: e.To, Relation: event.Co0}}
		}
	}
}
