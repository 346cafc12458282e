package encode

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// A Model is a plan with what encoding needs to know of its nodes.
type Model struct {
	*plan.Plan
	faults  []*plan.Flag   // the flags that count against a test
	classes [][]*plan.Node // by node, the classes that it needs values for, outermost first
	cycle   []int          // by node, the first node of the recursion that it lies on, or noCycle
	varies  []bool         // by node, whether it depends on more than which events run
}

const (
	noCycle = -1
	// maxNodes keeps the tables of a plan small. No model of the literature has a tenth of them.
	maxNodes = 20_000
)

// NewModel returns nil for a plan that cannot be encoded. isFault picks the flags that matter.
func NewModel(p *plan.Plan, isFault func(*plan.Flag) bool) *Model {
	if p.Interpret != nil || len(p.Nodes) > maxNodes {
		return nil
	}
	n := len(p.Nodes)
	m := &Model{Plan: p, classes: make([][]*plan.Node, n), cycle: slices.Repeat([]int{noCycle}, n), varies: make([]bool, n)}
	for _, flag := range p.Flags {
		if isFault(flag) {
			m.faults = append(m.faults, flag)
		}
	}
	for changed := true; changed; { // more than twice only for recursion
		changed = m.propagate()
	}
	m.findCycles()
	if slices.ContainsFunc(p.Nodes, m.isUnsupported) {
		return nil
	}
	return m
}

func (m *Model) isUnsupported(n *plan.Node) bool {
	if n.Op == plan.Difference { // recursions are solved together, so none may lie under another's negation
		return m.cycle[n.ID] != noCycle && m.cycle[n.ID] == m.cycle[n.Y.ID]
	}
	return n.Op == plan.Base && n.Kind == plan.Relation && !isChosen(n) && baseRelation(n.Name) == nil
}

const sameValue = "same-value"

// isChosen tells whether a base set or relation depends on what reads see and which writes are last.
func isChosen(base *plan.Node) bool {
	return base.Name == event.ReadsFrom || base.Name == event.FinalWrites || base.Name == event.Co0 || base.Name == sameValue
}

func operands(n *plan.Node) []*plan.Node {
	if n.Op == plan.Chosen {
		return []*plan.Node{n.Order.Pairs}
	}
	return slices.DeleteFunc([]*plan.Node{n.X, n.Y}, func(x *plan.Node) bool { return x == nil })
}

// propagate passes classes and variation on from operands, and tells whether anything was new.
func (m *Model) propagate() (changed bool) {
	for _, n := range m.Nodes {
		varies := n.Op == plan.Chosen || n.Op == plan.Recursive || n.Op == plan.Base && isChosen(n)
		var classes []*plan.Node
		for _, x := range operands(n) {
			varies, classes = varies || m.varies[x.ID], append(classes, m.classes[x.ID]...)
		}
		switch n.Op {
		case plan.Class:
			classes = append(classes, n)
		case plan.UnionOver:
			classes = slices.DeleteFunc(classes, func(class *plan.Node) bool { return class == n.Y })
		}
		slices.SortFunc(classes, func(a, b *plan.Node) int { return a.ID - b.ID })
		classes = slices.Compact(classes)
		changed = changed || varies != m.varies[n.ID] || len(classes) != len(m.classes[n.ID])
		m.varies[n.ID], m.classes[n.ID] = varies, classes
	}
	return changed
}

func (m *Model) findCycles() {
	users := make([][]*plan.Node, len(m.Nodes))
	for _, n := range m.Nodes {
		for _, x := range operands(n) {
			users[x.ID] = append(users[x.ID], n)
		}
	}
	for _, root := range m.Nodes {
		if root.Op != plan.Recursive || m.cycle[root.ID] != noCycle {
			continue
		}
		below, above := m.reach(root, operands), m.reach(root, func(n *plan.Node) []*plan.Node { return users[n.ID] })
		for id := range m.Nodes {
			if below[id] && above[id] {
				m.cycle[id] = root.ID
			}
		}
	}
}

func (m *Model) reach(root *plan.Node, next func(*plan.Node) []*plan.Node) []bool {
	reached := make([]bool, len(m.Nodes))
	for todo := []*plan.Node{root}; len(todo) > 0; todo = todo[1:] {
		if n := todo[0]; !reached[n.ID] {
			reached[n.ID], todo = true, append(todo, next(n)...)
		}
	}
	return reached
}

// counterpart returns the order of m that most likely means the same as one of another model.
func (m *Model) counterpart(other *Model, o *plan.Order) *plan.Order {
	alike := func(orders []*plan.Order) []*plan.Order {
		return slices.DeleteFunc(slices.Clone(orders), func(x *plan.Order) bool {
			return x.Coherence != o.Coherence || !o.Coherence && x.Name != o.Name
		})
	}
	if own, at := alike(m.Orders), slices.Index(alike(other.Orders), o); at < len(own) {
		return own[at]
	}
	return nil
}
