package codegen

import (
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/emit"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/library"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/sema"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// members finds the parts of objects: fields, bases and the lanes of vectors.
type members struct{ *lowering }

// A pointee is the object on the left of an arrow.
type pointee struct {
	syntax.At
	pointer syntax.Expr
}

func objectOf(e *syntax.Member) syntax.Expr {
	if e.Arrow {
		return &pointee{spanOf(e.X), e.X}
	}
	return e.X
}

func (m members) follow(pointer syntax.Expr) emit.Value {
	for range MaxCallDepth {
		v, overloaded := m.operators.overloaded(pointer, "->", pointer)
		if !overloaded {
			break
		}
		pointer = given(pointer, v)
	}
	return m.Deref(m.expressions.rvalue(pointer))
}

func (m members) access(e *syntax.Member) emit.Value {
	if name, ok := e.X.(*syntax.Name); ok && len(e.Name.Text) == 1 {
		if d, ok := m.names.entity(name).(library.Dimensions); ok && strings.Contains("xyz", e.Name.Text) {
			return m.Special(d.First + kernel.Special(e.Name.Text[0]-'x'))
		}
	}
	object := m.expressions.value(objectOf(e))
	m.At(e.Span)
	switch {
	case object.Type.Kind == ctype.KindVector:
		return m.swizzle(object, lanesNamed(e.Name, object.Type))
	case sema.ClassOf(object.Type) == nil:
		return m.field(e.Name, object)
	}
	entity := m.names.among(e.Name, m.lookup(object.Type, e.Name))
	if member, ok := entity.(*sema.Member); ok {
		return m.field(e.Name, m.base(object, member.Class.Type))
	}
	return m.names.valueOf(e.Name, entity)
}

// lookup returns what the name after a dot means.
func (m members) lookup(t *ctype.Type, name *syntax.Name) (found []sema.Entity) {
	switch class := sema.ClassOf(t); {
	case name.Qualifier != nil:
		found = sema.Lookup(m.scope, name)
	case class != nil:
		found = class.Find(name.Text)
	}
	if len(found) == 0 {
		if isClass(t) {
			t.Record.Fields() // a member that could not be parsed is the better thing to report
		}
		panic(sema.NoMember(m.scope, t, name))
	}
	return found
}

func (m members) field(name *syntax.Name, object emit.Value) emit.Value {
	if isClass(object.Type) {
		if f := sema.FindField(object.Type, name.Text); f != nil {
			return m.read(object, f)
		}
	}
	panic(sema.NoMember(m.scope, object.Type, name))
}

// read returns a field as an expression sees it: a reference is followed.
func (m members) read(object emit.Value, f *ctype.Field) emit.Value {
	if f.Mutable {
		object.Type = object.Type.Without(ctype.Const)
	}
	if f.Type.Kind == ctype.KindReference {
		return m.Deref(m.Read(m.Part(object, ctype.PointerTo(f.Type.Elem), f.Offset)))
	}
	return m.Part(object, f.Type, f.Offset)
}

// base returns the part of an object that is of a base class, or the object if it is of that type.
func (m members) base(object emit.Value, t *ctype.Type) emit.Value {
	if ctype.SameBare(object.Type, t) {
		return object
	}
	offset, ok := ctype.BaseOffset(object.Type, t)
	if !ok {
		panic(m.Unsupported("%s is not a base of %s", t, object.Type))
	}
	return m.Part(object, t.Bare(), offset)
}

// lanesNamed returns the lanes that a suffix such as xy, s07 or hi stands for.
func lanesNamed(name *syntax.Name, t *ctype.Type) (lanes []int64) {
	half := (t.Len + 1) / 2
	if run, ok := map[string][2]int64{"lo": {0, 1}, "hi": {half, 1}, "even": {0, 2}, "odd": {1, 2}}[name.Text]; ok {
		for i := range half {
			lanes = append(lanes, run[0]+i*run[1])
		}
	} else {
		letters, alphabet := name.Text, "xyzw"
		if digits, ok := strings.CutPrefix(strings.ToLower(letters), "s"); ok {
			letters, alphabet = digits, "0123456789abcdef"
		} else if strings.Trim(letters, "rgba") == "" {
			alphabet = "rgba"
		}
		for _, letter := range letters {
			lanes = append(lanes, int64(strings.IndexRune(alphabet, letter)))
		}
	}
	valid := map[int]bool{1: true, 2: true, 3: true, 4: true, 8: true, 16: true}[len(lanes)]
	for _, lane := range lanes {
		valid = valid && lane >= 0 && lane < t.Len
	}
	if !valid {
		panic(sema.Fail(name, "%s has no member %s", t, name))
	}
	return lanes
}

func (m members) swizzle(v emit.Value, lanes []int64) emit.Value {
	t := ctype.VectorOf(v.Type.Elem, int64(len(lanes)))
	if !v.IsObject() {
		return emit.Build(t, func(i int) emit.Value { return v.Lane(int(lanes[i])) })
	}
	if v.Swizzle != nil {
		for i, lane := range lanes {
			lanes[i] = v.Swizzle[lane]
		}
	}
	if len(lanes) == 1 {
		return m.Part(v, t, lanes[0]*ctype.SizeOf(t))
	}
	v.Type, v.Swizzle = t.With(v.Type.Qualifiers), lanes
	return v
}
