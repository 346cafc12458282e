package differential

import (
	"context"
	"fmt"
	"math/bits"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/lakmus-project/lakmus/internal/engine/simt"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/testkit/interp"
	"github.com/lakmus-project/lakmus/internal/testkit/randtest"
)

func TestEngineAgreesWithReference(t *testing.T) {
	trySeeds(t, 30, kernels(randtest.KernelOptions{}), compareEngine)
}

func TestEngineAgreesWithEveryInput(t *testing.T) {
	trySeeds(t, 20, kernels(randtest.KernelOptions{Inputs: true}), compareEngine)
}

func TestEngineAgreesWithEveryArgument(t *testing.T) {
	trySeeds(t, 10, kernels(randtest.KernelOptions{Ranges: true}), compareEngine)
}

// settings are the engine's defaults, all techniques off, and each off with several workers.
func settings() []simt.Options {
	all := []simt.Options{{}, {Off: simt.AllTechniques}}
	for i := range bits.Len(uint(simt.AllTechniques)) {
		all = append(all, simt.Options{Off: 1 << i, Workers: 3})
	}
	return all
}

func verify(ctx context.Context, s *subject, opts simt.Options) (*simt.Result, error) {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	opts.MaxMemory = 1 << 30
	return simt.Verify(ctx, s.simplified, s.Launch, opts)
}

// expected is what the reference sees over all inputs.
type expected struct {
	answer
	runs []*interp.Result
	// partial says that a run was given up, so that there may be more faults.
	partial bool
	// sharedRace says that whether shared memory is read before it is written may depend on the schedule.
	sharedRace bool
}

func expect(s *subject) (e expected, err error) {
	k := s.lowered
	for launch := range s.EveryInput() {
		run, err := interp.Run(k, launch, interp.Options{})
		k = s.simplified // which is quicker, and one input is enough to check Simplify
		if err != nil {
			return e, err
		}
		e.answer, e.runs = e.union(answerOfReference(run)), append(e.runs, run)
		e.partial = e.partial || run.Undecided != nil || e.has(fault.BadWarpMask)
		e.sharedRace = e.sharedRace || slices.ContainsFunc(run.Faults, func(f interp.Fault) bool { return f.Space == kernel.Shared })
	}
	return e, nil
}

// settled leaves out what depends on the schedule.
func (e expected) settled(a answer) answer {
	if e.sharedRace {
		return a.without(fault.UninitialisedRead)
	}
	return a
}

// compareEngine checks the SIMT engine in each of its settings against the reference.
func compareEngine(ctx context.Context, s *subject) ([]string, error) {
	want, err := expect(s)
	if err != nil {
		return nil, err
	}
	var first answer
	for i, opts := range settings() {
		sides := fmt.Sprintf("engine (techniques off: %05b, workers: %d) and reference", opts.Off, opts.Workers)
		r, err := verify(ctx, s, opts)
		if err != nil {
			return nil, disagree(sides, "%v", err)
		}
		got := want.settled(answerOfEngine(&r.Report))
		missed, extra := want.settled(want.answer).minus(got), got.minus(want.answer)
		if got.has(fault.BadWarpMask) && want.has(fault.BadWarpMask) {
			missed = nil // each side gives the block up, and not after the same step
		}
		if got.has(fault.BarrierDivergence) && want.has(fault.BarrierDivergence) {
			// Of three barriers at which threads wait, each side names two.
			missed, extra = missed.without(fault.BarrierDivergence), extra.without(fault.BarrierDivergence)
		}
		switch {
		case len(extra) > 0 && !want.partial:
			return nil, disagree(sides+", false alarm", "%v is not in %v", extra, want.answer)
		case !r.Complete():
			return []string{leftOut + r.Gaps[0].Reason}, nil
		case len(missed) > 0:
			return nil, disagree(sides+", missed fault", "%v is not in %v", missed, got)
		case i == 0:
			first = got
			if err := replay(s, want, r.Faults); err != nil {
				return nil, err
			}
		case !slices.Equal(first, got):
			return nil, disagree(sides+", another answer", "%v, and by default %v", got, first)
		}
	}
	if want.answer == nil && !want.partial {
		return want.labels(), compareFinalValues(ctx, s, want.runs)
	}
	return want.labels(), nil
}

// replay checks that the reference shows each fault on the input that comes with it.
func replay(s *subject, want expected, faults []fault.Fault) error {
	if len(want.runs) == 1 || want.partial {
		return nil
	}
	for _, f := range faults {
		input := map[string]int64{}
		for _, given := range f.Input {
			input[given.Name], _ = strconv.ParseInt(given.Value, 0, 64) // a float decides nothing here
		}
		launch, allowed := s.On(input)
		if !allowed && len(f.Input) > 1 { // a cell that the run never reads is left out
			return disagree("engine's input and preconditions", "%v for %s", f.Input, f.Message)
		}
		run, err := interp.Run(s.simplified, launch, interp.Options{})
		if err != nil {
			return err
		}
		if missed := want.settled(answerOfEngine(&fault.Report{Faults: []fault.Fault{f}})).minus(answerOfReference(run)); len(missed) > 0 {
			return disagree("engine's input and reference", "%v does not show %v", f.Input, missed)
		}
	}
	return nil
}

// compareFinalValues checks what a correct kernel leaves in some cells, where both sides know that.
func compareFinalValues(ctx context.Context, s *subject, runs []*interp.Result) error {
	var opts simt.Options
	size := s.Launch.Buffers["out"].Size
	for offset := int64(0); offset < size; offset += 4 * (1 + size/64) {
		opts.Observe = append(opts.Observe, fault.Place{Object: "out", Space: kernel.Global, Offset: offset, Size: 4})
	}
	r, err := verify(ctx, s, opts)
	if err != nil {
		return disagree("final values", "%v", err)
	}
	for i, got := range r.Final {
		for _, run := range runs {
			if want, known := run.Final("out", opts.Observe[i].Offset, 4); known && got.Known && got.Bits != want {
				return disagree("final values", "out[%d] is %d against %d", opts.Observe[i].Offset/4, got.Bits, want)
			}
		}
	}
	return nil
}
