package lisa

import (
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// OrderNamed returns the memory order that an annotation is commonly used for.
func OrderNamed(name string) (program.Order, bool) {
	switch normal(name) {
	case "na", "plain", "ordinary", "weak":
		return program.Plain, true
	case "rlx", "relaxed", "atomic", "once":
		return program.Relaxed, true
	case "acq", "acquire":
		return program.Acquire, true
	case "rel", "release":
		return program.Release, true
	case "acq_rel", "acqrel":
		return program.AcqRel, true
	case "sc", "seq_cst", "scacq", "screl", "scar", "mb":
		return program.SeqCst, true
	}
	return program.Plain, false
}

// join returns the weakest order that is as strong as two others.
func join(a, b program.Order) program.Order {
	if a.Acquires() && b.Releases() || a.Releases() && b.Acquires() {
		return max(a, b, program.AcqRel)
	}
	return max(a, b)
}

// ScopeNamed returns the scope that an annotation or a level is commonly used for.
func ScopeNamed(name string) program.Scope {
	switch normal(name) {
	case "wi", "work_item", "thread":
		return program.WorkItem
	case "sg", "sub_group", "subgroup", "wave", "warp":
		return program.SubGroup
	case "wg", "work_group", "workgroup", "cta", "block":
		return program.WorkGroup
	case "dv", "dev", "device", "agent", "gpu", "gl":
		return program.Device
	case "sys", "system", "all":
		return program.System
	}
	return program.NoScope
}

func normal(name string) string { return strings.ReplaceAll(strings.ToLower(name), "-", "_") }
