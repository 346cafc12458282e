// Package cohort lets one run stand for many blocks.
//
// A cohort is a lattice of blocks: an origin, plus a number of steps along each axis. The
// engine runs the origin, and each value carries a slope that says how it changes along
// the axes. Wherever another block would behave differently, the cohort shrinks, and
// the blocks that it loses form new cohorts.
//
// With i = blockIdx.x*256 + threadIdx.x, the test i < 1000 leaves blocks 0 to 2 in the
// first cohort of a grid of 4. Block 3 gets a run of its own.
package cohort

import "github.com/lakmus-project/lakmus/internal/ir/kernel"

// Axes is how many a cohort has: one for each dimension, and as many for kernels that divide an index.
const Axes = 6

// An Axis is a direction in the grid.
type Axis struct {
	Dim            int
	Stride, Extent int64

	strikes int // how many runs in a row got hardly anywhere along it
}

// maxStrikes is how often an axis may disappoint before its blocks are run one by one.
const maxStrikes = 4

// A Cohort is a set of blocks.
type Cohort struct {
	Origin kernel.Dim
	Axes   [Axes]Axis // those that are unused have an Extent of 1
}

// Grid returns the cohort of all blocks. Unless they may run together, they are handed out one by one.
func Grid(grid kernel.Dim, together bool) Cohort {
	c := Single(kernel.Dim{})
	for dim, extent := range grid {
		c.Axes[dim] = Axis{Dim: dim, Stride: 1, Extent: extent}
		if !together {
			c.Axes[dim].strikes = maxStrikes
		}
	}
	return c
}

// Single returns the cohort of one block.
func Single(block kernel.Dim) Cohort {
	c := Cohort{Origin: block}
	for i := range c.Axes {
		c.Axes[i].Extent = 1
	}
	return c
}

// Size returns how many blocks c has.
func (c *Cohort) Size() int64 {
	size := int64(1)
	for _, a := range c.Axes {
		size *= a.Extent
	}
	return size
}

// Block returns the block that lies some steps from the origin.
func (c *Cohort) Block(steps [Axes]int64) kernel.Dim {
	block := c.Origin
	for i, a := range c.Axes {
		block[a.Dim] += a.Stride * steps[i]
	}
	return block
}

// slice returns the blocks that are from steps to before end steps along one axis.
func (c Cohort) slice(axis int, from, end int64) Cohort {
	a := &c.Axes[axis]
	c.Origin[a.Dim] += from * a.Stride
	a.Extent = end - from
	return c
}

// Halve splits c along an axis whose blocks are run one by one. It fails if there is none.
func (c Cohort) Halve() (first, second Cohort, ok bool) {
	for i := Axes - 1; i >= 0; i-- {
		if a := c.Axes[i]; a.strikes >= maxStrikes && a.Extent > 1 {
			return c.slice(i, 0, a.Extent/2), c.slice(i, a.Extent/2, a.Extent), true
		}
	}
	return c, c, false
}

// factor returns the blocks from kept steps on along an axis, for a kernel that repeats
// itself every period steps. Whole periods get an axis of their own.
func (c Cohort) factor(axis int, kept, period int64) ([]Cohort, bool) {
	a := c.Axes[axis]
	periods := a.Extent / period
	for spare := range c.Axes {
		if c.Axes[spare].Extent > 1 || periods < 3 || kept > period {
			continue
		}
		whole := c.slice(axis, period, 2*period)
		whole.Axes[spare] = Axis{Dim: a.Dim, Stride: a.Stride * period, Extent: periods - 1}
		parts := []Cohort{whole}
		if kept < period {
			parts = append(parts, c.slice(axis, kept, period))
		}
		if periods*period < a.Extent {
			parts = append(parts, c.slice(axis, periods*period, a.Extent))
		}
		return parts, true
	}
	return nil, false
}
