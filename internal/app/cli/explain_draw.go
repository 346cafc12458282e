package cli

import (
	"fmt"

	"github.com/lakmus-project/lakmus/internal/output/draw"
	"github.com/lakmus-project/lakmus/internal/output/report"
)

// The formats in which explain draws.
const (
	formatSVG  report.Format = "svg"
	formatDOT  report.Format = "dot"
	formatHTML report.Format = "html"
)

func (c *explainRun) draws() bool { return c.format != report.Text && c.format != report.JSON }

// checkPictureCount refuses before any search what would not fit one file.
func (c *explainRun) checkPictureCount(files int) error {
	if c.format == formatSVG && (files > 1 || len(c.workbench.chosen) > 1) {
		return usageError("an SVG file shows one test under one model").WithHint("--format html shows several")
	}
	return nil
}

func (c *explainRun) printPictures(a *app) {
	if c.format == formatHTML && c.pictures != nil {
		fmt.Fprint(a.stdout, draw.HTML(c.pictures...))
		return
	}
	for _, p := range c.pictures {
		if c.format == formatSVG {
			fmt.Fprint(a.stdout, p.SVG())
		} else {
			fmt.Fprint(a.stdout, p.DOT())
		}
	}
}
