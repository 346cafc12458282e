// Package handover follows the order that threads make with atomics and fences, in a run of
// many blocks, and tells whether all other schedules make the same.
package handover

import (
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/engine/simt/race"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A View is the accesses that something is ordered after, in each of race.Spaces.
type View [len(race.Spaces)]*race.Knowledge

func (v View) join(other View) View {
	return View{race.Join(v[0], other[0]), race.Join(v[1], other[1])}
}

// only returns the part of v that is about some spaces.
func (v View) only(spaces program.Space) View {
	for i, space := range race.Spaces {
		if spaces&space == 0 {
			v[i] = nil
		}
	}
	return v
}

// A reach is how far a fence or an atomic orders.
type reach int

const (
	nowhere reach = iota - 1
	ownBlock
	allBlocks
)

// A Message is what a write offers to those who read it.
type Message struct {
	views [2]View // by reach
	block int     // that the first is for
	// fenced is what came before the sequentially consistent fences that came before the write.
	fenced View
}

func (m Message) includes(other Message) bool {
	all := func(a, b View) bool { return b.join(a) == a }
	return all(m.views[allBlocks], other.views[allBlocks]) && all(m.fenced, other.fenced) &&
		(other.views[ownBlock] == View{} || m.block == other.block && all(m.views[ownBlock], other.views[ownBlock]))
}

// Rules say how much order to assume.
type Rules struct {
	// Sure keeps to the order that every execution with the same reads has. Otherwise the run
	// is taken as one execution, with all the order that any model could give it.
	Sure   bool
	OpenCL bool
	// None takes no order from fences and atomics.
	None bool
	// fences is what the sequentially consistent fences of the whole device have gathered.
	fences View
}

func (r *Rules) reach(scope program.Scope) reach {
	switch {
	case r.None:
	case scope >= race.AcrossBlocks:
		return allBlocks
	case scope == program.WorkGroup, scope == program.SubGroup && !r.Sure:
		return ownBlock
	}
	return nowhere
}

// A stamp is a thread's moment in each space.
type stamp [len(race.Spaces)]race.Moment

type sighting struct {
	at     race.Moment
	fenced View
}

// Fences are the releases and acquires of the threads of one block.
type Fences struct {
	*Rules
	Clocks [len(race.Spaces)]*race.Clocks

	released [][2]stamp // each thread's last release fence, by reach
	pending  [][2]View  // what it has read, and a fence would acquire

	sequenced []stamp    // each thread's last sequentially consistent fence of the device
	sightings []sighting // the reads of writes that came after such fences
	fences    View       // as in Rules, for the block
}

// Reset prepares for a block.
func (f *Fences) Reset(threads int) {
	*f = Fences{Rules: f.Rules, Clocks: f.Clocks, released: append(f.released[:0], make([][2]stamp, threads)...), pending: append(f.pending[:0], make([][2]View, threads)...)}
}

// Now returns a thread's moment in global memory.
func (f *Fences) Now(thread int) race.Moment { return f.Clocks[0].Now(thread) }

// Tick makes what a warp does next later than all its moments so far.
func (f *Fences) Tick(warp int) {
	for _, c := range f.Clocks {
		c.Tick(warp)
	}
}

func (f *Fences) stamp(thread int, spaces program.Space, old stamp) stamp {
	for i, c := range f.Clocks {
		if spaces&race.Spaces[i] != 0 || !f.Sure {
			old[i] = c.Now(thread)
		}
	}
	return old
}

func (f *Fences) gather(stamps ...stamp) (v View) {
	moments := make([]race.Moment, len(stamps))
	for i, c := range f.Clocks {
		for n := range stamps {
			moments[n] = stamps[n][i]
		}
		v[i] = c.Gather(moments...)
	}
	return v
}

func (f *Fences) learn(warp int, among lanes.Mask, v View) {
	for i, c := range f.Clocks {
		c.Learn(warp, among, v[i])
	}
}

// Fence executes one for some lanes.
func (f *Fences) Fence(warp int, among lanes.Mask, fence *kernel.Access) {
	far, spaces := f.reach(fence.Scope), fence.Fenced
	if !f.Sure {
		spaces = program.Global | program.Local
	}
	for lane := range among.Each {
		for r := ownBlock; r <= far && fence.Order.Acquires(); r++ {
			f.learn(warp, lanes.Only(lane), f.pending[warp*lanes.Count+lane][r].only(spaces))
		}
	}
	if fence.Order == program.SeqCst && far != nowhere && !f.OpenCL {
		f.sequence(warp, among, far)
	}
	for lane := range among.Each {
		thread := warp*lanes.Count + lane
		for r := ownBlock; r <= far && fence.Order.Releases(); r++ {
			f.released[thread][r] = f.stamp(thread, spaces, f.released[thread][r])
		}
	}
	f.Tick(warp)
}

// sequence gives a sequentially consistent fence its place among the others. It is sure to come
// after one that came before a write which was read before it, whichever threads did those.
func (f *Fences) sequence(warp int, among lanes.Mask, far reach) {
	var stamps []stamp
	for lane := range among.Each {
		thread := warp*lanes.Count + lane
		for _, s := range f.sightings {
			if far == allBlocks && f.Now(thread).After(s.at) {
				f.learn(warp, lanes.Only(lane), s.fenced)
			}
		}
		stamps = append(stamps, f.stamp(thread, program.Global|program.Local, stamp{}))
		if f.Sure && far == allBlocks {
			if f.sequenced == nil {
				f.sequenced = make([]stamp, len(f.released))
			}
			f.sequenced[thread] = stamps[len(stamps)-1]
		}
	}
	if f.Sure {
		return
	}
	if f.fences = f.fences.join(f.gather(stamps...)); far == allBlocks {
		f.fences = f.fences.join(f.Rules.fences)
		f.Rules.fences = f.fences
	}
	f.learn(warp, among, f.fences)
}

// spaces returns those that an atomic in some space orders.
func (f *Fences) spaces(own program.Space) program.Space {
	if f.Sure && f.OpenCL {
		return own
	}
	return program.Global | program.Local
}

// Send returns the message of a thread's write, which adds to an earlier one if it is an update.
func (f *Fences) Send(thread int, access *kernel.Access, space program.Space, m Message) Message {
	if block := f.Clocks[0].Block; m.block != block && f.Sure {
		m.views[ownBlock] = View{}
	}
	m.block = f.Clocks[0].Block
	far := f.reach(access.Scope)
	for r := ownBlock; r <= far; r++ {
		released := f.released[thread][r]
		if access.Order.Releases() {
			released = f.stamp(thread, f.spaces(space), released)
		}
		m.views[r] = m.views[r].join(f.gather(released).only(f.spaces(space)))
	}
	if f.sequenced != nil && far == allBlocks {
		var before []stamp
		now := f.Now(thread)
		for _, s := range f.sequenced {
			if s[0].Exists() && now.After(s[0]) {
				before = append(before, s)
			}
		}
		m.fenced = m.fenced.join(f.gather(before...))
	}
	return m
}

// Receive takes in the message of the write that a thread has read.
func (f *Fences) Receive(thread int, order program.Order, scope program.Scope, m Message) {
	far := f.reach(scope)
	for r := ownBlock; r <= far; r++ {
		view := m.views[r]
		if r == ownBlock && m.block != f.Clocks[0].Block {
			// Without knowing whose part is whose, only a run that may assume too much can take this block's.
			if view = view.of(f.Clocks[0].Block); f.Sure {
				continue
			}
		}
		if f.pending[thread][r] = f.pending[thread][r].join(view); order.Acquires() {
			f.learn(thread/lanes.Count, lanes.Only(thread), view)
		}
	}
	if far == allBlocks && m.fenced != (View{}) {
		f.sightings = append(f.sightings, sighting{f.Now(thread), m.fenced})
	}
}

func (v View) of(block int) View { return View{v[0].Only(block), v[1].Only(block)} }
