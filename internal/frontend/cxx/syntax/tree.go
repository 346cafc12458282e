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
		Text  string // of a string; of a number, its spelling in lower case
	}
	// Paren is (X). Only a kernel file keeps them.
	Paren struct {
		At
		X Expr
	}
	// Lambda is [Captures] and a function. Default is "&", "=" or empty.
	Lambda struct {
		At
		Default  string
		Captures []Capture
		Func     *Func
		Words    []string // those of its body, which hold all that it can capture by default
	}
	// Unary is a prefix or postfix operator. The X of sizeof and alignof may be a type.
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
		Type    Type
		X       Expr
		Keyword string // of a named cast
	}
	// List is an initialiser in braces or parentheses.
	List struct {
		At
		Items  []Expr
		Parens bool
	}
	// Designated is .Member = X in a List.
	Designated struct {
		At
		Member string
		X      Expr
	}
)

// A Capture is Name, &Name or Name = Init in the brackets of a lambda.
type Capture struct {
	Name      string
	Reference bool
	Init      Expr
}

// Types, beside Name.
type (
	// Qualified is Elem with qualifiers.
	Qualified struct {
		At
		Elem       Type
		Qualifiers types.Specifiers
	}
	// Pointer is Elem*, Elem& or Elem&&.
	Pointer struct {
		At
		Elem      Type
		Reference bool
		Rvalue    bool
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
	// Record is the definition of a struct, class or union. It is also a Decl.
	Record struct {
		At
		Name     string
		Template []*Var
		Members  []Decl
		Bases    []*Name
		Args     []Node // not nil in a specialisation
		Align    []Node // types or numbers
		Union    bool
		Forward  bool // whether it is only declared
		Nameless bool // whether its members are those of the class around it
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
		Constexpr  bool
	}
	// Loop is for, while, or with TestLast do.
	Loop struct {
		At
		Init       Stmt
		Cond, Post Expr
		Body       Stmt
		TestLast   bool
		Declared   Stmt // what Cond names, declared anew for each round
	}
	// RangeLoop is for (Var : Range) Body.
	RangeLoop struct {
		At
		Var   *Var
		Range Expr
		Body  Stmt
	}
	// Goto is goto Label.
	Goto struct {
		At
		Label string
	}
	// Switch is switch (X) Body.
	Switch struct {
		At
		X     Expr
		Body  *Block
		Cases int // how many labels it has, however deep they lie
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
		Template   []*Var // of an alias or variable template
		Align      []Node
		Bindings   []string // the names of a structured binding
	}
	// StaticAssert is static_assert(Cond, Message).
	StaticAssert struct {
		At
		Cond    Expr
		Message string
	}
	// Func declares a function. A constructor has no Result, a destructor is named "~",
	// and a conversion is named Conversion. Its span is that of its name.
	Func struct {
		At
		Name       string
		Owner      *Name // the class, in a definition outside it
		Template   []*Var
		Specifiers types.Specifiers
		Result     Type
		Params     []*Var
		Inits      []*Var // a constructor's member initialisers

		Whole         source.Span
		OwnerTemplate []*Var            // the parameters of Owner
		Args          []Node            // those written after Name in a specialisation
		Attributes    map[string][]Expr // those that constrain a launch
		Specialises   bool              // whether it follows template <>
		Instantiates  bool              // whether it follows a bare template
		Defaulted     bool
		Deleted       bool
		Anonymous     bool // whether it is in a namespace without a name
		Trailing      bool // whether its result follows its parameters

		// Once the body is parsed, Changed has the names that it plainly assigns to, and Labels its labels.
		Changed map[string]bool
		Labels  []string

		body   *Block
		tokens []token.Token // of a body that is not parsed yet
		length int           // how many of those are the body's
		parser *parser
		shadow *shadow
	}
	// Namespace is namespace Name { Decls }.
	Namespace struct {
		At
		Name   string
		Decls  []Decl
		Inline bool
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
		Name    string
		Kernel  bool
		Defines bool // whether it has the body of a function
		Host    bool // whether it is a function that device code cannot call
		Layout  bool // whether it may bear on the data of its class, or on how that is copied
		Err     *source.Error
	}
)

// Conversion is the name of every function such as operator int.
const Conversion = "operator T"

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
		p.inAngles, p.halfShift, p.within = false, false, f
		for _, param := range f.Params {
			p.declareValue(param.Name)
		}
		f.body = p.block()
	}
	return f.body, nil
}
