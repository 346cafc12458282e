package term

import "github.com/lakmus-project/lakmus/internal/ir/program"

// A Store holds the values known for terms. A value may be computed from a term's
// operands, or be assumed before them and checked when they arrive.
type Store struct {
	*Network
	cells []cell
	trail []ID // the terms known, in the order that they became so
	done  int  // how many of them have been propagated
}

type cell struct {
	value int64
	known bool
	// derived says that the value follows from known operands, so that no other operand can matter.
	derived bool
}

// NewStore returns a store that knows the constants.
func (n *Network) NewStore() *Store {
	s := &Store{Network: n, cells: make([]cell, len(n.terms)), trail: make([]ID, 0, len(n.terms))}
	for id := range n.terms {
		if term := &n.terms[id]; term.Op == program.OpConst {
			s.cells[id] = cell{term.Value, true, true}
		}
	}
	return s
}

// Value returns a term's value, if it is known.
func (s *Store) Value(id ID) (int64, bool) { return s.cells[id].value, s.cells[id].known }

// CopyValues copies out the values of all terms. All variables must be known.
func (s *Store) CopyValues(dst []int64) {
	for id, c := range s.cells {
		dst[id] = c.value
		if !s.followed[id] {
			t := &s.terms[id]
			dst[id] = t.apply(dst[t.X], dst[t.Y], dst[t.Z])
		}
	}
}

// Known tells whether a term's value is known.
func (s *Store) Known(id ID) bool { return s.cells[id].known }

// Is tells whether a term is known to have a value.
func (s *Store) Is(id ID, v int64) bool { return s.cells[id].known && s.cells[id].value == v }

// Set gives a term a value. It returns false if the term has another.
func (s *Store) Set(id ID, v int64) bool {
	if c := &s.cells[id]; c.known {
		return c.value == v
	}
	if s.terms[id].Boolean && uint64(v) > 1 {
		return false
	}
	s.cells[id] = cell{v, true, false}
	s.trail = append(s.trail, id)
	return true
}

// Unify makes two terms equal as far as either is known.
func (s *Store) Unify(a, b ID) bool {
	switch {
	case s.cells[a].known:
		return s.Set(b, s.cells[a].value)
	case s.cells[b].known:
		return s.Set(a, s.cells[b].value)
	}
	return true
}

// Pending tells whether some known term has yet to be propagated.
func (s *Store) Pending() bool { return s.done < len(s.trail) }

// Propagate draws the consequences of what has been set. It reports false if
// they contradict what is known.
func (s *Store) Propagate() bool {
	cells := s.cells
	for s.Pending() {
		id := s.trail[s.done]
		s.done++
		if !cells[id].derived && !s.settle(id) {
			return false
		}
		for _, user := range s.users[s.first[id]:s.first[id+1]] {
			c := &cells[user]
			if c.known {
				if !c.derived && !s.settle(user) {
					return false
				}
				continue
			}
			// An unknown term can only be computed. This is the hot path, so it is written out.
			t := &s.terms[user]
			x, y := &cells[t.X], &cells[t.Y]
			switch t.Op {
			case program.OpBoth, program.OpEither:
				decisive := program.Truth(t.Op == program.OpEither)
				if c.value = cells[id].value; c.value != decisive {
					if !x.known || !y.known {
						continue
					}
					c.value = x.value ^ y.value ^ c.value // the other operand
				}
			case program.OpSelect:
				if x.value == 0 {
					y = &cells[t.Z]
				}
				if !x.known || !y.known {
					continue
				}
				c.value = y.value
			case program.OpCast:
				c.value = t.Type.Wrap(x.value)
			default:
				if !x.known || !y.known {
					continue
				}
				c.value = program.Truth(x.value == y.value)
				if t.Op != program.OpEq {
					c.value = program.Apply(t.Op, t.Type, x.value, y.value)
				}
			}
			c.known, c.derived = true, true
			s.trail = append(s.trail, user)
		}
	}
	return true
}

// Mark returns a point to which Undo can return. Nothing may be pending.
func (s *Store) Mark() int { return len(s.trail) }

// Undo forgets what has become known since a mark.
func (s *Store) Undo(mark int) {
	for _, id := range s.trail[mark:] {
		s.cells[id].known = false
	}
	s.trail, s.done = s.trail[:mark], mark
}

// settle checks a term that was given its value against its operands, and infers what it can of them.
func (s *Store) settle(id ID) bool {
	t := &s.terms[id]
	self, x, y := s.cells[id], s.cells[t.X], s.cells[t.Y]
	switch t.Op {
	case program.OpConst, program.OpReg:
		return true
	case program.OpCast:
		return !x.known || s.Set(id, t.Type.Wrap(x.value))
	case program.OpSelect:
		return s.settleSelect(id, t)
	case program.OpBoth:
		return s.settleLogic(id, t, 0)
	case program.OpEither:
		return s.settleLogic(id, t, 1)
	}
	switch {
	case x.known && y.known:
		return s.Set(id, program.Apply(t.Op, t.Type, x.value, y.value))
	case t.Op != program.OpEq || !self.known:
		return true
	case self.value == 1:
		return s.Unify(t.X, t.Y)
	case t.Y == False && s.terms[t.X].Boolean:
		return s.Set(t.X, 1)
	}
	return true
}

// settleLogic handles && and ||, where one operand of the decisive value decides.
func (s *Store) settleLogic(id ID, t *Term, decisive int64) bool {
	neutral := 1 - decisive
	switch {
	case s.Is(t.X, decisive) || s.Is(t.Y, decisive):
		return s.Set(id, decisive)
	case s.Is(t.X, neutral):
		return s.Unify(id, t.Y)
	case s.Is(t.Y, neutral):
		return s.Unify(id, t.X)
	case s.Is(id, neutral):
		return s.Set(t.X, neutral) && s.Set(t.Y, neutral)
	}
	return true
}

func (s *Store) settleSelect(id ID, t *Term) bool {
	differs := func(arm ID) bool {
		return s.cells[id].known && s.cells[arm].known && s.cells[id].value != s.cells[arm].value
	}
	switch {
	case s.Is(t.X, 1):
		return s.Unify(id, t.Y)
	case s.Is(t.X, 0):
		return s.Unify(id, t.Z)
	case differs(t.Y):
		return s.Set(t.X, 0)
	case differs(t.Z):
		return s.Set(t.X, 1)
	}
	return true
}

// Awaited returns something that an unknown term waits for: a variable, or with
// conditions set the condition of a selection, if there is one on the way.
func (s *Store) Awaited(id ID, conditions bool) ID {
	for {
		t := &s.terms[id]
		switch {
		case t.Op == program.OpReg:
			return id
		case t.Op == program.OpSelect && s.Is(t.X, 1):
			id = t.Y
		case t.Op == program.OpSelect && s.Is(t.X, 0):
			id = t.Z
		case t.Op == program.OpSelect && conditions:
			return t.X
		case !s.cells[t.X].known:
			id = t.X
		default:
			id = t.Y
		}
	}
}
