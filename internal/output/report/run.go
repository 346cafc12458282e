package report

import (
	"bufio"
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/outcome"
)

// A Run is what hardware showed of one test and what a model says of that, or the
// error that stands in its place. Like a Record, it can be stored and printed elsewhere.
type Run struct {
	File, Test, Model, Target string
	Error                     string `json:",omitempty"`

	Device, Stress string
	Seeds          []uint64 // one for each part of the job that ran the test
	Checked        []string // the kinds of compiled code that were checked against the test
	Seconds        float64

	Keys                              []string
	Outcomes                          []Outcome
	Iterations, Discarded, Unfinished uint64

	Undefined  []string // the flags for which the model leaves the test undefined
	Incomplete string   // what cut the run short
	Unjudged   string   // why some outcomes are neither allowed nor forbidden
}

// An Outcome is a row of a histogram: a final state, or a fault that stopped a thread.
type Outcome struct {
	State     outcome.State
	Values    []string // the state, as printed under the keys
	Fault, At string
	Count     uint64
	Allowed   outcome.Answer
	Weak      outcome.Answer // sequential consistency does not have it
	Satisfies bool           // the condition's proposition
}

// Violations returns the number of iterations whose outcome the model forbids.
func (r *Run) Violations() uint64 {
	return r.total(func(o Outcome) bool { return o.Allowed == outcome.No })
}

// Complete tells whether all iterations ran and all outcomes were judged.
func (r *Run) Complete() bool { return r.Error == "" && r.Incomplete == "" && r.Unjudged == "" }

// Valid tells whether a run that was read from a file can be printed.
func (r *Run) Valid() bool {
	return r != nil && (r.Error != "" || len(r.Seeds) > 0) && !slices.ContainsFunc(r.Outcomes, func(o Outcome) bool {
		return o.Fault == "" && len(o.Values) != len(r.Keys) || max(o.Allowed, o.Weak) > outcome.Yes
	})
}

func (r *Run) total(counts func(Outcome) bool) (n uint64) {
	for _, o := range r.Outcomes {
		if counts(o) {
			n += o.Count
		}
	}
	return n
}

// Add joins another part's iterations of the same test to r.
func (r *Run) Add(part *Run) {
	if r.Error = cmp.Or(r.Error, part.Error); r.Error != "" {
		return
	}
	join := func(a, b string) string {
		if slices.Contains(strings.Split(a, "; "), b) {
			return a
		}
		return a + "; " + b
	}
	r.Device, r.Stress = join(r.Device, part.Device), join(r.Stress, part.Stress)
	r.Seeds = append(r.Seeds, part.Seeds...)
	r.Checked = slices.DeleteFunc(r.Checked, func(kind string) bool { return !slices.Contains(part.Checked, kind) })
	r.Seconds += part.Seconds
	r.Iterations += part.Iterations
	r.Discarded += part.Discarded
	r.Unfinished += part.Unfinished
	r.Incomplete, r.Unjudged = cmp.Or(r.Incomplete, part.Incomplete), cmp.Or(r.Unjudged, part.Unjudged)
	for _, o := range part.Outcomes {
		i, found := slices.BinarySearchFunc(r.Outcomes, o, func(a, b Outcome) int {
			return cmp.Or(cmp.Compare(a.Fault, b.Fault), cmp.Compare(a.At, b.At), slices.Compare(a.State, b.State))
		})
		if found {
			r.Outcomes[i].Count += o.Count
		} else {
			r.Outcomes = slices.Insert(r.Outcomes, i, o)
		}
	}
}

// Print prints r as text or as a line of JSON. An error has no text: it is a diagnostic.
func (r *Run) Print(w *bufio.Writer, format Format) {
	if format == JSON {
		fmt.Fprintf(w, "%s\n", r.appendJSON(nil))
	} else if r.Error == "" {
		r.printText(w)
	}
}

