// Package library has what a CUDA or OpenCL compiler provides: keywords, types, constants
// and functions. Functions that are one operation of the IR, or a few, are intrinsics
// in tables here. Classes and templates are C++, in the headers of the folder include.
package library

import (
	"strings"
	"sync"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/sema"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A Language is the built-in names of CUDA C++ or of OpenCL C.
type Language struct {
	Dialect program.Dialect

	specifiers map[string]types.Specifiers
	types      map[string]*ctype.Type
	vectors    map[string]vector // CUDA's
	classes    map[string]bool   // the types that a header declares outside any namespace
	values     map[string]sema.Entity
	functions  map[string][]*Intrinsic
}

// A vector describes a struct such as float4.
type vector struct {
	elem  *ctype.Type
	lanes int64
}

// A Dimensions is threadIdx or one of its kin.
type Dimensions struct {
	First kernel.Special
	Type  string
}

// Of returns the language of a dialect.
func Of(dialect program.Dialect) *Language {
	if dialect == program.OpenCL {
		return openCL()
	}
	return cuda()
}

var (
	cuda   = sync.OnceValue(newCUDA)
	openCL = sync.OnceValue(newOpenCL)
)

func newLanguage(dialect program.Dialect) *Language {
	lang := &Language{
		Dialect: dialect, values: map[string]sema.Entity{}, functions: map[string][]*Intrinsic{},
		specifiers: map[string]types.Specifiers{
			"const": types.Const, "__const": types.Const, "volatile": types.Volatile, "__volatile__": types.Volatile,
			"_Atomic": types.Atomic, "static": types.Static, "extern": types.Extern, "typedef": types.Typedef,
		},
		types: map[string]*ctype.Type{
			"_Bool": ctype.Bool, "uint": ctype.Uint, "ushort": ctype.Ushort, "ulong": ctype.Ulong,
			"int8_t": ctype.Schar, "int16_t": ctype.Short, "int32_t": ctype.Int, "int64_t": ctype.Long,
			"uint8_t": ctype.Uchar, "uint16_t": ctype.Ushort, "uint32_t": ctype.Uint, "uint64_t": ctype.Ulong,
			"size_t": ctype.Ulong, "ptrdiff_t": ctype.Long, "intptr_t": ctype.Long, "uintptr_t": ctype.Ulong,
		},
	}
	for _, t := range [...]*ctype.Type{
		ctype.Void, ctype.Bool, ctype.Char, ctype.Schar, ctype.Uchar, ctype.Short, ctype.Ushort, ctype.Int, ctype.Uint,
		ctype.Long, ctype.Ulong, ctype.LongLong, ctype.UlongLong, ctype.Half, ctype.Float, ctype.Double,
	} {
		lang.types[t.String()] = t
	}
	lang.specify(types.Hint, "inline __inline __inline__ __extension__ register restrict __restrict __restrict__")
	lang.values["true"], lang.values["false"] = sema.Constant{Type: ctype.Bool, Bits: 1}, sema.Constant{Type: ctype.Bool}
	lang.values["NULL"], lang.values["ATOMIC_FLAG_INIT"] = sema.Constant{Type: ctype.Null}, lang.values["false"]
	lang.values["INFINITY"] = sema.Constant{Type: ctype.Float, Bits: 0x7f800000}
	lang.values["NAN"] = sema.Constant{Type: ctype.Float, Bits: 0x7fc00000}
	lang.values["HUGE_VALF"], lang.values["HUGE_VAL"] = lang.values["INFINITY"], sema.Constant{Type: ctype.Double, Bits: 0x7ff << 52}
	addRuntime(lang)
	addC11Atomics(lang)
	return lang
}

func (lang *Language) specify(s types.Specifiers, words string) {
	for word := range strings.FieldsSeq(words) {
		lang.specifiers[word] = s
	}
}

func (lang *Language) constant(name string, n int) {
	lang.values[name] = sema.Constant{Type: ctype.Int, Bits: uint64(n)}
}

// IsCPlusPlus implements syntax.Language.
func (lang *Language) IsCPlusPlus() bool { return lang.Dialect != program.OpenCL }

// Specifier implements syntax.Language.
func (lang *Language) Specifier(word string) types.Specifiers { return lang.specifiers[word] }

// IsType implements syntax.Language.
func (lang *Language) IsType(name string) bool {
	return lang.types[name] != nil || lang.vectors[name].elem != nil || lang.classes[name]
}

// Names gives the built-in names their meanings in one file.
type Names struct {
	lang    *Language
	global  *sema.Scope
	vectors map[string]*ctype.Type
}

// NewNames returns the built-in names of the file that has a scope.
func NewNames(lang *Language, global *sema.Scope) *Names {
	return &Names{lang, global, map[string]*ctype.Type{}}
}

// Lookup returns what a name means: a type, a sema.Constant, a kernel.Special, Dimensions, or functions.
func (n *Names) Lookup(name string) (found []sema.Entity) {
	// The headers keep their global names in a namespace, so that a user's own can hide them.
	for _, hidden := range n.global.Declared("__builtin") {
		if namespace, ok := hidden.(*sema.Scope); ok {
			found = append(found, namespace.Declared(name)...)
		}
	}
	if t := n.lang.types[name]; t != nil {
		return []sema.Entity{t}
	}
	if v, ok := n.lang.vectors[name]; ok {
		return []sema.Entity{n.vector(name, v)}
	}
	if v, ok := n.lang.values[name]; ok {
		return []sema.Entity{v}
	}
	for _, in := range n.lang.functions[name] {
		found = append(found, sema.NewGeneric(name, func(args []sema.Argument) (*ctype.Type, []*ctype.Type) {
			return in.signature(n, args)
		}, in.fallback, in))
	}
	return found
}

// Type returns a built-in type.
func (n *Names) Type(name string) *ctype.Type { return n.Lookup(name)[0].(*ctype.Type) }

func (n *Names) vector(name string, v vector) *ctype.Type {
	if t := n.vectors[name]; t != nil {
		return t
	}
	r := &ctype.Record{Name: name}
	for _, lane := range "xyzw"[:v.lanes] {
		r.Add(&ctype.Field{Name: string(lane), Type: v.elem}, 0)
	}
	if v.lanes == 3 {
		r.Finish(0)
	} else {
		r.Finish(min(v.lanes*ctype.SizeOf(v.elem), 16))
	}
	n.vectors[name] = ctype.StructOf(r)
	return n.vectors[name]
}
