package machine

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A Goal is what a run leads to.
type Goal uint8

// The goals, the gravest last.
const (
	noGoal  Goal = iota
	Outcome      // a final state that satisfies the condition's Sought
	Failure      // a failing assertion, or a flag
	Stuck        // a deadlock, or a cycle that a fair scheduler need not leave
)

// findings are what a search has learnt.
type findings struct {
	first      [Stuck + 1]*sighting // for each goal, the nearest state
	states     map[string]outcome.State
	flags      []string
	finished   bool   // some run has a final state that passes the filter
	asserted   bool   // an assertion fails
	incomplete string // what cut the search
	abandoned  bool   // by a limit on time or space
}

// A sighting is what is of note in one state.
type sighting struct {
	state    id
	ended    bool    // all threads have, and the observed cells are settled
	values   []int64 // if ended without failures
	stuck    bool
	stopped  bool // a thread has failed, so the others may wait for it in vain
	failures []failure
	full     *node // a thread whose window has no more room
}

// A failure is a flag raised, or with no flag an assertion that fails.
type failure struct {
	flag string
	at   source.Span
}

func (s *search) look(at id, current *state, threads []*node) sighting {
	seen := sighting{state: at}
	seen.values, seen.ended = s.final(current, threads)
	for _, n := range threads {
		if n.stop != nil {
			seen.stopped = true
			seen.failures = append(seen.failures, failure{flagOf(n.stop), n.stop.Pos()})
		}
		if len(n.window) == maxWindow {
			seen.full = n
		}
	}
	if op := divergent(threads); op != nil {
		seen.failures = append(seen.failures, failure{outcome.BarrierDivergence, op.barrier().Span})
	}
	return seen
}

func (s *search) note(seen sighting) {
	if seen.full != nil && s.incomplete == "" {
		s.incomplete = fmt.Sprintf("%s can have more than %d instructions in flight", seen.full.Name, maxWindow)
	}
	// An assumption can discard a run after something has gone wrong in it.
	if seen.ended || seen.stuck || !s.assumes {
		for _, f := range seen.failures {
			s.found(Failure, seen)
			s.asserted = s.asserted || f.flag == ""
			if f.flag != "" && !slices.Contains(s.flags, f.flag) {
				s.flags = append(s.flags, f.flag)
			}
		}
	}
	if seen.stuck && !seen.stopped {
		s.found(Stuck, seen)
	}
	if filter := s.program.Filter; seen.ended && seen.failures == nil && (filter == nil || filter.Eval(seen.values) != 0) {
		s.noteOutcome(seen)
	}
}

func (s *search) noteOutcome(seen sighting) {
	s.finished = true
	if c := s.program.Condition; c != nil && s.first[Outcome] == nil && c.Sought().Eval(seen.values) != 0 {
		s.found(Outcome, seen)
	}
	if s.opts.Verdict {
		return
	}
	shown := slices.Clone(seen.values)
	for i, o := range s.program.Observed {
		if o.Hidden {
			shown[i] = 0
		}
	}
	if s.states == nil {
		s.states = map[string]outcome.State{}
	}
	s.states[string(packWords(nil, shown))] = shown
}

func (s *search) found(goal Goal, seen sighting) {
	if s.first[goal] == nil {
		s.first[goal] = &seen
	}
}

// findCycles notes the states in which a fair run can stay for ever.
func (s *search) findCycles(ctx context.Context) {
	k := s.workers[0]
	for _, at := range s.graph.fairCycles(ctx, s.table.limit()) {
		k.visitState(at)
		seen := s.look(at, k.from, k.threads)
		seen.stuck = true
		s.note(seen)
	}
	if ctx.Err() != nil {
		s.incomplete = s.exhausted(ctx)
	}
}

// decided tells whether the rest of the search could add nothing that was asked for.
func (s *search) decided() bool {
	if s.until != noGoal {
		return s.first[s.until] != nil
	}
	return s.opts.Verdict && !s.mayFail &&
		(s.program.Condition == nil || s.first[Outcome] != nil) &&
		(!s.opts.Termination || s.loopWords == 0 || s.first[Stuck] != nil)
}

func (s *search) result() *outcome.Result {
	r := &outcome.Result{Racy: outcome.No, Flags: s.flags, States: slices.Collect(maps.Values(s.states))}
	if !s.decided() {
		r.Incomplete = s.incomplete
	}
	// answer is yes if something was found, and no only if the search was complete.
	answer := func(found bool, yes, no outcome.Answer) outcome.Answer {
		switch {
		case found:
			return yes
		case r.Incomplete == "":
			return no
		}
		return outcome.Unknown
	}
	r.Reached = answer(s.first[Outcome] != nil, outcome.Yes, outcome.No)
	if s.finished || !s.decided() {
		r.Finishes = answer(s.finished, outcome.Yes, outcome.No)
	}
	r.AssertFails = outcome.No
	if hasAssertion(s.program) {
		r.AssertFails = answer(s.asserted, outcome.Yes, outcome.No)
	}
	if s.opts.Termination {
		r.Terminates = answer(s.first[Stuck] != nil, outcome.No, outcome.Yes)
	}
	r.Conclude(s.program)
	return r
}

func hasAssertion(p *program.Program) bool {
	return slices.ContainsFunc(p.Threads, func(t *program.Thread) bool {
		return slices.ContainsFunc(t.Code, func(instr program.Instr) bool {
			_, ok := instr.(*program.Assert)
			return ok
		})
	})
}

// line returns FILE:LINE.
func line(at source.Span) string {
	if at.File == nil {
		return "-"
	}
	return fmt.Sprintf("%s:%d", at.File.Name, at.Line())
}
