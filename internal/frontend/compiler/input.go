package compiler

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/ptx"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// An input is what the compiler is to read.
type input struct {
	file     *source.File
	language program.Dialect
	path     string // the file's, absolute
	// standIn is the text of a temporary file to compile in its place, or empty.
	standIn string
}

func newInput(file *source.File, language program.Dialect, instances []string) (*input, error) {
	path, err := filepath.Abs(file.Name)
	if err != nil {
		return nil, err
	}
	in := &input{file: file, language: language, path: path}
	if language != program.CUDA {
		instances = nil
	}
	switch {
	case !isOnDisk(file):
		in.standIn = fmt.Sprintf("#line 1 %s\n%s\n", quoted(path), file.Text)
	case len(instances) > 0:
		in.standIn = fmt.Sprintf("#include \"%s\"\n", filepath.ToSlash(path))
	}
	// To take a kernel's address instantiates it, and tells us which symbol the name means.
	for i, name := range instances {
		if strings.ContainsAny(name, "\n;#\"") {
			return nil, fmt.Errorf("%q is not the name of a kernel", name)
		}
		in.standIn += fmt.Sprintf("#line 1 \"--kernel\"\n__device__ void* %s = (void*)%s;\n", instanceVariable(i), name)
	}
	return in, nil
}

func instanceVariable(i int) string { return fmt.Sprintf("lakmus_instance_%d", i) }

func quoted(path string) string {
	return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`).Replace(path) + `"`
}

// isOnDisk tells whether a compiler that opens the file would see its text.
func isOnDisk(file *source.File) bool {
	if info, err := os.Stat(file.Name); err != nil || !info.Mode().IsRegular() || info.Size() > source.MaxFileSize {
		return false
	}
	data, err := os.ReadFile(file.Name)
	return err == nil && strings.ReplaceAll(string(data), "\r\n", "\n") == file.Text
}

// shown returns the name for a path in the PTX, and whether that is a system header. The
// file keeps the name that the user gave it, and headers are relative if that is.
func (in *input) shown(path string, systemDirs []string) (name string, system bool) {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	if path == in.path {
		return in.file.Name, false
	}
	system = ptx.IsSystemHeader(path) || slices.ContainsFunc(systemDirs, func(dir string) bool { return below(dir, path) != "" })
	if short := below(".", path); short != "" && !filepath.IsAbs(in.file.Name) {
		return short, system
	}
	return path, system
}

// below returns a path relative to a folder, or "" if it is not in there.
func below(dir, path string) string {
	dir, _ = filepath.Abs(dir)
	if relative, err := filepath.Rel(dir, path); err == nil && filepath.IsLocal(relative) {
		return relative
	}
	return ""
}
