package draw

import (
	"fmt"
	"slices"
	"strings"
)

// DOT returns the picture in Graphviz's language, with a cluster for each figure, scope and
// thread. It carries our layout, since dot's own keeps neither columns in order nor labels apart.
func (p *Picture) DOT() string {
	d := &dotWriter{ids: map[*node]int{}}
	heading := dotParagraphs(append([]string{p.headline}, p.notes...))
	d.printf("digraph execution {")
	if !p.Blank() {
		d.printf("layout=nop2; // the positions below are final")
	}
	d.printf(`graph [fontname="Helvetica", fontsize=12, labelloc=t, labeljust=l, pad=0.2, label=%s];`, dotLines(heading...))
	d.printf(`node [shape=box, style="rounded,filled", fontname="Courier", fontsize=10, margin="0.1,0"];`)
	d.printf(`edge [fontname="Helvetica", fontsize=11, arrowsize=0.7];`)
	y := 0.0
	for _, f := range p.figures {
		y += d.figure(f.layOut(), y) + 2*margin
	}
	d.printf("}")
	return d.String()
}

type dotWriter struct {
	strings.Builder
	ids             map[*node]int
	clusters, depth int
	origin          point // of the figure that is being written
}

// printf writes a line, and indents by the braces of its format.
func (d *dotWriter) printf(format string, args ...any) {
	d.depth -= strings.Count(format, "}")
	fmt.Fprintf(d, strings.Repeat("  ", d.depth)+format+"\n", args...)
	d.depth += strings.Count(format, "{")
}

// at turns a point of a figure into one of Graphviz, whose y goes up.
func (d *dotWriter) at(p point) string {
	return number(p.x-d.origin.x) + "," + number(d.origin.y-p.y)
}

func (d *dotWriter) cluster(label string, area rect, labelAt point, style string) {
	d.clusters++
	d.printf("subgraph cluster_%d {", d.clusters)
	d.printf(`graph [label=%s, bb="%s,%s", lp="%s", %s];`, label, d.at(point{area.left, area.bottom}), d.at(point{area.right, area.top}), d.at(labelAt), style)
}

// figure writes a figure whose top is at y, and returns its height.
func (d *dotWriter) figure(l *layout, y float64) float64 {
	caption := dotParagraphs(append([]string{l.caption}, l.notes...))
	head := float64(len(caption))*captionFont.height() + paragraphGap
	area := l.area.union(around(point{l.area.centre().x, l.area.top - head/2}, minWidth, head))
	d.origin = point{area.centre().x, area.top - y}
	d.cluster(dotLines(caption...), area, point{area.centre().x, area.top + head/2}, "peripheries=0")
	scopes := l.scopes
	d.columns(l.columns, 0, &scopes)
	d.printf("}")
	for _, e := range l.edges {
		d.edge(e)
	}
	return area.height()
}

// columns takes the boxes that it opens off scopes, which has them in this order.
func (d *dotWriter) columns(columns []*column, depth int, scopes *[]scopeBox) {
	for _, run := range runsOf(columns, depth) {
		if c := run[0]; len(c.scopes) > depth {
			box := (*scopes)[0]
			*scopes = (*scopes)[1:]
			d.cluster(dotLines(box.label), box.area, box.labelArea.centre(), `peripheries=1, style=rounded, color="#9aa1af", fontsize=10`)
			d.columns(run, depth+1, scopes)
		} else {
			d.cluster(dotLines(c.heading()), c.area.union(c.nodes[len(c.nodes)-1].area), c.area.centre(), "peripheries=0, fontsize=13")
			for _, n := range c.nodes {
				d.node(n)
			}
		}
		d.printf("}")
	}
}

const pointsPerInch = 72

func (d *dotWriter) node(n *node) {
	var lines []string
	for _, line := range n.lines {
		var words []string
		for _, r := range line {
			words = append(words, r.text)
		}
		lines = append(lines, strings.Join(words, " "))
	}
	d.ids[n] = len(d.ids)
	outline := outlines[n.role]
	d.printf(`n%d [label=%s, color="%s", penwidth=%s, fillcolor="%s", pos="%s", width=%.2f, height=%.2f];`,
		d.ids[n], dotLines(lines...), outline.colour, number(outline.width), fills[n.role],
		d.at(n.area.centre()), n.area.width()/pointsPerInch, n.area.height()/pointsPerInch)
}

func (d *dotWriter) edge(e *edge) {
	s, heads := e.stroke(), e.heads()
	attributes := []string{fmt.Sprintf(`color="%s", penwidth=%s, dir=%s`, s.colour, number(s.width), [...]string{"none", "forward", "both"}[len(heads)])}
	if e.label != "" {
		attributes = append(attributes, fmt.Sprintf(`label="%s", fontcolor="%s", lp="%s"`, dotEscape(e.text()), s.colour, d.at(e.besideLine())))
	}
	if s.dashes != "" {
		attributes = append(attributes, "style=dashed")
	}
	if !e.isStep() {
		attributes = append(attributes, "constraint=false")
	}
	var spline []string
	for i, head := range slices.Backward(heads) {
		spline = append(spline, [...]string{"e,", "s,"}[i]+d.at(head[0]))
	}
	line := e.line()
	spline = append(spline, d.at(line[0][0]))
	for _, c := range line {
		spline = append(spline, d.at(c[1]), d.at(c[2]), d.at(c[3]))
	}
	d.printf(`n%d -> n%d [%s, pos="%s"];`, d.ids[e.from], d.ids[e.to], strings.Join(attributes, ", "), strings.Join(spline, " "))
}

// besideLine moves a label off its edge, since Graphviz would draw the line through it.
func (e *edge) besideLine() point {
	under := slices.DeleteFunc(slices.Collect(e.path.points()), func(p point) bool { return !e.labelArea.overlaps(around(p, 1, 1)) })
	if len(under) < 2 {
		return e.labelArea.centre()
	}
	along := under[len(under)-1].minus(under[0])
	up := point{along.y, -along.x}.times(1 / along.length())
	if up.y > 0 {
		up = up.times(-1)
	}
	return e.labelArea.centre().plus(point{up.x * e.labelArea.width(), up.y * e.labelArea.height()}.times(0.6))
}

// dotEscape also hides ampersands, since Graphviz reads entities in any label.
func dotEscape(text string) string {
	return strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;").Replace(clean(text))
}

// dotLines quotes lines, each flush left.
func dotLines(lines ...string) string {
	quoted := `"`
	for _, line := range lines {
		quoted += dotEscape(line) + `\l`
	}
	return quoted + `"`
}

func dotParagraphs(paragraphs []string) (lines []string) {
	for _, text := range paragraphs {
		lines = append(lines, captionFont.wrap(text, minWidth)...)
	}
	return lines
}
