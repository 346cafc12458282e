package cxx_test

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx"
	"github.com/lakmus-project/lakmus/internal/frontend/launch"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/kernel/passes"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
	"github.com/lakmus-project/lakmus/internal/testkit/interp"
)

func languageOf(name string) program.Dialect {
	if filepath.Ext(name) == ".cl" {
		return program.OpenCL
	}
	return program.CUDA
}

func readUnit(t testing.TB, file *source.File) *cxx.Unit {
	t.Helper()
	u, err := cxx.Read(t.Context(), file, languageOf(file.Name), cxx.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return u
}

func readFiles(t testing.TB, patterns ...string) (files []*source.File) {
	t.Helper()
	for _, pattern := range patterns {
		paths, _ := filepath.Glob(pattern)
		if len(paths) == 0 {
			t.Fatalf("no file matches %s", pattern)
		}
		for _, path := range paths {
			file, err := source.Read(path)
			if err != nil {
				t.Fatal(err)
			}
			files = append(files, file)
		}
	}
	return files
}

// interpret runs a kernel at the launch of its file's comments, on buffers of zeros.
func interpret(u *cxx.Unit, k *kernel.Kernel) (*interp.Result, error) {
	if err := k.Validate(); err != nil {
		return nil, err
	}
	comments, err := launch.ReadComments(u.Comments)
	if err != nil {
		return nil, err
	}
	spec, err := comments.Whole()
	if err != nil {
		return nil, err
	}
	bound, err := launch.Bind(spec, k, launch.Defaults{Zeros: true})
	if err != nil {
		return nil, err
	}
	result, err := interp.Run(k, bound.Launch, interp.Options{})
	if err == nil && len(result.Undecided) > 0 {
		return nil, fmt.Errorf("%s needs a value that is not known", result.Undecided[0].Chain())
	}
	return result, err
}

// Each sample checks itself by assertions, before and after it is simplified.
func TestSampleKernelsHaveNoFault(t *testing.T) {
	for _, file := range readFiles(t, "testdata/portable/*", "testdata/builtins/*") {
		u := readUnit(t, file)
		for _, declared := range u.Kernels {
			t.Run(filepath.Base(file.Name)+"/"+declared.Name, func(t *testing.T) {
				k, err := u.Lower(t.Context(), declared.Name, cxx.LowerOptions{CheckSubscripts: true})
				if err != nil {
					t.Fatal(err)
				}
				for range 2 {
					result, err := interpret(u, k)
					if err != nil {
						t.Fatal(err)
					}
					if len(result.Faults) > 0 {
						t.Fatal(result.Faults)
					}
					passes.Simplify(k)
				}
			})
		}
	}
}
