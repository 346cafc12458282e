package block

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/code"
	"github.com/lakmus-project/lakmus/internal/engine/simt/cohort"
	"github.com/lakmus-project/lakmus/internal/engine/simt/finding"
	"github.com/lakmus-project/lakmus/internal/engine/simt/footprint"
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/engine/simt/memory"
	"github.com/lakmus-project/lakmus/internal/engine/simt/race"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// A detector finds the races of a run.
//
// It first takes each guarded access as if it always happened, and each guarded barrier as
// if it never did. Only an object that then seems to have a race needs the log and a solver.
type detector struct {
	*state
	spaces    [len(race.Spaces)]space
	footprint footprint.Recorder
	uncertain []bool // by object
	relay     *relay
	// guardedSync says that the histories lack a barrier.
	guardedSync bool
}

// Sought is the race that a replay looks for. It need not remember any other access, of which a long run has millions.
type Sought struct {
	Lines  [2]int32
	Offset int64
}

func (s *Sought) lanes(op *code.Op, among lanes.Mask, offsets *lanes.Vector) (touching lanes.Mask) {
	if op.Lines != s.Lines[0] && op.Lines != s.Lines[1] {
		return 0
	}
	for lane := range among.Each {
		if uint64(s.Offset)-offsets[lane] < uint64(op.Class.Size) {
			touching |= lanes.Only(lane)
		}
	}
	return touching
}

// A space has the accesses to global or to shared memory.
type space struct {
	*race.History
	log     race.Log
	lasting bool // whether accesses can race even across a barrier of the whole block
}

func newDetector(s *state, warps int) *detector {
	d := &detector{state: s, uncertain: make([]bool, len(s.Objects))}
	for i := range d.spaces {
		sp := &d.spaces[i]
		sp.History = race.NewHistory(&s.Rules, warps)
		sp.Report = d.conflict
		sp.log = race.Log{Context: s.ctx, Rules: &s.Rules, Clocks: sp.Clocks, Unknowns: &s.Unknowns, Comparing: s.Comparing != nil}
		sp.log.Suspect = func(key finding.Key, site *kernel.Site, c finding.Case) { d.outcome.Suspect(key, site, c) }
	}
	return d
}

func (d *detector) reset() {
	d.footprint.Reset()
	d.guardedSync = false
	for i := range d.spaces {
		d.spaces[i].Reset()
		d.spaces[i].log.Reset()
		d.spaces[i].lasting = d.FullShadow || len(d.Facts) > 0 && race.Spaces[i] == program.Global || d.replaying() && (race.Spaces[i] == program.Global || d.Program.Synchronises)
	}
	for _, o := range d.Objects {
		d.uncertain[o.ID] = !d.replaying() && (d.Needs.Uncertain[o] || d.Comparing[o])
		if o.NonCoherent && o.CanRace() {
			d.spaces[race.SpaceOf(o)].lasting = true
		}
	}
}

func (d *detector) logged() int { return d.spaces[0].log.Len() + d.spaces[1].log.Len() }

func (d *detector) size() int64 {
	const termBytes = 160
	return d.spaces[0].Size() + d.spaces[1].Size() + d.footprint.Size() + termBytes*int64(d.TermCount()+d.logged())
}

func (d *detector) known(g *group, op *code.Op, o *memory.Object, among lanes.Mask, offsets *lanes.Vector, slope *cohort.Slope) {
	if d.uncertain[o.ID] {
		for lane := range among.Each {
			d.unknown(g, op, o, lane, lanes.Scalar{Bits: offsets[lane], Slope: slope}, g.guards.At(lane))
		}
		return
	}
	if d.replaying() && d.world.Sought != nil {
		among = d.world.Sought.lanes(op, among, offsets)
		for lane := 0; d.Comparing != nil && op.Op == kernel.Store && lane < lanes.Count; lane++ {
			if among.Has(lane) {
				d.world.stored[[2]int{d.spaces[0].Block, g.thread(lane)}] = g.value(op.Args[1+(d.world.Sought.Offset-int64(offsets[lane]))/int64(op.Type.Size())]).Bits(lane)
			}
		}
	}
	if g.guards != nil || d.assumed != bitvec.True || len(d.outcome.GridBarriers) > 0 {
		include(&d.outcome.Guarded, o)
	}
	d.spaces[race.SpaceOf(o)].Access(o, op.Class, g.warp.index, among, offsets)
	if o.Space == kernel.Global && !d.replaying() {
		d.footprint.Add(o, op.Class, slope, among, offsets)
	}
}

func (d *detector) unknown(g *group, op *code.Op, o *memory.Object, lane int, offset lanes.Scalar, guard bitvec.Term) {
	if !d.uncertain[o.ID] {
		d.outcome.Needs.AddUncertain(o)
		return
	}
	if d.Comparing != nil && (!d.Comparing[o] || !op.Class.Write) {
		return
	}
	log, start, granule := &d.spaces[race.SpaceOf(o)].log, d.Term(kernel.I64, offset), 1<<o.Granule
	guard = d.And(d.assumed, guard)
	for at := 0; at < op.Class.Size && guard != bitvec.False; at += granule {
		e := race.Entry{Offset: d.Terms().Plus(start, int64(at)), Guard: guard}
		if d.Comparing != nil {
			e.Value = d.stored(g, op, lane, at, granule)
		}
		log.Add(o, op, g.thread(lane), e)
	}
}

// stored returns one granule of what a lane writes.
func (d *detector) stored(g *group, op *code.Op, lane, at, granule int) bitvec.Term {
	t, size := kernel.IntOfSize(granule), op.Type.Size()
	if op.Op != kernel.Store {
		return d.Term(t, d.Fresh(t))
	}
	b, whole := d.Terms(), kernel.IntOfSize(size)
	value := d.Term(whole, g.value(op.Args[1+at/size]).Lane(lane))
	return b.Extend(b.Apply(kernel.Arithmetic{Op: kernel.LShr, Type: whole}, value, b.Const(whole, uint64(at%size*8))), t, false)
}

