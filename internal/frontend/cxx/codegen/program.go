// Package codegen lowers the functions of a CUDA or OpenCL file to the kernel IR, with
// every call inlined. It walks the syntax; sema says what names mean, library has the
// built-in ones, and emit makes the instructions.
//
// There is no pass that checks types. The type of an expression is found by lowering it
// muted, and a constant is computed by lowering it to a small kernel and running that.
//
// Like the parser, it gives up by a panic with a *source.Error.
package codegen

import (
	"context"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/emit"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/library"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/sema"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/source"
)

// Limits on one kernel.
const (
	MaxCallDepth = 64
	MaxCalls     = 200_000 // that are inlined, those for constants included
	// MaxNesting bounds how deeply constants and deduced types may depend on others.
	MaxNesting = 1024
	// MaxDepth bounds the expressions, statements and calls within each other, over all of those.
	MaxDepth = 10_000
)

// A Program is the declarations of a file, and what has been worked out about them.
type Program struct {
	Global *sema.Scope

	lang      *library.Language
	names     *library.Names
	assembler library.Assembler
	statics   statics
	described map[use]emit.Value
	closures  map[use]*ctype.Type

	ctx                   context.Context // of the running Do
	calls, nesting, depth int
}

// A use is a node in one instance of its function.
type use struct {
	node syntax.Node
	root *sema.Scope
}

// NewProgram declares what a file has.
func NewProgram(ctx context.Context, file *syntax.File, lang *library.Language) (*Program, error) {
	p := &Program{lang: lang, described: map[use]emit.Value{}, closures: map[use]*ctype.Type{}}
	p.Global, p.statics = sema.NewGlobal(p, lang.IsCPlusPlus()), newStatics(p)
	p.names = library.NewNames(lang, p.Global)
	return p, p.Do(ctx, func() {
		sema.DeclareLibrary(p.Global, file.Library)
		for _, d := range file.Decls {
			sema.Declare(p.Global, d)
		}
	})
}

// cancelled is the panic that no one but Do recovers from.
type cancelled struct{ err error }

// Do runs f, which may use the program, and returns what it gives up with.
func (p *Program) Do(ctx context.Context, f func()) (err error) {
	defer func() {
		switch failure := recover().(type) {
		case nil:
		case *source.Error:
			err = failure
		case cancelled:
			err = failure.err
		default:
			panic(failure)
		}
	}()
	p.ctx, p.calls = ctx, 0
	f()
	return nil
}

// Poll implements sema.Environment.
func (p *Program) Poll() {
	if err := p.ctx.Err(); err != nil {
		panic(cancelled{err})
	}
}

// descend counts a level of the walk, which keeps it within the stack. The caller defers ascend.
func (p *Program) descend(at syntax.Node) {
	if p.depth >= MaxDepth {
		panic(source.Errorf(at.Pos(), "the code is nested more than %d deep once its calls are inlined", MaxDepth))
	}
	p.depth++
}

func (p *Program) ascend() { p.depth-- }

// Builtin implements sema.Environment.
func (p *Program) Builtin(name string) []sema.Entity { return p.names.Lookup(name) }

// settle lowers code until it knows which of its variables change, and returns the last attempt.
func (p *Program) settle(at syntax.Node, s *sema.Scope, code func(*lowering)) *lowering {
	if p.nesting >= MaxNesting {
		panic(sema.Fail(at, "constants and types depend on each other more than %d deep", MaxNesting))
	}
	p.nesting++
	defer func() { p.nesting-- }()
	for facts := new(emit.Facts); ; facts.Stale = false {
		p.Poll()
		l := newLowering(p, s, facts)
		l.At(at.Pos())
		failure := sema.Try(func() { code(l) })
		switch {
		case facts.Stale && !l.Muted:
		case failure != nil:
			panic(failure)
		default:
			return l
		}
	}
}

// muted lowers code for its types alone.
func (p *Program) muted(at syntax.Node, s *sema.Scope, code func(*lowering)) {
	p.settle(at, s, func(l *lowering) {
		l.Builder.Block, l.Muted = nil, true
		code(l)
	})
}

// TypeOf implements sema.Environment.
func (p *Program) TypeOf(e syntax.Expr, s *sema.Scope) (t *ctype.Type) {
	p.muted(e, s, func(l *lowering) { t = l.names.decltype(e) })
	return t
}

// Evaluate implements sema.Environment.
func (p *Program) Evaluate(e syntax.Expr, t *ctype.Type, s *sema.Scope) sema.Constant {
	var v emit.Value
	l := p.settle(e, s, func(l *lowering) {
		l.cleanups.full(func() {
			if t != nil {
				v = l.conversions.scalar(e, t, true)
			} else {
				v = l.conversions.operand(e)
			}
		})
	})
	if !v.Type.IsScalar() || v.Type.Kind == ctype.KindPointer && v.X != kernel.Const(0) {
		panic(sema.Fail(e, "a constant of type %s is not supported here", v.Type))
	}
	if v.X.IsConst() && l.IsPure() {
		return sema.Constant{Type: v.Type, Bits: v.X.Value}
	}
	bits, known := p.run(e, l, nil).Bits(v.X)
	if !known {
		panic(sema.Fail(e, "this must be a constant, but it is not"))
	}
	return sema.Constant{Type: v.Type, Bits: bits}
}

// run computes what a lowering has, which may fill a variable.
func (p *Program) run(at syntax.Node, l *lowering, target *kernel.Variable) *emit.Constant {
	result, err := emit.Evaluate(emit.Finish(l.Code), target, p.statics.isConstant)
	if err != nil {
		panic(sema.Fail(at, "this must be a constant, but %v", err))
	}
	return result
}
