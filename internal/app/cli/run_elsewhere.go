package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/app/shard"
	"github.com/lakmus-project/lakmus/internal/feature/hardware"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/output/report"
)

// emitAll writes one test's harness into the folder, and each of several into one below it.
func (c *hardwareRun) emitAll(ctx context.Context, inputs []input) error {
	taken := map[string]bool{}
	c.each(ctx, inputs, func(i int, p *program.Program) error {
		harness, err := c.generate(p)
		if err != nil {
			return err
		}
		dir := c.emit
		if len(inputs) > 1 {
			name := hardware.Label(strings.TrimSuffix(filepath.Base(inputs[i].name), filepath.Ext(inputs[i].name)))
			for taken[strings.ToLower(name)] {
				name = fmt.Sprint(name, "-", i)
			}
			taken[strings.ToLower(name)], dir = true, filepath.Join(dir, name)
		}
		if err := harness.Emit(dir, c.tools, c.options); err != nil {
			return err
		}
		if c.format == report.JSON {
			return c.app.printJSON(map[string]any{"file": inputs[i].name, "target": harness.Target, "emitted": dir})
		}
		fmt.Fprintf(c.app.stdout, "Wrote %s and %s.\n", filepath.Join(dir, harness.SourceName()), filepath.Join(dir, "run.sh"))
		return nil
	}, c.print)
	return nil
}

func readOutputs(path string) ([]*hardware.Output, error) {
	if path == "-" {
		return hardware.ReadOutputs(path, os.Stdin)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // it is only read
	return hardware.ReadOutputs(path, file)
}

// judgeAll judges every run of the tests that the file of --from has.
func (c *hardwareRun) judgeAll(ctx context.Context, inputs []input) error {
	outputs, err := readOutputs(c.from)
	if err != nil {
		return err
	}
	if len(outputs) == 0 {
		return usageError("%s has no output of a harness", c.from).WithHint("keep all that run.sh prints: sh run.sh > FILE")
	}
	c.each(ctx, inputs, func(_ int, p *program.Program) error { return c.judgeOutputs(ctx, p, outputs) }, c.print)
	return nil
}

func (c *hardwareRun) judgeOutputs(ctx context.Context, p *program.Program, outputs []*hardware.Output) error {
	var j *judge
	why := "it has " + outputs[0].Test + " on " + string(outputs[0].Target)
	for _, output := range outputs {
		if output.Test != hardware.Label(p.Name) || c.target != "" && c.target != output.Target {
			continue
		}
		harness, err := hardware.Generate(p, output.Target)
		if err != nil || !harness.Wrote(output) {
			why = "its test of that name has other code, or comes from another version of Lakmus"
			continue
		}
		var checked []string
		if !c.unchecked {
			if checked, err = harness.Verify(output.Listings); err != nil {
				return err
			}
		}
		if j == nil {
			if j, err = c.newJudge(ctx, p); err != nil {
				return err
			}
		}
		r, err := j.judge(harness, output, checked)
		if err != nil {
			return fmt.Errorf("%s: %w", c.from, err)
		}
		c.print(r)
	}
	if j == nil {
		return fmt.Errorf("%s has no run of %s: %s", c.from, p.File.Name, why)
	}
	return nil
}

// runPart runs this part's tests, or its share of one test's iterations, and prints a shard's file.
func (c *hardwareRun) runPart(ctx context.Context, inputs []input) error {
	settings := fmt.Sprint(c.target, c.iterations, c.options.Stress, c.tune, c.unchecked, c.search.unroll)
	out, err := c.app.startPart("run", c.part, c.format, append(c.workbench.fingerprint(inputs), settings)...)
	if err != nil {
		return err
	}
	finished := true
	for item, in := range inputs {
		piece, mine := c.part.Share(item, len(inputs))
		options := c.options
		if count, index := uint64(piece.Count), uint64(piece.Index); count > 1 {
			options.Iterations, options.Seed = (options.Iterations+count-1-index)/count, options.Seed+index
		}
		if !mine || options.Iterations == 0 || !finished {
			continue
		}
		store := func(r *report.Run) {
			if r.Error == "" && !r.Complete() {
				c.app.raise(statusIncomplete)
			}
			err = cmp.Or(err, out.Write(item, r))
		}
		finished = c.each(ctx, []input{in}, func(_ int, p *program.Program) error { return c.measure(ctx, p, options, store) }, store)
	}
	if err != nil {
		return err
	}
	return c.app.finishPart(out, finished)
}

func mergeRun(a *app, parts *shard.Gathering, flags *mergeFlags) error {
	c := &hardwareRun{app: a}
	if err := json.Unmarshal(parts.Job.Settings, &c.format); err != nil {
		return err
	}
	if c.format = cmp.Or(flags.format, c.format); c.format != report.Text && c.format != report.JSON {
		return usageError("a run can be printed as text or json")
	}
	for _, item := range parts.Items() {
		var whole *report.Run
		for _, value := range item.Values {
			var piece *report.Run
			err := json.Unmarshal(value, &piece)
			if err != nil || !piece.Valid() || whole != nil && whole.Error == "" && piece.Error == "" && !slices.Equal(whole.Keys, piece.Keys) {
				return fmt.Errorf("item %d of the job is damaged", item.Number)
			}
			if whole == nil {
				whole = piece
			} else {
				whole.Add(piece)
			}
		}
		if whole.Error != "" {
			a.fail(errors.New(whole.Error))
		}
		c.print(whole)
	}
	return nil
}
