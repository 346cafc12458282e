package block

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/cohort"
	"github.com/lakmus-project/lakmus/internal/engine/simt/handover"
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/engine/simt/memory"
	"github.com/lakmus-project/lakmus/internal/engine/simt/race"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// MaxBlocks is how many blocks a simulation can have.
const MaxBlocks = 1 << 16

// A Simulation is a run of some blocks together, on one input and in one schedule.
type Simulation struct {
	Model *bitvec.Model
	// Blocks are in the order in which they start.
	Blocks []kernel.Dim
	// Resident is how many can run at once; 0 is all. Why completes "… cannot start", for a hang.
	Resident int
	Why      string
	Turns    Turns
	Seed     uint64
	// Starve never lets the first block go on after its first write to a contended cell.
	Starve bool

	// Certify tries to show that every schedule does the same. Races may then be false ones.
	Certify bool
	// Independent says that no thread acts on what it reads from another's atomics. Any order that
	// fences make is then an accident of the schedule, and must not hide a race.
	Independent bool
	// Sought, if it is not nil, is the only race to look for.
	Sought *Sought
	// Visit, if it is not nil, gets each access to shared or global memory and each barrier, until it returns false.
	Visit    func(event fault.Event, phase int) bool
	MaxSteps int64 // for all blocks together; 0 is the plan's
}

// Turns say when a block lets others run.
type Turns uint8

// The policies.
const (
	WhenWaiting Turns = iota
	NewestFirst       // after each fence and each write to a contended cell, and the block that started last goes on first
	AtRandom
)

// A Verdict says what a certified simulation shows.
type Verdict struct {
	// Proved says that all schedules do the same, if they let all blocks that have started run.
	Proved bool
	// Crosses says that blocks wait for each other, and Tickets that they take their roles from a counter.
	Crosses, Tickets bool
}

// A world is what the blocks of a simulation share.
type world struct {
	Simulation
	ctx     context.Context
	plan    *Plan
	unit    lanes.Unit
	outcome *Outcome
	random  *rand.Rand

	history  *race.History      // of global memory
	contents []*memory.Contents // of the same
	cells    map[cellKey]*handover.Cell
	stored   map[[2]int]uint64 // by block and thread, at the place that is sought
	changes  int64             // how often a value in global memory that matters has changed

	rules       handover.Rules
	certificate *handover.Certificate
	spoiled     bool // whether something has happened that a certificate cannot cover
	tickets     map[*handover.Cell]int

	started       int
	active, spare []*Runner
	over          bool
}

// Simulate runs a simulation.
func Simulate(ctx context.Context, plan *Plan, sim Simulation) (*Outcome, Verdict) {
	w := &world{
		Simulation: sim, ctx: ctx, plan: plan, outcome: &Outcome{}, random: rand.New(rand.NewPCG(sim.Seed, 0)),
		cells: map[cellKey]*handover.Cell{}, stored: map[[2]int]uint64{}, tickets: map[*handover.Cell]int{},
		rules: handover.Rules{Sure: sim.Certify, None: sim.Independent, OpenCL: plan.Program.Kernel.Language == program.OpenCL},
	}
	if w.unit.Reset(cohort.Single(kernel.Dim{})); sim.Certify {
		w.certificate = handover.NewCertificate(w.unit.Terms())
	}
	if w.Resident == 0 {
		w.Resident = len(w.Blocks)
	}
	for w.admit(); !w.over && len(w.active) > 0; w.admit() {
		if !w.round() && !w.over && !w.openGrid() {
			w.diagnose()
			return w.outcome, Verdict{}
		}
	}
	return w.outcome, w.verdict()
}

func (w *world) verdict() Verdict {
	if !w.Certify || w.over || !w.certificate.Holds(w.ctx) {
		return Verdict{}
	}
	// Tickets only rename the blocks if each block draws one, and nothing else touches the counter.
	for cell, drawn := range w.tickets {
		if len(w.tickets) > 1 || drawn != len(w.Blocks) || drawn != len(cell.Writes) {
			return Verdict{}
		}
	}
	return Verdict{true, w.certificate.Crosses, len(w.tickets) > 0}
}

