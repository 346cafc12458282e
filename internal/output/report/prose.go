package report

import (
	"bufio"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// printProse prints one answer in full: the verdict in words, then the states.
func (r *Record) printProse(w *bufio.Writer, job Job) {
	for _, sentence := range r.sentences(job) {
		fmt.Fprintln(w, source.Printable(sentence))
	}
	if !job.Verdict && len(r.Keys) > 0 && len(r.Result.States) > 0 {
		r.printStates(w)
	}
}

func (r *Record) sentences(job Job) []string {
	result := &r.Result
	all := []string{r.headline()}
	say := func(format string, args ...any) { all = append(all, fmt.Sprintf(format, args...)) }
	if r.Condition != nil {
		say("%s", r.ConditionSentence())
	}
	if r.Asserts {
		say("%s", pick(result.AssertFails, "An assertion can fail.", "No assertion can fail.",
			"It is not known whether an assertion can fail."))
	}
	if flags := r.otherFlags(); len(flags) > 0 {
		say("It raises %s.", strings.Join(flags, ", "))
	}
	if result.Undefined {
		say("Its behaviour is undefined: a real run may end in any state.")
	}
	if job.Termination && r.Progress != "" {
		say("%s if %s.", pick(result.Terminates, "Every thread ends", "A thread can wait for ever", "It is not known whether every thread ends"), r.Progress)
	} else if job.Termination {
		say("%s", pick(result.Terminates, "Every thread ends under a fair scheduler.",
			"A thread can wait for ever, even under a fair scheduler.", "It is not known whether every thread ends."))
	}
	if job.Count && (r.Complete() || result.Executions > 0) {
		say("It has %s%s.", r.atLeast(), Count(result.Executions, "consistent execution"))
	}
	if !job.Verdict && r.Complete() && len(result.States) == 0 && r.Vacuous() == "" {
		say("No execution reaches a final state.")
	}
	if r.Launch != nil {
		say("This answer is for a launch of %s.", r.Launch)
	}
	if r.Launch != nil && !r.Launch.AnyInputs {
		say("Memory that no --arg describes holds zeros; lakmus verify covers every input.")
	}
	if !r.Complete() {
		say("The answer is incomplete: %s.", result.Incomplete)
	}
	return all
}

func (r *Record) headline() string {
	if r.IgnoresRaces {
		return fmt.Sprintf("%s was checked under %s, which does not look for data races.", r.Test, r.Model)
	}
	return fmt.Sprintf(pick(r.Result.Racy, "%s has a data race under %s.", "%s has no data race under %s.",
		"It is not known whether %s has a data race under %s."), r.Test, r.Model)
}

// ConditionSentence says whether the condition holds, of a record that has one.
func (r *Record) ConditionSentence() string {
	c, reached := r.Condition, r.Result.Reached
	if reached == outcome.Unknown {
		return fmt.Sprintf("It is not known whether %s holds.", c.Text)
	}
	if why := r.Vacuous(); why != "" {
		return fmt.Sprintf("%s holds only because %s.", c.Text, why)
	}
	reason := pick(reached, "The outcome is allowed", "The outcome is forbidden", "")
	if c.Quantifier == program.Forall {
		reason = pick(reached, "Another outcome is allowed", "No other outcome is allowed", "")
	}
	if !r.BreaksCondition() {
		return fmt.Sprintf("%s, so %s holds.", reason, c.Text)
	}
	return fmt.Sprintf("%s, so %s does not hold.", reason, c.Text)
}

func (r *Record) printStates(w *bufio.Writer) {
	states := r.Result.States
	legend := ""
	if slices.Contains(r.Satisfies, true) {
		legend = " (* satisfies the condition)"
	}
	found := ""
	if !r.Complete() {
		found = " found"
	}
	fmt.Fprintf(w, "\n%s%s%s:\n", Count(len(states), "final state"), found, legend)

	// Two passes, so that a long list is not held a second time as text.
	header := []string{"   "}
	for _, key := range r.Keys {
		header = append(header, key.Name)
	}
	var table columns
	table.fit(header...)
	values := newStateWriter(r.Keys, func(column int, state outcome.State) string { return r.Value(state, r.Keys[column]) })
	for _, state := range states {
		for column, width := range table[1:] {
			if value := values.piece(column, state); len(value) > width {
				table[1+column] = max(width, utf8.RuneCountInString(value))
			}
		}
	}
	table.print(w, header...)
	rows := newStateWriter(r.Keys, func(column int, state outcome.State) string {
		width := table[1+column]
		if column == len(r.Keys)-1 {
			width = 0
		}
		return fmt.Sprintf("  %-*s", width, values.piece(column, state))
	})
	for i, state := range states {
		mark := "   "
		if r.Satisfies[i] {
			mark = "  *"
		}
		rows.write(w, mark, state, "\n")
	}
}

func (r *Record) atLeast() string {
	if r.Complete() {
		return ""
	}
	return "at least "
}

func pick(a outcome.Answer, yes, no, unknown string) string {
	return [...]string{outcome.Yes: yes, outcome.No: no, outcome.Unknown: unknown}[a]
}
