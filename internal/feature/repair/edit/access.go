package edit

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/token"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// An access is a read, an assignment or an update that is written with operators.
type access struct {
	*passage
	op           program.Operation
	whole, place extent
	value        extent // empty for a read, ++ and --
	operator     string // "" for a read, "=", or that of an update, such as "+" or "max"
	guard        extent // the "if (v > x)" of a maximum, which the update replaces
	yieldsOld    bool   // the value of the expression is used, and is the one before the update
	yieldsNew    bool   // likewise, the one after it
}

// updateNames are the names of the read-modify-writes in C11, and in CUDA's intrinsics.
var updateNames = map[string][2]string{
	"+": {"fetch_add", "Add"}, "-": {"fetch_sub", "Sub"}, "&": {"fetch_and", "And"}, "|": {"fetch_or", "Or"}, "^": {"fetch_xor", "Xor"},
	"max": {"fetch_max", "Max"}, "min": {"fetch_min", "Min"}, "=": {"store", "Exch"}, "": {"load", ""},
}

// findAccesses makes sites of the plain accesses, or for weakening of the operators on atomics.
func (c *cSurvey) findAccesses() {
	var accesses []access
	seen := map[source.Span]bool{}
	for _, writes := range []bool{true, false} { // an update claims its read
		for _, op := range c.operations {
			_, isLoad := op.(*program.Load)
			if name := op.Act().Name; isLoad == writes || isFence(op) || name != "read" && name != "write" && !strings.HasSuffix(name, "=") {
				continue
			}
			if !seen[op.Pos()] {
				seen[op.Pos()] = true
				if a, ok := c.accessOf(op, seen); ok {
					accesses = append(accesses, a)
				}
			}
		}
	}
	for _, a := range accesses {
		switch written := a.op.Act(); {
		case written.Order == program.Plain && !c.Weaken:
			d := c.draft(MakeAtomic, a.op.Pos(), Strength{})
			d.Unpaired = a.operator == "" || a.operator == "="
			c.offerAtomics(d, a)
		case written.Order != program.Plain && c.Weaken && c.Program.Dialect == program.CUDA:
			c.offerMethods(a)
		}
	}
}

// accessOf finds the tokens of an operation. It marks as seen the reads that are part of it.
func (c *cSurvey) accessOf(op program.Operation, seen map[source.Span]bool) (a access, ok bool) {
	if a.passage, a.whole = c.locate(op.Pos()); a.passage == nil {
		return a, false
	}
	a.op, a.place = op, a.whole
	if _, isLoad := op.(*program.Load); isLoad {
		return a, c.isPlace(a.passage, a.place)
	}
	first, last := a.whole.first, a.whole.end-1
	i := first
	for i <= last && !isAssignment(a.text(i)) {
		i = a.after(i)
	}
	unused := a.text(last+1) == ";" && slices.Contains(strings.Fields("; { } ) : else do"), a.text(first-1))
	switch step := func(i int) bool { return a.text(i) == "++" || a.text(i) == "--" }; {
	case i < last:
		a.place, a.value = extent{first, i}, extent{i + 1, last + 1}
		a.operator = cmp.Or(strings.TrimSuffix(a.text(i), "="), "=")
	case step(last): // its value is the old one, as that of a read-modify-write is
		a.place, a.operator, a.yieldsOld = extent{first, last}, a.text(last)[:1], !unused
	case step(first):
		a.place, a.operator = extent{first + 1, last + 1}, a.text(first)[:1]
	default:
		return a, false
	}
	if a.operator == "=" && op.Act().Order == program.Plain {
		a.recogniseUpdate(seen)
		if unused && a.operator == "=" {
			a.recogniseExtremum(seen)
		}
	}
	if a.operator != "=" {
		for place := a.place; place.first < place.end; place = (extent{place.first + 1, place.end - 1}) {
			if seen[a.span(place.first, place.end)] = true; a.text(place.first) != "(" {
				break
			}
		}
	}
	_, known := updateNames[a.operator]
	// The new value is computed again from the operand, which must bear being written twice.
	a.yieldsNew = !unused && !a.yieldsOld
	repeatable := a.operator != "=" && a.value.end-a.value.first <= 1
	return a, (!a.yieldsNew || repeatable) && known && c.isPlace(a.passage, a.place)
}

func isAssignment(text string) bool {
	return strings.HasSuffix(text, "=") && !slices.Contains([]string{"==", "!=", "<=", ">="}, text)
}

