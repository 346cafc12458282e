package interp

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A block is a group of threads that can meet.
type block struct {
	*run
	index   kernel.Dim
	threads []*thread

	warps     map[uint64][][]arrival // those that have come to each barrier with a count, by its number
	abandoned bool                   // whether a thread stopped where it could have gone on
}

// finish runs each thread as far as it goes, lets those pass that have met, and repeats.
func (b *block) finish() error {
	order := slices.Clone(b.threads)
	if b.Backwards {
		slices.Reverse(order)
	}
	for {
		for _, t := range order {
			if err := t.advance(); err != nil {
				return err
			}
		}
		if b.abandoned {
			return nil
		}
		for _, t := range order {
			switch a := t.waiting; {
			case a == nil:
			case a.at.Op != kernel.Barrier:
				b.tryWarp(a)
			case a.args[1].bits == 0:
				b.tryBarrier(a)
			case !a.counted:
				b.tryCounted(a)
			}
		}
		if !slices.ContainsFunc(order, func(t *thread) bool { return !t.ended() && t.waiting == nil }) {
			b.diagnose()
			return nil
		}
	}
}

func (b *block) arrive(a arrival) {
	a.thread.epoch++
	a.waiting = &a
	if a.at.Op != kernel.Barrier && a.args[0].bits>>a.lane()&1 == 0 {
		b.report(fault.BadWarpMask, a.at.Site)
		b.abandoned = true
	}
}

// counts tells whether others must wait for a thread. In OpenCL they must even if it has ended.
func (b *block) counts(t *thread) bool { return !t.ended() || b.kernel.Language == program.OpenCL }

// gather returns the arrivals of all of some threads at what another waits at, or nil if one is missing.
func (b *block) gather(a *arrival, threads []*thread) (arrivals []arrival) {
	for _, t := range threads {
		if !b.counts(t) {
			continue
		}
		w := t.waiting
		if w == nil || w.at.Op != a.at.Op || w.args[0].bits != a.args[0].bits || !samePlace(w.at, a.at) ||
			w.at.Sync.Variant != a.at.Sync.Variant || w.at.Sync.Combine != a.at.Sync.Combine {
			return nil
		}
		arrivals = append(arrivals, *w)
	}
	return arrivals
}

func (b *block) warpOf(t *thread) []*thread {
	first := t.rank - t.lane()
	return b.threads[first:min(first+kernel.WarpSize, len(b.threads))]
}

// tryBarrier lets the threads at a barrier pass if the whole block is there.
func (b *block) tryBarrier(a *arrival) { b.release(b.gather(a, b.threads)) }

// tryCounted marks a warp's arrival at a barrier with a count, once its live lanes are there.
// As PTX has it, the warp counts in full however many those are.
func (b *block) tryCounted(a *arrival) {
	number, lanes := a.args[0].bits, b.gather(a, b.warpOf(a.thread))
	if lanes == nil {
		return
	}
	for _, lane := range lanes {
		lane.waiting.counted = true
		if lane.at.Sync.Arrive {
			lane.waiting = nil
		}
	}
	b.warps[number] = append(b.warps[number], lanes)
	if len(b.warps[number])*kernel.WarpSize >= int(a.args[1].bits) {
		b.release(slices.Concat(b.warps[number]...))
		delete(b.warps, number)
	}
}

// samePlace tells whether two instructions are close enough in the source for threads to meet at them.
func samePlace(x, y *kernel.Instr) bool {
	return x == y || !x.Sync.Aligned && !y.Sync.Aligned || x.Site.Chain() == y.Site.Chain() && x.Sync.Fenced == y.Sync.Fenced
}

// tryWarp completes a warp operation if all the lanes of its mask are at one like it.
func (b *block) tryWarp(a *arrival) {
	b.release(b.gather(a, slices.DeleteFunc(slices.Clone(b.warpOf(a.thread)), func(t *thread) bool { return a.args[0].bits>>t.lane()&1 == 0 })))
}

func (b *block) release(arrivals []arrival) {
	if arrivals == nil {
		return
	}
	slices.SortStableFunc(arrivals, func(x, y arrival) int { return x.rank - y.rank })
	b.order(arrivals)
	for _, a := range arrivals {
		if len(a.at.Dst) > 0 {
			a.set(a.at, exchange(a, arrivals))
		}
		if !a.at.Sync.Arrive {
			a.waiting = nil
		}
	}
}

// exchange returns what one thread gets from the threads that it has met.
func exchange(me arrival, all []arrival) value {
	in := me.at
	switch in.Op {
	case kernel.Shuffle:
		v, lane := undefinedAt(in.Site, in.Type), me.args[2]
		if i := slices.IndexFunc(all, func(a arrival) bool { return a.lane() == int(lane.bits) }); i >= 0 {
			v = all[i].args[1]
		}
		if lane.unknown || lane.undefined != 0 {
			return derive(v.bits, in.Type, lane)
		}
		return v
	case kernel.Ballot, kernel.Match:
		var v value
		for _, a := range all {
			chosen := in.Op == kernel.Ballot && a.args[1].bits != 0 || in.Op == kernel.Match && a.args[1].bits == me.args[1].bits
			v = derive(v.bits|kernel.Truth(chosen)<<a.lane(), in.Type, v, a.args[1])
		}
		return v
	}
	v := value{bits: in.Sync.Identity}
	for i, a := range all {
		if in.Sync.Scan == kernel.Inclusive && a.rank > me.rank || in.Sync.Scan == kernel.Exclusive && a.rank >= me.rank {
			break
		}
		x := a.args[len(a.args)-1]
		if i > 0 {
			x = derive(kernel.Arithmetic{Op: in.Sync.Combine, Type: in.Type}.Eval(v.bits, x.bits, 0), in.Type, v, x)
		}
		v = x
	}
	return v
}

// diagnose says why the threads that still wait cannot go on.
func (b *block) diagnose() {
	var barriers []*kernel.Site
	kind, badMask := fault.Hang, false
	for _, t := range b.threads {
		switch a := t.waiting; {
		case a == nil:
		case a.at.Op != kernel.Barrier && !a.at.Sync.Aligned:
			b.report(fault.BadWarpMask, a.at.Site)
			badMask = true
		default:
			barriers = union(barriers, []*kernel.Site{a.at.Site})
			if a.at.Sync.Aligned {
				kind = fault.BarrierDivergence
			}
		}
	}
	// Lanes that wait for each other explain why the rest of the block waits for them.
	if barriers != nil && !badMask {
		slices.SortStableFunc(barriers, func(x, y *kernel.Site) int { return x.InUserCode().Line - y.InUserCode().Line })
		b.report(kind, barriers...)
	}
}
