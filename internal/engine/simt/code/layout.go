package code

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/engine/simt/memory"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/kernel/flow"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A layout puts the instructions of a slice in a row. Its slots are still the kernel's registers.
type layout struct {
	*Analysis
	program          *Program
	wants            Wants
	computed, traced *slice

	start     []int32 // of each block
	loops     map[*flow.Loop]*Loop
	edges     []edge
	constants map[constant]Slot
	classes   map[Class]*Class
	sites     siteNumbers
}

type edge struct {
	op, target int
	from, to   *kernel.Block
}

type constant struct {
	typ  kernel.Type
	bits uint64
}

func newLayout(a *Analysis, p *Program, wants Wants, computed, traced *slice) *layout {
	l := &layout{
		Analysis: a, program: p, wants: wants, computed: computed, traced: traced, start: make([]int32, len(a.kernel.Blocks)),
		loops: map[*flow.Loop]*Loop{}, constants: map[constant]Slot{}, classes: map[Class]*Class{}, sites: siteNumbers{},
	}
	l.constant(kernel.I64, 0) // Zero
	for i, fl := range a.forest.Loops {
		loop := &Loop{Index: i, Site: fl.Header.Terminator().Site, Waits: a.waiting[fl], Inductive: !fl.Irreducible}
		if l.loops[fl], p.Loops = loop, append(p.Loops, loop); fl.Parent != nil {
			l.loops[fl.Parent].Inner = append(l.loops[fl.Parent].Inner, loop)
		}
	}
	return l
}

func (l *layout) next() int32 { return int32(len(l.program.Ops)) }

func (l *layout) emit() {
	p := l.program
	for _, b := range l.forest.Order {
		if loop := l.loops[l.forest.Innermost(b)]; l.forest.IsHeader(b) {
			loop.Enter = l.next()
			p.Ops = append(p.Ops, Op{Arithmetic: kernel.Arithmetic{Op: Enter}, Loop: loop, Targets: [2]int32{loop.Enter + 1}})
		}
		l.start[b.Index] = l.next()
		for _, in := range b.Instrs[:len(b.Instrs)-1] {
			l.instruction(in)
		}
		l.terminator(b)
		for fl := l.forest.Innermost(b); fl != nil && fl.Blocks[len(fl.Blocks)-1] == b; fl = fl.Parent {
			loop := l.loops[fl]
			loop.Repeat = l.next()
			p.Ops = append(p.Ops, Op{Arithmetic: kernel.Arithmetic{Op: Repeat}, Loop: loop, Targets: [2]int32{loop.Enter + 1}})
		}
	}
	for _, e := range l.edges {
		target := l.start[e.to.Index]
		if fl := l.forest.Innermost(e.to); l.forest.IsHeader(e.to) && fl.Contains(e.from) {
			target = l.loops[fl].Repeat
		} else if l.forest.IsHeader(e.to) {
			target = l.loops[fl].Enter
		}
		p.Ops[e.op].Targets[e.target] = target
	}
}

func (l *layout) terminator(b *kernel.Block) {
	in := b.Terminator()
	op, targets := Op{Arithmetic: kernel.Arithmetic{Op: in.Op}, Instr: in, Lines: l.sites.lines(in.Site)}, in.Targets
	if in.Op == kernel.Branch && l.computed.branches[b.Index] {
		op.Args, op.Loop = []Slot{l.operand(in.Args[0], kernel.Pred)}, l.loops[l.leaves(b)]
	} else if in.Op == kernel.Branch {
		op.Op, targets = kernel.Jump, []*kernel.Block{l.after.Parent(b)}
	}
	for i, to := range targets {
		l.edges = append(l.edges, edge{len(l.program.Ops), i, b, to})
	}
	l.program.Ops = append(l.program.Ops, op)
}

