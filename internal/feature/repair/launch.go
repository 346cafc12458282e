package repair

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lakmus-project/lakmus/internal/check/verify"
	"github.com/lakmus-project/lakmus/internal/feature/repair/edit"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/output/report"
	"github.com/lakmus-project/lakmus/internal/source"
)

// FixLaunch repairs a kernel at a full launch, with the SIMT engine as the judge. It takes the faults one
// by one, tries the edits that lie around each (placement.go), and then drops every edit that the rest can
// do without. Of opts it uses Only, EditHeaders and Others. If ctx ends, the result is incomplete.
func FixLaunch(ctx context.Context, c *verify.Checker, t *verify.Target, model string, opts Options) (*Result, error) {
	text := t.File.Encode(t.File.Text)
	r := &Result{Model: model, Files: []File{{t.File.Name, text, text}}}
	p := &placer{checker: c, target: t, model: model, files: []*source.File{t.File}}
	err := p.run(ctx, opts, r)
	if ctx.Err() != nil {
		return &Result{Model: model, Files: []File{{t.File.Name, text, text}}, Incomplete: interruption(ctx)}, nil
	}
	return r, err
}

// A placer searches for edits at a full launch.
type placer struct {
	checker *verify.Checker
	target  *verify.Target
	model   string
	files   []*source.File // those that may be edited
	source  *edit.Source
	first   *version // the kernel as it is written

	patience time.Duration // for one candidate; a misplaced barrier can be far harder to judge than the original
	gaveUp   bool          // on some candidate
}

// A version is the kernel with some edits, and what is wrong with it.
type version struct {
	edits  []*edit.Option
	target *verify.Target
	faults []flaw
	gaps   []fault.Gap
}

// A flaw is a fault, with its places in the original text.
type flaw struct {
	*fault.Fault
	key    string          // the same for the same fault in every version
	chains [][]source.Span // for each event, its place and those of its calls
}

func (f flaw) isGoal() bool { return report.IsRepairable(string(f.Kind)) || f.Kind == fault.Assertion }

func (v *version) goals() []flaw {
	return slices.DeleteFunc(slices.Clone(v.faults), func(f flaw) bool { return !f.isGoal() })
}

func (v *version) has(f flaw) bool {
	return slices.ContainsFunc(v.faults, func(other flaw) bool { return other.key == f.key })
}

func (v *version) pieces() (pieces []edit.Piece) {
	for _, o := range v.edits {
		pieces = append(pieces, o.Pieces...)
	}
	return pieces
}

func (p *placer) run(ctx context.Context, opts Options, r *Result) (err error) {
	p.first = &version{target: p.target}
	start := time.Now()
	answer, err := p.checker.Check(ctx, p.target, p.model)
	p.patience = max(patience, 10*time.Since(start))
	if err != nil {
		return err
	}
	if opts.EditHeaders && len(opts.Others) == 0 {
		p.addHeaders(answer.Faults)
	}
	p.note(p.first, answer)
	best, stuck := p.first, (*flaw)(nil)
	language, _ := verify.LanguageOf(p.target.File)
	if goals := best.goals(); len(goals) > 0 && language == program.PTX {
		return &outcome.Refusal{Reason: source.Errorf(p.target.Declaration(), "repairing PTX is not supported").WithHint("give fix the source")}
	} else if len(goals) > 0 {
		p.source = edit.NewSource(p.files, language)
		if best, stuck, err = p.search(ctx, p.first); err != nil {
			return err
		}
	}
	if stuck != nil {
		if r.Reason = p.explain(*stuck); p.gaveUp {
			r.Incomplete = "some edits took too long to judge"
		}
		if len(p.first.gaps) > 0 && stuck.isRace() {
			r.note("Fences and memory orders are tried only at a small launch, on given inputs and with the built-in reader.")
		}
		return nil
	}
	return p.deliver(ctx, best, opts, r)
}

// addHeaders lets the edits go to the user's files in which faults lie. A compiler would read those from the disk.
func (p *placer) addHeaders(faults []fault.Fault) {
	for _, f := range faults {
		for _, event := range f.Events {
			for site := event.Instr.Site; site != nil; site = site.Caller {
				if file := site.Span.File; file != nil && !site.System && p.fileNamed(file.Name) == nil {
					p.files = append(p.files, file)
				}
			}
		}
	}
}

func (p *placer) fileNamed(name string) *source.File {
	if i := slices.IndexFunc(p.files, func(f *source.File) bool { return f.Name == name }); i >= 0 {
		return p.files[i]
	}
	return nil
}

// try verifies the kernel with some edits. It returns nil if they do not fit, or leave more undecided.
func (p *placer) try(ctx context.Context, edits []*edit.Option) (*version, error) {
	v := &version{edits: edits}
	texts := map[string]*source.File{}
	for _, file := range p.files {
		text, err := edit.Apply(file, v.pieces())
		if err != nil {
			return nil, nil //nolint:nilerr // two edits overlap
		}
		texts[file.Name] = &source.File{Name: file.Name, Text: text}
	}
	var answer *verify.Answer
	var err error
	if v.target, err = p.checker.Edited(ctx, p.target, texts); err == nil {
		limited, cancel := context.WithTimeout(ctx, p.patience)
		defer cancel()
		if answer, err = p.checker.Check(limited, v.target, p.model); limited.Err() != nil {
			p.gaveUp, err = true, limited.Err()
		}
	}
	if err != nil || ctx.Err() != nil || len(answer.Faults) == 0 && len(answer.Gaps) > len(p.first.gaps) {
		return nil, context.Cause(ctx)
	}
	p.note(v, answer)
	return v, nil
}

