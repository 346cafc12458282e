package machine

import (
	"bytes"
	"context"
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A Run is a sequence of steps from a machine's initial state to a goal.
type Run struct {
	Machine string
	Program *program.Program

	// Found is false if no run leads to any goal, or if Incomplete says what cut the
	// search before it found one. The other fields are then zero.
	Found      bool
	Incomplete string

	Goal Goal
	// Shortest is false if the machine has too many states to be searched without the
	// reduction. The steps then leave out moves of values that no thread can notice.
	Shortest bool
	Start    []Change // the parts that hold something at the start
	Steps    []Step

	Final outcome.State // for an Outcome
	Flag  string        // for a Failure; empty for an assertion
	At    []source.Span // where it failed, or where the stuck threads are

	// Maintenance is the sum over the steps, or nil for a machine without caches.
	Maintenance *Maintenance
}

// A Step is one application of a rule.
type Step struct {
	Rule        string
	Thread      *program.Thread // nil if the memory acts unprompted
	At          source.Span     // the thread's instruction
	Effect      string          // "reads x=1"; may be empty
	Changes     []Change
	Maintenance Maintenance
}

// A Change is a queue, buffer, cache or view whose content a step changes.
type Change struct{ Part, Before, After string }

// Lines returns the source lines that a run involves, in ascending order.
func (r *Run) Lines() []int {
	var lines []int
	for _, step := range r.Steps {
		lines = append(lines, step.At.Line())
	}
	for _, at := range r.At {
		lines = append(lines, at.Line())
	}
	slices.Sort(lines)
	return slices.DeleteFunc(slices.Compact(lines), func(line int) bool { return line == 0 })
}

// Explain returns a shortest run to the gravest Goal that p has on m. It looks for
// Stuck only with opts.Termination.
func (m *Machine) Explain(ctx context.Context, p *program.Program, opts outcome.Options) (*Run, error) {
	if opts.Termination {
		return m.runTo(ctx, p, opts, noGoal, Stuck, Failure, Outcome)
	}
	return m.runTo(ctx, p, opts, noGoal, Failure, Outcome)
}

// Reach returns a shortest run to an Outcome, whatever else can happen.
func (m *Machine) Reach(ctx context.Context, p *program.Program, opts outcome.Options) (*Run, error) {
	return m.runTo(ctx, p, opts, Outcome, Outcome)
}

func (m *Machine) runTo(ctx context.Context, p *program.Program, opts outcome.Options, until Goal, goals ...Goal) (*Run, error) {
	if err := m.refuse(p); err != nil {
		return nil, err
	}
	opts.Verdict = true
	s := m.explore(ctx, p, opts, until)
	run := &Run{Machine: m.name, Program: p}
	i := slices.IndexFunc(goals, func(goal Goal) bool { return s.first[goal] != nil })
	if i < 0 {
		run.Incomplete = s.incomplete
		return run, nil
	}
	run.Found, run.Goal = true, goals[i]

	// The reduction adds steps that the goal does not need, and hides cache lines.
	plain := *m
	plain.noReduction, plain.memoryLimit = true, m.limit(opts)/8 // it gives up early, since s has a run
	if full := plain.explore(ctx, p, opts, run.Goal); full.first[run.Goal] != nil {
		s, run.Shortest = full, true
	}
	s.retrace(run, s.first[run.Goal])
	return run, nil
}

// retrace fills in the run to a state, by finding again the move from each state's
// parent.
func (s *search) retrace(run *Run, goal *sighting) {
	var path []id
	for at := goal.state; at != noState; at = s.table.parent(at) {
		path = append(path, at)
	}
	slices.Reverse(path)

	k := s.workers[0]
	k.visitState(path[0])
	parts := s.memory.describe(k.from, k.threads)
	run.Start = changes(make([]part, len(parts)), parts)
	for _, next := range path[1:] {
		var step Step
		k.visit = func(m *move) {
			if m.to == nil || step.Rule != "" {
				return
			}
			if packed, _ := pack(nil, m.to.words, s.loopWords); bytes.Equal(packed, s.table.packed(next)) {
				step = s.describeMove(m)
			}
		}
		k.expand()
		k.visitState(next)
		before := parts
		parts = s.memory.describe(k.from, k.threads)
		step.Changes = changes(before, parts)
		run.Steps = append(run.Steps, step)
	}
	s.conclude(run, goal, k.threads)
}

func (s *search) conclude(run *Run, goal *sighting, threads []*node) {
	switch run.Goal {
	case Outcome:
		run.Final = goal.values
	case Failure:
		run.Flag, run.At = goal.failures[0].flag, []source.Span{goal.failures[0].at}
	default:
		for _, n := range threads {
			if len(n.window) > 0 {
				run.At = append(run.At, n.Code[n.window[0].pc].Pos())
			} else if !n.ended() {
				run.At = append(run.At, n.Code[n.pc].Pos())
			}
		}
	}
	if _, isViews := s.memory.(*views); !isViews {
		sum := &Maintenance{}
		for _, step := range run.Steps {
			sum.Flushes += step.Maintenance.Flushes
			sum.Flushed += step.Maintenance.Flushed
			sum.Invalidations += step.Maintenance.Invalidations
			sum.Invalidated += step.Maintenance.Invalidated
		}
		run.Maintenance = sum
	}
}

func changes(before, after []part) (list []Change) {
	for i, p := range after {
		if p.content != before[i].content {
			list = append(list, Change{p.name, before[i].content, p.content})
		}
	}
	return list
}

func (w *world) describeMove(m *move) Step {
	step := Step{Rule: m.rule.name, Maintenance: m.to.work}
	op, e := m.op, m.edge
	if op == nil {
		return step
	}
	step.Thread, step.At = op.node.Thread, op.node.Code[op.pc].Pos()
	switch {
	case e == nil:
	case op.kind == arrive:
		step.Effect = "reaches the barrier"
	case op.kind == leave:
		step.Effect = "leaves the barrier"
	case op.kind == store:
		step.Effect = "writes " + w.holding(op.cell, e.written)
	case e.writes:
		step.Effect = fmt.Sprintf("reads %s, writes %s", w.holding(op.cell, e.read), w.format(op.cell, e.written))
	case op.cell != noCell:
		step.Effect = "reads " + w.holding(op.cell, e.read)
	}
	return step
}
