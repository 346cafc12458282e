package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/app/shard"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/output/report"
)

// runPart does one part of a check, and prints a shard's file. --assert is left to merge.
func (c *checkRun) runPart(ctx context.Context, a *app, inputs []input) error {
	return c.writePart(ctx, a, inputs, "check", c.checkSettings)
}

// writePart stores the records of this part's files, for a command's merge to make what it will of.
func (c *checkRun) writePart(ctx context.Context, a *app, inputs []input, command string, settings any) error {
	out, err := a.startPart(command, c.part, settings,
		append(c.workbench.fingerprint(inputs), fmt.Sprint(c.search.unroll, c.split))...)
	if err != nil {
		return err
	}
	var tasks []checkTask
	for i, in := range inputs {
		piece, mine := c.part.Share(i, len(inputs))
		if c.split {
			piece, mine = outcome.Shard(c.part), true
		}
		if mine {
			tasks = append(tasks, checkTask{in, i, piece})
		}
	}
	finished := c.checkAll(ctx, a, tasks, func(done *checked) {
		a.raiseIncomplete(done.records)
		err = cmp.Or(err, out.Write(done.item, done.records))
	})
	if err != nil {
		return err
	}
	return a.finishPart(out, finished)
}

func mergeCheck(a *app, parts *shard.Gathering, flags *mergeFlags) error {
	var settings checkSettings
	if err := json.Unmarshal(parts.Job.Settings, &settings); err != nil {
		return err
	}
	if flags.format == report.SARIF && settings.Format != report.SARIF {
		return usageError("SARIF says where each fault is, so it needs a run with --format sarif")
	}
	settings.Format = cmp.Or(flags.format, settings.Format)
	if err := settings.validate(); err != nil {
		return err
	}
	var files [][]*report.Record
	for _, item := range parts.Items() {
		records, err := mergeRecords(item.Values)
		if err != nil {
			return fmt.Errorf("item %d of the job is damaged: %w", item.Number, err)
		}
		files, settings.Files = append(files, records), append(settings.Files, records[0].File)
	}
	out := settings.newOutput(a)
	for _, records := range files {
		for i, r := range records {
			if r.Error != "" && (i == 0 || r.Error != records[i-1].Error) {
				a.fail(errors.New(r.Error))
			}
		}
		out.print(records)
	}
	out.close()
	return nil
}

// mergeRecords joins the pieces of one file, each of which has a record for every model.
func mergeRecords(values []json.RawMessage) ([]*report.Record, error) {
	pieces := make([][]*report.Record, len(values))
	for i, value := range values {
		if err := json.Unmarshal(value, &pieces[i]); err != nil {
			return nil, err
		}
		if len(pieces[i]) == 0 || slices.ContainsFunc(pieces[i], func(r *report.Record) bool { return !r.Valid() }) {
			return nil, errors.New("it is no list of answers")
		}
	}
	var merged []*report.Record
	for _, first := range pieces[0] {
		var same []*report.Record
		for _, piece := range pieces {
			if i := slices.IndexFunc(piece, func(r *report.Record) bool { return r.Model == first.Model }); i >= 0 {
				same = append(same, piece[i])
			}
		}
		// Under "all", a model is left out if any piece met an operation that it refuses.
		if len(same) == len(pieces) {
			merged = append(merged, report.Merge(same))
		}
	}
	if len(merged) == 0 {
		return nil, errors.New("its pieces have no model in common")
	}
	return merged, nil
}
