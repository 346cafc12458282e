package cli

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/check/verify"
	"github.com/lakmus-project/lakmus/internal/feature/hardware"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/output/report"
)

// baselineModel is what an outcome is weak against.
const baselineModel = "sc"

// A judge has what the models say of one test.
type judge struct {
	program   *program.Program
	model     string
	answer    *outcome.Result
	undefined []string
	baseline  *outcome.Result // nil if it gives the test no meaning
}

func (c *hardwareRun) newJudge(ctx context.Context, p *program.Program) (*judge, error) {
	choices, err := c.workbench.choicesFor(&verify.Test{Program: p})
	if err != nil {
		return nil, err
	}
	j := &judge{program: p, model: choices[0].name}
	if j.answer, j.undefined, err = c.ask(ctx, j.model, p); err != nil {
		return nil, err
	}
	c.app.warn(j.answer.Warnings)
	if j.baseline = j.answer; j.model != baselineModel {
		if j.baseline, _, err = c.ask(ctx, baselineModel, p); err != nil && !outcome.IsRefusal(err) {
			return nil, err
		}
	}
	return j, nil
}

// ask returns a model's answer, and the flags by which it leaves the test undefined.
func (c *hardwareRun) ask(ctx context.Context, name string, p *program.Program) (*outcome.Result, []string, error) {
	model, err := c.workbench.catalog.Find(name)
	if err != nil {
		return nil, nil, err
	}
	ctx, cancel := c.search.limit(ctx)
	defer cancel()
	answer, err := model.Check(ctx, p, c.search.options())
	if err != nil {
		return nil, nil, err
	}
	if answer.Incomplete != "" && ctx.Err() != nil {
		answer.Incomplete = context.Cause(ctx).Error()
	}
	if !answer.Undefined {
		return answer, nil, nil
	}
	_, undefined := model.Flags()
	flags := slices.DeleteFunc(slices.Clone(answer.Flags), func(flag string) bool { return !slices.Contains(undefined, flag) })
	if len(flags) == 0 {
		flags = answer.Flags
	}
	return answer, flags, nil
}

func (j *judge) weak(row hardware.Row) outcome.Answer {
	if j.baseline == nil {
		return outcome.Unknown
	}
	found := row.Found(j.program, j.baseline)
	if found == outcome.Unknown {
		return found
	}
	return outcome.Known(found == outcome.No)
}

func (j *judge) judge(h *hardware.Harness, output *hardware.Output, checked []string) (*report.Run, error) {
	histogram, err := h.Histogram(output)
	if err != nil {
		return nil, err
	}
	p := j.program
	r := &report.Run{
		File: p.File.Name, Test: p.Name, Model: j.model, Target: string(h.Target),
		Device: strings.Join(output.Devices, "; "), Stress: output.Stress.String(), Seeds: []uint64{output.Seed},
		Checked: output.ThatRan(checked), Seconds: output.Elapsed.Seconds(),
		Iterations: histogram.Iterations, Discarded: histogram.Discarded, Unfinished: histogram.Unfinished,
		Undefined: j.undefined, Incomplete: histogram.Incomplete,
	}
	for _, o := range p.Observed {
		if !o.Hidden {
			r.Keys = append(r.Keys, o.Name)
		}
	}
	for _, row := range histogram.Rows {
		o := report.Outcome{State: row.State, Fault: row.Fault, Count: row.Count, Allowed: row.Allowed(p, j.answer), Weak: j.weak(row)}
		if row.Fault != "" {
			o.At = row.At.String()
		}
		o.Satisfies = row.Fault == "" && p.Condition != nil && p.Condition.Prop.Eval(row.State) != 0
		for i, value := range row.State {
			if !p.Observed[i].Hidden {
				o.Values = append(o.Values, p.FormatValue(value, p.Observed[i].Type))
			}
		}
		if o.Allowed == outcome.Unknown {
			r.Unjudged = cmp.Or(j.answer.Incomplete, "a fault leaves no final state for the filter to look at")
		}
		r.Outcomes = append(r.Outcomes, o)
	}
	return r, nil
}