// admit starts blocks while there is room.
func (w *world) admit() {
	for !w.over && w.started < len(w.Blocks) && len(w.active) < w.Resident {
		var r *Runner
		if n := len(w.spare) - 1; n >= 0 {
			r, w.spare = w.spare[n], w.spare[:n]
		} else {
			r = newRunner(w.ctx, w.plan, &w.unit, w)
		}
		r.enter(w.started)
		starved := w.Starve && w.started == 0
		w.started++
		if r.state.pausing = starved; w.turn(r) && !starved {
			w.active = append(w.active, r)
		}
	}
}

// round gives a turn to each block that may get further, and tells whether there was any.
func (w *world) round() (progress bool) {
	order := slices.Clone(w.active)
	switch w.Turns {
	case NewestFirst:
		slices.Reverse(order)
	case AtRandom:
		w.random.Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
	}
	for _, r := range order {
		if !w.over && !r.patience.stuck(w.changes) {
			w.turn(r)
			progress = true
		}
	}
	w.active = slices.DeleteFunc(w.active, (*Runner).finished)
	return progress
}

// turn lets a block run, and tells whether it has more to do.
func (w *world) turn(r *Runner) bool {
	s, o := &r.state, w.outcome
	w.history.Clocks, w.history.Report = r.relay.fences.Clocks[0], r.races.conflict
	s.paused, s.pausing = false, s.pausing || w.Turns == NewestFirst || w.Turns == AtRandom && w.random.IntN(2) == 0
	if w.Turns == AtRandom {
		r.firstWarp = w.random.IntN(len(r.warps))
	}
	r.advance()
	s.pausing = false
	yielded := r.wake()
	if !s.ended && !s.paused && !yielded && !r.barriers.atGrid {
		r.diagnose()
	}
	if !s.paused {
		r.patience.note(r.digest(), w.changes, s.changes)
	}
	w.over = w.over || s.ended || o.Stopped != nil || o.Needs.Any() ||
		w.Certify && (w.spoiled || w.Model.Fixed() || len(o.Sightings)+len(o.Doubts) > 0)
	if r.finished() {
		w.spare = append(w.spare, r)
	}
	return !r.finished()
}

// openGrid completes a barrier of the grid if all blocks are at one.
func (w *world) openGrid() bool {
	if int64(len(w.active)) != w.plan.Grid.Count() || slices.ContainsFunc(w.active, func(r *Runner) bool { return !r.barriers.atGrid }) {
		return false
	}
	var m handover.Message
	access := &kernel.Access{Order: program.Relaxed, Scope: program.Device}
	for _, r := range w.active {
		for thread := range int(w.plan.Memory.Launch.Block.Count()) {
			m = r.relay.fences.Send(thread, access, program.Global, m)
		}
	}
	for _, r := range w.active {
		for thread := range int(w.plan.Memory.Launch.Block.Count()) {
			r.relay.fences.Receive(thread, access.Order, access.Scope, m)
		}
		r.barriers.atGrid, r.barriers.gridOpen = false, true
	}
	if w.changes++; w.Certify {
		w.certificate.Crosses = true
	}
	return true
}

// diagnose reports that all blocks wait. If only some blocks of the launch are simulated, that means nothing.
func (w *world) diagnose() {
	if w.over || int64(len(w.Blocks)) != w.plan.Grid.Count() {
		return
	}
	r, others := w.active[0], len(w.active)-1
	message := "this waits for ever: no thread is left that could end the wait"
	switch unstarted := len(w.Blocks) - w.started; {
	case w.Starve:
		message = "this can wait for ever for block " + w.plan.Grid.Name(w.Blocks[0]) + ", " + w.Why
	case unstarted > 0:
		message = "this can wait for ever for block " + w.plan.Grid.Name(w.Blocks[w.started]) + " or another that has not started, " + w.Why
	case others > 0:
		message = "this waits for ever, as do threads of " + plural(int64(others), "other block") + ", and no thread is left that could end the wait"
	}
	r.state.hang(r.waitingAt(), message)
}

// patience notices that a block is in a state that it has been in before, and that nothing has changed since.
type patience struct {
	digests      []uint64
	global, own  int64
	goesInCircle bool
}

func (p *patience) note(digest uint64, global, own int64) {
	if global != p.global || own != p.own || len(p.digests) > 64 {
		*p = patience{digests: p.digests[:0], global: global, own: own}
	}
	p.goesInCircle, p.digests = slices.Contains(p.digests, digest), append(p.digests, digest)
}

func (p *patience) stuck(global int64) bool { return p.goesInCircle && p.global == global }
