package explain

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// scopeNames has what each dialect's source writes for a scope, and what its
// programmers call an instance of it.
var scopeNames = map[program.Dialect][program.System + 1]struct{ written, instance string }{
	program.OpenCL: {
		program.WorkItem: {"memory_scope_work_item", "work-item"}, program.SubGroup: {"memory_scope_sub_group", "sub-group"},
		program.WorkGroup: {"memory_scope_work_group", "work-group"}, program.Device: {"memory_scope_device", "device"},
		program.System: {"memory_scope_all_svm_devices", "system"},
	},
	program.CUDA: {
		program.WorkItem: {"", "thread"}, program.SubGroup: {"", "warp"}, program.WorkGroup: {"block scope", "block"},
		program.Device: {"device scope", "device"}, program.System: {"system scope", "system"},
	},
	program.PTX: {program.WorkGroup: {".cta", "CTA"}, program.Device: {".gpu", "GPU"}, program.System: {".sys", "system"}},
	program.Vulkan: {
		program.SubGroup: {".sg", "subgroup"}, program.WorkGroup: {".wg", "workgroup"},
		program.QueueFamily: {".qf", "queue family"}, program.Device: {".dv", "device"},
	},
}

// scopesOf returns the scopes that a dialect can widen an operation to, narrowest first.
func scopesOf(dialect program.Dialect) (scopes []program.Scope) {
	for scope := program.SubGroup; scope <= program.System; scope++ {
		if scopeNames[dialect][scope].written != "" {
			scopes = append(scopes, scope)
		}
	}
	if scopes == nil {
		return []program.Scope{program.System}
	}
	return scopes
}

func scopeWords(dialect program.Dialect, scope program.Scope) string {
	return cmp.Or(scopeNames[dialect][scope].written, instanceWord(dialect, scope)+" scope")
}

func instanceWord(dialect program.Dialect, scope program.Scope) string {
	return cmp.Or(scopeNames[dialect][scope].instance, scope.String())
}

func fenceFlags(spaces program.Space) string {
	return [...]string{"no address space", "CLK_GLOBAL_MEM_FENCE", "CLK_LOCAL_MEM_FENCE", "CLK_GLOBAL_MEM_FENCE | CLK_LOCAL_MEM_FENCE"}[spaces]
}

// Label says what an event does, in short: "W x=1", "R y=0", "RMW m=0→1", "barrier".
func (e *Event) Label() string {
	switch {
	case e.Reads() && e.Writes():
		return "RMW " + e.holding(e.Loaded) + "→" + e.value(e.Stored)
	case e.Reads():
		return "R " + e.holding(e.Loaded)
	case e.Writes():
		return "W " + e.holding(e.Stored)
	}
	return e.Effect()
}

// Effect says what an event does: "writes x=1", "reads m=0, writes 1", "__threadfence".
func (e *Event) Effect() string { return e.effect("") }

func (e *Event) effect(origin string) string {
	switch {
	case e.tagged("UNLOCK"):
		return "unlocks " + e.Location
	case e.tagged("LOCK") && e.Writes():
		return "locks " + e.Location
	case e.tagged("LOCK"):
		return "finds " + e.Location + " locked"
	case e.Reads() && e.Writes():
		return "reads " + e.holding(e.Loaded) + origin + ", writes " + e.value(e.Stored)
	case e.Reads():
		return "reads " + e.holding(e.Loaded) + origin
	case e.Writes():
		return "writes " + e.holding(e.Stored)
	case e.Kind == event.Barrier:
		return cmp.Or(e.Op.Act().Name, "barrier")
	}
	return cmp.Or(e.Op.Act().Name, "fence")
}

// Attributes gives the order and scope of an event, as in "release, work-group". It
// is empty for a plain access.
func (e *Event) Attributes() string {
	if e.Op == nil {
		return ""
	}
	dialect, action := e.program.Dialect, e.Op.Act()
	var words []string
	switch {
	case dialect == program.LISA:
		for _, tag := range action.Tags {
			words = append(words, strings.TrimPrefix(tag, "'"))
		}
	case dialect == program.UPC && e.Object != nil && e.Order == program.SeqCst:
		words = []string{"strict"}
	case dialect != program.UPC && e.Order != program.Plain:
		words = []string{e.Order.String()}
	}
	if scopeNames[dialect][action.Scope].instance != "" {
		words = append(words, instanceWord(dialect, action.Scope))
	}
	if dialect == program.OpenCL && e.Object == nil && action.Spaces != 0 {
		words = append(words, [...]string{"", "global", "local", "global and local"}[action.Spaces])
	}
	return strings.Join(words, ", ")
}

func (e *Event) tagged(tag string) bool { return e.Op != nil && slices.Contains(e.Op.Act().Tags, tag) }

func (e *Event) value(v int64) string   { return e.program.FormatValue(v, e.cell) }
func (e *Event) holding(v int64) string { return e.Location + "=" + e.value(v) }

// role is the noun for an event in a sentence.
func (e *Event) role() string {
	switch {
	case e.Kind == event.Barrier:
		return "barrier"
	case e.Kind == event.Fence:
		return "fence"
	case isUpdate(e.Op) && e.program.Dialect == program.CUDA && strings.HasPrefix(e.Op.Act().Name, "atomic"):
		return e.Op.Act().Name
	case isUpdate(e.Op):
		return "read-modify-write"
	case e.Writes():
		return "write"
	}
	return "read"
}

