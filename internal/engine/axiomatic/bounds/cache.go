package bounds

import (
	"time"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// A Cache builds the circuits of one plan and one graph. Questions that take the
// same events as certain share the work. It is not for concurrent use.
type Cache struct {
	Spent time.Duration // in Build

	plan    *plan.Plan
	graph   *event.Graph
	binders []*binder
	free    map[*plan.Node][]*plan.Node // see binder.freeClasses
}

// NewCache returns an empty cache.
func NewCache(p *plan.Plan, g *event.Graph) *Cache { return &Cache{plan: p, graph: g} }

// Serves tells whether c is for a plan and a graph. A nil cache is for none.
func (c *Cache) Serves(p *plan.Plan, g *event.Graph) bool {
	return c != nil && c.plan == p && c.graph == g
}

// Members returns the events in a set that depends on the program alone.
func (c *Cache) Members(set *plan.Node) relation.Set {
	members := c.graph.Space.NewSet()
	c.graph.Space.Domain(members, c.exact().fixedValue(set))
	return members
}

// maxBinders bounds a cache's memory. The commonest questions are asked first.
const maxBinders = 4

func (c *Cache) binder(certain relation.Set, unfolded bool) *binder {
	for _, b := range c.binders {
		if b.unfolded == unfolded && relation.Equal(b.certain, certain) {
			return b
		}
	}
	b := newBinder(c.plan, c.graph, certain, unfolded)
	b.cache = c
	c.binders = append(c.binders[:min(len(c.binders), maxBinders-1)], b)
	return b
}

func (c *Cache) exact() *binder {
	all := c.graph.Space.NewSet()
	for e := range c.graph.Events {
		all.Add(e)
	}
	return c.binder(all, false)
}
