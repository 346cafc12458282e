package randtest

import (
	"fmt"
	"regexp"
	"strings"
)

// A Shape says what tests to write.
type Shape struct {
	OpenCL   bool // with scopes, address spaces and barriers; else the C dialect
	Accesses int  // about how many the threads share; 0 for 4 to 7
	Padding  int  // events that add no executions, to make relations wider
	// Retries adds loops whose failed rounds change a register. How many executions
	// those have is a matter of convention.
	Retries bool
	// Crowd makes four or five short threads, most of them alike, or alike but for what they store.
	Crowd bool
}

// Litmus returns the source of a test. Each test uses only some of the features,
// which makes those that it has more likely to meet.
func Litmus(seed uint64, shape Shape) string {
	g := &testWriter{dice: newDice(seed, 1), Shape: shape}
	if g.Accesses == 0 {
		g.Accesses = 4 + g.IntN(4)
	}
	g.cells = []string{"x", "y", "z"}[:1+g.IntN(2)+g.IntN(2)]
	g.branches, g.computes, g.updates, g.plain = g.oneIn(2), g.oneIn(2), g.oneIn(2), g.oneIn(2)
	g.spins, g.arrays, g.barriers = g.oneIn(4), g.oneIn(6), g.OpenCL && g.oneIn(3)
	g.local = g.OpenCL && g.oneIn(4)
	g.strength, g.copies, g.faults = g.IntN(5), g.oneIn(4), g.oneIn(6)

	dialect := "C"
	if g.OpenCL {
		dialect = "OPENCL"
	}
	threads := 2 + g.IntN(2) + g.IntN(4)/3
	if g.Crowd {
		threads, g.arrays = 4+g.IntN(2), false
	}
	bodies := g.bodies(threads)
	if g.Crowd && g.oneIn(3) {
		return g.ring(dialect, threads, bodies[0])
	}
	text := fmt.Sprintf("%s random-%d\n{ %s}\n", dialect, seed, g.initialState())
	for t, body := range bodies {
		text += fmt.Sprintf("P%d%s (%s) {\nint r0 = 0; int r1 = 0; int e = 0;\n%s}\n", t, g.place(t), g.parameters(), body)
	}
	return text + g.question(threads)
}

// ring gives each thread the same code, with x as a cell of its own, y as its neighbour's, and a like question.
func (g *testWriter) ring(dialect string, threads int, body string) string {
	text, atoms, value := dialect+" ring\n{ }\n", []string{}, g.constant()
	name, joint := g.pick("%d:r0", "%d:r0", "x%d"), g.pick(` /\ `, ` \/ `)
	for t := range threads {
		own, next := fmt.Sprint("x", t), fmt.Sprint("x", (t+1)%threads)
		code := regexp.MustCompile(`\by\b`).ReplaceAllString(regexp.MustCompile(`\bx\b`).ReplaceAllString(body, own), next)
		place := map[bool]string{true: fmt.Sprintf("@wg %d, dev 0", t)}[g.OpenCL]
		text += fmt.Sprintf("P%d%s (atomic_int* %s, atomic_int* %s, atomic_int* z) {\nint r0 = 0; int r1 = 0; int e = 0;\n%s}\n", t, place, own, next, code)
		atoms = append(atoms, fmt.Sprintf(name, t)+"="+value)
	}
	return text + "exists (" + strings.Join(atoms, joint) + ")\n"
}

type testWriter struct {
	dice
	Shape
	cells                                                       []string
	branches, computes, updates, plain, spins, arrays, barriers bool
	copies                                                      bool // stores of what was just loaded, which can form cycles
	faults                                                      bool // assertions and divisions
	local                                                       bool // the last cell is in local memory
	strength                                                    int  // 0: all relaxed, 1: all SC, else mixed
	left                                                        int  // accesses for this thread
}

func (g *testWriter) initialState() (text string) {
	for _, cell := range g.cells {
		text += fmt.Sprintf("[%s] = %s; ", cell, g.word("0 0 0 0 0 1"))
	}
	if g.arrays {
		text += "int a[2]; "
	}
	return text
}

func (g *testWriter) place(thread int) string {
	if !g.OpenCL {
		return ""
	}
	return fmt.Sprintf("@sg %d, wg %s, dev %s", g.IntN(thread+1), g.word("0 0 1"), g.word("0 0 0 0 0 0 0 1"))
}

func (g *testWriter) parameters() string {
	var list []string
	for i, cell := range g.cells {
		space := ""
		if g.local && i == len(g.cells)-1 {
			space = "local "
		}
		list = append(list, space+"atomic_int* "+cell)
	}
	if g.arrays {
		list = append(list, "int* a")
	}
	return strings.Join(list, ", ")
}

var storedConstant = regexp.MustCompile(`(explicit\(\w, |\*\w = )\d`)

