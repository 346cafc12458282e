// Package symmetry finds threads, and groups of threads, that can change places
// without the model or the question noticing. It does not take the scope tree's
// word for that: it checks each swap against every set and relation that the
// model names, and against the terms of the program.
package symmetry

import (
	"context"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/term"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// A Swap exchanges two threads or groups, or moves each of a ring of them to the
// next one's place. It maps consistent executions to consistent ones.
type Swap struct {
	Event []int
	moved []bool // by term
}

// Moves tells whether the swap may change a term.
func (s *Swap) Moves(id term.ID) bool { return s.moved[id] }

// maxSwaps bounds the work at each decision. Any subset of the swaps is sound.
const maxSwaps = 1024

// minRing is the fewest threads or groups for which it pays to try the rarer symmetries.
const minRing = 4

// Find returns swaps that keep a model's verdict, the conjunction of the assumed
// terms, and each of the fixed terms. If ctx ends, it returns fewer.
func Find(ctx context.Context, g *event.Graph, model *plan.Plan, goals []*plan.Axiom, assumed, fixed []term.ID) []Swap {
	return (&finder{Graph: g, model: model, goals: goals, assumed: assumed, fixed: fixed}).swaps(ctx)
}

// Generators is Find, but returns only the few swaps that the others can be composed of.
func Generators(ctx context.Context, g *event.Graph, model *plan.Plan, goals []*plan.Axiom, assumed, fixed []term.ID) []Swap {
	return (&finder{Graph: g, model: model, goals: goals, assumed: assumed, fixed: fixed, adjacent: true}).swaps(ctx)
}

func (f *finder) swaps(ctx context.Context) (swaps []Swap) {
	for _, m := range f.mappings(ctx) {
		if ctx.Err() != nil {
			break
		}
		swaps = append(swaps, Swap{m.event, m.movedTerms(f.Terms)})
	}
	return swaps
}

// Renamings returns the image of each event under the swaps that keep the sets and
// the fixed relations that a model names. They may change values and control flow.
func Renamings(ctx context.Context, g *event.Graph, model *plan.Plan) [][]int {
	f := &finder{Graph: g, model: model, blind: true}
	var renamings [][]int
	for _, m := range f.mappings(ctx) {
		renamings = append(renamings, m.event)
	}
	return renamings
}

func (f *finder) mappings(ctx context.Context) (all []*mapping) {
	f.threads = make([]span, len(f.Program.Threads))
	f.users = make([][]int, len(f.Locations))
	for e := range f.Events {
		if t := f.Events[e].Thread; t != event.None {
			if l := f.Events[e].Location; l != event.None {
				f.users[l] = append(f.users[l], t)
			}
			if f.threads[t].end == 0 {
				f.threads[t].start = e
			}
			f.threads[t].end = e + 1
		}
	}
	for scope := program.WorkItem; scope < program.System; scope++ {
		groups := f.groups(scope)
		classes := f.classes(ctx, groups)
		if len(classes) >= minRing && !f.blind {
			if m := f.rotation(groups); m != nil && f.keepsTerms(m) && f.keepsModel(m) {
				all = append(all, m)
			}
		}
		for _, class := range classes {
			for i := range class {
				for j := 0; j < i && len(all) < maxSwaps; j++ {
					if f.adjacent && j < i-1 {
						continue
					}
					if m := f.pair(class[j], class[i]); m != nil {
						all = append(all, m)
					}
				}
			}
		}
	}
	return all
}

type span struct{ start, end int }

type finder struct {
	*event.Graph
	model          *plan.Plan
	goals          []*plan.Axiom
	assumed, fixed []term.ID
	threads        []span
	users          [][]int // by location, the thread of each access
	blind          bool    // to terms
	adjacent       bool    // of a class, only neighbours are swapped

	bases []*plan.Node
	forms *forms
}

// groups returns the instances of a scope, but for those that a narrower scope has too.
func (f *finder) groups(scope program.Scope) [][]int {
	var groups [][]int
	threads := f.Program.Threads
	for t := range threads {
		at := slices.IndexFunc(groups, func(g []int) bool { return threads[g[0]].Place.Shares(threads[t].Place, scope) })
		if at < 0 || scope == program.WorkItem {
			groups = append(groups, []int{t})
		} else {
			groups[at] = append(groups[at], t)
		}
	}
	return slices.DeleteFunc(groups, func(group []int) bool {
		apart := func(t int) bool { return !threads[t].Place.Shares(threads[group[0]].Place, scope-1) }
		return scope > program.WorkItem && !slices.ContainsFunc(group, apart)
	})
}

// classes sorts groups into those that can be swapped. Two that can each be
// swapped with a third can be with each other.
func (f *finder) classes(ctx context.Context, groups [][]int) [][][]int {
	var classes [][][]int
	for _, group := range groups {
		if ctx.Err() != nil {
			return nil
		}
		at := slices.IndexFunc(classes, func(class [][]int) bool {
			m := f.pair(class[0], group)
			return m != nil && (f.blind || f.keepsTerms(m)) && f.keepsModel(m)
		})
		if at < 0 {
			classes = append(classes, [][]int{group})
		} else {
			classes[at] = append(classes[at], group)
		}
	}
	return classes
}

// A mapping is a candidate for a swap.
type mapping struct {
	event    []int
	variable map[term.ID]term.ID // those that move
}

// pair exchanges two groups.
func (f *finder) pair(a, b []int) *mapping {
	if !slices.EqualFunc(a, b, f.alike) || f.movesOthersLocation(a, b) {
		return nil
	}
	return f.match(slices.Concat(a, b), slices.Concat(b, a))
}

// movesOthersLocation tells whether exchanging two groups would move a location that a third
// uses. It rejects most pairs of a pipeline or a ring without a look at all events.
func (f *finder) movesOthersLocation(a, b []int) bool {
	third := func(thread int) bool { return !slices.Contains(a, thread) && !slices.Contains(b, thread) }
	for i := range a {
		first, second := f.threads[a[i]], f.threads[b[i]]
		for k := range first.end - first.start {
			from, to := f.Events[first.start+k].Location, f.Events[second.start+k].Location
			if from != to && slices.ContainsFunc(f.users[from], third) {
				return true
			}
		}
	}
	return false
}

// rotation suits threads that each work with their neighbour, as in a stencil.
func (f *finder) rotation(groups [][]int) *mapping {
	for _, group := range groups[1:] {
		if !slices.EqualFunc(groups[0], group, f.alike) {
			return nil
		}
	}
	return f.match(slices.Concat(groups...), append(slices.Concat(groups[1:]...), groups[0]...))
}

// match takes threads to others that are alike, event by event. It returns nil if that plainly fails.
func (f *finder) match(threads, images []int) *mapping {
	m := &mapping{event: make([]int, len(f.Events)), variable: map[term.ID]term.ID{}}
	for e := range m.event {
		m.event[e] = e
	}
	for i, thread := range threads {
		first, second := f.threads[thread], f.threads[images[i]]
		for k := range first.end - first.start {
			x, y := first.start+k, second.start+k
			m.event[x] = y
			if f.Events[x].Is(event.Read) {
				m.rename(f.Loaded(x), f.Loaded(y))
			}
			if from, to := f.Events[x].Location, f.Events[y].Location; from != to {
				here, there := &f.Locations[from], &f.Locations[to]
				m.event[here.Init] = there.Init
				m.rename(here.Final, there.Final)
			}
		}
		mine, theirs := f.choicesOf(thread), f.choicesOf(images[i])
		if len(mine) != len(theirs) {
			return nil
		}
		for k := range mine {
			m.rename(mine[k], theirs[k])
		}
	}
	if !f.keepsLocations(m) {
		return nil
	}
	return m
}

func (f *finder) alike(s, t int) bool {
	a, b := f.threads[s], f.threads[t]
	return a.end > a.start && slices.EqualFunc(f.Events[a.start:a.end], f.Events[b.start:b.end], func(x, y event.Event) bool {
		if x.Kind != y.Kind || x.Order != y.Order || x.Location == y.Location {
			return x.Kind == y.Kind && x.Order == y.Order && f.sameConstant(x.Stored, y.Stored)
		}
		here, there := &f.Locations[x.Location], &f.Locations[y.Location]
		return (here.Object == there.Object || len(f.threads) >= minRing) &&
			here.IsObserved() == there.IsObserved() && f.sameConstant(x.Stored, y.Stored)
	})
}

func (f *finder) sameConstant(a, b term.ID) bool {
	return f.blind || a == b || !f.Terms.IsConstant(a) && !f.Terms.IsConstant(b)
}

func (f *finder) choicesOf(thread int) []term.ID {
	var variables []term.ID
	for _, choice := range f.Choices {
		if choice.Thread == thread {
			variables = append(variables, choice.Value)
		}
	}
	return variables
}

func (m *mapping) rename(from, to term.ID) {
	if from != to {
		m.variable[from] = to
	}
}

// keepsLocations tells whether a mapping permutes the events, and whole locations with them.
func (f *finder) keepsLocations(m *mapping) bool {
	taken := f.Space.NewSet()
	for e, image := range m.event {
		from, to := f.Events[e].Location, f.Events[image].Location
		if taken.Has(image) || from != event.None && m.event[f.Locations[from].Init] != f.Locations[to].Init {
			return false
		}
		taken.Add(image)
	}
	return true
}

func (m *mapping) movedTerms(table *term.Table) []bool {
	moved := make([]bool, table.Len())
	for id := range term.ID(len(moved)) {
		_, moved[id] = m.variable[id]
		operands, n := table.At(id).Operands()
		for _, operand := range operands[:n] {
			moved[id] = moved[id] || moved[operand]
		}
	}
	return moved
}
