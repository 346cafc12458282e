package models_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus"
	"github.com/lakmus-project/lakmus/internal/model/cat"
	"github.com/lakmus-project/lakmus/internal/model/catalog"
)

var upcNames = []string{"upc", "upc-serial", "upc-asymmetric"}

func loadUPC(t *testing.T) (models []*lakmus.Model) {
	for _, name := range upcNames {
		models = append(models, loadVendor(t, name))
	}
	return models
}

func checkUPC(t *testing.T, model *lakmus.Model, text string) *lakmus.Result {
	t.Helper()
	r, err := lakmus.Check(t.Context(), "test.litmus", []byte(text), lakmus.Options{Model: model, Workers: 1, Termination: true})
	if err != nil || r.Incomplete != "" {
		t.Fatalf("%v %+v\n%s", err, r, text)
	}
	return r
}

// upcVerdict is whether the condition holds, then the flags, then "stuck" if a thread can be.
func upcVerdict(r *lakmus.Result) string {
	words := append([]string{r.Holds.String()}, r.Flags...)
	if r.Terminates != lakmus.Yes {
		words = append(words, "stuck")
	}
	return strings.Join(words, " ")
}

// judgeUPC takes one verdict for all three models, or one for each between bars.
func judgeUPC(t *testing.T, models []*lakmus.Model, name, want, text string) {
	t.Helper()
	wants := strings.Split(want, " | ")
	for i, model := range models {
		if got := upcVerdict(checkUPC(t, model, text)); got != wants[i%len(wants)] {
			t.Errorf("%s under %s: got %q, want %q", name, upcNames[i], got, wants[i%len(wants)])
		}
	}
}

func TestUPCModelsCompile(t *testing.T) {
	for _, name := range upcNames {
		model, err := catalog.New(catalog.Config{}).Find(name)
		if err != nil {
			t.Fatal(err)
		}
		if plan, err := model.Cat.Plan(cat.Herd); err != nil || plan.Interpret != nil {
			t.Errorf("%s is not compiled: %v", name, err)
		}
	}
}

func TestUPCExamples(t *testing.T) {
	const racy, reordered, oneWay = "yes data-race", "yes data-race | no | yes data-race", "no | no | yes data-race"
	wants := map[string]string{
		"example1": racy, "example2": "no", "example3": racy, "example4": racy, "example5": "no", "example6": reordered,
		"example7": oneWay, "example7-other-location": reordered, "example8": "no", "example9": reordered,
		"example10": reordered, "example11": "no", "example12": oneWay, "footnote5": oneWay, "section3.1": reordered,
		"section3.2-anti-dependence": oneWay, "section3.2-anti-dependence-one-strict": oneWay,
		"section3.2-anti-dependence-both-strict": "no", "section3.2-store-buffering": oneWay,
		"section3.3-incoherent": racy, "section3.3-strict-read": "no", "section5-race-free-not-sc": "yes",
		"section7.4-fences": "no", "section7.4-polling": racy,
		"section7.6-thin-air": racy, "section7.6-control-loop": racy, "section7.6-data-loop": racy,
		"counter-locked": "yes", "counter-unlocked": "no data-race", "ring": "yes",
		"lock-order": "yes stuck", "missing-notify": "yes barrier-divergence stuck",
	}
	files, err := os.ReadDir("../examples/upc")
	if err != nil || len(files) != len(wants) {
		t.Fatalf("%d examples for %d verdicts: %v", len(files), len(wants), err)
	}
	models := loadUPC(t)
	for _, file := range files {
		text, err := os.ReadFile("../examples/upc/" + file.Name())
		if err != nil {
			t.Fatal(err)
		}
		judgeUPC(t, models, file.Name(), wants[strings.TrimSuffix(file.Name(), ".litmus")], string(text))
	}
}

