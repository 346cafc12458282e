// Package dialect turns a test or kernel into a program. It finds out which
// syntax a file is in, and hands it to that syntax's package.
package dialect

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/dialect/clike"
	"github.com/lakmus-project/lakmus/internal/dialect/lisa"
	"github.com/lakmus-project/lakmus/internal/dialect/litmus"
	"github.com/lakmus-project/lakmus/internal/dialect/ptx"
	"github.com/lakmus-project/lakmus/internal/dialect/vulkan"
	"github.com/lakmus-project/lakmus/internal/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// Options say how to launch and preprocess a kernel.
type Options struct {
	Grid, Block   int    // 0 leaves the size to the file's comments
	Kernel        string // which of the file's kernels to launch
	Args, Defines map[string]string
	IncludeDirs   []string
	NoFiles       bool // never read the disk
	// ReadHeader, if not nil, reads an included file in place of source.Read.
	ReadHeader func(path string) (*source.File, error)
}

// Parse reads a kernel, which its extension marks, or else a litmus test, whose
// first word names its dialect. A mistake in the file is a *source.Error.
func Parse(file *source.File, opts Options) (*program.Program, error) {
	if language, ok := KernelLanguage(file.Name); ok {
		return clike.ParseKernel(file, language, clike.Options(opts))
	}
	s := litmus.Scan(file.Span(0, len(file.Text)))
	word, at := s.Name("a dialect's name, such as C or PTX")
	if err := s.Err(); err != nil {
		return nil, err
	}
	if strings.EqualFold(word, "Bell") { // LISA's old name
		word = string(program.LISA)
	}
	for _, dialect := range dialects {
		if strings.EqualFold(word, string(dialect)) {
			return parseTest(file, dialect, opts)
		}
	}
	return nil, unknownDialect(word, at)
}

// KernelLanguage tells whether a file's name is that of a kernel, and in which language.
func KernelLanguage(name string) (program.Dialect, bool) {
	switch strings.ToLower(filepath.Ext(name)) {
	case ".cu", ".hip":
		return program.CUDA, true
	case ".cl":
		return program.OpenCL, true
	}
	return "", false
}

var dialects = [...]program.Dialect{
	program.C, program.OpenCL, program.CUDA, program.PTX, program.Vulkan, program.LISA, program.UPC,
}

func parseTest(file *source.File, dialect program.Dialect, _ Options) (*program.Program, error) {
	switch dialect {
	case program.C, program.OpenCL, program.CUDA:
		return clike.ParseTest(file, dialect)
	case program.UPC:
		return clike.ParseUPC(file)
	case program.PTX:
		return ptx.Parse(file)
	case program.Vulkan:
		return vulkan.Parse(file)
	case program.LISA:
		return lisa.Parse(file)
	default:
		return nil, source.Errorf(file.Span(0, 0), "the %s dialect is not supported", dialect)
	}
}

func unknownDialect(word string, at source.Span) error {
	names := make([]string, len(dialects))
	for i, dialect := range dialects {
		names[i] = string(dialect)
	}
	known := "the dialects are " + strings.Join(names, ", ")
	others := strings.Fields("AARCH64 ARM ASL BPF CPP JAVA LINUX LKMM MIPS PPC RISCV X86 X86_64 GPU_PTX")
	if slices.Contains(others, strings.ToUpper(word)) {
		return source.Errorf(at, "the %s dialect is not supported", word).WithHint("%s", known)
	}
	return source.Errorf(at, "unknown dialect %.40q", word).
		WithHint("%s; a kernel's file ends in .cu, .hip or .cl", known).Suggest(word, names)
}
