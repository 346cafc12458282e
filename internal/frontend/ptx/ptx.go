// Package ptx reads the PTX that nvcc, clang and Triton emit into kernels.
//
// Read indexes a module, and Lower makes one kernel of it with every call inlined. What is
// not modelled becomes an Unsupported instruction, which matters only if a thread reaches it.
package ptx

import (
	"context"
	"fmt"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/ptx/lower"
	"github.com/lakmus-project/lakmus/internal/frontend/ptx/symbol"
	"github.com/lakmus-project/lakmus/internal/frontend/ptx/syntax"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// MaxSize is the size in bytes of the largest module.
const MaxSize = 1 << 30

// Options say where a module came from. The zero value is right for a .ptx file.
type Options struct {
	// Language is that of the source; PTX if it is not given.
	Language program.Dialect
	// Path, if it is not nil, gives the name to show for a source file, and tells whether
	// that is a system header. The default shows it as it is, and asks IsSystemHeader.
	Path func(path string) (shown string, system bool)
}

// A Module is a PTX file. Goroutines may share it.
type Module struct {
	Source  *source.File
	Arch    string    // its target: "sm_80"
	Kernels []*Kernel // in the order of the text

	parsed *syntax.Module
	unit   *lower.Unit
}

// A Kernel is an entry of a module.
type Kernel struct {
	Name   string       // "reduce<float, 128>"
	Symbol string       // as PTX has it
	Site   *kernel.Site // its declaration in the source, or in the PTX if that has no lines

	// These are zero unless the kernel declares them. MaxThreads bounds the size of a block.
	RequiredBlock, RequiredCluster kernel.Dim
	MaxThreads                     int64

	function *syntax.Function
}

// Read indexes the text of a module. A mistake within a function shows when that is lowered.
func Read(ctx context.Context, name, text string, opts Options) (*Module, error) {
	if len(text) > MaxSize {
		return nil, fmt.Errorf("%s: the PTX is larger than the limit of %d MiB", name, MaxSize>>20)
	}
	// PTX that was saved from a driver's buffer ends with a NUL.
	file := &source.File{Name: name, Text: strings.TrimRight(strings.TrimPrefix(text, "\ufeff"), "\x00")}
	parsed, err := syntax.Parse(ctx, file)
	if err != nil {
		return nil, err
	}
	if opts.Language == "" {
		opts.Language = program.PTX
	}
	if opts.Path == nil {
		opts.Path = func(path string) (string, bool) { return path, IsSystemHeader(path) }
	}
	m := &Module{Source: file, Arch: parsed.Target, parsed: parsed, unit: lower.NewUnit(parsed, opts.Language, opts.Path)}
	for _, f := range parsed.Functions {
		if f.Entry && f.Defined() {
			m.Kernels = append(m.Kernels, m.describe(f))
		}
	}
	return m, nil
}

func (m *Module) describe(f *syntax.Function) *Kernel {
	return &Kernel{
		Name: symbol.Demangle(f.Name).Name, Symbol: f.Name, Site: m.unit.Declaration(f), function: f,
		RequiredBlock:   dimensions(f.Tuning[".reqntid"]),
		RequiredCluster: dimensions(f.Tuning[".reqnctapercluster"]),
		MaxThreads:      dimensions(f.Tuning[".maxntid"]).Count(),
	}
}

func dimensions(numbers []int64) kernel.Dim {
	if len(numbers) == 0 {
		return kernel.Dim{}
	}
	d := kernel.Dim{1, 1, 1}
	copy(d[:], numbers)
	return d
}

// Lower returns one of the module's kernels, simplified.
func (m *Module) Lower(ctx context.Context, entry *Kernel) (*kernel.Kernel, error) {
	k, err := m.unit.Lower(ctx, entry.function)
	if err != nil {
		return nil, err
	}
	k.Name, k.Site = entry.Name, entry.Site
	k.RequiredBlock, k.RequiredCluster, k.MaxThreads = entry.RequiredBlock, entry.RequiredCluster, entry.MaxThreads
	return k, nil
}
