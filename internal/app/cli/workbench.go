package cli

import (
	"context"
	"slices"

	"github.com/spf13/cobra"

	"github.com/lakmus-project/lakmus/internal/check/verify"
	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/model/catalog"
	"github.com/lakmus-project/lakmus/internal/source"
)

// allModels stands for every built-in model that gives a meaning to the test.
const allModels = "all"

// A workbench reads tests and finds their models, as the flags say. Once it is
// open, it is safe for concurrent use.
type workbench struct {
	names       []string // of the models, as given
	bell        string
	includeDirs []string
	kernel      kernelFlags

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
	flags.StringArrayVarP(&w.includeDirs, "include", "I", nil, "look for included files in `DIR` too")
	flags.StringVar(&w.bell, "bell", "", "read the annotations of LISA tests from this bell `FILE`")
	complete(cmd, "model", catalog.Names)
}

// registerLaunch adds the flags that say how to read and launch a kernel.
func (w *workbench) registerLaunch(cmd *cobra.Command) { w.kernel.register(cmd, "zeros") }

// open loads the models that are named, so that a mistake in one shows before any test runs.
func (w *workbench) open() (err error) {
	config := catalog.Config{Dirs: w.includeDirs}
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

// checker returns what reads tests as the flags say, and picks their engines.
func (w *workbench) checker(search *searchFlags) *verify.Checker {
	c := w.kernel.checker(w.includeDirs, search)
	c.Catalog = w.catalog
	return c
}

// openTest reads a test for either engine.
func openTest(ctx context.Context, c *verify.Checker, in input) (*verify.Test, error) {
	file, err := in.read()
	if err != nil {
		return nil, err
	}
	return c.Open(ctx, file)
}

// parse reads a test that must be small enough to be a program.
func (w *workbench) parse(ctx context.Context, in input) (*program.Program, error) {
	file, err := in.read()
	if err != nil {
		return nil, err
	}
	return frontend.ParseContext(ctx, file, w.checker(new(searchFlags)).ParseOptions())
}

// choicesFor returns the models to check a test under.
func (w *workbench) choicesFor(test *verify.Test) ([]choice, error) {
	if len(w.chosen) > 0 {
		return w.chosen, nil
	}
	name, err := test.DefaultModel()
	return []choice{{name: name}}, err
}

// arguments returns the words that give another command the same file, launch and model.
func (w *workbench) arguments(file, model string) (words []string) {
	if len(w.names) > 0 {
		words = append(words, "-m", model)
	}
	for _, dir := range w.includeDirs {
		words = append(words, "-I", dir)
	}
	if w.bell != "" {
		words = append(words, "--bell", w.bell)
	}
	return append(append(words, w.kernel.words(nil)...), file)
}
