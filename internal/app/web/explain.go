package web

import (
	"context"
	"strings"

	"github.com/lakmus-project/lakmus/internal/check"
	"github.com/lakmus-project/lakmus/internal/feature/explain"
	"github.com/lakmus-project/lakmus/internal/output/draw"
)

type explanation struct {
	Headline string `json:"headline"`
	Text     string `json:"text"` // what lakmus explain prints after the headline
	SVG      string `json:"svg"`  // empty if there is no execution to draw
	Lines    []int  `json:"lines"`
}

// explain draws the final state that the question names, or else what lakmus explain would.
func (s *server) explain(ctx context.Context, q *question, out stream) error {
	p, model, err := s.open(ctx, q)
	if err != nil {
		return err
	}
	options := explain.Options{Options: q.options(), Relatives: func() []check.Model { return s.catalog.Relatives(model.Name()) }}
	if q.State != "" {
		values, err := parseState(p, q.State)
		if err != nil {
			return err
		}
		options.Outcome, options.Termination = explain.State(p, values), false
	}
	e, err := explain.Explain(ctx, model.Model, p, options)
	if err != nil {
		return err
	}
	answer := explanation{Headline: e.Headline, Text: strings.Trim(strings.TrimPrefix(e.Text(), e.Headline), "\n"), Lines: e.Lines()}
	if picture := draw.Of(e); !picture.Blank() {
		answer.SVG = picture.Linked("line")
	}
	out.send("explanation", answer)
	return nil
}
