package randtest

import (
	"encoding/binary"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// KernelOptions say what kind of kernel is wanted.
type KernelOptions struct {
	// Tiny keeps to a few threads and to what the axiomatic engine can express: whole
	// words, short loops, and no floats, vectors or named barriers.
	Tiny bool
	// Inputs makes addresses and branches depend on a few small unknown numbers.
	Inputs bool
	// Ranges gives one argument a range of values, which is long enough for an engine to reason about loops.
	Ranges bool
}

// A Kernel is a CUDA file with its launch, which the file's comments give too.
type Kernel struct {
	Source string
	Launch *kernel.Launch
}

// With KernelOptions.Inputs, the buffer "key" has keyCells cells, each below keyValues.
const (
	keyCells  = 2
	keyValues = 4
)

// EveryInput yields the launch once for each value of its unknown inputs that decide something.
func (k Kernel) EveryInput() iter.Seq[*kernel.Launch] {
	inputs := []map[string]int64{{}}
	vary := func(name string, values kernel.Range) {
		var more []map[string]int64
		for _, input := range inputs {
			for value := values.Low; value <= values.High; value++ {
				input[name] = value
				more = append(more, maps.Clone(input))
			}
		}
		inputs = more
	}
	for _, name := range slices.Sorted(maps.Keys(k.Launch.Ranges)) {
		vary(name, k.Launch.Ranges[name])
	}
	if key, ok := k.Launch.Buffers["key"]; ok {
		vary("key[0]", kernel.Range{Low: key.Low, High: key.High})
		vary("key[1]", kernel.Range{Low: key.Low, High: key.High})
	}
	return func(yield func(*kernel.Launch) bool) {
		for _, input := range inputs {
			if launch, ok := k.On(input); ok && !yield(launch) {
				return
			}
		}
	}
}

// On returns the launch for one input, such as "n" and "key[1]", and whether its preconditions allow that.
// What the input does not name is as small as its range allows.
func (k Kernel) On(input map[string]int64) (_ *kernel.Launch, allowed bool) {
	launch := *k.Launch
	launch.Scalars, launch.Buffers, launch.Ranges, allowed = maps.Clone(launch.Scalars), maps.Clone(launch.Buffers), nil, true
	value := func(name string, low, high int64) int64 {
		n, ok := input[name]
		if !ok {
			return low
		}
		allowed = allowed && n >= low && n <= high
		return n
	}
	for name, values := range k.Launch.Ranges {
		launch.Scalars[name] = uint64(value(name, values.Low, values.High))
	}
	if key, ok := launch.Buffers["key"]; ok {
		first, second := value("key[0]", key.Low, key.High), value("key[1]", key.Low, key.High)
		allowed = allowed && (key.Fill != kernel.Distinct || first != second) && (key.Fill != kernel.Sorted || first <= second)
		data := binary.LittleEndian.AppendUint64(nil, uint64(first)|uint64(second)<<32)
		launch.Buffers["key"] = kernel.Buffer{Size: key.Size, Known: []kernel.Bytes{{Data: data}}}
	}
	return &launch, allowed
}

// A kernelWriter puts a kernel together from idioms, each of which is correct by itself.
// In about half of the kernels it then slips now and then, as programmers do. A slip
// need not cause a fault, so only running the kernel tells.
//
// What is read from memory that may race goes only into v and f, which decide nothing.
// So the faults are the same in every schedule, but for the uninitialised reads.
type kernelWriter struct {
	dice
	KernelOptions
	grid, block     kernel.Dim
	blocks, threads int // in the grid, and in a block
	n, rounds       int // the kernel's arguments
	careless        bool

	text   strings.Builder
	indent int
	depth  int    // of the loops and branches that the whole block takes together
	round  string // the counter of the innermost such loop, or "0"
	region int    // the next that is free in the buffer "wide"
}

// CUDAKernel returns a random kernel.
func CUDAKernel(seed uint64, opts KernelOptions) Kernel {
	w := &kernelWriter{dice: newDice(seed, 7), KernelOptions: opts, round: "0"}
	w.careless = w.IntN(100) < 62
	w.chooseLaunch()
	launch := w.header()
	w.open("__global__ void k(unsigned* out, unsigned* buf, const unsigned* in, unsigned* total, %sint n, int rounds)",
		onlyIf(!w.Tiny, "unsigned* wide, ")+onlyIf(w.Inputs, "const int* key, "))
	w.prologue()
	for range w.between(2, 5) - when(w.Tiny, 1) {
		w.idiom()
	}
	w.line("out[g] = v%s;", onlyIf(!w.Tiny, " + (f > 1.0f)"))
	w.close()
	return Kernel{w.text.String(), launch}
}

func (w *kernelWriter) chooseLaunch() {
	grids := []kernel.Dim{{1, 1, 1}, {2, 1, 1}, {3, 1, 1}, {7, 1, 1}, {12, 1, 1}, {24, 1, 1}, {2, 2, 1}, {5, 4, 1}, {1, 9, 1}, {4, 3, 2}, {2, 1, 5}}
	blocks := []kernel.Dim{{32, 1, 1}, {64, 1, 1}, {64, 1, 1}, {128, 1, 1}, {96, 1, 1}, {40, 1, 1}, {8, 1, 1}, {8, 8, 1}, {16, 4, 1}, {32, 2, 1}, {6, 7, 1}, {4, 4, 4}, {8, 2, 2}}
	w.rounds = []int{1, 2, 3, 5, 9, 20}[w.IntN(6)]
	switch {
	case w.Tiny:
		grids, blocks, w.rounds = []kernel.Dim{{1, 1, 1}, {2, 1, 1}}, []kernel.Dim{{2, 1, 1}, {3, 1, 1}}, w.between(1, 2)
	case w.Ranges:
		grids, blocks, w.rounds = grids[:3], []kernel.Dim{{2, 1, 1}, {4, 1, 1}, {8, 1, 1}, {8, 1, 1}, {3, 2, 1}, {40, 1, 1}}, w.between(12, maxCount)
	case w.Inputs:
		grids, w.rounds = grids[:3], min(w.rounds, 3)
	}
	w.grid, w.block = grids[w.IntN(len(grids))], blocks[w.IntN(len(blocks))]
	// The reference is slow, so few kernels have both many blocks and large ones.
	for w.grid.Count()*w.block.Count() > int64(192-when(w.Inputs, 128)) && !w.oneIn(12) {
		w.block = blocks[w.IntN(len(blocks))]
	}
	w.blocks, w.threads = int(w.grid.Count()), int(w.block.Count())
	if w.all() > 128 {
		w.rounds = min(w.rounds, 9)
	}
	w.n = w.between(w.all()/2+1, w.all()*w.rounds)
	if w.oneIn(3) {
		w.n = w.all() * w.rounds
	}
}

// all returns how many threads the launch has.
func (w *kernelWriter) all() int { return w.blocks * w.threads }

// header writes the comments, and returns the launch that they describe.
func (w *kernelWriter) header() *kernel.Launch {
	launch := &kernel.Launch{
		Grid: w.grid, Block: w.block, SharedBytes: int64(4 * w.threads),
		Scalars: map[string]uint64{"n": uint64(w.n), "rounds": uint64(w.rounds)}, Buffers: map[string]kernel.Buffer{},
	}
	n, rounds := fmt.Sprint(w.n), fmt.Sprint(w.rounds)
	vary := func(name string, low, high int) string {
		delete(launch.Scalars, name)
		launch.Ranges = map[string]kernel.Range{name: {Low: int64(low), High: int64(high)}}
		return fmt.Sprint(low, "..", high)
	}
	if w.Ranges && w.all() <= 8 && w.oneIn(2) {
		n = vary("n", 0, w.n)
	} else if w.Ranges {
		rounds = vary("rounds", 1, w.rounds)
	}
	w.line("// lakmus: grid %s, block %s, arg n=%s, arg rounds=%s%s", w.grid, w.block, n, rounds, onlyIf(!w.Tiny, fmt.Sprint(", shared ", launch.SharedBytes)))
	buffer := func(name string, cells int, fill kernel.Fill, content string) {
		launch.Buffers[name] = kernel.Buffer{Size: int64(4 * cells), Fill: fill, High: int64(when(fill >= kernel.InRange, keyValues-1))}
		if !w.Tiny {
			w.line("// lakmus: size %s=%d, arg %s=%s", name, cells, name, content)
		}
	}
	buffer("out", w.all(), kernel.ZeroFill, "zeros")
	buffer("buf", w.all()*max(w.rounds, 4), kernel.ZeroFill, "zeros")
	buffer("total", 4+w.blocks, kernel.ZeroFill, "zeros")
	if w.Tiny || w.oneIn(2) {
		buffer("in", w.all()*w.rounds, kernel.ZeroFill, "zeros")
	} else {
		buffer("in", w.all()*w.rounds, kernel.AnyFill, "any")
	}
	if !w.Tiny {
		buffer("wide", regions*regionCells, kernel.ZeroFill, "zeros")
	}
	if w.Inputs {
		fill := []kernel.Fill{kernel.InRange, kernel.InRange, kernel.Distinct, kernel.Sorted}[w.IntN(4)]
		buffer("key", keyCells, fill, fmt.Sprint(onlyIf(fill == kernel.Distinct, "distinct "), onlyIf(fill == kernel.Sorted, "sorted "), "0..", keyValues-1))
	}
	w.line("#include <assert.h>")
	w.line("struct Pair { unsigned first; unsigned short second; };")
	w.line("__device__ void mix(unsigned& into, Pair p) { into = into * 31 + p.first + p.second; }")
	return launch
}

func (w *kernelWriter) prologue() {
	w.line("__shared__ %sunsigned s[%d];", onlyIf(!w.Tiny, "__align__(16) "), 4*w.threads)
	w.line("__shared__ unsigned fresh[%d];", w.threads)
	w.line("__shared__ unsigned sum;")
	kind := w.word("int unsigned")
	w.line("const %s t = %s;", kind, linear(w.block, "threadIdx", "blockDim"))
	w.line("const %s b = %s;", kind, linear(w.grid, "blockIdx", "gridDim"))
	w.line("const %s g = b * %d + t;", w.pick(kind, kind, "long long"), w.threads)
	w.line("unsigned v = g * 2654435761u + 1;")
	if w.Tiny {
		w.line("s[t] = v;")
	} else {
		w.line("extern __shared__ unsigned dynamic[];")
		w.line("float f = t;")
		w.line("for (int i = t; i < %d; i += %d) s[i] = i;", 4*w.threads, w.threads)
	}
	w.line("__syncthreads();")
}

// linear returns the number of a thread in its block, or of a block in the grid.
func linear(size kernel.Dim, index, dim string) string {
	format := "I.x"
	if size[2] > 1 {
		format = "I.x + D.x * (I.y + D.y * I.z)"
	} else if size[1] > 1 {
		format = "I.y * D.x + I.x"
	}
	return strings.NewReplacer("I", index, "D", dim).Replace(format)
}

func (w *kernelWriter) line(format string, args ...any) {
	fmt.Fprintf(&w.text, "%s%s\n", strings.Repeat("    ", w.indent), fmt.Sprintf(format, args...))
}

func (w *kernelWriter) open(format string, args ...any) {
	w.line("%s", strings.TrimSpace(fmt.Sprintf(format, args...)+" {"))
	w.indent++
}

func (w *kernelWriter) otherwise() {
	w.indent--
	w.open("} else")
}

func (w *kernelWriter) close() {
	w.indent--
	w.line("}")
}

func (w *kernelWriter) slips() bool { return w.careless && w.oneIn(3) }

// slip returns what is right, or now and then one of the mistakes.
func (w *kernelWriter) slip(right string, mistakes ...string) string {
	if w.slips() {
		return w.pick(mistakes...)
	}
	return right
}

func (d dice) between(low, high int) int { return low + d.IntN(high-low+1) }

func onlyIf(wanted bool, text string) string {
	if wanted {
		return text
	}
	return ""
}
