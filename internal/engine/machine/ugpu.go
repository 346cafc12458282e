package machine

import "github.com/lakmus-project/lakmus/internal/ir/program"

const ugpuAbout = `After Sorensen, Alglave, Gopalakrishnan and Grover, "Towards Shared Memory
	Consistency Models for GPUs", section III-B. A thread puts each access into its queue for that
	address and goes on, so accesses to different addresses are performed in any order. A fence
	stands in all of its queues. Each thread has its own view of shared and global memory. A value in
	a view is locally modified (LM) while a thread of the block has an older one, and globally
	modified (GM) while a thread of the device has. A view never goes back to an older value. An
	access waits for the loads that its address or value needs; a branch holds back all but loads.
	A release has a fence of its scope before it, and nothing overtakes an acquire. `

func ugpu() *Machine {
	return &Machine{
		name: "ugpu", summary: "the Utah GPU machine: address queues, a load array and a view for each thread",
		about: ugpuAbout + `Loads at the head of a queue wait in the load array, which has no order, so two
			loads of one address can swap.`,
		oneDevice: true, reorders: true, loadArray: true,
		newMemory: func() memory { return &views{} },
	}
}

func ugpuCoherent() *Machine {
	m := ugpu()
	m.name, m.summary = "ugpu-coherent", "ugpu without the load array, so that loads of one address keep their order"
	m.about, m.loadArray = ugpuAbout+"There is no load array.", false
	return m
}

func (v *views) rules() []rule {
	inBlock := func(op *offer) bool { return op.kind >= fence && op.kind <= leave && op.scope <= program.WorkGroup }
	return []rule{{
		name: "load", on: is(load), fire: v.load,
		text: `A load that nothing holds back reads the thread's view.`,
	}, {
		name: "store", on: is(store), fire: v.store,
		text: `A store at the head of its queue writes the thread's view, which sets LM and GM. It is newer
			than the value that it replaces, and older or newer than each that the thread has not seen.`,
	}, {
		name: "borrow", on: is(load, update), fire: v.borrow,
		text: `A thread that is ready to read an address takes a newer value from another's view. A value
			leaves a block only once it is not LM, so the other's block gets it too.`,
	}, {
		name: "atomic", on: is(update), fire: v.update,
		text: `A read-modify-write at the head of its queue makes the thread's copy of the address the one
			that its scope shares, and acts on that. It orders no other address.`,
	}, {
		name: "block fence", on: inBlock, fire: v.fence,
		text: `A TFB at the head of all queues gives the view's LM values to the block. A barrier is a TFB,
			after which the thread waits for the others.`,
	}, {
		name: "device fence", on: func(op *offer) bool { return is(fence, arrive, leave)(op) && !inBlock(op) }, fire: v.fence,
		text: `A TF at the head of all queues gives the view's LM and GM values to every thread.`,
	}}
}

// begin starts a step that performs op, with the fence that op is or has before it.
func (v *views) begin(m *mover, op *offer) *state {
	s := m.begin()
	if op.order.Releases() || op.kind == fence && op.ordered() {
		for cell := range v.cells {
			v.distribute(s, op.thread, cell, op.scope)
		}
	}
	return s
}

func (v *views) fence(m *mover, op *offer) {
	v.begin(m, op)
	m.complete(op, 0)
}

func (v *views) load(m *mover, op *offer) {
	s := v.begin(m, op)
	m.complete(op, v.of(s, op.thread, op.cell)[content])
}

func (v *views) store(m *mover, op *offer) {
	for unseen := int64(0); ; unseen++ {
		s := v.begin(m, op)
		after := v.of(s, op.thread, op.cell)[age] + unseen
		if after > v.newest(s, op.cell)[age] {
			return
		}
		v.write(s, op.thread, op.cell, op.value, after)
		m.complete(op, 0)
	}
}

func (v *views) borrow(m *mover, op *offer) {
	for _, lender := range v.holders[op.cell] {
		if v.of(m.from, lender, op.cell)[age] <= v.of(m.from, op.thread, op.cell)[age] {
			continue
		}
		s := m.begin()
		if v.group(lender) != v.group(op.thread) {
			v.distribute(s, lender, op.cell, program.WorkGroup)
		}
		v.give(s, lender, op.cell, []int{op.thread})
		m.commit(op.thread, op.pc)
	}
}

func (v *views) update(m *mover, op *offer) {
	s := v.begin(m, op)
	own := v.of(s, op.thread, op.cell)
	old := own[content]
	if e := op.follow(old); e.writes {
		v.write(s, op.thread, op.cell, e.written, own[age])
	}
	v.distribute(s, op.thread, op.cell, op.scope)
	m.complete(op, old)
}
