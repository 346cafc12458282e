package randtest

import (
	"fmt"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// HandOverKernel returns a kernel of a few threads that synchronise through atomics. Its faults
// depend on the schedule, so only a search of all executions tells whether it has any.
func HandOverKernel(seed uint64) Kernel {
	w := &kernelWriter{dice: newDice(seed, 8), KernelOptions: KernelOptions{Tiny: true}, round: "0"}
	shape := [][2]int{{2, 1}, {2, 1}, {3, 1}, {2, 2}, {2, 2}, {1, 2}, {1, 3}}[w.IntN(7)]
	w.blocks, w.threads, w.careless = shape[0], shape[1], w.IntN(100) < 75
	launch := &kernel.Launch{Grid: kernel.Dim{int64(w.blocks), 1, 1}, Block: kernel.Dim{int64(w.threads), 1, 1}, Buffers: map[string]kernel.Buffer{
		"out": {Size: 4 * 4, Fill: kernel.ZeroFill}, "buf": {Size: 4 * 32, Fill: kernel.ZeroFill}, "total": {Size: 4 * 4, Fill: kernel.ZeroFill},
	}}
	w.line("// lakmus: grid %d, block %d, size out=4, size buf=32, size total=4, arg out=zeros, arg buf=zeros, arg total=zeros", w.blocks, w.threads)
	w.line("#include <assert.h>")
	w.open("__global__ void k(unsigned* out, unsigned* buf, unsigned* total)")
	w.line("const unsigned t = threadIdx.x, b = blockIdx.x, g = b * blockDim.x + t;")
	w.line("unsigned v = g, x = 0;")
	idioms := []func(cell, data string){w.tickets, w.election, w.message, w.message, w.spinLock, w.ticketLock, w.turnstile, w.lastBlock, w.gridBarrier}
	for i := range 1 + when(w.oneIn(4), 1) {
		cell, data := i, i
		if w.slips() && w.oneIn(2) {
			cell, data = w.IntN(i+1), w.IntN(i+1)
		}
		idioms[w.IntN(len(idioms))](fmt.Sprintf("(total + %d)", 2*cell), fmt.Sprintf("(buf + %d)", 16*data))
	}
	w.line("out[g] = v;")
	w.close()
	return Kernel{w.text.String(), launch}
}

func (w *kernelWriter) fence() {
	if text := w.slip(w.pick("__threadfence();", "__threadfence();", "__threadfence_system();", `asm volatile("fence.acq_rel.gpu;");`), "", "__threadfence_block();"); text != "" {
		w.line("%s", text)
	}
}

// atomic returns the name of an atomic function of the device's scope.
func (w *kernelWriter) atomic(name string) string {
	if w.slips() && w.oneIn(3) {
		return "atomic" + name + "_block"
	}
	return "atomic" + name
}

// await writes a loop that waits for a condition on x, which is what a cell holds, and then acquires.
func (w *kernelWriter) await(cell, condition string) {
	load, acquires := fmt.Sprintf("x = %s(%s, 0)", w.atomic(w.word("Add Or")), cell), false
	if w.oneIn(2) {
		acquires = w.oneIn(2)
		load = fmt.Sprintf(`asm volatile("ld.%s.gpu.u32 %%0, [%%1];" : "=r"(x) : "l"(%s))`, map[bool]string{true: "acquire", false: "relaxed"}[acquires], cell)
	}
	w.line("do { %s; } while (!(%s));", load, condition)
	if !acquires {
		w.fence()
	}
}

// publish releases, and writes a value to a cell.
func (w *kernelWriter) publish(cell, value string) {
	if w.oneIn(3) {
		w.line(`asm volatile("st.%s.u32 [%%0], %%1;" :: "l"(%s), "r"(%s));`, w.slip("release.gpu", "relaxed.gpu", "release.cta"), cell, value)
		return
	}
	w.fence()
	w.line("%s(%s, %s);", w.atomic("Exch"), cell, value)
}

func (w *kernelWriter) tickets(cell, data string) {
	step := w.between(1, 2)
	w.line("x = %s;", w.slip(fmt.Sprintf("%s(%s, %d)", w.atomic("Add"), cell, step),
		fmt.Sprintf("atomicAdd(%s, g %% 2)", cell), fmt.Sprintf("atomicInc(%s, %d)", cell, w.between(1, 3)), fmt.Sprintf("atomicAdd(%s, 0x80000000u) %% 7", cell),
		fmt.Sprintf("g ? atomicAdd(%s, 1) : atomicExch(%[1]s, 1)", cell), fmt.Sprintf("atomicMax(%s, g + 1)", cell)))
	w.line("%s[%s] = v;", data, w.slip("x", "x / 2", "x % 3", "x * 12"))
	if w.oneIn(2) {
		w.line("%s[x + %s] = v;", data, w.slip(fmt.Sprint(step-1), fmt.Sprint(step)))
	}
	if w.slips() {
		w.line("%s;", w.pick("atomicSub("+cell+", 1)", "assert(x != 1)", fmt.Sprintf("assert(x < %d)", step*w.all())))
	}
}

func (w *kernelWriter) election(cell, data string) {
	value := w.slip(w.pick("1", "g + 1"), "g", "t")
	w.open("if (%s == %s)", w.pick(fmt.Sprintf("%s(%s, 0, %s)", w.atomic("CAS"), cell, value), fmt.Sprintf("%s(%s, %s)", w.atomic(w.word("Exch Or")), cell, value)), w.slip("0", "1"))
	w.line("%s[0] = v;", data)
	if w.slips() {
		w.publish(cell, "0")
	}
	w.close()
}

func (w *kernelWriter) message(cell, data string) {
	from := w.IntN(w.all())
	w.line("if (g == %s) %s[0] = v;", w.slip(fmt.Sprint(from), fmt.Sprint(from^1)), data)
	if w.oneIn(3) {
		w.line("__syncthreads();")
	}
	w.open("if (g == %d%s)", from, w.slip("", " || g == 0"))
	w.publish(cell, "1")
	if w.slips() {
		w.line("%s[0] = 1;", data)
	}
	w.otherwise()
	if w.oneIn(3) {
		w.line("x = atomicAdd(%s, 0);", cell)
		w.fence()
		w.line("if (x == %s) v += %s[0];", w.slip("1", "0"), data)
	} else {
		w.await(cell, w.slip(w.pick("x == 1", "x != 0"), "x < 2", "x == 2"))
		w.line("%s;", w.slip("v += "+data+"[0]", data+"[0] = v"))
	}
	w.close()
}

// contenders opens a branch for some of the threads.
func (w *kernelWriter) contenders() {
	w.open("if (%s)", w.pick("t == 0", "t == 0", "g < 3", "g % 3 != 1"))
}

func (w *kernelWriter) spinLock(cell, data string) {
	w.contenders()
	cell = w.slip(cell, cell, cell+" + g % 2")
	w.line("while (%s) {}", w.pick(fmt.Sprintf("%s(%s, 0, %s) != 0", w.atomic("CAS"), cell, w.slip("1", "1", "g")), fmt.Sprintf("%s(%s, 1)", w.atomic("Exch"), cell)))
	w.fence()
	w.line("%s[0] += 1;", data)
	w.publish(cell, w.slip("0", "0", "g"))
	if w.slips() {
		w.line("%s;", w.pick("v += "+data+"[0]", "atomicExch("+cell+", 0)"))
	}
	w.close()
}

func (w *kernelWriter) ticketLock(cell, data string) {
	w.contenders()
	w.line("unsigned mine = %s(%s, %s);", w.atomic("Add"), cell, w.slip("1", "1", "g % 2"))
	w.await(cell+" + 1", w.slip("x == mine", "x >= mine", "x <= mine"))
	w.line("%s[0] += 1;", data)
	w.publish(cell+" + 1", w.slip("mine + 1", "mine + 1", "mine + 2"))
	w.close()
}

// turnstile lets the blocks through in their order. One thread waits for its block.
func (w *kernelWriter) turnstile(cell, data string) {
	w.open("if (t == 0)")
	w.await(cell, w.slip("x == b", "x >= b / 2", "x >= b"))
	w.close()
	w.barrier()
	w.line("%s[t] += 1;", data)
	w.barrier()
	w.open("if (t == 0)")
	w.publish(cell, "b + 1")
	w.close()
}

func (w *kernelWriter) lastBlock(cell, data string) {
	w.line("%s[g] = v;", data)
	w.fence()
	w.barrier()
	w.open("if (t == 0 && %s(%s, %s) == %s)", w.atomic("Add"), cell, w.slip("1", "1", "b + 1"), w.slip(fmt.Sprint(w.blocks-1), fmt.Sprint(max(w.blocks-2, 0))))
	w.fence()
	w.line("for (int i = 0; i < %d; i++) v += %s[i];", w.all(), data)
	w.close()
}

func (w *kernelWriter) gridBarrier(cell, data string) {
	w.line("%s[g] = v;", data)
	w.barrier()
	w.open("if (t == 0)")
	w.fence()
	w.line("%s(%s, 1);", w.atomic("Add"), cell)
	w.await(cell, "x >= "+w.slip(fmt.Sprint(w.blocks), fmt.Sprint(w.blocks-1), fmt.Sprint(w.blocks+1)))
	w.close()
	w.barrier()
	w.line("v += %s[(g + %d) %% %d];", data, w.between(1, 2), w.all())
}
