package machine

import (
	"cmp"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// maxCells bounds the memory that a program touches.
const maxCells = 256

// A world is one program on one machine: which cells there are, and what the words
// of a state mean. A state has a count of rounds for each loop, which is no part of
// its identity, then a node for each thread, then the memory's words.
//
// Addresses are computed, so which cells an instruction accesses is found by running
// it. An access that the world does not know of is not performed but noted as
// missed, and the search starts again in a world that has it. A search that misses
// nothing has thereby confirmed all that its reduction assumed.
type world struct {
	machine   *Machine
	program   *program.Program
	codes     []*code
	loopWords int
	cells     []cell
	observed  []int // for each of the program's Observed, its cell or noCell
	mayFail   bool  // whether an assertion could fail or a flag be raised
	assumes   bool

	memory  memory
	rules   []rule
	initial *state // nil if an assumption fails before the first step

	mu     sync.Mutex // guards the fields below and the codes' sites
	byKey  map[string]*node
	nodes  atomic.Pointer[[]*node] // only appended to, so read without mu
	bytes  int                     // roughly what the nodes take
	missed []access
}

// A state is one configuration of a machine.
type state struct {
	words []int64
	work  Maintenance // done by the step that led here
}

// A cell is one word of memory. Local memory has one for each work-group.
type cell struct {
	address  int64
	object   *program.Object
	index    int
	group    program.Place // for local memory
	observed bool
}

func (c *cell) local() bool { return c.object.Space == program.Local }

// An access says that an instruction of a thread uses an address.
type access struct {
	thread, pc int
	address    int64
}

func newWorld(m *Machine, p *program.Program, unroll int) *world {
	w := &world{machine: m, program: p}
	for i := range p.Threads {
		c := analyse(p, i, unroll)
		for _, l := range c.loops {
			l.word = w.loopWords
			w.loopWords++
		}
		w.codes = append(w.codes, c)
		w.survey(c)
	}
	w.rebuild()
	return w
}

// survey notes the accesses whose address is plain to see, and what could go wrong.
func (w *world) survey(c *code) {
	set, initial := make([]bool, len(c.Registers)), make([]int64, len(c.Registers))
	for r, register := range c.Registers {
		initial[r] = register.Initial
	}
	for _, instr := range c.Code {
		for _, r := range program.Outputs(instr) {
			set[r] = true
		}
	}
	for pc, instr := range c.Code {
		switch instr.(type) {
		case *program.Assume:
			w.assumes = true
		case *program.Assert, *program.Require, *program.Barrier:
			w.mayFail = true
		}
		if address(instr) == nil {
			continue
		}
		if at, fixed := c.fixedAddress(pc, set, initial); fixed && w.inBounds(at) {
			w.missed, c.sites[pc].fixed = append(w.missed, access{c.index, pc, at}), true
		} else {
			w.mayFail = true
		}
	}
}

func (w *world) inBounds(address int64) bool {
	object, index := w.program.Resolve(address)
	return object != nil && object.Contains(index)
}

// addCell returns the cell that a thread means by an address, which may be new.
func (w *world) addCell(thread int, address int64) int {
	if i := w.findCell(thread, address); i != noCell {
		return i
	}
	object, index := w.program.Resolve(address)
	w.cells = append(w.cells, cell{address: address, object: object, index: index, group: w.group(thread)})
	return len(w.cells) - 1
}

func (w *world) findCell(thread int, address int64) int {
	return slices.IndexFunc(w.cells, func(c cell) bool {
		return c.address == address && (!c.local() || c.group == w.group(thread))
	})
}

func (w *world) group(thread int) program.Place {
	return w.program.Threads[thread].Place.Instance(program.WorkGroup)
}

// cellAt returns the cell of an access, or notes it as missed and returns noCell.
func (w *world) cellAt(a access) int {
	for _, i := range w.codes[a.thread].sites[a.pc].cells {
		if w.cells[i].address == a.address {
			return i
		}
	}
	w.missed = append(w.missed, a)
	return noCell
}

// rebuild takes in the missed accesses, and lays out the initial state afresh.
func (w *world) rebuild() {
	slices.SortFunc(w.missed, func(a, b access) int {
		return cmp.Or(a.thread-b.thread, a.pc-b.pc, cmp.Compare(a.address, b.address))
	})
	for _, a := range slices.Compact(w.missed) {
		s := &w.codes[a.thread].sites[a.pc]
		s.cells = append(s.cells, w.addCell(a.thread, a.address))
	}
	w.missed, w.byKey, w.bytes = nil, map[string]*node{}, 0
	w.nodes.Store(new([]*node))
	w.findObserved()

	w.initial = &state{words: make([]int64, w.loopWords+len(w.codes))}
	w.memory = w.machine.newMemory()
	w.memory.layOut(w, w.initial)
	w.rules = append(w.memory.rules(), threadRules()...)
	for i, c := range w.codes {
		t := &thread{code: c, w: w}
		for _, r := range c.Registers {
			t.regs = append(t.regs, value{n: r.Initial})
		}
		if !t.issue(false) {
			w.initial = nil
			return
		}
		w.initial.words[w.loopWords+i] = w.intern(t).id
	}
}

// findObserved finds the cells that the condition names. Of local memory it sees the
// copy of the first work-group that accesses it.
func (w *world) findObserved() {
	for i := range w.cells {
		w.cells[i].observed = false
	}
	w.observed = w.observed[:0]
	for _, o := range w.program.Observed {
		found := noCell
		for t := 0; o.Thread == program.InMemory && found == noCell && t < len(w.codes); t++ {
			found = w.findCell(t, o.Address)
		}
		if found != noCell {
			w.cells[found].observed = true
		}
		w.observed = append(w.observed, found)
	}
}

// intern returns the node of a thread's state. The caller holds mu, or works alone.
func (w *world) intern(t *thread) *node {
	t.tidy()
	key := t.key()
	if n := w.byKey[key]; n != nil {
		return n
	}
	nodes := *w.nodes.Load()
	n := &node{thread: t, id: int64(len(nodes))}
	n.findOffers()
	n.findUses()
	nodes = append(nodes, n)
	w.nodes.Store(&nodes)
	w.byKey[key] = n
	w.bytes += 512 + 16*len(t.regs) + 256*len(t.window) + len(n.uses)
	return n
}

// threads appends the nodes of a state's threads to list.
func (w *world) threads(s *state, list []*node) []*node {
	nodes := *w.nodes.Load()
	for _, id := range s.words[w.loopWords : w.loopWords+len(w.codes)] {
		list = append(list, nodes[id])
	}
	return list
}

// final returns the outcome of a state, hidden values included, if it has one.
func (w *world) final(s *state, threads []*node) (values []int64, ok bool) {
	if slices.ContainsFunc(threads, func(n *node) bool { return !n.ended() }) {
		return nil, false
	}
	values = make([]int64, len(w.observed))
	for i, o := range w.program.Observed {
		switch {
		case o.Thread != program.InMemory:
			values[i] = threads[o.Thread].regs[o.Reg].n
		case w.observed[i] == noCell:
			object, index := w.program.Resolve(o.Address)
			values[i] = object.InitialValue(index)
		default:
			if values[i], ok = w.memory.final(s, w.observed[i]); !ok {
				return nil, false
			}
		}
	}
	return values, true
}

// sharers returns the threads in one thread's instance of a scope.
func (w *world) sharers(thread int, scope program.Scope) (threads []int) {
	for i := range w.codes {
		if w.program.Together(i, thread, scope) {
			threads = append(threads, i)
		}
	}
	return threads
}

// usedBy tells whether a thread other than except may yet do u to a cell.
func usedBy(threads []*node, except, cell int, u use) bool {
	for i, n := range threads {
		if n.uses[cell]&u != 0 && i != except {
			return true
		}
	}
	return false
}

// dead tells whether nobody will look at a cell again.
func (w *world) dead(threads []*node, cell int) bool {
	return !w.cells[cell].observed && !usedBy(threads, -1, cell, reads)
}

func (w *world) cellName(i int) string {
	c := &w.cells[i]
	name := c.object.CellName(c.index)
	if slices.ContainsFunc(w.cells, func(d cell) bool { return d.address == c.address && d.group != c.group }) {
		return fmt.Sprintf("%s@%d", name, c.group[program.WorkGroup])
	}
	return name
}

func (w *world) format(cell int, value int64) string {
	c := &w.cells[cell]
	return w.program.FormatValue(value, c.object.Field(c.index).Type)
}

// holding prints a cell with a value: "x=1".
func (w *world) holding(cell int, value int64) string {
	return w.cellName(cell) + "=" + w.format(cell, value)
}
