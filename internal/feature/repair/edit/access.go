package edit

import (
	"cmp"
	"fmt"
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
	operator     string // "" for a read, "=", or that of an update, such as "+"
}

// updateNames are the names of the read-modify-writes in C11, and in CUDA's intrinsics.
var updateNames = map[string][2]string{
	"+": {"fetch_add", "Add"}, "-": {"fetch_sub", "Sub"}, "&": {"fetch_and", "And"}, "|": {"fetch_or", "Or"}, "^": {"fetch_xor", "Xor"},
	"=": {"store", "Exch"}, "": {"load", ""},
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
			c.offerAtomics(c.draft(MakeAtomic, a.op.Pos(), Strength{}), a)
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
		a.place, a.operator, unused = extent{first, last}, a.text(last)[:1], true
	case step(first):
		a.place, a.operator = extent{first + 1, last + 1}, a.text(first)[:1]
	default:
		return a, false
	}
	if a.operator == "=" && op.Act().Order == program.Plain {
		a.recogniseUpdate(seen)
	}
	if a.operator != "=" {
		for place := a.place; place.first < place.end; place = (extent{place.first + 1, place.end - 1}) {
			if seen[a.span(place.first, place.end)] = true; a.text(place.first) != "(" {
				break
			}
		}
	}
	_, known := updateNames[a.operator]
	return a, unused && known && c.isPlace(a.passage, a.place)
}

func isAssignment(text string) bool {
	return strings.HasSuffix(text, "=") && !slices.Contains([]string{"==", "!=", "<=", ">="}, text)
}

