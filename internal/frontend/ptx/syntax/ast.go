// Package syntax parses PTX and resolves its names. It knows no instruction.
//
// A module of a library has thousands of functions, of which one kernel calls a few. So
// Parse reads only the declarations, and a function's body is parsed when it is first wanted.
package syntax

import (
	"sync"

	"github.com/lakmus-project/lakmus/internal/source"
)

// A Module is one PTX file.
type Module struct {
	Source    *source.File
	Target    string // "sm_90a"
	Functions []*Function
	Variables []*Variable
	Files     map[int]string // the paths that .loc refers to
	// FromOpenCL says that the target has the texture mode that only OpenCL's compilers ask for.
	FromOpenCL bool
	Debug      bool // whether it is a debug build

	sections  map[string][]source.Span
	functions map[string]*Function
	variables map[string]*Variable
}

// A Function is a kernel or a device function.
type Function struct {
	Name            string
	Index           int // in the module's Functions
	Offset          int // of its name in the text
	Entry           bool
	Params, Results []*Variable
	// Tuning has directives such as .reqntid, with their numbers.
	Tuning map[string][]int64

	module *Module
	text   source.Span // between the braces
	body   func() (*Body, error)
}

// Defined tells whether the module has the function's body.
func (f *Function) Defined() bool { return f.body != nil }

// Body returns the statements of a function that is defined. Goroutines may share it.
func (f *Function) Body() (*Body, error) { return f.body() }

func (f *Function) define(text source.Span) {
	f.text = text
	f.body = sync.OnceValues(func() (*Body, error) { return parseBody(f) })
}

// A Variable is declared in a state space. A function's parameter may be in .reg.
type Variable struct {
	Name     string
	Offset   int    // of its name in the text
	Space    string // "global", "shared", "param" and so on
	Type     string // of an element: "b8", "f32", "texref"
	ElemSize int64
	Size     int64 // in bytes; 0 for an array without a length
	Array    bool
	Align    int
	Extern   bool
	PointsTo string // the space that .ptr names; "generic" if it names none

	// Initial has an Integer, a Float or a Symbol for each element that is written, or is nil.
	Initial []Operand
}

// A Body is the code of a function.
type Body struct {
	Statements []Statement
	Registers  []Register
	Labels     []Label
	Variables  []*Variable // those that it declares
	HasLines   bool        // whether it has a .loc
}

// A Register is one that the body mentions. Those of one name in different scopes are apart.
type Register struct {
	Name, Type string
	Param      *Variable // if it is a parameter or a result of the function
}

// A Label is a place in a body.
type Label struct {
	Name string
	At   int // the index of the statement that follows it
	// Targets are the Labels of .branchtargets, or the functions of .calltargets.
	Targets []Operand
}

// A Statement is one instruction.
type Statement struct {
	Opcode   *Opcode
	Guard    *Operand // its predicate, or nil
	Operands []Operand
	Offset   int
	Loc      *Loc // nil before the first .loc

	InlineAsm bool // whether the programmer or a header wrote it, not the compiler
	// UnusedBytes has a bit for each byte of a load that the compiler marked as padding.
	UnusedBytes uint32
}

// An Opcode is an instruction's name, taken apart.
type Opcode struct {
	Text      string   // "ld.global.u32"
	Base      string   // "ld"
	Modifiers []string // "global", "u32"
}

// A Loc is a place in the source that the PTX was compiled from.
type Loc struct {
	File, Line, Column int
	// In a function that the compiler inlined, Function is the label of its name in
	// .debug_str, and InlinedAt the call.
	Function  string
	InlinedAt *Loc
}

// An Operand is an argument of an instruction, or an element of an initialiser.
type Operand struct {
	Kind    Kind
	Negated bool   // by ! or, for a register, by -
	Index   int    // in the body's Registers or Labels
	Value   uint64 // of a constant, or what is added to an address
	Name    string // of a Name; for a Reg, a selector such as "b0"

	Variable *Variable // a Symbol has this or Function
	Function *Function
	Parts    []Operand
}

// A Kind is the form of an Operand.
type Kind uint8

// The kinds.
const (
	Integer Kind = iota
	Float32      // Value has its bits
	Float64
	Reg
	Symbol  // the address of a variable or a function, plus Value
	LabelAt // a label of the body
	Name    // what the module does not declare: a special register, or the sink _
	Memory  // [Parts], where the first part has the offset as its Value
	Vector  // {Parts}
	List    // (Parts), in a call
	Pair    // d|p
	Zeros   // in an initialiser, Value elements that a row leaves out
)
