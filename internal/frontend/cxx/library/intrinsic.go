package library

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/emit"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/sema"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// An Intrinsic is a built-in function that is lowered here.
//
// Its form is written "result = parameter parameter…". A word is the name of a type, or one of these:
//
//	T       the type that the arguments have in common, as the domain takes it
//	T*      a pointer, which alone decides T
//	T&      a reference
//	U, M    T without its sign, and the result of comparing two Ts
//	N, E    as many ints as T has lanes, and one lane of T
//	W       integers twice as wide as those of T
//	R       as many lanes of T as the last argument has
//	any     whatever scalar or vector is given
//	order, scope, flags    an int that the IR needs as a constant
//
// A parameter with ? after it may be left out, and ... stands for more of any.
type Intrinsic struct {
	result   string
	params   []string
	domain   domain
	fallback bool
	lower    func(*Call) emit.Value
}

// choices has the least and the greatest value of each kind of argument that must be a constant.
var choices = map[string][2]int64{
	"order": {0, int64(len(orders)) - 1},
	"scope": {firstScope + int64(program.WorkItem), firstScope + int64(program.System)},
	"flags": {0, localFence | globalFence | imageFence},
}

// Lower emits a call. Where an argument that must be a constant is none, it branches to a call for each value.
func (in *Intrinsic) Lower(c *Call) emit.Value {
	for i, word := range in.words(len(c.Args)) {
		if bounds, ok := choices[word]; ok && !c.Args[i].X.IsConst() {
			return in.dispatch(c, i, word, bounds)
		}
	}
	v := in.lower(c)
	if c.Result.Lane().IsScalar() {
		return c.Convert(v, c.Result)
	}
	return v
}

func (in *Intrinsic) dispatch(c *Call, i int, kind string, bounds [2]int64) emit.Value {
	var after emit.Join
	for n := bounds[0]; n <= bounds[1]; n++ {
		otherwise := emit.Fork(c.Code, c.with(c.Args[i], "==", n).X)
		one, start := *c, c.Mark()
		one.Args = slices.Clone(c.Args)
		one.Args[i] = emit.Integer(ctype.Int, n)
		if failure := sema.Try(func() { after.Leave(c.Code, in.Lower(&one)) }); failure != nil {
			c.Refuse(start, failure)
		}
		emit.Resume(c.Code, otherwise)
	}
	c.Refuse(c.Mark(), c.Unsupported("this value of the %s of %s is not supported", kind, c.Name))
	return after.Meet(c.Code, c.Unknown(c.Result, emit.Prvalue))
}

// A Call is a use of an intrinsic, with its arguments converted. Its result is converted afterwards.
type Call struct {
	*emit.Emitter
	Name   string
	Args   []emit.Value
	Spans  []source.Span // of the arguments
	Result *ctype.Type
}

// add gives each of some names one more overload.
func (lang *Language) add(names, form string, d domain, lower func(*Call) emit.Value) *Intrinsic {
	result, params, _ := strings.Cut(form, " =")
	in := &Intrinsic{result: result, params: strings.Fields(params), domain: d, lower: lower}
	for name := range strings.FieldsSeq(names) {
		lang.functions[name] = append(lang.functions[name], in)
	}
	return in
}

// A domain returns the T that a function has for arguments of some type, or nil if it takes none.
type domain func(*ctype.Type) *ctype.Type

func where(takes func(*ctype.Type) bool) domain {
	return func(t *ctype.Type) *ctype.Type {
		if takes(t) {
			return t
		}
		return nil
	}
}

func oneOf(choices ...*ctype.Type) domain {
	return where(func(t *ctype.Type) bool {
		return slices.ContainsFunc(choices, func(choice *ctype.Type) bool { return ctype.Same(t, choice) })
	})
}

var (
	objects  = where(func(t *ctype.Type) bool { return t.Kind != ctype.KindVoid })
	scalars  = where((*ctype.Type).IsScalar)
	numbers  = where(func(t *ctype.Type) bool { return t.Lane().IsArithmetic() })
	integers = where(func(t *ctype.Type) bool { return t.Lane().IsInteger() })
	halves   = where((*ctype.Type).IsHalf)
)

func promoted(t *ctype.Type) *ctype.Type {
	if !t.IsArithmetic() {
		return nil
	}
	return ctype.Promoted(t)
}

// reals takes an integer as a double.
func reals(t *ctype.Type) *ctype.Type {
	switch {
	case t.Lane().Kind == ctype.KindFloat:
		return t
	case t.IsInteger():
		return ctype.Double
	}
	return nil
}

// only makes T one type, whatever the arguments are.
func only(t *ctype.Type) domain { return func(*ctype.Type) *ctype.Type { return t } }

// valueType returns the type of an argument, or of the scalar that it converts to. It is nil for a list.
func valueType(arg sema.Argument) *ctype.Type {
	if arg.Braced {
		return nil
	}
	if via := sema.ConversionFunction(&syntax.At{}, arg, nil, false); via != nil {
		return via.ResultType().Referent().Decayed()
	}
	return arg.Type.Decayed()
}

