package cxx_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"

	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/frontend/launch"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// An execution runs a program's threads in turns, an instruction at a time.
type execution struct {
	*program.Program
	memory    map[cell]int64
	registers [][]int64
	pc        []int
	barriers  []int // how many each thread has reached
	waiting   []bool
}

type cell struct {
	address int64
	group   program.Place
}

func (x *execution) cell(thread int, address int64) cell {
	c := cell{address: address}
	object, i := x.Resolve(address)
	if object.Space == program.Local {
		c.group = x.Threads[thread].Place.Instance(program.WorkGroup)
	}
	if _, ok := x.memory[c]; !ok {
		x.memory[c] = object.InitialValue(i)
	}
	return c
}

// passes tells whether all of a thread's group have reached its barrier.
func (x *execution) passes(thread int, b *program.Barrier) bool {
	if !x.waiting[thread] {
		x.barriers[thread]++
	}
	x.waiting[thread] = false
	for other, t := range x.Threads {
		if t.Place.Shares(x.Threads[thread].Place, b.Group) && x.barriers[other] < x.barriers[thread] {
			x.waiting[thread] = true
		}
	}
	return !x.waiting[thread]
}

func (x *execution) step(thread int) error {
	r, instr := x.registers[thread], x.Threads[thread].Code[x.pc[thread]]
	at := func(address *program.Expr) cell { return x.cell(thread, address.Eval(r)) }
	x.pc[thread]++
	switch in := instr.(type) {
	case *program.Load:
		r[in.Dst] = x.memory[at(in.Address)]
	case *program.Store:
		x.memory[at(in.Address)] = in.Value.Eval(r)
	case *program.Update:
		c := at(in.Address)
		old := x.memory[c]
		x.memory[c], r[in.Dst] = in.Result(program.Const(old), in.Operand).Eval(r), old
	case *program.CompareExchange:
		c := at(in.Address)
		old := x.memory[c]
		equal := old == in.Expected.Eval(r)
		if equal {
			x.memory[c] = in.Desired.Eval(r)
		}
		r[in.Old], r[in.Succeeded] = old, program.Truth(equal)
	case *program.Barrier:
		if !x.passes(thread, in) {
			x.pc[thread]--
		}
	case *program.Assign:
		r[in.Dst] = in.Value.Eval(r)
	case *program.Jump:
		if in.Cond == nil || in.Cond.Eval(r) != 0 {
			x.pc[thread] = in.Target
		}
	case *program.Assert:
		if in.Cond.Eval(r) == 0 {
			return source.Errorf(in.Span, "assertion fails")
		}
	case *program.Require:
		if in.Cond.Eval(r) == 0 {
			return source.Errorf(in.Span, "%s", in.Flag)
		}
	}
	return nil
}

// run executes p once, and reports a failed assertion, a flag or a false condition.
func run(p *program.Program) error {
	n := len(p.Threads)
	x := execution{Program: p, memory: map[cell]int64{}, registers: make([][]int64, n), pc: make([]int, n), barriers: make([]int, n), waiting: make([]bool, n)}
	for i, t := range p.Threads {
		for _, r := range t.Registers {
			x.registers[i] = append(x.registers[i], r.Initial)
		}
	}
	for turn := range 10_000 * n {
		if t := turn % n; x.pc[t] < len(p.Threads[t].Code) {
			if err := x.step(t); err != nil {
				return err
			}
		}
	}
	for i, t := range p.Threads {
		if x.pc[i] < len(t.Code) {
			return fmt.Errorf("%s does not end", t.Name)
		}
	}
	var state []int64
	for _, o := range p.Observed {
		if o.Thread == program.InMemory {
			state = append(state, x.memory[x.cell(0, o.Address)])
		} else {
			state = append(state, x.registers[o.Thread][o.Reg])
		}
	}
	if p.Condition != nil && p.Condition.Prop.Eval(state) == 0 {
		return fmt.Errorf("the condition is false of %v in %v", state, p.Observed)
	}
	return nil
}

func samples(tb testing.TB) (files []*source.File) {
	paths, _ := filepath.Glob("testdata/run/*.*")
	for _, path := range paths {
		file, err := source.Read(path)
		if err != nil {
			tb.Fatal(err)
		}
		files = append(files, file)
	}
	return files
}

// Each sample checks itself, by assertions and a condition.
func TestSamplesRun(t *testing.T) {
	for _, file := range samples(t) {
		t.Run(filepath.Base(file.Name), func(t *testing.T) {
			p, err := frontend.Parse(file, frontend.Options{})
			if err == nil {
				err = run(p)
			}
			if err != nil {
				t.Fatal(err)
			}
		})
	}
}

func TestUndefinedBehaviourRaisesFlags(t *testing.T) {
	for _, c := range [][2]string{
		{"int a[2] = {}; p[1] = a[p[0] + 2];", "out-of-bounds"},
		{"int a[2]; a[-1] = 0;", "out-of-bounds"},
		{"__shared__ struct { int a[2]; int b; } s; s.a[2] = 1;", "out-of-bounds"},
		{"p[1] = 1 % p[0];", "division-by-zero"},
		{"assert(p[0]);", "assertion fails"},
	} {
		if err := run(lowerBody(t, c[0])); err == nil || err.(*source.Error).Message != c[1] { //nolint:errorlint // run wraps nothing
			t.Errorf("%s: got %v, want %s", c[0], err, c[1])
		}
	}
}

func FuzzParse(f *testing.F) {
	extensions := []string{".litmus", ".cu", ".cl"}
	for _, file := range samples(f) {
		f.Add(file.Text, uint8(slices.Index(extensions, filepath.Ext(file.Name))))
	}
	f.Add("OPENCL t\n{}\nP0@sg 0, wg 0, dev 0 (local atomic_int* x) { B: barrier(CLK_LOCAL_MEM_FENCE); int r = *x ? 1 : *x + *x; }\nexists (0:r=0)", uint8(0))
	f.Add("CUDA t\n{}\nP0@block 0, gpu 0 (__shared__ volatile int* x) { __threadfence(); int r = atomicCAS(x, 0, 1); }", uint8(0))
	f.Fuzz(func(t *testing.T, text string, kind uint8) {
		file := &source.File{Name: "fuzz" + extensions[int(kind)%len(extensions)], Text: text}
		p, err := frontend.Parse(file, frontend.Options{NoFiles: true, Launch: launch.Sized(1, 2)})
		if err != nil {
			_ = err.Error()
			return
		}
		for _, thread := range p.Threads {
			for _, instr := range thread.Code {
				if j, ok := instr.(*program.Jump); ok && max(j.Target, j.Rejoin) > len(thread.Code) {
					t.Fatalf("a jump leaves the code: %+v", j)
				}
				for _, input := range program.Inputs(instr) {
					if input != nil {
						input.Eval(make([]int64, len(thread.Registers)))
					}
				}
			}
		}
	})
}
