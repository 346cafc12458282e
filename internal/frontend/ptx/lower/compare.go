package lower

import (
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

var booleanOps = map[string]kernel.Op{"and": kernel.And, "or": kernel.Or, "xor": kernel.Xor}

var unsignedRelations = map[string]string{"lo": "lt", "ls": "le", "hi": "gt", "hs": "ge"}

func compareIntegers(w word, relation string, sign bool, x, y value) value {
	less, lessEq := kernel.ULess, kernel.ULessEq
	if sign {
		less, lessEq = kernel.SLess, kernel.SLessEq
	}
	if relation[0] == 'g' {
		x, y = y, x
	}
	switch relation {
	case "eq":
		return w.do(kernel.Eq, x, y)
	case "ne":
		return w.do(kernel.Ne, x, y)
	case "lt", "gt":
		return w.do(less, x, y)
	}
	return w.do(lessEq, x, y)
}

// opposites has for each relation that holds of a NaN the one that it is the negation of.
var opposites = map[string]string{"equ": "ne", "neu": "eq", "ltu": "ge", "leu": "gt", "gtu": "le", "geu": "lt", "num": "nan"}

func compareFloats(w word, relation string, x, y value) value {
	p := word{w.b, kernel.Pred}
	if opposite, ok := opposites[relation]; ok {
		return p.not(compareFloats(w, opposite, x, y))
	}
	if strings.HasPrefix(relation, "g") {
		x, y = y, x
	}
	switch relation {
	case "eq":
		return w.do(kernel.FEq, x, y)
	case "ne":
		return p.do(kernel.Or, w.do(kernel.FLess, x, y), w.do(kernel.FLess, y, x))
	case "lt", "gt":
		return w.do(kernel.FLess, x, y)
	case "nan":
		return w.do(kernel.FUnordered, x, y)
	}
	return w.do(kernel.FLessEq, x, y)
}

// compare returns the comparison of set or setp: one truth value, or two for a packed type.
func compare(o *operation, t dataType) []value {
	w, x, y := o.in(t.Type), o.arg(1, t.whole()), o.arg(2, t.whole())
	if !t.is(floating) {
		relation, isUnsigned := lookUp(&o.modifiers, unsignedRelations)
		if !isUnsigned {
			relation = o.need("eq", "ne", "lt", "le", "gt", "ge")
		}
		if t.is(packed) {
			o.refuseForm()
		}
		return []value{compareIntegers(o.in(t.whole()), relation, t.is(signed) && !isUnsigned, x, y)}
	}
	relation := o.need("eq", "ne", "lt", "le", "gt", "ge", "equ", "neu", "ltu", "leu", "gtu", "geu", "num", "nan")
	f := floatWord{word: w, ftz: o.has("ftz") && t.Type != kernel.F64}
	xs, ys := o.in(t.whole()).split(x, w.t), o.in(t.whole()).split(y, w.t)
	for i := range xs {
		xs[i] = compareFloats(w, relation, f.flush(xs[i]), f.flush(ys[i]))
	}
	return xs
}

// combiner returns what joins a comparison with the instruction's last operand, if it has one.
func combiner(o *operation) func(value) value {
	op, ok := lookUp(&o.modifiers, booleanOps)
	if !ok {
		return func(x value) value { return x }
	}
	other := o.arg(3, kernel.Pred)
	return func(x value) value { return o.Compute(op, kernel.Pred, x, other) }
}

func setPredicate(o *operation) {
	truths, combine := compare(o, o.dataType(scalars|packed)), combiner(o)
	o.setPair(kernel.Pred, combine(truths[0]), func() value {
		if len(truths) == 2 {
			return combine(truths[1])
		}
		return combine(o.in(kernel.Pred).not(truths[0]))
	})
}

func setValue(o *operation) {
	to := o.dataType(scalars | packed)
	truths, combine := compare(o, o.dataType(scalars|packed)), combiner(o)
	whole := o.in(to.whole())
	if len(truths) == 2 && to == (dataType{kernel.I32, to.class & integers}) {
		to.Type = kernel.I16
	}
	if len(truths)*to.Bits() != whole.t.Bits() {
		o.refuseForm()
		return
	}
	w := o.in(to.Type)
	yes := w.of(-1)
	if to.is(floating) {
		yes = w.float(1)
	}
	for i, truth := range truths {
		truths[i] = w.choose(combine(truth), yes, w.of(0))
	}
	o.set(whole.t, whole.join(truths, w.t))
}

func selectByPredicate(o *operation) {
	w := o.in(o.dataType(scalars).Type)
	o.set(w.t, w.choose(o.arg(3, kernel.Pred), o.arg(1, w.t), o.arg(2, w.t)))
}

func selectBySign(o *operation) {
	w, by := o.in(o.dataType(scalars).Type), o.in(o.dataType(signed|floating).Type)
	op, x := kernel.SLessEq, o.arg(3, by.t)
	if by.t.IsFloat() {
		op, x = kernel.FLessEq, floatWord{word: by, ftz: o.has("ftz")}.flush(x)
	}
	o.set(w.t, w.choose(by.do(op, by.of(0), x), o.arg(1, w.t), o.arg(2, w.t)))
}
