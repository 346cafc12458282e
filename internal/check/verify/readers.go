package verify

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/frontend/compiler"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx"
	"github.com/lakmus-project/lakmus/internal/frontend/launch"
	"github.com/lakmus-project/lakmus/internal/frontend/ptx"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/kernel/passes"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// The choices of compiler.
const (
	NoCompiler   = "none"
	AutoCompiler = "auto" // the built-in reader, and a compiler on PATH for what that does not support
)

// Compilers lists the choices.
var Compilers = []string{AutoCompiler, NoCompiler, "nvcc", "clang"}

const (
	builtinReader = "built-in"
	ptxReader     = "ptx"
)

// ReadOptions say how to read a kernel file.
type ReadOptions struct {
	Compiler        string // one of Compilers; empty is NoCompiler
	CompileCommands string // the path of a compile_commands.json, or of its folder
	Defines         map[string]string
	IncludeDirs     []string
	NoFiles         bool                                    // never read the disk
	ReadHeader      func(path string) (*source.File, error) // nil for source.Read
}

// readers gets kernels out of one file, by the built-in reader where that can.
type readers struct {
	compilations
	units     map[string]*cxx.Unit // by target
	compiling bool                 // whether the built-in reader is out of the question
	kernels   int                  // how many the user has in the file
	warnings  []*source.Error
}

// lowered is a kernel, and how it was read.
type lowered struct {
	kernel       *kernel.Kernel
	reader, arch string
}

