package emit

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// Splice copies the code of another kernel to the position. There, some global variables
// are ports that stand for registers here, and a store to the one named end goes on after the copy.
func Splice(c *Code, from *kernel.Kernel, ports map[string]kernel.Reg, end string) {
	if !c.Live() {
		return
	}
	s := splicer{code: c, ports: ports, end: end, first: kernel.Reg(len(c.Builder.Kernel.Registers)), addresses: map[kernel.Reg]string{}}
	for _, r := range from.Registers {
		c.Builder.Kernel.NewRegister("", r.Type)
	}
	s.blocks = []*kernel.Block{c.Builder.Block}
	for i := range from.Blocks {
		if i > 0 {
			s.blocks = append(s.blocks, c.Builder.Kernel.NewBlock())
		} else if len(from.Blocks) > 1 {
			s.blocks[0] = Label(c)
		}
	}
	for i, b := range from.Blocks {
		Resume(c, s.blocks[i])
		for _, in := range b.Instrs {
			s.copy(in)
		}
	}
	s.after.Arrive(c)
}

type splicer struct {
	code      *Code
	ports     map[string]kernel.Reg
	end       string
	first     kernel.Reg // what the other kernel's register 0 is here
	blocks    []*kernel.Block
	addresses map[kernel.Reg]string // the ports whose addresses registers have
	after     Join
}

func (s *splicer) copy(original *kernel.Instr) {
	in := *original
	in.Site, in.Dst, in.Args, in.Targets = nil, slices.Clone(in.Dst), slices.Clone(in.Args), slices.Clone(in.Targets)
	for i := range in.Args {
		if !in.Args[i].IsConst() {
			in.Args[i].Reg += s.first
		}
	}
	for i, target := range in.Targets {
		in.Targets[i] = s.blocks[target.Index]
	}
	port := ""
	if in.Op.IsAccess() {
		port, in.Access = s.addresses[in.Args[0].Reg], new(*in.Access)
	}
	for i := range in.Dst {
		in.Dst[i] += s.first
		delete(s.addresses, in.Dst[i])
	}
	switch {
	case in.Op == kernel.Address && s.isPort(in.Variable.Name):
		s.addresses[in.Dst[0]] = in.Variable.Name
	case in.Op == kernel.Address && in.Variable.Space != kernel.Private:
		panic(s.code.Unsupported("declaring memory in inline PTX is not supported"))
	case port == "":
		s.code.Emit(&in)
	case port == s.end:
		s.after.Leave(s.code, Nothing)
	case in.Op == kernel.Load:
		s.code.Emit(s.code.move(in.Dst[0], kernel.Use(s.ports[port])))
	default:
		s.code.Emit(s.code.move(s.ports[port], in.Args[1]))
	}
}

func (s *splicer) isPort(name string) bool {
	_, ok := s.ports[name]
	return ok || name == s.end
}
