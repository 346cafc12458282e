package hardware

import (
	"bytes"
	"context"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/testkit/testenv"
)

func bothZero(r Row) bool { return slices.Equal(r.State, []int64{0, 0}) }

func TestStoreBuffering(t *testing.T) {
	onTargets(t, func(t *testing.T, target Target) {
		if runtime.NumCPU() < 2 {
			t.Skip("needs two cores")
		}
		// On a busy machine the threads seldom run at once, so this goes on until they have.
		relaxed := build(t, parse(t, storeBuffering("relaxed")), target)
		for seed := uint64(0); sample(t, relaxed, Options{Iterations: 50_000, Seed: seed}).Total(bothZero) == 0; seed++ {
			if seed == 300 {
				t.Fatal("relaxed store buffering never showed its weak outcome")
			}
		}
		g := sample(t, build(t, parse(t, storeBuffering("seq_cst")), target), Options{Iterations: 100_000})
		if g.Total(bothZero) > 0 || g.Iterations != 100_000 {
			t.Errorf("seq_cst store buffering gave %s in %d iterations", outcomes(g), g.Iterations)
		}
	})
}

func TestATestThatHangsIsGivenUp(t *testing.T) {
	onTargets(t, func(t *testing.T, target Target) {
		p := parse(t, "C hang\n{ x = 0; }\nP0(atomic_int* x) { while (atomic_load(x) == 0) {} }\nexists (x = 0)")
		g := sample(t, build(t, p, target), Options{Iterations: 1000})
		if g.Iterations != 0 || g.Unfinished == 0 || !strings.Contains(g.Incomplete, "hangs") {
			t.Errorf("got %+v", g)
		}
	})
}

// script stands a shell script in for a harness.
func script(t *testing.T, text string) *Executable {
	testenv.Need(t, "sh")
	h := generate(t, parse(t, fencedStoreBuffering), CPU)
	return &Executable{Harness: h, dir: filepath.Dir(writeFile(t, "harness", "#!/bin/sh\necho lakmus-run 1 cpu 0 SB\n"+text))}
}

func TestAHarnessThatHangsIsKilledAndItsCountsKept(t *testing.T) {
	e := script(t, "trap '' TERM\necho count 7 1 0 1\nprintf 'count 5 1 1'\n: > \"$0.ready\"\nexec sleep 600\n")
	ctx, stop := context.WithCancel(t.Context())
	go func() {
		defer stop()
		for _, err := os.Stat(e.dir + "/harness.ready"); err != nil && ctx.Err() == nil; _, err = os.Stat(e.dir + "/harness.ready") {
			time.Sleep(time.Millisecond)
		}
	}()
	o, err := e.Run(ctx, Options{Iterations: 100})
	if err != nil {
		t.Fatal(err)
	}
	g, err := e.Histogram(o)
	if err != nil || outcomes(g) != "[0 1]" || g.Incomplete != "the run was stopped after 7 of 100 iterations" {
		t.Errorf("got %+v, %v", g, err)
	}
}

func TestAHarnessThatCrashesIsAnError(t *testing.T) {
	_, err := script(t, "echo count 7 1 0 1\necho driver fault >&2\nexit 9\n").Run(t.Context(), Options{Iterations: 7})
	wantError(t, err, "exit status 9", "driver fault")
}

func TestARunStopsAfterItsDuration(t *testing.T) {
	needTarget(t, CPU)
	g := sample(t, build(t, parse(t, fencedStoreBuffering), CPU), Options{Iterations: math.MaxInt64, Duration: time.Millisecond})
	if g.Iterations == 0 || !strings.Contains(g.Incomplete, "stopped") {
		t.Errorf("got %+v", g)
	}
}

