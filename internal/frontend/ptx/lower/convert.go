package lower

import (
	"slices"
	"strconv"

	"github.com/lakmus-project/lakmus/internal/frontend/ptx/syntax"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// move lowers mov, which also packs and unpacks.
func move(o *operation) {
	if d := o.routine.depot; d != nil && d.definesBase(o.st) {
		hint(o)
		return
	}
	to, from := o.operand(0), o.operand(1)
	if o.has("b128") {
		writeWide(o, to, readWide(o, from))
		return
	}
	t := o.dataType(scalars | packed | predicate)
	w := o.in(t.whole())
	if n, ok := lookUp(&o.modifiers, vectorLengths); ok {
		values := readAll(o, elements(o, 1, n), w.t)
		for i, part := range elements(o, 0, n) {
			write(o, part, t, values[i])
		}
		return
	}
	var x value
	if part, ok := partType(from, w.t); ok {
		x = w.join(readAll(o, from.Parts, part), part)
	} else {
		x = read(o, from, w.t)
	}
	if part, ok := partType(to, w.t); ok {
		for i, piece := range w.split(x, part) {
			write(o, to.Parts[i], dataType{part, untyped}, piece)
		}
		return
	}
	o.set(w.t, x)
}

// partType returns the type of each element of a vector that fills a t.
func partType(vector syntax.Operand, t kernel.Type) (kernel.Type, bool) {
	if n := len(vector.Parts); vector.Kind == syntax.Vector && n > 1 && t.Size()%n == 0 {
		return kernel.IntOfSize(t.Size() / n), true
	}
	return 0, false
}

// readWide returns the two halves of 128 bits: a register, or a vector.
func readWide(o *operation, from syntax.Operand) []value {
	w := o.in(kernel.I64)
	switch {
	case is128(o, from):
		r := o.register(from.Index)
		return []value{kernel.Use(r), kernel.Use(r + 1)}
	case from.Kind == syntax.Vector && len(from.Parts) == 2:
		return readAll(o, from.Parts, w.t)
	case from.Kind == syntax.Vector && len(from.Parts) == 4:
		words := readAll(o, from.Parts, kernel.I32)
		return []value{w.join(words[:2], kernel.I32), w.join(words[2:], kernel.I32)}
	}
	o.refuseForm()
	return []value{w.of(0), w.of(0)}
}

func writeWide(o *operation, to syntax.Operand, halves []value) {
	switch {
	case is128(o, to):
		r := o.register(to.Index)
		o.results = append(o.results, result{r, halves[0]}, result{r + 1, halves[1]})
	case to.Kind == syntax.Vector && (len(to.Parts) == 2 || len(to.Parts) == 4):
		w, part := o.in(kernel.I64), kernel.IntOfSize(16/len(to.Parts))
		for i, x := range slices.Concat(w.split(halves[0], part), w.split(halves[1], part)) {
			write(o, to.Parts[i], dataType{part, untyped}, x)
		}
	default:
		o.refuseForm()
	}
}

// convertAddress lowers cvta. All spaces share one range of addresses, so it only moves.
func convertAddress(o *operation) {
	if d := o.routine.depot; d != nil && d.definesBase(o.st) {
		hint(o)
		return
	}
	toGeneric := !o.has("to")
	o.need("global", "shared", "shared::cta", "local", "const", "param", "param::entry")
	o.need("u64")
	if from := o.operand(1); toGeneric && from.Kind == syntax.Reg && o.routine.widened[from.Index] && !slices.Contains(o.list, "global") {
		o.set(kernel.I64, widen(o, o.arg(1, kernel.I32), kernel.I32))
		return
	}
	o.set(kernel.I64, o.arg(1, kernel.I64))
}

func inSpace(o *operation) {
	space := spaces[o.need("global", "shared", "shared::cta", "local", "const")]
	args := []value{o.arg(1, kernel.I64)}
	o.set(kernel.Pred, o.Value(&kernel.Instr{Op: kernel.InSpace, Args: args, Access: &kernel.Access{Space: space}}))
}

var wholeRoundings = map[string]kernel.Rounding{"rni": kernel.ToNearestEven, "rzi": kernel.TowardZero, "rmi": kernel.Down, "rpi": kernel.Up}

// narrowFloats are the formats that only conversions know, with the types that hold them.
var narrowFloats = map[string]kernel.Type{
	"tf32": kernel.I32, "e4m3x2": kernel.I16, "e5m2x2": kernel.I16, "e2m3x2": kernel.I16, "e3m2x2": kernel.I16,
	"ue8m0x2": kernel.I16, "e2m1x2": kernel.I8,
}

func convert(o *operation) {
	if o.has("pack") {
		convertAndPack(o)
		return
	}
	if slices.ContainsFunc(o.list, func(name string) bool { return narrowFloats[name] != 0 }) {
		convertNarrow(o)
		return
	}
	to, from := o.dataType(scalars|packed), o.dataType(scalars)
	x := o.arg(1, from.Type)
	switch {
	case to.is(floating) && from.is(floating):
		x = floatToFloat(o, to, from.Type, x)
	case to.is(packed):
		o.refuseForm()
		return
	case to.is(floating):
		f := takeFloatModifiers(o, to.Type)
		op := from.pick(kernel.SIntToFloat, kernel.UIntToFloat)
		x = f.finish(o.Value(&kernel.Instr{Op: op, Type: f.t, From: from.Type, Round: f.round, Args: []value{x}}))
	case from.is(floating):
		x = floatToInteger(o, to, from.Type, x)
	default:
		if o.has("sat") {
			x = saturate(o.in(from.Type), x, from.is(signed), to.Bits(), to.is(signed))
		}
		x = o.in(to.Type).from(x, from.Type, from.is(signed))
	}
	write(o, o.operand(0), to, x)
}

func floatToFloat(o *operation, to dataType, from kernel.Type, x value) value {
	f := takeFloatModifiers(o, to.Type)
	source := floatWord{word: o.in(from), ftz: f.ftz && from == kernel.F32}
	f.ftz = f.ftz && f.t == kernel.F32
	round, whole := lookUp(&o.modifiers, wholeRoundings)
	finite := o.has("satfinite")
	one := func(x value) value {
		if x = source.flush(x); whole {
			x = o.Value(&kernel.Instr{Op: kernel.FRound, Type: from, Round: round, Args: []value{x}})
		}
		if f.t != from {
			x = o.Value(&kernel.Instr{Op: kernel.FloatToFloat, Type: f.t, From: from, Round: f.round, Args: []value{x}})
		}
		if b := f.bits(); finite {
			x = f.choose(b.with(kernel.Eq, magnitude(f.word, x), exponentBits(f.t)), b.with(kernel.Sub, x, 1), x)
		}
		return f.finish(x)
	}
	if to.is(packed) {
		return o.in(to.whole()).join([]value{one(o.arg(2, from)), one(x)}, f.t)
	}
	return one(x)
}

func floatToInteger(o *operation, to dataType, from kernel.Type, x value) value {
	f := floatWord{word: o.in(from), ftz: o.has("ftz") && from == kernel.F32}
	o.take("sat") // it always saturates
	round := wholeRoundings[o.need("rni", "rzi", "rmi", "rpi")]
	op := to.pick(kernel.FloatToSInt, kernel.FloatToUInt)
	n := o.Value(&kernel.Instr{Op: op, Type: to.Type, From: from, Round: round, Args: []value{f.flush(x)}})
	if w := o.in(to.Type); from == kernel.F64 || w.t == kernel.I64 {
		return w.choose(isNaN(f.word, x), w.of(signBit(w.t)), n)
	}
	return n
}

// saturate limits x to the range of the integers of some width.
func saturate(w word, x value, isSigned bool, width int, toSigned bool) value {
	magnitude, have := width-int(kernel.Truth(toSigned)), w.t.Bits()-int(kernel.Truth(isSigned))
	switch {
	case isSigned && !toSigned:
		x = w.with(kernel.SMax, x, 0)
	case isSigned && magnitude < have:
		x = w.with(kernel.SMax, x, -1<<magnitude)
	}
	switch {
	case magnitude >= have:
		return x
	case isSigned:
		return w.with(kernel.SMin, x, 1<<magnitude-1)
	}
	return w.with(kernel.UMin, x, 1<<magnitude-1)
}

func convertAndPack(o *operation) {
	w := o.in(kernel.I32)
	to := o.need("u16", "s16", "u8", "s8", "u4", "s4", "u2", "s2")
	o.need("sat")
	o.need("s32")
	width, _ := strconv.Atoi(to[1:])
	all := w.of(0)
	if width < 16 {
		o.need("b32")
		all = o.arg(3, w.t)
	}
	for i := 1; i <= 2; i++ {
		part := w.field(saturate(w, o.arg(i, w.t), true, width, to[0] == 's'), 0, width, false)
		all = w.do(kernel.Or, w.with(kernel.Shl, all, int64(width)), part)
	}
	o.set(w.t, all)
}

// convertNarrow makes a conversion from or to a narrow format a function of its operands.
func convertNarrow(o *operation) {
	var types []kernel.Type
	for _, name := range o.list {
		if t, ok := dataTypes[name]; ok && t.is(scalars) {
			types = append(types, t.whole())
		} else if t, ok := narrowFloats[name]; ok {
			types = append(types, t)
		}
	}
	if hint(o); len(types) != 2 || len(o.st.Operands) < 2 || len(o.st.Operands) > 3 {
		o.refuseForm()
		return
	}
	o.set(types[0], o.in(types[0]).opaque(o.st.Opcode.Text, readAll(o, o.st.Operands[1:], types[1])...))
}
