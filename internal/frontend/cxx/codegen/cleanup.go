package codegen

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/emit"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/sema"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
)

// cleanups runs the destructors of temporaries and variables.
type cleanups struct{ *lowering }

// full lowers a full expression, and then ends its temporaries.
func (c cleanups) full(lower func()) {
	before := len(c.temporaries)
	lower()
	ending := slices.Clone(c.temporaries[before:])
	c.temporaries = c.temporaries[:before]
	c.destroyAll(ending)
}

// release keeps a temporary from ending with its expression, and tells whether it would have.
func (c cleanups) release(temporary emit.Value) bool {
	i := slices.IndexFunc(c.temporaries, func(v emit.Value) bool { return v.X == temporary.X })
	if i >= 0 {
		c.temporaries = slices.Delete(c.temporaries, i, i+1)
	}
	return i >= 0
}

// keep makes an object end with the present block.
func (c cleanups) keep(at syntax.Node, v emit.Value) {
	switch {
	case c.Muted || !sema.HasDestructor(v.Type):
	case c.frame.labels != nil:
		panic(sema.Fail(at, "a variable with a destructor is not supported in a function that has labels"))
	default:
		c.frame.objects = append(c.frame.objects, v)
	}
}

// scoped lowers code in a block of its own.
func (c cleanups) scoped(lower func()) {
	scope, before := c.scope, len(c.frame.objects)
	c.scope = scope.Inner()
	lower()
	c.unwind(before)
	c.scope, c.frame.objects = scope, c.frame.objects[:before]
}

// unwind ends all but the first n variables of the frame, on the present path.
func (c cleanups) unwind(n int) { c.destroyAll(c.frame.objects[n:]) }

func (c cleanups) destroyAll(objects []emit.Value) {
	for _, v := range slices.Backward(objects) {
		c.destroy(v)
	}
}

func (c cleanups) destroy(v emit.Value) {
	t := v.Type
	if !c.Live() || !sema.HasDestructor(t) {
		return
	}
	if t.Kind == ctype.KindArray {
		emit.Repeat(c.Code, 0, t.Len, func(i emit.Value) { c.destroy(c.Element(v, c.Binary("-", emit.Integer(ctype.Long, t.Len-1), i))) })
		return
	}
	if at := (&syntax.At{Span: c.Span}); sema.Declares(t, "~") {
		call := sema.Call{At: at, Name: "destructor", Candidates: sema.ClassOf(t).Find("~")}
		if destructor := call.Resolve(); destructor.OnDevice() {
			c.calls.invoke(invocation{at: at, function: destructor, object: given(at, v.Typed(t.Bare()))})
		}
	}
	if !t.Record.Union {
		for _, f := range slices.Backward(t.Record.Fields()) {
			c.destroy(c.Part(v, f.Type, f.Offset))
		}
	}
}
