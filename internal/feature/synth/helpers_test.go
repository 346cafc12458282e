package synth

import (
	"flag"
	"slices"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/check"
	"github.com/lakmus-project/lakmus/internal/feature/synth/sketch"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/model/catalog"
	"github.com/lakmus-project/lakmus/internal/source"
)

var (
	seeds     = flag.Int("seeds", 16, "how many pairs of random models to try")
	firstSeed = flag.Int("first-seed", 0, "the first of those")
	samples   = flag.Int("samples", 12, "how many random tests to try for each question")
)

var builtins = catalog.New(catalog.Config{NoFiles: true})

// model returns a built-in model, or the one whose text is given.
func model(t *testing.T, nameOrText string) check.Model {
	t.Helper()
	if !strings.Contains(nameOrText, "\n") {
		return must(builtins.Find(nameOrText))(t).Model
	}
	return must(builtins.Load(must(source.New("own.cat", []byte(nameOrText)))(t)))(t).Model
}

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func pair(t *testing.T, first, second string) Comparison {
	return Comparison{Models: [2]check.Model{model(t, first), model(t, second)}, Names: [2]string{"A", "B"}}
}

func space(d program.Dialect, without sketch.Features, orders ...program.Order) sketch.Space {
	return sketch.Space{Dialect: d, Features: sketch.AllFeatures &^ without, Orders: orders}
}

func sources(s sketch.Space, r *Result) (texts []string) {
	for _, f := range Files(s, r.Findings) {
		texts = append(texts, f.Source)
	}
	return texts
}

// expectSame fails with a test that only one of two results has.
func expectSame(t *testing.T, s sketch.Space, got, want *Result) {
	t.Helper()
	gotTexts, wantTexts := sources(s, got), sources(s, want)
	for i := range max(len(gotTexts), len(wantTexts)) {
		if g, w := slices.Concat(gotTexts, []string{"nothing"})[i], slices.Concat(wantTexts, []string{"nothing"})[i]; g != w {
			t.Fatalf("%d tests, want %d; number %d is\n%s\nwant\n%s", len(gotTexts), len(wantTexts), i, g, w)
		}
	}
	if got.Incomplete != want.Incomplete {
		t.Fatalf("incomplete: %q, want %q", got.Incomplete, want.Incomplete)
	}
}

// recursive is release and acquire with two names that need each other.
const recursive = `graph herd
include "cos.cat"
let rec hb = po | through | hb; hb
and through = hb?; [REL | ACQ_REL | SC]; rf; [ACQ | ACQ_REL | SC]
irreflexive hb; (rf | co | fr)* as coherence
flag ~empty (loc & ext & W * (M \ IW) \ IW * _ \ A * A) \ (hb | hb^-1) as race
`

// closed is the same model without recursion.
const closed = `graph herd
include "cos.cat"
let hb = (po | [REL | ACQ_REL | SC]; rf; [ACQ | ACQ_REL | SC])+
irreflexive hb | hb; (rf | co | fr)+ as coherence
flag ~empty (loc & ext & W * (M \ IW) \ IW * _ \ A * A) \ (hb | hb^-1) as race
`

// split takes its coherence order from Dartagnan's graph, where on PTX tests it is partial.
const split = `graph dartagnan
acyclic po-loc | rf | co | fr
empty rmw & (fre; coe)
acyclic (po; [F]; po | rfe | co | fr | ctrl | sync_fence) & (sr | loc)
`
