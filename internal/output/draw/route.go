package draw

import (
	"math"
	"slices"
)

// An edge takes the cheapest of a few shapes. These are the costs of a stride, where open ground is 1.
const (
	costBorder  = 2   // on the line of a box
	costNear    = 1.5 // beside another edge
	costClose   = 3   // beside a node
	costEdge    = 12  // on another edge
	costBlocked = 400 // through a node or a title
)

// A ground has the cost of passing each square of a figure.
type ground struct {
	area    rect
	columns int
	costs   []float32
}

const square = 3

func newGround(area rect) *ground {
	columns := int(area.width()/square) + 1
	return &ground{area, columns, make([]float32, columns*(int(area.height()/square)+1))}
}

func (g *ground) index(p point) int {
	x, y := min(max(p.x, g.area.left), g.area.right), min(max(p.y, g.area.top), g.area.bottom)
	return int((y-g.area.top)/square)*g.columns + int((x-g.area.left)/square)
}

// rows calls visit with each row of the squares under r.
func (g *ground) rows(r rect, visit func([]float32)) {
	first, last := g.index(point{r.left, r.top}), g.index(point{r.right, r.bottom})
	for i := first; i <= last; i += g.columns {
		visit(g.costs[i : i+last%g.columns-first%g.columns+1])
	}
}

func (g *ground) raise(r rect, cost float32) {
	g.rows(r, func(row []float32) {
		for i := range row {
			row[i] = max(row[i], cost)
		}
	})
}

func (g *ground) cost(p path) (sum float64) {
	for at := range p.points() {
		sum += 1 + float64(g.costs[g.index(at)])
	}
	return sum
}

// route gives each edge a path and each label a place, those that matter most first. It
// tells whether the figure is too crowded for some label.
func (l *layout) route() (crowded bool) {
	g := newGround(l.area.grown(160))
	var taken []rect
	for _, s := range l.scopes {
		r := s.area
		for _, side := range []rect{{r.left, r.top, r.right, r.top}, {r.left, r.bottom, r.right, r.bottom}, {r.left, r.top, r.left, r.bottom}, {r.right, r.top, r.right, r.bottom}} {
			g.raise(side.grown(2), costBorder)
		}
		taken = append(taken, s.labelArea)
	}
	for _, c := range l.columns {
		taken = append(taken, c.area)
	}
	for _, n := range l.nodes() {
		g.raise(n.area.grown(5), costClose)
		taken = append(taken, n.area)
	}
	for _, r := range taken {
		g.raise(r.grown(-square), costBlocked)
	}

	edges := slices.Clone(l.edges)
	for _, e := range edges {
		e.labelArea = rect{}
	}
	slices.SortStableFunc(edges, func(a, b *edge) int { return l.precedence(b) - l.precedence(a) })
	for _, e := range edges {
		best := math.Inf(1)
		for _, c := range l.shapes(e) {
			if cost := c.penalty + g.cost(c.path); cost < best {
				best, e.path = cost, c.path
			}
		}
		for at := range e.path.points() {
			g.raise(around(at, 22, 22), costNear)
			g.raise(around(at, 7, 7), costEdge)
			l.area = l.area.union(around(at, 6, 6))
		}
		for _, head := range e.heads() {
			g.raise(around(head[0], 16, 16), 2*costEdge)
			taken = append(taken, around(head[0].toward(head[1].toward(head[2], 0.5), 0.5), 7, 7))
		}
	}
	for _, e := range edges {
		if e.label != "" {
			e.labelArea = placeLabel(e, edges, taken)
			crowded = crowded || e.labelArea == rect{}
			taken, l.area = append(taken, e.labelArea), l.area.union(e.labelArea)
		}
	}
	return crowded
}

// precedence puts first the edges that have only one good shape, and last those that have many.
func (l *layout) precedence(e *edge) int {
	const kinds = int(race) + 1
	switch {
	case e.kind <= meeting || e.isStep() && e.kind >= nearMiss && e.kind != race:
		return kinds
	case e.passesColumns(l.columns):
		return int(e.kind) - kinds
	}
	return int(e.kind)
}

