package reference

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/model/cat/syntax"
)

// primitive returns a function that every model has, or nil.
func (in *interpreter) primitive(name string) function {
	switch name {
	case "domain":
		return func(r value) value { return in.relation(r).domain() }
	case "range":
		return func(r value) value { return in.relation(r).inverse().domain() }
	case "nonempty":
		return func(v value) value { return setOf(in.size(), func(int) bool { return !in.isEmpty(v) }) }
	case "as_transitive":
		return func(r value) value { return in.relation(r).closure() }
	case "different-values":
		return func(r value) value { return in.binary(syntax.Difference, r, in.x.base("same-value")) }
	case "classes":
		return func(r value) value { return classes(in.relation(r)) }
	case "classes-loc":
		return func(s value) value {
			return classes(in.relation(in.x.base("loc")).combine(product(in.size(), in.set(s), in.set(s)), and))
		}
	case "union":
		return func(sets value) value { return in.fold(syntax.Union, list{}, as[list](sets)) }
	case "map":
		return func(f value) value { return function(func(set value) value { return mapList(as[function](f), set) }) }
	case "tag2events", "tag2scope": // which the standard library names
		return func(value) value {
			unsupported(name)
			return nil
		}
	case "cross":
		return in.cross
	case "linearisations":
		return in.linearisations
	case "orientations", "given-orders":
		return func(arg value) value {
			args := as[tuple](arg)
			return in.orders(in.relation(args[0]), in.relation(args[1]), false)
		}
	case "partial-orders":
		return in.partialOrders
	}
	return nil
}

func mapList(f function, set value) (results list) {
	for _, member := range as[list](set) {
		results = append(results, f(member))
	}
	return results
}

// classes returns the connected parts of a relation.
func classes(r Relation) (parts list) {
	for _, part := range r.combine(r.inverse(), or).closure() {
		if part != (Set{}) && !slices.Contains(parts, value(part)) {
			parts = append(parts, part)
		}
	}
	return parts
}

func (in *interpreter) cross(sets value) value {
	var factors [][]value
	for _, factor := range as[list](sets) {
		factors = append(factors, as[list](factor))
	}
	var unions list
	combinations(factors, nil, func(chosen []value) { unions = append(unions, in.fold(syntax.Union, list{}, chosen)) })
	return unions
}

func (in *interpreter) linearisations(arg value) value {
	events := in.set(as[tuple](arg)[0])
	pairs := product(in.size(), events, events)
	contain := in.relation(as[tuple](arg)[1]).combine(pairs, and)
	if !contain.irreflexive() {
		return list{}
	}
	return in.orders(pairs, contain, false)
}

// partialOrders makes an exception for co0 itself: a final write need only be maximal.
func (in *interpreter) partialOrders(arg value) value {
	pairs, contain := in.relation(as[tuple](arg)[0]), in.relation(as[tuple](arg)[1])
	if co0 := in.relation(in.x.base("co0")); len(co0) == 0 || &contain[0] != &co0[0] {
		return in.orders(pairs, contain, true)
	}
	from := func(set string, r Relation) Relation { return identity(in.size(), in.set(in.x.base(set))).then(r) }
	return slices.DeleteFunc(in.orders(pairs, from("IW", contain), true), func(order value) bool {
		return !in.isEmpty(from("FW", in.relation(order)))
	})
}

// orders lists the acyclic ways to direct some pairs that have what contain has of
// them. A partial order may leave pairs out, but none that follow from the others.
func (in *interpreter) orders(pairs, contain Relation, partial bool) (found list) {
	n := in.size()
	pairs = pairs.combine(pairs.inverse(), or).combine(identity(n, in.all()), andNot)
	order := pairs.combine(contain, and)
	var open [][2]int
	for a := range n {
		for b := range a {
			if pairs.Has(a, b) && !order.Has(a, b) && !order.Has(b, a) {
				open = append(open, [2]int{a, b})
			}
		}
	}
	var extend func(order Relation, open [][2]int)
	extend = func(order Relation, open [][2]int) {
		in.budget.spend(1 + n*n/256)
		closed := order.closure()
		switch {
		case !closed.irreflexive():
		case len(open) > 0:
			for _, edge := range [][2]int{open[0], {open[0][1], open[0][0]}} {
				longer := with(order)
				longer[edge[0]].Add(edge[1])
				extend(longer, open[1:])
			}
			if partial {
				extend(order, open[1:])
			}
		case slices.Equal(closed.combine(pairs, and), order):
			found = append(found, order)
		}
	}
	extend(order, open)
	return found
}
