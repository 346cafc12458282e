package models_test

import (
	"flag"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/lakmus-project/lakmus"
	"github.com/lakmus-project/lakmus/internal/testkit/randtest"
)

var hrfSeeds = flag.Uint64("hrf-seeds", 80, "how many random programs each HRF theorem is tried on")

// The models without observability or address spaces.
var flatHRF = []string{"hrf0", "hrf-direct", "hrf-indirect", "hrf-direct-relaxed", "hrf-indirect-relaxed"}

var hrfModels sync.Map

func checkHRF(t *testing.T, model, text string, opts lakmus.Options) (*lakmus.Result, error) {
	t.Helper()
	loaded, ok := hrfModels.Load(model)
	if !ok {
		loaded = loadVendor(t, model)
		hrfModels.Store(model, loaded)
	}
	opts.Model, opts.Workers = loaded.(*lakmus.Model), 1
	return lakmus.Check(t.Context(), "test.litmus", []byte(text), opts)
}

// A behaviour is what a model says of a program.
type behaviour struct {
	racy   bool
	states []lakmus.State
}

func behave(t *testing.T, model, text string) behaviour {
	t.Helper()
	r, err := checkHRF(t, model, text, lakmus.Options{})
	if err != nil || r.Incomplete != "" {
		t.Fatalf("no answer under %s: %v\n%s", model, err, text)
	}
	return behaviour{r.Racy == lakmus.Yes, r.States}
}

// refines tells whether b is race-free, with no state that other lacks.
func (b behaviour) refines(other behaviour) bool {
	return !b.racy && !slices.ContainsFunc(b.states, func(s lakmus.State) bool {
		return !slices.ContainsFunc(other.states, func(o lakmus.State) bool { return reflect.DeepEqual(s, o) })
	})
}

func (b behaviour) equals(other behaviour) bool { return reflect.DeepEqual(b, other) }

// theorem tries a claim on seeded programs. Its premise must be true of enough of them.
func theorem(t *testing.T, name string, generate func(uint64) string, claim func(t *testing.T, text string) (premise, conclusion bool)) {
	t.Run(name, func(t *testing.T) {
		var applied uint64
		for seed := range *hrfSeeds {
			text := generate(seed)
			if premise, conclusion := claim(t, text); premise && !conclusion {
				t.Fatalf("seed %d is a counterexample:\n%s", seed, text)
			} else if premise {
				applied++
			}
		}
		if t.Logf("the premise held for %d of %d programs", applied, *hrfSeeds); applied < *hrfSeeds/8 {
			t.Error("that is too few")
		}
	})
}

var (
	anyScope = regexp.MustCompile(`memory_scope_\w+`)
	anyOrder = regexp.MustCompile(`memory_order_\w+`)
)

func atSystemScope(text string) string {
	return anyScope.ReplaceAllString(text, "memory_scope_all_svm_devices")
}

func scRelay(seed uint64) string {
	return anyOrder.ReplaceAllString(randtest.Relay(seed), "memory_order_seq_cst")
}

// HRF-Relaxed sections 2.4, 4.6 and 7.1: each second model only adds to happens-before.
func TestHRFRaceFreedomCarriesOver(t *testing.T) {
	for _, pair := range [][2]string{
		{"hrf-direct", "hrf-indirect"}, {"hrf-direct", "hrf0"},
		{"hrf-direct-relaxed", "hrf-indirect-relaxed"}, {"hrf-opencl", "hrf-opencl-simplified"},
	} {
		theorem(t, pair[0]+" to "+pair[1], randtest.Relay, func(t *testing.T, text string) (bool, bool) {
			first := behave(t, pair[0], text)
			return !first.racy, first.racy || behave(t, pair[1], text).refines(first)
		})
	}
}

// HRF0 section 3.5, guideline 1. Half of the programs lose their branches, to make them race.
func TestHRFWithOneScopeIsSCForDRF(t *testing.T) {
	generate := func(seed uint64) string {
		return strings.Replace(atSystemScope(scRelay(seed)), "flag == 1", "flag != 2", int(seed%2))
	}
	for _, model := range flatHRF {
		theorem(t, model, generate, func(t *testing.T, text string) (bool, bool) {
			got, want := behave(t, model, text), behave(t, "sc", text)
			return true, got.racy && want.racy || got.equals(want)
		})
	}
}

// HRF-Relaxed section 4.3.
func TestHRFGivesRaceFreeProgramsOnlySCOutcomes(t *testing.T) {
	for _, model := range flatHRF {
		theorem(t, model, scRelay, func(t *testing.T, text string) (bool, bool) {
			got := behave(t, model, text)
			return !got.racy, got.racy || got.equals(behave(t, "sc", text))
		})
	}
}

// HRF0 section 3.5, guideline 2.
func TestHRFStaysRaceFreeAtSystemScope(t *testing.T) {
	for _, model := range flatHRF {
		theorem(t, model, randtest.Relay, func(t *testing.T, text string) (bool, bool) {
			before := behave(t, model, text)
			return !before.racy, before.racy || behave(t, model, atSystemScope(text)).refines(before)
		})
	}
}

// HRF-Relaxed section 5.1: a race-free program cannot tell that each domain has a copy.
func TestHRFCopiesAreInvisibleWithoutARace(t *testing.T) {
	for _, c := range []struct {
		model, flat string
		generate    func(uint64) string
	}{
		{"hrf-direct-relaxed-observable", "hrf-direct-relaxed", randtest.Relay},
		{"hrf-indirect-relaxed-observable", "hrf-indirect-relaxed", randtest.Relay},
		{"hrf-indirect-relaxed-observable", "sc", randtest.Hosted},
		{"hrf-opencl", "sc", randtest.Hosted},
	} {
		theorem(t, c.model+" and "+c.flat, c.generate, func(t *testing.T, text string) (bool, bool) {
			got := behave(t, c.model, text)
			return !got.racy, got.racy || got.equals(behave(t, c.flat, text))
		})
	}
}

func TestHRFOrdersNeedNotBeChosen(t *testing.T) {
	for name, generate := range map[string]func(uint64) string{
		"relays": randtest.Relay,
		"others": func(seed uint64) string { return randtest.Litmus(seed, randtest.Shape{OpenCL: true}) },
	} {
		theorem(t, name, generate, func(t *testing.T, text string) (bool, bool) {
			return true, behave(t, "hrf-indirect-relaxed", text).equals(behave(t, "testdata/hrf-figure-9.cat", text))
		})
	}
}
