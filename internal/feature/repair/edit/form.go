package edit

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/token"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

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
	f = a.yielding(f)
	switch {
	case f.address && a.text(a.place.first) == "*":
		place.Start = a.tokens[a.place.first+1].Span.Start
	case f.address:
		f.open += "&"
	}
	pieces := []Piece{opening(file, whole.Start, size, f.open)}
	if a.guard.end > 0 {
		pieces = append(pieces, replace(file.Span(a.tokens[a.guard.first].Span.Start, a.tokens[a.guard.end].Span.Start), ""))
	}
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
		if end := a.tokens[a.value.end-1].Span.End; end < whole.End { // the rest of max(v, x)
			pieces = append(pieces, replace(file.Span(end, whole.End), ""))
		}
	}
	return append(pieces, closing(file, whole.End, size, f.close))
}

// yielding makes a read-modify-write, whose value is the old one, give the new one if that is used.
func (a access) yielding(f form) form {
	if !a.yieldsNew {
		return f
	}
	f.close += " " + a.operator + " " + a.operand()
	if !slices.Contains(strings.Fields("= [ ( , return"), a.text(a.whole.first-1)) || !slices.Contains(strings.Fields("; ] ) ,"), a.text(a.whole.end)) {
		f.open, f.close = "("+f.open, f.close+")"
	}
	return f
}

// operand returns the text of an update's value.
func (a access) operand() string {
	if a.value.first == a.value.end {
		return "1"
	}
	return a.span(a.value.first, a.value.end).Text()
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
	if c.Program.Dialect == program.CUDA && strings.Contains(a.op.Pos().File.Text, "long long") && !strings.Contains(name, "long long") {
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
	f, fits := intrinsicForm(a, cell, scope)
	return f, fits && order == program.Relaxed && strings.HasPrefix(names[0], "fetch")
}

// intrinsicForm spells an update with atomicAdd or one of its kin. Beyond 32-bit integers they
// cannot subtract, and take 64-bit integers only as long long, mostly unsigned.
func intrinsicForm(a access, cell string, scope program.Scope) (f form, fits bool) {
	name, taken := updateNames[a.operator][1], cell
	f = form{middle: ", ", close: ")", address: true}
	switch cell {
	case "int", "unsigned int":
		f.open = "atomic" + name + cudaSuffixes[scope] + "("
		return f, true
	case "float", "double":
		fits = a.operator == "+" || a.operator == "-"
	case "long", "long long", "unsigned long", "unsigned long long":
		fits, taken = true, "unsigned long long"
		if (name == "Max" || name == "Min") && strings.HasPrefix(cell, "long") {
			taken = "long long"
		}
	}
	if a.operator == "-" {
		name, f.middle = "Add", ", -"
		// An unsigned operand must be widened before it is negated.
		literal := a.value.end-a.value.first == 1 && a.tokens[a.value.first].Kind == token.Number && !strings.ContainsAny(a.operand(), "uUxX")
		if !literal && a.value.first < a.value.end {
			f.middle, f.close = ", -("+taken+")(", "))"
		}
	}
	f.open = "atomic" + name + cudaSuffixes[scope] + "("
	if taken != cell {
		f.open += "(" + taken + "*)"
		if a.yieldsOld || a.yieldsNew {
			f.open = "(" + cell + ")" + f.open
		}
	}
	return f, fits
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
