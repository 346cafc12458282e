package sketch

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// Dialects are those that tests can be printed in.
var Dialects = []program.Dialect{program.C, program.OpenCL, program.PTX, program.UPC}

// A syntax is what a dialect can say, and how.
type syntax struct {
	features Features
	orders   *[Kinds][]program.Order
	threads  func(*listing)
}

var (
	cOrders = [Kinds][]program.Order{
		Write:  {program.Plain, program.Relaxed, program.Release, program.SeqCst},
		Read:   {program.Plain, program.Relaxed, program.Acquire, program.SeqCst},
		Fence:  {program.Acquire, program.Release, program.AcqRel, program.SeqCst},
		Update: {program.Relaxed, program.Acquire, program.Release, program.AcqRel, program.SeqCst},
	}
	ptxOrders = [Kinds][]program.Order{
		Write:  {program.Plain, program.Relaxed, program.Release},
		Read:   {program.Plain, program.Relaxed, program.Acquire},
		Fence:  {program.Acquire, program.Release, program.AcqRel, program.SeqCst},
		Update: {program.Relaxed, program.Acquire, program.Release, program.AcqRel},
	}
	upcOrders = [Kinds][]program.Order{
		Write: {program.Plain, program.SeqCst}, Read: {program.Plain, program.SeqCst}, Fence: {program.SeqCst},
	}
)

func syntaxOf(d program.Dialect) syntax {
	const unscoped = Guards | Fences | Updates | Mixed | Idle
	switch d {
	case program.OpenCL:
		return syntax{AllFeatures, &cOrders, (*listing).functions}
	case program.PTX:
		return syntax{unscoped | Devices, &ptxOrders, (*listing).columns}
	case program.UPC:
		return syntax{Fences | Mixed | Idle, &upcOrders, (*listing).trace}
	}
	return syntax{unscoped, &cOrders, (*listing).functions}
}

// A Caption is what a printed test has besides its threads.
type Caption struct {
	Name, Comment string
	Question      string // the condition, with its quantifier
}

// A File is a printed test. Its name can be that of a file.
type File struct{ Name, Source string }

// A listing is a test being printed.
type listing struct {
	*Test
	strings.Builder
	dialect program.Dialect
}

// Print returns the source of a litmus test.
func (s Space) Print(t *Test, c Caption) string {
	l := &listing{Test: t, dialect: s.Dialect}
	l.printf("%s %s\n", s.Dialect, c.Name)
	if c.Comment != "" {
		l.printf("(* %s *)\n", strings.NewReplacer("\n", "\n   ", "(*", "( *", "*)", "* )").Replace(c.Comment))
	}
	l.printf("{ ")
	for _, location := range t.locations() {
		l.printf("%s = 0; ", t.LocationName(location))
	}
	l.printf("}\n")
	syntaxOf(s.Dialect).threads(l)
	if !s.IsTraces() {
		l.printf("\n%s\n", c.Question)
	}
	return l.String()
}

func (l *listing) printf(format string, args ...any) { fmt.Fprintf(l, format, args...) }

// locations returns the first event at each location.
func (t *Test) locations() (firsts []int) {
	for i, e := range t.Events {
		if e.Kind != Fence && int(e.Location) == i {
			firsts = append(firsts, i)
		}
	}
	return firsts
}

// LocationName names the location that an event accesses.
func (t *Test) LocationName(event int) string {
	const letters = "xyzabcdefghijklmnopqstuvw"
	n := slices.Index(t.locations(), int(t.Events[event].Location))
	if n >= len(letters) {
		return fmt.Sprint("x", n)
	}
	return letters[n : n+1]
}

// register names the one that a read sets.
func (t *Test) register(read int) string {
	n := 0
	for _, e := range t.Events[t.Shape.Start(t.Shape.Thread(read)):read] {
		if e.Kind.Reads() {
			n++
		}
	}
	return fmt.Sprint("r", n)
}

// Outcome returns the condition that asks for what a test expects.
func (t *Test) Outcome() string { return Exists(t.Expectations()) }

// Expectations returns an equation for each value that a test expects.
func (t *Test) Expectations() []string {
	var registers, locations []string
	for i, e := range t.Events {
		if e.Source != Any {
			registers = append(registers, fmt.Sprintf("%d:%s=%d", t.Shape.Thread(i), t.register(i), t.Value(e.Source)))
		}
		if e.Final {
			locations = append(locations, fmt.Sprintf("%s=%d", t.LocationName(i), t.Value(From(i))))
		}
	}
	return append(registers, locations...)
}

// Exists returns the condition that asks for some equations at once.
func Exists(equations []string) string {
	if len(equations) == 0 {
		return "exists (true)"
	}
	return "exists (" + strings.Join(equations, ` /\ `) + ")"
}

