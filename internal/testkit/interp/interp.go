// Package interp is the reference for the SIMT engine: it runs a kernel one thread at a
// time, with full vector clocks, and remembers every access to every byte. It is slow,
// and written to be plainly right.
//
// It runs one schedule, which decides all if threads meet only at barriers. Where a value
// that another schedule or input could change decides something, it says so in Undecided.
package interp

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// Options change the rules of a run.
type Options struct {
	// EqualScopes makes two atomics race unless they have the same scope.
	EqualScopes bool
	// Backwards runs the threads from the last to the first.
	Backwards bool
	// MaxSteps bounds the instructions of all threads together; 0 is a hundred million.
	MaxSteps int
}

// ErrTooLong is the error for a run that passes MaxSteps.
var ErrTooLong = errors.New("the kernel runs too long")

// A Fault stands for all of its kind at the same sites.
type Fault struct {
	Kind fault.Kind
	// Sites are the two accesses of a race, the load and the use of an uninitialised
	// value, the barriers at which threads wait, or else the one instruction.
	Sites [2]*kernel.Site
	Space kernel.Space // of a race
}

// Lines returns the fault's distinct lines in the user's code, in order.
func (f Fault) Lines() []int {
	var lines []int
	for _, site := range f.Sites {
		if site != nil {
			lines = append(lines, site.InUserCode().Line)
		}
	}
	slices.Sort(lines)
	return slices.Compact(lines)
}

func (f Fault) String() string { return fmt.Sprint(f.Kind, " ", f.Lines()) }

// A Result is what a run saw.
type Result struct {
	Faults []Fault // sorted by String
	// Undecided has the places at which a thread stopped because it needed an unknown value.
	Undecided []*kernel.Site

	memory *memory
}

// Final returns what some bytes of a buffer or a global variable hold at the end, and
// whether they are known.
func (r *Result) Final(object string, offset int64, size int) (bits uint64, known bool) {
	for _, o := range r.memory.objects {
		if o.name == object && o.space == kernel.Global {
			v := assemble(o.cells(nil, offset, size), nil)
			return v.bits, !v.unknown && v.undefined == 0
		}
	}
	return 0, false
}

// A run is the state of a launch.
type run struct {
	Options
	kernel  *kernel.Kernel
	launch  *kernel.Launch
	memory  *memory
	threads []*thread

	faults    map[Fault]bool
	undecided []*kernel.Site
	steps     int
}

// Run runs a launch. The errors are ErrTooLong, and those for an Unsupported that a thread reaches.
func Run(k *kernel.Kernel, launch *kernel.Launch, opts Options) (*Result, error) {
	opts.MaxSteps = cmp.Or(opts.MaxSteps, 100_000_000)
	r := &run{Options: opts, kernel: k, launch: launch, memory: newMemory(k, launch), faults: map[Fault]bool{}}
	blocks := make([]*block, launch.Grid.Count())
	for i := range blocks {
		blocks[i] = &block{run: r, index: launch.Grid.Position(int64(i)), warps: map[uint64][][]arrival{}}
		for n := range launch.Block.Count() {
			t := &thread{
				block: blocks[i], id: len(r.threads), rank: int(n), epoch: 1,
				code: k.Blocks[0].Instrs, registers: make([]value, len(k.Registers)),
			}
			r.threads, blocks[i].threads = append(r.threads, t), append(blocks[i].threads, t)
		}
	}
	if opts.Backwards {
		slices.Reverse(blocks)
	}
	for _, b := range blocks {
		if err := b.finish(); err != nil {
			return nil, err
		}
	}
	result := &Result{Undecided: r.undecided, memory: r.memory}
	for f := range r.faults {
		result.Faults = append(result.Faults, f)
	}
	slices.SortFunc(result.Faults, func(a, b Fault) int { return cmp.Compare(a.String(), b.String()) })
	return result, nil
}

func (r *run) report(kind fault.Kind, sites ...*kernel.Site) {
	f := Fault{Kind: kind}
	copy(f.Sites[:], sites)
	r.faults[f] = true
}
