package machine

import "github.com/lakmus-project/lakmus/internal/ir/program"

const hrf0About = `After Hower et al., "Sequential Consistency for Heterogeneous-Race-Free", MSPC
	2013, section 4. Threads run in order. Each has a write buffer, each work-group has a group memory
	that caches global memory, and nothing keeps the caches coherent. Every atomic store is a release
	and every atomic load an acquire, whatever its memory order; a read-modify-write is both, in one
	step. Scopes up to the work-group are the group scope, and wider ones the global scope. `

// hrf0 is the machine of HRF0's section 4.2.
type hrf0 struct {
	caches
	asPrinted bool // without the repairs, to show that they are needed
}

func hrf0Variant(name, summary, difference string, variant hrf0) *Machine {
	variant.levels = []level{{"write buffer", program.WorkItem}, {"group memory", program.WorkGroup}}
	variant.memoryName = "global memory"
	return &Machine{name: name, summary: summary, about: hrf0About + difference, newMemory: func() memory {
		fresh := variant
		return &fresh
	}}
}

func hrf0Machine() *Machine {
	return hrf0Variant("hrf0-machine", "HRF0's example machine: write buffers, and a cache for each work-group", "", hrf0{})
}

func hrf0WriteThrough() *Machine {
	return hrf0Variant("hrf0-machine-write-through", "hrf0-machine with write-through caches",
		`As section 4.3 suggests, what is written to group memory goes on to global memory at once. No
		line is ever dirty, so a flush only empties the write buffer.`,
		hrf0{caches: caches{writeThrough: true}})
}

func hrf0ThreadFlush() *Machine {
	return hrf0Variant("hrf0-machine-thread-flush", "hrf0-machine whose flushes take one thread's data only",
		`As section 4.3 suggests, a dirty line is tagged with the thread that wrote it last, and a flush
		leaves those of other threads where they are. An invalidation still drops every clean line.`,
		hrf0{caches: caches{ownFlush: true}})
}

// The levels at which HRF0's scopes meet.
const (
	groupMemory  = 1
	globalMemory = 2
)

func (h *hrf0) rules() []rule {
	plain := func(k kind) func(*offer) bool {
		return func(op *offer) bool { return op.kind == k && !op.atomic() }
	}
	atomic := func(k kind, level int) func(*offer) bool {
		return func(op *offer) bool {
			return op.kind == k && (op.atomic() || k == update) && max(h.levelOf(op.scope), groupMemory) == level
		}
	}
	return append([]rule{{
		name: "load", on: plain(load), fire: h.ordinary,
		text: `Read the newest store to the address in the write buffer, or else group memory, which
			fetches a missing line from global memory.`,
	}, {
		name: "store", on: plain(store), fire: h.ordinary,
		text: `Put the store into the write buffer.`,
	}, {
		name: "group release", on: atomic(store, groupMemory), fire: h.inGroup,
		text: `Empty the write buffer, then store to group memory.`,
	}, {
		name: "group acquire", on: atomic(load, groupMemory), fire: h.inGroup,
		text: `Empty the write buffer, then load from group memory. The paper loads first, which misses the
			thread's own buffered store.`,
	}, {
		name: "group update", on: atomic(update, groupMemory), fire: h.inGroup,
		text: `Empty the write buffer, then read and write group memory.`,
	}, {
		name: "global release", on: atomic(store, globalMemory), fire: h.globally,
		text: `Flush the write buffer and group memory, then store to global memory. Group memory also
			drops its line for the address, which the paper leaves to go stale.`,
	}, {
		name: "global acquire", on: atomic(load, globalMemory), fire: h.globally,
		text: `Flush the write buffer and group memory, invalidate group memory, and load from global memory.`,
	}, {
		name: "global update", on: atomic(update, globalMemory), fire: h.globally,
		text: `Flush and invalidate as an acquire does, then read and write global memory.`,
	}}, h.commonRules()...)
}

func (h *hrf0) inGroup(m *mover, op *offer) {
	if h.asPrinted && op.kind == load {
		s := m.begin()
		old := h.read(s, op.thread, groupMemory, op.cell)
		h.flush(s, op.thread, groupMemory)
		m.complete(op, old)
		return
	}
	h.access(m, h.synchronise(m, op, groupMemory, false), op, groupMemory)
}

func (h *hrf0) globally(m *mover, op *offer) {
	s := h.synchronise(m, op, globalMemory, op.kind != store)
	if !h.asPrinted {
		h.bypass(s, op.thread, globalMemory, op.cell)
	}
	h.access(m, s, op, globalMemory)
}

func (h *hrf0) private(s *state, threads []*node, op *offer) bool {
	return h.privateIf(!op.atomic(), s, threads, op)
}
