package randtest

import (
	"fmt"
	"math/bits"
)

// idiom writes a few statements. Before and after them, nothing is in flight in shared
// memory, and a thread may use the cells of buf whose index is g modulo the launch's size.
func (w *kernelWriter) idiom() {
	big, nests, warps := !w.Tiny, w.depth < 2, w.threads%32 == 0
	idioms := []struct {
		weight int
		write  func()
	}{
		{4, w.exchange}, {2, w.treeReduction}, {2, w.sharedTotal}, {2, w.atomics}, {2, w.partlyWritten},
		{3, w.gridStride}, {3, w.tiles}, {2, w.globalExchange}, {2, w.privateData}, {2, w.checks},
		{2, w.divergence}, {2, w.warpExchange}, {when(w.depth == 0, 1), w.earlyReturn},
		{when(nests && w.round == "0", 4), w.loop}, {when(nests, 2), w.uniformBranch},
		{when(big, 3), w.mixedSizes}, {when(big, 3), w.blockTiles}, {when(big, 1), w.dynamicShared},
		{when(big && w.round == "0", 2+when(w.Ranges, 20)), w.pipeline},
		{when(big, 6), w.probe}, {when(big, 6), w.strided}, {when(big, 1), w.readOnlyLoad}, {when(big, 1), w.blockVote},
		{when(big && warps, 3), w.shuffles}, {when(big && warps, 1), w.volatileTail},
		{when(w.threads%64 == 0, 2), w.namedBarriers}, {when(w.Inputs, 16), w.keyed},
	}
	total := 0
	for _, idiom := range idioms {
		total += idiom.weight
	}
	ticket := w.IntN(total)
	for _, idiom := range idioms {
		if ticket -= idiom.weight; ticket < 0 {
			idiom.write()
			return
		}
	}
}

// barrier writes a barrier that is needed.
func (w *kernelWriter) barrier() {
	if text := w.slip("__syncthreads();", "", "", "__syncwarp();", "__threadfence_block();"); text != "" {
		w.line("%s", text)
	}
}

// permutation returns an index below the block's size that differs for each thread.
func (w *kernelWriter) permutation() string {
	n := w.threads
	return w.choose(
		fill(3, "t"),
		fill(2, fmt.Sprintf("(%d - t)", n-1)),
		fill(2, fmt.Sprintf("(t + %d) %%%% %d", w.between(1, n), n)),
		fill(2, fmt.Sprintf("(t + %s) %%%% %d", w.pick("b", w.round), n)),
		fill(when(n%8 == 0, 2), "(t ^ %s)", w.words("1 2 5 7")),
		fill(when(n%8 == 0, 1), fmt.Sprintf("(t %%%% 8 * %d + t / 8)", n/8)),
	)
}

// index returns an index below the block's size.
func (w *kernelWriter) index() string {
	if w.oneIn(3) {
		return w.pick("0", "t / 2", "(t & 1)", fmt.Sprintf("b %% %d", w.threads))
	}
	return w.permutation()
}

// guard returns a condition that differs among the threads of a block.
func (w *kernelWriter) guard() string {
	return w.pick(fmt.Sprint("t < ", w.between(1, w.threads)), "t % 2 == 0", "(t & 4) != 0", "t == 0", "g < n",
		"(t + b) % 3 == 1", "t > 0 && g % 5 != 2", "threadIdx.x == 1 || threadIdx.y == 1")
}

// blockGuard returns a condition that is the same in a whole block.
func (w *kernelWriter) blockGuard() string {
	return w.pick(fmt.Sprint("b < ", w.between(1, w.blocks)), fmt.Sprint("b == ", w.IntN(w.blocks)), "b % 2 == 0", "b % 3 != 1",
		"b / 4 == 1", "blockIdx.x == gridDim.x - 1", "blockIdx.x >= blockIdx.y", "rounds > 2", w.round+" % 2 == 0", w.round+" == rounds - 2")
}

func (w *kernelWriter) exchange() {
	w.line("%ss[%s] = v;", onlyIf(w.oneIn(3), "if ("+w.guard()+") "), w.slip(w.permutation(), "t / 2", "t * 4 + 4", "t - 1"))
	w.barrier()
	w.line("v += s[%s];", w.index())
	w.barrier()
}

func (w *kernelWriter) treeReduction() {
	w.open("for (int d = %d; d > 0; d >>= 1)", 1<<bits.Len(uint(w.threads))/4)
	w.line("if (t < d) s[t] += s[t + d];")
	w.barrier()
	w.close()
}

func (w *kernelWriter) sharedTotal() {
	w.line("if (%s) sum = 0;", w.slip("t == 0", "t < 2", "g == 0"))
	w.barrier()
	w.line("%s(&sum, v);", w.word("atomicAdd atomicAdd_block atomicXor atomicMax"))
	w.barrier()
	w.line("if (t == 0) %s(&total[0], sum);", w.slip("atomicAdd", "atomicAdd_block"))
	w.barrier()
}

