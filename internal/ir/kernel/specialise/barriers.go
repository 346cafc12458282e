package specialise

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// meetings labels the barriers of all threads, so that those that can meet have one label.
type meetings struct {
	memory   *memory
	general  *kernel.Kernel
	exits    *exits // found at the first vote
	labels   map[any]string
	taken    map[string]int
	votes    map[string]int64 // the address of the memory for each barrier that has a result
	narrowed []narrowedBarrier
}

// A narrowedBarrier is for the lanes of a mask, or for a number of threads.
type narrowedBarrier struct {
	*program.Barrier
	site        *kernel.Site
	thread      int
	mask, count uint64
}

func newMeetings(m *memory, general *kernel.Kernel) *meetings {
	return &meetings{memory: m, general: general, labels: map[any]string{}, taken: map[string]int{}, votes: map[string]int64{}}
}

// place names an aligned barrier by its line and those of the calls that lead to it.
func (m *meetings) place(in *kernel.Instr) string {
	type copied struct {
		chain  string
		fenced program.Space
	}
	var key any = in.Sync // which the threads' copies of an instruction share
	if in.Site == nil || in.Site.InUserCode().Span.File == nil {
		key = copied{in.Site.Chain(), in.Sync.Fenced} // a compiler may have copied it
	}
	if m.labels[key] == "" {
		var label string
		for site := in.Site.InUserCode(); site != nil; site = site.Caller {
			label += fmt.Sprint(", called from line ", site.Line)
		}
		label = cmp.Or(label, ", called from the barrier")[len(", called from "):]
		if m.taken[label]++; m.taken[label] > 1 {
			label += fmt.Sprintf(" (%d)", m.taken[label])
		}
		m.labels[key] = label
	}
	return m.labels[key]
}

func (m *meetings) barrier(a *accesses, in *kernel.Instr) {
	constant := func(i int) uint64 {
		v := a.get(in.Args[i], kernel.I32)
		if v.Op != program.OpConst {
			panic(m.memory.refuse(in.Site, "a barrier whose number, size or mask is computed from memory or in a loop"))
		}
		return uint64(uint32(v.Value))
	}
	b := &program.Barrier{Action: a.action(in, "barrier"), Group: program.WorkGroup, Arrive: in.Sync.Arrive}
	b.SkipsEnded = a.body.Language != program.OpenCL && !in.Sync.Grid
	narrowed := narrowedBarrier{Barrier: b, site: in.Site, thread: a.id}
	if in.Op == kernel.WarpBarrier {
		b.Group, narrowed.mask = program.SubGroup, constant(0)
		b.Label = fmt.Sprintf("the lanes %#x", narrowed.mask)
		a.require(program.Const(int64(narrowed.mask>>a.thread.Place[program.WorkItem]&1)), outcome.BadWarpMask)
	} else {
		b.Label, narrowed.count = fmt.Sprint("barrier ", constant(0)), constant(1)
	}
	b.Order, b.Scope, b.Spaces = program.AcqRel, cmp.Or(in.Sync.Scope, b.Group), in.Sync.Fenced
	if in.Sync.Grid {
		b.Group = program.Device
	}
	if in.Sync.Aligned && narrowed.count == 0 {
		b.Label = m.place(in)
	}
	if narrowed.mask != 0 || narrowed.count != 0 {
		m.narrowed = append(m.narrowed, narrowed)
	}
	if len(in.Dst) == 0 {
		a.emit(b)
	} else {
		m.vote(a, in, b)
	}
}

