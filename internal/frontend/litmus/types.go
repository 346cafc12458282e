package litmus

import (
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A declaredType is what stands before a name in the initial state. Bits is 0 if it names no type.
type declaredType struct {
	program.Type
	atomic bool
	strict bool
	space  program.Space
	grain  string // the tag of its kind of buffer, if any
}

// type = { qualifier | specifier | "*" }
//
// A word that ends the entry or stands before "=" is the name, whatever it is.
func (t *Test) readType() declaredType {
	var d declaredType
	for {
		if d.Bits != 0 && t.Accept("*") {
			d = declaredType{Type: program.Long} // what came before described the target
			continue
		}
		ahead := t.Scanner
		word := ahead.PeekWord()
		ahead.Accept(word)
		if next := ahead.Peek(); word == "" || next != '*' && !isWordByte(next) || !d.add(word) {
			return d
		}
		t.Scanner = ahead
	}
}

// add applies one word of a type, and tells whether it is one.
func (d *declaredType) add(word string) bool {
	switch strings.Trim(word, "_") {
	case "const", "volatile", "shared", "relaxed":
		if word == "__shared__" {
			d.space = program.Local
		}
	case "strict":
		d.strict = true
	case "upc_lock_t":
		d.Bits, d.atomic = 32, true
	case "Atomic":
		d.atomic = true
	case "global", "global_fg", "device":
		d.space = program.Global
	case "global_fga":
		d.space, d.grain = program.Global, program.FineGrainAtomics
	case "global_cg":
		d.space, d.grain = program.Global, program.Coarse
	case "local":
		d.space = program.Local
	case "signed", "unsigned", "int":
		d.Unsigned = d.Unsigned || word == "unsigned"
		if d.Bits == 0 {
			d.Bits = 32
		}
	default:
		name, atomic := strings.CutPrefix(word, "atomic_")
		named, ok := integerType(name)
		if !ok {
			return false
		}
		d.Bits, d.Unsigned, d.atomic = named.Bits, d.Unsigned || named.Unsigned, d.atomic || atomic
	}
	return true
}

func integerType(name string) (program.Type, bool) {
	switch name {
	case "bool", "_Bool", "flag":
		return program.Type{Bits: 8, Unsigned: true}, true
	case "size_t":
		return program.Type{Bits: 64, Unsigned: true}, true
	}
	name, unsigned := strings.CutPrefix(name, "u")
	t := program.Type{Unsigned: unsigned}
	switch name {
	case "char", "schar", "int8_t":
		t.Bits = 8
	case "short", "int16_t":
		t.Bits = 16
	case "int", "int32_t":
		t.Bits = 32
	case "long", "llong", "int64_t", "intptr_t", "ptrdiff_t", "void":
		t.Bits = 64
	}
	return t, t.Bits != 0
}

// typeNames are the types that a hint may suggest.
func typeNames() []string {
	return strings.Fields("int long short char bool unsigned atomic_int atomic_uint atomic_long atomic_ulong atomic_bool atomic_flag")
}
