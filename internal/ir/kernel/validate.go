package kernel

import (
	"errors"
	"fmt"
	"slices"
)

// Validate returns the first way in which a kernel breaks the rules of the form. That is
// a fault of the reader or the pass that made it, so tests and fuzzers call this.
func (k *Kernel) Validate() error {
	for i, b := range k.Blocks {
		if b.Index != i || len(b.Instrs) == 0 {
			return fmt.Errorf("block %d is empty, or has the wrong index", i)
		}
		for j, in := range b.Instrs {
			err := k.validate(in)
			if in.Op.IsTerminator() != (j == len(b.Instrs)-1) {
				err = errors.New("a block must end with its only terminator")
			}
			if err != nil {
				return fmt.Errorf("%s: b%d: %s: %w", in.Site, i, in.Op, err)
			}
		}
	}
	return nil
}

func (k *Kernel) validate(in *Instr) error {
	switch least, most := in.arity(); {
	case len(in.Args) < least || len(in.Args) > most:
		return fmt.Errorf("it has %d operands", len(in.Args))
	case (in.Op.IsAccess() || in.Op == Fence || in.Op == InSpace) && in.Access == nil:
		return errors.New("it has no Access")
	case in.Op.IsCollective() && in.Sync == nil:
		return errors.New("it has no Sync")
	case in.Op == Address && !slices.Contains(k.Variables, in.Variable):
		return errors.New("its variable is not the kernel's")
	case in.Op <= Load && len(in.Dst) == 0, in.Op != Load && len(in.Dst) > 1:
		return fmt.Errorf("it has %d results", len(in.Dst))
	case in.Op.IsAccess() && in.Type == Pred:
		return errors.New("memory holds no Pred")
	case len(in.Targets) != map[Op]int{Jump: 1, Branch: 2}[in.Op]:
		return fmt.Errorf("it has %d targets", len(in.Targets))
	}
	for _, target := range in.Targets {
		if target.Index >= len(k.Blocks) || k.Blocks[target.Index] != target {
			return errors.New("its target is not the kernel's")
		}
	}
	for _, r := range in.Dst {
		if t := k.Registers[r].Type; t.Bits() != in.ResultType().Bits() {
			return fmt.Errorf("its result is a %s, and its register a %s", in.ResultType(), t)
		}
	}
	if in.Op == Function { // its operands may have any types
		return nil
	}
	for i, arg := range in.Args {
		t := in.OperandType(i)
		if arg.IsConst() && arg.Value > t.Mask() || !arg.IsConst() && k.Registers[arg.Reg].Type.Bits() != t.Bits() {
			return fmt.Errorf("operand %d is not a %s", i, t)
		}
	}
	return nil
}

func (in *Instr) arity() (least, most int) {
	n := 2
	switch op := in.Op; op {
	case Function:
		return 0, 1 << 10
	case Store:
		return 2, 9
	case Address, ReadSpecial, Undefined, Arbitrary, ActiveMask, Fence, Jump, Exit, Unsupported:
		n = 0
	case Move, PopCount, LeadingZeros, ReverseBits, FSqrt, FRound, InSpace, Load, WarpBarrier, Assert, Unsequenced, Branch:
		n = 1
	case Select, FMA, Shuffle:
		n = 3
	case Barrier:
		n += len(in.Dst)
	case Atomic:
		if in.Access != nil && in.Access.Update == CompareExchange {
			n = 3
		}
	default:
		if op.IsConversion() {
			n = 1
		}
	}
	return n, n
}
