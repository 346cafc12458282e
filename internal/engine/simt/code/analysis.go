package code

import (
	"math/bits"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/memory"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/kernel/flow"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// An Analysis is what holds of a kernel whatever is to be computed.
type Analysis struct {
	*graph
	memory *memory.Map
	origin *provenance

	stores   [][]node // those that may write each object
	loads    [][]node
	atomic   []bool // whether each has strong accesses that are not just volatile
	commutes []bool
	awaited  []bool
	waiting  map[*flow.Loop]bool

	deciding *slice // what addresses, branches and checks depend on
	used     *slice // what reaches those, or global memory
}

// Analyse studies a kernel, and sets the Usage of the objects.
func Analyse(k *kernel.Kernel, m *memory.Map) *Analysis {
	objects := len(m.Objects)
	a := &Analysis{
		graph: newGraph(k), memory: m, stores: make([][]node, objects), loads: make([][]node, objects),
		atomic: make([]bool, objects), commutes: make([]bool, objects), awaited: make([]bool, objects), waiting: map[*flow.Loop]bool{},
	}
	a.origin = findProvenance(a.graph, m)
	for n := range a.nodes {
		if n.Op.IsAccess() {
			a.noteAccess(n)
		}
	}
	for _, o := range m.Objects {
		a.commutes[o.ID] = commute(a.stores[o.ID])
	}
	a.deciding, a.used = a.computed(Wants{}, nil), a.uses()
	a.findWaits()
	return a
}

func (a *Analysis) objects(in *kernel.Instr) []*memory.Object { return a.origin.of(in.Args[0]) }

func (a *Analysis) noteAccess(n node) {
	granule := uint8(bits.TrailingZeros(uint(n.Bytes() | max(n.Access.Align, 1))))
	if a.origin.isFixed(n.Instr) {
		granule = uint8(bits.TrailingZeros(uint(n.Bytes()) | uint(a.origin.exact[n.Args[0].Reg].offset)))
	}
	for _, o := range a.objects(n.Instr) {
		if n.Access.Space != kernel.Generic && n.Access.Space != o.Space {
			continue
		}
		if n.Op != kernel.Load && !o.ReadOnly() {
			o.Written, a.stores[o.ID] = true, append(a.stores[o.ID], n)
		}
		if n.Op != kernel.Store {
			o.Read, a.loads[o.ID] = true, append(a.loads[o.ID], n)
		}
		o.Strong = o.Strong || n.Access.Order != program.Plain
		a.atomic[o.ID] = a.atomic[o.ID] || n.Access.Order != program.Plain && !n.Access.Volatile
		o.NonCoherent = o.NonCoherent || n.Access.NonCoherent
		// Contents hold the elements of a vector one by one.
		o.Granule = min(o.Granule, granule, uint8(bits.TrailingZeros(uint(n.Type.Size()))))
	}
}

// commute tells whether the strong ones among some writes are all the same commutative update of integers.
func commute(writes []node) bool {
	var first *kernel.Instr
	for _, n := range writes {
		if n.Access.Order == program.Plain {
			continue
		}
		if first == nil {
			first = n.Instr
		}
		update, other := n.Access.Update, first.Access.Update
		adds := max(update, other) <= kernel.FetchSub && min(update, other) >= kernel.FetchAdd
		if n.Op == kernel.Store || n.Type.IsFloat() || n.Type != first.Type || update < kernel.FetchAdd || update > kernel.FetchUMax || update != other && !adds {
			return false
		}
	}
	return true
}

// onlyReads tells whether an atomic leaves its cell as it is, as in atomicAdd(p, 0).
func onlyReads(in *kernel.Instr) bool {
	update := in.Access.Update
	return in.Op == kernel.Atomic && !in.Type.IsFloat() && in.Args[1] == kernel.Const(0) && (update == kernel.FetchAdd || update == kernel.FetchOr)
}

// draws tells whether an access takes a number from a counter. A loop that such numbers end is a queue of work, not a wait.
func draws(in *kernel.Instr) bool {
	return in.Op == kernel.Atomic && (in.Access.Update == kernel.FetchAdd || in.Access.Update == kernel.WrapInc) && !onlyReads(in)
}

// findWaits finds the loops whose end depends on a strong load in them, and what those load.
func (a *Analysis) findWaits() {
	for _, l := range a.forest.Loops {
		seen := map[*kernel.Instr]bool{}
		var visit func(n node)
		visit = func(n node) {
			if seen[n.Instr] || !l.Contains(n.block) {
				return
			}
			if seen[n.Instr] = true; n.Op.IsAccess() && n.Access.Order != program.Plain && !draws(n.Instr) {
				for _, o := range a.objects(n.Instr) {
					a.waiting[l], a.awaited[o.ID] = a.waiting[l] || o.CanRace(), o.CanRace()
				}
			}
			for _, x := range n.Args {
				for _, def := range a.definitions(x) {
					visit(def)
				}
			}
			for _, b := range a.controllers[n.block.Index] {
				visit(node{b.Terminator(), b})
			}
		}
		for _, b := range l.Blocks {
			if slices.ContainsFunc(b.Successors(), func(next *kernel.Block) bool { return !l.Contains(next) }) {
				visit(node{b.Terminator(), b})
			}
		}
	}
}

// ExcusesVolatile tells whether a loop waits on an object that has volatile writes, which then do not count as races.
func (a *Analysis) ExcusesVolatile(o *memory.Object) bool {
	return a.awaited[o.ID] && slices.ContainsFunc(a.stores[o.ID], func(n node) bool { return n.Access.Volatile })
}

// UsesInputs tells whether anything that a launch leaves open may decide something.
func (a *Analysis) UsesInputs() bool {
	return len(a.memory.Launch.Ranges) > 0 || len(a.decidingParameters(a.deciding)) > 0 ||
		slices.ContainsFunc(a.memory.Objects, func(o *memory.Object) bool { return a.deciding.objects[o.ID] && o.HoldsAnything() })
}

// decidingParameters returns those without a value that a slice may read.
func (a *Analysis) decidingParameters(s *slice) map[*memory.Parameter]bool {
	read := map[*memory.Parameter]bool{}
	for n := range a.nodes {
		if n.Op != kernel.Load {
			continue
		}
		at, fixed := a.origin.exact[n.Args[0].Reg]
		for _, o := range a.objects(n.Instr) {
			for _, p := range o.Parameters {
				for i, r := range n.Dst {
					start := at.offset + int64(i*n.Type.Size())
					if s.registers[r] && (fixed && p.Offset < start+int64(n.Type.Size()) && start < p.Offset+p.Layout.Size || !fixed && !s.direct) {
						read[p] = true
					}
				}
			}
		}
	}
	return read
}

// MissingArguments returns the integer parameters that decide something, and have neither a value nor a range.
func (a *Analysis) MissingArguments() []string {
	direct := a.newSlice()
	direct.direct = true
	direct.addRoots()
	direct.close()
	needed := a.decidingParameters(direct)
	var names []string
	for _, o := range a.memory.Objects {
		for _, p := range o.Parameters {
			if needed[p] && !p.Ranged && !p.Layout.Type.IsFloat() {
				names = append(names, p.Name)
			}
		}
	}
	return names
}

// WrittenAt returns the objects that can race and that a line of the user's code may write.
func (a *Analysis) WrittenAt(site *kernel.Site) (objects []*memory.Object) {
	site = site.InUserCode()
	for _, o := range a.memory.Objects {
		if o.CanRace() && slices.ContainsFunc(a.stores[o.ID], func(n node) bool {
			other := n.Site.InUserCode()
			return other == site || other != nil && site != nil && other.File == site.File && other.Line == site.Line
		}) {
			objects = append(objects, o)
		}
	}
	return objects
}
