package web

import (
	"context"
	"fmt"
	"strings"

	"github.com/aymanbagabas/go-udiff"

	"github.com/lakmus-project/lakmus/internal/feature/repair"
	"github.com/lakmus-project/lakmus/internal/output/report"
)

type repaired struct {
	Fixed   bool          `json:"fixed"`
	Message string        `json:"message"`
	Test    string        `json:"test"` // with the edits
	Edits   []repair.Edit `json:"edits"`
	Changed []int         `json:"changed"` // the lines of Test that are new
}

func (s *server) fix(ctx context.Context, q *question, out stream) error {
	_, model, err := s.open(ctx, q)
	if err != nil {
		return err
	}
	r, err := repair.Fix(ctx, q.test, repair.Options{Model: model, Weaken: q.Weaken})
	if err != nil {
		return err
	}
	test := string(r.Files[0].After)
	out.send("repair", repaired{r.Fixed, describeRepair(r, q.Weaken), test, append([]repair.Edit{}, r.Edits...), changedLines(q.Test, test)})
	return nil
}

func describeRepair(r *repair.Result, weaken bool) string {
	headline := "Fixed by " + report.Count(len(r.Edits), "edit")
	switch {
	case !r.Fixed && r.Incomplete != "":
		headline = "Nothing was found"
	case !r.Fixed && weaken:
		headline = "It was not weakened"
	case !r.Fixed:
		headline = "There is no fix"
	case len(r.Edits) == 0 && weaken:
		headline = "Nothing can be weakened"
	case len(r.Edits) == 0:
		headline = "There is nothing to fix"
	case weaken:
		headline = "Weakened by " + report.Count(len(r.Edits), "edit") + ", and still correct"
	}
	sentences := []string{strings.TrimSpace(fmt.Sprintf("%s under %s. %s", headline, r.Model, r.Reason))}
	if r.Incomplete != "" {
		sentences = append(sentences, "The answer is incomplete: "+r.Incomplete+".")
	}
	return strings.Join(append(sentences, r.Notes...), "\n")
}

func changedLines(before, after string) []int {
	lines, shift := []int{}, 0
	for _, edit := range udiff.Lines(before, after) {
		first := 1 + strings.Count(after[:edit.Start+shift], "\n")
		for range strings.Lines(edit.New) {
			lines, first = append(lines, first), first+1
		}
		shift += len(edit.New) - (edit.End - edit.Start)
	}
	return lines
}
