package library

import (
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/emit"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// addRuntime adds what both languages have of C's library, and of a compiler's hints.
func addRuntime(lang *Language) {
	lang.add("printf", "int = any ...", nil, arbitrary)
	lang.add("assert", "void = bool", nil, assertion("assert"))
	lang.add("__builtin_assume __assume", "void = bool", nil, assertion("assume"))
	lang.add("__builtin_expect", "long = long long", nil, first)
	lang.add("__builtin_unreachable", "void =", nil, failure("unreachable"))
	lang.add("__builtin_trap", "void =", nil, failure("trap"))
}

func assertion(name string) func(*Call) emit.Value {
	return func(c *Call) emit.Value {
		c.Assert(name, c.Args[0].X)
		return emit.Nothing
	}
}

func failure(name string) func(*Call) emit.Value {
	return func(c *Call) emit.Value {
		c.Fail(name)
		return emit.Nothing
	}
}

// addCUDAMemory adds the functions that copy memory, choose a cache, or convert addresses.
func addCUDAMemory(lang *Language) {
	// Cache hints leave an access weak.
	lang.add("__ldca __ldcg __ldcs __ldlu __ldcv", "T = T*", objects, cachedLoad(false))
	lang.add("__ldg", "T = T*", objects, cachedLoad(true))
	lang.add("__stwb __stcg __stcs __stwt", "void = T* T", objects, plainStore)
	lang.add("memcpy __builtin_memcpy", "void* = any any size_t", nil, copyBytes)
	lang.add("memset __builtin_memset", "void* = any int size_t", nil, fillBytes)
	lang.add("__builtin_assume_aligned", "void* = any size_t ...", nil, first)
	for name, space := range map[string]kernel.Space{"Global": kernel.Global, "Shared": kernel.Shared, "Constant": kernel.Constant, "Local": kernel.Private} {
		lang.add("__is"+name, "uint = any", nil, func(c *Call) emit.Value {
			in := &kernel.Instr{Op: kernel.InSpace, Args: []kernel.Operand{c.Convert(c.Args[0], ctype.Ulong).X}, Access: &kernel.Access{Space: space}}
			return emit.Scalar(ctype.Bool, c.Code.Result(in))
		})
	}
	for _, space := range [...]string{"global", "shared", "constant", "local"} {
		lang.add("__cvta_generic_to_"+space, "size_t = any", nil, first)
		lang.add("__cvta_"+space+"_to_generic", "void* = size_t", nil, first)
	}
}

func cachedLoad(nonCoherent bool) func(*Call) emit.Value {
	return func(c *Call) emit.Value {
		op := emit.Operation{Name: c.Name, NonCoherent: nonCoherent}
		if c.Result.Kind != ctype.KindStruct {
			return c.Load(op, c.cell(0))
		}
		loaded := c.Allocate(emit.Declaration{Type: c.Result})
		c.CopyBy(op, loaded, c.cell(0))
		return loaded.As(emit.Prvalue)
	}
}

func plainStore(c *Call) emit.Value {
	if c.Args[1].Type.Kind == ctype.KindStruct {
		c.Copy(c.cell(0), c.Args[1])
	} else {
		c.Store(emit.Operation{Name: c.Name}, c.cell(0), c.Args[1])
	}
	return emit.Nothing
}

// eachWord visits the words that cover the bytes of a memcpy or a memset. A word is a byte, as
// the pointers need not be aligned, unless they all point to private scalars of the whole size.
func eachWord(c *Call, pointers []emit.Value, visit func(words []emit.Value)) {
	word, size := ctype.Uchar, c.Args[2]
	if n, ok := size.Constant(); ok && (n == 2 || n == 4 || n == 8) {
		word, size = ctype.IntegerOfSize(n, false), emit.Integer(ctype.Ulong, 1)
		for _, p := range pointers {
			if elem := c.Deref(p).Type; !p.InBounds || !elem.IsScalar() || ctype.SizeOf(elem) != n {
				word, size = ctype.Uchar, c.Args[2]
			}
		}
	}
	emit.Count(c.Code, size, func(i emit.Value) {
		var words []emit.Value
		for _, p := range pointers {
			words = append(words, c.Deref(c.Advance(c.Convert(p, ctype.PointerTo(word)), i)))
		}
		visit(words)
	})
}

// pointerArgs returns the first n arguments, with 0, NULL and nullptr as pointers.
func pointerArgs(c *Call, n int) []emit.Value {
	for i, arg := range c.Args[:n] {
		if value, known := arg.Constant(); arg.Type.Kind == ctype.KindNull || known && value == 0 && arg.Type.IsInteger() {
			c.Args[i] = c.Convert(arg, ctype.PointerTo(ctype.Uchar))
		} else if arg.Type.Kind != ctype.KindPointer {
			panic(c.Unsupported("expected a pointer, found %s", arg.Type))
		}
	}
	return c.Args[:n]
}

func copyBytes(c *Call) emit.Value {
	op := emit.Operation{Name: c.Name}
	eachWord(c, pointerArgs(c, 2), func(words []emit.Value) {
		v := c.Load(op, words[1])
		// Where the bytes are a struct's, some may be padding.
		if elem := c.Args[1].Type.Elem; elem.Kind == ctype.KindStruct && emit.HasPadding(elem) {
			v.X = c.Op(kernel.Freeze, v.Type.Machine, v.X, kernel.Const(1))
		}
		c.Store(op, words[0], v)
	})
	return c.Args[0]
}

func fillBytes(c *Call) emit.Value {
	eachWord(c, pointerArgs(c, 1), func(words []emit.Value) {
		filler := c.Convert(c.Convert(c.Args[1], ctype.Uchar), words[0].Type)
		c.Store(emit.Operation{Name: c.Name}, words[0], c.with(filler, "*", 0x0101010101010101))
	})
	return c.Args[0]
}
