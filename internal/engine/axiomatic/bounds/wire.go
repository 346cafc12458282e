package bounds

import "github.com/lakmus-project/lakmus/internal/logic/relation"

type bound uint8

const (
	lower bound = iota
	upper
)

// ofSecond returns the bound of an operator's second operand that its own bound needs.
func (b bound) ofSecond(o op) bound {
	if o == opDiff {
		return 1 - b
	}
	return b
}

// A gate computes one bound of a node. Gates come after their operands.
type gate struct {
	op      op
	x, y    Gate
	via     relation.Set
	initial relation.Matrix // of a constant or an input
	grows   bool            // a closure that can start from its last value
	solves  *recursion
}

// A recursion is a gate that iterates, with the gates of the nodes that it is given.
type recursion struct {
	root  boundOf
	given map[boundOf]Gate
}

func (g *gate) eachOperand(visit func(Gate)) {
	switch {
	case g.solves != nil:
		for _, operand := range g.solves.given {
			visit(operand)
		}
	case g.initial == nil:
		visit(g.x)
		visit(g.y)
	}
}

// A wiring makes gates for the bounds that are asked for, and no others.
type wiring struct {
	*binder
	gates       []gate
	made        [][2]Gate // by node and bound
	executed    Bounds
	sure        relation.Matrix // all pairs of certain events
	noIncrement bool
}

// minIncrement is the fewest inner events at which a closure gains by growing
// from its last value, rather than starting anew.
const minIncrement = 16

func newWiring(b *binder, noIncrement bool) *wiring {
	w := &wiring{binder: b, sure: b.matrix(), noIncrement: noIncrement}
	w.gates, w.made = make([]gate, 0, 64), make([][2]Gate, 0, len(b.nodes))
	b.space.Product(w.sure, b.certain, b.certain)
	w.executed = Bounds{w.leaf(opInput, w.sure), w.leaf(opInput, b.all.may)}
	return w
}

func (w *wiring) circuit(empty, nonempty []*node, bars []*node) *Circuit {
	c := &Circuit{Space: w.space, Executed: w.executed, Sources: w.bounds(w.sources), Finals: w.bounds(w.finals)}
	var outputs []*Output
	output := func(o *Output, n *node, b bound) {
		if n != nil && (n != w.none || b == upper) {
			o.gate = w.gate(n, b)
			outputs = append(outputs, o)
		}
	}
	c.empty, c.nonempty = make([]Output, len(empty)), make([]Output, len(nonempty))
	for i, n := range empty {
		output(&c.empty[i], n, lower)
	}
	for i, n := range nonempty {
		output(&c.nonempty[i], n, upper)
	}
	c.Orders = make([]Order, len(w.orders))
	for i, o := range w.orders {
		order := &c.Orders[i]
		order.Order, order.Class, order.Bounds = o.Order, o.class, w.bounds(o.input)
		output(&order.Pairs, o.pairs, lower)
		if o.pairs != w.none {
			both := w.binary(opUnion, order.Lower, w.gate(w.inverse(o.input), lower))
			order.Open.gate = w.binary(opDiff, order.Pairs.gate, both)
			outputs = append(outputs, &order.Open)
		}
		output(&order.Required, w.required(o, empty), lower)
		output(&order.Barred, bars[o.input.id], lower)
	}
	if bar := bars[w.sources.id]; bar != nil {
		output(&c.BarredSources, w.inverse(bar), lower)
	}
	output(&c.BarredFinals, bars[w.finals.id], lower)
	for _, g := range w.guarded {
		if g.input.id < len(w.made) && w.made[g.input.id] != [2]Gate{noGate, noGate} {
			c.Guarded = append(c.Guarded, Guarded{w.bounds(g.input), g.relation.Guarded})
		}
	}

	c.gates = w.gates
	width := (len(w.gates) + 63) / 64
	c.users = make([]relation.Set, len(w.gates))
	for g := range w.gates {
		c.users[g] = w.words(width)
		w.gates[g].eachOperand(func(operand Gate) { c.users[operand].Add(g) })
	}
	for _, o := range outputs {
		c.read = append(c.read, o.gate)
		o.cone = w.words(width)
		w.collect(o.cone, o.gate)
	}
	return c
}

func (w *wiring) collect(cone relation.Set, g Gate) {
	if !cone.Has(int(g)) {
		cone.Add(int(g))
		w.gates[g].eachOperand(func(operand Gate) { w.collect(cone, operand) })
	}
}

func (w *wiring) bounds(input *node) Bounds {
	return Bounds{w.gate(input, lower), w.gate(input, upper)}
}

func (w *wiring) leaf(o op, initial relation.Matrix) Gate {
	return w.wire(gate{op: o, initial: initial})
}

func (w *wiring) binary(o op, x, y Gate) Gate { return w.wire(gate{op: o, x: x, y: y}) }

func (w *wiring) wire(g gate) Gate {
	w.gates = append(w.gates, g)
	return Gate(len(w.gates) - 1)
}

func (w *wiring) gate(n *node, b bound) Gate {
	for len(w.made) <= n.id {
		w.made = append(w.made, [2]Gate{noGate, noGate})
	}
	if w.made[n.id][b] == noGate {
		g := w.newGate(n, b)
		w.made[n.id][b] = g
	}
	return w.made[n.id][b]
}

func (w *wiring) newGate(n *node, b bound) Gate {
	switch n.op {
	case opStatic:
		return w.onExecuted(w.leaf(opStatic, n.may), n.may, b)
	case opInput:
		if b == lower {
			return w.leaf(opInput, w.none.may)
		}
		return w.leaf(opInput, n.may)
	case opOrder:
		known := w.gate(n.x, lower)
		if b == lower {
			return known
		}
		return w.binary(opDiff, w.onExecuted(w.gate(n.x, upper), n.may, upper), w.gate(w.inverse(n.x), lower))
	case opMask:
		return w.binary(opInter, w.gate(n.x, b), w.leaf(opStatic, n.may))
	case opRecursive:
		r := &recursion{boundOf{n, b}, map[boundOf]Gate{}}
		for _, of := range given(r.root) {
			r.given[of] = w.gate(of.node, of.bound)
		}
		return w.wire(gate{op: opRecursive, solves: r})
	}
	g := gate{op: n.op, x: w.gate(n.x, b), via: n.via}
	g.y = g.x
	if n.y != nil {
		g.y = w.gate(n.y, b.ofSecond(n.op))
	}
	g.grows = n.op == opClosure && b == lower && !w.noIncrement && relation.Count(n.via) > minIncrement
	return w.wire(g)
}

// onExecuted restricts a gate to executed events, unless all its pairs are certain.
func (w *wiring) onExecuted(g Gate, may relation.Matrix, b bound) Gate {
	switch {
	case relation.Subset(may, w.sure):
		return g
	case b == lower:
		return w.binary(opInter, g, w.executed.Lower)
	}
	return w.binary(opInter, g, w.executed.Upper)
}
