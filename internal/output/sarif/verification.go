package sarif

import (
	"cmp"
	"fmt"

	"github.com/lakmus-project/lakmus/internal/output/report"
)

// AddVerification adds the faults and gaps of one launch.
func (p *Log) AddVerification(v *report.Verification) {
	add := func(name, text string, locations ...report.Location) {
		var f report.Finding
		for _, l := range locations {
			place := report.Place{File: cmp.Or(l.File, v.File), Line: l.Line, Column: l.Column, Note: l.Note}
			if l.System || l.Call && f.Places != nil {
				f.Related = append(f.Related, place)
			} else {
				f.Places = append(f.Places, place)
			}
		}
		if f.Places == nil {
			f.Places = []report.Place{{File: v.File, Line: 1}}
		}
		p.addResult(name, text, v.Model, f)
	}
	if v.Error != "" {
		p.failed = true
		add(badInput, v.Error, *cmp.Or(v.ErrorAt, &report.Location{}))
		return
	}
	for _, f := range v.Faults {
		text := fmt.Sprintf("In %s, %s.", v.Kernel, f.Message)
		if len(f.Input) > 0 {
			text += " This happens with " + f.Input.String() + "."
		}
		add(f.Kind, text+" The launch is "+v.Launch.String()+".", f.Locations...)
	}
	for _, gap := range v.Gaps {
		add(cutShort, fmt.Sprintf("The answer for %s is incomplete: %s.", cmp.Or(v.Kernel, v.File), gap.Reason),
			report.Location{File: gap.File, Line: gap.Line, Column: gap.Column})
	}
}
