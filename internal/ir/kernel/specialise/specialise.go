// Package specialise turns a kernel and a launch into a program for the axiomatic engine.
//
// Each thread gets a copy of the kernel in which its place in the launch and the arguments
// are constants, and that is simplified again. A program's memory is made of typed cells and
// not of bytes, so a points-to analysis then tells which cells each access may touch.
// Floating-point and unknown data are carried along but not computed, and must decide nothing.
package specialise

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/kernel/passes"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// Limits on what a kernel becomes.
const (
	MaxInstructions = 100_000   // in one thread
	MaxWork         = 4_000_000 // instructions, over all threads
	MaxCells        = 1 << 20   // in one object
	maxLocalCells   = 1024      // in a private variable that is held in registers
)

// A Thread is a place in a launch.
type Thread struct{ Block, Index kernel.Dim }

// Options say which program is wanted.
type Options struct {
	// File is the one that the user gave. Errors and events that have no exact span point into it.
	File *source.File
	// Threads are the part of the launch to keep; nil is all. Barriers wait for no others.
	Threads []Thread
	// Ask, if not nil, adds a question about the final state once the program has its objects.
	Ask func(*program.Program) error
}

// Specialise returns the program that some threads of a launch run. It leaves k as it is. What
// a program cannot express is a *source.Error.
func Specialise(ctx context.Context, k *kernel.Kernel, launch *kernel.Launch, opts Options) (p *program.Program, err error) {
	defer func() {
		if caught := recover(); caught != nil {
			refusal, ok := caught.(*source.Error)
			if !ok {
				panic(caught)
			}
			p, err = nil, refusal
		}
	}()
	text := locator{file: opts.File}
	p = &program.Program{Name: k.Name, Dialect: k.Language, Kernel: true, File: opts.File}
	if k.Language == program.PTX {
		p.Dialect = program.CUDA // which, unlike a PTX litmus test, has warps
	}
	mem := newMemory(p, launch, &text)
	general := mem.bind(k)
	threads := opts.Threads
	if threads == nil {
		threads = everyThread(launch)
	}
	if size(general)*len(threads) > MaxWork {
		return nil, source.Errorf(text.span(k.Site), "the threads have together more than %d instructions", MaxWork)
	}
	bodies, distinct, err := instantiate(ctx, general, launch, threads)
	if err != nil {
		return nil, err
	}
	findPointers(mem, distinct)
	mem.makeObjects(distinct)
	flow := followUnknowns(mem, distinct)
	meetings := newMeetings(mem, general)
	for i, t := range threads {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		p.Threads = append(p.Threads, newThread(k, launch, t, text.span(k.Site)))
		translate(bodies[i], mem, meetings, i)
	}
	meetings.invite(opts.Threads == nil)
	mem.distinguishNames()
	if opts.Ask != nil {
		if err := opts.Ask(p); err != nil {
			return nil, err
		}
	}
	flow.checkObserved()
	return p, nil
}

func everyThread(launch *kernel.Launch) (threads []Thread) {
	for block := range launch.Grid.Count() {
		for index := range launch.Block.Count() {
			threads = append(threads, Thread{launch.Grid.Position(block), launch.Block.Position(index)})
		}
	}
	return threads
}

func newThread(k *kernel.Kernel, launch *kernel.Launch, at Thread, span source.Span) *program.Thread {
	format := "block %s, thread %s"
	if k.Language == program.OpenCL {
		format = "work-group %s, work-item %s"
	}
	t := &program.Thread{Name: fmt.Sprintf(format, launch.Grid.Name(at.Block), launch.Block.Name(at.Index)), Span: span}
	rank := int(launch.Block.Index(at.Index))
	t.Place[program.WorkGroup] = int(launch.Grid.Index(at.Block))
	t.Place[program.SubGroup], t.Place[program.WorkItem] = rank/kernel.WarpSize, rank%kernel.WarpSize
	return t
}

// A body is the code of the threads that agree on the special registers that the kernel reads.
type body struct {
	*kernel.Kernel
	facts []fact                    // what each register may hold
	cells map[*kernel.Instr][]cells // those that each element of an access may touch
}

func (b *body) each(visit func(*kernel.Instr)) { eachInstr(b.Kernel, visit) }

