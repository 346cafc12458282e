package main

import (
	"fmt"
	"math"
	"os"
	"time"

	"github.com/lakmus-project/lakmus/internal/family"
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
func (b *bench) series(f family.Family, limit time.Duration, run func(family.Program) command) (points []point, slow bool) {
	defer func(runs int) { b.runs = runs }(b.runs)
	b.runs = 1
	for n := 2; n <= maxSize; {
		m := b.measure(run(f.Member(n)), limit)
		if !m.ok() {
			return points, m.timedOut()
		}
		points = append(points, point{n, m})
		step := nextStep(points, limit)
		if step < max(n/10, 1) {
			return points, true
		}
		n += max(min(step, maxSize-n), 1)
	}
	return points, false
}

// nextStep lets N grow by a fifth while runs are quick. Then it aims at the limit, as if the
// time grew exponentially at its last rate, and at most doubles.
func nextStep(points []point, limit time.Duration) int {
	last, before := points[len(points)-1], points[max(len(points)-2, 0)]
	step := max(last.n/5, 1)
	if last.time < limit/100 || last.time <= before.time {
		return step
	}
	rate := math.Log(last.time.Seconds()/before.time.Seconds()) / float64(last.n-before.n)
	return int(min(float64(last.n), math.Log(limit.Seconds()/last.time.Seconds())/rate))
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
			points, slow := b.series(f, b.limit, func(p family.Program) command { return b.lakmus("--verdict -m "+model, b.litmus(p)) })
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
