package block

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/code"
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/engine/simt/memory"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// An accessor executes loads, stores and atomics: it finds their objects, and shows them to each check.
type accessor struct {
	*state
	bounds bounds
	races  *detector
	data   *transfer
	relay  *relay

	offsets lanes.Vector
}

func (a *accessor) access(g *group, op *code.Op) {
	if a.unchecked && !setsRegisters(op) {
		return
	}
	if a.pin(g, op.Args[0]); a.certifying() && slices.ContainsFunc(op.Objects, (*memory.Object).CanRace) {
		a.pinShared(g, op)
	}
	address := g.value(op.Args[0])
	a.use(g, op, address)
	if op.Op != kernel.Load {
		a.effects++
	}
	if a.data.uniform(g, op, address) {
		return
	}
	a.data.begin(op)
	for rest := g.lanes &^ address.Symbolic(); rest != 0; {
		o, among := a.partition(op, address, rest)
		a.known(g, op, o, among, address)
		rest &^= among
	}
	outermost := a.bounds.outermost(g, op, address)
	for lane := range (g.lanes & address.Symbolic()).Each {
		a.resolve(op, address.Lane(lane), bitvec.True, func(o *memory.Object, offset lanes.Scalar, when bitvec.Term) {
			if outermost.Has(lane) && a.bounds.unknown(g, op, o, lane, offset, when) || !outermost.Has(lane) && admits(o, op.Instr) {
				a.unknown(g, op, o, lane, offset, when)
			}
		}, g.guards.At(lane))
	}
	a.data.end(g, op)
}

// partition returns the object of the first of some lanes and all that point into it, and sets their offsets.
func (a *accessor) partition(op *code.Op, address *lanes.Value, among lanes.Mask) (*memory.Object, lanes.Mask) {
	o := a.objectAt(op, address.Bits(among.First()))
	if len(op.Objects) > 1 || o == nil {
		for lane := range among.Each {
			if a.objectAt(op, address.Bits(lane)) != o {
				among &^= lanes.Only(lane)
			}
		}
	}
	var base uint64
	if o != nil {
		base = o.Base
	}
	address.Less(base, &a.offsets)
	return o, among
}

func (a *accessor) known(g *group, op *code.Op, o *memory.Object, among lanes.Mask, address *lanes.Value) {
	slope := a.Box.Live(address.Slope)
	if slope != nil && (o == nil || o.StartsUnwritten()) {
		a.Box.Flatten(slope)
		slope = nil
	}
	if among = a.bounds.known(g, op, o, among, &a.offsets, slope); among == 0 {
		return
	}
	// An acquire orders its own load too, so it comes before the check for races.
	if !a.relay.handles(o) {
		a.data.known(g, op, o, among, &a.offsets, slope)
	} else {
		for lane := range among.Each {
			a.relay.access(g, op, o, lane, int64(a.offsets[lane]))
		}
	}
	if !a.unchecked && (o.CanRace() || a.FullShadow && o.Space == kernel.Global) {
		a.races.known(g, op, o, among, &a.offsets, slope)
	}
	if a.relay.poll(g, op, o, among, &a.offsets); a.replaying() {
		a.relay.after(g, op, o, among)
	}
	if a.traced() && (o.Space == kernel.Global || o.Space == kernel.Shared) {
		for lane := range among.Each {
			a.visit(a.accessEvent(op.Instr, g.thread(lane), o, int64(a.offsets[lane])))
		}
	}
}

// pinShared pins the values that an access may write where other threads can read them.
func (a *accessor) pinShared(g *group, op *code.Op) {
	address := g.value(op.Args[0])
	for lane := range g.lanes.Each {
		if o := a.objectAt(op, address.Bits(lane)); o != nil && o.CanRace() && a.treatment(o).Valued {
			a.pin(g, op.Args[1:]...)
		}
	}
}

func (a *accessor) unknown(g *group, op *code.Op, o *memory.Object, lane int, offset lanes.Scalar, when bitvec.Term) {
	a.data.lane(g, op, o, lane, offset, when)
	if a.relay.poll(g, op, o, lanes.Only(lane), nil); !a.unchecked && o.CanRace() {
		a.races.unknown(g, op, o, lane, offset, a.And(g.guards.At(lane), when))
	}
}
