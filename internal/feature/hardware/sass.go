package hardware

import (
	"slices"
	"strconv"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// sass is a GPU's machine code for one architecture, as cuobjdump -sass prints it.
type sass struct {
	architecture string
	code         []instruction
}

func parseSASS(text string) []sass {
	var all []sass
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		if architecture, ok := strings.CutPrefix(line, "code for "); ok {
			all = append(all, sass{architecture: Label(architecture)})
		}
		// /*0090*/  @P0 STG.E [R2.64+0x5a000], R7 ;  /* 0x... */
		_, statement, _ := strings.Cut(line, "*/")
		statement, _, ended := strings.Cut(statement, ";")
		words := strings.Fields(statement)
		if len(words) > 0 && words[0][0] == '@' {
			words = words[1:]
		}
		if ended && len(words) > 0 && len(all) > 0 {
			last := &all[len(all)-1]
			last.code = append(last.code, instruction{mnemonic: words[0], operands: strings.Join(words[1:], " ")})
		}
	}
	// Linking adds sections without code.
	return slices.DeleteFunc(all, func(s sass) bool { return len(s.code) == 0 })
}

// sassFor starts the name of the checked SASS.
const sassFor = "SASS for "

// ThatRan returns those kinds of checked code that the device ran. A GPU runs SASS
// only of its own generation; for another, its driver compiles the PTX anew.
func (o *Output) ThatRan(checked []string) []string {
	return slices.DeleteFunc(slices.Clone(checked), func(kind string) bool {
		architecture, isSASS := strings.CutPrefix(kind, sassFor)
		architecture = strings.TrimRight(architecture, "af")
		return isSASS && !slices.ContainsFunc(o.Devices, func(device string) bool {
			own := device[strings.LastIndexByte(device, ' ')+1:]
			return own != "" && len(own) == len(architecture) && own >= architecture && own[:len(own)-1] == architecture[:len(own)-1]
		})
	})
}

// verifySASS finds each access by its tag. Fences have none: one must lie where
// the accesses next to it say, and the kernel must have enough of each strength.
func (h *Harness) verifySASS(s sass) error {
	lines := map[int]int{}
	for _, site := range h.sites {
		if site.kind == fence {
			continue
		}
		if lines[site.id] = slices.IndexFunc(s.code, site.isSASS); lines[site.id] < 0 {
			return site.changed("dropped or changed", "SASS")
		}
	}
	spare := slices.Clone(s.code)
	for _, site := range h.sites {
		if wanted := site.membar(); wanted != nil {
			i := slices.IndexFunc(spare, wanted)
			if i < 0 {
				return site.changed("dropped or weakened", "SASS")
			}
			spare = slices.Delete(spare, i, i+1)
		}
	}
	for _, site := range h.sites {
		if err := s.verifyOrder(site, lines); err != nil {
			return err
		}
	}
	if h.pauses() && !slices.ContainsFunc(s.code, func(in instruction) bool { return strings.HasPrefix(in.mnemonic, "BAR.") }) {
		return changed(barriers(h.program.Threads...)[0].Span, "dropped", "barrier", "SASS")
	}
	return nil
}

// verifyOrder checks the code from an access to the one that must come next, given
// the line of each.
func (s sass) verifyOrder(first *site, lines map[int]int) error {
	second := first.next
	for second != nil && second.kind == fence {
		second = second.next
	}
	if first.kind == fence || second == nil {
		return nil
	}
	from, to := lines[first.id], lines[second.id]
	if to < from {
		return second.changed("moved", "SASS")
	}
	for between := first.next; between != second.next; between = between.next {
		if wanted := between.membar(); wanted != nil && !slices.ContainsFunc(s.code[from:to], wanted) {
			return between.changed("moved or weakened", "SASS")
		}
	}
	return nil
}

// isSASS tells whether an instruction is the site's access.
func (s *site) isSASS(in instruction) bool {
	opcode, _, _ := strings.Cut(in.mnemonic, ".")
	opcodes := map[siteKind][]string{load: {"LD", "LDG", "LDS"}, store: {"ST", "STG", "STS"}}[s.kind]
	if s.kind >= update {
		opcodes = []string{"ATOM", "ATOMG", "ATOMS", "RED", "REDG"}
	}
	// Shared memory has one copy, so there strong and weak accesses look alike.
	strongEnough := s.order == program.Plain || s.local || s.kind >= update || strings.Contains(in.mnemonic, ".STRONG")
	return slices.Contains(opcodes, opcode) && strongEnough && strings.Contains(in.operands, "0x"+strconv.FormatInt(int64(s.tag()), 16)+"]")
}

// membar returns a test for the MEMBAR that a site starts with, or nil if it needs none.
func (s *site) membar() func(instruction) bool {
	if s.order != program.SeqCst && (s.kind != fence || s.order <= program.Relaxed) {
		return nil
	}
	scope := map[program.Scope]string{program.WorkGroup: "CTA", program.Device: "GPU", program.System: "SYS"}[s.scope]
	return func(in instruction) bool {
		return strings.HasPrefix(in.mnemonic, "MEMBAR.SC."+scope) ||
			s.order != program.SeqCst && strings.HasPrefix(in.mnemonic, "MEMBAR.ALL."+scope)
	}
}
