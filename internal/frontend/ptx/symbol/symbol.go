// Package symbol turns the names in compiled code back into those of the source.
package symbol

import (
	"regexp"
	"strings"

	"github.com/ianlancetaylor/demangle"
)

// A Signature is a demangled name.
type Signature struct {
	Name string // with its namespaces and template arguments: "ops::reduce<float, 128>"
	// Params are the types of a function's parameters, as in "float const*". They are nil if
	// the symbol does not say, as with extern "C".
	Params []string
}

// KernelBody starts the name of the function that newer clangs move an OpenCL kernel's code to.
const KernelBody = "__clang_ocl_kern_imp_"

// maxLength bounds a symbol, since substitutions can make a name exponentially long.
const maxLength = 1 << 14

var (
	// nvcc puts static names in a namespace of its own, and clang gives them a suffix.
	hidden = regexp.MustCompile(`(_INTERNAL_\w+|\(anonymous namespace\)|_GLOBAL__N_\w+)::`)
	suffix = regexp.MustCompile(`(__(intern|static)__\w+|\$\d+)$`)
	// An integer's type adds nothing to a template argument: 128u, (unsigned char)3.
	typedInteger = regexp.MustCompile(`([<, ])(?:\((?:unsigned |signed )?(?:char|short)\))?(-?\d+)[ul]*\b`)
)

// Demangle returns a symbol's signature. A symbol that is not mangled is its own name.
func Demangle(symbol string) Signature {
	if len(symbol) > maxLength || !strings.HasPrefix(symbol, "_Z") {
		// clang calls a variable of an OpenCL kernel kernel_$_variable.
		if _, local, ok := strings.Cut(symbol, "_$_"); ok {
			return Signature{Name: local}
		}
		return Signature{Name: strings.TrimPrefix(symbol, KernelBody)}
	}
	tree, err := demangle.ToAST(suffix.ReplaceAllString(symbol, ""))
	if err != nil {
		return Signature{Name: symbol}
	}
	var s Signature
	if typed, ok := tree.(*demangle.Typed); ok {
		tree = typed.Name
		if function, ok := typed.Type.(*demangle.FunctionType); ok {
			s.Params = []string{}
			for _, arg := range function.Args {
				s.Params = append(s.Params, text(arg))
			}
		}
	}
	// A function's static variable is known by its own name.
	if local, ok := tree.(*demangle.Qualified); ok && local.LocalName && s.Params == nil {
		tree = local.Name
	}
	s.Name = text(tree)
	return s
}

func text(tree demangle.AST) string {
	name := hidden.ReplaceAllString(demangle.ASTToString(tree, demangle.MaxLength(14)), "")
	return strings.ReplaceAll(strings.ReplaceAll(typedInteger.ReplaceAllString(name, "$1$2"), " >", ">"), " >", ">")
}

// WithoutArguments returns a name without any template arguments.
func WithoutArguments(name string) string {
	var plain strings.Builder
	depth := 0
	for i, c := range name {
		switch {
		case depth == 0 && strings.HasPrefix(name[i:], "operator"):
			return plain.String() + name[i:]
		case c == '<':
			depth++
		case c == '>' && depth > 0:
			depth--
		case depth == 0:
			plain.WriteRune(c)
		}
	}
	return plain.String()
}

// Short returns a function's own name, without scopes and template arguments.
func Short(symbol string) string {
	name := WithoutArguments(Demangle(symbol).Name)
	if i := strings.LastIndex(name, "::"); i >= 0 {
		return name[i+2:]
	}
	return name
}