func (w *kernelWriter) atomics() {
	switch w.IntN(3) {
	case 0:
		w.line("if (%s) %s;", w.guard(), w.slip("atomicOr(&total[1 + t % 2], v)", "total[1] |= v", "atomicOr_block(&total[2], v)"))
	case 1:
		w.line("if (%s) atomicAdd_block(&total[4 + %s], 1u);", w.guard(), w.slip("b", "b / 2", "b + 1"))
	default:
		w.line("%s(&s[%s], v);", w.word("atomicAdd atomicMin atomicExch atomicInc"), w.index())
		w.barrier()
	}
}

// partlyWritten reads shared memory that only some threads have written.
func (w *kernelWriter) partlyWritten() {
	limit := w.between(1, w.threads)
	w.line("if (t < %d) fresh[t] = v;", limit)
	w.barrier()
	bound := w.slip(fmt.Sprint(limit), fmt.Sprint(limit+1), fmt.Sprint(w.threads))
	if w.oneIn(2) {
		w.line("if (t < %s) v += fresh[t];", bound)
	} else {
		w.open("")
		w.line("unsigned maybe = fresh[t];")
		w.line("v += t < %s ? maybe : 1;", bound)
		w.close()
	}
	w.barrier()
}

func (w *kernelWriter) gridStride() {
	stride := w.slip(fmt.Sprint(w.all()), fmt.Sprint(w.threads), fmt.Sprint(w.all()-1))
	w.open("for (%s i = g; i %s n; i += %s)", w.word("int unsigned size_t"), w.slip("<", "<="), stride)
	w.line("%s;", w.pick("buf[i] = in[i] + v", "buf[i] += v", "v ^= in[i] + buf[i]"))
	w.close()
}

// tiles is the loop of a matrix product.
func (w *kernelWriter) tiles() {
	w.open("for (int j = 0; j %s rounds; j++)", w.slip("<", "<="))
	w.line("s[t] = in[%s];", w.pick(fmt.Sprintf("j * %d + g", w.all()), fmt.Sprintf("(b * rounds + j) * %d + t", w.threads), "g * rounds + j"))
	w.barrier()
	w.line("for (int i = 0; i < %d; i++) v += s[%s];", min(w.threads, 4), w.pick("i", fmt.Sprintf("(t + i) %% %d", w.threads)))
	w.barrier()
	w.close()
}

// globalExchange passes values through global memory, which a barrier orders within a block only.
func (w *kernelWriter) globalExchange() {
	w.line("buf[g] = v;")
	w.barrier()
	w.line("v += buf[%s];", w.slip(fmt.Sprintf("b * %d + %s", w.threads, w.index()), "g + 1", fmt.Sprint(w.all()-1, " - g"), "t"))
	w.barrier()
}

// blockTiles gives each block a tile of a matrix, by dividing its number.
func (w *kernelWriter) blockTiles() {
	across := w.between(1, w.blocks)
	for w.blocks%across != 0 {
		across--
	}
	rows := w.slip(fmt.Sprint(w.blocks/across), fmt.Sprint(w.blocks/across-1), fmt.Sprint(w.blocks/across+1))
	if w.oneIn(2) {
		w.line("v += in[(b %% %d * %s + b / %d) * %d + t];", across, rows, across, w.threads)
		return
	}
	w.line("%s;", w.slip(fmt.Sprintf("out[(b / %d * %d + b %% %d) * %d + t] = v", across, across, across, w.threads),
		fmt.Sprintf("out[b %% %d * %d + t] = v", across, w.threads), fmt.Sprintf("out[b / 2 * %d + t] = v", w.threads)))
}

func (w *kernelWriter) privateData() {
	w.open("")
	if w.oneIn(2) {
		w.line("Pair p;")
		w.line("p.first = v;")
		w.line("%sp.second = t;", w.slip("", "if ("+w.guard()+") "))
		w.line("mix(v, p);")
	} else {
		w.line("unsigned own[4];")
		w.line("for (int i = 0; i < %s; i++) own[i] = v + i;", w.slip("4", "3"))
		w.line("v ^= own[%s];", w.pick("t % 4", "3", "b & 3"))
	}
	w.close()
}

func (w *kernelWriter) checks() {
	if w.oneIn(2) {
		w.line("assert(%s);", w.slip(fmt.Sprint("g < ", w.all()), "g < n", fmt.Sprint("g != ", w.IntN(w.all())), w.round+" < 4"))
	} else {
		w.line("v += 1000 %s (%s);", w.word("/ %"), w.slip("t + 1", "t - 1", fmt.Sprint("b - ", w.IntN(w.blocks)), w.round+" - rounds + 1"))
	}
}

