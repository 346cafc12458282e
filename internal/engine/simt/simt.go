// Package simt verifies a kernel at a full launch.
//
// If threads meet only at barriers, then one run either shows a race or is the only
// behaviour there is. So the engine runs each block once, a warp at a time, with terms for
// unknown data. What a solver finds in those terms is reported only after a run on that
// input has shown it. docs/architecture/simt.md follows a kernel through the packages.
package simt

import (
	"context"
	"errors"

	"github.com/lakmus-project/lakmus/internal/engine/simt/block"
	"github.com/lakmus-project/lakmus/internal/engine/simt/code"
	"github.com/lakmus-project/lakmus/internal/engine/simt/memory"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// Verify looks for every kind of fault in one launch of a kernel. A ctx that ends is no
// error: the result then has the faults found until then, and a gap with ctx's cause.
// The errors are *MissingArguments, *Refusal, and those of a launch that does not fit the kernel.
func Verify(ctx context.Context, k *kernel.Kernel, launch *kernel.Launch, opts Options) (*Result, error) {
	job, err := newJob(ctx, k, launch, opts)
	if err != nil {
		return nil, err
	}
	found := newFindings()
	last, err := job.decide(found)
	if err != nil {
		return nil, err
	}
	job.compareValues(found)
	result := &Result{Report: job.report(found, last), HandsOver: last.handsOver, UsesInputs: job.analysis.UsesInputs()}
	if len(opts.Observe) > 0 {
		result.Final = job.observe(len(result.Faults)+len(result.Allowed)+len(result.Gaps) == 0)
	}
	return result, nil
}

// decide finds the faults of the launch, and returns the pass whose gaps are left.
func (j *job) decide(found *findings) (*pass, error) {
	waits := j.planOf(code.Wants{}, nil, loopPolicy{}).Program.Waits
	if waits && j.Unroll == 0 {
		if e := j.newExplorer(found); e != nil && e.prove() {
			return &pass{}, nil
		}
	}
	last, err := j.deepen(found, nil)
	if err != nil || !last.handsOver && !waits || len(last.gaps) == 0 || j.ctx.Err() != nil {
		return last, err
	}
	if e := j.newExplorer(found); e == nil {
		return last, nil
	} else if !waits && found.count() == 0 && e.prove() {
		return &pass{}, nil
	} else if e.hunt(last.leads); j.ctx.Err() != nil {
		last.addGap(fault.Gap{Reason: context.Cause(j.ctx).Error()})
	}
	return last, nil
}

// Trace runs one block, with zeros for the unknown data that input does not name. It calls visit
// for each thread's accesses to shared and global memory and its barriers, until that returns false.
func Trace(ctx context.Context, k *kernel.Kernel, launch *kernel.Launch, at kernel.Dim, input []fault.Input, visit func(Step) bool) error {
	job, err := newJob(ctx, k, launch, Options{})
	if err != nil {
		return err
	}
	outcome, _ := block.Simulate(ctx, job.plan(code.Wants{}, nil, loopPolicy{}), block.Simulation{
		Model: job.memory.ModelOf(input), Blocks: []kernel.Dim{at}, Sought: &block.Sought{},
		Visit: func(event fault.Event, phase int) bool { return visit(Step{event, phase}) },
	})
	if outcome.Refused != nil {
		return (*Refusal)(outcome.Refused)
	}
	return context.Cause(ctx)
}

// observe returns the final values of the cells that the options name.
func (j *job) observe(deterministic bool) []FinalValue {
	final, wants := make([]FinalValue, len(j.Observe)), code.Wants{Contents: map[*memory.Object]bool{}}
	for _, place := range j.Observe {
		o := j.memory.Named(place.Object)
		if o == nil || !deterministic {
			return final
		}
		wants.Contents[o] = true
	}
	for {
		outcome, values := block.NewRunner(j.ctx, j.plan(wants, nil, loopPolicy{depth: maxDepth})).Observe(j.Observe)
		if j.needs.Add(outcome.Needs); outcome.Needs.Any() {
			continue
		}
		for i, value := range values {
			if !value.Symbolic && len(outcome.Doubts) == 0 {
				final[i] = FinalValue{value.Bits, true}
			}
		}
		return final
	}
}

// ErrNoArguments is the error for a launch whose assumptions nothing satisfies.
var ErrNoArguments = errors.New("no values of the arguments satisfy the assumptions")