func isUpdate(op program.Operation) bool {
	switch op.(type) {
	case *program.Update, *program.CompareExchange:
		return true
	}
	return false
}

// String says where a thread has stopped, and why.
func (s Stop) String() string {
	return fmt.Sprintf("%s %s at %s", threadName(s.Thread), s.What(), lineOf(s.At))
}

// What says why a thread has stopped: "fails an assertion".
func (s Stop) What() string {
	if s.isAtLock() {
		return "waits for the lock " + s.Reads[0].Location
	}
	switch s.Kind {
	case event.Spinning, event.Recurring:
		return "is still in the loop"
	case event.Waiting:
		return "waits"
	case event.Unstarted:
		return "never starts"
	case event.Preempted:
		return "is not run again"
	case event.AssertFailed:
		return "fails an assertion"
	case event.Fault:
		return "raises " + s.Flag
	}
	return "is not followed further"
}

func (s Stop) isStarved() bool { return s.Kind == event.Unstarted || s.Kind == event.Preempted }

func (s Stop) isAtLock() bool {
	return s.Kind == event.Spinning && len(s.Reads) == 1 && s.Reads[0].tagged("LOCK")
}

// threadName keeps a name with a comma from breaking up a sentence.
func threadName(t *program.Thread) string {
	if group, member, ok := strings.Cut(t.Name, ", "); ok {
		return member + " of " + group
	}
	return t.Name
}

// placed is a thread's name with its place in the scope tree.
func placed(t *program.Thread) string {
	if t.Where == "" {
		return t.Name
	}
	return t.Name + " (" + t.Where + ")"
}

func lineOf(at source.Span) string { return fmt.Sprintf("line %d", at.Line()) }

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

func capitalise(sentence string) string { return strings.ToUpper(sentence[:1]) + sentence[1:] }

// list joins words as a sentence does: "a, b and c".
func list(words []string, conjunction string) string {
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:len(words)-1], ", ") + " " + conjunction + " " + words[len(words)-1]
}

func axiomList(names []string, conjunction string) string {
	if len(names) == 1 {
		return "the axiom " + names[0]
	}
	if conjunction == "or" {
		return "one of the axioms " + list(names, "and")
	}
	return "the axioms " + list(names, conjunction)
}

var relationNames = map[string]string{
	"po": "program order", event.ReadsFrom: "reads-from", FromReads: "from-reads", "syncbar": "barrier", "rmw": "read-modify-write",
	"addr": "address dependency", "data": "data dependency", "ctrl": "control dependency", "loc": "same location",
	"ssw": "system synchronisation", event.Co0: "initial or final write",
}

// Words names the relation of an edge: in words if it is one of the program's, and
// else as the model does.
func (e Edge) Words() string {
	words := cmp.Or(relationNames[e.Relation], e.Relation)
	if strings.Contains(e.Relation, " ") {
		words = "(" + e.Relation + ")"
	}
	if e.Chosen {
		words = orderName(e.Relation, e.Of)
	}
	if e.Inverse {
		words += ", backwards"
	}
	return words
}

func orderName(name string, of *program.Thread) string {
	if of == nil {
		return name
	}
	return name + " of " + threadName(of)
}

// stateText writes a final state as "0:r0=1, x=2".
func stateText(p *program.Program, state []int64) string {
	var values []string
	for i, o := range p.Observed {
		if !o.Hidden {
			values = append(values, o.Name+"="+p.FormatValue(state[i], o.Type))
		}
	}
	return strings.Join(values, ", ")
}

// propText writes a proposition on final states.
func propText(p *program.Program, e *program.Expr) string {
	part := func(x *program.Expr) string {
		if x.Op != e.Op && (x.Op == program.OpBoth || x.Op == program.OpEither) {
			return "(" + propText(p, x) + ")"
		}
		return propText(p, x)
	}
	compare := func(c *program.Expr, sign string) string {
		if c.X.Op == program.OpReg && c.Y.Op == program.OpConst {
			return propText(p, c.X) + sign + p.FormatValue(c.Y.Value, p.Observed[c.X.Value].Type)
		}
		return propText(p, c.X) + sign + propText(p, c.Y)
	}
	switch e.Op {
	case program.OpConst:
		return p.FormatValue(e.Value, program.Long)
	case program.OpReg:
		return p.Observed[e.Value].Name
	case program.OpBoth:
		if e.X.Op == program.OpConst && e.X.Value != 0 {
			return propText(p, e.Y)
		}
		return part(e.X) + ` /\ ` + part(e.Y)
	case program.OpEither:
		return part(e.X) + ` \/ ` + part(e.Y)
	case program.OpLess:
		return compare(e, "<")
	}
	switch x := e.X; {
	case !isNegation(e):
		return compare(e, "=")
	case x.Op == program.OpLess:
		return compare(x, ">=")
	case isNegation(x):
		return propText(p, x.X)
	case x.Op == program.OpEq:
		return compare(x, "!=")
	}
	return "~(" + propText(p, e.X) + ")"
}

func isNegation(e *program.Expr) bool {
	return e.Op == program.OpEq && !slices.Contains([]program.Op{program.OpReg, program.OpConst}, e.X.Op)
}

func firstLine(text string) string {
	line, _, _ := strings.Cut(text, "\n")
	return line
}
