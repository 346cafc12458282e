package hardware

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// sass is a GPU's machine code for one architecture, as cuobjdump -sass prints it.
type sass struct {
	architecture string
	*listing
}

func parseSASS(text string) []sass {
	var all []sass
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		if architecture, ok := strings.CutPrefix(line, "code for "); ok {
			all = append(all, sass{Label(architecture), &listing{labels: map[string]int{}}})
		}
		// /*0090*/  @P0 STG.E [R2.64+0x5a000], R7 ;  /* 0x... */
		address, statement, _ := strings.Cut(strings.TrimPrefix(line, "/*"), "*/")
		statement, _, ended := strings.Cut(statement, ";")
		words := strings.Fields(statement)
		conditional := len(words) > 0 && words[0][0] == '@'
		if conditional {
			words = words[1:]
		}
		if ended && len(words) > 0 && len(all) > 0 {
			all[len(all)-1].add(address, instruction{mnemonic: words[0], operands: strings.Join(words[1:], " "), conditional: conditional})
		}
	}
	// Linking adds sections without code.
	return slices.DeleteFunc(all, func(s sass) bool { return len(s.lines) == 0 })
}

// add puts an instruction into the listing's terms, in which a branch is "bra" and its target a label.
func (s sass) add(address string, in instruction) {
	s.labels["L"+strings.TrimLeft(address, "0")] = len(s.lines)
	before, last, _ := strings.Cut(in.operands, "0x")
	switch opcode, _, _ := strings.Cut(in.mnemonic, "."); opcode {
	case "PMTRIG":
		mask, _ := strconv.ParseUint(last, 16, 16)
		in = instruction{mark: true, mnemonic: "begin", number: int(mask&^endEvent) - 1}
		if mask&endEvent != 0 {
			in.mnemonic = "end"
		}
	case "BRA":
		in = instruction{mnemonic: "bra", operands: "L" + last, conditional: in.conditional || before != ""}
	case "EXIT", "RET":
		in.mnemonic = "ret"
	}
	s.lines = append(s.lines, in)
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

var sassSet = instructionSet{"SASS", implementsInSASS, func(in instruction) bool { return strings.HasPrefix(in.mnemonic, "BAR.SYNC") }}

// implementsInSASS wants the instructions that ptxas makes of a site, in order, or stronger ones.
// A fence is a MEMBAR, and so is the start of a release. Where they reach beyond the block, a
// fence and an acquire end by invalidating the first-level cache.
func implementsInSASS(code []instruction, s *site) bool {
	var wanted []func(instruction) bool
	invalidate := func() {
		if s.scope > program.WorkGroup {
			wanted = append(wanted, func(in instruction) bool { return in.mnemonic == "CCTL.IVALL" })
		}
	}
	switch {
	case s.order == program.SeqCst, s.kind == fence && s.order > program.Relaxed:
		wanted = append(wanted, s.isMembar)
		invalidate()
	case s.order == program.Release, s.order == program.AcqRel:
		wanted = append(wanted, s.isMembar)
	}
	if s.kind != fence {
		wanted = append(wanted, s.isAccess)
		if s.kind != store && s.order > program.Relaxed && s.order != program.Release && !s.local {
			invalidate()
		}
	}
	for _, in := range code {
		if len(wanted) > 0 && wanted[0](in) {
			wanted = wanted[1:]
		}
	}
	return len(wanted) == 0
}

var sassScopes = map[string]program.Scope{"CTA": program.WorkGroup, "SM": program.WorkGroup, "GPU": program.Device, "SYS": program.System}

// reaches tells whether an instruction has the site's scope, or a wider one.
func (s *site) reaches(modifiers []string) bool {
	return slices.ContainsFunc(modifiers, func(m string) bool { return sassScopes[m] >= s.scope })
}

func (s *site) isMembar(in instruction) bool {
	parts := strings.Split(in.mnemonic, ".")
	return parts[0] == "MEMBAR" && s.reaches(parts) && (s.order != program.SeqCst || slices.Contains(parts, "SC"))
}

func (s *site) isAccess(in instruction) bool {
	parts := strings.Split(in.mnemonic, ".")
	opcodes := map[siteKind][]string{load: {"LD", "LDG", "LDS"}, store: {"ST", "STG", "STS"}}[s.kind]
	if s.kind >= update {
		opcodes = []string{"ATOM", "ATOMG", "ATOMS", "RED", "REDG"}
	}
	// Shared memory has one copy, so there strong and weak accesses look alike.
	strongEnough := s.order == program.Plain || s.local || slices.Contains(parts, "STRONG") && s.reaches(parts)
	return slices.Contains(opcodes, parts[0]) && strongEnough && strings.Contains(in.operands, fmt.Sprintf("%#x]", s.tag()))
}
