package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lakmus-project/lakmus/internal/app/shard"
	"github.com/lakmus-project/lakmus/internal/feature/hardware"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/output/report"
)

const defaultIterations = 100_000

type hardwareRun struct {
	app       *app
	workbench workbench
	search    searchFlags
	format    report.Format
	part      shard.Part

	target     hardware.Target // empty if each test gets that of its dialect
	iterations int
	options    hardware.Options
	tools      hardware.Toolchain
	emit, from string

	tune, devices, unchecked bool
	printed                  bool // whether a histogram has been printed as text
}

func runCommand(a *app) *cobra.Command {
	c := &hardwareRun{app: a, format: report.Text, iterations: defaultIterations}
	cmd := &cobra.Command{
		Use:   "run FILE|DIR...",
		Short: "Run tests on this machine's CPU or GPU, and judge the outcomes by a model",
		Long: `Run generates a harness for a test, compiles it, checks the compiled code against
the test, and runs it many times under stress. It prints a histogram of the final
states, and exits with 1 if the model forbids one.

It needs a C compiler; for --on opencl also OpenCL's headers and a driver, and
for --on cuda the CUDA toolkit. --emit and --from run a test on another machine.`,
		Example: `  lakmus run -n 300000 examples/store-buffering.litmus
  lakmus run --on opencl --devices
  lakmus run --on cuda --emit harness examples/store-buffering.litmus`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := refuseMixedModes(cmd); err != nil {
				return err
			}
			if !cmd.Flags().Changed("seed") {
				c.options.Seed = rand.Uint64N(1e9)
			}
			return c.run(cmd.Context(), args)
		},
	}
	takesTests(cmd)
	needsTests := cmd.Args
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if c.devices && len(args) > 0 {
			return usageError("--devices takes no file")
		} else if c.devices {
			return nil
		}
		return needsTests(cmd, args)
	}
	c.register(cmd)
	return cmd
}

func (c *hardwareRun) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.Var(value{"string", func(name string) (err error) {
		c.target, err = hardware.ParseTarget(name)
		return err
	}}, "on", "run on this `TARGET`: cpu, opencl or cuda (default: that of the test's dialect)")
	complete(cmd, "on", func() []string { return []string{string(hardware.CPU), string(hardware.OpenCL), string(hardware.CUDA)} })
	flags.VarP(positive(&c.iterations), "iterations", "n", fmt.Sprintf("run each test `N` times (default: %d)", defaultIterations))
	c.workbench.registerModels(cmd, "judge the outcomes by this `MODEL`: a built-in name or a .cat file")
	registerFormat(cmd, &c.format, report.Text, report.JSON)
	flags.BoolVar(&c.devices, "devices", false, "only list the target's devices")
	flags.StringVar(&c.options.Device, "device", "", "use this `DEVICE`: its number, or a part of its name (default: 0)")
	flags.Var(value{"int", func(text string) (err error) {
		if c.options.Seed, err = strconv.ParseUint(text, 10, 64); err != nil {
			return errors.New("write a whole number, 0 or more")
		}
		return nil
	}}, "seed", "draw the placement and stress from seed `N` (default: a new one)")
	flags.Var(value{"string", func(text string) (err error) {
		c.options.Stress, err = hardware.ParseStress(text)
		return err
	}}, "stress", "fix these `SETTINGS`: none, or a list such as stride=64,prestress=8 (default: random)")
	flags.BoolVar(&c.tune, "tune", false, "first search the settings for the highest rate of weak outcomes")
	flags.StringVar(&c.emit, "emit", "", "only write the harness, and a run.sh that builds and runs it, to `DIR`")
	flags.StringVar(&c.from, "from", "", "only judge what an emitted harness printed into `FILE`")
	flags.StringVar(&c.tools.Compiler, "compiler", "", "build with this `PROGRAM` (default: $CC or cc; nvcc or clang for CUDA)")
	flags.Var(value{"string", func(name string) error {
		if c.tools.Architecture = name; !hardware.ValidArchitecture(name) {
			return errors.New("write an architecture such as sm_90")
		}
		return nil
	}}, "arch", "compile CUDA for this `ARCH` (default: "+hardware.DefaultArchitecture+")")
	flags.BoolVar(&c.unchecked, "unchecked", false, "do not check the compiled code against the test")
	c.search.register(cmd)
	c.workbench.kernel.registerLaunch(cmd)
	registerShard(cmd, &c.part)
}

// refuseMixedModes refuses a flag that would have no effect beside another.
func refuseMixedModes(cmd *cobra.Command) error {
	for _, mode := range [][]string{
		{"devices", "emit", "from", "tune", "shard"},
		{"emit", "from", "tune", "shard"},
		{"from", "tune", "shard", "seed", "stress", "device", "compiler", "arch"},
	} {
		for _, other := range mode[1:] {
			if cmd.Flags().Changed(mode[0]) && cmd.Flags().Changed(other) {
				return usageError("--%s cannot be used with --%s", mode[0], other)
			}
		}
	}
	return nil
}

