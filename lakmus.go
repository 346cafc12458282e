// Package lakmus verifies GPU kernels at their real launches (Verify), and checks litmus tests
// and kernels under memory models: which outcomes they can have, and whether they race (Check).
//
// Options and results may gain fields, so name the ones that you set.
package lakmus

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strconv"

	"github.com/lakmus-project/lakmus/internal/check/verify"
	"github.com/lakmus-project/lakmus/internal/frontend/launch"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/model/catalog"
	"github.com/lakmus-project/lakmus/internal/source"
)

// Models returns the names of the built-in models.
func Models() []string { return catalog.Names() }

// A Model is a memory model. It is safe for concurrent use, and worth keeping:
// loading one can take longer than checking a small test.
type Model struct {
	catalog *catalog.Catalog // has it loaded
	name    string
}

func (m *Model) source() *catalog.Catalog {
	if m == nil {
		return defaults
	}
	return m.catalog
}

func (m *Model) nameOr(usual string) string {
	if m == nil {
		return usual
	}
	return m.name
}

// LoadModel returns the built-in model of a name, or else the model in the cat
// file at that path. Includes are looked for beside the file, and then in dirs.
// A mistake in the model is an *Error.
func LoadModel(name string, dirs ...string) (*Model, error) {
	m := &Model{catalog.New(catalog.Config{Dirs: dirs}), name}
	if _, err := m.catalog.Find(name); err != nil {
		return nil, export(err)
	}
	return m, nil
}

// Options say what Check finds out. The zero value asks for the verdicts and the
// final states, under the default model of the test's dialect, on all cores.
type Options struct {
	Model *Model

	Verdict     bool // list no states, which can be much faster
	Count       bool // count the consistent executions
	Termination bool // decide whether every thread ends under a fair scheduler
	Unroll      int  // the bound for loops of unknown length; 0 lets it grow to 8
	Workers     int  // goroutines; 0 is one for each core

	// The launch of a kernel. What is left zero comes from the file's comments.
	Grid, Block   int
	Kernel        string
	Args, Defines map[string]string
}

// launch returns the options that say how to launch a kernel, as flags would.
func (o Options) launch() (*launch.Spec, error) {
	spec := launch.Sized(o.Grid, o.Block)
	var err error
	if o.Kernel != "" {
		err = spec.Set(launch.Kernel, o.Kernel)
	}
	for _, name := range slices.Sorted(maps.Keys(o.Args)) {
		err = cmp.Or(err, spec.Set(launch.Arg, name+"="+o.Args[name]))
	}
	return spec, err
}

// defaults keeps the default models between calls.
var defaults = catalog.New(catalog.Config{NoFiles: true})

// Check answers for the test or kernel in text. The name is used in errors, and to
// find a kernel's includes. Its extension marks a kernel: ".cu", ".hip" or ".cl".
//
// A mistake in the text is an *Error, and so is an operation that the model gives
// no meaning to. A ctx that ends is no error: the Result then has what was found
// until then, and says that it is incomplete.
func Check(ctx context.Context, name string, text []byte, opts Options) (*Result, error) {
	result, err := check(ctx, name, text, opts)
	return result, export(err)
}

func check(ctx context.Context, name string, text []byte, opts Options) (*Result, error) {
	if min(opts.Unroll, opts.Workers, opts.Grid, opts.Block) < 0 {
		return nil, errors.New("lakmus: an option is negative")
	}
	file, err := source.New(name, text)
	if err != nil {
		return nil, err
	}
	spec, err := opts.launch()
	if err != nil {
		return nil, err
	}
	checker := &verify.Checker{
		ReadOptions: verify.ReadOptions{Defines: opts.Defines}, Launch: spec, Catalog: opts.Model.source(),
		Unroll: opts.Unroll, Workers: cmp.Or(opts.Workers, runtime.GOMAXPROCS(0)),
	}
	// A test that is read can be named, and said to be incomplete.
	test, err := checker.Open(context.WithoutCancel(ctx), file)
	if err != nil {
		return nil, err
	}
	model, err := test.DefaultModel()
	if err != nil && opts.Model == nil {
		return nil, err
	}
	model = opts.Model.nameOr(model)
	found, err := test.Outcome(ctx, model, outcome.Options{
		Verdict: opts.Verdict, Count: opts.Count, Termination: opts.Termination, Unroll: opts.Unroll, Workers: checker.Workers,
	})
	if verify.IsCutShort(ctx, err) {
		return &Result{Test: test.Name(), Model: model, Incomplete: context.Cause(ctx).Error()}, nil
	} else if err != nil {
		return nil, err
	}
	if found.Model != nil {
		model = found.Model.Name()
	}
	return newResult(found, model, test.Warnings), nil
}

