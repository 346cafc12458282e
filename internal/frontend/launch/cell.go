package launch

import (
	"math"

	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

func findObject(k *kernel.Kernel, name string) (o object, rest string, found bool) {
	o, rest, found = (&memory{kernel: k, args: newArguments(nil, k, nil)}).find(name)
	return o, rest, found && o.layout != nil
}

func isInteger(l *kernel.Layout) bool {
	return l != nil && l.Kind == kernel.Scalar && !l.Type.IsFloat()
}

// IntegerCell returns where an integer such as "out[3].x" lies in global memory.
func IntegerCell(k *kernel.Kernel, name string) (fault.Place, bool) {
	o, rest, found := findObject(k, name)
	if !found || o.variable != nil && o.variable.Space != kernel.Global {
		return fault.Place{}, false
	}
	offset, ok := offsetOf(o.layout, rest)
	at, cell := scalarFrom(o.layout, offset)
	if !ok || !isInteger(cell) {
		return fault.Place{}, false
	}
	return fault.Place{Object: o.name, Space: kernel.Global, Offset: at, Size: cell.Size, Cell: name}, true
}

// ElementRange returns the values that the type of a buffer's elements allows, if they are integers.
func ElementRange(k *kernel.Kernel, name string) (low, high int64, ok bool) {
	o, rest, found := findObject(k, name)
	if !found || rest != "" || !isInteger(o.element()) {
		return 0, 0, false
	}
	unused := 64 - 8*o.element().Size
	if o.element().Signed {
		return math.MinInt64 >> unused, math.MaxInt64 >> unused, true
	}
	return 0, math.MaxInt64 >> max(unused-1, 0), true
}
