package cohort

import (
	"math"
	"math/bits"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// A Slope is what a value gains with each step along each axis. A nil one is all zeros.
// Slopes are never changed, so values may share them.
type Slope [Axes]int64

// Combine returns j*s + k*t, in the wrapping arithmetic of a type.
func Combine(typ kernel.Type, s *Slope, j int64, t *Slope, k int64) *Slope {
	var sum Slope
	for i := range sum {
		sum[i] = typ.Signed(uint64(j*s.At(i) + k*t.At(i)))
	}
	switch {
	case sum == Slope{}:
		return nil
	case s != nil && sum == *s:
		return s
	case t != nil && sum == *t:
		return t
	}
	return new(sum)
}

// At returns the gain along one axis.
func (s *Slope) At(axis int) int64 {
	if s == nil {
		return 0
	}
	return s[axis]
}

// A Box is the part of a cohort that has behaved like its origin so far. It only shrinks.
type Box struct {
	Extent [Axes]int64

	whole     Cohort
	period    [Axes]int64 // after which the kernel repeats itself, where that cut the box
	irregular [Axes]bool  // whether no two steps along an axis are alike
}

// Reset makes the box a whole cohort.
func (b *Box) Reset(c Cohort) {
	*b = Box{whole: c}
	for i, a := range c.Axes {
		b.Extent[i] = a.Extent
	}
}

// Cohort returns the blocks that are in the box.
func (b *Box) Cohort() Cohort {
	c := b.whole
	for i := range c.Axes {
		c.Axes[i].Extent = b.Extent[i]
	}
	return c
}

// Origin returns the block that is being run.
func (b *Box) Origin() kernel.Dim { return b.whole.Origin }

// BlockSlope returns the slope of one dimension of the block's index.
func (b *Box) BlockSlope(dim int) *Slope {
	var s Slope
	for i, a := range b.whole.Axes {
		if a.Dim == dim {
			s[i] = a.Stride
		}
	}
	return b.Live(&s)
}

// Live returns s without the axes along which the box has shrunk to nothing.
func (b *Box) Live(s *Slope) *Slope {
	if s == nil {
		return nil
	}
	live := *s
	for i, extent := range b.Extent {
		if extent == 1 {
			live[i] = 0
		}
	}
	switch live {
	case Slope{}:
		return nil
	case *s:
		return s
	}
	return new(live)
}

// Flatten gives up the axes along which s gains, for an operation that is not linear.
func (b *Box) Flatten(s *Slope) {
	for i := 0; s != nil && i < Axes; i++ {
		if s[i] != 0 && b.Extent[i] > 1 {
			b.Extent[i], b.irregular[i] = 1, true
		}
	}
}

// Unify gives up the axes along which two slopes differ, and returns what is left of either.
func (b *Box) Unify(s, t *Slope) *Slope {
	if s != t {
		b.Flatten(Combine(kernel.I64, s, 1, t, -1))
	}
	return b.Live(s)
}

// Confine shrinks the box until a value with slope s falls by at most down and rises by at most up.
// It keeps the axes that gain least, which are the inner ones of an array.
func (b *Box) Confine(s *Slope, down, up uint64) {
	if s == nil {
		return
	}
	var done [Axes]bool
	for {
		next := -1
		for i, gain := range s {
			if gain != 0 && !done[i] && b.Extent[i] > 1 && (next < 0 || abs(gain) < abs(s[next])) {
				next = i
			}
		}
		if next < 0 {
			return
		}
		room, step := &up, abs(s[next])
		if s[next] < 0 {
			room = &down
		}
		if high, reach := bits.Mul64(step, uint64(b.Extent[next]-1)); high != 0 || reach > *room {
			b.Extent[next] = int64(*room/step) + 1
		}
		*room -= step * uint64(b.Extent[next]-1)
		done[next] = true
	}
}

func abs(n int64) uint64 { return uint64(max(n, -n)) }

// Reach returns how far a value with slope s falls and rises within the box, or false if that overflows.
func (b *Box) Reach(s *Slope) (down, up int64, ok bool) {
	for i := 0; s != nil && i < Axes; i++ {
		high, reach := bits.Mul64(abs(s[i]), uint64(b.Extent[i]-1))
		if high != 0 || reach > math.MaxInt64/(2*Axes) {
			return 0, 0, false
		}
		if s[i] < 0 {
			down += int64(reach)
		} else {
			up += int64(reach)
		}
	}
	return down, up, true
}

// Divide shrinks the box until dividing by d is linear in it, and returns the slopes of the quotient
// and the remainder. At the origin, the remainders lie from least to most.
func (b *Box) Divide(s *Slope, d, least, most int64) (quotient, remainder *Slope) {
	var q, r Slope
	for i := 0; s != nil && i < Axes; i++ {
		q[i], r[i] = s[i]/d, s[i]%d
		if r[i] > d/2 {
			q[i], r[i] = q[i]+1, r[i]-d
		} else if r[i] < -d/2 {
			q[i], r[i] = q[i]-1, r[i]+d
		}
	}
	before := b.Extent
	b.Confine(&r, uint64(least), uint64(d-1-most))
	for i, extent := range before {
		if b.Extent[i] < extent {
			b.period[i] = d / bitvec.GCD(r[i], d)
		}
	}
	return b.Live(&q), b.Live(&r)
}

// Halve shrinks the box along the longest axis on which s gains. It fails if there is none.
func (b *Box) Halve(s *Slope) bool {
	longest := -1
	for i, extent := range b.Extent {
		if s.At(i) != 0 && extent > 1 && (longest < 0 || extent > b.Extent[longest]) {
			longest = i
		}
	}
	if longest >= 0 {
		b.Extent[longest] /= 2
	}
	return longest >= 0
}

// Rest returns the blocks of the cohort that are no longer in the box.
func (b *Box) Rest() (rest []Cohort) {
	c := b.whole
	for i := range c.Axes {
		switch a, kept := &c.Axes[i], b.Extent[i]; {
		case kept == a.Extent:
		case b.irregular[i]:
			a.strikes = maxStrikes
		case kept < 3:
			a.strikes++
		default:
			a.strikes = 0
		}
	}
	for i, a := range c.Axes {
		kept := b.Extent[i]
		if kept == a.Extent {
			continue
		}
		parts, ok := []Cohort(nil), false
		if b.period[i] > 1 && !b.irregular[i] {
			parts, ok = c.factor(i, kept, b.period[i])
		}
		if !ok {
			parts = []Cohort{c.slice(i, kept, a.Extent)}
		}
		rest, c = append(rest, parts...), c.slice(i, 0, kept)
	}
	return rest
}
