package cli

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/testkit/testenv"
)

// The rows that find no difference take too long to prove again.
func TestTableOfDifferences(t *testing.T) {
	testenv.Slow(t)
	testenv.Need(t, "sh")
	page, err := os.ReadFile(repository + "docs/compare.md")
	must(t, err)
	rows := regexp.MustCompile("(?m)^\\| `(-m [^`]*)` \\| (\\d+) \\|").FindAllStringSubmatch(string(page), -1)
	if len(rows) < 20 {
		t.Fatalf("the table has only %d rows", len(rows))
	}
	sh := newShell(t)
	for _, row := range rows {
		want := "the smallest difference has " + row[2] + " events"
		if output := sh.run("lakmus compare " + row[1]); !strings.Contains(output, want) {
			t.Errorf("compare %s: want %q, got\n%s", row[1], want, output)
		}
	}
}
