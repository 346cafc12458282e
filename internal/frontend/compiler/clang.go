package compiler

import (
	"cmp"
	"os"
	"path/filepath"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// alwaysKeepsVec3 is the release of clang that dropped -fpreserve-vec3-type.
const alwaysKeepsVec3 = 20

func clangArguments(t *tool, s *settings, in *input) []string {
	args := []string{"-S", "-O0", "-g", "-w", "-fno-color-diagnostics", "-iquote", filepath.Dir(in.path)}
	if in.language == program.OpenCL {
		args = append(args, "-x", "cl", "-cl-std=CL2.0", "--target=nvptx64-nvidia-nvcl", "-march="+s.arch, "-Xclang", "-cl-ext=+all")
		// OpenCL has no assert, but the built-in reader takes it.
		args = append(args, "-D", "assert(condition)=((condition) ? (void)0 : __builtin_trap())")
		if t.release < alwaysKeepsVec3 {
			// Otherwise a store of a vector of three writes an undefined fourth element.
			args = append(args, "-Xclang", "-fpreserve-vec3-type")
		}
	} else {
		args = append(args, "-x", "cuda", "--cuda-device-only", "--cuda-gpu-arch="+s.arch, "-std="+cmp.Or(s.standard, "c++17"))
		if toolkit := cmp.Or(os.Getenv("CUDA_PATH"), os.Getenv("CUDA_HOME")); toolkit != "" {
			// CUDA 13 has its C++ libraries in a folder that only nvcc knows.
			args = append(args, "--cuda-path="+toolkit, "-isystem", filepath.Join(toolkit, "include", "cccl"))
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
