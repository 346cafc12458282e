package sweep

import (
	"fmt"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

func parse(t *testing.T, text string) *program.Program {
	t.Helper()
	file, err := source.New("test.litmus", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	p, err := frontend.Parse(file, frontend.Options{})
	if err != nil {
		t.Fatalf("%v in\n%s", err, text)
	}
	return p
}

// describe gives a program's groups, regions and operations, which a variant's name must tell.
func describe(p *program.Program) string {
	var text strings.Builder
	for _, o := range p.Objects {
		fmt.Fprint(&text, o.Name, map[program.Space]string{program.Local: " local"}[o.Space], ", ")
	}
	for _, thread := range p.Threads {
		fmt.Fprintf(&text, "[%d:", thread.Place[program.WorkGroup])
		for _, instr := range thread.Code {
			if f, ok := instr.(*program.Fence); ok {
				fmt.Fprintf(&text, " %s/%s", f.Order, f.Scope)
			} else if _, ok := instr.(program.Operation); ok {
				text.WriteString(" M")
			}
		}
		text.WriteString("]")
	}
	return text.String()
}

func TestVariants(t *testing.T) {
	for _, c := range []struct {
		text  string
		count int
		named map[string]string
	}{
		{`CUDA lock
{ m = 1; d = 0; }
P0@block 0, gpu 0 (int* m, volatile int* d) { *d = 1; atomicExch(m, 0); }
P1@block 1, gpu 1 (int* m, volatile int* d) {
  int r1 = atomicCAS(m, 0, 1);
  if (r1 == 0)
    r2 = *d;
}
exists (1:r1=0 /\ 1:r2=0)`, (4 + 1) * 9, map[string]string{
			"lock-0.0-global.shared-block.none": "m, d local, [0: M seq_cst/work-group M][0: M M]",
			"lock-0.1-global.global-none.gpu":   "m, d, [0: M M][1: M seq_cst/device M]",
		}},
		{`C a/b "its own fence is the only one"
{ }
P0 (atomic_int* x, int* own) { *own = 1; atomic_thread_fence(memory_order_release); atomic_store(x, 1); }
P1 (atomic_int* x) { int r0 = atomic_load(x); int r1 = atomic_load(x); }
P2 (atomic_int* x) { atomic_store(x, 2); }
exists (1:r0=1)`, (4 + 4*2) * 3, map[string]string{
			"a_b-0.1.0-global.local-dev":  "x, own local, [0: M release/device M][1: M M][0: M]",
			"a_b-0.0.0-local.global-none": "x local, own, [0: M M][0: M M][0: M]",
		}},
		{`OPENCL spin
{ }
P0@sg 1, wg 0, dev 0 (local atomic_int* x) { while (atomic_load(x) == 0) {} atomic_store(x, 2); }
P1@sg 0, wg 0, dev 0 (local atomic_int* x) { atomic_store(x, 1); }`, (2 + 1) * 3, map[string]string{
			"spin-0.1-global-wg": "x, [0: M seq_cst/work-group M][1: M]",
		}},
		{`PTX mp
{ x = 0; y = 0; }
 P0@cta 0, gpu 0     | P1@cta 1, gpu 0      ;
 st.weak x, 1        | L:                   ;
 st.relaxed.gpu y, 1 | ld.relaxed.gpu r0, y ;
                     | beq r0, 0, L         ;
                     | ld.weak r1, x        ;
exists (P1:r1 == 0)`, 2 * 9, map[string]string{
			"mp-0.0-cta.gpu": "x, y, [0: M seq_cst/work-group M][0: M seq_cst/device M]",
		}},
	} {
		files, err := Tests(t.Context(), parse(t, c.text))
		if err != nil || len(files) != c.count {
			t.Fatalf("%d variants, want %d; %v\n%s", len(files), c.count, err, c.text)
		}
		byName, distinct := map[string]string{}, map[string]bool{}
		for _, f := range files {
			p := parse(t, f.Source)
			if byName[f.Name], distinct[describe(p)] = describe(p), true; p.Name != f.Name || len(p.Warnings) > 0 {
				t.Errorf("%s is named %s, with warnings %v", f.Name, p.Name, p.Warnings)
			}
		}
		if len(byName) != c.count || len(distinct) != c.count {
			t.Errorf("%d names and %d programs, want %d", len(byName), len(distinct), c.count)
		}
		for name, want := range c.named {
			if byName[name] != want {
				t.Errorf("%s is %q, want %q", name, byName[name], want)
			}
		}
	}
}