func (e *edge) passesColumns(order []*column) bool {
	apart := slices.Index(order, e.from.column) - slices.Index(order, e.to.column)
	return apart > 1 || apart < -1
}

// isStep tells whether an edge goes to the next node of its column.
func (e *edge) isStep() bool {
	nodes := e.from.column.nodes
	return e.from.column == e.to.column && slices.Index(nodes, e.to) == slices.Index(nodes, e.from)+1
}

// A shape is a way for an edge to go, with what speaks against it besides the ground.
type shape struct {
	path    path
	penalty float64
}

// ports are the heights at which an edge can meet the side of a node, from its middle.
var ports = [...]float64{0, -0.3, 0.3}

// port counts only the first two lines of a node, so that an edge within a row is level.
func port(r rect, shift float64) float64 { return r.top + min(r.height(), 40)*(0.5+shift) }

func (l *layout) shapes(e *edge) []shape {
	from, to := e.from.area, e.to.area
	if e.from.column == e.to.column {
		return columnShapes(e)
	}
	if from.left > to.left {
		shapes := l.shapes(&edge{from: e.to, to: e.from})
		for i := range shapes {
			shapes[i].path = shapes[i].path.reversed()
		}
		return shapes
	}
	between := l.columns[slices.Index(l.columns, e.from.column)+1 : slices.Index(l.columns, e.to.column)]
	var shapes []shape
	for _, out := range ports {
		for _, in := range ports {
			start, end := point{from.right, port(from, out)}, point{to.left, port(to, in)}
			offCentre := 12 * (math.Abs(out) + math.Abs(in))
			if e.from.row == e.to.row && out != in {
				offCentre += 10
			}
			for i, direct := range directCurves(start, end) {
				shapes = append(shapes, shape{path{direct}, offCentre + 16*float64(min(i, 1))})
			}
			if len(between) == 0 {
				continue
			}
			left, right := between[0].nodes[0].area.left, between[len(between)-1].nodes[0].area.right
			for _, y := range l.lanes(start.y, end.y) {
				enter, leave := point{left, y}, point{right, y}
				shapes = append(shapes, shape{path{ease(start, enter, 0.55), straight(enter, leave), ease(leave, end, 0.55)}, offCentre + 8})
			}
		}
	}
	return shapes
}

// directCurves returns the plainest way from left to right, and one on each side of it.
func directCurves(start, end point) [3]curve {
	if math.Abs(end.y-start.y) <= 1.6*(end.x-start.x) {
		line := straight(start, end)
		return [3]curve{line, line.bowed(18), line.bowed(-18)}
	}
	through := func(part float64) curve {
		x := start.toward(end, part).x
		return curve{start, {x, start.y}, {x, end.y}, end}
	}
	return [3]curve{ease(start, end, 0.7), through(0.25), through(0.75)}
}

// maxLanes is how many ways past the columns in between are tried.
const maxLanes = 14

// lanes returns the heights at which an edge may cross columns: in a row, which may be empty
// there, between two rows, or under the last. The nearest to its ends come first.
func (l *layout) lanes(from, to float64) []float64 {
	lanes := []float64{from, to}
	for i, row := range l.rows {
		if i+1 < len(l.rows) {
			gap := (row.bottom + l.rows[i+1].top) / 2
			lanes = append(lanes, row.centre().y, gap-6, gap+2)
		} else {
			lanes = append(lanes, row.centre().y, row.bottom+7, row.bottom+16, row.bottom+26, row.bottom+38)
		}
	}
	distance := func(y float64) float64 { return min(math.Abs(y-from), math.Abs(y-to)) }
	slices.SortStableFunc(lanes, func(a, b float64) int { return int(distance(a) - distance(b)) })
	return lanes[:min(len(lanes), maxLanes)]
}

