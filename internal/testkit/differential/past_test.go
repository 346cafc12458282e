package differential

import (
	"path/filepath"
	"testing"

	"github.com/lakmus-project/lakmus/internal/frontend/launch"
	"github.com/lakmus-project/lakmus/internal/source"
	"github.com/lakmus-project/lakmus/internal/testkit/randtest"
)

// Each kernel in testdata is a shrunk disagreement, with its launch in its comments.
func TestPastDisagreements(t *testing.T) {
	must := func(t *testing.T, err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	paths, err := filepath.Glob("testdata/*.cu")
	must(t, err)
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			file, err := source.Read(path)
			must(t, err)
			s, err := read(t.Context(), randtest.Kernel{Source: file.Text})
			must(t, err)
			comments, err := launch.ReadComments(launch.ScanComments(file))
			must(t, err)
			spec, err := comments.Whole()
			must(t, err)
			bound, err := launch.Bind(spec, s.simplified, launch.Defaults{})
			must(t, err)
			s.Launch = bound.Launch
			_, err = compareEngine(t.Context(), s)
			must(t, err)
			if s.Launch.Grid.Count()*s.Launch.Block.Count() <= 6 && len(s.Launch.Ranges) == 0 {
				_, err = compareAxiomatic(t.Context(), s)
				must(t, err)
			}
		})
	}
}
