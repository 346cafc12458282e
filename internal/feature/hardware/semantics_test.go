package hardware

import (
	"math"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/testkit/testenv"
)

// A calculation is a program of one thread, built together with the state it must end in.
type calculation struct {
	program.Program
	thread program.Thread
	values []int64 // of the registers
	want   []int64 // of the observed
}

func (c *calculation) register(initial, final int64) program.Reg {
	c.thread.Registers = append(c.thread.Registers, program.Register{Type: program.Long, Initial: initial})
	c.values = append(c.values, final)
	r := program.Reg(len(c.values) - 1)
	c.Observed, c.want = append(c.Observed, program.Observable{Reg: r}), append(c.want, final)
	return r
}

func (c *calculation) cell(t program.Type, initial, final int64) *program.Expr {
	address := program.Address(len(c.Objects), 0)
	c.Objects = append(c.Objects, &program.Object{Size: 1, Fields: []program.Field{{Type: t}}, Initial: []int64{initial}, Space: program.Global})
	c.Observed, c.want = append(c.Observed, program.Observable{Thread: program.InMemory, Address: address}), append(c.want, final)
	return program.Const(address)
}

// calculate uses every operator, update and order on values at the edges of their types.
func calculate(types []program.Type) *calculation {
	random := rand.New(rand.NewPCG(1, 2))
	edges := []int64{0, 1, -1, 2, 7, -7, 31, 64, 200, math.MinInt32, math.MaxInt32, math.MinInt64, math.MaxInt64}
	c := &calculation{Program: program.Program{Dialect: program.C}}
	c.Threads = []*program.Thread{&c.thread}
	pick := func(t program.Type) int64 { return t.Wrap(edges[random.IntN(len(edges))]) }
	input := func(v int64) *program.Expr { return program.Get(c.register(v, v)) }
	emit := func(instr program.Instr) { c.thread.Code = append(c.thread.Code, instr) }
	assign := func(e *program.Expr) { emit(&program.Assign{Dst: c.register(0, e.Eval(c.values)), Value: e}) }
	order := func() program.Action {
		return program.Action{Order: program.Relaxed + program.Order(random.IntN(5)), Scope: program.Device}
	}
	for _, t := range types {
		for op := program.OpAdd; op < program.OpFloat; op++ {
			assign(program.Binary(op, t, input(pick(t)), input(pick(t))))
			assign(program.Binary(op, t, input(t.Wrap(1<<(t.Bits-1))), program.Const(t.Wrap(-1))))
		}
		assign(program.Select(input(pick(t)), program.Cast(t, input(pick(program.Long))), program.Const(math.MinInt64)))
		for op := range program.FetchFloat {
			old, operand := pick(t), pick(t)
			u := &program.Update{Action: order(), Dst: c.register(0, old), Op: op, Type: t, Operand: input(operand)}
			u.Address = c.cell(t, old, u.Result(program.Const(old), program.Const(operand)).Eval(nil))
			emit(u)
		}
		for succeeds := range int64(2) {
			emit(&program.CompareExchange{
				Action: order(), Failure: order().Order, Old: c.register(0, t.Wrap(-5)), Succeeded: c.register(9, succeeds),
				Address:  c.cell(t, t.Wrap(-5), t.Wrap(-5+8*succeeds)),
				Expected: input(t.Wrap(-6 + succeeds)), Desired: program.Const(3),
			})
		}
		for range 3 {
			v := pick(t)
			at := c.cell(t, 5, v)
			emit(&program.Store{Action: order(), Address: at, Value: input(v)})
			emit(&program.Fence{Action: order()})
			emit(&program.Load{Action: order(), Address: at, Dst: c.register(0, v)})
		}
	}
	return c
}

var (
	wideTypes = []program.Type{program.Int, program.Uint, program.Long, {Bits: 64, Unsigned: true}}
	allTypes  = append([]program.Type{{Bits: 8}, {Bits: 16, Unsigned: true}}, wideTypes...)
)

func TestHarnessComputesAsTheModelsDo(t *testing.T) {
	t.Parallel()
	onTargets(t, func(t *testing.T, target Target) {
		c := calculate(map[Target][]program.Type{CPU: allTypes, OpenCL: wideTypes[:3]}[target])
		g := sample(t, build(t, &c.Program, target), Options{Iterations: 100})
		if len(g.Rows) != 1 || g.Rows[0].Count != 100 {
			t.Fatalf("got %d outcomes, want one 100 times", len(g.Rows))
		}
		for i, got := range g.Rows[0].State {
			if got != c.want[i] {
				t.Errorf("observable %d is %d, want %d", i, got, c.want[i])
			}
		}
	})
}

func TestSharedExpressionsTakeLinearSpace(t *testing.T) {
	e := program.Get(0)
	for range 200 {
		e = program.Binary(program.OpAdd, program.Long, e, e)
	}
	p := &program.Program{Dialect: program.C, Threads: []*program.Thread{{
		Registers: make([]program.Register, 2),
		Code:      []program.Instr{&program.Load{Dst: 1, Address: e}},
	}}}
	if size := len(generate(t, p, CPU).device); size > 50_000 {
		t.Errorf("the code has %d bytes", size)
	}
}

const acrossSpaces = `// lakmus: grid 1, block 2
// lakmus: forall (flag = 1 /\ stale = 0)
__device__ cuda::atomic<int, cuda::thread_scope_block> flag;
__device__ int stale;
__global__ void k() {
  __shared__ int data;
  if (threadIdx.x == 0) {
    data = 1;
    flag.store(1, cuda::memory_order_release);
  } else if (flag.load(cuda::memory_order_acquire)) {
    stale = data != 1;
  }
}`

