package report

import (
	"bufio"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// maxModelColumns is how many models fit side by side on a terminal.
const maxModelColumns = 4

// A textPrinter chooses its layout from the size of the job: prose for one
// answer, a row a file for one model, a column a model for a few models, and
// otherwise a table of models for each file.
type textPrinter struct {
	w      *bufio.Writer
	job    Job
	layout func([]*Record)
	table  columns

	files, answered, failed, racy, incomplete, parting int
}

func newTextPrinter(w *bufio.Writer, job Job) *textPrinter {
	t := &textPrinter{w: w, job: job}
	switch {
	case !job.Several && len(job.Files) == 1:
		t.layout = func(records []*Record) { records[0].printProse(w, job) }
	case !job.Several:
		t.layout = t.printFileRow
	case len(job.Files) > 1 && len(job.Models) > 0 && len(job.Models) <= maxModelColumns && !job.Count && !job.Termination:
		t.layout = t.printModelColumns
	default:
		t.layout = t.printModelRows
	}
	for _, file := range job.Files {
		t.table.fit(file)
	}
	return t
}

func (t *textPrinter) Print(records []*Record) {
	some := func(is func(*Record) bool) int { return int(program.Truth(slices.ContainsFunc(records, is))) }
	// A file without any answer has had its diagnostic, which is all there is to say.
	if some(func(r *Record) bool { return r.Error == "" }) > 0 {
		t.layout(records)
		t.answered++
	}
	t.files++
	t.failed += some(func(r *Record) bool { return r.Error != "" })
	t.racy += some(func(r *Record) bool { return r.Result.Racy == outcome.Yes })
	t.incomplete += some(func(r *Record) bool { return r.Result.Incomplete != "" })
	t.parting += int(program.Truth(len(group(records)) > 1))
}

func (t *textPrinter) Close() {
	if len(t.job.Files) < 2 || t.answered == 0 {
		return
	}
	summary := fmt.Sprintf("%s: %d with a race", Count(t.files, "file"), t.racy)
	if t.job.Several {
		summary += fmt.Sprintf(", %d on which the models differ", t.parting)
	}
	if t.incomplete > 0 {
		summary += fmt.Sprintf(", %d incomplete", t.incomplete)
	}
	if t.failed > 0 {
		summary += fmt.Sprintf(", %d with an error", t.failed)
	}
	fmt.Fprintf(t.w, "\n%s.\n", summary)
}

// The widest cells that are usual, for tables that print before all rows are known.
const (
	widestModel   = "opencl-scoped"
	widestOutcome = "forbidden"
	widestBrief   = "forbidden, race"
)

func (t *textPrinter) printFileRow(records []*Record) {
	r := records[0]
	if t.answered == 0 {
		header := append([]string{"file", "model"}, t.headings()...)
		t.table.fit(header...)
		t.table.fit("", r.Model, widestOutcome)
		if len(t.job.Models) == 0 {
			t.table.fit("", widestModel)
		}
		t.table.print(t.w, header...)
	}
	t.table.print(t.w, append([]string{source.Printable(r.File), r.Model}, t.cells(r)...)...)
}

func (t *textPrinter) printModelColumns(records []*Record) {
	if t.answered == 0 {
		header := append([]string{"file"}, t.job.Models...)
		t.table.fit(header...)
		t.table.fit(append([]string{""}, slices.Repeat([]string{widestBrief}, len(t.job.Models))...)...)
		t.table.print(t.w, header...)
	}
	row := []string{source.Printable(records[0].File)}
	var notes []string
	if len(group(records)) > 1 {
		notes = append(notes, "<- differ")
	}
	for _, r := range records {
		row = append(row, r.brief())
		for _, note := range r.notes() {
			if !slices.Contains(notes, note) {
				notes = append(notes, note)
			}
		}
	}
	t.table.print(t.w, append(row, strings.Join(notes, "; "))...)
}

// printModelRows keeps the models that agree together, with a gap where they part.
func (t *textPrinter) printModelRows(records []*Record) {
	groups := group(records)
	if t.answered > 0 {
		fmt.Fprintln(t.w)
	}
	printTitle(t.w, records, groups)
	rows := [][]string{append([]string{"  model"}, t.headings()...)}
	var rest []*Record
	for _, r := range records {
		if !r.Complete() {
			rest = append(rest, r)
		}
	}
	for _, agreeing := range append(groups, rest) {
		if len(rows) > 1 && len(agreeing) > 0 {
			rows = append(rows, nil)
		}
		for _, r := range agreeing {
			rows = append(rows, append([]string{"  " + r.Model}, t.cells(r)...))
		}
	}
	var table columns
	for _, row := range rows {
		table.fit(row...)
	}
	for _, row := range rows {
		table.print(t.w, row...)
	}
}

func printTitle(w *bufio.Writer, records []*Record, groups [][]*Record) {
	r := records[slices.IndexFunc(records, func(r *Record) bool { return r.Error == "" })]
	verdict := "no model gives a complete answer"
	switch {
	case len(groups) > 1:
		verdict = fmt.Sprintf("the models give %d different answers", len(groups))
	case len(groups) == 1 && len(groups[0]) == len(records):
		verdict = "the models agree"
	case len(groups) == 1:
		verdict = "the complete answers agree"
	}
	fmt.Fprintf(w, "%s (%s): %s.\n", source.Printable(r.Test), source.Printable(r.File), verdict)
	if r.Condition != nil {
		fmt.Fprintf(w, "The condition is %s.\n", source.Printable(r.Condition.Text))
	}
	fmt.Fprintln(w)
}

// group sorts the complete records into classes with the same verdicts and states.
func group(records []*Record) [][]*Record {
	var groups [][]*Record
	for _, r := range records {
		if !r.Complete() {
			continue
		}
		if i := slices.IndexFunc(groups, func(g []*Record) bool { return g[0].agrees(r) }); i >= 0 {
			groups[i] = append(groups[i], r)
		} else {
			groups = append(groups, []*Record{r})
		}
	}
	return groups
}

func (r *Record) agrees(other *Record) bool {
	a, b := &r.Result, &other.Result
	return a.Reached == b.Reached && a.AssertFails == b.AssertFails && a.Racy == b.Racy &&
		a.Terminates == b.Terminates && slices.EqualFunc(a.States, b.States, slices.Equal)
}

func (t *textPrinter) headings() []string {
	headings := []string{"outcome", "holds", "race"}
	if !t.job.Verdict {
		headings = append(headings, "states")
	}
	if t.job.Count {
		headings = append(headings, "executions")
	}
	if t.job.Termination {
		headings = append(headings, "ends")
	}
	return headings
}

// cells returns a record's row: a cell for each heading, and then the notes.
func (t *textPrinter) cells(r *Record) []string {
	if r.Error != "" {
		return []string{"error"}
	}
	race := pick(r.Result.Racy, "yes", "no", "?")
	if r.IgnoresRaces {
		race = "-"
	}
	more := ""
	if !r.Complete() {
		more = "+"
	}
	cells := []string{r.outcomeWord(), pick(r.Result.Holds, "yes", "no", "?"), race}
	if !t.job.Verdict {
		cells = append(cells, strconv.Itoa(len(r.Result.States))+more)
	}
	if t.job.Count {
		cells = append(cells, strconv.FormatUint(r.Result.Executions, 10)+more)
	}
	if t.job.Termination {
		cells = append(cells, pick(r.Result.Terminates, "yes", "no", "?"))
	}
	return append(cells, strings.Join(r.notes(), "; "))
}

func (r *Record) outcomeWord() string {
	switch {
	case r.Condition == nil:
		return "-"
	case r.Condition.Quantifier == program.Forall:
		return pick(r.Result.Reached, "violated", "always", "?")
	}
	return pick(r.Result.Reached, "allowed", "forbidden", "?")
}

// brief is a whole answer in one cell.
func (r *Record) brief() string {
	switch {
	case r.Error != "":
		return "error"
	case r.Condition == nil && !r.IgnoresRaces:
		return pick(r.Result.Racy, "race", "no race", "?")
	}
	return r.outcomeWord() + pick(r.Result.Racy, ", race", "", ", race?")
}

func (r *Record) notes() []string {
	notes := r.otherFlags()
	if why := r.Vacuous(); why != "" {
		notes = append(notes, "vacuous: "+why)
	}
	if r.Result.AssertFails == outcome.Yes {
		notes = append(notes, "an assertion can fail")
	}
	if r.Launch != nil {
		notes = append(notes, "for "+r.Launch.String())
	}
	if r.Result.Incomplete != "" {
		notes = append(notes, "incomplete: "+r.Result.Incomplete)
	}
	return notes
}

// columns are the widths of a table's columns. A wider cell pushes the rest of its row along.
type columns []int

func (c *columns) fit(cells ...string) {
	for i, cell := range cells {
		if i == len(*c) {
			*c = append(*c, 0)
		}
		(*c)[i] = max((*c)[i], utf8.RuneCountInString(cell))
	}
}

func (c *columns) print(w *bufio.Writer, cells ...string) {
	line, gap := w.AvailableBuffer(), 0
	for i, cell := range cells {
		if cell != "" {
			for ; gap > 0; gap-- {
				line = append(line, ' ')
			}
			line = append(line, cell...)
		}
		gap += 2
		if i < len(*c) {
			gap += max((*c)[i]-utf8.RuneCountInString(cell), 0)
		}
	}
	_, _ = w.Write(append(line, '\n'))
}
