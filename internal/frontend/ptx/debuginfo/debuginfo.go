// Package debuginfo reads what the DWARF sections of a PTX module say about the source:
// the names and types of parameters and variables, and the calls that were inlined.
package debuginfo

import (
	"bytes"
	"context"
	"debug/dwarf"
	"encoding/binary"
	"fmt"
	"sync"

	"github.com/lakmus-project/lakmus/internal/frontend/ptx/syntax"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// Info is the debug information of a module. It is empty if the module has none.
// Goroutines may share it.
type Info struct {
	sections  *syntax.Sections
	data      *dwarf.Data
	functions map[string]*Function // by the label at their start
	variables map[string]Entity    // by symbol

	mu    sync.Mutex
	types *typeTable
}

// An Entity is a variable or a function of the source. The zero value is none.
type Entity dwarf.Offset

// A Function is one that was compiled.
type Function struct {
	Params  []Entity
	Locals  []Local
	Inlined []InlinedCall // each before those within it
}

// A Local is a variable in a function's frame.
type Local struct {
	Entity Entity
	Frame  string // the .local array that holds it
	Offset int64
}

// An InlinedCall is the code between two labels.
type InlinedCall struct {
	Callee             Entity
	Start, End         string
	File, Line, Column int // of the call
	Parent             int // the index of the call that it is within, or -1
}

// A Declaration is what the source says of an Entity.
type Declaration struct {
	Name       string
	Symbol     string         // its mangled name, if it has one
	Layout     *kernel.Layout // nil if it is not known
	File, Line int
}

// Read indexes the debug sections of a module.
func Read(ctx context.Context, m *syntax.Module) (*Info, error) {
	sections, err := m.Assemble(ctx, ".debug_str", ".debug_abbrev", ".debug_info")
	if err != nil {
		return nil, err
	}
	info := &Info{sections: sections, functions: map[string]*Function{}, variables: map[string]Entity{}}
	data := sections.Data
	if len(data[".debug_info"]) == 0 {
		return info, nil
	}
	info.data, err = dwarf.New(data[".debug_abbrev"], nil, nil, data[".debug_info"], nil, nil, nil, data[".debug_str"])
	if err == nil {
		info.types = newTypeTable(info.data)
		err = info.index(ctx)
	}
	if err != nil && ctx.Err() == nil {
		err = fmt.Errorf("%s: the debug sections are damaged: %w", m.Source.Name, err)
	}
	return info, err
}

// A nesting says what encloses an entry.
type nesting struct {
	function *Function
	call     int  // the innermost inlined call, or -1
	direct   bool // whether the parent is the function itself
}

func (info *Info) index(ctx context.Context) error {
	stack := []nesting{{}}
	for r, n := info.data.Reader(), 0; ; n++ {
		e, err := r.Next()
		switch {
		case e == nil || err != nil:
			return err
		case n%4096 == 0 && ctx.Err() != nil:
			return ctx.Err()
		case e.Tag == 0:
			stack = stack[:max(1, len(stack)-1)]
			continue
		}
		if inner := info.visit(e, stack[len(stack)-1]); e.Children {
			stack = append(stack, inner)
		}
	}
}

// visit records an entry, and returns the nesting of its children.
func (info *Info) visit(e *dwarf.Entry, in nesting) nesting {
	f := in.function
	switch e.Tag {
	case dwarf.TagSubprogram:
		start := info.label(e, dwarf.AttrLowpc)
		if start == "" {
			return nesting{}
		}
		info.functions[start] = &Function{}
		return nesting{function: info.functions[start], call: -1, direct: true}
	case dwarf.TagInlinedSubroutine:
		if f != nil {
			f.Inlined = append(f.Inlined, InlinedCall{
				Callee: Entity(e.Offset), Parent: in.call,
				Start: info.label(e, dwarf.AttrLowpc), End: info.label(e, dwarf.AttrHighpc),
				File: number(e, dwarf.AttrCallFile), Line: number(e, dwarf.AttrCallLine), Column: number(e, dwarf.AttrCallColumn),
			})
			in.call = len(f.Inlined) - 1
		}
	case dwarf.TagFormalParameter, dwarf.TagVariable:
		if in.direct && e.Tag == dwarf.TagFormalParameter {
			f.Params = append(f.Params, Entity(e.Offset))
		}
		switch symbol, offset, inFrame := info.location(e); {
		case inFrame && f != nil:
			f.Locals = append(f.Locals, Local{Entity(e.Offset), symbol, offset})
		case !inFrame && symbol != "":
			info.variables[symbol] = Entity(e.Offset)
		}
	}
	in.direct = false
	return in
}

// The operations of DWARF's expressions that compilers use for PTX.
const (
	opAddr       = 0x03
	opPlusUconst = 0x23
	opFbreg      = 0x91
)

// location decodes the place of a variable: a symbol, or an offset in a frame. The symbol
// of a frame is empty if it is the function's own.
func (info *Info) location(e *dwarf.Entry) (symbol string, offset int64, inFrame bool) {
	expr, _ := e.Val(dwarf.AttrLocation).([]byte)
	if len(expr) >= 9 && expr[0] == opAddr {
		symbol, expr = info.symbol(binary.LittleEndian.Uint64(expr[1:])), expr[9:]
		if len(expr) == 0 {
			return symbol, 0, false
		}
	}
	if len(expr) > 1 && (expr[0] == opPlusUconst && symbol != "" || expr[0] == opFbreg && expr[len(expr)-1]&0x40 == 0) {
		if n, size := binary.Uvarint(expr[1:]); size == len(expr)-1 && n < syntax.MaxVariableSize {
			return symbol, int64(n), true
		}
	}
	return "", 0, false
}

func (info *Info) label(e *dwarf.Entry, attr dwarf.Attr) string {
	address, _ := e.Val(attr).(uint64)
	return info.symbol(address)
}

func (info *Info) symbol(address uint64) string {
	if address == 0 || address > uint64(len(info.sections.Symbols)) {
		return ""
	}
	return info.sections.Symbols[address-1]
}

func number(e *dwarf.Entry, attr dwarf.Attr) int {
	n, _ := e.Val(attr).(int64)
	return int(n)
}

// Function returns what is known of the function with a body, or nil.
func (info *Info) Function(body *syntax.Body) *Function {
	for _, label := range body.Labels {
		if f := info.functions[label.Name]; f != nil || label.At > 0 {
			return f
		}
	}
	return nil
}

// Variable returns the variable that has a symbol.
func (info *Info) Variable(symbol string) Entity { return info.variables[symbol] }

// String returns the text at a label of .debug_str.
func (info *Info) String(label string) string {
	offset, ok := info.sections.Labels[label]
	if data := info.sections.Data[".debug_str"]; ok && offset < len(data) {
		text, _, _ := bytes.Cut(data[offset:], []byte{0})
		return string(text)
	}
	return ""
}

// Declaration describes an entity. Only a variable has a Layout.
func (info *Info) Declaration(entity Entity) (d Declaration) {
	if entity == 0 {
		return d
	}
	info.mu.Lock()
	defer info.mu.Unlock()
	// A copy of an inlined function refers to its definition, and that to its declaration.
	e := info.types.entry(dwarf.Offset(entity))
	for hops := 0; e != nil && hops < 4; hops++ {
		if d.Name == "" {
			d.Name = name(e)
		}
		if d.Symbol == "" {
			d.Symbol, _ = e.Val(attrMIPSLinkageName).(string)
		}
		if d.Line == 0 {
			d.File, d.Line = number(e, dwarf.AttrDeclFile), number(e, dwarf.AttrDeclLine)
		}
		if d.Layout == nil && e.Tag != dwarf.TagSubprogram {
			d.Layout = info.types.of(e, 0)
		}
		origin, ok := e.Val(dwarf.AttrAbstractOrigin).(dwarf.Offset)
		if !ok {
			origin, _ = e.Val(dwarf.AttrSpecification).(dwarf.Offset)
		}
		e = info.types.entry(origin)
	}
	return d
}

const attrMIPSLinkageName dwarf.Attr = 0x2007

func name(e *dwarf.Entry) string {
	text, _ := e.Val(dwarf.AttrName).(string)
	return text
}
