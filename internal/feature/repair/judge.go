package repair

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/check"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/search"
	"github.com/lakmus-project/lakmus/internal/feature/repair/edit"
	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/frontend/launch"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/term"
	"github.com/lakmus-project/lakmus/internal/model/catalog"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A judge reads edited versions of a program, and finds what is wrong with them.
type judge struct {
	Options
	model    check.Model
	checker  *check.Checker // nil for a machine
	files    []*source.File // the input and its headers, and then what only other inputs read
	own      *trial         // the input at its launch
	original *program.Program
}

// A trial is a program that the edits must hold for: the input, the input at a larger launch,
// or another input that includes a file which they change.
type trial struct {
	root   *source.File
	launch *launch.Spec
	pieces []edit.Piece // what makes the source fit the launch
	exempt []symptom    // what the edits need not rule out here
	other  bool         // it is another input, which must only get no worse
}

func newJudge(ctx context.Context, file *source.File, opts Options) (j *judge, err error) {
	j = &judge{Options: opts, model: opts.Model, files: []*source.File{file}, own: &trial{root: file, launch: opts.Launch.Launch}}
	if j.original, err = j.parse(ctx, j.own, nil); err != nil {
		return nil, err
	}
	if found, ok := j.model.(*catalog.Model); ok {
		j.model = found.Model
	}
	if j.model == nil {
		name, err := catalog.Default(j.original)
		if err != nil {
			return nil, err
		}
		if j.model, err = builtin(name); err != nil {
			return nil, err
		}
	}
	j.checker, _ = j.model.(*check.Checker)
	return j, nil
}

// parse reads a trial with some pieces put in.
func (j *judge) parse(ctx context.Context, t *trial, pieces []edit.Piece) (*program.Program, error) {
	pieces = slices.Concat(pieces, t.pieces)
	return j.parseAs(ctx, t, func(file *source.File) (*source.File, error) {
		if !slices.ContainsFunc(pieces, func(p edit.Piece) bool { return p.At.File == file }) {
			return file, nil
		}
		text, err := edit.Apply(file, pieces)
		return &source.File{Name: file.Name, Text: text}, err
	})
}

// parseAs reads a trial with a version of each of its files.
func (j *judge) parseAs(ctx context.Context, t *trial, version func(*source.File) (*source.File, error)) (*program.Program, error) {
	opts := j.Launch
	opts.Launch, opts.NoFiles = t.launch, !j.ReadHeaders
	opts.ReadHeader = func(path string) (*source.File, error) {
		header, err := j.header(path)
		if err != nil {
			return nil, err
		}
		return version(header)
	}
	file, err := version(t.root)
	if err != nil {
		return nil, err
	}
	return frontend.ParseContext(ctx, file, opts)
}

// header reads the disk once for each file, by whatever path it is included.
func (j *judge) header(path string) (*source.File, error) {
	i := slices.IndexFunc(j.files, func(f *source.File) bool { return f.Name == path })
	if i < 0 {
		i = slices.IndexFunc(j.files, func(f *source.File) bool { return source.SameFile(f.Name, path) })
	}
	if i >= 0 {
		return j.files[i], nil
	}
	read := j.Launch.ReadHeader
	if read == nil {
		read = source.Read
	}
	header, err := read(path)
	if err == nil {
		j.files = append(j.files, header)
	}
	return header, err
}

// checkOptions have one worker, so that the counterexamples, and with them the repair, are the same every time.
func (j *judge) checkOptions() outcome.Options {
	return outcome.Options{Verdict: true, Unroll: j.Unroll, Engine: j.Engine, Memory: j.Memory, Workers: 1, Steps: j.Steps}
}

// A symptom is a way for a program to be wrong: a flag's name, or one of these.
type symptom string

const (
	failedAssertion symptom = " assertion"
	badOutcome      symptom = " outcome"
	hang            symptom = " hang"
	divergence      symptom = outcome.BarrierDivergence
)

// isWait is true of the symptoms that more barriers can bring about.
func (s symptom) isWait() bool { return s == hang || s == divergence }

func (s symptom) isRace() bool { return outcome.IsRace(string(s)) }

func (s symptom) isOutcome() bool { return s == failedAssertion || s == badOutcome }

// A target tells which symptoms a correct program must not have.
type target func(symptom) bool

// A counterexample shows a symptom. Of its execution it keeps what the reads return, which
// means the same in every version of the program.
type counterexample struct {
	symptom symptom
	trial   *trial
	rounds  int
	values  map[read]int64 // nil from a machine
}

// A read is the nth of a thread from a cell.
type read struct {
	thread, nth int
	cell        string
}

func eachRead(g *event.Graph, visit func(read, event.Site)) {
	count := map[read]int{}
	for _, site := range g.Sites {
		if len(site.Events) == 0 {
			continue
		}
		e := &g.Events[site.Events[0]]
		r := read{thread: e.Thread, cell: g.Locations[e.Location].Name()}
		count[r]++
		r.nth = count[r]
		visit(r, site)
	}
}

