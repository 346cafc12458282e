package lower

import (
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
)

// memberOperators returns a struct's functions for an operator, or nil.
func (l *lowerer) memberOperators(at syntax.Node, symbol string, object value) *overloads {
	if !object.place {
		return nil
	}
	return l.deviceFunctions(at, object.typ, "operator"+symbol)
}

// callOperator lowers the call of a function object.
func (l *lowerer) callOperator(e *syntax.Call, object value) value {
	set := l.memberOperators(e, "()", object)
	if set == nil {
		panic(fail(e.Func, "%s has no operator() for device code", object.typ))
	}
	return l.callOverloaded(e, &syntax.Name{At: e.At, Text: "operator()"}, set, l.pin(e, object))
}

// overloaded lowers an infix operator or a subscript of which an operand is a struct.
func (l *lowerer) overloaded(at syntax.Node, symbol string, operands []argument) value {
	name := &syntax.Name{At: syntax.At{Span: at.Pos()}, Text: "operator" + symbol}
	if set := l.memberOperators(at, symbol, operands[0].value); set != nil {
		self := l.pin(at, operands[0].value)
		if chosen := l.choose(at, set, nil, operands[1:], self); chosen != nil {
			return l.inline(at, chosen, operands[1:], self)
		}
	}
	// A free function is looked for here, and beside each operand's class.
	scopes := []*scope{l.scope}
	for _, operand := range operands {
		if c := l.classes[operand.typ.Record]; c != nil {
			scopes = append(scopes, c.scope)
		}
	}
	for _, s := range scopes {
		for ; s != nil; s = s.outer {
			if set, ok := s.find(name.Text).(*overloads); ok {
				if chosen := l.choose(at, set, nil, operands, value{}); chosen != nil {
					return l.inline(at, chosen, operands, value{})
				}
			}
		}
	}
	panic(noOverload(at, name.Text, operands).WithHint("an operator that is a friend, or is defined outside its class, is not supported"))
}

// builtinOperand evaluates the operand of an operator that cannot be overloaded here.
func (l *lowerer) builtinOperand(at syntax.Node, operand syntax.Expr) value {
	v := l.rvalue(operand)
	if v.typ.Kind == types.KindStruct && l.lang.cpp {
		panic(fail(at, "%s is no pointer or number, and overloading this operator is not supported", v.typ))
	}
	return v
}
