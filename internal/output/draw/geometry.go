package draw

import (
	"iter"
	"math"
)

type point struct{ x, y float64 }

func (p point) plus(q point) point              { return point{p.x + q.x, p.y + q.y} }
func (p point) minus(q point) point             { return point{p.x - q.x, p.y - q.y} }
func (p point) times(k float64) point           { return point{p.x * k, p.y * k} }
func (p point) length() float64                 { return math.Hypot(p.x, p.y) }
func (p point) toward(q point, t float64) point { return p.plus(q.minus(p).times(t)) }

// A rect is an area. The zero rect is none.
type rect struct{ left, top, right, bottom float64 }

func around(centre point, width, height float64) rect {
	return rect{centre.x - width/2, centre.y - height/2, centre.x + width/2, centre.y + height/2}
}

func (r rect) width() float64  { return r.right - r.left }
func (r rect) height() float64 { return r.bottom - r.top }
func (r rect) centre() point   { return point{(r.left + r.right) / 2, (r.top + r.bottom) / 2} }

func (r rect) grown(by float64) rect {
	return rect{r.left - by, r.top - by, r.right + by, r.bottom + by}
}

func (r rect) overlaps(s rect) bool {
	return r.left < s.right && s.left < r.right && r.top < s.bottom && s.top < r.bottom
}

func (r rect) union(s rect) rect {
	switch (rect{}) {
	case r:
		return s
	case s:
		return r
	}
	return rect{min(r.left, s.left), min(r.top, s.top), max(r.right, s.right), max(r.bottom, s.bottom)}
}

// A curve is a cubic Bézier curve.
type curve [4]point

func straight(from, to point) curve {
	return curve{from, from.toward(to, 1.0/3), from.toward(to, 2.0/3), to}
}

// ease leaves and arrives horizontally. The greater the tension, up to 1, the longer it stays so.
func ease(from, to point, tension float64) curve {
	pull := point{(to.x - from.x) * tension, 0}
	return curve{from, from.plus(pull), to.minus(pull), to}
}

// bowed moves the middle of a curve sideways.
func (c curve) bowed(by float64) curve {
	along := c[3].minus(c[0])
	aside := point{-along.y, along.x}.times(by / along.length())
	return curve{c[0], c[1].plus(aside), c[2].plus(aside), c[3]}
}

func (c curve) at(t float64) point {
	a, b, d := c[0].toward(c[1], t), c[1].toward(c[2], t), c[2].toward(c[3], t)
	return a.toward(b, t).toward(b.toward(d, t), t)
}

// A path is curves, each of which starts where the last ends.
type path []curve

// stride is the distance between the points that stand for a path.
const stride = 3

// points walks a path in even strides, from its start to within a stride of its end.
func (p path) points() iter.Seq[point] {
	return func(yield func(point) bool) {
		last := p[0][0]
		if !yield(last) {
			return
		}
		for _, c := range p {
			steps := math.Ceil(c[1].minus(c[0]).length() + c[2].minus(c[1]).length() + c[3].minus(c[2]).length())
			for i := 1.0; i <= steps; i++ {
				at := c.at(i / steps)
				if gone := at.minus(last).length(); gone >= stride {
					if last = last.toward(at, stride/gone); !yield(last) {
						return
					}
				}
			}
		}
	}
}

func (p path) reversed() path {
	back := make(path, len(p))
	for i, c := range p {
		back[len(p)-1-i] = curve{c[3], c[2], c[1], c[0]}
	}
	return back
}
