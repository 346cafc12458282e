package bitvec

import (
	"cmp"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// A reading is what a solution of the circuit makes of an element.
type reading struct {
	term, indexTerm Term
	index           int64
	value           uint64
}

// readings returns those of all elements in the circuit, by array and then by index.
// The given elements of a distinct or sorted array are among them.
func (c *blaster) readings() [][]reading {
	b := c.table
	all := make([][]reading, len(b.arrays))
	for _, x := range c.elements {
		n := &b.nodes[x]
		all[n.value] = append(all[n.value], reading{x, n.args[0], int64(c.value(c.words[n.args[0]])), c.value(c.words[x])})
	}
	for i, a := range b.arrays {
		if len(all[i]) > 0 && (a.Distinct || a.Sorted) {
			for _, index := range a.GivenAt {
				value, _ := a.given(index)
				all[i] = append(all[i], reading{b.Const(a.Type, value), b.Int(index), index, value})
			}
		}
		slices.SortStableFunc(all[i], func(p, q reading) int { return cmp.Compare(p.index, q.index) })
	}
	return all
}

// arrayLemmas returns facts about an array that some readings break.
func arrayLemmas(b *Table, a *Array, readings []reading) (lemmas []Term) {
	// The simplifier knows these facts too, and would make each of them True.
	equal := func(x, y Term) Term { return b.binary(kernel.Eq, x, y) }
	holder := map[uint64]reading{}
	for i, r := range readings {
		if value, ok := a.given(r.index); ok && value != r.value {
			lemmas = append(lemmas, b.Or(b.Not(b.Equal(r.indexTerm, b.Int(r.index))), equal(r.term, b.Const(a.Type, value))))
		}
		if other, ok := holder[r.value]; a.Distinct && ok && other.index != r.index {
			lemmas = append(lemmas, b.Or(b.Equal(r.indexTerm, other.indexTerm), b.Not(equal(r.term, other.term))))
		}
		if holder[r.value] = r; i == 0 {
			continue
		}
		switch before := readings[i-1]; {
		case before.index == r.index && before.value != r.value:
			lemmas = append(lemmas, b.Or(b.Not(b.Equal(before.indexTerm, r.indexTerm)), equal(before.term, r.term)))
		case a.Sorted && a.number(before.value) > a.number(r.value):
			lemmas = append(lemmas, inOrder(b, a, before, r))
		}
	}
	return lemmas
}

func inOrder(b *Table, a *Array, first, second reading) Term {
	return b.Or(b.Less(second.indexTerm, first.indexTerm, true), b.Not(b.Less(second.term, first.term, a.signed())))
}

// orderLemmas chains the elements of sorted arrays whose indices differ by a constant.
// Nearly every proof needs these, so it does not wait for a solution to break them.
func orderLemmas(b *Table, elements []Term) (lemmas []Term) {
	type chained struct {
		reading
		array uint64
		rest  Term
	}
	var all []chained
	for _, x := range elements {
		if n := &b.nodes[x]; b.arrays[n.value].Sorted {
			rest, constant := b.Split(n.args[0])
			all = append(all, chained{reading{term: x, indexTerm: n.args[0], index: constant}, n.value, rest})
		}
	}
	slices.SortFunc(all, func(p, q chained) int {
		return cmp.Or(cmp.Compare(p.array, q.array), cmp.Compare(p.rest, q.rest), cmp.Compare(p.index, q.index))
	})
	for i := 1; i < len(all); i++ {
		if p, q := all[i-1], all[i]; p.array == q.array && p.rest == q.rest {
			lemmas = append(lemmas, inOrder(b, b.arrays[p.array], p.reading, q.reading))
		}
	}
	return lemmas
}

// pointLemmas returns, for each rounded operation that a solution gets wrong, its true
// result on the solution's operands.
func (c *blaster) pointLemmas() (lemmas []Term) {
	b := c.table
	for _, x := range c.uninterpreted {
		n := b.nodes[x]
		if n.Op == kernel.Function {
			continue // its result is not fixed to the bit, so no proof may rest on ours
		}
		var args [3]uint64
		here := True
		for i, arg := range n.args[:n.arity] {
			args[i] = c.value(c.words[arg])
			here = b.And(here, b.Equal(arg, b.Const(b.Type(arg), args[i])))
		}
		if value := n.Eval(args[0], args[1], args[2]); value != c.value(c.words[x]) {
			lemmas = append(lemmas, b.Or(b.Not(here), b.Equal(x, b.Const(n.result, value))))
		}
	}
	return lemmas
}