func (r *Run) appendJSON(b []byte) []byte {
	number := func(name string, n uint64) { b = strconv.AppendUint(appendName(b, name), n, 10) }
	b = appendString(append(b, `{"file":`...), r.File)
	b = appendOptional(appendOptional(appendOptional(b, "test", r.Test), "model", r.Model), "target", r.Target)
	if r.Error != "" {
		return append(appendOptional(b, "error", r.Error), '}')
	}
	b = appendOptional(appendOptional(b, "device", r.Device), "stress", r.Stress)
	if len(r.Seeds) == 1 {
		number("seed", r.Seeds[0])
	} else {
		b = fmt.Appendf(appendName(b, "seeds"), "[%s]", r.seeds(","))
	}
	b = append(appendName(b, "checked"), '[')
	for i, kind := range r.Checked {
		b = appendString(appendComma(b, i), kind)
	}
	b = strconv.AppendFloat(appendName(append(b, ']'), "seconds"), r.Seconds, 'f', 6, 64)
	number("iterations", r.Iterations)
	number("discarded", r.Discarded)
	number("unfinished", r.Unfinished)
	number("violations", r.Violations())
	b = strconv.AppendBool(appendName(b, "undefined"), len(r.Undefined) > 0)
	b = strconv.AppendBool(appendName(b, "complete"), r.Complete())
	b = append(appendName(appendOptional(b, "incomplete", cmp.Or(r.Incomplete, r.Unjudged)), "histogram"), '[')
	for i, o := range r.Outcomes {
		b = append(appendComma(b, i), `{"state":{`...)
		for k, value := range o.Values {
			b = append(appendString(appendComma(b, k), r.Keys[k]), ':')
			if _, err := strconv.ParseUint(strings.TrimPrefix(value, "-"), 10, 64); err == nil {
				b = append(b, value...)
			} else {
				b = appendString(b, value)
			}
		}
		b = appendOptional(appendOptional(append(b, '}'), "fault", o.Fault), "at", o.At)
		number("count", o.Count)
		b = append(appendAnswer(appendAnswer(b, "allowed", o.Allowed), "weak", o.Weak), '}')
	}
	return append(b, "]}"...)
}

func (r *Run) seeds(separator string) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(r.Seeds), "[]"), " ", separator)
}

func (r *Run) printText(w *bufio.Writer) {
	say := func(format string, args ...any) { fmt.Fprintf(w, format+"\n", args...) }
	say("%s ran %s on %s (%s) in %.2f s.", r.Test, Count(r.Iterations, "time"), r.Target, cmp.Or(r.Device, "no device yet"), r.Seconds)
	code := "The compiled code was not checked."
	if len(r.Checked) > 0 {
		code = "The compiled code matches the test: " + strings.Join(r.Checked, ", ") + "."
	}
	say("Seed %s, stress %s. %s", r.seeds(", "), r.Stress, code)
	if len(r.Outcomes) > 0 {
		say("")
		r.printHistogram(w)
	}
	say("")
	if slices.ContainsFunc(r.Outcomes, func(o Outcome) bool { return o.Satisfies }) {
		say("* satisfies the condition.")
	}
	if r.Discarded > 0 {
		say("The test's filter or assumptions discarded %s.", Count(r.Discarded, "iteration"))
	}
	if r.Unfinished > 0 {
		say("Besides, %s did not end and had to be given up.", Count(r.Unfinished, "instance"))
	}
	switch violations := r.Violations(); {
	case violations > 0:
		say("%s forbids the outcome of %s.", r.Model, Count(violations, "iteration"))
	case len(r.Undefined) > 0:
		say("%s leaves the test undefined (%s), so it forbids nothing.", r.Model, strings.Join(r.Undefined, ", "))
	case r.Unjudged == "" && len(r.Outcomes) > 0:
		say("%s allows every outcome that was seen.", r.Model)
	}
	if r.Unjudged != "" {
		say("Not every outcome could be judged by %s: %s.", r.Model, r.Unjudged)
	}
	if r.Incomplete != "" {
		say("The run is incomplete: %s.", r.Incomplete)
	}
}

func (r *Run) printHistogram(w *bufio.Writer) {
	digits := max(len("count"), len(strconv.FormatUint(r.Iterations, 10)))
	rows := [][]string{slices.Concat([]string{"", fmt.Sprintf("%*s", digits, "count")}, r.Keys, []string{r.Model})}
	for _, o := range r.Outcomes {
		mark, values, verdict := "   ", o.Values, pick(o.Allowed, "allowed", "FORBIDDEN", "not known")
		if o.Satisfies {
			mark = "  *"
		}
		if o.Weak == outcome.Yes {
			verdict += ", weak"
		}
		if o.Fault != "" {
			values, verdict = slices.Repeat([]string{"-"}, len(r.Keys)), fmt.Sprintf("%s: %s at %s", verdict, o.Fault, o.At)
		}
		rows = append(rows, slices.Concat([]string{mark, fmt.Sprintf("%*d", digits, o.Count)}, values, []string{verdict}))
	}
	var table columns
	for _, row := range rows {
		table.fit(row...)
	}
	for _, row := range rows {
		table.print(w, row...)
	}
}