// Observables names each register, and then each location.
func (t *Test) Observables() (registers, locations []string) {
	for i, e := range t.Events {
		if e.Kind.Reads() {
			registers = append(registers, fmt.Sprintf("%d:%s", t.Shape.Thread(i), t.register(i)))
		}
	}
	for _, first := range t.locations() {
		locations = append(locations, t.LocationName(first))
	}
	return registers, locations
}

// Telling names each register, and each location that has several writes.
func (t *Test) Telling() []string {
	names, _ := t.Observables()
	for i, e := range t.Events {
		if e.Kind.Writes() && t.Value(From(i)) == 2 {
			names = append(names, t.LocationName(i))
		}
	}
	return names
}

// Outline names a test by its accesses alone, as in WxWy+RyRx.
func (t *Test) Outline() string {
	var name strings.Builder
	for i, e := range t.Events {
		if i > 0 && t.Shape.IsLast(i-1) {
			name.WriteByte('+')
		}
		if name.WriteByte("WRFU"[e.Kind]); e.Kind != Fence {
			name.WriteString(t.LocationName(i))
		}
	}
	return name.String()
}

// instance numbers a thread's device, work-group or sub-group within the level above.
func (t *Test) instance(thread int, level Closeness) (number int) {
	isFirst := func(u int) bool {
		for earlier := range u {
			if t.Closeness(earlier, u) >= level {
				return false
			}
		}
		return true
	}
	for u := 0; t.Closeness(u, thread) < level; u++ {
		if t.Closeness(u, thread) >= level-1 && isFirst(u) {
			number++
		}
	}
	return number
}

func (t *Test) isAtomic(location int) bool {
	return slices.ContainsFunc(t.Events, func(e Event) bool { return int(e.Location) == location && e.Order != program.Plain })
}

// functions prints threads as C and OPENCL have them.
func (l *listing) functions() {
	for t := range l.Shape {
		l.printf("\nP%d%s (%s) {\n", t, l.place(t), l.parameters(t))
		indent := "  "
		for i := l.Shape.Start(t); i < l.Shape.Start(t+1); i++ {
			l.printf("%s%s;\n", indent, l.statement(i))
			if e := l.Events[i]; e.Guards {
				l.printf("%sif (%s == %d) {\n", indent, l.register(i), l.Value(e.Source))
				indent += "  "
			}
		}
		for indent != "" {
			indent = indent[2:]
			l.printf("%s}\n", indent)
		}
	}
}

func (l *listing) place(thread int) string {
	if l.dialect == program.C {
		return ""
	}
	place := fmt.Sprintf("wg %d, dev %d", l.instance(thread, SameWorkGroup), l.instance(thread, SameDevice))
	if slices.Contains(l.Close, SameSubGroup) || slices.ContainsFunc(l.Events, func(e Event) bool { return e.Scope == program.SubGroup }) {
		place = fmt.Sprintf("sg %d, %s", l.instance(thread, SameSubGroup), place)
	}
	return "@" + place
}

func (l *listing) parameters(thread int) string {
	var parameters []string
	events := l.Events[l.Shape.Start(thread):l.Shape.Start(thread+1)]
	for _, first := range l.locations() {
		if !slices.ContainsFunc(events, func(e Event) bool { return int(e.Location) == first }) {
			continue
		}
		parameter := "int* " + l.LocationName(first)
		if l.isAtomic(first) {
			parameter = "atomic_" + parameter
		}
		if l.dialect == program.OpenCL {
			parameter = [...]string{"global ", "local ", "global_fga "}[l.Events[first].Region] + parameter
		}
		parameters = append(parameters, parameter)
	}
	return strings.Join(parameters, ", ")
}

// OpenCLScope spells a scope.
func OpenCLScope(s program.Scope) string {
	return "memory_scope_" + [...]string{
		program.WorkItem: "work_item", program.SubGroup: "sub_group", program.WorkGroup: "work_group",
		program.Device: "device", program.System: "all_svm_devices",
	}[s]
}

// OpenCLFlags spells the address spaces of a fence.
func OpenCLFlags(s program.Space) string {
	return [...]string{"0", "CLK_GLOBAL_MEM_FENCE", "CLK_LOCAL_MEM_FENCE", "CLK_GLOBAL_MEM_FENCE | CLK_LOCAL_MEM_FENCE"}[s]
}

