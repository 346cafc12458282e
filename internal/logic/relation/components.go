package relation

import "slices"

// Components returns the strongly connected components of a graph, each sorted,
// and each after all that it has an edge to (Tarjan).
func Components(vertices int, edges func(from int) []int) (all [][]int) {
	const unseen, done = 0, int(^uint(0) >> 1)
	depth := make([]int, vertices)
	var stack []int
	var visit func(v int) (low int)
	visit = func(v int) (low int) {
		if depth[v] != unseen {
			return depth[v]
		}
		stack = append(stack, v)
		depth[v], low = len(stack), len(stack)
		for _, next := range edges(v) {
			low = min(low, visit(next))
		}
		if low < depth[v] {
			return low
		}
		all, stack = append(all, slices.Sorted(slices.Values(stack[low-1:]))), stack[:low-1]
		for _, member := range all[len(all)-1] {
			depth[member] = done
		}
		return done
	}
	for v := range vertices {
		visit(v)
	}
	return all
}
