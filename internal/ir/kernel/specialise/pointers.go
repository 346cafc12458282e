package specialise

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// A congruence is the numbers that differ from anchor by a multiple of stride.
type congruence struct{ anchor, stride int64 }

var anyNumber = congruence{0, 1}

func exactly(n int64) congruence { return congruence{n, 0} }

func (c congruence) plus(d congruence) congruence {
	return congruence{c.anchor + d.anchor, gcd(c.stride, d.stride)}
}

func (c congruence) times(d congruence) congruence {
	if max(abs(c.anchor), abs(d.anchor), c.stride, d.stride) >= 1<<31 {
		return anyNumber
	}
	return congruence{c.anchor * d.anchor, gcd(gcd(c.anchor*d.stride, c.stride*d.anchor), c.stride*d.stride)}
}

func (c congruence) join(d congruence) congruence {
	return congruence{c.anchor, gcd(gcd(c.stride, d.stride), c.anchor-d.anchor)}
}

func abs(n int64) int64 { return max(n, -n, 0) }

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return abs(a)
}

// mod is the remainder that is never negative.
func mod(a, b int64) int64 { return (a%b + b) % b }

// A target is the offsets in one object that a pointer may have. Its anchor is where
// the pointer is with every index at zero.
type target struct {
	*object
	congruence
}

// A fact says what a register may hold. One that may be a pointer is a pointer or null.
type fact struct {
	reached bool
	number  congruence
	targets []target
}

func numberFact(c congruence) fact {
	if c.stride != 0 {
		c.anchor = mod(c.anchor, c.stride)
	}
	return fact{reached: true, number: c}
}

func (f fact) isPointer() bool { return len(f.targets) > 0 }

func (f fact) equals(g fact) bool {
	return f.reached == g.reached && f.number == g.number && slices.Equal(f.targets, g.targets)
}

func (f fact) join(g fact) fact {
	switch {
	case !g.reached:
		return f
	case !f.reached:
		return g
	case !f.isPointer() && !g.isPointer():
		return numberFact(f.number.join(g.number))
	}
	targets := slices.Clone(f.targets)
	for _, t := range g.targets {
		if i := slices.IndexFunc(targets, func(u target) bool { return u.object == t.object }); i >= 0 {
			targets[i].congruence = targets[i].join(t.congruence)
		} else {
			targets = append(targets, t)
		}
	}
	return fact{true, anyNumber, targets}
}

// plus adds a number to a pointer or to a number.
func (f fact) plus(d congruence) fact {
	if !f.isPointer() {
		return numberFact(f.number.plus(d))
	}
	f.targets = slices.Clone(f.targets)
	for i := range f.targets {
		f.targets[i].congruence = f.targets[i].plus(d)
	}
	return f
}

func (f fact) negated() congruence { return numberFact(f.number.times(exactly(-1))).number }

// fact returns what an operand of 64 bits may hold.
func (b *body) fact(x kernel.Operand) fact { return b.factAs(x, kernel.I64) }

func (b *body) factAs(x kernel.Operand, t kernel.Type) fact {
	if x.IsConst() {
		return numberFact(exactly(t.Signed(x.Value)))
	}
	return b.facts[x.Reg]
}

// A storedPointer says what some cells of an object may hold.
type storedPointer struct {
	at    congruence
	value fact
}

// A pointsTo finds the facts of all threads together, since they share pointers through memory.
type pointsTo struct {
	*memory
	changed bool
}

func findPointers(m *memory, bodies []*body) {
	a := &pointsTo{memory: m, changed: true}
	for _, o := range m.objects {
		for _, p := range o.pointers {
			a.store(o.site, target{o, exactly(p.Offset)}, fact{true, anyNumber, []target{{m.ofVariable[p.Target], exactly(p.Addend)}}})
		}
	}
	assignments := make([][]int, len(bodies))
	for i, b := range bodies {
		b.facts, assignments[i] = make([]fact, len(b.Registers)), countAssignments(b.Kernel)
	}
	for a.changed = true; a.changed; {
		a.changed = false
		for i, b := range bodies {
			b.each(func(in *kernel.Instr) { a.visit(b, in, assignments[i]) })
		}
	}
}

func countAssignments(k *kernel.Kernel) []int {
	counts := make([]int, len(k.Registers))
	eachInstr(k, func(in *kernel.Instr) {
		for _, r := range in.Dst {
			counts[r]++
		}
	})
	return counts
}

