package catalog

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/machine"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
	"github.com/lakmus-project/lakmus/models"
)

// defaults has each dialect's usual model. LISA has none: its annotations mean what a model says.
var defaults = [...]struct {
	dialect program.Dialect
	model   string
}{
	{program.C, "rc11"}, {program.OpenCL, "opencl-scoped"}, {program.PTX, "ptx"}, {program.CUDA, "ptx"},
	{program.Vulkan, "vulkan"}, {program.UPC, "upc"},
}

// Default returns the name of the model for a program whose user names none.
func Default(p *program.Program) (string, error) {
	if name := DefaultFor(p.Dialect); name != "" {
		return name, nil
	}
	return "", source.Errorf(p.File.Span(0, 0), "the %s dialect has no default model", p.Dialect).WithHint("name one with -m")
}

// DefaultFor returns the name of a dialect's usual model, or "".
func DefaultFor(dialect program.Dialect) string {
	for _, d := range defaults {
		if d.dialect == dialect {
			return d.model
		}
	}
	return ""
}

// Names returns the names of the built-in models: the cat files, and then the machines.
func Names() []string {
	names := models.Names()
	for _, m := range machine.All() {
		names = append(names, m.Name())
	}
	return names
}

// An Entry describes a built-in model.
type Entry struct {
	Name       string   `json:"name"`
	Summary    string   `json:"summary"`
	DefaultFor []string `json:"default_for,omitempty"` // dialects
}

// Entries describes the built-in models, in the order of Names.
func Entries() []Entry {
	var entries []Entry
	for _, name := range Names() {
		entry := Entry{Name: name, Summary: models.Description(name)}
		if m := machine.Find(name); m != nil {
			entry.Summary = m.Summary()
		}
		for _, d := range defaults {
			if d.model == name {
				entry.DefaultFor = append(entry.DefaultFor, string(d.dialect))
			}
		}
		entries = append(entries, entry)
	}
	return entries
}

// Source returns the text of a built-in model: its cat file, or a machine's rules.
func Source(name string) (string, error) {
	if m := machine.Find(name); m != nil {
		return m.Rules(), nil
	}
	if !slices.Contains(models.Names(), name) {
		return "", unknown(name)
	}
	text, err := models.FS.ReadFile(name + ".cat")
	return string(text), err
}
