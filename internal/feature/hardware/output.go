package hardware

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/lakmus-project/lakmus/internal/source"
)

// The first line of a harness's output is "lakmus-run VERSION TARGET DIGEST TEST".
const (
	magic         = "lakmus-run"
	formatVersion = 1
)

// maxLine is the longest line of output, in bytes.
const maxLine = 1 << 20

// An Output is what one run of a harness printed.
type Output struct {
	Target   Target
	Test     string
	Devices  []string // the one that ran, or all if they were asked for
	Wanted   uint64   // iterations
	Seed     uint64
	Stress   Stress
	Elapsed  time.Duration // from the first launch to the last that was counted
	Listings Listings

	digest  string
	ending  string // "done", "stopped" or "stuck"; empty if the output breaks off
	failure string // why the harness could not go on
	counts  []count
}

// A count is how many instances had one ending and final state.
type count struct {
	n      uint64
	ending int64
	values []int64
}

// An outputReader keeps what it needs between lines.
type outputReader struct {
	outputs        []*Output
	rows           map[string]int // into the last output's counts
	total          uint64
	assembly, sass strings.Builder // run.sh prints listings before the run that they belong to
}

// ReadOutputs reads what any number of harnesses printed. Lines that are not theirs,
// such as a batch system's, are skipped, and so is a last line that breaks off.
func ReadOutputs(name string, from io.Reader) ([]*Output, error) {
	var r outputReader
	lines := bufio.NewScanner(source.Stream(from))
	lines.Buffer(nil, maxLine)
	lines.Split(func(data []byte, _ bool) (int, []byte, error) { return bufio.ScanLines(data, false) })
	for before := 0; lines.Scan(); before++ {
		if err := r.line(lines.Text()); err != nil {
			// Only this line is kept, so the others stand as empty ones.
			file := &source.File{Name: name, Text: strings.Repeat("\n", before) + printable(lines.Text())}
			return nil, source.Errorf(file.Span(before, len(file.Text)), "%v", err)
		}
	}
	if err := lines.Err(); errors.Is(err, bufio.ErrTooLong) {
		return nil, fmt.Errorf("%s has a line of more than %d bytes, so no harness wrote it", name, maxLine)
	} else if err != nil {
		return nil, err
	}
	return r.outputs, nil
}

func (r *outputReader) line(text string) (err error) {
	key, rest, _ := strings.Cut(text, " ")
	switch key {
	case magic:
		return r.header(strings.Fields(rest))
	case "asm":
		r.assembly.WriteString(rest + "\n")
	case "sass":
		r.sass.WriteString(rest + "\n")
	}
	if len(r.outputs) == 0 || r.outputs[len(r.outputs)-1].ending != "" {
		return nil
	}
	switch o := r.outputs[len(r.outputs)-1]; key {
	case "device":
		o.Devices = append(o.Devices, printable(rest))
	case "iterations":
		o.Wanted, err = number(rest)
	case "seed":
		o.Seed, err = number(rest)
	case "stress":
		o.Stress, err = ParseStress(rest)
	case "time":
		var nanoseconds uint64
		nanoseconds, err = number(rest)
		o.Elapsed = time.Duration(min(nanoseconds, math.MaxInt64))
	case "count":
		return r.count(o, rest)
	case "error":
		o.failure, o.ending = printable(rest), key
	case "end":
		o.ending = rest
	}
	return err
}

func (r *outputReader) header(words []string) error {
	if len(words) > 0 && words[0] != strconv.Itoa(formatVersion) {
		return fmt.Errorf("this output has format %s, and this version of Lakmus reads format %d", Label(words[0]), formatVersion)
	}
	if len(words) != 4 {
		return errors.New("expected a format, a target, a digest and the name of a test")
	}
	target, err := ParseTarget(words[1])
	r.outputs = append(r.outputs, &Output{
		Target: target, digest: words[2], Test: Label(words[3]),
		Listings: Listings{r.assembly.String(), r.sass.String()},
	})
	r.rows, r.total = map[string]int{}, 0
	r.assembly.Reset()
	r.sass.Reset()
	return err
}

func (r *outputReader) count(o *Output, text string) error {
	digits, state, _ := strings.Cut(text, " ")
	n, err := number(digits)
	if err != nil {
		return err
	}
	if r.total += n; n == 0 || r.total < n {
		return errors.New("this count is out of range")
	}
	if row, ok := r.rows[state]; ok {
		o.counts[row].n += n
		return nil
	}
	var values []int64
	for _, word := range strings.Fields(state) {
		value, err := strconv.ParseInt(word, 10, 64)
		if err != nil {
			return fmt.Errorf("%q is not a number", word)
		}
		values = append(values, value)
	}
	if len(values) == 0 {
		return errors.New("expected an ending and a state after the count")
	}
	r.rows[state] = len(o.counts)
	o.counts = append(o.counts, count{n, values[0], values[1:]})
	return nil
}

func number(text string) (uint64, error) {
	n, err := strconv.ParseUint(strings.TrimSpace(text), 10, 64)
	if err != nil {
		return 0, fmt.Errorf("%q is not a number", text)
	}
	return n, nil
}

// printable keeps another machine's text from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if strconv.IsPrint(r) {
			return r
		}
		return ' '
	}, text)
}

// Wrote tells whether an output came from this harness.
func (h *Harness) Wrote(o *Output) bool { return o.Target == h.Target && o.digest == h.digest }
