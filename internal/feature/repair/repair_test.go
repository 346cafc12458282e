package repair

import (
	"bytes"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/source"
	"github.com/lakmus-project/lakmus/internal/testkit/testenv"
)

const lock = `// café
// lakmus: grid 2, block 1
__device__ int mutex, total;
__global__ void count() {
    while (atomicCAS(&mutex, 0, 1)) {} // déjà pris
    total += 1;
    atomicExch_block(&mutex, 0); }
`

const mendedLock = `// café
// lakmus: grid 2, block 1
__device__ int mutex, total;
__global__ void count() {
    while (atomicCAS(&mutex, 0, 1)) {} // déjà pris
    __threadfence();
    total += 1;
    __threadfence(); atomicExch(&mutex, 0); }
`

func TestEditsAreListed(t *testing.T) {
	want := []Edit{{"", 6, 5, "", "__threadfence();"}, {"", 7, 5, "atomicExch_block", "atomicExch"}, {"", 7, 5, "", "__threadfence();"}}
	if got := fix(t, "lock.cu", lock, Options{}).Edits; !slices.Equal(got, want) {
		t.Errorf("the edits are %+v, want %+v", got, want)
	}
}

func utf16With(low, high int) func(string) string {
	return func(text string) (raw string) {
		for _, unit := range utf16.Encode([]rune("\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"))) {
			raw += string([]byte{byte(unit >> low), byte(unit >> high)})
		}
		return raw
	}
}

func TestDiffAppliesInEveryEncoding(t *testing.T) {
	for name, encode := range map[string]func(string) string{
		"plain":            strings.Clone,
		"crlf":             strings.NewReplacer("\n", "\r\n").Replace,
		"cr":               strings.NewReplacer("\n", "\r").Replace,
		"mixed":            strings.NewReplacer("total;\n", "total;\r\n").Replace,
		"no final newline": func(text string) string { return strings.TrimSuffix(text, "\n") },
		"bom":              func(text string) string { return "\ufeff" + text },
		"windows-1252":     strings.NewReplacer("é", "\xe9", "à", "\xe0").Replace,
		"shift-jis":        strings.NewReplacer("é", "\x83\x8d", "à", "\x83\x62", "pris", "\x95\\").Replace,
		"utf-16le":         utf16With(0, 8),
		"utf-16be":         utf16With(8, 0),
	} {
		t.Run(name, func(t *testing.T) {
			file, want := name+".cu", encode(mendedLock)
			r := fix(t, file, encode(lock), Options{})
			if got := string(r.Files[0].After); got != want {
				t.Fatalf("the repair is\n%q, want\n%q", got, want)
			}
			testenv.Need(t, "patch")
			dir := t.TempDir()
			write(t, filepath.Join(dir, file), encode(lock))
			patch := exec.CommandContext(t.Context(), "patch", "-p0", "--batch", "--fuzz=0")
			patch.Dir, patch.Stdin = dir, strings.NewReader(r.Diff())
			if out, err := patch.CombinedOutput(); err != nil {
				t.Fatalf("patch: %v\n%s\n%q", err, out, r.Diff())
			}
			if got, _ := os.ReadFile(filepath.Join(dir, file)); string(got) != want {
				t.Errorf("patch makes\n%q, want\n%q", got, want)
			}
		})
	}
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestHeadersAreReadAndEditedOnlyIfAsked(t *testing.T) {
	dir := t.TempDir()
	header := filepath.Join(dir, "lock.cuh")
	write(t, header, "#pragma once\n#define FENCE __threadfence_block\n#define SYNC() __threadfence_block()\n"+
		"__device__ void lock(int* m) { while (atomicCAS(m, 0, 1)) {} SYNC(); }\n__device__ void unlock(int* m) { SYNC(); atomicExch(m, 0); }\n")
	name := filepath.Join(dir, "k.cu")
	text := "// lakmus: grid 2\n#include \"lock.cuh\"\n__global__ void k(int* m, int* n) {\n  lock(m);\n  ++*n;\n  unlock(m);\n}\n"

	if _, err := Fix(t.Context(), &source.File{Name: name, Text: text}, Options{}); err == nil || !strings.Contains(err.Error(), "no files may be read") {
		t.Errorf("without ReadHeaders the error is %v", err)
	}
	r := fix(t, name, text, Options{ReadHeaders: true})
	if len(r.Files) != 1 || len(r.Edits) != 2 || r.Edits[0].To != "__threadfence();" {
		t.Errorf("without EditHeaders the repair is\n%s", r.Diff())
	}
	r = fix(t, name, text, Options{ReadHeaders: true, EditHeaders: true})
	if want := []Edit{{header, 3, 16, "__threadfence_block", "__threadfence"}}; !slices.Equal(r.Edits, want) || !bytes.Equal(r.Files[0].Before, r.Files[0].After) {
		t.Errorf("with EditHeaders the edits are %+v, want %+v", r.Edits, want)
	}
}

func TestCutSearchSaysSo(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 0)
	defer cancel()
	r, err := Fix(ctx, &source.File{Name: "lock.cu", Text: lock}, Options{})
	if err != nil || r.Fixed || r.Reason != "" || r.Incomplete != "the time ran out" || r.Diff() != "" {
		t.Errorf("the result is %+v, and the error %v", r, err)
	}
}

func TestLISAWithoutKnownAnnotationsIsRefused(t *testing.T) {
	model, err := models.Load(&source.File{Name: "own.cat", Text: "\"own\"\ninclude \"cos.cat\"\nenum fences = 'flush\nacyclic po; [tag2events('flush)]; po | rf | co | fr"})
	if err != nil {
		t.Fatal(err)
	}
	text := "LISA SB\n{}\n P0 | P1 ;\n w[] x 1 | w[] y 1 ;\n r[] r0 y | r[] r0 x ;\nexists (0:r0=0 /\\ 1:r0=0)\n"
	if _, err = Fix(t.Context(), &source.File{Name: "sb.litmus", Text: text}, Options{Model: model}); !outcome.IsRefusal(err) {
		t.Errorf("the error is %v, want a refusal", err)
	}
}
