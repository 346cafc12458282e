package program

import "math/big"

// Liveness has, for each instruction of a thread and for its end, the registers
// whose value may still matter there. A register that only feeds registers that
// do not matter, such as a count of retries, does not matter either.
type Liveness []big.Int

// Before returns the registers that matter before an instruction, in ascending order.
func (l Liveness) Before(pc int) []Reg {
	var live []Reg
	for r := range l[pc].BitLen() {
		if l[pc].Bit(r) != 0 {
			live = append(live, Reg(r))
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
	for changed := true; changed; {
		changed = false
		for pc := len(code) - 1; pc >= 0; pc-- {
			live.transfer(&before, code[pc], pc)
			if before.Cmp(&live[pc]) != 0 {
				live[pc].Set(&before)
				changed = true
			}
		}
	}
	return live
}

func (l Liveness) transfer(before *big.Int, instr Instr, pc int) {
	before.Set(&l[pc+1])
	switch in := instr.(type) {
	case *Assign:
		if before.Bit(int(in.Dst)) == 0 {
			return
		}
	case *Jump:
		if in.Cond == nil {
			before.SetUint64(0)
		}
		before.Or(before, &l[in.Target])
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
