package lower

import (
	"fmt"
	"slices"
	"sync"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/frontend/litmus/upc"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// The flags that UPC's synchronisation can raise.
const (
	notifiedTwice = "notify-without-wait"
	lockNotHeld   = "unlock-without-lock"
)

// maxLocks bounds the locks that an address which is not a constant may choose from.
const maxLocks = 64

// UPC returns the language of UPC litmus tests whose threads are in C form.
var UPC = sync.OnceValue(func() *Language {
	lang := newLanguage(program.UPC, program.System)
	lang.specify(types.Global, "shared")
	lang.specify(types.Global|types.Relaxed, "relaxed")
	lang.specify(types.Global|types.Strict, "strict")
	lang.types["upc_lock_t"] = &types.Type{Kind: types.KindInteger, Bits: 32, Name: lockType, Qualifiers: types.Atomic}
	lang.variables = map[string]func(*lowerer) value{
		"MYTHREAD": func(l *lowerer) value { return constant(types.Int, int64(slices.Index(l.program.Threads, l.thread))) },
		"THREADS":  func(l *lowerer) value { return constant(types.Int, int64(len(l.program.Threads))) },
	}
	for _, f := range []struct {
		name      string
		arguments int
		lower     func(*call)
	}{
		{"upc_fence", 0, func(c *call) { c.emit(upc.Fence(c.synchronisation())) }},
		{"upc_notify", 0, (*call).notify},
		{"upc_wait", 0, (*call).wait},
		{"upc_barrier", 0, func(c *call) { c.notify(); c.wait() }},
		{"upc_lock", 1, (*call).lock},
		{"upc_unlock", 1, (*call).unlock},
		{"upc_memput", 3, (*call).copyCells},
		{"upc_memget", 3, (*call).copyCells},
		{"upc_memcpy", 3, (*call).copyCells},
	} {
		lang.function(f.name, f.arguments, f.arguments, func(c *call) value {
			f.lower(c)
			return nothing
		})
	}
	lang.function("upc_lock_attempt", 1, 1, func(c *call) value {
		lock := c.lockAt(0)
		attempt := c.attempt(lock)
		c.emit(attempt)
		c.noteHeld(lock, program.Get(attempt.Succeeded))
		return value{typ: types.Int, x: program.Get(attempt.Succeeded)}
	})
	return lang
})

const lockType = "upc_lock_t"

func isLock(t *types.Type) bool { return t.Stored().Name == lockType }

// upcAccess returns the read or write that an operator makes of an object of type t.
func upcAccess(at syntax.Node, name string, t *types.Type) operation {
	switch {
	case isLock(t):
		panic(fail(at, "a lock cannot be read or written").WithHint("use upc_lock, upc_lock_attempt and upc_unlock"))
	case t.Is(types.Strict) && t.Is(types.Relaxed):
		panic(fail(at, "this is declared both strict and relaxed"))
	case t.Is(types.Strict):
		return operation{at, "strict " + name, program.SeqCst, program.System}
	case t.Is(types.Global):
		return operation{at: at, name: "relaxed " + name}
	}
	return operation{at: at, name: "private " + name}
}

// checkUPC compares a parameter with what has been said of its location: that it is strict, or a lock.
func (t *Test) checkUPC(index int, d *syntax.Var, elem *types.Type) {
	object, at := t.program.Objects[index], &t.locations[index]
	if t.lang.Dialect == program.UPC && t.test.Stated(index).Strict && !elem.Is(types.Strict) && !at.warned {
		at.warned = true
		t.program.Warnings = append(t.program.Warnings, fail(d, "accesses through %s are not strict, though the initial state calls it so", d.Name).
			WithHint("the pointer decides: write strict %s* %s", elem, d.Name))
	}
	if at.first != nil && at.lock != isLock(elem) {
		panic(fail(d, "%s is declared both as a lock and as data", d.Name).WithHint("it is first declared at line %d", object.Span.Line()))
	}
	if at.lock = isLock(elem); !at.lock {
		return
	}
	if err := upc.CheckLock(object, d.Span); err != nil {
		panic(err)
	}
	if !slices.Contains(t.locks, index) {
		t.locks = append(t.locks, index)
	}
}

// synchronisation returns the action of a call that, like a barrier, does
// not interleave with other operands.
func (c *call) synchronisation() program.Action {
	c.barriers++
	return c.action(c.operation(program.SeqCst, program.System))
}

// state returns a register that starts as 0, under a name that no source can spell.
func (c *call) state(name string) program.Reg {
	if c.names[name] == nil {
		c.names[name] = c.register("", types.Int)
	}
	return c.names[name].(program.Reg)
}

func (c *call) notify() {
	notified := c.state("has notified")
	c.require(c.node, program.Not(program.Get(notified)), notifiedTwice)
	c.assign(c.node, notified, one)
	c.emit(upc.Notify(c.synchronisation()))
}

func (c *call) wait() {
	c.emit(upc.Wait(c.synchronisation()))
	c.assign(c.node, c.state("has notified"), zero)
}

// lockAt returns the address of the lock that argument i points to.
func (c *call) lockAt(i int) *program.Expr {
	if t := c.args[i].typ; t.Elem == nil || !isLock(t.Elem) || c.args[i].local != nil {
		panic(fail(c.nodes[i], "%s needs a pointer to a lock that is a parameter, not %s", c.name, t).WithHint("declare it as upc_lock_t* l, and pass l"))
	}
	return c.pin(c.node, c.args[i]).x
}

func (c *call) attempt(lock *program.Expr) *program.CompareExchange {
	return upc.Attempt(c.synchronisation(), lock, c.register("", types.Int), c.register("", types.Bool))
}

func (c *call) lock() {
	lock := c.lockAt(0)
	attempt, top := c.attempt(lock), len(c.code)
	c.emit(attempt)
	c.emit(&program.Jump{At: attempt.At, Cond: program.Not(program.Get(attempt.Succeeded)), Target: top})
	c.noteHeld(lock, one)
}

func (c *call) unlock() {
	lock := c.lockAt(0)
	c.eachLock(lock, func(held program.Reg, chosen *program.Expr) {
		c.require(c.node, program.Select(chosen, program.Get(held), one), lockNotHeld)
		c.assign(c.node, held, program.Select(chosen, zero, program.Get(held)))
	})
	c.emit(upc.Unlock(c.synchronisation(), lock))
}

func (c *call) noteHeld(lock, taken *program.Expr) {
	c.eachLock(lock, func(held program.Reg, chosen *program.Expr) {
		c.assign(c.node, held, program.Select(chosen, program.Select(taken, one, program.Get(held)), program.Get(held)))
	})
}

// eachLock visits the locks that an address may be that of: the register that says
// whether the thread holds it, and the condition for its being the one.
func (c *call) eachLock(lock *program.Expr, visit func(held program.Reg, chosen *program.Expr)) {
	addresses := []int64{lock.Value}
	if !isConst(lock) {
		addresses = nil
		for _, index := range c.locks {
			for cell := range c.program.Objects[index].Size {
				if addresses = append(addresses, program.Address(index, cell)); len(addresses) > maxLocks {
					panic(fail(c.node, "choosing among more than %d locks at run time is not supported", maxLocks))
				}
			}
		}
	}
	for _, address := range addresses {
		visit(c.state(fmt.Sprint("holds ", address)), program.Equal(lock, program.Const(address)))
	}
}

// copyCells lowers upc_memput, upc_memget and upc_memcpy. Each cell is read and
// written by relaxed accesses, whatever the pointers say, and the cells in no order.
func (c *call) copyCells() {
	to, from := c.copied(0), c.copied(1)
	if to.typ.Machine() != from.typ.Machine() || to.typ.Kind != from.typ.Kind {
		panic(fail(c.node, "%s from %s to %s is not supported", c.name, from.typ, to.typ))
	}
	size := to.typ.Size()
	bytes := known(c.nodes[2], c.args[2], "the number of bytes")
	if bytes < 0 || bytes%int64(size) != 0 || bytes/int64(size) > MaxLocalCells {
		panic(fail(c.nodes[2], "%s must copy from 0 to %d whole cells of %d bytes", c.name, MaxLocalCells, size).
			WithHint("write n * sizeof(%s)", to.typ))
	}
	op := c.operation(program.Plain, program.NoScope)
	c.unsequenced(c.node, int(bytes)/size, func(i int) {
		c.step(c.node)
		offset := program.Const(int64(i))
		source, target := from.at(from.typ, offset), to.at(to.typ, offset)
		var v value
		if source.local != nil {
			v = c.read(c.node, source)
		} else {
			v = c.load(op, source)
		}
		if target.local != nil {
			c.write(c.node, target, v)
		} else {
			c.store(op, target, v)
		}
	})
	c.barriers++
}

// copied returns the first cell that argument i points to.
func (c *call) copied(i int) value {
	if c.args[i].typ.Elem == nil {
		panic(fail(c.nodes[i], "expected a pointer, found %s", c.args[i].typ))
	}
	p := c.pin(c.node, c.follow(c.nodes[i], c.args[i]))
	for p.typ = p.typ.Stored(); p.typ.Kind == types.KindArray; {
		p.typ = p.typ.Elem
	}
	if !p.typ.IsInteger() || isLock(p.typ) {
		panic(fail(c.nodes[i], "%s on %s is not supported", c.name, p.typ))
	}
	return p
}
