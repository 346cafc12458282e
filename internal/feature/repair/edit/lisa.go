package edit

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/litmus/lisa"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// An annotation means what the model makes of it, so only those are written that the
// test or the model has, and that are named as orders and scopes commonly are.
type lisaWords struct {
	orders map[program.Order][]string
	scopes map[program.Scope]string
}

func (s *survey) lisaWords() lisaWords {
	var words []string
	for _, op := range s.operations {
		words = append(words, annotations(op)...)
	}
	if words = append(words, s.Annotations...); s.Annotations == nil { // the model goes by what the names stand for
		words = append(words, strings.Fields("rlx acq rel acq_rel sc wg dev system")...)
	}
	known := lisaWords{map[program.Order][]string{}, map[program.Scope]string{}}
	for _, word := range words {
		if order, ok := lisa.OrderNamed(word); ok && !slices.Contains(known.orders[order], word) {
			known.orders[order] = append(known.orders[order], word)
		} else if scope := lisa.ScopeNamed(word); scope != program.NoScope && known.scopes[scope] == "" {
			known.scopes[scope] = word
		}
	}
	return known
}

func annotations(op program.Operation) (words []string) {
	for _, tag := range op.Act().Tags {
		words = append(words, strings.TrimPrefix(tag, "'"))
	}
	return words
}

// order returns the word for an order on an opcode, or "". Some words for seq_cst fit one opcode only.
func (w lisaWords) order(opcode string, order program.Order) string {
	only := map[string]string{"scacq": "r", "screl": "w", "mb": "f"}
	for _, word := range w.orders[order] {
		if fits := only[word]; fits == "" || fits == opcode {
			return word
		}
	}
	return ""
}

// annotate returns a list of annotations with another order and scope, or false if there are no words for them.
func (w lisaWords) annotate(opcode string, list []string, from, to program.Action) (string, bool) {
	list = slices.Clone(list)
	put := func(word string, old func(string) bool) bool {
		if i := slices.IndexFunc(list, old); i >= 0 {
			list[i] = word
		} else {
			list = append(list, word)
		}
		return word != ""
	}
	if to.Order != from.Order && !put(w.order(opcode, to.Order), func(word string) bool {
		order, ok := lisa.OrderNamed(word)
		return ok && order == from.Order
	}) {
		return "", false
	}
	unsaid := from.Scope == program.NoScope && to.Scope == program.System && w.scopes[program.System] == ""
	if to.Scope != from.Scope && !unsaid && !put(w.scopes[to.Scope], func(word string) bool { return lisa.ScopeNamed(word) != program.NoScope }) {
		return "", false
	}
	return opcode + "[" + strings.Join(list, ",") + "]", true
}

func (s *survey) surveyLISA() {
	words := s.lisaWords()
	if s.Program.NamedScopes == nil { // without a tree, every scope below the system's is unknown
		s.levels = []program.Scope{program.System}
		delete(words.scopes, program.System)
	}
	for _, op := range s.operations {
		s.keep(s.draftLISA(op, words))
	}
	if s.Weaken {
		return
	}
	for _, g := range s.distinctGaps(s.rowGaps(), "f[new]") {
		d := s.draftAt(AddFence, g)
		for _, scope := range s.levels {
			for _, order := range fenceOrders {
				if text, ok := words.annotate("f", nil, program.Action{}, program.Action{Order: order, Scope: scope}); ok {
					d.offer(Strength{fence | ordering(order), scope}, g.insert(text)...)
				}
			}
			if word := words.scopes[scope]; word != "" { // a fence that says only its scope is a full one
				d.offer(Strength{fence | ordering(program.SeqCst), scope}, g.insert("f["+word+"]")...)
			}
		}
		s.keep(d)
	}
}

func (s *survey) draftLISA(op program.Operation, words lisaWords) *draft {
	at, written := mnemonicOf(op), *op.Act()
	opcode, _, _ := strings.Cut(at.Text(), "[")
	kind, base := Mend, atomic
	if isFence(op) {
		base = fence
	}
	strength := Strength{base | ordering(written.Order), written.Scope}
	if written.Order == program.Plain && !isFence(op) {
		kind, strength = MakeAtomic, Strength{}
	}
	d := s.draft(kind, at, strength)
	for _, order := range ordersOf(op) {
		for _, scope := range s.scopesFor(written.Scope) {
			if text, ok := words.annotate(strings.TrimSpace(opcode), annotations(op), written, program.Action{Order: order, Scope: scope}); ok {
				d.offer(Strength{base | ordering(order), scope}, respell(op.Pos(), at, text)...)
			}
		}
	}
	if isFence(op) {
		d.offer(Strength{}, blankOut(op))
	}
	return d
}
