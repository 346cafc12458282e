package simt

import (
	"cmp"
	"context"
	"fmt"
	"math/bits"
	"slices"
	"sync"

	"github.com/lakmus-project/lakmus/internal/engine/simt/block"
	"github.com/lakmus-project/lakmus/internal/engine/simt/code"
	"github.com/lakmus-project/lakmus/internal/engine/simt/handover"
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/engine/simt/memory"
	"github.com/lakmus-project/lakmus/internal/engine/simt/race"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// A job is the verification of one launch. It takes one pass over the blocks, or a few if
// a pass finds that it needs more than it has.
type job struct {
	Options
	ctx      context.Context
	memory   *memory.Map
	analysis *code.Analysis
	grid     kernel.Dim
	needs    block.Needs
	external func() *bitvec.External
}

func newJob(ctx context.Context, k *kernel.Kernel, launch *kernel.Launch, opts Options) (*job, error) {
	if launch.Block.Count() > block.MaxThreads {
		return nil, fmt.Errorf("a block can have at most %d threads, and this one has %d", block.MaxThreads, launch.Block.Count())
	}
	j := &job{Options: opts, ctx: ctx, memory: memory.NewMap(k, launch), external: sync.OnceValue(bitvec.FindExternal)}
	j.Workers = max(j.Workers, 1)
	j.analysis = code.Analyse(k, j.memory)
	if names := j.analysis.MissingArguments(); len(names) > 0 {
		return nil, &MissingArguments{names}
	}
	for _, place := range opts.Observe {
		if o := j.memory.Named(place.Object); o != nil {
			o.Granule = min(o.Granule, uint8(bits.TrailingZeros64(uint64(place.Offset|place.Size))))
		}
	}
	j.memory.Fill()
	return j, j.measureGrid(launch)
}

// maxGrid is the most blocks that CUDA allows in one dimension.
const maxGrid = 1<<31 - 1

// measureGrid finds the largest grid that the arguments allow.
func (j *job) measureGrid(launch *kernel.Launch) error {
	j.grid = launch.Grid
	in := &memory.Inputs{Map: j.memory, Unit: new(lanes.Unit)}
	for dim, f := range launch.GridFormulas {
		if f != nil {
			j.grid[dim] = max(1, min(in.Terms().Signed(in.Term(kernel.I64, in.Formula(f))).High, maxGrid))
		}
	}
	if admissible := block.Admissible(in); admissible != bitvec.True {
		if model, err := (&bitvec.Solver{Table: in.Terms()}).Solve(j.ctx, admissible); model == nil && err == nil {
			return ErrNoArguments
		}
	}
	return nil
}

// The rounds of a loop that unknown data ends are followed to firstDepth, which finds most
// faults at once, and then further for as long as that is affordable.
const (
	firstDepth  = 8
	depthFactor = 8
	maxDepth    = 4096
	maxTerms    = 1 << 22
)

// A loopPolicy has the fields of a plan that are about loops.
type loopPolicy struct {
	depth, long int64
	induction   bool
}

func (j *job) plan(wants code.Wants, comparing map[*memory.Object]bool, how loopPolicy) *block.Plan {
	wants.Everything = j.Off&Slicing != 0
	return j.planOf(wants, comparing, how)
}

func (j *job) planOf(wants code.Wants, comparing map[*memory.Object]bool, how loopPolicy) *block.Plan {
	wants.Stored, wants.Unwritten, wants.BadShuffles = comparing, j.needs.Unwritten, j.needs.BadShuffles
	plan := &block.Plan{
		Rules: race.Rules{Program: j.analysis.Compile(wants), EqualScopes: j.Rules.EqualScopes}, Memory: j.memory, Grid: j.grid, Comparing: comparing,
		Spread: j.Off&AffineLanes != 0, FullShadow: j.Off&SmallShadow != 0, Induction: how.induction, LongLoop: how.long,
		Unroll: int64(j.Unroll), Depth: how.depth, MaxSteps: cmp.Or(j.MaxSteps, DefaultMaxSteps), MaxTerms: maxTerms, MaxBytes: j.MaxMemory / int64(j.Workers),
	}
	if comparing != nil {
		plan.MaxTerms /= 8
	}
	plan.Needs.Add(j.needs)
	return plan
}

// longLoop is after how many rounds it is worth asking whether a loop has many more.
const longLoop = 1 << 11

// deepen tries ways of covering the loops until one leaves no gap that another might close, and returns its pass.
func (j *job) deepen(found *findings, comparing map[*memory.Object]bool) (*pass, error) {
	how := loopPolicy{depth: firstDepth}
	if j.Off&LoopSummaries == 0 {
		how.long = cmp.Or(j.LongLoop, longLoop)
	}
	p := j.settle(found, comparing, how)
	if p.induced && len(p.gaps) > 0 && p.useful() {
		how.long, j.needs = 0, block.Needs{}
		p = j.settle(found, comparing, how)
	}
	if p.shallow && p.useful() && !p.handsOver {
		if induced := j.settle(found, comparing, loopPolicy{how.depth, how.long, true}); len(induced.gaps) == 0 && induced.useful() {
			return induced, nil
		}
		j.needs = block.Needs{}
		j.needs.Add(p.plan.Needs)
	}
	for p.shallow && how.depth < maxDepth && (!p.handsOver || len(p.gaps) == 1) && p.terms*depthFactor <= maxTerms && p.useful() {
		how.depth *= depthFactor
		p = j.settle(found, comparing, how)
	}
	if len(p.plan.Facts) > 0 && p.plan.Program.Waits && j.Scheduler == HSA {
		p.addGap(fault.Gap{Reason: "hsa does not promise to run a block that holds a lock"})
	}
	if p.refused != nil {
		return nil, (*Refusal)(p.refused)
	}
	if j.ctx.Err() != nil {
		p.addGap(fault.Gap{Reason: context.Cause(j.ctx).Error()})
	}
	return p, nil
}

// settle makes passes until one needs nothing more. Where atomics return values that decide
// something, a first pass only counts their writes, to see which facts hold.
func (j *job) settle(found *findings, comparing map[*memory.Object]bool, how loopPolicy) *pass {
	var survey handover.Census
	var facts handover.Facts
	for {
		plan := j.plan(code.Wants{}, comparing, how)
		p := newPass(j, plan, found)
		plan.Facts, p.surveys = facts, facts == nil && slices.ContainsFunc(plan.Program.Objects, func(t code.Treatment) bool { return t.Drawn })
		p.run()
		switch j.needs.Add(p.needs); {
		case j.ctx.Err() != nil, p.refused != nil && !p.needs.Any():
			return p
		case p.needs.Any():
		case p.surveys:
			survey, facts = p.census, p.census.Facts()
		case len(facts) > 0 && !survey.Covers(p.census, facts):
			clear(facts)
		default:
			return p
		}
	}
}
