package web

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/model/catalog"
	"github.com/lakmus-project/lakmus/internal/output/report"
)

const (
	maxStates = 128 // that are sent for one model
	// The models that were not asked for get this part of the time each, so that a slow one holds up no others.
	glanceDivisor = 10
)

// A subject is the first line of the answer to a check.
type subject struct {
	Name     string     `json:"name"`
	Chosen   string     `json:"chosen"` // empty if the question names no model and the dialect has no default
	Models   []string   `json:"models"` // in the order in which their verdicts follow
	Warnings []*problem `json:"warnings"`
}

// A verdict is one model's answer, or why it has none.
type verdict struct {
	Model string   `json:"model"`
	Error *problem `json:"error,omitempty"`
	*answer
}

type answer struct {
	report.Summary
	Fault    bool       `json:"fault"` // the program is wrong, whatever an exists asks
	Complete bool       `json:"complete"`
	Digest   string     `json:"digest"` // of the states: the same for models that have the same
	Keys     []string   `json:"keys"`
	States   []state    `json:"states"`
	Count    int        `json:"count"` // of the states, sent or not
	Warnings []*problem `json:"warnings"`
}

type state struct {
	Key       string   `json:"key"`
	Values    []string `json:"values"`
	Satisfies bool     `json:"satisfies"`
}

// check answers under the chosen model, and then under all others.
func (s *server) check(ctx context.Context, q *question, out stream) error {
	p, err := q.parse(ctx)
	if err != nil {
		return err
	}
	var names []string
	chosen, err := q.chosen(p)
	if err == nil {
		names = append(names, chosen)
	}
	others := catalog.Names()
	if q.Cat != "" {
		others = slices.Insert(others, 0, ownModel)
	}
	names = append(names, slices.DeleteFunc(others, func(name string) bool { return slices.Contains(names, name) })...)

	about := subject{Name: p.Name, Chosen: chosen, Models: names, Warnings: []*problem{}}
	for _, w := range p.Warnings {
		about.Warnings = append(about.Warnings, q.problem(w))
	}
	out.send("subject", about)
	for i, name := range names {
		limit := s.Timeout
		if i > 0 {
			limit /= glanceDivisor
		}
		v := verdict{Model: name}
		ctx, cancel := within(ctx, limit)
		if err := recovering(func() (err error) { v.answer, err = s.checkUnder(ctx, q, p, name); return err }); err != nil {
			v.Error = q.problem(err)
		}
		cancel()
		out.send("verdict", v)
	}
	return nil
}

func (s *server) checkUnder(ctx context.Context, q *question, p *program.Program, name string) (*answer, error) {
	model, err := s.find(q, name)
	if err != nil {
		return nil, err
	}
	result := new(outcome.Result)
	if ctx.Err() == nil {
		if result, err = model.Check(ctx, p, q.options()); err != nil {
			return nil, err
		}
	} else {
		result.Incomplete = "the search did not start"
	}
	if result.Incomplete != "" && ctx.Err() != nil {
		result.Incomplete = context.Cause(ctx).Error()
	}
	r := report.New(name, p, result)
	r.IgnoresRaces, r.UndefinedFlags = model.Flags()
	a := &answer{
		Summary: r.Summary(report.Job{Termination: q.Termination}), Fault: isFault(r), Complete: r.Complete(),
		Digest: digest(result.States), Keys: []string{}, States: someStates(r), Count: len(result.States), Warnings: []*problem{},
	}
	if a.Fault && result.Racy != outcome.Yes { // the absence of a race is not the news
		a.Sentences = slices.Insert(a.Sentences, 0, fmt.Sprintf("%s goes wrong under %s.", p.Name, name))
	}
	for _, key := range r.Keys {
		a.Keys = append(a.Keys, key.Name)
	}
	for _, w := range result.Warnings {
		a.Warnings = append(a.Warnings, q.problem(w))
	}
	return a, nil
}

func isFault(r *report.Record) bool {
	result := &r.Result
	return len(result.Flags) > 0 || result.AssertFails == outcome.Yes || result.Terminates == outcome.No ||
		r.BreaksCondition() && r.Condition.Quantifier != program.Exists
}

func digest(states []outcome.State) string {
	hash := sha256.New()
	for _, values := range states {
		_ = binary.Write(hash, binary.LittleEndian, []int64(values)) // a hash takes all that is written
	}
	return hex.EncodeToString(hash.Sum(nil)[:8])
}

// someStates returns all states, or of too many the first that do and that do not satisfy the condition.
func someStates(r *report.Record) []state {
	states, taken := []state{}, map[bool]int{}
	for i, values := range r.Result.States {
		if taken[r.Satisfies[i]]++; len(r.Result.States) > maxStates && taken[r.Satisfies[i]] > maxStates/2 {
			continue
		}
		s := state{Key: strings.Trim(fmt.Sprint(values), "[]"), Values: []string{}, Satisfies: r.Satisfies[i]}
		for _, key := range r.Keys {
			s.Values = append(s.Values, r.Value(values, key))
		}
		states = append(states, s)
	}
	return states
}

// parseState is the inverse of a state's key.
func parseState(p *program.Program, key string) (outcome.State, error) {
	var values outcome.State
	for field := range strings.FieldsSeq(key) {
		value, err := strconv.ParseInt(field, 10, 64)
		if err != nil {
			return nil, fmt.Errorf("%.40q is no value of a state", field)
		}
		values = append(values, value)
	}
	if len(values) != len(p.Observed) {
		return nil, fmt.Errorf("a state of %s has %s", p.Name, report.Count(len(p.Observed), "value"))
	}
	return values, nil
}
