package memory

import (
	"maps"
	"slices"
	"strconv"

	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// fewCells is how many cells of one buffer are all named, even those that hold zeros.
const fewCells = 8

// Describe returns the input that a model stands for.
func (m *Map) Describe(model *bitvec.Model) []fault.Input {
	var input []fault.Input
	for _, o := range m.Objects {
		for _, p := range o.Parameters {
			if value := model.Variable(p.id, p.Layout.Type, p.span); value != 0 || p.Ranged {
				input = append(input, fault.Input{Name: p.Name, Value: format(p.Layout, value), Bits: value})
			}
		}
	}
	for _, o := range m.Objects {
		if o.array != nil {
			input = o.describe(model, input)
		}
	}
	return input
}

func (o *Object) describe(model *bitvec.Model, input []fault.Input) []fault.Input {
	width, elements := int64(o.array.Type.Size()), model.Elements(o.array)
	layout := o.Layout
	if layout == nil {
		layout = kernel.ArrayOf(kernel.ScalarOf(o.array.Type, true), 0)
	}
	var done int64
	for _, offset := range slices.Sorted(maps.Keys(elements)) {
		suffix, start, scalar := layout.Find(offset, width)
		if offset < done || scalar.Kind > kernel.Pointer || o.Size != kernel.Unbounded && o.SizeFormula == nil && offset >= o.Size {
			continue
		}
		var value uint64
		for at := int64(0); at < scalar.Size; at += width {
			value |= elements[start+at] << (8 * at)
		}
		if done = start + scalar.Size; value != 0 || len(elements) <= fewCells || o.array.Distinct || o.array.Sorted {
			input = append(input, fault.Input{Name: o.Name + suffix, Value: format(scalar, value), Bits: value, Place: o.Place(start, scalar.Size)})
		}
	}
	return input
}

func format(scalar *kernel.Layout, value uint64) string {
	switch t := scalar.Type; {
	case t == kernel.F64:
		return strconv.FormatFloat(t.Float(value), 'g', -1, 64)
	case t.IsFloat():
		return strconv.FormatFloat(t.Float(value), 'g', -1, 32)
	case scalar.Signed:
		return strconv.FormatInt(t.Signed(value), 10)
	}
	return strconv.FormatUint(value, 10)
}

// ModelOf is the inverse of Describe.
func (m *Map) ModelOf(input []fault.Input) *bitvec.Model {
	model := bitvec.NewModel()
	for _, given := range input {
		if p := m.parameters[given.Name]; p != nil {
			model.Fix(p.id, given.Bits)
		} else if o := m.Named(given.Place.Object); o != nil && o.array != nil {
			for at := int64(0); at < given.Place.Size; at += int64(o.array.Type.Size()) {
				model.FixElement(o.array, given.Place.Offset+at, given.Bits>>(8*at)&o.array.Type.Mask())
			}
		}
	}
	return model
}
