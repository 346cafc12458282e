package event

// Fork returns a function that copies the graph as it is now. Another goroutine may
// call it, and use the copy, while g is in use: the two share only what never changes.
func (g *Graph) Fork() func() *Graph {
	twin, terms := *g, g.Terms.Fork()
	return func() *Graph {
		twin.Terms, twin.relations, twin.sets = terms(), nil, nil
		return &twin
	}
}
