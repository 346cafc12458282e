package block

import (
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/code"
	"github.com/lakmus-project/lakmus/internal/engine/simt/finding"
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// collectives matches the lanes of a warp at shuffles, votes and __syncwarp.
type collectives struct {
	*state
	races    *detector
	facts    *facts
	exchange exchange
}

// matches tells whether lanes at two warp operations can meet.
func matches(a, b *code.Op) bool {
	x, y := a.Instr.Sync, b.Instr.Sync
	return a == b || a.Op == b.Op && x.Variant == y.Variant && x.Combine == y.Combine && (a.Place == b.Place || !x.Aligned && !y.Aligned)
}

func atWarpOperation(g *group) bool { return g.status == waiting && g.op().Op != kernel.Barrier }

// expected returns the lanes that others wait for if their mask names them. In OpenCL, exiting is no excuse.
func (w *warp) expected() lanes.Mask {
	if w.Program.Kernel.Language == program.OpenCL {
		return w.present
	}
	return w.live
}

// expectedAt is expected for one lane, as a condition.
func (w *warp) expectedAt(lane int) bitvec.Term {
	if w.Program.Kernel.Language == program.OpenCL {
		return bitvec.Bool(w.present.Has(lane))
	}
	return w.aliveAt(lane)
}

func isKnown(g *group) bool {
	return g.guards == nil && g.value(g.op().Args[0]).Symbolic()&g.lanes == 0
}

// arrive brings the running group to a warp operation, and tells whether it runs on.
func (c *collectives) arrive(g *group, op *code.Op) bool {
	w, masks := g.warp, g.value(op.Args[0])
	c.use(g, op, masks)
	c.Box.Flatten(masks.Slope)
	if mask, same := masks.Same(g.lanes); same && isKnown(g) && lanes.Mask(mask.Bits)&w.expected() == g.lanes {
		c.complete([]*group{g})
		return true
	}
	g.status = waiting
	w.park(g)
	c.completeKnown(w)
	if at := slices.IndexFunc(w.groups, func(g *group) bool { return g.op() == op && g.status == waiting }); at >= 0 && !isKnown(w.groups[at]) {
		c.completeGuarded(w.groups[at], false)
	}
	return false
}

// completeKnown completes an operation whose lanes have all come, whatever the input.
func (c *collectives) completeKnown(w *warp) bool {
	for _, first := range w.groups {
		if !atWarpOperation(first) || !isKnown(first) {
			continue
		}
		var masks [lanes.Count]lanes.Mask
		var here, ready lanes.Mask
		partners := c.partners(first)
		for _, g := range partners {
			for lane := 0; lane < lanes.Count && isKnown(g); lane++ {
				if g.lanes.Has(lane) {
					masks[lane], here = lanes.Mask(g.value(g.op().Args[0]).Bits(lane)), here|lanes.Only(lane)
				}
			}
		}
		for rest := here; rest != 0; {
			mask, alike := masks[rest.First()], lanes.Mask(0)
			for lane := range rest.Each {
				if masks[lane] == mask {
					alike |= lanes.Only(lane)
				}
			}
			if rest &^= alike; mask&w.expected() == alike&mask {
				ready |= alike & mask
			}
		}
		if ready != 0 {
			c.release(partners, ready)
			return true
		}
	}
	return false
}

// partners returns the groups that wait at operations like that of one, which is among them.
func (c *collectives) partners(g *group) (partners []*group) {
	for _, other := range g.warp.groups {
		if atWarpOperation(other) && matches(g.op(), other.op()) {
			partners = append(partners, other)
		}
	}
	return partners
}

func (c *collectives) release(partners []*group, ready lanes.Mask) {
	w := partners[0].warp
	var going []*group
	for _, g := range partners {
		if g.lanes&ready != 0 {
			going = append(going, w.split(g, g.lanes&ready))
		}
	}
	// Until they are parked again, the groups must still count as users of their registers.
	others := len(w.groups)
	w.groups = append(w.groups, going...)
	c.complete(going)
	w.groups, w.impatient = w.groups[:others], false
	for _, g := range going {
		g.status = runnable
		w.park(g)
	}
}

// completeGuarded completes an operation whose lanes or masks depend on the input. Unless
// it is forced, it does so only if no input leaves a lane behind.
func (c *collectives) completeGuarded(g *group, force bool) bool {
	partners, op := c.partners(g), g.op()
	c.exchange.collect(partners, false)
	bad := c.exchange.mismatch(g.warp)
	if !force && c.possible(bad) {
		return false
	}
	if force {
		c.outcome.Suspect(finding.KeyOf(maskFault(op), op.Lines, op.Lines), op.Instr.Site, finding.Case{When: c.And(c.assumed, bad)})
	}
	c.release(partners, lanes.All)
	return true
}

// maskFault returns the fault of lanes that wait in vain at an operation.
func maskFault(op *code.Op) fault.Kind {
	if op.Instr.Sync.Aligned {
		return fault.BarrierDivergence
	}
	return fault.BadWarpMask
}

// complete exchanges the values of groups that have met, orders them, and moves them on.
func (c *collectives) complete(groups []*group) {
	first := groups[0]
	w, op := first.warp, first.op()
	fenced := op.Instr.Sync.Fenced
	for _, g := range groups {
		c.facts.meet(g)
		fenced &= g.op().Instr.Sync.Fenced
	}
	if fenced != 0 {
		c.order(w, groups, fenced)
	}
	if slices.ContainsFunc(groups, func(g *group) bool { return c.exchange.needed(g) }) {
		c.exchange.collect(groups, true)
		for _, g := range groups {
			c.exchange.deliver(g)
		}
	}
	for _, g := range groups {
		g.pc++
	}
}

// order orders the lanes that have the same mask.
func (c *collectives) order(w *warp, groups []*group, fenced program.Space) {
	c.effects++
	if g := groups[0]; len(groups) == 1 && isKnown(g) {
		if _, same := g.value(g.op().Args[0]).Same(g.lanes); same {
			c.races.syncWarp(w, g.lanes, nil, fenced)
			return
		}
	}
	x := &c.exchange
	x.collect(groups, false)
	for rest := x.here; rest != 0; {
		mask := x.masks[rest.First()]
		guards, alike := lanes.MakeGuards(rest, func(lane int) bitvec.Term {
			return c.And(bitvec.Bool(x.masks[lane] == mask), x.present[lane])
		})
		c.races.syncWarp(w, alike, guards, fenced)
		rest &^= alike | lanes.Only(rest.First())
	}
}

// diagnose reports why a group will never get past a warp operation.
func (c *collectives) diagnose(g *group) finding.Key {
	w, op := g.warp, g.op()
	lane := g.lanes.First()
	for other := range g.lanes.Each {
		if !lanes.Mask(g.value(op.Args[0]).Bits(other)).Has(other) {
			lane = other
			break
		}
	}
	mask := lanes.Mask(g.value(op.Args[0]).Bits(lane))
	absent := mask & w.expected()
	for _, partner := range c.partners(g) {
		for other := range partner.lanes.Each {
			if lanes.Mask(partner.value(partner.op().Args[0]).Bits(other)) == mask {
				absent &^= lanes.Only(other)
			}
		}
	}
	kind := maskFault(op)
	message := fmt.Sprintf("the mask 0x%08x of %s names lane %d, which does not make this call with that mask", uint32(mask), nameOf(op.Instr), absent.First())
	if kind == fault.BarrierDivergence {
		message = fmt.Sprintf("work-item %d of the sub-group never reaches this call of %s", absent.First(), nameOf(op.Instr))
	} else if !mask.Has(lane) {
		message = fmt.Sprintf("the mask 0x%08x of %s lacks lane %d, which makes the call", uint32(mask), nameOf(op.Instr), lane)
	}
	if c.fails(kind, op, bitvec.True) {
		c.report(kind, op, message, c.event(op.Instr, g.thread(lane), "the call"))
	}
	return finding.KeyOf(kind, op.Lines, op.Lines)
}
