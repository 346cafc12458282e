package cxx_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/frontend/launch"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

func parse(tb testing.TB, name, text string, opts frontend.Options) *program.Program {
	tb.Helper()
	p, err := frontend.Parse(&source.File{Name: name, Text: text}, opts)
	if err != nil {
		tb.Fatalf("%s: %v", text, err)
	}
	return p
}

func lowerBody(t *testing.T, body string) *program.Program {
	t.Helper()
	return parse(t, "k.cu", "__global__ void k(int* p) { "+body+" }", frontend.Options{Launch: launch.Sized(1, 1)})
}

// outline lists a thread's operations and the brackets around them.
func outline(thread *program.Thread) string {
	var parts []string
	for _, instr := range thread.Code {
		switch in := instr.(type) {
		case *program.Unsequenced:
			parts = append(parts, [...]string{"(", "|", ")"}[in.Mark])
		case program.Operation:
			a := in.Act()
			text := strings.TrimPrefix(fmt.Sprintf("%T", in), "*program.")
			if a.Order != program.Plain {
				text += fmt.Sprintf(".%s.%s", a.Order, a.Scope)
			}
			parts = append(parts, text+[...]string{"", ".global", ".local", ".both"}[a.Spaces])
		}
	}
	return strings.Join(parts, " ")
}

func TestOperations(t *testing.T) {
	for _, c := range [][3]string{
		{"C", "*x = *x + atomic_load(x);", "( Load | Load.seq_cst.system ) Store"},
		{"C", "int r = *x && *x; r = (*x, *x);", "Load Load Load Load"},
		{"C", "atomic_thread_fence(memory_order_consume);", "Fence.acquire.system.both"},
		{"C", "atomic_compare_exchange_strong(x, x, 1);", "Load CompareExchange.seq_cst.system Store"},
		{"C", "atomic_flag_test_and_set(x); atomic_flag_clear_explicit(x, memory_order_release);", "Update.seq_cst.system Store.release.system"},
		{"OPENCL", "atomic_store(x, 1); atomic_add(x, 1);", "Store.seq_cst.device Update.relaxed.device"},
		{"OPENCL", "barrier(CLK_LOCAL_MEM_FENCE); mem_fence(CLK_GLOBAL_MEM_FENCE);", "Barrier.acq_rel.work-group.local Fence.acq_rel.work-group.global"},
		{"CUDA", "*(volatile int*)x = *x; atomicOr_block(x, 1);", "Load Store.relaxed.system Update.relaxed.work-group"},
		{"CUDA", "x->store(1, memory_order_release); atomic_load_explicit(x, memory_order_acquire, thread_scope_block);", "Store.release.system Load.acquire.work-group"},
		{"CUDA", "__threadfence(); __syncthreads();", "Fence.seq_cst.device.both Barrier.acq_rel.work-group.both"},
	} {
		p := parse(t, "t.litmus", c[0]+" t\nP0 (atomic_int* x) { "+c[1]+" }", frontend.Options{})
		if got := outline(p.Threads[0]); got != c[2] {
			t.Errorf("%s\n got %s\nwant %s", c[1], got, c[2])
		}
	}
}

func TestKernelOperations(t *testing.T) {
	const ref = "cuda::atomic_ref<int, cuda::thread_scope_device> a(*p); "
	for _, c := range [][2]string{
		{ref + "a.load();", "Fence.seq_cst.device.both Load.acquire.device"},
		{ref + "a = 1;", "Fence.seq_cst.device.both Store.relaxed.device"},
		{ref + "a++;", "Fence.seq_cst.device.both Update.acquire.device"},
		{ref + "int e = 0; a.compare_exchange_weak(e, 1, cuda::memory_order_release, cuda::memory_order_acquire);", "CompareExchange.acq_rel.device"},
		{`asm("membar.gl; st.release.sys.u32 [%0], 1;" :: "l"(p));`, "Fence.seq_cst.device.both Store.release.system"},
		{"if (threadIdx.x == 1) __shfl_sync(0, 0, 0); else *p = 1;", "Store"},
		{"int e = 0, *q = &e; *q = 1; *p = e;", "Store"},
	} {
		if got := outline(lowerBody(t, c[0]).Threads[0]); got != c[1] {
			t.Errorf("%s\n got %s\nwant %s", c[0], got, c[1])
		}
	}
}

func TestDependencyEndsOnlyWhereNoArmLeaves(t *testing.T) {
	for body, want := range map[string]int{"if (*p) p[1] = 1; p[2] = 1;": 3, "if (*p) { p[1] = 1; return; } p[2] = 1;": 0} {
		if got := lowerBody(t, body).Threads[0].Code[1].(*program.Jump).Rejoin; got != want {
			t.Errorf("%s: rejoins at %d, want %d", body, got, want)
		}
	}
}

func TestSpansAndBarrierLabels(t *testing.T) {
	p := parse(t, "k.cu", `#define BUMP(p) atomicAdd(p, N)
__device__ void wait() { __syncthreads(); }
__global__ void k(int* p) {
	int old = 1 + BUMP(&p[1]);
	wait(); wait();
}`, frontend.Options{Launch: launch.Sized(2, 33), Defines: map[string]string{"N": "2"}})
	last := p.Threads[65]
	if last.Name != "block 1, thread 32" || last.Place.Shares(p.Threads[64].Place, program.SubGroup) {
		t.Errorf("the last thread is %s at %v", last.Name, last.Place)
	}
	var got []string
	for _, instr := range last.Code {
		switch in := instr.(type) {
		case *program.Update:
			got = append(got, in.Name, in.Span.Text(), in.Statement.Text())
		case *program.Barrier:
			got = append(got, in.Label)
		}
	}
	const want = "atomicAdd|BUMP(&p[1])|int old = 1 + BUMP(&p[1]);|line 2, called from line 5|line 2, called from line 5 (2)"
	if strings.Join(got, "|") != want {
		t.Errorf("got %q", got)
	}
}

func TestPlacesAndLocalWarning(t *testing.T) {
	p := parse(t, "t.litmus", `OPENCL t
P0@sg 0, wg 0, dev 0 (local int* x) {}
P1@sg 0, wg 0, dev 0 (local int* x) {}
P2@wg 0, dev 0 () {}
P3@wg 0, dev 1 (local int* x) {}`, frontend.Options{})
	for i, narrowest := range []program.Scope{program.WorkItem, program.SubGroup, program.WorkGroup, program.System} {
		if a, b := p.Threads[0].Place, p.Threads[i].Place; !a.Shares(b, narrowest) || i > 0 && a.Shares(b, narrowest-1) {
			t.Errorf("P0 and P%d should first meet at %s", i, narrowest)
		}
	}
	if len(p.Warnings) != 1 || p.Warnings[0].Span.Line() != 5 {
		t.Errorf("warnings: %v", p.Warnings)
	}
}

func BenchmarkLitmus(b *testing.B) {
	for b.Loop() {
		parse(b, "mp.litmus", `C MP
{ [x] = 0; [y] = 0; }
P0 (int* x, atomic_int* y) {
  *x = 1;
  atomic_store_explicit(y, 1, memory_order_release);
}
P1 (int* x, atomic_int* y) {
  int r0 = atomic_load_explicit(y, memory_order_acquire);
  int r1 = -1;
  if (r0 == 1) { r1 = *x; }
}
exists (1:r0=1 /\ 1:r1=0)`, frontend.Options{})
	}
}
