package bitvec

import (
	"bytes"
	"context"
	"fmt"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// An External is an installed SMT solver that reads SMT-LIB from its standard input.
type External struct {
	Command  []string
	Patience time.Duration // for one query
}

// FindExternal returns an SMT solver on PATH, or nil.
func FindExternal() *External {
	for _, command := range [][]string{{"bitwuzla"}, {"z3", "-in"}, {"cvc5", "--lang", "smt2"}} {
		if _, err := exec.LookPath(command[0]); err == nil {
			return &External{command, time.Minute}
		}
	}
	return nil
}

var valuePattern = regexp.MustCompile(`\(\s*t(\d+)\s+#([bx])([0-9a-fA-F]+)\s*\)`)

// solve trusts a proof, and checks a model. Whatever else happens is ErrTooHard.
func (e *External) solve(ctx context.Context, b *Table, cond Term) (*Model, error) {
	w := &smtWriter{table: b, written: map[Term]bool{}}
	w.query(cond)
	limited, cancel := context.WithTimeout(ctx, e.Patience)
	defer cancel()
	command := exec.CommandContext(limited, e.Command[0], e.Command[1:]...)
	command.Stdin = &w.text
	output, _ := command.Output() // asking for values after "unsat" makes it fail
	answer, _, _ := strings.Cut(string(output), "\n")
	switch {
	case answer == "unsat":
		return nil, nil
	case ctx.Err() != nil:
		return nil, context.Cause(ctx)
	case answer != "sat":
		return nil, ErrTooHard
	}
	values := map[Term]uint64{}
	for _, match := range valuePattern.FindAllStringSubmatch(string(output), -1) {
		x, _ := strconv.ParseUint(match[1], 10, 32)
		values[Term(x)], _ = strconv.ParseUint(match[3], map[string]int{"b": 2, "x": 16}[match[2]], 64)
	}
	m := NewModel()
	for _, x := range w.variables {
		m.Fix(ID(b.nodes[x].value), values[x])
	}
	for _, x := range w.elements {
		m.row(b.arrays[b.nodes[x].value]).set(int64(values[b.nodes[x].args[0]]), values[x])
	}
	if b.Eval(cond, m) == 0 || m.Invalid {
		return nil, ErrTooHard
	}
	return m, nil
}

// An smtWriter writes a query in SMT-LIB. Every term is a bit-vector, conditions too.
// Floating-point operations are free constants.
type smtWriter struct {
	table   *Table
	text    bytes.Buffer
	written map[Term]bool

	variables, elements []Term
}

func (w *smtWriter) printf(format string, args ...any) { fmt.Fprintf(&w.text, format+"\n", args...) }

func (w *smtWriter) query(cond Term) {
	w.printf("(set-option :produce-models true)\n(set-logic QF_UFBV)")
	for i, a := range w.table.arrays {
		w.printf("(declare-fun a%d ((_ BitVec 64)) (_ BitVec %d))", i, a.Type.Bits())
		w.printf("(declare-fun index%d ((_ BitVec %d)) (_ BitVec 64))", i, a.Type.Bits())
	}
	w.define(cond)
	w.printf("(assert (= t%d #b1))", cond)
	w.describeArrays()
	w.printf("(check-sat)\n(get-value (t%d", cond)
	for _, x := range w.variables {
		w.printf("t%d", x)
	}
	for _, x := range w.elements {
		w.printf("t%d t%d", x, w.table.nodes[x].args[0])
	}
	w.printf("))")
}

func (w *smtWriter) describeArrays() {
	b := w.table
	for i, a := range b.arrays {
		var indices []string
		for _, x := range w.elements {
			if n := &b.nodes[x]; n.value == uint64(i) {
				indices = append(indices, fmt.Sprintf("t%d", n.args[0]))
			}
		}
		if len(indices) == 0 {
			continue
		}
		for _, index := range a.GivenAt {
			value, _ := a.given(index)
			indices = append(indices, literal(uint64(index), kernel.I64))
			w.printf("(assert (= (a%d %s) %s))", i, literal(uint64(index), kernel.I64), literal(value, a.Type))
		}
		for _, p := range indices {
			if a.Distinct {
				w.printf("(assert (= (index%d (a%[1]d %s)) %[2]s))", i, p)
			}
			for j := 0; a.Sorted && j < len(indices); j++ {
				w.printf("(assert (=> (bvsle %s %s) (%s (a%d %[1]s) (a%[4]d %[2]s))))", p, indices[j], atMost(a.signed()), i)
			}
		}
	}
}

func atMost(signed bool) string { return map[bool]string{true: "bvsle", false: "bvule"}[signed] }

func literal(value uint64, t kernel.Type) string {
	return fmt.Sprintf("(_ bv%d %d)", value&t.Mask(), t.Bits())
}

func (w *smtWriter) define(x Term) {
	if w.written[x] {
		return
	}
	w.written[x] = true
	w.table.eachOperand(x, w.define)
	n := &w.table.nodes[x]
	w.printf("(declare-const t%d (_ BitVec %d))", x, n.result.Bits())
	if body := w.expression(n); body != "" {
		w.printf("(assert (= t%d %s))", x, body)
	}
	switch n.Op {
	case opVariable:
		w.variables = append(w.variables, x)
	case opElement:
		w.elements = append(w.elements, x)
	default:
		return
	}
	w.printf("(assert (and (%s %s t%d) (%[1]s t%[3]d %s)))", atMost(n.span.Low < 0),
		literal(uint64(n.span.Low), n.result), x, literal(uint64(n.span.High), n.result))
}

// smtForms has the operations, with X, Y and Z for their operands and ZERO for 0.
var smtForms = map[kernel.Op]string{
	kernel.Select: "(ite (= X #b1) Y Z)", kernel.Mul: "(bvmul X Y)",
	kernel.And: "(bvand X Y)", kernel.Or: "(bvor X Y)", kernel.Xor: "(bvxor X Y)",
	kernel.Shl: "(bvshl X Y)", kernel.LShr: "(bvlshr X Y)", kernel.AShr: "(bvashr X Y)",
	kernel.UDiv: "(ite (= Y ZERO) Y (bvudiv X Y))", kernel.URem: "(ite (= Y ZERO) Y (bvurem X Y))",
	kernel.SDiv: "(ite (= Y ZERO) Y (bvsdiv X Y))", kernel.SRem: "(ite (= Y ZERO) Y (bvsrem X Y))",
	kernel.SMin: "(ite (bvslt X Y) X Y)", kernel.SMax: "(ite (bvslt X Y) Y X)",
	kernel.UMin: "(ite (bvult X Y) X Y)", kernel.UMax: "(ite (bvult X Y) Y X)",
	kernel.Eq: "(ite (= X Y) #b1 #b0)", kernel.SLess: "(ite (bvslt X Y) #b1 #b0)", kernel.ULess: "(ite (bvult X Y) #b1 #b0)",
}

// expression returns the definition of a term, or nothing if it is free.
func (w *smtWriter) expression(n *node) string {
	t, width := n.Type, n.Type.Bits()
	x, y, z := fmt.Sprint("t", n.args[0]), fmt.Sprint("t", n.args[1]), fmt.Sprint("t", n.args[2])
	extension := map[bool]string{true: "sign_extend", false: "zero_extend"}[n.Op == kernel.SignExtend || n.Op == kernel.SMulHigh]
	body := literal(0, t)
	switch n.Op {
	case opConst:
		return literal(n.value, t)
	case opElement:
		return fmt.Sprintf("(a%d %s)", n.value, x)
	case opOffset:
		return fmt.Sprintf("(bvadd %s %s)", x, literal(n.value, t))
	case opSum:
		for _, a := range w.table.sums[n.value] {
			body = fmt.Sprintf("(bvadd %s (bvmul t%d %s))", body, a.Term, literal(uint64(a.Factor), t))
		}
		return body
	case kernel.ZeroExtend, kernel.SignExtend:
		if width < n.From.Bits() {
			return fmt.Sprintf("((_ extract %d 0) %s)", width-1, x)
		}
		return fmt.Sprintf("((_ %s %d) %s)", extension, width-n.From.Bits(), x)
	case kernel.SMulHigh, kernel.UMulHigh:
		return fmt.Sprintf("((_ extract %d %d) (bvmul ((_ %s %[2]d) %[4]s) ((_ %[3]s %[2]d) %[5]s)))", 2*width-1, width, extension, x, y)
	case kernel.PopCount, kernel.LeadingZeros, kernel.ReverseBits:
		if n.Op == kernel.LeadingZeros {
			body = literal(uint64(width), t)
		}
		for i := range width {
			set := fmt.Sprintf("(= ((_ extract %d %[1]d) %s) #b1)", i, x)
			if n.Op == kernel.LeadingZeros {
				body = fmt.Sprintf("(ite %s %s %s)", set, literal(uint64(width-1-i), t), body)
			} else {
				body = fmt.Sprintf("(bvadd %s (ite %s %s %s))", body, set, literal(n.Eval(1<<i, 0, 0), t), literal(0, t))
			}
		}
		return body
	}
	return strings.NewReplacer("ZERO", body, "X", x, "Y", y, "Z", z).Replace(smtForms[n.Op])
}