func (l *listing) statement(i int) string {
	e := l.Events[i]
	how := "memory_order_" + e.Order.String()
	if l.dialect == program.OpenCL {
		how += ", " + OpenCLScope(e.Scope)
	}
	switch {
	case e.Kind == Fence && l.dialect == program.C:
		return fmt.Sprintf("atomic_thread_fence(%s)", how)
	case e.Kind == Fence:
		return fmt.Sprintf("atomic_work_item_fence(%s, %s)", OpenCLFlags(e.Spaces), how)
	}
	location, value := l.LocationName(i), fmt.Sprint(l.Value(From(i)))
	cell := "*" + location
	if e.Depends != Independent {
		zero := fmt.Sprintf("(%s ^ %[1]s)", l.register(i-1))
		if e.Depends == ByData {
			value += " + " + zero
		} else {
			location, cell = location+" + "+zero, location+"["+zero[1:len(zero)-1]+"]"
		}
	}
	switch {
	case e.Kind == Update:
		return fmt.Sprintf("int %s = atomic_exchange_explicit(%s, %s, %s)", l.register(i), location, value, how)
	case e.Kind == Write && e.Order == program.Plain:
		return cell + " = " + value
	case e.Kind == Write:
		return fmt.Sprintf("atomic_store_explicit(%s, %s, %s)", location, value, how)
	case e.Order == program.Plain:
		return fmt.Sprintf("int %s = %s", l.register(i), cell)
	}
	return fmt.Sprintf("int %s = atomic_load_explicit(%s, %s)", l.register(i), location, how)
}

// trace prints threads as UPC's paper has them.
func (l *listing) trace() {
	for t := range l.Shape {
		var operations []string
		for i := l.Shape.Start(t); i < l.Shape.Start(t+1); i++ {
			e, strictness := l.Events[i], "S"
			if e.Order == program.Plain {
				strictness = "R"
			}
			switch e.Kind {
			case Write:
				operations = append(operations, fmt.Sprintf("%sW(%s,%d)", strictness, l.LocationName(i), l.Value(From(i))))
			case Read:
				operations = append(operations, fmt.Sprintf("%sR(%s,%d)", strictness, l.LocationName(i), l.Value(e.Source)))
			default:
				operations = append(operations, "upc_fence")
			}
		}
		l.printf("T%d: %s\n", t, strings.Join(operations, "; "))
	}
}

// columns prints threads as PTX has them.
func (l *listing) columns() {
	columns := make([][]string, len(l.Shape))
	for t := range columns {
		column := []string{fmt.Sprintf("P%d@cta %d, gpu %d", t, l.instance(t, SameWorkGroup), l.instance(t, SameDevice))}
		guarded := false
		for i := l.Shape.Start(t); i < l.Shape.Start(t+1); i++ {
			column = append(column, l.instructions(i)...)
			if e := l.Events[i]; e.Guards {
				column, guarded = append(column, fmt.Sprintf("bne %s, %d, END%d", l.register(i), l.Value(e.Source), t)), true
			}
		}
		if guarded {
			column = append(column, fmt.Sprintf("END%d:", t))
		}
		columns[t] = column
	}
	l.WriteString(Table(columns))
}

// Table lays out the threads of an assembly dialect side by side.
func Table(columns [][]string) string {
	var table strings.Builder
	longer := func(a, b string) int { return len(a) - len(b) }
	for row := range len(slices.MaxFunc(columns, func(a, b []string) int { return len(a) - len(b) })) {
		for t, column := range columns {
			cell, end := "", "|"
			if row < len(column) {
				cell = column[row]
			}
			if t == len(columns)-1 {
				end = ";\n"
			}
			fmt.Fprintf(&table, " %-*s %s", len(slices.MaxFunc(column, longer)), cell, end)
		}
	}
	return table.String()
}

func (l *listing) instructions(i int) (code []string) {
	e := l.Events[i]
	how := PTXQualifiers(e.Order, e.Scope)
	if e.Kind == Fence {
		return []string{"fence." + how}
	}
	location, value := l.LocationName(i), fmt.Sprint(l.Value(From(i)))
	if e.Depends != Independent {
		temporary := fmt.Sprintf("%%t%d", i)
		code = []string{fmt.Sprintf("xor %s, %s, %[2]s", temporary, l.register(i-1))}
		if e.Depends == ByAddress {
			location += " + " + temporary
		} else {
			code, value = append(code, fmt.Sprintf("add %s, %[1]s, %s", temporary, value)), temporary
		}
	}
	switch e.Kind {
	case Write:
		return append(code, fmt.Sprintf("st.%s %s, %s", how, location, value))
	case Read:
		return append(code, fmt.Sprintf("ld.%s %s, %s", how, l.register(i), location))
	}
	return append(code, fmt.Sprintf("atom.%s.exch %s, %s, %s", how, l.register(i), location, value))
}

// PTXQualifiers spells an order and a scope.
func PTXQualifiers(o program.Order, s program.Scope) string {
	return [...]string{"weak", "relaxed", "acquire", "release", "acq_rel", "sc"}[o] +
		[...]string{program.WorkGroup: ".cta", program.Device: ".gpu", program.System: ".sys"}[s]
}