// recogniseUpdate takes x = x + v for one update. An atomic load and an atomic store
// would end the race, and still lose a count.
func (a *access) recogniseUpdate(seen map[source.Span]bool) {
	place := a.tokens[a.place.first:a.place.end]
	operator := a.value.first + len(place)
	if !strings.HasPrefix(updateNames[a.text(operator)][0], "fetch") || operator+1 >= a.value.end ||
		!slices.EqualFunc(place, a.tokens[a.value.first:operator], func(x, y token.Token) bool { return x.Text == y.Text }) {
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

// A form is the text that goes around an access to make it a call: before its place,
// between the place and the value, and after that.
type form struct {
	open, middle, close string
	address             bool // whether it takes the address of the place
}

// rewrite keeps the text of the place and of the value, so that edits within them fit.
func (a access) rewrite(f form) []Piece {
	whole, place := a.span(a.whole.first, a.whole.end), a.span(a.place.first, a.place.end)
	file, size := whole.File, whole.End-whole.Start
	switch {
	case f.address && a.text(a.place.first) == "*":
		place.Start = a.tokens[a.place.first+1].Span.Start
	case f.address:
		f.open += "&"
	}
	pieces := []Piece{opening(file, whole.Start, size, f.open)}
	if place.Start > whole.Start {
		pieces = append(pieces, replace(file.Span(whole.Start, place.Start), ""))
	}
	switch {
	case a.operator == "":
		f.close = f.middle + f.close
	case a.value.first == a.value.end:
		f.close = f.middle + "1" + f.close
		if place.End < whole.End {
			pieces = append(pieces, replace(file.Span(place.End, whole.End), ""))
		}
	default:
		between := file.Span(place.End, a.tokens[a.value.first].Span.Start)
		if rest := between.Text()[strings.Index(between.Text(), "=")+1:]; strings.ContainsAny(rest, "\n/") && a.value.first == a.place.end+1 {
			between.End, f.middle = between.End-len(rest), strings.TrimRight(f.middle, " ") // comments and line breaks stay
		}
		pieces = append(pieces, replace(between, f.middle))
	}
	return append(pieces, closing(file, whole.End, size, f.close))
}

func (a access) orders() []program.Order {
	if a.operator != "" && a.operator != "=" {
		return updateOrders
	}
	return ordersOf(a.op)
}

// comma is what stands between the arguments that an access has of its own.
func (a access) comma() string {
	if a.operator == "" {
		return ""
	}
	return ", "
}

// method returns the call of a method of cuda::atomic, after the text that closes its object.
func (c *cSurvey) method(a access, open, closed string, order program.Order) form {
	return form{open: open, middle: closed + "." + updateNames[a.operator][0] + "(", close: a.comma() + c.spell(standardOrders, int(order)) + ")"}
}

// offerMethods turns an operator on a cuda::atomic, which is seq_cst, into a call with an order.
func (c *cSurvey) offerMethods(a access) {
	d := c.draft(Mend, a.op.Pos(), Strength{Features: ordering(program.SeqCst)})
	open, closed := "", ""
	if a.text(a.place.first) == "*" {
		open, closed = "(", ")"
	}
	for _, order := range a.orders() {
		d.offer(Strength{Features: ordering(order)}, a.rewrite(c.method(a, open, closed, order))...)
	}
	c.keepIfRun(d)
}

func (c *cSurvey) offerAtomics(d *draft, a access) {
	for _, scope := range c.scopesFor(program.NoScope) {
		for _, order := range a.orders() {
			if f, ok := c.atomicForm(a, order, scope); ok {
				d.offer(Strength{atomic | ordering(order), scope}, a.rewrite(f)...)
			}
		}
	}
	if c.Program.Dialect == program.CUDA && len(d.Settings) == 1 && (a.operator == "" || a.operator == "=") {
		d.offer(Strength{atomic, program.System}, a.rewrite(c.volatileForm(a))...)
	}
	c.keepIfRun(d)
}

func (c *cSurvey) typeOf(a access) string {
	name := a.op.Act().CellType.String()
	if c.Program.Dialect == program.CUDA && strings.Contains(a.op.Pos().File.Text, "long long") {
		name = strings.Replace(name, "long", "long long", 1)
	}
	return name
}

// atomicForm spells an atomic access as the file would, if its library has one like that.
func (c *cSurvey) atomicForm(a access, order program.Order, scope program.Scope) (form, bool) {
	names, cell := updateNames[a.operator], c.typeOf(a)
	f := form{open: "atomic_" + names[0] + "_explicit(", middle: a.comma(), close: ", " + c.spell(standardOrders, int(order)), address: true}
	switch c.Program.Dialect {
	case program.C:
		f.close += ")"
		return f, true
	case program.OpenCL:
		if f.close += ", " + c.spell(openCLScopes, int(scope)) + ")"; !c.Program.Kernel {
			return f, true // in a test an access is atomic if its operation is, whatever the pointer's type
		}
		cell = strings.Replace(cell, "unsigned ", "u", 1)
		if operation, ok := strings.CutPrefix(names[0], "fetch_"); ok && c.isOpenCL1() && (cell == "int" || cell == "uint") {
			f.open, f.close = "atomic_"+operation+"(", ")"
			return f, order == program.Relaxed && scope == program.Device
		}
		f.open += "(atomic_" + cell + "*)"
		integer := slices.Contains(strings.Fields("int uint long ulong"), cell)
		return f, integer || (cell == "float" || cell == "double") && !strings.HasPrefix(names[0], "fetch")
	}
	switch c.style() {
	case hipBuiltins:
		f.open, f.close = "__hip_atomic_"+names[0]+"(", fmt.Sprintf(", %s, %s)", c.spell(builtinOrders, int(order)), c.spell(hipScopes, int(scope)))
		return f, true
	case libcudacxx:
		return c.method(a, fmt.Sprintf("cuda::atomic_ref<%s, %s>(", cell, c.spell(cudaScopes, int(scope))), ")", order), true
	}
	f.open, f.close = "atomic"+names[1]+cudaSuffixes[scope]+"(", ")"
	fits := cell == "int" || cell == "unsigned int" || cell == "unsigned long long" && a.operator != "-" ||
		(cell == "float" || cell == "double") && a.operator == "+"
	return f, fits && order == program.Relaxed && strings.HasPrefix(names[0], "fetch")
}

// volatileForm is the relaxed load or store of code that uses CUDA's intrinsics, which have none.
func (c *cSurvey) volatileForm(a access) form {
	f := form{open: "*(volatile " + c.typeOf(a) + "*)", address: true}
	if strings.HasSuffix(c.typeOf(a), "*") {
		f.open = "*(" + c.typeOf(a) + " volatile*)"
	}
	if a.operator == "=" {
		f.middle = " = "
	} else if slices.Contains(strings.Fields("[ . ->"), a.text(a.whole.end)) || a.text(a.whole.first-1) == "/" {
		f.open, f.close = "("+f.open, ")"
	}
	return f
}
