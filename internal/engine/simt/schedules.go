package simt

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/block"
	"github.com/lakmus-project/lakmus/internal/engine/simt/code"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// An explorer runs all blocks of a launch together, for kernels whose blocks hand work to each other.
type explorer struct {
	*job
	found  *findings
	blocks []kernel.Dim
	steps  int64 // that the first schedule took
}

// newExplorer returns nil if the launch has too many blocks.
func (j *job) newExplorer(found *findings) *explorer {
	if j.grid.Count() > block.MaxBlocks {
		return nil
	}
	e := &explorer{job: j, found: found}
	for n := range j.grid.Count() {
		e.blocks = append(e.blocks, j.grid.Position(n))
	}
	return e
}

func (e *explorer) simulate(sim block.Simulation) (*block.Outcome, block.Verdict) {
	for model := sim.Model; ; {
		sim.Model = model.Copy()
		outcome, verdict := block.Simulate(e.ctx, e.planOf(code.Wants{}, nil, loopPolicy{}), sim)
		if e.needs.Add(outcome.Needs); !outcome.Needs.Any() {
			outcome.Input = sim.Model
			return outcome, verdict
		}
	}
}

// limited tells whether a block may be kept from running.
func (j *job) limited() bool {
	return j.Scheduler != Fair || j.Resident > 0 && j.Resident < j.grid.Count()
}

// startsInAnyOrder tells whether some blocks may have to end before others start, whatever their indices.
func (j *job) startsInAnyOrder() bool {
	return j.Scheduler == OBE || j.Scheduler == Fair && j.limited()
}

// prove tells whether one run shows that no schedule has a fault.
func (e *explorer) prove() bool {
	sim := block.Simulation{Model: bitvec.NewModel(), Blocks: e.blocks, Certify: true}
	if e.limited() {
		sim.Resident = 1
	}
	_, v := e.simulate(sim)
	switch {
	case !v.Proved || e.Rules.EqualScopes:
		return false
	case !v.Crosses || !e.limited():
		return true
	case v.Tickets:
		// A block waits only for those with lower tickets, which have started.
		return e.Scheduler != HSA
	}
	return !e.startsInAnyOrder()
}

// randomSchedules is how many are tried on each input, after the regular ones.
const randomSchedules = 6

// schedules returns those to look for faults in.
func (e *explorer) schedules() []block.Simulation {
	backwards, resident := slices.Clone(e.blocks), int(e.Resident)
	slices.Reverse(backwards)
	why := fmt.Sprintf("since only %d can be resident", e.Resident)
	all := []block.Simulation{
		{Blocks: e.blocks}, {Blocks: e.blocks, Turns: block.NewestFirst}, {Blocks: backwards}, {Blocks: backwards, Turns: block.NewestFirst},
	}
	for seed := range uint64(randomSchedules) {
		order := slices.Clone(e.blocks)
		rand.New(rand.NewPCG(seed, 1)).Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
		all = append(all, block.Simulation{Blocks: order, Turns: block.AtRandom, Seed: seed})
	}
	for i := range all {
		all[i].Resident, all[i].Why = resident, why
	}
	if e.Scheduler == Fair {
		return all
	}
	if resident > 0 && e.Scheduler != OBE {
		// These schedulers always let the lowest block run, so only the schedules in order are theirs.
		all = all[:2]
	}
	why = fmt.Sprintf("which %s does not promise to run", e.Scheduler)
	all = append(all, block.Simulation{Blocks: e.blocks, Resident: 1, Why: why})
	if last := len(e.blocks) - 1; e.Scheduler == OBE {
		all = append(all, block.Simulation{Blocks: backwards, Resident: 1, Why: why})
	} else if e.Scheduler == HSA && last > 0 {
		all = append(all, block.Simulation{Blocks: append(e.blocks[last:][:1:1], e.blocks[:last]...), Resident: 1, Starve: true, Why: why})
	}
	return all
}

// hunt looks for faults in several schedules: on zeros, on the inputs that a solver has suggested, and on ones.
func (e *explorer) hunt(leads []*bitvec.Model) {
	for _, model := range slices.Concat([]*bitvec.Model{bitvec.NewModel()}, leads, []*bitvec.Model{bitvec.Uniform(1)}) {
		consulted := false
		for _, sim := range e.schedules() {
			// A schedule can take many more steps than the first only by spinning.
			if sim.Model = model; e.steps > 0 {
				sim.MaxSteps = 256*e.steps + 1<<22
			}
			outcome, _ := e.simulate(sim)
			if e.steps = max(e.steps, 1); e.steps == 1 {
				e.steps = outcome.Steps
			}
			consulted = consulted || outcome.Input.Fixed()
			e.record(outcome, model)
			if e.ctx.Err() != nil {
				return
			}
		}
		if !consulted || e.found.count() > 0 {
			return
		}
	}
}

func (e *explorer) record(outcome *block.Outcome, model *bitvec.Model) {
	if outcome.Input.Invalid {
		return
	}
	var input []fault.Input
	if outcome.Input.Fixed() && model.Wishes() {
		input = e.memory.Describe(outcome.Input)
	} else if outcome.Input.Fixed() {
		input = e.memory.Describe(model.Clone())
	}
	for _, s := range outcome.Sightings {
		s.Input = input
		e.found.add(s, rankIncidental)
	}
}
