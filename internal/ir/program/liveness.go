package program

import (
	"math/big"
	"math/bits"
	"slices"
)

// Liveness has, for each instruction of a thread and for its end, the registers
// whose value may still matter there. A register that only feeds registers that
// do not matter, such as a count of retries, does not matter either. Nor does one
// that only decides whether those are set, such as the delay of a back-off.
type Liveness []big.Int

// Before returns the registers that matter before an instruction, in ascending order.
func (l Liveness) Before(pc int) []Reg {
	var live []Reg
	for i, word := range l[pc].Bits() {
		for ; word != 0; word &= word - 1 {
			live = append(live, Reg(i*bits.UintSize+bits.TrailingZeros(uint(word))))
		}
	}
	return live
}

// Liveness analyses a thread.
func (p *Program) Liveness(thread int) Liveness {
	code := p.Threads[thread].Code
	live := make(Liveness, len(code)+1)
	for _, o := range p.Observed {
		if o.Thread == thread {
			live[len(code)].SetBit(&live[len(code)], int(o.Reg), 1)
		}
	}
	var before big.Int
	effect := make([]int, len(code)+1) // for each instruction, the first from there on that matters
	effect[len(code)] = len(code)
	for changed, work := true, 0; changed; work += len(code) {
		if work > maxLivenessWork {
			return allLive(len(code), len(p.Threads[thread].Registers))
		}
		changed = false
		for pc := len(code) - 1; pc >= 0; pc-- {
			effect[pc] = live.firstEffect(code[pc], pc, effect)
			live.transfer(&before, code[pc], pc, effect[pc] == pc)
			if before.Cmp(&live[pc]) != 0 {
				live[pc].Set(&before)
				changed = true
			}
		}
	}
	return live
}

// maxLivenessWork bounds the instructions visited, since each jump back may cost a pass.
const maxLivenessWork = 1 << 23

// allLive is the answer that is always safe: with it, fewer loops are known to spin.
func allLive(instructions, registers int) Liveness {
	var all big.Int
	all.Sub(all.SetBit(&all, registers, 1), big.NewInt(1))
	return slices.Repeat(Liveness{all}, instructions+1)
}

func (l Liveness) firstEffect(instr Instr, pc int, effect []int) int {
	switch in := instr.(type) {
	case *Assign:
		if l[pc+1].Bit(int(in.Dst)) == 0 {
			return effect[pc+1]
		}
	case *Jump:
		if in.Target > pc && (in.Cond == nil || in.Rejoin != 0 && effect[in.Target] == effect[pc+1]) {
			return effect[in.Target]
		}
	}
	return pc
}

func (l Liveness) transfer(before *big.Int, instr Instr, pc int, matters bool) {
	before.Set(&l[pc+1])
	if jump, ok := instr.(*Jump); ok {
		if jump.Cond == nil {
			before.SetUint64(0)
		}
		before.Or(before, &l[jump.Target])
	}
	if !matters {
		return
	}
	for _, r := range Outputs(instr) {
		before.SetBit(before, int(r), 0)
	}
	for _, input := range Inputs(instr) {
		input.Walk(func(e *Expr) {
			if e.Op == OpReg {
				before.SetBit(before, int(e.Value), 1)
			}
		})
	}
}
