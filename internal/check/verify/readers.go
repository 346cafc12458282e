package verify

import (
	"cmp"
	"context"
	"errors"
	"path/filepath"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx"
	"github.com/lakmus-project/lakmus/internal/frontend/launch"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

type kernelLanguage = program.Dialect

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
	defaultArch   = "sm_80"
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
	file     *source.File
	language program.Dialect
	opts     *ReadOptions
	units    map[string]*cxx.Unit // by target
	kernels  int                  // how many the user has in the file
	warnings []*source.Error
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
	return &readers{file: file, language: language, opts: opts, units: map[string]*cxx.Unit{}}, nil
}

func (r *readers) canCompile() bool { return false }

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

// survey lists the file's kernels. The target decides what #if keeps, so a comment's is looked for first.
func (r *readers) survey(ctx context.Context, flags *launch.Spec) (*survey, error) {
	if r.language == program.PTX || r.opts.Compiler == "nvcc" || r.opts.Compiler == "clang" {
		return nil, errors.New("compilers and PTX are not supported yet")
	}
	arch := flags.Value(launch.Arch)
	if arch == "" && strings.Contains(strings.ToLower(r.file.Text), "arch") {
		if comments, err := launch.ReadComments(scanComments(r.file)); err == nil {
			arch = cmp.Or(comments.Values(launch.Arch)...)
		}
	}
	unit, err := r.unit(ctx, cmp.Or(arch, defaultArch))
	if err != nil {
		return nil, err
	}
	s := new(survey)
	for _, k := range unit.Kernels {
		s.entries = append(s.entries, entryOf(k, r.file))
	}
	r.warnings, r.kernels = unit.Warnings, len(s.declarations())
	s.comments, err = launch.ReadComments(unit.Comments)
	return s, err
}

func (r *readers) lower(ctx context.Context, _ *entry, name string, spec *launch.Spec, _ bool) (k *kernel.Kernel, reader string, err error) {
	unit, err := r.unit(ctx, cmp.Or(spec.Value(launch.Arch), defaultArch))
	if err != nil {
		return nil, "", err
	}
	k, err = unit.Lower(ctx, name, cxx.LowerOptions{TemplateArgs: spec.TemplateArgs(), Mentions: spec.Mentions()})
	return k, builtinReader, err
}
