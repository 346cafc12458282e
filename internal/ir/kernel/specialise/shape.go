package specialise

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A shape divides an object's bytes into cells. It repeats with each element of an array.
type shape struct {
	element *kernel.Layout
	cells   []cell // of one element, by rising offset
	dense   bool   // whether they have one size, and no padding
}

type cell struct {
	*kernel.Layout
	name   string
	offset int64
}

// machine returns the type that a program gives the cell.
func (c cell) machine() program.Type {
	if c.Kind == kernel.Pointer || c.Type.IsFloat() {
		return program.Long
	}
	return program.Type{Bits: uint8(8 * c.Size), Unsigned: !c.Signed}
}

func (c cell) isLike(other cell) bool { return c.Size == other.Size && c.machine() == other.machine() }

func countScalars(l *kernel.Layout) (n int64) {
	if l.Kind == kernel.Array {
		return min(l.Size/max(l.Elem.Size, 1), MaxCells+1) * min(countScalars(l.Elem), MaxCells+1)
	}
	for _, f := range l.Fields {
		n += countScalars(f.Layout)
	}
	return max(n, 1)
}

// newShape takes the first member of a union for all of it.
func newShape(l *kernel.Layout) *shape {
	if l.Kind == kernel.Array {
		l = l.Elem
	}
	s, end := &shape{element: l}, int64(0)
	l.EachScalar("", 0, func(name string, offset int64, scalar *kernel.Layout) {
		if offset >= end {
			s.cells, end = append(s.cells, cell{scalar, name, offset}), offset+scalar.Size
		}
	})
	if s.cells == nil {
		return newShape(kernel.ScalarOf(kernel.I8, true))
	}
	unit := s.cells[0].Size
	s.dense = unit*s.count() == l.Size && !slices.ContainsFunc(s.cells, func(c cell) bool { return c.Size != unit })
	return s
}

func (s *shape) count() int64 { return int64(len(s.cells)) }

func (s *shape) cell(i int64) cell { return s.cells[mod(i, s.count())] }

func (s *shape) offsetOf(i int64) int64 {
	return (i-mod(i, s.count()))/s.count()*s.element.Size + s.cell(i).offset
}

// cellAt returns the first cell that starts at an offset or after it.
func (s *shape) cellAt(offset int64) int64 {
	within := mod(offset, s.element.Size)
	i, _ := slices.BinarySearchFunc(s.cells, within, func(c cell, at int64) int { return cmp.Compare(c.offset, at) })
	return (offset-within)/s.element.Size*s.count() + int64(i)
}

// cellsWithin returns how many cells so many bytes have room for.
func (s *shape) cellsWithin(bytes int64) int64 {
	n := s.cellAt(bytes)
	if n > 0 && s.offsetOf(n-1)+s.cell(n-1).Size > bytes {
		n--
	}
	return n
}

// A pitch says that within some array, so many bytes are so many cells.
type pitch struct {
	bytes, cells int64
	inner        bool  // whether the array is a part of an element
	start, end   int64 // of an inner one
}

// pitch finds the outermost array whose elements some offsets step through.
func (s *shape) pitch(at congruence) (pitch, bool) {
	if unit := s.cells[0].Size; s.dense {
		return pitch{bytes: unit, cells: 1}, at.stride%unit == 0
	}
	if at.stride%s.element.Size == 0 {
		return pitch{bytes: s.element.Size, cells: s.count()}, true
	}
	for l, start := s.element, at.anchor-mod(at.anchor, s.element.Size); l.Kind == kernel.Array || l.Kind == kernel.Struct; {
		if l.Kind == kernel.Array {
			size := l.Elem.Size
			if at.stride%size == 0 {
				return pitch{size, s.cellAt(start+size) - s.cellAt(start), true, start, start + l.Size}, true
			}
			l, start = l.Elem, start+(at.anchor-start)/size*size
			continue
		}
		i := slices.IndexFunc(l.Fields, func(f kernel.Field) bool { return mod(at.anchor-start-f.Offset, l.Size) < f.Layout.Size })
		if i < 0 {
			break
		}
		l, start = l.Fields[i].Layout, start+l.Fields[i].Offset
	}
	return pitch{}, false
}

// adoptLayouts gives each piece of raw memory the layout that its accesses show.
func adoptLayouts(bodies []*body) {
	type use struct {
		congruence
		*kernel.Instr
	}
	uses := map[*object][]use{}
	for _, b := range bodies {
		b.each(func(in *kernel.Instr) {
			for i := 0; in.Op.IsAccess() && i < in.Elements(); i++ {
				for _, t := range b.fact(in.Args[0]).targets {
					if t.raw {
						uses[t.object] = append(uses[t.object], use{t.plus(exactly(int64(i * in.Type.Size()))), in})
					}
				}
			}
		})
	}
	for o, list := range uses {
		var period, extent int64
		mixed, signed := false, true
		for _, u := range list {
			period, extent = gcd(period, u.stride), max(extent, u.anchor+int64(u.Type.Size()))
			mixed = mixed || u.Type.Size() != list[0].Type.Size()
			signed = signed && (u.Op != kernel.Atomic || u.Access.Update < kernel.FetchUMin)
		}
		element := kernel.ScalarOf(kernel.IntOfSize(list[0].Type.Size()), signed)
		if mixed {
			element = &kernel.Layout{Kind: kernel.Struct, Size: cmp.Or(period, max(extent, 1))}
			sizes := map[int64]int{}
			for _, u := range list {
				sizes[mod(u.anchor, element.Size)] = u.Type.Size()
			}
			for _, offset := range slices.Sorted(maps.Keys(sizes)) {
				scalar := kernel.ScalarOf(kernel.IntOfSize(sizes[offset]), signed)
				element.Fields = append(element.Fields, kernel.Field{Suffix: fmt.Sprint("+", offset), Offset: offset, Layout: scalar})
			}
		}
		if element.Size > 1 {
			o.layout = kernel.ArrayOf(element, max(o.bytes, 0)/element.Size)
		}
	}
}

// cells are those that one element of an access may touch. They are alike.
type cells struct {
	like   cell // its Layout is nil if the address points into no object
	fields []field
	// partial says that the address may also be that of a cell that is unlike them, which
	// takes an index that leaves its array.
	partial bool
}

// A field is the cells that have one place in the elements of an object.
type field struct {
	*object
	number int
}

func (m *memory) touched(in *kernel.Instr, address fact, element int) (c cells) {
	size := int64(in.Type.Size())
	for _, t := range address.targets {
		s, at := m.shapeOf(t.object), t.anchor+int64(element)*size
		first := s.cellAt(at)
		if s.offsetOf(first) != at || s.cell(first).Size != size {
			panic(m.refuse(in.Site, "an access of %d bits that is not to one whole element of %s", 8*size, t.name).
				WithHint("lakmus verify checks accesses of mixed sizes"))
		}
		if c.like.Layout != nil && !c.like.isLike(s.cell(first)) {
			panic(m.refuse(in.Site, "a pointer that may point to values of different types"))
		}
		c.like = s.cell(first)
		if t.stride%s.element.Size == 0 {
			c.fields = append(c.fields, field{t.object, int(mod(first, s.count()))})
			continue
		}
		for i, other := range s.cells {
			switch {
			case (other.offset-at)%gcd(t.stride, s.element.Size) != 0:
			case other.isLike(c.like):
				c.fields = append(c.fields, field{t.object, i})
			default:
				c.partial = true
			}
		}
	}
	return c
}
