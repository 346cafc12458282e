package program

// A Scope is a level of the tree that threads are placed in. Wider is greater.
type Scope uint8

// The scopes, in OpenCL's and Vulkan's words. A CUDA warp is a sub-group, a block
// or CTA a work-group, and a GPU a device. Plain accesses have NoScope.
const (
	NoScope Scope = iota
	WorkItem
	SubGroup
	WorkGroup
	QueueFamily
	Device
	System
)

func (s Scope) String() string {
	return [...]string{"no scope", "work-item", "sub-group", "work-group", "queue family", "device", "system"}[s]
}

// A Place gives, for each scope, a thread's number for its instance of that scope,
// relative to the instance above. Levels that a dialect lacks stay 0.
type Place [System + 1]int

// Shares tells whether two places lie in one instance of a scope.
func (p Place) Shares(q Place, s Scope) bool { return p.Instance(s) == q.Instance(s) }

// Instance identifies the instance of a scope that p lies in.
func (p Place) Instance(s Scope) Place {
	clear(p[:s])
	return p
}

// Together tells whether two threads are known to lie in one instance of a scope. A
// PTX test says nothing of warps, so its threads share none, whatever their places.
func (p *Program) Together(a, b int, s Scope) bool {
	if s <= WorkItem || s == SubGroup && p.Dialect == PTX {
		return a == b
	}
	return p.Threads[a].Place.Shares(p.Threads[b].Place, s)
}

// An Order is a memory order.
type Order uint8

// The memory orders. Plain marks an access that is not atomic; consume is Acquire.
const (
	Plain Order = iota
	Relaxed
	Acquire
	Release
	AcqRel
	SeqCst
)

func (o Order) String() string {
	return [...]string{"plain", "relaxed", "acquire", "release", "acq_rel", "seq_cst"}[o]
}

// Acquires tells whether o is acquire or stronger.
func (o Order) Acquires() bool { return o == Acquire || o >= AcqRel }

// Releases tells whether o is release or stronger.
func (o Order) Releases() bool { return o >= Release }

// Join returns the weakest order that is as strong as both o and other.
func (o Order) Join(other Order) Order {
	if min(o, other) == Acquire && max(o, other) == Release {
		return AcqRel
	}
	return max(o, other)
}

// ForRead returns the part of o that applies to a read, such as a failed compare-exchange.
func (o Order) ForRead() Order {
	switch o {
	case Release:
		return Relaxed
	case AcqRel:
		return Acquire
	}
	return o
}
