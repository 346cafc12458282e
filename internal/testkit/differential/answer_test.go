package differential

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/testkit/interp"
)

// The label of a kernel without faults, and the start of that of one whose answers are not compared in full.
const (
	correct = "correct"
	leftOut = "left out: "
)

// A finding is a kind of fault at some lines. Both engines report one fault for each.
type finding struct {
	kind  fault.Kind
	lines string
}

// An answer is a sorted set of findings.
type answer []finding

func (a answer) with(kind fault.Kind, sites ...*kernel.Site) answer {
	var lines []int
	for _, site := range sites {
		if site != nil {
			lines = append(lines, site.InUserCode().Line)
		}
	}
	slices.Sort(lines)
	return a.union(answer{{kind, fmt.Sprint(slices.Compact(lines))}})
}

func (a answer) union(b answer) answer {
	return slices.Compact(slices.SortedFunc(slices.Values(slices.Concat(a, b)), func(x, y finding) int {
		return strings.Compare(string(x.kind)+x.lines, string(y.kind)+y.lines)
	}))
}

func (a answer) has(kinds ...fault.Kind) bool {
	return slices.ContainsFunc(a, func(f finding) bool { return slices.Contains(kinds, f.kind) })
}

func (a answer) without(kinds ...fault.Kind) answer {
	return slices.DeleteFunc(slices.Clone(a), func(f finding) bool { return slices.Contains(kinds, f.kind) })
}

func (a answer) minus(b answer) answer {
	return slices.DeleteFunc(slices.Clone(a), func(f finding) bool { return slices.Contains(b, f) })
}

func (a answer) labels() (labels []string) {
	for _, f := range a {
		labels = append(labels, string(f.kind))
	}
	if labels == nil {
		return []string{correct}
	}
	return labels
}

func answerOfReference(r *interp.Result) (a answer) {
	for _, f := range r.Faults {
		a = a.with(f.Kind, f.Sites[:]...)
	}
	return a
}

func answerOfEngine(r *fault.Report) (a answer) {
	for _, f := range r.Faults {
		var sites []*kernel.Site
		for _, e := range f.Events {
			sites = append(sites, e.Instr.Site)
		}
		a = a.with(f.Kind, sites...)
	}
	return a
}
