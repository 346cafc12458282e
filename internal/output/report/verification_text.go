package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/source"
)

// WriteText prints each fault as a compiler prints an error, and then what was checked. It prints nothing for an error.
func (v *Verification) WriteText(w io.Writer) {
	if v.Error != "" {
		return
	}
	for i := range v.Faults {
		v.Faults[i].WriteText(w, v.File)
		fmt.Fprintln(w)
	}
	for _, gap := range v.Gaps {
		printLine(w, "%s: incomplete: %s", Location{File: cmp.Or(gap.File, v.File), Line: gap.Line, Column: gap.Column}, gap.Reason)
	}
	if v.Launch == nil {
		return
	}
	printLine(w, "%s", v.Summary())
	if len(v.Assumptions) > 0 {
		printLine(w, "  assumed: %s", strings.Join(v.Assumptions, "; "))
	}
	if len(v.Faults) > 0 && v.Arguments != nil {
		printLine(w, "  to see why: %s", CommandLine(append([]string{"lakmus", "explain"}, v.Arguments...)))
		if slices.ContainsFunc(v.Faults, func(f Fault) bool { return IsRepairable(f.Kind) }) && !strings.HasSuffix(v.File, ".ptx") {
			printLine(w, "  to repair:  %s", CommandLine(append([]string{"lakmus", "fix"}, v.Arguments...)))
		}
	}
}

// IsRepairable tells whether barriers, masks or atomics can remove a kind of fault.
func IsRepairable(kind string) bool {
	return slices.Contains([]string{"race", "volatile-race", "assumes-lockstep", "barrier-divergence", "bad-warp-mask"}, kind)
}

// Summary says how many faults there are, and what the answer covers.
func (v *Verification) Summary() string {
	count := Count(len(v.Faults), "fault")
	if len(v.Faults) == 0 {
		count = "no faults"
	}
	if !v.Complete {
		count += " so far"
	}
	if len(v.Allowed) > 0 {
		count += fmt.Sprintf(", and %d allowed", len(v.Allowed))
	}
	if !v.Complete {
		return fmt.Sprintf("%s: %s. The answer is incomplete for %s.", v.Kernel, count, v.Launch)
	}
	covered := v.Launch.String()
	if len(v.AnyContents) > 0 {
		covered += ", for all contents of " + List(v.AnyContents)
	}
	return fmt.Sprintf("%s: %s. Checked %s.", v.Kernel, count, covered)
}

// WriteText prints the fault with the line of its first event. That is in the user's code, even if a library makes the access.
func (f *Fault) WriteText(w io.Writer, file string) {
	events := f.Events()
	if events == nil {
		printLine(w, "%s: %s: %s", file, f.Kind, f.Message)
	}
	for i, chain := range events {
		own := max(0, slices.IndexFunc(chain, func(l Location) bool { return !l.System }))
		at, note := chain[own], chain[0].Note+callsOf(chain, own)
		if i > 0 {
			printLine(w, "%s: note: %s", at, note)
			continue
		}
		printLine(w, "%s: %s: %s", at, f.Kind, f.Message)
		if _, thread, found := strings.Cut(note, ", by "); found {
			note = thread
		}
		if line, indent := source.Excerpt(at.Text, at.Column); line != "" {
			printLine(w, "    %s", line)
			printLine(w, "    %s^ %s", strings.Repeat(" ", indent), note)
		} else {
			printLine(w, "    %s", note)
		}
	}
	if len(f.Input) > 0 {
		printLine(w, "note: this happens with %s", f.Input)
	}
	if f.ExcludedBy != "" {
		printLine(w, "note: there is no such fault with %s, if the input is always like that", CommandLine([]string{"--arg", f.ExcludedBy}))
	}
	if last := len(f.SafeUnder) - 1; last >= 0 {
		printLine(w, "note: there is no hang with --progress %s", strings.TrimPrefix(strings.Join(f.SafeUnder[:last], ", ")+" or "+f.SafeUnder[last], " or "))
	}
	if f.SafeIfAllResident {
		printLine(w, "note: there is no hang if all blocks are resident and the scheduler is fair")
	}
	if f.Replay != nil && len(f.Input) <= maxShownInput {
		printLine(w, "note: to see it again: %s", CommandLine(f.Replay))
	}
	for _, note := range f.Notes {
		printLine(w, "note: %s", note)
	}
}

// callsOf words the chain of calls around the location at which an event is shown.
func callsOf(chain []Location, shown int) (text string) {
	if shown > 0 && chain[shown-1].Function != "" {
		text = ", within " + chain[shown-1].Function
	}
	for i := shown; i+1 < len(chain); i++ {
		if chain[i].Function != "" {
			text += ", in " + chain[i].Function
		}
		if caller := chain[i+1]; caller.File == chain[shown].File {
			text += fmt.Sprintf(", called at line %d", caller.Line)
		} else {
			text += fmt.Sprintf(", called at %s:%d", caller.File, caller.Line)
		}
	}
	return text
}

func printLine(w io.Writer, format string, args ...any) {
	fmt.Fprintln(w, source.Printable(fmt.Sprintf(format, args...)))
}

// CommandLine quotes words for a POSIX shell.
func CommandLine(words []string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = word
		if word == "" || strings.ContainsAny(word, " \t\n!\"#$&'()*;<>?[\\]^`{|}~") {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}
