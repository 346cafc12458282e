package specialise

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/kernel/passes"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// An object is a variable or a buffer. One that is private stands for all threads' copies.
type object struct {
	name   string
	space  kernel.Space
	site   *kernel.Site
	layout *kernel.Layout
	bytes  int64 // or kernel.Unbounded
	raw    bool  // whether its accesses may give it another layout

	given    kernel.Buffer
	pointers []kernel.InitialPointer
	unknown  bool // whether the bytes that are not given hold anything

	written bool
	stored  []storedPointer
	shape   *shape
	escapes bool        // whether a private object needs memory, and not just registers
	index   map[int]int // in the program's Objects, by thread if it is private
}

// memory has the objects of a launch.
type memory struct {
	*locator
	program *program.Program
	launch  *kernel.Launch

	objects    []*object
	ofVariable map[*kernel.Variable]*object
	buffers    map[string]*kernel.Variable
	ofProgram  map[*program.Object]*object
}

func newMemory(p *program.Program, launch *kernel.Launch, text *locator) *memory {
	return &memory{
		locator: text, program: p, launch: launch,
		ofVariable: map[*kernel.Variable]*object{}, buffers: map[string]*kernel.Variable{}, ofProgram: map[*program.Object]*object{},
	}
}

// bind returns a kernel without parameters. Each becomes a private variable that starts
// with the launch's values, and each buffer a variable of its own.
func (m *memory) bind(declared *kernel.Kernel) *kernel.Kernel {
	k := clone(declared)
	k.Variables = nil
	b := kernel.Builder{Kernel: k, Block: &kernel.Block{}}
	copies := map[*kernel.Variable]*kernel.Variable{}
	for _, v := range declared.Variables {
		if v.Space != kernel.Param {
			m.declare(k, v)
			continue
		}
		own := *v
		own.Space, copies[v], b.Site = kernel.Private, &own, v.Site
		m.declare(k, &own)
		v.Layout.EachScalar(v.Name, 0, func(name string, offset int64, scalar *kernel.Layout) {
			at := b.Compute(kernel.Add, kernel.I64, b.Address(&own), kernel.Const(uint64(offset)))
			b.Emit(&kernel.Instr{Op: kernel.Store, Type: scalar.Type, Access: &kernel.Access{}, Args: []kernel.Operand{at, m.argument(&b, name, scalar)}})
		})
	}
	eachInstr(k, func(in *kernel.Instr) {
		if own := copies[in.Variable]; own != nil {
			in.Variable = own
		}
		if in.Sync != nil {
			own := *in.Sync // so that it tells this barrier from all others
			in.Sync = &own
		}
		if in.Access != nil && in.Access.Space == kernel.Param {
			access := *in.Access
			access.Space, in.Access = kernel.Private, &access
		}
	})
	// The first block may be the top of a loop.
	b.Block.Instrs = append(b.Block.Instrs, &kernel.Instr{Op: kernel.Jump, Targets: k.Blocks[:1:1], Site: k.Site})
	k.Blocks = append([]*kernel.Block{b.Block}, k.Blocks...)
	for i, block := range k.Blocks {
		block.Index = i
	}
	passes.Simplify(k)
	return k
}

// missingArgument starts the Name of an Arbitrary that stands for a parameter without a value.
const missingArgument = "the kernel's parameter "

func (m *memory) argument(b *kernel.Builder, name string, scalar *kernel.Layout) kernel.Operand {
	if bits, ok := m.launch.Scalars[name]; ok {
		return kernel.Const(bits & scalar.Type.Mask())
	}
	if scalar.Kind != kernel.Pointer {
		return b.Value(&kernel.Instr{Op: kernel.Arbitrary, Type: scalar.Type, Name: missingArgument + name})
	}
	name = cmp.Or(m.launch.Buffers[name].Alias, name)
	if m.launch.Buffers[name].Null {
		return kernel.Const(0)
	}
	if m.buffers[name] == nil {
		elem := scalar.Elem
		if elem == nil || elem.Size == 0 {
			elem = kernel.ScalarOf(kernel.I8, true)
		}
		m.buffers[name] = &kernel.Variable{Name: name, Space: cmp.Or(scalar.Space, kernel.Global), Layout: kernel.ArrayOf(elem, 0), Align: 256, Site: b.Site}
		o := m.declare(b.Kernel, m.buffers[name])
		given, ok := m.launch.Buffers[name]
		if o.bytes, o.raw = kernel.Unbounded, scalar.Elem == nil; ok {
			o.bytes = given.Size
		}
		o.unknown = o.space != kernel.Shared && (given.Fill == kernel.DefaultFill && !m.launch.Zeros || o.unknown && given.Fill != kernel.DefaultFill)
	}
	return b.Address(m.buffers[name])
}

