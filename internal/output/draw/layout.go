package draw

import "slices"

// Distances, in pixels.
const (
	nodePadX, nodePadY = 9, 5
	scopePad           = 9  // from a box to what it holds
	scopeHead          = 21 // from the top of a box to what it holds
	titleHead          = 26 // from the top of a column to its first node
	rowGap             = 28
	minGutter          = 80
	laneWidth          = 14 // that a gutter grows by for each edge past the first
)

// A layout is a figure in which everything has its place.
type layout struct {
	*figure
	scopes []scopeBox // outer ones first
	rows   []rect
	area   rect
}

type scopeBox struct {
	label     string
	depth     int
	area      rect
	labelArea rect
}

// maxAttempts is how often a figure is spread further to make room for its labels.
const maxAttempts = 4

func (f *figure) layOut() *layout {
	for _, n := range f.nodes() {
		n.typeset(len(f.columns) > 3)
	}
	f.assignRows()
	for attempt := 0.0; ; attempt++ {
		l := &layout{figure: f}
		l.placeColumns(24 * attempt)
		l.placeRows(rowGap + 6*attempt)
		if crowded := l.route(); !crowded || attempt == maxAttempts {
			return l
		}
	}
}

// assignRows starts each column at the top, and lowers barriers until those that meet are level.
func (f *figure) assignRows() {
	nodes := f.nodes()
	stack := func() {
		for _, c := range f.columns {
			for i := 1; i < len(c.nodes); i++ {
				c.nodes[i].row = max(c.nodes[i].row, c.nodes[i-1].row+1)
			}
		}
	}
	for range len(nodes) + 1 {
		stack()
		level := true
		for _, n := range nodes {
			for _, other := range n.meets {
				if other.row != n.row {
					n.row = max(n.row, other.row)
					other.row, level = n.row, false
				}
			}
		}
		if level {
			return
		}
	}
	// Barriers that meet crosswise cannot all be level.
	for _, n := range nodes {
		n.row = 0
	}
	stack()
}

func (l *layout) placeColumns(slack float64) {
	x := 0.0
	for i, c := range l.columns {
		if i > 0 {
			last := l.columns[i-1]
			borders := len(last.scopes) + len(c.scopes) - 2*sharedScopes(last, c)
			x += l.gutter(i) + slack + float64(borders*scopePad)
		}
		width := threadFont.width(c.heading())
		for _, scope := range c.scopes {
			width = max(width, scopeFont.width(scopeFont.elide(scope, maxLabel)))
		}
		for _, n := range c.nodes {
			for _, line := range n.lines {
				width = max(width, line.width()+2*nodePadX)
			}
		}
		width = float64(int(width/2+1) * 2)
		c.area = around(point{x + width/2, -titleHead + threadFont.height()/2}, threadFont.width(c.heading()), threadFont.height())
		for _, n := range c.nodes {
			n.area.left, n.area.right = x, x+width
		}
		x += width
	}
}

// gutter returns the room that the edges need on the left of a column.
func (l *layout) gutter(column int) float64 {
	width, crossing := float64(minGutter), 0
	for _, e := range l.edges {
		if (slices.Index(l.columns, e.from.column) < column) != (slices.Index(l.columns, e.to.column) < column) {
			if crossing++; !e.passesColumns(l.columns) {
				width = max(width, e.labelSize().x+36)
			}
		}
	}
	return width + float64(laneWidth*min(max(crossing-1, 0), 8))
}

func (c *column) heading() string { return threadFont.elide(c.title, maxLabel) }

func (n *node) height() float64 {
	height := 2.0 * nodePadY
	for _, line := range n.lines {
		height += line[0].height()
	}
	return height
}

func (l *layout) placeRows(gap float64) {
	nodes := l.nodes()
	if len(l.edges) == l.count(sequence) { // nothing needs to pass between the rows
		gap *= 0.6
	}
	y := 0.0
	for row := 0; slices.ContainsFunc(nodes, func(n *node) bool { return n.row >= row }); row++ {
		height := 0.0
		for _, n := range nodes {
			if n.row == row {
				height = max(height, n.height())
			}
		}
		for _, n := range nodes {
			if n.row == row {
				n.area.top, n.area.bottom = y, y+n.height()
			}
		}
		l.rows = append(l.rows, rect{top: y, bottom: y + height})
		y += height + gap
	}
	l.placeScopes(l.columns, 0, y-gap)
	for _, c := range l.columns {
		l.area = l.area.union(c.area)
	}
	for _, n := range nodes {
		l.area = l.area.union(n.area)
	}
	for _, s := range l.scopes {
		l.area = l.area.union(s.area)
	}
}

func (f *figure) count(kind edgeKind) (n int) {
	for _, e := range f.edges {
		if e.kind == kind {
			n++
		}
	}
	return n
}

// runsOf splits columns into the neighbours that share a box at a depth. One without such a box is alone.
func runsOf(columns []*column, depth int) (runs [][]*column) {
	for len(columns) > 0 {
		n := 1
		for n < len(columns) && sharedScopes(columns[0], columns[n]) > depth {
			n++
		}
		runs, columns = append(runs, columns[:n]), columns[n:]
	}
	return runs
}

// placeScopes adds the boxes at a depth and below, and returns the area of all that columns has.
func (l *layout) placeScopes(columns []*column, depth int, bottom float64) (whole rect) {
	for _, run := range runsOf(columns, depth) {
		first := run[0]
		if len(first.scopes) <= depth {
			whole = whole.union(rect{first.nodes[0].area.left, -titleHead, first.nodes[0].area.right, bottom + 3})
			continue
		}
		i := len(l.scopes)
		l.scopes = append(l.scopes, scopeBox{label: scopeFont.elide(first.scopes[depth], maxLabel), depth: depth})
		area := l.placeScopes(run, depth+1, bottom).grown(scopePad)
		area.top -= scopeHead - scopePad
		box := &l.scopes[i]
		box.area = area
		box.labelArea = rect{area.left + scopePad, area.top + 4, area.left + scopePad + scopeFont.width(box.label), area.top + 4 + scopeFont.height()}
		whole = whole.union(area)
	}
	return whole
}
