package randtest

import (
	"fmt"
	"strings"
)

// The idioms of this file are aimed at an engine that reasons about many threads, blocks and
// rounds at once. Whether they have a fault turns on a single index.

// number returns an expression over the thread's place and the loops' counters. It has no undefined
// behaviour, but for the overflow of a signed product, which both readers take to wrap.
func (w *kernelWriter) number(depth int, counter string) string {
	if depth == 0 {
		leaves := []string{"t", "b", "b", "g", "g", "n", counter, counter, "(int)blockIdx.x", "(int)blockIdx.y", "threadIdx.x"}
		if w.Inputs {
			leaves = append(leaves, "key[0]", "key[1]", "key[t % 2]", "key[b % 2]")
		}
		return w.pick(leaves...)
	}
	operand := func() string { return w.number(w.IntN(depth), counter) }
	small := w.words("2 3 4 5 7 8 16 32 33")
	return w.choose(
		fill(4, "(%s + %s)", operand, operand),
		fill(3, "(%s - %s)", operand, operand),
		fill(4, "(%s * %s)", operand, w.words("2 3 5 32 64 -1 -3 0x10000000u 0x7fffffffu")),
		fill(1, "(%s * %s)", operand, operand),
		fill(2, "(%s - %s)", operand, small),
		fill(4, "(%s %s %s)", operand, w.words("/ %"), small),
		fill(2, "(%s >> %s)", operand, w.words("1 2 5 28")),
		fill(1, "((unsigned)%s << %s)", operand, w.words("1 4 27")),
		fill(3, "(%s %s %s)", operand, w.words("& & | ^"), w.words("1 3 6 31 32 ~3 ~31")),
		fill(2, "(%s)%s", func() string {
			return w.pick("int", "unsigned", "signed char", "unsigned char", "short", "long long", "size_t")
		}, operand),
		fill(1, "%s((int)%s, (int)%s)", w.words("min max"), operand, operand),
		fill(1, "(%s < %s ? %s : %s)", operand, small, operand, operand),
	)
}

// probe reads out of bounds if some thread meets a rare condition, and so shows what an engine has computed.
func (w *kernelWriter) probe() {
	counter, loops := w.round, w.oneIn(2)
	if loops {
		counter = "i"
		w.open("for (%s)", w.countedLoop())
	}
	x := w.number(3, counter)
	if w.line("v += %s;", x); w.careless {
		w.line("if (%s == %d && %s %s %d) v += in[-1];", x, w.IntN(1<<w.IntN(9)), w.number(2, counter), w.word("< > != >="), w.IntN(1<<w.IntN(7)))
	}
	if loops {
		w.close()
	}
}

// countedLoop returns the head of a loop whose counter i stays below maxCount.
func (w *kernelWriter) countedLoop() string {
	end := w.pick(fmt.Sprint(w.between(1, maxCount)), "rounds", "b % 5", "t % 3 + rounds / 2")
	return w.pick("int i = 0; i < "+end+"; i++", "unsigned i = 0; i != "+end+"; ++i", "int i = 1; i < "+end+"; i += 3", "int i = "+end+" - 1; i >= 0; i--")
}

// The buffer "wide" has a region for each use of strided.
const (
	maxCount    = 20
	regionCells = 1 << 18
	regions     = 64
)

