package emit

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// Limits on computing one constant.
const (
	MaxConstantSteps = 5_000_000
	MaxConstantBytes = 1 << 24
)

// objectBits is how many low bits of an address are the offset into its variable.
const objectBits = 40

var errNotConstant = errors.New("it is not a constant")

// A Constant is the end state of a kernel that computes a constant expression.
type Constant struct {
	registers []uint64
	known     []bool
	variables []*kernel.Variable
	contents  [][]byte
	target    *kernel.Variable
	readable  func(*kernel.Variable) bool
}

// Evaluate runs a kernel that may change its private memory and the variable target,
// which may be nil. Of the other variables, it may read the first contents of some.
func Evaluate(k *kernel.Kernel, target *kernel.Variable, readable func(*kernel.Variable) bool) (*Constant, error) {
	c := &Constant{registers: make([]uint64, len(k.Registers)), known: make([]bool, len(k.Registers)), target: target, readable: readable}
	b := k.Blocks[0]
	for steps := 0; steps < MaxConstantSteps; steps += len(b.Instrs) {
		for _, in := range b.Instrs {
			if err := c.step(in); err != nil {
				return nil, err
			}
		}
		switch last := b.Terminator(); {
		case last.Op == kernel.Exit:
			return c, nil
		case last.Op == kernel.Branch && c.bits(last.Args[0]) == 0:
			b = last.Targets[1]
		default:
			b = last.Targets[0]
		}
	}
	return nil, fmt.Errorf("it takes more than %d steps to compute", MaxConstantSteps)
}

// Bits returns the value of an operand, if that is known.
func (c *Constant) Bits(x kernel.Operand) (bits uint64, known bool) {
	if x.IsConst() {
		return x.Value, true
	}
	return c.registers[x.Reg], c.known[x.Reg]
}

func (c *Constant) bits(x kernel.Operand) uint64 {
	bits, _ := c.Bits(x)
	return bits
}

func (c *Constant) set(r kernel.Reg, bits uint64, known bool) {
	c.registers[r], c.known[r] = bits, known
}

func (c *Constant) step(in *kernel.Instr) error {
	var args [3]uint64
	known := true
	for i, arg := range in.Args[:min(len(in.Args), len(args))] {
		bits, ok := c.Bits(arg)
		args[i], known = bits, known && ok
	}
	switch op := in.Op; {
	case op.IsDivision() && known && args[1] == 0:
		return errors.New("it divides by zero")
	case op == kernel.Select && c.isKnown(in.Args[0]):
		c.set(in.Dst[0], args[2-args[0]], c.isKnown(in.Args[2-args[0]]))
	case op.IsArithmetic() && op != kernel.Function:
		c.set(in.Dst[0], in.Arithmetic().Eval(args[0], args[1], args[2]), known)
	case op == kernel.Freeze:
		c.set(in.Dst[0], args[0], known)
	case op == kernel.Address:
		c.set(in.Dst[0], c.addressOf(in.Variable), true)
	case op < kernel.Load:
		c.set(in.Dst[0], 0, false)
	case op == kernel.Load || op == kernel.Store:
		return c.access(in)
	case op == kernel.Unsequenced, op == kernel.Jump, op == kernel.Exit:
	case op == kernel.Branch && known, op == kernel.Assert && known && args[0] != 0:
	default:
		return errNotConstant
	}
	return nil
}

func (c *Constant) isKnown(x kernel.Operand) bool { return x.IsConst() || c.known[x.Reg] }

func (c *Constant) addressOf(v *kernel.Variable) uint64 {
	for i, known := range c.variables {
		if known == v {
			return uint64(i+1) << objectBits
		}
	}
	c.variables, c.contents = append(c.variables, v), append(c.contents, nil)
	return uint64(len(c.variables)) << objectBits
}

func (c *Constant) access(in *kernel.Instr) error {
	address, known := c.Bits(in.Args[0])
	i, offset := int(address>>objectBits)-1, int64(address&(1<<objectBits-1))
	if !known || i < 0 || i >= len(c.variables) {
		return errNotConstant
	}
	v := c.variables[i]
	switch own := v.Space == kernel.Private || v == c.target; {
	case !own && (in.Op == kernel.Store || !c.readable(v) || v.Pointers != nil):
		return errNotConstant
	case offset+int64(in.Bytes()) > v.Layout.Size:
		return errors.New("it goes out of bounds")
	case v.Layout.Size > MaxConstantBytes:
		return fmt.Errorf("it takes more than %d bytes", MaxConstantBytes)
	case c.contents[i] == nil:
		c.contents[i] = make([]byte, v.Layout.Size)
		copy(c.contents[i], v.Initial)
	}
	size := in.Type.Size()
	for j := range in.Elements() {
		var word [8]byte
		place := c.contents[i][int(offset)+j*size:][:size]
		if in.Op == kernel.Load {
			copy(word[:], place)
			c.set(in.Dst[j], binary.LittleEndian.Uint64(word[:]), true)
			continue
		}
		bits, known := c.Bits(in.Args[1+j])
		if !known && in.Name != forgetting {
			return errNotConstant
		}
		binary.LittleEndian.PutUint64(word[:], bits)
		copy(place, word[:])
	}
	return nil
}

// Fill gives the target its first contents.
func (c *Constant) Fill() {
	v := c.target
	contents := c.contents[c.addressOf(v)>>objectBits-1]
	v.Initial = append([]byte{}, contents...)
	eachPointer(v.Layout, 0, int64(len(contents)), func(offset int64) {
		address := binary.LittleEndian.Uint64(contents[offset:])
		if i := int(address>>objectBits) - 1; i >= 0 && i < len(c.variables) {
			clear(v.Initial[offset : offset+8])
			v.Pointers = append(v.Pointers, kernel.InitialPointer{Offset: offset, Addend: int64(address & (1<<objectBits - 1)), Target: c.variables[i]})
		}
	})
}

func eachPointer(l *kernel.Layout, offset, end int64, visit func(offset int64)) {
	switch {
	case offset >= end:
	case l.Kind == kernel.Pointer:
		visit(offset)
	case l.Kind == kernel.Array && l.Elem.Kind != kernel.Scalar:
		for at := int64(0); at < l.Size; at += l.Elem.Size {
			eachPointer(l.Elem, offset+at, end, visit)
		}
	default:
		for _, f := range l.Fields {
			eachPointer(f.Layout, offset+f.Offset, end, visit)
		}
	}
}
