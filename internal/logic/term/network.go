package term

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A Network is a table's terms with the users of each. Stores share it.
type Network struct {
	terms    []Term
	followed []bool  // the terms that a store computes
	users    []ID    // of all terms, one after the other
	first    []int32 // where each term's users start
}

// Network indexes the terms that t has now.
func (t *Table) Network() *Network { return t.network(slices.Repeat([]bool{true}, len(t.terms))) }

// NetworkFor is a Network whose stores compute only what some terms depend on. That
// may be a small part: paths that meet join every register, whether it is used again or not.
func (t *Table) NetworkFor(wanted []ID) *Network {
	followed := make([]bool, len(t.terms))
	for _, id := range wanted {
		followed[id] = true
	}
	for id := range slices.Backward(followed) {
		if t.terms[id].Op == program.OpReg {
			followed[id] = true
		} else if followed[id] {
			operands, count := t.terms[id].Operands()
			for _, operand := range operands[:count] {
				followed[operand] = true
			}
		}
	}
	return t.network(followed)
}

func (t *Table) network(followed []bool) *Network {
	n := &Network{terms: slices.Clip(t.terms), followed: followed, first: make([]int32, len(t.terms)+2)}
	eachUse := func(visit func(user, used ID)) {
		for user := range n.terms {
			operands, count := n.terms[user].Operands()
			for _, used := range operands[:count] {
				if followed[user] && !t.IsConstant(used) {
					visit(ID(user), used)
				}
			}
		}
	}
	eachUse(func(_, used ID) { n.first[used+2]++ })
	for i := 2; i < len(n.first); i++ {
		n.first[i] += n.first[i-1]
	}
	n.users = make([]ID, n.first[len(n.first)-1])
	eachUse(func(user, used ID) {
		n.users[n.first[used+1]] = user
		n.first[used+1]++
	})
	return n
}

// Len returns the number of terms.
func (n *Network) Len() int { return len(n.terms) }

// Follows tells whether the network's stores come to know all of some terms.
func (n *Network) Follows(terms []ID) bool {
	return !slices.ContainsFunc(terms, func(id ID) bool {
		return int(id) >= len(n.terms) || !n.followed[id] && n.terms[id].Op != program.OpConst
	})
}
