package compiler

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

func clangArguments(t *tool, s *settings, in *input) []string {
	args := []string{"-S", "-O0", "-g", "-w", "-fno-color-diagnostics", "-iquote", filepath.Dir(in.path)}
	if in.language == program.OpenCL {
		args = append(args, "-x", "cl", "-cl-std=CL2.0", "-cl-no-stdinc", "--target=nvptx64-nvidia-nvcl", "-march="+s.arch)
		if library := findLibclc(t.path); library != "" {
			args = append(args, "-Xclang", "-mlink-builtin-bitcode", "-Xclang", library)
		}
	} else {
		args = append(args, "-x", "cuda", "--cuda-device-only", "--cuda-gpu-arch="+s.arch, "-std="+cmp.Or(s.standard, "c++17"))
		if toolkit := cmp.Or(os.Getenv("CUDA_PATH"), os.Getenv("CUDA_HOME")); toolkit != "" {
			args = append(args, "--cuda-path="+toolkit)
		}
	}
	for _, dir := range s.includeDirs {
		args = append(args, "-I", dir)
	}
	for _, dir := range s.systemDirs {
		args = append(args, "-isystem", dir)
	}
	return append(args, s.preprocessor...)
}

// findLibclc returns the library of OpenCL's built-in functions, or "". Without it, a call
// of one that the reader does not know itself is refused.
func findLibclc(clang string) string {
	prefix := filepath.Dir(filepath.Dir(clang))
	for _, dir := range []string{"lib/clc", "lib64/clc", "share/clc"} {
		path := filepath.Join(prefix, dir, "nvptx64--nvidiacl.bc")
		if _, err := os.Stat(path); err == nil {
			return path
		}
	}
	return ""
}

const preludeName = "lakmus-opencl.h"

// openCLPrelude declares OpenCL's built-in functions.
func openCLPrelude() string {
	var text strings.Builder
	text.WriteString("#include <opencl-c.h>\n")
	return text.String()
}
