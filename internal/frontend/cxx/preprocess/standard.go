package preprocess

import (
	"slices"
	"strings"
)

// standardHeaders come with a C library, a system or a GPU toolkit. They are without their ".h".
var standardHeaders = strings.Fields(`
	assert complex ctype errno fenv float inttypes limits locale math setjmp signal stdalign stdarg stdatomic stdbool
	stddef stdint stdio stdlib string time wchar dlfcn fcntl getopt malloc memory omp pthread sched spawn strings unistd
	builtin_types cooperative_groups cuComplex cublas cublasLt cublas_v2 cuda cuda_bf16 cuda_fp16 cuda_fp4 cuda_fp8
	cuda_gl_interop cuda_pipeline cuda_pipeline_primitives cuda_profiler_api cuda_runtime cuda_runtime_api cufft cufftXt
	curand curand_kernel cusolverDn cusparse device_atomic_functions device_functions device_launch_parameters
	driver_types math_constants math_functions mma nvml vector_functions vector_types helper_cuda`)

var standardFolders = strings.Fields("sys/ linux/ cuda/ cooperative_groups/ cub/ thrust/ nvtx3/ hip/ CL/ GL/")

func hasPrefix(name string, prefixes []string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
}

// isStandard tells whether a header comes with a compiler, though people may write it in quotes.
func isStandard(name string) bool {
	return slices.Contains(standardHeaders, strings.TrimSuffix(name, ".h")) || hasPrefix(name, standardFolders)
}

// mayBeStandard tells whether a header is named as those of a compiler are. It may as well be the user's.
func mayBeStandard(name string) bool {
	return hasPrefix(name, []string{"cuda_", "device_", "helper_cuda", "std"})
}
