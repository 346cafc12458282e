package sarif

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
)

// A rule has all the texts that GitHub's code scanning requires.
type rule struct {
	ID    string   `json:"id"`
	Short *message `json:"shortDescription"`
	Full  *message `json:"fullDescription"`
	Help  *message `json:"help"`
}

// describeRule says what a kind of fault is, in a line and in full, and what to do about it.
func describeRule(name string) (short, full, help string) {
	switch fault.Kind(name) {
	case fault.Race:
		return "Two accesses race",
			"Two threads access the same memory, one of them writes, and the memory model neither orders the accesses nor treats them as atomic with each other.",
			"Put a barrier between the accesses, or make them atomic at a scope that includes both threads. `lakmus explain` shows the threads, and `lakmus fix` looks for a repair."
	case fault.VolatileRace:
		return "Volatile accesses race",
			"Two threads access the same memory with nothing but volatile between them, and no thread waits on that place.",
			"Volatile orders nothing. Add a barrier, or publish the data with a fence and an atomic flag."
	case fault.AssumesLockstep:
		return "The code assumes that a warp runs in lockstep",
			"Lanes of one warp exchange data through volatile memory with no barrier. Since Volta, lanes can run apart.",
			"Put __syncwarp() between each write and the reads of other lanes, or use shuffles."
	case fault.OutOfBounds:
		return "An access is out of bounds",
			"A thread reads or writes outside the array or buffer that its pointer belongs to.",
			"Guard the access, or correct the index or the buffer's size."
	case fault.Misaligned:
		return "An access is misaligned",
			"The address of an access is not a multiple of its size. A vector must be aligned as a whole.",
			"Align the offset, or access the elements one by one."
	case fault.DivisionByZero:
		return "An integer is divided by zero",
			"The divisor of an integer division or remainder can be zero.",
			"Guard the division, or rule the input out with --arg."
	case fault.Assertion, failedAssertion:
		return "An assertion can fail",
			"Some thread can reach an assertion whose condition is false.",
			"`lakmus explain` shows the run that fails it."
	case fault.UninitialisedRead:
		return "Uninitialised memory is used",
			"A value from memory that nothing wrote reaches a store to global memory, an address or a branch.",
			"Write the cell before it is read, with a barrier between the two if the threads differ."
	case fault.BarrierDivergence:
		return "Not all threads reach a barrier",
			"Threads of one block wait at different barriers, or some never reach one that all must.",
			"Move the barrier out of the branch or loop in which the threads differ."
	case fault.BadWarpMask:
		return "A warp operation has a wrong mask",
			"The mask of a warp operation lacks the calling lane, or names a lane that makes no matching call.",
			"Name exactly the lanes that make the call. __ballot_sync before the branch computes them."
	case fault.Hang, stuckThread:
		return "A thread can wait for ever",
			"In some schedule a thread waits at a barrier or in a loop for something that never happens.",
			"`lakmus explain` shows which threads wait, and where."
	case falseCondition:
		return "The condition on final states does not hold",
			"The model allows final states other than the test's condition says.",
			"`lakmus explain` shows an execution, or the cycle that forbids one."
	case vacuous:
		return "The condition holds for want of final states",
			"No execution ends, or the filter leaves none, so the condition says nothing about the program.",
			"`lakmus explain --termination` shows a thread that does not end."
	case badInput:
		return "The file could not be checked",
			"The file has a mistake, or something that Lakmus does not support, so nothing is known about it.",
			"Correct what the message names."
	case cutShort:
		return "The answer is incomplete",
			"A bound, a time-out or an undecided question leaves some runs neither proved right nor seen to go wrong.",
			"Raise the limit that the message names, or narrow the inputs."
	}
	return "The flag " + name + " is raised", "Some execution raises the model's flag " + name + ".", "`lakmus explain` shows that execution."
}

// ruleFor gives all kinds of race that a model flags one rule, whatever it calls them.
func (p *Log) ruleFor(name string) string {
	if outcome.IsRace(name) && name != string(fault.VolatileRace) {
		name = string(fault.Race)
	}
	id := strings.ReplaceAll(name, " ", "-")
	if !slices.ContainsFunc(p.rules, func(r rule) bool { return r.ID == id }) {
		short, full, help := describeRule(name)
		p.rules = append(p.rules, rule{id, say(short), say(full), say(help)})
	}
	return id
}
