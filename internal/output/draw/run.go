package draw

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/lakmus-project/lakmus/internal/engine/machine"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/output/report"
)

const (
	maxSteps   = 48 // of a run that are drawn: the last
	maxChanges = 3  // that are listed for a step
)

// ofRun draws a machine's steps, with time going down.
func ofRun(r *machine.Run) *figure {
	f := &figure{caption: "Time goes down. Under each step are the parts of the machine that it changes."}
	memory, columns := &column{title: "memory"}, map[*program.Thread]*column{}
	columns[nil] = memory
	for _, t := range r.Program.Threads {
		columns[t] = columnOf(r.Program, t)
		f.columns = append(f.columns, columns[t])
	}
	skipped := max(len(r.Steps)-maxSteps, 0)
	if skipped > 0 {
		f.notes = append(f.notes, fmt.Sprintf("Not drawn: the first %s.", report.Count(skipped, "step")))
	}
	for i, step := range r.Steps[skipped:] {
		n := &node{name: strconv.Itoa(skipped + i + 1), label: step.Rule, row: i}
		if step.Effect != "" {
			n.label, n.attributes = step.Effect, step.Rule
		}
		for _, c := range step.Changes[:min(len(step.Changes), maxChanges)] {
			n.remarks = append(n.remarks, c.Part+": "+cmp.Or(c.After, "empty"))
		}
		if more := len(step.Changes) - maxChanges; more > 0 {
			n.remarks = append(n.remarks, "and "+report.Count(more, "more part"))
		}
		columns[step.Thread].add(n.quote(r.Program, step.At))
	}
	for _, at := range r.At {
		f.notes = append(f.notes, fmt.Sprintf("It ends at line %d.", at.Line()))
	}
	f.notes = slices.Compact(f.notes)
	f.columns = arrange(slices.DeleteFunc(append(f.columns, memory), func(c *column) bool { return c.nodes == nil }), 0)
	f.addSequences(func(a, _ *node) bool { return a.column != memory })
	return f
}
