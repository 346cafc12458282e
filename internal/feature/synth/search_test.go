package synth

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/feature/synth/sketch"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/testkit/testenv"
)

const (
	large  = sketch.Idle | sketch.Devices | sketch.Spaces | sketch.SubGroups
	simple = large | sketch.Fences | sketch.Updates
)

func TestComparisonsAgreeWithBruteForce(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		first, second string
		space         sketch.Space
		events        int
	}{
		{"sc", "rc11", space(program.C, simple, program.Plain, program.Relaxed), 3},
		{"c11", "rc11", space(program.C, 0, program.Plain, program.SeqCst), 2},
		{"hrf-direct", "hrf-direct-relaxed", space(program.OpenCL, sketch.Fences|sketch.Updates|sketch.Spaces|sketch.Guards, program.Relaxed), 2},
		{"opencl-scoped", "hrf-opencl", space(program.OpenCL, sketch.Idle|sketch.Updates, program.SeqCst), 2},
		// Only where an update is two events can it read its own write.
		{"graph dartagnan\n", "graph herd\ninclude \"cos.cat\"\n", space(program.C, 0), 1},
		{"upc", "upc-asymmetric", space(program.UPC, sketch.Fences), 3},
		{"ptx", split, space(program.PTX, sketch.Devices|sketch.Fences, program.Plain, program.Relaxed), 2},
	} {
		for _, all := range []bool{false, true} {
			options := Options{Space: c.space, Events: c.events, All: all}
			fast := must(Compare(t.Context(), pair(t, c.first, c.second), options))(t)
			options.OneByOne = true
			expectSame(t, c.space, fast, must(Compare(t.Context(), pair(t, c.first, c.second), options))(t))
			if len(fast.Findings) == 0 {
				t.Errorf("%s and %s do not differ, so nothing was tested", c.first, c.second)
			}
		}
	}
}

func TestSuitesAgreeWithBruteForce(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		model  string
		space  sketch.Space
		events int
	}{
		{"rc11", space(program.C, sketch.Fences, program.Plain, program.Relaxed), 2},
		{"rc11", space(program.C, simple|sketch.Guards, program.Relaxed), 3},
		{"opencl-scoped", space(program.OpenCL, sketch.Fences|sketch.Idle|sketch.SubGroups|sketch.Devices, program.Relaxed), 2},
	} {
		options := Options{Space: c.space, Events: c.events}
		fast := must(Suite(t.Context(), model(t, c.model), options))(t)
		options.OneByOne = true
		expectSame(t, c.space, fast, must(Suite(t.Context(), model(t, c.model), options))(t))
		if len(fast.Findings) < 3 {
			t.Errorf("%s forbids only %d tests", c.model, len(fast.Findings))
		}
	}
}

func TestSmallestDifferences(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		first, second string
		without       sketch.Features
		outline       string
	}{
		{"sc", "rc11", 0, "RxWx+Wx"},
		{"sc", "rc11", sketch.Mixed, "WxWy+WyWx"},
		{"opencl", "opencl-scoped", 0, "WxWy+WyWx"},
		{"upc", "upc-asymmetric", 0, "WxWx+Rx"},
		{"c11", "c11-simplified", sketch.Mixed | sketch.Fences | sketch.Updates | sketch.Guards, "WxWy+WyWx+Rx"},
		{"hrf-direct", "hrf-indirect", 0, "RxWy+RyWx+Wx"},
		{"ugpu", "ugpu-coherent", large, "RxRx+Wx"},
	} {
		models := pair(t, c.first, c.second)
		s := space(DialectFor(t.Context(), true, models.Models[:]...), c.without)
		if !IsSymbolic(s.Dialect, models.Models[:]...) {
			s.Orders = []program.Order{program.Plain}
		}
		r := must(Compare(t.Context(), models, Options{Space: s, Events: 6, Workers: 2}))(t)
		if len(r.Findings) != 1 || r.Findings[0].Test.Outline() != c.outline || r.Findings[0].Reason == "" {
			t.Fatalf("%s and %s: want %s with a reason, got %v", c.first, c.second, c.outline, sources(s, r))
		}
		p := must(parse("", sources(s, r)[0]))(t)
		first, second := must(models.Models[0].Check(t.Context(), p, outcome.Options{}))(t), must(models.Models[1].Check(t.Context(), p, outcome.Options{}))(t)
		if first.Racy == second.Racy && (first.Racy == outcome.Yes || first.Holds == second.Holds) {
			t.Errorf("%s and %s agree on\n%s", c.first, c.second, p.File.Text)
		}
	}
}

