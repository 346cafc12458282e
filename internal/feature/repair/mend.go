package repair

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/feature/repair/edit"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/term"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A mender goes from a program to a result: it sets the target, has it sought, and checks what is found.
type mender struct {
	*judge
	result *Result

	before     []symptom // of the original
	knowsHangs bool      // whether the model can tell if the program ends

	included []*source.File // the input's headers
	editable []*source.File
	remarks  []string // notes that hold whatever the repair is
	others   []*trial // the other inputs that include an editable file

	sites  []*edit.Site
	levels []program.Scope
}

func (m *mender) run(ctx context.Context) error {
	m.knowsHangs = m.canTellHangs()
	first, err := m.examine(ctx, m.model, m.original, m.knowsHangs)
	if err != nil {
		return err
	}
	m.before = shownIn(first)
	wrong, diverges := slices.ContainsFunc(m.before, m.isGoal), slices.Contains(m.before, divergence)
	switch {
	case m.Weaken && (wrong || diverges):
		m.explainNotCorrect()
		return nil
	case !m.Weaken && !wrong && !diverges:
		m.result.Fixed, m.result.Incomplete = true, first.Incomplete
		m.noteLeftovers(m.before)
		return nil
	}
	if err := m.findOthers(ctx); err != nil {
		return err
	}
	if err := m.survey(ctx, nil); err != nil {
		return err
	}
	if diverges {
		if done, err := m.mendDivergence(ctx); done || err != nil {
			return err
		}
		if !wrong {
			m.result.Reason = "Not all threads of a group reach the same barriers, and no barrier that is added or moved mends that."
			return nil
		}
	}
	q := m.newQuest(m.forbids)
	best, silenced, err := m.solveInEarnest(ctx, q, edit.MakeAtomic)
	switch {
	case err != nil:
		return err
	case best == nil && silenced != nil:
		m.explainSilence(silenced)
		return nil
	case best == nil:
		return m.explainFailure(ctx, q)
	}
	if err := m.deliver(ctx, q, best); err != nil || m.Weaken {
		return err
	}
	return m.improve(ctx, q, best)
}

// isGoal tells whether a repair must end a symptom.
func (m *mender) isGoal(s symptom) bool {
	return s.isRace() && m.Only != Outcome || s.isOutcome() && m.Only != Races
}

// forbids is the target: the goals, and nothing else that the original does not have.
func (m *mender) forbids(s symptom) bool {
	if s == hang && !m.knowsHangs {
		return false
	}
	return m.isGoal(s) || !slices.Contains(m.before, s)
}

// canTellHangs is false for a program with loops under a model that has to be interpreted.
func (m *mender) canTellHangs() bool {
	if m.checker == nil {
		return true
	}
	s, err := m.checker.Unfold(m.original, m.checkOptions(), 1)
	return err != nil || s.Plan.Interpret == nil || s.Graph.Stopped(event.Spinning) == term.False
}

// survey lists the sites. Larger launches can tell places apart that are alike at the input's own.
func (m *mender) survey(ctx context.Context, larger []*trial) error {
	request := edit.Request{Program: m.original, Files: m.editable, Weaken: m.Weaken}
	for _, t := range larger {
		request.Larger = append(request.Larger, func(pieces []edit.Piece) (*program.Program, error) { return m.parse(ctx, t, pieces) })
	}
	request.Parse = func(pieces []edit.Piece) (*program.Program, error) {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		return m.parse(ctx, m.own, pieces)
	}
	if m.checker != nil {
		model, err := m.checker.Plan(m.original.Dialect)
		if err != nil {
			return err
		}
		for _, n := range model.Nodes {
			if tag, ok := strings.CutPrefix(n.Name, "'"); ok && n.Op == plan.Base {
				request.Annotations = append(request.Annotations, tag)
			}
		}
	}
	m.sites, m.levels = edit.Survey(request)
	if !m.knowsHangs {
		m.sites = slices.DeleteFunc(m.sites, func(s *edit.Site) bool { return s.Kind == edit.AddBarrier })
	}
	if m.sites == nil && m.original.Dialect == program.LISA && !m.Weaken {
		return &outcome.Refusal{Reason: source.Errorf(m.original.File.Span(0, 0),
			"repairing this LISA test is not supported: neither it nor %s has annotations for orders or scopes", m.model.Name()).
			WithHint("the names that are understood are such as rlx, acq, rel, sc, wg and system")}
	}
	return ctx.Err()
}

