package synth

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/lakmus-project/lakmus/internal/check"
	"github.com/lakmus-project/lakmus/internal/feature/synth/encode"
	"github.com/lakmus-project/lakmus/internal/feature/synth/sketch"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/gates"
	"github.com/lakmus-project/lakmus/internal/model/catalog"
	"github.com/lakmus-project/lakmus/internal/testkit/randtest"
	"github.com/lakmus-project/lakmus/models"
)

// sample returns a random test of a cube, and the values that it gives to the preferences of such a program.
func sample(t *testing.T, random *rand.Rand, s sketch.Space, cube sketch.Cube) (*sketch.Test, []gates.Lit) {
	p := encode.Unknown(t.Context(), gates.New(), s, cube)
	preferences := p.Preferences()
	wishes := slices.Clone(preferences)
	random.Shuffle(len(wishes), func(i, j int) { wishes[i], wishes[j] = wishes[j], wishes[i] })
	for _, wish := range wishes {
		if must(p.Solve(t.Context(), wish))(t) {
			p.Require(wish)
		}
	}
	must(p.Solve(t.Context()))(t)
	return p.Test(), p.Values(preferences)
}

// expectAgreement asks the formula and the real check about the same random tests, and returns how many have the property.
func expectAgreement(t *testing.T, random *rand.Rand, events int, s sketch.Space, p property) (positive int) {
	t.Helper()
	shapes := sketch.Shapes(events)
	cube := sketch.Cube{Shape: shapes[random.IntN(len(shapes))]}
	var finders []*encode.Finder
	for _, q := range p.questions() {
		finders = append(finders, encode.NewFinder(t.Context(), q, cube))
	}
	for range *samples {
		test, values := sample(t, random, s, cube)
		if !s.Contains(test) || s.FeaturesOf(test)&^s.Features != 0 {
			t.Fatalf("this is outside the space:\n%s", probe(s, test))
		}
		found := false
		for _, finder := range finders {
			pins := finder.Preferences()
			for i := range pins {
				if values[i] == gates.False {
					pins[i] = pins[i].Not()
				}
			}
			found = must(finder.Find(pins...))(t) != nil || found
		}
		if holds := must(p.holds(t.Context(), test))(t); holds != found {
			t.Fatalf("the formula says %v and the check %v of\n%s", found, holds, probe(s, test))
		} else if holds {
			positive++
		}
	}
	return positive
}

func expectSomePositive(t *testing.T, positive int) {
	if t.Logf("%d tests have the property", positive); positive == 0 {
		t.Error("so nothing was tested")
	}
}

func TestFormulaForbidsWhatTheCheckForbids(t *testing.T) {
	t.Parallel()
	random, positive := rand.New(rand.NewPCG(uint64(*firstSeed), 1)), 0
	for _, name := range append(models.Names(), recursive, split) {
		m := model(t, name)
		s := space(DialectFor(t.Context(), false, m), 0)
		s.Outcomes = true
		f := newForbidden(m, s)
		if len(f.questions()) == 0 {
			t.Errorf("%s is not encoded", name)
			continue
		}
		t.Run(m.Name(), func(t *testing.T) { positive += expectAgreement(t, random, 4, s, f) })
	}
	expectSomePositive(t, positive)
}

func TestFormulaDiffersWhereTheCheckDoes(t *testing.T) {
	t.Parallel()
	random, positive := rand.New(rand.NewPCG(uint64(*firstSeed), 2)), 0
	names := append(models.Names(), recursive, split)
	for _, name := range names {
		c := pair(t, name, names[random.IntN(len(names))])
		c.IgnoreRaces = random.IntN(3) == 0
		s := space(DialectFor(t.Context(), true, c.Models[:]...), 0)
		t.Run(c.Models[0].Name()+"/"+c.Models[1].Name(), func(t *testing.T) { positive += expectAgreement(t, random, 3+random.IntN(2), s, newDifference(c, s)) })
	}
	expectSomePositive(t, positive)
}

func TestFormulaOnRandomModels(t *testing.T) {
	t.Parallel()
	positive := 0
	for seed := uint64(*firstSeed); seed < uint64(*firstSeed+*seeds); seed++ {
		random := rand.New(rand.NewPCG(seed, 3))
		texts := []string{randtest.Model(2 * seed), randtest.Model(2*seed + 1)}
		c, s := pair(t, texts[0], texts[1]), space(sketch.Dialects[random.IntN(len(sketch.Dialects))], 0)
		if !IsSymbolic(s.Dialect, c.Models[:]...) {
			continue
		}
		passed := t.Run(fmt.Sprint(seed), func(t *testing.T) {
			positive += expectAgreement(t, random, 3, s, newDifference(c, s))
			if s.Outcomes = true; !s.IsTraces() {
				positive += expectAgreement(t, random, 3, s, newForbidden(c.Models[0], s))
			}
		})
		if !passed {
			t.Fatalf("the models:\n%s\n-----\n%s", texts[0], texts[1])
		}
	}
	expectSomePositive(t, positive)
}

func TestWhatIsSearchedByFormula(t *testing.T) {
	for _, name := range catalog.Names() {
		m := model(t, name)
		if _, isCat := m.(*check.Checker); IsSymbolic(program.OpenCL, m) != isCat {
			t.Errorf("%s: symbolic is %v", name, !isCat)
		}
	}
	if interpreted := model(t, "with r from {po, rf}\nacyclic r\n"); IsSymbolic(program.C, interpreted) {
		t.Error("an interpreted model cannot be encoded")
	}
}
