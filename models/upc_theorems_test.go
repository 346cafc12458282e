package models_test

import (
	"flag"
	"fmt"
	"slices"
	"testing"

	"github.com/lakmus-project/lakmus"
	"github.com/lakmus-project/lakmus/internal/testkit/randtest"
)

var upcSeeds = flag.Uint64("upc-seeds", 150, "how many random cases each property test of UPC tries")

func upcShape(seed uint64, strict bool) randtest.UPCShape {
	return randtest.UPCShape{Threads: 2 + int(seed%2), Statements: 3 - int(seed%2), Strict: strict}
}

// statesBeyond returns the final states of a that b lacks.
func statesBeyond(a, b *lakmus.Result) []lakmus.State {
	known := map[string]bool{}
	for _, state := range b.States {
		known[fmt.Sprint(state)] = true
	}
	return slices.DeleteFunc(slices.Clone(a.States), func(state lakmus.State) bool { return known[fmt.Sprint(state)] })
}

// Section 5: a program without relaxed accesses is sequentially consistent.
func TestUPCStrictProgramsAreSC(t *testing.T) {
	sc, models := loadVendor(t, "sc"), loadUPC(t)
	for seed := range *upcSeeds {
		text := randtest.UPC(seed, upcShape(seed, true))
		want := checkUPC(t, sc, text)
		for i, model := range models {
			got := checkUPC(t, model, text)
			if more, fewer := statesBeyond(got, want), statesBeyond(want, got); len(more)+len(fewer) > 0 || upcVerdict(got) != upcVerdict(want) {
				t.Fatalf("%s says %q and sc %q; it adds %v and lacks %v\n%s", upcNames[i], upcVerdict(got), upcVerdict(want), more, fewer, text)
			}
		}
	}
}

// Sections 3.1 and 3.2: upc-serial is stronger than upc, and upc-asymmetric weaker.
func TestUPCModelsFormAChain(t *testing.T) {
	chain := []string{"sc", "upc-serial", "upc", "upc-asymmetric"}
	var models []*lakmus.Model
	for _, name := range chain {
		models = append(models, loadVendor(t, name))
	}
	parted := make([]bool, len(chain))
	for seed := range *upcSeeds {
		text := randtest.UPC(seed, upcShape(seed, false))
		stronger := checkUPC(t, models[0], text)
		for i := 1; i < len(chain); i++ {
			weaker := checkUPC(t, models[i], text)
			if extra := statesBeyond(stronger, weaker); len(extra) > 0 {
				t.Fatalf("%s allows %v, and %s does not\n%s", chain[i-1], extra, chain[i], text)
			}
			if i > 1 && stronger.Racy == lakmus.Yes && weaker.Racy == lakmus.No { // sc has another notion of a race
				t.Fatalf("%s finds a race, and %s does not\n%s", chain[i-1], chain[i], text)
			}
			parted[i] = parted[i] || len(weaker.States) > len(stronger.States)
			stronger = weaker
		}
	}
	if i := slices.Index(parted[1:], false); i >= 0 {
		t.Errorf("no program tells %s from %s", chain[i], chain[i+1])
	}
}