// upcProgram writes a test from its question and its threads' bodies.
func upcProgram(question string, bodies ...string) string {
	text := "UPC test\n{ int a[2]; int b[2] = {1, 2}; upc_lock_t locks[2]; }\n"
	for i, body := range bodies {
		text += fmt.Sprintf("P%d (strict int* s, strict int* t, relaxed int* x, shared int* y, strict int* a, shared int* b, "+
			"upc_lock_t* l, upc_lock_t* locks) { %s }\n", i, body)
	}
	return text + question
}

func TestUPCPrograms(t *testing.T) {
	const increment = "upc_lock(%s); *x += 1; upc_unlock(%[1]s);"
	models := loadUPC(t)
	for _, c := range []struct{ name, want, text string }{
		{"a strict flag", "yes", upcProgram("forall (1:r = 1)", "*x = 1; *s = 1;", "while (!*s) {} r = *x;")},
		{"a relaxed flag", "no data-race", upcProgram("forall (1:r = 1)", "*x = 1; *y = 1;", "while (!*y) {} r = *x;")},
		{"a flag cast to private", "no data-race", upcProgram("forall (1:r = 1)", "*x = 1; *(int*)s = 1;", "while (!*s) {} r = *x;")},
		{"a flag cast to strict", "yes", upcProgram("forall (1:r = 1)", "*x = 1; strict int* p = y; *p = 1;", "while (!*(strict int*)y) {} r = *x;")},
		{"polling with a fence", "yes data-race", upcProgram("forall (1:r = 1)", "*x = 1; upc_fence; *y = 1;", "while (!*y) upc_fence; upc_fence(); r = *x;")},
		{"section 7.6 with strict accesses", "no", upcProgram("exists (s = 1)", "if (*s) *t = 1;", "if (*t) *s = 1;")},
		{"unsequenced writes", "yes unsequenced-race", upcProgram("", "r = (*x = 1) + (*x = 2);")},

		{"a barrier", "yes", upcProgram("forall (1:r = 1)", "*x = 1; upc_barrier;", "upc_barrier; r = *x;")},
		{"a read before the wait", "no data-race", upcProgram("forall (1:r = 1)", "*x = 1; upc_barrier;", "upc_notify; r = *x; upc_wait;")},
		{"a write after the notify", "no data-race", upcProgram("forall (1:r = 1)", "upc_notify; *x = 1; upc_wait;", "upc_barrier; r = *x;")},
		{"two phases", "yes", upcProgram("forall (0:r = 0 /\\ 0:q = 1)", "r = *x; upc_barrier; upc_barrier; q = *x;", "upc_barrier; *x = 1; upc_barrier;")},
		{"a wait needs no other wait", "yes", upcProgram("", "upc_barrier; *s = 1;", "upc_notify; while (!*s) {} upc_wait;")},
		{"a notify that comes too late", "yes stuck", upcProgram("", "upc_barrier; *s = 1;", "while (!*s) {} upc_barrier;")},
		{"a wait without its own notify", "yes barrier-divergence stuck", upcProgram("", "upc_wait; upc_notify;")},
		{"two notifies", "yes notify-without-wait", upcProgram("", "upc_notify; upc_notify;")},
		{"a barrier under a lock", "yes stuck", upcProgram("", "upc_lock(l); upc_barrier; upc_unlock(l);", "upc_lock(l); upc_barrier; upc_unlock(l);")},

		{"two locks", "no data-race", upcProgram("forall (x = 2)", fmt.Sprintf(increment, "l"), fmt.Sprintf(increment, "locks + 1"))},
		{"a lock chosen at run time", "yes", upcProgram("forall (x = 2)", fmt.Sprintf(increment, "&locks[1]"), "i = *b; "+fmt.Sprintf(increment, "locks + i"))},
		{"a lock in a loop", "yes", upcProgram("forall (x = 3)", "for (int i = 0; i < 2; i++) {"+fmt.Sprintf(increment, "l")+"}", fmt.Sprintf(increment, "l"))},
		{"an attempt can fail", "yes", upcProgram("exists (x = 1)", fmt.Sprintf(increment, "l"), "if (upc_lock_attempt(l)) { *x += 1; upc_unlock(l); }")},
		{"attempts until one succeeds", "yes", upcProgram("forall (x = 2)", fmt.Sprintf(increment, "l"), "while (!upc_lock_attempt(l)) {} *x += 1; upc_unlock(l);")},
		{"a lock that is kept", "yes stuck", upcProgram("", "upc_lock(l);", "upc_lock(l); upc_unlock(l);")},
		{"a lock taken twice", "yes stuck", upcProgram("", "upc_lock(l); upc_lock(l);")},
		{"the wrong lock released", "yes unlock-without-lock", upcProgram("", "upc_lock(l); upc_unlock(locks);")},

		{"a copy", "yes", upcProgram("forall (a[0] = 1 /\\ a[1] = 2)", "upc_memcpy(a, b, 2 * sizeof(int));")},
		{"a copy is relaxed, and in no order", "yes data-race", upcProgram("exists (1:r = 2 /\\ 1:q = 0)", "upc_memcpy(a, b, 8);", "r = a[1]; q = a[0];")},
		{"a get and a put", "yes", upcProgram("forall (x = 2)", "int v[2]; upc_memget(v, b, sizeof v); upc_memput(x, &v[1], sizeof(int));")},
		{"a copy past the end", "yes out-of-bounds", upcProgram("", "upc_memcpy(a, b, 12);")},

		{"the last of a thread's writes is final", "yes", upcProgram("forall (x = 2)", "*x = 1; *x = 2;", "r = *y;")},
		{"either racing write is final", "yes data-race", upcProgram("exists (x = 1)", "*x = 1;", "*x = 2;")},

		// Fairness shows a thread the last write of its own order.
		{"a flag that is lowered", "yes stuck", upcProgram("", "*s = 1; *s = 0;", "while (!*s) {}")},
		{"ordered writes to a flag", "yes data-race", upcProgram("", "*x = 1; upc_fence; *x = 2;", "while (*x != 2) {}")},
		{"writes to a flag that a reader may swap", "yes data-race stuck", upcProgram("", "*x = 1; *x = 2;", "while (*x != 2) {}")},
		{"writes that a strict read orders", "yes data-race", upcProgram("", "*x = 1; while (*x != 2) {}", "while (*(strict int*)x != 1) {} *x = 2;")},
	} {
		judgeUPC(t, models, c.name, c.want, c.text)
	}
}

