package main

import (
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"

	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/testkit/family"
)

func (b *bench) machine() table {
	t := newTable(fmt.Sprintf("Each time is the best of up to %d runs, or of up to %d if it is below %s. "+
		"It covers the whole process. Memory is the peak resident size.", b.runs, 10*b.runs, duration(quick)), "Part", "Version")
	info, _ := os.ReadFile("/proc/cpuinfo")
	processor := runtime.GOARCH
	for line := range strings.Lines(string(info)) {
		if key, value, _ := strings.Cut(line, ":"); strings.HasPrefix(key, "model name") {
			processor = strings.TrimSpace(value)
		}
	}
	t.add("Processor", fmt.Sprintf("%s, %d cores", processor, runtime.NumCPU()))
	t.add("System", runtime.GOOS+", "+runtime.Version())
	t.add("Lakmus", versionOf(b.binary, "--version", "lakmus"))
	t.add("herd7", versionOf("herd7", "-version", "."))
	t.add("GenMC", versionOf("genmc", "--version", "GenMC v"))
	return t
}

// versionOf returns the first line with some mark that a program prints for a flag.
func versionOf(program, flag, mark string) string {
	output, _ := exec.Command(program, flag).Output()
	for line := range strings.Lines(string(output)) {
		if strings.Contains(line, mark) {
			return strings.TrimSpace(line)
		}
	}
	return "not found"
}

func (b *bench) startup() table {
	t := newTable("", "Command", "Time", "Times `--version`", "Memory")
	version := b.measure(command{args: []string{b.binary, "--version"}}, b.limit)
	t.add("`--version`", version, absent, version.memory())
	for _, p := range []family.Program{family.Make("sb", 2), family.Make("gpu-ticket", 2)} {
		m := b.measure(b.lakmus("", b.litmus(p)), b.limit)
		t.add("`check` on "+p.Name, m, ratio(m, version, b.limit), m.memory())
	}
	return t
}

func (b *bench) againstHerd() table {
	const flags = "-j 1 --count -m rc11"
	return b.against("herd7", flags, "`herd7 -model rc11.cat`", func(p family.Program) command { return herd7("rc11", b.litmus(p)) },
		family.Make("sb", 12), family.Make("ainc", 5), family.Make("lastzero", 8), family.Make("chain", 12))
}

func (b *bench) againstGenMC() table {
	const flags = "-j 2 --count -m rc11"
	t := newTable("`LAKMUS_SYMMETRY=off lakmus check "+flags+"` against `genmc -rc11 -disable-estimation -nthreads=2`.",
		"Program", "Executions", "Lakmus", "GenMC", "Speed-up")
	for _, p := range countedPrograms() {
		ours, theirs := b.measure(b.visitingAll(flags, p), b.limit), b.measure(b.genmc(p, 2), b.limit)
		b.agree(p.Name+" beside GenMC", ours, theirs)
		t.add(p.Name, ours.fact("executions"), ours, theirs, ratio(theirs, ours, b.limit))
	}
	return t
}

// withSymmetry compares verdicts, since GenMC then counts one execution for all that are symmetric.
func (b *bench) withSymmetry() table {
	const flags = "-j 1 --verdict -m rc11"
	t := newTable("`lakmus check "+flags+"` against `genmc -rc11 -disable-estimation -nthreads=1`, with equal threads declared symmetric.",
		"Program", "Lakmus", "GenMC", "Speed-up")
	for _, name := range []string{"ainc", "ticket"} {
		for _, n := range []int{8, 16, 32, 64} {
			p := family.Make(name, n)
			ours, theirs := b.measure(b.lakmus(flags, b.litmus(p)), b.limit), b.measure(genmc(b.file(p.Name+"-symmetric.c", p.Symmetric()), 1), b.limit)
			b.agree(p.Name+" beside GenMC with symmetry", ours, theirs)
			t.add(p.Name, ours, theirs, ratio(theirs, ours, b.limit))
		}
	}
	return t
}

// visitingAll is a check that comes to every execution, where symmetry would leave it next to nothing to do.
func (b *bench) visitingAll(flags string, p family.Program) command {
	c := b.lakmus(flags, b.litmus(p))
	c.env = "LAKMUS_SYMMETRY=off"
	return c
}

func countedPrograms() []family.Program {
	return []family.Program{
		family.Make("sb", 16), family.Make("ainc", 8), family.Make("writers", 8), family.Make("lastzero", 15), family.Make("ticket", 8),
	}
}

func (b *bench) against(peer, flags, theirCommand string, run func(family.Program) command, programs ...family.Program) table {
	t := newTable(fmt.Sprintf("`lakmus check %s` against %s.", flags, theirCommand),
		"Program", "Executions", "Lakmus", peer, "Speed-up", "Lakmus memory", peer+" memory")
	for _, p := range programs {
		ours, theirs := b.measure(b.lakmus(flags, b.litmus(p)), b.limit), b.measure(run(p), b.limit)
		b.agree(p.Name+" beside "+peer, ours, theirs)
		t.add(p.Name, ours.fact("executions"), ours, theirs, ratio(theirs, ours, b.limit), ours.memory(), theirs.memory())
	}
	return t
}

