package emit

import (
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// A place is a known offset into a variable.
type place struct {
	variable *kernel.Variable
	offset   int64
}

// places knows which addresses are places, and which temporaries have become a part of another variable.
type places struct {
	of    map[kernel.Operand]place
	moved map[*kernel.Variable]place
}

func (p *places) note(address kernel.Operand, at place) {
	if p.of == nil {
		p.of, p.moved = map[kernel.Operand]place{}, map[*kernel.Variable]place{}
	}
	p.of[address] = at
}

// Relocate makes a temporary the object to, as if it had been built there from the start.
// That is C++'s copy elision. It fails if it is not known where to lies.
func (o Objects) Relocate(to, temporary Value) bool {
	p := &o.memory.code.places
	from, known := p.of[temporary.X]
	at, alsoKnown := p.of[to.X]
	if _, moved := p.moved[from.variable]; !known || !alsoKnown || moved || from.offset != 0 || from.variable == at.variable {
		return false
	}
	p.moved[from.variable] = at
	return true
}

// resolve makes the address of each relocated temporary that of its place.
func (p *places) resolve(k *kernel.Kernel) {
	for _, b := range k.Blocks {
		instrs := make([]*kernel.Instr, 0, len(b.Instrs))
		for _, in := range b.Instrs {
			instrs = append(instrs, in)
			var offset int64
			for at, moved := p.moved[in.Variable]; moved; at, moved = p.moved[in.Variable] {
				in.Variable, offset = at.variable, offset+at.offset
			}
			if offset != 0 {
				base := k.NewRegister("", kernel.I64)
				instrs = append(instrs, &kernel.Instr{
					Op: kernel.Add, Type: kernel.I64, Site: in.Site, Dst: in.Dst, Args: []kernel.Operand{kernel.Use(base), kernel.Const(uint64(offset))},
				})
				in.Dst = []kernel.Reg{base}
			}
		}
		b.Instrs = instrs
	}
}

// ListVariables completes a kernel's variables. It gets copies of them, since those of a
// file serve all its kernels. Where several that threads share have one name, they are numbered.
func ListVariables(k *kernel.Kernel) {
	copies, names := map[*kernel.Variable]*kernel.Variable{}, map[string]int{}
	given := k.Variables
	k.Variables = nil
	var list func(v *kernel.Variable) *kernel.Variable
	list = func(v *kernel.Variable) *kernel.Variable {
		if own, ok := copies[v]; ok {
			return own
		}
		own := new(*v)
		copies[v], k.Variables = own, append(k.Variables, own)
		if v.Space != kernel.Private {
			if names[v.Name]++; names[v.Name] > 1 {
				own.Name = fmt.Sprintf("%s#%d", v.Name, names[v.Name])
			}
		}
		own.Pointers = slices.Clone(v.Pointers)
		for i := range own.Pointers {
			own.Pointers[i].Target = list(own.Pointers[i].Target)
		}
		return own
	}
	for _, v := range given {
		list(v)
	}
	for _, b := range k.Blocks {
		for _, in := range b.Instrs {
			if in.Op == kernel.Address {
				in.Variable = list(in.Variable)
			}
		}
	}
}

// IsWhole tells whether an object is known to be all of a variable that threads share.
func (o Objects) IsWhole(v Value) bool {
	at, ok := o.memory.code.places.of[v.X]
	return ok && at.offset == 0 && at.variable.Space != kernel.Private && at.variable.Layout.Size == ctype.SizeOf(v.Type)
}

// dropUnusedAddresses keeps the strings of printf and assert from being variables of the kernel.
func dropUnusedAddresses(k *kernel.Kernel) {
	used := make([]bool, len(k.Registers))
	for _, b := range k.Blocks {
		for _, in := range b.Instrs {
			for _, arg := range in.Args {
				if !arg.IsConst() {
					used[arg.Reg] = true
				}
			}
		}
	}
	for _, b := range k.Blocks {
		b.Instrs = slices.DeleteFunc(b.Instrs, func(in *kernel.Instr) bool { return in.Op == kernel.Address && !used[in.Dst[0]] })
	}
}