func eachInstr(k *kernel.Kernel, visit func(*kernel.Instr)) {
	for _, b := range k.Blocks {
		for _, in := range b.Instrs {
			visit(in)
		}
	}
}

func size(k *kernel.Kernel) (n int) {
	eachInstr(k, func(*kernel.Instr) { n++ })
	return n
}

type specials [kernel.DynamicSharedBytes + 1]int64

// instantiate returns the body of each thread, and those that differ.
func instantiate(ctx context.Context, k *kernel.Kernel, launch *kernel.Launch, threads []Thread) (bodies, distinct []*body, err error) {
	known := map[specials]*body{}
	for _, t := range threads {
		if ctx.Err() != nil {
			return nil, nil, context.Cause(ctx)
		}
		all := slices.Concat(t.Index[:], t.Block[:], launch.Block[:], launch.Grid[:], []int64{launch.Block.Index(t.Index) % kernel.WarpSize, launch.SharedBytes})
		var read specials
		eachInstr(k, func(in *kernel.Instr) {
			if in.Op == kernel.ReadSpecial {
				read[in.Special] = all[in.Special]
			}
		})
		if known[read] == nil {
			own := clone(k)
			eachInstr(own, func(in *kernel.Instr) {
				if in.Op == kernel.ReadSpecial && read[in.Special] == kernel.Unbounded {
					in.Op, in.Name = kernel.Arbitrary, "the size of dynamic shared memory"
				} else if in.Op == kernel.ReadSpecial {
					in.Op, in.Args = kernel.Move, []kernel.Operand{kernel.Const(uint64(read[in.Special]))}
				}
			})
			simplify(own)
			known[read] = &body{Kernel: own}
			distinct = append(distinct, known[read])
		}
		bodies = append(bodies, known[read])
	}
	return bodies, distinct, nil
}

// clone returns a copy of k that Simplify may change.
func clone(k *kernel.Kernel) *kernel.Kernel {
	c := *k
	c.Variables, c.Registers, c.Blocks = slices.Clone(k.Variables), slices.Clone(k.Registers), nil
	for range k.Blocks {
		c.NewBlock()
	}
	instrs := make([]kernel.Instr, 0, size(k))
	for i, b := range k.Blocks {
		for _, in := range b.Instrs {
			instrs = append(instrs, *in)
			own := &instrs[len(instrs)-1]
			own.Targets = nil
			for _, target := range in.Targets {
				own.Targets = append(own.Targets, c.Blocks[target.Index])
			}
			c.Blocks[i].Instrs = append(c.Blocks[i].Instrs, own)
		}
	}
	return &c
}

// simplify is Simplify for an engine to which unwritten variables hold zeros.
func simplify(k *kernel.Kernel) {
	for again := true; again; {
		passes.Simplify(k)
		again = false
		eachInstr(k, func(in *kernel.Instr) {
			switch in.Op {
			case kernel.Undefined:
				in.Op, in.Args, again = kernel.Move, []kernel.Operand{kernel.Const(0)}, true
			case kernel.Freeze:
				in.Op, in.Args, again = kernel.Move, in.Args[:1], true
			}
		})
	}
}

// A locator finds the text of a site.
type locator struct {
	file  *source.File
	lines []int // where each starts
}

// span returns the exact text if the reader knew it, or else the line of the file that leads to the site.
func (l *locator) span(site *kernel.Site) source.Span {
	if site = site.InUserCode(); site != nil && site.Span.File != nil {
		return site.Span
	}
	if l.lines == nil {
		at := 0
		for line := range strings.Lines(l.file.Text) {
			l.lines, at = append(l.lines, at+len(line)-len(strings.TrimLeft(line, " \t"))), at+len(line)
		}
	}
	for ; site != nil; site = site.Caller {
		if site.File == l.file.Name && site.Line >= 1 && site.Line <= len(l.lines) {
			start := l.lines[site.Line-1]
			return l.file.Span(start, l.file.Span(start, start).WholeLine().End)
		}
	}
	return l.file.Span(0, 0)
}

// refuse returns the error for what a program cannot express, for the caller to panic with.
func (l *locator) refuse(site *kernel.Site, format string, args ...any) *source.Error {
	return source.Errorf(l.span(site), format+" is not supported", args...)
}
