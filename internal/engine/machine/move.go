package machine

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A move is one step from a state.
type move struct {
	rule  *rule
	op    *offer // nil if the step is unprompted
	edge  *edge  // nil unless it completes op
	actor actor
	to    *state // nil if the run is discarded
	over  *loop  // a loop that it takes past its bound
}

// An actor is who takes a step, for fairness: a rule with a thread and an
// instruction, or with a cache and a cell.
type actor struct{ rule, who, what int32 }

// A mover lists the moves from a state. Each goroutine has its own.
type mover struct {
	w       *world
	reduce  bool
	from    *state
	threads []*node
	visit   func(*move) // the move and its state are valid during the call only

	move  move
	next  state
	after []*node
	// trying says that the move is wanted only if it can stand for all, and taken
	// that it could.
	trying, taken bool
}

// threadRules are the steps that threads take on every machine.
func threadRules() []rule {
	alone := func(m *mover, op *offer) {
		m.begin()
		m.complete(op, 0)
	}
	return []rule{{
		name: "guess", on: is(guess), fire: alone,
		text: `A thread that waits for a value at a branch goes on along either arm, so that what may
			overtake the branch can. A run with a wrong guess is discarded. No guess starts another
			round of a loop.`,
	}, {
		name: "repeat", on: is(repeat), fire: alone,
		text: `A thread starts another round of a loop without waiting for memory.`,
	}}
}

// enter makes s the state that moves start from.
func (m *mover) enter(s *state) {
	m.from, m.threads = s, m.w.threads(s, m.threads[:0])
}

// expand visits the moves from the current state.
func (m *mover) expand() {
	if m.reduce && m.expandPrivate() {
		return
	}
	for _, n := range m.threads {
		for _, op := range n.offers {
			m.fire(op)
		}
	}
	m.fire(nil)
}

// expandPrivate is the partial-order reduction. A private step stays possible until
// it is taken and commutes with all others, so every run can be reordered to take it
// first: it stands for all moves. One that goes round a loop does not, or a cycle of
// such steps could keep the other threads from ever running.
func (m *mover) expandPrivate() bool {
	m.trying, m.taken = true, false
	defer func() { m.trying = false }()
	for _, n := range m.threads {
		for _, op := range n.offers {
			operands := n.sites[op.pc].operands
			if op.kind < guess && op.kind != update && (len(operands) == 0 || operands[0].onlyLoads) &&
				m.w.memory.private(m.from, m.threads, op) {
				if m.fire(op); m.taken {
					return true
				}
			}
		}
	}
	return false
}

func (m *mover) fire(op *offer) {
	for i := range m.w.rules {
		r := &m.w.rules[i]
		if r.on == nil && op == nil || r.on != nil && op != nil && r.on(op) {
			m.move.rule, m.move.op, m.move.actor.rule = r, op, int32(i)
			r.fire(m, op)
		}
	}
}

// begin returns a copy of the current state for a rule to change.
func (m *mover) begin() *state {
	m.next = state{words: append(m.next.words[:0], m.from.words...)}
	return &m.next
}

// commit ends a step that completes no offer.
func (m *mover) commit(who, what int) {
	m.move.edge, m.move.over = nil, nil
	m.emit(who, what)
}

// complete ends the step that performs op, which read a value or else 0.
func (m *mover) complete(op *offer, read int64) {
	e := op.follow(read)
	if m.trying && len(e.rounds) > 0 {
		return
	}
	m.taken, m.move.edge, m.move.over = true, e, nil
	if e.to != nil {
		m.advance(e)
		if op.kind == arrive {
			m.meet(e.to.waits, e.to)
		} else if e.to.finished() {
			m.stopWaitingFor(e.to)
		}
	}
	m.emit(op.thread, op.pc)
}

func (m *mover) advance(e *edge) {
	words := m.next.words
	words[m.w.loopWords+e.to.index] = e.to.id
	for _, l := range e.rounds {
		if words[l.word]++; words[l.word] > int64(l.bound) {
			m.move.over = l
		}
		for _, inner := range l.inner {
			words[inner.word] = 0
		}
	}
}

func (m *mover) emit(who, what int) {
	m.move.actor.who, m.move.actor.what = int32(who), int32(what)
	m.move.to = &m.next
	if e := m.move.edge; e != nil && e.to == nil {
		m.move.to = nil
	} else if !m.w.machine.noReduction {
		m.after = m.w.threads(&m.next, m.after[:0])
		m.w.memory.forget(&m.next, m.after)
	}
	m.visit(&m.move)
}

// meet opens a barrier if the thread that has just moved was the last that it waited for.
func (m *mover) meet(arrived *offer, moved *node) {
	missing := func(n *node) bool { return n.index != moved.index && arrived.awaits(n) && !arrived.matches(n.waits) }
	if slices.ContainsFunc(m.threads, missing) {
		return
	}
	m.advance(arrived.follow(0))
	for _, n := range m.threads {
		if n.index != arrived.thread && n.index != moved.index && arrived.awaits(n) {
			m.advance(n.waits.follow(0))
		}
	}
}

// stopWaitingFor opens the barriers that waited only for a thread that has just ended.
func (m *mover) stopWaitingFor(ended *node) {
	for i, n := range m.threads {
		if n.waits == nil || !n.waits.barrier().SkipsEnded || !n.waits.awaits(m.threads[ended.index]) {
			continue
		}
		if !slices.ContainsFunc(m.threads[:i], func(other *node) bool { return n.waits.awaits(other) && n.waits.matches(other.waits) }) {
			m.meet(n.waits, ended)
		}
	}
}

// finished tells whether a thread has run to its end.
func (n *node) finished() bool { return n.ended() && n.stop == nil }

func (op *offer) barrier() *program.Barrier { return op.node.Code[op.pc].(*program.Barrier) }

// awaits tells whether the barrier op waits for a thread.
func (op *offer) awaits(n *node) bool {
	b := op.barrier()
	if !n.w.program.Invites(b, op.thread, n.index) || b.SkipsEnded && n.finished() {
		return false
	}
	return !b.Named || slices.ContainsFunc(n.Code, func(instr program.Instr) bool {
		other, ok := instr.(*program.Barrier)
		return ok && other.Named && other.Label == b.Label &&
			(other.ID == nil && op.value == 0 || other.ID != nil && other.ID.Value == op.value)
	})
}

func (op *offer) matches(other *offer) bool {
	return other != nil && op.value == other.value &&
		op.barrier().Label == other.barrier().Label && op.barrier().Group == other.barrier().Group
}

// divergent returns a barrier that waits for a whole group in vain: for a thread that
// has run to its end, or that waits for this one at another barrier.
func divergent(threads []*node) *offer {
	for _, n := range threads {
		if n.waits == nil || n.waits.barrier().Named {
			continue
		}
		for _, other := range threads {
			elsewhere := other.waits != nil && other.waits.awaits(n) && !n.waits.matches(other.waits)
			if n.waits.awaits(other) && (elsewhere || other.finished()) {
				return n.waits
			}
		}
	}
	return nil
}
