package codegen

import (
	"cmp"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/emit"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/library"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/sema"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/source"
)

// inliner lowers the body of a function in the place of its call.
type inliner struct{ *lowering }

func definitionOf(at syntax.Node, f *sema.Instance) *sema.Instance {
	definition := f.Definition()
	if definition == nil {
		panic(sema.Fail(at, "%s is declared, but not defined", f.Decl.Name))
	}
	return definition
}

// resultOf returns the type of a function's result, which it may have to deduce from the body.
func (in inliner) resultOf(at syntax.Node, f *sema.Instance) *ctype.Type {
	if !sema.HasAuto(f.ResultType()) {
		return f.Result
	}
	definition := definitionOf(at, f)
	in.program.muted(at, definition.Scope, func(l *lowering) {
		var self *emit.Value
		if f.HasObject() {
			self = new(l.Unknown(f.Class.Type, emit.Lvalue))
		}
		args := make([]emit.Value, len(f.Params))
		for i, t := range f.Params {
			args[i] = l.calls.unknown(t)
		}
		l.inliner.quoting(definition.Decl, f.Decl.Name, func() {
			l.frame = &frame{root: definition.Scope, result: f.Result, deducing: true}
			l.scope = definition.Scope.Inner()
			l.inliner.run(definition, self, args)
		})
		if f.Result = l.frame.result; sema.HasAuto(f.Result) {
			f.Result = ctype.Void
		}
	})
	return f.Result
}

func (in inliner) call(at syntax.Node, f *sema.Instance, result *ctype.Type, self *emit.Value, args []emit.Value) emit.Value {
	switch in.program.calls++; {
	case in.program.calls > MaxCalls:
		panic(source.Errorf(in.Span, "the kernel makes more than %d calls once they are inlined", MaxCalls))
	case !f.OnDevice():
		panic(sema.Fail(at, "%s is not a device function", f.Decl.Name).WithHint("declare it __device__"))
	case f.Decl.Defaulted || definitionOf(at, f).Decl.Defaulted:
		if self == nil {
			panic(sema.Fail(at, "%s cannot be defaulted", f.Decl.Name))
		}
		return in.constructors.implicit(at, f, *self, args)
	}
	definition := f.Definition()
	var v emit.Value
	body := func(slot emit.Value) {
		in.quoting(definition.Decl, f.Decl.Name, func() {
			in.within(definition.Scope, func() {
				in.frame.result, in.frame.slot = result, slot
				if !library.IsHeader(definition.Decl.Span.File) {
					emit.Indivisibly(in.Code, func() { v = in.run(definition, self, args) })
				} else {
					v = in.run(definition, self, args)
				}
			})
		})
	}
	if isClass(result) {
		return in.initialisers.build(at, result, body)
	}
	body(emit.Nothing)
	return v
}

// quoting lowers code that is written elsewhere. That of a function gets the position as its
// caller. That of a built-in header stays at the position, and so do its errors.
func (in inliner) quoting(code syntax.Node, function string, lower func()) {
	at := in.Position
	defer func() { in.Position = at }()
	if !library.IsHeader(code.Pos().File) {
		if in.Library = ""; function != "" {
			in.Caller, in.Function = in.Site(), function
		}
		lower()
		return
	}
	in.Library = cmp.Or(in.Library, operationName(function))
	if failure := sema.Try(lower); failure != nil {
		if library.IsHeader(failure.Span.File) {
			failure.Span = at.Span
		}
		panic(failure)
	}
}

// operationName returns what reports call the accesses of a built-in function.
func operationName(function string) string {
	switch function {
	case "operator=":
		return "write"
	case syntax.Conversion, "":
		return "read"
	case "operator++", "operator--":
		return function[len(function)-1:] + "="
	}
	return strings.TrimPrefix(function, "operator")
}

// run lowers a function in the present frame.
func (in inliner) run(f *sema.Instance, self *emit.Value, args []emit.Value) emit.Value {
	body, err := f.Decl.Body()
	if err != nil {
		panic(err)
	}
	frame := in.frame
	frame.function = f
	if self != nil {
		in.bindSelf(f, *self)
	}
	for i, p := range f.Decl.Params {
		in.variables.parameter(p, f.Params[i], args[i])
	}
	if f.IsConstructor() {
		in.constructors.parts(f.Decl, self.Typed(f.Class.Type), f.Decl.Inits)
	}
	in.statements.body(body)
	if in.At(closingBrace(body)); frame.result.Kind != ctype.KindVoid {
		in.Fail("missing-return")
	}
	if frame.returns.Leave(in.Code, emit.Nothing); frame.deducing {
		return emit.Nothing
	}
	return frame.returns.Meet(in.Code, in.calls.unknown(frame.result))
}

func (in inliner) bindSelf(f *sema.Instance, self emit.Value) {
	self = self.Typed(f.Class.Type.With(sema.QualifiersOf(f.Decl.Specifiers & (types.Const | types.Volatile)))).As(emit.Lvalue)
	if f.Class.IsClosure() {
		in.frame.closure = &self
		return
	}
	in.defineThis(self)
}

func (in inliner) defineThis(self emit.Value) {
	pointer := in.AddressOf(self)
	in.scope.Define(this, &local{value: pointer, declared: pointer.Type, frame: in.frame})
}
