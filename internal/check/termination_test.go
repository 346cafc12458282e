package check_test

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/check"
	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/model/catalog"
	"github.com/lakmus-project/lakmus/internal/source"
)

func TestLoopsThatWrite(t *testing.T) {
	const (
		never = "[] terminates=false incomplete"
		ends  = "[[1]] terminates=true incomplete"
	)
	backOff := func(own, other, order string) string {
		return fmt.Sprintf("for (;;) { atomic_store_explicit(%s,1,%s); if (!atomic_load_explicit(%s,%[2]s)) break; STORE(%[1]s,0); } STORE(%[1]s,0);", own, order, other)
	}
	// Both go round again only if each misses the other's store.
	buffering := func(own, other, order string) string {
		return fmt.Sprintf("for (;;) { atomic_store_explicit(%s,1,%s); int r = atomic_load_explicit(%s,%[2]s); BAR; STORE(%[1]s,0); if (r) *d = 1; BAR; r = *d; BAR; if (r) break; }",
			own, order, other)
	}
	const sc = "memory_order_seq_cst"
	cases := []controlCase{
		{name: "it toggles a cell in vain", threads: []string{"while (!LOAD(x)) { STORE(y,1); STORE(y,0); }"}, want: never},
		{name: "it toggles a cell until it is told", threads: []string{"while (!LOAD(x)) { STORE(y,1); STORE(y,0); }", "STORE(x,1);"}, want: ends},
		{name: "it counts its tries in memory", threads: []string{"while (!LOAD(x)) ADD(y,1);", "STORE(x,1);"}, want: ends},
		{name: "it counts its tries in vain", threads: []string{"while (!LOAD(x)) ADD(y,1);"}, want: never},
		{name: "another thread waits for the count", threads: []string{"while (!LOAD(x)) ADD(y,1);", "while (LOAD(y) < 50) {} STORE(x,1);"}, want: "[] incomplete"},
		{name: "it stores the count afterwards", threads: []string{"int n = 0; while (!LOAD(x)) n++; *d = n;", "STORE(x,1);"}, want: ends},
		{name: "it never gets to store the count", threads: []string{"int n = 0; while (!LOAD(x)) n++; *d = n;"}, want: never},
		{name: "an outer loop counts the same rounds", want: "[[0]] terminates=true",
			threads: []string{"for (int i = 0; i < 2; i++) { while (SWAP(y,0)) STORE(x,0); STORE(y,1); }"}},
		{name: "the count ends it beyond the bound", threads: []string{"while (ADD(y,1) < 50) {}"}, want: "[] terminates=true incomplete"},
		{name: "a spinning thread always looks at the wrong time", want: "[[1]] terminates=false incomplete",
			threads: []string{"while (!LOAD(x)) { STORE(y,1); STORE(y,0); }", "while (!LOAD(y)) {} STORE(x,1);"}},
		{name: "a cell that is rewritten is seen in the end", want: ends,
			threads: []string{"while (!LOAD(x)) STORE(y,1);", "while (!LOAD(y)) {} STORE(x,1);"}},
		{name: "each cell rules out a way to go on", model: "ptx", want: "[[0]] terminates=true",
			threads: []string{"while (!SWAP(x,1)) {} STORE(y,1);", "do { while (!LOAD(y)) {} } while (SWAP(x,0));"}},
		{name: "a register that toggles", threads: []string{"int r = 0; while (!LOAD(x)) { r = 1 - r; if (r) LOAD(y); }"}, want: never},
		{name: "both back off", threads: []string{backOff("x", "y", sc), backOff("y", "x", sc)}, want: "[[0]] terminates=false incomplete"},
		{name: "a lock whose waiters raise a flag", want: "[[0]] terminates=true incomplete",
			threads: []string{"while (SWAP(x,1)) { STORE(y,1); STORE(y,0); } *d += 1; STORE(x,0);", "while (SWAP(x,1)) { if (LOAD(y)) STORE(y,2); } *d += 1; STORE(x,0);"}},
		{name: "spurious failure is no livelock", threads: []string{"for (;;) { int e = 0; if (WEAK(x,&e,1)) break; STORE(y,1); STORE(y,0); }"}, want: ends},
		{name: "store buffering in every round", model: "opencl-scoped", want: "[[0]] data-race terminates=false incomplete",
			threads: []string{buffering("x", "y", "RLX"), buffering("y", "x", "RLX")}},
		{name: "no store buffering", model: "opencl-scoped", want: "[[0]] data-race terminates=true",
			threads: []string{buffering("x", "y", sc), buffering("y", "x", sc)}},
	}
	for i := range cases {
		cases[i].observe, cases[i].opts = "x", outcome.Options{Termination: true, Unroll: 2}
	}
	runControlCases(t, append(cases,
		controlCase{name: "the bound stops growing at a livelock", observe: "0:n", opts: outcome.Options{Termination: true}, want: "[[0] [1]] terminates=false incomplete",
			threads: []string{"int n = 0; while (!LOAD(x)) n++;", "STORE(x,1);", "if (!LOAD(x)) for (;;) STORE(y,1);"}},
	))
}

