package hardware

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// Effects are what a CPU's instructions do for a C11 operation.
type effects uint16

const (
	reads effects = 1 << iota
	writes
	indivisible
	acquires
	releases
	sequential // as a seq_cst access needs
	acquireFence
	releaseFence
	fullFence
)

// byEffects checks a site by the effects of its instructions, and those that the
// architecture gives for free.
func byEffects(of func(instruction) effects, free effects) func([]instruction, *site) bool {
	return func(code []instruction, s *site) bool {
		got, accesses := free, 0
		for _, in := range code {
			e := of(in)
			if e&(reads|writes) != 0 {
				accesses++
			} else if e&fullFence != 0 && got&writes != 0 {
				e |= sequential
			}
			got |= e
		}
		return got&s.needs() == s.needs() && (accesses == 1 || s.kind != load && s.kind != store)
	}
}

func (s *site) needs() effects {
	need := [...]effects{load: reads, store: writes, update: reads | writes | indivisible, compareExchange: reads | writes | indivisible}[s.kind]
	acquire, release, strongest := acquires, releases, sequential
	if s.kind == fence {
		acquire, release, strongest = acquireFence, releaseFence, fullFence
	}
	if s.order.Acquires() && s.kind != store {
		need |= acquire
	}
	if s.order.Releases() && s.kind != load {
		need |= release
	}
	if s.order == program.SeqCst {
		need |= strongest
	}
	return need
}

// x86Effects reads AT&T syntax. The harness is built with a frame pointer, so that
// whatever goes through %rsp, %rbp or %rip is not the test's.
func x86Effects(in instruction) effects {
	_, address, inMemory := strings.Cut(in.operands, "(")
	shared := inMemory && !hasAnyPrefix(address, "%rsp", "%rbp", "%rip") && !hasAnyPrefix(in.mnemonic, "lea", "nop")
	locked := in.mnemonic == "lock" || inMemory && strings.HasPrefix(in.mnemonic, "xchg")
	switch {
	case locked && shared:
		return reads | writes | indivisible | acquires | releases | sequential
	case locked || in.mnemonic == "mfence":
		return fullFence
	case shared && strings.HasPrefix(in.mnemonic, "mov") && strings.HasSuffix(address, ")"):
		return writes | releases
	case shared:
		return reads | acquires | sequential
	}
	return 0
}

func armEffects(in instruction) effects {
	const updates = reads | writes | indivisible
	ordering := map[string]effects{
		"a": acquires, "acq": acquires, "l": releases, "rel": releases,
		"al": acquires | releases | sequential, "acq_rel": acquires | releases | sequential,
	}
	if helper, ok := strings.CutPrefix(in.operands, "__aarch64_"); ok && in.mnemonic == "bl" {
		_, order, _ := strings.Cut(helper, "_")
		return updates | ordering[order]
	}
	if in.mnemonic == "dmb" {
		const all = acquireFence | releaseFence | fullFence
		return map[string]effects{"ish": all, "sy": all, "ishld": acquireFence, "ishst": releaseFence}[in.operands]
	}
	if _, address, inMemory := strings.Cut(in.operands, "["); !inMemory || hasAnyPrefix(address, "sp", "x29") {
		return 0
	}
	for _, name := range []string{"cas", "swp", "ldadd", "ldclr", "ldeor", "ldset", "stadd", "stclr", "steor", "stset"} {
		if suffix, ok := strings.CutPrefix(in.mnemonic, name); ok {
			return updates | ordering[strings.TrimRight(suffix, "bh")]
		}
	}
	for _, form := range []struct {
		prefix string
		effects
	}{
		{"ldaxr", reads | acquires}, {"stlxr", writes | indivisible | releases | sequential}, {"stxr", writes | indivisible},
		{"ldar", reads | acquires | sequential}, {"ldap", reads | acquires}, {"stl", writes | releases | sequential},
		{"ld", reads}, {"st", writes},
	} {
		if strings.HasPrefix(in.mnemonic, form.prefix) {
			return form.effects
		}
	}
	return 0
}

func hasAnyPrefix(s string, prefixes ...string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(s, prefix) })
}
