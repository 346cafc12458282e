package main

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// suiteGroups are timed together. A suite is a folder of tests with an
// expected.jsonl, whose rows each have a file, a model and the facts to expect.
var suiteGroups = [][]string{
	{"cases/hrf", "cases/upc", "cases/random-hrf", "cases/random-upc"},
	{"corpus/ptx", "corpus/vulkan"},
	{"cases/kernels"},
	{"cases/ugpu"},
	{"cases/random-machines"},
	{"corpus/c", "corpus/opencl"},
}

func (b *bench) suites() table {
	files, _ := filepath.Glob(filepath.Join(b.suitesDir, "cases", "random-c11", "*.litmus"))
	if b.suitesDir == "" || len(files) == 0 {
		fmt.Fprintln(os.Stderr, "bench: the section suites needs -suites, a folder with cases/random-c11")
		return table{}
	}
	theirs := b.measure(herd7("rc11", files...), b.limit)
	ours := b.measure(b.lakmus("-j 1 --format herd -m rc11", files...), b.limit)
	b.agree("random-c11 beside herd7", ours, theirs)
	t := newTable(fmt.Sprintf("The first row is one call with `-j 1 --format herd -m rc11`. herd7 takes %s for the same work, a ratio of %s. "+
		"The others take one call for each model, on all cores.", theirs, ratio(theirs, ours, b.limit)),
		"Suites", "Answers", "Unexpected", "Lakmus", "Memory")
	t.add("random-c11", len(files), absent, ours, ours.memory())
	for _, group := range suiteGroups {
		var total measurement
		var names []string
		answers, unexpected := 0, 0
		for _, suite := range group {
			names = append(names, filepath.Base(suite))
			for _, batch := range b.batches(filepath.Join(b.suitesDir, suite)) {
				m := b.measure(batch.command, b.limit)
				total.time, total.peak, total.lacking = total.time+m.time, max(total.peak, m.peak), max(total.lacking, m.lacking)
				answers, unexpected = answers+len(batch.rows), unexpected+batch.unexpected(m)
			}
		}
		t.add(strings.Join(names, ", "), answers, unexpected, total, total.memory())
	}
	return t
}

// A batch is the rows of a suite that one call answers.
type batch struct {
	command
	rows []answer
}

func (b *bench) batches(suite string) []batch {
	expected, err := os.ReadFile(filepath.Join(suite, "expected.jsonl"))
	b.check(err)
	byFlags := map[string][]answer{}
	for _, row := range readJSON(string(expected)) {
		flags := "-m " + row["model"]
		if row["executions"] != "" {
			flags += " --count"
		}
		if row["terminates"] != "" {
			flags += " --termination"
		}
		byFlags[flags] = append(byFlags[flags], row)
	}
	var all []batch
	for _, flags := range slices.Sorted(maps.Keys(byFlags)) {
		var files []string
		for _, row := range byFlags[flags] {
			files = append(files, row["file"])
		}
		c := b.lakmus(flags, files...)
		c.dir, c.statuses = suite, []int{2, 3}
		all = append(all, batch{c, byFlags[flags]})
	}
	return all
}

// unexpected counts the rows with a verdict or a count that was not given as the row has it.
func (batch batch) unexpected(m measurement) int {
	count := 0
	for i, row := range batch.rows {
		for name, value := range row {
			if i >= len(m.answers) || m.answers[i][name] != value || m.answers[i]["error"] != "" {
				count++
				break
			}
		}
	}
	return count
}
