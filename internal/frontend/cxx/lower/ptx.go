package lower

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A ptxInstruction is one instruction of an asm statement.
type ptxInstruction struct {
	operation
	asm      *syntax.Asm
	values   []value // of the statement's operands: places for the outputs
	operands []string

	typ      *types.Type
	untyped  bool // whether the type says only how many bits there are
	function string
}

// asm lowers inline PTX.
func (l *lowerer) asm(s *syntax.Asm) {
	values := make([]value, len(s.Operands))
	l.unsequenced(s, len(values), func(i int) {
		if o := s.Operands[i]; strings.ContainsAny(o.Constraint, "=+") {
			values[i] = l.target(o.X)
		} else {
			values[i] = l.pin(o.X, l.rvalue(o.X))
		}
	})
	for text := range strings.SplitSeq(strings.NewReplacer("{", " ", "}", " ").Replace(s.Text), ";") {
		words := strings.Fields(text)
		if len(words) == 0 {
			continue
		}
		if !l.lang.ptx {
			panic(fail(s, "inline assembly is supported only in CUDA"))
		}
		in := &ptxInstruction{operation: operation{at: s, name: words[0]}, asm: s, values: values}
		if len(words) > 1 {
			in.operands = strings.Split(strings.Join(words[1:], ""), ",")
		}
		l.ptx(in)
	}
}

func (in *ptxInstruction) refuse() error {
	return fail(in.asm, "the PTX instruction %s is not supported", strings.TrimSpace(in.name+" "+strings.Join(in.operands, ", ")))
}

// qualify applies one of the words after the opcode.
func (in *ptxInstruction) qualify(word string) {
	orders := map[string]program.Order{
		"relaxed": program.Relaxed, "acquire": program.Acquire, "release": program.Release, "acq_rel": program.AcqRel, "sc": program.SeqCst,
	}
	scopes := map[string]program.Scope{"cta": program.WorkGroup, "gpu": program.Device, "gl": program.Device, "sys": program.System}
	scalars := map[string]*types.Type{
		"s8": types.Char, "s16": types.Short, "s32": types.Int, "s64": types.Long, "f32": types.Float, "f64": types.Double,
		"u8": types.Uchar, "u16": types.Ushort, "u32": types.Uint, "u64": types.Ulong,
		"b8": types.Uchar, "b16": types.Ushort, "b32": types.Uint, "b64": types.Ulong,
	}
	switch word {
	case "volatile":
		in.order, in.scope = program.Relaxed, program.System
	case "weak", "global", "shared", "shared::cta", "aligned", "ca", "cg", "cs", "lu", "cv", "wb", "wt", "nc":
	case "add", "and", "or", "xor", "exch", "min", "max", "inc", "dec", "cas", "sync":
		in.function = word
	default:
		switch {
		case orders[word] != program.Plain:
			in.order = orders[word]
		case scopes[word] != program.NoScope:
			in.scope = scopes[word]
		case scalars[word] != nil:
			in.typ, in.untyped = scalars[word], word[0] == 'b'
		case !strings.HasPrefix(word, "L1::") && !strings.HasPrefix(word, "L2::"):
			panic(in.refuse())
		}
	}
}

func (l *lowerer) ptx(in *ptxInstruction) {
	words := strings.Split(in.name, ".")
	opcode, n := words[0], len(in.operands)
	if opcode == "nanosleep" {
		return
	}
	for _, word := range words[1:] {
		in.qualify(word)
	}
	scoped, ordered := in.scope != program.NoScope, in.order != program.Plain
	switch {
	case opcode == "membar" && n == 0 && scoped:
		in.order = program.SeqCst
		l.fence(in.operation, bothSpaces)
	case opcode == "fence" && n == 0 && scoped && in.order != program.Relaxed:
		in.order = cmp.Or(in.order, program.AcqRel)
		l.fence(in.operation, bothSpaces)
	case (opcode == "bar" || opcode == "barrier") && in.function == "sync" && n == 1 && in.operands[0] == "0":
		in.scope = program.WorkGroup
		l.barrier(in.operation, bothSpaces, program.WorkGroup)
	case in.typ == nil || in.order == program.SeqCst:
		panic(in.refuse())
	case opcode == "ld" && n == 2 && scoped == ordered && !in.order.Releases():
		l.ptxOutput(in, l.load(in.operation, l.ptxCell(in, 1)))
	case opcode == "st" && n == 2 && scoped == ordered && !in.order.Acquires():
		l.store(in.operation, l.ptxCell(in, 0), l.ptxValue(in, in.operands[1]))
	case opcode == "mov" && n == 2:
		l.ptxOutput(in, l.ptxValue(in, in.operands[1]))
	case opcode == "atom" || opcode == "red" && !in.order.Acquires():
		l.ptxAtomic(in, opcode == "red")
	default:
		panic(in.refuse())
	}
}

