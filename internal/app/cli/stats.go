package cli

import (
	"fmt"
	"strings"
	"time"

	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/output/report"
	"github.com/lakmus-project/lakmus/internal/source"
)

// describeStats returns what --stats prints for one test under one model.
func describeStats(file, model string, stats *outcome.Stats, total time.Duration) string {
	var text strings.Builder
	fmt.Fprintf(&text, "%s under %s: %s", source.Printable(file), source.Printable(model), milliseconds(total))
	if stats.Events > 0 {
		fmt.Fprintf(&text, ", %s, %s kernels", report.Count(stats.Events, "event"), relation.Active())
	}
	fmt.Fprintf(&text, ", %s taken from the system so far\n", readMetric("/memory/classes/total:bytes"))

	rest, width := total, 0
	for _, phase := range stats.Phases {
		rest, width = rest-phase.Time, max(width, len(phase.Name))
	}
	for _, phase := range append(stats.Phases, outcome.Phase{Name: "the rest", Time: rest}) {
		fmt.Fprintf(&text, "  %-*s %12s %4.0f%%", width, source.Printable(phase.Name), milliseconds(phase.Time), 100*phase.Time.Seconds()/max(total, 1).Seconds())
		if phase.Steps > 0 {
			fmt.Fprint(&text, "  ", report.Count(phase.Steps, "step"))
		}
		text.WriteByte('\n')
	}
	return text.String()
}

func milliseconds(d time.Duration) string { return fmt.Sprintf("%.2f ms", 1000*d.Seconds()) }