func (g *testWriter) bodies(threads int) []string {
	bodies := make([]string, threads)
	twins := g.oneIn(4) || g.Crowd
	for t := range bodies {
		if t > 0 && twins && (!g.oneIn(3) || g.Crowd && g.oneIn(2)) {
			if bodies[t] = bodies[t-1]; g.Crowd && g.oneIn(3) {
				bodies[t] = storedConstant.ReplaceAllString(bodies[t], "${1}"+g.word("1 2 3"))
			}
			continue
		}
		g.left = (g.Accesses + t) / threads
		bodies[t] = g.block(0)
		if g.barriers && !g.oneIn(16) {
			g.left++
			bodies[t] += g.barrier() + "\n" + g.block(0)
		}
		bodies[t] += g.block(0) + g.block(0) + g.block(0)
	}
	padding := strings.Repeat("atomic_thread_fence(memory_order_acquire);\n", g.Padding)
	if g.OpenCL {
		padding = strings.Repeat("atomic_work_item_fence(CLK_GLOBAL_MEM_FENCE, memory_order_acquire, memory_scope_device);\n", g.Padding)
	}
	padded := g.IntN(threads)
	bodies[padded] = padding + bodies[padded]
	return bodies
}

// block writes one or two statements, while the thread has accesses left.
func (g *testWriter) block(depth int) (text string) {
	for range 1 + g.IntN(2) {
		if g.left > 0 {
			text += g.statement(depth) + "\n"
		}
	}
	return text
}

func (g *testWriter) statement(depth int) string {
	block, branches := func() string { return g.block(depth + 1) }, g.branches && depth < 2
	return g.choose(
		fill(10, "%s = %s;", g.register, g.load),
		fill(10, "atomic_store_explicit(%s, %s, %s);", g.cell, g.value, g.order("release")),
		fill(when(g.plain, 4), "*%s = %s;", g.cell, g.value),
		fill(when(g.updates, 6), "%s = %s;", g.register, g.update),
		fill(when(g.updates, 3), "e = %s; %s = %s;", g.value, g.register, g.compareExchange("strong strong weak")),
		form{3, g.fence},
		fill(when(g.computes, 1), "%s = %s;", g.register, g.value),
		fill(when(g.computes, 1), "%s = %s %s %s;", g.register, g.load, g.words("+ - && ||"), g.load),
		fill(when(g.arrays, 4), "%s = a[%s];", g.register, g.index),
		fill(when(g.arrays, 4), "a[%s] = %s;", g.index, g.value),
		fill(when(branches, 4), "r0 = %s;\nif (%s) {\n%s}", g.load, g.condition, block),
		fill(when(branches, 3), "if (%s) {\n%s} else {\n%s}", g.condition, block, block),
		fill(when(branches && depth == 0 && g.oneIn(3), 1), "for (int i = 0; i < 2; i++) {\n%s}", block),
		fill(when(g.spins, 3), "while (%s %s) {}", g.load, g.words("==0 ==0 ==1 !=1 !=0 >1")),
		fill(when(g.spins, 1), "do { %s = %s; } while (%[1]s == %[3]s);", g.register, g.load, g.constant),
		fill(when(g.spins && g.updates, 1), "while (atomic_exchange_explicit(%s, 1, %s) == 1) {}", g.cell, g.order("acquire acq_rel")),
		fill(when(g.spins && g.updates, 1), "do { e = 0; } while (!%s);", g.compareExchange("strong weak")),
		fill(when(g.spins && g.branches, 1), "for (;;) {\nr0 = %s;\nif (r0 == %s) break;\nr1 = %s;\nif (r1) break;\n}", g.load, g.constant, g.load),
		fill(when(g.copies, 25), "r0 = %s;\natomic_store_explicit(%s, %s, %s);", g.load, g.cell, g.words("r0 r0 r0 r0+1 r0&1 r0*r0 r0|r1 r0-r0+2"), g.order("release")),
		fill(when(g.copies, 10), "r0 = %s;\nif (%s) { atomic_store_explicit(%s, %s, %s); }", g.load, g.condition, g.cell, g.words("1 2 r0"), g.order("release")),
		fill(when(g.computes && !g.local, 1), "r1 = *(%s ? %s : x);", g.condition, g.cell),
		fill(when(g.faults, 4), "r0 = %s;\nassert(%s);", g.load, g.condition),
		fill(when(g.faults, 2), "r0 = %s;\nr1 = 2 / r0;", g.load),
		form{when(g.Retries, 12), g.retry},
		form{when(g.barriers && g.oneIn(3), 1), g.barrier},
	)
}

func (g *testWriter) register() string { return g.word("r0 r0 r1") }
func (g *testWriter) constant() string { return g.word("0 1 1 2") }

func (g *testWriter) cell() string {
	g.left--
	return g.pick(g.cells...)
}

// index is now and then out of bounds.
func (g *testWriter) index() string {
	g.left--
	return g.pick("0", "1", "r0 & 1", "r0 & 1", "r1 != 0", "r0")
}

