package repair

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/aymanbagabas/go-udiff"
	"github.com/rogpeppe/go-internal/txtar"

	"github.com/lakmus-project/lakmus/internal/check/verify"
	"github.com/lakmus-project/lakmus/internal/model/catalog"
	"github.com/lakmus-project/lakmus/internal/source"
)

var update = flag.Bool("update", false, "rewrite the expected repairs in testdata")

func fix(tb testing.TB, name, text string, opts Options) *Result {
	tb.Helper()
	file, err := source.New(name, []byte(text))
	if err != nil {
		tb.Fatal(err)
	}
	r, err := Fix(tb.Context(), file, opts)
	if err != nil {
		tb.Fatalf("%v in\n%s", err, text)
	}
	return r
}

func fixLaunch(tb testing.TB, name, text string, opts Options) *Result {
	tb.Helper()
	c := &verify.Checker{Catalog: models}
	plan, err := c.Prepare(tb.Context(), &source.File{Name: name, Text: text})
	var r *Result
	if err == nil {
		r, err = FixLaunch(tb.Context(), c, plan.Targets[0], "", opts)
	}
	if err != nil {
		tb.Fatalf("%v in\n%s", err, text)
	}
	return r
}

var models = catalog.New(catalog.Config{Dirs: []string{"testdata"}})

func modelNamed(tb testing.TB, name string) *catalog.Model {
	tb.Helper()
	model, err := models.Find(name)
	if err != nil {
		tb.Fatal(err)
	}
	return model
}

// Each file of an archive is a program written as its own diff: a line starts with a
// space, "-" or "+", or with "!" for what fix says. Its name is followed by a model, a
// goal, "weaken", "silence", or "launch" for a repair at a full launch.
func TestRepairsAsRecorded(t *testing.T) {
	paths, _ := filepath.Glob("testdata/*.txtar")
	if len(paths) == 0 {
		t.Fatal("there are no archives")
	}
	for _, path := range paths {
		archive, err := txtar.ParseFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for i, file := range archive.Files {
			t.Run(file.Name, func(t *testing.T) {
				got := record(t, strings.Fields(file.Name), string(file.Data))
				if archive.Files[i].Data = []byte(got); got != string(file.Data) && !*update {
					t.Error(udiff.Unified("recorded", "now", string(file.Data), got))
				}
			})
		}
		if *update {
			if err := os.WriteFile(path, txtar.Format(archive), 0o666); err != nil {
				t.Fatal(err)
			}
		}
	}
}

func record(t *testing.T, words []string, recorded string) string {
	var opts Options
	repair := fix
	for _, word := range words[1:] {
		switch word {
		case "weaken":
			opts.Weaken = true
		case "launch":
			repair = fixLaunch
		case "silence":
			opts.Silence = true
		case string(Races), string(Outcome):
			opts.Only = Goal(word)
		default:
			opts.Model = modelNamed(t, word)
		}
	}
	var original, out strings.Builder
	for line := range strings.Lines(recorded) {
		if line == "\n" {
			original.WriteString(line)
		} else if line[0] == ' ' || line[0] == '-' {
			original.WriteString(line[1:])
		}
	}
	text, done := original.String(), 0
	r := repair(t, words[0], text, opts)
	write := func(mark, lines string) {
		for line := range strings.Lines(lines) {
			if line != "\n" || mark != " " {
				out.WriteString(mark)
			}
			out.WriteString(line)
		}
	}
	for _, e := range udiff.Lines(text, string(r.Files[0].After)) {
		write(" ", text[done:e.Start])
		write("-", text[e.Start:e.End])
		write("+", e.New)
		done = e.End
	}
	write(" ", text[done:])
	for _, line := range append([]string{r.Reason, r.Incomplete}, r.Notes...) {
		if line != "" {
			write("! ", line+"\n")
		}
	}
	return out.String()
}
