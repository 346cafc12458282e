package lower

// This file has what OPENCL litmus tests add to OpenCL C, so that the HRF papers'
// programs can be written: the host's commands, and HRF0's synchronisation.

import (
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// kernelEnd is the label at which every work-item of a kernel arrives last.
const kernelEnd = "kernel end"

// commands are what a test's threads say about kernels. A host thread may precede
// the work-items that it waits for, so they are linked when all threads are read.
type commands struct {
	starts map[int]command // by kernel
	waits  []wait
	named  map[*program.Thread][]*program.Object // the parameters of each work-item
}

// A command is a call by a host thread.
type command struct {
	thread *program.Thread
	at     source.Span
}

func (c command) precedes(other command) bool {
	return c.thread == other.thread && c.at.Start < other.at.Start
}

// A wait is for the end of one kernel or, in a map, of those that use a buffer.
type wait struct {
	command
	barrier *program.Barrier
	kernel  int
	buffer  *program.Object
}

func (lang *Language) addHRFOperations() {
	add := func(name string, arguments int, lower func(*call)) {
		lang.function(name, arguments, arguments, func(c *call) value {
			lower(c)
			return nothing
		})
	}
	for name, order := range map[string]program.Order{"acquire": program.Acquire, "release": program.Release} {
		add(name, 1, func(c *call) { c.fence(c.operation(order, c.scopeAt(0, program.NoScope)), bothSpaces) })
	}
	add("global_barrier", 2, (*call).globalBarrier)
	add("kernel_start", 1, (*call).startKernel)
	add("kernel_end", 1, func(c *call) { c.await(wait{command: c.command(), kernel: c.kernelAt(0)}) })
	add("map", 1, (*call).mapBuffer)
	add("unmap", 1, func(c *call) { c.handOver(program.Unmap, c.bufferAt(0)) })
}

// globalBarrier waits for the work-items of the thread's kernel, or else for all threads.
func (c *call) globalBarrier() {
	group := program.System
	if _, ok := c.thread.Kernel(); ok {
		group = program.KernelLevel
	}
	c.barrier(c.operation(program.AcqRel, c.scopeAt(1, group)), c.spacesAt(0), group).Tags = []string{program.GlobalBarrier}
}

func (c *call) command() command {
	if !c.thread.Host {
		panic(fail(c.node, "only a host thread can call %s", c.name).WithHint("a host thread is written %s@host", c.thread.Name))
	}
	return command{c.thread, c.node.Pos()}
}

func (c *call) kernelAt(i int) int {
	return int(known(c.nodes[i], c.args[i], "the number of a kernel"))
}

func (c *call) bufferAt(i int) *program.Object {
	if address := c.args[i].x; c.args[i].typ.Kind == types.KindPointer && isConst(address) {
		if buffer, cell := c.program.Resolve(address.Value); buffer != nil && cell == 0 && buffer.Space == program.Global {
			return buffer
		}
	}
	panic(fail(c.nodes[i], "expected a whole buffer").WithHint("%s takes a parameter that points to global memory", c.name))
}

func (c *call) startKernel() {
	start, kernel := c.command(), c.kernelAt(0)
	body, _ := c.function.Body() // it is being lowered, so it has been parsed
	if !slices.ContainsFunc(body.Body, func(s syntax.Stmt) bool {
		effect, ok := s.(*syntax.Effect)
		return ok && effect.X == c.node
	}) {
		panic(fail(c.node, "a kernel runs exactly once, so %s must be a statement outside any branch or loop", c.name))
	}
	if first, ok := c.commands.starts[kernel]; ok && first != start {
		panic(fail(c.node, "kernel %d is started twice", kernel).WithHint("it is first started at line %d", first.at.Line()))
	}
	if c.commands.starts == nil {
		c.commands.starts = map[int]command{}
	}
	c.commands.starts[kernel] = start
	signal := c.boundary(start.at, c.name, program.KernelStart, kernelStart(kernel))
	signal.Arrive = true
}

// mapBuffer blocks, as on an in-order queue, until the thread's kernels have finished with the buffer.
func (c *call) mapBuffer() {
	w := wait{command: c.command(), buffer: c.bufferAt(0)}
	for _, start := range c.commands.starts {
		if start.precedes(w.command) {
			c.await(w)
			break
		}
	}
	c.handOver(program.Map, w.buffer)
}

func (c *call) await(w wait) {
	w.barrier = c.boundary(w.at, c.name, program.KernelEnd, kernelEnd)
	c.commands.waits = append(c.commands.waits, w)
}

func (c *call) handOver(tag string, buffer *program.Object) {
	c.command()
	fence := &program.Fence{Action: c.action(c.operation(program.Plain, program.NoScope)), Buffer: buffer}
	fence.Spaces, fence.Tags = program.Global, []string{tag}
	c.emit(fence)
}

func kernelStart(kernel int) string { return fmt.Sprint("kernel start ", kernel) }

// boundary emits one side of a kernel's start or end.
func (l *lowerer) boundary(at source.Span, name, tag, label string) *program.Barrier {
	barrier := &program.Barrier{Group: program.System, Label: label, OneWay: true, Action: program.Action{
		At: program.At{Span: at}, Statement: at, Name: name, Scope: program.System, Spaces: bothSpaces, Tags: []string{tag},
	}}
	l.accesses++
	l.barriers++
	l.emit(barrier)
	return barrier
}

// asWorkItem lowers a thread's body, between the start and the end of its kernel if it has one.
func (l *lowerer) asWorkItem(body func()) {
	kernel, ok := l.thread.Kernel()
	if !ok {
		body()
		return
	}
	name, closing := l.thread.Span, l.thread.Span
	name.End, closing.Start = name.Start+len(l.thread.Name), closing.End-1
	start := l.boundary(name, fmt.Sprint("start of kernel ", kernel), program.KernelStart, kernelStart(kernel))
	l.commands.waits = append(l.commands.waits, wait{command: command{l.thread, name}, barrier: start, kernel: kernel})
	body()
	l.boundary(closing, fmt.Sprint("end of kernel ", kernel), program.KernelEnd, kernelEnd).Arrive = true
}

// link tells each wait the threads that it is for.
func (c *commands) link(p *program.Program) error {
	members, err := kernelsOf(p)
	if err != nil {
		return err
	}
	var idle []command
	for kernel, start := range c.starts {
		if members[kernel] == nil {
			idle = append(idle, start)
		}
	}
	if idle != nil {
		return noWorkItems(slices.MinFunc(idle, func(a, b command) int { return a.at.Start - b.at.Start }))
	}
	for _, w := range c.waits {
		start, started := c.starts[w.kernel]
		switch {
		case w.buffer != nil:
			w.barrier.From = c.users(p, w, members)
		case members[w.kernel] == nil:
			return noWorkItems(w.command)
		case !started:
			return source.Errorf(w.at, "kernel %d is never started", w.kernel).WithHint("call kernel_start(%d) in a host thread", w.kernel)
		case w.precedes(start):
			return source.Errorf(w.at, "this waits for kernel %d, which the thread starts only at line %d", w.kernel, start.at.Line())
		case w.thread.Host:
			w.barrier.From = members[w.kernel]
		default:
			w.barrier.From = []int{slices.Index(p.Threads, start.thread)}
		}
	}
	return nil
}

func noWorkItems(c command) error {
	return source.Errorf(c.at, "no thread belongs to this kernel").WithHint("a work-item names its kernel, as in P1@wg 0, dev 0, kernel 0")
}

// kernelsOf returns the work-items of each kernel.
func kernelsOf(p *program.Program) (map[int][]int, error) {
	members := map[int][]int{}
	for i, t := range p.Threads {
		kernel, ok := t.Kernel()
		if !ok {
			continue
		}
		members[kernel] = append(members[kernel], i)
		if first := p.Threads[members[kernel][0]]; !first.Place.Shares(t.Place, program.Device) {
			return nil, source.Errorf(t.Span, "%s and %s are in one kernel, but on different devices", first.Name, t.Name)
		}
	}
	return members, nil
}

// users returns the work-items of the kernels that a thread starts before a map,
// and that have its buffer as a parameter.
func (c *commands) users(p *program.Program, w wait, members map[int][]int) (threads []int) {
	uses := func(thread int) bool { return slices.Contains(c.named[p.Threads[thread]], w.buffer) }
	for kernel, start := range c.starts {
		if start.precedes(w.command) && slices.ContainsFunc(members[kernel], uses) {
			threads = append(threads, members[kernel]...)
		}
	}
	slices.Sort(threads)
	return threads
}

// name notes that a thread has a buffer as a parameter.
func (c *commands) name(thread *program.Thread, buffer *program.Object) {
	if _, ok := thread.Kernel(); !ok {
		return
	}
	if c.named == nil {
		c.named = map[*program.Thread][]*program.Object{}
	}
	c.named[thread] = append(c.named[thread], buffer)
}
