package cli

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/lakmus-project/lakmus/internal/app/shard"
	"github.com/lakmus-project/lakmus/internal/output/report"
)

// mergerOf returns what prints the result of a command from all of its parts.
func mergerOf(command string) func(*app, *shard.Gathering, *mergeFlags) error {
	return map[string]func(*app, *shard.Gathering, *mergeFlags) error{
		"check":        mergeCheck,
		"verify":       mergeVerify,
		"run":          mergeRun,
		"compare":      mergeCompare,
		compareOnFiles: mergeCompareFiles,
		"generate":     mergeGenerate,
	}[command]
}

type mergeFlags struct {
	format  report.Format // empty for the one that the job was run with
	missing bool
}

func mergeCommand(a *app) *cobra.Command {
	var flags mergeFlags
	cmd := &cobra.Command{
		Use:   "merge FILE...",
		Short: "Join the outputs of runs with --shard into one result",
		Long: `Merge reads what the parts of one job printed, and prints what the same command
would have printed without --shard, with the same exit status.

It refuses files of different jobs. If parts are missing or were cut off, it names
them, prints no result and exits with 3.`,
		Example: `  lakmus check --shard 0/2 examples/store-buffering.litmus > part0.json
  lakmus check --shard 1/2 examples/store-buffering.litmus > part1.json
  lakmus merge part0.json part1.json`,
		RunE: func(_ *cobra.Command, args []string) error { return a.merge(args, &flags) },
	}
	takesTests(cmd)
	cmd.ValidArgsFunction = nil
	registerFormat(cmd, &flags.format, report.Text, report.JSON, report.Herd, report.SARIF)
	cmd.Flags().BoolVar(&flags.missing, "missing", false, "only print the parts that must run again, as sbatch --array takes them")
	return cmd
}

func (a *app) merge(paths []string, flags *mergeFlags) error {
	var parts shard.Gathering
	for _, path := range paths {
		if err := gather(&parts, path); err != nil {
			return err
		}
	}
	if parts.Count == 0 {
		return usageError("the files are empty, so no part of the job has started")
	}
	unfinished := parts.Unfinished()
	switch merger := mergerOf(parts.Job.Command); {
	case flags.missing:
		fmt.Fprintln(a.stdout, shard.Ranges(unfinished))
	case len(unfinished) > 0:
		a.nameUnfinished(&parts)
	case merger == nil:
		return usageError("this version of lakmus cannot merge the parts of %q", parts.Job.Command)
	default:
		return merger(a, &parts, flags)
	}
	return nil
}

func gather(parts *shard.Gathering, path string) error {
	if path == "-" {
		return parts.Add(path, os.Stdin)
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close() //nolint:errcheck // it is only read
	return parts.Add(path, file)
}

func (a *app) nameUnfinished(parts *shard.Gathering) {
	unfinished := parts.Unfinished()
	var missing []int
	for _, part := range unfinished {
		if file := parts.CutOff(part); file != "" {
			a.note("part %d of %d was cut off in %s", part, parts.Count, file)
		} else {
			missing = append(missing, part)
		}
	}
	if len(missing) == 1 {
		a.note("part %d of %d is missing", missing[0], parts.Count)
	} else if len(missing) > 1 {
		a.note("parts %s of %d are missing", shard.Ranges(missing), parts.Count)
	}
	a.note("run again with --shard I/%d for I in %s", parts.Count, shard.Ranges(unfinished))
	a.raise(statusIncomplete)
}

// startPart prints the header of a shard's file. The job is told from others by
// its settings, which merge gets back, and by the texts, which it does not.
func (a *app) startPart(command string, part shard.Part, settings any, texts ...string) (*shard.Writer, error) {
	job, err := shard.NewJob(command, settings, append(texts, Version())...)
	if err != nil {
		return nil, err
	}
	defer a.flush()
	return shard.NewWriter(a.stdout, job, part)
}

// finishPart ends a shard's file, or after an interrupt leaves it cut off.
func (a *app) finishPart(out *shard.Writer, finished bool) error {
	if !finished {
		a.raise(statusIncomplete)
		return nil
	}
	return out.Finish()
}

// fingerprint returns, for startPart, the tests, the models and how they are read.
func (w *workbench) fingerprint(inputs []input) []string {
	return append(append(w.catalog.Texts(), fmt.Sprint(w.names, w.includeDirs, w.kernel.words(nil))), keepTexts(inputs)...)
}

// keepTexts returns the name and the text of each input. It keeps the text in inputs, so that the text that is checked is that one.
func keepTexts(inputs []input) (texts []string) {
	for i := range inputs {
		in := &inputs[i]
		texts = append(texts, in.name)
		if in.file, in.err = in.read(); in.err == nil {
			texts = append(texts, in.file.Text)
		}
	}
	return texts
}
