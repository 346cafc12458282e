package cat_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/model/cat"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
	"github.com/lakmus-project/lakmus/internal/source"
	"github.com/lakmus-project/lakmus/models"
)

func config() cat.Config {
	return cat.Config{Vocabulary: event.Vocabulary{}, Builtin: models.FS, NoFiles: true}
}

func load(text string, cfg cat.Config) (*cat.Model, error) {
	return cat.Load(&source.File{Name: "m.cat", Text: text}, cfg)
}

func compile(t *testing.T, text string, cfg cat.Config, graph cat.Graph) *plan.Plan {
	t.Helper()
	m, err := load(text, cfg)
	if err != nil {
		t.Fatal(err)
	}
	p, err := m.Plan(graph)
	if err != nil {
		t.Fatal(err)
	}
	checkShape(t, p)
	return p
}

// checkShape holds a plan to what package plan promises.
func checkShape(t *testing.T, p *plan.Plan) {
	t.Helper()
	listed := func(n *plan.Node) bool { return n.ID < len(p.Nodes) && p.Nodes[n.ID] == n }
	for i, n := range p.Nodes {
		operands := []*plan.Node{n.X, n.Y}
		if n.Op == plan.Chosen {
			operands = append(operands, n.Order.Pairs)
		}
		for _, operand := range operands {
			if operand != nil && (!listed(operand) || operand.ID >= i && n.Op != plan.Recursive) {
				t.Fatalf("node %d has an operand that is not before it", i)
			}
		}
		if n.ID != i || n.Op == plan.Recursive && n.X == nil || n.Op == plan.Chosen && p.Interpret != nil {
			t.Fatalf("node %d is malformed: %+v", i, n)
		}
	}
	for _, a := range p.Axioms {
		if !listed(a.Of) || a.Test != plan.IsEmpty && a.Of.Kind != plan.Relation {
			t.Fatalf("axiom %s is malformed", a.Name)
		}
	}
}

// spell writes a node out, down to the nodes that have names.
func spell(n *plan.Node) string {
	if n.Name != "" {
		return n.Name
	}
	return define(n)
}

func define(n *plan.Node) string {
	form := map[plan.Op]string{
		plan.Base: n.Name, plan.Chosen: n.Name, plan.Empty: "0", plan.Universe: "_", plan.Class: "class(X)",
		plan.Union: "(X | Y)", plan.Intersection: "(X & Y)", plan.Difference: `(X \ Y)`, plan.Sequence: "(X; Y)",
		plan.Product: "(X * Y)", plan.Inverse: "X^-1", plan.Closure: "X+", plan.Identity: "[X]",
		plan.Domain: "domain(X)", plan.Range: "range(X)", plan.Nonempty: "nonempty(X)",
		plan.Recursive: "rec X", plan.UnionOver: "over(X)",
	}[n.Op]
	var pairs []string
	if n.X != nil {
		pairs = append(pairs, "X", spell(n.X))
	}
	if n.Y != nil {
		pairs = append(pairs, "Y", spell(n.Y))
	}
	return strings.NewReplacer(pairs...).Replace(form)
}

// summary has a line for each order, axiom, flag and refusal.
func summary(p *plan.Plan) string {
	var lines []string
	mark := func(on bool, word string) string { return map[bool]string{true: word}[on] }
	check := func(a *plan.Axiom) string {
		of := "?"
		if a.Of != nil {
			of = define(a.Of)
		}
		return fmt.Sprintf("%s%s %s", mark(a.Negated, "~"), [...]string{"empty", "irreflexive", "acyclic"}[a.Test], of)
	}
	if p.Interpret != nil {
		lines = append(lines, "interpreted")
	}
	for _, o := range p.Orders {
		marks := mark(o.Partial, " partial") + mark(o.Coherence, " coherence") + mark(o.HasCo0, " co0")
		lines = append(lines, "order "+o.Name+marks)
	}
	for _, a := range p.Axioms {
		lines = append(lines, mark(a.Implicit, "implicit ")+check(a))
	}
	for _, f := range p.Flags {
		lines = append(lines, "flag "+f.Name+mark(f.Undefined, " undefined")+": "+check(&f.Axiom))
	}
	for _, r := range p.Refusals {
		lines = append(lines, "refuse "+spell(r.Events)+": "+r.What)
	}
	return strings.Join(lines, "\n")
}
