package sema

import (
	"cmp"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
)

// An Argument is what overload resolution needs to know of an expression.
type Argument struct {
	Type   *ctype.Type
	Lvalue bool
	Zero   bool // whether it is the literal 0
	Braced bool // whether it is a list, which has Items and no Type
	Items  []Argument
}

// A rank says how good an implicit conversion is. Lower is better.
type rank uint8

const (
	exact rank = iota
	promotion
	widePromotion // of an enumeration, past its own base
	standard
	toBool // of a pointer
	userDefined
	impossible
)

// A conversion takes an argument to a parameter.
type conversion struct {
	rank      rank
	via       *Instance   // of a userDefined one, if it is a conversion function
	second    rank        // and what follows that
	distance  int         // from a class to its base; a pointer to void is furthest
	target    *ctype.Type // what the resulting pointer or reference is to
	reference *ctype.Type
}

// compare returns a negative number if a is the better conversion of an argument, and 0 if neither is.
func (a conversion) compare(b conversion) int {
	switch {
	case a.rank != b.rank:
		return cmp.Compare(a.rank, b.rank)
	case a.rank == userDefined && a.via != b.via:
		return 0
	case a.second != b.second:
		return cmp.Compare(a.second, b.second)
	case a.distance != b.distance && a.distance > 0 && b.distance > 0:
		if a.target == nil && (a.reference == nil) != (b.reference == nil) { // compilers differ on B against const A&
			return 0
		}
		return cmp.Compare(a.distance, b.distance)
	}
	if order := fewerQualifiers(a.target, b.target); order != 0 || a.reference == nil || b.reference == nil {
		return order
	}
	switch {
	case a.reference.Rvalue && !b.reference.Rvalue:
		return -1
	case b.reference.Rvalue && !a.reference.Rvalue:
		return 1
	}
	return fewerQualifiers(a.reference.Elem, b.reference.Elem)
}

func fewerQualifiers(a, b *ctype.Type) int {
	switch {
	case a == nil || b == nil || !ctype.SameBare(a, b) || a.Qualifiers == b.Qualifiers:
	case keeps(b, a):
		return -1
	case keeps(a, b):
		return 1
	}
	return 0
}

// keeps tells whether to has all the qualifiers of from.
func keeps(to, from *ctype.Type) bool { return from.Qualifiers&^to.Qualifiers&ctype.CV == 0 }

// derivation returns how many steps lead from a class to a base, or -1.
func derivation(derived, base *ctype.Type) int {
	if ctype.SameBare(derived, base) {
		return 0
	}
	if class := ClassOf(derived); class != nil && base.Kind == ctype.KindStruct && !class.isIncomplete() {
		defer class.Scope().table.nest(class.decl)()
		for _, direct := range class.bases {
			if steps := derivation(direct, base); steps >= 0 {
				return steps + 1
			}
		}
	}
	return -1
}

func (c *Class) isIncomplete() bool { return c.decl.Forward && c.template == nil }

// Related tells whether a reference to base can name an object of type derived.
func Related(derived, base *ctype.Type) bool { return derivation(derived, base) >= 0 }

// Converts tells whether an argument can be passed as a type.
func Converts(at syntax.Node, from Argument, to *ctype.Type) bool {
	return convert(at, from, to, true).rank != impossible
}

func convert(at syntax.Node, from Argument, to *ctype.Type, user bool) conversion {
	switch {
	case to.Kind == ctype.KindReference:
		return bindReference(at, from, to, user)
	case from.Braced:
		return convertList(at, from, to, user)
	case from.Type.Kind != ctype.KindStruct && to.Kind != ctype.KindStruct:
		return convertScalar(from, to)
	}
	if steps := derivation(from.Type, to); steps == 0 {
		return conversion{}
	} else if steps > 0 {
		return conversion{rank: standard, distance: steps}
	}
	if user {
		if via, second := conversionFunction(at, from, to, false); via != nil {
			return conversion{rank: userDefined, via: via, second: second}
		}
		if ConvertingConstructor(at, from, to) != nil {
			return conversion{rank: userDefined}
		}
	}
	return conversion{rank: impossible}
}

func bindReference(at syntax.Node, from Argument, to *ctype.Type, user bool) (c conversion) {
	takesRvalue := to.Rvalue || to.Elem.Qualifiers&ctype.CV == ctype.Const
	switch {
	case !from.Braced && Related(from.Type, to.Elem):
		if !keeps(to.Elem, from.Type) || from.Lvalue && to.Rvalue || !from.Lvalue && !takesRvalue {
			return conversion{rank: impossible}
		}
		if c.distance = derivation(from.Type, to.Elem); c.distance > 0 {
			c.rank = standard
		}
	case takesRvalue:
		c = convert(at, from, to.Elem, user)
	default:
		if !from.Braced && user {
			if via, _ := conversionFunction(at, from, to, false); via != nil {
				return conversion{rank: userDefined, via: via}
			}
		}
		return conversion{rank: impossible}
	}
	c.reference = to
	return c
}

func convertList(at syntax.Node, from Argument, to *ctype.Type, user bool) conversion {
	single := len(from.Items) == 1 && !from.Items[0].Braced
	switch {
	case to.IsScalar() && len(from.Items) == 0:
		return conversion{}
	case single && (to.IsScalar() || Related(from.Items[0].Type, to)):
		return convert(at, from.Items[0], to, user)
	case to.IsScalar() || !user:
	case Declares(to, Constructor):
		defer ClassOf(to).outer.table.nest(at)()
		if chosen, _ := (&Call{At: at, Candidates: ClassOf(to).Special(Constructor), Args: from.Items}).best(); chosen != nil {
			return conversion{rank: userDefined}
		}
	case len(fitAggregate(at, from.Items, to)) == 0:
		return conversion{rank: userDefined}
	}
	return conversion{rank: impossible}
}

