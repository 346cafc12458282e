package passes

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/testkit/interp"
)

// A sketch writes a random kernel with any shape of control flow. Its registers and
// frames hold numbers and private addresses alike.
type sketch struct {
	*kernel.Builder
	*rand.Rand
	words, pointers []kernel.Reg
	frames          []*kernel.Variable
	out             kernel.Operand
	wild            bool // whether accesses have mixed sizes, and may be faulty
}

const outCells = 6

func randomKernel(seed uint64) *kernel.Kernel {
	k := &kernel.Kernel{Name: "k"}
	s := &sketch{Builder: kernel.NewBuilder(k), Rand: rand.New(rand.NewPCG(seed, 1))}
	s.wild = s.IntN(2) == 0
	s.out = s.Address(variable(k, "out", kernel.Global, 4*outCells))
	for i := range 3 {
		s.frames = append(s.frames, variable(k, fmt.Sprint("frame", i), kernel.Private, 32))
		s.words = append(s.words, k.NewRegister("", kernel.I32))
		s.Assign(s.words[i], s.Compute(kernel.Add, kernel.I32, s.Special(kernel.BlockDimX), kernel.Const(uint64(i))))
		s.pointers = append(s.pointers, k.NewRegister("", kernel.I64))
		s.Assign(s.pointers[i], s.Address(s.frames[i]))
	}
	fuel := k.NewRegister("fuel", kernel.I32)
	s.Assign(fuel, kernel.Const(12))
	blocks := make([]*kernel.Block, 1+s.IntN(8))
	for i := range blocks {
		blocks[i] = k.NewBlock()
	}
	end := k.NewBlock()
	s.Jump(blocks[0])
	for i, b := range blocks {
		s.Block = b
		for range s.IntN(7) {
			s.Site = &kernel.Site{Line: len(k.Registers)}
			s.statement()
		}
		next := slices.Concat(blocks[i+1:], []*kernel.Block{end})
		if s.IntN(3) == 0 {
			s.Assign(fuel, s.Compute(kernel.Sub, kernel.I32, kernel.Use(fuel), kernel.Const(1)))
			s.Branch(s.Compute(kernel.SLess, kernel.I32, kernel.Const(0), kernel.Use(fuel)), pick(s, blocks), next[0])
		} else {
			s.Branch(s.condition(), pick(s, next), next[0])
		}
	}
	s.Block = end
	for i, r := range s.words {
		s.store(kernel.I32, s.offset(s.out, 4*i), kernel.Use(r))
	}
	s.Emit(&kernel.Instr{Op: kernel.Exit})
	return k
}

func variable(k *kernel.Kernel, name string, space kernel.Space, bytes int64) *kernel.Variable {
	v := &kernel.Variable{Name: name, Space: space, Align: 8, Layout: kernel.ArrayOf(kernel.ScalarOf(kernel.I32, true), bytes/4)}
	k.Variables = append(k.Variables, v)
	return v
}

func pick[T any](s *sketch, choices []T) T { return choices[s.IntN(len(choices))] }

func (s *sketch) offset(x kernel.Operand, bytes int) kernel.Operand {
	return s.Compute(kernel.Add, kernel.I64, x, kernel.Const(uint64(bytes)))
}

func (s *sketch) store(t kernel.Type, args ...kernel.Operand) {
	s.Emit(&kernel.Instr{Op: kernel.Store, Type: t, Args: args, Access: &kernel.Access{Align: t.Size()}})
}

func (s *sketch) load(t kernel.Type, address kernel.Operand) kernel.Operand {
	return s.Value(&kernel.Instr{Op: kernel.Load, Type: t, Args: []kernel.Operand{address}, Access: &kernel.Access{Align: t.Size()}})
}

func (s *sketch) word() kernel.Operand {
	if s.IntN(3) == 0 {
		return kernel.Const(pick(s, []uint64{0, 1, 2, 0x1234, 0xffffffff}))
	}
	return kernel.Use(pick(s, s.words))
}

func (s *sketch) condition() kernel.Operand {
	c := s.Compute(pick(s, []kernel.Op{kernel.Eq, kernel.Ne, kernel.ULess}), kernel.I32, s.word(), s.word())
	switch s.IntN(5) {
	case 0:
		return s.Compute(kernel.Xor, kernel.Pred, c, kernel.Const(1))
	case 1:
		return s.Compute(pick(s, []kernel.Op{kernel.Eq, kernel.Ne}), kernel.I32, s.Convert(kernel.ZeroExtend, kernel.I32, kernel.Pred, c), s.word())
	case 2:
		return s.Compute(pick(s, []kernel.Op{kernel.Eq, kernel.Ne}), kernel.I64, s.pointer(), s.pointer())
	}
	return c
}

