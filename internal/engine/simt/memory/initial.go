package memory

import (
	"slices"
	"sort"

	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// Fill settles what each object starts with. It needs their Usage.
func (m *Map) Fill() {
	for _, o := range m.Objects {
		o.known = flatten(o.buffer.Known)
		if o.StartsUnwritten() || o.buffer.Fill == kernel.ZeroFill || o.buffer.Fill == kernel.DefaultFill && (m.Launch.Zeros || o.Strong) {
			continue
		}
		a := &bitvec.Array{Type: o.elementType(), Span: bitvec.Everything, Distinct: o.buffer.Fill == kernel.Distinct, Sorted: o.buffer.Fill == kernel.Sorted}
		if o.buffer.Fill >= kernel.InRange {
			a.Span = bitvec.Interval{Low: o.buffer.Low, High: o.buffer.High}
		}
		if o.Layout != nil {
			if _, _, first := o.Layout.Find(0, int64(a.Type.Size())); first.Kind == kernel.Scalar && first.Type.IsFloat() && first.Type.Size() == a.Type.Size() {
				a.One = first.Type.FloatBits(1, kernel.ToNearestEven)
			}
		}
		if len(o.known) > 0 {
			a.GivenAt = o.known.elements(int64(a.Type.Size()))
			a.Given = func(offset int64) (uint64, bool) {
				value, all, _ := o.known.read(offset, a.Type.Size())
				return value, all
			}
		}
		o.array = a
	}
}

// HoldsAnything tells whether o starts with unknown data.
func (o *Object) HoldsAnything() bool { return o.array != nil }

// StartsAsZeros tells whether all of o does.
func (o *Object) StartsAsZeros() bool {
	return o.array == nil && !o.StartsUnwritten() && !slices.ContainsFunc(o.known, func(run kernel.Bytes) bool {
		return slices.ContainsFunc(run.Data, func(b byte) bool { return b != 0 })
	})
}

// AssumedZeros tells whether o starts as zeros only because it is accessed atomically.
func (m *Map) AssumedZeros(o *Object) bool {
	return o.Strong && o.buffer.Fill == kernel.DefaultFill && !m.Launch.Zeros && !o.StartsUnwritten() && !o.Null
}

// elementType returns the type in which o's unknown data is counted: that of its smallest scalar.
func (o *Object) elementType() kernel.Type {
	if o.Layout == nil {
		return kernel.IntOfSize(1 << min(o.Granule, 2))
	}
	return kernel.IntOfSize(int(smallestScalar(o.Layout)))
}

func smallestScalar(l *kernel.Layout) int64 {
	switch l.Kind {
	case kernel.Array:
		return smallestScalar(l.Elem)
	case kernel.Struct:
		size := int64(8)
		for _, f := range l.Fields {
			size = min(size, smallestScalar(f.Layout))
		}
		return size
	}
	return int64(l.Type.Size())
}

// Inputs are the data that one run starts with.
type Inputs struct {
	*Map
	*lanes.Unit
	// Model, if it is not nil, gives a value to all that is unknown, and the run has no terms.
	Model *bitvec.Model
}

// Formula computes a formula over the parameters.
func (in *Inputs) Formula(f *kernel.Formula) lanes.Scalar {
	if len(f.Args) == 0 && f.Name == "" {
		return lanes.Number(uint64(f.Value))
	} else if len(f.Args) == 0 {
		p := in.parameters[f.Name]
		return in.resize(in.parameter(p), p.Layout.Type, kernel.I64, p.Layout.Signed)
	}
	x, y := in.Formula(f.Args[0]), lanes.Number(0)
	if len(f.Args) > 1 {
		y = in.Formula(f.Args[1])
	}
	if f.Op == kernel.Select {
		return in.Select(kernel.I64, in.NonZero(x), y, in.Formula(f.Args[2]))
	}
	result := in.Combine(kernel.Arithmetic{Op: f.Op, Type: kernel.I64}, x, y)
	if f.Op.IsComparison() {
		return in.resize(result, kernel.Pred, kernel.I64, false)
	}
	return result
}

// NonZero returns the condition that a scalar of 64 bits is not 0.
func (in *Inputs) NonZero(x lanes.Scalar) bitvec.Term {
	return bitvec.Term(in.Combine(kernel.Arithmetic{Op: kernel.Ne, Type: kernel.I64}, x, lanes.Number(0)).Bits)
}

func (in *Inputs) parameter(p *Parameter) lanes.Scalar {
	if in.Model != nil {
		return lanes.Number(in.Model.Variable(p.id, p.Layout.Type, p.span))
	}
	return in.Scalar(in.Terms().Variable(p.id, p.Layout.Type, p.span))
}

// maxChoices bounds the cells that a load from an unknown address chooses among.
const maxChoices = 2048

// Initial returns what some bytes of an object hold before any thread writes them.
func (in *Inputs) Initial(o *Object, offset lanes.Scalar, size int) lanes.Scalar {
	if o.array == nil && len(o.known) == 0 && len(o.Parameters) == 0 {
		return lanes.Number(0)
	}
	if len(o.known) > 0 || len(o.Parameters) > 0 {
		in.Box.Flatten(offset.Slope)
		if !offset.Symbolic {
			return in.initialAt(o, int64(offset.Bits), size)
		}
	}
	if o.array != nil {
		return in.elements(o, offset, size)
	}
	t, step := kernel.IntOfSize(size), int64(1)<<min(o.Granule, 3)
	first, last := int64(0), o.Size-int64(size)
	if len(o.Parameters) == 0 {
		first, last = max(o.known[0].Offset-8, 0)&^7, end(o.known[len(o.known)-1])-1
	}
	span := in.Terms().Signed(bitvec.Term(offset.Bits))
	if first, last = max(first, span.Low&^7), min(last, span.High); (last-first)/step > maxChoices {
		return in.Fresh(t)
	}
	value := lanes.Number(0)
	for at := first; at <= last; at += step {
		value = in.Select(t, in.isAt(offset, at), in.initialAt(o, at, size), value)
	}
	return value
}

// isAt returns the condition that an unknown offset has some value.
func (in *Inputs) isAt(offset lanes.Scalar, at int64) bitvec.Term {
	return in.Terms().Equal(bitvec.Term(offset.Bits), in.Terms().Int(at))
}

func (in *Inputs) initialAt(o *Object, offset int64, size int) lanes.Scalar {
	value, all, some := o.known.read(offset, size)
	if all {
		return lanes.Number(value)
	}
	i := sort.Search(len(o.Parameters), func(i int) bool { return o.Parameters[i].Offset+o.Parameters[i].Layout.Size > offset })
	if i < len(o.Parameters) && o.Parameters[i].Offset < offset+int64(size) {
		p := o.Parameters[i]
		if some = true; p.Offset <= offset && offset+int64(size) <= p.Offset+p.Layout.Size {
			return in.extract(in.parameter(p), int(p.Layout.Size), int(offset-p.Offset), size)
		}
	}
	switch half := size / 2; {
	case some:
		return in.concat(in.initialAt(o, offset, half), in.initialAt(o, offset+int64(half), half), half)
	case o.array == nil:
		return lanes.Number(0)
	}
	return in.elements(o, lanes.Number(uint64(offset)), size)
}

// elements reads from an object's array of unknown data.
func (in *Inputs) elements(o *Object, offset lanes.Scalar, size int) lanes.Scalar {
	width := o.array.Type.Size()
	if half := size / 2; size > width || size > 1<<o.Granule && width > 1<<o.Granule {
		return in.concat(in.elements(o, offset, half), in.elements(o, in.plus(offset, int64(half)), half), half)
	}
	if in.Model != nil {
		within := int64(offset.Bits) & int64(width-1)
		return in.extract(lanes.Number(in.Model.Element(o.array, int64(offset.Bits)-within)), width, int(within), size)
	}
	b := in.Terms()
	index := in.Term(kernel.I64, offset)
	if size == width {
		return in.Scalar(b.Element(o.array, index))
	}
	within := b.Apply(kernel.Arithmetic{Op: kernel.And, Type: kernel.I64}, index, b.Int(int64(width-1)))
	shift := b.Extend(b.Times(within, 8), o.array.Type, false)
	shifted := b.Apply(kernel.Arithmetic{Op: kernel.LShr, Type: o.array.Type}, b.Element(o.array, b.Sub(index, within)), shift)
	return in.Scalar(b.Extend(shifted, kernel.IntOfSize(size), false))
}

func (in *Inputs) plus(offset lanes.Scalar, n int64) lanes.Scalar {
	return in.Combine(kernel.Arithmetic{Op: kernel.Add, Type: kernel.I64}, offset, lanes.Number(uint64(n)))
}

func (in *Inputs) resize(x lanes.Scalar, from, to kernel.Type, signed bool) lanes.Scalar {
	if x.Symbolic {
		return in.Scalar(in.Terms().Extend(bitvec.Term(x.Bits), to, signed))
	}
	if in.Box.Flatten(x.Slope); signed {
		x.Bits = uint64(from.Signed(x.Bits))
	}
	return lanes.Number(x.Bits & to.Mask())
}

// extract returns size bytes of a value of whole bytes, from the byte first on.
func (in *Inputs) extract(x lanes.Scalar, whole, first, size int) lanes.Scalar {
	if size == whole {
		return x
	}
	t := kernel.IntOfSize(whole)
	return in.resize(in.Combine(kernel.Arithmetic{Op: kernel.LShr, Type: t}, x, lanes.Number(uint64(8*first))), t, kernel.IntOfSize(size), false)
}

// concat joins two values of half bytes each.
func (in *Inputs) concat(low, high lanes.Scalar, half int) lanes.Scalar {
	from, t := kernel.IntOfSize(half), kernel.IntOfSize(2*half)
	high = in.Combine(kernel.Arithmetic{Op: kernel.Shl, Type: t}, in.resize(high, from, t, false), lanes.Number(uint64(8*half)))
	return in.Combine(kernel.Arithmetic{Op: kernel.Or, Type: t}, in.resize(low, from, t, false), high)
}
