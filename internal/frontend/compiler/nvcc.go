package compiler

import (
	"fmt"
	"path/filepath"
	"runtime"
	"strings"
)

func nvccArguments(s *settings, in *input) []string {
	// -G would also switch on the toolkit's own assertions, which a release build does not have.
	args := []string{"-x", "cu", "-ptx", "-G", "-U__CUDACC_DEBUG__", "-w", "-arch=" + s.arch}
	// These two only make more programs compile.
	args = append(append(args, "--extended-lambda", "--expt-relaxed-constexpr"), s.nvcc...)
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

// refuseShellSyntax guards against nvcc's way of running its stages: through a shell, with
// arguments in double quotes. A file's name or a project's -D must not run a command.
func refuseShellSyntax(args []string, path string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	previous := ""
	for _, arg := range append([]string{path}, args...) {
		special := "$`\\\n\""
		if previous == "-D" {
			special = strings.TrimSuffix(special, `"`) // which nvcc escapes there
		}
		plain := strings.ReplaceAll(arg, `\,`, ",")
		if at := strings.IndexAny(plain, special); at >= 0 {
			return fmt.Errorf("nvcc would give the %q in %q to a shell, so it cannot be used", plain[at], plain)
		}
		previous = arg
	}
	return nil
}
