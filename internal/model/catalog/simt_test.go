package catalog

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/models"
)

func TestBuiltinModelsKeepTheirDeclarations(t *testing.T) {
	c := New(Config{NoFiles: true})
	for _, name := range models.Names() {
		model, err := c.Find(name)
		if err == nil {
			err = model.declarationsHold()
		}
		if err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestADeclarationIsCheckedAgainstItsModel(t *testing.T) {
	for text, want := range map[string]string{
		"include \"ptx.cat\"":                                                           "none",
		"simt cuda inclusive-scopes\ninclude \"ptx.cat\"":                               "declared",
		"simt cuda equal-scopes\ninclude \"ptx.cat\"":                                   "atomics of different scopes",
		"simt cuda inclusive-scopes\nacyclic po | rf":                                   "a thread sees its own writes",
		"simt cuda inclusive-scopes\ninclude \"ptx.cat\"\nflag ~empty rf & ext as race": "reads do not race",
	} {
		path := filepath.Join(t.TempDir(), "own.cat")
		if err := os.WriteFile(path, []byte("\"own\"\ngraph dartagnan\n"+text), 0o600); err != nil {
			t.Fatal(err)
		}
		declared, err := New(Config{}).SIMT(path, program.CUDA)
		got := "none"
		if err != nil {
			got = err.Error()
		} else if declared != nil {
			got = "declared"
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}