func (l *lowerer) ptxAtomic(in *ptxInstruction, reduction bool) {
	in.order, in.scope = cmp.Or(in.order, program.Relaxed), cmp.Or(in.scope, program.Device)
	op, known := map[string]program.UpdateOp{
		"add": program.FetchAdd, "and": program.FetchAnd, "or": program.FetchOr, "xor": program.FetchXor, "exch": program.Exchange,
		"min": program.FetchMin, "max": program.FetchMax, "inc": program.WrapInc, "dec": program.WrapDec,
	}[in.function]
	switch n := len(in.operands); {
	case reduction && known && n == 2:
		l.update(in.operation, l.ptxCell(in, 0), op, l.ptxValue(in, in.operands[1]))
		if !l.dead {
			l.code[len(l.code)-1].(*program.Update).Tags = []string{"RED"}
		}
	case !reduction && known && n == 3:
		l.ptxOutput(in, l.update(in.operation, l.ptxCell(in, 1), op, l.ptxValue(in, in.operands[2])))
	case !reduction && in.function == "cas" && n == 4:
		p := l.ptxCell(in, 1)
		instr := l.compareExchange(in.operation, program.Relaxed, p, l.ptxValue(in, in.operands[2]), l.ptxValue(in, in.operands[3]))
		l.ptxOutput(in, l.result(instr.Old, p))
	default:
		panic(in.refuse())
	}
}

// operand returns the value of %N.
func (in *ptxInstruction) operand(text string) value {
	i, err := strconv.Atoi(strings.TrimPrefix(text, "%"))
	if err != nil || !strings.HasPrefix(text, "%") || i < 0 || i >= len(in.values) {
		panic(in.refuse())
	}
	return in.values[i]
}

// ptxValue returns a number or %N.
func (l *lowerer) ptxValue(in *ptxInstruction, text string) value {
	if n, err := strconv.ParseInt(strings.TrimSuffix(text, "U"), 0, 64); err == nil {
		return constant(types.Long, n)
	}
	return l.read(in.asm, in.operand(text))
}

// ptxCell returns the place [%N] or [%N+BYTES], as the instruction's type sees it.
func (l *lowerer) ptxCell(in *ptxInstruction, i int) value {
	text, bracketed := strings.CutPrefix(strings.TrimSuffix(in.operands[i], "]"), "[")
	base, offset, _ := strings.Cut(text, "+")
	bytes, err := strconv.ParseInt(cmp.Or(offset, "0"), 0, 32)
	size := int64(in.typ.Bits / 8)
	if !bracketed || err != nil || bytes%size != 0 {
		panic(in.refuse())
	}
	p := l.follow(in.asm, l.ptxValue(in, base))
	cell := p.typ.Stored()
	if !cell.IsScalar() || cell.Bits != in.typ.Bits || !in.untyped && (cell.Kind == types.KindFloat) != (in.typ.Kind == types.KindFloat) {
		panic(fail(in.asm, "%s on %s is not supported", in.name, cell))
	}
	if cell.IsInteger() {
		view := *in.typ
		view.Actual, cell = cell, &view
	}
	return p.at(cell, program.Const(bytes/size))
}

func (l *lowerer) ptxOutput(in *ptxInstruction, v value) {
	p := in.operand(in.operands[0])
	if !p.place {
		panic(fail(in.asm, "%s writes %s, which is no output", in.name, in.operands[0]))
	}
	l.write(in.asm, p, l.convert(in.asm, v, p.typ))
}
