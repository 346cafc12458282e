package passes

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// simplified returns the code that is left of a kernel with a global "out" and a private "frame".
func simplified(t *testing.T, write func(s *sketch, frame kernel.Operand)) string {
	k := &kernel.Kernel{}
	s := &sketch{Builder: kernel.NewBuilder(k)}
	s.out = s.Address(variable(k, "out", kernel.Global, 16))
	write(s, s.Address(variable(k, "frame", kernel.Private, 32)))
	s.Emit(&kernel.Instr{Op: kernel.Exit})
	Simplify(k)
	if err := k.Validate(); err != nil {
		t.Fatal(err)
	}
	_, code, _ := strings.Cut(k.String(), "b0:")
	return strings.TrimSpace(regexp.MustCompile(`\s+`).ReplaceAllString(code, " "))
}

func TestSimplify(t *testing.T) {
	const i32, i64 = kernel.I32, kernel.I64
	for name, c := range map[string]struct {
		write func(s *sketch, frame kernel.Operand)
		want  string
	}{
		"a frame that points into itself": {func(s *sketch, frame kernel.Operand) {
			s.store(i64, s.offset(frame, 8), frame)
			s.store(i32, s.load(i64, s.offset(frame, 8)), kernel.Const(7))
			s.store(i32, s.out, s.load(i32, frame))
		}, "%0 = address.i64 out store.i32 %0, 7 exit"},
		"a wide constant that is read in parts": {func(s *sketch, frame kernel.Operand) {
			s.store(i64, frame, kernel.Const(5<<32|9))
			s.store(i32, s.out, s.load(i32, s.offset(frame, 4)))
		}, "%0 = address.i64 out store.i32 %0, 5 exit"},
		"an unwritten cell has the site of its load": {func(s *sketch, frame kernel.Operand) {
			s.Site = &kernel.Site{File: "k.cu", Line: 3}
			x := s.load(i32, frame)
			s.Site = nil
			s.store(i32, s.out, s.Compute(kernel.Mul, i32, x, kernel.Const(0)))
		}, `%0 = address.i64 out %1 = undefined.i32 "frame[0]" ; k.cu:3 %2 = mul.i32 %1, 0 store.i32 %0, %2 exit`},
		"what can fail or race stays": {func(s *sketch, frame kernel.Operand) {
			x := s.load(i32, s.out)
			s.Compute(kernel.UDiv, i32, x, kernel.Const(3))
			s.Compute(kernel.UDiv, i32, kernel.Const(3), x)
			s.load(i32, s.offset(frame, 32))
		}, "%0 = address.i64 out %1 = address.i64 frame %2 = load.i32 %0 %3 = udiv.i32 3, %2 %4 = add.i64 %1, 32 %5 = load.i32 %4 exit"},
		"a counter is one register": {func(s *sketch, frame kernel.Operand) {
			head, body, end := s.Kernel.NewBlock(), s.Kernel.NewBlock(), s.Kernel.NewBlock()
			s.store(i32, frame, kernel.Const(0))
			s.Continue(head)
			s.Branch(s.Compute(kernel.SLess, i32, s.load(i32, frame), kernel.Const(9)), body, end)
			s.Block = body
			s.store(i32, frame, s.Compute(kernel.Add, i32, s.load(i32, frame), kernel.Const(1)))
			s.Jump(head)
			s.Block = end
		}, "%frame[0].0 = move.i32 0 jump b1 b1: %1 = slt.i32 %frame[0].0, 9 branch %1, b2, b3 b2: %frame[0].0 = add.i32 %frame[0].0, 1 jump b1 b3: exit"},
		"a function keeps the widths of its operands": {func(s *sketch, _ kernel.Operand) {
			r := s.Kernel.NewRegister("", i64)
			s.Assign(r, kernel.Const(1<<40))
			s.store(i32, s.out, s.Value(&kernel.Instr{Op: kernel.Function, Name: "f", Type: i32, Args: []kernel.Operand{kernel.Use(r)}}))
		}, `%0 = move.i64 1099511627776 %1 = address.i64 out %2 = function.i32 "f", %0 store.i32 %1, %2 exit`},
	} {
		if got := simplified(t, c.write); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", name, got, c.want)
		}
	}
}

// inlinedCalls returns a kernel like unoptimised PTX: calls that pass values through frames, and branch.
func inlinedCalls(n int) *kernel.Kernel {
	k := &kernel.Kernel{}
	s := &sketch{Builder: kernel.NewBuilder(k)}
	s.out = s.Address(variable(k, "out", kernel.Global, 16))
	sum := s.Address(variable(k, "sum", kernel.Private, 4))
	s.store(kernel.I32, sum, s.Special(kernel.ThreadX))
	for range n {
		frame := s.Address(variable(k, "frame", kernel.Private, 16))
		s.store(kernel.I64, frame, sum)
		s.store(kernel.I32, s.offset(frame, 8), s.load(kernel.I32, s.out))
		then, join := k.NewBlock(), k.NewBlock()
		s.Branch(s.Compute(kernel.SLess, kernel.I32, s.load(kernel.I32, s.offset(frame, 8)), s.load(kernel.I32, sum)), then, join)
		s.Block = then
		s.store(kernel.I32, s.load(kernel.I64, frame), s.load(kernel.I32, s.offset(frame, 8)))
		s.Continue(join)
	}
	s.store(kernel.I32, s.out, s.load(kernel.I32, sum))
	s.Emit(&kernel.Instr{Op: kernel.Exit})
	return k
}

func BenchmarkSimplify(b *testing.B) {
	for _, calls := range []int{10, 17000} {
		b.Run(fmt.Sprint(15*calls, " instructions"), func(b *testing.B) {
			for b.Loop() {
				b.StopTimer()
				k := inlinedCalls(calls)
				b.StartTimer()
				Simplify(k)
			}
		})
	}
}
