package program

// A Scheduler says which units are sure to make progress (Sorensen and others, "Specifying
// and Testing GPU Workgroup Progress Models", OOPSLA 2021). A unit is a block of a kernel,
// or a thread of a litmus test.
type Scheduler uint8

// The schedulers.
const (
	Fair   Scheduler = iota // all
	HSA                     // the lowest that has not ended
	OBE                     // those that have started
	HSAOBE                  // both of those
	LOBE                    // those that have started, and all below them
)

func (s Scheduler) String() string { return [...]string{"fair", "hsa", "obe", "hsa-obe", "lobe"}[s] }

// FavoursLowest tells whether the lowest unit that has not ended is sure to run, even if none has started.
func (s Scheduler) FavoursLowest() bool { return s == HSA || s == HSAOBE }

// Preempts tells whether a unit that has started may be kept from running on.
func (s Scheduler) Preempts() bool { return s == HSA }

// Unit returns the number of the unit that a thread is scheduled with.
func (p *Program) Unit(thread int) int {
	if p.Kernel {
		return p.Threads[thread].Place[WorkGroup]
	}
	return thread
}
