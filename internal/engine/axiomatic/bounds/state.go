package bounds

import (
	"math/bits"

	"github.com/lakmus-project/lakmus/internal/logic/relation"
)

// A State holds a circuit's values at one point of a search. A gate is computed
// only when an output needs it and an operand has changed. Matrices are copied on
// write, so that Push and Pop move only indices, and nothing is allocated once the
// search has been to its full depth.
type State struct {
	*Circuit
	slots []relation.Matrix
	slot  []int32      // for each gate, where its value is
	stale relation.Set // the gates whose operands have changed
	top   int32        // the slots from here on are free
	owned int32        // the slots from here on were written since the last Push

	savedSlots []int32 // slot and owned, at each Push
	savedStale []uint64

	solvers      map[Gate]*solver
	starts, ends relation.Set
}

// NewState returns the state in which nothing has been chosen.
func (c *Circuit) NewState() *State {
	s := &State{
		Circuit: c, slot: make([]int32, len(c.gates)), stale: make(relation.Set, len(c.users[0])),
		slots: make([]relation.Matrix, 1, 2*len(c.gates)), starts: c.Space.NewSet(), ends: c.Space.NewSet(),
	}
	s.slots[0] = c.Space.New()
	for g, gate := range c.gates {
		if gate.initial == nil {
			s.stale.Add(g)
			continue
		}
		s.slot[g] = int32(len(s.slots))
		s.slots = append(s.slots, gate.initial)
	}
	s.top = int32(len(s.slots))
	s.owned = s.top // the initial values belong to the circuit
	return s
}

// Push saves the state.
func (s *State) Push() {
	s.savedSlots = append(append(s.savedSlots, s.slot...), s.owned)
	s.savedStale = append(s.savedStale, s.stale...)
	s.owned = s.top
}

// Pop returns to the state of the last Push.
func (s *State) Pop() {
	at := len(s.savedSlots) - len(s.slot) - 1
	copy(s.slot, s.savedSlots[at:])
	s.top, s.owned = s.owned, s.savedSlots[len(s.savedSlots)-1]
	s.savedSlots = s.savedSlots[:at]

	at = len(s.savedStale) - len(s.stale)
	copy(s.stale, s.savedStale[at:])
	s.savedStale = s.savedStale[:at]
}

// Get returns the value of an input. It is good until the input is changed.
func (s *State) Get(g Gate) relation.Matrix { return s.slots[s.slot[g]] }

// Edit returns an input for the caller to change.
func (s *State) Edit(g Gate) relation.Matrix {
	if s.slot[g] < s.owned {
		copy(s.spare(), s.Get(g))
		s.slot[g] = s.top
		s.top++
	}
	s.touch(g)
	return s.Get(g)
}

// Read returns the value of an output that exists. It is good until an input is changed.
func (s *State) Read(o *Output) relation.Matrix {
	for i, cone := range o.cone {
		for s.stale[i]&cone != 0 {
			bit := bits.TrailingZeros64(s.stale[i] & cone)
			s.stale[i] &^= 1 << bit
			s.refresh(Gate(i<<6 + bit))
		}
	}
	return s.Get(o.gate)
}

// Last returns an output as it was when last read. Of a lower bound, that is still one.
func (s *State) Last(o *Output) relation.Matrix { return s.Get(o.gate) }

// Consistent tells whether the axioms can still hold. Once all inputs have equal
// bounds, it tells whether they do.
func (s *State) Consistent() bool {
	for i := range s.nonempty {
		if relation.IsEmpty(s.Read(&s.nonempty[i])) {
			return false
		}
	}
	for i := range s.empty {
		if !relation.IsEmpty(s.Read(&s.empty[i])) {
			return false
		}
	}
	return true
}

// Bytes returns the memory that the state holds.
func (s *State) Bytes() int { return 8 * len(s.slots) * s.Space.Words() }

func (s *State) touch(g Gate) {
	for i, users := range s.users[g] {
		s.stale[i] |= users
	}
}

// spare returns the first free slot.
func (s *State) spare() relation.Matrix {
	if int(s.top) == len(s.slots) {
		words := s.Space.Words()
		batch := make([]uint64, words*max(1, min(32, 4096/max(words, 1))))
		for ; len(batch) >= max(words, 1); batch = batch[words:] {
			s.slots = append(s.slots, batch[:words:words])
		}
	}
	return s.slots[s.top]
}

func (s *State) refresh(g Gate) {
	gate, old, fresh := &s.gates[g], s.Get(g), s.spare()
	switch {
	case gate.grows:
		s.grow(fresh, old, s.Get(gate.x), gate.via)
	case gate.op == opRecursive:
		copy(fresh, s.solver(g).solve())
	default:
		compute(s.Space, gate.op, fresh, s.Get(gate.x), s.Get(gate.y), gate.via)
	}
	if relation.Equal(fresh, old) {
		return
	}
	if s.slot[g] >= s.owned {
		s.slots[s.slot[g]], s.slots[s.top] = fresh, old
	} else {
		s.slot[g] = s.top
		s.top++
	}
	s.touch(g)
}

// grow closes a relation that has only gained pairs since it was closed to old.
// New paths turn at the ends of new pairs alone.
func (s *State) grow(dst, old, x relation.Matrix, via relation.Set) {
	relation.Subtract(dst, x, old)
	s.Space.Domain(s.starts, dst)
	s.Space.Range(s.ends, dst)
	relation.Union(s.ends, s.ends, s.starts)
	relation.Intersect(s.ends, s.ends, via)
	relation.Union(dst, dst, old)
	s.Space.Close(dst, s.ends)
}

func (s *State) solver(g Gate) *solver {
	if s.solvers[g] == nil {
		if s.solvers == nil {
			s.solvers = map[Gate]*solver{}
		}
		r := s.gates[g].solves
		s.solvers[g] = newSolver(s.Space, r.root.node, r.root.bound, func(n *node, b bound) relation.Matrix {
			return s.Get(r.given[boundOf{n, b}])
		})
	}
	return s.solvers[g]
}

func compute(space *relation.Space, o op, dst, x, y relation.Matrix, via relation.Set) {
	switch o {
	case opUnion:
		relation.Union(dst, x, y)
	case opInter, opMask:
		relation.Intersect(dst, x, y)
	case opDiff:
		relation.Subtract(dst, x, y)
	case opSeq:
		space.Compose(dst, x, y, via)
	case opInverse:
		space.Transpose(dst, x)
	case opClosure:
		copy(dst, x)
		space.Close(dst, via)
	}
}
