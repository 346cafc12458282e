package explain

import (
	"cmp"
	"context"
	"slices"

	"github.com/lakmus-project/lakmus/internal/check"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/search"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// maxPairs is how many racing pairs of one execution are searched for a nearest miss.
const maxPairs = 6

// flag shows an execution that raises a flag, if there is one.
func (q *inquiry) flag(ctx context.Context, kind Kind, name string) (bool, error) {
	var flag *plan.Flag
	x, err := q.repeatable(ctx, func(s *check.Subject) (x *search.Execution, err error) {
		x, raised, err := s.Raised(ctx, name)
		if x != nil {
			flag = raised
		}
		return x, err
	})
	if x == nil {
		return false, err
	}
	q.Kind, q.Flag, q.Execution = kind, name, describe(q.Plan, x)
	if flag == nil {
		return true, nil
	}
	w := newWorld(q.Plan, x, q.Execution)
	if kind == Racy {
		q.race(ctx, w, flag)
	}
	if q.Race == nil {
		q.note("The model raises it by %q.", oneLine(flag.Span.Text()))
		if r := q.raising(ctx, w, flag); r != nil && r.Negated {
			opposite := *r.Axiom
			opposite.Negated = false
			breach := w.breach(&rule{&opposite, r.of})
			q.Raising = &breach
		}
	}
	return true, nil
}

// raising returns the instance of a flag that is true.
func (q *inquiry) raising(ctx context.Context, w *world, flag *plan.Flag) *rule {
	if q.Plan.Interpret != nil {
		return observe(ctx, q.Plan, w, flag.Name).raised[flag.Name]
	}
	rules := w.rules(&flag.Axiom)
	if i := slices.IndexFunc(rules, func(r *rule) bool { return !w.fails(r) }); i >= 0 {
		return rules[i]
	}
	return nil
}

// race picks the race to show. One that has a nearest miss says the most.
func (q *inquiry) race(ctx context.Context, first *world, flag *plan.Flag) {
	if flag.Test != plan.IsEmpty || !flag.Negated {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, 2*minPatience)
	defer cancel()
	consider := func(w *world) (done bool) {
		for _, pair := range racingPairs(w, q.raising(ctx, w, flag)) {
			if !w.shown.byID[pair.a].isAccess() || !w.shown.byID[pair.b].isAccess() {
				continue
			}
			race := w.newRace(pair.a, pair.b)
			race.Undefined = flag.Undefined
			if q.Plan.Interpret == nil {
				q.nearestMiss(ctx, w, flag, pair, race)
			}
			if q.Race == nil || race.Miss != nil || race.Gap != nil && q.Race.Gap == nil {
				q.Race, q.Execution = race, w.shown
			}
			if race.Miss != nil {
				return true
			}
		}
		return false
	}
	for _, query := range q.tellingRaces(flag) {
		if x, _ := q.try(ctx, query); x != nil && consider(newWorld(q.Plan, x, describe(q.Plan, x))) {
			q.askRelatives(ctx)
			return
		}
	}
	if consider(first) {
		q.askRelatives(ctx)
	}
}

func (w *world) newRace(a, b int) *Race {
	race := &Race{First: w.shown.byID[a], Second: w.shown.byID[b]}
	po, links := w.found.Relation("po"), w.found.Relation("syncbar")
	relation.Union(links, links, po)
	relation.Union(links, links, w.found.Relation("ssw"))
	for _, e := range w.shown.Events {
		if e.Source != nil && e.Location != race.First.Location {
			w.Add(links, e.Source.id, e.id)
		}
	}
	w.Close(links, w.found.Executed)
	race.Sequenced, race.Linked = w.Has(po, a, b) || w.Has(po, b, a), w.Has(links, a, b) || w.Has(links, b, a)
	if !race.Linked && !race.findGap(w, links) {
		race.First, race.Second = race.Second, race.First
		if !race.findGap(w, links) {
			race.First, race.Second = race.Second, race.First
		}
	}
	return race
}

// findGap looks for a signal from the first access's work-group to the second's, which
// lacks only a way from the first access to its write, or from its read to the second.
func (r *Race) findGap(w *world, links relation.Matrix) bool {
	together := func(x, y *Event) bool {
		return x.Thread != nil && y.Thread != nil && x.Thread.Place.Shares(y.Thread.Place, program.WorkGroup)
	}
	for _, read := range w.shown.Events {
		write := read.Source
		if write == nil || !together(write, r.First) || !together(read, r.Second) || together(write, read) || write.Order == program.Plain {
			continue
		}
		sent, received := w.Has(links, r.First.id, write.id), w.Has(links, read.id, r.Second.id)
		if received && !sent && write.Thread != r.First.Thread {
			r.Gap = write
		} else if sent && !received && read.Thread != r.Second.Thread {
			r.Gap = read
		}
	}
	return r.Gap != nil
}

// tellingRaces returns queries for the races that their author most likely has in
// mind: on plain data, after the threads have communicated in some other way, and in
// an execution that ends, best with the outcome asked about.
func (q *inquiry) tellingRaces(flag *plan.Flag) (queries []search.Query) {
	if q.Plan.Interpret != nil || flag.Of.Kind != plan.Relation {
		return nil
	}
	onData, plain := flag.Axiom, unary(plan.Identity, base("NA", plan.Set))
	onData.Of = binary(plan.Union, binary(plan.Sequence, plain, flag.Of), binary(plan.Sequence, flag.Of, plain))
	afterTalk, po := onData, base("po", plan.Relation)
	talk := binary(plan.Sequence, binary(plan.Sequence, po, linked()), po)
	afterTalk.Of = binary(plan.Intersection, onData.Of, binary(plan.Union, talk, unary(plan.Inverse, talk)))
	for _, goal := range []*plan.Axiom{&afterTalk, &onData, &flag.Axiom} {
		for _, sought := range slices.Compact([]*program.Expr{q.sought(), nil}) {
			query := q.Finishing(q.Graph.Prop(sought))
			query.Goals = []*plan.Axiom{goal}
			queries = append(queries, query)
		}
	}
	return queries
}

// racingPairs returns some pairs of a flag's relation, of different instructions, the
// plainest first.
func racingPairs(w *world, r *rule) (pairs []claim) {
	if r == nil {
		return nil
	}
	seen, links := map[[2]int]bool{}, w.instances(linked())[0].lo
	for _, wantLink := range []bool{true, false} {
		for a, b := range w.Pairs(r.of.lo) {
			x, y := w.shown.byID[a].At().Start, w.shown.byID[b].At().Start
			if key := [2]int{min(x, y), max(x, y)}; a != b && !seen[key] && wantLink == (w.Has(links, a, b) || w.Has(links, b, a)) {
				seen[key], pairs = true, append(pairs, claim{r.of, a, b})
			}
		}
	}
	atomics := func(c claim) int { return int(min(w.shown.byID[c.a].Order, 1) + min(w.shown.byID[c.b].Order, 1)) }
	slices.SortStableFunc(pairs, func(x, y claim) int { return cmp.Compare(atomics(x), atomics(y)) })
	return pairs[:min(len(pairs), maxPairs)]
}

// ordering returns the relation in a term that takes pairs out of a race: hb in
// hb | hb^-1. It is nil for a term that no communication can add to.
func ordering(t *term) *term {
	if t.Op == plan.Union && t.operands[1].Op == plan.Inverse && t.operands[1].operands[0] == t.operands[0] {
		t = t.operands[0]
	}
	if t.Op == plan.Inverse {
		t = t.operands[0]
	}
	if t.nature < communication {
		return nil
	}
	return t
}

func (q *inquiry) nearestMiss(ctx context.Context, w *world, flag *plan.Flag, pair claim, race *Race) {
	var links []Edge
	w.eachDifference(pair, func(taken claim) {
		order := ordering(taken.term)
		if order != nil && links == nil && !w.Has(order.lo, pair.a, pair.b) && !w.Has(order.lo, pair.b, pair.a) {
			race.Order, links = cmp.Or(race.Order, spell(order.Node)), w.links(order, pair.a, pair.b)
		}
	})
	if race.Miss = amend(ctx, q.Plan, w, flag, pair.a, pair.b); links != nil {
		race.Miss = cmp.Or(race.Miss, &Miss{})
		race.Miss.Links = links
	}
	if m := race.Miss; m != nil {
		race.Gap = nil
		if path := slices.Concat(m.Links, m.Path); path != nil && path[0].From == race.Second {
			race.First, race.Second = race.Second, race.First
		}
	}
}

// links returns pairs of a relation that lead one way between two events, if any do.
func (w *world) links(order *term, a, b int) (links []Edge) {
	joined := w.derived(plan.Closure, order)
	if w.Has(joined.lo, a, b) == w.Has(joined.lo, b, a) {
		return nil
	}
	if w.Has(joined.lo, b, a) {
		a, b = b, a
	}
	p := w.prover()
	parts := p.prove(joined, a, b).parts
	for from := 0; from < len(parts); {
		to := len(parts) - 1 // make each link as long as it can be
		for !w.Has(order.lo, parts[from].a, parts[to].b) {
			to--
		}
		links, from = append(links, w.edge(p.prove(order, parts[from].a, parts[to].b))), to+1
	}
	return links
}

// edge returns a proof as one edge.
func (w *world) edge(p *proof) Edge {
	path := w.path(p)
	if len(path) == 1 {
		return path[0]
	}
	return Edge{From: w.shown.byID[p.a], To: w.shown.byID[p.b], Relation: spell(p.term.Node), Steps: path}
}

// askRelatives finds the nearest related model under which there is no race.
func (q *inquiry) askRelatives(ctx context.Context) {
	if q.Race.Miss.Links == nil || q.opts.Relatives == nil {
		return
	}
	for _, model := range q.opts.Relatives() {
		if r, err := model.Check(ctx, q.Program, outcome.Options{Verdict: true, Unroll: q.opts.Unroll}); err == nil && r.Racy == outcome.No {
			q.Race.FreeUnder = append(q.Race.FreeUnder, model.Name())
			return
		}
	}
}

// raceFreedom shows, of the conflicts of plain accesses in one execution, the one
// that is ordered by the longest way.
func (q *inquiry) raceFreedom(ctx context.Context) {
	races := slices.DeleteFunc(slices.Clone(q.Plan.Flags), func(f *plan.Flag) bool { return !outcome.IsRace(f.Name) })
	if q.RaceFree = len(races) > 0; !q.RaceFree || q.Plan.Interpret != nil {
		return
	}
	x, sure := q.try(ctx, q.Finishing())
	if x == nil {
		q.RaceFree = !sure || !isTrace(q.Program) // of a trace that cannot happen, that says nothing
		return
	}
	w := newWorld(q.Plan, x, describe(q.Plan, x))
	p := w.prover()
	p.choice = 4 * plainEdge // what the programmer meant is seldom an order that could be otherwise
	var longest *proof
	for _, c := range w.conflicts() {
		for _, flag := range races {
			for _, t := range w.instances(flag.Of) {
				for _, obstacle := range w.obstacles(claim{t, c.a, c.b}) {
					if order := ordering(obstacle.term); order != nil {
						if found := p.prove(order, c.a, c.b); found != nil && (longest == nil || len(Flatten(w.path(found))) > len(Flatten(w.path(longest)))) {
							longest = found
						}
					}
				}
			}
		}
	}
	if longest != nil {
		edge := w.edge(longest)
		q.Ordered, q.OrderedIn = &edge, w.shown
	}
}

// conflicts returns some pairs of accesses by two threads, one a write and one plain.
func (w *world) conflicts() (pairs []claim) {
	for a, b := range w.Pairs(w.found.Relation("loc")) {
		x, y := w.shown.byID[a], w.shown.byID[b]
		if x.Thread != y.Thread && x.Thread != nil && y.Thread != nil && (x.Writes() || y.Writes()) &&
			min(x.Order, y.Order) == program.Plain && len(pairs) < maxOffenders {
			pairs = append(pairs, claim{a: a, b: b})
		}
	}
	return pairs
}