// note takes in a version's faults, and traces their places back to the original text.
func (p *placer) note(v *version, answer *verify.Answer) {
	v.gaps = answer.Gaps
	for i := range answer.Faults {
		f := flaw{Fault: &answer.Faults[i]}
		var places []string
		for _, event := range f.Events {
			var chain []source.Span
			for site := event.Instr.Site.InUserCode(); site != nil; site = site.Caller {
				name, line := v.target.Sources.Name(site), site.Line
				if file := p.fileNamed(name); file != nil {
					line = edit.LineBefore(file, v.pieces(), line)
					chain = append(chain, placeIn(file, line, v.target.Sources.Span(site)))
				}
				places = append(places, fmt.Sprint(name, ":", line))
			}
			f.chains = append(f.chains, chain)
		}
		slices.Sort(places)
		f.key = fmt.Sprint(f.Kind, slices.Compact(places))
		v.faults = append(v.faults, f)
	}
}

// placeIn finds on a line of the original the text that an edited version has at some place.
func placeIn(file *source.File, line int, edited source.Span) source.Span {
	at := verify.SpanAt(file, line, 0)
	if at.File == nil || edited.File == nil {
		return at
	}
	old, now := at.WholeLine(), edited.WholeLine()
	start := old.Start + edited.Start - now.Start
	if old.Text() != now.Text() {
		rest := edited.File.Text[edited.Start:max(edited.Start, min(edited.End, now.End))]
		i := strings.Index(old.Text(), rest)
		if rest == "" || i < 0 {
			return at
		}
		start = old.Start + i
	}
	return file.Span(start, min(start+edited.End-edited.Start, len(file.Text)))
}

func (p *placer) deliver(ctx context.Context, v *version, opts Options, r *Result) error {
	if len(v.edits) == 0 && len(v.faults) > 0 {
		r.Reason = fmt.Sprintf("Its fault of kind %s at %s is not one of synchronisation: see lakmus verify.", v.faults[0].Kind, linesOf(v.faults[0]))
		return nil
	}
	if len(v.gaps) > 0 {
		if r.Incomplete = v.gaps[0].Reason; len(v.edits) == 0 {
			return nil
		}
	}
	if opts.Only != Races && len(v.target.Spec.Questions) > 0 {
		o, err := p.checker.OutcomeOf(ctx, v.target, p.model, outcome.Options{Verdict: true})
		switch {
		case err != nil:
			return err
		case o.Reached == outcome.Yes:
			r.Reason = "Without its races the kernel has one result, and that is one which the condition rules out."
			return nil
		case o.Reached == outcome.Unknown && o.Program.Condition != nil:
			r.Incomplete = o.Incomplete
		}
	}
	r.Fixed, r.Files = true, nil
	for i, file := range p.files {
		text, err := edit.Apply(file, v.pieces())
		if err != nil {
			return err
		}
		if before, after := file.Encode(file.Text), file.Encode(text); i == 0 || !bytes.Equal(before, after) {
			r.Files = append(r.Files, File{file.Name, before, after})
		}
	}
	for _, o := range v.edits {
		r.addEdits(o.Describe(), p.files[0])
		if o.Kind == edit.MakeAtomic && !slices.Contains(r.Notes, atomicNote) {
			r.note(atomicNote)
		}
	}
	for _, f := range v.faults {
		r.note("It still has a fault of kind %s at %s, which no edit of its synchronisation is meant to mend.", f.Kind, linesOf(f))
	}
	r.Notes = slices.Compact(r.Notes)
	return nil
}

func linesOf(f flaw) string {
	var lines []int
	for _, chain := range f.chains {
		if len(chain) > 0 {
			lines = append(lines, chain[0].Line())
		}
	}
	slices.Sort(lines)
	switch lines = slices.Compact(lines); len(lines) {
	case 0:
		return "a place in another file"
	case 1:
		return fmt.Sprint("line ", lines[0])
	}
	return fmt.Sprintf("lines %d and %d", lines[0], lines[len(lines)-1])
}

// explain says why a fault outlasts the edits.
func (p *placer) explain(f flaw) string {
	what := fmt.Sprintf("No edit that was tried ends the fault of kind %s at %s", f.Kind, linesOf(f))
	switch {
	case !f.isRace():
	case f.Events[0].Block != f.Events[1].Block:
		return what + ": its threads are in different blocks, which no barrier orders."
	case f.Events[0].Instr.Op == kernel.Store && f.Events[1].Instr.Op == kernel.Store && f.Events[0].Instr.Site.Chain() == f.Events[1].Instr.Site.Chain():
		return what + ": two threads write one cell in the same statement."
	case len(f.chains[0]) > 0 && len(f.chains[1]) > 0 && p.source.Together(f.chains[0][0], f.chains[1][0]):
		return what + ": one statement reads and writes. Read into a variable, and put a barrier before the write."
	}
	return what + "."
}

func (f flaw) isRace() bool {
	return len(f.Events) == 2 && (f.Kind == fault.Race || f.Kind == fault.VolatileRace || f.Kind == fault.AssumesLockstep)
}