func (m *mender) newQuest(forbids target) *quest {
	q := &quest{judge: m.judge, sites: m.sites, levels: m.levels, trials: append([]*trial{m.own}, m.others...), forbids: forbids}
	for _, site := range m.sites {
		q.usable = append(q.usable, everySetting(site))
	}
	return q
}

// mendDivergence looks for a repair after which all threads of a group pass the same barriers.
func (m *mender) mendDivergence(ctx context.Context) (bool, error) {
	q := m.newQuest(func(s symptom) bool { return s == divergence || s == hang && m.knowsHangs || m.forbids(s) })
	if m.original.Kernel {
		if removed, err := q.removeDivergent(ctx); !removed || err != nil {
			return false, err
		}
	}
	best, err := q.solve(ctx, edit.AddBarrier)
	if best == nil || err != nil {
		return false, err
	}
	return true, m.deliver(ctx, q, best)
}

// deliver writes out a candidate, and checks the very bytes that the user will get.
func (m *mender) deliver(ctx context.Context, q *quest, c candidate) error {
	r, pieces := m.result, q.pieces(c)
	saved := map[*source.File][]byte{}
	r.Files, r.Notes = nil, slices.Clone(m.remarks)
	for i, file := range m.files {
		text, err := edit.Apply(file, pieces)
		if err != nil {
			return err
		}
		if saved[file] = file.Encode(text); i == 0 || text != file.Text {
			r.Files = append(r.Files, File{file.Name, file.Encode(file.Text), saved[file]})
		}
	}
	p, err := m.parseAs(ctx, m.own, func(file *source.File) (*source.File, error) { return source.New(file.Name, saved[file]) })
	if ctx.Err() != nil {
		return context.Cause(ctx)
	} else if err != nil {
		return fmt.Errorf("internal error: the repaired program cannot be read: %s", err.Error())
	}
	last, err := m.examine(ctx, m.model, p, m.knowsHangs)
	if err != nil {
		return err
	}
	shown := shownIn(last)
	for _, s := range shown {
		if q.targetFor(c)(s) && (m.isGoal(s) || s.isWait()) {
			return fmt.Errorf("internal error: the repaired program fails its last check (%s)", strings.TrimSpace(string(s)))
		}
	}
	r.Fixed, r.Incomplete, r.Edits = true, last.Incomplete, nil
	for i, site := range q.sites {
		r.addEdits(site.Describe(site.Settings[c[i]].Pieces), m.files[0])
	}
	m.noteLeftovers(shown)
	if q.settled {
		r.note("No one place can be any weaker, but the search for the cheapest choice overall was given up.")
	}
	if m.Weaken && m.original.Kernel && r.Edits != nil {
		r.note("A larger launch, or a property that the kernel does not assert, may need what was taken away.")
	}
	if q.has(c, edit.MakeAtomic) && m.original.Kernel {
		r.note(atomicNote)
	}
	return nil
}

const atomicNote = "No synchronisation alone would do, so some accesses become atomic. Make sure that every order in which they can happen is one that you mean."

// addEdits keeps the edits in the order of their places.
func (r *Result) addEdits(changes []edit.Change, input *source.File) {
	for _, change := range changes {
		e := Edit{Line: change.Line, Column: change.Column, From: change.From, To: change.To}
		if change.File != input {
			e.File = change.File.Name
		}
		r.Edits = append(r.Edits, e)
	}
	slices.SortStableFunc(r.Edits, func(a, b Edit) int { return cmp.Or(cmp.Compare(a.File, b.File), a.Line-b.Line, a.Column-b.Column) })
}

// noteLeftovers tells of what is wrong with a program and is no part of the target.
func (m *mender) noteLeftovers(shown []symptom) {
	for _, s := range slices.CompactFunc(slices.Clone(shown), func(a, b symptom) bool { return a.isRace() && b.isRace() }) {
		switch {
		case s == hang && slices.Contains(shown, divergence):
		case s.isRace() || s.isOutcome():
			m.result.note("Outside the target that was asked for, %s.", m.phrase(s))
		case s == hang:
			m.result.note("The program can hang, with or without edits: see lakmus explain --termination.")
		default:
			m.result.note("The program raises the flag %s, which no edit of its synchronisation is meant to mend.", s)
		}
	}
	if !m.knowsHangs {
		m.result.note("Whether the loops end was not checked, since %s has to be interpreted.", m.model.Name())
	}
}
