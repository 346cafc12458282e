// Package frontend turns a test or kernel into a program. It finds out which
// syntax a file is in, and hands it to that syntax's package.
package frontend

import (
	"context"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/token"
	"github.com/lakmus-project/lakmus/internal/frontend/launch"
	"github.com/lakmus-project/lakmus/internal/frontend/litmus"
	"github.com/lakmus-project/lakmus/internal/frontend/litmus/lisa"
	"github.com/lakmus-project/lakmus/internal/frontend/litmus/ptx"
	"github.com/lakmus-project/lakmus/internal/frontend/litmus/vulkan"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// Options say how to launch and preprocess a kernel, and how any program is scheduled.
type Options struct {
	Launch      *launch.Spec // goes before the file's comments; may be nil
	Defines     map[string]string
	IncludeDirs []string
	Scheduler   program.Scheduler
	NoFiles     bool // never read the disk
	// ReadHeader, if not nil, reads an included file in place of source.Read.
	ReadHeader func(path string) (*source.File, error)
}

// Parse reads a litmus test, whose first word names its dialect, or a kernel, which its
// extension or else its text marks. A mistake in the file is a *source.Error.
func Parse(file *source.File, opts Options) (*program.Program, error) {
	return ParseContext(context.Background(), file, opts)
}

// ParseContext is Parse for a caller that may give up. Only a kernel can take long.
func ParseContext(ctx context.Context, file *source.File, opts Options) (*program.Program, error) {
	p, err := parse(ctx, file, opts)
	if err == nil {
		p.Scheduler = opts.Scheduler
	}
	return p, err
}

func parse(ctx context.Context, file *source.File, opts Options) (*program.Program, error) {
	if err := file.RefuseEmpty(); err != nil {
		return nil, err
	}
	if language, ok := KernelLanguage(file.Name); ok {
		return parseKernel(ctx, file, language, opts)
	}
	dialect, err := readDialect(file)
	if err == nil {
		return parseTest(file, dialect, opts)
	}
	if language, ok := kernelIn(file); ok {
		return parseKernel(ctx, file, language, opts)
	}
	if strings.EqualFold(filepath.Ext(file.Name), ".cat") {
		return nil, source.Errorf(file.Span(0, 0), "this is a model, not a test").WithHint("put -m before its name")
	}
	return nil, err
}

func readDialect(file *source.File) (program.Dialect, error) {
	s := litmus.Scan(file.Span(0, len(file.Text)))
	_, at := s.Name("a dialect's name, such as C or PTX")
	if err := s.Err(); err != nil {
		return "", err
	}
	for _, ending := range [...]string{"++", "-V", "-v", "-64"} { // C++, RISC-V and x86-64 are more than a word
		if strings.HasPrefix(file.Text[at.End:], ending) {
			at.End += len(ending)
		}
	}
	if strings.EqualFold(at.Text(), "Bell") { // LISA's old name
		return program.LISA, nil
	}
	for _, dialect := range dialects {
		if strings.EqualFold(at.Text(), string(dialect)) {
			return dialect, nil
		}
	}
	return "", unknownDialect(at.Text(), at)
}

// kernelIn knows a kernel whose name says nothing, as on standard input, by the word that declares it.
func kernelIn(file *source.File) (program.Dialect, bool) {
	if strings.EqualFold(filepath.Ext(file.Name), ".litmus") {
		return "", false
	}
	tokens, _, _ := token.Scan(file) // what cannot be scanned has no tokens
	for i, t := range tokens {
		switch {
		case t.Text == "__global__":
			return program.CUDA, true
		case t.Text == "__kernel", t.Text == "kernel" && (tokens[i+1].Text == "void" || tokens[i+1].Text == "__attribute__"):
			return program.OpenCL, true
		}
	}
	return "", false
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
		return cxx.ParseTest(file, dialect)
	case program.UPC:
		return cxx.ParseUPC(file)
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
	others := strings.Fields("AARCH64 ARM ARM64 ASL BPF C++ CPP GPU_PTX JAVA LINUX LKMM MIPS POWER PPC RISCV RISC-V X86 X86_64 X86-64")
	if slices.Contains(others, strings.ToUpper(word)) {
		return source.Errorf(at, "the %s dialect is not supported", word).WithHint("%s", known)
	}
	return source.Errorf(at, "unknown dialect %.40q", word).
		WithHint("%s; a kernel's file ends in .cu, .hip or .cl", known).Suggest(word, names)
}
