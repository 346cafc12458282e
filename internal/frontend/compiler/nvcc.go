package compiler

import (
	"path/filepath"
	"strings"
)

func nvccArguments(s *settings, in *input) []string {
	// -G would also switch on the toolkit's own assertions, which a release build does not have.
	args := append([]string{"-x", "cu", "-ptx", "-G", "-U__CUDACC_DEBUG__", "-w", "-arch=" + s.arch}, s.nvcc...)
	if s.standard != "" {
		args = append(args, "-std="+s.standard)
	}
	if in.standIn != "" {
		args = append(args, "-I", filepath.Dir(in.path))
	}
	for _, dir := range s.includeDirs {
		args = append(args, "-I", dir)
	}
	for _, dir := range s.systemDirs {
		args = append(args, "-isystem", dir)
	}
	for _, arg := range s.preprocessor {
		// nvcc takes a comma to separate values.
		args = append(args, strings.ReplaceAll(strings.ReplaceAll(arg, `\,`, ","), ",", `\,`))
	}
	return args
}
