package web

import (
	"cmp"
	"context"
	"errors"
	"path"
	"runtime"
	"slices"

	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/model/catalog"
	"github.com/lakmus-project/lakmus/internal/source"
)

// ownModel is the name of the model in the page's editor.
const ownModel = "my-model"

// A question is the body of a request.
type question struct {
	Name        string `json:"name"` // only for messages, and for its extension, which marks a kernel
	Test        string `json:"test"`
	Model       string `json:"model"` // a built-in name or ownModel; empty for the dialect's default
	Cat         string `json:"cat"`   // the text of ownModel
	Termination bool   `json:"termination"`

	State  string `json:"state"`  // for explain: the key of the final state to explain
	Weaken bool   `json:"weaken"` // for fix

	test, cat *source.File
}

// parseOptions keep a kernel's #include from the disk.
var parseOptions = frontend.Options{NoFiles: true}

func (q *question) parse(ctx context.Context) (_ *program.Program, err error) {
	if q.test, err = source.New(path.Base(cmp.Or(q.Name, "test.litmus")), []byte(q.Test)); err != nil {
		return nil, err
	}
	return frontend.ParseContext(ctx, q.test, parseOptions)
}

func (q *question) options() outcome.Options {
	return outcome.Options{Termination: q.Termination, Workers: runtime.GOMAXPROCS(0)}
}

// chosen returns the name of the model that the question is about.
func (q *question) chosen(p *program.Program) (string, error) {
	if q.Model != "" {
		return q.Model, nil
	}
	return catalog.Default(p)
}

func (s *server) find(q *question, name string) (_ *catalog.Model, err error) {
	switch {
	case name == ownModel:
		if q.cat, err = source.New(ownModel+".cat", []byte(q.Cat)); err != nil {
			return nil, err
		}
		return s.catalog.Load(q.cat)
	case !slices.Contains(catalog.Names(), name): // the catalog would remember each name it is asked for
		return nil, source.Errorf(source.Span{}, "unknown model %.40q", name).Suggest(name, catalog.Names())
	}
	return s.catalog.Find(name)
}

// open is for a question about one model.
func (s *server) open(ctx context.Context, q *question) (*program.Program, *catalog.Model, error) {
	p, err := q.parse(ctx)
	if err != nil {
		return nil, nil, err
	}
	name, err := q.chosen(p)
	if err != nil {
		return nil, nil, err
	}
	model, err := s.find(q, name)
	return p, model, err
}

// A problem is an error or a warning, with its place if that is in one of the editors.
type problem struct {
	Message string    `json:"message"`
	Hint    string    `json:"hint,omitempty"`
	In      string    `json:"in,omitempty"` // "test" or "cat"
	From    *position `json:"from,omitempty"`
	To      *position `json:"to,omitempty"`
}

// A position counts lines and code points from 1.
type position struct {
	Line   int `json:"line"`
	Column int `json:"column"`
}

func (q *question) problem(err error) *problem {
	located, ok := errors.AsType[*source.Error](err)
	if !ok {
		return &problem{Message: err.Error()}
	}
	p, at := &problem{Message: located.Message, Hint: located.Hint}, located.Span
	switch at.File {
	case nil:
		return p
	case q.cat:
		p.In = "cat"
	case q.test:
		p.In = "test"
	default:
		p.Message = located.Error()
		return p
	}
	end := at.File.Span(at.End, at.End)
	p.From, p.To = &position{at.Line(), at.Column()}, &position{end.Line(), end.Column()}
	return p
}
