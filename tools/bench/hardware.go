package main

import (
	"encoding/json"
	"fmt"
	"runtime"
	"strconv"
	"strings"
)

// Store buffering is the one weak outcome that every processor has.
const relaxedStoreBuffering = `C SB
{ }
P0 (atomic_int* x, atomic_int* y) {
  atomic_store_explicit(x, 1, memory_order_relaxed);
  int r0 = atomic_load_explicit(y, memory_order_relaxed);
}
P1 (atomic_int* x, atomic_int* y) {
  atomic_store_explicit(y, 1, memory_order_relaxed);
  int r0 = atomic_load_explicit(x, memory_order_relaxed);
}
exists (0:r0=0 /\ 1:r0=0)
`

const hardwareIterations = 3_000_000

// hardware makes one long run for each row: the best of several would be luck.
func (b *bench) hardware() table {
	t := newTable("Relaxed store buffering, one run a row. The time is that of the iterations, without compiling or tuning.",
		"Command", "Iterations", "Time", "Weak outcomes", "Weak outcomes a second")
	file := b.file("SB.litmus", relaxedStoreBuffering)
	add := func(name string, c command) {
		m := c.once(b.limit)
		iterations, _ := strconv.ParseFloat(m.fact("iterations"), 64)
		weak, _ := strconv.ParseFloat(m.fact("weak"), 64)
		seconds, _ := strconv.ParseFloat(m.fact("seconds"), 64)
		if iterations == 0 || seconds == 0 {
			t.add("`"+name+"`", absent, m.lacking, absent, absent)
			return
		}
		t.add("`"+name+"`", figure(iterations), figure(seconds)+" s", m.fact("weak"), figure(weak/seconds))
	}
	for _, target := range []string{"cpu", "opencl"} {
		for _, stress := range []string{" --stress none", "", " --tune"} {
			flags := "run --on " + target + stress
			args := append([]string{b.binary}, strings.Fields(flags)...)
			add("lakmus "+flags, command{args: append(args, "--json", "-n", fmt.Sprint(hardwareIterations), file), read: readRun})
		}
	}
	flags := fmt.Sprintf("litmus7 -c11 true -carch %s -a %d -s 100k -r %d",
		map[string]string{"amd64": "X86_64", "arm64": "AArch64"}[runtime.GOARCH], runtime.NumCPU(), hardwareIterations/100_000)
	add(flags, command{args: append(strings.Fields(flags), file), dir: b.dir, read: readLitmusLog})
	return t
}

func readRun(output string) []answer {
	var run struct {
		Iterations uint64
		Seconds    float64
		Histogram  []struct {
			Count uint64
			Weak  bool
		}
	}
	if json.Unmarshal([]byte(output), &run) != nil {
		return nil
	}
	var weak uint64
	for _, row := range run.Histogram {
		if row.Weak {
			weak += row.Count
		}
	}
	return []answer{{"iterations": fmt.Sprint(run.Iterations), "weak": fmt.Sprint(weak), "seconds": fmt.Sprint(run.Seconds)}}
}

// readLitmusLog reads "Observation SB Sometimes POSITIVE NEGATIVE" and "Time SB SECONDS".
func readLitmusLog(output string) []answer {
	facts := answer{}
	for line := range strings.Lines(output) {
		var name, kind, seconds string
		var positive, negative uint64
		if _, err := fmt.Sscanf(line, "Observation %s %s %d %d", &name, &kind, &positive, &negative); err == nil {
			facts["weak"], facts["iterations"] = fmt.Sprint(positive), fmt.Sprint(positive+negative)
		} else if _, err := fmt.Sscanf(line, "Time %s %s", &name, &seconds); err == nil {
			facts["seconds"] = seconds
		}
	}
	if len(facts) < 3 {
		return nil
	}
	return []answer{facts}
}