func TestSpinningTogether(t *testing.T) {
	const model, poll = "opencl-scoped", "while (!LOAD(x)) { BAR; }"
	ends := outcome.Options{Termination: true}
	runControlCases(t, []controlCase{
		{name: "in vain", model: model, threads: []string{poll, poll}, observe: "x", opts: ends, want: "[] terminates=false"},
		{name: "one goes round for the other", model: model, observe: "d", opts: ends, want: "[[3]] terminates=true",
			threads: []string{"do { BAR; BAR; } while (*d < 3 && (BAR, 1)); ", "do { BAR; *d += 1; BAR; } while (*d < 3 && (BAR, 1));"}},
		{name: "one has rounds of two barriers", model: model, observe: "x", opts: outcome.Options{Termination: true, Unroll: 4},
			threads: []string{"for (;;) { BAR; BAR; }", "for (;;) { BAR; }"}, want: "[] terminates=false incomplete"},
		{name: "one leaves first", model: model, observe: "x", opts: ends, want: "[] barrier-divergence terminates=false",
			threads: []string{poll, "BAR; BAR; BAR;"}},
	})
}

// waitingThread returns code that has loops and finitely many states.
func waitingThread(dice *rand.Rand, barriers bool) string {
	pick := func(choices ...string) string {
		return strings.NewReplacer("#", [...]string{"x", "y"}[dice.IntN(2)], "$", fmt.Sprint(dice.IntN(2))).Replace(choices[dice.IntN(len(choices))])
	}
	condition := func() string {
		return pick("LOAD(#) == $", "LOAD(#) == $", "LOAD(#) != r", "SWAP(#,$)", "!SWAP(#,$)", "!CAS(#,&r,$)", "(r = LOAD(#))", "atomic_fetch_xor(#,1) == $")
	}
	simple := func() string {
		if barriers && dice.IntN(4) == 0 {
			return "BAR;"
		}
		return pick("STORE(#,$);", "STORE(#,$);", "STORE(#,1); STORE(#,0);", "STORE(#,r);", "r = LOAD(#);", "r = 1 - r;", "atomic_fetch_xor(#,1);", "r = SWAP(#,r);", "")
	}
	statement := func() string {
		switch dice.IntN(8) {
		case 0:
			return "if (" + condition() + ") { " + simple() + " }"
		case 1:
			return "while (" + condition() + ") {}"
		}
		return simple()
	}
	loop := "while (" + condition() + ") { " + statement() + " }"
	switch dice.IntN(5) {
	case 0:
		loop = "for (;;) { " + simple() + " if (" + condition() + ") break; " + statement() + " }"
	case 1:
		loop = statement()
	}
	return "int r = 0; " + simple() + loop + simple()
}

var loopSeeds = flag.Int("loop-seeds", 150, "how many random programs to decide termination of")

// All atomics are SC, so every model must agree with the graph of states where it answers.
func TestTerminationAgainstInterleavings(t *testing.T) {
	models, counts := catalog.New(catalog.Config{}), map[string]int{}
	for seed := range *loopSeeds {
		dice := rand.New(rand.NewPCG(uint64(seed), 0))
		text, barriers := "OPENCL t\n{}\n", seed%4 == 0
		for i := range 2 + dice.IntN(8)/7 {
			text += fmt.Sprintf("P%d@wg 0, dev 0 (atomic_int* x, atomic_int* y) { %s }\n", i, shorthand.Replace(waitingThread(dice, barriers)))
		}
		p, err := frontend.Parse(&source.File{Name: "t.litmus", Text: text}, frontend.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if !barriers {
			p.Scheduler = program.Scheduler(seed % 5)
		}
		name := [...]string{"sc", "opencl-scoped", "ptx"}[seed%3]
		found, err := models.Find(name)
		if err != nil {
			t.Fatal(err)
		}
		model := found.Model
		opts := outcome.Options{Termination: true, Verdict: true, Unroll: 2}
		if name == "sc" && strings.Count(text, "(x")+strings.Count(text, "(y") <= 6 { // the interpreter lists every candidate
			model, opts.Unroll = check.Axiomatic(model.(*check.Checker).Model.Interpreted()), 1
		}
		r, err := model.Check(context.Background(), p, opts)
		if err != nil {
			t.Fatal(err)
		}
		want := terminatesUnderSC(p)
		if r.Terminates == outcome.Known(!want) || r.Terminates == outcome.Unknown && r.Incomplete == "" {
			t.Errorf("seed %d under %s and %s: got %+v, want terminates=%t\n%s", seed, name, p.Scheduler, r, want, text)
		}
		counts[fmt.Sprintf("terminates=%t decided=%t bounded=%t", want, r.Terminates != outcome.Unknown, r.Incomplete != "")]++
	}
	t.Log(counts)
	for _, ends := range []bool{false, true} {
		if kind := fmt.Sprintf("terminates=%t decided=true bounded=true", ends); counts[kind] == 0 {
			t.Errorf("no program has %s", kind)
		}
	}
}
