package block

import (
	"github.com/lakmus-project/lakmus/internal/engine/simt/code"
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// An exchange computes what lanes get from each other at a warp operation.
type exchange struct {
	*state
	here    lanes.Mask
	present [lanes.Count]bitvec.Term // when each lane takes part
	masks   [lanes.Count]lanes.Scalar
	offers  [lanes.Count]offer

	results [lanes.Count]lanes.Scalar
	result  lanes.Value
}

// An offer is the value that a thread brings to a collective.
type offer struct {
	value lanes.Scalar
	taint lanes.Taint
}

func offerType(op *code.Op) kernel.Type {
	switch op.Op {
	case kernel.Ballot:
		return kernel.Pred
	case kernel.Match:
		return op.Instr.From
	}
	return op.Type
}

// needed tells whether the result of a group's operation must be looked at.
func (x *exchange) needed(g *group) bool {
	op := g.op()
	if op.Valued || op.Traced {
		return true
	}
	// A shuffle whose value matters nowhere can still make it undefined.
	return op.Op == kernel.Shuffle && op.Used && (g.lanes != lanes.All || g.guards != nil || g.value(op.Args[0]).Bits(0) != uint64(lanes.All))
}

func (x *exchange) collect(groups []*group, values bool) {
	x.here = 0
	for _, g := range groups {
		op := g.op()
		for lane := range g.lanes.Each {
			guard, mask := g.guards.At(lane), g.value(op.Args[0]).Lane(lane)
			var mine offer
			if mask.Slope = nil; values && len(op.Args) > 1 {
				mine = offer{g.value(op.Args[1]).Lane(lane), g.value(op.Args[1]).Taint(lane)}
			}
			if x.here.Has(lane) {
				mask, mine = x.Select(kernel.I32, guard, mask, x.masks[lane]), x.choose(offerType(op), guard, mine, x.offers[lane])
				guard = x.Or(guard, x.present[lane])
			}
			x.present[lane], x.masks[lane], x.offers[lane] = guard, mask, mine
		}
		x.here |= g.lanes
	}
}

func (s *state) choose(t kernel.Type, condition bitvec.Term, a, b offer) offer {
	return offer{s.Select(t, condition, a.value, b.value), s.Taints.Select(condition, a.taint, b.taint)}
}

// names returns the condition that a mask has a lane.
func (x *exchange) names(mask lanes.Scalar, lane int) bitvec.Term {
	if !mask.Symbolic {
		return bitvec.Bool(lanes.Mask(mask.Bits).Has(lane))
	}
	bit := x.Combine(kernel.Arithmetic{Op: kernel.And, Type: kernel.I32}, mask, lanes.Number(uint64(lanes.Only(lane))))
	return x.compare(kernel.Ne, kernel.I32, bit, lanes.Number(0))
}

// member returns the condition that a lane takes part with those that have a mask.
func (x *exchange) member(mask lanes.Scalar, lane int) bitvec.Term {
	if !x.here.Has(lane) {
		return bitvec.False
	}
	return x.And(x.present[lane], x.names(mask, lane))
}

// mismatch returns the condition that some lane's mask is bad.
func (x *exchange) mismatch(w *warp) bitvec.Term {
	bad, incomplete := bitvec.False, map[lanes.Scalar]bitvec.Term{}
	for lane := range x.here.Each {
		mask := x.masks[lane]
		if _, ok := incomplete[mask]; !ok {
			for other := range w.expected().Each {
				joins := bitvec.False
				if x.here.Has(other) {
					joins = x.And(x.present[other], x.compare(kernel.Eq, kernel.I32, x.masks[other], mask))
				}
				incomplete[mask] = x.Or(incomplete[mask], x.And(x.And(x.names(mask, other), w.expectedAt(other)), x.Not(joins)))
			}
		}
		bad = x.Or(bad, x.And(x.present[lane], x.Or(x.Not(x.names(mask, lane)), incomplete[mask])))
	}
	return bad
}

// deliver gives a group its results.
func (x *exchange) deliver(g *group) {
	op := g.op()
	var taints [lanes.Count]lanes.Taint
	var got offer
	previous := -1
	for lane := range g.lanes.Each {
		// All lanes with one mask get the same from a vote or a reduction.
		if previous < 0 || x.masks[lane] != x.masks[previous] || op.Op == kernel.Shuffle || op.Op == kernel.Match || op.Instr.Sync.Scan != kernel.AllThreads {
			got = x.receive(g, op, lane)
		}
		x.results[lane], taints[lane], previous = got.value, got.taint, lane
	}
	if !setsRegisters(op) {
		return
	}
	if x.result.SetAffine(op.Type, 0, 0); op.Valued {
		x.Gather(op.Type, &x.result, &x.results, g.lanes)
	}
	x.result.Tainted = 0
	for lane := 0; op.Traced && lane < lanes.Count; lane++ {
		x.result.SetTaint(lane, taints[lane])
	}
	g.set(op.Dst[0], &x.result)
}

func (x *exchange) receive(g *group, op *code.Op, lane int) offer {
	if op.Op == kernel.Shuffle {
		return x.shuffle(g, op, lane)
	}
	mask, fold := x.masks[lane], folder{state: x.state, op: op}
	if op.Op == kernel.WarpReduce {
		for other := range x.here.Each {
			if includes(op.Instr.Sync.Scan, lane, other) {
				fold.add(x.member(mask, other), x.offers[other])
			}
		}
		return fold.result()
	}
	var got offer
	for other := range x.here.Each {
		got.taint = x.Taints.Union(got.taint, x.Taints.When(x.member(mask, other), x.offers[other].taint))
	}
	if got.taint = got.taint.WithBits(kernel.I32.Mask()); op.Valued {
		got.value = x.maskOf(x.here, func(other int) bitvec.Term {
			chosen := bitvec.Term(x.offers[other].value.Bits)
			if op.Op == kernel.Match {
				chosen = x.compare(kernel.Eq, kernel.IntOfSize(op.Instr.From.Size()), x.offers[other].value, x.offers[lane].value)
			}
			return x.And(x.member(mask, other), chosen)
		})
	}
	return got
}

func (x *exchange) shuffle(g *group, op *code.Op, lane int) offer {
	sources := g.value(op.Args[2])
	x.Box.Flatten(sources.Slope)
	source, mask := sources.Lane(lane), x.masks[lane]
	got, valid := offer{}, bitvec.False
	if !source.Symbolic {
		if from := int(source.Bits % lanes.Count); x.here.Has(from) {
			got, valid = x.offers[from], x.member(mask, from)
		}
	}
	for from := 0; source.Symbolic && from < lanes.Count; from++ {
		if is := x.And(x.compare(kernel.Eq, kernel.I32, source, lanes.Number(uint64(from))), x.member(mask, from)); valid == bitvec.False && is != bitvec.False {
			got, valid = x.offers[from], is
		} else if is != bitvec.False { // the offer of a lane that is not here is a stale one
			got, valid = x.choose(op.Type, is, x.offers[from], got), x.Or(valid, is)
		}
	}
	all := op.Type.Mask()
	if absent := x.And(g.guards.At(lane), x.Not(valid)); absent != bitvec.False {
		got.value = x.Select(op.Type, valid, got.value, lanes.Number(0))
		if x.Needs.BadShuffles {
			undefined := x.Taints.New(lanes.Source{Instr: op.Instr, Lines: op.Lines, When: bitvec.True, Thread: g.thread(lane), Object: -1}, all)
			got.taint = x.Taints.Select(valid, got.taint, undefined)
		} else if op.Used {
			x.outcome.Needs.BadShuffles = true
		}
	}
	got.taint = x.Taints.Union(got.taint, sources.Taint(lane).WithBits(all))
	return got
}

// includes tells whether a scan gives a thread the value of another.
func includes(scan kernel.Scan, thread, other int) bool {
	return scan == kernel.AllThreads || other < thread || scan == kernel.Inclusive && other == thread
}

// A folder combines the values of the threads that take part in a reduction.
type folder struct {
	*state
	op      *code.Op
	started bitvec.Term
	sum     offer
}

func (f *folder) add(when bitvec.Term, x offer) {
	if when == bitvec.False {
		return
	}
	t := f.op.Type
	f.sum.taint = f.Taints.Union(f.sum.taint, f.Taints.When(when, x.taint)).WithBits(t.Mask())
	if f.op.Valued && f.started == bitvec.False {
		f.sum.value = x.value
	} else if f.op.Valued {
		combined := f.Combine(kernel.Arithmetic{Op: f.op.Instr.Sync.Combine, Type: t}, f.sum.value, x.value)
		f.sum.value = f.Select(t, when, f.Select(t, f.started, combined, x.value), f.sum.value)
	}
	f.started = f.Or(f.started, when)
}

func (f *folder) result() offer {
	if !f.op.Valued {
		return f.sum
	}
	return offer{f.Select(f.op.Type, f.started, f.sum.value, lanes.Number(f.op.Instr.Sync.Identity)), f.sum.taint}
}
