package randtest

import (
	"fmt"
	"strings"
)

// Relay returns an OPENCL test in which threads hand plain data along, through flags,
// fences and barriers whose scopes are mostly wide enough. So unlike the tests of
// Litmus, many are race-free, and for a reason. Every operation names its scope and
// its order, and no barrier has a scope narrower than the threads that it waits for.
func Relay(seed uint64) string {
	g := &relayWriter{dice: newDice(seed, 3)}
	g.threads = make([]relayThread, 2+g.IntN(3))
	for t := 1; t < len(g.threads); t++ {
		g.threads[t].place = g.threads[t-1].place
		g.threads[t].place[g.IntN(2)+g.IntN(2)]++
	}
	g.meet()
	g.threads[0].add("*d = 1;")
	for t := 1; t < len(g.threads); t++ {
		g.hop(t)
	}

	text := fmt.Sprintf("OPENCL relay-%d\n{ }\n", seed)
	memory, observed := g.word("global global_fga global_fga"), ""
	for t := range g.threads {
		thread := &g.threads[t]
		text += fmt.Sprintf("P%d@sg %d, wg %d, dev %d (", t, thread.place[0], thread.place[1], thread.place[2]) +
			strings.ReplaceAll("_ int* d, _ int* e, _ atomic_int* f1, _ atomic_int* f2, _ atomic_int* f3, _ atomic_int* z) {\n", "_ ", memory+" ") +
			"int flag = 0; int data = 0; int early = 0; int other = 0;\n" + thread.body + thread.closing + "}\n"
		observed += fmt.Sprintf("%d:flag; %[1]d:data; %[1]d:early; %[1]d:other; ", t)
	}
	return text + "locations [" + observed + "]\nexists (d=0)\n"
}

type relayWriter struct {
	dice
	threads []relayThread
}

type relayThread struct {
	place         [3]int // sub-group, work-group and device
	body, closing string
}

func (t *relayThread) add(format string, args ...any) { t.body += fmt.Sprintf(format, args...) + "\n" }

var relayScopes = [...]string{"memory_scope_work_group", "memory_scope_device", "memory_scope_all_svm_devices"}

// spanning returns the narrowest of relayScopes that has two threads.
func (g *relayWriter) spanning(a, b int) int {
	switch p, q := g.threads[a].place, g.threads[b].place; {
	case p[2] != q[2]:
		return 2
	case p[1] != q[1]:
		return 1
	}
	return 0
}

// scope is mostly the usual one.
func (g *relayWriter) scope(usual int) string {
	if g.oneIn(8) {
		usual = g.IntN(len(relayScopes))
	}
	return relayScopes[usual]
}

func (g *relayWriter) order(needed string) string {
	if g.oneIn(12) {
		needed = "relaxed"
	}
	return "memory_order_" + g.pick(needed, needed, "seq_cst")
}

// meet gives the threads something to do before the relay: atomics that need not
// synchronise, and then perhaps a barrier with plain accesses around it.
func (g *relayWriter) meet() {
	last := len(g.threads) - 1
	everyone := g.spanning(0, last)
	for t := range g.threads {
		for range g.IntN(3) * when(len(g.threads) < 4 || g.oneIn(2), 1) {
			cell := g.word("z f1")
			g.threads[t].add("%s", g.choose(
				fill(2, "atomic_store_explicit("+cell+", 2, %s, "+g.scope(everyone)+");", func() string { return g.order("relaxed") }),
				fill(2, "other = other * 3 + atomic_load_explicit("+cell+", %s, "+g.scope(everyone)+");", func() string { return g.order("relaxed") }),
			))
		}
	}
	if !g.oneIn(3) {
		return
	}
	g.threads[g.IntN(last+1)].add("*e = 1;")
	barrier := g.pick("work_group_barrier(CLK_GLOBAL_MEM_FENCE, "+g.scope(0)+");", "global_barrier(CLK_GLOBAL_MEM_FENCE, "+relayScopes[everyone]+");")
	for t := range g.threads {
		g.threads[t].add("%s", barrier)
	}
	g.threads[g.IntN(last+1)].add("early = *e;")
}

