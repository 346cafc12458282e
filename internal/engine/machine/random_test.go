package machine

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/check"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/model/cat"
	"github.com/lakmus-project/lakmus/internal/testkit/randtest"
	"github.com/lakmus-project/lakmus/models"
)

var seeds = flag.Int("seeds", 60, "how many random programs each test tries")

// A generator writes random OPENCL tests.
type generator struct {
	*rand.Rand
	thread, registers int
	observed          []string
}

func (g *generator) pick(choices ...string) string { return choices[g.IntN(len(choices))] }

func (g *generator) register() string {
	name := fmt.Sprintf("r%d", g.registers)
	g.registers++
	g.observed = append(g.observed, fmt.Sprintf("%d:%s", g.thread, name))
	return name
}

// program writes threads whose bodies come from body.
func (g *generator) program(threads, devices int, body func() string) string {
	var b strings.Builder
	b.WriteString("OPENCL random\n{ [x] = 0; [y] = 0; [d] = 0; [l] = 0; }\n")
	for g.thread = range threads {
		g.registers = 0
		code := body()
		fmt.Fprintf(&b, "P%d@sg %d, wg %d, dev %d (global_fga atomic_int* x, global_fga atomic_int* y, global_fga int* d, local int* l) {\n",
			g.thread, g.IntN(2), g.IntN(2), g.IntN(2*devices-1)/2)
		for r := range g.registers {
			fmt.Fprintf(&b, "  int r%d = 0;\n", r)
		}
		b.WriteString(code + "}\n")
	}
	fmt.Fprintf(&b, "locations [%s;]\nexists (d=0)\n", strings.Join(append(g.observed, g.pick("x", "y")), "; "))
	return b.String()
}

func (g *generator) anyStatement(depth int) string {
	at, atomic := g.pick("x", "y", "d", "d", "l"), g.pick("x", "y")
	scope := "memory_scope_" + g.pick("sub_group", "work_group", "work_group", "device", "device", "all_svm_devices")
	how := "memory_order_" + g.pick("relaxed", "seq_cst") + ", " + scope
	value := fmt.Sprint(1 + g.IntN(2))
	if g.registers > 0 && g.IntN(3) == 0 {
		value = "r0 + 1"
	}
	switch choice := g.IntN(17); {
	case choice < 3:
		return fmt.Sprintf("*%s = %s;", at, value)
	case choice < 6:
		return fmt.Sprintf("%s = *%s;", g.register(), at)
	case choice < 8:
		return fmt.Sprintf("atomic_store_explicit(%s, %s, %s);", atomic, value, how)
	case choice == 8:
		return fmt.Sprintf("%s = atomic_load_explicit(%s, %s);", g.register(), atomic, how)
	case choice == 9:
		return fmt.Sprintf("%s = atomic_fetch_add_explicit(%s, 1, %s);", g.register(), atomic, how)
	case choice == 10:
		return fmt.Sprintf("atomic_work_item_fence(CLK_GLOBAL_MEM_FENCE, memory_order_%s, %s);", g.pick("release", "acquire", "acq_rel"), scope)
	case choice == 11:
		return fmt.Sprintf("%s = 4 * *%s + %s;", g.register(), at, g.pick("*x", "(*y && *d)", "atomic_exchange(x, 2)"))
	case choice == 12:
		return fmt.Sprintf("while (atomic_load_explicit(%s, %s) == 0) {}", atomic, how)
	case choice == 13:
		return g.pick("barrier(CLK_GLOBAL_MEM_FENCE);", "assert(*d != 2);", "*(d + *x) = 1;")
	case depth > 0:
		return fmt.Sprintf("if (*%s) { %s }", at, g.anyStatement(depth-1))
	}
	return "*d = 3;"
}

func anyProgram(seed, devices int) string {
	g := &generator{Rand: rand.New(rand.NewPCG(uint64(seed), 0))}
	threads := 2 + g.IntN(2)
	return g.program(threads, devices, func() (code string) {
		for range 5 - threads - g.IntN(4)/3 {
			code += "  " + g.anyStatement(1) + "\n"
		}
		return code
	})
}

func TestReductionKeepsTheAnswer(t *testing.T) {
	for _, m := range All() {
		plain := *m
		plain.noReduction = true
		devices := 2
		if m.oneDevice {
			devices = 1
		}
		for seed := range *seeds {
			text := anyProgram(seed, devices)
			p := parse(t, "random.litmus", text)
			opts := outcome.Options{Termination: seed%4 == 0}
			if got, want := run(t, m, p, opts), run(t, &plain, p, opts); !reflect.DeepEqual(got, want) {
				t.Fatalf("%s, seed %d:\n%s\nreduced %+v\nplain   %+v", m.name, seed, text, got, want)
			}
		}
	}
}

func axiomatic(t *testing.T, name string) check.Model {
	t.Helper()
	model, err := cat.LoadBuiltin(name, cat.Config{Vocabulary: event.Vocabulary{}, Builtin: models.FS})
	if err != nil {
		t.Fatal(err)
	}
	return check.Axiomatic(model)
}

// The axiomatic engine shares no code with the explorer, so this also tests how
// threads run branches, loops, barriers and computed addresses.
func TestMachinesCanDoAllThatSCCan(t *testing.T) {
	sc, compared := axiomatic(t, "sc"), 0
	for seed := range *seeds {
		text := randtest.Litmus(uint64(seed), randtest.Shape{OpenCL: seed%2 == 0, Accesses: 5})
		p := parse(t, "random.litmus", text)
		want := run(t, sc, p, outcome.Options{})
		for _, m := range All() {
			if m.refuse(p) != nil {
				continue
			}
			got := run(t, m, p, outcome.Options{})
			if got.Incomplete != "" {
				continue
			}
			compared++
			lacksState := func(s outcome.State) bool {
				_, found := slices.BinarySearchFunc(got.States, s, slices.Compare)
				return !found
			}
			lacksFlag := func(f string) bool { return !outcome.IsRace(f) && !slices.Contains(got.Flags, f) }
			if slices.ContainsFunc(want.States, lacksState) || slices.ContainsFunc(want.Flags, lacksFlag) ||
				want.AssertFails == yes && got.AssertFails != yes {
				t.Fatalf("seed %d:\n%s\nsc %+v\n%s %+v", seed, text, want, m.name, got)
			}
		}
	}
	if compared < 4**seeds {
		t.Errorf("only %d answers were compared", compared)
	}
}
