package draw

import (
	"fmt"
	"slices"
	"strings"
)

// DOT returns the picture in Graphviz's language, with a cluster for each figure, scope and thread.
func (p *Picture) DOT() string {
	d := &dotWriter{ids: map[*node]int{}}
	d.printf("digraph execution {")
	d.printf(`graph [fontname="Helvetica", labelloc=t, labeljust=l, newrank=true, nodesep=0.6, ranksep=0.35, label=%s];`,
		dotParagraphs(append([]string{p.of.Headline}, p.notes...)))
	d.printf(`node [shape=box, style="rounded,filled", fontname="Courier", fontsize=11];`)
	d.printf(`edge [fontname="Helvetica", fontsize=11];`)
	for _, f := range p.figures {
		f.assignRows()
		d.cluster(dotParagraphs(append([]string{f.caption}, f.notes...)), "peripheries=0; fontsize=12")
		d.columns(f.columns, 0)
		d.printf("}")
		for _, e := range f.edges {
			d.edge(e)
		}
	}
	d.printf("}")
	return d.String()
}

type dotWriter struct {
	strings.Builder
	ids             map[*node]int
	clusters, depth int
}

// printf writes a line, and indents by the braces of its format.
func (d *dotWriter) printf(format string, args ...any) {
	d.depth -= strings.Count(format, "}")
	fmt.Fprintf(d, strings.Repeat("  ", d.depth)+format+"\n", args...)
	d.depth += strings.Count(format, "{")
}

func (d *dotWriter) cluster(label, style string) {
	d.clusters++
	d.printf("subgraph cluster_%d {", d.clusters)
	d.printf("label=%s; %s;", label, style)
}

func (d *dotWriter) columns(columns []*column, depth int) {
	for _, run := range runsOf(columns, depth) {
		if c := run[0]; len(c.scopes) > depth {
			d.cluster(dotLines(scopeFont.elide(c.scopes[depth], maxLabel)), `peripheries=1; style=rounded; color="#9aa1af"; fontsize=11`)
			d.columns(run, depth+1)
		} else {
			d.cluster(dotLines(c.heading()), "peripheries=0; fontsize=13")
			for _, n := range c.nodes {
				d.node(n)
			}
		}
		d.printf("}")
	}
}

func (d *dotWriter) node(n *node) {
	n.typeset(false)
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
	d.printf(`n%d [label=%s, color="%s", penwidth=%s, fillcolor="%s", group=g%d];`,
		d.ids[n], dotLines(lines...), outline.colour, number(outline.width), fills[n.role], d.clusters)
}

// edge lets only the columns decide the ranks.
func (d *dotWriter) edge(e *edge) {
	s := e.stroke()
	attributes := []string{fmt.Sprintf(`color="%s", penwidth=%s`, s.colour, number(s.width))}
	if e.label != "" {
		attributes = append(attributes, fmt.Sprintf(`label="%s", fontcolor="%s"`, dotEscape(" "+e.text()), s.colour))
	}
	if s.dashes != "" {
		attributes = append(attributes, "style=dashed")
	}
	if direction, ok := map[edgeKind]string{meeting: "none", race: "both"}[e.kind]; ok {
		attributes = append(attributes, "dir="+direction)
	}
	if e.isStep() {
		attributes = append(attributes, fmt.Sprintf("minlen=%d", e.to.row-e.from.row))
	} else {
		attributes = append(attributes, "constraint=false")
	}
	d.printf("n%d -> n%d [%s];", d.ids[e.from], d.ids[e.to], strings.Join(attributes, ", "))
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

func dotParagraphs(paragraphs []string) string {
	var lines []string
	for _, text := range paragraphs {
		lines = slices.Concat(lines, captionFont.wrap(text, minWidth))
	}
	return dotLines(lines...)
}
