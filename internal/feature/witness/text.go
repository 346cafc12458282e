package witness

import (
	"cmp"
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/output/report"
	"github.com/lakmus-project/lakmus/internal/source"
)

// CellsCaption introduces a witness's cells.
const CellsCaption = "Who touches the cells nearby, between the same barriers:"

// Text returns the witness for a terminal.
func (w *Witness) Text() string {
	var b strings.Builder
	if w.Fault == nil {
		w.Answer.WriteText(&b)
		if w.Why != "" {
			fmt.Fprintln(&b, source.Printable(w.Why))
		}
		return b.String()
	}
	table := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	row := func(cells ...string) {
		for i, cell := range cells {
			cells[i] = source.Printable(strings.ReplaceAll(cell, "\t", " "))
		}
		fmt.Fprintln(table, strings.TrimRight(strings.Join(cells, "\t"), "\t"))
	}
	mark := map[bool]string{false: "   ", true: "  *"}
	fmt.Fprintf(&b, "%s\n\n", source.Printable(w.Headline))
	w.Fault.WriteText(&b, w.Answer.File)
	for _, t := range w.Threads {
		row()
		row(fmt.Sprintf("%s, %s (%s):", t.Block, t.Name, t.Warp))
		for _, s := range t.Steps {
			switch {
			case s.IsOmission():
				row(mark[false], "", "("+s.Label+")")
			case s.File == w.Answer.File:
				row(mark[s.Culprit], fmt.Sprint("line ", s.Line), s.Label)
			default:
				row(mark[s.Culprit], fmt.Sprint(s.File, ":", s.Line), s.Label)
			}
		}
	}
	if w.Why != "" {
		row()
		row(w.Why)
	}
	if len(w.Cells) > 1 {
		row()
		row(CellsCaption)
		row(mark[false], "cell", "written by", "read by")
		for _, c := range w.Cells {
			row(mark[c.Raced], c.Name, cmp.Or(c.Writers, "-"), cmp.Or(c.Readers, "-"))
		}
	}
	row()
	for _, note := range w.Notes() {
		row(note)
	}
	_ = table.Flush() // a Builder does not fail
	return b.String()
}

// Notes say what the witness covers.
func (w *Witness) Notes() []string {
	notes := []string{fmt.Sprintf("This answer is for a launch of %s.", w.Answer.Launch)}
	if others := len(w.Answer.Faults) - 1; others > 0 {
		notes = append(notes, fmt.Sprintf("It has %s, which lakmus verify lists.", report.Count(others, "more fault")))
	}
	return notes
}

// A Record is a witness as it is printed in JSON.
type Record struct {
	File       string               `json:"file"`
	Test       string               `json:"test"`
	Model      string               `json:"model"`
	Kind       string               `json:"kind,omitempty"`
	Lines      []int                `json:"lines"`
	Complete   bool                 `json:"complete"`
	Incomplete string               `json:"incomplete,omitempty"`
	Summary    string               `json:"summary"`
	Launch     *report.KernelLaunch `json:"launch"`
	Fault      *report.Fault        `json:"fault,omitempty"`
	Why        string               `json:"why,omitempty"`
	Threads    []Thread             `json:"threads,omitempty"`
	Cells      []Cell               `json:"cells,omitempty"`
}

// Lines returns the lines of the fault.
func (w *Witness) Lines() []int {
	if w.Fault == nil {
		return []int{}
	}
	return w.Fault.Lines
}

// Record gives the witness the kinds that the explanations of litmus tests have.
func (w *Witness) Record() Record {
	v := w.Answer
	r := Record{
		File: v.File, Test: v.Kernel, Model: v.Model, Kind: "witness", Lines: w.Lines(), Complete: w.Incomplete == "", Incomplete: w.Incomplete,
		Summary: w.Headline, Launch: v.Launch, Fault: w.Fault, Why: w.Why, Threads: w.Threads, Cells: w.Cells,
	}
	switch {
	case !r.Complete:
		r.Kind = ""
	case w.Fault == nil:
	case IsRace(w.Fault.Kind):
		r.Kind = "race"
	case w.Fault.Kind == string(fault.Hang):
		r.Kind = "stuck"
	}
	return r
}
