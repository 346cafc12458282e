package code

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/memory"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// A provenance says from which objects' addresses each value can have been computed.
type provenance struct {
	memory    *memory.Map
	registers [][]*memory.Object
	contents  [][]*memory.Object // by object
	exact     map[kernel.Reg]position
	changed   bool
}

// A position is an address that is the same in all threads and at all times.
type position struct {
	object *memory.Object
	offset int64
}

func findProvenance(g *graph, m *memory.Map) *provenance {
	p := &provenance{
		memory: m, registers: make([][]*memory.Object, len(g.kernel.Registers)), contents: make([][]*memory.Object, len(m.Objects)),
		exact: map[kernel.Reg]position{},
	}
	for _, o := range m.Objects {
		for _, pointer := range o.Pointers {
			p.include(&p.contents[o.ID], pointer.Target)
		}
	}
	for n := range g.nodes {
		if len(n.Dst) == 1 && len(g.defs[n.Dst[0]]) == 1 {
			p.locate(n.Instr)
		}
	}
	for p.changed = true; p.changed; {
		p.changed = false
		for n := range g.nodes {
			p.propagate(n.Instr)
		}
	}
	return p
}

func (p *provenance) of(x kernel.Operand) []*memory.Object {
	if x.IsConst() {
		return nil
	}
	return p.registers[x.Reg]
}

func (p *provenance) locate(in *kernel.Instr) {
	if in.Op == kernel.Address {
		p.exact[in.Dst[0]] = position{p.memory.Variable(in.Variable), 0}
	} else if in.Op == kernel.Move || in.Op == kernel.Add && in.Type == kernel.I64 && in.Args[1].IsConst() {
		if at, ok := p.exact[in.Args[0].Reg]; ok {
			if in.Op == kernel.Add {
				at.offset += int64(in.Args[1].Value)
			}
			p.exact[in.Dst[0]] = at
		}
	}
}

// isFixed tells whether an access is a load of a fixed part of read-only memory, and so can be no fault.
func (p *provenance) isFixed(in *kernel.Instr) bool {
	at, ok := p.exact[in.Args[0].Reg]
	return ok && in.Op == kernel.Load && at.object.ReadOnly() && at.offset >= 0 && at.offset+int64(in.Bytes()) <= at.object.Size &&
		at.offset%int64(max(in.Access.Align, 1)) == 0 && (in.Access.Space == kernel.Generic || in.Access.Space == at.object.Space)
}

func (p *provenance) include(set *[]*memory.Object, objects ...*memory.Object) {
	for _, o := range objects {
		if !slices.Contains(*set, o) {
			*set, p.changed = append(*set, o), true
		}
	}
}

func (p *provenance) propagate(in *kernel.Instr) {
	var from []kernel.Operand
	switch op := in.Op; {
	case op == kernel.Address:
		p.include(&p.registers[in.Dst[0]], p.memory.Variable(in.Variable))
	case op.IsAccess():
		p.access(in)
	case op == kernel.Shuffle, op == kernel.WarpReduce:
		from = in.Args[1:2]
	case op == kernel.Barrier && len(in.Dst) > 0:
		from = in.Args[2:]
	case op <= kernel.UMax, op == kernel.ZeroExtend, op == kernel.SignExtend, op == kernel.Freeze:
		from = in.Args
	}
	for _, x := range from {
		if len(in.Dst) > 0 {
			p.include(&p.registers[in.Dst[0]], p.of(x)...)
		}
	}
}

func (p *provenance) access(in *kernel.Instr) {
	if p.isFixed(in) {
		at, size := p.exact[in.Args[0].Reg], int64(in.Type.Size())
		for i, r := range in.Dst {
			for _, pointer := range at.object.Pointers {
				if start := at.offset + int64(i)*size; pointer.Offset < start+size && start < pointer.Offset+8 {
					p.include(&p.registers[r], pointer.Target)
				}
			}
		}
		return
	}
	for _, o := range p.of(in.Args[0]) {
		for _, r := range in.Dst {
			p.include(&p.registers[r], p.contents[o.ID]...)
		}
		for _, x := range in.Args[1:] {
			p.include(&p.contents[o.ID], p.of(x)...)
		}
	}
}
