package report

import (
	"bufio"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// printHerd prints one entry of herd7's log, but for its Hash line: that is a
// digest of herd7's own syntax tree.
func (r *Record) printHerd(w *bufio.Writer) {
	if r.Error != "" {
		return
	}
	// To herd7, a test that asks nothing requires true.
	condition := cmp.Or(r.Condition, &Condition{Quantifier: program.Forall, Herd: "forall (true)"})
	satisfying, others := r.Result.Positive, r.Result.Executions-r.Result.Positive
	if r.Condition == nil {
		satisfying, others = r.Result.Executions, 0
	}
	positive, negative := satisfying, others
	if condition.Quantifier == program.NotExists {
		positive, negative = negative, positive
	}
	name := strings.Join(strings.Fields(r.Test), "_")

	fmt.Fprintf(w, "Test %s %s\n", name, [...]string{"Allowed", "Forbidden", "Required"}[condition.Quantifier])
	r.printHerdStates(w)
	fmt.Fprintf(w, "%s\nWitnesses\nPositive: %d Negative: %d\n", r.herdVerdict(condition.Quantifier), positive, negative)
	if r.Result.Undefined {
		fmt.Fprintln(w, "Flag *undef*")
	}
	for _, flag := range r.Result.Flags {
		if !slices.Contains(r.UndefinedFlags, flag) {
			fmt.Fprintln(w, "Flag", flag)
		}
	}
	observation := "Sometimes"
	if satisfying == 0 {
		observation = "Never"
	} else if others == 0 {
		observation = "Always"
	}
	fmt.Fprintf(w, "Condition %s\nObservation %s %s %d %d\nTime %s %.2f\n\n",
		condition.Herd, name, observation, satisfying, others, name, r.Seconds)
}

// herdVerdict has only one way to mark an incomplete answer, which is "Loop".
func (r *Record) herdVerdict(q program.Quantifier) string {
	verdict := "No"
	switch {
	case r.Result.Undefined:
		verdict = "Undef"
	case r.Result.AssertFails == outcome.Yes:
	case r.Condition == nil || (r.Result.Reached == outcome.Yes) == (q == program.Exists):
		verdict = "Ok"
	}
	if !r.Complete() {
		return "Loop " + verdict
	}
	return verdict
}

// printHerdStates uses herd7's order: registers by thread and name, then memory by name.
func (r *Record) printHerdStates(w *bufio.Writer) {
	keys := slices.SortedFunc(slices.Values(r.Keys), func(a, b Key) int {
		return cmp.Or(cmp.Compare(uint(a.Thread), uint(b.Thread)), cmp.Compare(a.Name, b.Name))
	})
	states := slices.SortedFunc(slices.Values(r.Result.States), func(a, b outcome.State) int {
		for _, key := range keys {
			if x, y := a[key.Index], b[key.Index]; x != y {
				return cmp.Or(cmp.Compare(r.Addresses[x], r.Addresses[y]), cmp.Compare(x, y))
			}
		}
		return 0
	})
	fmt.Fprintln(w, "States", len(states))
	lines := newStateWriter(keys, func(column int, state outcome.State) string {
		key := keys[column]
		return " "[:min(column, 1)] + herdName(key.Name, key.Thread) + "=" + r.Value(state, key) + ";"
	})
	for _, state := range states {
		lines.write(w, "", state, "\n")
	}
}

// herdName puts a location in brackets, but not a register or an array's cell.
func herdName(name string, thread int) string {
	if thread != program.InMemory || strings.HasSuffix(name, "]") {
		return name
	}
	return "[" + name + "]"
}

// herdCondition prints p's condition as herd7 does, or as it is written if it has
// more than herd7's operators.
func herdCondition(p *program.Program) string {
	h := herdProposition{program: p}
	h.print(p.Condition.Prop, false)
	if h.foreign {
		return strings.Join(strings.Fields(p.Condition.Span.Text()), " ")
	}
	return p.Condition.Quantifier.String() + " (" + h.String() + ")"
}

type herdProposition struct {
	strings.Builder
	program *program.Program
	foreign bool
}

func (h *herdProposition) print(e *program.Expr, inConjunction bool) {
	switch {
	case e.Op == program.OpConst:
		fmt.Fprint(h, e.Value != 0)
	case e.Op == program.OpEither && inConjunction:
		h.enclose("(", e)
	case e.Op == program.OpEither:
		h.print(e.X, false)
		h.WriteString(` \/ `)
		h.print(e.Y, false)
	case e.Op == program.OpBoth:
		h.print(e.X, true)
		h.WriteString(` /\ `)
		h.print(e.Y, true)
	case e.Op == program.OpEq && e.X.Op == program.OpReg:
		o := h.program.Observed[e.X.Value]
		h.WriteString(herdName(o.Name, o.Thread) + "=" + h.operand(e.Y, o.Type))
	case e.Op == program.OpEq && e.Y.Op == program.OpConst && e.Y.Value == 0:
		h.enclose("not (", e.X)
	default:
		h.foreign = true
	}
}

func (h *herdProposition) enclose(opening string, e *program.Expr) {
	h.WriteString(opening)
	h.print(e, false)
	h.WriteString(")")
}

func (h *herdProposition) operand(e *program.Expr, t program.Type) string {
	switch e.Op {
	case program.OpConst:
		return h.program.FormatValue(e.Value, t)
	case program.OpReg:
		o := h.program.Observed[e.Value]
		return herdName(o.Name, o.Thread)
	}
	h.foreign = true
	return ""
}
