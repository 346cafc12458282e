package hardware

import (
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// cuda is CUDA C++ with every access and fence as inline PTX.
type cuda struct{}

func (cuda) prelude(h *Harness) string {
	return runtimeFile("cuda.h") + fmt.Sprintf("#define LK_LOADS %d\n", max(slices.Max(h.loads), 1)) + h.declarations()
}

// No comment survives into SASS, so there a site's marks are performance events, which do nothing
// unless a profiler counts them. Their mask is the site's number from 1, plus endEvent at its end.
// ptxas moves no access across one, while it would otherwise reorder weak accesses.
const endEvent = 1 << 15

func (w *threadWriter) event(mask int) {
	if w.Target == CUDA {
		w.line("LK_EVENT(%d);", mask)
	}
}

func (cuda) assemble(_ *Harness, device, host string) string {
	return device + "#ifndef __CUDA_ARCH__\n" + host + runtimeFile("gpu_host.h") + runtimeFile("cuda_host.h") + "#endif\n"
}

// tag is the offset in a site's address operand, which tells its access from the harness's
// own in SASS. It is taken off the base in a way that ptxas cannot undo.
func (s *site) tag() int { return 0x5a000 + 16*s.id }

func (s *site) ptxSpace() string {
	if s.local {
		return "shared"
	}
	return "global"
}

func (cuda) address(s *site, pointer string) string {
	return fmt.Sprintf("const lk_u64 at = lk_%s_address(%s) - (lk_u64)in->one * %d;", s.ptxSpace(), pointer, s.tag())
}

// ptx returns a site's instructions without their operands. A seq_cst access is an
// SC fence and a weaker access, as in NVIDIA's atomics ABI.
func (s *site) ptx() []string {
	scope := map[program.Scope]string{program.WorkGroup: "cta", program.Device: "gpu", program.System: "sys"}[s.scope]
	var code []string
	order := s.order
	if order == program.SeqCst {
		code, order = append(code, "fence.sc."+scope), program.Acquire
		if s.kind == store {
			order = program.Relaxed
		}
	}
	semantics := order.String() + "." + scope
	if order == program.Plain {
		semantics = "weak"
	}
	bits, sign := s.cell.Bits, "s"
	if s.cell.Unsigned {
		sign = "u"
	}
	switch s.kind {
	case load:
		return append(code, fmt.Sprintf("ld.%s.%s.u%d", semantics, s.ptxSpace(), bits))
	case store:
		return append(code, fmt.Sprintf("st.%s.%s.u%d", semantics, s.ptxSpace(), bits))
	case update:
		operator := map[program.UpdateOp]string{
			program.Exchange: "exch.b", program.FetchAdd: "add.u", program.FetchSub: "add.u",
			program.FetchAnd: "and.b", program.FetchOr: "or.b", program.FetchXor: "xor.b",
			program.FetchMin: "min." + sign, program.FetchMax: "max." + sign,
			program.WrapInc: "inc.u", program.WrapDec: "dec.u",
		}[s.op]
		return append(code, fmt.Sprintf("atom.%s.%s.%s%d", semantics, s.ptxSpace(), operator, bits))
	case compareExchange:
		return append(code, fmt.Sprintf("atom.%s.%s.cas.b%d", semantics, s.ptxSpace(), bits))
	}
	if s.order > program.Relaxed && s.order < program.SeqCst {
		return []string{"fence.acq_rel." + scope}
	}
	return code
}

func (cuda) access(s *site) []string {
	word, register := "lk_u32", "r" // a narrow access uses a 32-bit register
	if s.cell.Bits == 64 {
		word, register = "lk_u64", "l"
	}
	input := func(value string) string { return fmt.Sprintf(`, "%s"((%s)%s)`, register, word, value) }
	value := input("value")
	if s.kind == update && s.op == program.FetchSub {
		value = input("0 - (" + word + ")value")
	}

	var statements []string
	emit := func(text, outputs, inputs string) {
		statements = append(statements, fmt.Sprintf(`asm volatile("%s;" : %s : %s : "memory");`, text, outputs, inputs))
	}
	read := func(instruction, operands, inputs string) {
		statements = append(statements, word+" word;")
		emit(fmt.Sprintf("%s %%0, [%%1+%d]%s", instruction, s.tag(), operands), `"=`+register+`"(word)`, `"l"(at)`+inputs)
		statements = append(statements, fmt.Sprintf("old = (%s)word;", typeName(s.cell)))
	}
	code := s.ptx()
	for i, instruction := range code {
		switch {
		case s.kind == fence || i < len(code)-1:
			emit(instruction, "", "")
		case s.kind == store:
			emit(fmt.Sprintf("%s [%%0+%d], %%1", instruction, s.tag()), "", `"l"(at)`+value)
		case s.kind == load:
			read(instruction, "", "")
		case s.kind == update:
			read(instruction, ", %2", value)
		default:
			read(instruction, ", %2, %3", input("expected")+value)
			statements = append(statements, "succeeded = old == expected;")
		}
	}
	return statements
}
