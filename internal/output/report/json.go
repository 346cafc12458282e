package report

import (
	"bufio"
	"fmt"
	"strconv"

	"github.com/lakmus-project/lakmus/internal/ir/outcome"
)

// printJSON is written out because a state's keys keep the test's order, and
// because a long list of states would spend most of its time in reflection.
func (r *Record) printJSON(w *bufio.Writer, job Job) {
	_, _ = w.Write(r.appendFields(w.AvailableBuffer(), job))
	if r.Error == "" && !job.Verdict {
		r.printJSONStates(w)
	}
	_, _ = w.WriteString("}\n")
}

// appendFields appends the start of r's object, up to the list of states.
func (r *Record) appendFields(b []byte, job Job) []byte {
	b = appendString(append(b, `{"file":`...), r.File)
	b = appendOptional(b, "test", r.Test)
	b = appendOptional(b, "model", r.Model)
	if r.Error != "" {
		return appendOptional(b, "error", r.Error)
	}
	b = appendAnswer(b, "holds", r.Result.Holds)
	b = appendOptional(b, "vacuous", r.Vacuous())
	b = appendAnswer(b, "racy", r.Result.Racy)
	b = append(appendName(b, "flags"), '[')
	for i, flag := range r.Result.Flags {
		b = appendString(appendComma(b, i), flag)
	}
	b = strconv.AppendBool(appendName(append(b, ']'), "complete"), r.Complete())
	b = appendOptional(b, "incomplete", r.Result.Incomplete)
	if job.Termination {
		b = appendAnswer(b, "terminates", r.Result.Terminates)
	}
	if r.Launch != nil {
		b = fmt.Appendf(b, `,"launch":{"grid":%d,"block":%d}`, r.Launch.Grid, r.Launch.Block)
		b = appendOptional(b, "inputs", map[bool]string{false: "zeros", true: "any"}[r.Launch.AnyInputs])
	}
	// What a search that was cut short has found must not pass for all there is.
	suffix := ""
	if !r.Complete() {
		suffix = "_found"
	}
	if job.Count {
		b = strconv.AppendUint(appendName(b, "executions"+suffix), r.Result.Executions, 10)
	}
	if !job.Verdict {
		b = appendName(b, "states"+suffix)
	}
	return b
}

func (r *Record) printJSONStates(w *bufio.Writer) {
	states := newStateWriter(r.Keys, func(column int, state outcome.State) string {
		key := r.Keys[column]
		b := append(appendString(appendComma(make([]byte, 0, 64), column), key.Name), ':')
		if cell, ok := r.Addresses[state[key.Index]]; ok {
			return string(appendString(b, cell))
		}
		return string(append(b, r.Value(state, key)...))
	})
	_ = w.WriteByte('[')
	for i, state := range r.Result.States {
		states.write(w, ",{"[1-min(i, 1):], state, "}")
	}
	_ = w.WriteByte(']')
}

func appendComma(b []byte, index int) []byte {
	if index > 0 {
		return append(b, ',')
	}
	return b
}

func appendName(b []byte, name string) []byte {
	return append(appendString(append(b, ','), name), ':')
}

func appendOptional(b []byte, name, value string) []byte {
	if value == "" {
		return b
	}
	return appendString(appendName(b, name), value)
}

func appendAnswer(b []byte, name string, a outcome.Answer) []byte {
	if a == outcome.Unknown {
		return b
	}
	return strconv.AppendBool(appendName(b, name), a == outcome.Yes)
}

// appendString quotes s. A byte that is no UTF-8 becomes U+FFFD.
func appendString(b []byte, s string) []byte {
	b = append(b, '"')
	for _, c := range s {
		switch {
		case c == '"' || c == '\\':
			b = append(b, '\\', byte(c))
		case c < ' ':
			b = fmt.Appendf(b, `\u%04x`, c)
		default:
			b = append(b, string(c)...)
		}
	}
	return append(b, '"')
}
