package specialise

import (
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// addresses writes arithmetic on pointers. The kernel counts bytes, and a program counts cells.
type addresses arithmetic

func (a addresses) compute(in *kernel.Instr, x, y value) value {
	p := a.body.factAs(in.Args[0], in.Type)
	if in.Op.IsConversion() && (in.Type == kernel.I64 || in.Type == kernel.I32 && allIn(p, kernel.Shared)) {
		return x
	}
	var q fact
	if len(in.Args) > 1 {
		q = a.body.factAs(in.Args[1], in.Type)
	}
	signed := machine(in.Type, false)
	switch op := in.Op; {
	case op.IsComparison():
		return arithmetic(a).integer(&kernel.Instr{Type: kernel.I64}, op, false, x, y)
	case op == kernel.Add && !q.isPointer():
		return value{add(x.Expr, a.distance(in, p, y.as(signed), q.number)), program.Long}
	case op == kernel.Add && !p.isPointer():
		return value{add(y.Expr, a.distance(in, q, x.as(signed), p.number)), program.Long}
	case op == kernel.Sub && !q.isPointer():
		return value{add(x.Expr, a.distance(in, p, negate(y.as(signed)), q.negated())), program.Long}
	case op == kernel.Sub && p.isPointer():
		return value{a.difference(in, p, q, long(program.OpSub, x.Expr, y.Expr)), signed}
	}
	panic(a.memory.refuse(in.Site, pointerAsInteger))
}

func allIn(f fact, space kernel.Space) bool {
	for _, t := range f.targets {
		if t.space != space {
			return false
		}
	}
	return true
}

// A step turns a number of bytes d into (d-rest)/bytes*cells + extra cells.
type step struct{ bytes, cells, rest, extra int64 }

// distance returns by how many cells some bytes move a pointer.
func (a addresses) distance(in *kernel.Instr, p fact, bytes *program.Expr, d congruence) *program.Expr {
	var common step
	for i, t := range p.targets {
		s, ok := stepFor(a.memory.shapeOf(t.object), t.congruence, d)
		if !ok || i > 0 && s != common {
			panic(a.memory.refuse(in.Site, "arithmetic on a pointer that does not follow the elements of %s", t.name).
				WithHint("lakmus verify checks accesses of mixed sizes"))
		}
		common = s
	}
	if d.stride == 0 && bytes.Op == program.OpConst {
		return program.Const(common.extra)
	}
	elements := divide(add(bytes, program.Const(-common.rest)), common.bytes)
	return add(multiply(elements, common.cells), program.Const(common.extra))
}

func stepFor(s *shape, from, d congruence) (step, bool) {
	if around, ok := s.pitch(from); !ok || around.inner && (from.anchor+d.anchor < around.start || from.anchor+d.anchor > around.end) {
		return step{}, false
	}
	if d.stride == 0 {
		return step{1, 0, d.anchor, s.cellAt(from.anchor+d.anchor) - s.cellAt(from.anchor)}, true
	}
	p, ok := s.pitch(congruence{from.anchor + d.anchor, d.stride})
	if !ok {
		return step{}, false
	}
	rest := d.anchor
	if !p.inner {
		rest = mod(rest, p.bytes)
	}
	return step{p.bytes, p.cells, rest, s.cellAt(from.anchor+rest) - s.cellAt(from.anchor)}, true
}

// difference returns how many bytes lie between two pointers that are some cells apart.
func (a addresses) difference(in *kernel.Instr, p, q fact, cells *program.Expr) *program.Expr {
	if len(p.targets) == 1 && len(q.targets) == 1 && p.targets[0].object == q.targets[0].object {
		both := p.targets[0].join(q.targets[0].congruence)
		if pitch, ok := a.memory.shapeOf(p.targets[0].object).pitch(both); ok {
			return multiply(divide(cells, pitch.cells), pitch.bytes)
		}
	}
	panic(a.memory.refuse(in.Site, "the difference of pointers that may not be into one array"))
}

func long(op program.Op, x, y *program.Expr) *program.Expr {
	return program.Binary(op, program.Long, x, y)
}

func isConst(x *program.Expr, n int64) bool { return x.Op == program.OpConst && x.Value == n }

func add(x, y *program.Expr) *program.Expr {
	switch {
	case isConst(y, 0):
		return x
	case isConst(x, 0):
		return y
	case y.Op == program.OpConst && x.Op == program.OpAdd && x.Type == program.Long && x.X.Op == program.OpConst:
		return add(add(x.X, y), x.Y)
	}
	return long(program.OpAdd, x, y)
}

func negate(x *program.Expr) *program.Expr { return long(program.OpSub, program.Const(0), x) }

func multiply(x *program.Expr, n int64) *program.Expr {
	if n == 1 {
		return x
	}
	return long(program.OpMul, x, program.Const(n))
}

// divide divides a multiple of n. It undoes a product where it can, so that an index stays an index.
func divide(x *program.Expr, n int64) *program.Expr {
	switch wide := x.Type.Bits == 64; {
	case n == 1:
		return x
	case wide && x.Op == program.OpMul && x.Y.Op == program.OpConst && x.Y.Value%n == 0:
		return multiply(x.X, x.Y.Value/n)
	case wide && x.Op == program.OpShl && x.Y.Op == program.OpConst && x.Y.Value < 32 && (1<<x.Y.Value)%n == 0:
		return multiply(x.X, 1<<x.Y.Value/n)
	case wide && x.Op == program.OpSub && isConst(x.X, 0):
		return negate(divide(x.Y, n))
	}
	return long(program.OpDiv, x, program.Const(n))
}
