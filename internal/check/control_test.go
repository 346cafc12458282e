package check_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/model/catalog"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A controlCase is a program in shorthand, with the answer worked out from its text.
type controlCase struct {
	name, model string
	init        string
	threads     []string
	observe     string
	opts        outcome.Options
	want        string
}

var shorthand = strings.NewReplacer(
	"LOAD(", "atomic_load(", "STORE(", "atomic_store(", "ADD(", "atomic_fetch_add(", "SWAP(", "atomic_exchange(",
	"CAS(", "atomic_compare_exchange_strong(", "WEAK(", "atomic_compare_exchange_weak(",
	"RLX", "memory_order_relaxed", "BAR", "barrier(CLK_GLOBAL_MEM_FENCE)",
)

func (c controlCase) summary(t *testing.T) string {
	text, place := "C", ""
	if strings.HasPrefix(c.model, "opencl") {
		text, place = "OPENCL", "@wg 0, dev 0"
	}
	text += " t\n{ " + c.init + " }\n"
	for i, body := range c.threads {
		text += fmt.Sprintf("P%d%s (atomic_int* x, atomic_int* y, int* d) { %s }\n", i, place, shorthand.Replace(body))
	}
	p, err := frontend.Parse(&source.File{Name: "t.litmus", Text: text + "locations [" + c.observe + "]\n"}, frontend.Options{})
	if err != nil {
		t.Fatal(err)
	}
	model, err := catalog.New(catalog.Config{}).Find(c.model)
	if err != nil {
		t.Fatal(err)
	}
	r, err := model.Check(context.Background(), p, c.opts)
	if err != nil {
		t.Fatal(err)
	}
	summary := strings.Join(append([]string{fmt.Sprint(r.States)}, r.Flags...), " ")
	if c.opts.Count {
		summary += fmt.Sprint(" executions=", r.Executions)
	}
	if r.Terminates != outcome.Unknown {
		summary += fmt.Sprint(" terminates=", r.Terminates == outcome.Yes)
	}
	if r.Incomplete != "" {
		summary += " incomplete"
	}
	return summary
}

func runControlCases(t *testing.T, cases []controlCase) {
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			if c.model == "" {
				c.model = "rc11"
			}
			if got := c.summary(t); got != c.want {
				t.Errorf("got  %s\nwant %s", got, c.want)
			}
		})
	}
}

func thrice(body string) []string { return []string{body, body, body} }

func TestLoops(t *testing.T) {
	count, ends := outcome.Options{Count: true}, outcome.Options{Termination: true}
	runControlCases(t, []controlCase{
		{name: "a spin loop shows its last round", threads: []string{"STORE(x,1); STORE(x,2);", "int r; do r = LOAD(x); while (!r);"},
			observe: "1:r", opts: count, want: "[[1] [2]] executions=2"},
		{name: "the load is repeated before the loop", threads: []string{"STORE(x,1); STORE(x,2);", "int r = LOAD(x); while (r != 2) r = LOAD(x);"},
			observe: "1:r", want: "[[2]]"},
		{name: "exchange lock", threads: thrice("while (SWAP(x,1)) {} *d += 1; STORE(x,0);"),
			observe: "d", opts: outcome.Options{Count: true, Termination: true}, want: "[[3]] executions=6 terminates=true"},
		{name: "test and test and set", threads: thrice("for (;;) { while (LOAD(x)) {} if (!SWAP(x,1)) break; } *d += 1; STORE(x,0);"),
			observe: "d", opts: ends, want: "[[3]] terminates=true"},
		{name: "weak lock with a flag", threads: thrice("int done = 0; while (!done) { int e = 0; if (WEAK(x,&e,1)) done = 1; } *d += 1; STORE(x,0);"),
			observe: "d", opts: ends, want: "[[3]] terminates=true"},
		{name: "retry from a guess", threads: thrice("int e = 0; while (!WEAK(x,&e,e+1)) {}"), observe: "x", opts: ends, want: "[[3]] terminates=true"},
		{name: "retry that carries two registers", threads: thrice("int e = 0, n = 7; while (!CAS(x,&e,n)) n = e + 1;"), observe: "x", want: "[[9]]"},
		{name: "a count of tries that nobody sees", threads: []string{"STORE(x,1);", "int n = 0; while (!LOAD(x)) n++;"}, observe: "x", want: "[[1]]"},
		{name: "a back-off that nobody sees", threads: thrice("int n = 1; while (SWAP(x,1)) { if (n < 1000) n *= 2; } STORE(x,0);"),
			observe: "x", opts: outcome.Options{Count: true}, want: "[[0]] executions=6"},
		{name: "a count of tries that is seen", threads: []string{"STORE(x,1);", "int n = 0; while (!LOAD(x)) n++;"},
			observe: "1:n", opts: outcome.Options{Unroll: 3}, want: "[[0] [1] [2]] incomplete"},
		{name: "rounds that cannot be skipped", threads: []string{"STORE(x,1); STORE(x,2); STORE(x,3);", "int n = 0; for (;;) { int v = LOAD(x); if (v != n+1) break; n = v; }"},
			observe: "1:n", want: "[[0] [1] [2] [3]]"},
		{name: "constant length needs no bound", threads: []string{"for (int i = 0; i < 20; i++) ADD(x,1);"}, observe: "x", want: "[[20]]"},
		{name: "constant length with a break", threads: []string{"STORE(x,1);", "int i; for (i = 0; i < 10; i++) if (LOAD(x)) break;"},
			observe: "1:i", opts: outcome.Options{Unroll: 1}, want: "[[0] [1] [2] [3] [4] [5] [6] [7] [8] [9] [10]]"},
		{name: "the bound grows", threads: []string{"STORE(x,5);", "int n = LOAD(x); while (n-- > 0) ADD(y,1);"}, observe: "y", want: "[[0] [5]]"},
		{name: "the bound is too small", threads: []string{"STORE(x,50);", "int n = LOAD(x); while (n-- > 0) ADD(y,1);"}, observe: "y", want: "[[0]] incomplete"},
		{name: "what follows a loop keeps it going", model: "c11", observe: "0:r", want: "[[0]] incomplete", threads: []string{
			"int r = atomic_load_explicit(x,RLX); for (int i = 0; i < r; i++) *d += 1; atomic_store_explicit(y,100,RLX);",
			"atomic_store_explicit(x,atomic_load_explicit(y,RLX),RLX);"}},
		{name: "a failed read races", threads: []string{"*d = 1;", "while (*d != 2) {}"}, observe: "d", want: "[] data-race"},
		{name: "nobody writes what it waits for", threads: []string{"STORE(x,1);", "while (LOAD(x) != 2) {}"}, observe: "x", opts: ends, want: "[] terminates=false"},
		{name: "it can miss the value", threads: []string{"STORE(x,1); STORE(x,2);", "while (LOAD(x) != 1) {}"}, observe: "x", opts: ends, want: "[[2]] terminates=false"},
		{name: "a lock that is never released", threads: thrice("while (SWAP(x,1)) {}"), observe: "x", opts: ends, want: "[] terminates=false"},
	})
}

