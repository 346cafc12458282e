package hardware

import (
	"fmt"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// cpu is C11 on POSIX threads. A plain access is volatile, so that it is made.
type cpu struct{}

// posixSource opens the host's headers up, and must come before the first.
const posixSource = "#ifndef _GNU_SOURCE\n#define _GNU_SOURCE\n#endif\n\n"

func (cpu) prelude(h *Harness) string { return runtimeFile("cpu.h") + h.declarations() }

func (cpu) assemble(_ *Harness, device, host string) string {
	return posixSource + device + host + runtimeFile("cpu_host.h")
}

func (cpu) address(s *site, pointer string) string {
	t := typeName(s.cell)
	if s.order != program.Plain {
		t = "_Atomic " + t
	}
	return fmt.Sprintf("volatile %s *at = (volatile %[1]s *)(__UINTPTR_TYPE__)lk_keep((lk_i64)(__UINTPTR_TYPE__)(%s));", t, pointer)
}

func (cpu) access(s *site) []string {
	if s.kind == fence {
		return []string{fmt.Sprintf("atomic_thread_fence(%s);", orderName(s.order))}
	}
	return c11Access(s, "")
}

func orderName(o program.Order) string { return "memory_order_" + max(o, program.Relaxed).String() }

// c11Access writes an access in C11's words, which OpenCL extends by a last argument.
func c11Access(s *site, scope string) []string {
	order := orderName(s.order)
	switch {
	case s.kind == load && s.order == program.Plain:
		return []string{"old = *at;"}
	case s.kind == store && s.order == program.Plain:
		return []string{"*at = value;"}
	case s.kind == load:
		return []string{fmt.Sprintf("old = atomic_load_explicit(at, %s%s);", order, scope)}
	case s.kind == store:
		return []string{fmt.Sprintf("atomic_store_explicit(at, value, %s%s);", order, scope)}
	case s.kind == update:
		name := map[program.UpdateOp]string{
			program.Exchange: "exchange", program.FetchAdd: "fetch_add", program.FetchSub: "fetch_sub",
			program.FetchAnd: "fetch_and", program.FetchOr: "fetch_or", program.FetchXor: "fetch_xor",
			program.FetchMin: "fetch_min", program.FetchMax: "fetch_max",
		}[s.op]
		return []string{fmt.Sprintf("old = atomic_%s_explicit(at, value, %s%s);", name, order, scope)}
	}
	strength := "strong"
	if s.weak {
		strength = "weak"
	}
	return []string{
		"old = expected;",
		fmt.Sprintf("succeeded = atomic_compare_exchange_%s_explicit(at, &old, value, %s, %s%s);",
			strength, order, orderName(s.failure), scope),
	}
}
