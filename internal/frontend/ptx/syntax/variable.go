package syntax

import "strings"

var typeSizes = map[string]int64{
	"pred": 1, "b8": 1, "u8": 1, "s8": 1,
	"b16": 2, "u16": 2, "s16": 2, "f16": 2, "bf16": 2,
	"b32": 4, "u32": 4, "s32": 4, "f32": 4, "f16x2": 4, "bf16x2": 4,
	"b64": 8, "u64": 8, "s64": 8, "f64": 8, "texref": 8, "samplerref": 8, "surfref": 8,
	"b128": 16,
}

// maxInitialiser bounds the elements of an initialiser, with the zeros that pad its rows.
const maxInitialiser = 1 << 24

// variableType reads a state space and the directives after it, which come in any order.
// The result has the size of one element or vector.
func variableType(s *scanner) Variable {
	v := Variable{Space: strings.TrimPrefix(s.next(), ".")}
	lanes := int64(1)
	for s.kind == directive {
		switch name := s.token[1:]; {
		case name == "attribute":
			skipAttribute(s)
			continue
		case name == "align":
			s.next()
			align := s.count()
			if align&(align-1) != 0 || align > 1<<30 {
				s.fail("an alignment must be a power of two")
			} else if v.PointsTo == "" { // after .ptr it is that of the target
				v.Align = int(align)
			}
			continue
		case name == "ptr":
			v.PointsTo = "generic"
		case v.PointsTo != "" && (name == "global" || name == "shared" || name == "const" || name == "local"):
			v.PointsTo = name
		case name == "v2", name == "v4", name == "v8":
			lanes = int64(name[1] - '0')
		case typeSizes[name] != 0:
			v.Type, v.ElemSize = name, typeSizes[name]
		default:
			s.expected("a type")
		}
		s.next()
	}
	if v.Type == "" {
		s.expected("a type")
		v.ElemSize = 1
	}
	v.Size, v.Array = lanes*v.ElemSize, lanes > 1
	if v.Align == 0 {
		v.Align = int(v.Size)
	}
	return v
}

// declarator reads a name, its dimensions and its initialiser.
func declarator(s *scanner, v Variable) *Variable {
	v.Offset = s.start
	v.Name = s.take(word, "a name")
	var dims []int64
	lanes := v.Size / v.ElemSize
	for s.accept("[") {
		n := int64(0)
		if s.token != "]" {
			n = int64(integer(s))
		}
		if n < 0 || v.Size > 0 && n > MaxVariableSize/v.Size || len(dims) == maxNesting {
			s.fail("%s is too large", v.Name)
			return &v
		}
		s.expect("]")
		v.Array, v.Size, dims = true, v.Size*n, append(dims, n)
	}
	if lanes > 1 {
		dims = append(dims, lanes)
	}
	if !s.accept("=") {
		return &v
	}
	if strings.HasSuffix(v.Type, "ref") {
		s.skipBraces() // a sampler's settings
		return &v
	}
	in := initialiser{elements: []Operand{}}
	in.read(s, dims)
	v.Initial = in.elements
	if size := in.count * v.ElemSize; v.Size == 0 {
		v.Size = size
	} else if size > v.Size {
		s.fail("%s has more initial values than elements", v.Name)
	}
	return &v
}

func declareVariables(s *scanner, declare func(*Variable)) {
	template := variableType(s)
	s.list(";", func() { declare(declarator(s, template)) })
}

// An initialiser collects the initial values of a variable.
type initialiser struct {
	elements []Operand
	count    int64 // of the values, with each of a run of Zeros
}

// read appends the elements of an array with the given dimensions.
func (in *initialiser) read(s *scanner, dims []int64) {
	if len(dims) == 0 || !s.accept("{") {
		in.elements = append(in.elements, initialValue(s))
		in.count++
		return
	}
	row := int64(1)
	for _, n := range dims[1:] {
		row = min(row*min(n, 2*maxInitialiser), 2*maxInitialiser)
	}
	s.list("}", func() {
		nested, end := s.token == "{", in.count+row
		if in.read(s, dims[1:]); nested && in.count < end {
			in.elements, in.count = append(in.elements, Operand{Kind: Zeros, Value: uint64(end - in.count)}), end
		}
		if in.count > maxInitialiser {
			s.fail("the initialiser has more than %d elements", maxInitialiser)
		}
	})
}

// initialValue reads a constant or an address. One byte of an address, as in 0xFF00(x),
// is a List with the mask as its Value.
func initialValue(s *scanner) Operand {
	if s.kind == word {
		return initialAddress(s)
	}
	value := constant(s)
	if s.accept("(") {
		value.Kind, value.Parts = List, []Operand{initialAddress(s)}
		s.expect(")")
	}
	return value
}

func initialAddress(s *scanner) Operand {
	address := Operand{Kind: Name, Name: s.take(word, "a name")}
	if address.Name == "generic" && s.accept("(") {
		address.Name = s.take(word, "a name")
		address.Value = displacement(s)
		s.expect(")")
	}
	address.Value += displacement(s)
	return address
}