// No device here reorders enough to show the fences missing, so the code is looked at.
func TestOpenCLOrdersBothSpacesForCUDA(t *testing.T) {
	const fence = `atomic_work_item_fence\(CLK_GLOBAL_MEM_FENCE \| CLK_LOCAL_MEM_FENCE, memory_order_`
	code := generate(t, parse(t, acrossSpaces), OpenCL).device
	for _, pattern := range []string{fence + `release.*\s+atomic_store`, `atomic_load.*\s+` + fence + `acquire`} {
		if !regexp.MustCompile(pattern).MatchString(code) {
			t.Errorf("the code does not match %s", pattern)
		}
	}
	oneSpace := strings.Replace(acrossSpaces, "  __shared__ int data;\n", "", 1)
	oneSpace = strings.Replace(oneSpace, "int stale", "int stale, data", 1)
	if strings.Contains(generate(t, parse(t, oneSpace), OpenCL).device, "atomic_work_item_fence") {
		t.Error("a test with global memory alone gets a fence that it does not have")
	}
}

// Each of these has one outcome on any machine.
var deterministic = []struct{ name, text, want string }{
	{"spin lock", `// lakmus: grid 2, block 1
// lakmus: forall (total = 2)
__device__ int mutex = 0, total = 0;
__global__ void count() {
  while (atomicCAS(&mutex, 0, 1) != 0) {}
  __threadfence();
  total += 1;
  __threadfence();
  atomicExch(&mutex, 0);
}`, "[2]"},
	{"barriers in a loop, and a copy of local memory for each group", `// lakmus: grid 2, block 4
// lakmus: forall (out[0] = 6 /\ out[1] = 22)
__kernel void reduce(__global int* out) {
  __local int cell[4];
  const size_t id = get_local_id(0);
  cell[id] = get_global_id(0);
  barrier(CLK_LOCAL_MEM_FENCE);
  for (uint step = 2; step > 0; step >>= 1) {
    if (id < step) cell[id] += cell[id + step];
    barrier(CLK_LOCAL_MEM_FENCE);
  }
  if (id == 0) out[get_group_id(0)] = cell[0];
}`, "[6 22]"},
	{"barriers that only some threads name", `PTX named
{ x=0; y=0; }
 P0@cta 0,gpu 0 | P1@cta 0,gpu 0 | P2@cta 0,gpu 0 ;
 bar.cta.sync 1 | bar.cta.sync 2 | st.weak x, 1   ;
 ld.weak r0, x  | ld.weak r0, y  | bar.cta.sync 1 ;
 st.weak y, r0  |                |                ;
 bar.cta.sync 2 |                |                ;
forall (P1:r0 == 1)`, "[1]"},
	{"initial and final local memory", `OPENCL local
{ [x] = 5; }
P0@wg 0, dev 0 (local atomic_int* x) { atomic_fetch_add_explicit(x, 1, memory_order_relaxed, memory_scope_work_group); }
P1@wg 0, dev 0 (local atomic_int* x) { atomic_fetch_add_explicit(x, 2, memory_order_relaxed, memory_scope_work_group); }
forall (x = 8)`, "[8]"},
	{"pointers in memory, and a filter", `C pointers
{ int a = 3; int b = 4; int* p = &a; }
P0(int** p, int* b) { atomic_store(p, b); }
P1(int** p) { int* r0 = atomic_load(p); int r1 = *r0; }
filter (1:r1 = 4 \/ 1:r1 = 3)
forall (b = 4)`, "[0 4]"},
	{"a flag in global memory for shared data", acrossSpaces, "[1 0]"},
	{"faults", `// lakmus: grid 1, block 2
__device__ int a[2], index = 2;
__global__ void k() { if (threadIdx.x == 1) a[index] = 1; }`, "out-of-bounds"},
}

func TestDeterministicPrograms(t *testing.T) {
	onTargets(t, func(t *testing.T, target Target) {
		for _, test := range deterministic {
			t.Run(test.name, func(t *testing.T) {
				t.Parallel()
				g := sample(t, build(t, parse(t, test.text), target), Options{Iterations: 200, Seed: 1})
				if got := outcomes(g); got != test.want || g.Iterations != 200 || g.Incomplete != "" {
					t.Errorf("got %s in %d iterations (%s), want %s", got, g.Iterations, g.Incomplete, test.want)
				}
			})
		}
	})
}

// PoCL gets one lane a work-group. Told that it is no CPU, it runs what a GPU would:
// many lanes, stressing warps and stressing groups.
func TestDeterministicProgramsInAGPUsShape(t *testing.T) {
	testenv.Slow(t)
	needTarget(t, OpenCL)
	const isCPU = "(type & CL_DEVICE_TYPE_CPU) != 0"
	for _, test := range deterministic[1:4] {
		t.Run(test.name, func(t *testing.T) {
			t.Parallel()
			h := generate(t, parse(t, test.text), OpenCL)
			if !strings.Contains(h.Source(Options{}), isCPU) {
				t.Fatal("the harness no longer has " + isCPU)
			}
			compiler := writeFile(t, "cc", "#!/bin/sh\nsed 's/"+isCPU+"/0/' harness.c > new && mv new harness.c\nexec cc \"$@\"\n")
			e, err := h.Build(t.Context(), Toolchain{Compiler: compiler}, true)
			if err != nil {
				t.Fatal(err)
			}
			defer e.Close()
			if g := sample(t, e, Options{Iterations: 1000}); outcomes(g) != test.want || g.Unfinished > 0 {
				t.Errorf("got %s and %d unfinished, want %s", outcomes(g), g.Unfinished, test.want)
			}
		})
	}
}
