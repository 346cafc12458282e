// Package compiler reads a kernel file through nvcc or clang: it has that make PTX with
// debug information and without optimisation, and gives the PTX to its reader.
//
// Optimisation would delete racy accesses, and only the debug information has the names and
// types of parameters.
package compiler

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/ptx"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// DefaultArch is the target where neither the user nor the project's build names one.
const DefaultArch = "sm_80"

// Options say how to compile a file.
type Options struct {
	Compiler    string   // "nvcc" or "clang"; if it is empty or "auto", the first on PATH that takes the language
	IncludeDirs []string // -I
	Defines     []string // -D, as NAME or NAME=VALUE
	Database    string   // a compile_commands.json, or its folder
	Arch        string   // "sm_90a"

	// Instances are kernels to instantiate, such as "k<float, 128>".
	Instances []string
	// CacheDir is where compiled code is kept, as a rule DefaultCacheDir(). Empty means nowhere.
	CacheDir string
}

// A Unit is a compiled file.
type Unit struct {
	*ptx.Module
	Reader string // the compiler and its version: "nvcc 13.2"
	Cached bool   // whether the compiler was spared

	instances map[string]*ptx.Kernel
}

// Find is the module's Find. It also knows the Instances as they were asked for, with
// their aliases of types and without their default arguments.
func (u *Unit) Find(name string) []*ptx.Kernel {
	if k := u.instances[name]; k != nil {
		return []*ptx.Kernel{k}
	}
	return u.Module.Find(name)
}

// An Error says that the compiler refused a file.
type Error struct {
	File, Reader string
	Output       string // what it wrote, unchanged
}

func (e *Error) Error() string {
	return fmt.Sprintf("%s: %s could not compile it:\n%s", e.File, e.Reader, strings.TrimRight(e.Output, "\n"))
}

var archName = regexp.MustCompile(`^sm_\d{2,3}[af]?$`)

// Compile compiles the text of a CUDA or OpenCL file, which need not be what is on disk.
func Compile(ctx context.Context, file *source.File, language program.Dialect, opts Options) (*Unit, error) {
	t, err := findTool(ctx, opts.Compiler, language)
	if err != nil {
		return nil, err
	}
	s, err := settingsFor(file.Name, opts)
	if err != nil {
		return nil, err
	}
	unit, err := compile(ctx, t, s, file, language, opts)
	if _, refused := errors.AsType[*Error](err); refused && len(opts.Instances) > 0 {
		// A name without its namespace does not compile, but may be one that the file has already.
		wanted := opts.Instances
		opts.Instances = nil
		plain, _ := compile(ctx, t, s, file, language, opts)
		if plain != nil && !slices.ContainsFunc(wanted, func(name string) bool { return plain.Find(name) == nil }) {
			return plain, nil
		}
	}
	return unit, cmp.Or(ctx.Err(), err)
}

func compile(ctx context.Context, t *tool, s *settings, file *source.File, language program.Dialect, opts Options) (*Unit, error) {
	in, err := newInput(file, language, opts.Instances)
	if err != nil {
		return nil, err
	}
	args, err := t.arguments(s, in)
	if err != nil {
		return nil, err
	}
	unit := &Unit{Reader: t.reader, instances: map[string]*ptx.Kernel{}}
	store, key := cache(opts.CacheDir), cacheKey(t, args, in)
	var text string
	if text, unit.Cached = store.load(key); !unit.Cached {
		out, err := t.run(ctx, args, in)
		if err != nil {
			return nil, err
		}
		text = out.ptx
		store.save(key, out, s.searchPath(in))
	}
	paths := func(path string) (string, bool) { return in.shown(path, s.systemDirs) }
	if unit.Module, err = ptx.Read(ctx, file.Name+".ptx", text, ptx.Options{Language: language, Path: paths}); err != nil {
		return nil, err
	}
	for i, name := range opts.Instances {
		unit.instances[name] = unit.PointedTo(instanceVariable(i))
	}
	return unit, nil
}

// Available tells whether Compile would find a compiler for a language.
func Available(choice string, language program.Dialect) bool {
	_, _, err := lookUp(choice, language)
	return err == nil
}

// settings are the options of one file, from the user and from the project's build.
type settings struct {
	arch                    string
	includeDirs, systemDirs []string
	preprocessor            []string // -D, -U and -include, each followed by its value
	standard                string   // "c++17"
	nvcc                    []string // the flags of nvcc that change what a file means
}

func settingsFor(path string, opts Options) (*settings, error) {
	s := &settings{includeDirs: append([]string(nil), opts.IncludeDirs...)}
	if opts.Database != "" {
		if err := s.readDatabase(opts.Database, path); err != nil {
			return nil, err
		}
	}
	for _, define := range opts.Defines {
		s.preprocessor = append(s.preprocessor, "-D", define)
	}
	switch {
	case opts.Arch != "":
		s.arch = opts.Arch
	case s.arch == "":
		s.arch = DefaultArch
	}
	if !archName.MatchString(s.arch) {
		return nil, fmt.Errorf("%q is not a target such as %s", s.arch, DefaultArch)
	}
	return s, nil
}

// searchPath returns the folders in which the compiler looks for the project's headers.
func (s *settings) searchPath(in *input) []string {
	return append(append([]string{filepath.Dir(in.path)}, s.includeDirs...), s.systemDirs...)
}

// DefaultCacheDir returns $LAKMUS_CACHE, or else a folder among the user's caches. It is
// empty if that variable is "off".
func DefaultCacheDir() string {
	switch dir := os.Getenv("LAKMUS_CACHE"); dir {
	case "off":
		return ""
	case "":
	default:
		return dir
	}
	dir, err := os.UserCacheDir()
	if err != nil {
		return ""
	}
	return filepath.Join(dir, "lakmus")
}
