package hardware

import (
	"fmt"
	"os/exec"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/testkit/testenv"
)

// compilers make a listing of device code with clang, whatever machine this is.
var compilers = []struct {
	name      string
	target    Target
	arguments string
	fence     string // an SC fence in the listing
	load      string
}{
	{"PTX", CUDA, "-x cuda --cuda-device-only -nocudainc -nocudalib --cuda-gpu-arch=sm_75", `fence\.sc\.gpu`, `ld\.relaxed`},
	{"x86-64 assembly", CPU, "-x c --target=x86_64-linux-gnu -ffreestanding -fno-omit-frame-pointer", `mfence|lock`, `mov\w+\s+\(`},
	{"AArch64 assembly", CPU, "-x c --target=aarch64-linux-gnu -ffreestanding -mno-outline-atomics", `dmb`, `ldr`},
	{"AArch64 assembly", CPU, "-x c --target=aarch64-linux-gnu -ffreestanding -march=armv8.1-a", `dmb`, `ldr`},
	{"AArch64 assembly", CPU, "-x c --target=aarch64-linux-gnu -ffreestanding -moutline-atomics", `dmb`, `ldr`},
}

func compile(t *testing.T, h *Harness, arguments string) string {
	t.Helper()
	code := h.Source(Options{})
	if h.Target == CPU {
		code = h.device + "int host(struct lk_instance *in) { return lk_run(in) + lk_stuck(in, 0); }\n"
	}
	command := exec.CommandContext(t.Context(), needClang(t), append(strings.Fields(arguments), "-O2", "-S", "-o", "-", "-")...)
	var log strings.Builder
	command.Stdin, command.Stderr = strings.NewReader(code), &log
	assembly, err := command.Output()
	if err != nil {
		t.Fatalf("%v\n%s", err, &log)
	}
	return string(assembly)
}

func TestFaithfulCodePasses(t *testing.T) {
	for i, c := range compilers {
		t.Run(c.name, func(t *testing.T) {
			if c.target != CUDA {
				testenv.Slow(t)
			}
			t.Parallel()
			programs := []*program.Program{&calculate(wideTypes[i%2*2:][:2]).Program}
			for _, test := range deterministic {
				if i < 3 {
					programs = append(programs, parse(t, test.text))
				}
			}
			for _, p := range programs {
				h := generate(t, p, c.target)
				if checked, err := h.Verify(Listings{Assembly: compile(t, h, c.arguments)}); err != nil || !slices.Equal(checked, []string{c.name}) {
					t.Errorf("%s: checked %q: %v", p.Name, checked, err)
				}
			}
		})
	}
}

func TestChangedCodeIsCaught(t *testing.T) {
	for _, c := range compilers[:3] {
		t.Run(c.name, func(t *testing.T) {
			h := generate(t, parse(t, fencedStoreBuffering), c.target)
			lines := strings.Split(compile(t, h, c.arguments), "\n")
			find := func(from int, pattern string) int {
				return from + slices.IndexFunc(lines[from:], regexp.MustCompile(pattern).MatchString)
			}
			// P0 has the sites 0, 1 and 2: its store, fence and load.
			begin := func(site int) int { return find(0, fmt.Sprint("lakmus begin ", site)) }
			after := func(site int) int { return find(0, fmt.Sprint("lakmus end ", site)) + 1 }
			fence, load := find(begin(1), c.fence), find(begin(2), c.load)
			for name, test := range map[string]struct {
				lines []string
				want  string
			}{
				"fence removed":           {slices.Concat(lines[:fence], lines[fence+1:]), "test.litmus:5:2: the compiler dropped, moved or changed this fence"},
				"fence and marks removed": {slices.Concat(lines[:begin(1)], lines[after(1):]), "5:2: the compiler dropped this fence"},
				"load hoisted":            {slices.Concat(lines[:begin(0)], lines[load:load+1], lines[begin(0):load], lines[load+1:]), "6:2: the compiler dropped, moved or changed this load"},
				"load repeated":           {slices.Concat(lines[:load+1], lines[load:]), "this load"},
				"load and fence swapped":  {slices.Concat(lines[:after(0)], lines[after(1):after(2)], lines[after(0):after(1)], lines[after(2):]), "the compiler moved this fence"},
			} {
				t.Run(name, func(t *testing.T) {
					_, err := h.Verify(Listings{Assembly: strings.Join(test.lines, "\n")})
					wantError(t, err, test.want, c.name)
				})
			}
		})
	}
}

func TestBuildRefusesACompilerThatRemovesAFence(t *testing.T) {
	needTarget(t, CPU)
	if runtime.GOARCH != "amd64" && runtime.GOARCH != "arm64" {
		t.Skip("this architecture's assembly is not checked")
	}
	faulty := Toolchain{Compiler: writeFile(t, "cc", "#!/bin/sh\ngrep -v atomic_thread_fence harness.c > cut && mv cut harness.c\nexec cc \"$@\"\n")}
	h := generate(t, parse(t, fencedStoreBuffering), CPU)
	_, err := h.Build(t.Context(), faulty, true)
	wantError(t, err, "test.litmus:5:2", "this fence")
	e, err := h.Build(t.Context(), faulty, false)
	if err != nil || len(e.Checked) > 0 {
		t.Fatal(e, err)
	}
	e.Close()
}

func TestSASSCountsOnlyOnItsOwnGeneration(t *testing.T) {
	o := Output{Devices: []string{"A40, sm_86"}}
	got := o.ThatRan([]string{"PTX", "SASS for sm_75", "SASS for sm_80", "SASS for sm_89", "SASS for sm_120"})
	if !slices.Equal(got, []string{"PTX", "SASS for sm_80"}) {
		t.Errorf("got %q", got)
	}
}
