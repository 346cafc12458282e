package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lakmus-project/lakmus/internal/check/verify"
	"github.com/lakmus-project/lakmus/internal/source"
)

// maxInputs bounds what lists that name other lists can expand to.
const maxInputs = 1 << 20

// testExtensions are those of the files that are taken from a folder.
var testExtensions = []string{"litmus", "cu", "hip", "cl"}

// kernelExtensions are those of the files that verify takes from a folder.
var kernelExtensions = []string{"ptx", "cu", "cuh", "hip", "cl"}

// An input is a file to work on. Trouble in finding it shows when it is read, so
// that it is reported in its place and stops no other file.
type input struct {
	name string
	file *source.File // if it has been read
	err  error
}

func (in input) read() (*source.File, error) {
	if in.file != nil || in.err != nil {
		return in.file, in.err
	}
	return verify.ReadFile(in.name)
}

// takesTests makes a command need at least one argument, and complete it as a test.
func takesTests(cmd *cobra.Command) {
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			return usageError("%s needs a file", cmd.Name()).WithHint("see lakmus %s --help", cmd.Name())
		}
		return nil
	}
	cmd.ValidArgsFunction = cobra.FixedCompletions(testExtensions, cobra.ShellCompDirectiveFilterFileExt)
}

// expand turns arguments into files: a folder into the tests under it, a list into
// what it names, and - into standard input.
func expand(ctx context.Context, args []string) ([]input, error) {
	return expandTo(ctx, args, testExtensions)
}

// expandTo is expand for the files of a folder that have some extensions.
func expandTo(ctx context.Context, args, extensions []string) ([]input, error) {
	e := expansion{extensions: extensions}
	var stdin *input
	for _, arg := range args {
		if arg != "-" {
			e.add(arg)
			continue
		}
		if stdin == nil {
			stdin = readStdin(ctx)
		}
		e.inputs = append(e.inputs, *stdin)
	}
	if len(e.inputs) > maxInputs {
		return nil, usageError("the arguments name more than %d files", maxInputs)
	}
	return e.inputs, nil
}

// readStdin gives up on an interrupt, which a read from a terminal would sit through.
func readStdin(ctx context.Context) *input {
	done := make(chan *input, 1)
	go func() {
		in := &input{name: "-"}
		in.file, in.err = source.ReadFrom(in.name, os.Stdin)
		done <- in
	}()
	select {
	case in := <-done:
		return in
	case <-ctx.Done():
		return &input{name: "-", err: context.Cause(ctx)}
	}
}

type expansion struct {
	extensions []string
	inputs     []input
	lists      []fs.FileInfo // those being read
}

func (e *expansion) refuse(path string, err error) {
	e.inputs = append(e.inputs, input{name: path, err: err})
}

func (e *expansion) add(path string) {
	if len(e.inputs) > maxInputs {
		return
	}
	before := len(e.inputs)
	info, err := os.Stat(path)
	isList := strings.HasPrefix(filepath.Base(path), "@")
	// herd7's lists have @ in their names. Other tools put it before the name.
	if plain, ok := strings.CutPrefix(path, "@"); ok && errors.Is(err, fs.ErrNotExist) {
		if found, notFound := os.Stat(plain); notFound == nil {
			path, info, err, isList = plain, found, nil, true
		}
	}
	switch {
	case err != nil:
		e.refuse(path, err)
	case info.IsDir():
		e.addFolder(path)
	case isList:
		e.addList(path, info)
	default:
		e.inputs = append(e.inputs, input{name: path})
	}
	if len(e.inputs) == before {
		e.refuse(path, fmt.Errorf("%s has no .%s, .cu or .cl file", path, e.extensions[0]))
	}
}

// addFolder goes by name, and leaves out hidden files and links to folders.
func (e *expansion) addFolder(folder string) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		e.refuse(folder, err)
	}
	if !os.IsPathSeparator(folder[len(folder)-1]) {
		folder += string(filepath.Separator)
	}
	for _, entry := range entries {
		name := entry.Name()
		switch {
		case strings.HasPrefix(name, "."):
		case entry.IsDir():
			e.addFolder(folder + name)
		case slices.Contains(e.extensions, strings.ToLower(strings.TrimPrefix(filepath.Ext(name), "."))):
			e.inputs = append(e.inputs, input{name: folder + name})
		}
	}
}

// addList reads a path a line, relative to the list's folder. # starts a comment line.
func (e *expansion) addList(path string, info fs.FileInfo) {
	if slices.ContainsFunc(e.lists, func(open fs.FileInfo) bool { return os.SameFile(open, info) }) {
		e.refuse(path, fmt.Errorf("the list %s names itself", path))
		return
	}
	list, err := source.Read(path)
	if err != nil {
		e.refuse(path, err)
		return
	}
	e.lists = append(e.lists, info)
	for line := range strings.Lines(list.Text) {
		if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
			e.add(listed(filepath.Dir(path), line))
		}
	}
	e.lists = e.lists[:len(e.lists)-1]
}

// listed returns the path on a line of a list. A line from Windows may have quotes and backslashes.
func listed(folder, line string) string {
	resolve := func(path string) string {
		if filepath.IsAbs(path) {
			return path
		}
		return filepath.Join(folder, path)
	}
	if plain := strings.ReplaceAll(strings.Trim(line, `"`), `\`, "/"); plain != line {
		if _, err := os.Lstat(resolve(line)); err != nil {
			return resolve(plain)
		}
	}
	return resolve(line)
}