// divergence takes the threads of a block different ways.
func (w *kernelWriter) divergence() {
	if w.oneIn(3) {
		w.open("for (int i = 0; i < t %% %d; i++)", w.between(2, 4))
		w.line("if (i == 1 && %s) %s;", "("+w.guard()+")", w.word("break continue"))
		w.line("s[t] += i;")
	} else {
		w.open("if (%s)", w.guard())
		w.line("s[t] = v;")
		if w.slips() {
			w.line("__syncthreads();")
		}
		w.otherwise()
		w.line("v += s[%s];", w.slip("t", w.index()))
	}
	w.close()
	w.line("__syncthreads();")
}

func (w *kernelWriter) earlyReturn() {
	// What follows may miss the work of those that left, so this is always a risk.
	condition := w.blockGuard()
	if w.careless {
		condition = w.pick(condition, "g >= n", fmt.Sprint("t >= ", w.between(1, w.threads)), "t % 4 == 3")
	}
	w.line("if (%s) return;", condition)
}

func (w *kernelWriter) loop() {
	w.open("for (int r = 0; r < %s; r++)", w.slip(w.pick("rounds", "rounds", "b % 3", "2"), "rounds - t % 2"))
	w.round = "r"
	w.nested()
	w.round = "0"
	w.close()
}

func (w *kernelWriter) uniformBranch() {
	w.open("if (%s)", w.slip(w.blockGuard(), "g < n"))
	w.nested()
	if w.oneIn(3) {
		w.otherwise()
		w.nested()
	}
	w.close()
}

func (w *kernelWriter) nested() {
	w.depth++
	for range w.between(1, 2) - when(w.Tiny && w.oneIn(2), 1) {
		w.idiom()
	}
	w.depth--
}

// mixedSizes writes and reads shared memory as bytes, halves, words and vectors.
func (w *kernelWriter) mixedSizes() {
	at := w.slip(w.permutation(), "t / 2")
	switch w.IntN(5) {
	case 0:
		w.line("((unsigned char*)s)[%s] = v;", at)
	case 1:
		w.line("((unsigned short*)s)[%s + 1] = v;", at)
	case 2:
		w.line("((unsigned long long*)s)[%s] = v;", at)
	case 3:
		w.line("*(uint2*)(s + 2 * (%s)%s) = make_uint2(v, t);", at, w.slip("", " + 1"))
	default:
		w.line("((float*)s)[%s] = f * 0.5f;", at)
	}
	w.barrier()
	switch at = w.index(); w.IntN(3) {
	case 0:
		w.line("v += ((unsigned char*)s)[%s * 3];", "("+at+")")
	case 1:
		w.line("{ uint4 q = ((uint4*)s)[%s]; v += q.x + q.y + q.z + q.w; }", w.slip(at, "t + 1"))
	default:
		w.line("f += *(unsigned*)((char*)s + (%s) * %s);", at, w.slip("4", "2"))
	}
	w.barrier()
}

func (w *kernelWriter) dynamicShared() {
	w.line("dynamic[%s] = v;", w.slip("t", "t + 1"))
	w.barrier()
	w.line("v += dynamic[%s];", w.index())
	w.barrier()
}

func (w *kernelWriter) readOnlyLoad() {
	w.line("v += __ldg(&%s[g]);", w.slip("in", "buf", "out"))
}

func (w *kernelWriter) blockVote() {
	w.line("s[t] = v;")
	w.line("if (__syncthreads_%s(%s)) v += s[%s];", w.word("or and count"), w.guard(), w.index())
	w.barrier()
}

// warpExchange passes values between neighbouring lanes.
func (w *kernelWriter) warpExchange() {
	w.line("s[t] = v;")
	switch {
	case w.oneIn(3):
		w.open("if (t %% 2 == 0)")
		w.line("__syncwarp();")
		w.otherwise()
		w.line("%s;", w.slip("__syncwarp()", "__syncwarp(0xaaaaaaaau)"))
		w.close()
	case w.oneIn(2):
		w.line("__syncwarp(%s);", w.slip("t & 16 ? 0xffff0000u : 0xffffu", "t & 1 ? 0xaaaaaaaau : 0x55555555u", "0xfffffffeu"))
	default:
		w.line("__syncwarp();")
	}
	w.line("if (%s < %d) v += s[%[1]s];", w.slip("(t ^ 1)", "(t ^ 32)", "t + 1"), w.threads)
	w.line("__syncthreads();")
}