// Every name that a test gives ends up in a comment or a label at most.
func TestEmittedHarnessWithHostileNames(t *testing.T) {
	const hostile = "x\n#error broken */ \" ' $(touch broken) `touch broken` %n ??/\r\\"
	onTargets(t, func(t *testing.T, target Target) {
		p := parse(t, fencedStoreBuffering)
		p.Name, p.Threads[0].Name, p.Threads[0].Where, p.Objects[0].Name, p.Observed[0].Name = hostile, hostile, hostile, hostile, hostile
		fence := p.Threads[0].Code[slices.IndexFunc(p.Threads[0].Code, func(i program.Instr) bool { _, ok := i.(*program.Fence); return ok })]
		file := *p.File
		file.Text = hostile
		fence.(*program.Fence).Span = file.Span(0, len(hostile))

		h, dir := generate(t, p, target), filepath.Join(t.TempDir(), "a dir")
		if err := h.Emit(dir, Toolchain{}, Options{Iterations: 500, Seed: 42, Stress: NoStress(), Device: hostile}); err != nil {
			t.Fatal(err)
		}
		printed, err := exec.CommandContext(t.Context(), "sh", filepath.Join(dir, "run.sh"), "device=0").Output()
		if err != nil {
			t.Fatal(err, string(printed))
		}
		if _, err := os.Stat(filepath.Join(dir, "broken")); err == nil {
			t.Error("a name was run as a command")
		}
		outputs, err := ReadOutputs("out", bytes.NewReader(printed))
		if err != nil || len(outputs) != 1 || !h.Wrote(outputs[0]) {
			t.Fatalf("got %v, %v", outputs, err)
		}
		o := outputs[0]
		if g, err := h.Histogram(o); err != nil || g.Iterations != 500 || g.Incomplete != "" || o.Seed != 42 || o.Stress != NoStress() {
			t.Errorf("got %+v, %v, seed %d, stress %s", g, err, o.Seed, o.Stress)
		}
		if _, err := h.Verify(o.Listings); err != nil || target == CPU && o.Listings.Assembly == "" {
			t.Errorf("the listing has %d bytes, and gives %v", len(o.Listings.Assembly), err)
		}
		if generate(t, parse(t, fencedStoreBuffering), target).Wrote(o) {
			t.Error("the output passes for that of another test")
		}
	})
}

func TestChoiceOfDevice(t *testing.T) {
	onTargets(t, func(t *testing.T, target Target) {
		devices, err := Devices(t.Context(), target, Toolchain{})
		if err != nil || len(devices) == 0 {
			t.Fatal(devices, err)
		}
		e := build(t, parse(t, fencedStoreBuffering), target)
		if o, err := e.Run(t.Context(), Options{Iterations: 1, Device: devices[0][1:]}); err != nil || !slices.Equal(o.Devices, devices[:1]) {
			t.Errorf("got %+v, %v", o, err)
		}
		_, err = e.Run(t.Context(), Options{Iterations: 1, Device: "99"})
		wantError(t, err, "no such", "--devices")
		if target == OpenCL {
			t.Setenv("OCL_ICD_VENDORS", t.TempDir())
			_, err = e.Run(t.Context(), Options{Iterations: 1})
			wantError(t, err, "pocl-opencl-icd")
		}
	})
}

func TestMissingCompilerSaysWhatToInstall(t *testing.T) {
	h := generate(t, parse(t, fencedStoreBuffering), CUDA)
	_, err := h.Build(t.Context(), Toolchain{Compiler: "no-such-nvcc"}, true)
	wantError(t, err, "no-such-nvcc", "nvidia-cuda-toolkit")

	t.Setenv("PATH", t.TempDir())
	t.Setenv("CC", "")
	_, err = generate(t, h.program, CPU).Build(t.Context(), Toolchain{}, true)
	wantError(t, err, "apt install gcc")
}

func TestCUDAHostCode(t *testing.T) {
	p := parse(t, `CUDA placed
{ x = 0; s = 0; }
P0@block 0, gpu 0 (volatile int* x, __shared__ volatile int* s) { *s = 1; *x = 1; }
P1@block 1, gpu 0 (volatile int* x) { int r0 = *x; }
P2@block 0, gpu 0 (__shared__ volatile int* s) { int r0 = *s; }
exists (x = 0)`)
	h := generate(t, p, CUDA)
	// The host code is plain C++. Only the kernel's name is needed of the device code.
	host := strings.Replace(h.Source(Options{}), h.device, runtimeFile("types.h")+h.declarations()+"void lakmus() {}\n", 1)
	file := writeFile(t, "host.cc", host)
	e := &Executable{Harness: h, dir: filepath.Dir(file)}
	arguments := []string{"--driver-mode=g++", "-Wall", "-Werror", "-Wno-unused", "-Itestdata/cuda", file, "-o", e.dir + "/harness"}
	if log, err := exec.CommandContext(t.Context(), needClang(t), arguments...).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, log)
	}

	t.Setenv("GPUS", "2")
	o, err := e.Run(t.Context(), Options{Iterations: 30_000, Device: "in B"})
	if err != nil || o.ending != "done" || !slices.Equal(o.Devices, []string{"Stand-in B, sm_86"}) {
		t.Errorf("got %+v, %v", o, err)
	}
	t.Setenv("GPUS", "0")
	_, err = e.Run(t.Context(), Options{Iterations: 1})
	wantError(t, err, "no CUDA device", "install")
}
