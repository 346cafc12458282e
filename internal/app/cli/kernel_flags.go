package cli

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lakmus-project/lakmus/internal/check/verify"
	"github.com/lakmus-project/lakmus/internal/frontend/launch"
)

// kernelFlags say how to read a kernel, how to launch it, and which faults count.
type kernelFlags struct {
	spec            launch.Spec
	defines         map[string]string
	compiler        string // empty for auto
	compileCommands string
	allow           []string
	scheduler       verify.Scheduler
}

// registerLaunch adds the flags that describe one run of a kernel.
func (f *kernelFlags) registerLaunch(cmd *cobra.Command) {
	f.registerSetting(cmd, launch.Grid, "launch this `SIZE` of blocks or work-groups, such as 64, 64x64 or 'ceil(n/256)'")
	f.registerSetting(cmd, launch.Block, "give each block or work-group this `SIZE` of threads, such as 256 or 16x16")
	f.registerSetting(cmd, launch.Kernel, "take only the kernel of this `NAME`, such as 'k<float,128>'")
	f.registerSetting(cmd, launch.Shared, "give each block these `BYTES` of dynamic shared memory")
	f.registerSetting(cmd, launch.Arg, "give a parameter its value or a buffer its contents, as `NAME=VALUE`")
	f.registerSetting(cmd, launch.Size, "give a buffer its length, as `NAME=ELEMENTS`, or in bytes as p=4096B")
	cmd.Flags().VarP(assignments(&f.defines, "1"), "define", "D", "define a macro, as `NAME[=VALUE]`")
}

func (f *kernelFlags) registerSetting(cmd *cobra.Command, key, usage string) {
	cmd.Flags().Var(value{"string", func(text string) error { return f.spec.Set(key, text) }}, key, usage)
}

// register adds all flags. Inputs is the command's default for --inputs.
func (f *kernelFlags) register(cmd *cobra.Command, inputs string) {
	flags := cmd.Flags()
	f.registerLaunch(cmd)
	f.registerSetting(cmd, launch.Assume, "take only the arguments that satisfy this `CONDITION`")
	f.registerSetting(cmd, launch.Inputs, "fill buffers that have no --arg with these `CONTENTS`: any or zeros (default: "+inputs+")")
	f.registerSetting(cmd, launch.Arch, "read the kernel for this `TARGET` (default: sm_80)")
	f.registerSetting(cmd, launch.Resident, "let only `N` blocks fit on the device at once (default: all)")
	flags.Var(value{"string", f.setScheduler}, "progress", "count on the progress that this `SCHEDULER` promises: fair (the default), hsa, obe, hsa-obe or lobe")
	flags.Var(value{"string", f.setCompiler}, "compiler", "read kernels with this `COMPILER`: auto (the default), none, nvcc or clang")
	flags.StringVarP(&f.compileCommands, "compile-commands", "p", "", "take each file's macros and include folders from this compile_commands.json `FILE`")
	flags.Var(value{"string", f.addAllowed}, "allow", "do not count faults of this `KIND`; repeatable")
	complete(cmd, "compiler", func() []string { return verify.Compilers })
	complete(cmd, "progress", verify.SchedulerNames)
	complete(cmd, "allow", launch.Kinds)
	complete(cmd, launch.Inputs, func() []string { return []string{"any", "zeros"} })
	for name, what := range map[string]string{
		launch.Cluster: "clusters are", "launches": "reading launches from a file is", "baseline": "comparing with an earlier run is",
	} {
		flags.Var(value{"string", func(string) error { return errors.New(what + " not supported") }}, name, "")
		flags.Lookup(name).Hidden = true
	}
}

func (f *kernelFlags) setCompiler(name string) error {
	if !slices.Contains(verify.Compilers, name) {
		return fmt.Errorf("the choices are %s", strings.Join(verify.Compilers, ", "))
	}
	f.compiler = name
	return nil
}

func (f *kernelFlags) setScheduler(name string) (err error) {
	f.scheduler, err = verify.ParseScheduler(name)
	return err
}

func (f *kernelFlags) addAllowed(text string) error {
	for word := range strings.SplitSeq(text, ",") {
		kind, err := launch.ParseKind(strings.TrimSpace(word))
		if err != nil {
			return fmt.Errorf("%s; %s", err.Message, err.Hint)
		}
		f.allow = append(f.allow, kind)
	}
	return nil
}

// words returns the flags as a command line has them, with more settings over the user's own.
func (f *kernelFlags) words(more *launch.Spec) []string {
	words := more.Over(&f.spec).Flags()
	for _, name := range slices.Sorted(maps.Keys(f.defines)) {
		words = append(words, "-D", name+"="+f.defines[name])
	}
	if f.compiler != "" {
		words = append(words, "--compiler", f.compiler)
	}
	if f.compileCommands != "" {
		words = append(words, "-p", f.compileCommands)
	}
	if f.scheduler != 0 {
		words = append(words, "--progress", f.scheduler.String())
	}
	for _, kind := range f.allow {
		words = append(words, "--allow", kind)
	}
	return words
}
