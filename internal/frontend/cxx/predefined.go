package cxx

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/library"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/lower"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/token"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

const defaultArch = 80

// predefined returns the macros that a compiler and its headers define, and then those of the command line.
func predefined(file *source.File, language program.Dialect, opts ReadOptions) *source.File {
	macros := []string{"__LAKMUS__ 1", "_Pragma(x)", `__FILE__ ""`, `__func__ ""`, `__FUNCTION__ ""`, `__PRETTY_FUNCTION__ ""`}
	switch arch := cmp.Or(opts.Arch, defaultArch) * 10; {
	case language == program.OpenCL:
	case isHIP(file):
		macros = append(macros, "__cplusplus 201703L", "__HIPCC__ 1", "__HIP_DEVICE_COMPILE__ 1", "HIP_KERNEL_NAME(...) __VA_ARGS__",
			"hipLaunchKernelGGL(kernel, grid, block, shared, stream, ...) kernel<<<grid, block, shared, stream>>>(__VA_ARGS__)")
	default:
		macros = append(macros, "__cplusplus 201703L", "__CUDACC__ 1", "__NVCC__ 1", fmt.Sprint("__CUDA_ARCH__ ", arch), fmt.Sprint("__CUDA_ARCH_LIST__ ", arch),
			"__CUDACC_VER_MAJOR__ 13", "__CUDACC_VER_MINOR__ 0", "CUDART_VERSION 13000", "CUDA_VERSION 13000")
	}
	var text strings.Builder
	for _, macro := range macros {
		fmt.Fprintln(&text, "#define", macro)
	}
	text.WriteString(library.Macros)
	if _, ok := opts.Defines["NDEBUG"]; ok {
		text.WriteString("#define assert(...) ((void)0)\n")
	}
	for _, name := range slices.Sorted(maps.Keys(opts.Defines)) {
		fmt.Fprintln(&text, "#define", strings.ReplaceAll(name+" "+opts.Defines[name], "\n", " "))
	}
	return &source.File{Name: "command line", Text: text.String()}
}

// isHIP goes by the extension, or by the headers where that is neither CUDA's nor HIP's.
func isHIP(file *source.File) bool {
	extension := strings.ToLower(filepath.Ext(file.Name))
	return extension == ".hip" || extension != ".cu" && strings.Contains(file.Text, "hip/hip_runtime.h")
}

// evaluate computes the condition of an #if.
func evaluate(tokens []token.Token) (int64, error) {
	e, err := syntax.ParseExpr(tokens, lower.C())
	if err != nil {
		return 0, err
	}
	return lower.Evaluate(e)
}