func (c *hardwareRun) run(ctx context.Context, args []string) error {
	if c.devices {
		return c.listDevices(ctx)
	}
	c.options.Iterations = uint64(c.iterations)
	if err := c.workbench.open(); err != nil {
		return err
	}
	if len(c.workbench.chosen) > 1 {
		return usageError("run takes one model, and -m names %d", len(c.workbench.chosen))
	}
	inputs, err := expand(ctx, args)
	switch {
	case err != nil:
		return err
	case c.emit != "":
		return c.emitAll(ctx, inputs)
	case c.from != "":
		return c.judgeAll(ctx, inputs)
	case c.part.Count > 0:
		return c.runPart(ctx, inputs)
	}
	c.each(ctx, inputs, func(_ int, p *program.Program) error { return c.measure(ctx, p, c.options, c.print) }, c.print)
	return nil
}

func (c *hardwareRun) listDevices(ctx context.Context) error {
	target := cmp.Or(c.target, hardware.CPU)
	names, err := hardware.Devices(ctx, target, c.tools)
	for i, name := range names {
		if c.format == report.JSON {
			err = cmp.Or(err, c.app.printJSON(map[string]any{"target": target, "number": i, "device": name}))
		} else {
			fmt.Fprintf(c.app.stdout, "%d  %s\n", i, name)
		}
	}
	return err
}

// each works on one test after another, since a run needs the machine to itself.
// It reports the errors, and tells whether it came to the end.
func (c *hardwareRun) each(ctx context.Context, inputs []input, work func(int, *program.Program) error, failed func(*report.Run)) bool {
	progress := c.app.startProgress(len(inputs), "files")
	defer progress.stop()
	for i, in := range inputs {
		if ctx.Err() != nil {
			c.app.note("interrupted with %s not started", report.Count(len(inputs)-i, "file"))
			c.app.raise(statusIncomplete)
			break
		}
		failure := &report.Run{File: in.name, Target: string(c.target)}
		err := guard(in.name, func() error {
			p, err := c.workbench.parse(ctx, in)
			if err != nil {
				return err
			}
			failure.Test = p.Name
			c.app.warn(p.Warnings)
			return work(i, p)
		})
		if err != nil && ctx.Err() != nil {
			c.app.note("interrupted before %s ran", in.name)
			c.app.raise(statusIncomplete)
		} else if err != nil {
			c.app.fail(err)
			failure.Error, _, _ = strings.Cut(report.Message(err), "\n")
			failed(failure)
		}
		progress.done.Add(1)
		c.app.flush()
	}
	return ctx.Err() == nil
}

func (c *hardwareRun) print(r *report.Run) {
	if c.format == report.Text && r.Error == "" {
		if c.printed {
			fmt.Fprintln(c.app.stdout)
		}
		c.printed = true
	}
	r.Print(c.app.stdout, c.format)
	if r.Violations() > 0 {
		c.app.raise(statusFailed)
	} else if !r.Complete() {
		c.app.raise(statusIncomplete)
	}
}

func (c *hardwareRun) generate(p *program.Program) (*hardware.Harness, error) {
	return hardware.Generate(p, cmp.Or(c.target, hardware.DefaultTarget(p.Dialect)))
}

// measure runs a test on this machine.
func (c *hardwareRun) measure(ctx context.Context, p *program.Program, options hardware.Options, done func(*report.Run)) error {
	harness, err := c.generate(p)
	if err != nil {
		return err
	}
	executable, err := harness.Build(ctx, c.tools, !c.unchecked)
	if err != nil {
		return err
	}
	defer executable.Close()
	j, err := c.newJudge(ctx, p)
	if err != nil {
		return err
	}
	if c.tune {
		if options.Stress, err = c.bestStress(ctx, executable, options, j); err != nil {
			return err
		}
	}
	ctx, cancel := c.search.limit(ctx)
	defer cancel()
	output, err := executable.Run(ctx, options)
	if err != nil {
		return err
	}
	r, err := j.judge(harness, output, executable.Checked)
	if err != nil {
		return err
	}
	if r.Incomplete != "" && ctx.Err() != nil && !errors.Is(context.Cause(ctx), errInterrupted) {
		r.Incomplete += ", as " + context.Cause(ctx).Error()
	}
	done(r)
	return nil
}

func (c *hardwareRun) bestStress(ctx context.Context, e *hardware.Executable, options hardware.Options, j *judge) (hardware.Stress, error) {
	ctx, cancel := c.search.limit(ctx)
	defer cancel()
	best, err := e.Tune(ctx, options, func(row hardware.Row) bool { return j.weak(row) == outcome.Yes })
	if err == nil && best.Rate == 0 {
		c.app.note("%s showed no weak outcome in %s", j.program.Name, report.Count(best.Trials, "trial"))
	} else if err == nil {
		c.app.note("of %s, the best showed %.0f weak outcomes a second: --stress %s", report.Count(best.Trials, "trial"), best.Rate, best.Stress)
	}
	return best.Stress, err
}
