package lower

import (
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/frontend/ptx/syntax"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// The matrix instructions access exactly the bytes that the hardware does, each by the lane
// whose register has it. Products are opaque functions of their operands.

// matrixWarp takes the modifiers that every matrix instruction has.
func matrixWarp(o *operation) warp {
	o.need("sync")
	o.take("aligned")
	return wholeWarp(o)
}

// quad returns a lane's group of four and its place in that. In an 8x8 matrix of halves,
// a group holds a row, and a lane two neighbours in it.
func quad(o *operation) (group, member value) {
	w, lane := o.in(kernel.I32), o.Special(kernel.Lane)
	return w.with(kernel.LShr, lane, 2), w.with(kernel.And, lane, 3)
}

// moveMatrices lowers ldmatrix and stmatrix. Lane 8m+r gives the address of row r of matrix m.
func moveMatrices(o *operation) {
	lanes, w, wide := matrixWarp(o), o.in(kernel.I32), o.in(kernel.I64)
	o.need("m8n8")
	o.need("b16")
	o.take("shared", "shared::cta")
	count, transposed := int(o.need("x1", "x2", "x4")[1]-'0'), o.has("trans")
	storing := int(kernel.Truth(o.st.Opcode.Base == "stmatrix"))
	registers, rows := elements(o, storing, count), address(o, 1-storing)
	group, member := quad(o)
	at := func(row, column value) value {
		start := lanes.shuffle(wide.t, rows, row)
		// A row must be aligned to 16 bytes. If it is not, make every address in it odd.
		odd := wide.from(wide.with(kernel.Ne, wide.with(kernel.And, start, 15), 0), kernel.Pred, false)
		return wide.do(kernel.Add, wide.do(kernel.Or, start, odd), wide.from(w.with(kernel.Shl, column, 1), w.t, false))
	}
	for m, register := range registers {
		pair := w.with(kernel.Shl, member, 1)
		t, places := kernel.I32, []value(nil)
		if first := int64(8 * m); transposed {
			t, places = kernel.I16, []value{at(w.with(kernel.Add, pair, first), group), at(w.with(kernel.Add, pair, first+1), group)}
		} else {
			places = []value{at(w.with(kernel.Add, group, first), pair)}
		}
		parts := make([]value, len(places))
		if storing == 1 {
			parts = w.split(read(o, register, w.t), t)
		}
		for i, place := range places {
			in := &kernel.Instr{Type: t, Access: &kernel.Access{Space: kernel.Shared, Align: t.Size()}, Name: lanes.name}
			if storing == 1 {
				emitStore(o.Builder, in, place, parts[i])
			} else {
				parts[i] = emitLoad(o.Builder, in, place, 1)[0]
			}
		}
		if storing == 0 {
			write(o, register, dataTypes["b32"], w.join(parts, t))
		}
	}
}

func transposeMatrix(o *operation) {
	lanes, w := matrixWarp(o), o.in(kernel.I32)
	o.need("m8n8")
	o.need("trans")
	o.need("b16")
	group, member := quad(o)
	halves := w.split(o.arg(1, w.t), kernel.I16)
	odd := w.with(kernel.Ne, w.with(kernel.And, group, 1), 0)
	parts := make([]value, 2)
	for i := range parts {
		source := w.do(kernel.Add, w.with(kernel.Add, w.with(kernel.Shl, member, 3), int64(4*i)), w.with(kernel.LShr, group, 1))
		parts[i] = o.in(kernel.I16).choose(odd, lanes.shuffle(kernel.I16, halves[1], source), lanes.shuffle(kernel.I16, halves[0], source))
	}
	o.set(w.t, w.join(parts, kernel.I16))
}

// takeShape takes a modifier such as m16n8k16.
func takeShape(o *operation) (m, n, k int) {
	o.missing = o.takeFunc(func(name string) bool {
		_, err := fmt.Sscanf(name, "m%dn%dk%d", &m, &n, &k)
		return err == nil && min(m, n, k) > 0 && max(m, n, k) <= 256
	}) == "" || o.missing
	return m, n, k
}

var productModifiers = []string{
	"row", "col", "satfinite", "rn", "rz", "rm", "rp", "and", "xor", "popc",
	"f16", "bf16", "tf32", "f32", "f64", "e4m3", "e5m2", "s32", "s8", "u8", "s4", "u4", "b1",
}

// fragment reads the registers of the ith operand, each as wide as it is declared.
func fragment(o *operation, i int) (values []value) {
	for _, part := range elements(o, i, 0) {
		values = append(values, read(o, part, fragmentType(o, part)))
	}
	return values
}

func fragmentType(o *operation, part syntax.Operand) kernel.Type {
	if part.Kind == syntax.Float64 {
		return kernel.I64
	}
	return widthOf(o, part, kernel.I32)
}

// multiplyMatrices lowers mma. An element of the result depends on its own row of A and
// column of B alone, as kernels leave the rest of a tile unwritten at the edge of a matrix.
func multiplyMatrices(o *operation) {
	lanes, w := matrixWarp(o), o.in(kernel.I32)
	m, n, k := takeShape(o)
	for o.take(productModifiers...) != "" {
		continue
	}
	a, b, c := fragment(o, 1), fragment(o, 2), fragment(o, 3)
	results := elements(o, 0, 0)
	halves := m / 8 // a group of lanes holds row g, and of 16 rows also row g+8
	if m == 8 && k == 4 && !slices.Contains(o.list, "f64") || len(c) != len(results) {
		opaqueProduct(o, lanes, slices.Concat(a, b, c))
		return
	}
	if n != 8 || m != 8 && m != 16 || len(a)%halves != 0 || len(results) != halves && len(results) != 2*halves {
		o.refuseForm()
		return
	}
	lane := o.Special(kernel.Lane)
	gather := func(own []value) value { // over the four lanes of a group
		x := w.opaque("fragment", append(own, lane)...)
		for _, distance := range []int64{1, 2} {
			x = w.opaque("fragments", x, lanes.shuffle(w.t, x, w.with(kernel.Xor, lane, distance)))
		}
		return x
	}
	rows := make([]value, halves)
	for half := range rows {
		var own []value
		for i := half; i < len(a); i += halves {
			own = append(own, a[i])
		}
		rows[half] = gather(own)
	}
	_, member := quad(o)
	column, left := gather(b), w.with(kernel.Shl, member, 3)
	columns := []value{lanes.shuffle(w.t, column, left), lanes.shuffle(w.t, column, w.with(kernel.Add, left, 4))}
	perRow := len(results) / halves // one register if it has two halves
	for i, to := range results {
		args := []value{c[i], rows[i/perRow], columns[i%perRow]}
		if perRow == 1 {
			args = append(args, columns[1])
		}
		t := fragmentType(o, to)
		write(o, to, dataType{t, untyped}, o.in(t).opaque(o.st.Opcode.Text, args...))
	}
}

// opaqueProduct lowers a product whose fragments have no layout that we know.
func opaqueProduct(o *operation, lanes warp, operands []value) {
	lanes.meet()
	w := o.in(kernel.I32)
	own := w.opaque("fragment", operands...)
	for _, to := range elements(o, 0, 0) {
		t := fragmentType(o, to)
		write(o, to, dataType{t, untyped}, o.in(t).opaque(o.st.Opcode.Text, own, w.arbitrary("the other lanes' fragments")))
	}
}

var elementBits = map[string]int{
	"f16": 16, "bf16": 16, "tf32": 32, "f32": 32, "f64": 64, "s32": 32, "s8": 8, "u8": 8, "s4": 4, "u4": 4, "b1": 1,
}

// warpMatrix lowers wmma. PTX does not say which lane holds which element, so the words of
// a matrix are dealt to the lanes in turn.
func warpMatrix(o *operation) {
	lanes := matrixWarp(o)
	m, n, k := takeShape(o)
	action := o.need("load", "store", "mma")
	if action == "mma" {
		for o.take(productModifiers...) != "" {
			continue
		}
		opaqueProduct(o, lanes, slices.Concat(fragment(o, 1), fragment(o, 2), fragment(o, 3)))
		return
	}
	lines, length := m, n
	switch o.need("a", "b", "c", "d") {
	case "a":
		length = k
	case "b":
		lines = k
	}
	if o.need("row", "col") == "col" {
		lines, length = length, lines
	}
	bits, _ := lookUp(&o.modifiers, elementBits)
	space, _ := lookUp(&o.modifiers, spaces)
	t := kernel.IntOfSize(max(bits/8, 4))
	storing := int(kernel.Truth(action == "store"))
	registers, start := elements(o, storing, 0), address(o, 1-storing)
	perLine := length * bits / t.Bits()
	perLane := lines * perLine / kernel.WarpSize
	if perLane == 0 || len(registers)%perLane != 0 || storing == 1 && len(registers) != perLane {
		o.refuseForm()
		return
	}
	w, wide := o.in(kernel.I32), o.in(kernel.I64)
	stride := w.of(int64(length))
	if len(o.st.Operands) > 2 {
		stride = o.arg(2, w.t)
	}
	pitch := wide.with(kernel.LShr, wide.with(kernel.Mul, wide.from(stride, w.t, false), int64(bits)), 3)
	// Each line must be aligned to 16 bytes. If one is not, make every address odd.
	odd := wide.with(kernel.Ne, wide.with(kernel.And, wide.do(kernel.Or, start, pitch), 15), 0)
	start = wide.do(kernel.Or, start, wide.from(odd, kernel.Pred, false))
	lanes.meet()
	for i := range perLane {
		index := wide.from(w.with(kernel.Add, o.Special(kernel.Lane), int64(i*kernel.WarpSize)), w.t, false)
		line, column := wide.with(kernel.UDiv, index, int64(perLine)), wide.with(kernel.URem, index, int64(perLine))
		at := wide.do(kernel.Add, start, wide.do(kernel.Add, wide.do(kernel.Mul, line, pitch), wide.with(kernel.Mul, column, int64(t.Size()))))
		in := &kernel.Instr{Type: t, Access: &kernel.Access{Space: space, Align: t.Size()}, Name: lanes.name}
		if storing == 1 {
			emitStore(o.Builder, in, at, o.in(t).opaque("element", read(o, registers[i], t), w.arbitrary("a fragment's layout")))
			continue
		}
		x := emitLoad(o.Builder, in, at, 1)[0]
		for j := i; j < len(registers); j += perLane {
			write(o, registers[j], dataType{t, untyped}, o.in(t).opaque("element", x, w.arbitrary("a fragment's layout")))
		}
	}
}
