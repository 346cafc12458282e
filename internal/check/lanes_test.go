package check

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/search"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/testkit/randtest"
	"github.com/lakmus-project/lakmus/models"
)

// manyReads returns a test whose reads are free to choose, which is where lanes apply:
// no branches, and mostly one write to a location.
func manyReads(seed uint64) string {
	random := rand.New(rand.NewPCG(seed, 7))
	pick := func(words ...string) string { return words[random.IntN(len(words))] }
	bodies := make([][]string, 2+random.IntN(3))
	insert := func(thread int, format string, args ...any) {
		body, at := append(bodies[thread], ""), random.IntN(len(bodies[thread])+1)
		copy(body[at+1:], body[at:])
		body[at], bodies[thread] = fmt.Sprintf(format, args...), body
	}
	for _, cell := range []string{"x", "y", "z", "x"}[:2+random.IntN(3)] {
		insert(random.IntN(len(bodies)), "atomic_store_explicit(%s, %s, memory_order_%s);", cell, pick("1", "2"), pick("relaxed", "release", "seq_cst"))
	}
	var registers []string
	for i := range 3 + random.IntN(5) {
		thread := random.IntN(len(bodies))
		insert(thread, "int r%d = atomic_load_explicit(%s, memory_order_%s);", i, pick("x", "y", "z"), pick("relaxed", "acquire", "seq_cst"))
		registers = append(registers, fmt.Sprintf("%d:r%d", thread, i))
	}
	for range []int{0, 0, 1, 2, 20, 60}[random.IntN(6)] {
		insert(random.IntN(len(bodies)), "atomic_thread_fence(memory_order_%s);", pick("acquire", "release"))
	}
	text := "C reads\n{ }\n"
	for thread, body := range bodies {
		text += fmt.Sprintf("P%d (atomic_int* x, atomic_int* y, atomic_int* z) {\n%s\n}\n", thread, strings.Join(body, "\n"))
	}
	text += "locations [" + strings.Join(registers[random.IntN(2):], "; ") + ";]\n"
	return text + pick("", "", fmt.Sprintf("filter (~%s=1 \\/ %s=0)\n", registers[0], registers[2])) + "exists (" + registers[1] + "=0)\n"
}

// Random models seldom subtract from rf, or ask for a pair, and still leave executions to choose among.
var negatingModels = []string{
	"let hb = (po | rf)+\nempty ([W \\ IW]; (loc & ext); [R]) \\ (hb | hb^-1) & (_ * range([IW]; rf; po))",
	"~empty (rf^-1; rf) \\ id \\ (po | rfe)+\nacyclic po | rf",
	"let stale = (rf^-1; [IW]; loc; [W]) \\ (po | rf)+\nacyclic po | rf | stale\n~empty rf \\ (IW * R)",
	"empty (po & R * R) \\ ((loc \\ rf)^-1; (po | rf^-1 | loc \\ rf)+)\n~irreflexive (po | rf | (loc & R * W) \\ rf^-1)+",
}

func TestLanesAgreeWithDescent(t *testing.T) {
	for seed := *firstSeed; seed < *firstSeed+2**seeds; seed++ {
		c := trial{test: manyReads(seed), model: randtest.Model(seed)}
		if names := models.Names(); seed%2 == 0 {
			c.model = fmt.Sprintf("include %q\n", names[seed/2%uint64(len(names))]+".cat")
		}
		if seed%4 == 1 {
			c.model = negatingModels[seed/4%uint64(len(negatingModels))]
		}
		m, p := c.load(t)
		s := setting{options: outcome.Options{Count: seed%3 != 0, Engine: outcome.Search}}
		want, err := withinSteps(t.Context(), s.options, &Checker{Model: m, Techniques: search.Techniques{NoLanes: true}}, p)
		if err != nil {
			continue // refused, or too long
		}
		got, err := (&Checker{Model: m, Techniques: search.Techniques{EagerLanes: true}}).Check(t.Context(), p, s.options)
		if err != nil || s.summary(got) != s.summary(want) {
			t.Fatalf("seed %d: %v\n got %s\nwant %s\n%s", seed, err, s.summary(got), s.summary(want), c)
		}
	}
}
