package explain

import (
	"context"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// A cycle through a chosen order invites the question why the order is not the
// other way round. So a deduction forgets the candidate's orders, and takes only
// the pairs whose absence would break an axiom, round by round, until those pairs
// break an axiom themselves or form a cycle. That refutes every choice of orders.
type deduction struct {
	*world
	rules []*rule
	facts []*fact
	start map[*order]relation.Matrix // by co0
}

// A fact is a pair that an order must have.
type fact struct {
	order  *order
	a, b   int
	rule   *rule // which fails without it
	before int   // how many facts that may rest on
	// direct says that the opposite pair breaks the rule itself, not by transitivity.
	direct bool
}

// maxTrials bounds the pairs that a deduction tries.
const maxTrials = 20000

// deduce returns nil if forced pairs alone do not refute the candidate.
func deduce(ctx context.Context, w *world, rules []*rule) *Reason {
	d := &deduction{world: w, rules: rules, start: map[*order]relation.Matrix{}}
	for _, o := range w.orders {
		if d.start[o] = w.New(); o.HasCo0 {
			relation.Intersect(d.start[o], w.found.Relation(event.Co0), o.term.lo)
		}
	}
	for trials := 0; ; {
		if o := d.suppose(d.facts, nil); o != nil {
			return d.circular(o)
		}
		if d.include() {
			continue
		}
		if r := d.firstFailure(rules); r != nil {
			needed := d.neededFor(r, d.facts, nil)
			breach := d.breachBy(r, needed)
			return &Reason{Breach: breach, Forced: d.justify(needed)}
		}
		direct, indirect := d.undecided(true), d.undecided(false)
		if trials += len(direct); trials > maxTrials || !d.extend(ctx, direct) && !d.extend(ctx, indirect) {
			return nil
		}
	}
}

// suppose gives the orders some pairs and takes one away. It returns an order that
// then has a cycle, if there is one.
func (d *deduction) suppose(facts []*fact, denied *fact) *order {
	for _, o := range d.orders {
		copy(o.has, d.start[o])
	}
	for _, f := range facts {
		d.Add(f.order.has, f.a, f.b)
	}
	if denied != nil && !denied.order.Partial && !denied.direct {
		d.Add(denied.order.has, denied.b, denied.a)
	}
	for _, o := range d.orders {
		if d.Close(o.has, d.found.Executed); d.HasLoop(o.has) {
			return o
		}
		d.Transpose(o.lacks, o.has)
	}
	if denied != nil {
		if d.Add(denied.order.lacks, denied.a, denied.b); !denied.order.Partial {
			d.Add(denied.order.has, denied.b, denied.a)
		}
	}
	d.update()
	return nil
}

// containment returns the order and the term of a rule that says the one contains the other.
func (r *rule) containment() (*order, *term) {
	t := r.of
	if t.Op == plan.Sequence || t.Op == plan.Intersection { // with the proviso that a class is present
		if i := slices.IndexFunc(t.operands, func(x *term) bool { return x.nature == choice }); i >= 0 {
			t = t.operands[i]
		}
	}
	if !r.Implicit || t.Op != plan.Difference {
		return nil, nil
	}
	return t.operands[1].order, t.operands[0]
}

// include adds the pairs that an order is defined to contain, and tells whether any are new.
func (d *deduction) include() bool {
	known := len(d.facts)
	for _, r := range d.rules {
		o, contained := r.containment()
		if o == nil {
			continue
		}
		for a, b := range d.Pairs(contained.lo) {
			if !d.Has(o.has, a, b) && d.Has(r.of.hi, a, b) {
				d.facts = append(d.facts, &fact{order: o, a: a, b: b, rule: r, before: known, direct: true})
			}
		}
	}
	return len(d.facts) > known
}

func (d *deduction) undecided(direct bool) (open []*fact) {
	for _, o := range d.orders {
		for a, b := range d.Pairs(o.term.operands[0].lo) {
			if !d.Has(o.has, a, b) && !d.Has(o.has, b, a) {
				open = append(open, &fact{order: o, a: a, b: b, before: len(d.facts), direct: direct})
			}
		}
	}
	return open
}

// extend adds the pairs that are forced by those known so far, and tells whether
// there are any. Of a pair that is forced both ways it takes the plainer reason,
// which leaves the other to be the breach.
func (d *deduction) extend(ctx context.Context, open []*fact) bool {
	known := d.facts
	forced := map[claim]*fact{}
	for _, f := range open {
		if ctx.Err() != nil {
			return false
		}
		d.suppose(known, f)
		if f.rule = d.firstFailure(d.rules); f.rule == nil {
			continue
		}
		if opposite := forced[claim{f.order.term, f.b, f.a}]; opposite != nil {
			if d.length(known, opposite) <= d.length(known, f) {
				f = opposite
			}
			d.facts = append(known, f)
			return true
		}
		forced[claim{f.order.term, f.a, f.b}] = f
		d.facts = append(slices.Clip(d.facts), f)
	}
	return len(d.facts) > len(known)
}

func (d *deduction) length(known []*fact, f *fact) int {
	if f.rule.Implicit {
		return 0
	}
	d.suppose(known, f)
	breach := d.breach(f.rule)
	return len(breach.Events())
}

// neededFor returns the fewest facts with which a rule still fails, and supposes them.
func (d *deduction) neededFor(r *rule, facts []*fact, denied *fact) []*fact {
	needed := minimise(facts, func(some []*fact) bool { return d.suppose(some, denied) == nil && d.fails(r) })
	d.suppose(needed, denied)
	return needed
}

// breachBy shows how a rule fails by some facts. A pair that follows from several of
// them is replaced by these, so that each step has a reason of its own.
func (d *deduction) breachBy(r *rule, facts []*fact) Breach {
	var previous Edge
	var split func([]Edge) []Edge
	split = func(path []Edge) (finer []Edge) {
		for _, e := range path {
			chain := []Edge{e}
			if e.Steps != nil {
				chain[0].Steps = split(e.Steps)
			} else if isPart := previous.To != nil && isFromRead(previous, e); e.Chosen && !e.Inverse && !isPart {
				if through := d.chain(e.order, e.From.id, e.To.id, facts); through != nil {
					chain = through
				}
			}
			if finer = append(finer, chain...); e.Steps == nil {
				previous = e
			}
		}
		return finer
	}
	b := d.breach(r)
	b.Path = split(b.Path)
	if o, _ := r.containment(); o != nil && b.Path != nil && !b.Cycle {
		if back := d.chain(o, b.Path[len(b.Path)-1].To.id, b.Path[0].From.id, facts); back != nil {
			b.Path, b.Cycle, b.Missing = append(b.Path, back...), true, ""
		}
	}
	return b
}

// chain returns the fewest facts that lead from one event to another, or nil.
func (d *deduction) chain(o *order, from, to int, facts []*fact) []Edge {
	paths := map[int][]Edge{from: nil}
	for queue := []int{from}; len(queue) > 0; queue = queue[1:] {
		for _, f := range facts {
			if _, seen := paths[f.b]; !seen && f.order == o && f.a == queue[0] {
				paths[f.b], queue = append(slices.Clip(paths[f.a]), d.orderEdge(o, f.a, f.b)), append(queue, f.b)
			}
		}
	}
	return paths[to]
}

// circular shows the shortest cycle in the pairs that an order must have.
func (d *deduction) circular(o *order) *Reason {
	pairs := slices.Clone(d.start[o])
	for _, f := range d.facts {
		if f.order == o {
			d.Add(pairs, f.a, f.b)
		}
	}
	t := d.given(o.Name, pairs)
	t.order = o
	breach := d.breach(d.newRule(&plan.Axiom{Name: o.Name, Test: plan.Acyclic, Implicit: true, Span: o.Span}, t))
	var needed []*fact
	for _, e := range breach.Path {
		if i := slices.IndexFunc(d.facts, func(f *fact) bool { return f.order == o && f.a == e.From.id && f.b == e.To.id }); i >= 0 {
			needed = append(needed, d.facts[i])
		}
	}
	return &Reason{Breach: breach, Forced: d.justify(needed)}
}

// justify gives the reasons for some facts, each after those that it rests on.
func (d *deduction) justify(facts []*fact) (forced []Forced) {
	done := map[*fact]bool{}
	var add func([]*fact)
	add = func(facts []*fact) {
		for _, f := range facts {
			if done[f] {
				continue
			}
			done[f] = true
			needed := d.neededFor(f.rule, d.facts[:f.before], f)
			supposed := needed
			if !f.order.Partial {
				supposed = append(slices.Clip(needed), &fact{order: f.order, a: f.b, b: f.a})
			}
			otherwise := d.breachBy(f.rule, supposed)
			add(needed)
			forced = append(forced, Forced{d.orderEdge(f.order, f.a, f.b), otherwise})
		}
	}
	add(facts)
	return forced
}

// minimise drops items for as long as the rest are enough, later ones first, and
// returns a list from which no single one can go. All of them must be enough.
func minimise[T any](items []T, enough func([]T) bool) []T {
	for run := len(items); run > 0; run /= 2 {
		for end := len(items); end > 0; end -= run {
			start := max(end-run, 0)
			if fewer := slices.Concat(items[:start], items[end:]); enough(fewer) {
				items = fewer
			}
		}
	}
	return items
}