// columnShapes go straight down to the next node, or else in a bow at one side.
func columnShapes(e *edge) (shapes []shape) {
	from, to := e.from.area, e.to.area
	if e.isStep() {
		for _, offset := range []float64{0, 0.3, -0.3} {
			x := from.centre().x + offset*from.width()
			shapes = append(shapes, shape{path{straight(point{x, from.bottom}, point{x, to.top})}, math.Abs(offset)})
		}
		return shapes
	}
	least := 26 + e.labelSize().x/2 + min(math.Abs(to.top-from.top)/20, 16)
	for side, x := range []float64{from.left, from.right} {
		for wider := 0.0; wider <= 42; wider += 14 {
			for _, shift := range ports {
				start, end := point{x, port(from, shift)}, point{x, port(to, -shift)}
				bulge := point{(least + wider) * float64(2*side-1), 0}
				if start != end {
					shapes = append(shapes, shape{path{{start, start.plus(bulge), end.plus(bulge), end}}, 20 * math.Abs(shift)})
				}
			}
		}
	}
	return shapes
}

func (e *edge) text() string { return e.font().elide(e.label, maxLabel/2) }

func (e *edge) labelSize() point { return point{e.font().width(e.text()) + 6, e.font().height()} }

// placeLabel returns a place that overlaps nothing taken, or none. It is on the edge,
// near its middle and clear of other edges. A short edge has its label beside it.
func placeLabel(e *edge, all []*edge, taken []rect) (area rect) {
	size, points := e.labelSize(), slices.Collect(e.path.points())
	var others []point
	for _, other := range all {
		if other != e {
			others = slices.AppendSeq(others, other.path.points())
		}
	}
	offsets := []point{{}, {0, -size.y/2 - 2}, {0, size.y/2 + 2}}
	if beside := []point{{size.x/2 + 6, 0}, {-size.x/2 - 6, 0}}; e.isStep() {
		offsets = beside
	} else {
		offsets = append(offsets, beside...)
	}
	best := math.Inf(1)
	for i, at := range points {
		for k, offset := range offsets {
			r := around(at.plus(offset), size.x, size.y)
			cost := 10*math.Abs(float64(2*i+1)/float64(len(points))-1) + 5*float64(k)
			if cost >= best || slices.ContainsFunc(taken, r.grown(1).overlaps) {
				continue
			}
			if slices.ContainsFunc(all, func(other *edge) bool { return other.labelArea.overlaps(r.grown(8)) }) {
				cost += 12
			}
			for _, p := range others {
				if spot := around(p, 1, 1); r.overlaps(spot) {
					cost += 6
				} else if r.grown(5).overlaps(spot) {
					cost++
				}
			}
			if cost < best {
				best, area = cost, r
			}
		}
	}
	return area
}

// line is the path up to the inside of its arrowheads, which a thick line would otherwise blunt.
func (e *edge) line() path {
	line := slices.Clone(e.path)
	for i, head := range e.heads() {
		end := []*point{&line[len(line)-1][3], &line[0][0]}[i]
		*end = head[0].toward(head[1].toward(head[2], 0.5), 0.8)
	}
	return line
}

// heads returns the triangles of an edge's arrowheads, each from its tip.
func (e *edge) heads() [][3]point {
	switch {
	case e.kind == meeting || e.to.role == omission && e.kind == sequence:
		return nil
	case e.kind == race:
		return [][3]point{e.head(e.path), e.head(e.path.reversed())}
	}
	return [][3]point{e.head(e.path)}
}

func (e *edge) head(along path) [3]point {
	length := 5 + 2*e.stroke().width
	tip, base := along[len(along)-1][3], along[0][0]
	for base = range along.reversed().points() {
		if base.minus(tip).length() >= length {
			break
		}
	}
	back := base.minus(tip).times(length / max(base.minus(tip).length(), 1))
	wing := point{-back.y, back.x}.times(0.42)
	return [3]point{tip, tip.plus(back).plus(wing), tip.plus(back).minus(wing)}
}