func (s *sketch) pointer() kernel.Operand {
	if s.IntN(3) == 0 {
		return kernel.Use(pick(s, s.pointers))
	}
	return s.Address(pick(s, s.frames))
}

// cell returns an address in the half of a frame that is meant for numbers.
func (s *sketch) cell(t kernel.Type) kernel.Operand {
	switch {
	case s.IntN(25) == 0:
		index := s.Compute(kernel.And, kernel.I32, s.word(), kernel.Const(pick(s, []uint64{0, 8, 24})))
		return s.Compute(kernel.Add, kernel.I64, s.pointer(), s.Convert(kernel.ZeroExtend, kernel.I64, kernel.I32, index))
	case s.wild && s.IntN(15) == 0:
		return s.offset(s.pointer(), s.IntN(40))
	}
	return s.Compute(pick(s, []kernel.Op{kernel.Add, kernel.Or}), kernel.I64, s.pointer(), kernel.Const(uint64(t.Size()*s.IntN(2))))
}

func (s *sketch) statement() {
	t, to := kernel.I32, pick(s, s.words)
	if s.wild {
		t = pick(s, []kernel.Type{kernel.I8, kernel.I16, kernel.I32, kernel.I64})
	}
	extend := func() kernel.Op { return pick(s, []kernel.Op{kernel.ZeroExtend, kernel.SignExtend}) }
	switch s.IntN(13) {
	case 0, 1, 2:
		s.store(t, s.cell(t), s.Convert(extend(), t, kernel.I32, s.word()))
	case 3, 4:
		s.Assign(to, s.Convert(extend(), kernel.I32, t, s.load(t, s.cell(t))))
	case 5:
		s.Assign(to, s.word())
	case 6:
		s.Assign(to, s.Compute(kernel.Select, kernel.I32, s.condition(), s.word(), s.word()))
	case 7:
		s.store(kernel.I32, s.offset(s.out, 4*s.IntN(outCells)), s.word())
	case 8:
		cell := s.offset(s.pointer(), 16+8*s.IntN(2))
		s.store(kernel.I64, cell, s.pointer())
		if s.IntN(2) == 0 {
			s.statement()
			s.Assign(pick(s, s.pointers), s.load(kernel.I64, cell))
		}
	case 9:
		s.store(kernel.I32, s.pointer(), s.word(), s.word())
	case 10:
		s.Assign(to, s.Convert(extend(), kernel.I32, t, s.Convert(extend(), t, kernel.I16, s.Convert(extend(), kernel.I16, kernel.I32, s.word()))))
	default:
		ops := []kernel.Op{kernel.Add, kernel.Add, kernel.Sub, kernel.Mul, kernel.And, kernel.Or, kernel.Xor, kernel.Shl, kernel.AShr, kernel.URem}
		s.Assign(to, s.Compute(pick(s, ops), kernel.I32, s.word(), s.word()))
	}
}

// behaviour describes all that can be seen of a run by one thread.
func behaviour(t *testing.T, k *kernel.Kernel) string {
	if err := k.Validate(); err != nil {
		t.Fatalf("%v in\n%s", err, k)
	}
	result, err := interp.Run(k, &kernel.Launch{Grid: kernel.Dim{1, 1, 1}, Block: kernel.Dim{1, 1, 1}}, interp.Options{MaxSteps: 100_000})
	if err != nil {
		t.Fatalf("%v in\n%s", err, k)
	}
	text := fmt.Sprint(result.Faults, result.Undecided)
	for i := range int64(outCells) {
		if bits, known := result.Final("out", 4*i, 4); known {
			text += fmt.Sprintf(" out[%d]=%d", i, bits)
		}
	}
	return text
}

func TestRandomKernelsKeepTheirBehaviour(t *testing.T) {
	for seed := range uint64(5000) {
		k := randomKernel(seed)
		want, variables := behaviour(t, k), slices.Clone(k.Variables)
		for range 2 {
			Simplify(k)
			k.Variables = slices.Clone(variables) // so that they keep their addresses
			if got := behaviour(t, k); got != want {
				t.Fatalf("seed %d: got %s\nwant %s\nfrom %s\nto %s", seed, got, want, randomKernel(seed), k)
			}
		}
	}
}
