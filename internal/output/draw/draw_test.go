package draw

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/examples"
	"github.com/lakmus-project/lakmus/internal/feature/explain"
	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/model/catalog"
	"github.com/lakmus-project/lakmus/internal/source"
)

var models = catalog.New(catalog.Config{NoFiles: true})

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func parse(name, text string) *program.Program {
	return must(frontend.Parse(must(source.New(name, []byte(text))), frontend.Options{}))
}

func example(path string) *program.Program {
	return parse(path, string(must(examples.FS.ReadFile(path))))
}

func picture(t *testing.T, p *program.Program, model string) *Picture {
	t.Helper()
	return Of(must(explain.Explain(t.Context(), must(models.Find(model)).Model, p, explain.Options{})))
}

// edgesOf lists the edges of some kinds as "a rf c".
func edgesOf(f *figure, kinds ...edgeKind) string {
	var list []string
	for _, e := range f.edges {
		if slices.Contains(kinds, e.kind) {
			list = append(list, strings.Join(strings.Fields(e.from.name+" "+e.label+" "+e.to.name), " "))
		}
	}
	slices.Sort(list)
	return strings.Join(list, "; ")
}

func expect(t *testing.T, what string, got any, want string) {
	t.Helper()
	if fmt.Sprint(got) != want {
		t.Errorf("%s: got %v, want %s", what, got, want)
	}
}

func TestRaceStandsOutInItsScopes(t *testing.T) {
	f := picture(t, example("scoped-race.litmus"), "opencl-scoped").figures[0]
	expect(t, "the race", edgesOf(f, race), "a race d")
	expect(t, "the near miss", edgesOf(f, nearMiss), "a po b; b rf c; c po d")
	var boxes, events []string
	for _, s := range f.layOut().scopes {
		var held []string
		for _, c := range f.columns {
			if s.area.overlaps(c.area) {
				held = append(held, c.title)
			}
		}
		boxes = append(boxes, fmt.Sprint(s.label, held))
	}
	expect(t, "the boxes", boxes, "[device 0[P0 P1] work-group 0[P0] work-group 1[P1]]")
	for _, n := range f.nodes() {
		if n.role == culprit {
			events = append(events, fmt.Sprint(n.label, " at ", n.line, ": ", n.source))
		}
	}
	expect(t, "the accesses", events, "[W data=42 at 7: *data = 42; R data=0 at 15: seen = *data;]")
}

func TestScopesNestHoweverTheyAreWritten(t *testing.T) {
	p := parse("t.litmus", "OPENCL t\n{}\nP0@dev 1, sg 3, wg 2 (global int* x) { *x = 1; }")
	expect(t, "the boxes", columnOf(p, p.Threads[0]).scopes, "[device 1 work-group 2 sub-group 3]")
}

func TestCycleStandsOut(t *testing.T) {
	p := example("store-buffering.litmus")
	expect(t, "the cycle", edgesOf(picture(t, p, "sc").figures[0], breach, sequence), "a po b; b fr c; c po d; d fr a")
	expect(t, "the witness", edgesOf(picture(t, p, "rc11").figures[0], breach, sequence, fromRead), "a b; b fr c; c d; d fr a")
}

func TestImpliedEdgesAreLeftOut(t *testing.T) {
	p := parse("t.litmus", `C t
{}
P0 (atomic_int* x) { int r = atomic_load(x); }
P1 (atomic_int* x) { atomic_store(x, 1); atomic_store(x, 2); atomic_store(x, 3); }
P2 (atomic_int* x) { int r = atomic_exchange(x, 4); }
P3 (atomic_int* x) { atomic_store(x, 5); }
exists (0:r=0 /\ 2:r=3 /\ x=5)`)
	f := picture(t, p, "rc11").figures[0]
	expect(t, "the edges", edgesOf(f, sequence, readsFrom, coherence, fromRead), "a fr b; b c; c d; d rf e; e co f")
}

func TestOperandsAreNotInProgramOrder(t *testing.T) {
	p := parse("t.litmus", `C t
{}
P0 (int* x, int* y) { *x = 1; int r = *x + *y; *y = 1; }`)
	expect(t, "program order", edgesOf(picture(t, p, "rc11").figures[0], sequence), "a b; a c; b d; c d")
}

func TestCycleInAnOrderIsDrawnByItsGrounds(t *testing.T) {
	p := example("store-buffering.litmus")
	p = parse("t.litmus", strings.NewReplacer("_release", "_seq_cst", "_acquire", "_seq_cst").Replace(p.File.Text))
	figures := picture(t, p, "c11").figures
	expect(t, "the figures", len(figures), "1")
	expect(t, "the cycle", edgesOf(figures[0], breach), "a po b; b fr c; c po d; d fr a")
}

func TestBarriersThatMeetAreLevel(t *testing.T) {
	p := parse("t.cl", `// lakmus: grid 1, block 2
kernel void k(global int* x) {
  if (get_local_id(0) == 0) { x[0] = 1; x[1] = 1; }
  barrier(CLK_GLOBAL_MEM_FENCE);
  x[2 + get_local_id(0)] = 1;
}`)
	f := picture(t, p, "opencl-scoped").figures[0]
	f.layOut()
	expect(t, "the meeting", edgesOf(f, meeting), "c e")
	expect(t, "the rows", []int{f.columns[0].nodes[2].row, f.columns[1].nodes[0].row}, "[2 2]")
}

func TestLargeExecutionIsCutToWhatMatters(t *testing.T) {
	p := parse("t.cu", `// lakmus: grid 4, block 4
__global__ void k(int* x, int* y) {
  int me = blockIdx.x * 4 + threadIdx.x;
  for (int i = 0; i < 8; i++) x[8 * me + i] = i;
  if (me == 5 || me == 14) *y = me;
}`)
	f := picture(t, p, "ptx").figures[0]
	for _, c := range f.columns {
		expect(t, c.title, []any{c.nodes[0].label, len(c.nodes), c.nodes[3].role == culprit}, "[6 more events 4 true]")
	}
	expect(t, "the notes", f.notes, "[Not drawn: 14 other threads.]")
}

func TestStuckThreadStandsOut(t *testing.T) {
	p := parse("t.litmus", `C t
{}
P0 (atomic_int* x) { atomic_store(x, 2); }
P1 (atomic_int* x) { while (atomic_load(x) != 1) {} }`)
	options := explain.Options{Options: outcome.Options{Termination: true}}
	f := Of(must(explain.Explain(t.Context(), must(models.Find("rc11")).Model, p, options))).figures[0]
	checkLayout(t, "stuck", f)
	ends, stuck := f.columns[0].nodes[1], f.columns[1].nodes[1]
	expect(t, "the last nodes", []any{ends.label, stuck.line, stuck.role == culprit}, "[ends 4 true]")
	expect(t, "the read", edgesOf(f, readsFrom), "a rf b")
}

func TestKindsDifferWithoutColour(t *testing.T) {
	for kind, s := range strokes {
		for other := range kind {
			labelled := edgeKind(other) > meeting && edgeKind(kind) < breach
			if !labelled && s.width == strokes[other].width && s.dashes == strokes[other].dashes {
				t.Errorf("edges of kinds %d and %d differ only in colour", kind, other)
			}
		}
	}
}
