package cli

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/lakmus-project/lakmus/internal/model/catalog"
	"github.com/lakmus-project/lakmus/internal/output/report"
)

func modelsCommand(a *app) *cobra.Command {
	format := report.Text
	cmd := &cobra.Command{
		Use:   "models [NAME]",
		Short: "List the built-in models, or print the source of one",
		Long: `Models lists the built-in models. With a name it prints that model's source. A
copy of a cat model runs with -m FILE.cat, as fast as the original.`,
		Example: "  lakmus models\n  lakmus models rc11 > mine.cat\n  lakmus check -m mine.cat examples/store-buffering.litmus",
		Args:    cobra.MaximumNArgs(1),
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return catalog.Names(), cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return a.listModels(format)
			}
			text, err := catalog.Source(args[0])
			if err == nil && format == report.JSON {
				return a.printJSON(map[string]string{"name": args[0], "source": text})
			}
			fmt.Fprint(a.stdout, text)
			return err
		},
	}
	registerFormat(cmd, &format, report.Text, report.JSON)
	return cmd
}

func (a *app) listModels(format report.Format) error {
	table := tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0)
	for _, entry := range catalog.Entries() {
		if format == report.JSON {
			if err := a.printJSON(entry); err != nil {
				return err
			}
			continue
		}
		if len(entry.DefaultFor) > 0 {
			entry.Summary += " (default for " + strings.Join(entry.DefaultFor, " and ") + ")"
		}
		fmt.Fprintf(table, "%s\t%s\n", entry.Name, entry.Summary)
	}
	return table.Flush()
}
