package lower

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/ptx/symbol"
	"github.com/lakmus-project/lakmus/internal/frontend/ptx/syntax"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// A frame is one inlined copy of a function.
type frame struct {
	*job
	routine *routine
	caller  *frame // nil in the kernel itself
	locator locator

	registers []kernel.Reg // for each of the body's, one more than the kernel's, or 0 before its first use
	blocks    map[int]*kernel.Block
	locals    map[*syntax.Variable]*kernel.Variable
	pieces    []*kernel.Variable // of the routine's depot
	// parameters are the .param variables that are kept in registers.
	parameters map[*syntax.Variable]*parameter
	recursing  bool
}

func newFrame(j *job, r *routine, caller *frame) *frame {
	f := &frame{
		job: j, routine: r, caller: caller, locator: locator{job: j, routine: r},
		registers:  make([]kernel.Reg, len(r.body.Registers)),
		blocks:     map[int]*kernel.Block{},
		locals:     map[*syntax.Variable]*kernel.Variable{},
		parameters: map[*syntax.Variable]*parameter{},
	}
	// The call from an OpenCL kernel to its own body is not in the source.
	if caller != nil && (caller.caller != nil || !strings.HasPrefix(r.function.Name, symbol.KernelBody)) {
		f.locator.call = j.Site
	}
	if r.depot != nil {
		f.pieces = make([]*kernel.Variable, len(r.depot.pieces))
	}
	return f
}

// run lowers the body. Afterwards the builder is where the function has returned to.
func (f *frame) run() {
	statements := f.routine.body.Statements
	for i := 0; i < len(statements) && f.count(); i++ {
		if f.routine.isTarget[i] {
			f.Continue(f.block(i))
		}
		if f.recursing {
			f.recursive++
		}
		if f.Block != nil && !f.routine.jumpsToNext(i) {
			f.Site = f.locator.statement(i)
			lowerStatement(f, &statements[i], i == len(statements)-1)
		}
	}
	if end := f.blocks[len(statements)]; end != nil {
		f.Continue(end)
	}
}

// block returns the block that starts at a statement.
func (f *frame) block(at int) *kernel.Block {
	if f.blocks[at] == nil {
		f.blocks[at] = f.Kernel.NewBlock()
	}
	return f.blocks[at]
}

// register returns the kernel's register for one of the body's. One of 128 bits is that
// register and the next.
func (f *frame) register(index int) kernel.Reg {
	if f.registers[index] == 0 {
		declared := f.routine.body.Registers[index]
		if t, ok := dataTypes[declared.Type]; ok {
			f.registers[index] = f.Kernel.NewRegister(registerName(declared.Name), t.whole()) + 1
		} else {
			f.registers[index] = f.Kernel.NewRegister("", kernel.I64) + 1
			f.Kernel.NewRegister("", kernel.I64)
		}
	}
	return f.registers[index] - 1
}

func registerName(name string) string {
	if name != "" && name[0] == '%' {
		return name[1:]
	}
	return name
}

// variable returns the memory that a symbol names, or else what to refuse.
func (f *frame) variable(declared *syntax.Variable) (v *kernel.Variable, refusal string) {
	if v := f.locals[declared]; v != nil {
		return v, ""
	}
	if declared.Space != "local" && (declared.Space != "param" || f.variables.made[declared] != nil) {
		return f.variables.get(declared)
	}
	if declared.Space == "param" {
		return nil, "taking the address of a call's argument"
	}
	return f.newLocal(declared), ""
}

func (f *frame) newLocal(declared *syntax.Variable) *kernel.Variable {
	name := symbol.Demangle(declared.Name).Name
	if name == "" || name[0] == '_' {
		name = "the locals of " + f.names.of(f.routine.function.Name)
	}
	f.locals[declared] = f.variables.add(&kernel.Variable{
		Name: name, Space: kernel.Private, Layout: declaredLayout(declared), Align: declared.Align, Site: f.Site,
	})
	return f.locals[declared]
}

// onlyLocal returns the one local variable of the function and its callers, or else nil.
func (f *frame) onlyLocal() (only *kernel.Variable) {
	for outer := f; outer != nil; outer = outer.caller {
		for _, declared := range slices.Concat(outer.routine.function.Params, outer.routine.body.Variables) {
			if declared.Space != "local" && outer.locals[declared] == nil {
				continue
			}
			if only != nil || outer.routine.depot != nil {
				return nil
			}
			only, _ = outer.variable(declared)
		}
	}
	return only
}

// inDepot returns the address of a byte of the routine's depot.
func (f *frame) inDepot(offset int64) value {
	d := f.routine.depot
	i := d.find(offset)
	p := d.pieces[i]
	if f.pieces[i] == nil {
		v := &kernel.Variable{Name: p.name, Space: kernel.Private, Layout: p.layout, Align: d.variable.Align, Site: f.Site}
		if p.layout != nil {
			v.Site = f.place(p.file, p.line, 0)
		} else {
			// Temporaries keep their offsets from an aligned start.
			v.Layout = bytesLayout(p.size + p.offset%int64(v.Align))
		}
		f.pieces[i] = f.variables.add(v)
	}
	if offset -= p.offset; p.layout == nil {
		offset += p.offset % int64(d.variable.Align)
	}
	return word{f.Builder, kernel.I64}.with(kernel.Add, f.Address(f.pieces[i]), offset)
}

// parameter returns the registers of a .param variable, or nil if that is in memory.
func (f *frame) parameter(declared *syntax.Variable) *parameter {
	if declared == nil || declared.Space != "param" || f.locals[declared] != nil || f.variables.made[declared] != nil {
		return nil
	}
	if f.parameters[declared] == nil {
		f.parameters[declared] = &parameter{b: f.Builder}
	}
	return f.parameters[declared]
}
