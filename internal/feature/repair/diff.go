package repair

import (
	"strings"

	"github.com/aymanbagabas/go-udiff"
)

// Diff returns the edits as a unified diff. It is one of the files' bytes and not of
// their text, so that patch applies it whatever their encoding and line ends.
func (r *Result) Diff() string {
	var diff strings.Builder
	for _, file := range r.Files {
		before, label := string(file.Before), file.Name
		if strings.ContainsAny(label, "\"\\\t\n") {
			label = `"` + strings.NewReplacer(`"`, `\"`, `\`, `\\`, "\t", `\t`, "\n", `\n`).Replace(label) + `"`
		} else if strings.Contains(label, " ") {
			label += "\t" // or patch would take the rest for a date
		}
		// The edits come from these very texts, so they fit.
		hunks, _ := udiff.ToUnified(label, label, before, udiff.Lines(before, string(file.After)), udiff.DefaultContextLines)
		diff.WriteString(hunks)
	}
	return diff.String()
}
