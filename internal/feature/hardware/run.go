package hardware

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// Options say how to run a harness.
type Options struct {
	Iterations uint64
	Seed       uint64
	Stress     Stress
	Device     string        // its number or a part of its name; empty for the first
	Duration   time.Duration // if not 0, the harness stops by itself after about so long
}

func (o Options) deviceArgument() []string {
	if o.Device == "" {
		return nil
	}
	return []string{"device=" + o.Device}
}

// grace is how long a harness has to print its last counts, once told to stop.
const grace = time.Second

// Run runs the harness. If ctx ends first, it returns the counts so far.
func (e *Executable) Run(ctx context.Context, opts Options) (*Output, error) {
	arguments := []string{fmt.Sprint("n=", opts.Iterations), fmt.Sprint("seed=", opts.Seed), fmt.Sprint("milliseconds=", opts.Duration.Milliseconds())}
	arguments = append(append(arguments, opts.Stress.arguments()...), opts.deviceArgument()...)
	o, err := e.execute(ctx, arguments)
	if err == nil {
		o.Wanted, o.Seed, o.Stress = opts.Iterations, opts.Seed, opts.Stress
	}
	return o, err
}

func (e *Executable) execute(ctx context.Context, arguments []string) (*Output, error) {
	nothing := &Output{Target: e.Target, digest: e.digest}
	command := exec.CommandContext(ctx, filepath.Join(e.dir, "harness"), arguments...)
	command.Cancel = func() error { return command.Process.Signal(syscall.SIGTERM) }
	command.WaitDelay = grace
	var log bytes.Buffer
	printed, pipe := io.Pipe()
	command.Stdout, command.Stderr = pipe, &log
	ran := make(chan error, 1)
	go func() {
		ran <- command.Run()
		_ = pipe.Close()
	}()
	outputs, readErr := ReadOutputs("the harness's output", printed)
	_ = printed.Close()
	switch runErr := <-ran; {
	case readErr != nil:
		return nil, readErr
	case len(outputs) > 0 && outputs[0].failure != "":
		return nil, errors.New(outputs[0].failure)
	case runErr != nil && ctx.Err() == nil:
		return nil, fmt.Errorf("the harness failed (%w)\n%s", runErr, excerpt(log.String()))
	case len(outputs) == 0:
		return nothing, nil
	}
	return outputs[0], nil
}

// Devices returns the names of a target's devices, in the order of their numbers.
func Devices(ctx context.Context, target Target, tools Toolchain) ([]string, error) {
	h, err := Generate(&program.Program{Dialect: program.C, Threads: []*program.Thread{{}}}, target)
	if err != nil {
		return nil, err
	}
	e, err := h.Build(ctx, tools, false)
	if err != nil {
		return nil, err
	}
	defer e.Close()
	o, err := e.execute(ctx, []string{"devices"})
	if err != nil {
		return nil, err
	}
	return o.Devices, ctx.Err()
}
