package cxx

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/lower"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/preprocess"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/token"
	"github.com/lakmus-project/lakmus/internal/frontend/litmus"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// The launch of a kernel that names none.
const (
	defaultGrid  = 2
	defaultBlock = 2
)

// Options say how to launch and preprocess a kernel. They go before the file's comments.
type Options struct {
	Grid, Block   int
	Kernel        string
	Args, Defines map[string]string
	IncludeDirs   []string
	NoFiles       bool
	ReadHeader    func(path string) (*source.File, error)
}

// ParseKernel reads a CUDA, HIP or OpenCL C file, and lowers one launch of a kernel in it.
func ParseKernel(file *source.File, dialect program.Dialect, opts Options) (*program.Program, error) {
	lang, _ := flavour(dialect)
	text, err := preprocess.Run(file, preprocess.Options{
		Prelude: prelude(file, dialect, opts.Defines), IncludeDirs: opts.IncludeDirs, NoFiles: opts.NoFiles, Evaluate: evaluate,
		Read: opts.ReadHeader,
	})
	if err != nil {
		return nil, err
	}
	launch, err := readComments(text.Comments)
	if err != nil {
		return nil, err
	}
	start := file.Span(0, 0)
	sized := cmp.Or(opts.Grid, opts.Block, launch.Grid, launch.Block) != 0
	launch.Grid, launch.Block = cmp.Or(opts.Grid, launch.Grid, 1), cmp.Or(opts.Block, launch.Block, 1)
	if !sized {
		launch.Grid, launch.Block = defaultGrid, defaultBlock
	}
	if min(launch.Grid, launch.Block) < 1 || launch.Grid > litmus.MaxThreads/launch.Block {
		return nil, source.Errorf(start, "a launch must have from 1 to %d threads", litmus.MaxThreads)
	}
	launch.Kernel = cmp.Or(opts.Kernel, launch.Kernel)
	for name, text := range opts.Args {
		launch.Args[name] = lower.Arg{Text: text, Span: start}
	}
	decls, err := syntax.ParseFile(text.Tokens, lang)
	if err != nil {
		return nil, err
	}
	p, err := lower.Kernel(file, decls, lang, launch)
	if err == nil && !sized {
		p.Warnings = append(p.Warnings, source.Errorf(p.Threads[0].Span, "no launch is given, so this is grid %d, block %d", defaultGrid, defaultBlock).
			WithHint("give one with --grid and --block, or // lakmus: grid N, block N"))
	}
	return p, err
}

func evaluate(tokens []token.Token) (int64, error) {
	e, err := syntax.ParseExpr(tokens, lower.C())
	if err != nil {
		return 0, err
	}
	return lower.Evaluate(e)
}

// isHIP goes by the extension, or by the headers where that is neither CUDA's nor HIP's.
func isHIP(file *source.File) bool {
	extension := strings.ToLower(filepath.Ext(file.Name))
	return extension == ".hip" || extension != ".cu" && strings.Contains(file.Text, "hip/hip_runtime.h")
}

// prelude returns the macros that a compiler defines, and then those of the command line.
func prelude(file *source.File, dialect program.Dialect, defines map[string]string) *source.File {
	macros := []string{"__LAKMUS__ 1", "_Pragma(x)", `__FILE__ ""`}
	switch {
	case dialect == program.OpenCL:
		macros = append(macros, "__OPENCL_VERSION__ 200", "__OPENCL_C_VERSION__ 200",
			"CL_VERSION_1_0 100", "CL_VERSION_1_1 110", "CL_VERSION_1_2 120", "CL_VERSION_2_0 200", "CL_VERSION_3_0 300")
	case isHIP(file):
		macros = append(macros, "__cplusplus 201703L", "__HIPCC__ 1", "__HIP_DEVICE_COMPILE__ 1")
	default:
		macros = append(macros, "__cplusplus 201703L", "__CUDACC__ 1", "__NVCC__ 1", "__CUDA_ARCH__ 800")
	}
	if dialect != program.OpenCL {
		macros = append(macros, "and &&", "or ||", "not !", "xor ^")
	}
	for _, name := range slices.Sorted(maps.Keys(defines)) {
		macros = append(macros, strings.ReplaceAll(name+" "+defines[name], "\n", " "))
	}
	var text strings.Builder
	for _, macro := range macros {
		fmt.Fprintln(&text, "#define", macro)
	}
	return &source.File{Name: "command line", Text: text.String()}
}
