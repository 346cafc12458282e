package machine

import (
	"slices"
	"sync/atomic"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A node is one state of one thread. A machine's state has only the node's number,
// and each way from node to node is worked out once, so the search itself does not
// interpret any code.
type node struct {
	*thread
	id     int64
	offers []*offer
	waits  *offer // the barrier at which it waits for others, or nil
	uses   []use  // for each cell, what the thread may yet do to it
}

type use uint8

const (
	reads use = 1 << iota
	writes
)

func (n *node) ended() bool { return n.pc == len(n.Code) && len(n.window) == 0 }

// An offer is a step that a thread is ready to take.
type offer struct {
	kind   kind
	node   *node
	thread int
	pc     int
	slot   int // its place in the window
	cell   int // noCell unless it is an access
	// value is what a store writes, the id of a barrier, or the phase of a guess.
	value    int64
	order    program.Order
	scope    program.Scope
	spurious bool // it is the failure for no reason of a weak compare-exchange
	edges    atomic.Pointer[[]*edge]
}

const noCell = -1

type kind uint8

const (
	load kind = iota
	store
	update // a read-modify-write or compare-exchange
	fence
	arrive // the release with which a thread reaches a barrier
	meet   // the moment at which the last of the others has reached it
	leave  // the acquire with which it goes on
	guess
	repeat
)

func (op *offer) atomic() bool  { return op.order != program.Plain }
func (op *offer) ordered() bool { return op.order > program.Relaxed }

// is returns a guard that accepts the offers of some kinds.
func is(kinds ...kind) func(*offer) bool {
	return func(op *offer) bool { return slices.Contains(kinds, op.kind) }
}

// holdsBack tells whether nothing that follows an instruction may overtake it.
func holdsBack(instr program.Instr) bool {
	switch in := instr.(type) {
	case *program.Barrier:
		return true
	case *program.Fence:
		return in.Order > program.Relaxed
	case program.Operation:
		return strongest(in).Acquires()
	}
	return false
}

// strongest returns the order of an operation. That of a compare-exchange covers
// both success and failure, since a machine acts on it before it knows which.
func strongest(op program.Operation) program.Order {
	order := op.Act().Order
	if cas, ok := op.(*program.CompareExchange); ok {
		if order == program.Release && cas.Failure == program.Acquire {
			return program.AcqRel
		}
		return max(order, cas.Failure)
	}
	return order
}

// inFlight describes the operation in a slot of the window, ready or not. It returns
// nil for any other instruction.
func (n *node) inFlight(slot int) *offer {
	e := &n.window[slot]
	instr, ok := n.Code[e.pc].(program.Operation)
	if !ok {
		return nil
	}
	op := &offer{node: n, thread: n.index, pc: e.pc, slot: slot, cell: noCell, order: strongest(instr), scope: instr.Act().Scope}
	switch in := instr.(type) {
	case *program.Load:
		op.kind = load
	case *program.Store:
		op.kind = store
		op.value, _ = n.eval(e, in.Value)
	case *program.Update, *program.CompareExchange:
		op.kind = update
	case *program.Fence:
		op.kind = fence
	case *program.Barrier:
		op.value, _ = n.eval(e, in.ID)
		if op.scope == program.NoScope {
			op.scope = in.Group
		}
		switch e.phase {
		case waiting:
			op.kind = meet
		case leaving:
			op.kind, op.order = leave, program.Acquire
		default:
			op.kind, op.order = arrive, program.Release
		}
	}
	if op.scope == program.NoScope {
		op.scope = program.System
	}
	if expr := address(instr); expr != nil && !e.guessed() {
		at, _ := n.eval(e, expr)
		op.cell = n.w.cellAt(access{n.index, e.pc, at})
	}
	return op
}

// findOffers lists the operations that nothing earlier in the window holds back.
func (n *node) findOffers() {
	ops := make([]*offer, len(n.window))
	for slot := range n.window {
		op := n.inFlight(slot)
		ops[slot] = op
		if op == nil || !n.window[slot].ready() || op.kind <= update && op.cell == noCell || n.blocked(op, ops) {
			continue
		}
		if op.kind == meet {
			n.waits = op
			continue
		}
		n.offers = append(n.offers, op)
		if cas, ok := n.Code[op.pc].(*program.CompareExchange); ok && cas.Weak {
			failure := n.inFlight(slot)
			failure.spurious = true
			n.offers = append(n.offers, failure)
		}
	}
	if !n.held() {
		n.offerToGoOn(ops)
	}
}

func (n *node) blocked(op *offer, ops []*offer) bool {
	for i, earlier := range ops[:op.slot] {
		e := &n.window[i]
		if (earlier != nil || e.guessed()) && n.window[op.slot].free&(1<<i) == 0 && !n.w.machine.overtakes(op, earlier) {
			return true
		}
	}
	return false
}

// overtakes tells whether op may be performed before an earlier operation of its
// thread, or, if that is nil, before a guess has been confirmed.
func (m *Machine) overtakes(op, earlier *offer) bool {
	switch {
	case !m.reorders || op.order.Releases() || op.kind == fence && op.ordered():
		return false
	case earlier == nil:
		return op.kind == load
	case holdsBack(earlier.node.Code[earlier.pc]):
		return false
	case earlier.kind == fence || op.kind == fence:
		return true
	}
	return earlier.cell != noCell && (earlier.cell != op.cell || m.loadArray && op.kind == load && earlier.kind == load)
}

// offerToGoOn offers the ways past the instruction at which issue stopped.
func (n *node) offerToGoOn(ops []*offer) {
	s := &n.sites[n.pc]
	add := func(k kind, way phase) {
		n.offers = append(n.offers, &offer{kind: k, node: n, thread: n.index, pc: n.pc, cell: noCell, value: int64(way)})
	}
	if yes, known := n.decide(n.next()); known {
		if yes && !n.guessing() && (len(ops) == 0 || len(s.operands) > 0 || n.canRunAhead(ops)) {
			add(repeat, issued)
		}
		return
	}
	// A guess is of use only if something can then overtake the awaited value.
	worthwhile := func(pc int) bool {
		return len(s.operands) > 0 || n.sites[pc].leadsOn && address(n.Code[n.pc]) == nil
	}
	jump, isJump := n.Code[n.pc].(*program.Jump)
	if isJump && s.loop == nil && worthwhile(jump.Target) || !isJump && worthwhile(n.pc+1) {
		add(guess, guessedTrue)
	}
	if isJump && worthwhile(n.pc+1) {
		add(guess, guessedFalse)
	}
}

// canRunAhead tells whether an operation yet to be issued might overtake all of ops.
// If none can, another round would only lengthen the queues.
func (n *node) canRunAhead(ops []*offer) (can bool) {
	n.reachable(n.pc, func(pc int) bool {
		instr, s := n.Code[pc], &n.sites[pc]
		if address(instr) == nil {
			return len(s.operands) > 0 || !holdsBack(instr)
		}
		_, isLoad := instr.(*program.Load)
		can = can || !s.fixed || !slices.ContainsFunc(ops, func(op *offer) bool {
			return op != nil && op.cell == s.cells[0] && (!isLoad || op.kind != load || !n.w.machine.loadArray)
		})
		return true
	})
	return can
}

func (n *node) findUses() {
	n.uses = make([]use, len(n.w.cells))
	mark := func(pc int) bool {
		u := reads | writes
		switch n.Code[pc].(type) {
		case *program.Load:
			u = reads
		case *program.Store:
			u = writes
		}
		for _, cell := range n.sites[pc].cells {
			n.uses[cell] |= u
		}
		return true
	}
	for _, e := range n.window {
		mark(e.pc)
	}
	n.reachable(n.pc, mark)
}

// An edge is what comes of an offer that reads a certain value.
type edge struct {
	read    int64
	written int64
	writes  bool
	to      *node // nil if the run is discarded, for a wrong guess or assumption
	rounds  []*loop
}

// follow returns the edge that op takes if it reads a value; 0 if it reads none.
func (op *offer) follow(read int64) *edge {
	var known []*edge
	if edges := op.edges.Load(); edges != nil {
		known = *edges
	}
	for _, e := range known {
		if e.read == read {
			return e
		}
	}
	w := op.node.w
	w.mu.Lock()
	defer w.mu.Unlock()
	e := &edge{read: read}
	t := op.node.clone()
	op.perform(t, e)
	if t.resolve() && t.issue(op.kind == repeat) {
		e.to, e.rounds = w.intern(t), t.rounds
	}
	edges := append(slices.Clip(known), e) // an edge lost to a race is worked out again
	op.edges.Store(&edges)
	return e
}

// perform does to t what op does, and notes in e what it writes.
func (op *offer) perform(t *thread, e *edge) {
	switch op.kind {
	case repeat:
	case guess:
		t.guess(phase(op.value))
	case arrive:
		t.window[op.slot].phase = waiting
	case meet:
		t.window[op.slot].phase = leaving
	default:
		entry := &t.window[op.slot]
		switch in := t.Code[op.pc].(type) {
		case *program.Store:
			e.written, e.writes = op.value, true
		case *program.Update:
			e.written, e.writes = t.eval(entry, in.Result(program.Const(e.read), in.Operand))
		case *program.CompareExchange:
			expected, _ := t.eval(entry, in.Expected)
			e.written, _ = t.eval(entry, in.Desired)
			e.writes = expected == e.read && !op.spurious
		}
		t.retire(op.slot, [2]int64{e.read, program.Truth(e.writes)})
	}
}