func TestAddresses(t *testing.T) {
	runControlCases(t, []controlCase{
		{name: "an index from a counter", init: "int d[3];", threads: thrice("d[ADD(x,1)] = 1;"), observe: "d[0]; d[1]; d[2]", want: "[[1 1 1]]"},
		{name: "an index past the end", init: "int d[2];", threads: thrice("d[ADD(x,1)] = 1;"), observe: "d[0]", want: "[] out-of-bounds"},
		{name: "an index that is tested first", init: "int d[3];", threads: thrice("int i = ADD(x,1); if (i < 2) d[i+1] = 1;"), observe: "d[0]; d[2]", want: "[[0 1]]"},
		{name: "an index that is tested too weakly", init: "int d[2];", threads: thrice("int i = ADD(x,1); if (i <= 2) d[i] = 1;"), observe: "d[0]", want: "[] out-of-bounds"},
		{name: "two indices that meet", init: "int d[2];", threads: thrice("d[ADD(x,1) % 2] = 1;"), observe: "d[1]", want: "[[1]] data-race"},
		{name: "an index through two cells", init: "int d[4] = {5,6,7,8};", observe: "2:r", want: "[[5] [6] [8]]",
			threads: []string{"STORE(x,2);", "STORE(y,LOAD(x)+1);", "int r = d[LOAD(y)];"}},
	})
}

func TestThinAir(t *testing.T) {
	copyTo := func(to, from, change string) string {
		return fmt.Sprintf("int r = atomic_load_explicit(%s,RLX); atomic_store_explicit(%s,r%s,RLX);", from, to, change)
	}
	runControlCases(t, []controlCase{
		{name: "constants and a fresh value", model: "c11", init: "d = 7;", threads: []string{copyTo("y", "x", ""), copyTo("x", "y", "")},
			observe: "0:r", opts: outcome.Options{Count: true}, want: "[[0] [1] [7]] executions=4"},
		{name: "no value fits", model: "c11", threads: []string{copyTo("y", "x", "+1"), copyTo("x", "y", "")}, observe: "0:r; 1:r", want: "[[0 0] [0 1]]"},
		{name: "rc11 has none", threads: []string{copyTo("y", "x", ""), copyTo("x", "y", "")}, observe: "0:r", want: "[[0]]"},
	})
}

func TestBarriers(t *testing.T) {
	const model = "opencl-scoped"
	runControlCases(t, []controlCase{
		{name: "matched by count on each path", model: model, observe: "1:r", want: "[[1]]",
			threads: []string{"STORE(x,1); *d = 1; BAR;", "if (LOAD(x)) { BAR; } else { BAR; } int r = *d;"}},
		{name: "one thread may skip it", model: model, observe: "1:r", want: "[[1]] barrier-divergence",
			threads: []string{"STORE(x,1); BAR;", "int r = LOAD(x); if (r) BAR;"}},
		{name: "in opposite orders", model: model, observe: "d", opts: outcome.Options{Termination: true}, want: "[] barrier-divergence terminates=false",
			threads: []string{"A: BAR; B: BAR;", "B: BAR; A: BAR;"}},
		{name: "a spinning thread may yet come", model: model, observe: "x", want: "[[1]]",
			threads: []string{"STORE(x,1); BAR;", "while (!LOAD(x)) {} BAR;"}},
	})
}
