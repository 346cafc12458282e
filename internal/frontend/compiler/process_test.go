//go:build unix

package compiler

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// fakeNvcc starts a new working folder, with a script as its nvcc. That has the paths of
// its outputs in $ptx and $rule.
func fakeNvcc(t *testing.T, script string) {
	t.Helper()
	dir := t.TempDir()
	t.Chdir(dir)
	t.Setenv("PATH", filepath.Join(dir, "bin")+":"+os.Getenv("PATH"))
	write(t, map[string]string{"k.cu": "text", "bin/nvcc": `#!/bin/sh
[ "$1" = --version ] && exec echo release 12.0
while [ $# -gt 0 ]; do case $1 in -o) ptx=$2;; -MF) rule=$2;; esac; shift; done
` + script})
}

func TestCache(t *testing.T) {
	fakeNvcc(t, `echo '.version 8.0 .entry k() {}' > "$ptx"; echo 'k.o: k.cu second/a\ b.h' > "$rule"`)
	write(t, map[string]string{"second/a b.h": "1"})
	opts := Options{IncludeDirs: []string{"first", "second"}, CacheDir: "cache"}
	for _, c := range []struct {
		name   string
		change func()
	}{
		{"the first run", func() {}},
		{"a changed file", func() { write(t, map[string]string{"k.cu": "new text"}) }},
		{"a changed header", func() { write(t, map[string]string{"second/a b.h": "2"}) }},
		{"a header that hides another", func() { write(t, map[string]string{"first/a b.h": "3"}) }},
		{"a new definition", func() { opts.Defines = []string{"N=1"} }},
		{"a new instance", func() { opts.Instances = []string{"k<1>"} }},
		{"flags in the environment", func() { t.Setenv("NVCC_APPEND_FLAGS", "-DN=2") }},
		{"a damaged entry", func() {
			entries, _ := filepath.Glob("cache/*")
			for _, path := range entries {
				text, _ := os.ReadFile(path)
				write(t, map[string]string{path: strings.Replace(string(text), ".entry k", ".entry j", 1)})
			}
		}},
	} {
		c.change()
		if first, second := mustCompile(t, "k.cu", opts), mustCompile(t, "k.cu", opts); first.Cached || !second.Cached || len(second.Find("k")) != 1 {
			t.Errorf("after %s, the cache was used: %t, then %t", c.name, first.Cached, second.Cached)
		}
	}
	if opts.CacheDir = "k.cu/cache"; mustCompile(t, "k.cu", opts).Cached {
		t.Error("a cache that cannot be written was used")
	}
}

func TestCancellationEndsEveryStage(t *testing.T) {
	// The pipe stays open for as long as the stage lives.
	fakeNvcc(t, `touch "$TMPDIR/scratch"; sleep 60 > pipe & wait`)
	temporary := t.TempDir()
	t.Setenv("TMPDIR", temporary)
	if err := syscall.Mkfifo("pipe", 0o600); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		pipe, err := os.Open("pipe")
		if cancel(); err == nil {
			_, _ = io.Copy(io.Discard, pipe)
			_ = pipe.Close()
		}
	}()
	if _, err := Compile(ctx, &source.File{Name: "k.cu", Text: "text"}, program.CUDA, Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	select {
	case <-ended:
	case <-time.After(30 * time.Second):
		t.Error("the compiler's stage is still running")
	}
	if left, _ := os.ReadDir(temporary); len(left) > 0 {
		t.Errorf("%s was left behind", left[0].Name())
	}
}

func TestNothingReachesNvccsShell(t *testing.T) {
	fakeNvcc(t, "touch ran")
	for name, opts := range map[string]Options{
		"$HOME.cu": {}, `a".cu`: {}, "a.cu": {Defines: []string{"A=`b`"}}, "b.cu": {Defines: []string{`A=\\"`}}, "c.cu": {IncludeDirs: []string{`"`}},
	} {
		_, err := Compile(t.Context(), &source.File{Name: name}, program.CUDA, opts)
		if err == nil || !strings.Contains(err.Error(), "to a shell") || exists("ran") {
			t.Errorf("%s with %+v: got %v", name, opts, err)
		}
	}
}

func TestCompilerThatFailsSilently(t *testing.T) {
	for script, want := range map[string]string{"exit 3": "nvcc 12.0 could not compile it:\nexit status 3", "true": "nvcc 12.0 made no PTX"} {
		fakeNvcc(t, script)
		if _, err := compileFile(t, "k.cu", Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
