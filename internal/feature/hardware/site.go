package hardware

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A site is one access or fence in the generated code. An access through a
// computed address has a site for each kind of cell that it may reach.
type site struct {
	id, thread, pc int
	span           source.Span
	kind           siteKind
	order, failure program.Order
	scope          program.Scope
	spaces         program.Space // that a fence orders
	cell           program.Type
	local          bool
	op             program.UpdateOp
	weak           bool
	next           *site // the only site that can come after it, or nil
}

type siteKind uint8

const (
	fence siteKind = iota
	load
	store
	update
	compareExchange
)

func (k siteKind) String() string {
	return [...]string{"fence", "load", "store", "read-modify-write", "compare-exchange"}[k]
}

func (w *threadWriter) newSite(pc int, op program.Operation) *site {
	act := op.Act()
	s := &site{
		id: len(w.sites), thread: w.thread, pc: pc, span: act.Span,
		order: act.Order, scope: act.Scope, spaces: act.Spaces,
	}
	switch in := op.(type) {
	case *program.Load:
		s.kind = load
	case *program.Store:
		s.kind = store
	case *program.Update:
		s.kind, s.op, s.failure = update, in.Op, program.Relaxed
	case *program.CompareExchange:
		s.kind, s.weak, s.failure = compareExchange, in.Weak, in.Failure
	}
	s.normalise()
	w.sites = append(w.sites, s)
	if w.previous != nil {
		w.previous.next = s
	}
	w.previous = s
	return s
}

// normalise gives a site an order that compilers take: no load releases, no store
// acquires, and a compare-exchange is no weaker when it succeeds than when it fails.
func (s *site) normalise() {
	without := func(order, half, other program.Order) program.Order {
		switch order {
		case half:
			return program.Relaxed
		case program.AcqRel:
			return other
		}
		return order
	}
	switch s.kind {
	case load:
		s.order = without(s.order, program.Release, program.Acquire)
	case store:
		s.order = without(s.order, program.Acquire, program.Release)
	case update, compareExchange:
		s.failure = max(without(s.failure, program.Release, program.Acquire), program.Relaxed)
		if s.order == program.Release && s.failure == program.Acquire {
			s.order = program.AcqRel
		}
		s.order = max(s.order, s.failure)
	}
	if s.scope == program.NoScope {
		s.scope = program.System
	}
}

// bracket writes a site between the marks by which its compiled code is found.
func (w *threadWriter) bracket(s *site, body func(*site)) {
	w.line(`LK_MARK("begin %d");`, s.id)
	w.event(s.id + 1)
	body(s)
	w.event(s.id + 1 + endEvent)
	w.line(`LK_MARK("end %d");`, s.id)
}

func (w *threadWriter) statements(s *site) {
	for _, statement := range w.backend.access(s) {
		w.line("%s", statement)
	}
}

// access writes a load, store or read-modify-write.
func (w *threadWriter) access(pc int, op program.Operation) {
	inputs := program.Inputs(op)
	if len(inputs) > 1 {
		w.line("const lk_i64 operand = lk_keep(%s);", w.evaluate(inputs[len(inputs)-1], nil))
	}
	if len(inputs) > 2 {
		w.line("const lk_i64 wanted = lk_keep(%s);", w.evaluate(inputs[1], nil))
	}
	if address, fixed := w.memory.constant(w.thread, inputs[0]); fixed {
		if object, index := w.program.Resolve(address); object != nil && object.Contains(index) {
			r := w.memory.regions[object]
			w.accessCell(pc, op, r, r.types[index%len(r.types)], fmt.Sprint(index))
			return
		}
	}
	w.line("const lk_u64 address = (lk_u64)lk_keep(%s);", w.evaluate(inputs[0], nil))
	w.open("do")
	candidates := w.memory.of(w.thread, inputs[0])
	for number, object := range w.program.Objects {
		if candidates[object] {
			w.accessObject(pc, op, number)
		}
	}
	w.stop("lk_keep(1)", w.fault(outcome.OutOfBounds, op.Pos()))
	w.depth--
	w.line("} while (0);")
}

