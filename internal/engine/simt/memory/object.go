// Package memory lays out the variables and buffers of a launch, and holds their contents.
//
// Objects lie far apart, so an access that is out of bounds never lands in another.
package memory

import (
	"cmp"
	"fmt"
	"math/bits"

	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// An Object is a variable, or the buffer that a parameter points to.
type Object struct {
	ID     int
	Name   string
	Space  kernel.Space
	Layout *kernel.Layout // nil if nothing tells its type
	Base   uint64

	Size        int64 // in bytes, or kernel.Unbounded
	SizeFormula *kernel.Formula
	Null        bool

	// Pointers are the addresses that it starts with, and Parameters the scalars in it that have no value.
	Pointers   []Pointer
	Parameters []*Parameter

	Usage
	buffer kernel.Buffer
	known  knownBytes
	array  *bitvec.Array // what its other bytes hold, by offset; nil for zeros
}

// Usage is what a kernel's code may do to an object.
type Usage struct {
	Read, Written bool
	Strong        bool // whether an atomic or volatile access may touch it
	NonCoherent   bool // whether a load through the read-only cache may
	// Granule is the binary logarithm of the largest size that divides the offset and the size of every access.
	Granule uint8
}

// A Pointer is an address among the first contents of an object.
type Pointer struct {
	Offset int64
	Target *Object
}

// A Parameter is a scalar argument that may have many values.
type Parameter struct {
	Name   string
	Offset int64
	Layout *kernel.Layout
	Ranged bool // whether the launch gives it a range

	id   bitvec.ID
	span bitvec.Interval
}

// Bounded tells whether the end of o is known.
func (o *Object) Bounded() bool { return o.Size != kernel.Unbounded || o.SizeFormula != nil }

// StartsUnwritten tells whether o holds nothing until a thread writes it.
func (o *Object) StartsUnwritten() bool { return o.Space == kernel.Shared || o.Space == kernel.Private }

// ReadOnly tells whether writing to o is a fault.
func (o *Object) ReadOnly() bool { return o.Space == kernel.Constant || o.Space == kernel.Param }

// CanRace tells whether threads share o and may write it.
func (o *Object) CanRace() bool {
	return o.Written && (o.Space == kernel.Shared || o.Space == kernel.Global)
}

// Place names some bytes of o.
func (o *Object) Place(offset, size int64) fault.Place {
	p := fault.Place{Object: o.Name, Space: o.Space, Offset: offset, Size: size}
	layout := o.Layout
	if layout == nil {
		layout = kernel.ArrayOf(&kernel.Layout{Size: size}, 0)
	}
	suffix, start, _ := layout.Find(offset, size)
	if p.Cell = o.Name + suffix; start != offset {
		p.Cell = fmt.Sprintf("byte %d of %s", offset-start, p.Cell)
	}
	return p
}

// Nearest returns the object that an address is in or nearest to, or nil if there is none.
func Nearest(objects []*Object, address uint64) *Object {
	var nearest *Object
	for _, o := range objects {
		if nearest == nil || o.distance(address) < nearest.distance(address) {
			nearest = o
		}
	}
	return nearest
}

func (o *Object) distance(address uint64) uint64 { return min(address-o.Base, o.Base-address) }

// Near tells whether an address can have come from that of o by indexing.
func (o *Object) Near(address uint64) bool {
	if o.Space == kernel.Shared {
		return o.distance(address) < o.Base&-o.Base || o.distance(address) < 1<<20
	}
	return o.distance(address) < Spacing/2
}

// Spacing is how far apart the objects lie that are not in shared memory.
const Spacing = 1 << 42

// A Map has the objects of a launch.
type Map struct {
	Objects []*Object
	Launch  *kernel.Launch

	variables     map[*kernel.Variable]*Object
	buffers       map[string]*Object
	parameters    map[string]*Parameter
	shared        uint64 // how many objects are in shared memory
	sharedSpacing uint64
}

// NewMap places the variables of a kernel and the buffers of a launch.
func NewMap(k *kernel.Kernel, launch *kernel.Launch) *Map {
	m := &Map{Launch: launch, variables: map[*kernel.Variable]*Object{}, buffers: map[string]*Object{}, parameters: map[string]*Parameter{}}
	var shared uint
	for _, v := range k.Variables {
		if v.Space == kernel.Shared || v.Space == kernel.Param {
			shared++
		}
	}
	// A shared address fits in 31 bits, so that it survives any conversion of a 32-bit pointer.
	m.sharedSpacing = 1 << min(24, 31-bits.Len(shared+1))
	var dynamic *Object
	for _, v := range k.Variables {
		switch {
		case !v.Dynamic:
			m.variables[v] = m.add(v.Name, v.Space, v.Layout, v.Layout.Size)
		case dynamic == nil:
			dynamic = m.add(v.Name, v.Space, v.Layout, launch.SharedBytes)
			dynamic.SizeFormula = launch.SharedFormula
			fallthrough
		default:
			m.variables[v] = dynamic
		}
	}
	for _, v := range k.Variables {
		m.initialise(v, m.variables[v])
	}
	return m
}

// Variable returns the object of a variable.
func (m *Map) Variable(v *kernel.Variable) *Object { return m.variables[v] }

// ParameterIDs returns how many variables stand for parameters. Their IDs start from 0.
func (m *Map) ParameterIDs() bitvec.ID { return bitvec.ID(len(m.parameters)) }

// Named returns the global object that has a name, or nil.
func (m *Map) Named(name string) *Object {
	if o := m.buffers[cmp.Or(m.Launch.Buffers[name].Alias, name)]; o != nil {
		return o
	}
	for _, o := range m.Objects {
		if o.Name == name && (o.Space == kernel.Global || o.Space == kernel.Constant) {
			return o
		}
	}
	return nil
}

func (m *Map) add(name string, space kernel.Space, layout *kernel.Layout, size int64) *Object {
	o := &Object{ID: len(m.Objects), Name: name, Space: space, Layout: layout, Size: size, Usage: Usage{Granule: 4}}
	if o.Base = uint64(o.ID+1) * Spacing; space == kernel.Shared {
		m.shared++
		o.Base = m.shared * m.sharedSpacing
	}
	m.Objects = append(m.Objects, o)
	return o
}

func (m *Map) initialise(v *kernel.Variable, o *Object) {
	switch {
	case v.Space == kernel.Param:
		o.buffer.Fill = kernel.ZeroFill
		v.Layout.EachScalar(v.Name, 0, func(name string, offset int64, scalar *kernel.Layout) { m.pass(o, name, offset, scalar) })
		return
	case o.StartsUnwritten():
		return
	case v.Layout.Kind == kernel.Array && o.Size == 0:
		o.Size = kernel.Unbounded
	}
	given := m.Launch.Buffers[v.Name]
	if o.buffer.Fill = given.Fill; given.Fill == kernel.DefaultFill && (v.Space == kernel.Global || v.Initial != nil) {
		o.buffer.Fill, o.buffer.Known = kernel.ZeroFill, []kernel.Bytes{{Data: v.Initial}}
	}
	for _, p := range v.Pointers {
		o.point(p.Offset, m.variables[p.Target], p.Addend)
	}
	o.buffer.Low, o.buffer.High, o.buffer.Known = given.Low, given.High, append(o.buffer.Known, given.Known...)
}

// pass gives a value to one scalar of a parameter.
func (m *Map) pass(o *Object, name string, offset int64, scalar *kernel.Layout) {
	if value, ok := m.Launch.Scalars[name]; ok {
		o.set(offset, int(scalar.Size), value)
		return
	}
	if scalar.Kind == kernel.Pointer {
		o.point(offset, m.buffer(name, scalar), 0)
		return
	}
	p := &Parameter{Name: name, Offset: offset, Layout: scalar, id: bitvec.ID(len(m.parameters)), span: bitvec.Everything}
	if r, ok := m.Launch.Ranges[name]; ok {
		p.Ranged, p.span = true, bitvec.Interval(r)
	}
	m.parameters[name], o.Parameters = p, append(o.Parameters, p)
}

// buffer returns what a pointer among the parameters points to.
func (m *Map) buffer(name string, pointer *kernel.Layout) *Object {
	name = cmp.Or(m.Launch.Buffers[name].Alias, name)
	if o := m.buffers[name]; o != nil {
		return o
	}
	given, ok := m.Launch.Buffers[name]
	if !ok {
		given.Size = kernel.Unbounded
	}
	o := m.add(name, cmp.Or(pointer.Space, kernel.Global), nil, given.Size)
	if pointer.Elem != nil && pointer.Elem.Size > 0 {
		o.Layout = kernel.ArrayOf(pointer.Elem, 0)
	}
	if o.SizeFormula, o.buffer = given.SizeFormula, given; given.Null {
		o.Null, o.Base, o.Size = true, 0, 0
	}
	m.buffers[name] = o
	return o
}

func (o *Object) point(offset int64, target *Object, addend int64) {
	o.set(offset, 8, target.Base+uint64(addend))
	o.Pointers = append(o.Pointers, Pointer{offset, target})
}

func (o *Object) set(offset int64, size int, value uint64) {
	data := make([]byte, size)
	for i := range data {
		data[i] = byte(value >> (8 * i))
	}
	o.buffer.Known = append(o.buffer.Known, kernel.Bytes{Offset: offset, Data: data})
}
