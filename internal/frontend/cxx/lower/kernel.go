package lower

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/frontend/litmus"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// warpSize is how many threads make a warp or sub-group.
const warpSize = 32

// A Launch says how to run a kernel file.
type Launch struct {
	Grid, Block int
	Kernel      string // may be empty if the file has only one
	Args        map[string]Arg
	Questions   []source.Span // the conditions and filters in its comments
}

// An Arg is the value of a parameter, or the initial value of memory.
type Arg struct {
	Text string
	Span source.Span
}

// A launch is the state of one pass over a kernel file.
type launch struct {
	Launch
	unused map[string]Arg

	globals *scope
	kernels []kernel
	outside map[string][]*syntax.Func // member functions that are defined outside their class
	classes map[*types.Record]*class
	enums   map[string]*scope

	objectTypes map[*program.Object]*types.Type
	statics     map[staticKey]entity
	dynamic     value            // extern __shared__
	votes       value            // of __syncthreads_count and its kin
	pointees    map[string]value // of the kernel's parameters

	sites     map[siteKey]string
	siteNames map[string]int
}

type kernel struct {
	name     string
	function *syntax.Func
	scope    *scope
	err      *source.Error // why it could not be parsed
}

// Kernel lowers one launch of a kernel, once for each thread.
func Kernel(file *source.File, decls []syntax.Decl, lang *Language, how Launch) (*program.Program, error) {
	var u *unit
	learnt := &facts{}
	err := learnt.settle(func() {
		u = &unit{facts: learnt, lang: lang, program: &program.Program{Dialect: lang.Dialect, Kernel: true, File: file}}
		u.launch = &launch{
			Launch: how, unused: maps.Clone(how.Args), globals: &scope{}, outside: map[string][]*syntax.Func{},
			classes: map[*types.Record]*class{}, enums: map[string]*scope{}, objectTypes: map[*program.Object]*types.Type{},
			statics: map[staticKey]entity{}, pointees: map[string]value{}, sites: map[siteKey]string{}, siteNames: map[string]int{},
		}
		u.lowerKernel(decls)
	})
	if err == nil {
		err = litmus.ReadQuestion(u.program, how.Questions...)
	}
	if err != nil {
		return nil, err
	}
	return u.checked()
}

// Evaluate returns the value of an expression that is made of numbers.
func Evaluate(e syntax.Expr) (n int64, err error) {
	defer syntax.Catch(&err)
	l := (&unit{facts: &facts{}, lang: C(), program: &program.Program{}}).scratch(&scope{})
	if n = l.integer(e, "this condition"); slices.ContainsFunc(l.code, isRequire) {
		return 0, fail(e, "this condition divides by zero")
	}
	return n, nil
}

func isRequire(instr program.Instr) bool {
	_, ok := instr.(*program.Require)
	return ok
}

func (u *unit) lowerKernel(decls []syntax.Decl) {
	top := u.scratch(u.globals)
	for _, d := range decls {
		top.declare(d)
	}
	k := u.chooseKernel()
	u.program.Name = k.name
	bound := top.kernelTemplate(k)
	for i := range u.Grid * u.Block {
		l := &lowerer{unit: u, thread: u.newThread(i/u.Block, i%u.Block), scope: &scope{outer: bound}}
		l.frame, l.thread.Span = &frame{function: k.function, result: types.Void}, k.function.Span
		for _, param := range k.function.Params {
			l.statement = param.Span
			l.scope.define(param.Name, l.kernelParameter(param))
		}
		l.run(k.function, k.function)
		l.finish()
	}
	top.declareMentioned()
	u.initialiseFromArgs()
	u.distinguishObjects()
}

func (u *unit) chooseKernel() kernel {
	var names []string
	var chosen []kernel
	for _, k := range u.kernels {
		if names = append(names, k.name); u.Kernel == "" || u.Kernel == k.name {
			chosen = append(chosen, k)
		}
	}
	start := u.program.File.Span(0, 0)
	switch {
	case len(names) == 0 && u.lang.cpp:
		panic(source.Errorf(start, "the file has no __global__ function"))
	case len(names) == 0:
		panic(source.Errorf(start, "the file has no kernel function"))
	case len(chosen) == 0:
		panic(source.Errorf(start, "the file has no kernel %s", u.Kernel).WithHint("it has %s", strings.Join(names, ", ")))
	case len(chosen) > 1:
		panic(source.Errorf(start, "the file has several kernels: %s", strings.Join(names, ", ")).
			WithHint("choose one with --kernel NAME, or // lakmus: kernel NAME"))
	case chosen[0].err != nil:
		panic(chosen[0].err)
	}
	return chosen[0]
}

func (u *unit) newThread(group, item int) *program.Thread {
	thread := &program.Thread{Name: fmt.Sprintf("work-group %d, work-item %d", group, item)}
	if u.lang.cpp {
		thread.Name = fmt.Sprintf("block %d, thread %d", group, item)
	}
	thread.Place[program.WorkGroup], thread.Place[program.SubGroup], thread.Place[program.WorkItem] = group, item/warpSize, item%warpSize
	u.program.Threads = append(u.program.Threads, thread)
	return thread
}

func (l *lowerer) group() int { return l.thread.Place[program.WorkGroup] }

func (l *lowerer) item() int {
	return l.thread.Place[program.SubGroup]*warpSize + l.thread.Place[program.WorkItem]
}

// lanes returns how many threads the warp has.
func (l *lowerer) lanes() int {
	if l.litmus() {
		return warpSize
	}
	return min(warpSize, l.Block-l.thread.Place[program.SubGroup]*warpSize)
}

// distinguishObjects numbers the objects that share a name.
func (u *unit) distinguishObjects() {
	seen := map[string]int{}
	for _, object := range u.program.Objects {
		if seen[object.Name]++; seen[object.Name] > 1 {
			object.Name += "#" + strconv.Itoa(seen[object.Name])
		}
	}
}
