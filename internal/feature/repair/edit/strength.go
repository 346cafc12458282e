package edit

import (
	"math/bits"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A Strength is what an operation guarantees, and to whom.
type Strength struct {
	Features Features
	Scope    program.Scope // NoScope where a site has no say in it
}

// Within tells whether t is at least as strong as s in every respect.
func (s Strength) Within(t Strength) bool { return s.Features.Within(t.Features) && s.Scope <= t.Scope }

// Features are the guarantees that an operation can give. No model is expected to
// allow more for one being added.
type Features uint32

// Within tells whether g has all of f.
func (f Features) Within(g Features) bool { return f&^g == 0 }

const (
	fence Features = 1 << iota
	barrier
	atomic

	acquire
	release
	seqCst
	failureAcquire // of a compare-exchange
	failureSeqCst

	wholeGroup // a barrier is for the work-group, and not the sub-group
	globalSpace
	localSpace

	// Vulkan's.
	nonPrivate
	coherent
	makeAvailable
	makeVisible
	storageClass // the first of four
)

// A Cost orders repairs. It is a number of five digits, in a base so large that none
// carries: docs/fix.md lists them.
type Cost int64

const (
	perEdit    Cost = 8 // in the last digit, which also has the placement
	perPoint   Cost = 1 << 14
	perFence   Cost = 1 << 28
	perBarrier Cost = 1 << 39
	perAtomic  Cost = 1 << 50
)

func (s Strength) cost() Cost {
	count := func(of Features) Cost { return Cost(bits.OnesCount32(uint32(s.Features & of))) }
	points := count(^(fence | barrier | atomic)) + count(acquire|release) + 3*count(seqCst) + Cost(max(s.Scope, 1)-1)
	return count(atomic)*perAtomic + count(barrier)*perBarrier + count(fence)*perFence + points*perPoint
}

// inLoops is what a new fence or barrier costs beyond its own: each loop around it triples that.
func inLoops(kind Kind, loops int) Cost {
	return map[Kind]Cost{AddFence: perFence, AddBarrier: perBarrier}[kind] * [...]Cost{0, 2, 8, 26}[min(loops, 3)]
}

func ordering(o program.Order) (f Features) {
	if o.Acquires() {
		f |= acquire
	}
	if o.Releases() {
		f |= release
	}
	if o == program.SeqCst {
		f |= seqCst
	}
	return f
}

// The orders that each kind of operation can have.
var (
	loadOrders   = []program.Order{program.Relaxed, program.Acquire, program.SeqCst}
	storeOrders  = []program.Order{program.Relaxed, program.Release, program.SeqCst}
	updateOrders = []program.Order{program.Relaxed, program.Acquire, program.Release, program.AcqRel, program.SeqCst}
	fenceOrders  = updateOrders[1:]
)

func ordersOf(op program.Operation) []program.Order {
	switch op.(type) {
	case *program.Load:
		return loadOrders
	case *program.Store:
		return storeOrders
	case *program.Fence, *program.Barrier:
		return fenceOrders
	}
	return updateOrders
}

// subsets returns the subsets of f, the empty one first.
func (f Features) subsets() []Features {
	all := []Features{0}
	for sub := -f & f; sub != 0; sub = (sub - f) & f {
		all = append(all, sub)
	}
	return all
}