// vote passes a value from each thread through shared memory, between barriers that order no
// more than one does. A thread that has ended leaves its cell at zero, which stands for no vote.
func (m *meetings) vote(a *accesses, in *kernel.Instr, b *program.Barrier) {
	combine, t, threads := in.Sync.Combine, machine(in.Type, false), m.memory.launch.Block.Count()
	if !in.Sync.Aligned || in.Type.IsFloat() || in.Sync.Fenced&program.Local == 0 {
		panic(m.memory.refuse(in.Site, "%s", b.Name))
	}
	if _, ok := m.votes[b.Label]; !ok {
		cells := &program.Object{Name: "(votes)", Size: int(threads), Array: true, Fields: []program.Field{{Type: t}}, Space: program.Local, Scratch: true, Span: b.Span}
		m.votes[b.Label] = program.Address(m.memory.add(cells), 0)
	}
	if m.exits == nil {
		m.exits = findExits(m.general)
	}
	missing, stale := m.exits.before(in.Sync)
	neutral := value{program.Const(0), t}
	if combine == kernel.And && missing {
		neutral.Expr = program.Const(t.Wrap(int64(in.Type.Mask())))
	}
	flip := func(v value) value {
		if isConst(neutral.Expr, 0) {
			return v
		}
		return a.integer(in, kernel.Xor, false, v, neutral)
	}
	access, rank := a.action(in, "vote"), rankOf(a.thread)
	own := program.Const(m.votes[b.Label] + rank)
	a.emit(&program.Store{Action: access, Address: own, Value: flip(a.get(in.Args[2], in.Type)).as(t)})
	a.emit(b)
	result := value{program.Const(t.Wrap(int64(in.Sync.Identity))), t}
	for i := range [...]int64{kernel.AllThreads: threads, kernel.Inclusive: rank + 1, kernel.Exclusive: rank}[in.Sync.Scan] {
		v := a.register("", t)
		a.emit(&program.Load{Action: access, Dst: program.Reg(v.Value), Address: program.Const(m.votes[b.Label] + i)})
		if v = flip(v); i > 0 {
			v = a.integer(in, combine, false, result, v)
		}
		result = v
	}
	again := func() {
		next := *b
		a.emit(&next)
	}
	again()
	if b.SkipsEnded && stale {
		a.emit(&program.Store{Action: access, Address: own, Value: program.Const(0)})
		again()
	}
	a.set(in.Dst[0], result)
}

func rankOf(t *program.Thread) int64 {
	return int64(t.Place[program.SubGroup]*kernel.WarpSize + t.Place[program.WorkItem])
}

// invite says whom the narrowed barriers wait for. A barrier with a count waits for the threads
// that have it in their code, so in a whole launch those must be just so many. PTX counts whole warps.
func (m *meetings) invite(whole bool) {
	p := m.memory.program
	type use struct {
		label  string
		thread int
	}
	uses := map[use]bool{}
	for _, b := range m.narrowed {
		uses[use{b.Label, b.thread}] = true
	}
	for _, b := range m.narrowed {
		var from []int
		group := 0
		for i, t := range p.Threads {
			if t.Place.Shares(p.Threads[b.thread].Place, b.Group) {
				if group++; b.mask>>t.Place[program.WorkItem]&1 != 0 || b.count != 0 && uses[use{b.Label, i}] {
					from = append(from, i)
				}
			}
		}
		warps := map[int]bool{}
		for _, i := range from {
			warps[p.Threads[i].Place[program.SubGroup]] = true
		}
		if whole && b.count != 0 && int(b.count) != len(warps)*kernel.WarpSize {
			panic(m.memory.refuse(b.site, "a barrier for %d threads where the warps that may come to it count as %d", b.count, len(warps)*kernel.WarpSize).WithHint("lakmus verify checks such barriers"))
		}
		// A warp arrives without its lanes that have ended, but a count still waits for a warp that has ended as a whole.
		if b.count != 0 && len(warps) > 1 && b.SkipsEnded && maySkip(p.Threads[b.thread].Code, b.Barrier) {
			panic(m.memory.refuse(b.site, "a barrier with a count, for several warps, that data lets some threads skip").WithHint("lakmus verify checks such barriers"))
		}
		if b.SkipsEnded = b.SkipsEnded && (b.count == 0 || len(warps) == 1); len(from) < group {
			b.From = append([]int{}, from...)
		}
	}
}

// maySkip tells whether some jump passes over a barrier.
func maySkip(code []program.Instr, barrier *program.Barrier) bool {
	at := slices.Index(code, program.Instr(barrier))
	return slices.ContainsFunc(code[:max(at, 0)], func(in program.Instr) bool {
		jump, ok := in.(*program.Jump)
		return ok && jump.Target > at
	})
}
