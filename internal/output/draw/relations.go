package draw

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/feature/explain"
)

// addBreach draws a cycle in an order by the edges that its pairs are forced to agree with.
func (s *sketch) addBreach(b *explain.Breach, forced []explain.Forced) {
	path := b.Path
	if b.OfOrder && b.Cycle {
		path = grounds(path, forced)
		s.caption += " It has to agree with each bold edge."
	}
	s.addPath(path, breach)
	for _, path := range b.Beside {
		s.addPath(path, nearMiss)
	}
	if b.Event != nil {
		s.nodeOf[b.Event].role = culprit
	}
}

// grounds replaces each pair of a path that merely follows another edge by that edge.
func grounds(path []explain.Edge, forced []explain.Forced) (grounded []explain.Edge) {
	for _, step := range explain.Flatten(path) {
		e := step.Edge
		for _, f := range slices.Backward(forced) { // each rests on earlier ones only
			if along, ok := f.Follows(); ok && f.From == e.From && f.To == e.To && f.Relation == e.Relation && f.Of == e.Of && !e.Inverse {
				e = along
			}
		}
		grounded = append(grounded, e)
	}
	return grounded
}

// addPath draws a path by its steps. Program order follows the column.
func (s *sketch) addPath(path []explain.Edge, kind edgeKind) {
	for _, step := range explain.Flatten(path) {
		from, to := s.nodeOf[step.From], s.nodeOf[step.To]
		if kind == breach {
			from.role, to.role = culprit, culprit
		}
		label := stepLabel(step.Edge)
		if step.Inverse {
			label += "⁻¹"
		}
		nodes := from.column.nodes
		first, last := slices.Index(nodes, from), slices.Index(nodes, to)
		if step.Relation != "po" || first >= last || !s.isChain(nodes[first:last+1]) {
			s.join(from, to, kind, label)
			continue
		}
		for i := first; i < last; i++ {
			s.join(nodes[i], nodes[i+1], kind, label)
		}
	}
}

func (s *sketch) isChain(nodes []*node) bool {
	for i := 1; i < len(nodes); i++ {
		if !s.sequenced(nodes[i-1], nodes[i]) {
			return false
		}
	}
	return true
}

func stepLabel(step explain.Edge) string {
	switch {
	case step.Relation == "syncbar":
		return "barrier"
	case step.Of != nil:
		return step.Relation + " of " + step.Of.Name
	}
	return step.Relation
}

// addReadsFrom gives each read an edge from its source, or names the source in its label
// where an edge would only be in the way of those that stand out.
func (s *sketch) addReadsFrom() {
	pointed := s.isPointed()
	if pointed {
		s.untangle()
	}
	for _, read := range s.x.Events {
		if s.nodeOf[read] == nil || read.Source == nil || s.x.ByValue {
			continue
		}
		e := &edge{from: s.nodeOf[read.Source], to: s.nodeOf[read]}
		switch {
		case s.joined(e.from, e.to, event.ReadsFrom) || s.joined(e.to, e.from, event.ReadsFrom+"⁻¹"):
		case e.from == nil && read.Source.Thread == nil:
			e.to.qualify("from init")
		case e.from == nil, pointed && e.passesColumns(s.columns), s.joined(e.from, e.to, "race"), s.joined(e.to, e.from, "race"),
			e.from.column == e.to.column && (pointed || len(s.x.Events) > smallExecution):
			e.to.qualify("from " + read.Source.Name)
		default:
			s.join(e.from, e.to, readsFrom, event.ReadsFrom)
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
			return b.Source == a && !s.x.ByValue || s.x.Sequenced(a, b)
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

// addMeetings joins each barrier to the nearest on its right that it meets. Only those
// that wait for each other belong in one row: an arrival may be long before the wait.
func (s *sketch) addMeetings() {
	position := func(n *node) int { return slices.Index(s.columns, n.column) }
	for _, n := range s.nodes() {
		var nearest *node
		for _, m := range s.nodes() {
			if n.event == nil || m.event == nil || position(m) <= position(n) {
				continue
			}
			awaits, awaited := slices.Contains(m.event.Meets, n.event), slices.Contains(n.event.Meets, m.event)
			if awaits && awaited {
				n.meets = append(n.meets, m)
			}
			if nearest == nil && (awaits || awaited) {
				nearest = m
			}
		}
		if !s.joined(nearest, n, "barrier") {
			s.join(n, nearest, meeting, "")
		}
	}
}
