package hardware

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"
)

// DefaultArchitecture is the oldest GPU that today's CUDA compiles for.
const DefaultArchitecture = "sm_75"

// A Toolchain says what builds a harness. The zero Toolchain uses what is on PATH.
type Toolchain struct {
	Compiler     string // a C compiler; for CUDA, nvcc or clang
	Architecture string // for CUDA, such as "sm_90"
}

// ValidArchitecture tells whether a name has the form of a CUDA architecture.
func ValidArchitecture(name string) bool {
	digits, ok := strings.CutPrefix(name, "sm_")
	digits = strings.TrimRight(digits, "af")
	return ok && len(digits) >= 2 && strings.Trim(digits, "0123456789") == ""
}

// find returns the words of the command that compiles for a target.
func (t Toolchain) find(target Target) ([]string, error) {
	candidates := [][]string{{"cc"}, {"gcc"}, {"clang"}}
	advice := "install a C compiler (apt install gcc), or name one with --compiler"
	if target == CUDA {
		candidates = [][]string{{"nvcc"}, {"/usr/local/cuda/bin/nvcc"}, {"clang"}}
		advice = installCUDA
	}
	for version := 30; version >= 14; version-- {
		candidates = append(candidates, []string{fmt.Sprint("clang-", version)})
	}
	if cc := strings.Fields(os.Getenv("CC")); t.Compiler != "" {
		candidates = [][]string{{t.Compiler}}
	} else if len(cc) > 0 && target != CUDA {
		candidates = [][]string{cc}
	}
	for _, words := range candidates {
		if path, err := exec.LookPath(words[0]); err == nil {
			words[0], err = filepath.Abs(path)
			return words, err
		}
	}
	return nil, fmt.Errorf("cannot find the compiler %s: %s", candidates[0][0], advice)
}

const installCUDA = "install the CUDA toolkit (apt install nvidia-cuda-toolkit), or take the harness to a GPU with --emit"

// A recipe is the arguments of the compiler's runs, in the harness's folder. They
// have nothing of the test in them.
type recipe struct {
	listing       string // the file that compile makes, if there is that step
	compile, link []string
}

func (t Toolchain) recipe(target Target, compiler string) recipe {
	architecture := cmp.Or(t.Architecture, DefaultArchitecture)
	words := strings.Fields
	switch {
	case target == CPU:
		// The program is made from the very assembly that is checked.
		return recipe{
			"harness.s", words("-std=c11 -O2 -fno-omit-frame-pointer -pthread -S harness.c -o harness.s"),
			words("-pthread harness.s -o harness"),
		}
	case target == OpenCL && runtime.GOOS == "darwin":
		return recipe{link: words("-std=c11 -O2 harness.c -o harness -framework OpenCL")}
	case target == OpenCL:
		return recipe{link: words("-std=c11 -O2 harness.c -o harness -lOpenCL")}
	case strings.Contains(filepath.Base(compiler), "clang"):
		common := []string{"-x", "cuda", "-O2", "--cuda-gpu-arch=" + architecture, "harness.cu"}
		return recipe{
			"harness.ptx", slices.Concat(common, words("--cuda-device-only -nocudainc -nocudalib -S -o harness.ptx")),
			slices.Concat(common, words("-o harness -L/usr/local/cuda/lib64 -lcudart_static -lstdc++ -ldl -lrt -pthread")),
		}
	}
	common := []string{"-O2", "-arch=" + architecture, "harness.cu"}
	return recipe{"harness.ptx", slices.Concat(common, words("-ptx -o harness.ptx")), slices.Concat(common, words("-o harness"))}
}

// Emit writes the harness into a folder, with run.sh, which builds it, runs it, and
// prints all that is needed to judge the run.
func (h *Harness) Emit(dir string, tools Toolchain, opts Options) error {
	compiler := cmp.Or(tools.Compiler, "cc")
	if h.Target == CUDA {
		compiler = cmp.Or(tools.Compiler, "nvcc")
	}
	r := tools.recipe(h.Target, compiler)
	lines := []string{
		"#!/bin/sh",
		"# Builds and runs the test " + Label(h.program.Name) + ". Keep what this prints, for lakmus run --from.",
		"# Arguments such as n=1000000, seed=2 or device=1 go to the harness.",
		"set -e", `cd "$(dirname "$0")"`,
	}
	command := shellWords(compiler)
	if tools.Compiler == "" && h.Target != CUDA {
		command = "${CC:-cc}"
	}
	if r.listing != "" {
		lines = append(lines, command+" "+shellWords(r.compile...), "sed 's/^/asm /' "+r.listing)
	}
	lines = append(lines, command+" "+shellWords(r.link...))
	if h.Target == CUDA {
		lines = append(lines, "if command -v cuobjdump >/dev/null; then cuobjdump -sass harness | sed 's/^/sass /'; fi")
	}
	lines = append(lines, "exec "+shellWords(append([]string{"./harness"}, opts.deviceArgument()...)...)+` "$@"`, "")

	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(dir, h.SourceName()), []byte(h.Source(opts)), 0o666); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, "run.sh"), []byte(strings.Join(lines, "\n")), 0o777)
}