// The pairs after the first share no gates that would settle the matter.
func TestEqualModelsDoNotDiffer(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		first, second string
		events        int
	}{
		{"hrf-direct", "hrf-direct", 5},
		{recursive, closed, 3},
		{strings.Replace(closed, "hb = (po | [REL | ACQ_REL | SC]; rf; [ACQ | ACQ_REL | SC])+", "rec hb = po | hb; hb | [REL | ACQ_REL | SC]; rf; [ACQ | ACQ_REL | SC]", 1), closed, 4},
		{"include \"cos.cat\"\nacyclic po | rf | co | fr\n", `include "cos.cat"
			with S from linearisations(_ \ IW, po | rf)
			irreflexive S; (co | fr)`, 4},
	} {
		models := pair(t, c.first, c.second)
		s := space(DialectFor(t.Context(), true, models.Models[:]...), 0)
		if r := must(Compare(t.Context(), models, Options{Space: s, Events: c.events}))(t); len(r.Findings) > 0 || r.Searched != c.events {
			t.Errorf("%s: searched %d events, and found %v", c.first, r.Searched, sources(s, r))
		}
	}
}

func TestOneWay(t *testing.T) {
	options := Options{Space: space(program.C, 0), Events: 3}
	for first, want := range map[string]int{"rc11": 1, "sc": 0} {
		c := pair(t, first, map[string]string{"rc11": "sc", "sc": "rc11"}[first])
		c.OneWay = true
		if r := must(Compare(t.Context(), c, options))(t); len(r.Findings) != want {
			t.Errorf("%s first: %v", first, sources(options.Space, r))
		}
	}
}

func TestSuiteIsMinimalAndHasTheClassics(t *testing.T) {
	t.Parallel()
	m, s := model(t, "rc11"), space(program.C, sketch.Updates|sketch.Fences)
	r := must(Suite(t.Context(), m, Options{Space: s, Events: 4, Workers: 2}))(t)
	s.Outcomes = true
	f, keys := newForbidden(m, s), map[string]bool{}
	var outlines []string
	for _, found := range r.Findings {
		test := found.Test
		for image := range sketch.Embeddings(test.Shape, test.Shape) {
			if keys[test.Select(image).Key()] {
				t.Errorf("this is there twice:\n%s", probe(s, test))
			}
		}
		for _, weak := range s.Weakenings(test) {
			if forbids, defined, err := f.forbids(t.Context(), weak); err != nil || forbids && (defined || !invitesRaces(weak, test)) {
				t.Errorf("this is not minimal:\n%s\nsince this is forbidden too:\n%s", probe(s, test), probe(s, weak))
			}
		}
		keys[test.Key()], outlines = true, append(outlines, test.Outline())
	}
	// MP, SB, LB, 2+2W, R, S, CoRR, CoWW, CoRW1, CoRW2 and CoWR.
	for classic := range strings.FieldsSeq("WxWy+RyRx WxRy+WyRx RxWy+RyWx WxWy+WyWx WxWy+WyRx WxWy+RyWx RxRx+Wx WxWx RxWx RxWx+Wx WxRx+Wx") {
		if !slices.Contains(outlines, classic) {
			t.Errorf("%s is not among %v", classic, outlines)
		}
	}
}

func TestShardsMergeToTheWhole(t *testing.T) {
	t.Parallel()
	c, m := pair(t, "sc", "rc11"), model(t, "rc11")
	compare := func(o Options) (*Result, error) { return Compare(t.Context(), c, o) }
	for _, job := range []struct {
		Options
		search func(Options) (*Result, error)
	}{
		{Options{Space: space(program.C, sketch.Mixed|simple), Events: 4}, compare},
		{Options{Space: space(program.C, sketch.Fences), Events: 3, All: true}, compare},
		{Options{Space: space(program.C, simple, program.Plain, program.Relaxed), Events: 3, OneByOne: true}, compare},
		{Options{Space: space(program.C, sketch.Fences), Events: 3, All: true}, func(o Options) (*Result, error) { return Suite(t.Context(), m, o) }},
	} {
		var parts []*Result
		for i := range 3 {
			options := job.Options
			options.Shard, options.Workers = outcome.Shard{Index: i, Count: 3}, i+1
			parts = append(parts, must(job.search(options))(t))
		}
		expectSame(t, job.Space, Merge(job.Options, parts), must(job.search(job.Options))(t))
	}
}

func TestAStoppedSearchSaysHowFarItCame(t *testing.T) {
	ctx, stop := context.WithCancelCause(t.Context())
	defer stop(nil)
	r := must(Compare(ctx, pair(t, "c11-partial", "c11"), Options{Space: space(program.C, sketch.Mixed), Events: 6, Begin: func(size int) {
		if size == 3 {
			stop(errors.New("enough"))
		}
	}}))(t)
	if r.Searched != 2 || r.Incomplete != "enough" || len(r.Findings) > 0 {
		t.Errorf("got %+v", r)
	}
}

func TestWholeSpaceAgreesWithBruteForce(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	options := Options{Space: space(program.C, 0), Events: 3, All: true, Workers: 2}
	fast := must(Compare(t.Context(), pair(t, "c11", "rc11"), options))(t)
	options.OneByOne = true
	expectSame(t, options.Space, fast, must(Compare(t.Context(), pair(t, "c11", "rc11"), options))(t))
}