// scAxioms repeats the experiment of Batty, Donaldson and Wickerson, POPL 2016.
func (b *bench) scAxioms() table {
	t := newTable("`lakmus check -j 1 --count` and herd7 on a ring of N threads that do SC store buffering.",
		"N", "Lakmus `c11`", "Lakmus `c11-simplified`", "herd7 `c11`", "herd7 `c11-simplified`")
	var last [4]measurement
	for _, n := range []int{2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 18} {
		p := family.Make("sb", n)
		for i, model := range []string{"c11", "c11-simplified"} {
			// A column that has run out of time stays so.
			if last[i].ok() {
				last[i] = b.measure(b.lakmus("-j 1 --count -m "+model, b.litmus(p)), b.seriesLimit)
			}
			if last[2+i].ok() {
				last[2+i] = b.measure(herd7(model, b.litmus(p)), b.seriesLimit)
			}
			if model == "c11" {
				// herd7 counts an execution once for each order S that fits it.
				for _, a := range last[2+i].answers {
					delete(a, "executions")
				}
			}
			b.agree(p.Name+" under "+model, last[i], last[2+i])
		}
		t.add(n, last[0], last[1], last[2], last[3])
	}
	return t
}

func (b *bench) verdicts() table {
	t := newTable("`lakmus check --verdict` under each dialect's default model. The weakened program has one operation that is too weak.",
		"Program", "Correct", "Memory", "Weakened", "Memory", "Fault found")
	for _, p := range []family.Program{
		family.Make("sb", 60), family.Make("ainc", 20), family.Make("writers", 30), family.Make("chain", 100),
		family.Make("ticket", 16), family.Make("gpu-ticket", 10), family.Make("gpu-barrier", 7),
	} {
		correct := b.measure(b.lakmus("--verdict", b.litmus(p)), b.limit)
		b.agree(p.Name, correct, measurement{answers: []answer{{"holds": "false", "racy": "false"}}})
		broken := b.measure(b.lakmus("--verdict", b.litmus(p.Weakened())), b.limit)
		fault := absent
		switch {
		case broken.fact("racy") == "true":
			fault = "a race"
		case broken.fact("holds") == "true":
			fault = "the outcome"
		case !broken.timedOut():
			b.check(fmt.Errorf("%s: the fault was not found", p.Weakened().Name))
		}
		t.add(p.Name, correct, correct.memory(), broken, broken.memory(), fault)
	}
	return t
}

func (b *bench) threads() table {
	t := newTable("`lakmus check --count -m rc11`, without symmetry.", "Program", "`-j 1`", "`-j 2`", "Speed-up")
	for _, p := range countedPrograms() {
		m := b.inTurn(b.visitingAll("-j 1 --count -m rc11", p), b.visitingAll("-j 2 --count -m rc11", p))
		one, two := m[0], m[1]
		b.agree(p.Name+" on two threads", two, one)
		t.add(p.Name, one, two, ratio(one, two, b.limit))
	}
	return t
}

func (b *bench) kernels() table {
	t := newTable("`lakmus check -j 1 --count -m rc11` without symmetry, and with `LAKMUS_KERNELS` set to each kind that the processor has.",
		"Program", "`portable`", "`avx2`", "Gain", "`avx512`", "Gain")
	for _, p := range append(countedPrograms(), family.Make("chain", 100)) {
		var commands []command
		for _, kind := range relation.Supported() {
			c := b.visitingAll("-j 1 --count -m rc11", p)
			c.env += " LAKMUS_KERNELS=" + kind.String()
			commands = append(commands, c)
		}
		m := append(b.inTurn(commands...), measurement{lacking: absent}, measurement{lacking: absent})
		portable, avx2, avx512 := m[0], m[1], m[2]
		b.agree(p.Name+" with AVX2", portable, avx2)
		b.agree(p.Name+" with AVX-512", portable, avx512)
		t.add(p.Name, portable, avx2, ratio(portable, avx2, b.limit), avx512, ratio(portable, avx512, b.limit))
	}
	return t
}

func (b *bench) shards() table {
	const parts, flags = 64, "-j 1 --count --verdict -m rc11"
	t := newTable(fmt.Sprintf("`lakmus check %s` in one run, and in %d parts that each run once. "+
		"The speed-up is what %[2]d machines would give.", flags, parts),
		"Program", "One run", "Mean part", "Longest part", "Longest / mean", "Speed-up")
	for _, p := range []family.Program{family.Make("lastzero", 15), family.Make("lastzero", 18), family.Make("sb", 20)} {
		whole := b.measure(b.lakmus(flags, b.litmus(p)), b.limit)
		var mean, longest measurement
		var files strings.Builder
		for i := 0; i < parts && longest.ok(); i++ {
			c := b.lakmus(fmt.Sprintf("%s --shard %d/%d", flags, i, parts), b.litmus(p))
			c.read = nil
			m := c.once(b.limit)
			files.WriteString(m.output)
			mean.time, mean.lacking = mean.time+m.time/parts, m.lacking
			longest.time, longest.lacking = max(longest.time, m.time), m.lacking
		}
		if longest.ok() {
			merge := command{args: []string{b.binary, "merge", b.file("parts.json", files.String())}, read: readJSON}
			b.agree(p.Name+" merged", merge.once(b.limit), whole)
		}
		t.add(p.Name, whole, mean, longest, ratio(longest, mean, b.limit), ratio(whole, longest, b.limit))
	}
	return t
}
