package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/lakmus-project/lakmus/internal/app/shard"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
)

// maxJobs is far above any machine's cores, and keeps a slip from starting millions of workers.
const maxJobs = 4096

// searchFlags bound a search.
type searchFlags struct {
	jobs, unroll int
	timeout      time.Duration
	memory       size
	engine       outcome.Engine
}

func (f *searchFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	f.registerLimits(cmd)
	flags.Var(positive(&f.unroll), "unroll", fmt.Sprintf("let a loop run `N` times (default: more and more, up to %d)", outcome.DefaultUnroll))
	flags.Var(value{"string", f.setEngine}, "engine", "answer with this `ENGINE`: auto (the default), search or solver")
	complete(cmd, "engine", func() []string { return outcome.EngineNames })
}

// registerLimits adds -j, --timeout and --memory.
func (f *searchFlags) registerLimits(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.VarP(positive(&f.jobs), "jobs", "j", "use `N` threads (default: all cores)")
	flags.Var(value{"duration", f.setTimeout}, "timeout", "give up on a test after `TIME`, such as 30s or 5m")
	flags.Var(value{"size", f.memory.set}, "memory", "give up on a test before Lakmus takes more than `SIZE`, such as 500M or 16G (default: 4G)")
}

func (f *searchFlags) setEngine(name string) error {
	engine := slices.Index(outcome.EngineNames, name)
	if engine < 0 {
		return fmt.Errorf("the engines are %s", strings.Join(outcome.EngineNames, ", "))
	}
	f.engine = outcome.Engine(engine)
	return nil
}

func (f *searchFlags) setTimeout(text string) (err error) {
	if _, notNumber := strconv.ParseFloat(text, 64); notNumber == nil {
		text += "s"
	}
	if f.timeout, err = time.ParseDuration(text); err != nil || f.timeout < 0 {
		return errors.New("write a time such as 500ms, 30s or 5m")
	}
	return nil
}

// options applies -j to the process, and returns the options for each test. Every
// test gets all the workers, and Go shares the threads between the tests that run
// at once. So a hard test has all the cores as soon as the easy ones are done.
func (f *searchFlags) options() outcome.Options {
	if f.jobs > 0 {
		runtime.GOMAXPROCS(min(f.jobs, maxJobs))
	}
	return outcome.Options{Unroll: f.unroll, Engine: f.engine, Workers: runtime.GOMAXPROCS(0), Memory: int64(f.memory)}
}

// limit returns the context for one test. Its cause is fit to end "incomplete: …".
func (f *searchFlags) limit(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, stop := watchMemory(ctx, cmp.Or(f.memory, defaultMemory))
	if f.timeout == 0 {
		return ctx, stop
	}
	ctx, cancel := context.WithTimeoutCause(ctx, f.timeout, fmt.Errorf("the time limit of %s ran out", f.timeout))
	return ctx, func() {
		cancel()
		stop()
	}
}

// registerFormat adds --format with its choices, and --json. It leaves format alone if neither is given.
func registerFormat[F ~string](cmd *cobra.Command, format *F, choices ...F) {
	var names []string
	for _, choice := range choices {
		names = append(names, string(choice))
	}
	given := false
	set := func(name string) error {
		switch {
		case !slices.Contains(names, name):
			return fmt.Errorf("the formats are %s", strings.Join(names, ", "))
		case given && *format != F(name):
			return fmt.Errorf("the format is %s already", *format)
		}
		*format, given = F(name), true
		return nil
	}
	flags := cmd.Flags()
	flags.Var(value{"string", set}, "format", "print in this `FORMAT`: "+strings.Join(names, ", "))
	flags.BoolFunc("json", "short for --format json", func(text string) error {
		if on, err := strconv.ParseBool(text); !on {
			return err
		}
		return set("json")
	})
	complete(cmd, "format", func() []string { return names })
}

// registerShard adds --shard. Without it, part stays zero.
func registerShard(cmd *cobra.Command, part *shard.Part) {
	cmd.Flags().Var(value{"string", func(text string) (err error) {
		*part, err = shard.Parse(text, os.Getenv)
		return err
	}}, "shard", "do part `I/N`, counted from 0, and print a file for merge; auto asks Slurm")
}

// complete makes the shell offer names for a flag, or files if none of them fits.
func complete(cmd *cobra.Command, flag string, names func() []string) {
	// This fails only for a flag that does not exist.
	_ = cmd.RegisterFlagCompletionFunc(flag, func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
		return names(), cobra.ShellCompDirectiveDefault
	})
}

// A value is a flag that a function takes in.
type value struct {
	kind string
	set  func(string) error
}

func (v value) Set(text string) error { return v.set(text) }
func (v value) Type() string          { return v.kind }
func (value) String() string          { return "" }

// positive is a flag for a number above 0.
func positive(n *int) value {
	return value{"int", func(text string) (err error) {
		if *n, err = strconv.Atoi(text); err != nil || *n < 1 {
			return errors.New("write a whole number, 1 or more")
		}
		return nil
	}}
}

// assignments is a repeatable flag NAME=VALUE. A bare NAME gets otherwise, unless that is empty.
func assignments(to *map[string]string, otherwise string) value {
	return value{"string", func(text string) error {
		name, assigned, ok := strings.Cut(text, "=")
		if name == "" || !ok && otherwise == "" {
			return errors.New("write NAME=VALUE")
		}
		if !ok {
			assigned = otherwise
		}
		if *to == nil {
			*to = map[string]string{}
		}
		(*to)[name] = assigned
		return nil
	}}
}

// explainFlagError rewords pflag's errors, and finds the flag that was meant.
func explainFlagError(cmd *cobra.Command, err error) error {
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		return usageError("--%s %s: %v", invalid.GetFlag().Name, invalid.GetValue(), invalid.Unwrap())
	}
	wrong := usageError("%v", err).WithHint("see %s --help", cmd.CommandPath())
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok {
		known := map[string]bool{}
		cmd.Flags().VisitAll(func(f *pflag.Flag) { known["--"+f.Name] = true })
		typed := unknown.GetSpecifiedShortnames()
		if typed == "" {
			typed = unknown.GetSpecifiedName()
		}
		return wrong.Suggest("--"+typed, slices.Collect(maps.Keys(known)))
	}
	return wrong
}
