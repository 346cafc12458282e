package cat_test

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/model/cat"
	"github.com/lakmus-project/lakmus/internal/source"
	"github.com/lakmus-project/lakmus/models"
)

// In each model, § marks where the error must point.
func TestMistakes(t *testing.T) {
	for _, c := range []struct{ model, message, hint string }{
		{"let happens = po\nacyclic §hapens", `unknown name "hapens"`, "did you mean happens?"},
		{"let never(r) = r | §synbar", `unknown name "synbar"`, "did you mean syncbar?"},
		{"procedure never() = acyclic §x end", `unknown name "x"`, ""},
		{"enum e = 'a || 'b acyclic match 'a with 'a -> po || 'b -> §x end", `unknown name "x"`, ""},
		{"acyclic co\nacyclic §nope", `unknown name "nope"`, ""},
		{"graph herd\nacyclic §fr", `unknown name "fr"`, `include "cos.cat"`},
		{"enum e = 'release empty tag2events(§'relase)", "unknown tag 'relase", "did you mean 'release?"},
		{"acyclic po; §W", "expected a relation, found a set of events", "[S]"},
		{"empty W | §po", "expected a set of events, found a relation", "domain(r)"},
		{"acyclic §W", "expected a relation", ""},
		{"acyclic fencerel(§po)", "expected a set of events", ""},
		{"§call total(W, W)", "expected a relation", ""},
		{"acyclic §po rf", "expected a function, found a relation", "operator"},
		{"let f(a, b) = a acyclic f(§po)", "expected a tuple of 2", ""},
		{"call §po(rf)", "expected a procedure", ""},
		{"with o from §po", "expected a set to choose from", ""},
		{"enum e = 'a || 'b empty match §'b with 'a -> W end", "no case matches 'b", ""},
		{"let rec a = po | (§rf \\ a)", "not monotone in a", ""},
		{"let rec a = §~a", "not monotone in a", ""},
		{"let rec a = po | b and b = §~a", "not monotone in a", ""},
		{"let rec a = (let rec b = rf | b; a in §po \\ b)", "not monotone in a", ""},
		{"refuse §range(rf) as \"reads\"", "program alone", ""},
		{"graph herd\n§graph dartagnan", "the other graph", ""},
		{`§include "coss.cat"`, `cannot find "coss.cat"`, "did you mean cos.cat?"},
		{"empty different-values(§po)", "only within one location", "loc"},
		{"acyclic try §lift(W, po) with 0", "lift is not supported", ""},
		{"let rec f(x) = §f(x) acyclic try f(po) with 0", "recursion is too deep", ""},
	} {
		before, after, _ := strings.Cut(c.model, "§")
		_, err := load(before+after, config())
		var got *source.Error
		if !errors.As(err, &got) {
			t.Errorf("%s: got %v", c.model, err)
		} else if got.Span.Start != len(before) || !strings.Contains(got.Message, c.message) || !strings.Contains(got.Hint, c.hint) {
			t.Errorf("%s: got %v (%s)", c.model, got, got.Hint)
		}
	}
}

func TestLimits(t *testing.T) {
	doubling := func(format string) string {
		text := "let f0(x) = x; po; po; po\n"
		for i := range 40 {
			text += fmt.Sprintf(format, i+1, i)
		}
		return text + "acyclic f40(po)"
	}
	for model, want := range map[string]string{
		doubling("let f%d(x) = f%[2]d(x) | f%[2]d(x)\n"):                              "takes too long",
		doubling("let f%d(x) = f%[2]d(f%[2]d(x))\n"):                                  "sets and relations",
		"procedure rec p() = call p() end call p()":                                   "too deep",
		"let rec S = {S} | S":                                                         "the limit is",
		strings.Repeat("empty W as a\n", 10_001):                                      "axioms, flags and choices",
		strings.Repeat("forall C in classes(int) do ", 9) + strings.Repeat("end ", 9): "nested too deeply",
	} {
		if _, err := load("graph herd\n"+model, config()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: got %v, want %s", model, err, want)
		}
	}
}

func loadFiles(t *testing.T, noFiles bool, files map[string]string) (*cat.Model, error) {
	t.Helper()
	dir := t.TempDir()
	for name, text := range files {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(text), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	cfg := config()
	cfg.NoFiles, cfg.Dirs = noFiles, []string{filepath.Join(dir, "more")}
	return cat.Load(&source.File{Name: filepath.Join(dir, "m.cat"), Text: files["m.cat"]}, cfg)
}

func TestIncludeSearch(t *testing.T) {
	files := map[string]string{
		"m.cat":           `include "a.cat" include "fences.cat" include "stdlib.cat" include "cos.cat"`,
		"a.cat":           "acyclic po",
		"more/a.cat":      "hidden by the model's own folder",
		"more/fences.cat": "acyclic rf",
		"stdlib.cat":      "hidden by ours, always",
		"cross.cat":       "hidden from the library's includes",
	}
	m, err := loadFiles(t, false, files)
	if err != nil {
		t.Fatal(err)
	}
	if p, _ := m.Plan(cat.Herd); summary(p) != "order co coherence co0\nacyclic po\nacyclic rf" {
		t.Errorf("got\n%s", summary(p))
	}
	if _, err := loadFiles(t, true, files); err == nil || !strings.Contains(err.Error(), `cannot find "a.cat"`) {
		t.Errorf("with NoFiles: got %v", err)
	}
}

func TestIncludeLimits(t *testing.T) {
	cycle := map[string]string{"m.cat": `include "a.cat"`, "a.cat": "\n" + `include "m.cat"`}
	want := "a.cat:2:1: includes form a cycle: m.cat includes a.cat includes m.cat"
	if _, err := loadFiles(t, false, cycle); err == nil || !strings.HasSuffix(err.Error(), want) {
		t.Errorf("got %v", err)
	}
	chain := map[string]string{"m.cat": `include "0.cat"`}
	for i := range 60 {
		chain[fmt.Sprint(i, ".cat")] = fmt.Sprintf(`include "%d.cat"`, i+1)
	}
	if _, err := loadFiles(t, false, chain); err == nil || !strings.Contains(err.Error(), "nested too deeply") {
		t.Errorf("got %v", err)
	}
}

func FuzzLoad(f *testing.F) {
	for _, name := range []string{"rc11.cat", "lib/cos-opt.cat", "lib/stdlib.cat"} {
		text, _ := fs.ReadFile(models.FS, name)
		f.Add(string(text))
	}
	for _, c := range interpreted {
		f.Add(c.model)
	}
	f.Add("enum e = 'a || 'b default R[{'a}] match 'a with 'a -> let rec x = po | x; x when acyclic x end show x as y")
	f.Fuzz(func(t *testing.T, text string) {
		m, err := load(text, config())
		var mistake *source.Error
		if err != nil {
			if !errors.As(err, &mistake) || mistake.Span.File == nil {
				t.Fatalf("%v has no place", err)
			}
			return
		}
		if p, err := m.Plan(cat.Herd); err == nil {
			checkShape(t, p)
			_, _ = runs(compile(t, text, forced(), cat.Herd), &execution{patience: 5}) // it must not panic
		}
	})
}