// handOverGap is why accesses that no barrier orders may yet be ordered.
const handOverGap = "fences and atomics may order this access with another thread's, and whether they do is not decided"

func (d *detector) conflict(c race.Conflict) {
	o, later, earlier := c.Object, c.Later.Class, c.Earlier.Class
	switch key := race.KeyOf(c.Kind, earlier, later); {
	case d.Comparing != nil && d.replaying():
		stored := d.world.stored
		d.outcome.Differ = d.outcome.Differ || later.Write && earlier.Write && stored[[2]int{c.Earlier.Block, c.Earlier.Thread}] != stored[[2]int{c.Later.Block, c.Later.Thread}]
	case d.Comparing != nil:
	case d.outcome.Guarded[o] || d.guardedSync || !d.replaying() && len(d.Facts) > 0 && o.Space == kernel.Global:
		d.outcome.Needs.AddUncertain(o)
	case d.replaying() && d.relay.observes(c):
	case !d.replaying() && d.outcome.HandsOver && (d.Program.Synchronises || earlier.Scope != later.Scope):
		d.doubt(later.Instr.Site, handOverGap, bitvec.True)
	case !d.outcome.Seen(key) || c.Distance > program.SubGroup && (!d.replaying() || !d.Model.Fixed()) && d.outcome.Replace(key):
		// The message speaks of the write, which is mostly what has to wait.
		if !later.Write {
			c.Earlier, c.Later = c.Later, c.Earlier
		}
		events := []fault.Event{d.side(c, c.Later), d.side(c, c.Earlier)}
		if events[0].Role == events[1].Role {
			events[1].Role = "the other " + noun(events[1].Instr)
		}
		d.outcome.See(&finding.Sighting{
			Key: key, Provisional: c.Distance == program.SubGroup, Decides: later.Matters || earlier.Matters || key.Sides == finding.TwoWrites && d.treatment(o).Valued,
			Fault: fault.Fault{Kind: c.Kind, Message: raceMessage(c, events[0].Place.Cell), Events: events, UnusedRead: key.Sides == finding.UnusedRead},
		})
	}
}

func (d *detector) side(c race.Conflict, s race.Side) fault.Event {
	event := d.accessEvent(s.Class.Instr, s.Thread, c.Object, c.Offset&^int64(min(s.Class.Size, max(s.Class.Instr.Access.Align, 1))-1))
	if d.replaying() {
		event.Block = d.world.Blocks[s.Block]
	}
	return event
}

// syncWarp orders some lanes of a warp in the spaces that are fenced.
func (d *detector) syncWarp(w *warp, among lanes.Mask, guards *lanes.Guards, fenced program.Space) {
	for i := range d.spaces {
		if sp := &d.spaces[i]; fenced&race.Spaces[i] == 0 {
			continue
		} else if guards == nil {
			sp.SyncWarp(w.index, among)
		} else {
			sp.log.SyncWarp(w.index, among, guards)
			d.guardedSync = true
		}
	}
}

// A gathering is the order that one phase of a barrier makes, in each space.
type gathering [len(race.Spaces)]race.Meeting

// signal lets a group that does not wait pass on what it knows.
func (d *detector) signal(m *gathering, g *group) {
	for i := range d.spaces {
		if g.op().Instr.Sync.Fenced&race.Spaces[i] != 0 {
			d.spaces[i].Arrive(&m[i], g.warp.index, g.lanes)
		}
	}
}

// barrier orders the groups that have waited at a barrier after each other, and after those that signalled it.
func (d *detector) barrier(m *gathering, groups []*group, warps []*warp) {
	var passing [maxWarps]lanes.Mask
	for i := range d.spaces {
		sp, everyone, settled := &d.spaces[i], true, true
		clear(passing[:len(warps)])
		for _, g := range groups {
			if g.op().Instr.Sync.Fenced&race.Spaces[i] != 0 {
				passing[g.warp.index] |= g.lanes
			}
		}
		for n, w := range warps {
			everyone = everyone && passing[n] == w.live
			settled = settled && (passing[n] == w.present || sp.Touched(n)&^passing[n] == 0 && sp.log.Len() == 0)
		}
		if everyone && sp.log.Len() > 0 {
			sp.log.Barrier(func(thread int) bitvec.Term { return bitvec.Bool(passing[thread/lanes.Count].Has(thread)) })
		}
		if everyone && settled && !sp.lasting {
			sp.Forget()
		} else if slices.ContainsFunc(passing[:len(warps)], func(among lanes.Mask) bool { return among != 0 }) {
			sp.meet(&m[i], passing[:len(warps)])
		}
	}
}

func (sp *space) meet(m *race.Meeting, passing []lanes.Mask) {
	for warp, among := range passing {
		if among != 0 {
			sp.Arrive(m, warp, among)
		}
	}
	for warp, among := range passing {
		if among != 0 {
			sp.Depart(m, warp, among)
		}
	}
}

// guardedBarrier is barrier for all threads, for the inputs that lead them there.
func (d *detector) guardedBarrier(fenced program.Space, passes func(thread int) bitvec.Term) {
	d.guardedSync = true
	for i := range d.spaces {
		if fenced&race.Spaces[i] != 0 {
			d.spaces[i].log.GuardedBarrier(passes)
		}
	}
}

func (d *detector) finish() {
	for i := range d.spaces {
		d.spaces[i].log.Finish()
	}
	d.footprint.Separate(&d.Box)
}
