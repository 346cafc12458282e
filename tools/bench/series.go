package main

import (
	"fmt"
	"math"
	"os"
	"time"

	"github.com/lakmus-project/lakmus/internal/testkit/family"
)

// maxSize is where a series stops even if there is time left.
const maxSize = 500

// A point is the measurement of one member of a family.
type point struct {
	n int
	measurement
}

// series measures ever larger members of a family, and returns those that were
// answered, and whether it was for lack of time that no more were.
// N grows by at most the fraction growth at a step.
func (b *bench) series(f family.Family, limit time.Duration, growth float64, run func(family.Program) command) (points []point, slow bool) {
	defer func(runs int) { b.runs = runs }(b.runs)
	b.runs = 1
	return climb(limit, growth, func(n int) measurement { return b.measure(run(f.Member(n)), limit) })
}

func climb(limit time.Duration, growth float64, measure func(n int) measurement) (points []point, slow bool) {
	tooSlow := math.MaxInt
	for n := 2; ; {
		m := measure(n)
		switch {
		case m.ok():
			points = append(points, point{n, m})
		case m.timedOut() && len(points) > 0:
			tooSlow = n
		default:
			return points, m.timedOut()
		}
		reached := points[len(points)-1].n
		if reached == maxSize {
			return points, false
		}
		step := min(max(int(growth*float64(reached)), 1), stepToLimit(points, limit), (tooSlow-reached)/2)
		if step < max(reached/10, 1) {
			return points, true
		}
		n = min(reached+step, maxSize)
	}
}

// stepToLimit is how far N may grow if the time grows at its last rate, as a power of N.
// Quick runs are mostly noise, and set no bound.
func stepToLimit(points []point, limit time.Duration) int {
	last, before := points[len(points)-1], points[max(len(points)-2, 0)]
	if last.time < limit/10 || last.time <= before.time {
		return maxSize
	}
	power := math.Log(last.time.Seconds()/before.time.Seconds()) / math.Log(float64(last.n)/float64(before.n))
	reach := float64(last.n) * math.Pow(limit.Seconds()/last.time.Seconds(), 1/power)
	return int(min(reach-float64(last.n), maxSize))
}

func (b *bench) largest() table {
	models := []string{"rc11", "hrf-indirect-relaxed", "ptx"}
	t := newTable(fmt.Sprintf("The largest N that `lakmus check --verdict` answers within %s, and its time. N grows until, at "+
		"the last rate, a tenth more would take too long. A + marks a series that ended at N = %d or at one of Lakmus's limits, not for lack of time. "+
		"A - marks a model that refuses the family.", duration(b.limit), maxSize),
		"Family", "`"+models[0]+"`", "`"+models[1]+"`", "`"+models[2]+"`")
	for _, f := range family.All() {
		row := []any{f.Name}
		for _, model := range models {
			points, slow := b.series(f, b.limit, 0.5, func(p family.Program) command { return b.lakmus("--verdict -m "+model, b.litmus(p)) })
			cell := absent
			if len(points) > 0 {
				last, more := points[len(points)-1], "+"
				if slow {
					more = ""
				}
				cell = fmt.Sprintf("%d%s (%s)", last.n, more, last.measurement)
			}
			row = append(row, cell)
			fmt.Fprintf(os.Stderr, "bench: %s under %s: %s\n", f.Name, model, cell)
		}
		t.add(row...)
	}
	return t
}
