// Package lower turns a parsed PTX entry into a kernel.
//
// Each instruction has a handler, which takes the modifiers and operands that it
// understands from an operation. If any is left over, the instruction is refused: so no
// form is ever taken for another.
package lower

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/lakmus-project/lakmus/internal/frontend/ptx/debuginfo"
	"github.com/lakmus-project/lakmus/internal/frontend/ptx/syntax"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/kernel/passes"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// The limits on one kernel.
const (
	// MaxStatements bounds the PTX instructions of a kernel with its calls inlined.
	MaxStatements = 2_000_000
	// MaxParamBytes bounds a kernel's parameters together. It is twice what a GPU takes.
	MaxParamBytes = 1 << 16
	// MaxCallDepth bounds a chain of calls.
	MaxCallDepth = 200
	// MaxRecursion is how often one function may be in a chain of calls. It is lower for a
	// kernel in which that much recursion would add more than recursionBudget instructions.
	MaxRecursion    = 16
	recursionBudget = 100_000
)

// A Unit has what the kernels of one module share.
type Unit struct {
	module   *syntax.Module
	language program.Dialect
	files    map[int]sourceFile
	lines    func() []int // where each line of the PTX starts

	mu       sync.Mutex
	debug    *debuginfo.Info
	routines map[*syntax.Function]*routine
}

type sourceFile struct {
	name   string
	system bool
}

// NewUnit prepares to lower a module. Path gives the name to show for a source file, and
// tells whether that is a system header.
func NewUnit(m *syntax.Module, language program.Dialect, path func(string) (string, bool)) *Unit {
	u := &Unit{module: m, language: language, files: map[int]sourceFile{}, routines: map[*syntax.Function]*routine{}}
	u.lines = sync.OnceValue(func() []int { return lineStarts(m.Source.Text) })
	for index, name := range m.Files {
		shown, system := path(name)
		u.files[index] = sourceFile{shown, system}
	}
	return u
}

// Declaration returns where a function is declared.
func (u *Unit) Declaration(f *syntax.Function) *kernel.Site {
	if loc := f.FirstLoc(); loc != nil {
		return u.place(loc.File, loc.Line, loc.Column)
	}
	return u.placeInPTX(f.Offset)
}

func (u *Unit) place(file, line, column int) *kernel.Site {
	return &kernel.Site{File: u.files[file].name, System: u.files[file].system, Line: line, Column: column}
}

func (u *Unit) readDebugInfo(ctx context.Context) error {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.debug != nil {
		return nil
	}
	info, err := debuginfo.Read(ctx, u.module)
	if err == nil {
		u.debug = info
	}
	return err
}

func (u *Unit) routine(f *syntax.Function) (*routine, error) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.routines[f] == nil {
		body, err := f.Body()
		if err != nil {
			return nil, err
		}
		if u.routines[f] = newRoutine(f, body, u.debug); u.language == program.OpenCL {
			u.routines[f].findFillers()
		} else if u.module.Debug {
			u.routines[f].aligned = copyAlignments(u.routines[f])
		}
	}
	return u.routines[f], nil
}

// A job is the lowering of one kernel.
type job struct {
	*Unit
	*kernel.Builder
	ctx       context.Context
	entry     *syntax.Function
	variables *variableTable
	names     nameCache
	carry     kernel.Reg // the flag of add.cc, or NoReg before its first use
	// hasLines says that the entry has positions in a source. Otherwise they are in the PTX.
	hasLines bool

	maxRecursion          int
	statements, recursive int // how many were lowered, and of those in recursive calls
	indirectTargets       []*syntax.Function
	err                   error
}

// Lower returns the kernel of an entry, simplified.
func (u *Unit) Lower(ctx context.Context, entry *syntax.Function) (*kernel.Kernel, error) {
	if err := u.readDebugInfo(ctx); err != nil {
		return nil, err
	}
	r, err := u.routine(entry)
	if err != nil {
		return nil, err
	}
	for recursion := MaxRecursion; ; recursion = recursion * 3 / 4 {
		if k, err := u.lower(ctx, r, recursion); !errors.Is(err, errTooRecursive) {
			return k, err
		}
	}
}

var errTooRecursive = errors.New("recursion has passed its budget")

func (u *Unit) lower(ctx context.Context, r *routine, maxRecursion int) (*kernel.Kernel, error) {
	k := &kernel.Kernel{Language: u.language}
	j := &job{
		Unit: u, Builder: kernel.NewBuilder(k), ctx: ctx, entry: r.function, variables: newVariableTable(u, k),
		names: nameCache{}, carry: kernel.NoReg, hasLines: r.body.HasLines, maxRecursion: maxRecursion,
	}
	var paramBytes int64
	for _, p := range r.function.Params {
		if paramBytes += max(p.Size, 1); paramBytes > MaxParamBytes {
			j.fail("the kernel's parameters are larger than the limit of %d bytes", MaxParamBytes)
			return nil, j.err
		}
	}
	untyped := j.variables.declareParams(r)
	newFrame(j, r, nil).run()
	if j.err != nil {
		return nil, j.err
	}
	j.Emit(&kernel.Instr{Op: kernel.Exit})
	dropUnreachable(k)
	if err := passes.SimplifyContext(ctx, k); err != nil {
		return nil, err
	}
	if inferLayouts(k, untyped); settleSpaces(k) {
		if err := passes.SimplifyContext(ctx, k); err != nil {
			return nil, err
		}
	}
	j.variables.dropUnused()
	return k, nil
}

// count notes one more statement, and tells whether to go on.
func (j *job) count() bool {
	j.statements++
	switch {
	case j.err != nil:
	case j.recursive > recursionBudget:
		j.err = errTooRecursive
	case j.statements > MaxStatements || len(j.Kernel.Registers) > 8*MaxStatements:
		j.fail("with its calls inlined, the kernel is larger than the limit of %d instructions", MaxStatements)
	case j.statements%1024 == 0:
		j.err = j.ctx.Err()
	}
	return j.err == nil
}

func (j *job) fail(format string, args ...any) {
	j.err = source.Errorf(j.module.Source.Span(j.entry.Offset, j.entry.Offset+len(j.entry.Name)), format, args...)
}

// dropUnreachable removes the blocks that no jump leads to. Some of them are unfinished.
func dropUnreachable(k *kernel.Kernel) {
	reached := make([]bool, len(k.Blocks))
	reached[0] = true
	for work := []*kernel.Block{k.Blocks[0]}; len(work) > 0; {
		b := work[len(work)-1]
		work = work[:len(work)-1]
		for _, next := range b.Successors() {
			if !reached[next.Index] {
				reached[next.Index] = true
				work = append(work, next)
			}
		}
	}
	k.Blocks = slices.DeleteFunc(k.Blocks, func(b *kernel.Block) bool { return !reached[b.Index] })
	for i, b := range k.Blocks {
		b.Index = i
	}
}
