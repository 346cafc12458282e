// Package footprint finds the races between blocks, from the ranges of global memory that each touches.
//
// The ranges of a cohort are those of its origin, moved along its axes. Whether two such
// lattices meet is a small problem in integers, whatever the number of blocks.
package footprint

import (
	"cmp"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/code"
	"github.com/lakmus-project/lakmus/internal/engine/simt/cohort"
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/engine/simt/memory"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// A span is the bytes from start to before end.
type span struct{ start, end int64 }

// A track is what the origin of a cohort touches with accesses of one class and slope.
type track struct {
	object *memory.Object
	class  *code.Class
	slope  cohort.Slope
	spans  []span
	tidy   int // how many spans there were when they were last merged
}

// A Recorder gathers the footprint of one run.
type Recorder struct {
	tracks []*track
	last   map[*code.Class]*track
}

// Reset forgets all accesses, and keeps their room.
func (r *Recorder) Reset() {
	r.tracks = r.tracks[:0]
	clear(r.last)
}

// Size returns roughly how many bytes the recorder holds.
func (r *Recorder) Size() (bytes int64) {
	for _, t := range r.tracks {
		bytes += 32 * int64(len(t.spans))
	}
	return bytes
}

func (r *Recorder) track(o *memory.Object, class *code.Class, slope *cohort.Slope) *track {
	var s cohort.Slope
	if slope != nil {
		s = *slope
	}
	fits := func(t *track) bool { return t.object == o && t.class == class && t.slope == s }
	if t := r.last[class]; t != nil && fits(t) {
		return t
	}
	at := slices.IndexFunc(r.tracks, fits)
	if at < 0 {
		at = len(r.tracks)
		if r.tracks = slices.Grow(r.tracks, 1)[:at+1]; r.tracks[at] == nil {
			r.tracks[at] = new(track)
		}
		*r.tracks[at] = track{object: o, class: class, slope: s, spans: r.tracks[at].spans[:0]}
	}
	if r.last == nil {
		r.last = map[*code.Class]*track{}
	}
	r.last[class] = r.tracks[at]
	return r.tracks[at]
}

// Add records what some lanes of a warp touch at once.
func (r *Recorder) Add(o *memory.Object, class *code.Class, slope *cohort.Slope, active lanes.Mask, offsets *lanes.Vector) {
	t, size := r.track(o, class, slope), int64(class.Size)
	for lane := range active.Each {
		start := int64(offsets[lane])
		if n := len(t.spans) - 1; n >= 0 && start >= t.spans[n].start && start <= t.spans[n].end {
			t.spans[n].end = max(t.spans[n].end, start+size)
		} else {
			t.spans = append(t.spans, span{start, start + size})
		}
	}
	if len(t.spans) > 2*t.tidy+4096 {
		t.merge()
	}
}

func (t *track) merge() {
	slices.SortFunc(t.spans, func(a, b span) int { return cmp.Compare(a.start, b.start) })
	merged := t.spans[:1]
	for _, s := range t.spans[1:] {
		if last := &merged[len(merged)-1]; s.start <= last.end {
			last.end = max(last.end, s.end)
		} else {
			merged = append(merged, s)
		}
	}
	t.spans, t.tidy = merged, len(merged)
}

// hull returns the least span that has all that a track's blocks touch.
func (t *track) hull(box *cohort.Box) span {
	hull := t.spans[0]
	for _, s := range t.spans {
		hull = span{min(hull.start, s.start), max(hull.end, s.end)}
	}
	for axis, gain := range t.slope {
		reach := gain * (box.Extent[axis] - 1)
		hull = span{hull.start + min(reach, 0), hull.end + max(reach, 0)}
	}
	return hull
}

// Separate shrinks a box until accesses with different slopes never meet. Only then do the
// accesses of each block meet each other just as those of the origin do.
func (r *Recorder) Separate(box *cohort.Box) {
	for i, a := range r.tracks {
		for _, b := range r.tracks[:i] {
			if a.object != b.object || !a.class.Write && !b.class.Write {
				continue
			}
			for gap := cohort.Combine(kernel.I64, &a.slope, 1, &b.slope, -1); box.Live(gap) != nil; {
				if x, y := a.hull(box), b.hull(box); x.end <= y.start || y.end <= x.start {
					break
				}
				box.Halve(gap)
			}
		}
	}
}
