package block

import (
	"github.com/lakmus-project/lakmus/internal/engine/simt/code"
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// reduce gives each thread the combined values of those at a barrier.
func (b *barriers) reduce(groups []*group) {
	threads := len(b.warps) * lanes.Count
	offers, present, results := make([]offer, threads), make([]bitvec.Term, threads), make([]offer, threads)
	var op *code.Op
	alike := true // whether all take part for the same inputs
	for _, g := range groups {
		if len(g.op().Args) < 3 {
			continue
		}
		if op == nil || g.op().Valued {
			op = g.op()
		}
		for lane := range g.lanes.Each {
			v, thread := g.value(g.op().Args[2]), g.thread(lane)
			mine := offer{v.Lane(lane), v.Taint(lane)}
			if present[thread] != bitvec.False {
				mine = b.choose(op.Type, g.guards.At(lane), mine, offers[thread])
			}
			offers[thread], present[thread] = mine, b.Or(present[thread], g.guards.At(lane))
			alike = alike && present[thread] == groups[0].guards.At(groups[0].lanes.First())
		}
	}
	fold, scan := folder{state: b.state, op: op}, op.Instr.Sync.Scan
	for thread, when := range present {
		if scan == kernel.Exclusive {
			results[thread] = fold.result()
		}
		if alike && when != bitvec.False {
			when = bitvec.True
		}
		if fold.add(when, offers[thread]); scan == kernel.Inclusive {
			results[thread] = fold.result()
		}
	}
	for thread := 0; scan == kernel.AllThreads && thread < threads; thread++ {
		results[thread] = fold.result()
	}
	for _, g := range groups {
		if setsRegisters(g.op()) {
			b.deliver(g, results[g.thread(0):])
		}
	}
}

func (b *barriers) deliver(g *group, results []offer) {
	op := g.op()
	var values [lanes.Count]lanes.Scalar
	for lane := range g.lanes.Each {
		values[lane] = results[lane].value
	}
	b.Gather(op.Type, &b.result, &values, g.lanes)
	b.result.Tainted = 0
	for lane := 0; op.Traced && lane < lanes.Count; lane++ {
		b.result.SetTaint(lane, results[lane].taint)
	}
	g.set(op.Dst[0], &b.result)
}
