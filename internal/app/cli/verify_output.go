package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/app/shard"
	"github.com/lakmus-project/lakmus/internal/check/verify"
	"github.com/lakmus-project/lakmus/internal/output/report"
	"github.com/lakmus-project/lakmus/internal/output/sarif"
)

// A verifyOutput prints the answers of verify or of a merge, and derives the exit status from them.
type verifyOutput struct {
	app             *app
	format          report.Format
	log             *sarif.Log
	printed, spaced bool // whether there has been an answer, and whether an empty line must follow it
}

func (s *verifySettings) newOutput(a *app) *verifyOutput {
	return &verifyOutput{app: a, format: s.Format, log: sarif.NewLog(a.stdout, Version())}
}

// print takes the answers of one file.
func (o *verifyOutput) print(answers []*report.Verification) {
	for _, v := range answers {
		switch {
		case o.format == report.JSON:
			_ = o.app.printJSON(v) // the writer keeps any error for Main to report
		case o.format == report.SARIF:
			o.log.AddVerification(v)
		case v.Error == "":
			long := len(v.Faults) > 0 || !v.Complete
			if o.spaced || long && o.printed {
				fmt.Fprintln(o.app.stdout)
			}
			v.WriteText(o.app.stdout)
			o.spaced, o.printed = long, true
		}
		o.app.raiseFor(v)
	}
	if i := slices.IndexFunc(answers, func(v *report.Verification) bool { return v.Skipped != nil }); i >= 0 {
		o.app.noteSkipped(answers[i].File, answers[i].Skipped)
	}
}

func (o *verifyOutput) close() {
	if o.format == report.SARIF {
		o.log.Close()
	}
}

func (a *app) raiseFor(v *report.Verification) {
	switch {
	case v.Error != "":
		a.raise(statusBadInput)
	case len(v.Faults) > 0:
		a.raise(statusFailed)
	case !v.Complete:
		a.raise(statusIncomplete)
	}
}

func (a *app) noteSkipped(file string, skipped []report.Skip) {
	for _, skip := range skipped {
		a.note("%s: skipped %s: %s", file, skip.Kernel, skip.Reason)
	}
}

// runPart does one part of a job, and prints a shard's file. The parts share out files and launches,
// but never one launch, since any two of its blocks may race. Faults raise the exit status only in merge.
func (v *verifyRun) runPart(ctx context.Context, a *app, checker *verify.Checker, inputs []input) error {
	texts := slices.Concat(checker.Catalog.Texts(), v.kernel.words(nil), []string{fmt.Sprint(v.models, v.includeDirs, v.search.unroll)}, keepTexts(inputs))
	out, err := a.startPart("verify", v.part, v.verifySettings, texts...)
	if err != nil {
		return err
	}
	var tasks []verifyTask
	for i, in := range inputs {
		if piece, mine := v.part.Share(i, len(inputs)); mine {
			tasks = append(tasks, verifyTask{in, i, piece})
		}
	}
	finished := v.verifyAll(ctx, a, checker, tasks, func(done *verified) {
		if slices.ContainsFunc(done.answers, func(v *report.Verification) bool { return v != nil && !v.Complete }) {
			a.raise(statusIncomplete)
		}
		err = cmp.Or(err, out.Write(done.item, done.answers))
	})
	if err != nil {
		return err
	}
	return a.finishPart(out, finished)
}

func mergeVerify(a *app, parts *shard.Gathering, flags *mergeFlags) error {
	var settings verifySettings
	if err := json.Unmarshal(parts.Job.Settings, &settings); err != nil {
		return err
	}
	if settings.Format = cmp.Or(flags.format, settings.Format); settings.Format == report.Herd {
		return usageError("the formats of verify are text, json and sarif")
	}
	var files [][]*report.Verification
	for _, item := range parts.Items() {
		answers, err := mergeVerifications(item.Values)
		if err != nil {
			return fmt.Errorf("item %d of the job is damaged: %w", item.Number, err)
		}
		files = append(files, answers)
	}
	out := settings.newOutput(a)
	for _, answers := range files {
		for i, v := range answers {
			if v.Error != "" && (i == 0 || v.Error != answers[i-1].Error) {
				a.fail(errors.New(v.Error))
			}
		}
		out.print(answers)
	}
	out.close()
	return nil
}

// mergeVerifications joins the pieces of one file. Each has a place for every launch and the answers for
// its own, unless it could not read the file. Then its one answer stands for those that are lacking.
func mergeVerifications(values []json.RawMessage) (merged []*report.Verification, err error) {
	var unread *report.Verification
	for _, value := range values {
		var piece []*report.Verification
		if err := json.Unmarshal(value, &piece); err != nil {
			return nil, err
		}
		if len(piece) == 1 && piece[0] != nil && piece[0].Kernel == "" && !piece[0].Complete && len(piece[0].Faults) == 0 {
			unread = cmp.Or(unread, piece[0])
			continue
		}
		if merged == nil {
			merged = piece
		}
		if len(piece) != len(merged) {
			return nil, errors.New("its pieces have different kernels")
		}
		for i, answer := range piece {
			merged[i] = cmp.Or(merged[i], answer)
		}
	}
	if unread != nil && (merged == nil || slices.Contains(merged, nil)) {
		merged = append(slices.DeleteFunc(merged, func(v *report.Verification) bool { return v == nil }), unread)
	}
	if len(merged) == 0 || slices.ContainsFunc(merged, func(v *report.Verification) bool {
		return v == nil || v.Launch == nil && (v.Complete || len(v.Faults) > 0)
	}) {
		return nil, errors.New("it lacks an answer")
	}
	return merged, nil
}
