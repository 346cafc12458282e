package event

import (
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/term"
)

// operate makes the events of an instruction.
func (w *walker) operate(p *path, op program.Operation) *path {
	switch in := op.(type) {
	case *program.Load:
		return w.load(p, in)
	case *program.Store:
		return w.store(p, in)
	case *program.Update:
		return w.update(p, in)
	case *program.CompareExchange:
		return w.compareExchange(p, in)
	case *program.Barrier:
		return w.barrier(p, in)
	}
	w.emit(p, Event{Kind: Fence, Location: None, Op: op, Order: op.Act().Order, Guard: p.guard})
	return p
}

func (w *walker) load(p *path, in *program.Load) *path {
	p, targets := w.targets(p, in, in.Address)
	if p == nil {
		return nil
	}
	site := w.newSite(p, in.Address, targets)
	for _, t := range targets {
		w.access(p, t, Event{Kind: Read, Op: in, Order: in.Order, Guard: t.guard, Site: site})
	}
	w.assign(p, in.Dst, w.Sites[site].Value, w.readAt(site))
	return p
}

func (w *walker) store(p *path, in *program.Store) *path {
	p, targets := w.targets(p, in, in.Address)
	for _, t := range targets {
		write := w.access(p, t, Event{Kind: Write, Op: in, Order: in.Order, Guard: t.guard, Stored: w.value(p, in.Value)})
		w.depend(&w.data, p.sourcesOf(in.Value), write)
	}
	return p
}

func (w *walker) update(p *path, in *program.Update) *path {
	p, targets := w.targets(p, in, in.Address)
	if p == nil {
		return nil
	}
	site := w.newSite(p, in.Address, targets)
	old := w.Sites[site].Value
	stored := w.Terms.Expr(in.Result(program.Get(0), program.Get(1)), []term.ID{old, w.value(p, in.Operand)})
	sources := p.sourcesOf(in.Operand)
	if in.Op != program.Exchange {
		sources = unite(sources, w.readAt(site)...)
	}
	writes := make([]int, len(targets))
	for i, t := range targets {
		writes[i] = w.readModifyWrite(p, t, Event{Op: in, Order: in.Order, Guard: t.guard, Site: site, Stored: stored})
	}
	for _, write := range writes {
		w.depend(&w.data, sources, write)
	}
	w.assign(p, in.Dst, old, w.readAt(site))
	return p
}

// compareExchange makes a read-modify-write for success and a read for failure,
// since the two differ in kind and in order.
func (w *walker) compareExchange(p *path, in *program.CompareExchange) *path {
	p, targets := w.targets(p, in, in.Address)
	if p == nil {
		return nil
	}
	site := w.newSite(p, in.Address, targets)
	old := w.Sites[site].Value
	succeeds := w.Terms.Equal(old, w.value(p, in.Expected))
	if in.Weak {
		succeeds = w.Terms.And(succeeds, w.Terms.Not(w.failSpuriously(w.Terms.And(p.guard, succeeds))))
	}
	decidedBy := unite(p.sourcesOf(in.Expected), w.readAt(site)...)
	for _, t := range targets {
		write := w.readModifyWrite(p, t, Event{
			Op: in, Order: in.Order, Guard: w.Terms.And(t.guard, succeeds), Site: site, Stored: w.value(p, in.Desired),
		})
		w.depend(&w.data, p.sourcesOf(in.Desired), write)
		w.depend(&w.ctrl, decidedBy, write)
		w.access(p, t, Event{Kind: Read, Op: in, Order: in.Failure, Guard: w.Terms.And(t.guard, w.Terms.Not(succeeds)), Site: site})
	}
	w.assign(p, in.Old, old, w.readAt(site))
	w.assign(p, in.Succeeded, succeeds, decidedBy)
	return p
}

// failSpuriously lets a weak compare-exchange fail for no reason, but not for ever.
func (w *walker) failSpuriously(guard term.ID) term.ID {
	fails := w.choose(guard)
	w.Choices[len(w.Choices)-1].spurious = true
	w.keepOutOfPeriod(fails)
	return fails
}

// The orders of the two halves of a split read-modify-write.
var (
	readHalf = [...]program.Order{
		program.Relaxed: program.Relaxed, program.Acquire: program.Acquire, program.Release: program.Relaxed,
		program.AcqRel: program.Acquire, program.SeqCst: program.SeqCst,
	}
	writeHalf = [...]program.Order{
		program.Relaxed: program.Relaxed, program.Acquire: program.Relaxed, program.Release: program.Release,
		program.AcqRel: program.Release, program.SeqCst: program.SeqCst,
	}
)

// HalfOrders returns the orders of the read and the write that an update splits into.
func HalfOrders(o program.Order) (read, write program.Order) { return readHalf[o], writeHalf[o] }

// readModifyWrite returns the event that writes.
func (w *walker) readModifyWrite(p *path, t target, e Event) int {
	e.Update = true
	if !w.SplitUpdates {
		e.Kind = Read | Write
		return w.access(p, t, e)
	}
	read, write := e, e
	read.Kind, read.Order, read.Stored = Read, readHalf[e.Order], term.False
	write.Kind, write.Order = Write, writeHalf[e.Order]
	halves := Pair{w.access(p, t, read), w.access(p, t, write), term.True}
	w.updates = append(w.updates, halves)
	return halves.To
}

func (w *walker) newSite(p *path, address *program.Expr, targets []target) int {
	site := Site{Guard: p.guard, Value: w.Terms.Variable(false), address: w.value(p, address)}
	if len(targets) != 1 || targets[0].guard != p.guard {
		site.Guard = term.False
		for _, t := range targets {
			site.Guard = w.Terms.Or(site.Guard, t.guard)
		}
	}
	w.Sites = append(w.Sites, site)
	return len(w.Sites) - 1
}

func (w *walker) readAt(site int) []dependency {
	if !w.Dependencies {
		return nil
	}
	return []dependency{{site: site, guard: term.True}}
}

func (w *walker) access(p *path, t target, e Event) int {
	e.Location, e.Object = t.location, t.object
	id := w.emit(p, e)
	l := &w.Locations[t.location]
	if e.Is(Read) {
		l.Reads = append(l.Reads, id)
		w.Sites[e.Site].Events = append(w.Sites[e.Site].Events, id)
	}
	if e.Is(Write) {
		l.Writes = append(l.Writes, id)
	}
	w.depend(&w.addr, t.sources, id)
	return id
}

func (w *walker) emit(p *path, e Event) int {
	e.Thread, e.operands, e.Repeats = w.id, w.operands, w.begun
	w.Events = append(w.Events, e)
	w.depend(&w.ctrl, p.control, len(w.Events)-1)
	return len(w.Events) - 1
}