// ReadFile is source.Read for kernel files. PTX may be far larger than source.
func ReadFile(path string) (*source.File, error) {
	info, err := os.Stat(path)
	if err != nil || info.Size() <= source.MaxFileSize || !strings.EqualFold(filepath.Ext(path), ".ptx") {
		return source.Read(path)
	}
	if info.Size() > ptx.MaxSize {
		return nil, fmt.Errorf("%s: the PTX is larger than the limit of %d MiB", path, ptx.MaxSize>>20)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // it is only read
	var text strings.Builder
	text.Grow(int(info.Size()))
	_, err = io.Copy(&text, io.LimitReader(file, ptx.MaxSize))
	return &source.File{Name: path, Text: text.String()}, err
}

// LanguageOf tells whether a file is a kernel file, and in which language.
func LanguageOf(file *source.File) (program.Dialect, bool) {
	switch strings.ToLower(filepath.Ext(file.Name)) {
	case ".ptx":
		return program.PTX, true
	case ".cuh":
		return program.CUDA, true
	case ".litmus":
		return "", false
	}
	if language, ok := frontend.KernelLanguage(file.Name); ok {
		return language, true
	}
	switch has := func(word string) bool { return strings.Contains(file.Text, word) }; {
	case has(".version") && has(".entry"):
		return program.PTX, true
	case has("__global__"):
		return program.CUDA, true
	case has("__kernel") || has("kernel void"):
		return program.OpenCL, true
	}
	return "", false
}

func newReaders(file *source.File, opts *ReadOptions) (*readers, error) {
	if err := file.RefuseEmpty(); err != nil {
		return nil, err
	}
	language, ok := LanguageOf(file)
	if !ok {
		return nil, source.Errorf(file.Span(0, 0), "this is not a kernel").WithHint("verify takes .cu, .cuh, .hip, .cl and .ptx files, and check takes litmus tests")
	}
	r := &readers{compilations: compilations{file: file, language: language, opts: opts}, units: map[string]*cxx.Unit{}}
	automatic := opts.Compiler == AutoCompiler
	switch {
	case language == program.PTX:
		r.compiling = true
	case opts.Compiler == "" || opts.Compiler == NoCompiler:
		if opts.CompileCommands != "" {
			return nil, errors.New("a compile_commands.json is for a compiler, so -p cannot go with --compiler none")
		}
	default:
		r.compiling = !automatic || opts.CompileCommands != ""
	}
	return r, nil
}

// canCompile tells whether a compiler may take over from the built-in reader.
func (r *readers) canCompile() bool {
	return r.opts.Compiler == AutoCompiler && !r.opts.NoFiles && compiler.Available(AutoCompiler, r.language)
}

// handsOver tells whether a compiler takes over after an error. If none is there to, the error's hint says that one would help.
func (r *readers) handsOver(err error) bool {
	if !cxx.IsUnsupported(err) {
		return false
	}
	if r.canCompile() {
		return true
	}
	if located, _ := errors.AsType[*source.Error](err); located.Hint == "" && r.opts.Compiler == AutoCompiler {
		_ = located.WithHint("with %s on PATH, Lakmus would compile the file instead", map[bool]string{false: "nvcc", true: "clang"}[r.language == program.OpenCL])
	}
	return false
}

func (r *readers) unit(ctx context.Context, arch string) (unit *cxx.Unit, err error) {
	if unit = r.units[arch]; unit != nil {
		return unit, nil
	}
	unit, err = cxx.Read(ctx, r.file, r.language, cxx.ReadOptions{
		Defines: r.opts.Defines, IncludeDirs: r.opts.IncludeDirs, NoFiles: r.opts.NoFiles, ReadHeader: r.opts.ReadHeader, Arch: launch.ArchNumber(arch),
	})
	if err == nil {
		r.units[arch] = unit
	}
	return unit, err
}

// survey lists the file's kernels.
func (r *readers) survey(ctx context.Context, flags *launch.Spec) (s *survey, err error) {
	s = new(survey)
	// The target decides what #if keeps, so a comment's is looked for before the file is read.
	scanned, mistake := launch.ReadComments(launch.ScanComments(r.file))
	arch := flags.Value(launch.Arch)
	if mistake == nil {
		arch = cmp.Or(arch, cmp.Or(scanned.Values(launch.Arch)...))
	}
	if r.language != program.PTX {
		switch unit, err := r.unit(ctx, cmp.Or(arch, compiler.DefaultArch)); {
		case err == nil:
			for _, k := range unit.Kernels {
				s.entries = append(s.entries, entryOf(k, r.file))
			}
			scanned, mistake = launch.ReadComments(unit.Comments)
			if !r.compiling {
				r.warnings = unit.Warnings
			}
		case ctx.Err() != nil, !r.compiling && !r.handsOver(err):
			return nil, err
		default:
			r.compiling = true
		}
	}
	if s.comments = scanned; mistake != nil {
		return nil, mistake
	}
	if r.compiling {
		wanted := s.comments.Values(launch.Kernel)
		if flags.KernelName() != "" {
			wanted = []string{flags.KernelName()}
		}
		unit, err := r.compile(ctx, arch, slices.DeleteFunc(wanted, func(name string) bool { return !strings.Contains(name, "<") }))
		if err != nil {
			return nil, err
		}
		s.entries = entriesOf(unit.Module, r.file, s.entries)
	}
	r.kernels = len(s.declarations())
	return s, nil
}

// lower returns a kernel, simplified. With compile, it does not try the built-in reader.
func (r *readers) lower(ctx context.Context, e *entry, name string, spec *launch.Spec, compile bool) (_ *lowered, err error) {
	arch := spec.Value(launch.Arch)
	if !compile && !r.compiling {
		l := &lowered{reader: builtinReader, arch: cmp.Or(arch, compiler.DefaultArch)}
		unit, err := r.unit(ctx, l.arch)
		if err == nil {
			l.kernel, err = unit.Lower(ctx, name, cxx.LowerOptions{TemplateArgs: spec.TemplateArgs(), Mentions: spec.Mentions(), RefuseLate: !r.canCompile()})
		}
		if err == nil {
			passes.Simplify(l.kernel)
			return l, nil
		} else if !r.handsOver(err) {
			return nil, err
		}
	}
	if e.template && name == e.Name {
		if name, err = e.instanceWith(spec.TemplateArgs()); err != nil {
			return nil, err
		}
	}
	return r.compilations.lower(ctx, e, name, arch)
}
