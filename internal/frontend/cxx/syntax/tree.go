// Package syntax parses C, OpenCL C and the part of C++ that CUDA device code
// is written in. It resolves no name beyond telling types from values.
package syntax

import (
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/token"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A Node is a pointer to one of this file's types. A nil Node is an omitted part.
type Node interface {
	// Pos returns the node's whole text.
	Pos() source.Span
}

// The roles that a node can have.
type (
	Expr = Node
	Type = Node
	Stmt = Node
	Decl = Node
)

// At is the text of a node.
type At struct{ Span source.Span }

// Pos implements Node.
func (a *At) Pos() source.Span { return a.Span }

// Expressions.
type (
	// Name is Qualifier::Text<Args>, a value or a type. The words of a basic
	// type make one name, such as "unsigned long".
	Name struct {
		At
		Qualifier *Name
		Text      string // empty for the global namespace
		Args      []Node // not nil if there are angle brackets
	}
	// Literal is a number, character or string. Only integers have a Value.
	Literal struct {
		At
		Type  *types.Type
		Value int64
		Text  string // of a string
	}
	// Unary is a prefix or postfix operator. The X of sizeof may be a type.
	Unary struct {
		At
		Op      string
		X       Expr
		Postfix bool
	}
	// Binary is an infix operator, or "[" for X[Y].
	Binary struct {
		At
		Op   string
		X, Y Expr
	}
	// Assign is X Op= Y.
	Assign struct {
		At
		Op   string
		X, Y Expr
	}
	// Conditional is Cond ? Then : Else.
	Conditional struct {
		At
		Cond, Then, Else Expr
	}
	// Call is Func(Args). Func may be a type.
	Call struct {
		At
		Func Expr
		Args []Expr
	}
	// Member is X.Name or X->Name.
	Member struct {
		At
		X     Expr
		Name  *Name
		Arrow bool
	}
	// Cast is (Type)X, a named cast, or Type{...}.
	Cast struct {
		At
		Type Type
		X    Expr
	}
	// List is an initialiser in braces or parentheses.
	List struct {
		At
		Items []Expr
	}
	// Designated is .Member = X in a List.
	Designated struct {
		At
		Member string
		X      Expr
	}
)

// Types, beside Name.
type (
	// Qualified is Elem with qualifiers.
	Qualified struct {
		At
		Elem       Type
		Qualifiers types.Specifiers
	}
	// Pointer is Elem* or Elem&.
	Pointer struct {
		At
		Elem      Type
		Reference bool
	}
	// Array is Elem[Len].
	Array struct {
		At
		Elem Type
		Len  Expr
	}
	// TypeOf is decltype(X).
	TypeOf struct {
		At
		X Expr
	}
	// Record is the definition of a struct or class. It is also a Decl.
	Record struct {
		At
		Name     string
		Template []*Var
		Members  []Decl
	}
	// Enum is the definition of an enumeration. It is also a Decl.
	Enum struct {
		At
		Name   string
		Scoped bool
		Base   Type
		Values []*Var
	}
)

// Statements, beside expressions in an Effect.
type (
	// Block is statements in braces.
	Block struct {
		At
		Body []Stmt
	}
	// Declaration is the declarations of one statement.
	Declaration struct {
		At
		Decls []Decl
	}
	// Effect is an expression and a semicolon.
	Effect struct {
		At
		X Expr
	}
	// If is if (Init; Cond) Then else Else.
	If struct {
		At
		Init       Stmt
		Cond       Expr
		Then, Else Stmt
	}
	// Loop is for, while, or with TestLast do.
	Loop struct {
		At
		Init       Stmt
		Cond, Post Expr
		Body       Stmt
		TestLast   bool
	}
	// Switch is switch (X) Body.
	Switch struct {
		At
		X    Expr
		Body *Block
	}
	// Case is the label case Value:, or default: without a Value.
	Case struct {
		At
		Value Expr
	}
	// Labeled is Label: Stmt.
	Labeled struct {
		At
		Label string
		Stmt  Stmt
	}
	// Leave is break, continue or return X.
	Leave struct {
		At
		Keyword string
		X       Expr
	}
	// Asm is inline assembly. Its Operands are numbered from 0, outputs first.
	Asm struct {
		At
		Text     string
		Operands []AsmOperand
	}
)

// An AsmOperand is "Constraint"(X).
type AsmOperand struct {
	Constraint string
	X          Expr
}

// Declarations, beside Record and Enum.
type (
	// Var declares a variable, parameter, member or enumerator, or with the
	// specifier Typedef a type. Its span is that of its name.
	Var struct {
		At
		Name       string
		Type       Type
		Specifiers types.Specifiers
		Init       Expr
		Template   []*Var // of an alias template
	}
	// Func declares a function. A constructor has no Result, and a destructor is named "~".
	Func struct {
		At
		Name       string
		Owner      *Name // the class, in a definition outside it
		Template   []*Var
		Specifiers types.Specifiers
		Result     Type
		Params     []*Var
		Inits      []*Var // a constructor's member initialisers

		body   *Block
		tokens []token.Token // of a body that is not parsed yet
		parser *parser
		shadow *shadow
	}
	// Namespace is namespace Name { Decls }.
	Namespace struct {
		At
		Name  string
		Decls []Decl
	}
	// Using makes Target known as Name. Without a Name it opens a namespace.
	Using struct {
		At
		Name   string
		Target *Name
	}
	// Skipped is a declaration that could not be parsed, as host code often
	// cannot. Err is to be reported if Name is used.
	Skipped struct {
		At
		Name   string
		Kernel bool
		Layout bool // whether it may bear on the data of its class, or on how that is copied
		Err    *source.Error
	}
)

func (n *Name) String() string {
	if n.Qualifier == nil {
		return n.Text
	}
	return n.Qualifier.String() + "::" + n.Text
}

// Defined tells whether f has a body.
func (f *Func) Defined() bool { return f.body != nil || f.tokens != nil }

// Body returns the body of a defined function. It is parsed on first use, so
// that a function that no kernel calls may hold anything.
func (f *Func) Body() (body *Block, err error) {
	defer Catch(&err)
	if f.body == nil {
		p := *f.parser
		p.tokens, p.pos, p.depth, p.shadow = f.tokens, 0, 0, f.shadow
		for _, param := range f.Params {
			p.declareValue(param.Name)
		}
		f.body = p.block()
	}
	return f.body, nil
}
