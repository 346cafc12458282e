package code

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/memory"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// A Loop is a stretch of a program from its Enter to its Repeat.
type Loop struct {
	Index         int
	Enter, Repeat int32
	Site          *kernel.Site
	Inner         []*Loop // those directly in it
	// Waits says that its end depends on a strong load, as that of a spin loop does.
	Waits bool

	// Inductive says that a round hands nothing to the next but the slots in Changed.
	Inductive bool
	Changed   []Slot
	// OnlyComputes says that it has no collective.
	OnlyComputes bool
	// Meets says that it has a barrier of the block.
	Meets bool
	// Exit is where all threads go on after it, if they need nothing that it changes. Otherwise it is -1.
	Exit int32
}

// study fills in what an induction must know of a loop.
func (l *Loop) study(p *Program) {
	var exits []int32
	l.OnlyComputes = !slices.ContainsFunc(p.Ops[l.Enter:l.Repeat], func(op Op) bool { return op.Op.IsCollective() })
	live := p.Ops[l.Enter+1].Live
	set := make(SlotSet, len(live))
	for i := l.Enter + 1; i < l.Repeat; i++ {
		op := &p.Ops[i]
		l.Inductive, l.Meets = l.Inductive && !op.Traced && !p.handsOn(op), l.Meets || op.Op == kernel.Barrier
		for _, slot := range op.Dst {
			if int(slot>>6) < len(set) {
				set[slot>>6] |= 1 << (slot & 63)
			}
		}
		for _, target := range op.Targets {
			if op.Op == kernel.Branch && (target <= l.Enter || target > l.Repeat) && !slices.Contains(exits, target) {
				exits = append(exits, target)
			}
		}
	}
	if l.Exit = -1; len(exits) == 1 {
		l.Exit = exits[0]
	}
	for slot := range set.Each {
		if live.Has(slot) {
			l.Changed = append(l.Changed, slot)
		}
		if l.Exit >= 0 && p.Ops[l.Exit].Live.Has(slot) {
			l.Exit = -1
		}
	}
	l.Inductive = l.Inductive && !l.Waits && len(exits) > 0
}

// handsOn tells whether an operation leaves something for a later round that no register holds.
func (p *Program) handsOn(op *Op) bool {
	switch op.Op {
	case kernel.Store, kernel.Atomic:
		return slices.ContainsFunc(op.Objects, func(o *memory.Object) bool { return p.Objects[o.ID].Valued || p.Objects[o.ID].Tainting })
	case kernel.Barrier:
		return op.Instr.Args[1] != kernel.Const(0) || op.Instr.Sync.Grid
	}
	return false
}

// Test returns the last load in a loop whose value decides something and that another thread can
// change. Without one, it returns the last branch or jump.
func (l *Loop) Test(p *Program) (test *Op) {
	for i := l.Enter + 1; i < l.Repeat; i++ {
		op := &p.Ops[i]
		if op.Op.IsAccess() && op.Matters && slices.ContainsFunc(op.Objects, (*memory.Object).CanRace) {
			if test == nil || !test.Op.IsAccess() || op.Class.Scope >= test.Class.Scope {
				test = op
			}
		} else if op.Op.IsTerminator() && op.Instr != nil && (test == nil || !test.Op.IsAccess()) {
			test = op
		}
	}
	return test
}
