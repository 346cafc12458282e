package encode

import (
	"context"
	"errors"
	"slices"

	"github.com/lakmus-project/lakmus/internal/feature/synth/sketch"
	"github.com/lakmus-project/lakmus/internal/logic/gates"
)

// A Question asks for a test in which one model finds no fault, and lacks an
// outcome. That is an outcome of another model, unless the other finds a fault;
// or, with no other model, it is the outcome that the test expects.
type Question struct {
	Space         sketch.Space
	Shows, Denies *Model
}

// A Finder answers a question for one cube. "There is a test such that no execution…"
// has two quantifiers, so it plays a game: the solver proposes a test, and a
// second, small formula looks for an execution that refutes it. That execution is
// made into a strategy, which refutes many other tests too, and from then on
// the solver proposes only those that survive it. Whatever strategies are chosen, no
// answer is lost: each one only ever points at a real execution.
type Finder struct {
	*Program
	question Question
	target   *target
	referee  *gates.Circuit
}

// NewFinder starts on a cube. Once ctx ends, the finder returns only its cause.
func NewFinder(ctx context.Context, q Question, cube sketch.Cube) *Finder {
	p := Unknown(ctx, gates.New(), q.Space, cube)
	f := &Finder{Program: p, question: q, referee: gates.New()}
	p.accept(q.Denies)
	if q.Shows == nil {
		f.target = p.expected()
		return f
	}
	p.accept(q.Shows)
	s := p.unknownStrategy(style{}, q.Shows, nil)
	x := p.play(s, q.Shows, nil)
	v := p.judge(q.Shows, x)
	f.target = &target{x.outcome, x.runs, q.Shows, s.orders, v.faulty}
	// Where the models agree, this makes the same gates again, and settles the matter.
	p.Require(p.And(v.consistent, p.refutes(&strategy{style: style{aims: true, borrows: everything}}, q.Denies, f.target).Not()))
	return f
}

// refutes is true where a strategy's execution shows that the test is no answer.
func (p *Program) refutes(s *strategy, model *Model, t *target) gates.Lit {
	x := p.play(s, model, t)
	v, meets := p.judge(model, x), gates.True
	if !s.aims {
		meets = p.meets(x, t.outcome)
	}
	return p.And(v.consistent, p.Or(v.faulty, p.And(meets, t.faulty.Not())))
}

// Find returns an answer in which some literals are true, or nil.
func (f *Finder) Find(assumptions ...gates.Lit) (*sketch.Test, error) {
	var refuted *sketch.Test
	for repeats := 0; repeats < maxRepeats; repeats++ {
		if found, err := f.Solve(f.ctx, assumptions...); !found {
			return nil, err
		}
		t := f.Test()
		s, err := f.refute(t, f.target.solved(f.Circuit))
		if err != nil {
			return nil, err
		} else if s == nil {
			return t, nil
		}
		f.Require(f.refutes(s, f.question.Denies, f.target).Not())
		if refuted == nil || t.Key() != refuted.Key() {
			refuted, repeats = t, 0
		}
	}
	return nil, errors.New("internal error: the search for tests makes no progress")
}

const maxRepeats = 100_000

// styles are tried in turn, the most general first. The last can make any execution.
var styles = []style{
	{aims: true, borrows: coherence, scheduled: true, inOrder: true},
	{aims: true, borrows: coherence},
	{aims: true, scheduled: true, inOrder: true},
	{scheduled: true, inOrder: true},
	{aims: true, scheduled: true},
	{aims: true},
	{},
}

// refute returns a strategy that refutes a test, or nil if the test is an answer.
func (f *Finder) refute(test *sketch.Test, t *target) (*strategy, error) {
	last := len(styles) - 1
	plainest, err := f.refuteIn(styles[last], test, t)
	if plainest == nil {
		return nil, err
	}
	for _, st := range styles[:last] {
		if st.borrows != nothing && t.shownBy == nil {
			continue
		}
		if s, err := f.refuteIn(st, test, t); s != nil || err != nil {
			return s, err
		}
	}
	return plainest, nil
}

func (f *Finder) refuteIn(st style, test *sketch.Test, t *target) (*strategy, error) {
	f.referee.Reset()
	p := Known(f.ctx, f.referee, f.Space, test)
	s := p.unknownStrategy(st, f.question.Denies, t)
	p.Require(p.refutes(s, f.question.Denies, t))
	if found, err := p.Solve(f.ctx); !found {
		return nil, err
	}
	return s.solved(p.Circuit), nil
}

// First returns the answer of the lowest rank, or nil. With an error it returns the best so far.
func (f *Finder) First() (*sketch.Test, error) {
	preferences := f.Preferences()
	best, err := f.Find()
	if best == nil || err != nil {
		return nil, err
	}
	met := f.Values(preferences)
	for i, preferred := range preferences {
		if met[i] == gates.False {
			if better, err := f.Find(preferred); err != nil {
				return best, err
			} else if better != nil {
				best, met = better, f.Values(preferences)
			} else {
				preferred = preferred.Not()
			}
		}
		f.Require(preferred)
	}
	return best, nil
}

// Weakest returns an answer that no other of the cube weakens event by event, or nil.
// That answer, and all that it weakens, are not found again.
func (f *Finder) Weakest() (weakest *sketch.Test, err error) {
	for below := []gates.Lit(nil); ; below = slices.DeleteFunc(f.Below(weakest), func(l gates.Lit) bool { return l == gates.True }) {
		t, err := f.Find(below...)
		if t == nil || err != nil {
			return weakest, err
		}
		weakest = t
		f.Exclude(t)
	}
}
