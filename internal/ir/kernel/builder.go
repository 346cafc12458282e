package kernel

// A Builder appends instructions to a kernel.
type Builder struct {
	Kernel *Kernel
	Block  *Block // where instructions go; nil after a terminator, and they are then dropped
	Site   *Site  // that of the instructions that have none
}

// NewBuilder starts the first block of k.
func NewBuilder(k *Kernel) *Builder { return &Builder{Kernel: k, Block: k.NewBlock()} }

// Emit appends an instruction.
func (b *Builder) Emit(in *Instr) {
	if in.Site == nil {
		in.Site = b.Site
	}
	if b.Block == nil {
		return
	}
	b.Block.Instrs = append(b.Block.Instrs, in)
	if in.Op.IsTerminator() {
		b.Block = nil
	}
}

// Value appends an instruction with a new register as its Dst, and returns that.
// Arithmetic on constants gives a constant instead, unless it divides by zero.
func (b *Builder) Value(in *Instr) Operand {
	if bits, ok := in.Fold(); ok {
		return Const(bits)
	}
	in.Dst = []Reg{b.Kernel.NewRegister("", in.ResultType())}
	b.Emit(in)
	return Use(in.Dst[0])
}

// Compute returns op applied to operands of type t.
func (b *Builder) Compute(op Op, t Type, args ...Operand) Operand {
	return b.Value(&Instr{Op: op, Type: t, Args: args})
}

// Convert returns x taken from one type to another by a conversion.
func (b *Builder) Convert(op Op, to, from Type, x Operand) Operand {
	return b.Value(&Instr{Op: op, Type: to, From: from, Args: []Operand{x}})
}

// Special returns a special register.
func (b *Builder) Special(s Special) Operand {
	return b.Value(&Instr{Op: ReadSpecial, Type: I32, Special: s})
}

// Address returns the address of a variable, as an I64.
func (b *Builder) Address(v *Variable) Operand {
	return b.Value(&Instr{Op: Address, Type: I64, Variable: v})
}

// Assign sets a register.
func (b *Builder) Assign(r Reg, x Operand) {
	b.Emit(&Instr{Op: Move, Type: b.Kernel.Registers[r].Type, Dst: []Reg{r}, Args: []Operand{x}})
}

// Jump ends the block with a jump.
func (b *Builder) Jump(to *Block) { b.Emit(&Instr{Op: Jump, Targets: []*Block{to}}) }

// Branch ends the block with a choice between two others.
func (b *Builder) Branch(cond Operand, then, otherwise *Block) {
	b.Emit(&Instr{Op: Branch, Args: []Operand{cond}, Targets: []*Block{then, otherwise}})
}

// Continue goes on in an empty block. An unfinished block falls through to it.
func (b *Builder) Continue(next *Block) {
	b.Jump(next)
	b.Block = next
}

// Fold returns the result of arithmetic on constants, unless it divides by zero.
func (in *Instr) Fold() (bits uint64, ok bool) {
	if !in.Op.IsArithmetic() || in.Op == Function {
		return 0, false
	}
	var args [3]uint64
	for i, arg := range in.Args {
		if !arg.IsConst() {
			return 0, false
		}
		args[i] = arg.Value
	}
	if in.Op.IsDivision() && args[1] == 0 {
		return 0, false
	}
	return in.Arithmetic().Eval(args[0], args[1], args[2]), true
}

// OperandType returns the type of the instruction's ith operand.
func (in *Instr) OperandType(i int) Type {
	switch op := in.Op; {
	case op.IsConversion(), op == Match && i == 1:
		return in.From
	case op == Select && i == 0, op == Ballot && i == 1, op == Assert, op == Branch:
		return Pred
	case op.IsAccess() && i == 0, op == InSpace:
		return I64
	case op.IsCollective() && i == 0, op == Barrier && i == 1, op == Shuffle && i == 2, op == Freeze && i == 1, op == Unsequenced:
		return I32
	}
	return in.Type
}
