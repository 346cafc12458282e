package lakmus

import (
	"context"
	"errors"
	"io/fs"
	"path"
	"slices"
	"testing"
	"time"

	"github.com/lakmus-project/lakmus/examples"
	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/frontend/launch"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/model/catalog"
	"github.com/lakmus-project/lakmus/internal/source"
)

const lisaTest = "LISA t\n{ x = 0; }\nP0 | P1;\nw[rel] x 1 | r[acq] r0 x;\nf[sc] | rmw[once] r1 (add r1 r0) y;\n" +
	"scopes: (gpu (cta P0) (cta P1))\nexists (1:r0 = 1)"

// located fails unless an error is one that can be shown with its line.
func located(t *testing.T, err error) {
	t.Helper()
	mistake, ok := errors.AsType[*source.Error](err)
	if !ok || mistake.Span.File == nil {
		t.Fatalf("an error without a place: %v", err)
	}
	mistake.Render()
}

// checkBriefly checks p with and without its states, which must not change a verdict.
func checkBriefly(t *testing.T, model *catalog.Model, p *program.Program, termination bool) {
	t.Helper()
	var results [2]*outcome.Result
	for i := range results {
		ctx, cancel := context.WithTimeout(t.Context(), 30*time.Millisecond)
		r, err := model.Check(ctx, p, outcome.Options{Verdict: i == 0, Termination: termination, Unroll: 2})
		if cancel(); err != nil {
			located(t, err)
			return
		}
		results[i] = r
	}
	differ := func(a, b outcome.Answer) bool { return a != b && a != outcome.Unknown && b != outcome.Unknown }
	if a, b := results[0], results[1]; differ(a.Holds, b.Holds) || differ(a.Racy, b.Racy) {
		t.Errorf("without states %+v, but with them %+v", a, b)
	}
}

// FuzzCheck takes a file's bytes all the way to a verdict.
func FuzzCheck(f *testing.F) {
	extensions := []string{".litmus", ".cu", ".cl"}
	f.Add([]byte(lisaTest), uint8(0), false)
	for _, pattern := range []string{"*.litmus", "ptx/*", "vulkan/*", "upc/*1*", "upc/counter*", "ugpu/CAS*tf.*", "kernels/t*", "kernels/block*"} {
		names, _ := fs.Glob(examples.FS, pattern) // the patterns are well formed
		for i, name := range names {
			text, err := examples.FS.ReadFile(name)
			if err != nil {
				f.Fatal(err)
			}
			f.Add(text, uint8(slices.Index(extensions, path.Ext(name))), i%2 == 1)
		}
	}
	f.Fuzz(func(t *testing.T, text []byte, kind uint8, termination bool) {
		var p *program.Program
		file, err := source.New("fuzz"+extensions[int(kind)%len(extensions)], text)
		if err == nil {
			p, err = frontend.Parse(file, frontend.Options{NoFiles: true, Launch: launch.Sized(1, 2)})
		}
		if err != nil {
			located(t, err)
			return
		}
		name, err := catalog.Default(p)
		if err != nil {
			name = "sc"
		}
		model, err := defaults.Find(name)
		if err != nil {
			t.Fatal(err)
		}
		checkBriefly(t, model, p, termination)
	})
}

// FuzzModel takes a bell and a model to a verdict on one test.
func FuzzModel(f *testing.F) {
	f.Add("enum A = 'rel || 'acq || 'once || 'sc instructions R[{'acq}] default W[{'once}]",
		"include \"cos.cat\"\nlet sw = [Rel]; rf; [Acq]\nlet rec hb = po | sw | hb; hb\nirreflexive hb; (fr | co)?\nflag ~empty (W * R) & loc \\ hb as race")
	f.Add("enum scopes = 'gpu || 'cta let narrower(s) = match s with 'gpu -> 'cta end",
		"with S from linearisations(W, po)\nforall c in classes(loc) do acyclic [c]; (S | rf) end\nempty tag2scope('cta) & ext")
	p, err := frontend.Parse(&source.File{Name: "t.litmus", Text: lisaTest}, frontend.Options{})
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, bell, text string) {
		models := catalog.New(catalog.Config{Bell: &source.File{Name: "fuzz.bell", Text: bell}, NoFiles: true})
		if model, err := models.Load(&source.File{Name: "fuzz.cat", Text: text}); err != nil {
			located(t, err)
		} else {
			checkBriefly(t, model, p, false)
		}
	})
}