func (g *testWriter) value() string {
	return g.choose(
		form{6, g.words("1 1 2 2 3 0")},
		form{when(g.computes, 4), g.register},
		fill(when(g.computes, 2), "%s %s %s", g.register, g.words("+ - * ^ & == <"), g.constant),
		fill(when(g.computes, 1), "r0 %s r1", g.words("+ | ==")),
	)
}

func (g *testWriter) condition() string {
	return g.choose(
		form{2, g.register},
		fill(6, "%s %s %s", g.register, g.words("== == != <"), g.constant),
		fill(1, "r0 == %s %s r1 == %s", g.constant, g.words("&& ||"), g.constant),
	)
}

// order writes the last arguments of a call, given the orders between relaxed and SC that it can have.
func (g *testWriter) order(between string) func() string {
	return func() string { return g.strengthOf(between) + g.scope() }
}

func (g *testWriter) strengthOf(between string) string {
	if g.strength < 2 {
		return "memory_order_" + []string{"relaxed", "seq_cst"}[g.strength]
	}
	return "memory_order_" + g.word("relaxed seq_cst "+between)
}

func (g *testWriter) scope() string {
	if !g.OpenCL {
		return ""
	}
	return ", memory_scope_" + g.word("device device device work_group work_group all_svm_devices sub_group")
}

func (g *testWriter) load() string {
	return g.choose(
		fill(10, "atomic_load_explicit(%s, %s)", g.cell, g.order("acquire")),
		fill(when(g.plain, 4), "*%s", g.cell),
	)
}

func (g *testWriter) update() string {
	operation := g.word("exchange exchange fetch_add fetch_add fetch_sub fetch_or fetch_and fetch_xor")
	return fmt.Sprintf("atomic_%s_explicit(%s, %s, %s)", operation, g.cell(), g.value(), g.order("acquire release acq_rel")())
}

func (g *testWriter) compareExchange(kinds string) func() string {
	return func() string {
		success, failure := g.strengthOf("acquire release acq_rel"), "memory_order_relaxed"
		if g.oneIn(2) && !strings.Contains(success, "rel") {
			failure = success
		}
		return fmt.Sprintf("atomic_compare_exchange_%s_explicit(%s, &e, %s, %s, %s%s)",
			g.word(kinds), g.cell(), g.word("1 2"), success, failure, g.scope())
	}
}

func (g *testWriter) retry() string {
	cell, order := g.cell(), g.strengthOf("acquire release acq_rel")
	exchange := fmt.Sprintf("atomic_compare_exchange_%s_explicit(%s, &e, %s, %s, memory_order_relaxed%s)",
		g.word("strong weak"), cell, g.word("e+1 e+1 e*2 1"), order, g.scope())
	return g.choose(
		fill(3, "while (!"+exchange+") {}"),
		fill(1, "while (e < 2 && !"+exchange+") {}"),
		fill(1, "do { r1 = e; } while (!"+exchange+");"),
		fill(1, "do { r1 = r0; r0 = %s; } while (r0 != r1);", g.load),
		fill(1, "while ((r0 = %s) != 2) { r1 = r0; }", g.load),
	)
}

func (g *testWriter) spaces() string {
	return g.pick("CLK_GLOBAL_MEM_FENCE", "CLK_GLOBAL_MEM_FENCE | CLK_LOCAL_MEM_FENCE", "CLK_LOCAL_MEM_FENCE")
}

func (g *testWriter) fence() string {
	order := "memory_order_" + g.word("acquire release acq_rel seq_cst seq_cst")
	if g.OpenCL {
		return fmt.Sprintf("atomic_work_item_fence(%s, %s%s);", g.spaces(), order, g.scope())
	}
	return "atomic_thread_fence(" + order + ");"
}

func (g *testWriter) barrier() string { return "barrier(" + g.spaces() + ");" }

func (g *testWriter) question(threads int) (text string) {
	memory := g.cells
	if g.local {
		memory = memory[:len(memory)-1] // which has no single final value
	}
	name := func() string {
		if len(memory) > 0 && (g.oneIn(4) || g.Crowd && g.oneIn(2)) {
			return g.pick(memory...)
		}
		return fmt.Sprintf("%d:%s", g.IntN(threads), g.register())
	}
	atom := fill(1, "%s=%s", name, g.constant).write
	if !g.oneIn(4) && !g.Crowd || g.arrays {
		text += "locations ["
		if g.arrays { // so that each cell has an initial write, however well a checker foresees the indices
			text += "a[0]; a[1]; "
		}
		for t := range threads {
			text += fmt.Sprintf("%d:r0; %[1]d:r1; ", t)
		}
		text += "]\n"
	}
	if g.oneIn(6) {
		text += "filter (" + g.pick("", "~", "~") + atom() + ")\n"
	}
	proposition := atom()
	for range g.IntN(4) {
		proposition += g.pick(` /\ `, ` /\ `, ` /\ ~`, ` \/ `) + atom()
	}
	return text + g.word("exists exists ~exists forall") + " (" + proposition + ")\n"
}
