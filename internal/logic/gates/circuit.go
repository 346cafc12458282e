// Package gates builds Boolean circuits and solves them. Constants fold away and
// equal gates are one gate, so what two models have in common is said once. Only
// the gates that a requirement depends on ever reach the SAT solver.
package gates

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/logic/sat"
)

// A Lit is a variable or an AND gate, or the negation of one.
type Lit int32

// The constants, which are the same in every circuit.
const (
	False Lit = iota
	True
)

// Const returns True or False.
func Const(value bool) Lit {
	if value {
		return True
	}
	return False
}

// Not returns the negation.
func (l Lit) Not() Lit { return l ^ 1 }

func (l Lit) negated() bool { return l&1 != 0 }

// A node is a gate, or without operands a variable.
type node struct {
	from, to int32   // its operands
	variable sat.Lit // False until the solver knows of it
	defined  [2]bool // the solver knows what follows from it, and from its negation
	seen     int32   // the solution for which value is right
	value    bool
}

// A Circuit is gates and requirements. The zero value is not ready.
type Circuit struct {
	nodes    []node
	operands []Lit
	table    []int32 // of gates by their operands, with open addressing
	scratch  []Lit
	room     []Lit
	roomUsed int

	solver    *sat.Solver
	clause    []sat.Lit
	solutions int32
}

const (
	firstTable = 1 << 9
	roomChunk  = 1 << 15
)

// New returns an empty circuit.
func New() *Circuit {
	c := new(Circuit)
	c.Reset()
	return c
}

// Reset empties a circuit, and takes back all Room that it has given.
func (c *Circuit) Reset() {
	c.nodes, c.operands, c.solver = append(c.nodes[:0], node{}), c.operands[:0], sat.New()
	c.table = append(c.table[:0], make([]int32, firstTable)...)
	clear(c.room[:c.roomUsed])
	c.roomUsed = 0
}

// Room returns some literals that are False, for use until Reset.
func (c *Circuit) Room(n int) []Lit {
	if c.roomUsed+n > len(c.room) {
		c.room, c.roomUsed = make([]Lit, max(n, roomChunk)), 0
	}
	c.roomUsed += n
	return c.room[c.roomUsed-n : c.roomUsed : c.roomUsed]
}

// Variable returns a new input. The solver tries False for it first.
func (c *Circuit) Variable() Lit {
	c.nodes = append(c.nodes, node{variable: c.solver.NewVar()})
	return Lit(2 * (len(c.nodes) - 1))
}

// And returns the conjunction.
func (c *Circuit) And(a, b Lit) Lit {
	if a > b {
		a, b = b, a
	}
	if a <= True { // most calls end here, so this much is inlined
		return b & -a
	}
	return c.and(a, b)
}

func (c *Circuit) and(a, b Lit) Lit {
	switch a {
	case b:
		return a
	case b.Not():
		return False
	}
	// One operand may be a gate over the other. That is the later, so the greater.
	for _, l := range c.operandsOf(b) {
		switch {
		case l == a && !b.negated():
			return b
		case l == a.Not() && !b.negated():
			return False
		case l == a.Not():
			return a
		}
	}
	return c.gate([]Lit{a, b})
}

// Or returns the disjunction.
func (c *Circuit) Or(a, b Lit) Lit { return c.And(a^1, b^1) ^ 1 }

// All returns the conjunction of any number.
func (c *Circuit) All(lits ...Lit) Lit { return c.all(lits, 0) }

// Any returns the disjunction of any number.
func (c *Circuit) Any(lits ...Lit) Lit { return c.all(lits, 1).Not() }

func (c *Circuit) all(lits []Lit, flip Lit) Lit {
	open := c.scratch[:0]
	for _, l := range lits {
		if l ^= flip; l == False {
			return False
		} else if l != True {
			open = append(open, l)
		}
	}
	c.scratch = open
	if len(open) == 0 {
		return True
	}
	slices.Sort(open)
	if open = slices.Compact(open); len(open) == 1 {
		return open[0]
	}
	for i, l := range open[1:] {
		if l == open[i].Not() {
			return False
		}
	}
	return c.gate(open)
}

func (c *Circuit) operandsOf(l Lit) []Lit {
	n := &c.nodes[l>>1]
	return c.operands[n.from:n.to]
}

// gate finds or makes the gate with some sorted operands.
func (c *Circuit) gate(operands []Lit) Lit {
	slot := c.slot(operands)
	if *slot != 0 {
		return Lit(*slot)
	}
	l := Lit(2 * len(c.nodes))
	*slot = int32(l)
	c.nodes = append(c.nodes, node{from: int32(len(c.operands)), to: int32(len(c.operands) + len(operands))})
	c.operands = append(c.operands, operands...)
	if 2*len(c.nodes) > len(c.table) {
		c.grow()
	}
	return l
}

func (c *Circuit) slot(operands []Lit) *int32 {
	var hash uint64
	for _, l := range operands {
		hash = (hash + uint64(l)) * 0x9E3779B97F4A7C15
	}
	for at := int(hash >> 33); ; at++ {
		if slot := &c.table[at&(len(c.table)-1)]; *slot == 0 || slices.Equal(c.operandsOf(Lit(*slot)), operands) {
			return slot
		}
	}
}

func (c *Circuit) grow() {
	c.table = append(c.table[:0], make([]int32, 4*len(c.table))...)
	for i := range c.nodes {
		if operands := c.operandsOf(Lit(2 * i)); len(operands) > 0 {
			*c.slot(operands) = int32(2 * i)
		}
	}
}
