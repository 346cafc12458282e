package draw

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// A stroke is a way to draw a line. Width, dashes and labels tell edges apart without colour.
type stroke struct {
	colour string
	width  float64
	dashes string
}

var strokes = [...]stroke{
	sequence:  {"#7c8494", 1, ""},
	meeting:   {"#7c8494", 2, "2 3"},
	ordering:  {"#7a3fb0", 1.2, "1.5 2.5"},
	fromRead:  {"#a85a00", 1.2, "5 3"},
	coherence: {"#2457c5", 1.2, ""},
	readsFrom: {"#17703f", 1.2, ""},
	nearMiss:  {ink, 1.8, ""},
	breach:    {alarm, 2.8, ""},
	race:      {alarm, 2.8, "7 4"},
}

func (e *edge) stroke() stroke { return strokes[e.kind] }

func (e *edge) font() font {
	return font{size: 12, bold: e.kind >= nearMiss, italic: e.kind < nearMiss, colour: e.stroke().colour}
}

var (
	outlines = [...]stroke{ordinary: {"#9aa1af", 1, ""}, involved: {ink, 1.6, ""}, culprit: {alarm, 2.4, ""}, omission: {"#9aa1af", 1, "2 3"}}
	fills    = [...]string{ordinary: "#ffffff", involved: "#ffffff", culprit: "#fff0f3", omission: "#ffffff"}
)

const (
	margin    = 16
	minWidth  = 560
	sansFonts = "Helvetica, Arial, 'Liberation Sans', sans-serif"
	monoFonts = "Menlo, Consolas, 'DejaVu Sans Mono', monospace"
)

// A canvas collects SVG from the top down. It uses no style sheet, script or id, so any
// number of pictures can stand in one page.
type canvas struct {
	strings.Builder
	anchor   string // what links to source lines start with; empty for no links
	width, y float64
}

// SVG returns the picture under its headline, as a file.
func (p *Picture) SVG() string { return p.svg("") }

// Linked returns the figures for a page that has the headline and the source. Each event
// links to "#" + anchor + its line, and has that line in data-line.
func (p *Picture) Linked(anchor string) string { return p.svg(anchor) }

func (p *Picture) svg(anchor string) string {
	c := &canvas{anchor: anchor, width: minWidth, y: margin}
	var layouts []*layout
	for _, f := range p.figures {
		l := f.layOut()
		layouts, c.width = append(layouts, l), max(c.width, math.Ceil(l.area.width()))
	}
	if anchor == "" {
		c.paragraph(headlineFont, p.headline)
	}
	for i, l := range layouts {
		if i > 0 {
			c.printf(`<path d="M%d %sh%s" stroke="#dcdfe6"/>`, margin, number(c.y+6), number(c.width))
			c.y += 20
		}
		c.figure(l)
	}
	for _, note := range p.notes {
		c.paragraph(noteFont, note)
	}
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%[1]s" height="%[2]s" viewBox="0 0 %[1]s %[2]s" font-family="%s" role="group" aria-label="%s">`+
		"\n"+`<rect width="%[1]s" height="%[2]s" fill="#fff"/>`+"\n%[5]s</svg>\n",
		number(c.width+2*margin), number(math.Ceil(c.y)+margin-paragraphGap), sansFonts, escape(p.headline), c.String())
}

func (c *canvas) printf(format string, args ...any) { fmt.Fprintf(c, format+"\n", args...) }

func number(x float64) string { return strings.TrimSuffix(fmt.Sprintf("%.1f", x), ".0") }

func (p point) String() string { return number(p.x) + " " + number(p.y) }

const paragraphGap = 5

func (c *canvas) paragraph(f font, text string) {
	lines := f.wrap(text, c.width)
	for _, line := range lines {
		c.text(f, line, point{margin, c.y + f.height()/2}, "")
		c.y += f.height()
	}
	if lines != nil {
		c.y += paragraphGap
	}
}

// text sets a line, whose middle is at the height of at.
func (c *canvas) text(f font, text string, at point, anchor string) {
	fmt.Fprintf(c, `<text x="%s" y="%s" font-size="%s" fill="%s"`, number(at.x), number(at.y+0.35*f.size), number(f.size), f.colour)
	for _, attribute := range []struct {
		on          bool
		name, value string
	}{{f.mono, "font-family", monoFonts}, {f.bold, "font-weight", "bold"}, {f.italic, "font-style", "italic"}, {anchor != "", "text-anchor", anchor}} {
		if attribute.on {
			fmt.Fprintf(c, ` %s="%s"`, attribute.name, attribute.value)
		}
	}
	c.printf(">%s</text>", escape(text))
}

