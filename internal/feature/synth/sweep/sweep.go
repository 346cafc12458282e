// Package sweep makes the variants of one litmus test: its threads in every grouping,
// its locations in every region, and every fence between its accesses. Sorensen and
// others wrote these by hand for "Towards Shared Memory Consistency Models for GPUs".
// It edits the source, so the test may have any code, and keeps its comments.
package sweep

import (
	"context"
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/lakmus-project/lakmus/internal/feature/repair/edit"
	"github.com/lakmus-project/lakmus/internal/feature/synth/sketch"
	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// MaxTests bounds the variants of one test.
const MaxTests = 50_000

// A variant is a choice for each thread, location or fence, or for all of these.
type variant struct {
	labels []string
	pieces []edit.Piece
}

// Tests returns the variants of a test. A C test, which has no scopes, becomes an OPENCL one.
// If ctx ends, it returns those that it has made, and the cause.
func Tests(ctx context.Context, p *program.Program) (files []sketch.File, err error) {
	if p.Kernel || !slices.Contains([]program.Dialect{program.C, program.OpenCL, program.CUDA, program.PTX}, p.Dialect) {
		what := "a kernel"
		if !p.Kernel {
			what = fmt.Sprintf("a %s test", p.Dialect)
		}
		return nil, source.Errorf(p.File.Span(0, 0), "sweeping %s is not supported", what).WithHint("C, OPENCL, CUDA and PTX litmus tests can be swept")
	}
	original := title(p).name
	if p.Dialect == program.C {
		if p, err = reread(p, edit.Piece{At: title(p).dialect, Text: string(program.OpenCL)}); err != nil {
			return nil, err
		}
	}
	if p, err = withFences(ctx, p); err != nil {
		return nil, err
	}
	fences, name := fenceChoices(ctx, p), title(p).name
	if tooMany(ctx, p, fences) {
		return nil, source.Errorf(original, "this test has more than %d variants", MaxTests).
			WithHint("if it has fences, only those are varied, so write one wherever it matters")
	}
	for groups := range partitions(len(p.Threads)) {
		for regions := range combinations(regionChoices(p, groups)) {
			for fenced := range combinations(fences) {
				if ctx.Err() != nil {
					return files, context.Cause(ctx)
				}
				f, err := write(p, name, placement(p, groups), regions, fenced)
				if err != nil {
					return nil, err
				}
				files = append(files, f)
			}
		}
	}
	return files, nil
}

// tooMany counts the variants without making them.
func tooMany(ctx context.Context, p *program.Program, fences [][]variant) bool {
	total := 0
	for groups := range partitions(len(p.Threads)) {
		product := 1
		for _, choices := range slices.Concat(regionChoices(p, groups), fences) {
			product = min(product*len(choices), MaxTests+1)
		}
		if total += product; total > MaxTests || ctx.Err() != nil {
			break
		}
	}
	return total > MaxTests
}

func write(p *program.Program, name source.Span, parts ...variant) (sketch.File, error) {
	f := sketch.File{Name: notInAName().ReplaceAllString(p.Name, "_")}
	var pieces []edit.Piece
	for _, part := range parts {
		if pieces = append(pieces, part.pieces...); len(part.labels) > 0 {
			f.Name += "-" + strings.Join(part.labels, ".")
		}
	}
	edited, err := reread(p, append(pieces, edit.Piece{At: name, Text: f.Name})...)
	if err == nil {
		f.Source = edited.File.Text
	}
	return f, err
}

var (
	emptyRow   = lazily(`(?m)^[ \t|]*;[ \t]*\n`)
	notInAName = lazily(`^\.|[^\w+.-]`)
)

// lazily keeps the cost of a pattern out of the program's start.
func lazily(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}

// reread returns the program with some pieces put in.
func reread(p *program.Program, pieces ...edit.Piece) (*program.Program, error) {
	text, err := edit.Apply(p.File, pieces)
	if err != nil {
		return nil, source.Errorf(p.File.Span(0, 0), "this test cannot be swept: %v", err)
	}
	if p.Dialect == program.PTX { // a fence that is taken out leaves a row with nothing in it
		text = emptyRow().ReplaceAllString(text, "")
	}
	file, err := source.New(p.File.Name+" (swept)", []byte(text))
	if err != nil {
		return nil, err
	}
	return frontend.Parse(file, frontend.Options{NoFiles: true})
}

type heading struct{ dialect, name source.Span }

func title(p *program.Program) heading {
	at := regexp.MustCompile(`(?s)^(?:\s|\pZ|\(\*.*?\*\)|/\*.*?\*/|//[^\n]*)*(\w*)[ \t]*([^\s"{]*)`).FindStringSubmatchIndex(p.File.Text)
	return heading{p.File.Span(at[2], at[3]), p.File.Span(at[4], at[5])}
}

// combinations yields each way to take one variant from every list.
func combinations(lists [][]variant) iter.Seq[variant] {
	return func(yield func(variant) bool) {
		if len(lists) == 0 {
			yield(variant{})
			return
		}
		for first := range combinations(lists[:len(lists)-1]) {
			for _, last := range lists[len(lists)-1] {
				if !yield(variant{slices.Concat(first.labels, last.labels), slices.Concat(first.pieces, last.pieces)}) {
					return
				}
			}
		}
	}
}

// partitions yields each way to put threads in work-groups, numbered as they first appear.
func partitions(threads int) iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		if threads <= 1 {
			yield(make([]int, threads))
			return
		}
		for groups := range partitions(threads - 1) {
			for group := range slices.Max(groups) + 2 {
				if !yield(append(slices.Clip(groups), group)) {
					return
				}
			}
		}
	}
}
