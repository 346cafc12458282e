package models

import (
	"io/fs"
	"slices"
	"strings"
	"testing"
)

func TestEachModelOpensWithItsDescription(t *testing.T) {
	if !slices.Contains(Names(), "rc11") || Description("no such model") != "" {
		t.Errorf("got the names %v", Names())
	}
	for _, name := range Names() {
		text, _ := fs.ReadFile(FS, name+".cat")
		if line := Description(name); line == "" || !strings.HasPrefix(string(text), `"`+line+`"`) {
			t.Errorf("%s must open with one line in quotes", name)
		}
	}
}
