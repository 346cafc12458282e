package machine

import (
	"context"
	"slices"
)

// A graph has the moves between states, for finding runs that never end. Such a run
// is fair if each actor that can move again and again does so again and again: no
// thread starves, every store leaves its buffer, and no stale copy lasts for ever.
type graph struct {
	arcs   []arc   // those from one state are adjacent, and states are in the search's order
	first  []int32 // for each state, its first arc
	cyclic bool    // set by fairCycles, also for unfair ones

	// Tarjan's algorithm. Outside the states being split, order is finished.
	order, low []int32
}

type arc struct {
	from, to id // to is noState if the run is discarded or cut there
	actor    actor
}

const (
	unvisited = -1
	finished  = 1<<31 - 1
)

// add takes in moves, and returns the bytes that they take. A weak compare-exchange
// does not fail for no reason for ever, so no cycle goes through such a failure.
func (g *graph) add(moves []successor) int {
	for _, m := range moves {
		if !m.spurious {
			g.arcs = append(g.arcs, arc{m.from, m.to, m.actor})
		}
	}
	return 24 * len(moves)
}

// fairCycles returns a state of each set in which a fair run can stay, nearest first.
// It splits the graph into strongly connected components. One in which an actor can
// move but never does so within it loses the states where it can, and is split again.
func (g *graph) fairCycles(ctx context.Context, limit int) (found []id) {
	g.first, g.order, g.low = make([]int32, limit), slices.Repeat([]int32{finished}, limit), make([]int32, limit)
	var all []id
	for i, a := range g.arcs {
		if i == 0 || g.arcs[i-1].from != a.from {
			g.first[a.from] = int32(i)
			all = append(all, a.from)
		}
	}
	nearer := func(a, b id) int { return int(g.first[a] - g.first[b]) }
	for todo := [][]id{all}; len(todo) > 0 && ctx.Err() == nil; {
		states := todo[len(todo)-1]
		todo = todo[:len(todo)-1]
		for _, component := range g.components(states) {
			g.cyclic = true
			if fair := g.withoutStarving(component); len(fair) == len(component) {
				found = append(found, slices.MinFunc(component, nearer))
			} else if len(fair) > 0 {
				todo = append(todo, fair)
			}
		}
	}
	slices.SortFunc(found, nearer)
	return found
}

func (g *graph) from(s id) []arc {
	start := int(g.first[s])
	end := start
	for end < len(g.arcs) && g.arcs[end].from == s {
		end++
	}
	return g.arcs[start:end]
}

// withoutStarving returns the states of a component in which only actors can move
// that also move within it.
func (g *graph) withoutStarving(component []id) (fair []id) {
	slices.Sort(component)
	moves := map[actor]bool{}
	for _, s := range component {
		for _, a := range g.from(s) {
			if _, within := slices.BinarySearch(component, a.to); within {
				moves[a.actor] = true
			}
		}
	}
	for _, s := range component {
		if !slices.ContainsFunc(g.from(s), func(a arc) bool { return !moves[a.actor] }) {
			fair = append(fair, s)
		}
	}
	return fair
}

// components returns the strongly connected components among some states, but for
// single states with no move to themselves.
func (g *graph) components(states []id) (components [][]id) {
	type frame struct {
		state id
		arcs  []arc
		depth int // of open, when it was entered
	}
	var calls []frame
	var open []id
	count := int32(0)
	enter := func(s id) {
		g.order[s], g.low[s] = count, count
		count++
		calls, open = append(calls, frame{s, g.from(s), len(open)}), append(open, s)
	}
	for _, s := range states {
		g.order[s] = unvisited
	}
	for _, root := range states {
		if g.order[root] == unvisited {
			enter(root)
		}
		for len(calls) > 0 {
			f := &calls[len(calls)-1]
			if len(f.arcs) > 0 {
				switch to := f.arcs[0].to; {
				case to != noState && g.order[to] == unvisited:
					enter(to) // the arc is looked at again afterwards
					continue
				case to != noState && g.order[to] != finished:
					g.low[f.state] = min(g.low[f.state], g.low[to])
				}
				f.arcs = f.arcs[1:]
				continue
			}
			if g.low[f.state] == g.order[f.state] {
				components = g.close(components, open[f.depth:])
				open = open[:f.depth]
			}
			calls = calls[:len(calls)-1]
		}
	}
	return components
}

func (g *graph) close(components [][]id, states []id) [][]id {
	for _, s := range states {
		g.order[s] = finished
	}
	if len(states) > 1 || slices.ContainsFunc(g.from(states[0]), func(a arc) bool { return a.to == a.from }) {
		return append(components, slices.Clone(states))
	}
	return components
}
