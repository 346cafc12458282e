package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
)

// A table is a caption and rows, of which the first has the headings.
type table struct {
	caption string
	rows    [][]string
}

func newTable(caption string, headings ...string) table {
	return table{caption, [][]string{headings}}
}

func (t *table) add(cells ...any) {
	var row []string
	for _, cell := range cells {
		row = append(row, fmt.Sprint(cell))
	}
	t.rows = append(t.rows, row)
}

func (t table) markdown() string {
	var text strings.Builder
	if t.caption != "" {
		text.WriteString(t.caption + "\n")
	}
	for i, row := range t.rows {
		if i == 0 && t.caption != "" {
			text.WriteString("\n")
		}
		text.WriteString("| " + strings.Join(row, " | ") + " |\n")
		if i == 0 {
			text.WriteString("| --- |" + strings.Repeat(" ---: |", len(row)-1) + "\n")
		}
	}
	return text.String()
}

// rewritePage replaces what a page has between a section's marks, and keeps the
// prose around them. A section without marks is added at the end.
func rewritePage(path string, s section, text string) error {
	page, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	opening, closing := "<!-- bench:"+s.name+" -->\n", "<!-- /bench:"+s.name+" -->\n"
	before, rest, opened := strings.Cut(string(page), opening)
	_, after, closed := strings.Cut(rest, closing)
	switch {
	case !opened:
		before += "\n## " + s.title + "\n\n"
	case !closed:
		return fmt.Errorf("%s lacks the line %s", path, strings.TrimSpace(closing))
	}
	return os.WriteFile(path, []byte(before+opening+text+closing+after), 0o644)
}
