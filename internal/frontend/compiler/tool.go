package compiler

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/lakmus-project/lakmus/internal/frontend/ptx"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// ErrNotFound is wrapped by the error for a compiler that is not installed.
var ErrNotFound = errors.New("not on PATH")

// A tool is an installed compiler.
type tool struct {
	kind    string // "nvcc" or "clang"
	path    string
	version string // all that --version prints
	release int    // its first number
	reader  string
}

// The releases of clang to look for, as Debian names only one of them plain clang.
const newestClang, oldestClang = 30, 14

func lookUp(choice string, language program.Dialect) (kind, path string, err error) {
	kinds := []string{choice}
	switch automatic := choice == "" || choice == "auto"; {
	case language != program.CUDA && language != program.OpenCL:
		return "", "", fmt.Errorf("no compiler reads %s", language)
	case automatic && language == program.CUDA:
		kinds = []string{"nvcc", "clang"}
	case automatic:
		kinds = []string{"clang"}
	case choice == "nvcc" && language == program.OpenCL:
		return "", "", errors.New("nvcc does not compile OpenCL; clang does")
	case choice != "nvcc" && choice != "clang":
		return "", "", fmt.Errorf("unknown compiler %q; there are nvcc and clang", choice)
	}
	for _, kind := range kinds {
		names := []string{kind}
		for release := newestClang; kind == "clang" && release >= oldestClang; release-- {
			names = append(names, fmt.Sprintf("clang-%d", release))
		}
		for _, name := range names {
			if path, err := exec.LookPath(name); err == nil {
				return kind, path, nil
			}
		}
	}
	return "", "", fmt.Errorf("%s is %w", strings.Join(kinds, " or "), ErrNotFound)
}

var release = regexp.MustCompile(`(?:release|clang version) ((\d+)\.\d+)`)

func findTool(ctx context.Context, choice string, language program.Dialect) (*tool, error) {
	kind, path, err := lookUp(choice, language)
	if err != nil {
		return nil, err
	}
	t := &tool{kind: kind, path: path, reader: kind}
	if t.version, err = execute(ctx, path, []string{"--version"}, nil); ctx.Err() != nil {
		return nil, ctx.Err()
	} else if err != nil {
		return nil, fmt.Errorf("%s --version: %w\n%s", path, err, t.version)
	}
	if number := release.FindStringSubmatch(t.version); number != nil {
		t.reader += " " + number[1]
		t.release, _ = strconv.Atoi(number[2])
	}
	return t, nil
}

// arguments returns the compiler's flags, without those that name its input and output.
func (t *tool) arguments(s *settings, in *input) ([]string, error) {
	if t.kind == "clang" {
		return clangArguments(t, s, in), nil
	}
	args := nvccArguments(s, in)
	return args, cmp.Or(refuseShellSyntax(args, in.path), refuseShellSyntax(nil, in.file.Name))
}

// An output is what a compilation made, and of what.
type output struct {
	ptx     string
	headers []string
	started time.Time
}

func (t *tool) run(ctx context.Context, args []string, in *input) (*output, error) {
	dir, err := os.MkdirTemp("", "lakmus-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	path := in.file.Name
	if strings.HasPrefix(path, "-") || strings.HasPrefix(path, "@") {
		path = in.path
	}
	if in.standIn != "" {
		path = filepath.Join(dir, "input")
		if err := os.WriteFile(path, []byte(in.standIn), 0o600); err != nil {
			return nil, err
		}
	}
	out, ptxPath, rulePath := &output{started: time.Now()}, filepath.Join(dir, "out.ptx"), filepath.Join(dir, "out.d")
	// The compiler's own temporary files go with ours, even if it is killed.
	env := append(os.Environ(), "TMPDIR="+dir, "TEMP="+dir, "TMP="+dir)
	messages, err := execute(ctx, t.path, append(args, "-MD", "-MF", rulePath, "-o", ptxPath, path), env)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil && messages == "":
		return nil, &Error{File: in.file.Name, Reader: t.reader, Output: err.Error()}
	case err != nil:
		return nil, &Error{File: in.file.Name, Reader: t.reader, Output: messages}
	}
	if info, err := os.Stat(ptxPath); err == nil && info.Size() > ptx.MaxSize {
		return nil, fmt.Errorf("%s: its PTX is larger than the limit of %d MiB", in.file.Name, ptx.MaxSize>>20)
	}
	text, err := os.ReadFile(ptxPath)
	if err != nil {
		return nil, fmt.Errorf("%s: %s made no PTX: %w", in.file.Name, t.reader, err)
	}
	out.ptx = string(text)
	if rule, err := os.ReadFile(rulePath); err == nil {
		out.headers = []string{}
		for _, header := range prerequisites(string(rule)) {
			if below(dir, header) == "" {
				out.headers = append(out.headers, header)
			}
		}
	}
	return out, nil
}

// prerequisites returns the files that a rule for make lists.
func prerequisites(rule string) (paths []string) {
	rule = strings.NewReplacer("\\\r\n", " ", "\\\n", " ", `\ `, "\x00", `\#`, "#", "$$", "$").Replace(rule)
	_, rule, _ = strings.Cut(rule, ": ")
	for _, field := range strings.Fields(rule) {
		if path, err := filepath.Abs(strings.ReplaceAll(field, "\x00", " ")); err == nil {
			paths = append(paths, path)
		}
	}
	return paths
}

// maxMessages bounds what is kept of a compiler's output.
const maxMessages = 1 << 20

type boundedBuffer struct{ text bytes.Buffer }

func (b *boundedBuffer) Write(p []byte) (int, error) {
	b.text.Write(p[:min(len(p), maxMessages-b.text.Len())])
	return len(p), nil
}

// execute runs a program and returns what it wrote. If the context ends, so do the program
// and all that it started.
func execute(ctx context.Context, path string, args, env []string) (string, error) {
	var messages boundedBuffer
	cmd := exec.CommandContext(ctx, path, args...)
	cmd.Env, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = env, &messages, &messages, time.Second
	cancelWithChildren(cmd)
	err := cmd.Run()
	return messages.text.String(), err
}
