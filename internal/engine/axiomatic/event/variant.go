package event

import "strconv"

// WithEvents returns a graph like g whose events have other orders, scopes, spaces
// or tags. All else about them must be the same.
func (g *Graph) WithEvents(events []Event) *Graph {
	variant := *g
	variant.Events, variant.relations, variant.sets = events, nil, nil
	return &variant
}

// Singleton returns the name of a base set that has only one event.
func (g *Graph) Singleton(e int) string {
	name, set := "event:"+strconv.Itoa(e), g.Space.NewSet()
	set.Add(e)
	g.sets = put(g.sets, name, set)
	return name
}
