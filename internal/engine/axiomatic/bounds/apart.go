package bounds

import "slices"

// Apart tells, for each order, whether the later orders are indifferent to it: no
// axiom mentions it together with one of them, and their pairs do not depend on it.
func (c *Circuit) Apart() []bool {
	apart := slices.Repeat([]bool{true}, len(c.Orders))
	tie := func(o *Output, last int) {
		for i, order := range slices.Backward(c.Orders) {
			if o.Exists() && (o.cone.Has(int(order.Lower)) || o.cone.Has(int(order.Upper))) {
				last = max(last, i)
				apart[i] = apart[i] && i == last
			}
		}
	}
	for _, axioms := range [...][]Output{c.empty, c.nonempty} {
		for i := range axioms {
			tie(&axioms[i], 0)
		}
	}
	for i := range c.Orders {
		tie(&c.Orders[i].Pairs, i)
	}
	return apart
}