// fitAggregate returns the items that are left once an aggregate has taken those that it can.
func fitAggregate(at syntax.Node, items []Argument, t *ctype.Type) []Argument {
	take := func(part *ctype.Type) bool {
		before := len(items)
		if before > 0 && Converts(at, items[0], part) {
			items = items[1:]
		} else if before > 0 && IsAggregate(part) && !items[0].Braced {
			items = fitAggregate(at, items, part)
		}
		return len(items) < before
	}
	if t.Kind != ctype.KindStruct {
		for i := int64(0); i < t.Len && take(t.Elem); i++ {
		}
		return items
	}
	for _, f := range t.Record.Fields() {
		if !take(f.Type) {
			break
		}
	}
	return items
}

// IsAggregate tells whether a list initialises a t part by part.
func IsAggregate(t *ctype.Type) bool {
	return t.Kind == ctype.KindArray || t.Kind == ctype.KindStruct && !Declares(t, Constructor)
}

func convertScalar(from Argument, to *ctype.Type) conversion {
	t := from.Type.Decayed()
	scoped := t.Enum != nil && t.Enum.Scoped
	switch {
	case t.Kind == ctype.KindPointer && to.Kind == ctype.KindPointer:
		return convertPointer(t.Elem, to.Elem)
	case ctype.SameBare(t, to):
		return conversion{}
	case (to.Kind == ctype.KindPointer || to.Kind == ctype.KindNull) && (from.Zero || t.Kind == ctype.KindNull):
		return conversion{rank: standard}
	case t.Kind == ctype.KindPointer && to.Kind == ctype.KindBool:
		return conversion{rank: toBool}
	case !t.IsArithmetic() || !to.IsArithmetic() || scoped || to.Enum != nil:
		return conversion{rank: impossible}
	case t.IsHalf() || to.IsHalf(): // these are classes in CUDA
		if t.Machine == ctype.Float.Machine || to.Machine == ctype.Float.Machine {
			return conversion{rank: userDefined}
		}
		return conversion{rank: userDefined, second: standard}
	case t.Enum != nil && t.Enum.Owner.(*enumeration).decl.Base != nil && ctype.SameBare(t.Enum.Underlying, to):
		return conversion{rank: promotion}
	case ctype.SameBare(ctype.Promoted(t), to) && t.Enum != nil:
		return conversion{rank: widePromotion}
	case ctype.SameBare(ctype.Promoted(t), to), ctype.SameBare(t, ctype.Float) && ctype.SameBare(to, ctype.Double):
		return conversion{rank: promotion}
	}
	return conversion{rank: standard}
}

func convertPointer(from, to *ctype.Type) conversion {
	const furthest = 1 << 20
	switch {
	case !keeps(to, from):
	case ctype.SameBare(from, to), to.Is(ctype.Const) && from.Kind == ctype.KindPointer && to.Kind == ctype.KindPointer && convertPointer(from.Elem, to.Elem).rank == exact:
		return conversion{target: to}
	case to.Kind == ctype.KindVoid:
		return conversion{rank: standard, distance: furthest, target: to}
	case Related(from, to):
		return conversion{rank: standard, distance: derivation(from, to), target: to}
	}
	return conversion{rank: impossible}
}

// ConvertingConstructor returns the constructor that implicitly makes a to of an argument, or nil.
func ConvertingConstructor(at syntax.Node, from Argument, to *ctype.Type) *Instance {
	if !Declares(to, Constructor) {
		return nil
	}
	return (&Call{At: at, Candidates: ClassOf(to).Special(Constructor), Args: []Argument{from}, converting: true}).Try()
}

// ConversionFunction returns the member of an argument that makes a to of it, or nil. If to is nil, any scalar will do.
func ConversionFunction(at syntax.Node, from Argument, to *ctype.Type, explicit bool) *Instance {
	via, _ := conversionFunction(at, from, to, explicit)
	return via
}

func conversionFunction(at syntax.Node, from Argument, to *ctype.Type, explicit bool) (best *Instance, second rank) {
	class := ClassOf(from.Type)
	if class == nil || class.isIncomplete() {
		return nil, impossible
	}
	found := class.Find(syntax.Conversion)
	RefuseSkipped(append(found[:len(found):len(found)], class.Find("operator")...))
	var object conversion
	ambiguous := false
	for _, e := range found {
		f := e.(*Function)
		if f.Decl.Template != nil {
			panic(Fail(f.Decl, "a template of conversion functions is not supported"))
		}
		in, rest := f.instantiate(nil, nil), exact
		result := in.ResultType()
		if to != nil {
			rest = convert(at, Argument{Type: result.Referent(), Lvalue: result.Kind == ctype.KindReference && !result.Rvalue}, to, false).rank
		}
		self := in.objectConversion(from)
		if rest == impossible || self.rank == impossible || f.Decl.Specifiers&types.Explicit != 0 && (!explicit || rest != exact) {
			continue
		}
		switch order := cmp.Or(self.compare(object), cmp.Compare(rest, second)); {
		case best == nil || order < 0:
			best, second, object, ambiguous = in, rest, self, false
		case order == 0:
			ambiguous = true
		}
	}
	if ambiguous {
		panic(Fail(at, "it is not clear which conversion of %s is meant", from.Type))
	}
	return best, second
}

// objectConversion says how well a method takes an object.
func (in *Instance) objectConversion(object Argument) conversion {
	self := in.Class.Type.With(QualifiersOf(in.Decl.Specifiers))
	if !keeps(self, object.Type) {
		return conversion{rank: impossible}
	}
	return conversion{target: object.Type.Bare().With(self.Qualifiers)}
}
