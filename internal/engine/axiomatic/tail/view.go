// Package tail finds the ways in which a program may run for ever, as one cell sees them.
//
// If a cell is coherent, the accesses to it interleave, however weak the model is. With all
// other cells havocked, that often leaves few enough states to list, for loops of any length.
// An endless execution is a fair cycle in each cell's view, and leaves each thread in the same
// place in all of them. So a program ends if the views have no such tail in common.
package tail

import (
	"encoding/binary"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

const (
	maxStates = 1 << 13
	unstarted = -1 // in place of a thread's pc
)

// A View is the graph of the states of a program that knows of one cell only.
type View struct {
	// Address is the cell's, and Accesses has for each thread the instructions that may access it.
	Address  int64
	Accesses [][]program.Operation

	original *program.Program
	havocked *event.Havocked
	cell     event.Cell
	live     []program.Liveness

	states []state
	index  map[string]int
	steps  [][]step // from each state
	tails  map[tail]bool
}

type state struct {
	pc        []int
	registers [][]int64
	value     int64 // of the cell
}

// A step takes a thread from pc to its next operation or jump.
type step struct{ thread, pc, to int }

// NewView explores p from one of its cells. It returns nil if there are too many states, if the
// cell's values come from the others, or if p has barriers or operands that are not sequenced.
func NewView(p *program.Program, cell event.Cell, others map[event.Cell]bool) *View {
	v := &View{
		Accesses: make([][]program.Operation, len(p.Threads)),
		original: p, havocked: event.Havoc(p, others), cell: cell, index: map[string]int{},
	}
	if v.havocked == nil || v.havocked.Cells[cell] {
		return nil
	}
	start := state{value: cell.Object.InitialValue(cell.Index)}
	for i, t := range p.Threads {
		registers := make([]int64, len(t.Registers))
		for r, register := range t.Registers {
			registers[r] = register.Initial
		}
		start.pc, start.registers = append(start.pc, unstarted), append(start.registers, registers)
		v.live = append(v.live, p.Liveness(i))
	}
	for at := v.add(start); at < len(v.states); at++ {
		var steps []step
		for thread, pc := range v.states[at].pc {
			if pc == len(p.Threads[thread].Code) {
				continue
			}
			successors := v.successors(v.states[at], thread)
			if successors == nil || len(v.states) > maxStates {
				return nil
			}
			for _, next := range successors {
				steps = append(steps, step{thread, pc, v.add(next)})
			}
		}
		v.steps = append(v.steps, steps)
	}
	if !v.findTails() {
		return nil
	}
	return v
}

func (v *View) add(s state) int {
	key := binary.AppendVarint(nil, s.value)
	for thread, pc := range s.pc {
		key = binary.AppendVarint(key, int64(pc))
		for _, r := range v.live[thread].Before(max(pc, 0)) {
			key = binary.AppendVarint(key, s.registers[thread][r])
		}
	}
	at, seen := v.index[string(key)]
	if !seen {
		at = len(v.states)
		v.index[string(key)], v.states = at, append(v.states, s)
	}
	return at
}

// successors returns where a step of a thread may lead, or nil if the view cannot follow it.
// Steps end at the same instructions in every view.
func (v *View) successors(from state, thread int) (all []state) {
	code := v.original.Threads[thread].Code
	for _, deviates := range []bool{false, true} {
		s := state{slices.Clone(from.pc), slices.Clone(from.registers), from.value}
		s.registers[thread] = slices.Clone(s.registers[thread])
		if s.pc[thread] == unstarted {
			s.pc[thread] = 0
		} else if !v.execute(&s, thread, deviates) {
			return nil
		}
		for s.pc[thread] < len(code) && !beginsStep(code[s.pc[thread]]) {
			if !v.execute(&s, thread, false) {
				return nil
			}
		}
		if all = append(all, s); !v.isChoice(thread, from.pc[thread]) {
			break
		}
	}
	return all
}

func beginsStep(instr program.Instr) bool {
	switch instr.(type) {
	case program.Operation, *program.Jump:
		return true
	}
	return false
}

func (v *View) isChoice(thread, pc int) bool {
	if pc == unstarted {
		return false
	}
	switch in := v.havocked.Threads[thread].Code[pc].(type) {
	case *program.Jump:
		return v.havocked.Free[in]
	case *program.CompareExchange:
		return in.Weak
	}
	return false
}

// execute runs one instruction, and tells whether it could. To deviate is to fall through a free
// jump or to fail spuriously. Assertions and assumptions pass, which only adds to the states.
func (v *View) execute(s *state, thread int, deviates bool) bool {
	instr, r, old := v.havocked.Threads[thread].Code[s.pc[thread]], s.registers[thread], s.value
	s.pc[thread]++
	switch in := instr.(type) {
	case *program.Assign:
		r[in.Dst] = in.Value.Eval(r)
	case *program.Jump:
		if !deviates && (in.Cond == nil || in.Cond.Eval(r) != 0) {
			s.pc[thread] = in.Target
		}
	case *program.Load:
		address := in.Address.Eval(r)
		r[in.Dst] = old
		return v.noteAccess(thread, in, address)
	case *program.Store:
		s.value = in.Value.Eval(r)
		return v.noteAccess(thread, in, in.Address.Eval(r))
	case *program.Update:
		address := in.Address.Eval(r)
		s.value = in.Result(program.Get(0), program.Get(1)).Eval([]int64{old, in.Operand.Eval(r)})
		r[in.Dst] = old
		return v.noteAccess(thread, in, address)
	case *program.CompareExchange:
		address, succeeds := in.Address.Eval(r), !deviates && old == in.Expected.Eval(r)
		if succeeds {
			s.value = in.Desired.Eval(r)
		}
		r[in.Old], r[in.Succeeded] = old, program.Truth(succeeds)
		return v.noteAccess(thread, in, address)
	case *program.Fence, *program.Assume, *program.Assert, *program.Require:
	default:
		return false
	}
	return true
}

// noteAccess tells whether an access is to the view's cell.
func (v *View) noteAccess(thread int, op program.Operation, address int64) bool {
	if object, index := v.original.Resolve(address); object != v.cell.Object || index != v.cell.Index {
		return false
	}
	if v.Address = address; !slices.Contains(v.Accesses[thread], op) {
		v.Accesses[thread] = append(v.Accesses[thread], op)
	}
	return true
}
