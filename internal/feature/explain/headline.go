package explain

import (
	"fmt"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// headline gives the answer in a sentence.
func (e *Explanation) headline() string {
	under := "under " + e.Model
	if e.Run != nil {
		under = "on " + e.Model
	}
	if e.Kind == "" && e.Incomplete != "" && e.Asked != nil {
		return fmt.Sprintf("As far as %s was searched %s, it has no execution with that outcome.", e.Program.Name, under)
	} else if e.Kind == "" && e.Incomplete != "" {
		return fmt.Sprintf("As far as %s was searched %s, there is no execution to show.", e.Program.Name, under)
	}
	return fmt.Sprintf("%s %s %s.", e.Program.Name, e.claim(), under)
}

func (e *Explanation) claim() string {
	p := e.Program
	switch {
	case e.Kind == "":
		return "has no fault"
	case e.Race != nil:
		return "has " + raceName(e.Flag) + " on " + e.Race.First.Location
	case e.Kind == Racy:
		return "has " + raceName(e.Flag)
	case e.Kind == Stuck:
		return "can get stuck"
	case e.Flag == outcome.BarrierDivergence:
		return "has barrier divergence"
	case e.Flag == outcome.OutOfBounds:
		return "can access an array out of bounds"
	case e.Flag != "":
		return "raises " + e.Flag
	case e.Assertion && e.Kind == Witness:
		return "can fail an assertion"
	case e.Assertion:
		return "cannot fail an assertion"
	case isTrace(p) && e.Asked == nil && e.Kind == Witness:
		return "is a legal trace"
	case isTrace(p) && e.Asked == nil:
		return "is not a legal trace"
	case e.Kind == Witness:
		if state := stateText(p, e.State()); state != "" {
			return "can end with " + state
		}
		return "can run to its end"
	case e.Asked != nil && e.Asked.Op != program.OpConst:
		return "cannot end with " + propText(p, e.Asked)
	case e.Asked != nil:
		return "cannot end with that outcome"
	case p.Condition == nil && p.Filter != nil:
		return "has no execution that passes its filter"
	case p.Condition == nil || p.Condition.Prop.Op == program.OpConst:
		return "has no such execution"
	case p.Condition.Quantifier == program.Forall:
		return "ends only with " + propText(p, p.Condition.Prop)
	}
	return "cannot end with " + propText(p, p.Condition.Prop)
}

// isTrace tells whether a program states what each read returns, and has no condition of its own.
func isTrace(p *program.Program) bool {
	return p.Dialect == program.UPC && p.Condition != nil && p.Condition.Span.Start == p.Condition.Span.End
}

// raceName turns a flag such as heterogeneous-race into "a heterogeneous race".
func raceName(flag string) string {
	name := strings.NewReplacer("-", " ", "_", " ").Replace(strings.ToLower(flag))
	switch {
	case !strings.HasSuffix(name, " race"):
		return "a data race"
	case strings.ContainsAny(name[:1], "aeiou"):
		return "an " + name
	}
	return "a " + name
}

// State returns the final state of the execution or run that is shown, if it has one.
func (e *Explanation) State() outcome.State {
	switch {
	case e.Execution != nil:
		return e.Execution.State
	case e.Run != nil:
		return e.Run.Final
	}
	return nil
}

// consequence says what an explanation of the program's own condition means for it.
func (e *Explanation) consequence() string {
	c := e.Program.Condition
	if c == nil || c.Span.Start == c.Span.End || e.Asked != nil || e.Assertion || e.Flag != "" || e.Kind != Witness && e.Kind != Forbidden {
		return ""
	}
	text := oneLine(c.Span.Text())
	if len(text) > lineWidth*3/4 {
		text = "the condition"
	}
	if c.Holds(e.Kind == Witness) {
		return "So " + text + " holds."
	}
	return "So " + text + " does not hold."
}