// symptoms lists all that a program may show. A flag that is no race and leaves the
// behaviour defined is the model's own business.
func symptoms(s *check.Subject) (all []symptom) {
	for _, name := range s.FlagNames() {
		harmless := false
		for _, flag := range s.Plan.Flags {
			harmless = harmless || flag.Name == name && !flag.Undefined && !outcome.IsRace(name)
		}
		if !harmless {
			all = append(all, symptom(name))
		}
	}
	return append(all, failedAssertion, badOutcome, hang)
}

func show(ctx context.Context, s *check.Subject, what symptom) (*search.Execution, error) {
	switch what {
	case failedAssertion:
		return s.FailedAssertion(ctx)
	case badOutcome:
		return s.Sought(ctx)
	case hang:
		return s.Stuck(ctx)
	}
	x, _, err := s.Raised(ctx, string(what))
	return x, err
}

func shownIn(r *outcome.Result) (shown []symptom) {
	for _, flag := range r.Flags {
		shown = append(shown, symptom(flag))
	}
	if r.AssertFails == outcome.Yes {
		shown = append(shown, failedAssertion)
	}
	if r.Reached == outcome.Yes {
		shown = append(shown, badOutcome)
	}
	if r.Terminates == outcome.No {
		shown = append(shown, hang)
	}
	return shown
}

// examine checks a program as the check command does.
func (j *judge) examine(ctx context.Context, model check.Model, p *program.Program, termination bool) (*outcome.Result, error) {
	opts := j.checkOptions()
	opts.Termination = termination
	r, err := model.Check(ctx, p, opts)
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	return r, err
}

// find returns a counterexample, or nil if the program meets the target as far as its loops were followed.
func (j *judge) find(ctx context.Context, p *program.Program, forbids target) (found *counterexample, err error) {
	if j.checker == nil {
		r, err := j.examine(ctx, j.model, p, forbids(hang))
		if err != nil {
			return nil, err
		}
		if shown := slices.DeleteFunc(shownIn(r), func(s symptom) bool { return !forbids(s) }); len(shown) > 0 {
			return &counterexample{symptom: shown[0]}, nil
		}
		return nil, nil
	}
	rounds := 0
	_, err = j.checker.Deepen(ctx, p, j.checkOptions(), func(s *check.Subject) (bool, error) {
		rounds = max(1, min(2*rounds, cmp.Or(j.Unroll, outcome.DefaultUnroll)))
		for _, what := range symptoms(s) {
			if !forbids(what) {
				continue
			}
			x, err := show(ctx, s, what)
			if x != nil {
				found = newCounterexample(what, rounds, x)
			}
			if x != nil || err != nil {
				return true, err
			}
		}
		return false, nil
	})
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	return found, err
}

func newCounterexample(what symptom, rounds int, x *search.Execution) *counterexample {
	f := &counterexample{symptom: what, rounds: rounds, values: map[read]int64{}}
	eachRead(x.Graph, func(r read, site event.Site) {
		if x.Value(site.Guard) != 0 {
			f.values[r] = x.Value(site.Value)
		}
	})
	return f
}

// replay tells whether another version of the program has a fault too. With the values of
// the reads given, there is little left to search.
func (j *judge) replay(ctx context.Context, p *program.Program, f *counterexample) (bool, error) {
	if j.checker == nil {
		again, err := j.find(ctx, p, func(s symptom) bool { return s == f.symptom })
		return again != nil, err
	}
	s, err := j.checker.Unfold(p, j.checkOptions(), f.rounds)
	if err != nil {
		return false, err
	}
	g := s.Graph
	eachRead(g, func(r read, site event.Site) {
		if value, ok := f.values[r]; ok {
			same := g.Terms.Expr(program.Equal(program.Get(0), program.Const(value)), []term.ID{site.Value})
			g.Assumed = append(g.Assumed, g.Terms.Truth(same))
		}
	})
	x, err := show(ctx, s, f.symptom)
	return x != nil, err
}

// errUnfit is the error for a candidate that cannot be read, or that the model refuses.
var errUnfit = errors.New("the edits do not fit")

// attempt reads a candidate and passes it to work.
func attempt[T any](ctx context.Context, j *judge, t *trial, pieces []edit.Piece, work func(*program.Program) (T, error)) (result T, err error) {
	p, err := j.parse(ctx, t, pieces)
	if ctx.Err() != nil {
		return result, context.Cause(ctx)
	} else if err != nil {
		return result, fmt.Errorf("%w: %w", errUnfit, err)
	}
	if result, err = work(p); outcome.IsRefusal(err) || errors.Is(err, event.ErrTooLarge) {
		err = fmt.Errorf("%w: %w", errUnfit, err)
	}
	return result, err
}

// fits tells whether the dialect and the model accept some edits.
func (j *judge) fits(ctx context.Context, pieces []edit.Piece) bool {
	ended, end := context.WithCancel(ctx)
	end() // a model refuses before it starts to search
	_, err := attempt(ctx, j, j.own, pieces, func(p *program.Program) (*outcome.Result, error) { return j.model.Check(ended, p, j.checkOptions()) })
	return !errors.Is(err, errUnfit)
}