// accessObject writes the access for the case that a computed address lies in an object.
func (w *threadWriter) accessObject(pc int, op program.Operation, number int) {
	object := w.program.Objects[number]
	r := w.memory.regions[object]
	index := fmt.Sprintf("(address - %#xu)", program.Address(number, 0))
	for first, t := range r.types {
		if slices.Index(r.types, t) != first {
			continue
		}
		var fields []string
		for field, other := range r.types {
			if other == t {
				fields = append(fields, fmt.Sprintf("%s %% %d == %d", index, len(r.types), field))
			}
		}
		condition := fmt.Sprintf("%s < %d", index, r.size)
		if len(fields) < len(r.types) {
			condition += " && (" + strings.Join(fields, " || ") + ")"
		}
		w.open("if (lk_keep(%s))", condition)
		w.previous = nil
		w.accessCell(pc, op, r, t, index)
		w.line("break;")
		w.close()
	}
	if object.Size == program.Unbounded {
		// The array goes on, but the harness's room for it does not.
		w.stop("lk_keep("+index+" < 1u << 31)", "LK_UNFINISHED")
	}
}

func (w *threadWriter) accessCell(pc int, op program.Operation, r region, t program.Type, index string) {
	s := w.newSite(pc, op)
	s.cell, s.local = t, r.local
	cell := fmt.Sprintf("(%d + %s)", r.firstFor(w.seats.of[w.thread].group), index)
	pointer := "memory + " + cell + " * stride"
	if r.local {
		pointer = "in->local_memory + " + cell + " * in->local_stride"
	}
	w.line("%s", w.backend.address(s, pointer))
	name := typeName(t)
	outputs := program.Outputs(op)
	if len(outputs) > 0 {
		w.line("%s old;", name)
	}
	if s.kind != load {
		w.line("%s value = (%[1]s)operand;", name)
	}

	if u, ok := op.(*program.Update); ok && !w.native(u, t) {
		w.updateInLoop(s, u)
	} else {
		if s.kind == compareExchange {
			w.line("%s expected = (%[1]s)wanted;", name)
			w.line("int succeeded;")
		}
		w.bracket(s, w.statements)
	}
	if w.Target == CUDA && s.kind == load {
		w.line("in->loaded[%d] = old;", w.loads[w.thread])
		w.loads[w.thread]++
	}
	for i, r := range outputs {
		w.line("r%d = %s;", r, []string{"old", "succeeded"}[i])
	}
}

// native tells whether the target has an update as one operation on a cell.
func (w *threadWriter) native(u *program.Update, cell program.Type) bool {
	switch u.Op {
	case program.Exchange:
		return true
	case program.FetchAdd, program.FetchSub, program.FetchAnd, program.FetchOr, program.FetchXor:
		return u.Type.Bits == cell.Bits
	case program.FetchMin, program.FetchMax:
		return w.Target != CPU && u.Type == cell
	case program.WrapInc, program.WrapDec:
		return w.Target == CUDA && u.Type == cell && cell == program.Uint
	}
	return false
}

// updateInLoop makes an update out of compare-exchanges, as a compiler would.
func (w *threadWriter) updateInLoop(s *site, u *program.Update) {
	s.kind, s.weak = compareExchange, true
	w.line("%s expected;", typeName(s.cell))
	w.line("int succeeded;")
	w.line("old = 0;")
	w.bracket(s, func(s *site) {
		w.open("do")
		old, operand := program.Get(0), program.Get(0)
		result := w.evaluate(u.Result(old, operand), map[*program.Expr]string{old: wrap(u.Type, "old"), operand: "operand"})
		w.line("expected = old, value = (%s)%s;", typeName(s.cell), result)
		w.statements(s)
		w.depth--
		w.line("} while (!succeeded);")
	})
}
