package syntax

import (
	"slices"
	"strconv"
	"strings"
)

// A bodyParser reads the statements of one function.
type bodyParser struct {
	*scanner
	module  *Module
	body    *Body
	scope   *scope
	opcodes map[string]*Opcode
	lines   lineTable
	tables  []int  // the labels that have Targets
	unused  uint32 // for the next statement
}

func parseBody(f *Function) (*Body, error) {
	p := &bodyParser{scanner: newScanner(f.text), module: f.module, body: &Body{}, scope: &scope{}, opcodes: map[string]*Opcode{}}
	for _, v := range slices.Concat(f.Params, f.Results) {
		if v.Space != "reg" || v.Array {
			p.scope.declare(v.Name, Operand{Kind: Symbol, Variable: v})
			continue
		}
		index := p.scope.declareRegister(p.body, v).Index
		p.body.Registers[index].Param = v
	}
	for p.kind != end {
		p.statement()
	}
	p.closeScope()
	p.body.HasLines = p.lines.current != nil
	return p.body, p.err
}

func (p *bodyParser) statement() {
	switch {
	case p.kind == directive:
		p.directive()
	case p.token == "{" && p.scope.depth == maxNesting:
		p.fail("these braces are nested too deeply")
	case p.accept("{"):
		p.scope = &scope{outer: p.scope, depth: p.scope.depth + 1, first: len(p.body.Statements)}
	case p.scope.outer != nil && p.accept("}"):
		p.closeScope()
	case p.accept(";"):
	default:
		p.instructionOrLabel()
	}
}

func (p *bodyParser) closeScope() {
	if sc := p.scope; sc.labels != nil {
		for _, st := range p.body.Statements[sc.first:] {
			sc.resolveLabels(st.Operands)
		}
		for _, index := range p.tables {
			if table := p.body.Labels[index]; table.At >= sc.first {
				sc.resolveLabels(table.Targets)
			}
		}
	}
	p.scope = p.scope.outer
}

func (p *bodyParser) directive() {
	switch p.token {
	case ".loc":
		p.lines.read(p.scanner)
	case ".file":
		p.fail("a .file must be outside any function")
	case ".pragma":
		p.next()
		p.list(";", func() {
			if mask, ok := strings.CutPrefix(unquote(p.take(quoted, "a string")), "used_bytes_mask "); ok {
				if used, err := strconv.ParseUint(strings.TrimSpace(mask), 0, 32); err == nil {
					p.unused = ^uint32(used)
				}
			}
		})
	case ".reg":
		p.registers()
	case ".param", ".local", ".shared", ".const", ".global", ".extern":
		extern := p.accept(".extern")
		declareVariables(p.scanner, func(v *Variable) {
			v.Extern = extern
			p.module.resolveAll(v.Initial)
			p.scope.declare(v.Name, Operand{Kind: Symbol, Variable: v})
			p.body.Variables = append(p.body.Variables, v)
		})
	default:
		p.expected("an instruction or a declaration")
	}
}

func (p *bodyParser) registers() {
	v := variableType(p.scanner)
	p.list(";", func() {
		v.Name = p.take(word, "a register's name")
		if !p.accept("<") {
			p.scope.declareRegister(p.body, &v)
			return
		}
		if v.Array {
			p.fail("a range of vector registers is not supported")
		}
		p.scope.declareRange(v.Name, registerRange{p.count(), v.Type})
		p.expect(">")
	})
}

func (p *bodyParser) instructionOrLabel() {
	st := Statement{Offset: p.start, Loc: p.lines.current, InlineAsm: p.inlineAsm}
	if p.accept("@") {
		negated := p.accept("!")
		guard := p.name()
		guard.Negated = negated
		st.Guard = &guard
	}
	text := p.take(word, "an instruction")
	if st.Guard == nil && p.token == ":" {
		p.label(text)
		return
	}
	for n := 0; p.kind == directive && n < maxModifiers; n++ {
		text += p.next()
	}
	st.Opcode = p.opcode(text)
	st.UnusedBytes, p.unused = p.unused, 0
	var room [8]Operand
	operands := room[:0]
	p.list(";", func() {
		if st.Opcode.Base == "call" && p.accept("(") {
			operands = append(operands, p.group(List, ")", 0))
			return
		}
		o := p.operand(0)
		if p.accept("|") {
			o = Operand{Kind: Pair, Parts: []Operand{o, p.operand(0)}}
		}
		operands = append(operands, o)
	})
	st.Operands = slices.Clone(operands)
	p.body.Statements = append(p.body.Statements, st)
}

// maxModifiers is twice what any instruction has.
const maxModifiers = 32

func (p *bodyParser) opcode(text string) *Opcode {
	if p.opcodes[text] == nil {
		parts := strings.Split(text, ".")
		if len(parts) > maxModifiers {
			p.fail("the instruction has too many modifiers")
		}
		p.opcodes[text] = &Opcode{Text: text, Base: parts[0], Modifiers: parts[1:]}
	}
	return p.opcodes[text]
}

func (p *bodyParser) label(name string) {
	if _, ok := p.scope.labels[name]; ok {
		p.fail("the label %s is defined twice", name)
	}
	p.next()
	label := Label{Name: name, At: len(p.body.Statements)}
	switch {
	case p.accept(".branchtargets"), p.accept(".calltargets"):
		p.list(";", func() { label.Targets = append(label.Targets, p.name()) })
		p.tables = append(p.tables, len(p.body.Labels))
	case p.accept(".callprototype"):
		for p.kind != end && p.next() != ";" { // the call's own arguments say as much
			continue
		}
	}
	if p.scope.labels == nil {
		p.scope.labels = map[string]int{}
	}
	p.scope.labels[name] = len(p.body.Labels)
	p.body.Labels = append(p.body.Labels, label)
}

func (p *bodyParser) operand(depth int) Operand {
	switch {
	case depth > 2:
		p.expected("a register or a constant")
		return Operand{}
	case p.kind == word && p.token != "WARP_SZ":
		o := p.name()
		if o.Variable != nil && p.accept("[") {
			o.Value = integer(p.scanner) * uint64(o.Variable.ElemSize)
			p.expect("]")
		}
		o.Value += displacement(p.scanner)
		return o
	case p.accept("["):
		return p.group(Memory, "]", depth)
	case p.accept("{"):
		return p.group(Vector, "}", depth)
	case p.token == "!", p.token == "-" && strings.HasPrefix(p.text[p.pos:], "%"):
		p.next()
		o := p.name()
		o.Negated = true
		return o
	}
	return constant(p.scanner)
}

func (p *bodyParser) group(kind Kind, closer string, depth int) Operand {
	o := Operand{Kind: kind}
	p.list(closer, func() { o.Parts = append(o.Parts, p.operand(depth+1)) })
	return o
}

func (p *bodyParser) name() Operand {
	name := p.take(word, "a name")
	if o, ok := p.scope.find(p.body, name); ok {
		return o
	}
	if base, selector, ok := strings.Cut(name, "."); ok {
		if o, ok := p.scope.find(p.body, base); ok && o.Kind == Reg {
			o.Name = selector
			return o
		}
	}
	o := Operand{Kind: Name, Name: name}
	p.module.resolve(&o)
	return o
}
