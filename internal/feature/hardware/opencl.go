package hardware

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// openCL is OpenCL C, which the host program has the device's driver compile.
type openCL struct {
	dialect program.Dialect
	// bridges says that a release or acquire must order both address spaces, as it does
	// in PTX. OpenCL's orders only the space that it accesses.
	bridges bool
}

func newOpenCL(p *program.Program) openCL {
	var used program.Space
	for _, o := range p.Objects {
		used |= o.Space
	}
	return openCL{dialect: p.Dialect, bridges: p.Dialect != program.OpenCL && used == program.Global|program.Local}
}

func (t openCL) prelude(h *Harness) string {
	var b strings.Builder
	b.WriteString(runtimeFile("opencl.h"))
	for _, f := range t.features(h) {
		fmt.Fprintf(&b, "#if !(%s)\n#error \"the device lacks %s\"\n#endif\n%s", f.test, f.name, f.enable)
	}
	if h.pauses() {
		// One call stands for all the test's barriers, so it does what any of them does.
		spaces, scope := program.Local, program.WorkGroup
		for _, barrier := range barriers(h.program.Threads...) {
			spaces, scope = spaces|t.spaces(barrier.Spaces), max(scope, barrier.Scope)
		}
		call := fmt.Sprintf("barrier(%s)", fenceFlags(spaces))
		if scope > program.WorkGroup {
			call = fmt.Sprintf("work_group_barrier(%s, %s)", fenceFlags(spaces), scopeName(scope))
		}
		fmt.Fprintf(&b, "#define lk_sync_test() %s\n", call)
	}
	return b.String() + h.declarations()
}

// A feature is something that a device may lack, and how a kernel can tell.
type feature struct{ name, test, enable string }

func (t openCL) features(h *Harness) []feature {
	var needed []feature
	need := func(wanted bool, f feature) {
		if wanted && !slices.Contains(needed, f) {
			needed = append(needed, f)
		}
	}
	optional := func(name, macro string) feature {
		return feature{name: name, test: "LK_OPENCL_2 || defined(__opencl_c_atomic_" + macro + ")"}
	}
	for _, s := range h.sites {
		if s.order == program.Plain && s.kind != fence {
			continue
		}
		need(true, feature{name: "the atomics of OpenCL 2.0", test: "__OPENCL_C_VERSION__ >= 200"})
		need(s.order == program.SeqCst, optional("memory_order_seq_cst", "order_seq_cst"))
		need(s.order > program.Relaxed && s.kind != fence, optional("acquire and release accesses", "order_acq_rel"))
		need(s.scope >= program.Device, optional("memory_scope_device", "scope_device"))
		// Another language's system scope asks for no more than all of the test's threads.
		need(s.scope == program.System && t.dialect == program.OpenCL, optional("memory_scope_all_svm_devices", "scope_all_devices"))
		need(s.cell.Bits == 64, feature{
			name: "64-bit atomics",
			test: "defined(cl_khr_int64_base_atomics) && defined(cl_khr_int64_extended_atomics)",
			enable: "#pragma OPENCL EXTENSION cl_khr_int64_base_atomics : enable\n" +
				"#pragma OPENCL EXTENSION cl_khr_int64_extended_atomics : enable\n",
		})
	}
	return needed
}

func (openCL) assemble(h *Harness, device, host string) string {
	var b strings.Builder
	b.WriteString(posixSource + "static const char *lk_source[] = {\n")
	for line := range strings.Lines(device) {
		fmt.Fprintf(&b, "  %s,\n", strconv.Quote(line))
	}
	b.WriteString("};\n\n")
	return b.String() + runtimeFile("types.h") + h.declarations() + host + runtimeFile("gpu_host.h") + runtimeFile("opencl_host.h")
}

func (openCL) address(s *site, pointer string) string {
	t, space := typeName(s.cell), "__global"
	if s.order != program.Plain {
		t = "atomic_" + strings.NewReplacer("lk_i32", "int", "lk_u32", "uint", "lk_i64", "long", "lk_u64", "ulong").Replace(t)
	}
	if s.local {
		space = "__local"
	}
	return fmt.Sprintf("%s volatile %s *at = (%[1]s volatile %[2]s *)(%s);", space, t, pointer)
}

func (t openCL) access(s *site) []string {
	if s.kind == fence {
		return t.fence(s, s.order)
	}
	code := c11Access(s, ", "+scopeName(s.scope))
	if t.bridges && s.order.Releases() && s.kind != load {
		code = append(t.fence(s, program.Release), code...)
	}
	if t.bridges && s.order.Acquires() && s.kind != store {
		code = append(code, t.fence(s, program.Acquire)...)
	}
	return code
}

func (t openCL) fence(s *site, order program.Order) []string {
	spaces := t.spaces(s.spaces)
	if spaces == 0 {
		return nil
	}
	return []string{fmt.Sprintf("atomic_work_item_fence(%s, %s, %s);", fenceFlags(spaces), orderName(order), scopeName(s.scope))}
}

// spaces returns what a fence orders. Only OpenCL's can leave a space out.
func (t openCL) spaces(named program.Space) program.Space {
	if t.dialect != program.OpenCL {
		return program.Global | program.Local
	}
	return named
}

func fenceFlags(spaces program.Space) string {
	return [...]string{1: "CLK_GLOBAL_MEM_FENCE", "CLK_LOCAL_MEM_FENCE", "CLK_GLOBAL_MEM_FENCE | CLK_LOCAL_MEM_FENCE"}[spaces]
}

func scopeName(s program.Scope) string {
	switch s {
	case program.WorkGroup:
		return "memory_scope_work_group"
	case program.System:
		return "LK_WIDEST_SCOPE"
	}
	return "memory_scope_device"
}
