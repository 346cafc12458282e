package draw

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/event"
	"github.com/lakmus-project/lakmus/internal/explain"
)

func (s *sketch) addBreach(b *explain.Breach) {
	s.addPath(b.Path, breach)
	for _, path := range b.Beside {
		s.addPath(path, nearMiss)
	}
	if b.Event != nil {
		s.nodeOf[b.Event].role = culprit
	}
}

// addPath draws a path by its steps. Program order follows the column.
func (s *sketch) addPath(path []explain.Edge, kind edgeKind) {
	for _, step := range explain.Flatten(path) {
		from, to := s.nodeOf[step.From], s.nodeOf[step.To]
		if kind == breach {
			from.role, to.role = culprit, culprit
		}
		label := stepLabel(step)
		if step.Inverse {
			label += "⁻¹"
		}
		nodes := from.column.nodes
		first, last := slices.Index(nodes, from), slices.Index(nodes, to)
		if step.Relation != "po" || first >= last {
			s.join(from, to, kind, label)
			continue
		}
		for i := first; i < last; i++ {
			s.join(nodes[i], nodes[i+1], kind, label)
		}
	}
}

func stepLabel(step explain.Step) string {
	switch {
	case step.Relation == "syncbar":
		return "barrier"
	case step.Of != nil:
		return step.Relation + " of " + step.Of.Name
	}
	return step.Relation
}

// addReadsFrom gives each read an edge from its source, or else names the source in its
// label. In a large execution, a thread's own writes are only named.
func (s *sketch) addReadsFrom() {
	for _, read := range s.x.Events {
		n, write := s.nodeOf[read], read.Source
		switch {
		case n == nil || write == nil || s.x.ByValue:
		case s.nodeOf[write] != nil && (write.Thread != read.Thread || len(s.x.Events) <= smallExecution):
			if !s.joined(n, s.nodeOf[write], event.ReadsFrom+"⁻¹") {
				s.join(s.nodeOf[write], n, readsFrom, event.ReadsFrom)
			}
		case write.Thread == nil:
			n.qualify("from init")
		default:
			n.qualify("from " + write.Name)
		}
	}
}

func (n *node) qualify(attribute string) {
	n.attributes = strings.TrimPrefix(n.attributes+", "+attribute, ", ")
}

func (s *sketch) joined(from, to *node, label string) bool {
	return slices.ContainsFunc(s.edges, func(e *edge) bool { return e.from == from && e.to == to && e.label == label })
}

// addCoherence draws the pairs of coherence and from-reads that no others imply. A path
// at one location implies a pair, if it is of these two, reads-from and program order.
func (s *sketch) addCoherence() {
	later := laterWrites(s.x)
	byLocation := map[string][]*explain.Event{}
	for _, e := range s.x.Events {
		if s.nodeOf[e] != nil && e.Location != "" && e.Thread != nil {
			byLocation[e.Location] = append(byLocation[e.Location], e)
		}
	}
	coherent := func(a, b *explain.Event) bool { return later[a][b] }
	overwrites := func(a, b *explain.Event) bool {
		return a != b && !s.x.ByValue && a.Source != nil && b.Writes() && (a.Source.Thread == nil || later[a.Source][b])
	}
	for _, a := range s.x.Events {
		events := byLocation[a.Location]
		drawn := func(a, b *explain.Event) bool {
			return b.Source == a && !s.x.ByValue || a.Thread == b.Thread && slices.Index(events, a) < slices.Index(events, b)
		}
		related := func(a, b *explain.Event) bool { return drawn(a, b) || coherent(a, b) || overwrites(a, b) }
		for _, b := range events {
			// In a cycle, which a weak model may allow, pairs would imply each other.
			between := func(c *explain.Event) bool {
				return c != a && c != b && related(a, c) && related(c, b) && !related(c, a) && !related(b, c)
			}
			switch {
			case !slices.Contains(events, a) || drawn(a, b) || slices.ContainsFunc(events, between):
			case coherent(a, b):
				s.join(s.nodeOf[a], s.nodeOf[b], coherence, "co")
			case overwrites(a, b):
				s.join(s.nodeOf[a], s.nodeOf[b], fromRead, explain.FromReads)
			}
		}
	}
}

// laterWrites returns for each write those that follow it in coherence order.
func laterWrites(x *explain.Execution) map[*explain.Event]map[*explain.Event]bool {
	next := map[*explain.Event][]*explain.Event{}
	for _, order := range x.Orders {
		for _, chain := range order.Chains {
			for i := 1; i < len(chain) && order.Coherence; i++ {
				next[chain[i-1]] = append(next[chain[i-1]], chain[i])
			}
		}
	}
	later := map[*explain.Event]map[*explain.Event]bool{}
	for write := range next {
		if !write.Writes() {
			continue
		}
		later[write] = map[*explain.Event]bool{}
		for todo := slices.Clone(next[write]); len(todo) > 0; todo = todo[1:] {
			if _, seen := later[write][todo[0]]; !seen {
				later[write][todo[0]], todo = todo[0].Writes(), append(todo, next[todo[0]]...)
			}
		}
	}
	return later
}

// maxOrderEdges is how many edges an order may add. One that has more is only listed.
const maxOrderEdges = 6

// addOrders draws the other orders that the model chooses where they leave program order.
// Those that each thread has for itself are listed under the figure.
func (s *sketch) addOrders() {
	for _, order := range s.x.Orders {
		if order.Coherence {
			continue
		}
		var chains []string
		var crossings [][2]*node
		for _, chain := range order.Chains {
			chain = slices.DeleteFunc(slices.Clone(chain), func(e *explain.Event) bool { return s.nodeOf[e] == nil || e.Thread == nil })
			var names []string
			for i, e := range chain {
				names = append(names, e.Name)
				if i > 0 && chain[i-1].Thread != e.Thread {
					crossings = append(crossings, [2]*node{s.nodeOf[chain[i-1]], s.nodeOf[e]})
				}
			}
			if len(names) > 1 {
				chains = append(chains, strings.Join(names, " < "))
			}
		}
		title := order.Name
		if order.Of != nil {
			title += " of " + order.Of.Name
		} else if len(crossings) <= maxOrderEdges {
			for _, pair := range crossings {
				s.join(pair[0], pair[1], ordering, order.Name)
			}
		}
		if chains != nil {
			s.notes = append(s.notes, title+": "+strings.Join(chains, "; "))
		}
	}
}

// addMeetings joins each barrier to the nearest on its right that it meets.
func (s *sketch) addMeetings() {
	position := func(n *node) int { return slices.Index(s.columns, n.column) }
	for _, e := range s.x.Events {
		n := s.nodeOf[e]
		if n == nil {
			continue
		}
		var nearest *node
		for _, other := range e.Meets {
			m := s.nodeOf[other]
			if m == nil || m.column == n.column {
				continue
			}
			if n.meets = append(n.meets, m); position(m) > position(n) && (nearest == nil || position(m) < position(nearest)) {
				nearest = m
			}
		}
		if !s.joined(nearest, n, "barrier") {
			s.join(n, nearest, meeting, "")
		}
	}
}
