package machine

import "github.com/lakmus-project/lakmus/internal/ir/program"

// hrf is the machine of HRF-Relaxed's section 4.5 and figure 11.
type hrf struct {
	caches
	asPrinted bool // without the repairs, to show that they are needed
}

func hrfMachine() *Machine {
	return &Machine{
		name: "hrf-machine", summary: "HRF-Relaxed's base machine: write buffers, L1 and L2 caches",
		about: `After Gaster, Hower and Howes, "HRF-Relaxed", TACO 2015, section 4.5 and figure 11. Threads
			run in order. Each sub-group has a write buffer, each work-group an L1 cache and each device an
			L2 cache, and nothing keeps the caches coherent. C(S) is the first of these, or else main
			memory, that all threads of the scope S share, and c(S) is what lies before it. Acquire and
			release accesses count as seq_cst.`,
		newMemory: func() memory { return newHRF() },
	}
}

func newHRF() *hrf {
	return &hrf{caches: caches{memoryName: "main memory", levels: []level{
		{"write buffer", program.SubGroup}, {"L1", program.WorkGroup}, {"L2", program.Device},
	}}}
}

func (h *hrf) rules() []rule {
	on := func(k kind, ordered bool) func(*offer) bool {
		return func(op *offer) bool { return op.kind == k && op.ordered() == ordered }
	}
	return append([]rule{{
		name: "load", on: on(load, false), fire: h.ordinary,
		text: `An ordinary or relaxed load takes the first copy from the write buffer outwards, and leaves
			it in each cache that it searched.`,
	}, {
		name: "store", on: on(store, false), fire: h.ordinary,
		text: `An ordinary or relaxed store goes into the write buffer.`,
	}, {
		name: "relaxed update", on: on(update, false), fire: h.update,
		text: `Read and write C(S) in one step. Before that, the copies of the address in c(S) are flushed
			and dropped, which the paper leaves out.`,
	}, {
		name: "seq_cst load", on: on(load, true), fire: h.seqCst,
		text: `Flush and invalidate c(S), and in the same step do an ordinary load.`,
	}, {
		name: "seq_cst store", on: on(store, true), fire: h.seqCst,
		text: `Flush c(S), then do an ordinary store.`,
	}, {
		name: "seq_cst update", on: on(update, true), fire: h.update,
		text: `Flush and invalidate c(S), then read and write C(S) in one step. The paper only flushes, so
			that what follows can read stale data.`,
	}}, h.commonRules()...)
}

func (h *hrf) seqCst(m *mover, op *offer) {
	h.access(m, h.synchronise(m, op, h.levelOf(op.scope), op.kind == load), op, 0)
}

func (h *hrf) update(m *mover, op *offer) {
	level := h.levelOf(op.scope)
	var s *state
	if op.ordered() {
		s = h.synchronise(m, op, level, !h.asPrinted)
	} else {
		s = m.begin()
	}
	if !h.asPrinted {
		h.bypass(s, op.thread, level, op.cell)
	}
	h.access(m, s, op, level)
}

func (h *hrf) private(s *state, threads []*node, op *offer) bool {
	return h.privateIf(!op.ordered(), s, threads, op)
}
