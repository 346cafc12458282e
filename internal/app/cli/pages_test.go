package cli

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/testkit/testenv"
)

func TestTheReadmesPictureIsCurrent(t *testing.T) {
	testenv.Need(t, "sh")
	const path = repository + "docs/scoped-race.svg"
	got := newShell(t).run("lakmus explain --format svg examples/scoped-race.cu")
	if *update {
		must(t, os.WriteFile(path, []byte(got), 0o600))
	}
	if shown, _ := os.ReadFile(path); string(shown) != got {
		t.Error("docs/scoped-race.svg is not what explain draws; -update rewrites it")
	}
}

func TestLinksLeadSomewhere(t *testing.T) {
	top, _ := filepath.Glob(repository + "*.md")
	pages, _ := filepath.Glob(repository + "docs/*.md")
	code, link := regexp.MustCompile("(?ms)^```.*?^```$|`[^`\n]*`"), regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	for _, page := range append(top, pages...) {
		text, err := os.ReadFile(page)
		must(t, err)
		for _, match := range link.FindAllStringSubmatch(code.ReplaceAllString(string(text), ""), -1) {
			target := page
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(page), match[1])
			}
			if _, err := os.Stat(target); err != nil || match[2] != "" && !hasHeading(target, match[2]) {
				t.Errorf("%s: %s leads nowhere", filepath.Base(page), match[0][1:])
			}
		}
	}
}

func hasHeading(page, anchor string) bool {
	text, _ := os.ReadFile(page)
	dropped := regexp.MustCompile(`^#+ |[^\w -]`)
	for line := range strings.Lines(string(text)) {
		if strings.HasPrefix(line, "#") && strings.ReplaceAll(dropped.ReplaceAllString(strings.ToLower(line), ""), " ", "-") == anchor {
			return true
		}
	}
	return false
}