func (l *layout) instruction(in *kernel.Instr) {
	if in.Op == kernel.Fence || in.Op.IsAccess() && in.Access.Order > program.Relaxed {
		l.program.Synchronises = true
	}
	op := Op{
		Arithmetic: in.Arithmetic(), Instr: in,
		Valued: l.computed.defines(in), Traced: l.traced.defines(in), Matters: l.deciding.defines(in), Used: l.used.defines(in),
	}
	if in.Op == kernel.ReadSpecial && in.Special >= kernel.BlockX && in.Special <= kernel.BlockZ && op.Valued {
		l.program.TellsBlocksApart = true
	}
	if in.Op == kernel.Barrier && in.Sync.Grid {
		l.program.Waits = true
	}
	if _, runs := l.checked(in); !runs && !op.Valued && !op.Traced {
		return
	}
	for i, x := range in.Args {
		if op.Args = append(op.Args, l.operand(x, l.operandType(in, i))); i < 8 && (x.IsConst() || l.computed.has(x)) {
			op.Known |= 1 << i
		}
	}
	for _, r := range in.Dst {
		op.Dst = append(op.Dst, Slot(r))
	}
	switch {
	case in.Op == kernel.Address:
		op.Op, op.Args = kernel.Move, []Slot{l.constant(in.Type, l.memory.Variable(in.Variable).Base)}
	case in.Op == kernel.InSpace:
		op.Objects = l.objects(in)
	case in.Op.IsAccess():
		l.access(&op)
	case in.Op.IsCollective():
		op.Place = l.sites.place(in)
	}
	for op.Op.IsArithmetic() && len(op.Args) < 3 {
		op.Args = append(op.Args, Zero)
	}
	if !in.Op.IsArithmetic() || in.Op.IsDivision() {
		op.Lines = l.sites.lines(in.Site)
	}
	l.program.Ops = append(l.program.Ops, op)
}

func (l *layout) access(op *Op) {
	in := op.Instr
	if op.Objects, op.Reads = l.objects(in), in.Op == kernel.Load || onlyReads(in); in.Op != kernel.Load {
		op.Valued = op.Valued || l.computed.touches(in) || slices.ContainsFunc(op.Objects, func(o *memory.Object) bool { return l.wants.Stored[o] })
		op.Used = op.Used || updates(in)
	}
	key := Class{
		Lines: l.sites.lines(in.Site), site: l.sites.chain(in.Site, true), Write: in.Op != kernel.Load, Size: in.Bytes(), Scope: in.Access.Scope,
		Volatile: in.Access.Volatile, NonCoherent: in.Access.NonCoherent, Unused: in.Op == kernel.Load && !op.Used, Matters: op.Matters,
	}
	if l.classes[key] == nil {
		class := key
		class.ID, class.Instr = int32(len(l.program.Classes)), in
		l.classes[key], l.program.Classes = &class, append(l.program.Classes, &class)
	}
	op.Class = l.classes[key]
}

func (l *layout) operand(x kernel.Operand, t kernel.Type) Slot {
	switch {
	case x.IsConst():
		return l.constant(t, x.Value)
	case l.computed.has(x) || l.traced.has(x):
		return Slot(x.Reg)
	}
	return Zero
}

func (l *layout) constant(t kernel.Type, bits uint64) Slot {
	slot, ok := l.constants[constant{t, bits}]
	if !ok {
		var v lanes.Value
		v.SetAffine(t, bits, 0)
		slot = ^Slot(len(l.program.Constants))
		l.constants[constant{t, bits}], l.program.Constants = slot, append(l.program.Constants, v)
	}
	return slot
}

func (l *layout) operandType(in *kernel.Instr, i int) kernel.Type {
	switch op := in.Op; {
	case op == kernel.Select && i == 0, op == kernel.Assert, op == kernel.Ballot && i == 1:
		return kernel.Pred
	case op.IsConversion(), op == kernel.Match && i == 1:
		return in.From
	case (op.IsAccess() || op == kernel.InSpace) && i == 0:
		return kernel.I64
	case op.IsCollective() && i == 0, op == kernel.Barrier && i == 1, op == kernel.Shuffle && i == 2:
		return kernel.I32
	}
	return in.Type
}

// siteNumbers numbers chains of calls, so that copies of an instruction compare equal.
type siteNumbers map[link]int32

type link struct {
	file         string
	line, column int
	caller       int32
}

func (n siteNumbers) number(key link) int32 {
	if _, ok := n[key]; !ok {
		n[key] = int32(len(n)) + 1
	}
	return n[key]
}

func (n siteNumbers) chain(site *kernel.Site, columns bool) int32 {
	if site == nil {
		return 0
	}
	key := link{file: site.File, line: site.Line, caller: n.chain(site.Caller, columns)}
	if columns {
		key.column = site.Column
	}
	return n.number(key)
}

func (n siteNumbers) lines(site *kernel.Site) int32 { return n.chain(site.InUserCode(), false) }

// place tells apart barriers that order different memory, too.
func (n siteNumbers) place(in *kernel.Instr) int32 {
	return n.number(link{line: -1, column: int(in.Sync.Fenced)<<8 | int(in.Sync.Scope), caller: n.chain(in.Site, true)})
}
