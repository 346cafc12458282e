package lakmus_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// layers lists the folders under internal from the bottom up. A package may import its own
// folder and those of lower layers. It belongs to the longest folder here that contains it.
var layers = [][]string{
	{"source"},
	{"ir"},
	{"logic", "output/report"},
	{"model"},
	{"frontend", "engine/axiomatic", "engine/machine", "engine/simt"},
	{"check"},
	{"model/catalog"},
	{"check/verify"},
	{"feature"},
	{"output"},
	{"app"},
	{"testkit"},
}

// oracles are the packages that tests trust, with the folders that they must not share code with.
var oracles = map[string][]string{
	"testkit/reference": {"engine", "check", "logic", "model/cat/plan"},
	"testkit/interp":    {"engine", "check", "logic", "ir/kernel/passes", "ir/kernel/flow"},
}

func within(pkg, folder string) bool { return strings.HasPrefix(pkg+"/", folder+"/") }

func layerOf(pkg string) (folder string, layer int) {
	for i, folders := range layers {
		for _, candidate := range folders {
			if within(pkg, candidate) && len(candidate) > len(folder) {
				folder, layer = candidate, i
			}
		}
	}
	return folder, layer
}

func TestImportsPointOneWay(t *testing.T) {
	err := fs.WalkDir(os.DirFS("internal"), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.Name() == "testdata", entry.Name() == "node_modules":
			return fs.SkipDir
		case path.Ext(name) != ".go", strings.HasSuffix(name, "_test.go"):
			return nil
		}
		file, err := parser.ParseFile(token.NewFileSet(), "internal/"+name, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		own, level := layerOf(path.Dir(name))
		if own == "" {
			t.Errorf("internal/%s is in no layer", name)
		}
		for _, spec := range file.Imports {
			imported, _ := strconv.Unquote(spec.Path.Value)
			pkg, internal := strings.CutPrefix(imported, "github.com/lakmus-project/lakmus/internal/")
			if folder, layer := layerOf(pkg); internal && folder != own && layer >= level {
				t.Errorf("internal/%s imports %s, but %s is not below %s", name, pkg, folder, own)
			}
			if slices.ContainsFunc(oracles[path.Dir(name)], func(folder string) bool { return within(pkg, folder) }) {
				t.Errorf("internal/%s imports %s, which it is meant to check", name, pkg)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}
