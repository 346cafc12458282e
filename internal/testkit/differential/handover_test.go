package differential

import (
	"context"
	"slices"
	"testing"

	"github.com/lakmus-project/lakmus/internal/engine/simt"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/testkit/randtest"
)

func TestEnginesAgreeOnHandOvers(t *testing.T) {
	trySeeds(t, 40, randtest.HandOverKernel, compareHandOvers)
}

// compareHandOvers checks the SIMT engine against every execution that the PTX model allows.
// It may leave a kernel undecided, but what it reports must be there, and what it proves must hold.
func compareHandOvers(ctx context.Context, s *subject) ([]string, error) {
	got, err := verify(ctx, s, simt.Options{})
	if err != nil {
		return nil, disagree("SIMT engine", "%v", err)
	}
	r, _, err := checkUnderPTX(ctx, s, outcome.Options{Verdict: true, Termination: true})
	if err != nil {
		return nil, err
	}
	want := kindsIn(r)
	if r.Terminates == outcome.No {
		want = append(want, fault.Hang)
	}
	found := answerOfEngine(&got.Report)
	switch {
	case found == nil && got.Complete() && want != nil:
		return nil, disagree("the engines, missed fault", "the SIMT engine proves a kernel that has %v", want)
	case r.Incomplete != "":
		return []string{leftOut + r.Incomplete}, nil
	case slices.Contains(want, fault.Assertion), slices.Contains(want, fault.OutOfBounds):
		// The axiomatic engine stops the thread there, and so misses what follows.
	case len(found.without(want...)) > 0:
		return nil, disagree("the engines, false alarm", "%v, where the model allows only %v", found, want)
	case found == nil && !got.Complete() && want == nil:
		return []string{correct, "correct, but not proved"}, nil
	case found == nil && want != nil:
		return []string{"faulty, but undecided"}, nil
	case got.Complete() && !found.has(fault.Race) && slices.Contains(want, fault.Race):
		return append(found.labels(), "a race is not among the faults"), nil
	}
	return found.labels(), nil
}
