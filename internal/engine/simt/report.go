package simt

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/block"
	"github.com/lakmus-project/lakmus/internal/engine/simt/code"
	"github.com/lakmus-project/lakmus/internal/engine/simt/finding"
	"github.com/lakmus-project/lakmus/internal/engine/simt/memory"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// compareValues marks the races whose two writes always write the same value. That takes
// another pass, which computes the values and stops at the first that differ.
func (j *job) compareValues(found *findings) {
	objects, alike := map[*memory.Object]bool{}, map[finding.Key]bool{}
	for key, s := range found.sightings {
		if key.Sides == finding.TwoWrites && s.Events[0].Instr.Op == kernel.Store && s.Events[1].Instr.Op == kernel.Store {
			// The same lines may race in other objects too.
			written := map[*memory.Object]bool{}
			for _, o := range j.analysis.WrittenAt(s.Events[0].Instr.Site) {
				written[o] = true
			}
			if !j.differs(s.Sighting, written) {
				alike[key] = true
				maps.Copy(objects, written)
			}
		}
	}
	if len(alike) == 0 || j.ctx.Err() != nil {
		return
	}
	found.alike = alike
	if last, err := j.deepen(found, objects); err == nil && len(last.gaps) == 0 {
		for key := range found.alike {
			found.sightings[key].SameValue = true
		}
	}
}

// differs runs a race again with random values where its input leaves a choice, and tells
// whether the writes then differ. Most do, and that is much quicker than a proof.
func (j *job) differs(s *finding.Sighting, objects map[*memory.Object]bool) bool {
	blocks := slices.Compact([]kernel.Dim{s.Events[1].Block, s.Events[0].Block})
	outcome, _ := block.Simulate(j.ctx, j.plan(code.Wants{}, objects, loopPolicy{}), block.Simulation{
		Model: j.memory.ModelOf(s.Input).Random(), Blocks: blocks, Sought: &block.Sought{Lines: s.Key.Lines, Offset: s.Events[0].Place.Offset}, MaxSteps: 1 << 22,
	})
	return outcome.Differ
}

func (j *job) report(found *findings, last *pass) fault.Report {
	r := fault.Report{Gaps: slices.DeleteFunc(last.gaps, func(gap fault.Gap) bool { return found.has(last.suspects[gap], rankIncidental) })}
	counted := map[finding.Key]bool{} // without their Sides
	var allowed []*finding.Sighting
	for _, key := range slices.SortedFunc(maps.Keys(found.sightings), finding.Key.Compare) {
		s, lines := found.sightings[key].Sighting, finding.Key{Kind: key.Kind, Lines: key.Lines}
		if j.Allow != nil && j.Allow(&s.Fault) {
			allowed = append(allowed, s)
		} else if !counted[lines] {
			counted[lines], r.Faults = true, append(r.Faults, s.Fault)
		}
	}
	for _, s := range allowed {
		if reason := consequence(s, last); reason != "" {
			r.Gaps = append(r.Gaps, fault.Gap{Site: s.Events[0].Instr.Site, Reason: reason})
		}
		if lines := (finding.Key{Kind: s.Kind, Lines: s.Key.Lines}); !counted[lines] {
			counted[lines], r.Allowed = true, append(r.Allowed, s.Fault)
		}
	}
	byPlace := func(a, b fault.Fault) int { return compareSites(a.Events[0].Instr.Site, b.Events[0].Instr.Site) }
	slices.SortStableFunc(r.Faults, byPlace)
	slices.SortStableFunc(r.Allowed, byPlace)
	slices.SortFunc(r.Gaps, func(a, b fault.Gap) int { return cmp.Or(compareSites(a.Site, b.Site), cmp.Compare(a.Reason, b.Reason)) })
	r.Gaps = slices.Compact(r.Gaps)
	j.describeMemory(&r)
	return r
}

// consequence says what is left unchecked because a fault is allowed, if anything.
func consequence(s *finding.Sighting, last *pass) string {
	switch {
	case slices.Contains(last.stops, s.Key), derailing(s.Kind) && s.Kind != fault.OutOfBounds && s.Kind != fault.Misaligned:
		return fmt.Sprintf("this %s is allowed, but what follows it was not checked", s.Kind)
	case s.Decides && !s.SameValue:
		return fmt.Sprintf("this %s is allowed, but the value decides something, and only one outcome was checked", s.Kind)
	}
	return ""
}

func compareSites(a, b *kernel.Site) int {
	if a, b = a.InUserCode(), b.InUserCode(); a == nil || b == nil {
		return int(kernel.Truth(a == nil)) - int(kernel.Truth(b == nil))
	}
	return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column))
}

// describeMemory adds what the answer assumes of each object that the kernel may access.
func (j *job) describeMemory(r *fault.Report) {
	for _, o := range j.memory.Objects {
		if !o.Read && !o.Written {
			continue
		}
		if !o.Bounded() {
			r.Assumptions = append(r.Assumptions, o.Name+" has no bounds")
		}
		if j.memory.AssumedZeros(o) {
			r.Assumptions = append(r.Assumptions, o.Name+" starts as zeros")
		}
		if j.analysis.ExcusesVolatile(o) {
			r.Assumptions = append(r.Assumptions, "volatile accesses to "+o.Name+" are meant to synchronise")
		}
		if o.Read && o.HoldsAnything() {
			r.AnyContents = append(r.AnyContents, o.Name)
		}
	}
}