// hop has a thread wait for the one before it, and then use the data.
func (g *relayWriter) hop(t int) {
	from, to := &g.threads[t-1], &g.threads[t]
	usual := max(g.spanning(t-1, t), g.IntN(3)*when(g.oneIn(3), 1))
	if t == 1 && !g.oneIn(4) { // all threads may have used the first flag
		usual = g.spanning(0, len(g.threads)-1)
	}
	release, acquire, fenced := "release", "acquire", g.oneIn(4)
	fence := func(thread *relayThread, order string) {
		if fenced {
			thread.add("atomic_work_item_fence(CLK_GLOBAL_MEM_FENCE, %s, %s);", g.order(order), g.scope(usual))
		}
	}
	if fenced {
		release, acquire = "relaxed", "relaxed"
	}
	fence(from, "release")
	from.add("atomic_%s_explicit(f%d, 1, %s, %s);", g.word("store store exchange"), t, g.order(release), g.scope(usual))

	load := fmt.Sprintf("atomic_load_explicit(f%d, %s, %s)", t, g.order(acquire), g.scope(usual))
	if g.oneIn(3) {
		to.add("while (%s != 1) {}", load)
	} else {
		to.add("flag = %s;\nif (flag == 1) {", load)
		to.closing = "}\n"
	}
	fence(to, "acquire")
	if t == len(g.threads)-1 || g.oneIn(2) {
		to.add("%s", g.pick("data = *d;", "data = *d;", fmt.Sprintf("*d = %d;", t+1)))
	}
}

// Hosted returns an OPENCL test in which a host thread hands a buffer to two kernels,
// and now and then leaves out a step.
func Hosted(seed uint64) string {
	g := newDice(seed, 4)
	parameters := fmt.Sprintf("(%s int* b, global_fga atomic_int* f) {\nint r = 0;\n", g.word("global_cg global_cg global_fg global_fga"))
	mostly := func(line string) string { return strings.Repeat(line+"\n", when(!g.oneIn(6), 1)) }
	sometimes := func(lines string) string { return strings.Repeat(lines, when(g.oneIn(3), 1)) }
	access := func(value int) string {
		return g.pick(fmt.Sprintf("b[%d] = %d;\n", g.IntN(4)/3, value), fmt.Sprintf("r = r * 8 + b[%d];\n", g.IntN(4)/3))
	}
	visit := func(value int) string { return sometimes(mostly("map(b);") + access(value) + mostly("unmap(b);")) }

	const flag = "memory_order_seq_cst, memory_scope_all_svm_devices"
	first, second := access(1), access(2)
	if g.oneIn(3) {
		first += "atomic_store_explicit(f, 1, " + flag + ");\n"
		second = fmt.Sprintf(g.pick("while (%s != 1) {}\n%s", "if (%s == 1) {\n%s}\n"), "atomic_load_explicit(f, "+flag+")", second)
	}
	third := ""
	if g.oneIn(4) {
		barrier := "global_barrier(CLK_GLOBAL_MEM_FENCE, memory_scope_" + g.word("work_group device") + ");\n"
		first += sometimes("release(memory_scope_device);\n") + barrier
		third = "P3@wg 1, dev 0, kernel 0 " + parameters + mostly(barrier) + sometimes("acquire(memory_scope_device);\n") + access(3) + "}\n"
	}
	return fmt.Sprintf("OPENCL hosted-%d\n{ int b[2]; }\n", seed) +
		"P0@host " + parameters + visit(4) + "kernel_start(0);\n" + mostly("kernel_end(0);") + visit(5) +
		"kernel_start(1);\n" + mostly("kernel_end(1);") + visit(6) + "}\n" +
		"P1@wg 0, dev 0, kernel 0 " + parameters + first + "}\n" +
		"P2@wg 0, dev " + g.word("0 1 1") + ", kernel 1 " + parameters + second + "}\n" + third +
		"locations [0:r; 1:r; 2:r; b[1];]\nexists (b[0]=0)\n"
}
