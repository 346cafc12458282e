package kernel

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// String prints the kernel, an instruction a line.
func (k *Kernel) String() string {
	var out strings.Builder
	fmt.Fprintf(&out, "kernel %s\n", k.Name)
	for _, v := range k.Variables {
		size := fmt.Sprintf("%d bytes", v.Layout.Size)
		if v.Dynamic {
			size = "dynamic"
		}
		fmt.Fprintf(&out, "  %s %s: %s\n", v.Space, v.Name, size)
	}
	for _, b := range k.Blocks {
		fmt.Fprintf(&out, "b%d:\n", b.Index)
		var last string
		for _, in := range b.Instrs {
			if at := shortChain(in.Site); at != last && at != "" {
				fmt.Fprintf(&out, "  %-55s ; %s\n", k.Format(in), at)
				last = at
			} else {
				fmt.Fprintf(&out, "  %s\n", k.Format(in))
			}
		}
	}
	return out.String()
}

func shortChain(s *Site) string {
	var places []string
	for ; s != nil; s = s.Caller {
		places = append(places, fmt.Sprintf("%s:%d", filepath.Base(s.File), s.Line))
	}
	return strings.Join(places, " < ")
}

// Format prints one instruction of the kernel.
func (k *Kernel) Format(in *Instr) string {
	var results, operands []string
	for _, r := range in.Dst {
		results = append(results, k.registerName(r))
	}
	switch in.Op {
	case Address:
		operands = append(operands, in.Variable.Name)
	case ReadSpecial:
		operands = append(operands, in.Special.String())
	case Function, Undefined, Arbitrary, Assert, Unsupported:
		operands = append(operands, fmt.Sprintf("%q", in.Name))
	}
	for i, arg := range in.Args {
		switch t := in.OperandType(i); {
		case !arg.IsConst():
			operands = append(operands, k.registerName(arg.Reg))
		case t.IsFloat():
			operands = append(operands, fmt.Sprint(t.Float(arg.Value)))
		case t == Pred:
			operands = append(operands, fmt.Sprint(arg.Value != 0))
		default:
			operands = append(operands, fmt.Sprint(t.Signed(arg.Value)))
		}
	}
	for _, target := range in.Targets {
		operands = append(operands, fmt.Sprintf("b%d", target.Index))
	}
	text := strings.TrimSpace(mnemonic(in) + " " + strings.Join(operands, ", "))
	if results == nil {
		return text
	}
	return strings.Join(results, ", ") + " = " + text
}

func (k *Kernel) registerName(r Reg) string {
	if name := k.Registers[r].Name; name != "" {
		return fmt.Sprintf("%%%s.%d", name, r)
	}
	return fmt.Sprintf("%%%d", r)
}

func mnemonic(in *Instr) string {
	words := []string{in.Op.String()}
	add := func(wanted bool, word any) {
		if wanted {
			words = append(words, strings.ReplaceAll(fmt.Sprint(word), " ", "-"))
		}
	}
	if a := in.Access; a != nil {
		add(in.Op == Atomic, a.Update)
		add(a.Space != Generic, a.Space)
		add(a.Volatile, "volatile")
		add(a.NonCoherent, "nc")
		add(a.Order != program.Plain && !a.Volatile, a.Order)
		add(a.Scope != program.NoScope && !a.Volatile, a.Scope)
		add(in.Op == Fence, fencedName(a.Fenced))
	}
	if s := in.Sync; s != nil {
		add(s.Arrive, "arrive")
		add(s.Aligned, "aligned")
		add(s.Grid, "grid")
		add(s.Scope != program.NoScope, s.Scope)
		add(s.Variant != "", s.Variant)
		add(in.Op == Barrier || in.Op == WarpBarrier, fencedName(s.Fenced))
		add(s.Combine != Move, s.Combine)
		add(s.Scan != AllThreads, [...]string{"", "inclusive", "exclusive"}[s.Scan])
	}
	add(in.Round != ToNearestEven, in.Round)
	add(in.Op != ReadSpecial && in.Op != InSpace && (len(in.Dst) > 0 || in.Op.IsAccess()), in.Type)
	add(in.Op.IsConversion() || in.Op == Match, in.From)
	return strings.Join(words, ".")
}

func fencedName(spaces program.Space) string {
	return [...]string{0: "none", program.Global: "global", program.Local: "shared", program.Global | program.Local: "all"}[spaces]
}
