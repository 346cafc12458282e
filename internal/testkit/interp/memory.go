package interp

import (
	"cmp"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// An object is a variable or a buffer.
type object struct {
	name    string
	space   kernel.Space
	address uint64
	size    int64          // or kernel.Unbounded
	layout  *kernel.Layout // may be nil

	known   []kernel.Bytes // what it starts with, later ones first
	unknown bool           // whether its other bytes start as anything, rather than as zeros
	lines   map[lineKey]*[lineSize]cell
}

// Memory is made as it is touched, a line of so many bytes at a time.
const lineSize = 16

// A lineKey names a line of one copy of an object.
type lineKey struct {
	owner  int // the thread, or the first thread of the block; 0 if all have one copy
	offset int64
}

// A cell is one byte, with all that was done to it.
type cell struct {
	value         value
	unwritten     bool
	reads, writes []*access
}

// cells returns some bytes of the copy that a thread sees.
func (o *object) cells(t *thread, offset int64, size int) []*cell {
	var key lineKey
	switch o.space {
	case kernel.Private:
		key.owner = t.id
	case kernel.Shared:
		key.owner = t.id - t.rank
	}
	cells := make([]*cell, size)
	var line *[lineSize]cell
	for i := range cells {
		within := (offset + int64(i)) & (lineSize - 1)
		if line == nil || within == 0 {
			key.offset = offset + int64(i) - within
			line = o.line(key)
		}
		cells[i] = &line[within]
	}
	return cells
}

func (o *object) line(key lineKey) *[lineSize]cell {
	line := o.lines[key]
	if line == nil {
		line = new([lineSize]cell)
		for i := range line {
			line[i] = o.initial(key.offset + int64(i))
		}
		o.lines[key] = line
	}
	return line
}

func (o *object) initial(offset int64) cell {
	for _, run := range slices.Backward(o.known) {
		if i := offset - run.Offset; i >= 0 && i < int64(len(run.Data)) {
			return cell{value: value{bits: uint64(run.Data[i])}}
		}
	}
	return cell{value: value{unknown: o.unknown}, unwritten: o.space == kernel.Shared || o.space == kernel.Private}
}

func (o *object) set(offset int64, size int, bits uint64) {
	data := make([]byte, size)
	for i := range data {
		data[i] = byte(bits >> (8 * i))
	}
	o.known = append(o.known, kernel.Bytes{Offset: offset, Data: data})
}

// memory has the objects of a launch. Each lies in the middle of a wide range of
// addresses, so that an access out of bounds hits no other.
type memory struct {
	objects   []*object
	variables map[*kernel.Variable]*object
	buffers   map[string]*object
	launch    *kernel.Launch
}

const (
	sharedSpacing = 1 << 22
	spacing       = 1 << 44
)

func newMemory(k *kernel.Kernel, launch *kernel.Launch) *memory {
	m := &memory{variables: map[*kernel.Variable]*object{}, buffers: map[string]*object{}, launch: launch}
	var dynamic *object
	for _, v := range k.Variables {
		if v.Dynamic {
			if dynamic == nil {
				dynamic = m.add(v.Name, v.Space, launch.SharedBytes)
			}
			m.variables[v] = dynamic
			continue
		}
		o := m.add(v.Name, v.Space, v.Layout.Size)
		o.layout, o.known = v.Layout, []kernel.Bytes{{Data: v.Initial}}
		o.unknown = v.Space == kernel.Param || v.Space == kernel.Constant && v.Initial == nil && !launch.Zeros
		m.variables[v] = o
	}
	for _, v := range k.Variables {
		o := m.variables[v]
		for _, p := range v.Pointers {
			o.set(p.Offset, 8, m.variables[p.Target].address+uint64(p.Addend))
		}
		if v.Space == kernel.Param {
			m.pass(v, o)
		} else if given, ok := launch.Buffers[v.Name]; ok {
			o.fill(given)
		}
	}
	return m
}

func (m *memory) add(name string, space kernel.Space, size int64) *object {
	o := &object{name: name, space: space, size: size, lines: map[lineKey]*[lineSize]cell{}}
	m.objects = append(m.objects, o)
	o.address = uint64(len(m.objects)) * spacing
	if space == kernel.Shared {
		o.address = uint64(len(m.objects)) * sharedSpacing
	}
	return o
}

// pass gives a parameter its value.
func (m *memory) pass(param *kernel.Variable, o *object) {
	param.Layout.EachScalar(param.Name, 0, func(name string, offset int64, scalar *kernel.Layout) {
		if bits, ok := m.launch.Scalars[name]; ok {
			o.set(offset, int(scalar.Size), bits)
		} else if scalar.Kind == kernel.Pointer {
			o.set(offset, 8, m.buffer(name, scalar))
		}
	})
}

// buffer returns the address that a pointer among the parameters holds.
func (m *memory) buffer(name string, pointer *kernel.Layout) uint64 {
	given, ok := m.launch.Buffers[name]
	switch {
	case given.Null:
		return 0
	case given.Alias != "":
		return m.buffer(given.Alias, pointer)
	case !ok:
		given.Size = kernel.Unbounded
	}
	if m.buffers[name] == nil {
		m.buffers[name] = m.add(name, cmp.Or(pointer.Space, kernel.Global), given.Size)
		if pointer.Elem != nil {
			m.buffers[name].layout = kernel.ArrayOf(pointer.Elem, 0)
		}
		m.buffers[name].unknown = !m.launch.Zeros
		m.buffers[name].fill(given)
	}
	return m.buffers[name].address
}

func (o *object) fill(given kernel.Buffer) {
	if given.Fill != kernel.DefaultFill {
		o.known, o.unknown = nil, given.Fill != kernel.ZeroFill
	}
	o.known = append(o.known, given.Known...)
}

// find returns the object that an address points into or near, or nil.
func (m *memory) find(address uint64) (o *object, offset int64) {
	gap := uint64(spacing)
	if address < spacing/2 {
		gap = sharedSpacing
	}
	n := (address + gap/2) / gap
	if n == 0 || n > uint64(len(m.objects)) || m.objects[n-1].address != n*gap {
		return nil, 0
	}
	return m.objects[n-1], int64(address - n*gap)
}

// admits tells whether an access at an offset is in bounds.
func (o *object) admits(in *kernel.Instr, offset int64) bool {
	switch {
	case o == nil, in.Access.Space != kernel.Generic && in.Access.Space != o.space:
		return false
	case in.Op != kernel.Load && (o.space == kernel.Constant || o.space == kernel.Param):
		return false
	}
	return offset >= 0 && (o.size == kernel.Unbounded || offset+int64(in.Bytes()) <= o.size)
}
