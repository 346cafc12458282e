package handover

import (
	"context"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/race"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// A Certificate shows that all schedules do what one run did, and order its accesses at least as much.
//
// In the run, each read of a cell gives a variable beside its value, and whatever a value decides
// becomes a constraint. Suppose that some schedule is the first to break one. Until then it had the
// run's writes and order, and those limit what each read can get. So it is enough that the
// constraints hold within those limits. A wait must moreover reject all values before the write that
// it takes its order from, and accept all that can follow while it waits.
type Certificate struct {
	Table *bitvec.Table
	// Values has the value that each variable has in the run.
	Values *bitvec.Model

	reads       map[bitvec.Term]*Read
	watched     []*Cell
	order       []*Read
	constraints []bitvec.Term
	// Crosses says that some wait ends through a write of another block.
	Crosses bool
}

// NewCertificate returns an empty one.
func NewCertificate(table *bitvec.Table) *Certificate {
	return &Certificate{Table: table, Values: bitvec.NewModel(), reads: map[bitvec.Term]*Read{}}
}

// Watch requires that a cell ends up the same in every schedule, since a plain load may read it.
func (c *Certificate) Watch(cell *Cell) { c.watched = append(c.watched, cell) }

// Read records that a thread reads the last write of a cell, perhaps to update it.
func (c *Certificate) Read(cell *Cell, at race.Moment, update bool) *Read {
	id := bitvec.ID(len(c.order))
	r := &Read{Variable: c.Table.Variable(id, cell.Type, bitvec.Everything), id: id, cell: cell, at: at, floor: cell.floor(at), position: len(cell.Writes), update: update}
	c.Values.Fix(id, cell.value(r.position))
	c.reads[r.Variable], c.order = r, append(c.order, r)
	return r
}

// Pin returns the value of a term in the run, which must then be its value in every schedule.
func (c *Certificate) Pin(x bitvec.Term) uint64 {
	value := c.Table.Eval(x, c.Values)
	c.constraints = append(c.constraints, c.Table.Equal(x, c.Table.Const(c.Table.Type(x), value)))
	return value
}

// Retry forgets a read after which a wait goes on as if nothing had happened.
func (r *Read) Retry() { r.dropped = true }

// Accept records that a read ends a wait, and returns the message of the first write that would have.
func (c *Certificate) Accept(r *Read, accepts bitvec.Term) Message {
	r.accepts = accepts
	id := r.id
	for r.source = r.earliest(); ; r.source++ {
		if c.Values.Fix(id, r.cell.value(r.source)); r.source == r.position || c.Table.Eval(accepts, c.Values) != 0 {
			break
		}
	}
	c.Values.Fix(id, r.cell.value(r.position))
	if r.cell.waits = append(r.cell.waits, r); r.source == 0 {
		return Message{}
	}
	c.Crosses = c.Crosses || slices.ContainsFunc(r.cell.Writes[:r.source], func(w Write) bool { return w.At.Block != r.at.Block })
	return r.cell.Writes[r.source-1].Message
}

// Holds tells whether the run stands for all schedules.
func (c *Certificate) Holds(ctx context.Context) bool {
	if slices.ContainsFunc(c.watched, func(cell *Cell) bool { return !cell.findPhases() }) {
		return false
	}
	for _, r := range c.order {
		if r.cell.cuts == nil && !r.cell.findPhases() || ctx.Err() != nil {
			return false
		}
		if r.dropped {
			r.values = bitvec.True
		} else if !c.limit(ctx, r) {
			return false
		}
	}
	return !slices.ContainsFunc(c.constraints, func(holds bitvec.Term) bool { return c.possible(ctx, c.Table.Not(holds), nil) })
}

// limit finds the values that a read can get, and checks it if it ends a wait.
func (c *Certificate) limit(ctx context.Context, r *Read) bool {
	b, cell := c.Table, r.cell
	start := cell.phaseStart(r.earliest())
	if r.update {
		start = cell.phaseStart(r.position)
	}
	if r.accepts == bitvec.False {
		r.values = r.during(b, start, len(cell.Writes), false)
		return true
	}
	if !cell.cuts[r.source] || c.possible(ctx, b.And(r.during(b, start, r.source, true), r.accepts), r) {
		return false
	}
	// An update passes on the message that it finds, and a store must bring as much of its own.
	if slices.ContainsFunc(cell.Writes[r.source:], func(w Write) bool {
		return !w.Update && !w.At.After(r.at) && r.source > 0 && !w.Message.includes(cell.Writes[r.source-1].Message)
	}) {
		return false
	}
	r.values = r.during(b, r.source, len(cell.Writes), false)
	return !c.possible(ctx, b.Not(r.accepts), nil)
}

// possible tells whether a condition can hold within the limits of its reads, but for one.
func (c *Certificate) possible(ctx context.Context, cond bitvec.Term, except *Read) bool {
	for _, x := range c.Table.Variables(cond) {
		if r := c.reads[x]; r != except && r.values != bitvec.False {
			cond = c.Table.And(cond, r.values)
		}
	}
	return (&bitvec.Solver{Table: c.Table}).Possible(ctx, cond)
}