func (c *canvas) rect(r rect, radius int, fill, more string) {
	c.printf(`<rect x="%s" y="%s" width="%s" height="%s" rx="%d" fill="%s"%s/>`,
		number(r.left), number(r.top), number(r.width()), number(r.height()), radius, fill, more)
}

func (s stroke) attributes() string {
	text := fmt.Sprintf(` stroke="%s" stroke-width="%s"`, s.colour, number(s.width))
	if s.dashes != "" {
		text += ` stroke-dasharray="` + s.dashes + `"`
	}
	return text
}

func (c *canvas) figure(l *layout) {
	c.paragraph(captionFont, l.caption)
	c.y += 5
	c.printf(`<g transform="translate(%s)">`, point{math.Round(margin + (c.width-l.area.width())/2 - l.area.left), math.Round(c.y - l.area.top)})
	for _, s := range l.scopes {
		c.rect(s.area, 8, s.fill(), stroke{colour: "#c3c8d2", width: 1}.attributes())
		c.text(scopeFont, s.label, point{s.labelArea.left, s.labelArea.centre().y}, "")
	}
	for _, column := range l.columns {
		c.text(threadFont, column.heading(), column.area.centre(), "middle")
		for _, n := range column.nodes {
			c.node(n)
		}
	}
	edges := slices.SortedStableFunc(slices.Values(l.edges), func(a, b *edge) int { return int(a.kind) - int(b.kind) })
	for _, e := range edges {
		c.edge(e)
	}
	notes := slices.Clone(l.notes)
	for _, e := range edges {
		if e.labelArea != (rect{}) {
			c.rect(e.labelArea, 4, l.fillAt(e.labelArea.centre()), "")
			c.text(e.font(), e.text(), e.labelArea.centre(), "middle")
		} else if e.label != "" {
			notes = append(notes, fmt.Sprintf("The edge from %s to %s is %s.", e.from.title(), e.to.title(), e.label))
		}
	}
	c.printf("</g>")
	c.y += l.area.height() + 12
	if l.count(meeting) > 0 {
		notes = slices.Insert(notes, 0, "Dotted lines join barriers that meet.")
	}
	for _, note := range notes {
		c.paragraph(noteFont, note)
	}
}

func (s *scopeBox) fill() string { return [...]string{"#ffffff", "#f5f6f9"}[s.depth%2] }

func (l *layout) fillAt(p point) string {
	for _, s := range slices.Backward(l.scopes) {
		if s.area.overlaps(around(p, 1, 1)) {
			return s.fill()
		}
	}
	return "#ffffff"
}

func (n *node) title() string {
	if n.name == "" {
		return n.label
	}
	return n.name + ": " + n.label
}

func (c *canvas) node(n *node) {
	tag := "g"
	if c.anchor != "" && n.line > 0 {
		tag = "a"
		c.printf(`<a href="#%s%d" data-line="%[2]d">`, escape(c.anchor), n.line)
	} else {
		c.printf("<g>")
	}
	if n.source != "" {
		c.printf("<title>%s</title>", escape(sourceFont.elide(n.title()+", from "+n.source, 4*maxLabel)))
	}
	c.rect(n.area, 4, fills[n.role], outlines[n.role].attributes())
	y := n.area.top + nodePadY
	for _, line := range n.lines {
		x := n.area.left + nodePadX
		if n.role == omission {
			c.text(line[0].font, line[0].text, n.area.centre(), "middle")
			continue
		}
		for _, r := range line {
			c.text(r.font, r.text, point{x, y + line[0].height()/2}, "")
			x += r.width(r.text) + runGap
		}
		y += line[0].height()
	}
	c.printf("</%s>", tag)
}

func (c *canvas) edge(e *edge) {
	line := e.line()
	d := "M" + line[0][0].String()
	for _, part := range line {
		d += fmt.Sprintf("C%s %s %s", part[1], part[2], part[3])
	}
	c.printf(`<path d="%s" fill="none"%s/>`, d, e.stroke().attributes())
	for _, head := range e.heads() {
		c.printf(`<path d="M%sL%sL%sZ" fill="%s"/>`, head[0], head[1], head[2], e.stroke().colour)
	}
}
