package differential

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/model/catalog"
	"github.com/lakmus-project/lakmus/internal/source"
	"github.com/lakmus-project/lakmus/internal/testkit/interp"
	"github.com/lakmus-project/lakmus/internal/testkit/randtest"
)

var models = catalog.New(catalog.Config{NoFiles: true})

func TestAxiomaticEngineAgrees(t *testing.T) {
	trySeeds(t, 40, kernels(randtest.KernelOptions{Tiny: true}), func(ctx context.Context, s *subject) ([]string, error) {
		if _, err := compareEngine(ctx, s); err != nil {
			return nil, err
		}
		return compareAxiomatic(ctx, s)
	})
}

// compareAxiomatic checks the reference against every execution that the PTX model allows.
//
// The axiomatic engine takes unwritten memory for zeros. A thread that has any other fault
// than a race stops there and holds up its block, which may hide the faults that come later.
func compareAxiomatic(ctx context.Context, s *subject) ([]string, error) {
	run, err := interp.Run(s.lowered, s.Launch, interp.Options{})
	if err != nil {
		return nil, err
	}
	var want []fault.Kind
	for _, f := range run.Faults {
		want = append(want, f.Kind)
	}
	r, p, err := checkUnderPTX(ctx, s, outcome.Options{Verdict: want != nil})
	if refusal, ok := errors.AsType[*source.Error](err); ok {
		return []string{leftOut + refusal.Message}, nil
	} else if err != nil {
		return nil, err
	} else if r.Incomplete != "" {
		return []string{leftOut + r.Incomplete}, nil
	}
	got, want := coarsen(kindsIn(r)), coarsen(want)
	stops := func(kind fault.Kind) bool { return kind != fault.Race }
	agree := slices.Equal(got, want)
	if slices.ContainsFunc(want, stops) {
		// The reference gives a block up at a bad mask.
		extra := slices.ContainsFunc(got, func(kind fault.Kind) bool { return !slices.Contains(want, kind) })
		agree = slices.ContainsFunc(got, stops) && (!extra || answerOfReference(run).has(fault.BadWarpMask))
	}
	if !agree {
		return nil, disagree("axiomatic engine and reference", "%v against %v", got, run.Faults)
	}
	if run.Faults != nil {
		return answerOfReference(run).labels(), nil
	}
	if len(r.States) == 0 {
		return nil, disagree("axiomatic engine and reference", "no execution ends")
	}
	for _, state := range r.States {
		for i, cell := range p.Observed {
			_, n := p.Resolve(cell.Address)
			if bits, known := run.Final("out", int64(4*n), 4); known && uint32(bits) != uint32(state[i]) {
				return nil, disagree("axiomatic engine and reference", "%s ends as %d against %d", cell.Name, uint32(state[i]), bits)
			}
		}
	}
	return []string{correct}, nil
}

func checkUnderPTX(ctx context.Context, s *subject, opts outcome.Options) (*outcome.Result, *program.Program, error) {
	var cells []string
	for i := range s.Launch.Buffers["out"].Size / 4 {
		cells = append(cells, fmt.Sprintf("out[%d];", i))
	}
	question := &source.File{Name: "question", Text: "locations [" + strings.Join(cells, " ") + "]"}
	p, err := frontend.Specialise(ctx, s.simplified, s.Launch, s.file, []source.Span{question.Span(0, len(question.Text))})
	if err != nil {
		return nil, nil, err
	}
	model, err := models.Find("ptx")
	if err != nil {
		return nil, nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	r, err := model.Check(ctx, p, opts)
	return r, p, err
}

func kindsIn(r *outcome.Result) (kinds []fault.Kind) {
	for _, flag := range r.Flags {
		kinds = append(kinds, fault.Kind(strings.TrimPrefix(flag, "data-")))
	}
	if r.AssertFails == outcome.Yes {
		kinds = append(kinds, fault.Assertion)
	}
	return kinds
}

// coarsen keeps the distinctions that the axiomatic engine makes. To it, lanes that wait in vain diverge.
func coarsen(kinds []fault.Kind) (coarse []fault.Kind) {
	for _, kind := range kinds {
		if kind == fault.BadWarpMask {
			kind = fault.BarrierDivergence
		}
		if kind != fault.UninitialisedRead {
			coarse = append(coarse, kind)
		}
	}
	slices.Sort(coarse)
	return slices.Compact(coarse)
}