func (m *memory) declare(k *kernel.Kernel, v *kernel.Variable) *object {
	k.Variables = append(k.Variables, v)
	bytes := v.Layout.Kind == kernel.Array && v.Layout.Elem.Kind == kernel.Scalar && v.Layout.Elem.Size == 1
	o := &object{
		name: v.Name, space: v.Space, site: v.Site, layout: v.Layout, bytes: v.Layout.Size, index: map[int]int{},
		raw: bytes && (v.Space == kernel.Shared || v.Space == kernel.Private || k.Language == program.PTX),
	}
	if v.Space != kernel.Private {
		o.given = m.launch.Buffers[v.Name]
	}
	if o.given.Fill == kernel.DefaultFill {
		o.given.Known, o.pointers = append([]kernel.Bytes{{Data: v.Initial}}, o.given.Known...), v.Pointers
		o.unknown = v.Space == kernel.Constant && v.Initial == nil && !m.launch.Zeros
	} else {
		o.unknown = o.given.Fill != kernel.ZeroFill
	}
	if v.Dynamic {
		o.bytes = m.launch.SharedBytes
		if i := slices.IndexFunc(k.Variables, func(other *kernel.Variable) bool { return other.Dynamic }); k.Variables[i] != v {
			first := m.ofVariable[k.Variables[i]]
			if m.ofVariable[v] = first; first.raw {
				first.layout, first.raw = o.layout, o.raw
			}
			return first
		}
	}
	m.objects, m.ofVariable[v] = append(m.objects, o), o
	return o
}

// makeObjects divides the objects into cells, and gives the program those that are not private.
func (m *memory) makeObjects(bodies []*body) {
	adoptLayouts(bodies)
	for _, o := range m.objects {
		if o.space != kernel.Private {
			m.address(o, 0)
		}
	}
	for _, o := range m.objects {
		if o.space != kernel.Private {
			m.initialise(o)
		}
	}
	for _, b := range bodies {
		b.cells = map[*kernel.Instr][]cells{}
		b.each(func(in *kernel.Instr) {
			for i := 0; in.Op.IsAccess() && i < in.Elements(); i++ {
				b.cells[in] = append(b.cells[in], m.touched(in, b.fact(in.Args[0]), i))
			}
		})
	}
	findEscapes(bodies)
}

func (m *memory) shapeOf(o *object) *shape {
	if o.shape == nil {
		if countScalars(o.layout) > MaxCells {
			panic(source.Errorf(m.span(o.site), "%s has more than %d cells", o.name, MaxCells))
		}
		o.shape = newShape(o.layout)
	}
	return o.shape
}

// address returns where an object starts in the program. A private one has a copy for each thread.
func (m *memory) address(o *object, thread int) int64 {
	name := o.name
	if o.space == kernel.Private {
		name += " of " + m.program.Threads[thread].Name
	} else {
		thread = 0
	}
	if _, ok := o.index[thread]; !ok {
		s := m.shapeOf(o)
		made := &program.Object{Name: name, Space: program.Global, Span: m.span(o.site), Array: o.layout.Kind == kernel.Array, Size: program.Unbounded}
		if o.bytes != kernel.Unbounded {
			made.Size = int(s.cellsWithin(o.bytes))
		}
		if o.space == kernel.Shared {
			made.Space = program.Local
		}
		for _, c := range s.cells {
			made.Fields = append(made.Fields, program.Field{Name: c.name, Type: c.machine(), Atomic: c.Atomic})
		}
		o.index[thread], m.ofProgram[made] = m.add(made), o
	}
	return program.Address(o.index[thread], 0)
}

func (m *memory) add(made *program.Object) int {
	made.Tags = append(made.Tags, program.OfKernel)
	m.program.Objects = append(m.program.Objects, made)
	return len(m.program.Objects) - 1
}

// initialise turns the bytes that an object starts with into values of its cells.
func (m *memory) initialise(o *object) {
	made, s := m.program.Objects[o.index[0]], o.shape
	set := func(offset int64, change func(c cell, within, old int64) int64) {
		i := s.cellAt(offset+1) - 1
		if i < 0 || offset >= s.offsetOf(i)+s.cell(i).Size || s.cell(i).Type.IsFloat() {
			return
		}
		if i >= MaxCells {
			panic(source.Errorf(m.span(o.site), "%s has more than %d cells", o.name, MaxCells))
		}
		if n := change(s.cell(i), offset-s.offsetOf(i), made.InitialValue(int(i))); n != made.InitialValue(int(i)) {
			made.Initial = append(made.Initial, make([]int64, max(0, int(i)+1-len(made.Initial)))...)
			made.Initial[i] = n
		}
	}
	for _, run := range o.given.Known {
		for i, b := range run.Data {
			set(run.Offset+int64(i), func(c cell, within, old int64) int64 {
				return c.machine().Wrap(old&^(0xff<<(8*within)) | int64(b)<<(8*within))
			})
		}
	}
	for _, p := range o.pointers {
		to := m.ofVariable[p.Target]
		set(p.Offset, func(cell, int64, int64) int64 { return m.address(to, 0) + to.shape.cellAt(p.Addend) })
	}
}

// distinguishNames numbers the objects that share a name.
func (m *memory) distinguishNames() {
	seen := map[string]int{}
	for _, o := range m.program.Objects {
		if seen[o.Name]++; seen[o.Name] > 1 {
			o.Name += "#" + strconv.Itoa(seen[o.Name])
		}
	}
}
