package lower

import (
	"fmt"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/ptx/syntax"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// callLibrary lowers a call of the runtime or of the mathematical library, and tells
// whether it was one. The routine is nil if the module only declares the function.
func callLibrary(c invocation, f *syntax.Function, r *routine) bool {
	switch {
	case f.Name == "__assertfail" || f.Name == "__assert_fail":
		abort(c.operation, "assert")
	case (f.Name == "vprintf" || f.Name == "printf") && r == nil:
		// The caller has loaded the arguments already, and what is printed decides nothing.
		for _, result := range c.results {
			result.store(0, kernel.I32, c.in(kernel.I32).arbitrary("printf"))
		}
	case r == nil && c.module.FromOpenCL:
		return callOpenCL(c, f)
	case r != nil && r.body.HasLines:
		return false
	default:
		return callMath(c, f.Name, r)
	}
	return true
}

// A mathFunction is one of libdevice's. Its letters give the types of its results and
// parameters: f is the function's float, i an int, and a capital a pointer to one.
type mathFunction struct {
	result, params string
	// exact says that its result is fixed to the bit. Its body is then better than an opaque
	// function, unless it branches on its data.
	exact bool
}

var mathFunctions = func() map[string]mathFunction {
	all := map[string]mathFunction{}
	for how, names := range map[mathFunction]string{
		{"f", "f", false}: "acos acosh asin asinh atan atanh cbrt cos cosh cospi cyl_bessel_i0 cyl_bessel_i1 erf erfc erfcinv erfcx " +
			"erfinv exp exp10 exp2 expm1 j0 j1 lgamma log log10 log1p log2 normcdf normcdfinv rcbrt rsqrt sin sinh sinpi tan tanh tgamma y0 y1",
		{"f", "ff", false}:   "atan2 hypot pow rhypot",
		{"f", "fff", false}:  "norm3d rnorm3d",
		{"f", "ffff", false}: "norm4d rnorm4d",
		{"f", "if", false}:   "jn yn",
		{"f", "fi", false}:   "powi",
		{"", "fFF", false}:   "sincos sincospi",
		{"f", "f", true}:     "logb",
		{"i", "f", true}:     "ilogb",
		{"f", "ff", true}:    "fmod remainder nextafter fdim",
		{"f", "fi", true}:    "ldexp scalbn",
		{"f", "fI", true}:    "frexp",
		{"f", "fF", true}:    "modf",
		{"f", "ffI", true}:   "remquo",
	} {
		for _, name := range strings.Fields(names) {
			all[name] = how
		}
	}
	return all
}()

// callMath makes a function of libdevice opaque. Its body would branch on unknown data.
func callMath(c invocation, name string, r *routine) bool {
	name = strings.TrimPrefix(name, "__nv_")
	float := kernel.F64
	how, ok := mathFunctions[name]
	if single, isSingle := strings.CutSuffix(name, "f"); !ok && isSingle {
		float = kernel.F32
		how, ok = mathFunctions[single]
	}
	if !ok || len(c.args) != len(how.params) || len(c.results) != len(how.result) || r != nil && how.exact && !r.branches {
		return false
	}
	types := map[rune]kernel.Type{'f': float, 'F': float, 'i': kernel.I32, 'I': kernel.I32}
	var inputs []value
	for i, letter := range how.params {
		if letter >= 'a' && c.args[i].size != int64(types[letter].Size()) {
			return false
		}
	}
	for i, letter := range how.params {
		t := types[letter]
		if letter >= 'a' {
			inputs = append(inputs, c.args[i].load(0, t))
			continue
		}
		x := c.in(t).opaque(fmt.Sprintf("%s.%d", name, i), append([]value(nil), inputs...)...)
		emitStore(c.Builder, &kernel.Instr{Type: t, Access: &kernel.Access{Align: t.Size()}, Name: name}, c.args[i].load(0, kernel.I64), x)
	}
	for i, letter := range how.result {
		c.results[i].store(0, types[letter], c.in(types[letter]).opaque(name, inputs...))
	}
	return true
}
