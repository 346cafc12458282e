package machine

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/lakmus-project/lakmus/internal/source"
)

// Text prints a run for people: each step with its rule and source line, and under it
// the parts of the machine that it changes.
func (r *Run) Text() string {
	switch {
	case r.Incomplete != "":
		return fmt.Sprintf("No run of %s was found on %s, but %s.\n", r.Program.Name, r.Machine, r.Incomplete)
	case !r.Found && r.Program.Condition == nil:
		return fmt.Sprintf("No run of %s on %s goes wrong.\n", r.Program.Name, r.Machine)
	case !r.Found:
		return fmt.Sprintf("No run of %s on %s reaches the outcome, and none goes wrong.\n", r.Program.Name, r.Machine)
	}
	return fmt.Sprintf("%s %s on %s. %s", r.Program.Name, r.ending(), r.Machine, r.Listing())
}

// Listing is the text of a run that was found, without the sentence that says where it leads.
func (r *Run) Listing() string {
	var b strings.Builder
	article := "A run"
	if r.Shortest {
		article = "A shortest run"
	}
	fmt.Fprintf(&b, "%s has %s.\n\n", article, count(len(r.Steps), "step"))
	b.WriteString("     At the start\n")
	writeChanges(&b, r.Start)
	for i, step := range r.Steps {
		fmt.Fprintf(&b, "%3d. %s\n", i+1, step.heading())
		if step.At.File != nil {
			fmt.Fprintf(&b, "       %s\n", quote(step.At))
		}
		writeChanges(&b, step.Changes)
	}
	if len(r.At) > 0 {
		b.WriteString("\nIt ends at\n")
	}
	for _, at := range r.At {
		fmt.Fprintf(&b, "       %s\n", quote(at))
	}
	if m := r.Maintenance; m != nil {
		fmt.Fprintf(&b, "\nFlushes: %d, which move %s. Invalidations: %d, which drop %s.\n",
			m.Flushes, count(m.Flushed, "value"), m.Invalidations, count(m.Invalidated, "line"))
	}
	return b.String()
}

func (r *Run) ending() string {
	switch {
	case r.Goal == Stuck:
		return "can get stuck"
	case r.Goal == Failure && r.Flag == "":
		return "can fail an assertion"
	case r.Goal == Failure:
		return "can raise " + r.Flag
	}
	var values []string
	for i, o := range r.Program.Observed {
		if !o.Hidden {
			values = append(values, o.Name+"="+r.Program.FormatValue(r.Final[i], o.Type))
		}
	}
	if values == nil {
		return "can end"
	}
	return "can end with " + strings.Join(values, ", ")
}

func (s Step) heading() string {
	if s.Thread == nil {
		return "[" + s.Rule + "]"
	}
	return strings.TrimSpace(fmt.Sprintf("[%s] %s %s", s.Rule, s.Thread.Name, s.Effect))
}

func quote(at source.Span) string {
	return line(at) + "  " + strings.TrimSpace(at.WholeLine().Text())
}

func writeChanges(b *strings.Builder, changes []Change) {
	for _, c := range changes {
		fmt.Fprintf(b, "         %s: %s\n", c.Part, cmp.Or(c.After, "empty"))
	}
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
