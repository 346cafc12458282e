package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"
)

const (
	// A command is not run again once its runs have taken this long together.
	repeatBudget = 8 * time.Second
	// A command quicker than this is mostly noise, and is run ten times as often.
	quick = 20 * time.Millisecond
)

// A bench is one run of the benchmark.
type bench struct {
	binary, suitesDir, page, plotFile string
	runs                              int
	limit, seriesLimit                time.Duration

	dir      string                 // for the programs
	measured map[string]measurement // by command, since sections share some
	faults   []error
}

func (b *bench) check(err error) {
	if err != nil {
		b.faults = append(b.faults, err)
	}
}

// A command is a way to run a checker.
type command struct {
	args     []string
	env, dir string
	statuses []int // the exit statuses besides 0 with which it still answers
	read     func(output string) []answer
	// readsStderr gives read the standard error in place of the standard output.
	readsStderr bool
}

// A measurement is the best time of a command, its peak memory and what it said.
type measurement struct {
	time    time.Duration
	peak    int64  // bytes
	output  string // of a command that gives no answers
	answers []answer
	// lacking says why there is no time: the peer is absent, the run failed or took too long.
	lacking string
}

func (m measurement) ok() bool { return m.lacking == "" }

func (m measurement) timedOut() bool { return strings.HasPrefix(m.lacking, ">") }

const absent = "-"

// measure runs a command, several times if it is quick.
func (b *bench) measure(c command, limit time.Duration) measurement {
	key := fmt.Sprint(c.env, c.dir, c.args, limit)
	if m, ok := b.measured[key]; ok {
		return m
	}
	best := c.once(limit)
	spent, runs := best.time, b.runs
	if best.time < quick {
		runs *= 10
	}
	for run := 1; run < runs && best.ok() && spent < min(repeatBudget, limit/2); run++ {
		m := c.once(limit)
		if !m.ok() {
			break
		}
		spent += m.time
		best.time, best.peak = min(best.time, m.time), max(best.peak, m.peak)
	}
	b.measured[key] = best
	return best
}

// inTurn measures commands by turns, so that a slow spell of the machine falls on all.
func (b *bench) inTurn(commands ...command) []measurement {
	best := make([]measurement, len(commands))
	for run := range b.runs {
		for i, c := range commands {
			if run == 0 {
				best[i] = c.once(b.limit)
			} else if best[i].ok() {
				if m := c.once(b.limit); m.ok() {
					best[i].time = min(best[i].time, m.time)
				}
			}
		}
	}
	return best
}

func (c command) once(limit time.Duration) measurement {
	if _, err := exec.LookPath(c.args[0]); err != nil {
		return measurement{lacking: "not on PATH"}
	}
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	// A file, since emptying a pipe would take a core from the checker.
	stdout, err := os.CreateTemp("", "lakmus-bench")
	if err != nil {
		return measurement{lacking: err.Error()}
	}
	defer func() { _, _ = stdout.Close(), os.Remove(stdout.Name()) }()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, c.args[0], c.args[1:]...)
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = c.dir, stdout, &stderr, time.Second
	cmd.Env = append(cmd.Environ(), strings.Fields(c.env)...)
	forgetPeakMemory()
	start := time.Now()
	err = cmd.Run()
	m := measurement{time: time.Since(start)}
	switch {
	case err != nil && ctx.Err() != nil:
		return measurement{lacking: "> " + duration(limit)}
	case err != nil && !slices.Contains(c.statuses, cmd.ProcessState.ExitCode()):
		reason, _, _ := strings.Cut(stderr.String(), "\n")
		fmt.Fprintf(os.Stderr, "bench: %.150s: %v: %.200s\n", strings.Join(c.args, " "), err, reason)
		return measurement{lacking: "failed"}
	}
	m.peak = peakMemory(cmd.ProcessState)
	output, _ := os.ReadFile(stdout.Name()) // if it cannot be read, there is no answer
	if c.readsStderr {
		output = stderr.Bytes()
	}
	if c.read == nil {
		m.output = string(output)
	} else if m.answers = c.read(string(output)); len(m.answers) == 0 {
		return measurement{lacking: "no answer"}
	}
	return m
}

func (m measurement) String() string {
	if !m.ok() {
		return m.lacking
	}
	return duration(m.time)
}

func (m measurement) memory() string {
	if !m.ok() || m.peak == 0 {
		return absent
	}
	return fmt.Sprintf("%.0f MB", float64(m.peak)/1e6)
}

// fact returns what a run on one test said.
func (m measurement) fact(name string) string {
	if len(m.answers) == 0 || m.answers[0][name] == "" {
		return absent
	}
	return m.answers[0][name]
}

func duration(d time.Duration) string {
	if d < time.Second {
		return figure(d.Seconds()*1000) + " ms"
	}
	return figure(d.Seconds()) + " s"
}

// figure prints about two significant digits.
func figure(x float64) string {
	switch {
	case x < 0.995:
		return fmt.Sprintf("%.2g", x)
	case x < 9.95:
		return fmt.Sprintf("%.1f", x)
	}
	return fmt.Sprintf("%.0f", x)
}

// ratio says how many times as long a took as b.
func ratio(a, b measurement, limit time.Duration) string {
	switch {
	case a.ok() && b.ok():
		return figure(a.time.Seconds()/b.time.Seconds()) + "×"
	case a.timedOut() && b.ok():
		return "> " + figure(limit.Seconds()/b.time.Seconds()) + "×"
	}
	return absent
}
