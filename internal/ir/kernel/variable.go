package kernel

import "fmt"

// A Space is an address space.
type Space uint8

// The address spaces, in CUDA's words. OpenCL calls shared memory local.
const (
	Generic  Space = iota // of an access: any of the others
	Global                // one copy for the launch
	Shared                // one for each block
	Private               // one for each thread
	Constant              // read-only
	Param                 // read-only, and set by the launch
)

func (s Space) String() string {
	return [...]string{"generic", "global", "shared", "private", "constant", "param"}[s]
}

// A Variable is a piece of memory that a kernel names.
//
// All spaces share one range of addresses, so converting a pointer between spaces
// changes nothing. A shared variable's address fits in 32 bits.
type Variable struct {
	Name   string // a parameter without one is "#0", "#1" and so on
	Space  Space
	Layout *Layout
	Align  int
	Site   *Site

	// Dynamic marks extern __shared__. All such variables start at one address, and the
	// launch gives their size.
	Dynamic bool
	// Initial has the first bytes of a global or constant variable. The rest are zeros,
	// but a constant whose Initial is nil holds anything.
	Initial []byte
	// Pointers are the addresses among the initial bytes.
	Pointers []InitialPointer
}

// An InitialPointer says that a variable starts with the address Target+Addend at Offset.
type InitialPointer struct {
	Offset, Addend int64
	Target         *Variable
}

// A Layout is a type of the source, as far as it tells where values lie and what to call them.
type Layout struct {
	Kind LayoutKind
	Name string // "float4"; may be empty
	Size int64  // in bytes; 0 for an array of unknown length

	Type   Type // of a Scalar; I64 for a Pointer
	Signed bool
	Atomic bool // whether the declared type is atomic

	Elem  *Layout // of an Array, or what a Pointer points to: nil if that is void or unknown
	Space Space   // what a Pointer points into, if its type says so
	// Fields are those of a Struct, by rising offset. In a union they overlap.
	Fields []Field
}

// A LayoutKind is the form of a Layout.
type LayoutKind uint8

// The kinds. A vector such as float4 is a Struct.
const (
	Scalar LayoutKind = iota
	Pointer
	Array
	Struct
)

// A Field is a member of a struct.
type Field struct {
	Suffix string // what follows the struct's name: ".n", or "+16" where PTX has no names
	Offset int64
	Layout *Layout
}

// ScalarOf returns the layout of one value.
func ScalarOf(t Type, signed bool) *Layout {
	return &Layout{Kind: Scalar, Size: int64(t.Size()), Type: t, Signed: signed}
}

// ArrayOf returns the layout of n elements, or of an unknown number if n is 0.
func ArrayOf(elem *Layout, n int64) *Layout {
	return &Layout{Kind: Array, Size: n * elem.Size, Elem: elem}
}

// EachScalar visits the scalars and pointers in a layout, with their names and offsets.
func (l *Layout) EachScalar(name string, offset int64, visit func(name string, offset int64, scalar *Layout)) {
	switch l.Kind {
	case Array:
		for i := int64(0); l.Elem.Size > 0 && i < l.Size/l.Elem.Size; i++ {
			l.Elem.EachScalar(fmt.Sprintf("%s[%d]", name, i), offset+i*l.Elem.Size, visit)
		}
	case Struct:
		for _, f := range l.Fields {
			f.Layout.EachScalar(name+f.Suffix, offset+f.Offset, visit)
		}
	default:
		visit(name, offset, l)
	}
}

// IsPadding tells whether the byte at an offset lies in a struct, and in none of its members.
func (l *Layout) IsPadding(offset int64) bool {
	switch {
	case l == nil || offset < 0:
		return false
	case l.Kind == Array && l.Elem.Size > 0:
		return l.Elem.IsPadding(offset % l.Elem.Size)
	}
	for _, f := range l.Fields {
		if offset >= f.Offset && offset < f.Offset+f.Layout.Size && !f.Layout.IsPadding(offset-f.Offset) {
			return false
		}
	}
	return l.Kind == Struct
}

// Find returns the part that an access of size bytes at offset touches: what follows
// the variable's name, as in "[3].x", where that part starts, and its layout. The
// outermost index may be out of bounds.
func (l *Layout) Find(offset, size int64) (suffix string, start int64, part *Layout) {
	switch {
	case l.Kind == Array && l.Elem.Size > 0:
		index := offset / l.Elem.Size
		if offset%l.Elem.Size < 0 {
			index--
		}
		suffix, start, part = l.Elem.Find(offset-index*l.Elem.Size, size)
		return fmt.Sprintf("[%d]%s", index, suffix), index*l.Elem.Size + start, part
	case l.Kind == Struct:
		part = l
		for _, f := range l.Fields {
			if offset < f.Offset || offset+size > f.Offset+f.Layout.Size {
				continue
			}
			// In a union, prefer the member that has a part of just this size.
			if inner, at, found := f.Layout.Find(offset-f.Offset, size); part == l || part.Size != size && found.Size == size {
				suffix, start, part = f.Suffix+inner, f.Offset+at, found
			}
		}
		return suffix, start, part
	}
	return "", 0, l
}
