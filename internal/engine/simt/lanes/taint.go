package lanes

import (
	"cmp"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// A Taint marks the bits of a scalar that come from memory that nothing wrote. The zero one marks none.
// Bytes would not do: a write of a bit field leaves the rest of its byte as it was.
type Taint struct {
	Bits    uint64
	sources uint32 // a list in the TaintTable
}

// A Source is where a taint comes from.
type Source struct {
	Instr  *kernel.Instr // a load, a shuffle or an Undefined
	Lines  int32         // the number of its lines
	When   bitvec.Term   // the condition under which the value comes from there
	Thread int
	Object int // what a load reads, or -1
	Offset int64
}

// WithBits returns a taint from the same sources on other bits.
func (t Taint) WithBits(bits uint64) Taint {
	if bits == 0 || t.Bits == 0 {
		return Taint{}
	}
	return Taint{bits, t.sources}
}

// AllBytes returns the mask of the bytes of a type.
func AllBytes(t kernel.Type) uint8 { return 1<<t.Size() - 1 }

// BitsOf returns the bits of the bytes in a mask.
func BitsOf(mask uint8) (bits uint64) {
	for i := range 8 {
		bits |= uint64(mask>>i&1) * 0xff << (8 * i)
	}
	return bits
}

// Taint returns the taint of one lane.
func (v *Value) Taint(lane int) Taint {
	if !v.Tainted.Has(lane) {
		return Taint{}
	}
	return v.taints[lane]
}

// SetTaint sets the taint of one lane.
func (v *Value) SetTaint(lane int, t Taint) {
	if v.Tainted &^= Only(lane); t.Bits != 0 {
		v.Tainted |= Only(lane)
		v.taintVector()[lane] = t
	}
}

func (v *Value) taintVector() *[Count]Taint {
	if v.taints == nil {
		v.taints = new([Count]Taint)
	}
	return v.taints
}

// A TaintTable holds the sources of the taints of one run.
type TaintTable struct {
	unknowns *Unknowns
	lists    [][]Source
}

// New returns a taint with one source.
func (tt *TaintTable) New(s Source, bits uint64) Taint { return tt.add([]Source{s}, bits) }

func (tt *TaintTable) add(sources []Source, bits uint64) Taint {
	if sources = slices.DeleteFunc(sources, func(s Source) bool { return s.When == bitvec.False }); len(sources) == 0 || bits == 0 {
		return Taint{}
	}
	tt.lists = append(tt.lists, sources)
	return Taint{bits, uint32(len(tt.lists) - 1)}
}

// Sources returns those of a taint, one for each instruction.
func (tt *TaintTable) Sources(t Taint) []Source {
	if t.Bits == 0 {
		return nil
	}
	return tt.lists[t.sources]
}

// Union returns the taint of a value that is made of two.
func (tt *TaintTable) Union(x, y Taint) Taint {
	if x.Bits == 0 || y.Bits == 0 {
		return cmp.Or(x, y)
	}
	sources, changed := tt.Sources(x), false
	for _, s := range tt.Sources(y) {
		at := slices.IndexFunc(sources, func(known Source) bool { return known.Instr == s.Instr })
		if at >= 0 && (sources[at].When == bitvec.True || sources[at].When == s.When) {
			continue
		}
		if !changed {
			sources, changed = slices.Clone(sources), true
		}
		if at < 0 {
			sources = append(sources, s)
		} else {
			s.When = tt.unknowns.Or(s.When, sources[at].When)
			sources[at] = s
		}
	}
	if !changed {
		return x.WithBits(x.Bits | y.Bits)
	}
	return tt.add(sources, x.Bits|y.Bits)
}

// When returns a taint that holds only under a condition.
func (tt *TaintTable) When(cond bitvec.Term, t Taint) Taint {
	if cond == bitvec.True || t.Bits == 0 {
		return t
	}
	sources := slices.Clone(tt.Sources(t))
	for i := range sources {
		sources[i].When = tt.unknowns.And(cond, sources[i].When)
	}
	return tt.add(sources, t.Bits)
}

// Select returns the taint of cond ? x : y.
func (tt *TaintTable) Select(cond bitvec.Term, x, y Taint) Taint {
	if x == y {
		return x
	}
	return tt.Union(tt.When(cond, x), tt.When(tt.unknowns.Not(cond), y))
}

// An Operand is an argument of arithmetic, for its taint.
type Operand struct {
	*Value
	Known bool // whether its value has been computed
}

// Propagate returns the taint of the result of arithmetic in one lane.
func (tt *TaintTable) Propagate(a kernel.Arithmetic, args []Operand, lane int) Taint {
	all, x := resultType(a).Mask(), args[0].Taint(lane)
	number := func(i int) (uint64, bool) {
		return args[i].Bits(lane), args[i].Known && !(args[i].symbolic | args[i].Tainted).Has(lane) && args[i].Slope == nil
	}
	switch a.Op {
	case kernel.Move:
		return x
	case kernel.Select:
		if x.Bits == 0 && args[0].Known {
			return tt.Select(args[0].Condition(lane), args[1].Taint(lane), args[2].Taint(lane))
		}
	case kernel.ZeroExtend, kernel.SignExtend:
		return x.WithBits(a.Eval(x.Bits, 0, 0))
	case kernel.Shl, kernel.LShr, kernel.AShr:
		if count, ok := number(1); ok {
			return x.WithBits(a.Eval(x.Bits, count, 0))
		}
	case kernel.And, kernel.Or, kernel.Xor:
		y := args[1].Taint(lane)
		if x.Bits != 0 && y.Bits != 0 || a.Op == kernel.Xor {
			return tt.Union(x, y)
		}
		// Zeros hide the other operand of an And, and ones that of an Or.
		clean := int(kernel.Truth(x.Bits != 0))
		t := cmp.Or(x, y)
		if mask, ok := number(clean); ok {
			if a.Op == kernel.Or {
				mask = ^mask & a.Type.Mask()
			}
			return t.WithBits(t.Bits & mask)
		} else if a.Type == kernel.Pred && args[clean].Known && a.Op == kernel.And {
			return tt.When(args[clean].Condition(lane), t)
		} else if a.Type == kernel.Pred && args[clean].Known {
			return tt.When(tt.unknowns.Not(args[clean].Condition(lane)), t)
		}
		return t
	}
	for _, arg := range args[1:] {
		x = tt.Union(x, arg.Taint(lane))
	}
	return x.WithBits(all)
}