func shellWords(words ...string) string {
	quoted := slices.Clone(words)
	for i, word := range quoted {
		if word == "" || keepOnly(word, "+-./=_") != word {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}

// An Executable is a harness that is built and ready to run. Close it after use.
type Executable struct {
	*Harness
	Checked []string // the kinds of compiled code that were checked against the test
	dir     string
}

// Build compiles the harness in a temporary folder and, if verify is set, checks
// the compiled code.
func (h *Harness) Build(ctx context.Context, tools Toolchain, verify bool) (*Executable, error) {
	compiler, err := tools.find(h.Target)
	if err != nil {
		return nil, err
	}
	e := &Executable{Harness: h}
	if e.dir, err = os.MkdirTemp("", "lakmus-run-"); err != nil {
		return nil, err
	}
	if err := e.build(ctx, compiler, tools.recipe(h.Target, compiler[0]), verify); err != nil {
		e.Close()
		return nil, err
	}
	return e, nil
}

// Close removes the executable.
func (e *Executable) Close() { _ = os.RemoveAll(e.dir) }

func (e *Executable) build(ctx context.Context, compiler []string, r recipe, verify bool) error {
	if err := os.WriteFile(filepath.Join(e.dir, e.SourceName()), []byte(e.Source(Options{})), 0o600); err != nil {
		return err
	}
	check := func(listings Listings) error {
		if !verify {
			return nil
		}
		checked, err := e.Verify(listings)
		e.Checked = append(e.Checked, checked...)
		return err
	}
	if r.listing != "" {
		if _, err := e.tool(ctx, slices.Concat(compiler, r.compile)); err != nil {
			return err
		}
		assembly, err := os.ReadFile(filepath.Join(e.dir, r.listing))
		if err != nil {
			return err
		}
		if err := check(Listings{Assembly: string(assembly)}); err != nil {
			return err
		}
	}
	if _, err := e.tool(ctx, slices.Concat(compiler, r.link)); err != nil {
		return err
	}
	for _, name := range []string{filepath.Join(filepath.Dir(compiler[0]), "cuobjdump"), "cuobjdump"} {
		if path, err := exec.LookPath(name); err == nil && e.Target == CUDA {
			code, err := e.tool(ctx, []string{path, "-sass", "harness"})
			return cmp.Or(err, check(Listings{SASS: code}))
		}
	}
	return nil
}

// tool runs a command in the executable's folder, and returns what it printed.
func (e *Executable) tool(ctx context.Context, words []string) (string, error) {
	command := exec.CommandContext(ctx, words[0], words[1:]...)
	command.Dir, command.WaitDelay = e.dir, time.Second
	printed, err := command.CombinedOutput()
	log := string(printed)
	mentions := func(clues ...string) bool {
		return slices.ContainsFunc(clues, func(clue string) bool { return strings.Contains(log, clue) })
	}
	switch {
	case err == nil:
		return log, nil
	case ctx.Err() != nil:
		return "", fmt.Errorf("%s was stopped: %w", filepath.Base(words[0]), context.Cause(ctx))
	case mentions("CL/cl.h: No such", "'CL/cl.h' file not found", "-lOpenCL"):
		return "", errors.New("cannot find OpenCL's headers and library: install them (apt install ocl-icd-opencl-dev)")
	case mentions("cannot find CUDA installation", "cannot find libdevice", "'cuda_runtime.h' file not found", "-lcudart"):
		return "", errors.New("the device code compiles, but the host code needs CUDA: " + installCUDA)
	case mentions("Unsupported gpu architecture", "unsupported CUDA gpu architecture"):
		return "", fmt.Errorf("%s does not compile for this --arch: CUDA 13 starts at %s, and older GPUs need CUDA 12\n%s",
			filepath.Base(words[0]), DefaultArchitecture, excerpt(log))
	case mentions("stdatomic.h: No such", "signal.h: No such", "'signal.h' file not found"):
		return "", errors.New("cannot find the C library's headers: install them (apt install libc6-dev)")
	}
	return "", fmt.Errorf("%s failed on the harness (%w):\n%s", filepath.Base(words[0]), err, excerpt(log))
}

// excerpt returns the first lines of a tool's messages.
func excerpt(log string) string {
	const most = 20
	lines := strings.SplitN(strings.TrimSpace(log), "\n", most+1)
	return strings.Join(lines[:min(len(lines), most)], "\n")
}
