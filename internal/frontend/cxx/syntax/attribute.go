package syntax

import (
	"slices"
	"strings"
)

// attributes are those that bear on a layout or a launch.
type attributes struct {
	align  []Node
	launch map[string][]Expr
}

func (p *parser) takeAttributes() (taken attributes) {
	taken, p.attrs = p.attrs, attributes{}
	return taken
}

// attributeWord returns the next word if it starts an attribute.
func (p *parser) attributeWord() string {
	switch word := p.peek().Text; word {
	case "__attribute__", "__attribute", "__declspec", "__launch_bounds__", "__maxnreg__", "__cluster_dims__",
		"__align__", "__builtin_align__", "alignas", "_Alignas":
		return word
	}
	return "no attribute"
}

func (p *parser) atAttribute() bool {
	return p.is(p.attributeWord()) || p.is("[") && p.ahead(1).Text == "["
}

// skipAttributes passes attributes, and keeps those that matter in attrs.
func (p *parser) skipAttributes() {
	for p.atAttribute() {
		switch {
		case !p.kernels:
			p.accept(p.attributeWord())
			p.skipGroup()
		case p.accept("["):
			p.attributeList("[", "]")
			p.expect("]")
		case p.accept("__attribute__") || p.accept("__attribute"):
			p.expect("(")
			p.attributeList("(", ")")
			p.expect(")")
		case p.accept("__declspec"):
			p.attributeList("(", ")")
		default:
			p.attribute()
		}
	}
}

func (p *parser) attributeList(open, end string) {
	for p.expect(open); !p.accept(end); p.accept(",") {
		p.attribute()
	}
}

// attribute = [word "::"] word ["(" ... ")"]
func (p *parser) attribute() {
	if p.ahead(1).Text == "::" {
		p.pos += 2
	}
	switch name := strings.Trim(p.word(), "_"); name {
	case "align", "aligned", "builtin_align", "alignas", "Alignas":
		if p.atParenthesisedType() {
			p.attrs.align = append(slices.Clip(p.attrs.align), p.parenthesisedType())
		} else {
			p.attrs.align = append(slices.Clip(p.attrs.align), p.parenthesised())
		}
	case "launch_bounds", "reqd_work_group_size", "cluster_dims", "intel_reqd_sub_group_size":
		if p.attrs.launch == nil {
			p.attrs.launch = map[string][]Expr{}
		}
		p.attrs.launch[name] = p.items("(", ")")
	case "packed", "vector_size", "ext_vector_type", "mode", "no_unique_address", "address_space", "cleanup", "overloadable",
		"shared", "constant", "alias":
		p.pos--
		p.unsupported("the attribute " + name)
	default:
		if p.is("(") {
			p.skipGroup()
		}
	}
}
