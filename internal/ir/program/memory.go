package program

import (
	"fmt"
	"strconv"

	"github.com/lakmus-project/lakmus/internal/source"
)

// A Space is a set of address spaces. An object lies in one; a fence names any.
type Space uint8

// The address spaces. Local memory (CUDA's __shared__) has a copy for each work-group.
const (
	Global Space = 1 << iota
	Local
)

// An Object is a variable, array or struct in memory, as a row of scalar cells.
// Addresses count cells, not bytes.
type Object struct {
	Name   string
	Size   int     // in cells; Unbounded for a kernel's pointer parameter
	Array  bool    // whether it is indexed, even if it has one element
	Fields []Field // the cells of one element: one without a name for a scalar
	// Initial has the first cells' initial values. The others start as 0.
	Initial []int64

	Space Space
	// Tags are the cat sets that every access to the object is in, such as FGA.
	Tags []string
	// Scratch marks the memory inside an operation such as a vote, whose values never outlive it.
	Scratch bool

	// Storage is the object that this one is an alias of, or nil. Accesses through
	// two aliases have the same virtual address only if their References agree;
	// a nil Reference is the object itself.
	Storage, Reference *Object

	Span source.Span
}

// Unbounded is the Size of an array whose end is not known.
const Unbounded = -1

// FineGrainAtomics is the tag of OpenCL's global_fga memory.
const FineGrainAtomics = "FGA"

// OfKernel is the tag of every object of a kernel.
const OfKernel = "KERNEL"

// A Field is one cell of an object's element.
type Field struct {
	Name   string // what follows the element's name: "", ".head", ".slot[2]"
	Type   Type
	Atomic bool // whether its declared type is atomic
}

// Field describes a cell.
func (o *Object) Field(cell int) Field { return o.Fields[cell%len(o.Fields)] }

// InitialValue returns what a cell holds at the start.
func (o *Object) InitialValue(cell int) int64 {
	if cell < len(o.Initial) {
		return o.Initial[cell]
	}
	return 0
}

// Contains tells whether o has a cell.
func (o *Object) Contains(cell int) bool { return cell >= 0 && (cell < o.Size || o.Size == Unbounded) }

// CellName names a cell as its author would: "x", "a[3]", "q.head".
func (o *Object) CellName(cell int) string {
	switch {
	case !o.Contains(cell):
		return fmt.Sprintf("%s[%d]", o.Name, cell/len(o.Fields))
	case o.Array:
		return fmt.Sprintf("%s[%d]%s", o.Name, cell/len(o.Fields), o.Field(cell).Name)
	}
	return o.Name + o.Field(cell).Name
}

// An address is a 64-bit value that no small computation gives. Objects lie far
// apart, so that an index out of bounds still tells which object was meant.
const (
	addressBase = 0x4ADD << 48
	objectShift = 32
)

// Address returns the address of a cell of Objects[object].
func Address(object, cell int) int64 {
	return addressBase + int64(object)<<objectShift + int64(cell)
}

// Resolve is the inverse of Address. It returns nil if the value points into or
// near no object. The cell may be out of bounds.
func (p *Program) Resolve(address int64) (*Object, int) {
	cell := int32(address)
	object := (address - addressBase - int64(cell)) >> objectShift
	if object < 0 || object >= int64(len(p.Objects)) {
		return nil, 0
	}
	return p.Objects[object], int(cell)
}

// FormatValue prints a value of a type, and an address as the cell it points to.
func (p *Program) FormatValue(value int64, t Type) string {
	if object, cell := p.Resolve(value); object != nil {
		return object.CellName(cell)
	}
	if t.Unsigned {
		return strconv.FormatUint(uint64(value), 10)
	}
	return strconv.FormatInt(value, 10)
}
