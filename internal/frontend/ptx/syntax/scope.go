package syntax

import (
	"strconv"
	"strings"
)

// A scope has the names that one pair of braces declares.
type scope struct {
	outer  *scope
	depth  int
	first  int                // the index of its first statement
	names  map[string]Operand // registers that were used, and variables
	ranges map[string]registerRange
	labels map[string]int
}

// A registerRange is a declaration such as .reg .b32 %r<100>.
type registerRange struct {
	count int64
	typ   string
}

func (sc *scope) declare(name string, o Operand) {
	if sc.names == nil {
		sc.names = map[string]Operand{}
	}
	sc.names[name] = o
}

func (sc *scope) declareRange(prefix string, r registerRange) {
	if sc.ranges == nil {
		sc.ranges = map[string]registerRange{}
	}
	sc.ranges[prefix] = r
}

// declareRegister declares a scalar, or a vector as its elements.
func (sc *scope) declareRegister(b *Body, v *Variable) Operand {
	o := Operand{Kind: Vector}
	for i := range min(v.Size/v.ElemSize, 8) {
		o.Parts = append(o.Parts, b.newRegister(v.Name, v.Type))
		if v.Array && i < 4 {
			sc.declare(v.Name+"."+"xyzw"[i:i+1], o.Parts[i])
			sc.declare(v.Name+"."+"rgba"[i:i+1], o.Parts[i])
		}
	}
	if !v.Array {
		o = o.Parts[0]
	}
	sc.declare(v.Name, o)
	return o
}

func (b *Body) newRegister(name, typ string) Operand {
	b.Registers = append(b.Registers, Register{Name: name, Type: typ})
	return Operand{Kind: Reg, Index: len(b.Registers) - 1}
}

// find looks a register or a variable up. A register of a range is made at its first use.
func (sc *scope) find(b *Body, name string) (Operand, bool) {
	digits := len(strings.TrimRight(name, "0123456789"))
	for ; sc != nil; sc = sc.outer {
		if o, ok := sc.names[name]; ok {
			return o, true
		}
		// The prefix of a range may itself end with a digit.
		for split := digits; split < len(name) && sc.ranges != nil; split++ {
			r, ok := sc.ranges[name[:split]]
			if n, err := strconv.ParseInt(name[split:], 10, 64); ok && err == nil && n < r.count {
				sc.declare(name, b.newRegister(name, r.typ))
				return sc.names[name], true
			}
		}
	}
	return Operand{}, false
}

// resolveLabels binds the names among some operands to the scope's labels. This waits for
// the scope's end, since a label may follow its use.
func (sc *scope) resolveLabels(operands []Operand) {
	for i := range operands {
		if o := &operands[i]; o.Kind == Name {
			if index, ok := sc.labels[o.Name]; ok {
				o.Kind, o.Index = LabelAt, index
			}
		}
	}
}