// A Result is what a model says of a test. All that it lists was found in a
// consistent execution, even if the search was cut short.
type Result struct {
	Test, Model string

	// Holds says that the condition is true as written, and that no assertion can fail.
	Holds Answer
	// Vacuous says that it holds only because no execution ends, or the filter leaves none.
	Vacuous bool
	// Racy says that some execution has a data race.
	Racy Answer
	// Terminates is Unknown unless Options.Termination is set.
	Terminates Answer

	Flags      []string // those that the model or the program raised, sorted
	States     []State  // distinct, and in the same order on every run
	Executions uint64   // with Options.Count

	// Incomplete is empty for a complete answer. Otherwise it says what cut the
	// search short, and Flags, States and Executions may lack some.
	Incomplete string
	Warnings   []*Error
}

// An Answer is Yes, No, or Unknown where the search did not settle it.
type Answer uint8

// The answers.
const (
	Unknown = Answer(outcome.Unknown)
	No      = Answer(outcome.No)
	Yes     = Answer(outcome.Yes)
)

func (a Answer) String() string {
	switch a {
	case Yes:
		return "yes"
	case No:
		return "no"
	}
	return "unknown"
}

// A State has the final values of what the test's condition and locations name.
// A key is a location, as in "x" or "a[3]", or a thread's register, as in "1:r0".
type State map[string]Value

// A Value is a number or an address.
type Value struct {
	Number  int64  // an unsigned 64-bit value keeps its bits
	Address string // the location that it points to; empty for a number
}

func (v Value) String() string { return cmp.Or(v.Address, strconv.FormatInt(v.Number, 10)) }

func newResult(found *verify.Outcome, model string, warnings []*source.Error) *Result {
	p := found.Program
	r := &Result{
		Test: p.Name, Model: model, Holds: Answer(found.Holds), Racy: Answer(found.Racy), Terminates: Answer(found.Terminates),
		Flags: found.Flags, Executions: found.Executions, Incomplete: found.Incomplete, Vacuous: found.Record(model).Vacuous() != "",
	}
	for _, values := range found.States {
		state := State{}
		for i, observed := range p.Observed {
			if observed.Hidden {
				continue
			}
			state[observed.Name] = Value{Number: values[i]}
			if object, cell := p.Resolve(values[i]); object != nil {
				state[observed.Name] = Value{Address: object.CellName(cell)}
			}
		}
		r.States = append(r.States, state)
	}
	for _, w := range slices.Concat(warnings, found.Warnings) {
		r.Warnings = append(r.Warnings, newError(w))
	}
	return r
}

// An Error is a mistake in a test or a model, or a warning about one.
type Error struct {
	File         string // empty if the mistake has no place, as with an unknown model
	Line, Column int    // counted from 1
	Message      string
	Hint         string // how to mend it, where that is obvious
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return e.Message
	}
	return fmt.Sprintf("%s:%d:%d: %s", e.File, e.Line, e.Column, e.Message)
}

func newError(e *source.Error) *Error {
	exported := &Error{Line: e.Span.Line(), Column: e.Span.Column(), Message: e.Message, Hint: e.Hint}
	if e.Span.File != nil {
		exported.File = e.Span.File.Name
	}
	return exported
}

func export(err error) error {
	if located, ok := errors.AsType[*source.Error](err); ok {
		return newError(located)
	}
	return err
}