func TestUPCModelsOnOtherDialects(t *testing.T) {
	c := func(body string) string { return "C test\n{}\nP0 (atomic_int* x) { " + body + " }" }
	openCL := func(body string) string {
		return "OPENCL test\n{}\nP0 (global atomic_int* x, local int* y) { " + body + " }"
	}
	for _, model := range upcNames {
		judge(t, model, []vendorCase{
			{"message passing", "forbidden", `C test
				P0 (int* x, atomic_int* y) { *x = 1; atomic_store(y, 1); }
				P1 (int* x, atomic_int* y) { while (!atomic_load(y)) {} r = *x; }
				exists (1:r = 0)`},
			{"update", "a read-modify-write", c("atomic_fetch_add(x, 1);")},
			{"release", "a memory order other than seq_cst", c("atomic_store_explicit(x, 1, memory_order_release);")},
			{"fence", "a memory order other than seq_cst", c("atomic_thread_fence(memory_order_acquire);")},
			{"scope", "a scope narrower than the system", openCL("atomic_store(x, 1);")},
			{"barrier", "a barrier that is not UPC's", openCL("barrier(CLK_GLOBAL_MEM_FENCE);")},
			{"local", "local memory", openCL("*y = 1;")},
		})
	}
	judge(t, "rc11", []vendorCase{{"barrier", "barriers", upcProgram("", "upc_barrier;")}})
}
