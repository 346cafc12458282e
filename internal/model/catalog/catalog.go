// Package catalog finds a model by its name or path, and knows each dialect's default.
package catalog

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/lakmus-project/lakmus/internal/check"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/engine/machine"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/model/cat"
	"github.com/lakmus-project/lakmus/internal/source"
	"github.com/lakmus-project/lakmus/models"
)

// Config says where models and their includes come from.
type Config struct {
	Dirs    []string     // where to look for a cat file, after the current or the including folder
	Bell    *source.File // may be nil
	NoFiles bool         // never read the disk: only built-in names are found
}

// A Catalog loads each model once, when it is first asked for. It is safe for concurrent use.
type Catalog struct {
	config Config
	mu     sync.Mutex
	loads  map[string]func() (*Model, error)
}

// A Model is a cat model or a machine.
type Model struct {
	check.Model
	Cat *cat.Model // nil for a machine

	text             string // of a user's file
	declarationsHold func() error
}

// New returns a catalog that has loaded nothing yet.
func New(config Config) *Catalog {
	return &Catalog{config: config, loads: map[string]func() (*Model, error){}}
}

// Find returns the built-in model of a name, or else the model in the file at that path.
func (c *Catalog) Find(name string) (*Model, error) {
	c.mu.Lock()
	load := c.loads[name]
	if load == nil {
		load = sync.OnceValues(func() (*Model, error) { return c.find(name) })
		c.loads[name] = load
	}
	c.mu.Unlock()
	return load()
}

func (c *Catalog) find(name string) (*Model, error) {
	if slices.Contains(models.Names(), name) {
		return axiomatic(cat.LoadBuiltin(name, c.catConfig()))
	}
	if m := machine.Find(name); m != nil {
		return &Model{Model: m}, nil
	}
	if c.config.NoFiles {
		return nil, unknown(name)
	}
	for _, dir := range append([]string{""}, c.config.Dirs...) {
		path := filepath.Join(dir, name)
		if info, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) || err == nil && info.IsDir() {
			continue
		}
		file, err := source.Read(path)
		if err == nil {
			err = file.RefuseEmpty() // it would allow everything
		}
		if err != nil {
			return nil, err
		}
		return c.Load(file)
	}
	return nil, unknown(name)
}

// Load compiles a cat file. The catalog does not keep it.
func (c *Catalog) Load(file *source.File) (*Model, error) {
	model, err := axiomatic(cat.Load(file, c.catConfig()))
	if err == nil {
		model.text = file.Text
	}
	return model, err
}

func (c *Catalog) catConfig() cat.Config {
	return cat.Config{Vocabulary: event.Vocabulary{}, Builtin: models.FS, Dirs: c.config.Dirs, Bell: c.config.Bell, NoFiles: c.config.NoFiles}
}

func axiomatic(model *cat.Model, err error) (*Model, error) {
	if err != nil {
		return nil, err
	}
	m := &Model{Model: check.Axiomatic(model), Cat: model}
	m.declarationsHold = sync.OnceValue(m.checkDeclarations)
	return m, nil
}

func unknown(name string) error {
	err := source.Errorf(source.Span{}, "unknown model %q", name).WithHint("lakmus models lists the built-in ones")
	plain, isFile := strings.CutSuffix(name, ".cat")
	if isFile {
		err.Message = "there is no model file " + name
	}
	return err.Suggest(plain, append(Names(), "all"))
}

// Texts returns the text of the bell and of the users' models that have been found so far.
func (c *Catalog) Texts() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	var texts []string
	if c.config.Bell != nil {
		texts = append(texts, c.config.Bell.Text)
	}
	for _, name := range slices.Sorted(maps.Keys(c.loads)) {
		if model, err := c.loads[name](); err == nil && model.text != "" {
			texts = append(texts, model.text)
		}
	}
	return texts
}

// Flags tells whether m has no flag that reports a race, and which of its flags
// mean undefined behaviour.
func (m *Model) Flags() (ignoresRaces bool, undefined []string) {
	if m.Cat == nil {
		return true, nil
	}
	// A model has the same flags on every graph, and loads only if it fits one of these.
	compiled, err := m.Cat.Plan(cat.Herd)
	if err != nil {
		if compiled, err = m.Cat.Plan(cat.Dartagnan); err != nil {
			return false, nil
		}
	}
	ignoresRaces = compiled.Interpret == nil
	for _, flag := range compiled.Flags {
		ignoresRaces = ignoresRaces && !outcome.IsRace(flag.Name)
		if flag.Undefined {
			undefined = append(undefined, flag.Name)
		}
	}
	return ignoresRaces, undefined
}