func (w *kernelWriter) shuffles() {
	switch w.IntN(5) {
	case 0:
		w.line("for (int d = 16; d > 0; d >>= 1) v += __shfl_%s_sync(0xffffffffu, v, d);", w.word("down up xor"))
	case 1:
		w.line("if (t %% 32 < 8) v += __shfl_xor_sync(%s, v, %s);", w.slip("0xffu", "0xffffffffu", "0x7fu"), w.slip("4", "8"))
		w.line("__syncthreads();")
	case 2:
		w.line("s[t / 32 * 32 + __shfl_sync(0xffffffffu, (int)t %% 32, %s)] = v;", w.slip("t + 3", "t / 2"))
		w.barrier()
	case 3:
		w.open("")
		w.line("bool chosen = %s;", w.guard())
		w.line("unsigned before = __popc(__ballot_sync(0xffffffffu, chosen) & ((1u << t %% 32) - 1));")
		w.line("if (chosen) s[%sbefore] = v;", w.slip("t / 32 * 32 + ", ""))
		w.close()
		w.barrier()
	default:
		w.line("if (__%s_sync(0xffffffffu, %s)) f = __shfl_sync(0xffffffffu, f, 1, 8);", w.word("any all"), w.guard())
	}
}

// volatileTail ends a reduction within a warp, as old code does without barriers.
func (w *kernelWriter) volatileTail() {
	w.open("if (t < %s)", w.slip("32", "64"))
	w.line("v += ((volatile unsigned*)s)[t + 16];")
	w.line("%s;", w.slip("__syncwarp()", "f += 1"))
	w.line("((volatile unsigned*)s)[t] = v;")
	w.close()
	w.line("__syncthreads();")
}

// namedBarriers has half of the block hand values to the other half.
func (w *kernelWriter) namedBarriers() {
	half := w.threads / 2
	arrive := func() { w.line(`asm volatile("bar.arrive 1, %d;" ::: "memory");`, w.threads) }
	w.open("if (t < %d)", half)
	if w.slips() {
		arrive()
		w.line("s[t] = v;")
	} else {
		w.line("s[t] = v;")
		arrive()
	}
	w.otherwise()
	w.line(`asm volatile("bar.sync 1, %d;" ::: "memory");`, w.threads)
	w.line("v += s[%s];", w.slip(fmt.Sprint(w.threads-1, " - t"), "t - 1"))
	w.close()
	w.line("__syncthreads();")
}

// keyed lets the unknown inputs decide an address, a branch, a divisor or a loop's length.
func (w *kernelWriter) keyed() {
	key, own := fmt.Sprintf("key[%d]", w.IntN(keyCells)), fmt.Sprintf("key[t %% %d]", keyCells)
	switch w.IntN(13) {
	case 0:
		w.line("s[t + %s] = v;", w.slip(key, own))
		w.barrier()
	case 1:
		w.line("v += in[%s];", w.slip(fmt.Sprintf("(g + %s) %% %d", own, w.all()), "g * rounds + "+own))
	case 2:
		w.open("if (%s %s %d)", w.slip(key, own), w.word("== > <"), w.IntN(keyValues))
		w.exchange()
		w.close()
	case 3:
		w.line("for (int i = 0; i %s %s; i++) s[t * 3 + i] = v;", w.slip("<", "<="), own)
		w.barrier()
	case 4:
		w.line("v += 1000 / (key[0] + key[1] - %s);", w.slip("7", "6", "1"))
	case 5:
		w.line("if (%s == %d) return;", w.slip(key, own), w.IntN(keyValues))
	case 6:
		w.line("if (t < 2) s[%s] = v;", w.slip("key[t] * 2 + t", "key[t]", "key[t] + t"))
		w.barrier()
	case 7:
		w.line("if (g < %d) { buf[key[0] * %s + g] = v; v += buf[(%s) * %[2]s + g]; }",
			w.threads, w.slip(fmt.Sprint(w.all()), fmt.Sprint(w.threads-1)), w.slip("key[1]", "key[1] + 1"))
	case 8:
		w.open("for (int j = 0; j < 3; j++)")
		w.line("if (j == %s) %s;", w.slip(key, own), w.word("break continue"))
		w.exchange()
		w.close()
	case 9:
		w.line("if (t < %d + %s) fresh[t] = v;", w.threads/2, key)
		w.barrier()
		w.line("if (t < %d + %s) v += fresh[t];", w.threads/2, w.slip(key, "key[1]", "1"))
		w.barrier()
	case 10:
		w.line("if (__syncthreads_%s(%s > 1)) s[%s] = v;", w.word("or and"), own, w.slip("t", "t / 2"))
		w.barrier()
	case 11:
		w.line("v += __shfl_xor_sync(0xffffffffu, v, %s);", w.slip(own, own+" * 8"))
	default:
		w.line("if (%s == %d) out[%s] = v;", own, w.IntN(keyValues), w.slip("g", "g / 2"))
	}
}
