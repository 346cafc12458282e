// Package draw makes pictures of explanations, as the papers draw executions: a
// column for each thread, in boxes for the scopes that hold it.
//
// An explanation becomes figures (choose.go, execution.go, relations.go, run.go), and so
// does a fault at a full launch (witness.go). layout.go places their events, route.go their edges and labels, and svg.go, html.go and
// dot.go print the result.
package draw

import (
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/feature/explain"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/output/report"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A Picture is the figures of one explanation. It is for one goroutine at a time.
type Picture struct {
	headline string
	text     func() string // the explanation in words
	lines    func() []int  // of file that it involves
	file     *source.File

	figures []*figure
	notes   []string // what the figures leave unsaid
}

// A figure is one execution, candidate or run.
type figure struct {
	caption string
	columns []*column
	edges   []*edge
	notes   []string
}

// A column is the nodes of one thread, from the top.
type column struct {
	thread *program.Thread // nil for the initial writes, or a machine's memory
	title  string
	scopes []string // the boxes around it, outermost first
	nodes  []*node

	area rect // of its title
}

// A node is an event, or what stands in a column in place of events.
type node struct {
	event                   *explain.Event // nil if it stands for something else
	name, label, attributes string
	source                  string
	line                    int // in the test's own file, or 0
	remarks                 []string
	role                    role
	meets                   []*node // barriers that belong in its row
	row                     int     // the first that it can be in, until the layout has found the one

	column *column
	lines  []textLine
	area   rect
}

// A role says how much a node stands out.
type role uint8

const (
	ordinary role = iota
	involved      // on the way to the point
	culprit       // the point of the figure
	omission      // events that are left out
)

// An edge is a pair in a relation. Only a sequence and a meeting can lack a label.
type edge struct {
	from, to *node
	label    string
	kind     edgeKind

	path      path
	labelArea rect // empty where the label is not on the edge
}

// An edgeKind is a way to draw an edge. Those that matter more come later.
type edgeKind uint8

const (
	sequence edgeKind = iota
	meeting
	ordering
	fromRead
	coherence
	readsFrom
	nearMiss
	breach
	race
)

// maxFigures is how many reasons a picture shows. The text has all.
const maxFigures = 5

// Of returns the picture of an explanation.
func Of(e *explain.Explanation) *Picture {
	p := &Picture{headline: e.Headline, text: e.Text, lines: e.Lines, file: e.Program.File, notes: slices.Clone(e.Notes)}
	switch {
	case e.Run != nil && e.Run.Found:
		p.figures = []*figure{ofRun(e.Run)}
	case e.Race != nil:
		p.figures = []*figure{ofRace(e)}
		p.addBesides(e)
	case e.Execution != nil:
		p.figures = []*figure{ofWitness(e)}
	default:
		p.addReasons(e)
	}
	if e.Program.Kernel {
		p.notes = append(p.notes, fmt.Sprintf("This answer is for a launch of %s.", report.LaunchOf(e.Program)))
	}
	if e.Incomplete != "" {
		p.notes = append(p.notes, fmt.Sprintf("The answer is incomplete: %s.", e.Incomplete))
	}
	return p
}

// addBesides draws why the outcome is allowed or not, where a race leaves that defined.
func (p *Picture) addBesides(e *explain.Explanation) {
	if e.Besides == nil {
		return
	}
	besides := Of(e.Besides)
	opening := "The race leaves the outcomes defined: " + e.Besides.Headline
	// The race's own execution is worth a second figure only for its orders.
	if besides.Blank() || e.Besides.Execution == e.Execution && besides.figures[0].notes == nil {
		p.notes = append(p.notes, opening)
		return
	}
	first := besides.figures[0]
	first.caption = opening + " " + first.caption
	p.figures, p.notes = append(p.figures, besides.figures...), append(p.notes, besides.notes...)
}

// addReasons draws each reason. Where there is room, it also draws why an order must have
// a pair, unless the pair merely follows another edge.
func (p *Picture) addReasons(e *explain.Explanation) {
	room := maxFigures - len(e.Reasons)
	for i, r := range e.Reasons[:min(len(e.Reasons), maxFigures)] {
		f := ofReason(r)
		if len(e.Reasons) > 1 {
			f.caption = fmt.Sprintf("Reason %d. %s", i+1, f.caption)
		}
		p.figures = append(p.figures, f)
		for k, forced := range slices.Backward(r.Forced) {
			if _, evident := forced.Follows(); evident {
				continue
			}
			if room > 0 {
				p.figures = append(p.figures, ofForced(r, k))
			}
			room--
		}
	}
	if room < 0 {
		p.notes = append(p.notes, "The argument has more steps than are drawn.")
	}
	if e.MoreReasons {
		p.notes = append(p.notes, "Other candidates may fail in other ways.")
	}
}

// Blank tells whether there is nothing to draw, so that the picture has only words.
func (p *Picture) Blank() bool { return len(p.figures) == 0 }

func (f *figure) nodes() []*node {
	var all []*node
	for _, c := range f.columns {
		all = append(all, c.nodes...)
	}
	return all
}

// add puts a node at the foot of a column.
func (c *column) add(n *node) *node {
	n.column, c.nodes = c, append(c.nodes, n)
	return n
}

// join adds an edge. Of two for one pair, the one that matters more stays.
func (f *figure) join(from, to *node, kind edgeKind, label string) {
	if from == nil || to == nil {
		return
	}
	added := &edge{from: from, to: to, kind: kind, label: label}
	i := slices.IndexFunc(f.edges, func(e *edge) bool {
		// Program order is no rival of a relation that happens to agree with it.
		return e.from == from && e.to == to && (e.kind == sequence) == (kind == sequence)
	})
	if i < 0 {
		f.edges = append(f.edges, added)
	} else if kind > f.edges[i].kind {
		f.edges[i] = added
	}
}

// addSequences draws the pairs of program order that no others imply, and no path of the figure has.
func (f *figure) addSequences(sequenced func(a, b *node) bool) {
	for _, c := range f.columns {
		for k, to := range c.nodes {
			for i, from := range c.nodes[:k] {
				between := func(n *node) bool { return sequenced(from, n) && sequenced(n, to) }
				onPath := func(e *edge) bool { return e.from == from && e.to == to && e.kind >= nearMiss && e.kind != race }
				if sequenced(from, to) && !slices.ContainsFunc(c.nodes[i+1:k], between) && !slices.ContainsFunc(f.edges, onPath) {
					f.join(from, to, sequence, "")
				}
			}
		}
	}
}
