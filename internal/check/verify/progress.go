package verify

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/engine/simt"
	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/output/report"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A Scheduler says which blocks are sure to run. The zero value promises it of all that are resident.
type Scheduler = simt.Scheduler

var schedulers = []Scheduler{simt.Fair, simt.HSA, simt.OBE, simt.HSAOBE, simt.LOBE}

// SchedulerNames returns what ParseScheduler takes.
func SchedulerNames() (names []string) {
	for _, s := range schedulers {
		names = append(names, s.String())
	}
	return names
}

// ParseScheduler returns the scheduler of a name.
func ParseScheduler(name string) (Scheduler, error) {
	i := slices.Index(SchedulerNames(), strings.ToLower(name))
	if i < 0 {
		return simt.Fair, fmt.Errorf("the choices are %s", strings.Join(SchedulerNames(), ", "))
	}
	return schedulers[i], nil
}

// specialise returns the program for a search through each execution, which knows of no limit on resident blocks.
func (c *Checker) specialise(ctx context.Context, t *Target, questions []source.Span) (*program.Program, error) {
	if !t.AllResident() {
		return nil, source.Unsupportedf(t.Declaration(), "a search through each execution needs all blocks resident")
	}
	p, err := frontend.Specialise(ctx, t.Kernel, t.Launch, t.File, questions)
	if err == nil {
		p.Scheduler = c.Scheduler
	}
	return p, err
}

// progressAssumptions says what an answer takes for granted of the device, beyond the defaults.
func (c *Checker) progressAssumptions(t *Target) (said []string) {
	switch {
	case t.Resident == 1:
		said = append(said, "1 block is resident at once")
	case t.Resident > 1:
		said = append(said, fmt.Sprintf("%d blocks are resident at once", t.Resident))
	}
	if c.Scheduler != simt.Fair {
		said = append(said, report.ProgressOf(c.Scheduler))
	}
	return said
}

// Remedies say what would keep a launch that hangs from doing so. Each entry is a complete answer without a hang.
type Remedies struct {
	Schedulers  []string // with as many blocks resident as before
	AllResident bool     // under the fair scheduler; looked for only where some were not
}

// findRemedies verifies a launch that hangs again, under each other scheduler and with all blocks resident.
func (c *Checker) findRemedies(ctx context.Context, t *Target, a *Answer) (p Remedies) {
	// A hang under the strongest promise is one under all.
	if !slices.ContainsFunc(a.Faults, isHang) || c.Scheduler == simt.Fair && t.AllResident() {
		return p
	}
	ends := func(s Scheduler, t *Target) bool {
		other := *c
		other.Scheduler = s
		again, err := other.Check(ctx, t, a.Model)
		// Another fault may have stopped the run before its hang.
		return err == nil && again.Complete() && !slices.ContainsFunc(slices.Concat(again.Faults, again.Allowed), stopsThread)
	}
	if !t.AllResident() {
		roomy, bound := *t, *t.Bound
		roomy.Bound, bound.Resident = &bound, 0
		p.AllResident = ends(simt.Fair, &roomy)
	}
	for _, s := range schedulers {
		if s != c.Scheduler && ends(s, t) {
			p.Schedulers = append(p.Schedulers, s.String())
		}
	}
	return p
}

func isHang(f fault.Fault) bool { return f.Kind == fault.Hang }
