package edit

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

var (
	ptxOrders = [...]string{program.Relaxed: "relaxed", program.Acquire: "acquire", program.Release: "release", program.AcqRel: "acq_rel", program.SeqCst: "sc"}
	ptxScopes = [...]string{program.WorkGroup: "cta", program.Device: "gpu", program.System: "sys"}
)

// A ptxMnemonic is an opcode with its qualifiers, in a test or in inline assembly.
type ptxMnemonic struct {
	opcode string
	order  program.Order
	scope  program.Scope
	// The other qualifiers: those before the order and scope, and those after.
	before, after []string
}

func parsePTX(text string) ptxMnemonic {
	words := strings.Split(text, ".")
	m := ptxMnemonic{opcode: words[0]}
	passed := false
	for _, word := range words[1:] {
		word = strings.TrimSpace(word)
		switch order, scope := slices.Index(ptxOrders[:], word), slices.Index(ptxScopes[:], word); {
		case order > 0:
			m.order = program.Order(order)
		case scope > 0:
			m.scope = program.Scope(scope)
		case word == "gl":
			m.scope = program.Device
		case word == "volatile":
			m.order, m.scope = program.Relaxed, program.System
		case word == "weak":
		default:
			m.after = append(m.after, word)
			continue
		}
		if !passed {
			m.before, m.after, passed = m.after, nil, true
		}
	}
	switch m.opcode {
	case "membar":
		m.order = program.SeqCst
	case "fence":
		m.order = cmp.Or(m.order, program.AcqRel)
	case "atom", "red", "suatom", "sured":
		m.order, m.scope = cmp.Or(m.order, program.Relaxed), cmp.Or(m.scope, program.Device)
	}
	return m
}

func (m ptxMnemonic) isFence() bool { return m.opcode == "fence" || m.opcode == "membar" }

// orders returns those that the instruction can be given. A fence that only acquires or
// releases is too recent to be offered.
func (m ptxMnemonic) orders() []program.Order {
	switch {
	case m.isFence() && m.scope != program.NoScope:
		return []program.Order{m.order, program.AcqRel, program.SeqCst}
	case m.opcode == "ld" && !slices.Contains(m.after, "nc"):
		return loadOrders[:2]
	case m.opcode == "st", m.opcode == "red", m.opcode == "sured":
		return storeOrders[:2]
	case m.opcode == "atom", m.opcode == "suatom":
		return updateOrders[:4]
	}
	return nil
}

func (m ptxMnemonic) strength() Strength {
	switch {
	case m.isFence():
		return Strength{fence | ordering(m.order), m.scope}
	case m.order == program.Plain:
		return Strength{}
	}
	return Strength{atomic | ordering(m.order), m.scope}
}

func (m ptxMnemonic) String() string {
	if m.opcode == "membar" && m.order == program.SeqCst {
		return "membar." + strings.Replace(ptxScopes[m.scope], "gpu", "gl", 1)
	}
	if m.isFence() {
		m.opcode = "fence"
	}
	words := slices.Concat([]string{m.opcode}, m.before, []string{ptxOrders[m.order], ptxScopes[m.scope]}, m.after)
	// Only a weak access can have a cache operator.
	return strings.Join(slices.DeleteFunc(words, func(w string) bool { return slices.Contains(strings.Fields("ca cg cs lu cv wb wt"), w) }), ".")
}

// draftPTX lists the other ways to qualify the mnemonic at a span.
func (s *survey) draftPTX(at source.Span, spell func(string) []Piece) *draft {
	written, kind := parsePTX(at.Text()), Mend
	if written.order == program.Plain {
		kind = MakeAtomic
	}
	d := s.draft(kind, at, written.strength())
	for _, order := range written.orders() {
		for _, scope := range s.scopesFor(written.scope) {
			m := written
			m.order, m.scope = order, scope
			d.offer(m.strength(), spell(m.String())...)
		}
	}
	return d
}

func (s *survey) surveyPTX() {
	style := parsePTX("fence")
	for _, op := range s.operations {
		at := mnemonicOf(op)
		d := s.draftPTX(at, func(text string) []Piece { return respell(op.Pos(), at, text) })
		if isFence(op) {
			d.offer(Strength{}, blankOut(op))
		}
		if strings.HasPrefix(at.Text(), "membar") {
			style.opcode = "membar"
		}
		s.keep(d)
	}
	if s.Weaken {
		return
	}
	proxies := s.ptxProxies()
	for _, g := range s.distinctGaps(s.rowGaps(), "fence.sc.sys") {
		// A write through the surface proxy is fenced before it is released, and a read
		// through any proxy after it is acquired.
		if slices.Contains(proxies, "surface") {
			s.addPlainFence(g, "fence.proxy.surface")
		}
		d := s.draftAt(AddFence, g)
		for _, style.order = range []program.Order{program.AcqRel, program.SeqCst} {
			for _, style.scope = range s.levels {
				d.offer(style.strength(), g.insert(style.String())...)
			}
		}
		s.keep(d)
		for _, proxy := range proxies {
			s.addPlainFence(g, "fence.proxy."+proxy)
		}
		if s.wantsBarriers() {
			s.addPlainBarrier(g, fmt.Sprint("bar.cta.sync ", s.unusedBarrier()))
		}
	}
}

// ptxProxies returns the proxy fences that the test may need.
func (s *survey) ptxProxies() (proxies []string) {
	if slices.ContainsFunc(s.Program.Objects, func(o *program.Object) bool { return o.Storage != nil }) {
		proxies = append(proxies, "alias")
	}
	for _, proxy := range [][2]string{{"SUR", "surface"}, {"TEX", "texture"}, {"CON", "constant"}} {
		if s.hasTag(proxy[0]) {
			proxies = append(proxies, proxy[1])
		}
	}
	return proxies
}

func (s *survey) hasTag(tag string) bool {
	return slices.ContainsFunc(s.operations, func(op program.Operation) bool { return slices.Contains(op.Act().Tags, tag) })
}
