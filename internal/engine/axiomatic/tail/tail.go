package tail

import (
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
)

// maxWork bounds the states of a view times the ways to pick a loop for each thread.
const maxWork = 1 << 20

// A tail says of each thread where it stands for good, or else which is the last of
// the instructions that it runs again and again. That one is a backward jump.
type tail string

// still is a thread's loop if it takes no more steps.
const still = unstarted - 1

// NoneInCommon tells whether some views agree on no way to run for ever.
func NoneInCommon(views []*View) bool {
	if len(views) == 0 {
		return false
	}
	for t := range views[0].tails {
		if !slices.ContainsFunc(views, func(v *View) bool { return !v.tails[t] }) {
			return false
		}
	}
	return true
}

// findTails notes those of the view's cycles that the scheduler need not leave.
// It reports false if that would take too long.
func (v *View) findTails() bool {
	picks := [][]int{nil}
	for _, t := range v.original.Threads {
		var longer [][]int
		for _, loop := range append(backwardJumps(t.Code), still) {
			for _, pick := range picks {
				longer = append(longer, append(slices.Clip(pick), loop))
			}
		}
		if picks = longer; len(picks) > maxWork/len(v.states) {
			return false
		}
	}
	v.tails = map[tail]bool{}
	for _, loops := range picks[:len(picks)-1] { // in the last, all are still
		for _, component := range v.components(loops) {
			if pcs := slices.Clone(v.states[component[0]].pc); v.goesRound(component, loops) && v.keepsPromises(pcs, loops) {
				for thread, loop := range loops {
					if loop != still {
						pcs[thread] = still
					}
				}
				v.tails[tail(fmt.Sprint(loops, pcs))] = true
			}
		}
	}
	return true
}

func backwardJumps(code []program.Instr) (pcs []int) {
	for pc, instr := range code {
		if jump, ok := instr.(*program.Jump); ok && jump.Target <= pc {
			pcs = append(pcs, pc)
		}
	}
	return pcs
}

// components returns those of the graph in which no thread goes past its loop.
func (v *View) components(loops []int) [][]int {
	return relation.Components(len(v.states), func(from int) (next []int) {
		for _, s := range v.steps[from] {
			if s.pc <= loops[s.thread] {
				next = append(next, s.to)
			}
		}
		return next
	})
}

// goesRound tells whether each thread that has a loop can take its jump within a component.
func (v *View) goesRound(component, loops []int) bool {
	for thread, loop := range loops {
		jumps := func(s step) bool {
			_, stays := slices.BinarySearch(component, s.to)
			return stays && s.thread == thread && s.pc == loop
		}
		if loop != still && !slices.ContainsFunc(component, func(from int) bool { return slices.ContainsFunc(v.steps[from], jumps) }) {
			return false
		}
	}
	return true
}

// keepsPromises tells whether the scheduler may leave the threads that are still where they are.
func (v *View) keepsPromises(pcs, loops []int) bool {
	p := v.original
	ended := func(thread int) bool { return pcs[thread] == len(p.Threads[thread].Code) }
	for thread, loop := range loops {
		if loop != still || ended(thread) {
			continue
		}
		own, isLowest := p.Unit(thread), true
		for other, pc := range pcs {
			unit := p.Unit(other)
			isLowest = isLowest && (unit >= own || ended(other))
			if pc != unstarted && (unit == own && !p.Scheduler.Preempts() || unit > own && p.Scheduler == program.LOBE) {
				return false
			}
		}
		if p.Scheduler == program.Fair || isLowest && p.Scheduler.FavoursLowest() {
			return false
		}
	}
	return true
}
