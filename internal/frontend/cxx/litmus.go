// Package cxx reads the C family: kernel files, and the C, OPENCL, CUDA and UPC litmus dialects.
//
// Both start with token and syntax. A kernel file goes through preprocess before it is parsed,
// and then through codegen to the kernel IR, with the help of sema, ctype, library and emit.
// The threads of a litmus test go through lower to a program, with the help of types.
package cxx

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/lower"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/token"
	"github.com/lakmus-project/lakmus/internal/frontend/litmus"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A level is a word that places a thread, such as wg in P0@wg 1, dev 0.
type level struct {
	word, name string
	scope      program.Scope
}

// flavour returns a dialect's language, and its levels from the narrowest up.
func flavour(dialect program.Dialect) (*lower.Language, []level) {
	switch dialect {
	case program.OpenCL:
		return lower.OpenCL(), []level{{"sg", "sub-group", program.SubGroup}, {"wg", "work-group", program.WorkGroup}, {"dev", "device", program.Device}}
	case program.CUDA:
		return lower.CUDA(), []level{{"warp", "warp", program.SubGroup}, {"block", "block", program.WorkGroup}, {"gpu", "gpu", program.Device}}
	}
	return lower.C(), nil
}

// ParseTest reads a litmus test in the C, OPENCL or CUDA dialect.
func ParseTest(file *source.File, dialect program.Dialect) (*program.Program, error) {
	lang, levels := flavour(dialect)
	test := litmus.Open(file, dialect)
	test.ReadInitial(nil)
	threads := lower.NewTest(test, lang)
	tokens := make([]token.Token, 0, 48)
	for !test.AtQuestion() {
		thread := test.ReadThreadName()
		if readPlace(test, thread, levels); test.Peek() != '(' {
			test.Expected("the thread's parameters in parentheses")
			break
		}
		var err error
		if tokens, err = token.ScanThread(tokens[:0], file, test.Offset()); err != nil {
			return nil, err
		}
		f, err := syntax.ParseThread(tokens, lang)
		if err != nil {
			return nil, err
		}
		end := tokens[len(tokens)-1].Span
		thread.Span = thread.Span.To(end)
		if err := threads.Lower(thread, f); err != nil {
			return nil, err
		}
		test.Seek(end.End)
	}
	return threads.Finish()
}

// readPlace places the test's newest thread. Without a place it is a work-group
// of its own, and without a sub-group a sub-group of its own.
//
//	place = [ "@" ( "host" | word number { "," word number } ) ]
func readPlace(test *litmus.Test, thread *program.Thread, levels []level) {
	const largest = 1 << 16
	earlier := test.Program.Threads[:len(test.Program.Threads)-1]
	if levels == nil || !test.Accept("@") {
		if thread.Place[program.WorkGroup] = len(earlier); levels != nil {
			thread.Place[program.WorkGroup] += largest + 1
		}
		return
	}
	openCL := test.Program.Dialect == program.OpenCL
	if openCL && test.PeekWord() == "host" {
		test.Accept("host")
		thread.Host, thread.Where = true, "host"
		thread.Place[program.Device], thread.Place[program.WorkGroup] = largest+1, len(earlier)
		return
	}
	thread.Place[program.SubGroup] = largest + 1 + len(earlier)
	where := make([]string, len(levels)+1) // innermost first, in whatever order they are written
	for more := true; more; more = test.Accept(",") {
		word, at := test.Name(levels[1].word)
		if openCL && word == "kernel" {
			test.Accept(":")
			kernel := test.Index("the number of a kernel", largest)
			thread.JoinKernel(kernel)
			where[len(levels)] = fmt.Sprint("kernel ", kernel)
			continue
		}
		i := slices.IndexFunc(levels, func(l level) bool { return l.word == word })
		if i < 0 {
			hint := fmt.Sprintf("the levels are %s, %s and %s", levels[0].word, levels[1].word, levels[2].word)
			if openCL {
				hint += "; a thread may also name its kernel, or be just @host"
			}
			test.Failf(at, "unknown level %q", word).WithHint("%s", hint)
			return
		}
		test.Accept(":")
		thread.Place[levels[i].scope] = test.Index("the number of a "+levels[i].name, largest)
		where[i] = fmt.Sprint(levels[i].name, " ", thread.Place[levels[i].scope])
	}
	thread.Where = strings.Join(slices.DeleteFunc(where, func(part string) bool { return part == "" }), ", ")
	for _, other := range earlier {
		if other.Place.Shares(thread.Place, program.SubGroup) {
			thread.Place[program.WorkItem]++
		}
	}
}