// recogniseUpdate takes x = x + v for one update. An atomic load and an atomic store
// would end the race, and still lose a count.
func (a *access) recogniseUpdate(seen map[source.Span]bool) {
	operator := a.value.first + a.place.end - a.place.first
	if operator+1 >= a.value.end || !strings.Contains("+-&|^", a.text(operator)) || len(a.text(operator)) != 1 || !a.same(a.place, extent{a.value.first, operator}) {
		return
	}
	for i := operator + 1; i < a.value.end; i = a.after(i) {
		if a.tokens[i].Kind == token.Punctuator && !slices.Contains(strings.Fields("( [ . -> * / %"), a.text(i)) {
			return // the operator may not be the last to be applied
		}
	}
	seen[a.span(a.value.first, operator)] = true
	a.operator, a.value.first = a.text(operator), operator+1
}

// recogniseExtremum takes x = max(x, v) and if (v > x) x = v for one update, and likewise a minimum.
func (a *access) recogniseExtremum(seen map[source.Span]bool) {
	name := strings.TrimSuffix(strings.TrimPrefix(a.text(a.value.first), "f"), "f")
	if open := a.value.first + 1; (name == "max" || name == "min") && a.text(open) == "(" && a.after(open) == a.value.end {
		if args := a.arguments(open); len(args) == 2 {
			if own := slices.IndexFunc(args, func(arg extent) bool { return a.same(arg, a.place) }); own >= 0 {
				seen[a.span(args[own].first, args[own].end)] = true
				a.operator, a.value = name, args[1-own]
			}
		}
		return
	}
	end, after := a.whole.first, a.whole.end+1
	if a.text(end-1) == "{" && a.text(after) == "}" {
		end, after = end-1, after+1
	}
	first := end - (a.place.end - a.place.first) - (a.value.end - a.value.first) - 4 // if, the brackets and the comparison
	if a.text(first) != "if" || a.text(first+1) != "(" || a.after(first+1) != end || a.text(after) == "else" {
		return
	}
	for _, sides := range [][2]extent{{a.value, a.place}, {a.place, a.value}} {
		operator := first + 2 + sides[0].end - sides[0].first
		left, right := extent{first + 2, operator}, extent{operator + 1, end - 1}
		greater, compares := map[string]bool{">": true, ">=": true, "<": false, "<=": false}[a.text(operator)]
		if !compares || !a.same(left, sides[0]) || !a.same(right, sides[1]) {
			continue
		}
		if sides[0] == a.place {
			greater, right = !greater, left
		}
		seen[a.span(right.first, right.end)] = true
		a.operator, a.guard = map[bool]string{true: "max", false: "min"}[greater], extent{first, end}
		return
	}
}

// same tells whether two runs of tokens are spelt alike.
func (p *passage) same(a, b extent) bool {
	return slices.EqualFunc(p.tokens[a.first:a.end], p.tokens[b.first:b.end], func(x, y token.Token) bool { return x.Text == y.Text })
}

// locate returns the tokens that a span covers.
func (c *cSurvey) locate(at source.Span) (*passage, extent) {
	for _, p := range c.passages {
		if p.macro || len(p.tokens) == 0 || p.tokens[0].Span.File != at.File {
			continue
		}
		first, starts := slices.BinarySearchFunc(p.tokens, at.Start, func(t token.Token, offset int) int { return t.Span.Start - offset })
		last, ends := slices.BinarySearchFunc(p.tokens, at.End, func(t token.Token, offset int) int { return t.Span.End - offset })
		if starts && ends && first <= last {
			return p, extent{first, last + 1}
		}
	}
	return nil, extent{}
}

// isPlace tells whether tokens can only be one place in memory. The use of a macro may
// stand for much more than the access in it.
func (c *cSurvey) isPlace(p *passage, e extent) bool {
	for depth := 0; depth < 8; depth++ {
		for p.text(e.first) == "(" && p.after(e.first) == e.end {
			e = extent{e.first + 1, e.end - 1}
		}
		if p.text(e.first) == "*" && !p.macro {
			return true
		}
		for i := e.first; i < e.end; i = p.after(i) {
			follows := p.text(i) == "*" && i == e.first
			if p.tokens[i].Kind == token.Punctuator && !follows && !slices.Contains(strings.Fields("( [ . -> ::"), p.text(i)) {
				return false
			}
		}
		i := slices.IndexFunc(c.passages, func(m *passage) bool { return m.macro && m.name == p.text(e.first) })
		if i < 0 {
			return e.first < e.end && (!p.macro || p.text(e.first+1) != "(" || p.text(e.first) == "*")
		}
		p, e = c.passages[i], extent{c.passages[i].body, len(c.passages[i].tokens)}
	}
	return false
}
