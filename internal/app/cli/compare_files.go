package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/app/shard"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/output/report"
	"github.com/lakmus-project/lakmus/internal/source"
)

// compareOnFiles is the command in a shard's file of a comparison that is no search.
const compareOnFiles = "compare FILE"

// compareFiles checks each file under both models.
func (s *synthesis) compareFiles(ctx context.Context, a *app, args []string) error {
	inputs, err := expand(ctx, args)
	if err != nil {
		return err
	}
	c := &checkRun{workbench: s.workbench, search: s.search, part: s.part, oneLimit: true}
	c.Models = s.Models
	if s.part.Count > 0 {
		return c.writePart(ctx, a, inputs, compareOnFiles, s.synthesisSettings)
	}
	tasks := make([]checkTask, len(inputs))
	for i, in := range inputs {
		tasks[i].input = in
	}
	out := &contrastOutput{app: a, synthesisSettings: &s.synthesisSettings}
	c.checkAll(ctx, a, tasks, func(done *checked) { out.print(done.records) })
	out.close()
	return nil
}

func mergeCompareFiles(a *app, parts *shard.Gathering, flags *mergeFlags) error {
	out := &contrastOutput{app: a, synthesisSettings: new(synthesisSettings)}
	if err := json.Unmarshal(parts.Job.Settings, out.synthesisSettings); err != nil || len(out.Models) != 2 {
		return usageError("the job is damaged: it does not name two models")
	}
	if err := flags.textOrJSON(&out.Format, "compare"); err != nil {
		return err
	}
	for _, item := range parts.Items() {
		records, err := mergeRecords(item.Values)
		if err != nil {
			return fmt.Errorf("item %d of the job is damaged: %w", item.Number, err)
		}
		if message := firstError(records); message != "" {
			a.fail(errors.New(message))
		}
		out.print(records)
	}
	out.close()
	return nil
}

func firstError(records []*report.Record) string {
	return cmp.Or(records[0].Error, records[len(records)-1].Error)
}

// A contrastOutput prints how two models differ on each of some files.
type contrastOutput struct {
	*synthesisSettings
	app                       *app
	files, differing, unknown int
}

// A contrastRecord is a line of compare's JSON for a file. Its lists have an entry for each model.
type contrastRecord struct {
	File     string             `json:"file"`
	Models   []string           `json:"models"`
	Differ   *bool              `json:"differ,omitempty"`
	Racy     []bool             `json:"racy,omitempty"`
	Only     [][]map[string]any `json:"only,omitempty"`
	Complete *bool              `json:"complete,omitempty"`
	Error    string             `json:"error,omitempty"`
}

// print takes the records of one file, of which there is just one if a model is compared with itself.
func (o *contrastOutput) print(records []*report.Record) {
	pair := [2]*report.Record{records[0], records[len(records)-1]}
	line := contrastRecord{File: pair[0].File, Models: o.Models, Error: firstError(records)}
	if o.files++; line.Error != "" {
		o.unknown++
	} else {
		o.contrast(pair, &line)
	}
	if o.Format == report.JSON {
		_ = o.app.printJSON(line) // Main reports a failed write
	}
}

func (o *contrastOutput) contrast(pair [2]*report.Record, line *contrastRecord) {
	c := o.Contrast(&pair[0].Result, &pair[1].Result)
	differ := c.Differ
	if line.Complete = new(differ != outcome.Unknown); differ == outcome.Unknown {
		o.unknown++
		o.app.raise(statusIncomplete)
		o.say("%s: not known, since %s.", line.File, cmp.Or(pair[0].Result.Incomplete, pair[1].Result.Incomplete))
		return
	}
	if line.Differ = new(differ == outcome.Yes); differ == outcome.No {
		return
	}
	o.differing++
	line.Racy, line.Only = []bool{pair[0].Result.Racy == outcome.Yes, pair[1].Result.Racy == outcome.Yes}, [][]map[string]any{{}, {}}
	for i, r := range pair {
		switch {
		case c.Exceeds[i] != outcome.Yes:
		case c.Racy[i]:
			o.say("%s races under %s, and not under %s.", line.File, o.Models[i], o.Models[1-i])
		default:
			o.say("%s has %s under %s that %s forbids:", line.File, report.Count(len(c.Only[i]), "state"), o.Models[i], o.Models[1-i])
			line.Only[i] = o.states(r, c.Only[i])
		}
	}
}

// statesShown is how many of a file's differing states the text lists.
const statesShown = 8

func (o *contrastOutput) states(r *report.Record, states []outcome.State) (objects []map[string]any) {
	for i, state := range states {
		object, equations := map[string]any{}, make([]string, len(r.Keys))
		for k, key := range r.Keys {
			text := r.Value(state, key)
			object[key.Name], equations[k] = json.Number(text), key.Name+"="+text
			if _, isAddress := r.Addresses[state[key.Index]]; isAddress {
				object[key.Name] = text
			}
		}
		if objects = append(objects, object); i < statesShown {
			o.say("  %s", cmp.Or(strings.Join(equations, ", "), "(it ends)"))
		}
	}
	if len(states) > statesShown {
		o.say("  and %d more, which --json lists", len(states)-statesShown)
	}
	return slices.Clip(objects)
}

func (o *contrastOutput) say(format string, args ...any) {
	if o.Format == report.Text {
		fmt.Fprintln(o.app.stdout, source.Printable(fmt.Sprintf(format, args...)))
	}
}

func (o *contrastOutput) close() {
	verb, rest := fmt.Sprintf("%s and %s differ", o.Models[0], o.Models[1]), ""
	if o.OneWay {
		verb = fmt.Sprintf("%s goes beyond %s", o.Models[0], o.Models[1])
	}
	if o.unknown > 0 {
		rest = fmt.Sprintf("; %d could not be compared", o.unknown)
	}
	o.say("%s on %d of %s%s.", verb, o.differing, report.Count(o.files, "file"), rest)
}
