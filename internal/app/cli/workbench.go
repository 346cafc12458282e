package cli

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/frontend/launch"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/model/catalog"
	"github.com/lakmus-project/lakmus/internal/source"
)

// allModels stands for every built-in model that gives a meaning to the test.
const allModels = "all"

// A workbench reads tests and finds their models, as the flags say. Once it is
// open, it is safe for concurrent use.
type workbench struct {
	names   []string // of the models, as given
	bell    string
	options frontend.Options

	catalog *catalog.Catalog
	chosen  []choice // empty if each test gets the default of its dialect
}

// A choice is a model to check under.
type choice struct {
	name     string
	optional bool // it comes from "all", and is left out where it refuses the test
}

// registerModels adds -m, -I and --bell.
func (w *workbench) registerModels(cmd *cobra.Command, usage string) {
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringArrayVarP(&w.names, "model", "m", nil, usage)
	flags.StringArrayVarP(&w.options.IncludeDirs, "include", "I", nil, "look for included files in `DIR` too")
	flags.StringVar(&w.bell, "bell", "", "read the annotations of LISA tests from this bell `FILE`")
	complete(cmd, "model", catalog.Names)
}

// registerLaunch adds the flags that say how to read and launch a kernel.
func (w *workbench) registerLaunch(cmd *cobra.Command) {
	flags := cmd.Flags()
	w.options.Launch = new(launch.Spec)
	for _, flag := range [][2]string{
		{launch.Grid, "launch a kernel with `N` blocks or work-groups"},
		{launch.Block, "give each block or work-group `N` threads"},
		{launch.Kernel, "launch the kernel of this `NAME`, where a file has several"},
		{launch.Arg, "pass an argument to the kernel, as `NAME=VALUE`"},
	} {
		flags.Var(value{"string", func(text string) error { return w.options.Launch.Set(flag[0], text) }}, flag[0], flag[1])
	}
	flags.VarP(assignments(&w.options.Defines, "1"), "define", "D", "define a macro, as `NAME[=VALUE]`")
}

// open loads the models that are named, so that a mistake in one shows before any test runs.
func (w *workbench) open() (err error) {
	config := catalog.Config{Dirs: w.options.IncludeDirs}
	if w.bell != "" {
		if config.Bell, err = source.Read(w.bell); err != nil {
			return err
		}
		if err := config.Bell.RefuseEmpty(); err != nil {
			return err
		}
	}
	w.catalog = catalog.New(config)
	for _, name := range w.names {
		if name == allModels {
			for _, builtin := range catalog.Names() {
				w.choose(builtin)
			}
			continue
		}
		if _, err := w.catalog.Find(name); err != nil {
			return err
		}
		w.choose(name)
	}
	return nil
}

func (w *workbench) choose(name string) {
	if c := (choice{name, !slices.Contains(w.names, name)}); !slices.Contains(w.chosen, c) {
		w.chosen = append(w.chosen, c)
	}
}

// parse reads a test.
func (w *workbench) parse(in input) (*program.Program, error) {
	file, err := in.read()
	if err != nil {
		return nil, err
	}
	return frontend.Parse(file, w.options)
}

// choicesFor returns the models to check p under.
func (w *workbench) choicesFor(p *program.Program) ([]choice, error) {
	if len(w.chosen) > 0 {
		return w.chosen, nil
	}
	name, err := catalog.Default(p)
	return []choice{{name: name}}, err
}