func (a *pointsTo) visit(b *body, in *kernel.Instr, assignments []int) {
	set := func(i int, f fact) {
		if r := in.Dst[i]; assignments[r] > 1 {
			f = b.facts[r].join(f)
		}
		a.changed = a.changed || !f.equals(b.facts[in.Dst[i]])
		b.facts[in.Dst[i]] = f
	}
	if !in.Op.IsAccess() {
		if len(in.Dst) > 0 {
			set(0, a.compute(b, in))
		}
		return
	}
	for i := range in.Elements() {
		at, old := b.fact(in.Args[0]).plus(exactly(int64(i*in.Type.Size()))), numberFact(anyNumber)
		for _, t := range at.targets {
			if in.Type.Size() == 8 {
				old = old.join(t.load())
			}
		}
		var written fact
		switch {
		case in.Op == kernel.Store:
			written = b.fact(in.Args[i+1])
		case in.Op == kernel.Load:
		case in.Access.Update == kernel.FetchAdd:
			written = old.plus(b.fact(in.Args[1]).number)
		case in.Access.Update == kernel.FetchSub:
			written = old.plus(b.fact(in.Args[1]).negated())
		default:
			written = b.fact(in.Args[len(in.Args)-1])
		}
		if written.isPointer() && in.Type.Size() != 8 {
			panic(a.refuse(in.Site, pointerAsInteger))
		}
		for _, t := range at.targets {
			t.written = t.written || in.Op != kernel.Load
			a.store(in.Site, t, written)
		}
		if i < len(in.Dst) {
			set(i, old)
		}
	}
}

const pointerAsInteger = "converting between a pointer and an integer"

func (a *pointsTo) compute(b *body, in *kernel.Instr) fact {
	var args [3]fact
	for i := range min(len(in.Args), len(args)) {
		args[i] = b.factAs(in.Args[i], in.OperandType(i))
	}
	x, y := args[0], args[1]
	switch op := in.Op; {
	case op == kernel.Address:
		return fact{true, anyNumber, []target{{a.ofVariable[in.Variable], exactly(0)}}}
	case op == kernel.Move:
		return x
	case op == kernel.Select:
		return y.join(args[2])
	case op == kernel.Add && y.isPointer():
		return y.plus(x.number)
	case op == kernel.Add:
		return x.plus(y.number)
	case op == kernel.Sub && !y.isPointer():
		return x.plus(y.negated())
	case op == kernel.Sub && len(x.targets) == 1 && len(y.targets) == 1:
		return numberFact(x.targets[0].plus(y.targets[0].times(exactly(-1))))
	case op == kernel.Mul:
		return numberFact(x.number.times(y.number))
	case op == kernel.Shl && in.Args[1].IsConst() && in.Args[1].Value < 31:
		return numberFact(x.number.times(exactly(1 << in.Args[1].Value)))
	case op == kernel.And && in.Args[1].IsConst():
		return numberFact(congruence{0, gcd(y.number.anchor, wrapsAt(in.Type))})
	case op != kernel.ZeroExtend && op != kernel.SignExtend:
	case x.isPointer():
		return x
	default:
		return numberFact(congruence{x.number.anchor, gcd(x.number.stride, min(wrapsAt(in.Type), wrapsAt(in.From)))})
	}
	return numberFact(anyNumber)
}

// wrapsAt returns a modulus that arithmetic in a type respects.
func wrapsAt(t kernel.Type) int64 { return 1 << min(t.Bits(), 24) }

// holdsPointer tells whether the cell at a target is meant for one.
func (t target) holdsPointer() bool {
	_, _, part := t.layout.Find(t.anchor, 8)
	return t.raw || part.Kind == kernel.Pointer
}

func (t target) load() (f fact) {
	for _, s := range t.stored {
		if step := gcd(s.at.stride, t.stride); (s.at.anchor == t.anchor || step != 0 && (s.at.anchor-t.anchor)%step == 0) && t.holdsPointer() {
			f = f.join(s.value)
		}
	}
	return f
}

// store keeps one entry for each place in an element, so that a pointer that moves adds no more.
func (a *pointsTo) store(site *kernel.Site, t target, value fact) {
	if !value.isPointer() {
		return
	}
	if !t.holdsPointer() {
		panic(a.refuse(site, pointerAsInteger))
	}
	period := t.layout.Size
	if t.layout.Kind == kernel.Array {
		period = t.layout.Elem.Size
	}
	if t.raw {
		period = 8
	}
	i := slices.IndexFunc(t.stored, func(s storedPointer) bool { return (s.at.anchor-t.anchor)%period == 0 })
	if i < 0 {
		t.stored, a.changed = append(t.stored, storedPointer{t.congruence, value}), true
		return
	}
	old := t.stored[i]
	t.stored[i] = storedPointer{old.at.join(t.congruence), old.value.join(value)}
	a.changed = a.changed || t.stored[i].at != old.at || !t.stored[i].value.equals(old.value)
}

// findEscapes marks the private objects that registers cannot stand for.
func findEscapes(bodies []*body) {
	for changed := true; changed; {
		changed = false
		escape := func(f fact) {
			for _, t := range f.targets {
				changed, t.escapes = changed || !t.escapes, true
			}
		}
		for _, b := range bodies {
			b.each(func(in *kernel.Instr) {
				if !in.Op.IsAccess() {
					return
				}
				at := b.fact(in.Args[0])
				if len(at.targets) == 1 && in.Op != kernel.Atomic && at.targets[0].inRegisters() {
					return
				}
				for _, x := range in.Args {
					escape(b.fact(x))
				}
			})
		}
	}
}

func (o *object) inRegisters() bool {
	return o.space == kernel.Private && !o.escapes && countScalars(o.layout) <= maxLocalCells
}
