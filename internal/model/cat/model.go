// Package cat compiles a model in the cat language to a plan.
//
// One evaluator does two jobs. Run once on symbols, it inlines functions and
// procedures and leaves a DAG of operators. Where a model computes with single
// events or sets of relations, that run meets values that it cannot know, and
// the plan then holds the same evaluator, to be run on the bits of each execution.
package cat

import (
	"io/fs"
	"path/filepath"
	"strings"
	"sync"

	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
	"github.com/lakmus-project/lakmus/internal/model/cat/syntax"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A Vocabulary is the base sets and relations that a model can name.
type Vocabulary interface {
	Lookup(name string) (plan.Kind, bool)
	Names() []string
}

// Config says what a model can see.
type Config struct {
	Vocabulary Vocabulary
	// Dirs is where include looks, after the folder of the including file and the model's.
	Dirs []string
	// Builtin has the built-in models, and the standard library under lib. Include looks there last.
	Builtin fs.FS
	Bell    *source.File // run before the model, if not nil
	NoFiles bool         // never read the disk
	// Interpret makes every plan an interpreted one, for tests.
	Interpret bool
}

// A Graph is the shape of execution that a model is written for. Pick it by the
// test's dialect: Herd for C, OPENCL, LISA and UPC, Dartagnan for Vulkan, and
// DartagnanPartial for PTX and CUDA.
type Graph uint8

// The graphs.
const (
	Herd             Graph = iota // a read-modify-write is one event, and the model builds co
	Dartagnan                     // it is two, and co, fr and sync_fence are given
	DartagnanPartial              // the same, but the given co may leave writes unordered
)

// A Model is a cat file with all that it includes. It is safe for concurrent use.
type Model struct {
	name     string
	config   Config
	files    *linker
	stdlib   *unit
	prelude  func() (*unit, error) // what Dartagnan's graph gives
	bell     *unit
	main     *unit
	compiled [DartagnanPartial + 1]compilation
}

// A compilation is the outcome of compiling a model for one graph.
type compilation struct {
	once  sync.Once
	plan  *plan.Plan
	err   error
	reach int // how many of the model's statements it ran
}

// Load reads a model, and reports its first mistake as a *source.Error. A model
// that declares no graph loads if it is right for one of them.
func Load(file *source.File, config Config) (*Model, error) {
	return load(&unit{file: file}, config)
}

// LoadBuiltin loads NAME.cat from config.Builtin. Its includes never come from the disk.
func LoadBuiltin(name string, config Config) (*Model, error) {
	main, err := readBuiltin(config.Builtin, name+".cat")
	if err != nil {
		return nil, err
	}
	return load(main, config)
}

func load(main *unit, config Config) (*Model, error) {
	m := &Model{name: strings.TrimSuffix(filepath.Base(main.file.Name), ".cat"), config: config, main: main}
	if err := m.link(); err != nil {
		return nil, err
	}
	herd := m.compile(Herd)
	if herd.err == nil {
		return m, nil
	}
	switch other := m.compile(Dartagnan); {
	case other.err == nil:
		return m, nil
	case other.reach > herd.reach:
		return nil, other.err
	}
	return nil, herd.err
}

func (m *Model) link() (err error) {
	m.files = newLinker(m.config, m.main)
	m.prelude = sync.OnceValues(func() (*unit, error) { return m.files.library("dartagnan.cat") })
	if m.stdlib, err = m.files.library("stdlib.cat"); err != nil {
		return err
	}
	if m.config.Bell != nil {
		m.bell = &unit{file: m.config.Bell}
		if err := m.files.link(m.bell); err != nil {
			return err
		}
	}
	return m.files.link(m.main)
}

// Name returns the name of the model's file, without its folder and ".cat".
func (m *Model) Name() string { return m.name }

// SIMT returns what the model declares for kernels in OpenCL, or else in CUDA, or nil. A
// declaration in an included file does not count, since the rest of the model may break it.
func (m *Model) SIMT(openCL bool) *syntax.SIMT { return simtIn(m.main, openCL) }

// BuiltinSIMT is SIMT for a built-in model. It compiles nothing, and so takes microseconds.
func BuiltinSIMT(builtin fs.FS, name string, openCL bool) *syntax.SIMT {
	main, err := readBuiltin(builtin, name+".cat")
	if err != nil || main.parse() != nil {
		return nil
	}
	return simtIn(main, openCL)
}

func simtIn(main *unit, openCL bool) *syntax.SIMT {
	for _, s := range main.body {
		if declared, ok := s.(*syntax.SIMT); ok && declared.OpenCL == openCL {
			return declared
		}
	}
	return nil
}

// Plan returns the model compiled for a graph, or for the one that it declares.
// The plan is shared, and must not be changed.
func (m *Model) Plan(graph Graph) (*plan.Plan, error) {
	c := m.compile(graph)
	return c.plan, c.err
}

// Interpreted returns the same model, with plans that are all interpreted.
func (m *Model) Interpreted() *Model {
	config := m.config
	config.Interpret = true
	return &Model{name: m.name, config: config, files: m.files, stdlib: m.stdlib, prelude: m.prelude, bell: m.bell, main: m.main}
}

func (m *Model) compile(graph Graph) *compilation {
	if declared := m.files.graph; declared != nil {
		if declared.Dartagnan {
			graph = max(graph, Dartagnan)
		} else {
			graph = Herd
		}
	}
	c := &m.compiled[graph]
	c.once.Do(func() {
		e := &evaluator{model: m, graph: graph, builder: newBuilder()}
		if c.err = e.run(func() {}); c.err == nil {
			c.plan, c.err = e.finish()
		}
		c.reach = e.reach
	})
	return c
}
