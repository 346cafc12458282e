// Package ptx reads PTX litmus tests in Dartagnan's column syntax.
package ptx

import (
	"cmp"

	"github.com/lakmus-project/lakmus/internal/frontend/litmus/column"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// What hints can suggest.
const (
	opcodes    = "ld tld suld cold st sust atom suatom red sured fence membar bar"
	qualifiers = "weak volatile relaxed acquire release acq_rel sc cta gpu sys gl global " +
		"cas exch proxy alias generic surface texture constant sync arrive"
)

var levels = []column.Level{
	{Word: "cta", Name: "CTA", Scope: program.WorkGroup},
	{Word: "gpu", Name: "GPU", Scope: program.Device},
}

type parser struct{ *column.Parser }

// Parse reads a test.
func Parse(file *source.File) (*program.Program, error) {
	p := parser{column.Open(file, program.PTX)}
	p.SkipToInitial()
	p.ReadInitial(p.readAlias)
	p.ReadThreads(func(thread *program.Thread) { p.ReadPlace(thread, levels) })
	p.ReadRows(p.readInstruction, p.AtQuestion)
	return p.Finish()
}

// alias = name "@" ( "generic" | "surface" | "texture" | "constant" ) "aliases" name
//
// A generic alias is a second virtual address. The others are the target's address,
// as another proxy names it.
func (p parser) readAlias(name string, at source.Span) bool {
	if !p.Accept("@") {
		return false
	}
	generic := p.AcceptWord("generic")
	if !generic && !p.AcceptWord("surface") && !p.AcceptWord("texture") && !p.AcceptWord("constant") {
		p.Expected("generic, surface, texture or constant")
	}
	p.ExpectWord("aliases")
	target, targetAt := p.Name("a location")
	p.Alias(name, at, target, targetAt, !generic)
	return true
}

func (p parser) readInstruction() {
	m := p.ReadMnemonic()
	action := program.Action{Name: m.At.Text(), Tags: proxyOf(m.Opcode)}
	switch m.Opcode {
	case "ld", "tld", "suld", "cold":
		p.readLoad(&m, action)
	case "st", "sust":
		p.qualifyAccess(&m, &action, "release", program.Release)
		p.ReadStore(action)
	case "atom", "suatom", "red", "sured":
		p.readAtomic(&m, action)
	case "fence", "membar":
		p.readFence(&m, action)
	case "bar", "barrier":
		p.readBarrier(&m, action)
	default:
		p.ReadLocal(&m, opcodes)
		p.RejectRest(&m, qualifiers)
	}
}

// proxyOf returns the tag of the proxy that an opcode goes through, unless that is the generic one.
func proxyOf(opcode string) []string {
	switch opcode {
	case "suld", "sust", "suatom", "sured":
		return []string{"SUR"}
	case "tld":
		return []string{"TEX"}
	case "cold":
		return []string{"CON"}
	}
	return nil
}

// readLoad reads a load, or what a bare "ld r0, 1" is in this syntax: a move.
func (p parser) readLoad(m *column.Mnemonic, action program.Action) {
	p.qualifyAccess(m, &action, "acquire", program.Acquire)
	dst := p.Register()
	p.Expect(",")
	if action.Name == m.Opcode && (p.AtNumber() || p.AtRegister()) {
		p.Assign(dst, p.Value())
		return
	}
	p.Emit(&program.Load{Action: action, Dst: dst, Address: p.Address()})
}

// qualifyAccess sets the order and scope of a load or store, whose strongest order is given.
func (p parser) qualifyAccess(m *column.Mnemonic, action *program.Action, word string, strongest program.Order) {
	m.Has("global")
	switch m.Take("volatile", "relaxed", word, "weak") {
	case 0:
		action.Order, action.Scope = program.Relaxed, program.System
	case 1:
		action.Order, action.Scope = program.Relaxed, takeScope(m)
	case 2:
		action.Order, action.Scope = strongest, takeScope(m)
	}
	p.RejectRest(m, qualifiers)
	if action.Order != program.Plain {
		p.requireScope(m, action)
	}
}

func takeScope(m *column.Mnemonic) program.Scope {
	return [...]program.Scope{program.NoScope, program.WorkGroup, program.Device, program.System}[1+m.Take("cta", "gpu", "sys")]
}

func (p parser) requireScope(m *column.Mnemonic, action *program.Action) {
	if action.Scope == program.NoScope {
		p.Failf(m.At, "%s needs a scope", action.Name).WithHint("add .cta, .gpu or .sys")
	}
}

// atomic = "atom" register "," address "," value [ "," value ] | "red" address "," value
func (p parser) readAtomic(m *column.Mnemonic, action program.Action) {
	m.Has("global")
	orders := [...]program.Order{program.Relaxed, program.Relaxed, program.Acquire, program.Release, program.AcqRel}
	action.Order = orders[1+m.Take("relaxed", "acquire", "release", "acq_rel")]
	action.Scope = cmp.Or(takeScope(m), program.Device)

	reduction := m.Opcode == "red" || m.Opcode == "sured"
	op, named := m.TakeUpdate()
	compares := !named && !reduction && m.Has("cas")
	named = named || compares || !reduction && m.Has("exch")
	p.RejectRest(m, qualifiers)
	if !named {
		p.Failf(m.At, "%s needs an operation", action.Name).WithHint("add one, such as .add")
	}
	if reduction {
		action.Tags = append(action.Tags, "RED")
		p.ReadUpdate(action, op, p.Temporary())
		return
	}
	dst := p.Register()
	p.Expect(",")
	if !compares {
		p.ReadUpdate(action, op, dst)
		return
	}
	cas := &program.CompareExchange{Action: action, Old: dst, Succeeded: p.Temporary(), Failure: program.Relaxed}
	if action.Order.Acquires() {
		cas.Failure = program.Acquire
	}
	cas.Address = p.Address()
	cas.Expected = p.NextValue()
	cas.Desired = p.NextValue()
	p.Emit(cas)
}

func (p parser) readFence(m *column.Mnemonic, action program.Action) {
	if m.Has("proxy") {
		p.readProxyFence(m, action)
		return
	}
	action.Spaces, action.Order = program.Global|program.Local, program.SeqCst
	if m.Opcode == "fence" {
		orders := [...]program.Order{program.AcqRel, program.AcqRel, program.SeqCst, program.Acquire, program.Release}
		action.Order = orders[1+m.Take("acq_rel", "sc", "acquire", "release")]
	}
	if m.Opcode == "membar" && m.Has("gl") {
		action.Scope = program.Device
	} else {
		action.Scope = takeScope(m)
	}
	p.RejectRest(m, qualifiers)
	p.requireScope(m, &action)
	p.Emit(&program.Fence{Action: action})
}

func (p parser) readProxyFence(m *column.Mnemonic, action program.Action) {
	kind := m.Take("alias", "surface", "texture", "constant", "generic")
	p.RejectRest(m, qualifiers)
	if kind < 0 {
		p.Failf(m.At, "%s needs a proxy", action.Name).WithHint("add .alias, .surface, .texture or .constant")
		return
	}
	action.Tags = []string{"PROXY", [...]string{"ALIAS", "SUR", "TEX", "CON", "GEN"}[kind]}
	p.Emit(&program.Fence{Action: action})
}

func (p parser) readBarrier(m *column.Mnemonic, action program.Action) {
	m.Has("cta")
	mode := m.Take("sync", "arrive")
	p.RejectRest(m, qualifiers)
	if mode < 0 {
		p.Failf(m.At, "%s needs .sync or .arrive", action.Name)
	}
	arrive := mode == 1
	action.Order, action.Scope, action.Spaces = program.AcqRel, program.WorkGroup, program.Global|program.Local
	if arrive {
		action.Order = program.Release
	}
	p.ReadBarrier(action, arrive)
}
