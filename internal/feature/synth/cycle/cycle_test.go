package cycle

import (
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/model/catalog"
	"github.com/lakmus-project/lakmus/internal/source"
)

func file(t *testing.T, text string) *source.File {
	t.Helper()
	f, err := source.New("cycle", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestOutcomes(t *testing.T) {
	models := catalog.New(catalog.Config{})
	anything, err := models.Load(file(t, `include "cos.cat"`))
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		edges   string
		dialect program.Dialect
		model   string
		allowed bool
	}{
		{"PodWW Rfe PodRR Fre", program.C, "rc11", true},
		{"Rfe,PodRR,Fre,PodWW", program.OpenCL, "opencl-scoped", true},
		{"PodWW Rel Rfe Acq PodRR Fre", program.C, "rc11", false},
		{"PodWWRlxRel+RfeRelAcq+Pod**+Fre", program.PTX, "ptx", false},
		{"PodWR Fre PodWR Fre", program.C, "rc11", true},
		{"FencedWR Fre FenceScdWR Fre", program.OpenCL, "opencl-scoped", false},
		{"FenceARdWR Fre FenceARdWR Fre", program.C, "rc11", true},
		{"Sc PodWR Sc Fre A PodWR A Fre", program.C, "rc11", false},
		{"PodWW Wse PodWW Coe", program.C, "rc11", true},
		{"PodRW Rfe PodRW Rfe", program.PTX, "ptx", true},
		{"DpDatadW Rfe DpAddrdW Rfe", program.PTX, "ptx", false},
		{"DpdW Rfe DpCtrldW Rfe", program.OpenCL, "hrf-indirect-relaxed", false},
		{"DpAddrdW Rfe DpAddrdW Rfe", program.OpenCL, "hrf-indirect-relaxed", false},
		{"Rfe PodRR Fre Rfe PodRR Fre", program.C, "rc11", true},
		{"PodWW Rel Rfe Rmw Rfe Acq PodRR Fre", program.C, "rc11", false},
		{"Rfi PodRR Fre Rfi PodRR Fre", program.C, "rc11", true},
		{"Rfe PosRR Fre", program.C, "rc11", false},
		{"PodWR Hat PosRW Coe PodWR Fre", program.C, "rc11", true},
		{"PodWW Coe Coe PodWW Coe", program.C, "rc11", true},
	} {
		made, err := Test(file(t, c.edges), c.dialect)
		if err != nil {
			t.Errorf("%s: %v", c.edges, err)
			continue
		}
		p, err := frontend.Parse(file(t, made.Source), frontend.Options{})
		if err != nil {
			t.Fatalf("%v in\n%s", err, made.Source)
		}
		// Every cycle is one that SC forbids, and that a model without axioms allows.
		for name, allowed := range map[string]bool{c.model: c.allowed, "sc": false, "": true} {
			m := anything
			if name != "" {
				if m, err = models.Find(name); err != nil {
					t.Fatal(err)
				}
			}
			if r, err := m.Check(t.Context(), p, outcome.Options{}); err != nil || r.Holds != outcome.Known(allowed) || r.Racy != outcome.No {
				t.Errorf("under %q, want allowed = %v and no race, got %+v, %v:\n%s", name, allowed, r, err, made.Source)
			}
		}
	}
}

func TestMistakes(t *testing.T) {
	for edges, want := range map[string]string{
		" ":                                 "1:1: the cycle has no edge",
		"PodWW Rfx":                         "1:7: unknown edge",
		"PodWW Rfe PodWR Fre":               "1:11: PodWR starts at a write, but Rfe ends at a read",
		"Pod*W Rfe PodR* Pod** Fre":         "nothing says whether",
		"PodWW Rfi PodRR Fri":               "two edges between threads",
		"PodWW Rfe PosRR Fre":               "1:1: PodWW goes to another location",
		"Rfe Fre":                           "no outcome can ask",
		"PodWW Acq Rfe PodRR Fre":           "C has no acquire write",
		"PodWWRlxRel RfeScAcq PodRR Fre":    "cannot be both release and seq_cst",
		"PodWW Rfe DpDatadR Fre":            "a read has no data",
		"PodWW Rfe RmwPP PodWR Fre":         "no plain read-modify-write",
		strings.Repeat("PodWR Fre ", 1<<10): "at most 64 edges",
	} {
		if _, err := Test(file(t, edges), program.C); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: got %v, want %q", edges, err, want)
		}
	}
}
