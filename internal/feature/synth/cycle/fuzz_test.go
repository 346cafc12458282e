package cycle

import (
	"errors"
	"testing"

	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// FuzzCycle checks that a cycle is refused with a place, or gives a test that can be read.
func FuzzCycle(f *testing.F) {
	dialects := []program.Dialect{program.C, program.OpenCL, program.PTX}
	for i, cycle := range []string{
		"PodWW Rfe PodRR Fre", "PodWW Rel Rfe Acq PodRR Fre", "FenceScdWR+Fre+FenceScdWR+Fre", "Rmw Coe PosWR Fre",
		"DpAddrdR Fre PodWWRlxRel Rfe", "DpCtrldW,Rfe,DpDatadW,Wse,Rfi", "Rfe Rfe", "",
	} {
		f.Add(cycle, uint8(i))
	}
	f.Fuzz(func(t *testing.T, cycle string, kind uint8) {
		made, err := Test(&source.File{Name: "--cycle", Text: cycle}, dialects[int(kind)%len(dialects)])
		if mistake, ok := errors.AsType[*source.Error](err); ok {
			mistake.Render()
		} else if err != nil {
			t.Errorf("an error without a place: %v", err)
		} else if _, err := frontend.Parse(&source.File{Name: "made.litmus", Text: made.Source}, frontend.Options{}); err != nil {
			t.Errorf("%v in\n%s", err, made.Source)
		}
	})
}
