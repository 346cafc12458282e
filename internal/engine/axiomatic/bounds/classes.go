package bounds

import (
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// Classes gives a plan's class variables the values that a circuit gives them, and
// in the same order, for those who evaluate the plan by other means.
type Classes struct{ b *binder }

// NewClasses returns the classes of a graph, none of which has a value yet.
func NewClasses(p *plan.Plan, g *event.Graph) Classes { return Classes{NewCache(p, g).exact()} }

// Each calls do for each way to give values to the classes that are free in n.
func (c Classes) Each(n *plan.Node, do func()) { c.b.forEach(c.b.freeClasses(n), do) }

// Over calls do for each value of one class.
func (c Classes) Over(class *plan.Node, do func()) { c.b.forEach([]*plan.Node{class}, do) }

// Key identifies the present values of the classes that are free in n.
func (c Classes) Key(n *plan.Node) string { return c.b.classKey(n) }

// Innermost returns the innermost class that is free in n with its present value, or nil.
func (c Classes) Innermost(n *plan.Node) (*plan.Node, relation.Set) {
	free := c.b.freeClasses(n)
	if len(free) == 0 {
		return nil, nil
	}
	class := free[len(free)-1]
	return class, c.b.classes[class].members
}
