package draw

import (
	"fmt"
	"io/fs"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/examples"
	"github.com/lakmus-project/lakmus/internal/feature/explain"
	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/model/catalog"
	"github.com/lakmus-project/lakmus/internal/testkit/randtest"
)

// checkLayout finds labels that overlap, text that leaves its node, and edges that pass through text.
func checkLayout(t *testing.T, name string, f *figure) {
	t.Helper()
	l := f.layOut()
	type label struct {
		text string
		area rect
	}
	var labels []label
	for _, s := range l.scopes {
		labels = append(labels, label{s.label, s.labelArea})
	}
	for _, c := range l.columns {
		labels = append(labels, label{c.title, c.area})
		for _, n := range c.nodes {
			labels = append(labels, label{n.title(), n.area})
			for _, line := range n.lines {
				if line.width() > n.area.width() {
					t.Errorf("%s: %s is too narrow for its text", name, n.title())
				}
			}
		}
	}
	fixed := len(labels)
	for _, e := range l.edges {
		for at := range e.path.points() {
			for _, other := range labels[:fixed] {
				if other.area.grown(-4).overlaps(around(at, 0.1, 0.1)) {
					t.Fatalf("%s: the edge from %s to %s passes through %s", name, e.from.title(), e.to.title(), other.text)
				}
			}
		}
		if e.label != "" {
			labels = append(labels, label{e.label, e.labelArea})
		}
	}
	for i, a := range labels {
		if a.area == (rect{}) || l.area.union(a.area) != l.area {
			t.Errorf("%s: the label %s is not in the figure", name, a.text)
		}
		for _, b := range labels[:i] {
			if a.area.overlaps(b.area) {
				t.Errorf("%s: %s overlaps %s", name, a.text, b.text)
			}
		}
	}
}

func TestNothingOverlapsInTheExamples(t *testing.T) {
	figures := 0
	for _, name := range append(must(fs.Glob(examples.FS, "*.litmus")), must(fs.Glob(examples.FS, "*/*"))...) {
		_, kernel := frontend.KernelLanguage(name)
		// To show that a kernel is correct takes far longer than to show a fault.
		if !strings.HasSuffix(name, ".litmus") && (!kernel || !strings.Contains(name, "broken")) {
			continue
		}
		p := example(name)
		for _, model := range []string{must(catalog.Default(p)), "sc", "hrf-direct", "hrf-machine"} {
			e, err := explain.Explain(t.Context(), must(models.Find(model)).Model, p, explain.Options{})
			if outcome.IsRefusal(err) {
				continue
			}
			for _, f := range Of(must(e, err)).figures {
				checkLayout(t, name+" under "+model, f)
				figures++
			}
			if kernel {
				break
			}
		}
	}
	if figures < 100 {
		t.Errorf("only %d figures were drawn", figures)
	}
}

func TestNothingOverlapsInRandomTests(t *testing.T) {
	for seed := range uint64(80) {
		p := parse("t.litmus", randtest.Litmus(seed, randtest.Shape{OpenCL: seed%2 == 0, Crowd: seed%5 == 0}))
		for _, f := range picture(t, p, must(catalog.Default(p))).figures {
			checkLayout(t, fmt.Sprint("seed ", seed), f)
		}
	}
}

// Far more edges than an execution has, between any nodes.
func TestNothingOverlapsInCrowdedFigures(t *testing.T) {
	for seed := range uint64(20) {
		random, f := rand.New(rand.NewPCG(seed, 0)), new(figure)
		for i := range 1 + random.IntN(5) {
			c := &column{title: fmt.Sprint("P", i), scopes: []string{"device 0", fmt.Sprint("work-group ", i/2)}[:random.IntN(3)]}
			for k := range 1 + random.IntN(6) {
				c.add(&node{name: fmt.Sprint(i, k), label: strings.Repeat("x", 1+random.IntN(20)), remarks: make([]string, random.IntN(3))})
			}
			f.columns = append(f.columns, c)
		}
		nodes := f.nodes()
		for range 2 * len(nodes) {
			kind := ordering + edgeKind(random.IntN(int(race-ordering)+1))
			f.join(nodes[random.IntN(len(nodes))], nodes[random.IntN(len(nodes))], kind, strings.Repeat("r", 2+random.IntN(8)))
		}
		f.untangle()
		checkLayout(t, fmt.Sprint("seed ", seed), f)
	}
}
