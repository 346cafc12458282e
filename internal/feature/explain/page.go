package explain

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/lakmus-project/lakmus/internal/source"
)

// lineWidth is where sentences are wrapped.
const lineWidth = 100

// A page is text of sentences and indented tables, with one empty line around each table.
type page struct {
	lines []string
	rows  []row
	// The forced pairs of the reason at hand, and those that have been justified.
	forced []Forced
	said   map[*Forced]bool
}

// A row has cells that line up with those of the other rows, or else one that stands alone.
type row []string

func (p *page) say(format string, args ...any) {
	p.flush()
	text := fmt.Sprintf(format, args...)
	for len(text) > lineWidth {
		cut := strings.LastIndexByte(text[:lineWidth+1], ' ')
		if cut <= 0 {
			break
		}
		p.lines, text = append(p.lines, text[:cut]), text[cut+1:]
	}
	if text != "" {
		p.lines = append(p.lines, text)
	}
}

func (p *page) row(cells ...string) { p.rows = append(p.rows, cells) }

// gap ends a paragraph.
func (p *page) gap() {
	p.flush()
	p.blank()
}

func (p *page) blank() {
	if n := len(p.lines); n > 0 && p.lines[n-1] != "" {
		p.lines = append(p.lines, "")
	}
}

func (p *page) flush() {
	if p.rows == nil {
		return
	}
	widths := map[int]int{}
	for _, cells := range p.rows {
		for i, cell := range cells {
			if len(cells) > 1 {
				widths[i] = max(widths[i], utf8.RuneCountInString(cell))
			}
		}
	}
	p.blank()
	for _, cells := range p.rows {
		var line strings.Builder
		for i, cell := range cells {
			if widths[i] > 0 || len(cells) == 1 {
				fmt.Fprintf(&line, "  %-*s", widths[i], cell)
			}
		}
		p.lines = append(p.lines, strings.TrimRight(line.String(), " "))
	}
	p.blank()
	p.rows = nil
}

func (p *page) String() string {
	p.flush()
	var b strings.Builder
	for _, line := range p.lines {
		b.WriteString(source.Printable(line) + "\n")
	}
	return strings.TrimRight(b.String(), "\n") + "\n"
}
