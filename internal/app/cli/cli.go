// Package cli is the command line. Each command has a file of its name. They share
// an app for output and exit status (cli.go), the files named by the arguments
// (inputs.go), common flags (flags.go), a workbench that reads tests and finds
// their models (workbench.go), workers (parallel.go) and progress (screen.go).
package cli

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/lakmus-project/lakmus/internal/output/report"
	"github.com/lakmus-project/lakmus/internal/source"
)

// commands lists the commands in the order of the help. An error that one
// returns is printed as a diagnostic, and counts as bad input.
func (a *app) commands() []*cobra.Command {
	return []*cobra.Command{
		verifyCommand(a),
		checkCommand(a),
		explainCommand(a),
		fixCommand(a),
		compareCommand(a),
		generateCommand(a),
		runCommand(a),
		serveCommand(a),
		modelsCommand(a),
		mergeCommand(a),
	}
}

// A status is how a run went. Of several, the greatest counts.
type status int

const (
	statusOK         status = iota
	statusIncomplete        // a bound, a time-out or an interrupt cut an answer short
	statusFailed            // the program or the hardware is not as it should be
	statusBadInput
)

func (s status) exitCode() int {
	return [...]int{statusOK: 0, statusFailed: 1, statusBadInput: 2, statusIncomplete: 3}[s]
}

// An app is one run of the program. Its methods are for one goroutine at a time.
type app struct {
	stdout *bufio.Writer // flushed before each diagnostic, after each file, and at the end
	stderr io.Writer
	screen *screen
	status status
	warned map[string]bool
}

// Main runs the command that the process's arguments name, and returns the exit status.
func Main() int {
	delayFirstCollection()
	a := &app{screen: new(screen), warned: map[string]bool{}}
	a.stdout, a.stderr = bufio.NewWriterSize(a.screen.writer(os.Stdout), 32<<10), a.screen.writer(os.Stderr)
	root := a.root()
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	if err := guard("", func() error { return root.ExecuteContext(interruptible()) }); err != nil {
		a.fail(err)
	}
	if err := a.stdout.Flush(); err != nil {
		a.fail(err)
	}
	return a.status.exitCode()
}

// Root returns the tree of commands, to make manual pages and completions from.
func Root() *cobra.Command { return new(app).root() }

func (a *app) root() *cobra.Command {
	cobra.EnableCommandSorting = false
	cobra.MousetrapHelpText = ""
	root := &cobra.Command{
		Use:   "lakmus",
		Short: "Verify GPU kernels, and check litmus tests under memory models",
		Long: `Lakmus verifies GPU kernels at their real launches, with no GPU. It also checks
litmus tests under memory models: which outcomes a program can have, and whether
it has a data race.

Exit status: 0 if it ran; 1 if verify found a fault, --assert failed, fix found no
repair or run saw a forbidden outcome; 2 for bad input or usage; 3 if an answer is
incomplete.`,
		Example:       "  lakmus check examples/scoped-race.litmus\n  lakmus help check",
		Version:       Version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetFlagErrorFunc(explainFlagError)
	root.AddCommand(a.commands()...)
	return root
}

// version is set by the linker for a release.
var version string

// Version is that of the release, or else the one that Go derived from the repository.
func Version() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

var errInterrupted = errors.New("the search was interrupted")

// interruptible returns a context that the first Ctrl-C cancels. The second ends the process.
func interruptible() context.Context {
	ctx, cancel := context.WithCancelCause(context.Background())
	go func() {
		signals := make(chan os.Signal, 1)
		signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
		<-signals
		signal.Stop(signals)
		cancel(errInterrupted)
	}()
	return ctx
}

func (a *app) raise(s status) { a.status = max(a.status, s) }

// flush shows the results so far. The writer keeps any error for Main to report.
func (a *app) flush() { _ = a.stdout.Flush() }

// fail prints a diagnostic for bad input. The run goes on.
func (a *app) fail(err error) {
	a.flush()
	fmt.Fprint(a.stderr, report.Diagnostic(err))
	a.raise(statusBadInput)
}

// warn prints the warnings that have not been printed yet.
func (a *app) warn(warnings []*source.Error) {
	for _, w := range warnings {
		if text := report.Warning(w); !a.warned[text] {
			a.warned[text] = true
			a.flush()
			fmt.Fprint(a.stderr, text)
		}
	}
}

// note prints a line for the user that is no result.
func (a *app) note(format string, args ...any) {
	a.flush()
	fmt.Fprintf(a.stderr, "lakmus: "+format+"\n", args...)
}

// printJSON prints a value as one line of results.
func (a *app) printJSON(value any) error {
	encoder := json.NewEncoder(a.stdout)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// usageError is a mistake on the command line.
func usageError(format string, args ...any) *source.Error {
	return source.Errorf(source.Span{}, format, args...)
}

// guard turns a panic in work into an error, so that one test cannot end a run of many.
func guard(file string, work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			if file != "" {
				file += ": "
			}
			err = fmt.Errorf("%sinternal error: %v\nThis is a bug in Lakmus %s. Please report it with the input and this trace:\n%s",
				file, cause, Version(), debug.Stack())
		}
	}()
	return work()
}