// strided lays the blocks, threads and rounds out in some order, each with a pitch that just clears the ones before.
func (w *kernelWriter) strided() {
	type axis struct {
		index string
		size  int
	}
	axes := []axis{{"t", w.threads}, {"blockIdx.x", int(w.grid[0])}, {"(blockIdx.y + gridDim.y * blockIdx.z)", int(w.grid[1] * w.grid[2])}}
	if w.oneIn(3) {
		part := w.between(2, 5)
		axes = []axis{axes[0], {fmt.Sprint("b % ", part), part}, {fmt.Sprint("b / ", part), w.blocks/part + 1}}
	}
	loops := w.oneIn(2)
	if loops {
		axes = append(axes, axis{"i", maxCount})
		w.open("for (%s)", w.countedLoop())
	}
	w.Shuffle(len(axes), func(i, j int) { axes[i], axes[j] = axes[j], axes[i] })
	terms, pitch, pitches := []string{fmt.Sprint(w.region % regions * regionCells)}, 1, []string{"1"}
	w.region++
	for _, a := range axes {
		if w.oneIn(4) {
			a.index = fmt.Sprintf("%d - %s", a.size-1, a.index)
		}
		terms, pitches = append(terms, fmt.Sprintf("(%s) * %d", a.index, pitch)), append(pitches, fmt.Sprint(pitch))
		if pitch = pitch*a.size + when(w.oneIn(3), 1); w.careless && w.oneIn(6) {
			pitch = max(pitch-w.between(1, 2), 1)
		}
	}
	at := strings.Join(terms, " + ")
	w.line("if (%s) wide[%s] = v;", w.pick("true", w.guard(), w.blockGuard()), at)
	if w.oneIn(2) {
		w.line("if (%s) v += wide[%s];", w.pick("true", w.guard(), w.blockGuard()), w.slip(at, at+" + "+w.pick(pitches...)))
	}
	if loops {
		w.close()
	}
}

// pipeline is a loop whose rounds depend on each other, and whose faults come only in a late round or after the last.
func (w *kernelWriter) pipeline() {
	late, n := w.between(1, maxCount), w.threads
	w.open("")
	w.line("int at = %s, other = 1;", w.pick("0", "t", "b"))
	w.open("for (int j = 0; j < %s; j++)", w.pick("rounds", "rounds", fmt.Sprintf("(n + %d) / %d", w.all()-1, w.all())))
	switch w.IntN(6) {
	case 0: // two buffers need only one barrier
		half := w.slip("j % 2", "j / 2 % 2", fmt.Sprintf("(j + (j > %d)) %% 2", late))
		w.line("s[%s * %d + t] = v;", half, n)
		w.line("__syncthreads();")
		w.line("v += s[%s * %d + %s];", half, n, w.index())
	case 1:
		w.line("s[t] = v;")
		w.line("if (%s) __syncthreads();", w.slip("true", fmt.Sprint("j != ", late), fmt.Sprintf("j < %d || t > 0", late)))
		w.line("v += s[%s];", w.index())
		w.line("if (%s) __syncthreads();", w.slip("j + 1 < rounds || rounds > 0", fmt.Sprint("j != ", late)))
	case 2: // a ring that comes round too soon
		w.line("buf[(j * %d + g) %% %s] = v;", w.all(), w.slip(fmt.Sprint(w.all()*4), fmt.Sprint(w.all()*min(late, w.rounds)-1)))
	case 3:
		w.line("if (j == %d && t == 0) s[0] = v;", late)
		w.line("if (j == %d && t == %s) v += s[0];", w.between(1, maxCount), w.slip("0", "1"))
	case 4:
		w.line("if (j == %s && t == 0) sum = v;", w.slip("0", fmt.Sprint(late)))
		w.line("__syncthreads();")
		w.line("if (j >= %d) v += sum;", w.between(1, maxCount))
	default:
		w.line("if (%s) %s;", w.pick(fmt.Sprint("j == ", late), fmt.Sprint("j + t > ", late), "j % 3 == 1"), w.word("break continue"))
	}
	w.line("at += %s;", w.pick("1", "3", "t", "b + 1", "other", fmt.Sprintf("j < %d ? 1 : 2", late)))
	w.line("%s;", w.pick("other = -other", "other = other * 2 % 7", "other = j", "other += 2", "other = 1"))
	w.close()
	if w.careless {
		w.line("if (%s == %d) v += in[-1];", w.pick("at", "at", "other", "at - other"), w.between(1, 3*maxCount))
	}
	w.close()
	w.line("__syncthreads();")
}