func (in *Intrinsic) signature(n *Names, args []sema.Argument) (result *ctype.Type, params []*ctype.Type) {
	words := in.words(len(args))
	if len(words) != len(args) {
		return nil, nil
	}
	var t *ctype.Type
	if in.domain != nil {
		if t = commonType(words, args); t == nil {
			return nil, nil
		}
		if t = in.domain(t); t == nil {
			return nil, nil
		}
	}
	for i, word := range words {
		param := valueType(args[i])
		switch {
		case word != "any" && word != "T*":
			param = n.typeOf(word, t)
		case param == nil || param.Kind == ctype.KindStruct || param.Kind == ctype.KindVoid:
			return nil, nil
		}
		params = append(params, param)
	}
	if in.result == "R" {
		return shaped(params[len(params)-1], t.Lane()), params
	}
	return n.typeOf(in.result, t), params
}

// words returns the parameters that a number of arguments go to. It returns more or fewer if the number is wrong.
func (in *Intrinsic) words(count int) (words []string) {
	for _, word := range in.params {
		word, optional := strings.CutSuffix(word, "?")
		for word == "..." && len(words) < count {
			words = append(words, "any")
		}
		if word != "..." && (!optional || len(words) < count) {
			words = append(words, word)
		}
	}
	return words
}

func commonType(words []string, args []sema.Argument) (common *ctype.Type) {
	if i := slices.Index(words, "T*"); i >= 0 {
		if p := valueType(args[i]); p != nil && p.Kind == ctype.KindPointer {
			return p.Elem.Bare()
		}
		return nil
	}
	for i, word := range words {
		if word != "T" {
			continue
		}
		switch t := valueType(args[i]); {
		case t == nil:
			return nil
		case common == nil, t.Kind == ctype.KindVector:
			common = t
		case !ctype.Same(common, t) && common.IsArithmetic() && t.IsArithmetic():
			common = ctype.Common(common, t)
		}
	}
	return common
}

func (n *Names) typeOf(word string, t *ctype.Type) *ctype.Type {
	switch word {
	case "T":
		return t
	case "T&":
		return ctype.ReferenceTo(t, false)
	case "E":
		return t.Lane()
	case "U":
		return shaped(t, ctype.WithSign(t.Lane(), false))
	case "W":
		return shaped(t, ctype.IntegerOfSize(2*ctype.SizeOf(t.Lane()), t.Lane().Signed))
	case "N":
		return shaped(t, ctype.Int)
	case "M":
		if t.Kind == ctype.KindVector {
			return emit.MaskType(t)
		}
		return ctype.Int
	case "order", "scope", "flags":
		return ctype.Int
	case "void*":
		return ctype.PointerTo(ctype.Void)
	}
	return n.Type(strings.NewReplacer("ullong", "unsigned long long", "llong", "long long").Replace(word))
}

// shaped returns the type that has as many lanes of elem as t has lanes.
func shaped(t, elem *ctype.Type) *ctype.Type { return ctype.VectorOf(elem, max(t.Len, 1)) }

// lanewise makes a function of scalars take vectors too.
func lanewise(lower func(*Call) emit.Value) func(*Call) emit.Value {
	return func(c *Call) emit.Value {
		return emit.Build(c.Result, func(i int) emit.Value {
			lane := Call{Emitter: c.Emitter, Name: c.Name, Spans: c.Spans, Result: c.Result.Lane()}
			for _, arg := range c.Args {
				lane.Args = append(lane.Args, arg.Lane(i))
			}
			v := lower(&lane)
			if v.Type.Kind == ctype.KindBool && c.Result.Kind == ctype.KindVector { // true sets every bit of a lane
				v = c.Unary("-", v)
			}
			return c.Convert(v, lane.Result)
		})
	}
}

// cell returns the object that an argument points to.
func (c *Call) cell(i int) emit.Value { return c.Deref(c.Args[i]) }

// known returns an argument that Lower has made a constant.
func (c *Call) known(i int) int64 {
	n, _ := c.Args[i].Constant()
	return n
}

// do applies an operator in the type of its left operand.
func (c *Call) do(a emit.Value, op string, b emit.Value) emit.Value { return c.Apply(op, a.Type, a, b) }

// with is do with a constant.
func (c *Call) with(a emit.Value, op string, n int64) emit.Value {
	return c.do(a, op, emit.Integer(ctype.Long, n))
}

// compute returns an operation of the IR on arguments of one type.
func (c *Call) compute(op kernel.Op, round kernel.Rounding, args ...emit.Value) emit.Value {
	in := &kernel.Instr{Op: op, Type: args[0].Type.Machine, Round: round}
	for _, arg := range args {
		in.Args = append(in.Args, arg.X)
	}
	if op.IsComparison() {
		return emit.Scalar(ctype.Bool, c.Code.Result(in))
	}
	return emit.Scalar(args[0].Type, c.Code.Result(in))
}

// operation lowers a function that is one operation of the IR.
func operation(op kernel.Op, round kernel.Rounding) func(*Call) emit.Value {
	return lanewise(func(c *Call) emit.Value { return c.compute(op, round, c.Args...) })
}

// binary lowers a function that is an operator, min or max.
func binary(op string) func(*Call) emit.Value {
	return lanewise(func(c *Call) emit.Value { return c.do(c.Args[0], op, c.Args[1]) })
}

func ignore(*Call) emit.Value { return emit.Nothing }

func first(c *Call) emit.Value { return c.Args[0] }

func reinterpret(c *Call) emit.Value { return c.Reinterpret(c.Args[0], c.Result) }

// arbitrary lowers a function that may return anything.
func arbitrary(c *Call) emit.Value {
	return emit.Scalar(c.Result, c.Code.Result(&kernel.Instr{Op: kernel.Arbitrary, Type: c.Result.Machine, Name: c.Name}))
}
