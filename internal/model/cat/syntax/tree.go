// Package syntax reads the cat language of herd7 into a tree. It resolves no
// name and opens no included file.
package syntax

import "github.com/lakmus-project/lakmus/internal/source"

// A File is a model, a part of one, or a bell file.
type File struct {
	Title string // the word or string that opens it, if any
	Body  []Stmt
}

// At is the place of a node in its file.
type At struct{ source.Span }

// Where returns the node's span.
func (a At) Where() source.Span { return a.Span }

// An Expr is a pointer to one of the types from Name to If.
type Expr interface {
	Where() source.Span
	expr()
}

// An Op is an operator.
type Op uint8

// The operators of a Chain, loosest first; then those of a Unary; then those of an If.
const (
	Union        Op = iota // a | b
	Add                    // element ++ set, which groups to the right
	Sequence               // a ; b
	Difference             // a \ b, which groups to the left
	Intersection           // a & b
	Product                // a * b, always of two operands

	Complement // ~a
	Inverse    // a^-1
	Plus       // a+
	Star       // a*
	Optional   // a?
	Identity   // [a]

	Equal  // a = b
	Subset // a subset b
	Member // a in b
)

func (op Op) String() string {
	return [...]string{"|", "++", ";", `\`, "&", "*", "~", "^-1", "+", "*", "?", "[…]", "=", "subset", "in"}[op]
}

// The expressions.
type (
	// Name is a use of a name.
	Name struct {
		At
		Text string
	}
	// Tag is 'Text.
	Tag struct {
		At
		Text string
	}
	// Zero is 0, the empty relation.
	Zero struct{ At }
	// Universe is _, the set of all events.
	Universe struct{ At }
	// Set is {a, b}.
	Set struct {
		At
		Elements []Expr
	}
	// Tuple is (a, b) or (). It never has just one element.
	Tuple struct {
		At
		Elements []Expr
	}
	// Chain is two or more operands joined by one operator.
	Chain struct {
		At
		Op       Op
		Operands []Expr
	}
	// Unary is an operator on one operand.
	Unary struct {
		At
		Op Op
		X  Expr
	}
	// Apply is "Func Arg". The Arg of f(a, b) is a Tuple.
	Apply struct {
		At
		Func, Arg Expr
	}
	// Func is "fun Param -> Body", and the value in "let f Param = Body".
	Func struct {
		At
		Param Pattern
		Body  Expr
	}
	// LetIn is "let [rec] Bindings in Body".
	LetIn struct {
		At
		Rec      bool
		Bindings []Binding
		Body     Expr
	}
	// Try is "try Body with Else".
	Try struct {
		At
		Body, Else Expr
	}
	// Match is "match Of with 'a -> x || _ -> y end".
	Match struct {
		At
		Of    Expr
		Cases []Case[Expr]
	}
	// MatchSet is "match Of with {} -> IfEmpty || Element ++ Rest -> Else end".
	// With three Names, the second case is "Before | Element ++ After".
	MatchSet struct {
		At
		Of, IfEmpty, Else Expr
		Names             Pattern
	}
	// If is "if Left Op Right then Then else Else". Where the condition asks for
	// variants, which are never set, Left is nil and Holds has its value.
	If struct {
		At
		Op          Op
		Left, Right Expr
		Holds       bool
		Then, Else  Expr
	}
)

// A Pattern binds one name to a value, or else a name to each part of a tuple.
// The name "_" binds nothing.
type Pattern []Name

// A Binding is "Pattern = Value".
type Binding struct {
	Pattern Pattern
	Value   Expr
}

// A Case is an arm of a match on tags. That of _ has no Tag, and comes last.
type Case[T any] struct {
	Tag  string
	Body T
}

// A Stmt is a pointer to one of the types from Let to Refuse.
type Stmt interface {
	Where() source.Span
	stmt()
}

// A Test is what a Check asks of its operand.
type Test uint8

// The tests.
const (
	IsEmpty Test = iota
	Irreflexive
	Acyclic
)

// A Role says what follows from a Check.
type Role uint8

// The roles.
const (
	Axiom           Role = iota // an execution that fails it is inconsistent
	Flag                        // one that passes it raises a flag
	UndefinedUnless             // one that fails it is undefined
	Assert                      // no execution should fail it
)

// The statements.
type (
	// Let is "let [rec] Bindings [when When]".
	Let struct {
		At
		Rec      bool
		Bindings []Binding
		When     *Check
	}
	// Check is "[Role] [~]Test Of [as Name]".
	Check struct {
		At
		Role    Role
		Negated bool
		Test    Test
		Of      Expr
		Name    string
	}
	// Include is `include "Path"`.
	Include struct {
		At
		Path string
	}
	// Show is "show a, b", "show x as As" or "unshow a, b".
	Show struct {
		At
		Hide bool
		What []Expr
		As   string
	}
	// Procedure is "procedure [rec] Name Param = Body end".
	Procedure struct {
		At
		Rec   bool
		Name  string
		Param Pattern
		Body  []Stmt
	}
	// Call is "call Procedure Arg [as As]".
	Call struct {
		At
		Procedure *Name
		Arg       Expr
		As        string
	}
	// Forall is "forall Name in Set do Body end".
	Forall struct {
		At
		Name string
		Set  Expr
		Body []Stmt
	}
	// With is "with Name from Set".
	With struct {
		At
		Name string
		Set  Expr
	}
	// Switch is a match on tags whose arms are statements.
	Switch struct {
		At
		Of    Expr
		Cases []Case[[]Stmt]
	}
	// IfVariant is `if "variant" Then [else Else] end`. No variant is ever set,
	// which gives Holds.
	IfVariant struct {
		At
		Holds      bool
		Then, Else []Stmt
	}
	// Enum is "enum Name = 'a || 'b".
	Enum struct {
		At
		Name string
		Tags []string
	}
	// Instructions is "instructions Kind[Tags]" or "default Kind[Tags]", in a bell file.
	Instructions struct {
		At
		Default bool
		Kind    string
		Tags    []Expr
	}
	// Debug is "debug X".
	Debug struct {
		At
		X Expr
	}
	// Graph is "graph herd" or "graph dartagnan".
	Graph struct {
		At
		Dartagnan bool
	}
	// SIMT is "simt LANGUAGE RULE". It lets the SIMT engine answer for the model on kernels in that language.
	SIMT struct {
		At
		OpenCL, EqualScopes bool
	}
	// Refuse is `refuse Events as "What"`, or the same with `warn`.
	Refuse struct {
		At
		Events Expr
		What   string
		Warns  bool
	}
)

func (*Name) expr()     {}
func (*Tag) expr()      {}
func (*Zero) expr()     {}
func (*Universe) expr() {}
func (*Set) expr()      {}
func (*Tuple) expr()    {}
func (*Chain) expr()    {}
func (*Unary) expr()    {}
func (*Apply) expr()    {}
func (*Func) expr()     {}
func (*LetIn) expr()    {}
func (*Try) expr()      {}
func (*Match) expr()    {}
func (*MatchSet) expr() {}
func (*If) expr()       {}

func (*Let) stmt()          {}
func (*Check) stmt()        {}
func (*Include) stmt()      {}
func (*Show) stmt()         {}
func (*Procedure) stmt()    {}
func (*Call) stmt()         {}
func (*Forall) stmt()       {}
func (*With) stmt()         {}
func (*Switch) stmt()       {}
func (*IfVariant) stmt()    {}
func (*Enum) stmt()         {}
func (*Instructions) stmt() {}
func (*Debug) stmt()        {}
func (*Graph) stmt()        {}
func (*SIMT) stmt()         {}
func (*Refuse) stmt()       {}
