package litmus

import (
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A question reads what a test asks of its final states.
type question struct {
	Scanner
	program     *program.Program
	observed    []observed
	found       map[owned]int
	inFilter    bool
	depth       int
	comparisons int
}

// ReadQuestion sets the Observed, Filter and Condition of a program that has its
// threads and objects. Each span holds any of locations, a filter and a condition:
// a litmus test has one span, and a kernel one for each comment.
func ReadQuestion(p *program.Program, spans ...source.Span) error {
	q := question{program: p, found: map[owned]int{}}
	for _, span := range spans {
		q.Scanner = Scan(span)
		for !q.AtEnd() {
			q.readClause()
			q.Accept(";")
		}
		if q.err != nil {
			return q.err
		}
	}
	p.Observed = q.numberObserved()
	return nil
}

// clause = locations | "filter" proposition | quantifier proposition
func (q *question) readClause() {
	start := q.Offset()
	switch {
	case q.AcceptWord("locations"):
		q.readLocations()
	case q.AcceptWord("filter"):
		if q.program.Filter != nil {
			q.Failf(q.From(start), "the test has a second filter").WithHint(`join the two with /\`)
		}
		q.inFilter = true
		q.program.Filter = q.readProposition()
		q.inFilter = false
	default:
		quantifier := q.readQuantifier()
		if q.program.Condition != nil {
			q.Failf(q.From(start), "the test has a second condition")
		}
		prop := q.readProposition()
		q.program.Condition = &program.Condition{Quantifier: quantifier, Prop: prop, Span: q.From(start)}
		q.skipExpectations()
	}
}

// quantifier = [ not ] "exists" | "forall" | "final"
func (q *question) readQuantifier() program.Quantifier {
	switch {
	case q.acceptNot():
		q.ExpectWord("exists")
		return program.NotExists
	case q.AcceptWord("forall"):
		return program.Forall
	case q.AcceptWord("exists"), q.AcceptWord("final"):
	case q.program.Condition != nil:
		q.Expected(`/\, \/ or the end of the test`)
	default:
		word := q.PeekWord()
		q.Expected("exists, ~exists, forall, filter or locations").
			Suggest(word, []string{"exists", "forall", "filter", "locations"})
	}
	return program.Exists
}

// skipExpectations skips the verdicts that old tests list after "final".
//
//	expectations = "with" { model ":" quantifier ";" }
func (q *question) skipExpectations() {
	if !q.AcceptWord("with") {
		return
	}
	for !q.AtEnd() {
		q.Name("a model")
		q.Expect(":")
		q.readQuantifier()
		q.Accept(";")
	}
}

// locations = "locations" "[" { ( register | cell | array ) [ ";" | "," ] } "]"
func (q *question) readLocations() {
	q.Expect("[")
	for !q.AtEnd() && q.Peek() != ']' {
		if q.atRegister() {
			q.readRegister()
		} else {
			q.observeAll(q.readPath())
		}
		if !q.Accept(";") {
			q.Accept(",")
		}
	}
	q.Expect("]")
}

// proposition = conjunction { or conjunction }
func (q *question) readProposition() *program.Expr {
	x := q.readConjunction()
	for q.Accept(`\/`) || q.Accept("||") || q.Accept("∨") {
		x = program.Binary(program.OpEither, program.Int, x, q.readConjunction())
	}
	return x
}

// conjunction = implication { and implication }
func (q *question) readConjunction() *program.Expr {
	x := q.readImplication()
	for q.Accept(`/\`) || q.Accept("&&") || q.Accept("∧") {
		x = program.Binary(program.OpBoth, program.Int, x, q.readImplication())
	}
	return x
}

// implication = factor [ "=>" implication ]
//
// As in herd7, it binds more tightly than conjunction.
func (q *question) readImplication() *program.Expr {
	x := q.readFactor()
	if q.Accept("=>") || q.Accept("⇒") {
		return program.Binary(program.OpEither, program.Int, program.Not(x), q.nested(q.readImplication))
	}
	return x
}

// factor = not factor | "(" proposition ")" | "true" | "false" | comparison
func (q *question) readFactor() *program.Expr {
	switch {
	case q.acceptNot():
		return program.Not(q.nested(q.readFactor))
	case q.Accept("("):
		x := q.nested(q.readProposition)
		if !q.Accept(")") {
			q.Expected(`/\, \/ or ")"`)
		}
		return x
	}
	if q.comparisons++; q.comparisons > MaxComparisons {
		q.Failf(q.From(q.Offset()), "the condition has more than %d comparisons", MaxComparisons)
	}
	switch {
	case q.AcceptWord("true"):
		return program.Const(1)
	case q.AcceptWord("false"):
		return program.Const(0)
	}
	return q.readComparison()
}

func (q *question) nested(read func() *program.Expr) *program.Expr {
	if q.depth == MaxNesting {
		q.Failf(q.From(q.Offset()), "the condition is nested more than %d deep", MaxNesting)
		return program.Const(0)
	}
	q.depth++
	x := read()
	q.depth--
	return x
}

func (s *Scanner) acceptNot() bool {
	return s.Accept("~") || s.Accept("!") || s.Accept("¬") || s.Accept("∼") || s.AcceptWord("not")
}

// A comparator is equality or less-than, of operands that may be swapped, and may be negated.
type comparator struct {
	text             string
	op               program.Op
	swapped, negated bool
}

// Each comes before those that are a prefix of it.
var comparators = [...]comparator{
	{"==", program.OpEq, false, false},
	{"=", program.OpEq, false, false},
	{"!=", program.OpEq, false, true},
	{"<>", program.OpEq, false, true},
	{"≠", program.OpEq, false, true},
	{"<=", program.OpLess, true, true},
	{"≤", program.OpLess, true, true},
	{">=", program.OpLess, false, true},
	{"≥", program.OpLess, false, true},
	{"<", program.OpLess, false, false},
	{">", program.OpLess, true, false},
}

// comparison = operand comparator operand
func (q *question) readComparison() *program.Expr {
	left := q.readOperand(nil)
	for _, c := range &comparators {
		if q.Accept(c.text) {
			return c.apply(left, q.readOperand(&left))
		}
	}
	q.Expected("a comparison, such as = or !=")
	return program.Const(0)
}

func (c comparator) apply(x, y operand) *program.Expr {
	x.convertTo(y.typ)
	y.convertTo(x.typ)
	if c.swapped {
		x, y = y, x
	}
	wide := program.Long
	if c.op == program.OpLess {
		unsigned := program.Type{Bits: 64, Unsigned: true}
		wide.Unsigned = x.typ == unsigned || y.typ == unsigned
	}
	result := program.Binary(c.op, wide, x.value, y.value)
	if c.negated {
		return program.Not(result)
	}
	return result
}
