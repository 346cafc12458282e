package check_test

import (
	"fmt"
	"maps"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// This file decides termination under sequential consistency in the plainest way: it
// builds the graph of all states, and looks for a dead end or a fair cycle.

type scState struct {
	pc        []int
	registers [][]int64
	memory    map[int64]int64
	started   []bool
}

// An scMove is a step of one thread, or of all through a barrier.
type scMove struct{ thread, to int }

const allThreads = -1

type scGraph struct {
	*program.Program
	states []scState
	moves  [][]scMove
}

func (s scState) clone() scState {
	next := scState{slices.Clone(s.pc), nil, maps.Clone(s.memory), slices.Clone(s.started)}
	for _, r := range s.registers {
		next.registers = append(next.registers, slices.Clone(r))
	}
	return next
}

// next returns a thread's instruction, and whether it can run that on its own.
func (g *scGraph) next(s scState, thread int) (instr program.Instr, runs bool) {
	if code := g.Threads[thread].Code; s.pc[thread] < len(code) {
		_, waits := code[s.pc[thread]].(*program.Barrier)
		return code[s.pc[thread]], !waits
	}
	return nil, false
}

// step runs a thread up to its next operation or backward jump. Memory starts as zeros.
func (g *scGraph) step(s scState, thread int, live program.Liveness) {
	r := s.registers[thread]
	for instr, more := g.next(s, thread); more; {
		s.pc[thread]++
		switch in := instr.(type) {
		case *program.Load:
			r[in.Dst] = s.memory[in.Address.Eval(r)]
		case *program.Store:
			s.memory[in.Address.Eval(r)] = in.Value.Eval(r)
		case *program.Update:
			cell := in.Address.Eval(r)
			s.memory[cell], r[in.Dst] = in.Result(program.Const(s.memory[cell]), in.Operand).Eval(r), s.memory[cell]
		case *program.CompareExchange:
			cell := in.Address.Eval(r)
			old, expected := s.memory[cell], in.Expected.Eval(r)
			if old == expected {
				s.memory[cell] = in.Desired.Eval(r)
			}
			r[in.Old], r[in.Succeeded] = old, program.Truth(old == expected)
		case *program.Assign:
			r[in.Dst] = in.Value.Eval(r)
		case *program.Jump:
			if in.Cond == nil || in.Cond.Eval(r) != 0 {
				s.pc[thread], more = in.Target, in.Target >= s.pc[thread]
			}
		}
		instr, _ = g.next(s, thread)
		_, operates := instr.(program.Operation)
		more = more && instr != nil && !operates
	}
	matter := live.Before(s.pc[thread])
	for reg := range r {
		if !slices.Contains(matter, program.Reg(reg)) {
			r[reg] = 0
		}
	}
}

// terminatesUnderSC needs a program with finitely many states, whose barriers all match.
// Under a scheduler that is not fair, it may have none.
func terminatesUnderSC(p *program.Program) bool {
	g, index := &scGraph{Program: p}, map[string]int{}
	add := func(s scState) int {
		key := fmt.Sprint(s)
		if _, seen := index[key]; !seen {
			index[key], g.states = len(g.states), append(g.states, s)
		}
		return index[key]
	}
	start := scState{pc: make([]int, len(p.Threads)), registers: make([][]int64, len(p.Threads)), memory: map[int64]int64{}, started: make([]bool, len(p.Threads))}
	var live []program.Liveness
	for i, t := range p.Threads {
		live = append(live, p.Liveness(i))
		for _, r := range t.Registers {
			start.registers[i] = append(start.registers[i], r.Initial)
		}
	}
	for at := add(start); at < len(g.states); at++ {
		var moves []scMove
		s, waiting := g.states[at], 0
		for thread := range p.Threads {
			if instr, runs := g.next(s, thread); !s.started[thread] && p.Scheduler != program.Fair {
				next := s.clone()
				next.started[thread] = true
				moves = append(moves, scMove{thread, add(next)})
			} else if runs {
				next := s.clone()
				g.step(next, thread, live[thread])
				moves = append(moves, scMove{thread, add(next)})
			} else if instr != nil {
				waiting++
			}
		}
		if waiting == len(p.Threads) {
			next := s.clone()
			for thread := range next.pc {
				next.pc[thread]++
			}
			moves = append(moves, scMove{allThreads, add(next)})
		}
		g.moves = append(g.moves, moves)
		if moves == nil && waiting > 0 {
			return false
		}
	}
	return !g.hasFairCycle()
}

// isPromised tells whether the scheduler must run a thread.
func (g *scGraph) isPromised(s scState, thread int) bool {
	lowest := true
	for lower := range thread {
		instr, _ := g.next(s, lower)
		lowest = lowest && instr == nil && s.started[lower]
	}
	return map[program.Scheduler]bool{
		program.Fair: true, program.HSA: lowest, program.OBE: s.started[thread],
		program.HSAOBE: lowest || s.started[thread], program.LOBE: slices.Contains(s.started[thread:], true),
	}[g.Scheduler]
}

// hasFairCycle looks for a state from which each thread that must move has a move
// on some way back to it. Such ways can be joined into one.
func (g *scGraph) hasFairCycle() bool {
	reach := make([][]bool, len(g.states))
	for from := range reach {
		reach[from] = make([]bool, len(g.states))
		for todo := []int{from}; len(todo) > 0; todo = todo[1:] {
			if !reach[from][todo[0]] {
				reach[from][todo[0]] = true
				for _, m := range g.moves[todo[0]] {
					todo = append(todo, m.to)
				}
			}
		}
	}
	for s, enabled := range g.moves {
		moved := map[int]bool{}
		for via, moves := range g.moves {
			for _, m := range moves {
				if reach[s][via] && reach[m.to][s] {
					moved[m.thread] = true
				}
			}
		}
		if len(moved) > 0 && !slices.ContainsFunc(enabled, func(m scMove) bool {
			return !moved[m.thread] && (m.thread == allThreads || g.isPromised(g.states[s], m.thread))
		}) {
			return true
		}
	}
	return false
}
