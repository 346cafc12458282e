package codegen

import (
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/emit"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/sema"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A lowering is one attempt at a kernel or a constant: how far it has got, and the parts
// that do the work. The parts call each other, as the rules of the grammar do.
type lowering struct {
	*emit.Emitter
	program *Program
	opts    Options
	scope   *sema.Scope
	frame   *frame

	temporaries []emit.Value // those that await their destructors
	loops       int          // how many are around the position, in all frames

	names        names
	members      members
	expressions  expressions
	operators    operators
	conversions  conversions
	calls        calls
	inliner      inliner
	lambdas      lambdas
	initialisers initialisers
	constructors constructors
	cleanups     cleanups
	variables    variables
	statements   statements
}

func newLowering(p *Program, s *sema.Scope, facts *emit.Facts) *lowering {
	l := &lowering{Emitter: emit.New(p.lang.Dialect, facts), program: p, scope: s, frame: &frame{root: s}}
	l.names, l.members, l.expressions, l.operators = names{l}, members{l}, expressions{l}, operators{l}
	l.conversions, l.calls, l.inliner, l.lambdas = conversions{l}, calls{l}, inliner{l}, lambdas{l}
	l.initialisers, l.constructors, l.cleanups = initialisers{l}, constructors{l}, cleanups{l}
	l.variables, l.statements = variables{l}, statements{l}
	return l
}

// A frame is one call of a function, or one use of a default argument or initialiser.
type frame struct {
	root     *sema.Scope // the same for all frames in which the code has the same types
	depth    int
	function *sema.Instance
	closure  *emit.Value // of a lambda

	result   *ctype.Type
	slot     emit.Value // where a result of class type is built
	returns  emit.Join
	deducing bool // whether it is lowered only to find the type of its result

	objects           []emit.Value // the variables that await their destructors
	breaks, continues *exit
	labels            map[string]*label
}

// within runs f in a new frame, and in a new block of a scope.
func (l *lowering) within(s *sema.Scope, f func()) {
	scope, outer := l.scope, l.frame
	defer func() { l.scope, l.frame = scope, outer }()
	if outer.depth == MaxCallDepth {
		panic(l.Unsupported("calls are nested more than %d deep", MaxCallDepth).WithHint("recursion must be ended by constants"))
	}
	l.scope, l.frame = s.Inner(), &frame{root: s, depth: outer.depth + 1}
	f()
}

// declaration describes a variable or a temporary of the present frame.
func (l *lowering) declaration(at syntax.Node, name string, t *ctype.Type) emit.Declaration {
	type key struct {
		span source.Span
		name string
		root *sema.Scope
	}
	return emit.Declaration{Key: key{at.Pos(), name, l.frame.root}, Name: name, Type: t}
}

// evaluated stands for a value where an expression is expected.
type evaluated struct {
	syntax.At
	value emit.Value
}

func given(at syntax.Node, v emit.Value) syntax.Expr { return &evaluated{spanOf(at), v} }

func spanOf(n syntax.Node) syntax.At { return syntax.At{Span: n.Pos()} }

func unparenthesised(e syntax.Expr) syntax.Expr {
	for {
		paren, ok := e.(*syntax.Paren)
		if !ok {
			return e
		}
		e = paren.X
	}
}

func isClass(t *ctype.Type) bool { return t.Kind == ctype.KindStruct }

// inRegisters tells whether a t is a scalar or a vector.
func inRegisters(t *ctype.Type) bool { return t.Lane().IsScalar() }
